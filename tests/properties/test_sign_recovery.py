"""Proposition 1 and Theorems 1 and 2, on samples of a fixed model."""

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


@pytest.mark.slow
@given(models(), st.integers(0, 1000), st.sampled_from([0.02, 0.1, 0.3, 1]), st.integers(0, 2))
def test_the_witness_succeeds_exactly_when_the_fit_recovers(model, seed, lam, free):
    witness_agrees_with_the_solver(model, seed, lam, free)


def test_the_witness_meets_both_outcomes():
    model = rt.Model(rt.AR1(6, 0.5), [2, -1, 0, 0, 0, 0])
    outcomes = {witness_agrees_with_the_solver(model, 0, lam, 1) for lam in (0.01, 0.3, 5)}
    assert outcomes == {True, False}


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(("name", "method"), [("2C", "RAR"), ("2D", "RAR+")])
def test_with_p_above_n_the_estimators_do_as_well_as_their_bound(name, method):
    """A true bound fails this less than once in 10⁶ seeds. The lasso recovers neither model."""
    model, n, rounds = rt.scenario(name, p=900), 800, 20
    bound = rt.recovery_bound(model, n, method)
    lams = [lam for lam in (bound.lam, bound.lam_star) if lam]
    estimator, recovered = rt.rar if method == "RAR" else rt.rar_plus, 0
    for seed in range(rounds):
        fit = estimator(*model.sample(n, seed), *lams, bound.threshold, engine="homotopy")
        recovered += np.array_equal(np.sign(fit.coef), np.sign(model.beta))
    assert bound.probability > 0.9
    assert binomtest(recovered, rounds, bound.probability, "less").pvalue > 1e-6
