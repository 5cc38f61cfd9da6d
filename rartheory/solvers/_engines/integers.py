"""Floats as exact integers, for redoing a close call."""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from rartheory.arrays import FloatArray

# The products grow with the square of the slices, so with more, long integers are used instead.
_MOST_SLICES = 12


def exact_integers(values: FloatArray) -> tuple[np.ndarray, Fraction]:
    """Python integers and one unit, whose products are exactly ``values``."""
    mantissas, exponents = np.frexp(values)
    present = exponents[mantissas != 0]
    lowest = int(present.min()) if present.size else 0
    shifts = np.maximum(exponents - lowest, 0).astype(object)
    integers = np.ldexp(mantissas, 53).astype(np.int64).astype(object) << shifts
    return integers, Fraction(2) ** (lowest - 53)


def exact_products(columns: FloatArray, count: int) -> fmpq_mat:
    """The inner products of every column with the first ``count``, exactly."""
    n, width = columns.shape
    # Sums of products of two slices then stay below 2^53, so BLAS makes no rounding error.
    bits = (53 - n.bit_length()) // 2
    exponents = np.frexp(np.abs(columns).max(axis=0))[1]
    slices = _slices(columns, exponents, bits)
    if slices is None:
        integers, unit = exact_integers(columns)
        rows = fmpz_mat(width, n, integers.T.ravel().tolist())
        first = fmpz_mat(n, count, integers[:, :count].ravel().tolist())
        return fmpq_mat(rows * first) * fmpq(*(unit**2).as_integer_ratio())
    depth = len(slices)
    leading = np.hstack([part[:, :count] for part in slices])
    totals = np.zeros((width, count), dtype=object)
    for i, part in enumerate(slices):
        blocks = np.hsplit((part.T @ leading).astype(np.int64).astype(object), depth)
        totals += sum(block << bits * (2 * depth - 2 - i - j) for j, block in enumerate(blocks))
    units = [fmpq(2) ** (exponent - bits * depth) for exponent in exponents.tolist()]
    entries = [units[i] * units[j] * total for (i, j), total in np.ndenumerate(totals)]
    return fmpq_mat(width, count, entries)


def _slices(columns: FloatArray, exponents: np.ndarray, bits: int) -> list[FloatArray] | None:
    """Each column's digits in base 2^bits, from its exponent down; None if there are too many."""
    rest, slices = np.ldexp(columns, -exponents), list[FloatArray]()
    if np.count_nonzero(rest) < np.count_nonzero(columns):
        return None
    while not slices or rest.any():
        if len(slices) == _MOST_SLICES:
            return None
        rest *= 2.0**bits
        slices.append(np.trunc(rest))
        rest -= slices[-1]
    return slices
