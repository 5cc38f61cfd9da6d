"""Judging one answer. Each function returns on a right answer and raises a `Fault` otherwise."""

import math
from typing import Any

import numpy as np

from rartheory.conformance._process.answers import read_coefficients, read_indices, read_quantities
from rartheory.conformance._running.right_fits import judge_lasso, judge_rar, judge_rar_plus
from rartheory.conformance._running.right_sets import judge_retention, retention_rule
from rartheory.conformance.cases.features import CONDITION_NUMBERS, QUANTITIES
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.diagnosis.search import (
    Diagnosis,
    diagnose_lasso,
    diagnose_rar,
    diagnose_rar_plus,
    diagnose_retention,
)
from rartheory.conformance.faults import Fault
from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
from rartheory.conformance.options import CheckOptions
from rartheory.numerics.columns import EPS
from rartheory.rationals import Number


def judge_reply(case: Case, answer: object, options: CheckOptions) -> None:
    task, tolerance = case.task.name, options.tolerance
    if task == "population":
        names = [name for name in QUANTITIES if name not in options.unsupported]
        _judge_population(case, read_quantities(answer, names, case), tolerance)
    elif task == "retention":
        judge_retention(case, read_indices(answer, case))
    else:
        judge = {"solver": judge_lasso, "rar": judge_rar, "rar-plus": judge_rar_plus}[task]
        # An absurd answer may overflow; it is then wrong, and no cause for a warning.
        with np.errstate(all="ignore"):
            judge(case, read_coefficients(answer, case), tolerance)


def diagnose_reply(case: Case, answer: object, options: CheckOptions) -> Diagnosis | None:
    """The neighbouring problem that a well-formed wrong answer solves, if one is known."""
    task, tolerance = case.task.name, options.tolerance
    if task == "population":
        return None
    X, y = case["X"], case["y"]
    if task == "solver":
        coef = read_coefficients(answer, case)
        return diagnose_lasso(X, y, coef, case["lam"], case["weights"], tolerance=tolerance)
    threshold = case["threshold"]
    if task == "retention":
        indices = sorted(read_indices(answer, case))
        level = retention_rule(case).level
        return diagnose_retention(X, y, indices, level, capped=threshold is None)
    coef = read_coefficients(answer, case)
    retained = sorted(retention_rule(case).exact) if threshold is None else None
    if task == "rar":
        return diagnose_rar(
            X, y, coef, case["lam"], threshold, retained=retained, tolerance=tolerance
        )
    return diagnose_rar_plus(
        X, y, coef, case["lam"], case["lam_star"], threshold, retained=retained, tolerance=tolerance
    )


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
