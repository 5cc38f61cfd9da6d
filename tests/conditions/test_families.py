"""The closed forms against the conditions' definitions, worked out in rationals."""

from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest
import sympy
from flint import fmpq
from scipy.linalg import block_diag

from proofs_checks.exact_fits import exact
from proofs_checks.population import Population, subsets
from rartheory.conditions import check
from rartheory.conditions.families import block_family, equicorrelated_family, scenario_family
from rartheory.errors import InputError
from rartheory.models import scenario


def assert_matches_definitions(report, model, penalised, strong_noises):
    def eigenvalue(indices):
        return np.linalg.eigvalsh(model.cov[np.ix_(indices, indices)].astype(float))[0]

    columns = [model.signals.index(j) for j in penalised]
    every_column = range(len(model.signals))
    exactly = {
        2: model.norm(every_column),
        6: model.beta @ model.marginal,
        9: model.norm(columns),
        12: max(model.norm(columns, extra=extra) for extra in subsets(strong_noises)),
        13: model.norm(every_column, rows=strong_noises),
    }
    roughly = {1: eigenvalue(model.signals), 11: eigenvalue([*model.signals, *strong_noises])}
    for number, form in report.conditions.items():
        if number in exactly:
            assert str(form.value) == str(exactly[number]), number
        else:
            assert float(form.value) == pytest.approx(roughly[number], abs=1e-12), number


@pytest.mark.parametrize("r", [-1, 0, 6])
@pytest.mark.parametrize(("s", "k"), [(1, 1), (3, 0), (4, 2)])
@pytest.mark.parametrize("z", [0, 1, 3])
def test_equicorrelated_values(r, s, k, z):
    block = r + (10 - r) * np.eye(s + 3, dtype=int)
    model = Population(exact(block_diag(block, 10), 10), exact([1] * s + [0] * 4), fmpq(1))
    report = equicorrelated_family(s, F(r, 10), penalised=k, noises=3, strong_noises=z)
    assert_matches_definitions(report, model, range(k), range(s, s + z))


@pytest.mark.slow
@pytest.mark.parametrize("r", [(5, 1, -3, 4, 3), (-2, 6, 3, 1, -5)])
def test_block_values(r):
    r0, r1, r2, r3, r4 = r
    omega = [[10, r0, r1, r3], [r0, 10, r2, r4], [r1, r2, 10, 0], [r3, r4, 0, 10]]
    model = Population(exact(block_diag(omega, omega), 10), exact([3, -2, 0, 0] * 2), fmpq(1))
    for in_r, in_z in product(subsets((0, 1)), subsets((2, 3))):
        report = block_family(
            4, [F(v, 10) for v in r], beta=(3, -2), strong_signals=in_r, strong_noises=in_z
        )
        penalised = [j for j in model.signals if j % 4 not in in_r]
        assert_matches_definitions(report, model, penalised, [j for j in range(8) if j % 4 in in_z])


def test_condition_2_holds_in_each_model_of_scenario_1_and_fails_along_the_family():
    second, ninth = (scenario_family("1A").conditions[number] for number in (2, 9))
    assert (second.value, second.limit, second.holds_in_limit) == (F(6, 7), 1, False)
    assert (ninth.value, ninth.limit, ninth.holds_in_limit) == (F(3, 7), sympy.S.Half, True)


def test_limits_are_what_large_members_approach():
    small = equicorrelated_family(4, 0.6, penalised=1, strong_noises=2)
    large = equicorrelated_family(4 * 10**9, 0.6, penalised=10**9, strong_noises=2)
    for number, form in small.conditions.items():
        assert float(form.limit) == pytest.approx(float(large.conditions[number].value), abs=1e-8)


def test_open_parameters_stay_symbols():
    forms = equicorrelated_family().conditions
    assert (forms[2].value, forms[2].limit) == (None, 1)
    assert (str(forms[9].limit), forms[9].holds_in_limit) == ("f", None)
    assert "Abs(r0*r1 - r2)/(1 - r0**2)" in str(block_family())


