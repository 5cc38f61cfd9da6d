"""The chances in a limit, against draws from the limiting laws.

A comparison with draws allows five standard errors, so it has a false-alarm rate of 6·10⁻⁷.
"""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

import rartheory as rt
from rartheory.numerics import exact
from rartheory.outlook import null_retention_risk, permutations_needed
from rartheory.outlook._limits import overall, patterns, steps
from rartheory.outlook._limits.cancellation import cancellation_chance
from rartheory.outlook._limits.patterns import pattern_chance
from rartheory.outlook._limits.retention import PermutationLaw
from rartheory.outlook._limits.steps import Excess, Judge
from rartheory.outlook._setting import Core, Settings
from tests.outlook.random_models import tied_model
from tests.outlook.test_limit import TURNING

DRAWS = 100_000
ERROR = 5 * 0.5 / math.sqrt(DRAWS)
ONE, NOBODY = np.arange(1), np.arange(0)


def loaded(sums, residual):
    """One signal, and noises with these coefficients on it and this covariance given it."""
    loadings = np.append(1, sums)
    return np.outer(loadings, loadings) + np.pad(residual, (1, 0))


def cancelled(sums, residual):
    """The share of draws g for which some t > 0 brings sums + t·g within ±1."""
    g = np.random.default_rng(0).multivariate_normal(np.zeros(len(sums)), residual, DRAWS)
    ends = np.sort([(1 - np.array(sums)) / g, (-1 - np.array(sums)) / g], axis=0)
    return np.mean(np.maximum(ends[0].max(axis=1), 0) < ends[1].min(axis=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sums", "residual", "spare", "sharp"),
    [
        ([1.5, 0.4], [[0.5, 0.3], [0.3, 2]], 0, (True, True)),
        ([-1.8, 0.7], [[3, -1], [-1, 0.8]], 0, (True, True)),
        ([2.5], [[4]], 1, (True, True)),
        ([1.3], [[2]], 3, (False, True)),
        ([1.5, 0, 0], np.diag([0.5, 4, 0.25]), 2, (False, True)),
        ([1.2, -0.3, 0.6], [[2, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]], 0, (False, False)),
        ([2, -1.5], [[1, -0.9], [-0.9, 1]], 0, (False, False)),
    ],
)
def test_the_chance_that_an_excess_is_cancelled(sums, residual, spare, sharp):
    core = Core(rt.Model(loaded(sums, residual).round(9), {0: 1}), False)
    bounds = cancellation_chance(core, ONE, np.ones(1), 1, np.arange(1, len(sums) + 1), spare)
    whole = np.pad(residual, (0, spare)) + np.diag([0] * len(sums) + [1] * spare)
    truth = cancelled([*sums, *[0] * spare], whole)
    assert bounds[0] - ERROR <= truth <= bounds[1] + ERROR
    assert all(abs(end - truth) < ERROR for end in itertools.compress(bounds, sharp))


def test_an_excess_in_another_group_halves_the_chance():
    cov = rt.BlockDiagonal([loaded([1.5], [[1]]), loaded([-1.25], [[1]])])
    core, given = Core(rt.Model(cov, {0: 1, 2: 1}), False), np.array([0, 2])
    found = cancellation_chance(core, given, np.ones(2), 1, given + 1, 0)
    assert found[1] == pytest.approx(0.25, abs=1e-4)
    assert found[0] <= cancelled([1.5, -1.25], np.eye(2)) <= found[1]


@pytest.mark.parametrize(("total", "left"), [(1.0001, 9), (30, 0.5)])
def test_what_floats_cannot_resolve_gets_no_bounds(total, left):
    core = Core(rt.Model(loaded([total], [[left]]).round(9), {0: 1}), False)
    assert cancellation_chance(core, ONE, np.ones(1), 1, ONE + 1, 0) is None


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
@pytest.mark.parametrize(("chosen", "with_spare"), [([1], False), ([1, 2], True), ([], True)])
def test_independent_slopes_pass_the_permutation_threshold_by_quadrature(scale, chosen, with_spare):
    deviations, m = np.array([1, 2 * scale, scale / 2]), 2
    model = rt.Model(rt.BlockDiagonal([np.diag(deviations**2), rt.Identity(3)]), {0: 1})
    law, everyone = PermutationLaw(Settings(model).at(9), m), np.append(deviations, [1, 1, 1])
    own = np.append(deviations[chosen], [1] * 3 * with_spare)
    points = np.geomspace(1e-9, 1e6, 20_000)
    threshold, below = (
        (2 * stats.norm.cdf(np.outer(points, s)) - 1).prod(1) for s in (everyone, own)
    )
    truth = integrate.trapezoid(1 - below, threshold**m)
    low, high = law.chance(np.array(chosen, dtype=int), with_spare)
    assert truth - 0.01 < low <= truth + 1e-6 and truth - 1e-6 <= high < truth + 0.01
    assert high <= 1 / (m + 1) and law.chance(NOBODY, False) == (0, 0)


COV = np.array([[2, 0.5, 1.5, 0.2], [0.5, 1, 1, -0.3], [1.5, 1, 3, 0.4], [0.2, -0.3, 0.4, 1]])
LINKED = Core(rt.Model(COV, [1, -2.5, 0, 0], 2), False)


def limiting_terms(inside, outside, excess):
    """The terms whose means decide the event, each signed so that it is above 0 there."""
    rng = np.random.default_rng(0)
    X, noise = rng.multivariate_normal(np.zeros(4), COV, DRAWS), 2 * rng.normal(size=DRAWS)
    y, centres = X @ LINKED.beta + noise, COV @ LINKED.beta / COV.diagonal()
    terms = (np.sign(centres) * X * (y[:, None] - centres * X)).T
    found = [*terms[inside], *-terms[outside]]
    if excess:
        slopes, pulled = np.linalg.solve(COV[:2, :2], np.c_[COV[:2, 2], excess.signs]).T
        left = np.sign(slopes @ excess.signs) * (X[:, 2] - X[:, :2] @ slopes)
        found += [left * noise, left * (X[:, :2] @ pulled)][: 1 + excess.may_tie]
    return np.atleast_2d(np.corrcoef(found))


@pytest.mark.parametrize(
    ("inside", "outside", "tie"),
    [([1], [], None), ([0], [1], None), ([2], [3], False), ([2], [], True), ([0, 2], [1, 3], True)],
)
def test_a_pattern_of_ties_has_its_orthant(inside, outside, tie):
    excess = None if tie is None else Excess(2, np.arange(2), np.array([-1.0, -1]), tie)
    sides = np.array(inside, dtype=int), np.array(outside, dtype=int)
    drawn, ours = limiting_terms(*sides, excess), patterns._correlations(LINKED, *sides, excess)
    # A correlation of products of normals has a standard error of at most 3/√DRAWS.
    np.testing.assert_allclose(ours, drawn, atol=15 / math.sqrt(DRAWS))
    draws = np.random.default_rng(1).multivariate_normal(np.zeros(len(ours)), ours, DRAWS)
    found, truth = pattern_chance(LINKED, None, *sides, excess), (draws > 0).all(axis=1).mean()
    assert 0 < found <= truth + ERROR * 2 * truth**0.5
    assert found > truth - ERROR or len(ours) > 3


def test_independent_ties_are_each_retained_half_the_time():
    core = Core(rt.Model(rt.Identity(5), [1e-3] * 5), False)
    found = pattern_chance(core, None, np.arange(2), np.arange(2, 5))
    assert 0.999 / 32 < found <= 1 / 32 and pattern_chance(core, None, NOBODY, NOBODY) == 1


def test_a_pattern_with_no_density_has_no_proved_chance():
    core = Core(rt.Model([[1, 1, 0], [1, 1, 0], [0, 0, 1]], [1, 0, 0]), False)
    assert pattern_chance(core, None, ONE, ONE + 1) == 0
    assert pattern_chance(Core(rt.Model([[1]], [1], 0), False), None, ONE, NOBODY) == 0


@pytest.mark.parametrize(("inside", "outside"), [([1], []), ([], [1, 2]), ([1], [2]), ([1, 2], [])])
def test_a_pattern_around_the_permutation_threshold(inside, outside):
    deviations = np.array([3, 2, 0.5])
    setting = Settings(
        rt.Model(rt.BlockDiagonal([np.diag(deviations**2), rt.Identity(1)]), {0: 1})
    ).at(9)
    slopes = abs(np.random.default_rng(0).normal(size=(2, DRAWS, 4))) / [*deviations, 1]
    kept = slopes[0] > slopes[1].max(axis=1, keepdims=True)
    truth = np.mean(kept[:, inside].all(axis=1) & ~kept[:, outside].any(axis=1))
    sides = np.array(inside, dtype=int), np.array(outside, dtype=int)
    found = pattern_chance(setting.core, PermutationLaw(setting, 1), *sides)
    assert found <= truth + ERROR * 2 * truth**0.5
    assert found > (truth - 2 * ERROR if len(inside) == 0 or inside + outside == [1] else truth / 6)


def test_room_for_a_penalty_against_a_grid():
    rows = np.array([*itertools.product([-3, -1, 1, 2], [-0.5, 2], [-2, -1, 0.5, 1], [-1, 1])])
    offsets, slopes, lams = rows[:, :2], rows[:, 2:], np.arange(1, 200)[:, None, None] / 16
    least = (offsets - lams * slopes).min(axis=2).max(axis=0)
    assert (steps._has_room(offsets, slopes, strictly=True) == (least > 0)).all()
    assert (steps._has_room(offsets, slopes, strictly=False) == (least >= 0)).all()


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_other_signs_are_those_of_the_noiseless_path(seed, standardize):
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=(3, 4)) * rng.choice([0.5, 2], (3, 1))
    cov, beta = (factor @ factor.T).round(2), rng.choice([-3, -0.1, 0.1, 3], 3)
    setting = Settings(rt.Model(cov, beta), standardize).at(9)
    cov, beta = setting.core.covariance(*[np.arange(3)] * 2), setting.core.beta
    lams = np.geomspace(1e-4, 1e3, 4000)[:, None]
    expected = {
        u
        for u in itertools.product((-1, 1), repeat=3)
        if (np.sign(beta - lams * np.linalg.solve(cov, u)) == u).all(axis=1).any()
    }
    found = Judge(setting, True, False)._other_signs(np.arange(3), np.ones(3, dtype=bool))
    assert {tuple(signs) for signs, sure in found if sure} == expected - {tuple(np.sign(beta))}
    assert all(sure for _, sure in found)


