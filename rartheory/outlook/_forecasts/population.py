"""A model as a forecast sees it: signals, noises that are drawn, and noises that are counted."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.covariance import require_array_size, square_root
from rartheory.outlook._setting import Core
from rartheory.population.eigenvalues import invertibility

# A variance this small a share of a variable's own counts as 0.
DEPENDENCE = 1e-11
# Up to so many variables are drawn through a dense root of their Σ. With more, Σ's structure is
# used. The size is not derived.
_OWN_ROOT = 300
# The columns of C that are kept take up to 160 MB.
_CACHED_ENTRIES = 2 * 10**7
# So many of the noises that look dependent are checked exactly, as each needs a proof of its own.
_PROVED_DEPENDENT = 20
# Common factors are sought among so many noises, whose eigenvectors are quick to find.
_SAMPLED_NOISES = 300
# Only the largest so many are kept, since each adds work to every round. The size is not derived.
_MOST_FACTORS = 10
_RANKED_NOISES = 1000  # they take about 0.1 s
_FACTOR_SIZE = 3  # times the average eigenvalue


class Factors(NamedTuple):
    """Standard normal combinations of the noises at ``places``, and every noise's loadings."""

    places: IndexArray
    weights: FloatArray
    loadings: FloatArray


def small_sample_obstacle(n: int, signal_count: int) -> str | None:
    """The laws of slopes and lengths are approximations that need more rows than this."""
    least = max(40, 2 * signal_count + 20)
    return f"n is below {least:,}" if n < least else None


def pivots(block: FloatArray, deviations: FloatArray) -> IndexArray:
    """The positions of a largest independent set, for this block of a covariance matrix."""
    if not len(block):
        return np.zeros(0, dtype=np.intp)
    scaled = block / deviations / deviations[:, None]
    _, order, rank, _ = scipy.linalg.lapack.dpstrf(scaled, tol=DEPENDENCE)
    return np.sort(order[: rank if scaled.max() > DEPENDENCE else 0] - 1)


