"""Samples of any size n, in a few coordinates.

Recovery depends on a sample only through inner products, so the axes may be turned until the
signals, ε, the noises' leading factors and the constant lie in the first few (Bartlett's
decomposition). What is left of a noise has an independent normal coordinate on each of those axes.
Only its length needs the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from rartheory.arrays import FloatArray, IndexArray
from rartheory.outlook._forecasts.null_slopes import PermutedSlopes, score_of, slope_at
from rartheory.outlook._forecasts.population import DrawnModel
from rartheory.solvers.retention import retention_cap

LENGTH_DRAWS = 6


def bartlett(rng: np.random.Generator, count: int, size: int, freedom: int) -> FloatArray:
    """Upper triangular R, ``count`` times, with RᵀR the Gram matrix of so many normal rows."""
    factors = np.triu(rng.standard_normal((count, size, size)), 1)
    diagonal = np.arange(size)
    factors[:, diagonal, diagonal] = np.sqrt(rng.chisquare(freedom - diagonal, (count, size)))
    return factors


class Samples:
    """A batch of rounds. Each array has a round, then a coordinate, then a variable."""

    def __init__(
        self, model: DrawnModel, n: int, spare: int, count: int, rng: np.random.Generator
    ) -> None:
        self.model, self.n, self.spare, self.count = model, n, spare, count
        s, loadings = len(model.signals), model.factors.loadings
        axes = s + len(loadings) + 2
        whitened = np.pad(bartlett(rng, count, axes - 1, n), ((0, 0), (0, 1), (0, 0)))
        self.signals = whitened[:, :, :s] @ model.root.T
        self.y = self.signals @ model.beta + model.core.model.noise_sd * whitened[:, :, s]
        self.noises = model.residuals(rng, count, axes) + self.signals @ model.slopes
        self.noises += whitened[:, :, s + 1 :] @ loadings
        ones = rng.standard_normal((count, axes))
        ones[:, -1] = np.sqrt(rng.chisquare(n - axes + 1, count))
        ones /= np.linalg.norm(ones, axis=1, keepdims=True)
        centred = self.y - np.vecdot(self.y, ones)[:, None] * ones
        self.spreads = np.linalg.norm(centred, axis=1)
        self.directions = centred / self.spreads[:, None]

        columns = np.concatenate([self.signals, self.noises], axis=2)
        products, sums = (np.stack([centred, ones], axis=1) @ columns).swapaxes(0, 1)
        squares = np.einsum("bij,bij->bj", columns, columns) - sums**2
        squares[:, s:] += self._rest(rng)
        self.lengths, self.slopes = np.sqrt(squares), np.abs(products) / squares

    def _rest(self, rng: np.random.Generator) -> FloatArray:
        """The noises' squared lengths along the other axes: χ², linked as a few draws are."""
        variances, freedom = self.model.own_variances, self.n - self.y.shape[1]
        draws = self.model.residuals(rng, self.count, LENGTH_DRAWS)
        means = np.einsum("bij,bij->bj", draws, draws) / (
            LENGTH_DRAWS * np.maximum(variances, 1e-300)
        )
        # The cube root of a χ² variable is nearly normal (Wilson and Hilferty).
        few, many = 2 / (9 * LENGTH_DRAWS), 2 / (9 * freedom)
        scores = (np.cbrt(means) - 1 + few) / np.sqrt(few)
        return variances * freedom * (1 - many + scores * np.sqrt(many)) ** 3

    def without_dust(
        self, products: FloatArray, rounds: IndexArray | slice = np.s_[:]
    ) -> FloatArray:
        """The noises' products with a residual, with 0 for those that only rounding has left."""
        lengths = np.sqrt(self.n) * self.model.deviations[len(self.model.signals) :]
        return np.where(
            np.abs(products) > 1e-12 * self.spreads[rounds, None] * lengths, products, 0
        )

    @property
    def spare_scale(self) -> FloatArray:
        """A spare noise's slope is in these units."""
        return self.spreads / np.sqrt(self.model.spare_variance)


class Retained(NamedTuple):
    """For each round: the drawn variables in R̂, how many spare ones, and the score they needed."""

    mask: NDArray[np.bool_]
    spare: IndexArray
    cut: FloatArray

    @classmethod
    def nothing(cls, samples: Samples) -> "Retained":
        mask = np.zeros(samples.slopes.shape, dtype=bool)
        return cls(mask, np.zeros(samples.count, dtype=np.intp), np.full(samples.count, np.inf))


def retain_at(samples: Samples, levels: FloatArray, rng: np.random.Generator) -> Retained:
    cut = score_of(levels / samples.spare_scale, samples.n)
    spare = rng.binomial(samples.spare, 2 * ndtr(-cut))
    return Retained(samples.slopes >= levels[:, None], spare, cut)


def retain_by_permutations(
    samples: Samples, permutations: int, pool: PermutedSlopes, rng: np.random.Generator
) -> Retained:
    n, count = samples.n, samples.count
    levels = samples.spreads * pool.largest(samples.lengths, n, permutations, rng)
    if samples.spare:
        shares = -np.expm1(-rng.exponential(size=count) / permutations / samples.spare)
        levels = np.maximum(levels, slope_at(ndtri(shares / 2), n) * samples.spare_scale)
    found, cap = retain_at(samples, levels, rng), retention_cap(n)
    for k in np.flatnonzero(found.mask.sum(axis=1) + found.spare > cap):
        scale, slopes = samples.spare_scale[k], samples.slopes[k]
        tails = (1 - rng.random(found.spare[k])) * ndtr(-found.cut[k])
        spare = slope_at(ndtri(tails), n) * scale if len(tails) else tails
        least = np.partition(np.append(slopes, spare), -cap)[-cap]
        found.mask[k], found.spare[k] = slopes >= least, np.count_nonzero(spare >= least)
        found.cut[k] = score_of(least / scale, n)
    return found
