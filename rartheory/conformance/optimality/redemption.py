"""Judging RAR+, whose last step depends on which solution of step 2 was found."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import IndexArray
from rartheory.certificates import Certificate
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import Judgement, judge_answer
from rartheory.solvers import LassoFit
from rartheory.solvers.weights import rar_weights, redemption_weights

Mask = NDArray[np.bool_]

# A loosely solved step 2 may select or miss a variable that is this near to entering.
_LOOSE_STEP2 = 1e-3
# Each subset of the tied variables needs its own step 3, and 8 have 256 subsets.
_MOST_TIES_ENUMERATED = 8


@dataclass(frozen=True)
class Step2:
    """Step 2's problem, holding a certified solution."""

    optimum: Answer
    fit: LassoFit
    retained: IndexArray

    @classmethod
    def solve(cls, answer: Answer, lam: float, retained: IndexArray) -> "Step2":
        problem = replace(answer, lam=lam).weighted(rar_weights(len(answer.coef), retained))
        fit = problem.solve()
        return cls(replace(problem, coef=fit.coef), fit, retained)

    @property
    def added(self) -> Mask:
        """Q, for this solution."""
        return (self.fit.coef != 0) & (self.optimum.weights > 0)

    def step3(self, answer: Answer, added: Mask) -> Answer:
        return answer.weighted(redemption_weights(self.retained, added.astype(float)))

    def selectable(self, tolerance: float) -> Mask:
        """The variables outside R̂ that sit at their bound."""
        problem = self.optimum
        correlations = np.abs(problem.residual() @ problem.X) / len(problem.y)
        is_penalised = problem.weights > 0
        np.divide(correlations, problem.weights, out=correlations, where=is_penalised)
        return self.added | (is_penalised & (correlations >= problem.lam * (1 - tolerance)))

    def needs_only(self, added: Mask, tolerance: float) -> bool:
        """Whether step 2 has a solution that selects nothing else outside R̂."""
        if not (self.added & ~added).any():
            return True
        problem = self.optimum
        allowed = added | (problem.weights == 0)
        fit = replace(problem, weights=np.where(allowed, problem.weights, np.inf)).solve()
        intercept = None if problem.intercept is None else fit.intercept
        found = replace(problem, coef=fit.coef, intercept=intercept).certify(tolerance)
        return bool(found.optimal or found.optimal_if_dependent)


def judge_redemption(
    answer: Answer, step2: Step2, tolerance: float, reference: Certificate | None = None
) -> Judgement:
    """Judge step 3, with ``answer.lam`` as λ*, against the Q of every solution of step 2."""
    own = judge_answer(step2.step3(answer, step2.added), tolerance, reference)
    if own.verdict == "pass":
        return own
    used = (own.answer.without_dust(tolerance).coef != 0) & (step2.optimum.weights > 0)
    loose = own if own.verdict == "loose" else None
    for slack in (tolerance, max(tolerance, _LOOSE_STEP2)):
        for added in _other_selections(step2, used, slack):
            if not step2.needs_only(added, slack):
                continue
            other = judge_answer(step2.step3(answer, added), tolerance)
            if other.verdict == "pass" and slack == tolerance:
                return replace(other, reason=f"for another solution of step 2, {other.reason}")
            if other.verdict == "pass":
                reason = "it is step 3's optimum for a selection that only nearly solves step 2"
                other = replace(other, verdict="loose", reason=reason)
            if other.verdict == "loose":
                loose = loose or other
    if loose:
        return loose
    selectable = step2.selectable(tolerance)
    untried = np.count_nonzero(selectable & ~used) > _MOST_TIES_ENUMERATED
    if untried and not step2.fit.certificate.unique and not (used & ~selectable).any():
        reason = f"step 2 may have too many solutions to try; for one of them, {own.reason}"
        return replace(own, verdict="undecided", reason=reason)
    return own


def _other_selections(step2: Step2, used: Mask, slack: float) -> Iterator[Mask]:
    """Sets Q that hold the variables the answer uses, and only variables at their bound."""
    selectable = step2.selectable(slack)
    if (used & ~selectable).any():
        return
    spare = np.flatnonzero(selectable & ~used)
    if len(spare) > _MOST_TIES_ENUMERATED:
        choices = [used, used | step2.added, selectable]
    else:
        choices = [used.copy() for _ in range(2 ** len(spare))]
        for added, bits in zip(choices, itertools.product((0, 1), repeat=len(spare)), strict=True):
            added[spare] = bits
    yield from (added for added in choices if (added != step2.added).any())
