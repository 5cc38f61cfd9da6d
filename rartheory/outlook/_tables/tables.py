"""A batch of samples of any size n, each as a table of a few rows.

The axes are turned so that the constant lies in the first, and the signals and ε in the next few
(Bartlett's decomposition). A noise that a fit may hold gets a further row when it is `revealed`.
Its inner products with every variable are then those of a true sample.
"""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rartheory.arrays import FloatArray, IndexArray
from rartheory.outlook._forecasts.null_slopes import NullSlope, cosine_at
from rartheory.outlook._forecasts.samples import LENGTH_DRAWS, bartlett, linked_chi_squares
from rartheory.outlook._tables.laws import RowLaw, Scene
from rartheory.outlook._tables.spare import Explored, farthest

# Dependent variables get this much variance of their own, so that they can be whitened.
_RIDGE = 1e-9
# So many spare noises are drawn along the residual of the signals, to find the best to add.
_NEAR_RESIDUAL = 8
# Permutations are drawn so many at a time, which keeps a batch's memory bounded.
_PERMUTATIONS_AT_ONCE = 32


class Fitting(NamedTuple):
    """What all the rounds of a batch share.

    There are ``spare`` independent noises beside a law's variables, of which ``drawn_spare`` are
    drawn.
    """

    n: int
    p: int
    noise_sd: float
    intercept: bool
    standardize: bool
    spare: int = 0
    spare_deviation: float = 1.0
    drawn_spare: int = 0


