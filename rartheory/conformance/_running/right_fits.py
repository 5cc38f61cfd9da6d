"""Judging the coefficients of a lasso, a path, RAR or RAR+, so that every right outcome passes."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rartheory.arrays import FloatArray, as_indices
from rartheory.conformance._running.right_sets import retention_rule
from rartheory.conformance.cases.declarations import unscaled_answer
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import Judgement, judge_answer
from rartheory.conformance.optimality.redemption import Step2, judge_redemption
from rartheory.solvers.weights import rar_weights

# Each set that a tie allows needs a fit of its own. This covers every choice among 8 tied
# variables.
_MAX_RETAINED_SETS = 256
# Beyond this relative distance from every knot, the tolerance is not widened.
_NEAR_A_KNOT = 0.1


def lasso_answer(case: Case, coef: FloatArray, retained: frozenset[int] | None = None) -> Answer:
    """``coef`` as an answer to the case's weighted lasso, or to step 2 given R̂."""
    weights = case["weights"] if retained is None else rar_weights(case.p, retained)
    return unscaled_answer(case, coef).weighted(weights)


def redemption_answer(
    case: Case, coef: FloatArray, retained: frozenset[int]
) -> tuple[Step2, Answer]:
    """Our solution of step 2, and ``coef`` as an answer to the step 3 that follows it."""
    answer = replace(lasso_answer(case, coef, retained), lam=case["lam_star"])
    step2 = Step2.solve(answer, case["lam"], as_indices(retained, "retained", case.p))
    return step2, step2.step3(answer, step2.added)


def judge_lasso(
    case: Case, coef: FloatArray, tolerance: float, retained: frozenset[int] | None = None
) -> None:
    answer = lasso_answer(case, coef, retained)
    _require_pass(judge_answer(answer, tolerance), answer, tolerance)


def judge_path(case: Case, rows: FloatArray, tolerance: float) -> None:
    """The fault is that of the first row that is more than loose and is not all 0, if any is."""
    faults = []
    for row, coef in enumerate(rows):
        try:
            judge_lasso(case.at_row(row), coef, tolerance)
        except Fault as fault:
            fault.row = row
            fault.reason = f"Row {row} is for λ = {case['lams'][row]:.8g}. {fault.reason}"
            if fault.kind == "wrong" and coef.any():
                raise
            faults.append(fault)
    if faults:
        raise min(faults, key=lambda fault: fault.kind != "wrong")


def judge_rar(case: Case, coef: FloatArray, tolerance: float) -> None:
    _for_some_retention(case, lambda retained: judge_lasso(case, coef, tolerance, retained))


def judge_rar_plus(case: Case, coef: FloatArray, tolerance: float) -> None:
    def judge_given(retained: frozenset[int]) -> None:
        step2, answer = redemption_answer(case, coef, retained)
        context = f"Step 2 adds {np.flatnonzero(step2.added).tolist()}. "
        _require_pass(judge_redemption(answer, step2, tolerance), answer, tolerance, context)

    _for_some_retention(case, judge_given)


def _for_some_retention(case: Case, judge_given: Callable[[frozenset[int]], None]) -> None:
    rule = retention_rule(case)
    candidates = itertools.chain([rule.exact], rule.alternatives())
    faults = []
    for retained in itertools.islice(candidates, _MAX_RETAINED_SETS):
        try:
            return judge_given(retained)
        except Fault as fault:
            faults.append(fault)
    if next(candidates, None) is not None:
        raise Fault("undecided", "Too many slopes tie with the threshold to try every outcome.")
    reason = f"Step 1 retains {sorted(rule.exact)}. {faults[0].reason}"
    raise Fault(faults[0].kind, reason, expected=faults[0].expected)


def _require_pass(
    judgement: Judgement, answer: Answer, tolerance: float, context: str = ""
) -> None:
    if judgement.verdict == "pass":
        return
    reason = f"{context}{judgement.reason[0].upper()}{judgement.reason[1:]}."
    if judgement.verdict == "undecided":
        raise Fault("undecided", reason)
    fit = answer.solve()
    widened = _interior_point_tolerance(answer, fit.coef, tolerance)
    if widened > tolerance:
        # Only the coefficients get the wider tolerance, and never the objective.
        again = judge_answer(answer, widened, fit.certificate)
        if again.verdict == "pass" and (again.objective_gap or 0) <= tolerance:
            return
    raise Fault(judgement.verdict, reason, expected=fit.coef)


def _interior_point_tolerance(answer: Answer, optimum: FloatArray, tolerance: float) -> float:
    """The tolerance for an answer with no exact zeros, which grows to its square root at a knot.

    An interior-point method stops on the objective's gap. At a distance d from a knot that leaves
    an error of about gap/d in the coefficients, and of √gap at the knot itself.
    """
    y = answer.centered(answer.y)
    norms = np.linalg.norm(answer.centered(np.asarray(answer.X)), axis=0)
    penalised = (answer.weights > 0) & np.isfinite(answer.weights) & (norms > 0) & (answer.lam > 0)
    if not penalised.any() or not y.any() or not answer.coef[penalised].all():
        return tolerance
    correlations = np.abs(replace(answer, coef=optimum).residual() @ answer.X)
    slacks = np.abs(len(answer.y) * answer.lam * answer.weights - correlations)
    distances = (np.abs(optimum) * norms + slacks / norms)[penalised] / np.linalg.norm(y)
    return tolerance / float(np.clip(distances.min() / _NEAR_A_KNOT, math.sqrt(tolerance), 1))
