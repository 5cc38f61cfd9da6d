"""The slope of a variable that is independent of y, in units of ‖y − ȳ‖/sd.

It exceeds c when the column lies in a ball, whose probability is that of a noncentral χ². The
signed root of the saddlepoint exponent turns that into a normal score. From n = 40 on, its tails
are within 3% down to 3·10⁻⁵.
"""

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.outlook._forecasts.population import DrawnModel

_OFFSET = 1.5


def score_of(slopes: FloatArray, n: int) -> FloatArray:
    """The z with pr(Z > z) = pr(slope > this one)."""
    return np.sqrt((n - 1 - _OFFSET) * _exponent(np.minimum(2 * (n - 1) * slopes**2, 1e100)))


def slope_at(scores: FloatArray, n: int) -> FloatArray:
    """The inverse of `score_of`."""
    wanted = scores**2 / (n - 1 - _OFFSET)
    # The exponent is concave, so Newton's method climbs to the root from below.
    size = 2 * wanted
    for _ in range(8):
        size = size + (wanted - _exponent(size)) * (1 + np.hypot(1, size))
    return np.sqrt(size / (2 * (n - 1)))


def _exponent(size: FloatArray) -> FloatArray:
    return np.arcsinh(size) - size / (1 + np.hypot(1, size))


class PermutedSlopes:
    """Draws of the largest slope of the drawn variables on one permutation of y, for every n."""

    def __init__(self, model: DrawnModel, rng: np.random.Generator, count: int, step: int) -> None:
        self._scores, self._deviations = np.zeros(count), np.ones(count)
        for start in range(0, count if len(model.variables) else 0, step):
            part = np.s_[start : start + step]
            slopes = np.abs(model.draw(rng, len(self._scores[part]))) / model.deviations**2
            self._deviations[part] = model.deviations[slopes.argmax(axis=1)]
            self._scores[part] = slopes.max(axis=1) * self._deviations[part]

    def at(self, n: int) -> FloatArray:
        """In increasing order, and in units of ‖y − ȳ‖."""
        return np.sort(slope_at(self._scores, n) / self._deviations)
