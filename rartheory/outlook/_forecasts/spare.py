"""The chance that some λ keeps all the spare noises out. They are only counted, never drawn.

With the penalty t = nλ, a noise's witness is its product with residual/t + drift. That vector is
shortest at the largest t, where the noises are likeliest to stay out. If one does not, a smaller t
may bring it back. The t that suit all of them form an interval, so they come back at most once, and
Rice's formula for the expected number of such returns gives that chance.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, owens_t

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.outlook._forecasts.intervals import PenaltyRange
from rartheory.outlook._forecasts.null_slopes import cosine_score
from rartheory.outlook._forecasts.samples import Samples
from rartheory.population.marginals import Mask

_FAR = 37.0  # a normal tail underflows soon after this
# A return is looked for until the square of the score has fallen by 5². By then the noises that
# leave have grown e¹²-fold. Eight nodes integrate over that range to about 10⁻⁴.
_DEPTH = 5.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Cosines are kept inside ±1, so that √(1 − c²) is real and can be divided by.
_NEARLY_ONE = 1 - 1e-12


class SpareNoises(NamedTuple):
    """For each round, so many noises whose scores along y lie beyond ``cut``, or within it."""

    counts: IndexArray
    cut: FloatArray
    are_retained: bool


class _Plane(NamedTuple):
    """The residual and the drift, which are orthogonal: their lengths, and their cosines with y.

    At the angle θ the witnesses' vector is along sin θ·residual + cos θ·drift, for unit ones.
    """

    residual: FloatArray
    drift: FloatArray
    residual_along: FloatArray
    drift_along: FloatArray


@quietly
def spare_stay_out(
    samples: Samples,
    rounds: IndexArray,
    residuals: FloatArray,
    drifts: FloatArray,
    penalties: PenaltyRange,
    noises: SpareNoises,
    luck: FloatArray,
) -> Mask:
    """Whether one of the penalties keeps them out, for a ``luck`` that is uniform on (0, 1)."""
    found = penalties.exists
    if not (open_ones := np.flatnonzero(found & (noises.counts > 0))).size:
        return found
    directions = samples.directions[rounds[open_ones]]
    vectors = residuals[open_ones], drifts[open_ones]
    lengths = [np.linalg.norm(vector, axis=1) for vector in vectors]
    cosines = (
        np.nan_to_num(np.vecdot(vector[:, : directions.shape[1]], directions) / length)
        for vector, length in zip(vectors, lengths, strict=True)
    )
    deviation = math.sqrt(samples.model.spare_variance)
    witnesses = _Witnesses(
        _Plane(lengths[0] * deviation, lengths[1] * deviation, *cosines),
        SpareNoises(noises.counts[open_ones], noises.cut[open_ones], noises.are_retained),
        samples.n if samples.model.core.standardizes else None,
    )
    left = luck[open_ones] - witnesses.chance_at(penalties.high[open_ones])
    # Returns cost far more to count, so only the rounds that need one are given any.
    if (failed := np.flatnonzero((left >= 0) & (lengths[1] > 0))).size:
        low, high = (ends[open_ones[failed]] for ends in penalties)
        left[failed] -= witnesses.of_rounds(failed).chance_of_return(low, high)
    found[open_ones] = left < 0
    return found


class _Witnesses:
    """The spare noises' witnesses in some rounds. ``n`` is given for a standardised fit."""

    def __init__(self, plane: _Plane, noises: SpareNoises, n: int | None) -> None:
        self._plane = plane
        self._noises = noises
        self._n = n
        self._cut = np.clip(noises.cut, 1e-8, _FAR)
        beyond = 2 * ndtr(-self._cut)
        self._side = beyond if noises.are_retained else 1 - beyond

    def of_rounds(self, rounds: IndexArray) -> "_Witnesses":
        count, cut, are_retained = self._noises
        noises = SpareNoises(count[rounds], cut[rounds], are_retained)
        return _Witnesses(_Plane(*(part[rounds] for part in self._plane)), noises, self._n)

    def chance_at(self, penalty: FloatArray) -> FloatArray:
        """That all stay out at this penalty."""
        residual = self._plane.residual / penalty
        drift = self._plane.drift
        scores = self._score(1 / np.hypot(residual, drift))
        return self._all_inside(
            self._noises.counts, scores, self._along(np.arctan2(residual, drift))
        )

    def chance_of_return(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """That some are in at the penalty ``high``, and all stay out at one above ``low``."""
        residual, drift = self._plane[:2]
        first = np.arctan2(residual / high, drift)
        deepest = np.arcsin(np.minimum(np.hypot(np.sin(first), _DEPTH * drift), 1))
        half = np.maximum(np.minimum(np.arctan2(residual / low, drift), deepest) - first, 0) / 2
        angles = first + half * (1 + _NODES[:, None])
        reach = np.cos(angles) / drift
        scores = self._score(reach)
        along = self._along(angles)
        # On its bound, a noise returns if its coordinate across the vector outruns the bound.
        speeds = np.sin(angles) / drift
        if self._n is not None:
            speeds = speeds / np.sqrt(np.maximum(1 - reach**2 / self._n, 0))
        speeds = np.clip(speeds, 1e-8, _FAR)
        left = np.sqrt(1 - along**2)
        across = np.clip(self._along(angles + np.pi / 2) / left, -_NEARLY_ONE, _NEARLY_ONE)
        gains = sum(
            _mean_excess(speeds, (self._cut - side * along * scores) / left, -side * across)
            for side in (1, -1)
        )
        if not self._noises.are_retained:
            gains = _density(speeds) - speeds * ndtr(-speeds) - gains
        rates = 2 * _density(scores) * np.maximum(gains, 0) / self._side
        count = self._noises.counts
        return half * count * (_WEIGHTS @ (rates * self._all_inside(count - 1, scores, along)))

    def _along(self, angles: FloatArray) -> FloatArray:
        """The vector's cosine with y."""
        plane = self._plane
        cosines = np.sin(angles) * plane.residual_along + np.cos(angles) * plane.drift_along
        return np.clip(cosines, -_NEARLY_ONE, _NEARLY_ONE)

    def _score(self, reach: FloatArray) -> FloatArray:
        """The normal score at which a noise enters, if it does at this coordinate."""
        if self._n is not None:
            reach = cosine_score(reach / math.sqrt(self._n), self._n - 1)
        return np.clip(np.nan_to_num(reach, nan=1), 1e-8, _FAR)

    def _all_inside(self, count: IndexArray, scores: FloatArray, along: FloatArray) -> FloatArray:
        both = 2 * sum(_beyond_both(self._cut, scores, side * along) for side in (1, -1))
        each = (both if self._noises.are_retained else 2 * ndtr(-scores) - both) / self._side
        return np.where(count > 0, np.exp(count * np.log1p(-np.clip(each, 0, 1))), 1)


def _density(z: FloatArray) -> FloatArray:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _mean_excess(h: FloatArray, k: FloatArray, correlation: FloatArray) -> FloatArray:
    """The mean of Z₁ − h where Z₁ > h and Z₂ > k, and of 0 elsewhere, for a positive h."""
    k = np.copysign(np.clip(np.abs(k), 1e-8, _FAR), k)
    root = np.sqrt(1 - correlation**2)
    mean = _density(h) * ndtr((correlation * h - k) / root)
    mean += correlation * _density(k) * ndtr((correlation * k - h) / root)
    return mean - h * (_beyond_both(h, k, correlation) - (k < 0) / 2)


def _beyond_both(h: FloatArray, k: FloatArray, correlation: FloatArray) -> FloatArray:
    """pr(Z₁ > h, Z₂ > k) for a positive h, by Owen's T function; ½ too much if k is negative."""
    root = np.sqrt(1 - correlation**2)
    first, second = (
        ndtr(-a) / 2 - owens_t(a, (b - correlation * a) / (a * root)) for a, b in ((h, k), (k, h))
    )
    return np.asarray(first + second)
