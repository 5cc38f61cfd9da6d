"""``standardize`` is the same as scaling the columns by hand, and its certificate is for X."""

import math

import numpy as np
import pytest

import rartheory as rt
from tests.solvers.designs import gaussian

ESTIMATORS = [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar, rt.rar_plus, rt.rar_plus_mcp]


def in_odd_units(seed=0):
    X, y, _ = gaussian(seed, n=60, p=30)
    rng = np.random.default_rng(seed)
    return (X + rng.uniform(-50, 50, 30)) * 10.0 ** rng.uniform(-4, 4, 30), y + 7


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["paper", "ebic"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_it_equals_a_fit_to_z_scores(estimator, rule):
    X, y = in_odd_units()
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    fit = estimator(X, y, intercept=True, standardize=True, tuning=rule)
    by_hand = estimator(Z, y, intercept=True, tuning=rule)
    best = [fit.lam]
    if estimator is rt.rar_plus_mcp and rule == "paper":
        # MC+ gives one fit over a stretch of λ, so GIC ties there.
        tuning = fit.step2.tuning
        best = tuning.lams[tuning.scores < tuning.scores.min() + 1e-9].tolist()
    assert pytest.approx(by_hand.lam) in best and fit.support.size
    np.testing.assert_allclose(fit.coef * X.std(axis=0), by_hand.coef, atol=1e-6)
    np.testing.assert_allclose(fit.predict(X), by_hand.predict(Z), atol=1e-6)


def test_the_certificate_is_for_x_with_the_deviations_as_weights():
    X, y = in_odd_units()
    weights = np.r_[0, math.inf, np.full(28, 2.0)]
    fit = rt.weighted_lasso(X, y, 0.1, weights, intercept=True, standardize=True)
    np.testing.assert_allclose(fit.weights, weights * X.std(axis=0))
    assert fit.certificate.claim.X is X and fit.standardized
    assert rt.certify(X, y, fit.coef, 0.1, fit.weights, True, intercept=fit.intercept).optimal
    assert not rt.certify(X, y, fit.coef, 0.1, weights, intercept=fit.intercept).optimal


@pytest.mark.parametrize("intercept", [False, True])
def test_a_constant_column_is_left_out_unless_it_is_unpenalised(intercept):
    X, y, _ = gaussian(1, p=6)
    X[:, 4], X[:, 5] = 0.1, 0.3 + np.arange(40) % 2 * 2.0**-54
    fit = rt.weighted_lasso(X, y + 9, 0.01, intercept=intercept, standardize=True)
    assert fit.weights[4:].tolist() == [math.inf] * 2
    with pytest.warns(rt.FitWarning, match="no intercept is fitted"):
        free = rt.lasso(X, y + 9, 0.01, [1, 1, 1, 1, 0, 1], standardize=True)
    assert free.coef[4] == pytest.approx(90, rel=0.05)


def test_a_standardised_slope_at_the_threshold_is_retained_exactly():
    # Each column has a standardised slope of exactly 3.
    X = np.outer([1, -1, 1, -1], [0.1, 3, 7e5]) + np.array([0, 1, 0])
    y = np.array([3, -3, 3, -3])
    assert rt.retain(X, y, 3, standardize=True).indices.tolist() == [0, 1, 2]
    assert not rt.retain(X, y, "3.00000000000000000001", standardize=True).indices.size


def settings_of(fit):
    return {"method": "rar+", "lam_star": 0.05, "threshold": 2, "intercept": fit.intercept}


def test_verify_judges_the_standardised_problem():
    X, y = in_odd_units()
    fit = rt.rar_plus(X, y, 0.3, 0.05, 2, intercept=True, standardize=True)
    assert fit.retained.size and fit.added.size
    assert rt.verify(X, y, fit, exact=True).passed
    assert rt.verify(X, y, fit.coef, 0.3, **settings_of(fit), standardize=True).passed
    assert rt.verify(X, y, fit.coef, 0.3, **settings_of(fit)).verdict == "wrong"


def test_verify_names_the_wrong_scale():
    X, y = in_odd_units()
    with pytest.warns(rt.FitWarning, match="the standard deviations run"):
        raw = rt.lasso(X, y, 0.3, intercept=True)
    right = rt.lasso(X, y, 0.3, intercept=True, standardize=True)
    other = rt.lasso(X, y, 0.3, X.std(axis=0, ddof=1), intercept=True)
    answers = {
        "not_standardized": (raw.coef, raw.intercept),
        "coefficients_not_unscaled": (right.coef * X.std(axis=0), y.mean()),
        "standardized": (other.coef, other.intercept),
    }
    for cause, (coef, intercept) in answers.items():
        found = rt.verify(X, y, coef, 0.3, intercept=intercept, standardize=True)
        assert (found.verdict, found.diagnosis.causes) == ("wrong", (cause,))
