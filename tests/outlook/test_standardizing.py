"""``standardize=True`` is the estimators' own: each sample's deviations, not those of Σ.

Each statistical comparison has a false-alarm rate of 2·10⁻⁶ at most.
"""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from rartheory.experiments.statistics import rates_p_value
from rartheory.numerics.balls import Ball
from rartheory.numerics.tails import chi_square_range
from rartheory.outlook._bounds.risks import proved_risk
from rartheory.outlook._bounds.scales import with_sample_scales
from rartheory.outlook._bounds.steps import Family, Steps
from rartheory.outlook._limits import patterns
from rartheory.outlook._limits.steps import Excess
from rartheory.outlook._setting import Core
from rartheory.population.slopes import Crossings, standardized_chances
from tests.outlook.by_moments import FALSE_ALARM, plausible_rates, recoveries
from tests.outlook.fits import fitted_rightly
from tests.outlook.random_models import tied_model
from tests.outlook.test_limit import assert_encloses

# With little noise, most of a standardised slope's error is that of its column's deviation.
HIDDEN = rt.Model([[1, 0, 0.6], [0, 1, 0.6], [0.6, 0.6, 1]], [2, 0.5, 0], 0.2)
# The noise is X₀ + X₁ − X₂, whose variance and signed sum are exactly 1.
_SIGNALS = np.array([[4, -1, 2], [-1, 4, 1], [2, 1, 4]]) / 4
_LOADINGS = np.vstack([np.eye(3), [1, 1, -1]])
COMBINED = rt.Model(_LOADINGS @ _SIGNALS @ _LOADINGS.T, [1, 1, 1, 0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "threshold"),
    [(HIDDEN, 60, 1.7), (rt.Model(np.diag([4, 0.25, *[9] * 60]), {0: 1, 1: 1}, 0.7), 40, 0.7)],
    ids=["linked", "counted"],
)
def test_the_forecast_is_that_of_the_simulation(model, n, threshold):
    question = model, n, ["Lasso", "RAR_5", "RAR", "RAR+"]
    ours = rt.forecast(*question, threshold, rounds=3000, standardize=True)
    direct = rt.simulate(*question, 400, threshold=threshold, standardize=True)
    assert ours.standardized and not ours.simulated
    for a, b in zip(ours.cells, direct.cells, strict=True):
        assert rates_p_value(a.recovered, 3000, b.recovered, 400) > FALSE_ALARM, a.method


def test_a_direct_simulation_standardises_too():
    found = rt.forecast(HIDDEN, 20, "RAR", 1.7, rounds=30, standardize=True)
    assert found.cells == rt.simulate(HIDDEN, 20, "RAR", 30, threshold=1.7, standardize=True).cells
    assert found.cells != rt.forecast(HIDDEN, 20, "RAR", 1.7, rounds=30).cells


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "method"),
    [
        (HIDDEN, 60, "RAR"),
        (HIDDEN, 100, "RAR+"),
        (rt.Model(np.diag([4, 0.25, *[9] * 20]), {0: 0.5, 1: 2}), 70, "Lasso"),
    ],
)
def test_the_standardising_fit_achieves_the_bound(model, n, method):
    bound = rt.recovery_bound(model, n, method, standardize=True)
    assert bound.standardized and "standardised columns" in str(bound)
    assert 0.3 < bound.probability <= plausible_rates(fitted_rightly(model, bound, 300), 300)[1]


def test_the_bound_still_tends_to_one():
    assert rt.recovery_bound(HIDDEN, 10**5, "RAR", standardize=True).probability > 1 - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("n", [2, 3, 5])
@pytest.mark.parametrize("method", ["Lasso", "RAR+"])
def test_a_few_rows_prove_nothing(n, method):
    assert rt.recovery_bound("1B", n, method, standardize=True).probability == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cov", "beta", "lam", "unlinked"),
    [
        # The signal's own deviation can push it to 0, and the noise's can let it in.
        ([[1]], [1], 0.85, 0),
        ([[1, 0.85], [0.85, 1]], [1, 0], 0.3, 0),
        ([[1, 0, 0.5], [0, 1, -0.5], [0.5, -0.5, 1]], [1, 1, 0], 0.004, 0),
        ([[1, -0.6], [-0.6, 1]], [1, 1], 0.3, 0),
        ([[1]], [1], 0.004, 3),
    ],
)
def test_a_steps_risk_covers_the_standardised_lasso(cov, beta, lam, unlinked):
    n, count, s = 400, 5000, np.count_nonzero(beta)
    model = rt.Model(rt.BlockDiagonal([cov, *[[[1]]] * unlinked]), dict(enumerate(beta)), 0.03)
    X, y = model.sample(n * count)
    X, y = X.reshape(count, n, -1), y.reshape(count, n, 1)
    X = X / X.std(axis=1, keepdims=True)
    signals = X[:, :, :s]
    coef = np.linalg.solve(signals.mT @ signals, signals.mT @ y - n * lam)
    witnesses = X[:, :, s:].mT @ (y - signals @ coef) / (n * lam)
    failures = ((coef <= 0).any(axis=(1, 2)) | (abs(witnesses) >= 1).any(axis=(1, 2))).sum()
    step = Steps(Core(model, True)).step(Family(frozenset()), 2, False)
    risk = min(
        proved_risk(
            with_sample_scales(step, n, allowance), n, lam, 0.03, np.array([[1, unlinked]]), 1
        )
        for allowance in (0.3, 0.1, 0.01, 0.001)
    )
    assert plausible_rates(failures, count)[0] <= risk < 1