class DrawnModel:
    """``spare`` counts the core's independent noises of the variance ``spare_variance``."""

    def __init__(self, core: Core, has_spare: bool) -> None:
        self.core, self.signals, self.beta = core, core.model.support, core.beta[core.is_signal]
        is_noise = core.law.varies & ~core.is_signal
        alone = is_noise & (np.bincount(core.groups)[core.groups] == 1)
        sizes, counts = np.unique(core.variances[alone], return_counts=True)
        self.spare_variance = 1.0 if has_spare or not len(sizes) else float(sizes[counts.argmax()])
        is_spare = alone & (core.variances == self.spare_variance)
        self.spare, self.noises = int(is_spare.sum()), np.flatnonzero(is_noise & ~is_spare)
        self.variables = np.concatenate([self.signals, self.noises])
        self.deviations = np.sqrt(core.variances[self.variables])
        require_array_size(20 * (len(self.signals) + 10), len(self.variables), "a forecast's round")
        self._columns: dict[int, FloatArray] = {}

    @property
    def draw_cost(self) -> float:
        """Roughly the nanoseconds for one draw of the variables and the work on it."""
        size = len(self.variables)
        return size * (60 + min(size, 2000) / 20 + len(self.signals) / 5)

    @functools.cached_property
    def obstacle(self) -> str | None:
        """Why floating point cannot stand in for this model, if it cannot."""
        block = self.core.covariance(self.signals, self.signals)
        scales = self.deviations[: len(block)]
        if len(block) and not (
            scales.all() and np.linalg.eigvalsh(block / scales / scales[:, None])[0] > 1e-8
        ):
            return "Σ_SS is singular or nearly so"
        for noise in self.noises[self._left(self.loadings) == 0][:_PROVED_DEPENDENT]:
            if invertibility(self.core.population, np.append(self.signals, noise)).holds:
                return "a noise differs from a combination of signals only by rounding"
        return None

    @functools.cached_property
    def rank(self) -> int:
        """The rank of C. If the noises that are examined are independent, all are taken to be."""
        count = min(len(self.noises), _RANKED_NOISES)
        places = np.linspace(0, len(self.noises) - 1, count).astype(np.intp)
        noises = self.noises[places]
        loadings = self.loadings[:, places]
        block = self.core.covariance(noises, noises) - loadings.T @ loadings
        rank = len(pivots(block, np.sqrt(self.core.variances[noises])))
        return len(self.noises) if rank == len(noises) else rank

    @functools.cached_property
    def root(self) -> np.ndarray:
        return np.linalg.cholesky(self.core.covariance(self.signals, self.signals))

    @functools.cached_property
    def loadings(self) -> np.ndarray:
        """The noises' covariances with the whitened signals, a column for each noise."""
        return np.linalg.solve(self.root, self.core.covariance(self.signals, self.noises))

    @functools.cached_property
    def slopes(self) -> np.ndarray:
        return np.linalg.solve(self.root.T, self.loadings)

    @functools.cached_property
    def factors(self) -> Factors:
        """The leading components of some of the noises, given the signals.

        Their sample variance moves many slopes at once, and step 2 of RAR+ with them.
        """
        count = min(len(self.noises), _SAMPLED_NOISES, _CACHED_ENTRIES // (len(self.noises) + 1))
        places = np.linspace(0, len(self.noises) - 1, count).astype(np.intp)
        columns, scales = (
            self.residual_covariance(places),
            self.deviations[len(self.signals) + places],
        )
        block = columns[places] / scales / scales[:, None]
        values, vectors = np.linalg.eigh(block)
        least = 1e-6 if len(self.noises) <= _MOST_FACTORS else _FACTOR_SIZE * values.mean()
        kept = np.flatnonzero(values > max(least, 1e-6))[-_MOST_FACTORS:]
        # Eigenvectors differ between libraries, so a fixed matrix picks axes in their span.
        fixed = np.random.default_rng(0).standard_normal((count, len(kept)))
        axes = np.linalg.qr(vectors[:, kept] @ (vectors[:, kept].T @ fixed))
        basis = axes.Q * np.sign(np.diagonal(axes.R))
        whitened = np.linalg.solve(np.linalg.cholesky(basis.T @ block @ basis), basis.T)
        weights = whitened.T / scales[:, None]
        return Factors(places, weights, (columns @ weights).T)

    @functools.cached_property
    def own_variances(self) -> FloatArray:
        """What the signals and the factors leave of each noise."""
        return self._left(np.vstack([self.loadings, self.factors.loadings]))

    def _left(self, loadings: FloatArray) -> FloatArray:
        variances = self.core.variances[self.noises]
        left = variances - (loadings**2).sum(axis=0)
        return np.where(left > DEPENDENCE * variances, left, 0)

    def residual_covariance(self, positions: IndexArray) -> FloatArray:
        """The columns of C, the noises' covariance given the signals, at these of the noises."""
        if (len(self._columns) + len(positions)) * len(self.noises) > _CACHED_ENTRIES:
            self._columns.clear()
        if missing := [k for k in positions.tolist() if k not in self._columns]:
            rows = self.core.covariance(self.noises[missing], self.noises)
            rows -= self.loadings[:, missing].T @ self.loadings
            self._columns |= zip(missing, rows, strict=True)
        columns = [self._columns[k] for k in positions.tolist()]
        return np.reshape(columns, (len(positions), len(self.noises))).T

    def draw(self, rng: np.random.Generator, count: int) -> FloatArray:
        """Rows from the law of the signals and the drawn noises."""
        if len(self.variables) <= _OWN_ROOT:
            return rng.standard_normal((count, len(self.variables))) @ self._whole_root.T
        columns = np.empty((self.core.model.p, count))
        self.core.model.cov.draw(rng, columns)
        return columns[self.variables].T / self.core.scales[self.variables]

    def residuals(self, rng: np.random.Generator, *shape: int) -> FloatArray:
        """What the signals and the factors leave of the noises, which are the array's last axis."""
        rows = self.draw(rng, int(np.prod(shape)))
        left = rows[:, len(self.signals) :] - rows[:, : len(self.signals)] @ self.slopes
        places, weights, loadings = self.factors
        left -= left[:, places] @ weights @ loadings
        return (left * (self.own_variances > 0)).reshape(*shape, len(self.noises))

    @functools.cached_property
    def _whole_root(self) -> FloatArray:
        return square_root(self.core.covariance(self.variables, self.variables))