def test_too_many_other_signs_leave_step_2_undecided(monkeypatch):
    monkeypatch.setattr(steps, "_MOST_FLIPPED", 0)
    limit = rt.recovery_limit(TURNING, "RAR+", 99)
    assert (limit.consistent, limit.step, limit.high) == (None, 2, 1) and 0 < limit.low <= 0.5
    assert "53/29" in limit.reason and limit.reason.endswith("may succeed with other signs")


def test_a_signal_in_the_span_of_retained_noises_cannot_be_added():
    # The signal is twice the sum of two noises, whose slopes are larger.
    loadings = np.array([[2, 2], [1, 0], [0, 1]])
    limit = rt.recovery_limit(rt.Model(loadings @ loadings.T, [1, 0, 0]), "RAR+", 1.5)
    assert (limit.consistent, limit.high, limit.step) == (False, 0, 2)
    assert "depend linearly" in limit.reason


def test_both_steps_may_fail_and_the_worse_is_blamed():
    cov = rt.BlockDiagonal([loaded([1.5], [[1]]), loaded([2, 0.5], np.eye(2))])
    limit = rt.recovery_limit(rt.Model(cov, {0: 9, 2: 0.1}), "RAR+", 1)
    assert (limit.consistent, limit.step, limit.variable, limit.low) == (False, 2, 3, 0)
    assert limit.high == pytest.approx(cancelled([2, 0.5], np.eye(2)), abs=ERROR)


