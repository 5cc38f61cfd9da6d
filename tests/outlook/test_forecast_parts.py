"""A forecast's rounds against the solvers, and its laws against real samples.

Each statistical comparison has a false-alarm rate of 10⁻⁶.
"""

import contextlib
import itertools
import math
import tracemalloc
from collections import Counter
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from rartheory.experiments.statistics import rates_p_value
from rartheory.outlook import _run
from rartheory.outlook._forecasts import additions, population, rounds
from rartheory.outlook._forecasts.intervals import keeping_out
from rartheory.outlook._forecasts.null_slopes import NullSlope
from rartheory.outlook._forecasts.outcomes import Outcome
from rartheory.outlook._forecasts.population import DrawnModel
from rartheory.outlook._forecasts.retention import (
    RetainedByRound,
    ScorePool,
    largest_permuted,
    retain_at,
    retain_by_permutations,
)
from rartheory.outlook._forecasts.samples import Samples
from rartheory.outlook._setting import Core, MethodWithRule, Settings
from rartheory.outlook._subjects import Fit, Subject
from tests.outlook.by_moments import FALSE_ALARM
from tests.outlook.test_limit import TURNING

SCALES = np.array([1, 2, 0.5, 3, 0.25, 1.5])
LINKED = rt.Model(rt.AR1(6, 0.6).toarray() * np.outer(SCALES, SCALES), {0: 1, 1: -0.3, 3: 0.3}, 1.5)
COPIES = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 1], [1, 1, 1], [2, 1, 1]])
_FACTORS = np.random.default_rng(0).integers(-3, 4, (58, 2)) / 32
WIDE = rt.BlockDiagonal([rt.Identity(2), _FACTORS @ _FACTORS.T])
DEPENDENT = rt.Model(COPIES @ COPIES.T, {0: 1, 1: 0.3})


LASSO = MethodWithRule.parsed("Lasso", None)


def subject(model):
    return Subject.of(model, Fit(), 0)


def drawn(model, n, count, spare=0, standardize=False):
    own = DrawnModel(Core(model, standardize), bool(spare))
    return Samples(own, n, own.spare + spare, count, np.random.default_rng(0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "threshold", "standardize"),
    [
        (LINKED, 60, 0.45, False),
        (LINKED, 60, 0.45, True),
        (LINKED, 200, 0.7, False),
        (TURNING, 300, 2.5, False),
        (TURNING, 300, 2.5, True),
        (DEPENDENT, 80, 0.45, False),
    ],
)
def test_each_round_has_the_solvers_outcome(model, n, threshold, standardize):
    """With so few noises each is a factor, so the coordinates are a design in their own right."""
    samples, seen = drawn(model, n, 40, standardize=standardize), Counter()
    batch = rounds._Batch(samples, None, lambda *key: np.random.default_rng(key))
    beta, s = model.beta[samples.model.variables], model.support.size
    found = [
        batch.outcomes(MethodWithRule.parsed(name, threshold), math.inf)[0]
        for name in ("RAR", "RAR+")
    ]
    for k, y in enumerate(samples.y):
        X, kept = samples.columns[k], samples.slopes[k] >= threshold
        if standardize:
            X = X / np.sqrt(((X * X).sum(axis=0) - (samples.ones[k] @ X) ** 2) / n)
        has_signs = (np.linalg.lstsq(X[:, :s], y)[0] * beta[:s] > 0).all()
        missed = "no_interval" if has_signs else "signal_missed"
        ours = [Outcome(outcomes[k]).name.lower() for outcomes in found]
        if model is DEPENDENT:
            # The solvers need the dependence to be exact.
            X = (X[:, :3] * 2**20).round() @ np.linalg.solve(COPIES[:3].T, COPIES.T).round() / 2**20
        plain = rt.sign_recovery(X, y, beta, 1.0 - kept, explain=False).recovers
        region = rt.rar_plus_region(X, y, beta, np.flatnonzero(kept), explain=False)
        stuck = region.lam_intervals and kept[s:].any() and has_signs
        assert ours == [
            "noise_retained" if kept[s:].any() else "recovered" if plain else missed,
            "recovered" if region.recovers else "noise_retained" if stuck else missed,
        ], k
        seen.update(ours)
    assert len(seen) > 1


