"""Whether some λ gives a sign pattern, for a batch of rounds at once.

With the signs fixed, each optimality condition is linear in the penalty t = nλ, so they leave an
interval.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray
from rartheory.numerics.balls import quietly
from rartheory.population.marginals import Mask

# A noise that sits on its bound for every λ makes the solution ambiguous, which is no recovery.
_TIE = 1e-9


class LeastSquares:
    """Each round's fit of y on its columns."""

    def __init__(self, columns: FloatArray, y: FloatArray) -> None:
        basis, triangle = np.linalg.qr(columns)
        self._duals = basis @ np.linalg.inv(triangle).mT
        self.precision = self._duals.mT @ self._duals
        self.coef = times(y, self._duals)
        self.residual = y - times(times(y, basis), basis.mT)

    def drift(self, pulls: FloatArray, rounds: NDArray[np.intp] | slice = np.s_[:]) -> FloatArray:
        """What a unit of penalty adds to the residual, when it pulls on the coefficients so."""
        return times(pulls, self._duals[rounds].mT)


def times(vectors: FloatArray, matrices: FloatArray) -> FloatArray:
    return (vectors[:, None, :] @ matrices)[:, 0]


class PenaltyRange(NamedTuple):
    """The penalties from ``low`` to ``high``, for each round."""

    low: FloatArray
    high: FloatArray

    @classmethod
    @quietly
    def where_positive(
        cls, offsets: FloatArray, slopes: FloatArray, watched: Mask
    ) -> "PenaltyRange":
        """Where offset + t·slope > 0 for every watched entry of the last axis."""
        roots = -offsets / slopes
        low = np.where(watched & (slopes >= 0), roots, 0).max(axis=-1, initial=0)
        return cls(
            low, np.where(watched & (slopes < 0), roots, np.inf).min(axis=-1, initial=np.inf)
        )

    def within(self, other: "PenaltyRange") -> "PenaltyRange":
        return PenaltyRange(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    @property
    def exists(self) -> Mask:
        return self.low < self.high


def keeping_signs(signs: FloatArray, coef: FloatArray, shrinkage: FloatArray) -> PenaltyRange:
    """Where coef − t·shrinkage has these signs. A sign of 0 asks nothing."""
    return PenaltyRange.where_positive(signs * coef, -signs * shrinkage + 0.0, signs != 0)


def keeping_out(offsets: FloatArray, slopes: FloatArray, watched: Mask) -> PenaltyRange:
    """Where |offset + t·slope| < t."""
    above = PenaltyRange.where_positive(-offsets, 1 - _TIE - slopes, watched)
    return above.within(PenaltyRange.where_positive(offsets, 1 - _TIE + slopes, watched))
