import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from sklearn.linear_model import Lasso

import rartheory as rt
from rartheory.certificates.checker import certify_claim
from rartheory.certificates.claim import read_problem
from rartheory.solvers import solving
from rartheory.solvers._engines import repair
from rartheory.strategies import lasso_problems
from tests.certificates.brute_force import solve_by_enumeration
from tests.solvers.designs import ENGINES, gaussian, largest_lam, tied

CASES = json.loads(
    (Path(__file__).parents[1] / "certificates/fixtures/weighted_lasso.json").read_text()
)
pytestmark = pytest.mark.parametrize("engine", ENGINES)


def assert_matches_enumeration(X, y, lam, weights, intercept, engine):
    truth = solve_by_enumeration(X, y, lam, weights, intercept)
    fit = rt.weighted_lasso(X, y, lam, weights, intercept, engine)
    fitted = fit.predict(X) - (np.mean(y) if intercept else 0)
    np.testing.assert_allclose(fitted, np.array(truth.fitted, dtype=float), atol=1e-11)
    assert fit.certificate.unique is truth.unique
    if truth.unique:
        expected = np.array(truth.vertices[0], dtype=float)
        np.testing.assert_allclose(fit.coef, expected, atol=1e-11)
        assert not fit.coef[(expected == 0) & (fit.weights > 0) & (lam > 0)].any()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["why"])
def test_cases_with_exact_answers(case, engine):
    fit = rt.weighted_lasso(case["X"], case["y"], case["lam"], case["weights"], engine=engine)
    solutions = [[float(Fraction(cell)) for cell in row] for row in case["solutions"]]
    assert any(np.allclose(fit.coef, row, rtol=1e-13, atol=0) for row in solutions)
    assert fit.certificate.unique is case["unique"]


@pytest.mark.slow
@given(problem=lasso_problems())
def test_agrees_with_enumeration(engine, problem):
    assert_matches_enumeration(problem.X, problem.y, problem.lam, problem.weights, False, engine)


@pytest.mark.slow
@pytest.mark.parametrize("lam", [0, 0.25, 1])
def test_agrees_with_enumeration_on_ties_with_an_intercept(engine, lam):
    for seed in range(60):
        X, y, weights = tied(seed)
        assert_matches_enumeration(X, y, lam, weights, True, engine)


@pytest.mark.slow
@pytest.mark.parametrize("intercept", [False, True])
def test_agrees_with_scikit_learn(engine, intercept):
    X, y, _ = gaussian(0, p=400)
    X, y = X + intercept * 50, y + intercept * 1e3
    X[:, 7] = 0.1
    peer = Lasso(0.03, fit_intercept=intercept, tol=1e-14, max_iter=10**6).fit(X, y)
    fit = rt.weighted_lasso(X, y, 0.03, intercept=intercept, engine=engine)
    assert fit.support.size > 10
    np.testing.assert_array_equal(fit.support, np.flatnonzero(peer.coef_))
    np.testing.assert_allclose(
        [fit.intercept, *fit.coef], [peer.intercept_, *peer.coef_], atol=1e-7
    )
    assert fit.certificate.violation < 1e-11


@pytest.mark.parametrize(("x_scale", "y_scale"), [(1e-170, 1), (1e170, 1e20), (1e-8, 1e150)])
def test_rescaling_changes_nothing(engine, x_scale, y_scale):
    X, y, _ = gaussian(1)
    lam, columns = 0.02 * largest_lam(X, y), np.geomspace(1e-9, 1e9, X.shape[1])
    plain = rt.weighted_lasso(X, y, lam, engine=engine)
    scaled = rt.weighted_lasso(
        X * columns * x_scale, y * y_scale, lam * x_scale * y_scale, columns, engine=engine
    )
    np.testing.assert_allclose(scaled.coef * columns * x_scale / y_scale, plain.coef, rtol=1e-9)


def test_more_unpenalised_variables_than_rows(engine):
    X, y, _ = gaussian(2, n=10, p=30)
    fit = rt.weighted_lasso(X, y, 0.1, np.arange(30) >= 15, engine=engine)
    np.testing.assert_allclose(fit.predict(X), y, atol=1e-12)
    assert fit.certificate.unique is False


def test_data_frames_and_sparse_matrices(engine):
    X, y, _ = gaussian(3, p=4)
    frame = rt.weighted_lasso(
        pd.DataFrame(X, columns=list("abcd")), pd.Series(y), 0.1, engine=engine
    )
    sparse = rt.weighted_lasso(scipy.sparse.csr_array(X), y, 0.1, engine=engine)
    np.testing.assert_allclose(frame.coef, sparse.coef)
    assert frame.names == tuple("abcd")


def test_a_wrong_answer_is_never_returned(engine, monkeypatch):
    X, y, _ = gaussian(4)
    right = rt.weighted_lasso(X, y, 0.1, engine=engine)
    monkeypatch.setitem(solving.ENGINES, engine, lambda *_: (np.array([0]), np.array([0.1])))
    np.testing.assert_allclose(rt.weighted_lasso(X, y, 0.1, engine=engine).coef, right.coef)
    monkeypatch.setattr(repair, "SEARCH_BUDGET", 0)
    with pytest.raises(rt.CertificationError, match="could not be certified"):
        rt.weighted_lasso(X, y, 0.1, engine=engine)


@pytest.mark.slow
def test_the_engine_needs_no_repair_on_ordinary_problems(engine):
    problems = [(*gaussian(seed, p=p)[:2], None) for seed in range(4) for p in (20, 400)]
    for X, y, weights in [*problems, *map(tied, range(60))]:
        answer = solving.run_engine(engine, read_problem(X, y, 0.25, weights, True))
        assert certify_claim(answer)[0].optimal


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lam": -1}, "lam is -1"),
        ({"lam": math.nan}, "lam is nan"),
        ({"weights": [1, -2]}, r"weights\[1\] is -2"),
        ({"y": [1, 2, 3]}, "y has 3 entries, but X has 2 rows"),
        ({"X": [[1, 2], [3, math.nan]]}, r"X\[1, 1\] is nan"),
        ({"X": [[1, 2], [3, math.inf]], "weights": [1, math.inf]}, r"X\[1, 1\] is inf"),
        ({"engine": "lars"}, "engine is 'lars'"),
    ],
)
def test_bad_input_names_the_entry(engine, change, message):
    arguments = {"X": [[1, 2], [3, 4]], "y": [1, 2], "lam": 1, "engine": engine}
    with pytest.raises(rt.InputError, match=message):
        rt.weighted_lasso(**arguments | change)
