"""What a report says, and what it exports."""

import json
import math
from fractions import Fraction as F

import numpy as np
import pytest

import rartheory as rt
from rartheory.conditions.assessment import Assessor
from rartheory.conditions.check import quantities
from rartheory.conditions.definitions import CONDITIONS, strong_sets
from rartheory.conditions.refinements import REFINEMENTS
from rartheory.conditions.requirements import readings
from rartheory.io.writing import json_text
from rartheory.population.marginals import Population, as_level
from rartheory.population.measures import Measure
from rartheory.population.witness import Witness

C, D = rt.scenario("2C", p=5), rt.scenario("2D", p=5)


def exported(result):
    return json.loads(json_text(result.to_dict()))


def test_each_result_has_the_papers_hypotheses():
    verdicts = rt.check(C).verdicts
    assert {name: (found.settled, found.asymptotic) for name, found in verdicts.items()} == {
        "Proposition 1": ((1, 2), (0, 3, 4)),
        "Corollary 1": ((), (5, 6)),
        "Theorem 1": ((8, 9), (5, 6, 7, 10)),
        "Theorem 2": ((11, 12, 13), (5, 6, 7, 10)),
    }
    assert verdicts["Theorem 2"].reason == "Conditions 11, 12 and 13 hold"
    assert verdicts["Corollary 1"].reason == "the threshold clears every noise"
    assert verdicts["Proposition 1"].reason == (
        "Condition 2 fails: noise 2 reaches exactly 1, and the condition needs less"
    )


def test_only_the_lasso_needs_neither_a_unit_diagonal_nor_a_clear_threshold():
    scaled = rt.check(rt.Model([[2, 1], [1, 2]], [1, 0])).verdicts.values()
    assert [found.holds for found in scaled] == [True, None, None, None]
    assert all("unit diagonal" in found.reason for found in list(scaled)[1:])
    low = rt.check(rt.Model([[1, 0.5], [0.5, 1]], [1, 0]), 0.25).verdicts
    assert [found.holds for found in low.values()] == [True, False, False, True]
    assert low["Theorem 1"].reason.startswith("the threshold is not above ζ = 0.5")


def test_only_theorem_1_takes_its_own_sets_at_its_own_threshold():
    # βᴹ is 1 for the strong signal, and ζ = 0.9. So it is in R by ≥, and not by >.
    verdicts = rt.check(D, 0.95, 0.05).verdicts
    assert [verdicts[name].holds for name in ("Corollary 1", "Theorem 1")] == [True, False]
    assert rt.check(D, margin=0.049).strong_signals == (0,)


@pytest.mark.parametrize(
    ("exponents", "failing", "verdicts"),
    [
        ({"kappa": 0.6}, {5}, [True, False, False, False]),
        ({"lasso_delta": 0}, {3}, [False, True, True, True]),
        ({"a2": 0.4, "delta": 0.1}, set(), [True, True, False, False]),
    ],
)
def test_exponents_fail_the_results_that_they_bear_on(exponents, failing, verdicts):
    report = rt.check(rt.Model(rt.Identity(2), [1, 0]), **exponents)
    assert failing <= {k for k, found in report.conditions.items() if found.holds is False}
    assert [found.holds for found in report.verdicts.values()] == verdicts
    assert report.conditions[0].reason == "the exponents are compatible with it"
    for number in failing:
        blamed = f"Condition {number} fails: the exponents break it"
        assert any(blamed in found.reason for found in report.verdicts.values())
    if not failing:
        assert report.conditions[6].reason.endswith("cannot hold together with 8, 10")


@pytest.mark.parametrize(
    ("beta", "note"),
    [([0, 0], "β is zero"), ([1, 1], "Every variable is a signal"), ([1, 0], "")],
)
def test_vacuous_conditions_are_noted(beta, note):
    notes = rt.check(rt.Model(rt.Identity(2), beta)).notes
    assert len(notes) == bool(note) and note in "".join(notes)


