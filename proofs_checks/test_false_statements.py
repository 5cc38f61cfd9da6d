"""False statements and broken arguments that a careless check would let through."""

from dataclasses import replace

import pytest
import sympy
from sympy import And, Eq, Implies, Not, Or, exp, sqrt

from proofs_checks.kernel.language import (
    Always,
    Chance,
    Index,
    Rare,
    Vanishes,
    constant,
    random,
    sequence,
    some,
)
from proofs_checks.kernel.rules import EVENTUALLY, POINTWISE, RARE, VANISHES, n
from proofs_checks.kernel.steps import (
    DEFINITION,
    HYPOTHESIS,
    TEXTBOOK,
    Contradictory,
    Refuted,
    given,
)
from proofs_checks.paper import corollary_1, proposition_2, textbook, theorem_1, theorem_2
from proofs_checks.paper.theorem_1 import fit
from proofs_checks.paper.theorem_2 import second, third
from proofs_checks.proofs import STEPS

BY_LABEL = {step.label: step for step in STEPS}
x, y = sequence("x"), sequence("y")
u, v = sequence("u", real=True), sequence("v", real=True)
power = constant("power")


def assert_refuses(step, **changes):
    with pytest.raises(Refuted):
        step.verify({"statement": replace(step.statement, **changes)})


@pytest.mark.parametrize(
    ("oracle", "inclusion"),
    [
        pytest.param(fit, theorem_1.HAS_R, id="Theorem 1, R ⊆ R̂"),
        pytest.param(fit, theorem_1.NO_NOISE, id="Theorem 1, R̂ ⊆ S"),
        pytest.param(second, theorem_2.HAS_R, id="step 2, R ⊆ R̂"),
        pytest.param(second, theorem_2.WITHIN_Z, id="step 2, R̂ ⊆ S ∪ Z"),
        pytest.param(third, theorem_2.WITHIN_Z, id="step 3, R̂ ⊆ S ∪ Z"),
    ],
)
def test_event_a_needs_each_inclusion(oracle, inclusion):
    event, outcome = oracle.real.statement.formula.args
    assert event == Not(oracle.likely.statement.event) and inclusion in event.args
    assert_refuses(oracle.real, formula=Implies(event.subs(inclusion, True), outcome))


@pytest.mark.parametrize("module", [theorem_1, theorem_2])
def test_each_theorem_rests_on_the_step_about_the_real_fit(module):
    fits = [fit] if module is theorem_1 else [second, third]
    assert {oracle.real for oracle in fits} <= set(module.result.foundations())


def test_the_real_fit_is_not_every_fixed_fit():
    assert_refuses(fit.real, chooses=frozenset())


def test_one_theorems_event_does_not_serve_the_other():
    assert_refuses(
        fit.real, formula=Implies(corollary_1.WIDER_A, fit.real.statement.formula.args[1])
    )


@pytest.mark.parametrize("kind", [DEFINITION, HYPOTHESIS, TEXTBOOK])
@pytest.mark.parametrize("step", [fit.real, fit.near_sigma, corollary_1.a_is_likely])
def test_nothing_about_a_sample_can_be_taken_as_given(kind, step):
    with pytest.raises(Refuted, match="needs a check"):
        given(kind, "a shortcut", step.statement)


@pytest.mark.parametrize("label", ["before A22, tail", "before A28, tail", "before A39"])
@pytest.mark.parametrize("connective", [Or, sympy.Xor, Implies, sympy.Nand, sympy.Equivalent])
def test_a_tail_bound_is_for_both_events_together(label, connective):
    step = BY_LABEL[label]
    assert_refuses(step, event=connective(*step.statement.event.args))


@pytest.mark.parametrize("label", ["A15", "A27, identity", "after A35", "before A40, (b)"])
def test_norms_are_neither_subtracted_nor_equated(label):
    step = BY_LABEL[label]
    left, right = step.statement.formula.args
    one, other = right.args
    for wrong in (left <= one - other, left <= other - one, left >= right, left < right):
        assert_refuses(step, formula=wrong)
    assert_refuses(step, formula=Eq(left, right))


def test_a21_is_about_the_upper_tail():
    length, level = theorem_1.noise_is_small.statement.event.args
    for wrong in (length < level, length <= level, sympy.Ne(length, level)):
        assert_refuses(theorem_1.noise_is_small, event=wrong)