def real(model, n, count):
    X, y = model.sample(n * count, seed=1)
    X, y = X.reshape(count, n, -1), y.reshape(count, n, 1)
    centred = X - X.mean(axis=1, keepdims=True)
    squares = (centred**2).sum(axis=1)
    return X, y, centred, abs((centred * y).sum(axis=1)) / squares, np.sqrt(squares)


def assert_same_law(ours, theirs):
    assert stats.ks_2samp(ours, theirs, method="asymp").pvalue.min() > FALSE_ALARM / ours[0].size


@pytest.fixture(params=[True, False], ids=["factors", "no factors"])
def factors(request, monkeypatch):
    if not request.param:
        monkeypatch.setattr(population, "_MOST_FACTORS", 1)
        monkeypatch.setattr(population, "_FACTOR_SIZE", 99)


def test_a_few_coordinates_have_the_law_of_a_sample(factors):
    n, samples = 12, drawn(LINKED, 12, 6000)
    X, y, _, slopes, lengths = real(LINKED, n, 6000)
    order, columns = samples.model.variables, np.dstack([samples.signals, samples.noises])
    assert_same_law(samples.slopes, slopes[:, order])
    assert_same_law(samples.divisors, lengths[:, order] ** 2)
    assert_same_law(samples.spreads[:, None], np.sqrt(n) * y.std(axis=1))
    assert_same_law((columns * samples.y[:, :, None]).sum(axis=1), (X * y).sum(axis=1)[:, order])
    np.testing.assert_allclose(np.linalg.norm(samples.directions, axis=1), 1)


def test_many_variables_are_drawn_from_their_structure(monkeypatch):
    monkeypatch.setattr(population, "_OWN_ROOT", 0)
    own = DrawnModel(Core(LINKED, True), False)
    rows = own.draw(np.random.default_rng(0), 4000)
    assert stats.kstest(rows, "norm").pvalue.min() > FALSE_ALARM / 6


def test_the_commonest_variance_of_independent_noises_is_only_counted():
    own = DrawnModel(Core(rt.Model(np.diag([1, 4, 9, 4, 4]), {0: 1}), False), False)
    assert (own.spare, own.spare_variance, own.noises.tolist()) == (3, 4, [2])


WITH_SPARE = rt.Model(np.diag([1, 0.25, 0.5, *[4] * 27]), {0: 1, 1: 2})


@pytest.mark.slow
@pytest.mark.parametrize("permutations", [None, 1, 3])
@pytest.mark.parametrize(
    "model", [WITH_SPARE, rt.Model(np.diag([1] * 7 + [0.5] * 9), [1] * 7 + [0] * 9)]
)
def test_retention_keeps_what_it_does_in_a_sample(model, permutations):
    n, count, rng = 40, 3000, np.random.default_rng(2)
    samples, (_, y, centred, slopes, lengths) = drawn(model, n, count), real(model, n, count)
    if permutations is None:
        ours, kept = retain_at(samples, np.full(count, 0.25), rng), slopes >= 0.25
    else:
        pool = ScorePool(samples.model, rng, count)
        ours = retain_by_permutations(samples, permutations, pool, rng)
        shuffled = rng.permuted(np.repeat(y, permutations, axis=2), axis=1)
        levels = (abs(shuffled.mT @ centred) / lengths[:, None] ** 2).max(axis=(1, 2))
        kept = slopes >= np.maximum(levels, np.sort(slopes)[:, -7])[:, None]
        assert (ours.mask.sum(axis=1) + ours.spare).max() <= 7
    spare = np.delete(kept, samples.model.variables, axis=1).sum(axis=1)
    pairs = [*zip(ours.mask.T, kept[:, samples.model.variables].T, strict=True)]
    pairs += [(ours.spare > k, spare > k) for k in (0, 2)]
    for a, b in pairs:
        assert rates_p_value(a.sum(), count, b.sum(), count) > FALSE_ALARM / len(pairs)


def test_the_cap_keeps_the_largest_slopes():
    model, rng = rt.Model(rt.Identity(20), [3] * 12 + [0] * 8), np.random.default_rng(0)
    samples = drawn(model, 100, 300)
    found = retain_by_permutations(samples, 1, ScorePool(samples.model, rng, 300), rng)
    sizes = found.mask.sum(axis=1) + found.spare
    assert sizes.max() == 10 and (sizes == 10).sum() > 30
    least, most = (
        np.where(found.mask, samples.slopes, np.inf),
        np.where(found.mask, 0, samples.slopes),
    )
    assert (least.min(axis=1) > most.max(axis=1)).all()