@pytest.mark.parametrize(
    ("noise_sd", "others", "low", "high"),
    [(0.5, 0.5, 0.5, 0.75), (0, 0.5, 0, 0.75), (1, 1, 0, 0.75)],
)
def test_one_tied_noise_stays_out_half_the_time(noise_sd, others, low, high):
    cov = np.eye(4) * [1, 1, 9, 9]
    cov[2:, :2] = [[1.5, 0.5], [0, others]]
    limit = rt.recovery_limit(rt.Model(cov + np.tril(cov, -1).T, [1, -1, 0, 0], noise_sd), "Lasso")
    assert (limit.low, limit.high) == (low, high) and limit.reason.endswith("sum of exactly 1")


def test_rar_fails_when_it_retains_a_noise():
    model = rt.Model(loaded([0.5, 0.5, 0.25], 0.75 * np.eye(3) + np.diag([0, 0, 0.1875])), {0: 1})
    for threshold, low, high, variable in [(0.5, 0, 0.5, 1), (0.3, 0, 0, 1), (0.6, 1, 1, None)]:
        limit = rt.recovery_limit(model, "RAR", threshold)
        assert (limit.low, limit.high, limit.variable) == (low, high, variable)
    alone = rt.recovery_limit(rt.Model([[1, 0.5], [0.5, 1]], [1, 0]), "RAR", 0.5)
    assert (alone.low, alone.high, alone.step) == (0.5, 0.5, 1)
    spare = rt.Model(rt.BlockDiagonal([[[1]], rt.Identity(3)]), {0: 1})
    found = rt.recovery_limit(spare, "RAR_2")
    assert found.low <= 1 - 3 / 11 <= found.high < found.low + 0.01
    assert (rt.recovery_limit(spare, "RAR", 0).high, rt.recovery_limit(spare, "RAR", 0.5).low) == (
        0,
        1,
    )
    silent = rt.recovery_limit(rt.Model(spare.cov, spare.beta, 0), "RAR_2")
    assert (silent.consistent, silent.low, silent.high, silent.step) == (None, 0, 1, 1)