@pytest.mark.parametrize(
    ("measure", "reason"),
    [
        (Measure(0.5, 2, 1), "it lies between 0.5 and 2; the search budget ran out"),
        (Measure(1 - 1e-9, 1, 1), "it lies between 0.999999999 and 1; it is too near 1 to settle"),
        (Measure(0.2, 0.5, 0.3, None, True), "the value is at most 0.5"),
        (Measure(2, 5, 3, None, False, Witness(2, (0, 1, 3))), "noise 2, with 3 in Q, reaches at "),
        (Measure(0.0, 0.0, 0.0, None, True), "no such noise loads on such a signal"),
        (Measure(0.5, 0.5, 0.5, None, True, Witness(3)), "noise 3 reaches 0.5"),
    ],
)
def test_a_reason_says_how_much_is_known(monkeypatch, measure, reason):
    monkeypatch.setattr(Assessor, "_row_sum", lambda *_: measure)
    assert rt.check(D).conditions[2].reason.startswith(reason)


@pytest.mark.parametrize(
    ("loadings", "holds", "value"),
    [
        ((0.3, 0.4), True, None),
        ((0.6, 0.6), None, None),
        ((1.2, 0.1), False, None),
        ((0.3, 0), True, F(3, 10)),
    ],
)
def test_an_undecided_set_is_judged_both_ways(loadings, holds, value):
    cov = np.diag([1.0, 1, 9])
    cov[2, :2] = cov[:2, 2] = loadings
    population = Population(rt.Model(cov, [1, 1, 0]))
    nobody, second, signals = np.zeros(3, bool), np.arange(3) == 1, population.is_signal
    either = readings(signals, (nobody, second), (nobody, nobody), (signals, signals))
    assessor = Assessor(population, 100)
    found = assessor.across("", CONDITIONS[9], either)
    assert (found.holds, found.value) == (holds, value)
    assert (found.lower, found.upper) == pytest.approx((loadings[0], sum(loadings)))
    assert ("the answer depends on it" in found.reason) is (holds is None)
    assert assessor.across("", REFINEMENTS["signed_9"], either).holds is None
    assert assessor.across("", REFINEMENTS["signed_2"], either).holds is (sum(loadings) < 1)


def test_a_singular_block_of_strong_noises_leaves_condition_12_undefined():
    report = rt.check(rt.Model([[1, 0.5, 0.5], [0.5, 1, 1], [0.5, 1, 1]], [1, 0, 0]), 0.1)
    assert report.conditions[12].reason.startswith("undefined, as Σ_QQ at Q = S ∪ Z is singular")
    assert report.conditions[13].holds


@pytest.mark.slow
def test_a_report_in_json():
    report = rt.check(D, "1/3", n=99, kappa=0.1)
    found = exported(report)
    assert (found["threshold"], found["threshold_exact"]) == (1 / 3, "1/3")
    assert found["conditions"]["2"]["witness"] == {"noise": 3} and found["rates"]["feasible"]
    assert found["retention"]["n"] == 99 and found["retention"]["probability"] == 0.95
    assert (
        found["conditions"]["1"]["witness"] is None and not found["conditions"]["1"]["asymptotic"]
    )
    plain = rt.check(D)
    assert (plain.n, plain.probability, plain.margin, plain.standardized) == (None, 0.95, 0, False)
    assert plain.irrepresentable_sums()[0].tolist() == [2, 3]
    assert repr(plain.verdicts["Corollary 1"]).count("=") == 3
    assert repr(plain.conditions[1]).count("=") == 5


def test_progress_counts_conditions_and_refinements():
    reports = []
    rt.check(D, progress=lambda *report: reports.append(report))
    assert reports == [(k, 12) for k in range(12)]


@pytest.mark.parametrize("threshold", [None, 0.5])
def test_the_quick_quantities_are_those_of_a_report(threshold):
    model = rt.Model(D.cov.toarray() * 2, D.beta)
    report = rt.check(model, threshold)
    assert quantities(model, threshold, 0, [12]) == {
        "zeta": report.zeta,
        "strong_signals": list(report.strong_signals),
        "strong_noises": list(report.strong_noises),
        "condition_12": report.conditions[12].value,
    }