def assert_same_rates(first, second):
    for a, b in zip(first.cells, second.cells, strict=True):
        for counts in (
            (a.recovered, b.recovered),
            [c.failures.get("no_interval", 0) for c in (a, b)],
        ):
            assert rates_p_value(counts[0], a.rounds, counts[1], b.rounds) > FALSE_ALARM, a.method


@pytest.mark.slow
def test_step_2_gives_retained_noises_axes_of_their_own(monkeypatch):
    question = LINKED, 45, ["RAR", "RAR+"], 0.4
    exact = rt.forecast(*question, rounds=6000)
    monkeypatch.setattr(population, "_MOST_FACTORS", 1)
    monkeypatch.setattr(population, "_FACTOR_SIZE", 99)
    assert_same_rates(rt.forecast(*question, rounds=6000), exact)
    assert 0.1 < exact.rate("RAR+") < 0.9


@pytest.mark.slow
def test_counted_noises_act_as_drawn_ones():
    counted, drawn_in_full = (
        rt.forecast(
            rt.Model(np.diag([1, 1, *variances]), {0: 1.5, 1: 0.3}),
            60,
            ["Lasso", "RAR", "RAR+"],
            0.33,
            rounds=4000,
        )
        for variances in ([0.64] * 9, 0.64 + np.arange(9) / 10**6)
    )
    assert_same_rates(counted, drawn_in_full)
    assert 0.1 < counted.rate("RAR+") < 0.9


def test_small_batches_give_every_round(monkeypatch):
    monkeypatch.setattr(rounds, "_BATCH_ENTRIES", 1000)
    reports = []
    found = rt.forecast(LINKED, 99, "RAR+_2", rounds=20, progress=lambda *r: reports.append(r))
    (cell,) = found.cells
    assert cell.recovered + sum(cell.failures.values()) == 20 and 0 not in cell.failures.values()
    assert len(reports) > 2 and reports[-1] == (20, 20) and not found.errors


@pytest.mark.parametrize("affordable", [False, True])
def test_too_many_retained_noises_are_simulated_or_undecided(monkeypatch, affordable):
    monkeypatch.setattr(rounds, "_MOST_NOISES", 0)
    monkeypatch.setattr(Subject, "direct_seconds", lambda *_: 14 if affordable else 16)
    warned = pytest.warns(UserWarning, match="some rounds are undecided")
    with contextlib.nullcontext() if affordable else warned:
        found = rt.forecast(LINKED, 150, ["Lasso", "RAR+"], 0.4, rounds=20)
    assert bool(found.simulated) is affordable
    assert (found.cell("RAR+").unknown > 0) is not affordable


@pytest.mark.slow
@pytest.mark.parametrize("cov", [rt.Equicorrelated(46, 0.9), WIDE], ids=["definite", "singular"])
def test_step_2_has_room_until_the_columns_outnumber_the_rows(cov):
    """Every noise is retained. Those of the singular Σ are many, but span only two dimensions."""
    model = rt.Model(cov, {0: 2, 1: -1.9}, 0.01)
    settings = Settings(model)
    for n in (45, 46):
        samples = drawn(model, n, 5)
        everyone = np.ones(samples.slopes.shape, dtype=bool)
        everyone[:, 1] = False
        batch = rounds._Batch(samples, None, lambda *key: np.random.default_rng(key))
        batch._retained = lambda *_, mask=everyone: RetainedByRound(
            mask, np.zeros(5, int), np.ones(5)
        )
        outcomes = batch.outcomes(MethodWithRule.parsed("RAR+", 1), math.inf)[0]
        has_room = n >= settings.at(n).p or cov is WIDE
        assert (outcomes == Outcome.RECOVERED).all() == has_room


@pytest.mark.parametrize(
    ("model", "n", "obstacle"),
    [
        (LINKED, 40, None),
        (LINKED, 39, "n is below 40"),
        (rt.Model(rt.Identity(12), [1] * 12), 43, "n is below 44"),
        (rt.Model([[1]], [100], 2e-6), 100, None),
        (rt.Model([[1]], [100], 0.9e-6), 100, "lost in rounding"),
        (rt.Model(np.diag([1e-12, 1e12]), [1, 0.1], 1e5), 50, None),
        (rt.Model([[1e6, 1e6 - 1e-3], [1e6 - 1e-3, 1e6]], [1, 1]), 50, "nearly so"),
        (rt.Model([[1, 1], [1, 1 + Fraction(1, 10**13)]], [1, 0]), 50, "only by rounding"),
    ],
)
def test_where_the_approximations_are_trusted(model, n, obstacle):
    found = subject(model).engine(n, [LASSO]).obstacle
    assert found is None if obstacle is None else obstacle in found


