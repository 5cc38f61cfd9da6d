"""Our theorem: where a fixed threshold is consistent, the tuned rule is, in every regime."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import rartheory as rt
from tests.outlook.limiting_samples import recovers
from tests.properties.test_regimes import in_every_regime, marginals

few_examples = settings(max_examples=max(settings.default.max_examples // 10, 1))


def thresholds(regime):
    """One in each gap between the slopes, and one above them all."""
    sizes = sorted({0, *np.abs(marginals(regime))})
    return [(low + high) / 2 for low, high in itertools.pairwise([*sizes, sizes[-1] + 1])]


@pytest.mark.slow
@in_every_regime
@few_examples
@given(data=st.data(), seed=st.integers(0, 1000), standardize=st.booleans())
def test_the_fits_follow_the_limits(regimes, data, seed, standardize):
    regime = data.draw(regimes)
    model = regime.model
    for name in ("RAR", "RAR+"):
        fixed = (
            rt.recovery_limit(model, name, t, standardize=standardize) for t in thresholds(regime)
        )
        if any(limit.consistent for limit in fixed):
            assert rt.recovery_limit(model, f"{name}_tuned", standardize=standardize).consistent
        for method in (f"{name}_tuned", f"{name}_forward"):
            limit = rt.recovery_limit(model, method, standardize=standardize)
            if limit.consistent or not limit.high:
                assert recovers(model, method, seed, standardize) == limit.consistent
