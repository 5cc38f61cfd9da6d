"""Forecasts against direct simulation. Each comparison has a false-alarm rate of 10⁻⁶."""

import csv
import json
import tracemalloc

import numpy as np
import pytest
from scipy import special, stats
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from rartheory.experiments.statistics import rates_p_value
from rartheory.outlook._forecasts.null_slopes import NullSlope
from tests.outlook.by_moments import FALSE_ALARM, recoveries
from tests.outlook.test_limit import TURNING

METHODS = ["Lasso", "RAR_1", "RAR_30", "RAR+_1", "RAR+_30", "RAR", "RAR+"]
RNG = np.random.default_rng(0)
SCALES = np.exp(RNG.normal(size=30) / 2).round(1)
WIDE = rt.SampleCovariance(RNG.normal(size=(12, 25)))


@pytest.mark.parametrize(
    ("model", "n", "threshold"),
    [
        (rt.scenario("2D", p=60), 150, 0.55),
        (rt.Model(rt.AR1(30, 0.7), [2, -1, 1.5] + [0] * 27), 60, 0.7),
        (rt.Model(rt.LowRankPlusDiagonal(RNG.normal(size=(40, 2)), 1), {0: 2, 1: -1}, 1.5), 70, 1),
        (rt.Model(np.diag(SCALES**2), {0: 1 / SCALES[0], 1: 0.5 / SCALES[1]}), 80, 0.6),
        (rt.Model(WIDE, {0: 2, 1: 2}, 1.5), 100, 0.8),
    ],
    ids=["2D", "AR(1)", "factors", "scales", "singular"],
)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Σ is the covariance of")  # One Σ is that of a few rows.
def test_rates_and_reasons_agree_with_simulation(model, n, threshold):
    ours = rt.forecast(model, n, METHODS, threshold, rounds=1000)
    direct = rt.simulate(model, n, METHODS, 400, threshold=threshold)
    assert not ours.simulated and any(0.2 < cell.rate < 0.8 for cell in ours.cells)
    for a, b in zip(ours.cells, direct.cells, strict=True):
        assert a.recovered + sum(a.failures.values()) == 1000
        assert rates_p_value(a.recovered, 1000, b.recovered, 400) > FALSE_ALARM
        counts = [cell.failures.get("noise_retained", 0) for cell in (a, b)]
        assert rates_p_value(counts[0], 1000, counts[1], 400) > FALSE_ALARM


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "method", "threshold", "recovered", "rounds"),
    [
        (rt.Model(rt.Identity(24), [1] * 20 + [0] * 4, 0.3), 60, "Lasso", None, 5835, 4000),
        (rt.Model(rt.Equicorrelated(40, 0.5), {0: 2, 1: -1}, 0.1), 40, "RAR+", 0.45, 9492, 1500),
    ],
    ids=["many signals", "many retained"],
)
def test_rates_agree_with_long_simulations(model, n, method, threshold, recovered, rounds):
    """``recovered`` is what `simulate` gives in 10,000 rounds."""
    found = rt.forecast(model, n, method, threshold, rounds=rounds).cell(method)
    assert rates_p_value(found.recovered, rounds, recovered, 10_000) > FALSE_ALARM


@pytest.mark.slow
def test_step_2_may_succeed_with_other_signs():
    found = rt.forecast(TURNING, 10**4, "RAR+", 99, rounds=500).cell("RAR+")
    direct = recoveries(TURNING, "RAR+", 99, 200, 10**4)
    assert direct > 150 and rates_p_value(found.recovered, 500, direct, 200) > FALSE_ALARM


@pytest.mark.parametrize("n", [40, 300])
def test_the_law_of_an_independent_slope(n):
    scores = np.array([0.5, 1, 2, 3, 4])
    law = NullSlope(n, is_standardized=False)
    slopes = law.slope_at(scores)
    exact = special.chndtr(1 / (4 * slopes**2), n - 1, 1 / (4 * slopes**2))
    np.testing.assert_allclose(exact, stats.norm.sf(scores), rtol=0.03)
    np.testing.assert_allclose(law.score_of(slopes), scores)


def test_a_rate_depends_on_the_seed_and_not_on_the_other_methods_or_sizes():
    whole = rt.forecast("2D", [200, 300], rounds=300)
    assert rt.forecast("2D", 300, "rar_plus_30", rounds=300).cells[0] == whole.cell("RAR+_30", 300)
    assert rt.forecast("2D", [200, 300], seed=1, rounds=300).cells != whole.cells
    assert rt.forecast(rt.scenario("2D", 300), 300, rounds=300).cells == whole.cells[3:]


