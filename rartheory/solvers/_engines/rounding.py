"""Floats for an exact optimum that keep its objective."""

import math
from dataclasses import replace

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from rartheory.certificates import Claim
from rartheory.certificates.proof.rational import Point, RationalProblem, as_float, rational

# A coefficient may move by about this many units in its last place, which is a relative 2e-10.
_FARTHEST_MOVE = 2**20
# The lattice's length for a move of one unit. It is large, so rounding to integers barely shows.
_LEAST_MOVE_COST = 2**12
# Lattice reduction grows steeply in cost with the dimension. The size is not derived.
_MOST_LATTICE_VARIABLES = 60


def nearest_floats(problem: RationalProblem, optimum: Point) -> Claim:
    """Each coefficient rounded by itself, and the best intercept for those."""
    coef = np.zeros(len(problem.claim.coef))
    coef[list(optimum.coef)] = list(map(as_float, optimum.coef.values()))
    intercept = None
    if problem.centered and np.isfinite(coef).all():
        rounded = {j: rational(coef[j]) for j in optimum.coef}
        intercept = as_float(problem.residual(rounded).mean) if optimum.residual.mean else 0.0
    return replace(problem.claim, coef=coef, intercept=intercept)


def cancelling_floats(problem: RationalProblem, optimum: Point) -> Claim | None:
    """Floats whose rounding errors cancel in the fit, as the coefficients themselves do.

    The fits that floats near the optimum can give form a lattice. Rounding in a reduced basis of
    it (Babai's method) finds a point far nearer than rounding each coefficient does.
    """
    values, n = list(optimum.coef.values()), len(problem.claim.y)
    # The last coordinate is the fit's mean, which the centred columns leave out.
    root_n = math.isqrt(n) * problem.centered
    vectors = [
        [*(entry * column.unit for entry in column.integers), root_n * column.mean]
        for column in map(problem.column, optimum.coef)
    ]
    if problem.centered and optimum.residual.mean:
        values.append(optimum.residual.mean)
        vectors.append([fmpq(0)] * n + [fmpq(root_n)])
    if not 1 < len(values) <= _MOST_LATTICE_VARIABLES:
        return None
    floats = list(map(as_float, values))
    steps = [rational(math.ulp(value * (1 + 1e-6))) for value in floats]
    moves = [[step * entry for entry in row] for step, row in zip(steps, vectors, strict=True)]
    largest = max(abs(entry) for row in moves for entry in row)
    if not largest:
        return None
    scale, size = _FARTHEST_MOVE * _LEAST_MOVE_COST / largest, len(values)
    basis = [
        [
            *(_nearest(entry * scale) for entry in row),
            *(_LEAST_MOVE_COST * (i == j) for j in range(size)),
        ]
        for i, row in enumerate(moves)
    ]
    transform = fmpq_mat(fmpz_mat(basis).lll(True)[1])
    wanted = fmpq_mat([[value / step for value, step in zip(values, steps, strict=True)]])
    counts = (
        fmpq_mat([[_nearest(entry) for entry in (wanted * transform.inv()).entries()]]) * transform
    )
    floats = [as_float(count * step) for count, step in zip(counts.entries(), steps, strict=True)]
    coef = np.zeros(len(problem.claim.coef))
    coef[list(optimum.coef)] = floats[: len(optimum.coef)]
    intercept = floats[-1] if size > len(optimum.coef) else 0.0
    return replace(problem.claim, coef=coef, intercept=intercept if problem.centered else None)


def _nearest(value: fmpq) -> int:
    return int((value + fmpq(1, 2)).floor())
