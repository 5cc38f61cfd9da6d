"""Long strides give the path that pivoting gives, and stop where they cannot be sure of it."""

import math

import numpy as np
import pytest

import rartheory as rt
from rartheory.solvers._engines import homotopy, segment, striding
from tests.solvers.designs import gaussian

KINDS = [
    "plain",
    "correlated",
    "weighted",
    "copies",
    "near copies",
    "binary",
    "noiseless",
    "scales",
]


def wide_problem(kind, seed):
    rng = np.random.default_rng(seed)
    n, p = rng.integers(20, 45), rng.integers(170, 300)
    (X, y, beta), weights = gaussian(seed, n, p), np.ones(p)
    if kind == "correlated":
        X = 0.1 * X + rng.standard_normal((n, 1))
    elif kind == "weighted":
        weights = rng.choice([0, 0.5, 1, 3, math.inf], p, p=[0.02, 0.3, 0.4, 0.25, 0.03])
    elif kind in ("copies", "near copies"):
        X[:, -60:] = -X[:, :60] + (kind != "copies") * 1e-5 * rng.standard_normal((n, 60))
    elif kind == "binary":
        X, y = (X > 0.5) * 1.0, np.round(y)
    elif kind == "noiseless":
        y = X @ beta
    elif kind == "scales":
        X = X * 10.0 ** rng.uniform(-1, 1, p) + 3
    return X, y, weights


def pivoted_path(monkeypatch, *problem, **settings):
    with monkeypatch.context() as patch:
        patch.setattr(striding.Strider, "run", lambda *_: False)
        return rt.lasso_path(*problem, **settings)


def assert_optimal_throughout(path, X, y, weights):
    """The KKT conditions by their definition, at every knot and midway between."""
    usable = weights < math.inf
    for lam in np.concatenate([path.knots, (path.knots[1:] + path.knots[:-1]) / 2]):
        coef = path.at(lam)
        pulls = ((y - X @ coef - path.intercept_at(lam)) @ X / len(y))[usable]
        bounds, signs = lam * weights[usable], np.sign(coef[usable])
        misses = np.where(signs, np.abs(pulls - signs * bounds), np.abs(pulls) - bounds)
        assert misses.max() <= 1e-9 * path.knots[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_every_point_is_optimal_and_has_the_pivoted_fit(kind, seed, monkeypatch):
    X, y, weights = wide_problem(kind, seed)
    settings = {"intercept": seed == 1, "lam_min_ratio": [0.01, 1e-3, 0][seed]}
    path = rt.lasso_path(X, y, weights, **settings)
    assert_optimal_throughout(path, X, y, weights)
    other = pivoted_path(monkeypatch, X, y, weights, **settings)
    for lam in other.knots[:-1]:
        np.testing.assert_allclose(X @ path.at(lam), X @ other.at(lam), atol=1e-7)
    if kind in ("plain", "correlated", "weighted", "scales"):
        np.testing.assert_allclose(path.knots, other.knots, rtol=1e-7)


@pytest.mark.parametrize("kind", ["plain", "weighted"])
def test_a_plain_path_needs_no_pivoting(kind, monkeypatch):
    monkeypatch.delattr(homotopy, "Walker")
    X, y, weights = wide_problem(kind, 0)
    path = rt.lasso_path(X, y, weights, lam_min_ratio=0.01)
    assert path.knots[-1] == pytest.approx(0.01 * path.knots[0])
    assert_optimal_throughout(path, X, y, weights)


@pytest.mark.parametrize("seed", range(4))
def test_entrants_that_were_not_watched_are_found(seed, monkeypatch):
    for module in (segment, striding):
        monkeypatch.setattr(module, "WATCHED", 4)
    monkeypatch.setattr(segment, "_BOUNDS", 8)
    monkeypatch.delattr(homotopy, "Walker")
    X, y, weights = wide_problem("plain", seed)
    assert_optimal_throughout(rt.lasso_path(X, y, lam_min_ratio=0.01), X, y, weights)


def test_an_error_in_an_update_is_caught(monkeypatch):
    give_up = segment.Segment._give_up
    monkeypatch.setattr(
        segment.Segment, "_give_up", lambda self, by, *rest: give_up(self, by * 1.000001, *rest)
    )
    X, y, weights = wide_problem("plain", 0)
    assert_optimal_throughout(rt.lasso_path(X, y, lam_min_ratio=0.01), X, y, weights)


@pytest.mark.parametrize("ends", [{"max_active": 0}, {"max_active": 17}, {"lam_min": 1e3}])
def test_both_end_at_the_same_knot(ends, monkeypatch):
    problem = wide_problem("weighted", 1)
    other = pivoted_path(monkeypatch, *problem, **ends)
    np.testing.assert_allclose(rt.lasso_path(*problem, **ends).knots, other.knots, rtol=1e-9)


def test_the_step_limit_holds():
    with pytest.raises(rt.StepLimitError, match="more than 10 segments"):
        rt.lasso_path(*wide_problem("plain", 0), max_steps=10)
