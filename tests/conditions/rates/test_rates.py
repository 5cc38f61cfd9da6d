import re
from collections import Counter
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import given, strategies as st

from rartheory.conditions.rates.constraints import JOINT_CONSTRAINTS, SYMBOLS
from rartheory.conditions.rates.exponents import check_rates
from rartheory.errors import InputError

NAMES = ("kappa", "a1", "a2", "delta", "lasso_delta", "sparsity")


def theorems_hold(kappa, a1, a2, delta, sparsity, **_):
    """The conditions as printed, and βᵀΣβ = O(1) for Σ = I with every signal on its floor."""
    printed = (
        0 < kappa < F(1, 2)
        and 0 < a1 < (1 - 2 * kappa) / 4
        and a2 > 0
        and max(a1, a2) + a2 < 1
        and 0 < delta < (1 - max(a1, a2)) / 2
    )
    return printed and sparsity <= a2 and variance_is_bounded(sparsity, a2 / 2 - delta)


def lasso_holds(a1, a2, lasso_delta, sparsity, **_):
    return a1 > 0 and 0 < lasso_delta < 1 - a1 - 2 * a2 and a2 > 0 and sparsity <= a2


def all_hold(**point):
    floor = (point["lasso_delta"] + point["a1"] + 2 * point["a2"] - 1) / 2
    both = theorems_hold(**point) and lasso_holds(**point)
    return both and variance_is_bounded(point["sparsity"], floor)


def variance_is_bounded(sparsity, floor):
    return sparsity + 2 * floor <= 0 if sparsity > 0 else floor < 0


ORACLES = {"theorems": theorems_hold, "lasso": lasso_holds, "together": all_hold}
CENTRE = dict(zip(NAMES, (F(k, 20) for k in (2, 2, 4, 6, 6, 2)), strict=True))
twentieths = st.integers(0, 11).map(lambda k: F(k, 20))
some_exponents = st.dictionaries(st.sampled_from(NAMES), twentieths, max_size=4)


@pytest.mark.slow
def test_full_choices_agree_with_the_conditions_written_out():
    outcomes = set()
    for first, second in [("kappa", "a1"), ("a2", "delta"), ("lasso_delta", "sparsity")]:
        for i in range(12):
            for j in range(12):
                point = CENTRE | {first: F(i, 20), second: F(j, 20)}
                report = check_rates(**point)
                verdicts = tuple(getattr(report, name).feasible for name in ORACLES)
                assert verdicts == tuple(oracle(**point) for oracle in ORACLES.values()), point
                outcomes.add(verdicts)
    assert len(outcomes) == 5


@given(some_exponents)
@pytest.mark.slow
def test_a_feasible_verdict_has_a_true_example_and_an_infeasible_one_a_conflict(values):
    report = check_rates(**values)
    for name, oracle in ORACLES.items():
        verdict = getattr(report, name)
        assert verdict.feasible == (not verdict.conflicts) == (verdict.example is not None)
        if verdict.feasible:
            assert oracle(**verdict.example)
            assert all(verdict.example.get(key, value) == value for key, value in values.items())
        else:
            assert not oracle(**CENTRE | values)


@given(some_exponents, st.sampled_from(NAMES), st.sampled_from([-1, 0, 1]), st.booleans())
@pytest.mark.slow
def test_a_range_holds_exactly_the_values_that_stay_feasible(values, name, step, upper):
    values = {key: value for key, value in values.items() if key != name}
    report = check_rates(**values)
    if not report.feasible:
        assert not check_rates(**values, **{name: CENTRE[name]}).feasible
        return
    left = report.ranges[name]
    trial = max((left.high if upper else left.low) + F(step, 10**9), 0)
    assert check_rates(**values, **{name: trial}).feasible == (trial in left)


def test_a_worked_choice_leaves_these_rates():
    report = check_rates(kappa=0.1, a1=0.1, a2=0.2, delta=0.3)
    assert {name: str(values) for name, values in report.ranges.items()} == {
        "lasso_delta": "(0, 1/2)",
        "sparsity": "[0, 1/5]",
        "lambda": "-3/10",
        "min_signal": "-1/5",
        "lasso_lambda": "(-9/20, -1/5)",
        "lasso_min_signal": "(-1/4, 0)",
    }


def test_s_grows_more_slowly_than_the_cube_root_of_n():
    assert str(check_rates().theorems.ranges["sparsity"]) == "[0, 1/3)"


def test_a2_is_only_an_upper_bound_on_the_growth_of_s():
    report = check_rates(a2=0.4, delta=0.25)
    assert report.feasible
    assert "b must lie in [0, 1/10]" in str(report)
    assert not check_rates(a2=0.4, delta=0.25, sparsity=0.4).theorems.feasible
    assert "b must lie" not in str(check_rates(a2=0.2, delta=0.2))