def test_the_papers_p_at_a_million_rows_needs_no_memory():
    tracemalloc.start()
    found = rt.forecast("2D", 10**6, rounds=500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.cells[0].p == 764_018_155 and peak < 10**8


@pytest.mark.slow
def test_a_rise_and_fall_is_said():
    found = rt.forecast("2D", [200, 2000, 50_000], rounds=500)
    assert (found.peak("RAR+_30"), found.peak("Lasso")) == (2000, None)
    assert "RAR+_30: its rate rises to" in str(found)
    assert "RAR+_30: its rate falls at larger n" in str(rt.forecast("2D", 2000, rounds=200))
    assert "hurt RAR+" not in str(rt.forecast("1A", [200, 2000], rounds=500))


@pytest.mark.slow
def test_the_search_for_a_target_rate():
    found = rt.forecast("2D", target_rate=0.9, rounds=1000)
    n = found.sample_size("RAR+_30")
    low, high = found.sample_size_interval("RAR+_30")
    assert found.rate("RAR+_30", n) >= 0.9 and 370 < n < 500 and low <= n <= high
    assert f"The 95% interval runs from {low} to {high}." in str(found)
    assert found.sample_size_interval("Lasso") == (None, None)
    assert found.sample_size("Lasso") is None and "Lasso does not reach 0.9" in str(found)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 5])
def test_a_rate_that_levels_off_just_short_of_the_target_gets_no_n(seed):
    # A noise is retained in nearly 1 sample in 31, so the rate levels off at 0.968.
    model = rt.Model(rt.Identity(200), {0: 1, 1: -1})
    found = rt.forecast(model, methods="RAR_30", target_rate=0.97, seed=seed)
    assert max(cell.rate for cell in found.cells) > 0.97
    assert found.sample_size("RAR_30") is None and "not shown to reach 0.97" in str(found)
    assert found.to_dict()["sample_sizes"] == {"RAR_30": None}
    low, high = found.sample_size_interval("RAR_30", 0.9)
    assert low <= 100 and low <= found.sample_size("RAR_30", 0.9) <= high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "n", "reason"),
    [
        (rt.scenario("2D", p=9), 20, "n is below 40"),
        (rt.Model(rt.AR1(5, 0.5), [1, 0, 1, 0, 0], 0), 50, "noise_sd is 0"),
        (rt.Model([[1, 1, 0], [1, 1, 0], [0, 0, 1]], [1, 1, 0]), 50, "singular"),
    ],
)
def test_it_simulates_where_its_approximations_are_not_trusted(model, n, reason):
    found = rt.forecast(model, n, rounds=20)
    assert found.cells == rt.simulate(model, n, rounds=20).cells
    assert reason in str(found) and not found.approximations


@pytest.mark.slow
def test_standardising_undoes_the_scales():
    plain, scales = rt.scenario("2D", p=4), np.array([2, 0.5, 4, 0.25])
    model = rt.Model(plain.cov.toarray() * np.outer(scales, scales), plain.beta / scales, 2.5)
    for n in (30, 100):
        found = rt.forecast(model, n, rounds=50, standardize=True)
        assert found.cells == rt.forecast(plain, n, rounds=50, standardize=True).cells


def test_progress_reaches_its_total():
    reports = []
    rt.forecast("2D", [100, 200], rounds=30, progress=lambda *report: reports.append(report))
    assert reports == [(0, 60), (30, 60), (60, 60)]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "give n"),
        ({"n": 10**8}, "fixed p"),
        ({"n": 99, "methods": "SIS-lasso"}, "no outlook"),
        ({"n": 99, "methods": "RAR_30", "threshold": 1}, "no method would use"),
        ({"n": 99, "target_rate": 0.5}, "range to search"),
        ({"target_rate": 2}, "between 0 and 1"),
        ({"n": 99, "rounds": 0}, "rounds"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(rt.InputError, match=message):
        rt.forecast("2D", **keywords)


@pytest.mark.slow
def test_the_command_writes_what_the_function_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = "forecast --scenario 2D --n 300,1000000 --threshold 0.6 --rounds 200 --json"
    outputs = "--export a.csv --export a.tex --html a.html --plot a.svg"
    result = CliRunner().invoke(app, f"{line} {outputs}".split())
    found = rt.forecast("2D", [300, 10**6], threshold=0.6, rounds=200)
    rates = [cell.rate for cell in found.cells]
    assert found.methods == ("Lasso", "RAR", "RAR+")
    assert [cell["rate"] for cell in json.loads(result.stdout)["cells"]] == rates
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [float(row["value"]) for row in rows if row["metric"] == "sign_recovery"] == rates
    assert "<img" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.slow
def test_the_picture_has_the_rates_the_bounds_and_the_limits():
    found = rt.forecast("2D", [400, 800], "RAR+", 0.6, rounds=200)
    (axes,) = rt.plot_recovery(found).axes
    (margin,) = axes.child_axes
    rates, bounds = (line.get_ydata().tolist() for line in axes.lines)
    assert rates == [cell.rate for cell in found.cells]
    assert bounds == [rt.recovery_bound("2D", n, "RAR+", 0.6).probability for n in (400, 800)]
    assert margin.patches[0].get_center()[1] == pytest.approx(1)
