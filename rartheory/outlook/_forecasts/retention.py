"""Step 1 in a forecast: what a fixed threshold, or the permutations, retain in each round."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from rartheory.arrays import FloatArray, IndexArray
from rartheory.outlook._forecasts.null_slopes import cosine_at
from rartheory.outlook._forecasts.population import DrawnModel
from rartheory.outlook._forecasts.samples import Samples
from rartheory.solvers.retention import retention_cap

_ENTRIES = 2**16  # worked on at once, which stays within the processor's cache
# A pool takes up to 80 MB, or more where its fewest rows need it.
_POOL_ENTRIES = 2 * 10**7
# The rounds share the pool's rows, so too few would make them alike. The size is not derived.
_FEWEST_POOL_ROWS = 256


class RetainedByRound(NamedTuple):
    """For each round: the drawn variables in R̂, how many spare ones, and the score they needed."""

    mask: NDArray[np.bool_]
    spare: IndexArray
    cut: FloatArray

    @classmethod
    def nothing(cls, samples: Samples) -> "RetainedByRound":
        mask = np.zeros(samples.slopes.shape, dtype=bool)
        return cls(mask, np.zeros(samples.count, dtype=np.intp), np.full(samples.count, np.inf))


class ScorePool:
    """Normal scores of what the signals and the factors leave of the noises.

    A sum of two rows has the same law as one, so a few rows give very many draws.
    """

    def __init__(self, model: DrawnModel, rng: np.random.Generator, rounds: int) -> None:
        width = max(len(model.variables), 1)
        count = max(min(4 * rounds, _POOL_ENTRIES // width), _FEWEST_POOL_ROWS)
        self._rows = np.empty((count, len(model.noises)), np.float32)
        deviations = np.sqrt(np.where(model.own_variances > 0, 2 * model.own_variances, 1))
        step = max(_POOL_ENTRIES // 5 // width, 1)
        for start in range(0, count, step):
            part = self._rows[start : start + step]
            part[:] = model.residuals(rng, len(part)) / deviations

    def draw(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        first = rng.integers(len(self._rows), size=shape)
        second = (first + rng.integers(1, len(self._rows), size=shape)) % len(self._rows)
        signs = rng.integers(2, size=(*shape, 1)).astype(np.float32) * 2 - 1
        return self._rows[first] + signs * self._rows[second]


def retain_at(samples: Samples, levels: FloatArray, rng: np.random.Generator) -> RetainedByRound:
    cut = samples.null_slope.score_of(levels / samples.spare_scale)
    spare = rng.binomial(samples.spare, 2 * ndtr(-cut))
    return RetainedByRound(samples.slopes >= levels[:, None], spare, cut)


def retain_by_permutations(
    samples: Samples, permutations: int, pool: ScorePool, rng: np.random.Generator
) -> RetainedByRound:
    law = samples.null_slope
    levels = samples.spreads * largest_permuted(samples, permutations, pool, rng)
    if samples.spare:
        shares = -np.expm1(-rng.exponential(size=samples.count) / permutations / samples.spare)
        levels = np.maximum(levels, law.slope_at(ndtri(shares / 2)) * samples.spare_scale)
    found = retain_at(samples, levels, rng)
    cap = retention_cap(samples.n)
    for k in np.flatnonzero(found.mask.sum(axis=1) + found.spare > cap):
        scale, slopes = samples.spare_scale[k], samples.slopes[k]
        tails = (1 - rng.random(found.spare[k])) * ndtr(-found.cut[k])
        spare = law.slope_at(ndtri(tails)) * scale if len(tails) else tails
        least = np.partition(np.append(slopes, spare), -cap)[-cap]
        found.mask[k], found.spare[k] = slopes >= least, np.count_nonzero(spare >= least)
        found.cut[k] = law.score_of(least / scale)
    return found


def largest_permuted(
    samples: Samples, permutations: int, pool: ScorePool, rng: np.random.Generator
) -> FloatArray:
    """Each round's largest slope of a drawn variable over the permutations, in units of ‖y − ȳ‖.

    A permutation acts as a random direction beside the constant. It must meet the round's own
    coordinates: where a factor happens to be short, so are many columns, and all their slopes rise.
    """
    axes, width = samples.columns.shape[1:]
    freedom = samples.n - axes
    found = np.zeros(samples.count)
    at_once = min(max(_ENTRIES // (axes + width), 1), permutations)
    step = max(_ENTRIES // (at_once * (axes + width)), 1)
    for start in range(0, samples.count, step):
        part = np.s_[start : start + step]
        ones = samples.ones[part, None]
        for done in range(0, permutations, at_once):
            shape = len(ones), min(at_once, permutations - done)
            along = rng.standard_normal((*shape, axes))
            along -= np.vecdot(along, ones)[:, :, None] * ones
            beside = rng.chisquare(freedom, shape)
            products = along @ samples.columns[part]
            if samples.model.own_variances.any():
                lengths = np.sqrt(beside)[:, :, None] * np.sqrt(samples.rests[part, None])
                cosines = cosine_at(pool.draw(rng, *shape), freedom)
                products[:, :, len(samples.model.signals) :] += lengths * cosines
            slopes = (np.abs(products) / samples.divisors[part, None]).max(axis=2, initial=0)
            slopes /= np.sqrt(np.vecdot(along, along) + beside)
            found[part] = np.maximum(found[part], slopes.max(axis=1))
    return found


def permutation_seconds(model: DrawnModel, permutations: int) -> float:
    """Roughly what so many permutations cost in a round."""
    axes = len(model.signals) + 12
    return permutations * (100 + 10 * axes + len(model.variables) * (10 + axes / 10)) / 1e9
