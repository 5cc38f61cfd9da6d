"""The bounds on the objective gap against the rational optimum, and what they are for."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import rartheory as rt
from rartheory.certificates.claim import read_claim
from rartheory.certificates.evidence import Evidence
from rartheory.certificates.proof import gap
from tests.certificates.brute_force import _objective, solve_by_enumeration
from tests.certificates.problems import planted_problem, tied_problem


def true_gap(X, y, coef, lam, weights, intercept=False):
    truth = solve_by_enumeration(X, y, lam, weights, intercept)
    point = [Fraction(value) for value in coef]
    return _objective(truth.columns, truth.y, truth.penalties, point) - truth.objective


@pytest.mark.slow
def test_each_bound_is_above_the_true_gap_and_can_be_sharp(sharp_floor):
    sharp = Counter()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        X, y, lam, weights, _ = tied_problem(seed)
        if seed % 2:
            X = X + 10.0 ** -rng.integers(0, 6) * rng.normal(size=X.shape)
        coef = np.array(solve_by_enumeration(X, y, lam, weights).vertices[0], dtype=float)
        coef *= 1 + 10.0 ** -rng.integers(1, 12) * rng.normal(size=coef.size)
        with np.errstate(all="ignore"):
            found = Evidence(read_claim(X, y, coef, lam, weights, None), 1e-8)
            facts = found.claim, found.scaled, found.kkt
            bounds = {"duality": gap.by_duality(*facts, found.free_basis)}
            bounds["curvature"] = found.curvature.radius**2 if found.curvature else np.inf
        truth = (
            2 * len(y) * true_gap(X, y, coef, lam, weights) / Fraction(4) ** found.scaled.exponent
        )
        for name, bound in bounds.items():
            assert truth <= bound, (seed, name)
            sharp[name] += bound <= 1.01 * truth
    assert min(sharp.values()) >= 10, sharp


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [3600, 50])
@pytest.mark.parametrize("exact", [False, True])
def test_no_trend_in_unix_times_is_refuted(seconds, exact):
    k = np.arange(0, seconds, seconds // 50)
    X, y = np.c_[np.ones(50), 1.7e9 + k], 10 + 20 * k / seconds + np.cos(k)
    problem = X, y, [y.mean(), 0], 0.1, [0, 1]
    assert rt.certify(*problem, exact).optimal is False
    result = rt.verify(*problem, exact=exact)
    optimum = solve_by_enumeration(X, y, 0.1, [0, 1]).objective
    assert result.verdict == "wrong"
    assert result.objective_gap == pytest.approx(true_gap(*problem) / optimum)
    assert result.objective_gap > 49


def test_the_gap_is_reported_and_includes_the_intercept(sharp_floor):
    # With X = 2I and λ = 1 the optimum is (2, 0, −3, 0), and an error e in b_0 costs e²/2.
    found = rt.certify(2 * np.eye(4), [6, 1, -8, 0], [2 + 2.0**-30, 0, -3, 0], 1)
    assert found.optimal and 2.0**-61 <= found.to_dict()["gap"] <= 1.01 * 2.0**-61
    found = rt.certify([[0], [0]], [1, 3], [0], 1, intercept=2 + 2.0**-30)
    assert found.optimal and 2.0**-61 <= found.gap <= 1.01 * 2.0**-61


@pytest.mark.parametrize(("tolerance", "optimal"), [(1.9e-4, False), (2.1e-4, True)])
def test_the_tolerance_is_the_boundary_of_the_gap(tolerance, optimal):
    # Only the columns' difference reaches row 1, so leaving it out costs 2/10,000 of the objective.
    X, y = [[1, 1], [0, 2.0**-25], [0, 0]], [1, 2**0.5, 100]
    found = rt.certify(X, y, [1, 0], 0, tolerance=tolerance)
    assert found.violation < 1e-7 and found.optimal is optimal


def test_dust_that_costs_more_than_the_tolerance_does_not_pass():
    X, y, coef, lam, weights = planted_problem()
    coef[-1] = 1e-9
    assert rt.verify(X, y, coef, lam, weights).passed
    weights[-1] = 1e12
    result = rt.verify(X, y, coef, lam, weights)
    assert (result.verdict, result.objective_gap > 100) == ("wrong", True)


def test_large_dependent_problems_are_proved_without_an_exact_optimum():
    rng = np.random.default_rng(0)
    dummies, others = np.eye(6)[rng.integers(6, size=3000)], rng.normal(size=(3000, 30))
    X, y = np.c_[dummies, others, others[:, 0]], others.sum(axis=1) + rng.normal(size=3000)
    for p in (36, 37):
        fit = rt.weighted_lasso(X[:, :p], y, 0.1, np.arange(p) >= 6, True, "homotopy")
        with np.errstate(all="ignore"):
            assert Evidence(fit.certificate.claim, 1e-8).bounds.keeps_objective(1e-8)
        assert (fit.certificate.optimal, fit.certificate.unique) == (True, False)


def test_past_the_budget_the_verdict_is_undecided(monkeypatch):
    monkeypatch.setattr("rartheory.certificates.checker.SEARCH_BUDGET", 0)
    found = rt.certify([[1, 1], [0, 1e-10], [0, 0]], [1, 1, 1], [1, 0], 0)
    assert found.optimal is None and "too many for exact arithmetic" in found.reason


@pytest.mark.parametrize("estimator", [rt.lasso, rt.adaptive_lasso, rt.rar, rt.rar_plus])
def test_a_fit_knows_its_own_problem(estimator):
    X, y = rt.scenario("2D", p=8).sample(200, seed=0)
    fit = estimator(X, y + 5, intercept=True, engine="homotopy")
    assert rt.certify(X, y + 5, fit).optimal and rt.verify(X, y + 5, fit).passed
    assert rt.certify(X, y, fit).optimal is False and rt.verify(X, -y, fit).verdict == "wrong"
    for judge in (rt.certify, rt.verify):
        with pytest.raises(rt.InputError, match="knows its own problem"):
            judge(X, y, fit, 0.1)
        with pytest.raises(rt.InputError, match="lam is missing"):
            judge(X, y, fit.coef)