def test_a_map_recommends_its_widest_bounded_range_and_exports_it():
    found = rt.threshold_map(rt.Model(rt.Identity(4), [1, 7, 6, 0]))
    assert [part.high for part in found.ranges] == [1, 6, 7, math.inf]
    assert found.recommended is found.ranges[1] and found.probability == 0.95
    saved = exported(found)
    assert (saved["recommended"], saved["signals_by_strength"]) == (1, [1, 2, 0])
    point = rt.threshold_map(D, 0.01).at(0.91)
    assert (point.low, point.high, point.low_closed, point.theorem_1) == (F(91, 100),) * 2 + (
        True,
    ) * 2


def one_noise(a, b):
    return rt.Model([[1, 0, a], [0, 1, b], [a, b, 1]], [2, 1, 0])


def test_a_sweep_names_the_first_result_that_applies():
    found = rt.sweep(one_noise, {"a": [0.2, 0.6, 0.9], "b": [0.5]})
    assert [point.phase for point in found.points] == ["Proposition 1", "Theorem 1", "no model"]
    assert exported(found)["points"][1]["parameters"] == {"a": 0.6, "b": 0.5}
    assert rt.sweep(one_noise, {"a": [0.6], "b": [0.5]}, 9).points[0].phase == "none"
    # Noise 4 needs two signals retained that are weaker than noise 3.
    cov = np.eye(5)
    cov[3:, :3] = [[0.6, 0, 0], [0, 0.55, -0.55]]
    model = rt.Model(cov + cov.T - np.eye(5), [2, 1, 1, 0, 0])
    phases = [rt.sweep(lambda t: model, {"t": [0]}, x).points[0].phase for x in (None, 0.9, 1.5)]
    assert phases == ["Theorem 2", "Theorem 2", "none"]
    scaled = rt.Model(D.cov.toarray() * 2, D.beta)
    assert rt.sweep(lambda t: scaled, {"t": [0]}).points[0].phase == "undecided"


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ([("a", [1])], "one or two names"),
        ({"a": [0], "b": [0], "c": [0]}, "one or two names"),
        ({"a": "12", "b": [0]}, "a needs a list"),
        ({"a": [0.5, "1/2"], "b": [0]}, "distinct numbers"),
        ({"a": [2], "b": [0]}, "no model at any point"),
    ],
)
def test_a_bad_grid_is_named(grid, message):
    with pytest.raises(rt.InputError, match=message):
        rt.sweep(one_noise, grid)


@pytest.mark.parametrize("threshold", [None, 1.25])
def test_the_restricted_condition_keeps_every_signal_that_may_be_retained(threshold):
    population = Population(rt.Model([[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]], [1, 2, 0]))
    level = threshold and as_level(threshold, "threshold")
    sets = strong_sets(population, level, as_level(0.25, "margin"))[0]
    assert sets.retainable.tolist() == [True, True, False]


def test_a_noise_that_may_reach_the_threshold_leaves_corollary_1_open(without_rationals):
    model = rt.Model(rt.BlockDiagonal([[[1, 0.3], [0.3, 1]], rt.Identity(1)]), [1, 0, 0])
    without_rationals()
    report = rt.check(model, 0.3, budget=0)
    assert report.undecided_variables == (1,) and report.verdicts["Corollary 1"].holds is None
    assert "could not be compared with ζ" in report.verdicts["Corollary 1"].reason


def test_a_dependent_signal_is_named_by_the_models_index():
    model = rt.Model(rt.BlockDiagonal([rt.Identity(4), [[1, 1], [1, 1]]]), {4: 1, 5: 1})
    assert rt.check(model).conditions[1].witness.variable in (4, 5)


def test_exponents_that_break_a_condition_are_the_stated_reason():
    verdict = rt.check(rt.scenario("2D", p=6), 0.95, kappa="1/2").verdicts["Theorem 1"]
    assert verdict.holds is False and "fails: the exponents break it" in verdict.reason
