"""The law of a round's rows, in units of variance 1, and its β."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.shrinkage.law import FactorLaw

# A pool has this prime number of rows. With fewer, its own sampling error would show in a rate.
_POOL_ROWS = 1021
# It has only this many where those would be too large.
_FEWER_POOL_ROWS = 257
# So many entries, and their negatives, take 160 MB.
_POOL_ENTRIES = 2 * 10**7
# All of Σ is kept for up to so many variables, in 160 MB.
_DENSE_WIDTH = 4500


class RowLaw(Protocol):
    @property
    def deviations(self) -> FloatArray:
        """The variables' standard deviations in their own units."""

    def correlations(self, variables: IndexArray) -> FloatArray:
        """A row for each of these."""

    def draws(self, rng: np.random.Generator, rounds: int, count: int) -> np.ndarray:
        """So many rows for each round."""


class Scene(NamedTuple):
    """What one round is drawn from. ``effects`` are per standard deviation."""

    law: RowLaw
    signals: IndexArray
    effects: FloatArray


class RowPool:
    """Normal rows to draw from. A sum of two has the law of one, and costs less than a new one."""

    def __init__(self, draw: Callable[[int], np.ndarray], width: int) -> None:
        size = _POOL_ROWS if _POOL_ROWS * width <= _POOL_ENTRIES else _FEWER_POOL_ROWS
        self._rows = np.empty((2 * size, width), np.float32)
        step = max(_POOL_ENTRIES // 5 // width, 1)
        for start in range(0, size, step):
            stop = min(start + step, size)
            self._rows[start:stop] = draw(stop - start) / math.sqrt(2)
        np.negative(self._rows[:size], out=self._rows[size:])

    def draws(self, rng: np.random.Generator, rounds: int, count: int) -> np.ndarray:
        size = len(self._rows) // 2
        # Equal steps round a prime number of rows take none twice in one round.
        starts, steps = rng.integers([[0], [1]], size, (rounds, 2, 1)).swapaxes(0, 1)
        places = (starts + steps * np.arange(2 * count)) % size
        places += size * rng.integers(2, size=places.shape)
        found = self._rows[places[:, :count]]
        found += self._rows[places[:, count:]]
        return found


class KnownLaw:
    """``covariance`` and ``draw`` are in the variables' own units."""

    def __init__(
        self,
        deviations: FloatArray,
        covariance: Callable[[IndexArray], FloatArray],
        draw: Callable[[int], FloatArray],
    ) -> None:
        self.deviations = deviations
        self._covariance = covariance
        self._draw = draw
        self._known = np.zeros(deviations.size, dtype=bool)

    def correlations(self, variables: IndexArray) -> FloatArray:
        if self.deviations.size > _DENSE_WIDTH:
            distinct, places = np.unique(variables, return_inverse=True)
            return self._computed(distinct)[places]
        if (missing := np.unique(variables[~self._known[variables]])).size:
            self._matrix[missing] = self._computed(missing)
            self._known[missing] = True
        return self._matrix[variables]

    def draws(self, rng: np.random.Generator, rounds: int, count: int) -> np.ndarray:
        return self._pool.draws(rng, rounds, count)

    def _computed(self, variables: IndexArray) -> FloatArray:
        return self._covariance(variables) / self.deviations / self.deviations[variables, None]

    @functools.cached_property
    def _matrix(self) -> FloatArray:
        return np.empty((self.deviations.size, self.deviations.size))

    @functools.cached_property
    def _pool(self) -> RowPool:
        return RowPool(lambda count: self._draw(count) / self.deviations, self.deviations.size)


class EstimatedLaw:
    """One of a pilot's many laws, which share a pool of independent ``normals``."""

    def __init__(self, law: FactorLaw, normals: RowPool) -> None:
        self._law = law
        self._normals = normals

    @property
    def deviations(self) -> FloatArray:
        return np.ones(self._law.own.size)

    def correlations(self, variables: IndexArray) -> FloatArray:
        return self._law.covariances(variables)

    def draws(self, rng: np.random.Generator, rounds: int, count: int) -> np.ndarray:
        normals = self._normals.draws(rng, rounds, count)
        return self._law.rows(rng, normals.reshape(rounds * count, -1)).reshape(normals.shape)
