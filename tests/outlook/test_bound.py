"""The bound against the estimators, and its parts against mpmath and adaptive quadrature."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import rartheory as rt
from rartheory.numerics.tails import chi_square_cells, exp_floor, normal_tail, slope_tail
from rartheory.outlook._bounds.risks import proved_risk
from rartheory.outlook._bounds.steps import Family, Step, Steps
from rartheory.outlook._setting import Core
from tests.outlook.by_moments import plausible_rates
from tests.outlook.fits import fitted_rightly


def test_the_normal_tail_is_bounded_closely():
    points = np.random.default_rng(0).uniform(-10, 36, 500)
    exact = np.array([float(mpmath.ncdf(-z)) for z in points])
    assert (exact <= normal_tail(points)).all() and (normal_tail(points) <= 1.011 * exact).all()
    assert normal_tail(np.array([np.nan, -np.inf])).tolist() == [1, 1]


@pytest.mark.parametrize("freedom", [1, 2, 7, 499, 10**6])
def test_each_cell_has_at_least_its_probability(freedom):
    cells = chi_square_cells(freedom, 200)
    law = stats.chi2(freedom)
    exact = np.minimum(
        law.cdf(cells.high) - law.cdf(cells.low), law.sf(cells.low) - law.sf(cells.high)
    )
    assert (exact <= cells.mass).all() and cells.mass.sum() < 1.01
    assert law.cdf(cells.low[0]) + law.sf(cells.high[-1]) <= cells.outside < 1e-10


@pytest.mark.parametrize("n", [2, 10, 500, 10**9])
def test_a_slopes_tail_is_bounded_closely(n):
    scores = np.array([-3, -0.5, 0, 1, 3, 6])
    exact, found = stats.t(n - 1).sf(scores), slope_tail(scores / math.sqrt(n - 1), n)
    assert (exact <= found).all() and (found <= 1.04 * exact).all()


def test_the_floor_of_an_exponential():
    points = np.array([0, 1e-9, 0.1, 3, 50, 1e4, np.inf])
    assert (exp_floor(points) <= np.exp(-points)).all() and exp_floor(points)[2] > 0.9048


def mean_over(function, first, second):
    laws = stats.chi2(first), stats.chi2(second)
    a, b = (law.ppf((np.arange(1500) + 0.5) / 1500) for law in laws)
    return function(a[:, None], b).mean()


@pytest.mark.slow
@pytest.mark.parametrize("push", [1.5, -0.5])
def test_a_signals_risk_is_just_above_its_integral(push):
    n, lam, pull = 40, 0.3, 3.0
    step = Step(4, 4, pull, np.empty((0, 3)), np.array([[1, push, 2, abs(push)]]))

    def wrong_sign(A, B):
        variance = 4 * 2 / A + (n * lam / A) ** 2 * (2 * pull - push**2) / B
        return stats.norm.sf((1 - n * lam * push / A) / np.sqrt(variance))

    exact = mean_over(wrong_sign, n - 3, n - 2)
    assert exact <= proved_risk(step, n, lam, 2, np.empty((0, 2)), 1) <= 1.04 * exact


def test_a_noises_risk_is_just_above_its_integral():
    n, lam = 40, 0.6
    step = Step(4, 4, 3.0, np.array([[0.6, 0.8, 1]]), np.empty((0, 4)))

    def entry(A, R):
        deviation = 0.8 * np.sqrt(3 / A + R / (n * lam) ** 2)
        return stats.norm.sf(0.6 / deviation) + stats.norm.sf(1.4 / deviation)

    exact = mean_over(entry, n - 3, n - 4)
    assert exact <= proved_risk(step, n, lam, 1, np.empty((0, 2)), 1) <= 1.04 * exact


def test_an_unlikely_set_is_charged_at_its_worst_variance():
    n, step = 40, Step(0, 0, 0.0, np.array([[1.0, 1, 1]]), np.empty((0, 4)))
    law = stats.chi2(n)
    exact = integrate.quad(
        lambda R: 2 * stats.norm.sf(12 / math.sqrt(R)) * law.pdf(R), law.isf(0.1), np.inf
    )[0]
    assert exact <= proved_risk(step, n, 0.3, 1, np.empty((0, 2)), 0.1) <= 1.03 * exact


@pytest.mark.parametrize("number", [2, 3])
def test_a_family_is_as_bad_as_each_of_its_sets(number):
    cov = np.corrcoef(np.random.default_rng(1).normal(size=(7, 30))).round(3)
    steps = Steps(Core(rt.Model(cov, [1, -1, 2, 0, 0, 0, 0]), False))
    whole = steps.step(Family(frozenset({0}), frozenset({1, 2, 4})), number, True)
    for extra in [(), (1,), (2, 4), (1, 2), (1, 2, 4)]:
        retained = {0, *extra}
        one = steps.step(Family(frozenset(retained)), number, True)
        # With every signal retained, step 2 needs no regression on the retained noises.
        added = retained if number == 2 and not retained >= {0, 1, 2} else set()
        given = sorted({0, 1, 2} | added)
        signs = np.array([[1, -1, 1, 0, 0][j] * ((j in retained) == (number == 3)) for j in given])
        pulled = np.linalg.solve(cov[np.ix_(given, given)], signs)
        rows = [j for j in range(3, 7) if (j in retained if number == 3 else j not in added)]
        gaps = 1 - np.abs(cov[np.ix_(rows, given)] @ pulled)
        np.testing.assert_allclose(
            [one.pull, *one.noises[:, 0]], [signs @ pulled, *gaps], atol=1e-9
        )
        assert whole.pull >= one.pull - 1e-9
        assert whole.noises[:, 0].min() <= gaps.min(initial=1)


@pytest.mark.parametrize(
    ("name", "method", "least"), [("1A", "RAR", 0.90), ("2C", "RAR", 0.84), ("2D", "RAR+", 0.75)]
)
def test_the_scenarios_at_500(name, method, least):
    assert rt.recovery_bound(rt.scenario(name), 500, method).probability >= least


@pytest.mark.parametrize(
    ("model", "n", "method", "threshold"),
    [
        (rt.scenario("1A", p=12), 250, "RAR", None),
        (rt.scenario("1B", p=12), 400, "Lasso", None),
        (rt.scenario("2D", p=8), 300, "RAR+", None),
        (rt.scenario("2D", p=8), 400, "RAR+", 0.8),
        (rt.Model(rt.AR1(10, 0.3), [1, 0, 1, 0, -1, 0, 1, 0, 0, 0]), 90, "RAR", 1),
        (rt.Model(np.diag([4, 0.25, 1, 9]), [0.5, 2, 0, 0]), 120, "RAR+", None),
        (rt.Model(rt.Equicorrelated(12, 0.7), [1, 1] + [0] * 10), 150, "RAR+", 1.35),
    ],
)
@pytest.mark.slow
def test_the_estimators_achieve_the_bound(model, n, method, threshold):
    """The false-alarm rate is 10⁻⁶."""
    bound = rt.recovery_bound(model, n, method, threshold)
    assert 0.3 < bound.probability <= plausible_rates(fitted_rightly(model, bound, 300), 300)[1]


@pytest.mark.parametrize("name", rt.SCENARIOS)
@pytest.mark.slow
def test_its_n_is_at_most_twice_the_forecasts(name):
    method = "RAR+" if name in ("2D", "4D") else "RAR"
    bound = rt.recovery_bound(name, method=method, probability=0.9)
    assert bound.probability >= 0.9
    assert bound.probability == rt.recovery_bound(name, bound.n, method).probability
    half = rt.forecast(name, bound.n // 2, method, bound.threshold, rounds=500)
    assert half.interval(method)[1] < 0.9


@pytest.mark.slow
@pytest.mark.parametrize(("name", "method", "threshold"), [("3A", "RAR", 1.4), ("1A", "RAR+", 0.6)])
def test_it_tends_to_one_with_many_variables_at_the_threshold(name, method, threshold):
    assert rt.recovery_bound(name, 20_000, method, threshold).probability > 0.9999


def test_given_settings_are_kept():
    bound = rt.recovery_bound("2D", 1000, "RAR+", 0.6, "1/2", 0.9)
    assert (bound.threshold, bound.lam, bound.lam_star) == (0.6, 0.5, 0.9)
    assert 0.9 < bound.probability < rt.recovery_bound("2D", 1000, "RAR+").probability
    assert "at least 0.9" in str(bound) and bound.to_dict()["retained"] == (0, 3)


@pytest.mark.parametrize(
    "model", [rt.scenario("2D"), rt.scenario("2C"), rt.Model([[1, 1], [1, 1]], [1, 1])]
)
def test_nothing_is_proved_of_an_inconsistent_lasso(model):
    bound = rt.recovery_bound(model, 10**8, "Lasso")
    assert bound.probability == 0 and "Nothing is proved" in str(bound)


@pytest.mark.slow
def test_standardising_undoes_the_scales():
    plain, scales = rt.scenario("2D", p=5), np.array([3, 0.1, 7, 0.2, 5])
    model = rt.Model(plain.cov.toarray() * np.outer(scales, scales), plain.beta / scales, 2.5)
    settings = 900, "RAR+", 0.6, 0.4, 0.8
    assert rt.recovery_bound(plain, *settings, standardize=True).probability > 0.5
    assert rt.recovery_bound(model, *settings, standardize=True).probability == pytest.approx(
        rt.recovery_bound(plain, *settings, standardize=True).probability, abs=1e-6
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "either n"),
        ({"n": 1}, "n is 1"),
        ({"n": 99, "method": "RAR_30"}, "fixed threshold"),
        ({"n": 99, "lam_star": 1}, "step 3"),
        ({"n": 99, "lam": 0}, "positive"),
        ({"probability": 1}, "between 0 and 1"),
        ({"probability": 0.9, "method": "Lasso"}, "no n up to"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(rt.InputError, match=message):
        rt.recovery_bound("2D", **keywords)
