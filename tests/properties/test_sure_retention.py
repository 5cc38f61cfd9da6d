"""Corollary 1 and its Theorem 2 form, on samples."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.stats import binomtest

import rartheory as rt
from rartheory.strategies import models


def sample_and_margin(model, seed):
    """A sample, and a margin just wide enough for the event B to hold on it."""
    X, y = model.sample(2000, seed=seed)
    errors = np.abs(rt.marginal_slopes(X, y) - model.marginal_coefficients())
    return X, y, float(errors.max()) * 1.001


def retained_between_r_and_s(model, seed):
    X, y, margin = sample_and_margin(model, seed)
    report = rt.check(model, margin=margin)
    retained = set(rt.retain(X, y, float(report.zeta) + margin).indices)
    assert set(report.strong_signals) <= retained <= set(model.support)
    return report


def retained_between_r_and_s_with_z(model, seed, threshold):
    X, y, margin = sample_and_margin(model, seed)
    report = rt.check(model, threshold, margin)
    retained = set(rt.retain(X, y, threshold).indices)
    assert set(report.strong_signals) <= retained <= {*model.support, *report.strong_noises}
    return retained


@pytest.mark.slow
@given(models(), st.integers(0, 1000), st.sampled_from([0.25, 0.5, 1, 2]))
def test_on_the_event_b(model, seed, threshold):
    retained_between_r_and_s(model, seed)
    retained_between_r_and_s_with_z(model, seed, threshold)


def test_both_inclusions_have_content():
    model = rt.scenario("1B", p=20)
    assert retained_between_r_and_s(model, 0).strong_signals
    assert retained_between_r_and_s_with_z(model, 0, 0.5) - set(model.support)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "n", "threshold"), [("1A", 300, 1.1), ("2C", 500, 0.7)])
def test_frequencies_respect_the_finite_n_bounds(name, n, threshold):
    """Each of the four intervals misses with probability at most 1e-6."""
    model, rounds = rt.scenario(name, p=12), 1500
    strong, support = set(rt.check(model, threshold).strong_signals), set(model.support)
    sets = [set(rt.retain(*model.sample(n, seed), threshold).indices) for seed in range(rounds)]
    bounds = rt.retention_bounds(model, n, threshold)
    for event, count in [
        (bounds.sure_retention, sum(found <= support for found in sets)),
        (bounds.exact_retention, sum(strong <= found <= support for found in sets)),
    ]:
        observed = binomtest(count, rounds).proportion_ci(1 - 1e-6)
        assert 0.3 < event.lower <= event.upper < 0.995
        assert event.lower <= observed.high and observed.low <= event.upper
