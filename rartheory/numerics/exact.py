"""Rational matrices, and a limit on the work spent on them."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.numerics.balls import Ball

# Work is counted, not timed, so every machine gives the same answer. A unit is about 1 µs.
_COSMETIC_WORK = 400_000
# About 20 s, which is what a user may be asked to wait for a verdict.
_DECISIVE_WORK = 20_000_000


class OverBudget(Exception):
    """The exact computation asked for is too large. Callers fall back on bounds."""


class Budget:
    """The exact arithmetic that one question may still use."""

    def __init__(self, decisive: bool = True) -> None:
        """A verdict is worth far more work than showing a known value as a fraction."""
        self.left: float = _DECISIVE_WORK if decisive else _COSMETIC_WORK

    def spend(self, work: float) -> None:
        if work > self.left:
            raise OverBudget
        self.left -= work


def rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def nearest_float(value: fmpq) -> float:
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def enclose(matrix: fmpq_mat) -> Ball:
    floats = np.array([nearest_float(entry) for entry in matrix.entries()])
    return Ball.around(floats.reshape(matrix.nrows(), matrix.ncols()))


def fractions(matrix: fmpq_mat) -> Any:
    """An object array of ``Fraction``."""
    cells = np.array([fraction(entry) for entry in matrix.entries()], dtype=object)
    return cells.reshape(matrix.nrows(), matrix.ncols())


def pick(matrix: fmpq_mat, rows: Sequence[int], cols: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(cols), [matrix[i, j] for i in rows for j in cols])


def words(entries: Iterable[fmpq]) -> float:
    """The length of the longest entry, in 64-bit words."""
    return (max((entry.height_bits() for entry in entries), default=0) + 4) / 64


def product_work(length: float) -> float:
    """The cost of multiplying or adding two fractions of this many words."""
    return 0.3 + 0.1 * length**1.5


def solve(matrix: fmpq_mat, right: fmpq_mat, budget: Budget) -> fmpq_mat:
    """``matrix⁻¹ right``. A singular matrix raises ``ZeroDivisionError``."""
    size, count = matrix.nrows(), right.ncols()
    if size == 0 or count == 0:
        return fmpq_mat(size, count)
    length = max(words(matrix.entries()), words(right.entries()))
    lifting = 0.004 * size**3 * (count + 1) * length * (1 + length)
    budget.spend(lifting + 4 * size * count * product_work(size * length))
    return matrix.solve(right)


def multiply(left: fmpq_mat, right: fmpq_mat, budget: Budget) -> fmpq_mat:
    length = words(left.entries()) + words(right.entries())
    budget.spend(left.nrows() * right.ncols() * (1 + left.ncols() / 20) * product_work(length))
    return left * right
