import numpy as np
import pytest
from hypothesis import given
from sklearn.linear_model import lars_path

import rartheory as rt
from rartheory.strategies import lasso_problems
from tests.certificates.brute_force import solve_by_enumeration
from tests.solvers.designs import gaussian, largest_lam, mairal_yu


def knots_and_midpoints(path):
    return np.concatenate([path.knots, (path.knots[1:] + path.knots[:-1]) / 2])


@pytest.mark.slow
@given(lasso_problems())
def test_agrees_with_enumeration_and_cvxpy(problem):
    X, y, weights = problem.X, problem.y, problem.weights
    path = rt.lasso_path(X, y, weights)
    assert path.knots[-1] == 0
    for lam in [problem.lam, *knots_and_midpoints(path)]:
        truth = np.array(solve_by_enumeration(X, y, lam, weights).fitted, dtype=float)
        np.testing.assert_allclose(X @ path.at(lam), truth, atol=1e-10)
        np.testing.assert_allclose(
            rt.weighted_lasso(X, y, lam, weights).predict(X), truth, atol=1e-10
        )
        assert rt.certify(X, y, path.at(lam), lam, weights).optimal


def test_knots_match_lars_on_a_long_path():
    X, y, _ = gaussian(0, n=120, p=700)
    floor = 1e-3 * largest_lam(X, y)
    knots, _, values = lars_path(X, y, method="lasso", alpha_min=floor, max_iter=10_000)
    path = rt.lasso_path(X, y, lam_min=floor)
    assert knots.size > 120
    np.testing.assert_allclose(path.knots, knots, rtol=1e-7)
    np.testing.assert_allclose(path.values, values[path.variables].T, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_wide_binary_designs_with_many_ties(seed):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(0, 2, (4 + seed, 400)).astype(float), rng.integers(1, 4, 4 + seed)
    path = rt.lasso_path(X, y)
    assert (np.diff(path.knots) < 0).all()
    np.testing.assert_allclose(X @ path.at(0), y, atol=1e-10)
    assert all(rt.certify(X, y, path.at(lam), lam).optimal for lam in knots_and_midpoints(path))


def test_simultaneous_entries_are_one_knot():
    path = rt.lasso_path(np.eye(300), np.ones(300))
    np.testing.assert_allclose(path.knots, [1 / 300, 0])
    np.testing.assert_allclose(path.at(1 / 600), 0.5)


def test_noiseless_data_add_no_knots_at_rounding_level():
    X, _, beta = gaussian(1)
    path = rt.lasso_path(X, X @ beta)
    np.testing.assert_allclose(path.at(0), beta, atol=1e-13)
    assert path.knots[-2] > 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("p", range(1, 9))
def test_the_worst_case_has_all_its_segments(p):
    # The segment above the first knot is counted by the knot at 0.
    assert rt.lasso_path(*mairal_yu(p)).knots.size == (3**p + 1) // 2


def test_the_step_limit_is_a_clear_error():
    with pytest.raises(rt.StepLimitError, match="more than 100 segments"):
        rt.lasso_path(*mairal_yu(6), max_steps=100)


def test_ends_of_the_path():
    X, y, _ = gaussian(2)
    top = largest_lam(X, y)
    path = rt.lasso_path(X, y, lam_min_ratio=0.1)
    np.testing.assert_allclose(path.knots[[0, -1]], [top, 0.1 * top])
    assert not path.at(2 * top).any()
    assert np.count_nonzero(rt.lasso_path(X, y, max_active=5).values[-1]) == 5
    assert rt.lasso_path(X, y, lam_min=2 * top).knots.tolist() == [2 * top]
    with pytest.raises(rt.InputError, match="path ends at"):
        path.at(0.05 * top)
