"""Every step holds, rejects its negation and its controls, and needs each premise."""

from dataclasses import replace

import pytest
from sympy import Rational, exp, limit, oo, true

from proofs_checks.kernel.language import Formula, Rare, Vanishes
from proofs_checks.kernel.rules import n
from proofs_checks.kernel.steps import HYPOTHESIS, PROVED, Consequence, Contradictory, Refuted
from proofs_checks.page import given_steps
from proofs_checks.paper import theorem_1, theorem_2
from proofs_checks.paper.proposition_2 import normal_tail
from proofs_checks.paper.setting import alpha, b_min, gamma, s
from proofs_checks.printing import symbols_in
from proofs_checks.proofs import STEPS

# What Coq proves has an example there in place of a negation here, unless a step encodes it.
NEGATABLE = [step for step in STEPS if step.statement or step.evidence == PROVED]


def assert_refused(check, *changes):
    """For the claim's own fault: premises that contradict each other would be the control's."""
    with pytest.raises(Refuted) as refusal:
        check(*changes)
    assert not isinstance(refusal.value, Contradictory)


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.label)
def test_holds(step):
    step.verify()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "control"),
    [
        pytest.param(each, name, id=f"{each.label}: {name}")
        for each in STEPS
        for name in each.controls
    ],
)
def test_rejects(step, control):
    assert_refused(step.verify, step.controls[control])


@pytest.mark.slow
@pytest.mark.parametrize("step", NEGATABLE, ids=lambda step: step.label)
def test_refuses_its_negation(step):
    negations = step.negations()
    assert negations, "it proves nothing"
    for negation in negations:
        assert_refused(negation)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "premise"),
    [
        pytest.param(step, premise, id=f"{step.label}: {premise.source.label[:40]}")
        for step in STEPS
        for premise in step.premises
    ],
)
def test_needs(step, premise):
    empty = premise.source.statement.emptied()
    drawn = premise.draw(empty) if isinstance(premise, Consequence) else empty
    assert_refused(step.verify, {premise: drawn})


def test_one_sequence_of_models_meets_every_hypothesis():
    """Σ = I, with s = n^(1/5) signals on Condition 10's floor."""
    tenth = n ** Rational(1, 10)
    values = dict.fromkeys(["C_min", "l", "L", "D", "E", "θ", "γ", "α", "Λ_S", "Λ_11"], 1)
    values |= dict.fromkeys(["z", "ζ", "norm_9", "norm_12", "norm_13"], 0)
    values |= dict.fromkeys(["margin", "threshold"], 1 / tenth)
    values |= dict.fromkeys(["λ", "λ3"], tenth**-3)
    values |= {"s": tenth**2, "log_p": tenth, "C": 4, "β_min": 4 / tenth**2, "n": n}
    tenths = {"kappa": 1, "a1": 1, "a2": 2, "delta": 3, "sparsity": 2}
    values |= {name: Rational(count, 10) for name, count in tenths.items()}
    for step in (step for step in given_steps() if step.evidence == HYPOTHESIS):
        model = {symbol: values[symbol.name] for symbol in symbols_in(step.statement)}
        if isinstance(step.statement, Vanishes):
            assert limit(step.statement.term.subs(model), n, oo) == 0, step.label
        else:
            assert step.statement.formula.subs(model) is true, step.label


def slightly_weaker():
    """An earlier step's statement made a little weaker, and a later step that must then fail."""
    fit, more = theorem_1.fit, Rational(101, 100)

    def times(step, factor):
        return replace(step.statement, bound=factor * step.statement.bound)

    yield normal_tail, Formula(more * normal_tail.statement.value), "before A22, tail"
    yield theorem_1.noise_is_small, times(theorem_1.noise_is_small, more), "after A21, pr(H)"
    yield fit.near_sigma, times(fit.near_sigma, more), "after A21, pr(H)"
    yield fit.h_is_rare, times(fit.h_is_rare, exp(s / 100)), "A19, A23"
    yield fit.off_h, times(fit.off_h, exp(s)), "A19, A23"
    yield theorem_1.a23, times(theorem_1.a23, exp(3 * s / 16)), "A24"
    yield theorem_1.a16, Rare(1 - gamma / more < fit.K1), "A25"
    yield theorem_1.a28, times(theorem_1.a28, more), "after A28"
    yield theorem_2.a42, Rare(1 - alpha / more < theorem_2.third.K1), "gradient in step 3"
    yield theorem_2.a43, times(theorem_2.a43, exp(3 * s / 16)), "after A43"
    yield theorem_2.a40, Rare(b_min < theorem_2.second.ERROR), "Theorem 2"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("earlier", "weaker", "later"),
    [pytest.param(*case, id=f"{case[0].label} for {case[2]}") for case in slightly_weaker()],
)
def test_a_weaker_step_fails_a_later_one(earlier, weaker, later):
    (step,) = (step for step in STEPS if step.label == later)
    assert earlier in step.premises
    with pytest.raises(Refuted):
        step.verify({earlier: weaker})
