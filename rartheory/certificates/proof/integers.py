"""Exact linear algebra and linear programming on integer vectors."""

import math
from collections.abc import Sequence

from flint import fmpq, fmpz, fmpz_mat, nmod_mat

IntegerVector = Sequence[int | fmpz]

# A prime that fits a machine word, and is so large that it seldom divides a minor by chance.
_PRIME = 2**61 - 1
# Machine words of tableau rewritten, summed over pivots: about a minute's work.
SIMPLEX_BUDGET = 2 * 10**9


class BudgetExceeded(Exception):
    """The linear program was abandoned, so its question stays open."""


def independent(vectors: Sequence[IntegerVector]) -> list[int]:
    """Positions of a basis among the vectors, preferring early ones."""
    if not vectors:
        return []
    matrix = fmpz_mat(vectors).transpose()
    # Vectors that are independent modulo a prime are independent.
    modular, rank = nmod_mat(matrix, _PRIME).rref()
    if rank == min(matrix.nrows(), matrix.ncols()):
        return _pivots(modular, rank)
    echelon, _, rank = matrix.rref()
    return _pivots(echelon, rank)


def dependence(vectors: Sequence[IntegerVector]) -> list[fmpq] | None:
    """Multipliers, not all zero, that combine the vectors to zero; None if there are none."""
    basis = independent(vectors)
    extra = min(set(range(len(vectors))) - set(basis), default=None)
    if extra is None:
        return None
    found = null_combination([vectors[i] for i in basis], [vectors[extra]], all_positive=True)
    assert found is not None
    multipliers = dict(zip([*basis, extra], found, strict=True))
    return [multipliers.get(i, fmpq(0)) for i in range(len(vectors))]


def null_combination(
    free: Sequence[IntegerVector],
    signed: Sequence[IntegerVector],
    *,
    all_positive: bool,
    budget: int = SIMPLEX_BUDGET,
) -> list[fmpq] | None:
    """Multipliers that combine ``free`` and then ``signed`` to zero; None if there are none.

    Those of ``signed`` are at least 0 and not all 0, or with ``all_positive`` all above 0.
    """
    echelon, denominator, rank = fmpz_mat([*free, *signed]).transpose().rref()
    pivots = _pivots(echelon, rank)
    rows = [[int(entry) for entry in row[len(free) :]] for row in echelon.tolist()[:rank]]
    # A row that leads with a free vector determines its multiplier; the others are constraints.
    constraints = [row for row, pivot in zip(rows, pivots, strict=True) if pivot >= len(free)]
    if all_positive:
        equations = [[*row, -sum(row)] for row in constraints]  # for multipliers less 1
    else:
        equations = [[*row, 0] for row in constraints] + [[1] * (len(signed) + 1)]
    solution = nonnegative_solution(equations, len(signed), budget)
    if solution is None:
        return None
    solution = [value + int(all_positive) for value in solution]
    multipliers = [fmpq(0)] * len(free)
    for row, pivot in zip(rows, pivots, strict=True):
        if pivot < len(free):
            total = sum((a * x for a, x in zip(row, solution, strict=True)), fmpq(0))
            multipliers[pivot] = -total / denominator
    return multipliers + solution


def nonnegative_solution(
    equations: Sequence[Sequence[int]], size: int, budget: int
) -> list[fmpq] | None:
    """An x ≥ 0 with Ax = b, given the rows of [A b]; None if there is none.

    This is phase one of the simplex method, with integer pivoting, and Bland's rule against cycles.
    """
    rows = [_primitive(row) for row in equations]
    count = len(rows)
    # The last row is the sum of the artificial variables, which start as the basis.
    tableau = fmpz_mat([*rows, [sum(row[j] for row in rows) for j in range(size + 1)]])
    basis = [size + i for i in range(count)]
    divisor = 1
    while tableau[count, size] != 0:
        column = next((j for j in range(size) if tableau[count, j] > 0), None)
        if column is None:
            return None
        entries = [int(tableau[i, column]) for i in range(count + 1)]
        _, _, row = min(
            (fmpq(tableau[i, size], entries[i]), basis[i], i)
            for i in range(count)
            if entries[i] > 0
        )
        pivot = entries[row]
        budget -= (count + 1) * (size + 1) * (8 + pivot.bit_length() // 64)
        if budget < 0:
            raise BudgetExceeded
        entries[row] -= divisor  # so that the pivot row itself stays as it is
        pivot_row = fmpz_mat([[tableau[row, j] for j in range(size + 1)]])
        tableau = (tableau * pivot - fmpz_mat(count + 1, 1, entries) * pivot_row) / divisor
        basis[row], divisor = column, pivot
    values = {j: fmpq(tableau[i, size], divisor) for i, j in enumerate(basis)}
    return [values.get(j, fmpq(0)) for j in range(size)]


def _primitive(equation: Sequence[int]) -> list[int]:
    """The same equation without a common factor, and with a right-hand side of at least 0."""
    factor = (math.gcd(*equation) or 1) * (-1 if equation[-1] < 0 else 1)
    return [entry // factor for entry in equation]


def _pivots(echelon: fmpz_mat | nmod_mat, rank: int) -> list[int]:
    pivots: list[int] = []
    for column in range(echelon.ncols()):
        if len(pivots) < rank and echelon[len(pivots), column] != 0:
            pivots.append(column)
    return pivots
