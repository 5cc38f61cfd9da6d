"""Forecasts on tables: their paths and steps against the solvers, and their laws against samples.

Each statistical comparison has a false-alarm rate of 10⁻⁶.
"""

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from benchmarks.real_tables import forecast_outcomes
from rartheory.experiments.design import SimulationDesign
from rartheory.experiments.rounds import SimulationJob
from rartheory.experiments.statistics import rates_p_value
from rartheory.outlook._tables import rounds
from rartheory.outlook._tables.laws import KnownLaw, Scene
from rartheory.outlook._tables.spare import Explored, farthest
from rartheory.outlook._tables.sweeps import Criterion, Problems, follow
from rartheory.outlook._tables.tables import Fitting, Tables

ALARM = 1e-6
CHAIN = rt.Model(rt.AR1(12, 0.7), {2: 1, 3: -0.7, 8: 0.6})


@pytest.mark.filterwarnings("ignore:the coefficients are shrunk")  # Some samples' fits are.
@pytest.mark.parametrize("seed", range(12))
def test_the_best_stretch_is_the_estimators_fit(seed):
    X, y = rt.Model(rt.AR1(7, 0.8), {1: 3, 2: -3, 5: 1}).sample(60, seed)
    weights = np.array([1, 1, 2, 0.5, np.inf, 1, seed % 2])
    table = np.column_stack([X, y])
    gram = (table.T @ table)[None]
    counts = np.array([[7], [0], [30]])
    problem = Problems(gram, np.diagonal(gram, 0, 1, 2), weights[None], weights[None] < 9, *counts)
    best, _ = follow(problem, Criterion(60, np.log(60) + 2 * np.log(7)))
    fit = rt.lasso(X, y, weights=weights, tuning="ebic", engine="homotopy")
    assert best.active[0].nonzero()[0].tolist() == fit.support.tolist()
    assert best.low[0] < 60 * fit.lam < best.high[0]
    ours = (best.levels[0] + 60 * fit.lam * best.drifts[0]) * best.active[0]
    np.testing.assert_allclose(ours, fit.coef, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "fit"),
    [
        (CHAIN, 50, {"tuning": "ebic", "intercept": True}),
        (CHAIN, 50, {"tuning": "oracle", "intercept": True, "standardize": True}),
        (rt.scenario("2D", p=10), 60, {"tuning": "ebic", "standardize": True}),
        (rt.Model(rt.Equicorrelated(10, 0.6), rt.RandomSignals(3, 0.6)), 60, {"tuning": "ebic"}),
    ],
)
def test_each_round_has_the_outcome_of_the_estimators(model, n, fit):
    methods = "Lasso,RAR_30,RAR+_30,RAR,RAR+,RAR_tuned,RAR+_tuned"
    job = SimulationJob(model, n, SimulationDesign.checked(methods, "sign_recovery", 0, 0.4, **fit))
    ours = forecast_outcomes(job, range(12))
    records = [job(index)["methods"] for index in range(12)]
    pairs = [(ours[name][k], records[k][name]["signs"]) for name in ours for k in range(12)]
    assert all((a == "recovered") == (b == "recovered") for a, b in pairs)
    # Where the tuned rule fails, the reason can depend on which of several wrong sets it took.
    assert sum(a != b for a, b in pairs) <= 4 and len({b for _, b in pairs}) >= 3


@pytest.mark.slow
def test_revealed_inner_products_have_the_law_of_a_samples():
    n, count, model = 45, 3000, rt.Model(rt.AR1(5, 0.7), {1: 1.0}, 0.8)
    cov, rng = model.cov.toarray(), np.random.default_rng(0)
    law = KnownLaw(np.ones(5), lambda rows: cov[rows], lambda k: model.sample(k, 1)[0])
    scenes = [Scene(law, np.array([1]), np.array([1.0]))] * count
    tables = Tables(scenes, Fitting(n, 5, 0.8, False, False), rng)
    table = tables.revealed(rng, np.tile([3, 3, 1, 2], (count, 1)))
    real = np.array([np.column_stack(model.sample(n, seed)) for seed in range(count)])
    for i, j in [(1, 1), (1, 4), (2, 2), (2, 3), (3, 3), (3, 4), (2, 0)]:
        ours = np.vecdot(table[:, :, i], table[:, :, j])
        assert stats.ks_2samp(ours, np.vecdot(real[:, :, i], real[:, :, j])).pvalue > ALARM
    with_y = np.vecdot(tables.top[:, :, 4], tables.y)
    assert stats.ks_2samp(with_y, np.vecdot(real[:, :, 4], real[:, :, 5])).pvalue > ALARM


