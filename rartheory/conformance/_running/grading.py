"""Judging one answer. Each function returns on a right answer and raises a `Fault` otherwise."""

import math
from typing import Any

import numpy as np

from rartheory.conformance._process.answers import (
    read_coefficients,
    read_indices,
    read_path,
    read_quantities,
)
from rartheory.conformance._running.right_fits import (
    judge_lasso,
    judge_path,
    judge_rar,
    judge_rar_plus,
)
from rartheory.conformance._running.right_sets import judge_retention
from rartheory.conformance.cases.features import CONDITION_NUMBERS, QUANTITIES
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault
from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
from rartheory.conformance.options import CheckOptions
from rartheory.numerics.columns import EPS
from rartheory.rationals import Number


# An absurd answer may overflow; it is then wrong, and no cause for a warning.
@np.errstate(all="ignore")
def judge_reply(case: Case, answer: object, options: CheckOptions) -> None:
    task, tolerance = case.task.name, options.tolerance
    if task == "population":
        names = [name for name in QUANTITIES if name not in options.unsupported]
        _judge_population(case, read_quantities(answer, names, case), tolerance)
    elif task == "retention":
        judge_retention(case, read_indices(answer, case))
    elif task == "path":
        judge_path(case, read_path(answer, case), tolerance)
    else:
        judge = {"solver": judge_lasso, "rar": judge_rar, "rar-plus": judge_rar_plus}[task]
        judge(case, read_coefficients(answer, case), tolerance)


def population_quantities(case: Case) -> dict[str, Any]:
    """Each quantity's right value: a fraction where it is rational, and the sets as lists."""
    from rartheory.conditions.check import quantities
    from rartheory.models import Model

    model = Model(case["cov"], case["beta"])
    return quantities(model, case["threshold"], case["margin"], CONDITION_NUMBERS)


def _judge_population(case: Case, given: dict[str, Any], tolerance: float) -> None:
    right = population_quantities(case)
    if unknown := [name for name in given if right[name] is None]:
        raise Fault("undecided", f"This model has no known value of {', '.join(unknown)}.")
    # No program in floats can invert a nearly singular Σ to a very tight tolerance.
    rounding = 16 * EPS * np.linalg.cond(case["cov"])
    tolerance = max(tolerance, min(rounding, DEFAULT_TOLERANCE))
    errors = []
    for name, value in given.items():
        if isinstance(value, frozenset):
            if sorted(value) != right[name]:
                errors.append(f"{name} is {sorted(value)}; expected {right[name]}.")
        elif not math.isclose(value, right[name], rel_tol=tolerance, abs_tol=tolerance):
            errors.append(f"{name} is {value:.10g}; expected {_brief(right[name])}.")
    if errors:
        raise Fault("wrong", " ".join(errors), expected={name: right[name] for name in given})


def _brief(value: Number) -> str:
    return str(value) if len(str(value)) <= 20 else f"{float(value):.10g}"
