"""A pilot's estimate of Σ, and the forecasts that rest on it."""

import numpy as np
import pytest

import rartheory as rt
from rartheory.outlook._pilot_interval import pilot_interval


def pilot_of(model, rows, seed=0):
    return rt.Pilot(model.sample(rows, seed)[0], model.beta, model.noise_sd)


def estimate_of(pilot):
    return pilot.estimate.given(pilot.support)


@pytest.mark.parametrize(
    "model",
    [
        rt.scenario("2D", p=12),
        rt.Model(rt.Equicorrelated(40, 0.6), {0: 1, 1: -1, 2: 1}),
        rt.Model(rt.AR1(2, 0.5), [1, 1]),
        rt.Model(rt.AR1(2, 0.5), [1, 0]),
        rt.Model(rt.LowRankPlusDiagonal(np.random.default_rng(0).normal(size=(30, 2)), 0), {0: 1}),
    ],
)
def test_every_law_is_a_correlation_matrix_that_its_draws_have(model):
    regressions, rng = estimate_of(pilot_of(model, 50)), np.random.default_rng(0)
    for law in (regressions.likeliest, regressions.draw(rng)):
        cov = law.covariances(np.arange(model.p))
        np.testing.assert_allclose(np.diagonal(cov), 1, atol=0.05)
        # An entry's standard error is at most 0.01, so this is six of them.
        drawn = law.rows(rng, rng.standard_normal((20_000, model.p)))
        np.testing.assert_allclose(np.cov(drawn.T), cov, atol=0.06)


def test_the_estimate_tends_to_the_truth():
    model = rt.Model(rt.AR1(12, 0.7), {3: 1, 5: -1})
    law = estimate_of(pilot_of(model, 200_000)).likeliest
    np.testing.assert_allclose(
        law.covariances(model.support), model.cov.toarray()[[3, 5]], atol=0.02
    )


def test_spurious_links_go_and_a_real_one_stays():
    pilot = pilot_of(rt.scenario("2D", p=2000), 100)
    found = []
    for rows in (
        np.corrcoef(pilot.X.T)[:2],
        estimate_of(pilot).likeliest.covariances(pilot.support),
    ):
        found.append(np.abs([1, -1] @ np.linalg.solve(rows[:, :2], rows[:, 3:])))
    assert np.sort(found[0][1:])[-5] > 0.6 and np.sort(found[1][1:])[-5] < 0.2
    assert found[1][0] == pytest.approx(1.6, abs=0.3)


@pytest.mark.slow
def test_60_rows_of_independent_variables_forecast_success():
    model = rt.Model(rt.Identity(2000), dict.fromkeys(range(10), 1))
    found = rt.forecast(pilot_of(model, 60), 500, "Lasso", rounds=400)
    assert found.rate("Lasso") > 0.9 and found.interval("Lasso")[1] > 0.99
    assert "proved" not in str(found) and "uncertainty of Σ" in str(found)
    assert found.to_dict()["cells"][0]["interval"] == found.interval("Lasso")
    with pytest.raises(rt.InputError, match="one known Σ"):
        found.limit("Lasso")


@pytest.mark.slow
def test_a_larger_pilot_narrows_the_intervals_around_the_truth(tmp_path):
    model, ends = rt.Model(rt.AR1(40, 0.6), {3: 1, 5: 1, 20: -1}, 2), []
    truth = rt.forecast(model, None, "Lasso", target_rate=0.7).sample_size("Lasso")
    for rows in (40, 4000):
        found = rt.forecast(pilot_of(model, rows), None, "Lasso", target_rate=0.7, rounds=1500)
        ends.append(found.sample_size_interval("Lasso"))
    (low, high), (near_low, near_high) = ends
    assert near_low <= truth <= near_high and near_high / near_low < (high or np.inf) / low
    rt.write_html(found, tmp_path / "plan.html")


def test_worlds_that_disagree_widen_the_interval():
    numbers = np.arange(2400)
    worlds, luck = numbers // 2 % 48, np.random.default_rng(0).random(2400)
    alike, split = (luck > np.where(numbers % 2, rates, 0.5) for rates in (0.5, worlds % 2))
    (low, high), (wide_low, wide_high) = (
        pilot_interval(numbers, x, 48, True, 1000) for x in (alike, split)
    )
    assert 0.3 < low < 0.5 < high < 0.7 and wide_low < 0.05 and wide_high > 0.95


@pytest.mark.slow
def test_units_means_and_a_constant_column_change_nothing_that_matters():
    model = rt.Model(rt.AR1(10, 0.5), {2: 1, 7: -1})
    X = model.sample(80)[0]
    plain, moved = (
        rt.forecast(rt.Pilot(rows, model.beta, 2), 100, rounds=200)
        for rows in (X, X * 2.0 ** np.arange(-30, 30, 6) + 2.0 ** np.arange(-27, 33, 6))
    )
    assert [c.recovered for c in plain.cells] == [c.recovered for c in moved.cells]
    with pytest.warns(UserWarning, match="constant, and are never signals: 10"):
        pilot = rt.Pilot(np.column_stack([X, np.ones(80)]), rt.RandomSignals(2, 0.9))
    assert rt.forecast(pilot, 300, "Lasso", rounds=40).rate("Lasso") > 0.7


def test_the_fewest_rows_for_the_signals():
    pilot = pilot_of(rt.Model(rt.Identity(9), {0: 1, 1: 1, 2: 1}), 30)
    assert rt.forecast(pilot, 6, "Lasso,RAR+_tuned", tuning="ebic", rounds=96).rate("Lasso") < 0.1
    with pytest.raises(rt.InputError, match="at least 6"):
        rt.forecast(pilot, [5, 50])


@pytest.mark.slow
def test_a_design_is_simulated_directly():
    design = rt.FixedDesign(rt.Model(rt.AR1(6, 0.5), {}).sample(70)[0], rt.RandomSignals(2, 0.6))
    assert rt.forecast(design, rounds=5).cells == rt.simulate(design, rounds=5).cells
    found = rt.forecast(design, None, "Lasso", target_rate=0.6, rounds=200)
    assert 10 <= found.sample_size("Lasso") <= 70
