"""Going straight to one λ's sign pattern, where that is plain enough to need no path.

Newton's method changes many signs at once, which is quick but need not converge. Its answer counts
only if it is far from every tie, and so is the only solution, and the one that the path leads to.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from rartheory.arrays import FloatArray, IndexArray
from rartheory.solvers._engines.problem import ScaledProblem, rounding_error

# Variables that join the working set in each round. It is below `homotopy._CANDIDATES`, so there
# are always so many.
_ADDED = 64
# Each costs a pass over X. After so many the path is followed instead. The size is not derived.
_ROUNDS = 8
# The signs settle in a few steps or may cycle, so after so many it gives up.
_NEWTON_STEPS = 25
# Every correlation must be this share inside its bound, and every coefficient this far from 0. That
# is a hundred times `ties.TIE`.
_CLEAR_OF_TIE = 1e-6
# The Gram matrix squares the condition number, so a Cholesky pivot of this size costs four digits.
_LEAST_PIVOT = 1e-2
# The least bound must be so many times `rounding_error`, which puts rounding a thousand times below
# `_CLEAR_OF_TIE`.
_JUMP_MARGIN = 1e9


def jump(problem: ScaledProblem, level: float) -> tuple[IndexArray, FloatArray] | None:
    """Positions and scaled coefficients of the solution, or None."""
    with np.errstate(over="ignore", invalid="ignore"):
        bounds = np.where(problem.penalties < np.inf, level * problem.penalties, np.inf)
    members, values = problem.unpenalised, np.zeros(problem.unpenalised.size)
    least = bounds[problem.penalties > 0].min(initial=np.inf)
    if not least > _JUMP_MARGIN * rounding_error(values):
        return None
    residual = problem.response
    for round_ in range(_ROUNDS):
        correlations = np.abs(problem.correlations(residual))
        correlations[members] = 0
        shares = correlations / np.maximum(bounds, least)
        if round_ and shares.max() < 1 - _CLEAR_OF_TIE:
            return (members, values) if (np.abs(values) > _CLEAR_OF_TIE).all() else None
        nearest = np.argpartition(-shares, _ADDED)[:_ADDED]
        working = np.concatenate([members, nearest[shares[nearest] > 0]])
        columns = problem.columns(working)
        start = np.pad(values, (0, working.size - values.size))
        if (coef := _newton(columns, problem.response, bounds[working], start)) is None:
            return None
        held = (coef != 0) | (bounds[working] == 0)
        members, values, residual = working[held], coef[held], problem.response - columns @ coef
    return None


def _newton(
    columns: FloatArray, response: FloatArray, bounds: FloatArray, coef: FloatArray
) -> FloatArray | None:
    """Solve for the signs that one step of coordinate descent suggests, until they stay."""
    gram, moments = columns.T @ columns, response @ columns
    last, factor, held = None, np.empty((0, 0)), np.empty(0, dtype=np.intp)
    for _ in range(_NEWTON_STEPS):
        trial = np.diagonal(gram) * coef + moments - gram @ coef
        signs = np.where((np.abs(trial) > bounds) & (bounds > 0), np.sign(trial), 0)
        if last is not None and np.array_equal(signs, last):
            if held.size:  # A step of refinement, as the Gram matrix squares the condition number.
                correlations = ((response - columns @ coef) @ columns)[held]
                coef[held] += dpotrs(factor, correlations - signs[held] * bounds[held])[0]
            return coef
        last, held = signs, np.flatnonzero((signs != 0) | (bounds == 0))
        coef = np.zeros(bounds.size)
        if held.size:
            factor, failed = dpotrf(gram[held][:, held])
            if failed or np.diagonal(factor).min() < _LEAST_PIVOT:
                return None
            coef[held] = dpotrs(factor, moments[held] - signs[held] * bounds[held])[0]
    return None