@pytest.mark.parametrize(("seconds", "count"), [(1e-3, 2500), (0.07, 800), (35, 100), (37, None)])
def test_the_rounds_fit_about_a_minute(monkeypatch, seconds, count):
    monkeypatch.setattr(_run, "round_cost", lambda *_: (seconds, None))
    run = _run.Run(subject(LINKED), [], _run.Budget())
    if count:
        assert run.full_rounds(99) == count
    else:
        with pytest.raises(rt.InputError, match="about 37 s a round"):
            run.full_rounds(99)


def test_costs_grow_with_the_model_and_direct_ones_with_n():
    def cost(p, n):
        return _run.round_cost(subject(rt.Model(rt.AR1(p, 0.5), {0: 1})), n, [LASSO])

    assert 1e-5 < cost(10, 99)[0] < 1e-4 < cost(1000, 99)[0] < 0.01 and cost(10, 10**9) == cost(
        10, 99
    )
    assert (cost(10, 99)[1], cost(10, 20)[1]) == (None, "n is below 40")
    assert 0.01 < cost(10, 20)[0] < cost(1000, 20)[0] < cost(1000, 39)[0] < 0.02


def test_a_direct_simulation_gives_each_method_its_own_threshold():
    question = LINKED, 20, ["Lasso", "RAR+", "RAR_2"]
    found = rt.forecast(*question, 0.4, rounds=5)
    assert found.cells == rt.simulate(*question, 5, threshold=0.4).cells and found.threshold == 0.4


@pytest.mark.parametrize(("signal", "spare"), [(1, 3), (2, 0)])
def test_only_trailing_noises_are_set_apart(signal, spare):
    model = rt.Model(rt.BlockDiagonal([rt.AR1(2, 0.5), rt.Identity(3)]), {0: 1, signal: 1})
    setting = Settings(model).at(9)
    assert (setting.spare, setting.p) == (spare, 5)
    np.testing.assert_array_equal(setting.as_model().cov.toarray(), model.cov.toarray())


def test_the_penalties_that_keep_noises_out_against_a_grid():
    rng = np.random.default_rng(0)
    offsets, slopes = rng.normal(size=(2, 300, 3))
    watched, penalties = rng.random((300, 3)) < 0.7, np.geomspace(1e-2, 1e2, 60)[:, None]
    found = keeping_out(offsets, slopes, watched)
    inside = (abs(offsets + penalties[:, None] * slopes) < penalties[:, None]) | ~watched
    assert (inside.all(axis=2) == ((found.low < penalties) & (penalties < found.high))).all()
    tied = keeping_out(np.zeros((2, 1)), np.array([[1.0], [-1]]), np.ones((2, 1), dtype=bool))
    assert not tied.exists.any()


@pytest.mark.parametrize(("size", "most"), [(3, 3), (8, 8), (9, 4), (30, 1)])
def test_the_fewest_signs_are_turned_first(size, most):
    turns = additions._turns(size)
    assert set(turns.ravel()) == {-1, 1} and len(np.unique(turns, axis=0)) == len(turns)
    counts = Counter((turns < 0).sum(axis=1).tolist())
    assert counts == {k: math.comb(size, k) for k in range(1, most + 1)}


def test_a_retained_spare_noise_reaches_the_cut_along_y():
    samples, rng = drawn(WITH_SPARE, 50, 2000), np.random.default_rng(1)
    retained = RetainedByRound(samples.slopes < 0, np.ones(2000, dtype=np.intp), np.full(2000, 1.5))
    step = additions._Additions(samples, retained, np.arange(2000), np.arange(0), rng)
    columns = step._spare(rng, 1)[:, :, 0] / 2
    along = np.vecdot(columns, samples.directions)
    across = (columns**2).sum(axis=1) - along**2
    assert stats.kstest(along, stats.truncnorm(1.5, np.inf).cdf).pvalue > FALSE_ALARM
    assert stats.kstest(across, stats.chi2(columns.shape[1] - 1).cdf).pvalue > FALSE_ALARM


