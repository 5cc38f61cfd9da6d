"""The homotopy in rationals, for paths that floating point cannot follow.

It pivots as `pivoting` does: one variable at a time, the lowest index first among those due.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from rartheory.certificates.proof.integers import BudgetExceeded, independent
from rartheory.certificates.proof.rational import RationalProblem, Sparse, sign_of


class ExactKnot(NamedTuple):
    lam: fmpq
    coef: Sparse


class _Segment(NamedTuple):
    """For each variable, an offset and a slope in λ: of z_j if it is active, else of its pull."""

    offsets: list[fmpq]
    slopes: list[fmpq]


def tracing_work(n: int, p: int, sizes: list[int]) -> int:
    """What a path costs whose segments have these numbers of active variables."""
    return 200 * n * p + sum(_step_work(n, p, size) for size in sizes)


def _step_work(n: int, p: int, size: int) -> int:
    return (size + 8) * (size**3 + 20 * p * (size + 8)) + n * p


def trace_exactly(
    problem: RationalProblem, floor: fmpq, floor_ratio: fmpq, max_active: float, budget: int
) -> list[ExactKnot]:
    """The knots down to ``floor``, for a problem whose λ is 1."""
    variables = np.flatnonzero(~problem.claim.excluded).tolist()
    n, p = len(problem.claim.y), len(variables)
    budget -= tracing_work(n, p, [])
    if budget < 0:
        raise BudgetExceeded
    # With z_j = b_j × the unit of column j, every column is a vector of integers.
    units = [problem.column(j).unit for j in variables]
    bounds = [problem.bound(j) / unit for j, unit in zip(variables, units, strict=True)]
    system = _System(problem, variables, bounds)
    free = [i for i in range(p) if not bounds[i]]
    signs = {free[i]: 0 for i in independent(problem.vectors(variables[i] for i in free))}
    knots: list[ExactKnot] = []
    while True:
        budget -= _step_work(n, p, len(signs))
        if budget < 0:
            raise BudgetExceeded
        segment = system.segment(signs)
        lam, event = _next_event(segment, signs, bounds)
        lam = max(lam, floor)
        if not knots or lam < knots[-1].lam:
            values = {i: segment.offsets[i] + lam * segment.slopes[i] for i in signs}
            knots.append(
                ExactKnot(lam, {variables[i]: z / units[i] for i, z in values.items() if z})
            )
        if event is None or lam == floor:
            return knots
        floor = max(floor, floor_ratio * knots[0].lam)
        if signs.pop(event, None) is None:
            signs[event] = sign_of(segment.offsets[event])
        if len(signs) > max_active:
            return knots


class _System:
    """The inner products of the columns, computed as variables enter."""

    def __init__(self, problem: RationalProblem, variables: list[int], bounds: list[fmpq]) -> None:
        n = len(problem.claim.y)
        entries = [entry for j in variables for entry in problem.column(j).integers]
        self._rows, self._bounds = fmpz_mat(len(variables), n, entries), bounds
        self._integers = [problem.column(j).integers for j in variables]
        self._moments = [value * problem.y.unit for value in self._times(problem.y.integers)]
        self._products: dict[int, list[fmpz]] = {}

    def segment(self, signs: dict[int, int]) -> _Segment:
        offsets, slopes = list(self._moments), [fmpq(0)] * len(self._moments)
        if not signs:
            return _Segment(offsets, slopes)
        for i in signs.keys() - self._products.keys():
            self._products[i] = self._times(self._integers[i])
        gram = fmpz_mat([[self._products[i][k] for k in signs] for i in signs])
        sides = fmpq_mat([[offsets[i], -sign * self._bounds[i]] for i, sign in signs.items()])
        line = fmpq_mat(gram).solve(sides)
        fitted = fmpz_mat([self._products[i] for i in signs]).transpose() * line
        for i in range(len(offsets)):
            offsets[i], slopes[i] = offsets[i] - fitted[i, 0], -fitted[i, 1]
        for row, i in enumerate(signs):
            offsets[i], slopes[i] = line[row, 0], line[row, 1]
        return _Segment(offsets, slopes)

    def _times(self, vector: list[int]) -> list[fmpz]:
        return (self._rows * fmpz_mat(len(vector), 1, vector)).entries()


def _next_event(
    segment: _Segment, signs: dict[int, int], bounds: list[fmpq]
) -> tuple[fmpq, int | None]:
    """The largest λ at which a variable enters or leaves; 0 and None if none does."""
    best, event = fmpq(0), None
    for i, (offset, slope) in enumerate(zip(*segment, strict=True)):
        if i not in signs and offset:
            lam = abs(offset) / (bounds[i] - sign_of(offset) * slope)
        elif signs.get(i, 0) * offset < 0:
            lam = -offset / slope
        else:
            continue
        if lam > best:
            best, event = lam, i
    return best, event