def test_no_correlation_and_negative_correlation_have_their_own_limits():
    assert equicorrelated_family(4, 0).conditions[2].holds_in_limit
    negative = equicorrelated_family(4, -0.1)
    assert negative.conditions[2].limit is negative.conditions[2].holds_in_limit is None
    assert "there is no limit" in str(negative)


@pytest.mark.parametrize(
    ("name", "second", "ninth"),
    [
        ("1B", "15/17", "6/17"),
        ("2C", "1", "1/2"),
        ("2d", "8/5", "4/5"),
        ("3A", "30/31", "15/31"),
        ("4D", "8/5", "4/5"),
    ],
)
def test_scenarios(name, second, ninth):
    forms = scenario_family(name).conditions
    assert (forms[2].value, forms[9].value) == (F(second), F(ninth))


def test_a_scenario_takes_r_and_z_from_a_report():
    forms = scenario_family("4D", range(0, 40, 4), [*range(3, 40, 4), 500]).conditions
    assert (forms[9].value, forms[13].value) == (F(4, 5), F(8, 5))
    assert (forms[6].value, forms[6].holds_in_limit) == (F(55, 2), False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: equicorrelated_family(0, 0.5), "s is 0"),
        (lambda: equicorrelated_family(4, 1), "-1/7 < r < 1"),
        (lambda: equicorrelated_family(4, "-1/7"), "-1/7 < r < 1"),
        (lambda: equicorrelated_family(r=-0.1), "needs s"),
        (lambda: equicorrelated_family(4, penalised=5), "penalised is 5"),
        (lambda: equicorrelated_family(4, strong_noises=5), "has 4 noises"),
        (lambda: block_family(3), "must be even"),
        (lambda: block_family(r=0.5), "expected 5 numbers"),
        (lambda: block_family(r=(0, 0.9, 0.9, 0, 0)), "not positive definite"),
        (lambda: block_family(beta=(1, 0)), "non-zero"),
        (lambda: block_family(strong_signals=[2]), "among"),
        (lambda: block_family(strong_noises=2), "list of indices"),
        (lambda: scenario_family("5E"), "no scenario"),
        (lambda: scenario_family("2D", [2]), "must be among"),
        (lambda: scenario_family("4D", [0]), "same in every block"),
    ],
)
def test_bad_parameters_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1B", "2C", "2D", "4D"])
def test_a_scenarios_family_has_the_values_of_its_report(name):
    for threshold in (None, 0.3):
        report = check(scenario(name, p=40), threshold)
        sets = (report.strong_signals, report.strong_noises) if threshold else ()
        for number, form in scenario_family(name, *sets).conditions.items():
            assert form.value == report.conditions[number].value, number


def test_each_condition_is_judged_in_the_limit_by_its_own_bound():
    forms = block_family(
        4, [0.5, 0.7, -0.1, 0, 0], beta=(1, 1), strong_signals=(), strong_noises=(2,)
    )
    holds = {number: form.holds_in_limit for number, form in forms.conditions.items()}
    assert holds == {1: True, 2: False, 6: False, 9: False, 12: False, 13: False}
    assert "signals outside R: 0, 1; noises in Z: 2." in forms.notes[0]
    assert "signals outside R: 1; noises in Z: none." in block_family().notes[0]
    assert forms.to_dict()["conditions"]["1"] == {
        "quantity": "least eigenvalue on S",
        "formula": "1 - Abs(r0)",
        "value": "1/2",
        "limit": "1/2",
        "holds_in_limit": True,
    }


@pytest.mark.parametrize(
    ("r", "note"), [(-0.1, "no limit"), (0, "derived by"), (0.5, "tends to 1")]
)
def test_the_notes_follow_the_sign_of_the_correlation(r, note):
    assert note in equicorrelated_family(2, r).notes[1]


def test_an_open_size_allows_any_correlation_from_0_to_1():
    assert [equicorrelated_family(r=r).conditions[1].limit for r in (0, 0.5)] == [1, F(1, 2)]
