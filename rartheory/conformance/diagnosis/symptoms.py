"""What can be said of a wrong answer with no cause to name. Each is a fact about the answer."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from enum import Enum

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.diagnosis.conventions import measured_factor
from rartheory.conformance.diagnosis.replies import FitReply, Reply, SetReply, may_solve
from rartheory.conformance.diagnosis.search import apparent_retention, apparent_selection
from rartheory.conformance.optimality.answer import Answer
from rartheory.document import variable_list
from rartheory.errors import CertificationError, InputError

# A solver with a fault may also converge loosely, so a symptom may hold only to this error.
_ROUGHLY = 1e-4
# One coefficient fits any factor and any order, and two still fit one by chance too often.
_FEWEST_FOR_A_PATTERN = 3


class Symptom(Enum):
    """Each completes "the answer …". The most specific come first."""

    CUT_ELSEWHERE = "ranks the slopes rightly, but cuts the list elsewhere"
    MISRANKED = "leaves out a variable of larger |slope| than one that it retains"
    MISPLACED = "has the right values in the wrong places"
    MULTIPLE = "is a multiple of the optimum"
    UNSHRUNK = "is least squares on its own support"
    OTHER_LEVEL = "is the optimum at another level of the penalty"
    OTHER_SELECTION = "is optimal in step 3, but for another selection than step 2's"
    OTHER_RETENTION = "is optimal for another retained set than step 1's"
    BARRED = "uses a variable that the problem excludes"
    INCOMPLETE = "is optimal on its own support, but lacks a variable"
    FALLING = "is not optimal even on its own support"


_Found = Iterator[tuple[Symptom, str]]


@np.errstate(all="ignore")
def symptoms_of(reply: Reply, expected: object = None) -> dict[Symptom, str]:
    """Each symptom, and how this answer shows it. ``expected`` is a right answer, if at hand."""
    if isinstance(reply, SetReply):
        return dict(_of_set(reply))
    found: dict[Symptom, str] = {}
    with suppress(InputError, CertificationError):
        tolerance = min(_ROUGHLY, reply.widest_tolerance)
        if isinstance(expected, np.ndarray):
            found.update(_beside_optimum(reply.stated.coef, expected, tolerance))
        if reply.used.any():
            found.update(_other_penalties(reply, tolerance))
            found.update(_other_sets(reply, tolerance))
        found.update(_unmet_conditions(reply, tolerance))
    return found


def _of_set(reply: SetReply) -> _Found:
    due = reply.screen.retained
    symptom = (
        Symptom.CUT_ELSEWHERE if reply.screen.are_largest(reply.indices) else Symptom.MISRANKED
    )
    yield symptom, f"It retains {_listed(reply.indices)}, in place of {_listed(due)}."


def _beside_optimum(coef: FloatArray, optimum: FloatArray, tolerance: float) -> _Found:
    def agree(first: FloatArray, second: FloatArray) -> bool:
        return np.allclose(first, second, rtol=tolerance, atol=0)

    if np.count_nonzero(optimum) < _FEWEST_FOR_A_PATTERN or agree(coef, optimum):
        return
    if agree(np.sort(coef), np.sort(optimum)):
        j = np.abs(coef - optimum).argmax()
        yield Symptom.MISPLACED, f"Variable {j} has {coef[j]:.6g}, in place of {optimum[j]:.6g}."
    ratio = coef @ optimum / (optimum @ optimum)
    if ratio and agree(coef, ratio * optimum):
        yield Symptom.MULTIPLE, f"It is {ratio:.6g} times the optimum."


def _other_penalties(reply: FitReply, tolerance: float) -> _Found:
    answer = reply.stated
    used = answer.coef != 0
    factor = measured_factor(answer)
    if factor is None or np.isinf(answer.weights[used]).any():
        return
    if _solves(replace(answer, weights=np.where(used, 0, np.inf)), tolerance):
        yield Symptom.UNSHRUNK, f"None of {_listed(np.flatnonzero(used))} is shrunk."
    elif np.count_nonzero(answer.weights[used]) > 1 and factor > 0:
        name = "λ" if reply.lam_star is None else "λ*"
        lam = factor * answer.lam
        if _solves(replace(answer, lam=lam), tolerance):
            yield Symptom.OTHER_LEVEL, f"It is optimal at {name} = {lam:.6g}, not {answer.lam:.6g}."


def _other_sets(reply: FitReply, tolerance: float) -> _Found:
    if reply.screen is None:
        return
    retained = reply.screen.retained
    if reply.lam_star is not None and _solves(reply.under(apparent_selection(reply)), tolerance):
        shown = _listed(np.setdiff1d(np.flatnonzero(reply.used), retained))
        due = _listed(np.flatnonzero(reply.stated.weights == 0))
        yield (
            Symptom.OTHER_SELECTION,
            f"It is step 3's optimum with Q = {shown}, but step 2 selects {due}.",
        )
    other = apparent_retention(reply)
    if _solves(reply.under(other, reply.used), tolerance):
        shown = _listed(reply.screen.retained_under(other.retention))
        yield (
            Symptom.OTHER_RETENTION,
            f"It is the last step's optimum with {shown} retained, not {_listed(retained)}.",
        )


def _unmet_conditions(reply: FitReply, tolerance: float) -> _Found:
    answer = reply.stated
    coef = answer.coef
    if (barred := np.flatnonzero(coef * (answer.weights == np.inf))).size:
        why = "its weight is infinite" if reply.lam_star is None else "step 2 leaves it out"
        yield Symptom.BARRED, f"Variable {barred[0]} has {coef[barred[0]]:.6g}, although {why}."
        return
    best, gains = _coordinate_steps(answer)
    outside = np.where(coef == 0, gains, 0)
    on_support = replace(answer, weights=np.where(coef, answer.weights, np.inf))
    if outside.any() and _solves(on_support, tolerance):
        yield (
            Symptom.INCOMPLETE,
            f"It is optimal on its own support, but variable {outside.argmax()} should enter.",
        )
    elif gains.max() > 0:
        j = gains.argmax()
        yield (
            Symptom.FALLING,
            f"The objective is still falling along variable {j}: moving its coefficient from "
            f"{coef[j]:.8g} to {best[j] + 0.0:.8g} lowers it by {gains[j]:.2g}.",
        )


def _coordinate_steps(answer: Answer) -> tuple[FloatArray, FloatArray]:
    """Each coefficient's best value with the others held, and what the objective gains by it."""
    X = answer.centered(np.asarray(answer.X))
    coef = answer.coef
    squares = np.mean(X**2, axis=0)
    bounds = answer.lam * answer.weights
    gradient = answer.residual() @ X / len(X)
    target = gradient + squares * coef
    best = np.nan_to_num(np.sign(target) * np.maximum(np.abs(target) - bounds, 0) / squares)
    step = best - coef
    gains = gradient * step - squares * step**2 / 2 + bounds * (np.abs(coef) - np.abs(best))
    return best, np.nan_to_num(gains)


def _solves(answer: Answer, tolerance: float) -> bool:
    return may_solve(answer, tolerance) and bool(answer.certify(tolerance).optimal)


def _listed(indices: np.ndarray) -> str:
    return f"[{variable_list(indices, None)}]" if len(indices) else "none"
