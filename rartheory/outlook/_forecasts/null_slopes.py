"""The slope of a variable that is independent of y, in units of ‖y − ȳ‖/sd.

It exceeds c when the column lies in a ball, whose probability is that of a noncentral χ². The
signed root of the saddlepoint exponent turns that into a normal score. From n = 40 on, its tails
are within 3% down to 3·10⁻⁵.
"""

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.outlook._forecasts.population import DrawnModel

_OFFSET = 1.5
_LEADERS, _ENTRIES = 16, 10**6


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
    """A pool of permutations of y, each kept as the normal scores of its leading variables."""

    def __init__(self, model: DrawnModel, rng: np.random.Generator, count: int, step: int) -> None:
        width = min(len(model.variables), _LEADERS)
        self._leaders, self._scores = np.zeros((count, width), np.intp), np.zeros((count, width))
        for start in range(0, count if width else 0, step):
            part = np.s_[start : start + step]
            scores = np.abs(model.draw(rng, len(self._scores[part]))) / model.deviations
            self._leaders[part] = np.argpartition(-scores / model.deviations, width - 1)[:, :width]
            self._scores[part] = np.take_along_axis(scores, self._leaders[part], axis=1)

    def largest(
        self, lengths: FloatArray, n: int, permutations: int, rng: np.random.Generator
    ) -> FloatArray:
        """For each round's centred column lengths, the largest slope in units of ‖y − ȳ‖."""
        rounds, found = np.arange(len(lengths))[:, None, None], np.zeros(len(lengths))
        step = max(_ENTRIES // (len(lengths) * _LEADERS), 1)
        for start in range(0, permutations, step):
            size = len(lengths), min(step, permutations - start)
            chosen = rng.integers(len(self._scores), size=size)
            # The correlation of n pairs that has this normal score.
            cosines = np.sqrt(-np.expm1(self._scores[chosen] ** 2 / (2.5 - n)))
            slopes = cosines / lengths[rounds, self._leaders[chosen]]
            found = np.maximum(found, slopes.max(axis=(1, 2), initial=0))
        return found