def test_the_two_deltas_are_separate():
    assert check_rates(a1=0.2, a2=0.3, delta=0.3).feasible
    assert not check_rates(a1=0.2, a2=0.3, delta=0.3, lasso_delta=0.3).lasso.feasible


def test_the_theorems_can_apply_where_proposition_1_cannot():
    report = check_rates(a1=0.2, a2=0.45)
    assert (report.theorems.feasible, report.lasso.feasible, report.feasible) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"kappa": 0.5}, {(5,): True, (7,): True}),
        ({"kappa": 0}, {(5,): True}),
        ({"kappa": 0.3, "a1": 0.1}, {(7,): True}),
        ({"a1": 0.25}, {(5, 7): True}),
        ({"delta": 0.5}, {(0, 10): True, (7, 10): True}),
        ({"a2": 0.2, "delta": 0.4}, {(10,): True}),
        ({"a2": 0.2, "delta": 0.1}, {(6, 8, 10): False}),
        ({"a1": 0.1, "a2": 0.2, "lasso_delta": 0.5}, {(3,): True}),
        ({"a1": 0.1, "a2": 0.2, "lasso_delta": 0.4, "sparsity": 0.2}, {(1, 3, 4, 6): False}),
    ],
)
def test_conflicts_name_minimal_sets_of_conditions(values, expected):
    report = check_rates(**values)
    assert {conflict.conditions: conflict.printed for conflict in report.conflicts} == expected
    assert report.together.feasible_as_printed == (not any(expected.values()))


def test_a_conflict_says_what_fails_and_whose_inequality_it_is():
    report = check_rates(kappa=0.1, a2=0.4, delta=0.2)
    (conflict,) = report.conflicts_of(6)
    assert conflict.given == ("a2", "delta")
    assert not report.conflicts_of(5)
    assert "a2 < 2δ fails at a2 = 2/5, δ = 1/5 (derived by rartheory" in str(report)
    assert "by the printed inequalities alone" in str(report)


def test_a_zero_exponent_is_explained():
    assert "every positive a1 also describes this growth" in str(check_rates(a1=0))


def test_a_float_means_its_decimal():
    # In binary floating point, (1 − 2·0.3)/4 and 0.1 differ by rounding alone.
    assert not check_rates(kappa=0.3, a1=0.1).feasible
    assert check_rates(kappa="3/10", a1=0.09999999999999999).feasible


@pytest.mark.parametrize("values", [{"a1": "fast"}, {"delta": float("nan")}, {"sparsity": -0.1}])
def test_bad_exponents_are_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        check_rates(**values)


@pytest.mark.parametrize("row", JOINT_CONSTRAINTS, ids=lambda row: row.text)
def test_each_inequality_is_the_one_that_its_text_states(row):
    text = row.text.replace("−", "-").replace("≤", "<=").replace("·", "")
    names = dict(zip(SYMBOLS.values(), sympy.symbols(list(SYMBOLS)), strict=True))
    stated = sympy.parse_expr(re.sub(r"\b2(?=[aδκ])", "2*", text), names)
    slack = row.inequality.slack
    ours = sum(c * sympy.Symbol(name) for name, c in slack.terms.items()) + slack.constant
    assert sympy.cancel(ours / (stated.gts - stated.lts)).is_positive
    assert row.inequality.strict == (stated.rel_op in ["<", ">"])
    assert row.printed == (len(row.conditions) == 1)


def test_each_inequality_is_charged_to_its_conditions():
    charged = Counter(row.conditions for row in JOINT_CONSTRAINTS)
    assert charged == {(0,): 4, (3,): 2, (5,): 2, (7,): 6, (10,): 3, (6, 8, 10): 2, (1, 3, 4, 6): 1}


@pytest.mark.slow
def test_a_conflict_is_the_papers_only_if_printed_inequalities_suffice():
    derived = check_rates(a2=0.4, delta=0.1).theorems
    assert derived.feasible_as_printed and not derived.conflicts[0].printed
    both = check_rates(kappa=0.6, a2=0.4, delta=0.1).theorems
    assert not both.feasible_as_printed and both.to_dict()["example"] is None
    assert "a1 > 0 and a1 < (1 − 2κ)/4 cannot both hold at κ = 3/5" in str(check_rates(kappa=0.6))
    assert check_rates().theorems.feasible_as_printed


@pytest.mark.slow
def test_the_notes_are_about_the_exponents_given():
    assert "try a smaller a1" in check_rates(a1=0.3).notes[0]
    given = ({"delta": 0.3}, {"delta": 0.3, "lasso_delta": 0.1}, {})
    assert [len(check_rates(**some).notes) for some in given] == [3, 2, 2]


def test_a_range_in_json_and_the_example_in_its_middle():
    found = check_rates().theorems.to_dict()
    ends = {"low": "0", "high": "1/3", "low_included": True, "high_included": False}
    assert found["ranges"]["sparsity"] == ends and found["example"]["kappa"] == "1/4"