@pytest.mark.parametrize("n", [2, 20, 10**6])
def test_a_slopes_tails_are_bounded_closely(n):
    centre, spread, law = 1.5, 0.8, stats.chi(n - 1)
    threshold = centre + 3 / math.sqrt(n)
    events = Crossings.of(Ball.around([centre]), Ball.around([spread]), threshold)

    def chance(centre, level):
        def tail(chi):
            return stats.norm.sf((level * math.sqrt(n) - centre * chi) / spread) * law.pdf(chi)

        return integrate.quad(tail, law.ppf(1e-12), law.isf(1e-12))[0]

    exact = np.array(
        [chance(centre, threshold), chance(-centre, threshold), chance(-centre, -threshold)]
    )
    found = standardized_chances(events, n)[:, 0]
    assert (exact <= found).all() and (found <= 1.2 * exact + 1e-12).all()


@pytest.mark.parametrize("freedom", [1, 59, 10**9])
@pytest.mark.parametrize("tail", [0.1, 1e-20])
def test_the_range_of_a_chi_square(freedom, tail):
    low, high = chi_square_range(freedom, tail)
    for found in (stats.chi2.cdf(low, freedom), stats.chi2.sf(high, freedom)):
        assert found <= tail and (freedom == 1 or found > tail / 4)
    assert chi_square_range(freedom, 1e-40) == (0, math.inf)


@pytest.mark.slow
def test_the_samples_deviations_break_a_tie_that_has_no_variance():
    assert rt.recovery_limit(COMBINED, "Lasso").high == 0
    limit = rt.recovery_limit(COMBINED, "Lasso", standardize=True)
    assert (limit.consistent, limit.high) == (False, 0.5)
    count = 0
    for seed in range(200):
        X, y = COMBINED.sample(500, seed)
        # On a grid, the noise is exactly its combination. Dividing the columns would undo that.
        X = (X[:, :3] * 2**20).round() @ _LOADINGS.T / 2**20
        count += rt.sign_recovery(X, y, COMBINED.beta, X.std(axis=0), explain=False).recovers
    low, high = plausible_rates(count, 200)
    assert 0.2 < low < 0.5 < high


def test_a_copy_of_a_signal_stays_tied():
    limit = rt.recovery_limit(rt.Model([[1, 2], [2, 4]], [1, 0]), "Lasso", standardize=True)
    assert limit.high == 0 and "not unique" in limit.reason


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [1, 0.9, 0.125])
def test_limits_at_ties_against_samples(threshold):
    model = rt.scenario("2D", p=5)
    limit = rt.recovery_limit(model, "RAR", threshold, standardize=True)
    assert_encloses(limit, recoveries(model, "RAR", threshold, 300, standardize=True), 300)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_models_agree_with_their_forecasts(seed):
    model, threshold = tied_model(seed)
    if model.cov.toarray().diagonal().all() and rt.check(model).conditions[1].holds:
        methods = ["Lasso", "RAR_1", "RAR+_1", "RAR", "RAR+"]
        found = rt.forecast(model, 10**10, methods, threshold, rounds=400, standardize=True)
        for method in methods:
            assert_encloses(found.limit(method), found.cell(method).recovered, 400)


@pytest.mark.slow
def test_the_joint_law_of_slopes_and_a_tied_witness():
    cov = np.array([[1, 0.2, 0.6], [0.2, 1, 0.6], [0.6, 0.6, 1]])
    model, n, count = rt.Model(cov, [2, 0.5, 0], 0.5), 10**8, 40_000
    root = np.linalg.cholesky(np.block([[cov, np.zeros((3, 1))], [np.zeros(3), 0.25]]))
    gram = stats.wishart.rvs(n, root @ root.T, count, random_state=0) / n
    scales = np.sqrt(np.diagonal(gram, axis1=1, axis2=2))[:, :3]
    slopes = gram[:, :3] @ [2, 0.5, 0, 1] / scales
    coefficients = np.linalg.solve(gram[:, :2, :2], gram[:, :2, 2:3])[:, :, 0]
    offsets = gram[:, 2, 3] - np.vecdot(coefficients, gram[:, :2, 3])
    sums = np.vecdot(coefficients, scales[:, :2]) / scales[:, 2]
    drawn = np.corrcoef([slopes[:, 0], -slopes[:, 2], offsets, sums])
    excess = Excess(2, np.arange(2), np.ones(2), may_tie=True)
    ours = patterns._correlations(Core(model, True), np.array([0]), np.array([2]), excess)
    np.testing.assert_allclose(ours, drawn, atol=5.5 / math.sqrt(count))


@pytest.mark.slow
@pytest.mark.parametrize("function", [rt.check, rt.threshold_map])
def test_a_checks_advice_is_for_the_standardising_fit(function):
    advice = function(HIDDEN, n=60, standardize=True).advice()
    level, bound = advice.threshold, advice.guarantee
    assert advice.retention == rt.retention_bounds(HIDDEN, 60, level, standardize=True)
    assert advice.retention != rt.retention_bounds(HIDDEN, 60, level)
    assert bound == rt.recovery_bound(
        HIDDEN, None, bound.method, probability=0.95, standardize=True
    )
    forecast = rt.forecast(HIDDEN, 60, "RAR", level, standardize=True)
    assert advice.prospects[3].rate == forecast.rate("RAR")


def test_the_command_standardises_a_unit_diagonal_too():
    result = CliRunner().invoke(
        app, ["forecast", "--scenario", "2D", "--n", "99", "--rounds", "20", "--standardize"]
    )
    assert "Scenario 2D, standardised" in result.stdout


def test_a_combination_of_signals_gets_no_variance_of_its_own_from_rounding():
    X, _ = COMBINED.sample(50)
    np.testing.assert_allclose(X[:, 3], X[:, :3] @ _LOADINGS[3].astype(float), atol=1e-14)
    assert rt.simulate(COMBINED, 500, "Lasso", rounds=10).rate("Lasso") == 0