@pytest.mark.slow
def test_permutations_meet_the_rounds_own_factor():
    """Dividing scores of Σ's own correlations by the round's lengths makes the mean 1% too low."""
    model, n, count = rt.Model(rt.Equicorrelated(150, 0.8), {0: 3, 1: -2}, 0.5), 20, 4000
    rng = np.random.default_rng(0)
    samples = drawn(model, n, count)
    ours = largest_permuted(samples, 10, ScorePool(samples.model, rng, count), rng)
    _, y, centred, _, lengths = real(model, n, count)
    shuffled = rng.permuted(np.repeat(y, 10, axis=2), axis=1) / y.std(axis=1, keepdims=True)
    theirs = (abs(shuffled.mT @ centred) / lengths[:, None] ** 2).max(axis=(1, 2)) / np.sqrt(n)
    assert stats.ttest_ind(np.log(ours), np.log(theirs)).pvalue > FALSE_ALARM
    assert_same_law(ours[:, None], theirs[:, None])


def test_very_many_permutations_need_little_memory():
    tracemalloc.start()
    found = rt.forecast(LINKED, 50, "RAR_100000", rounds=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.cells[0].rounds == 3 and peak < 5 * 10**7


@pytest.mark.slow
def test_spare_noises_compete_for_the_cap():
    model, rng, count = (
        rt.Model(np.diag([9, *[0.25] * 60]), {0: 0.5}),
        np.random.default_rng(0),
        1500,
    )
    samples = drawn(model, 49, count)
    pool = ScorePool(samples.model, rng, count)
    with mock.patch.object(NullSlope, "slope_at", cheap_threshold()):
        found = retain_by_permutations(samples, 1, pool, rng)
    slopes = real(model, 49, count)[3]
    kept = slopes[:, 0] >= np.sort(slopes)[:, -7]
    assert (found.mask[:, 0] + found.spare <= 7).all() and (found.spare >= 6).mean() > 0.9
    assert rates_p_value(found.mask.sum(), count, kept.sum(), count) > FALSE_ALARM
    assert 1.2 < np.median(found.cut) < 1.9


def cheap_threshold():
    """`slope_at`, except that the spare noises' permutations add nothing to the threshold."""
    calls, slope_at = itertools.count(), NullSlope.slope_at
    return lambda law, scores: slope_at(law, scores) * bool(next(calls))


@pytest.mark.parametrize("variance", [1e-121, 1e121])
def test_an_outlook_needs_variances_that_floats_can_square(variance):
    with pytest.raises(rt.InputError, match="within 1e-120 to 1e120"):
        Core(rt.Model(np.diag([1, variance]), [1, 0]), False)
    assert Core(rt.Model([[0]], [0], 0.5), False).law.response_variance.mid == 0.25


def test_a_forecast_gives_its_bounds_at_its_own_sizes_or_at_others():
    found = rt.forecast(LINKED, [50, 100], "Lasso", rounds=1)
    assert [bound.n for bound in found.bounds("Lasso")] == [50, 100]
    assert [bound.n for bound in found.bounds("Lasso", [70])] == [70]


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_what_the_signals_leave_of_a_noise_scales_with_its_units(unit):
    own = DrawnModel(Core(rt.Model(unit * np.array([[1, 0.5], [0.5, 1]]), {0: 1}), False), False)
    assert own._left(own.loadings) == pytest.approx([0.75 * unit], rel=1e-9, abs=0)


def test_a_noise_with_nothing_left_gets_no_axis():
    assert population.pivots(np.array([[1e-20]]), np.ones(1)).size == 0
    assert population.pivots(np.array([[0.5]]), np.ones(1)).tolist() == [0]


@pytest.mark.slow
def test_the_rest_of_a_noise_has_the_spread_of_its_chi_square():
    samples = drawn(rt.Model(rt.AR1(14, 0.3), {0: 1}), 200, 40_000)
    rest = samples._rest(np.random.default_rng(1)) / samples.model.own_variances
    freedom = 200 - samples.y.shape[1]
    # Five standard errors of a variance, and 2% for the cube root's approximation.
    assert rest.var(axis=0) == pytest.approx(2 * freedom, rel=5 * math.sqrt(2 / 40_000) + 0.02)
