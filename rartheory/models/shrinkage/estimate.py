"""What a pilot says of Σ, around a given set of signals.

A sample's correlations give each of p noises a spurious link to the signals, and recovery turns on
the largest. So the links are shrunk, under a prior that is fitted to all of them.
"""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import InputError
from rartheory.models.shrinkage.law import FactorLaw
from rartheory.models.shrinkage.mixture import Posterior
from rartheory.models.shrinkage.priors import correlation_components, link_components
from rartheory.models.signals import RandomSignals

# Signals whose correlations have a smaller eigenvalue than this are dependent, within rounding.
_DEPENDENT = 1e-8
# Every noise keeps this share of its variance for itself, so that a copy of a signal is no tie.
_LEAST_OWN = 1e-6
# Random signals that are dependent in the pilot are drawn again, up to so many times.
_ATTEMPTS = 100
# The noises' residuals get up to so many common factors. Each adds to the cost of every draw.
_MOST_FACTORS = 20
# A factor must pass the largest eigenvalue of independent noises by this ratio. Nearer to it, its
# loadings are mostly error.
_CLEAR_FACTOR = 1.5
# The residuals of up to so many clearly linked noises keep their own correlations.
_MOST_LINKED = 40
# Recovery turns on the largest links, whose errors tend to be upwards, and the more so the more of
# them lie within an error of each other. So a link loses this many standard errors over the root of
# the degrees of freedom. It was set on eleven models that the benchmark does not use.
_WINNERS_CURSE = 6.0
# A link of about this length or less is shrunk by the prior already, and loses less.
_SHORT_LINK = 4.0


class Estimate:
    """``X`` has centred columns of variance 1, or of zeros."""

    def __init__(self, X: FloatArray) -> None:
        self._X = X
        self._last: tuple[bytes, Regressions] | None = None

    def can_regress_on(self, signals: IndexArray) -> bool:
        columns = self._X[:, signals]
        return bool(np.linalg.eigvalsh(columns.T @ columns / len(columns))[0] > _DEPENDENT)

    def regressors(
        self, signals: RandomSignals, rng: np.random.Generator, candidates: IndexArray
    ) -> IndexArray:
        """Random signals that are linearly independent in the pilot."""
        for _ in range(_ATTEMPTS):
            if self.can_regress_on(support := signals.support(rng, candidates)):
                return support
        raise InputError(
            f"{signals.count:,} of the pilot's columns are nearly always linearly dependent; ask "
            "for fewer signals, or leave out the columns that repeat others"
        )

    def given(self, signals: IndexArray) -> Regressions:
        last = self._last
        if last is None or last[0] != signals.tobytes():
            self._last = last = signals.tobytes(), Regressions(self._X, signals)
        return last[1]


