"""Pass, loose or wrong: how an answer to one weighted lasso stands to its optimum."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.certificates import Certificate, reasons
from rartheory.certificates.nearness import Nearness, from_reference
from rartheory.certificates.proof.floating import norm, scale_claim
from rartheory.certificates.proof.rational import RationalProblem, as_float, as_sparse
from rartheory.conformance.optimality.answer import Answer
from rartheory.errors import CertificationError

Grade = Literal["pass", "loose", "wrong", "undecided"]

# A hundred times the checker's own, since other solvers iterate and do not polish their answers.
DEFAULT_TOLERANCE = 1e-6
# An answer that does not pass is loose, not wrong, if its relative gap is within this. The three
# sizes here are conventions.
_LOOSE_GAP = 1e-3
# It is also loose if its coefficients are this near the optimum's, unless that spoils the fit.
_LOOSE_DISTANCE = 1e-2
# A relative gap above this spoils the fit.
_SPOILT_FIT = 0.1


@dataclass(frozen=True, eq=False)
class Judgement:
    """A verdict on ``answer``, which has had its dust set to zero where that helps.

    ``objective_gap`` is the excess of the answer as it was given over the reference's objective,
    relative to it (to y's spread, where that is 0). It is None where no reference was needed or
    found.
    """

    verdict: Grade
    reason: str
    certificate: Certificate = field(repr=False)
    answer: Answer = field(repr=False)
    objective_gap: float | None = None

    @property
    def coef(self) -> FloatArray:
        return self.answer.coef


@np.errstate(all="ignore")
def judge_answer(
    given: Answer, tolerance: float, reference: Certificate | None = None
) -> Judgement:
    """Judge an answer. Any optimum passes; ``reference`` is a fit's, if the caller has one."""
    answer, certificate, note = _best_reading(given, tolerance)
    if reference is None:
        gap = certificate.gap or 0
        if certificate.optimal and answer is given and gap <= tolerance * certificate.objective:
            return Judgement("pass", certificate.reason, certificate, answer)
        reference = certificate if certificate.optimal else None
        with suppress(CertificationError):
            reference = answer.solve().certificate
    if reference is None:
        reason = f"{certificate.reason}, and no reference solution could be certified"
        return Judgement("undecided", reason, certificate, answer)

    near, null = _compared(given, reference)
    keeps_objective = near.keeps_objective(tolerance)
    if not certificate.optimal and near.distance > tolerance and not reference.unique:
        other = _refitted(answer, reference).certify(tolerance)
        if other.optimal:
            near = replace(near, distance=min(near.distance, _compared(given, other)[0].distance))
    infeasible = (answer.coef[answer.weights == math.inf] != 0).any()
    gap = math.inf if infeasible and near.distance > tolerance else near.relative_gap

    verdict: Grade
    if certificate.optimal and keeps_objective:
        verdict, reason = "pass", certificate.reason + note
    elif reference.optimal and near.is_near(tolerance, None):
        verdict = "pass"
        reason = (
            f"the coefficients are within a relative {near.distance:.2g} of a certified optimum"
        )
    elif certificate.optimal is None and keeps_objective:
        verdict, reason = "undecided", certificate.reason
    elif near.is_near(tolerance, None):
        verdict, reason = "undecided", f"it matches the reference, for which {reference.reason}"
    else:
        reason = certificate.reason
        if certificate.optimal is not False:
            reason = reasons.beaten(near, tolerance)
        verdict = "loose" if _is_loose(near, null, infeasible) else "wrong"
        if verdict == "loose":
            reason = f"it is near an optimum, but {reason}"
    return Judgement(verdict, reason, certificate, answer, gap)


def _best_reading(given: Answer, tolerance: float) -> tuple[Answer, Certificate, str]:
    """The answer as it is, or without its dust, whichever the checker likes better."""
    certificate = given.certify(tolerance)
    if not certificate.optimal:
        swept = given.without_dust(tolerance)
        if count := np.count_nonzero(swept.coef != given.coef):
            second = swept.certify(tolerance)
            if second.optimal or second.violation < certificate.violation:
                return swept, second, f", with negligible entries ({count:,}) read as 0"
    return given, certificate, ""


def _compared(answer: Answer, reference: Certificate) -> tuple[Nearness, float]:
    """The answer against the reference, and the objective of b = 0 in the same units."""
    # An infinite weight is a constraint. It shows in the distance, and adds nothing to the gap.
    free = (answer.weights == math.inf) & (answer.coef != 0)
    claim = replace(answer, weights=np.where(free, 0, answer.weights)).claim
    problem = RationalProblem(claim, scale_claim(claim))
    near = from_reference(problem, as_sparse(reference.claim.coef), reference.fits_exactly)
    return near, norm(problem.scaled.y) ** 2


def _is_loose(near: Nearness, null: float, infeasible: bool) -> bool:
    gap, best = as_float(near.gap), as_float(near.optimum)
    if near.distance <= _LOOSE_DISTANCE and gap <= _SPOILT_FIT * max(best, near.spread**2):
        return True
    if infeasible:
        return False
    if near.misfit is not None:
        return near.relative_gap <= _LOOSE_DISTANCE**2
    # The gap must be small beside both the optimum and what that gains over b = 0.
    return gap <= _LOOSE_GAP * min(best, null - best)


def _refitted(answer: Answer, optimum: Certificate) -> Answer:
    """The least change to the answer that gives the optimum's fitted values.

    Where there are many solutions, the answer may be near another one than the reference.
    """
    movable = np.flatnonzero((answer.coef != 0) | (answer.weights == 0))
    columns = answer.centered(answer.X[:, movable])
    norms = np.hypot.reduce(np.abs(columns), axis=0)
    norms[norms == 0] = 1
    coef = answer.coef.copy()
    misfit = answer.residual() - replace(answer, coef=optimum.claim.coef).residual()
    if np.isfinite(misfit).all():
        coef[movable] += np.linalg.lstsq(columns / norms, misfit)[0] / norms
    return answer.with_coef(coef) if np.isfinite(coef).all() else answer
