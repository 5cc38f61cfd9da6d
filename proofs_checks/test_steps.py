"""Every step holds, rejects its controls, and fails once a premise says nothing."""

from dataclasses import replace

import pytest
from sympy import Rational, exp

from proofs_checks.kernel.language import Formula, Rare
from proofs_checks.kernel.steps import Consequence, Refuted
from proofs_checks.paper import theorem_1, theorem_2
from proofs_checks.paper.proposition_2 import normal_tail
from proofs_checks.paper.setting import alpha, b_min, gamma, s
from proofs_checks.proofs import STEPS

SHOWN = [step for step in STEPS if not step.repeats]
# A bound that is three times as large is still o(1/n).
INSENSITIVE = {("after A4", "A4")}


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.label)
def test_holds(step):
    step.verify()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "control"),
    [
        pytest.param(each, name, id=f"{each.label}: {name}")
        for each in SHOWN
        for name in each.controls
    ],
)
def test_rejects(step, control):
    with pytest.raises(Refuted):
        step.verify(step.controls[control])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "premise"),
    [
        pytest.param(step, premise, id=f"{step.label}: {premise.source.label[:40]}")
        for step in SHOWN
        for premise in step.premises
        if (step.label, premise.source.label) not in INSENSITIVE
    ],
)
def test_needs(step, premise):
    empty = premise.source.statement.emptied()
    with pytest.raises(Refuted):
        step.verify({premise: premise.draw(empty) if isinstance(premise, Consequence) else empty})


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