def test_a21_needs_s_to_be_small():
    (few,) = theorem_1.noise_is_small.premises
    with pytest.raises(Refuted):
        theorem_1.noise_is_small.verify({few: Always(sympy.Ge(*few.statement.formula.args))})


@pytest.mark.parametrize("relation", [sympy.Gt, sympy.Ge, sympy.Lt, sympy.Eq, sympy.Ne])
def test_the_term_of_each_q_falls(relation):
    step = theorem_2.term_falls
    assert_refuses(step, formula=relation(*step.statement.formula.args))


@pytest.mark.parametrize("source", ["F", "X_Z", "the whole sample"])
def test_f_is_independent_of_no_more(source):
    sources = theorem_1.remainder.statement.independent_of
    assert_refuses(theorem_1.remainder, independent_of=sources | {source})


@pytest.mark.parametrize("variance", [1 / n, fit.inverse**2 / n])
def test_the_noise_of_least_squares_has_the_inverse_as_variance(variance):
    assert_refuses(fit.scatter_law, variance=variance)


def test_a_limit_is_no_bound():
    step = theorem_1.a24
    with pytest.raises(Refuted):
        step.verify({"statement": Chance(step.statement.event, sympy.Integer(0))})


def test_proposition_2_pays_for_every_variable():
    bound = proposition_2.result.statement.bound
    assert_refuses(proposition_2.result, bound=bound.subs(proposition_2.log_p, 0))


@pytest.mark.parametrize(
    ("term", "premises"),
    [
        (1 / x, [Always(x >= 1 - n)]),
        (x**-2, [Always(x >= -n)]),
        (1 / sqrt(x), [Always(x >= 1 - n)]),
        (exp(-x * y), [Always(x >= -n), Always(y >= -n)]),
        (exp(-(x**2)), [Always(x >= -n)]),
        (u**2, [Always(u <= 1 / n)]),
        (exp(-(u**2)), [Always(u >= -n)]),
        (exp(u * v) / n, [Always(u <= 1 / n), Always(v <= 1 / n)]),
        (exp(-1 / u), [Vanishes(u)]),
        (x, [Always(x <= y), Always(y <= x)]),
        (x * y, [Vanishes(x)]),
    ],
    ids=str,
)
def test_a_bound_is_used_only_where_the_signs_allow(term, premises):
    with pytest.raises(Refuted):
        VANISHES.check(Vanishes(term), *premises)


@pytest.mark.parametrize(
    "premises",
    [
        [Always(y > 2), Always(y < 1)],
        [Always(x >= 1)],
        [Always(x >= power)],
        [Always(y >= n), Always(y <= power)],
        [Always(y >= n**power), Vanishes(y)],
        [Vanishes(y), Vanishes(1 / y)],
        [Always(n <= 5)],
        [Always(sympy.false)],
    ],
    ids=str,
)
def test_contradictory_premises_give_no_limit(premises):
    VANISHES.check(Vanishes(x), small := Always(x <= 1 / n))
    with pytest.raises(Contradictory):
        VANISHES.check(Vanishes(x), small, *premises)
    with pytest.raises(Contradictory):
        EVENTUALLY.check(Always(x <= 1), small, *premises)


def test_an_event_and_its_complement_are_not_both_rare():
    size = random("a size")
    with pytest.raises(Contradictory):
        RARE.check(Rare(size > 0), Rare(size > 1), Rare(size <= 1))


def test_two_symbols_of_one_name_are_two():
    index = Index("a case")
    one, other = random("twin", index, positive=True), random("twin", index, real=True)
    for wrong in (
        Eq(one, other),
        Eq(exp(one), exp(other)),
        Eq(sqrt(one**2 + 1), sqrt(other**2 + 1)),
        Implies(some(one > 1), some(other > 1)),
        Implies(And(one > 1, other < 2), one < 2),
    ):
        with pytest.raises(Refuted):
            POINTWISE.check(Always(wrong))


@pytest.mark.slow
@pytest.mark.parametrize("step", [textbook.largest_singular_value, textbook.least_singular_value])
def test_davidson_and_szarek_is_tested_as_it_is_encoded(step):
    for bound in (
        exp(-50 * textbook.t**2),
        exp(-n * textbook.t**2 / 2),
        step.statement.bound / 1000,
    ):
        assert_refuses(step, bound=bound)
