"""Newton's method on the non-zero coefficients, for columns on which coordinate descent fails.

With the signs fixed, the objective is quadratic between the points at which the penalty's curvature
changes. Each step goes down that quadratic as far as the next such point, so the objective falls.
"""

import math

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.solvers.nonconvex.stationarity import ScaledData
from rartheory.solvers.penalties import Penalty

# The damping falls tenfold with each full step, so coefficients grow no more than they must.
_FIRST_DAMPING = 1e-3
# At the least damping, what it holds back moves no gradient by the tolerance.
_LEAST_DAMPING = 1e-14
# A step may stop at each of a variable's few bends.
_STEPS_PER_VARIABLE = 4
# The damping needs a dozen more steps to fall.
_FURTHER_STEPS = 20
# A step ends this share past a bend, so that the next one sees the new curvature.
_PAST_BEND = 1e-9
# Neighbours this near, at length 1, have a correlation of 0.998.
_NEAR = 0.06
# On 600 smooth bases, rounding changed where descent ended in 25, and each of those had over 250
# such neighbours.
_MANY_NEIGHBOURS = 120
# Exact copies, and the empty columns of a sparse X, pass no error on.
_EQUAL = 1e-9
# So many random directions give a distance to within about a quarter.
_PROBES = 8


def is_fine_basis(data: ScaledData) -> bool:
    """Whether so many columns nearly equal the next that rounding would decide a descent.

    Under a concave penalty each update overshoots, so an error can double from column to column.
    """
    if data.variables.size <= _MANY_NEIGHBOURS:
        return False
    n = data.response.size
    probes = np.random.default_rng(0).standard_normal((_PROBES, n)) / math.sqrt(n * _PROBES)
    distances = np.linalg.norm(np.diff(probes @ data.columns), axis=0)
    return bool(np.count_nonzero((distances < _NEAR) & (distances > _EQUAL)) >= _MANY_NEIGHBOURS)


def newton_descent(
    columns: FloatArray,
    response: FloatArray,
    start: FloatArray,
    lam: float,
    penalty: Penalty,
    accuracy: float,
) -> FloatArray:
    """Lower ‖response − columns·b‖²/2 + Σ P(|b_j|) until no gradient exceeds ``accuracy``.

    A coefficient that reaches 0 stays there.
    """
    coef, gram, damping = start.copy(), columns.T @ columns, _FIRST_DAMPING
    for _ in range(_STEPS_PER_VARIABLE * coef.size + _FURTHER_STEPS):
        held = np.flatnonzero(coef)
        signs, sizes = np.sign(coef[held]), np.abs(coef[held])
        correlations = ((response - columns @ coef) @ columns)[held]
        gradient = signs * penalty.slope(sizes, np.array(lam)) - correlations
        if np.abs(gradient).max(initial=0) <= accuracy:
            break
        hessian = gram[np.ix_(held, held)] + np.diag(penalty.curvature(sizes, lam))
        eigenvalues, axes = np.linalg.eigh(hessian)
        # With the eigenvalues' sizes, it goes downhill where the objective is not convex too.
        direction = -axes @ (gradient @ axes / (np.abs(eigenvalues) + damping))
        curvature = direction @ hessian @ direction
        length = min(-(gradient @ direction) / curvature, 1) if curvature > 0 else 1
        stops = _distances(sizes, signs * direction, [0, *penalty.bends(lam)])
        stops[1:] *= 1 + _PAST_BEND
        if stops.min() > length:
            damping = max(damping / 10, _LEAST_DAMPING)
        length = min(length, stops.min())
        coef[held] = np.where(stops[0] <= length, 0, coef[held] + length * direction)
    return coef


def _distances(sizes: FloatArray, speeds: FloatArray, marks: list[float]) -> FloatArray:
    """How long a step takes each size to each mark, a row for each; infinite if it never does."""
    with np.errstate(all="ignore"):
        lengths = (np.array(marks)[:, None] - sizes) / speeds
    return np.where(lengths > 0, lengths, math.inf)