class Regressions:
    """The noises' regressions on these signals, and what those leave."""

    def __init__(self, X: FloatArray, signals: IndexArray) -> None:
        rows, self._p = X.shape
        self.signals = signals
        self._noises = np.setdiff1d(np.arange(self._p), signals)
        self._freedom = rows - 1 - len(signals)
        self._correlations = _SignalCorrelations(X[:, signals])
        self._sample_root = np.linalg.cholesky(self._correlations.sample)
        whitened = scipy.linalg.solve_triangular(self._sample_root, X[:, signals].T, lower=True)
        noises = X[:, self._noises]
        loadings = noises.T @ whitened.T / rows
        left = np.maximum(1 - np.einsum("ij,ij->i", loadings, loadings), _LEAST_OWN)
        self._links = self._rescaled(loadings * np.sqrt(self._freedom / left)[:, None], np.arcsinh)
        self._residuals = (noises - whitened.T @ loadings.T) / np.sqrt(rows * left)

    @property
    def signal_correlations(self) -> FloatArray:
        return self._correlations.likeliest

    @functools.cached_property
    def likeliest(self) -> FactorLaw:
        """The law at the posterior means."""
        links = self._posterior.mean() if self._noises.size else self._links
        return self._law(self.signal_correlations, links)

    def draw(self, rng: np.random.Generator) -> FactorLaw:
        """A law that the pilot leaves possible."""
        correlations, deviations = self._correlations.draw(rng)
        if not self._noises.size:
            return self._law(correlations, self._links)
        count, size = self._links.shape
        linked, root = self._linked
        normals = rng.standard_normal((count, size))
        own = normals * self._own[:, None]
        own[linked] = root @ normals[linked]
        common = self._factors.T @ rng.standard_normal((len(self._factors), size))
        return self._law(correlations, self._posterior.draw(rng, own, common), deviations)

    @functools.cached_property
    def _posterior(self) -> Posterior:
        factors = self._factors
        # A noise counts as one over the sum of its squared correlations, which factors raise.
        weights = 1 / (1 + ((factors @ factors.T @ factors) * factors).sum(axis=0))
        components = link_components(self._links, weights, self._sample_root)
        return Posterior(self._links, components, weights, 1.5 * self._freedom)

    @functools.cached_property
    def _factors(self) -> FloatArray:
        """The residuals' leading components, less the error of a spiked model (Paul 2007)."""
        residuals = self._residuals
        rows, count = residuals.shape
        if rows <= count:
            values, vectors = np.linalg.eigh(residuals @ residuals.T)
        else:
            values, vectors = np.linalg.eigh(residuals.T @ residuals)
        ratio = count / self._freedom
        found = []
        for k, value in enumerate(values[::-1][: min(_MOST_FACTORS, self._freedom // 2)]):
            # What is left of the variance, if this is a factor too.
            level = (values.sum() - values[-k - 1 :].sum()) / max(count - k - 1, 1)
            if k + 1 == count or value < _CLEAR_FACTOR * level * (1 + math.sqrt(ratio)) ** 2:
                break
            middle = value / max(level, 1e-12) - 1 - ratio
            spike = (middle + math.sqrt(max(middle**2 - 4 * ratio, 0))) / 2
            share = (1 - ratio / spike**2) / (1 + ratio / spike)
            vector = vectors[:, -k - 1]
            direction = vector @ residuals / math.sqrt(value) if rows <= count else vector
            # An eigenvector's sign differs between libraries.
            sign = math.copysign(1, direction[np.argmax(np.abs(direction))])
            found.append(sign * direction * math.sqrt(max(level, 1e-12) * spike * share))
            if level < 1e-12:
                break
        return np.reshape(found, (len(found), count))

    @functools.cached_property
    def _own(self) -> FloatArray:
        return np.sqrt(np.maximum(1 - (self._factors**2).sum(axis=0), _LEAST_OWN))

    @functools.cached_property
    def _linked(self) -> tuple[IndexArray, FloatArray]:
        """The clearly linked noises, and a root of what the factors leave of their covariance.

        RAR+ retains them, so it matters whether they repeat each other.
        """
        if not self._noises.size:
            return self._noises, np.zeros((0, 0))
        sizes = np.einsum("ij,ij->i", self._links, self._links) * (self._posterior.linked > 0.9)
        count = min(np.count_nonzero(sizes), _MOST_LINKED, self._freedom // 2)
        linked = np.sort(np.argsort(-sizes, kind="stable")[:count])
        factors, own = self._factors[:, linked], self._own[linked]
        left = self._residuals[:, linked].T @ self._residuals[:, linked] - factors.T @ factors
        left -= np.diag(np.diagonal(left))
        # Towards no correlation, by the share that sampling error explains (Ledoit and Wolf 2004).
        error = ((own @ own) ** 2 - (own**4).sum()) / self._freedom
        left *= max(1 - error / max(float((left**2).sum()), 1e-300), 0)
        values, vectors = np.linalg.eigh(left + np.diag(own**2))
        return linked, (vectors * np.sqrt(np.maximum(values, _LEAST_OWN))) @ vectors.T

    def _rescaled(self, links: FloatArray, change: np.ufunc) -> FloatArray:
        """A long link has the error of its residual variance too. arsinh makes the sum 1 again."""
        lengths = (
            np.linalg.norm(links, axis=1, keepdims=True) / math.sqrt(2 * self._freedom) + 1e-12
        )
        return np.asarray(links * change(lengths) / lengths)

    def _law(
        self, correlations: FloatArray, links: FloatArray, deviations: FloatArray | float = 1.0
    ) -> FactorLaw:
        """``deviations`` are the signals' own, in units of the sample's."""
        root = np.linalg.cholesky(correlations)
        lengths = np.linalg.norm(links, axis=1, keepdims=True)
        excess = _WINNERS_CURSE / math.sqrt(self._freedom) / np.hypot(lengths, _SHORT_LINK)
        links = self._rescaled(links * (1 - excess), np.sinh)
        slopes = scipy.linalg.solve_triangular(self._sample_root, links.T, trans="T", lower=True)
        explained = (root.T * deviations) @ slopes / math.sqrt(self._freedom)
        # These were in units of each noise's residual, and the whole is to have variance 1.
        scales = 1 / np.sqrt(1 + (explained**2).sum(axis=0))
        loadings = np.zeros((len(root) + len(self._factors), self._p))
        loadings[: len(root), self.signals] = root.T
        loadings[:, self._noises] = np.vstack([explained, self._factors]) * scales
        linked, linked_root = self._linked
        own = np.zeros(self._p)
        own[self._noises] = self._own * scales
        own[self._noises[linked]] = 0
        return FactorLaw(loadings, own, self._noises[linked], linked_root * scales[linked])


class _SignalCorrelations:
    """Σ_SS, whose entries are shrunk as Fisher's scores, towards 0 or their mean."""

    def __init__(self, columns: FloatArray) -> None:
        rows, size = columns.shape
        self.sample = columns.T @ columns / rows
        self._rows = rows
        self._pairs = np.triu_indices(size, 1)
        self.likeliest = self.sample
        if size > 1:
            scores = self._scores(self.sample)
            components = correlation_components(scores)
            self._posterior = Posterior(scores, components, np.ones(len(scores)), 10 * rows)
            self.likeliest = self._matrix(self._posterior.mean())

    def draw(self, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Correlations and deviations, whose errors are those of a fresh sample turned round."""
        root = np.linalg.cholesky(self.likeliest)
        again = root @ rng.standard_normal((len(root), self._rows))
        deviations = 1 / again.std(axis=1, ddof=1)
        if len(root) == 1:
            return self.sample, deviations
        errors = self._scores(self.likeliest) - self._scores(np.asarray(np.corrcoef(again)))
        common = np.broadcast_to(errors.mean(axis=0), errors.shape)
        return self._matrix(self._posterior.draw(rng, errors - common, common)), deviations

    def _scores(self, correlations: FloatArray) -> FloatArray:
        return np.arctanh(correlations[self._pairs])[:, None] * math.sqrt(self._rows - 3)

    def _matrix(self, scores: FloatArray) -> FloatArray:
        matrix = np.zeros(self.sample.shape)
        matrix[self._pairs] = np.tanh(scores[:, 0] / math.sqrt(self._rows - 3))
        matrix += matrix.T + np.eye(len(matrix))
        # Entries that were shrunk one by one may not fit together. The sample's do, and a mixture
        # with it keeps at least half of its variance in every direction.
        least = scipy.linalg.eigh(matrix, self.sample, eigvals_only=True)[0]
        share = 0.5 / (1 - least) if least < 0.5 else 1.0
        return np.asarray(share * matrix + (1 - share) * self.sample)
