"""Limits against samples at n = 10¹⁰. Each comparison has a false-alarm rate of 2·10⁻⁶."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import rartheory as rt
from proofs_checks.population import subsets
from rartheory.io.writing import json_text
from rartheory.outlook import null_retention_risk, permutations_needed
from rartheory.outlook._bounds.steps import Family, Steps
from rartheory.outlook._limits.optional_noises import adds_no_noise
from rartheory.outlook._setting import Core
from tests.outlook.by_moments import plausible_rates, recoveries
from tests.outlook.random_models import tied_model

# Its true signs have a signed sum of 1.83, but a larger λ turns the weak signal's sign.
TURNING = rt.Model(
    [[1, -0.8, -0.7, -0.4], [-0.8, 1, 0.3, 0.5], [-0.7, 0.3, 1, -0.1], [-0.4, 0.5, -0.1, 1]],
    [0.1, 3, 3, 0],
)
SCALED = rt.Model([[4, 1], [1, 0.5]], [1, 0])
C, D = rt.scenario("2C", p=5), rt.scenario("2D", p=5)


def assert_encloses(limit, count, rounds):
    low, high = plausible_rates(count, rounds)
    assert low <= limit.high + 1e-3 and limit.low - 1e-3 <= high


@pytest.mark.parametrize(
    ("model", "method", "threshold", "consistent", "step", "variable"),
    [
        (D, "Lasso", None, False, None, 3),
        (C, "Lasso", None, False, None, 2),
        (D, "RAR", 0.95, True, None, None),
        (D, "RAR", 0.9, False, 1, 3),
        (D, "RAR", 1, False, 2, 3),
        (D, "RAR_30", None, False, 1, 3),
        (D, "RAR+", 0.9, True, None, None),
        (D, "RAR+", 0.125, False, 3, 3),
        (D, "RAR+_30", None, False, 3, 3),
        (C, "RAR+_1", None, False, 3, 2),
        (rt.scenario("1A", p=10), "RAR+_1", None, True, None, None),
        (rt.Model(rt.Identity(3), [1, 0, 0]), "RAR_1", None, False, 1, 1),
        (TURNING, "Lasso", None, False, None, 3),
        (TURNING, "RAR+", 99, True, None, None),
        # The noise's βᴹ is 1 and its slope 2, so it is retained before the signal.
        (SCALED, "RAR", 1.5, False, 1, 1),
        (SCALED, "RAR", 2, False, 1, 1),
        (SCALED, "RAR", 2.5, True, None, None),
    ],
)
@pytest.mark.slow
def test_known_cases(model, method, threshold, consistent, step, variable):
    limit = rt.recovery_limit(model, method, threshold)
    assert (limit.consistent, limit.step, limit.variable) == (consistent, step, variable)
    assert (limit.low == 1, limit.high == 1) == (consistent, consistent)
    assert_encloses(limit, recoveries(model, method, threshold, 300), 300)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_random_models_with_ties_agree_with_their_forecasts(seed):
    model, threshold = tied_model(seed)
    methods = ["Lasso", "RAR_1", "RAR+_1", "RAR+_30", "RAR", "RAR+"]
    if not rt.check(model).conditions[1].holds:
        assert rt.recovery_limit(model).high == 0
        return
    found = rt.forecast(model, 10**10, methods, threshold, rounds=400)
    for method in methods:
        assert found.limit(method).consistent is not None
        assert_encloses(found.limit(method), found.cell(method).recovered, 400)


@pytest.mark.parametrize("name", rt.SCENARIOS)
def test_the_scenarios_at_the_permutation_threshold(name):
    assert rt.recovery_limit(name, "RAR_30").high == 0
    limit = rt.recovery_limit(name, "RAR+_30")
    assert limit.consistent is (name[1] in "AB")
    assert limit.low >= 30 / 31 if name[1] == "C" else (limit.high <= 0.5) == (name[1] == "D")


def test_one_excess_is_cancelled_half_the_time():
    limit = rt.recovery_limit(rt.scenario("2D", p=4), "RAR+", 0.11)
    assert (limit.low, limit.high) == (pytest.approx(0.5, abs=2e-4), 0.5)


@pytest.mark.parametrize("gap", [0, Fraction(1, 10**30), -Fraction(1, 10**30)])
def test_a_signed_sum_next_to_one_is_placed_exactly(gap):
    half = Fraction(1, 2)
    model = rt.Model([[1, 0, half], [0, 1, half + gap], [half, half + gap, 1]], [1, 1, 0])
    limit = rt.recovery_limit(model, "Lasso")
    assert (limit.consistent, limit.high) == (gap < 0, 1 if gap < 0 else 0.5 if gap else 0.75)


def test_a_copy_of_a_signal_is_never_told_from_it():
    model = rt.Model([[1, 1], [1, 1]], [1, 0])
    limit = rt.recovery_limit(model, "Lasso")
    assert (limit.consistent, limit.high) == (False, 0) and "not unique" in limit.reason
    assert rt.simulate(model, 200, "Lasso", 20).rate("Lasso") == 0


@pytest.mark.parametrize(("loading", "consistent"), [(0.16, True), (0.17, False)])
def test_many_ties_are_judged_at_their_worst_pattern(loading, consistent):
    # The signs cancel in the noise's sum unless only those of one sign are retained.
    cov = np.eye(13)
    cov[-1, :-1] = cov[:-1, -1] = loading
    limit = rt.recovery_limit(rt.Model(cov, [1, -1] * 6 + [0]), "RAR", 1)
    assert limit.consistent is consistent


def test_standardising_is_the_limit_of_the_correlations():
    scales = np.array([2, 0.5, 4, 0.25, 1])
    model = rt.Model(D.cov.toarray() * np.outer(scales, scales), D.beta / scales, 2.5)
    for method, threshold in [("RAR+", 0.125), ("RAR", 0.9), ("RAR+_30", None)]:
        ours = rt.recovery_limit(model, method, threshold, standardize=True)
        theirs = rt.recovery_limit(D, method, threshold, standardize=True)
        assert (ours.reason, ours.high) == (theirs.reason, pytest.approx(theirs.high))


@pytest.mark.parametrize("threshold", [5, 1.1])
def test_without_noise_step_3_may_undo_what_step_2_added(threshold):
    model = rt.Model([[1, 0, 0.6], [0, 1, 0.6], [0.6, 0.6, 1]], [1, 1, 0], 0)
    limit = rt.recovery_limit(model, "RAR+", threshold)
    # At 1.1 the noise is retained, so that step 2 has none to add, and step 3 has no fault.
    assert limit.consistent is (None if threshold == 5 else True)
    assert rt.recovery_limit(model, "RAR+", 0.5).consistent is False
    assert rt.recovery_limit(model, "Lasso").high == 0


@pytest.mark.parametrize(
    "cov",
    [rt.Toeplitz([1, 0.5, 0.2], 1000), rt.Toeplitz([1, 0.5, 0.2], 120).toarray()],
    ids=["structured", "dense"],
)
def test_a_hidden_signal_beside_many_null_noises_gets_a_verdict(cov):
    assert rt.recovery_limit(rt.Model(cov, {10: 1, 11: -1, 12: 1, 100: 1})).consistent is True


@pytest.mark.slow
@pytest.mark.parametrize("structured", [False, True])
def test_many_optional_noises_pass_only_if_every_subset_does(structured):
    verdicts = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        loadings = rng.normal(size=(8, 2)).round(1) * rng.choice([0.4, 1, 2], (8, 1))
        cov = rt.LowRankPlusDiagonal(loadings, rng.choice([0.5, 1, 3], 8))
        model = rt.Model(cov if structured else cov.toarray(), {0: 1, 1: -1})
        steps = Steps(Core(model, standardize=seed % 2 == 1))
        free = frozenset({1, 3, 4, 5, 6})
        found = adds_no_noise(steps, Family(frozenset({2}), free))
        each = (steps.step(Family(frozenset({2, *some})), 2, True) for some in subsets(free))
        verdicts.append((found, not found or all(step.is_strict for step in each)))
    assert all(is_sound for _, is_sound in verdicts)
    assert 5 < sum(found for found, _ in verdicts) < 35


def test_a_limit_stops_factorising_when_its_budget_is_spent(monkeypatch):
    assert rt.recovery_limit(D, "RAR+", 0.9).consistent
    monkeypatch.setattr("rartheory.outlook._limits.steps._MOST_WORK", 0)
    limit = rt.recovery_limit(D, "RAR+", 0.9)
    assert limit.consistent is None and "too many" in limit.reason


def test_the_permutations_guarantee():
    limit = rt.recovery_limit(D, "RAR+_5")
    assert (limit.null_risk, limit.permutations_for(0.01)) == (1 / 6, 99)
    assert null_retention_risk(5, n=4) == pytest.approx(1 / 6 + 5 / 24)
    assert [permutations_needed(level) for level in (0.9, 0.05, 0.049)] == [1, 19, 20]
    model = rt.Model(rt.Identity(40), {0: 1})
    hits = sum(
        (rt.retain(*model.sample(25, seed), None, 3, seed).indices > 0).any() for seed in range(400)
    )
    assert plausible_rates(hits, 400)[0] <= null_retention_risk(3, 25) < 0.26


def test_it_prints_and_exports():
    limit = rt.recovery_limit(D)
    assert "step 3 noise 3" in str(limit) and "1 sample in 31" in str(limit)
    assert math.isclose(json.loads(json_text(limit.to_dict()))["null_risk"], 1 / 31)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((D, "SIS-lasso"), "no outlook"),
        ((D, "RAR_30", 0.5), "would not use the threshold"),
        ((D, "RAR", -1), "threshold"),
        ((np.eye(2),), "one Model"),
        ((rt.Model(rt.Identity(2), [0, 0], 0),), "Y is constant"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(rt.InputError, match=message):
        rt.recovery_limit(*arguments)
