"""The homotopy in rationals, for paths that floating point cannot follow.

It pivots as `pivoting` does: one variable at a time, the lowest index first among those due.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from rartheory.arrays import FloatArray
from rartheory.certificates.proof.integers import BudgetExceeded, independent
from rartheory.certificates.proof.rational import RationalProblem, Sparse, sign_of

# The measure of work suits integers of about this length.
_USUAL_BITS = 64


class ExactKnot(NamedTuple):
    lam: fmpq
    coef: Sparse


class _Segment(NamedTuple):
    """For each variable, an offset and a slope in λ: of z_j if active, else of its correlation.

    They are numerators over one positive ``denominator``, which spares a gcd for each operation.
    """

    offsets: list[fmpz]
    slopes: list[fmpz]
    denominator: fmpz


def tracing_work(n: int, p: int, sizes: list[int]) -> int:
    """What a path costs whose segments have these numbers of active variables."""
    return 200 * n * p + sum(_step_work(n, p, size) for size in sizes)


def slowdown(columns: FloatArray) -> int:
    """Entries that differ greatly in size make long integers, and each step costs so much more."""
    sizes = np.abs(columns)
    least = sizes.min(axis=0, where=sizes > 0, initial=np.inf)
    spans = np.frexp(sizes.max(axis=0))[1] - np.frexp(least)[1]
    return max(int(((53 + spans.sum() / max(spans.size, 1)) / _USUAL_BITS) ** 2), 1)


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
            offsets, slopes, denominator = segment
            values = {i: (offsets[i] + lam * slopes[i]) / denominator for i in signs}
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
        self._moment_column, self._moment_denominator = fmpq_mat(
            len(variables), 1, self._moments
        ).numer_denom()
        self._products: dict[int, list[fmpz]] = {}

    def segment(self, signs: dict[int, int]) -> _Segment:
        moments, unit = self._moment_column, self._moment_denominator
        if not signs:
            return _Segment(moments.entries(), [fmpz(0)] * len(self._moments), unit)
        for i in signs.keys() - self._products.keys():
            self._products[i] = self._times(self._integers[i])
        gram = fmpz_mat([[self._products[i][k] for k in signs] for i in signs])
        sides = fmpq_mat([[self._moments[i], -sign * self._bounds[i]] for i, sign in signs.items()])
        line, denominator = fmpq_mat(gram).solve(sides).numer_denom()
        line *= unit
        fitted = fmpz_mat([self._products[i] for i in signs]).transpose() * line
        table = (moments * fmpz_mat([[denominator, 0]]) - fitted).tolist()
        for row, i in zip(line.tolist(), signs, strict=True):
            table[i] = row
        offsets, slopes = zip(*table, strict=True)
        return _Segment(list(offsets), list(slopes), denominator * unit)

    def _times(self, vector: list[int]) -> list[fmpz]:
        return (self._rows * fmpz_mat(len(vector), 1, vector)).entries()


def _next_event(
    segment: _Segment, signs: dict[int, int], bounds: list[fmpq]
) -> tuple[fmpq, int | None]:
    """The largest λ at which a variable enters or leaves; 0 and None if none does."""
    top, bottom, event = fmpz(0), fmpz(1), None
    for i, (offset, slope) in enumerate(zip(segment.offsets, segment.slopes, strict=True)):
        if i not in signs and offset:
            above = abs(offset) * bounds[i].q
            below = bounds[i].p * segment.denominator - sign_of(offset) * slope * bounds[i].q
        elif signs.get(i, 0) * offset < 0:
            above, below = abs(offset), signs[i] * slope
        else:
            continue
        if below > 0 and above * bottom > top * below:
            top, bottom, event = above, below, i
    return fmpq(top, bottom), event
