"""The cases as they are posed to an implementation that fits an intercept or standardises."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.tasks import Case, Declared
from rartheory.conformance.optimality.answer import Answer
from rartheory.solvers import marginal_slopes, retain
from rartheory.solvers.weights import standard_scales


def unscaled_answer(case: Case, coef: FloatArray) -> Answer:
    """``coef`` as an answer to the case's first fit. Its weights do not yet include the scales."""
    weights = case.arguments.get("weights", np.ones(case.p))
    scales = standard_scales(case["X"]) if case.declared.standardize else None
    answer = Answer(case["X"], case["y"], coef, case["lam"], weights, None, scales=scales)
    # An implementation returns no intercept, so it is credited with the best one.
    return answer.with_best_intercept() if case.declared.intercept else answer


def declared_slopes(X: FloatArray, y: FloatArray, declared: Declared) -> FloatArray:
    """The marginal slopes that a threshold is compared with."""
    return marginal_slopes(X, y) * (X.std(axis=0) if declared.standardize else 1)


def is_settled(case: Case) -> bool:
    """Whether the declarations say what is right.

    A constant column cannot be standardised. With no intercept to absorb it, packages differ on
    whether it stays in the fit.
    """
    if not case.declared.standardize or case.declared.intercept or case.task.name == "retention":
        return True
    return not (case["X"].any(axis=0) & (np.ptp(case["X"], axis=0) == 0)).any()


def posed(cases: Iterable[Case], declared: Declared) -> list[Case]:
    """Cases that were made for a plain fit, changed so that each tests the same under these."""
    changed = [replace(case, declared=declared) for case in cases]
    if declared.standardize:
        changed = [_in_standard_units(case) for case in changed]
    return [case for case in changed if is_settled(case)]


def _in_standard_units(case: Case) -> Case:
    """λ and the threshold have the columns' units, which standardising takes away."""
    X, y = case["X"], case["y"]
    deviations = X.std(axis=0)
    if np.isin(deviations, (0, 1)).all():
        return case
    # A power of two keeps λ short in binary.
    unit = 2.0 ** np.round(np.log2(np.median(deviations[deviations > 0])))
    levels = case.arguments.keys() & {"lam", "lam_star", "lams"}
    case = case.with_arguments(**{name: case[name] / unit for name in levels})
    if "threshold" not in case.arguments:
        return case
    if case["threshold"] is None:
        return replace(case, retained_count=retain(X, y, standardize=True).indices.size)
    if case.exact_ties:
        # The columns are orthogonal, so this gives the standardised ones the same slopes.
        return case.with_arguments(y=y + (X / deviations - X) @ marginal_slopes(X, y).round(12))
    count = retain(X, y, case["threshold"]).indices.size
    sizes = np.sort(np.abs(declared_slopes(X, y, case.declared)))[::-1]
    above, below = np.concatenate([2 * sizes[:1], sizes, [0]])[count : count + 2]
    return case.with_arguments(threshold=float(f"{(above + below) / 2:.6g}") or case["threshold"])
