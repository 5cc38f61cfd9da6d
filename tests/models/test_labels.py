"""Labelled Σ and β are matched by label, or refused."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import rartheory as rt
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


@pytest.fixture(params=["pandas", "polars", "pyarrow"])
def table(request):
    library = pytest.importorskip(request.param)
    return library.table if request.param == "pyarrow" else library.DataFrame


COLUMNS = dict(zip("abc", SIGMA, strict=True))


def test_a_frame_of_any_library_names_the_variables(table):
    for beta in ({"c": [0], "a": [3], "b": [-2.5]}, {"term": ["b", "a"], "beta": [-2.5, 3.0]}):
        model = Model(table(COLUMNS), table(beta))
        assert (model.names, model.beta.tolist()) == (("a", "b", "c"), BETA)
        assert model.cov.toarray().tolist() == SIGMA.tolist()
    column = table({"beta": np.array(BETA)})
    assert Model(SIGMA, column).names is None
    assert Model(table(COLUMNS), column["beta"]).beta.tolist() == BETA


def test_a_column_of_a_frame_labels_its_rows(table):
    shuffled = {name: column[[2, 0, 1]] for name, column in COLUMNS.items()}
    with pytest.warns(UserWarning, match="matched by name"):
        model = Model(table(shuffled | {"name": list("cab")}), BETA)
    assert (model.names, model.cov.toarray().tolist()) == (("a", "b", "c"), SIGMA.tolist())


def test_each_column_of_a_frame_keeps_its_type(table):
    cov = table({"a": np.array([1, 0.8], np.float32), "b": ["4/5", "7/3"]})
    assert Model(cov, [1, 0]).cov.toarray(exact=True)[1].tolist() == [
        Fraction(4, 5),
        Fraction(7, 3),
    ]


def test_a_fit_is_its_coefficients_by_name():
    X = pd.DataFrame(np.eye(3), columns=list("cab"))
    fit = rt.weighted_lasso(X, [0.0, 3, -2.5], 0.01, engine="homotopy")
    assert Model(frame("abc"), fit).beta.tolist() == fit.coef[[1, 2, 0]].tolist()
    with pytest.warns(UserWarning, match="left out the fit's intercept"):
        Model(SIGMA, replace(fit, intercept=2.0))


def test_a_vector_that_was_read_stays_exact(tmp_path):
    (path := tmp_path / "beta.csv").write_text("c,0\nb,1/3\na,2\n")
    by_vector = Model(frame("abc"), rt.read_vector(path, names=list("cba")))
    assert by_vector.fingerprint() == Model(frame("abc"), [2, "1/3", 0]).fingerprint()


def test_any_other_object_is_refused_by_its_type():
    with pytest.raises(InputError, match="β is of type Model; expected numbers"):
        Model(SIGMA, Model(SIGMA, BETA))
