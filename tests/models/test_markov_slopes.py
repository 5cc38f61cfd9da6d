"""The closed form for many signals of an AR(1) chain, against the same matrix held dense."""

import numpy as np
import pytest

from rartheory.conditions import check
from rartheory.models import AR1, Model
from rartheory.models.regression import Regression


@pytest.mark.slow
@pytest.mark.parametrize("r", [0.5, -0.9, 0.99])
def test_slopes_and_norms(r):
    rng, cov = np.random.default_rng(0), AR1(400, r)
    signals = rng.permutation(np.arange(5, 390))[:120]
    noises, dense = np.setdiff1d(np.arange(400), signals), cov.toarray()
    assert cov.sparse_slopes(noises, signals) is not None
    expected = np.linalg.solve(dense[np.ix_(signals, signals)], dense[np.ix_(signals, noises)]).T
    np.testing.assert_allclose(Regression(cov, signals).slopes(noises).mid, expected, atol=1e-10)

    beta = dict(zip(signals.tolist(), rng.normal(size=120).tolist(), strict=True))
    ours, theirs = check(Model(cov, beta)), check(Model(dense, beta))
    for key in (2, 3, 9):
        assert float(ours.conditions[key].value) == pytest.approx(theirs.conditions[key].value)
    for key in ("signed_2", "signed_9"):
        assert float(ours.refinements[key].value) == pytest.approx(theirs.refinements[key].value)