def test_a_failure_that_needs_a_tie_says_so():
    limit = rt.recovery_limit(rt.Model(loaded([1.5], [[1]]), [1, 0]), "RAR", 1)
    assert (limit.low, limit.high) == pytest.approx((0.75, 0.75), abs=1e-3)
    assert limit.reason.endswith("of 1.5, unless step 1 retains 0 (a tie with the threshold)")
    limit = rt.recovery_limit(rt.scenario("2C", p=5), "RAR+_1")
    assert ", if step 1 retains 1" in limit.reason and limit.reason.endswith("(βᴹ = 0)")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_trying_few_patterns_contradicts_no_limit(monkeypatch, seed):
    model, threshold = tied_model(seed)
    rules = [("RAR", threshold), ("RAR+", threshold), ("RAR+_2",)]
    whole = [rt.recovery_limit(model, *rule) for rule in rules]
    monkeypatch.setattr(overall, "_MOST_LISTED", 0)
    for rule, truth in zip(rules, whole, strict=True):
        found = rt.recovery_limit(model, *rule)
        assert found.consistent in (None, truth.consistent)
        assert 0 <= found.low <= truth.high and truth.low <= found.high <= 1


@pytest.mark.parametrize(
    ("method", "sums", "threshold", "consistent", "low"),
    [
        ("RAR", [0.5], 1, None, 0),
        ("RAR", [0.5], 0.5, None, 0),
        ("RAR+", [0.5], 0.5, True, 1),
        ("RAR", [0.5, 0.75], 0.5, False, 0),
    ],
)
def test_a_slope_that_cannot_be_placed_decides_nothing(
    monkeypatch, method, sums, threshold, consistent, low
):
    model = rt.Model(loaded(sums, np.diag(1 - np.square(sums))), {0: 1})

    def refuse(*_):
        raise exact.OverBudget

    monkeypatch.setattr("rartheory.population.marginals.Population.exact_magnitudes", refuse)
    limit = rt.recovery_limit(model, method, threshold)
    assert (limit.consistent, limit.low) == (consistent, low)
    if consistent is None:
        assert (
            limit.reason.startswith(f"the slope of {int(threshold < 1)} is too near")
            and limit.step == 1
        )


