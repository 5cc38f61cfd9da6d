"""Samples of any size n, in a few coordinates.

Recovery depends on a sample only through inner products, so the axes may be turned until the
signals, ε, the noises' leading factors and the constant lie in the first few (Bartlett's
decomposition). What is left of a noise has an independent normal coordinate on each of those axes.
Only its length needs the others.
"""

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.outlook._forecasts.null_slopes import NullSlope
from rartheory.outlook._forecasts.population import DrawnModel

# So many draws of the noises give the links between their lengths, in place of n. Each length is
# then mapped to its own χ² law. The size is not derived.
LENGTH_DRAWS = 6


def bartlett(rng: np.random.Generator, count: int, size: int, freedom: int) -> FloatArray:
    """Upper triangular R, ``count`` times, with RᵀR the Gram matrix of so many normal rows.

    It has ``size`` columns, and no more rows than ``freedom``.
    """
    rows = min(size, freedom)
    factors = np.triu(rng.standard_normal((count, rows, size)), 1)
    diagonal = np.arange(rows)
    factors[:, diagonal, diagonal] = np.sqrt(rng.chisquare(freedom - diagonal, (count, rows)))
    return factors


def linked_chi_squares(draws: FloatArray, variances: FloatArray, freedom: int) -> FloatArray:
    """Squared lengths of ``freedom`` rows, which are linked as those of these few rows are."""
    count = draws.shape[1]
    means = np.einsum("bij,bij->bj", draws, draws) / (count * np.maximum(variances, 1e-300))
    # The cube root of a χ² variable is nearly normal (Wilson and Hilferty).
    few, many = 2 / (9 * count), 2 / (9 * freedom)
    scores = (np.cbrt(means) - 1 + few) / np.sqrt(few)
    return variances * freedom * np.maximum(1 - many + scores * np.sqrt(many), 0) ** 3


class Samples:
    """A batch of rounds. Each array has a round, then a coordinate, then a variable.

    ``signals`` are as the fit sees them. ``noises`` are as drawn, since step 2 of RAR+ gives them
    more coordinates; the fit sees them divided by ``noise_scales``.
    """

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

        self.ones = ones
        self.columns = columns = np.concatenate([self.signals, self.noises], axis=2)
        products, sums = (np.stack([centred, ones], axis=1) @ columns).swapaxes(0, 1)
        squares = np.einsum("bij,bij->bj", columns, columns) - sums**2
        self.rests = self._rest(rng)
        squares[:, s:] += self.rests
        scales = np.sqrt(squares / n) if model.core.standardizes else np.ones(squares.shape)
        self.divisors = squares / scales  # they turn a product with y − ȳ into a slope
        self.slopes = np.abs(products) / self.divisors
        self.signals = self.signals / scales[:, None, :s]
        self.noise_scales = scales[:, s:]
        self.null_slope = NullSlope(n, model.core.standardizes)

    def _rest(self, rng: np.random.Generator) -> FloatArray:
        """The noises' squared lengths along the other axes."""
        draws = self.model.residuals(rng, self.count, LENGTH_DRAWS)
        return linked_chi_squares(draws, self.model.own_variances, self.n - self.y.shape[1])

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
