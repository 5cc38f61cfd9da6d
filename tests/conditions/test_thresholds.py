import itertools
import math
from fractions import Fraction as F

import numpy as np
import pytest

from rartheory.conditions import check, threshold_map, thresholds
from rartheory.models import AR1, Identity, Model, scenario
from rartheory.population import nested_subsets
from rartheory.population.marginals import Population
from rartheory.population.norms import Columns, RowNorms
from tests.conditions.brute_force import random_model


def assert_agrees_with_check(model, margin, **options):
    result = threshold_map(model, margin, **options)
    assert (result.ranges[0].low, result.ranges[-1].high) == (0, math.inf)
    for before, after in itertools.pairwise(result.ranges):
        assert before.high == after.low
        assert (before.strong_signals, before.strong_noises) != (
            after.strong_signals,
            after.strong_noises,
        )
    for found in result.ranges:
        assert result.at(found.threshold) is found
        exact_ends = [found.high, found.low + F(1, 10**30)]
        for level in [found.threshold, *(end for end in exact_ends if isinstance(end, F))]:
            report, at = check(model, level, margin, **options), result.at(level)
            assert (found.strong_signals, found.strong_noises) == (
                report.strong_signals,
                report.strong_noises,
            )
            assert at.theorem_1 is report.verdicts["Theorem 1"].holds
            assert at.theorem_2 is report.verdicts["Theorem 2"].holds
    assert "Ranges" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize("margin", [0, F(1, 10), F(9, 40)])
@pytest.mark.parametrize("name", ["2C", "2D"])
def test_scenarios(name, margin):
    assert_agrees_with_check(scenario(name, p=6), margin)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_random_models(seed):
    cov, beta, _, margin = random_model(seed)
    assert_agrees_with_check(
        Model(cov, beta), margin, standardize=all(cov[j][j] for j in range(len(cov)))
    )


def test_recommends_the_range_where_rar_works():
    best = threshold_map(scenario("2D")).recommended
    assert (best.low, best.high, best.low_closed, best.high_closed) == (F(9, 10), 1, False, True)
    assert threshold_map(scenario("2D"), 0.2).recommended is None


@pytest.mark.slow
@pytest.mark.parametrize("margin", [0, 0.01])
def test_breakpoints_that_underflow_share_a_range(margin):
    result = threshold_map(Model(AR1(100_000, 0.5), {0: 1}), margin)
    assert [found.constant for found in result.ranges].count(False) == 1
    assert all(found.theorem_2 for found in result.ranges)
    assert result.at(0.25).strong_noises == (1, 2)


@pytest.mark.parametrize("seed", range(6))
def test_one_factorisation_bounds_every_nested_search(monkeypatch, seed):
    monkeypatch.setattr(nested_subsets, "_FEWEST_STRONG", 1)
    rng = np.random.default_rng(seed)
    cov = np.corrcoef(rng.normal(size=(11, 16))).round(3)
    population = Population(Model(cov, [1, -1, 1] + [0] * 8))
    order = rng.permutation(np.arange(3, 11))
    nested = nested_subsets.NestedSubsets(RowNorms(population), order)
    columns = Columns(population, population.groups[0], np.array([0, 2]), signed=False)
    for count in (1, 4, 8):
        worst = np.zeros(11)
        for size in range(count + 1):
            for added in itertools.combinations(order[:count], size):
                given = [0, 1, 2, *added]
                slopes = np.linalg.solve(cov[np.ix_(given, given)], cov[given])
                worst = np.maximum(worst, np.abs(slopes[[0, 2]]).sum(axis=0))
        bounds = nested.sweeps(columns, count)[1].root_bounds
        assert (worst[3:] <= bounds).all()
        if count == 1:
            assert bounds[order[0] - 3] == pytest.approx(worst[order[0]], abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_a_shared_factorisation_changes_no_verdict(monkeypatch, seed):
    monkeypatch.setattr(nested_subsets, "_FEWEST_STRONG", 1)
    cov = np.corrcoef(np.random.default_rng(seed).normal(size=(12, 30))).round(3)
    assert_agrees_with_check(Model(cov, [2, -1, 0.1, 0.1] + [0] * 8), 0)


def test_a_banded_problem_shares_no_factorisation(monkeypatch):
    monkeypatch.setattr(nested_subsets, "_FEWEST_STRONG", 1)
    population = Population(Model(AR1(9, 0.5), {3: 2, 5: 0.1}))
    nested = nested_subsets.NestedSubsets(RowNorms(population), np.array([2, 4, 6, 1, 7]))
    columns = Columns(population, population.groups[0], np.array([1]), signed=False)
    assert nested.sweeps(columns, 3) is None


def test_the_map_reports_its_progress():
    reports = []
    threshold_map(scenario("2D", p=6), progress=lambda *report: reports.append(report))
    assert reports == sorted(reports) and (reports[0], reports[-1]) == ((0, 5), (5, 5))


@pytest.mark.parametrize("first", [thresholds._first, thresholds._first_by_ends])
def test_the_first_position_is_found_without_leaving_the_list(first):
    for count in range(12):
        for turn in range(count + 1):
            assert first(count, [k >= turn for k in range(count)].__getitem__) == turn


@pytest.mark.parametrize(("holding", "failing"), list(itertools.combinations(range(8), 2)))
def test_an_undecided_stretch_lies_between_holding_and_failing(monkeypatch, holding, failing):
    answers = [True] * holding + [None] * (failing - holding) + [False] * (7 - failing)
    monkeypatch.setattr(
        thresholds._States, "_holds", lambda _, number, k: number != 13 or answers[k]
    )
    found = threshold_map(Model(Identity(6), [1, 2, 3, 4, 5, 6])).ranges
    assert [part.theorem_2 for part in found[::-1]] == answers
    assert [13 in part.failing for part in found[::-1]] == [answer is False for answer in answers]


def test_of_equally_wide_ranges_the_highest_is_recommended():
    best = threshold_map(Model(Identity(4), [1, 2, 3, 0])).recommended
    assert (best.low, best.high) == (2, 3)


@pytest.mark.parametrize("unit", [F(1), F(1, 10**40), F(10**40)])
def test_the_middle_of_a_range_is_its_shortest_decimal(unit):
    for low, high, middle in (
        ("0.9", "1", "0.95"),
        ("1", "2.9", "2"),
        ("0.011", "0.0121", "0.0116"),
    ):
        assert thresholds.short_middle(F(low) * unit, F(high) * unit) == F(middle) * unit
    assert thresholds.short_middle(unit / 3, unit / 3) == unit / 3


def test_a_signal_and_a_noise_that_enter_together_leave_theorem_1_open(without_rationals):
    cov = [[1, 0, 0.7], [0, 1, -0.7], [0.7, -0.7, 1]]
    model = Model(cov, [1.7, 0.7, 0])
    without_rationals()
    below, tie, above, _ = threshold_map(model).ranges
    assert (below.constant, tie.constant, above.constant) == (True, False, True)
    assert (above.theorem_1, tie.theorem_1, below.theorem_1) == (True, None, False)
    assert (tie.strong_signals, tie.strong_noises) == ((0,), ())