@pytest.mark.parametrize(("link", "consistent"), [(0.5, False), (-0.5, True)])
def test_a_retained_noise_changes_the_sums_of_step_2(link, consistent):
    # Noise 2 is retained with signal 0. On the signals alone, noise 3 has a sum of 0.8 on signal 1.
    loadings = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0.9, -0.5, 0.5, 0], [0, 0.8, link, 2]])
    model = rt.Model((loadings @ loadings.T).round(9), [9, 1, 0, 0])
    limit = rt.recovery_limit(model, "RAR+", 3)
    assert limit.consistent is consistent
    assert consistent or limit.reason == "in step 2 noise 3 has a signed sum of 1.3"


def test_rar_is_blamed_on_the_strongest_noise_that_it_retains():
    model = rt.Model(loaded([0.25, 0.75, 0.5], np.diag([15, 7, 12]) / 16), {0: 1})
    assert rt.recovery_limit(model, "RAR", 0.1).variable == 2


def test_a_sum_just_above_one_never_prints_as_one():
    limit = rt.recovery_limit(rt.Model(loaded([1.00001], [[1]]).round(12), [1, 0]), "Lasso")
    assert limit.reason.endswith("1 + 1e-05") and limit.high == 0.5


@pytest.mark.parametrize("scale", [0.5, 2])
def test_a_correlated_pattern_is_bounded_by_the_ratio_of_densities(monkeypatch, scale):
    correlations = rt.Equicorrelated(4, 0.5).toarray()
    monkeypatch.setattr(patterns, "_correlations", lambda *_: correlations)
    # The eigenvalues are 1/2, three times, and 5/2. The orthant's true chance is 1/5.
    ratio, excess = 0.2**0.5, Excess(0, ONE, np.ones(1), True)
    assert pattern_chance(LINKED, None, ONE, ONE + 1, excess) == pytest.approx(ratio / 16, 2e-4)
    law = PermutationLaw(Settings(rt.Model(np.diag([scale**2, 1]), [0, 0])).at(9), 1)
    below = 2 * stats.norm.cdf(np.outer(law.points, [scale, 1]) * 2**0.5) - 1
    threshold = (2 * stats.norm.cdf(np.outer(law.points, [scale, 1])) - 1).prod(axis=1)[::20]
    chances = np.outer(below[::20, 1], 1 - below[::20, 0]) * (threshold - threshold[:, None])
    found = pattern_chance(LINKED, law, ONE, ONE + 1, excess)
    assert found == pytest.approx(ratio / 4 * chances.max(), 0.02)


@pytest.mark.slow
def test_the_permutations_needed_at_a_small_n():
    assert null_retention_risk(3, n=2) == 1 and permutations_needed(0.3, n=5) == 3
    with pytest.raises(rt.InputError, match=r"gives 0\.1 at n = 4"):
        permutations_needed(0.1, n=4)


def test_a_sign_turns_although_its_row_of_the_precision_sums_to_little():
    precision = np.array([[1, 0.9, -0.9], [0.9, 9, 0], [-0.9, 0, 9]])
    cov, beta = np.linalg.inv(precision).round(6), np.array([0.1, 30, -30])
    assert np.sign(beta - np.linalg.solve(cov, [-1, 1, -1])).tolist() == [-1, 1, -1]
    judge = Judge(Settings(rt.Model(cov, beta), False).at(9), True, False)
    [(signs, is_sure)] = judge._other_signs(np.arange(3), np.ones(3, dtype=bool))
    assert signs.tolist() == [-1, 1, -1] and is_sure


def test_a_tied_noise_caps_a_limit_that_fails_anyway():
    # Noise 1 has a signed sum of 1 with signal 0 penalised, and noise 3 ties with the threshold.
    cov = rt.BlockDiagonal([loaded([1], [[3]]), [[1, 0.5], [0.5, 1]]])
    model = rt.Model(cov, {0: 0.1, 2: 2})
    judged = rt.recovery_limit(model, "RAR", 1)
    assert judged.consistent is False and judged.high <= 0.5
