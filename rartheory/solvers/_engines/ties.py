"""Which of many solutions is returned, so that rounding, units and storage have no say in it.

Think of each penalty as raised by a share ε·c_j, where c_j grows with the column's index and ε is
vanishingly small. That problem has one solution at every λ, and its limit solves ours. Of columns
that repeat each other it uses the first. This is the lexicographic rule of linear programming.
"""

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.columns import DEPENDENCE, PivotedQR, normalised, pivoted_qr

TIE = 1e-8
"""Quantities that differ by more than this share are never taken to tie."""

# Columns are shortened by up to this share, far above rounding and too little to harm pivoting.
_TILT = 1e-3


def surcharges(variables: IndexArray) -> FloatArray:
    """The c_j. Sines of integers have no linear relation, so no two sums of these tie again."""
    return variables + np.sin(variables) / 2


def tilted_lengths(variables: IndexArray) -> FloatArray:
    """Lengths near 1 at which a pivoted QR takes the first of columns that tie."""
    return 1 - _TILT * np.log1p(variables) / np.log1p(2.0**32)


def preferred_basis(
    columns: FloatArray, variables: IndexArray, dependence: float = DEPENDENCE
) -> PivotedQR:
    """A pivoted QR of the columns at length 1, in which a tie goes to the lower index."""
    lengths = tilted_lengths(variables)
    basis, triangle, order, rank = pivoted_qr(normalised(columns) * lengths, dependence)
    return PivotedQR(basis, triangle / lengths[order], order, rank)
