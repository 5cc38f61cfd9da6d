"""How far rounding its entries can have moved a correlation matrix's eigenvalues."""

import math
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.models._numerics.balls import EPS
from rartheory.models._numerics.definiteness import cholesky_error, failing_minor

# What computing a correlation in floats, and writing 15 digits of it, leaves in one entry.
_FLOAT_ERROR = 16 * EPS
# With fewer digits, a matrix that is simply wrong would pass for a rounded one.
_FEWEST_DIGITS = 6
_SAMPLED_ENTRIES = 5000


@dataclass(frozen=True)
class Rounding:
    """Entries that were written to ``digits`` significant digits."""

    digits: int

    @classmethod
    def of(cls, matrix: FloatArray) -> "Rounding | None":
        """The rounding that the longest entries show; None if all are short enough to be meant."""
        entries = np.abs(matrix[matrix != 0])
        sample = entries[:: max(len(entries) // _SAMPLED_ENTRIES, 1)].tolist()
        digits = max(len(repr(x).partition("e")[0].replace(".", "").strip("0")) for x in sample)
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


def as_correlations(matrix: FloatArray) -> FloatArray:
    deviations = np.sqrt(np.diagonal(matrix))
    return matrix / deviations / deviations[:, None]
