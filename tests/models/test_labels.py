"""Labelled Σ and β are matched by label, or refused."""

import numpy as np
import pandas as pd
import pytest

from rartheory.errors import InputError
from rartheory.models import LowRankPlusDiagonal, Model

SIGMA = np.array([[1, 0.8, -0.25], [0.8, 3, 0.1], [-0.25, 0.1, 2]])
BETA = [3, -2.5, 0]


def frame(labels):
    return pd.DataFrame(SIGMA, index=list(labels), columns=list(labels))


@pytest.mark.parametrize("labels", ["abc", [30, 10, 20], [0, 1, 2], [2, 0, 1]], ids=str)
@pytest.mark.parametrize(
    "shuffled", [np.s_[:, [1, 2, 0]], np.s_[[1, 2, 0], :]], ids=["columns", "rows"]
)
def test_rows_columns_and_beta_are_matched_by_label(labels, shuffled):
    beta = pd.Series(BETA, index=list(labels)).sort_index()
    with pytest.warns(UserWarning, match="matched by name"):
        model = Model(frame(labels).iloc[shuffled], beta)
    order = [list(map(str, labels)).index(name) for name in model.names or "012"]
    assert model.cov.toarray().tolist() == SIGMA[np.ix_(order, order)].tolist()
    assert model.beta.tolist() == [BETA[j] for j in order]


def test_whole_numbers_that_can_only_be_names_are_names():
    assert Model(frame([30, 10, 20]), {10: 2}).beta.tolist() == [0, 2, 0]
    assert Model(frame([30, 10, 20]), {2: 2}).beta.tolist() == [0, 0, 2]
    assert Model(frame([1, 2, 3]), {"1": 2}).beta.tolist() == [2, 0, 0]


@pytest.mark.parametrize(
    ("cov", "beta", "names", "message"),
    [
        (frame("abc").set_axis(list("abd")), BETA, None, "lacks 'c'; it also has 'd'"),
        (frame("aab").set_axis(list("aba")), BETA, None, "labels repeat: 'a'"),
        (frame("abc"), pd.Series(BETA, index=list("abd")), None, "'d', which is not a variable"),
        (frame("abc"), pd.Series(BETA, index=list("aab")), None, "two entries for 'a'"),
        (frame([1, 2, 3]), {1: 2}, None, "named '1' or the one at index 1"),
        (frame("abc"), BETA, list("cba"), "own labels in another order"),
    ],
)
def test_a_mismatch_is_named(cov, beta, names, message):
    with pytest.raises(InputError, match=message):
        Model(cov, beta, names=names)


def test_a_diagonal_is_matched_to_its_loadings():
    loadings = pd.DataFrame({"factor": [1, 2]}, index=["a", "b"])
    cov = LowRankPlusDiagonal(loadings, pd.Series({"b": 10, "a": 20}))
    assert cov.toarray().tolist() == [[21, 2], [2, 14]]
    with pytest.raises(InputError, match=r"diagonal is not labelled like.*also has 'c'"):
        LowRankPlusDiagonal(loadings, pd.Series({"c": 10, "a": 20}))