@pytest.mark.slow
def test_the_farthest_spare_noises_are_those_of_a_whole_cloud():
    rng, count, total = np.random.default_rng(0), 2000, 500
    first, second = np.array([1.0, 0, 0]), np.array([0.9, 0.3, 0.316])
    near, explored = farthest(
        rng, total, 10, np.tile(first, (count, 1, 1)), Explored.nothing(count)
    )
    later, _ = farthest(rng, total, 10, np.tile(second, (count, 1, 1)), explored)
    ours = np.sort(np.abs(second @ np.concatenate([near, later], axis=2)))
    whole = np.sort(np.abs(rng.standard_normal((count, total, 3)) @ second))
    for rank in (-1, -3):
        assert stats.ks_2samp(ours[:, rank], whole[:, rank]).pvalue > ALARM


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "standardize"),
    [
        (rt.scenario("2D", p=20_000), 260, False),
        (rt.Model(rt.Identity(2000), {0: 1, 1: -0.6}), 90, True),
        (rt.Model(rt.Equicorrelated(80, 0.7), {0: 2, 1: -1}), 50, False),
    ],
)
def test_at_the_best_lambda_the_two_kinds_of_round_agree(model, n, standardize):
    """An intercept only costs a row, and makes a forecast use tables."""
    options = {"threshold": 0.6, "standardize": standardize, "rounds": 2000}
    methods = "Lasso,RAR_30,RAR+_5,RAR"
    counted = rt.forecast(model, n, methods, **options)
    fitted = rt.forecast(model, n + 1, methods, intercept=True, **options)
    for a, b in zip(counted.cells, fitted.cells, strict=True):
        assert rates_p_value(a.recovered, a.rounds, b.recovered, b.rounds) > ALARM


@pytest.mark.slow
def test_the_tutorials_fixed_threshold_has_the_rate_of_real_fits():
    """500 fits with the extended BIC recovered the signs 442 times, and mistuned 14."""
    linked = [[1, 0, 0.7], [0, 1, 0.4], [0.7, 0.4, 1]]
    model = rt.Model(rt.BlockDiagonal([linked, rt.Identity(997)]), {0: 3, 1: 1}, 2)
    found = rt.forecast(model, 189, "RAR+", 2.8, tuning="ebic").cell("RAR+")
    assert rates_p_value(found.recovered, found.rounds, 442, 500) > ALARM
    assert rates_p_value(found.failures["tuning_missed"], found.rounds, 14, 500) > ALARM


def test_a_table_has_as_many_rows_at_any_n(monkeypatch):
    shapes, revealed = [], Tables.revealed
    monkeypatch.setattr(
        Tables, "revealed", lambda *given: shapes.append((t := revealed(*given)).shape) or t
    )
    for n in (10**3, 10**7):
        assert rt.forecast("2D", n, "RAR+_tuned", tuning="ebic", rounds=10).rate("RAR+_tuned") > 0.5
    assert shapes[0] == shapes[-1]


@pytest.mark.slow
def test_a_signal_that_ranks_behind_many_noises_is_found_by_a_longer_prefix():
    """Noise 2 blocks the lasso until it is retained, and 20 others rank before it."""
    loadings = np.zeros((23, 2))
    loadings[:3] = [[1, 0], [0, 1], [0.6, 0.6]]
    loadings[3:, 0] = 0.95
    cov = rt.LowRankPlusDiagonal(loadings, 1 - (loadings**2).sum(axis=1))
    model = rt.Model(cov, {0: 1, 1: 0.2}, 0.5)
    found = rt.forecast(model, 10**5, "Lasso,RAR+_tuned", tuning="ebic", rounds=40)
    assert found.rate("Lasso") < 0.2 and found.rate("RAR+_tuned") > 0.8


def test_too_many_retained_are_simulated_directly(monkeypatch):
    monkeypatch.setattr("rartheory.outlook._tables.methods.MOST_RETAINED", 2)
    options = {"threshold": 0.01, "tuning": "ebic", "rounds": 3}
    found = rt.forecast(CHAIN, 50, "RAR+", **options)
    assert found.cells == rt.simulate(CHAIN, 50, "RAR+", **options).cells and found.simulated


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [rt.Model([[1, 1], [1, 1]], [1, 0]), rt.Model(rt.Identity(3), {}), rt.scenario("2D", p=5)],
)
def test_what_tables_cannot_hold_is_simulated_with_the_same_fit(model):
    n, fit = 30 if model.p == 5 else 50, {"tuning": "ebic", "intercept": True, "rounds": 4}
    assert rt.forecast(model, n, **fit).cells == rt.simulate(model, n, **fit).cells


def test_batches_of_one_round_work(monkeypatch):
    monkeypatch.setattr(rounds, "_BATCH_ENTRIES", 1)
    found = rt.forecast(CHAIN, 5000, "Lasso,RAR+_tuned", tuning="ebic", rounds=3)
    assert found.rate("RAR+_tuned") == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"tuning": "cv"}, "no forecast for the tuning cv"),
        ({"methods": "RAR+_forward"}, "has no forecast; simulate"),
        ({"methods": {"mine": max}}, "simulate runs those of your own"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(rt.InputError, match=message):
        rt.forecast(CHAIN, 99, **keywords)
