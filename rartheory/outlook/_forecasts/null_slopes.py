"""The slope of a variable that is independent of y, in units of ‖y − ȳ‖/sd, as a normal score.

It exceeds c when the column lies in a ball, whose probability is that of a noncentral χ². The
signed root of the saddlepoint exponent turns that into a normal score. From n = 40 on, its tails
are within 3% down to 3·10⁻⁵. If the column is standardised, the slope is a correlation over √n.
"""

from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray

# Taken from the dimensions, this makes a score right to first order in 1/n.
_OFFSET = 1.5


class NullSlope(NamedTuple):
    """The law of such a slope in n rows."""

    n: int
    is_standardized: bool

    def score_of(self, slopes: FloatArray) -> FloatArray:
        """The z with pr(Z > z) = pr(slope > this one)."""
        n = self.n
        if self.is_standardized:
            return cosine_score(slopes * n**0.5, n - 1)
        return np.sqrt((n - 1 - _OFFSET) * _exponent(np.minimum(2 * (n - 1) * slopes**2, 1e100)))

    def slope_at(self, scores: FloatArray) -> FloatArray:
        """The inverse of `score_of`."""
        n = self.n
        if self.is_standardized:
            return np.abs(cosine_at(scores, n - 1)) / n**0.5
        wanted = scores**2 / (n - 1 - _OFFSET)
        # The exponent is concave, so Newton's method climbs to the root from below.
        size = 2 * wanted
        for _ in range(8):
            size = size + (wanted - _exponent(size)) * (1 + np.hypot(1, size))
        return np.sqrt(size / (2 * (n - 1)))


@np.errstate(all="ignore")
def cosine_score(cosines: FloatArray, dimensions: int) -> FloatArray:
    """The normal score of the size of a random direction's cosine with a fixed one."""
    return np.sqrt((_OFFSET - dimensions) * np.log1p(-np.minimum(cosines**2, 1)))


def cosine_at(scores: np.ndarray, dimensions: int) -> np.ndarray:
    """The inverse of `cosine_score`, with the scores' signs."""
    return np.copysign(np.sqrt(-np.expm1(scores**2 / (_OFFSET - dimensions))), scores)


def _exponent(size: FloatArray) -> FloatArray:
    return np.arcsinh(size) - size / (1 + np.hypot(1, size))