class Tables:
    """Each array has a round first, and a variable last.

    Variables have variance 1. The fit sees each divided by its entry in ``scales``.
    """

    def __init__(self, scenes: Sequence[Scene], fitting: Fitting, rng: np.random.Generator) -> None:
        self.fitting = fitting
        self._laws = [scene.law for scene in scenes]
        self._width = self._laws[0].deviations.size
        self.signals = np.array([scene.signals for scene in scenes])
        self.effects = np.array([scene.effects for scene in scenes])
        count, s = self.signals.shape
        covariances = self._correlations(self.signals, self._width)
        root, self._whitening = _root_and_inverse(pick(covariances, self.signals))
        self._loadings = self._whitening @ covariances
        whitened = bartlett(rng, count, s + 1, fitting.n - 1)
        whitened = np.concatenate([rng.standard_normal((count, 1, s + 1)), whitened], axis=1)
        self.y = np.einsum("bai,bji,bj->ba", whitened[:, :, :s], root, self.effects)
        self.y += fitting.noise_sd * whitened[:, :, s]
        self.top = self._residuals(rng, s + 2, whitened[:, :, :s])
        self._own = np.maximum(1 - np.einsum("bij,bij->bj", self._loadings, self._loadings), 0)
        rests = linked_chi_squares(self._residuals(rng, LENGTH_DRAWS), self._own, self.freedom)
        deviations = np.broadcast_to(self._laws[0].deviations, rests.shape)
        self.explored = Explored.nothing(count)
        if fitting.spare:
            spare = self._spare(rng)
            self.top = np.concatenate([self.top, spare], axis=2)
            rests = np.hstack([rests, rng.chisquare(self.freedom, spare[:, 0].shape)])
            deviations = np.hstack([deviations, np.full_like(spare[:, 0], fitting.spare_deviation)])
        self.rests = rests
        self.squares = np.einsum("bij,bij->bj", self.top[:, 1:], self.top[:, 1:]) + rests
        self.scales = np.sqrt(self.squares / fitting.n) if fitting.standardize else 1 / deviations
        products = np.einsum("bi,bij->bj", self.y[:, 1:], self.top[:, 1:])
        self.slopes = np.abs(products) * self.scales / self.squares

    @property
    def count(self) -> int:
        return len(self.signals)

    @property
    def freedom(self) -> int:
        """The axes beside those of ``top``."""
        return self.fitting.n - self.signals.shape[1] - 2

    @property
    def hidden_spare(self) -> bool:
        return self.fitting.spare > self.fitting.drawn_spare

    def of_rounds(self, rounds: IndexArray) -> Tables:
        part = copy.copy(self)
        vars(part).update(
            {name: held[rounds] for name, held in vars(self).items() if type(held) is np.ndarray}
        )
        part._laws = [self._laws[k] for k in rounds]
        part.explored = Explored(*(held[rounds] for held in self.explored))
        return part

    def is_signal(self, variables: IndexArray) -> np.ndarray:
        signals = self.signals.reshape(self.count, *[1] * (variables.ndim - 1), -1)
        return np.asarray((variables[..., None] == signals).any(axis=-1))

    def revealed(self, rng: np.random.Generator, variables: IndexArray) -> FloatArray:
        """The table as the fit sees it, with a row more for each of these variables."""
        top = self.top.copy()
        top[:, 0] *= not self.fitting.intercept
        if not variables.shape[1]:
            return top
        width = top.shape[2]
        covariances = self._correlations(variables, width)
        loadings = np.pad(self._loadings, ((0, 0), (0, 0), (0, width - self._width)))
        covariances -= pick(loadings, variables).mT @ loadings
        whitening = _root_and_inverse(pick(covariances, variables))[1]
        own = bartlett(rng, self.count, variables.shape[1], self.freedom)
        rows = self._residuals(rng, own.shape[1])
        spare = rng.standard_normal((*own.shape[:2], width - self._width))
        rows = np.concatenate([rows, spare], axis=2)
        rows += (own - pick(rows, variables) @ whitening.mT) @ whitening @ covariances
        return np.concatenate([top, rows], axis=1)

    def permuted_slopes(self, rng: np.random.Generator, permutations: int) -> FloatArray:
        """Each round's largest slope over the permutations, which act as random directions."""
        fitting, width = self.fitting, self._width
        top = self.top[:, 1:, :width]
        stretch = np.sqrt(self.rests[:, :width] / np.maximum(self._own, 1e-12) / self.freedom)
        largest = np.zeros((self.count, width), np.float32)
        for done in range(0, permutations, _PERMUTATIONS_AT_ONCE):
            count = min(_PERMUTATIONS_AT_ONCE, permutations - done)
            along = rng.standard_normal((self.count, count, top.shape[1]), np.float32)
            products = self._residuals(rng, count, kind=np.float32)
            products *= (stretch[:, None] * math.sqrt(self.freedom)).astype(np.float32)
            products += along @ top.astype(np.float32)
            np.maximum(largest, np.abs(products, out=products).max(axis=1), out=largest)
        lengths = np.sqrt(self.squares[:, :width])
        cosines = cosine_at(largest / lengths, fitting.n - 1)
        levels = (cosines * self.scales[:, :width] / lengths).max(axis=1)
        if fitting.spare:
            shares = -np.expm1(-rng.exponential(size=self.count) / permutations / fitting.spare)
            spare = NullSlope(fitting.n, fitting.standardize).slope_at(ndtri(shares / 2))
            levels = np.maximum(levels, spare / fitting.spare_deviation)
        return np.asarray(levels * np.linalg.norm(self.y[:, 1:], axis=1))

    def _runs(self) -> Iterator[tuple[RowLaw, slice]]:
        start = 0
        for law, run in itertools.groupby(self._laws):
            stop = start + len(list(run))
            yield law, slice(start, stop)
            start = stop

    def _correlations(self, variables: IndexArray, width: int) -> FloatArray:
        found = np.zeros((*variables.shape, width))
        is_spare = variables >= self._width
        own = np.where(is_spare, 0, variables)
        for law, run in self._runs():
            rows = law.correlations(own[run].ravel())
            found[run, :, : self._width] = rows.reshape(*own[run].shape, self._width)
        found[is_spare] = 0
        found[(*np.nonzero(is_spare), variables[is_spare])] = 1
        return found

    def _residuals(
        self,
        rng: np.random.Generator,
        count: int,
        whitened: FloatArray | float = 0.0,
        kind: type = float,
    ) -> np.ndarray:
        """Rows of the law's variables, given that the whitened signals have these values."""
        rows: np.ndarray = np.empty((self.count, count, self._width), kind)
        for law, run in self._runs():
            rows[run] = law.draws(rng, run.stop - run.start, count)
        shift = whitened - pick(rows, self.signals) @ self._whitening.mT
        rows += shift.astype(kind) @ self._loadings.astype(kind, copy=False)
        return rows

    def _spare(self, rng: np.random.Generator) -> FloatArray:
        total, drawn = self.fitting.spare, self.fitting.drawn_spare
        if not self.hidden_spare:
            return rng.standard_normal((*self.y.shape, total))
        axes = np.arange(self.y.shape[1])
        centred = self.y * (axes > 0)
        near_y, self.explored = farthest(rng, total, drawn, centred[:, None], self.explored)
        residual = np.broadcast_to(axes == axes[-1], centred[:, None].shape).astype(float)
        near, self.explored = farthest(rng, total, _NEAR_RESIDUAL, residual, self.explored)
        return np.concatenate([near_y, near], axis=2)


def pick(table: np.ndarray, variables: IndexArray) -> np.ndarray:
    """Each round's own columns of its table."""
    return table[np.arange(len(table))[:, None], :, variables].mT


def _root_and_inverse(covariances: FloatArray) -> tuple[FloatArray, FloatArray]:
    ridge = _RIDGE
    while True:
        try:
            root = np.linalg.cholesky(covariances + ridge * np.eye(covariances.shape[1]))
            return np.asarray(root, dtype=float), np.asarray(np.linalg.inv(root), dtype=float)
        except np.linalg.LinAlgError:  # A Σ that was rounded may be slightly indefinite.
            ridge *= 100
