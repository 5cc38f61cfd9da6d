"""The reference engine: cvxpy with Clarabel, on a working set that grows until nothing violates."""

import math
import warnings

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.solvers._engines.polish import polish, violations
from rartheory.solvers._engines.problem import ScaledProblem

# Each call of cvxpy has a large overhead, so the working set grows by many at once.
_FEWEST_ADDED = 100


def solve_by_cvxpy(problem: ScaledProblem, level: float) -> tuple[IndexArray, FloatArray]:
    """Positions and scaled coefficients of a solution at one level."""
    with np.errstate(over="ignore", invalid="ignore"):
        bounds = np.where(problem.penalties < math.inf, level * problem.penalties, math.inf)
    working = problem.unpenalised
    columns = problem.columns(working)
    coef, parts = polish(columns, problem.response, bounds[working], np.zeros(working.size))
    seen: set[frozenset[int]] = set()
    while True:
        excess = violations(problem.correlations(parts), bounds, coef)[1]
        kept = working[(coef != 0) | (problem.penalties[working] == 0)]
        # The objective falls in every round, so only rounding can bring a support back.
        if np.delete(excess, working).max(initial=0) <= 0 or frozenset(kept) in seen:
            break
        seen.add(frozenset(kept))
        # Near-violators come too: they are the likeliest to violate in the next round.
        excess[kept] = -math.inf
        added = np.argsort(-excess, kind="stable")[: max(_FEWEST_ADDED, kept.size)]
        working = np.concatenate([kept, added[excess[added] > -1]])
        columns = problem.columns(working)
        estimate = _interior_point(columns, problem.response, bounds[working], problem)
        coef, parts = polish(columns, problem.response, bounds[working], estimate)
    return working, coef


def _interior_point(
    columns: FloatArray, response: FloatArray, bounds: FloatArray, problem: ScaledProblem
) -> FloatArray:
    """Clarabel's answer, with the coefficients that it only drove near zero set to zero."""
    import cvxpy as cp

    # The unpenalised columns come first. Projecting them out leaves a better scaled problem.
    free = problem.unpenalised.size
    basis = np.linalg.qr(columns[:, :free])[0]
    design = columns[:, free:] - basis @ (basis.T @ columns[:, free:])
    target = response - basis @ (basis.T @ response)
    scale = float(np.linalg.norm(target)) or 1.0
    gram, linear, limits = design.T @ design, target @ design / scale, bounds[free:] / scale
    coef = cp.Variable(limits.size)
    loss = cp.quad_form(coef, cp.psd_wrap(gram)) / 2 - linear @ coef
    estimate = np.zeros(bounds.size)
    try:
        with warnings.catch_warnings():
            # An inaccurate answer is only a worse start: it is polished, then certified.
            warnings.simplefilter("ignore")
            cp.Problem(cp.Minimize(loss + limits @ cp.abs(coef))).solve(cp.CLARABEL, max_threads=1)
    except cp.SolverError:
        return estimate
    if coef.value is not None:
        # At an optimum each variable has a zero coefficient or zero slack; the smaller is it.
        slack = limits - np.sign(coef.value) * (linear - gram @ coef.value)
        estimate[free:] = np.where(np.abs(coef.value) > slack, coef.value * scale, 0)
    return estimate
