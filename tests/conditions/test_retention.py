import math

import mpmath
import numpy as np
import pytest
import scipy.stats

from rartheory.conditions import retention_bounds
from rartheory.models import AR1, Identity, Model, scenario


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "threshold"),
    [
        (Model([[4]], [0.5], 2), 5, 0.3),
        (Model([[2, 0.5], [0.5, 0.5]], [1, 0]), 8, 1.3),
        (scenario("1A", p=12), 150, 1.15),
        (Model([[1]], [2], 0), 30, 1.8),
    ],
)
@pytest.mark.parametrize("standardize", [False, True])
def test_bounds_enclose_simulation(model, n, threshold, standardize):
    """The first model has one variable, so its bounds meet. False alarms: below 2e-5 in all."""
    rounds = 8000
    X, y = model.sample(n * rounds, seed=1)
    X, y = X.reshape(rounds, n, -1), y.reshape(rounds, n, 1)
    X = X - X.mean(axis=1, keepdims=True)
    if standardize:
        X, model = X / X.std(axis=1, keepdims=True), model.standardized()
    kept = np.abs((X * y).sum(axis=1) / (X * X).sum(axis=1)) >= threshold
    strong = (model.beta != 0) & (np.abs(model.marginal_coefficients()) >= threshold)
    sure = ~kept[:, model.beta == 0].any(axis=1)
    bounds = retention_bounds(model, n, threshold, standardize=standardize)
    for event, happened in [
        (bounds.sure_retention, sure),
        (bounds.exact_retention, sure & kept[:, strong].all(axis=1)),
    ]:
        interval = scipy.stats.binomtest(int(happened.sum()), rounds).proportion_ci(1 - 1e-6)
        assert interval.low <= event.upper
        assert event.lower <= interval.high
        assert event.upper - event.lower < 0.5


@pytest.mark.parametrize("n", [2, 30, 2000])
def test_independent_noises_against_the_beta_function(n):
    tail = float(
        mpmath.betainc((n - 1) / 2, 0.5, 0, 1 / (1 + mpmath.mpf("0.01")), regularized=True)
    )
    event = retention_bounds(Model(Identity(4), [0] * 4), n, 0.1).sure_retention
    assert event.lower <= max(1 - 4 * tail, 0) <= event.lower + 1e-8
    assert event.upper - 1e-8 <= 1 - tail <= event.upper


def test_sample_size_is_the_first_that_reaches_the_probability():
    model = scenario("1A")
    n = retention_bounds(model, 100, 1, probability=0.99).exact_retention.sample_size
    assert retention_bounds(model, n - 1, 1).exact_retention.lower < 0.99
    assert retention_bounds(model, n, 1).exact_retention.lower >= 0.99
    assert retention_bounds(model, 100, 0.6).sure_retention.sample_size is None


SMALL = Model([[1, 0, 0.5, 0], [0, 1, 0, 0], [0.5, 0, 1, 0], [0, 0, 0, 1]], [-2, 1.5, 0, 0], 3)


@pytest.mark.parametrize(
    ("model", "margin", "threshold"),
    [(SMALL, 0, 1.25), (SMALL, 0.125, 1.125), (Model([[1, 1], [1, 1]], [2, 0]), 0, 2)],
)
@pytest.mark.parametrize("large", [False, True])
def test_the_default_threshold(request, model, margin, threshold, large):
    if large:
        request.getfixturevalue("as_if_large")
    assert retention_bounds(model, 50, margin=margin).threshold == pytest.approx(threshold)


@pytest.mark.parametrize("n", [4, 60])
def test_each_event_has_its_own_variables(n):
    centres = np.array([2, 1.5, 1, 0])
    law = scipy.stats.t(n - 1, centres, np.sqrt((15.25 - centres**2) / (n - 1)))
    retained = law.sf(0.8) + law.cdf(-0.8)
    misses = np.where([True, True, False, False], 1 - retained, retained)
    found = retention_bounds(SMALL, n, 0.8, probability=0.9)
    for event, variables in [
        (found.sure_retention, [2, 3]),
        (found.exact_retention, [0, 1, 2, 3]),
        (found.tolerated_retention, [0, 1, 3]),
    ]:
        assert event.lower == pytest.approx(max(1 - misses[variables].sum(), 0), abs=1e-8)
        assert event.upper == pytest.approx(1 - misses[variables].max(), abs=1e-8)
        assert event.worst_variable == variables[misses[variables].argmax()]
    assert found.exact_retention.sample_size is None
    size = found.tolerated_retention.sample_size
    short, enough = (retention_bounds(SMALL, k, 0.8).tolerated_retention for k in (size - 1, size))
    assert short.lower < 0.9 <= enough.lower


def test_an_estimate_beyond_the_other_threshold_is_retained_too():
    model = Model(Identity(1), [0.2], 2)
    size = retention_bounds(model, 9, 0.1, probability=0.8).exact_retention.sample_size
    short, enough = (retention_bounds(model, k, 0.1).exact_retention for k in (size - 1, size))
    assert short.lower < 0.8 <= enough.lower


def test_an_event_about_no_variable_is_certain():
    event = retention_bounds(Model(Identity(1), [1]), 9, 0.5).sure_retention
    assert (event.lower, event.upper, event.sample_size, event.worst_variable) == (1, 1, 2, None)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.slow
def test_many_distinct_tails_are_merged_towards_failure(monkeypatch, standardize):
    model = Model(AR1(500, 0.999), {0: 1, 499: -0.2}, 2)

    def risk():
        return 1 - retention_bounds(model, 300, 1.3, standardize=standardize).sure_retention.lower

    monkeypatch.setattr("rartheory.population.slopes._DISTINCT_EVENTS", 1000)
    exact = risk()
    monkeypatch.setattr("rartheory.conditions.retention._DISTINCT_TAILS", 1)
    monkeypatch.setattr("rartheory.population.slopes._DISTINCT_EVENTS", 1)
    assert 1e-4 < exact < risk() < exact * (1.15 if standardize else 1.005)


@pytest.mark.parametrize("threshold", [1e-8, 3e-8, 1e-7])
def test_the_bounds_hold_where_scipys_t_law_is_inexact(threshold):
    # With n = 2 the slope is Cauchy.
    exact = 2 * math.atan(threshold) / math.pi
    event = retention_bounds(Model(Identity(1), [0]), 2, threshold).sure_retention
    assert exact - 2e-9 < event.lower <= exact <= event.upper < exact + 2e-9
