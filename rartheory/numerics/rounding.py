"""How far rounding its entries can have moved a correlation matrix's eigenvalues."""

import math
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.numerics.balls import EPS
from rartheory.numerics.definiteness import cholesky_error, failing_minor

# What computing a correlation in floats, and writing 15 digits of it, leaves in one entry.
_FLOAT_ERROR = 16 * EPS
# With fewer digits, a matrix that is simply wrong would pass for a rounded one.
_FEWEST_DIGITS = 6
# Digits are counted in Python, so on a sample. This many are ample to show the longest.
_SAMPLED_ENTRIES = 5000
# The relative spacing of numbers that were stored in single precision.
SINGLE_EPS = float(np.finfo(np.float32).eps)
# A float32 prints with up to 9 digits, but a sum of them is good for no more than this.
_SINGLE_DIGITS = 6
# Nearly any decimal with fewer digits is what some float32 prints as.
_TELLING_DIGITS = 8


@dataclass(frozen=True)
class Rounding:
    """Entries that were written to ``digits`` significant digits."""

    digits: int

    @classmethod
    def of(cls, matrix: FloatArray) -> "Rounding | None":
        """The rounding that the longest entries show; None if all are short enough to be meant."""
        if are_single(matrix):
            return cls(_SINGLE_DIGITS)
        digits = max(map(_digits, _sample(matrix)))
        return cls(digits) if digits >= _FEWEST_DIGITS else None

    def explains(self, matrix: FloatArray) -> bool:
        """Whether the matrix is no further from semidefinite than such errors usually take it."""
        size = len(matrix)
        # Independent errors add up like √size. The worst case would excuse too much.
        usual = min(size, 4 * math.sqrt(size)) * 0.5 * 10.0**-self.digits
        return failing_minor(as_correlations(matrix), usual + size * _FLOAT_ERROR) is None

    def spares(self, block: FloatArray) -> bool:
        """Whether a block is definite whatever its entries were before they were rounded."""
        size = len(block)
        worst = size * (5 * 10.0**-self.digits + _FLOAT_ERROR) + 2 * cholesky_error(size)
        return failing_minor(as_correlations(block), -worst) is None


def are_single(matrix: FloatArray) -> bool:
    """Whether the entries are float32's, however they have been widened or printed since."""
    sample = _sample(matrix)
    if max(map(_digits, sample), default=0) < _TELLING_DIGITS:
        return False
    with np.errstate(over="ignore", under="ignore"):
        singles = np.array(sample, dtype=np.float32).tolist()
    pairs = zip(sample, singles, strict=True)
    return all(float(f"{single:.{_digits(entry)}g}") == entry for entry, single in pairs)


def _sample(matrix: FloatArray) -> list[float]:
    entries = np.abs(matrix[matrix != 0])
    return entries[:: max(len(entries) // _SAMPLED_ENTRIES, 1)].tolist()


def _digits(entry: float) -> int:
    return len(repr(entry).partition("e")[0].replace(".", "").strip("0"))


def as_correlations(matrix: FloatArray) -> FloatArray:
    deviations = np.sqrt(np.diagonal(matrix))
    return matrix / deviations / deviations[:, None]
