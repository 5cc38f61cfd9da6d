"""Proposition 1 and Theorems 1 and 2, on samples and on noiseless designs."""

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.stats import binomtest

import rartheory as rt
from rartheory.solvers.weights import rar_weights
from rartheory.strategies import models


def witness_agrees_with_the_solver(model, seed, lam, free):
    X, y = model.sample(60, seed=seed)
    weights = rar_weights(model.p, model.support[:free])
    fit = rt.weighted_lasso(X, y, lam, weights)
    recovered = bool(fit.certificate.unique and (np.sign(fit.coef) == np.sign(model.beta)).all())
    assert rt.primal_dual_witness(X, y, model.beta, lam, weights).succeeds is recovered
    low, high = rt.recovery_interval(X, y, model.beta, weights) or (0, 0)
    assert (low < lam < high) is recovered
    return recovered


@given(models(), st.integers(0, 1000), st.sampled_from([0.02, 0.1, 0.3, 1]), st.integers(0, 2))
def test_the_witness_succeeds_exactly_when_the_fit_recovers(model, seed, lam, free):
    witness_agrees_with_the_solver(model, seed, lam, free)


def test_the_witness_meets_both_outcomes():
    model = rt.Model(rt.AR1(6, 0.5), [2, -1, 0, 0, 0, 0])
    outcomes = {witness_agrees_with_the_solver(model, 0, lam, 1) for lam in (0.01, 0.3, 5)}
    assert outcomes == {True, False}


def noiseless_claims(model, threshold):
    """Check every claim that applies on a design whose Gram matrix is Σ, and name them."""
    X = np.sqrt(model.p) * np.linalg.cholesky(model.cov.toarray()).T
    y, report, claims = X @ model.beta, rt.check(model, threshold), set()
    strong, noises = list(report.strong_signals), report.strong_noises
    for name, retained, condition in [("lasso", [], 2), ("RAR", strong, 9)]:
        interval = rt.recovery_interval(X, y, model.beta, rar_weights(model.p, retained))
        if report.conditions[condition].holds:
            assert interval[0] < 1e-6 * interval[1]
            claims.add(f"{name} recovers")
        elif report.refinements[f"signed_{condition}"].value > 1:
            assert interval is None
            claims.add(f"{name} fails")
    if noises and report.conditions[12].holds and report.conditions[13].holds:
        for size in range(len(noises) + 1):
            for extra in itertools.combinations(noises, size):
                region = rt.rar_plus_region(X, y, model.beta, [*strong, *extra])
                assert region.recovers
                assert region.lam_intervals[0][0] < 1e-6 * region.lam_intervals[0][1]
        claims.add("RAR+ recovers")
    return claims


@given(models(), st.sampled_from([None, 0.5, 1]))
def test_noiseless_designs_follow_the_conditions(model, threshold):
    noiseless_claims(model, threshold)


def test_every_noiseless_claim_is_reached():
    assert noiseless_claims(rt.scenario("2D", p=6), None) == {"lasso fails", "RAR recovers"}
    assert noiseless_claims(rt.scenario("2D", p=6), 5) == {"lasso fails", "RAR fails"}
    assert noiseless_claims(rt.scenario("1B", p=12), 0.5) >= {"lasso recovers", "RAR+ recovers"}


@pytest.mark.parametrize(
    ("method", "name", "threshold", "theorem"),
    [("RAR", "1A", 1.0, "Theorem 1"), ("RAR+", "1B", 0.5, "Theorem 2")],
)
def test_recovery_rises_toward_one(method, name, threshold, theorem):
    """Each rate is held to a 1 − 1e-4 interval, so a false rise passes at most 3e-4 of the time."""
    model, rounds = rt.scenario(name, p=40), 250
    assert rt.check(model, threshold if method == "RAR+" else None).verdicts[theorem].holds

    def recovers(n, seed):
        X, y = model.sample(n, seed=seed)
        retained = rt.retain(X, y, threshold).indices
        if method == "RAR+":
            return rt.rar_plus_region(X, y, model.beta, retained).recovers
        return rt.sign_recovery(X, y, model.beta, rar_weights(40, retained)).recovers

    small, middle, large = (
        binomtest(sum(recovers(n, seed) for seed in range(rounds)), rounds).proportion_ci(1 - 1e-4)
        for n in (25, {"1A": 250, "1B": 90}[name], 3000)
    )
    assert small.high < middle.low
    assert middle.high < large.low
    assert large.low > 0.9
