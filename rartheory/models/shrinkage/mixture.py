"""A mixture prior for many noisy vectors, fitted to those vectors, and the posterior of each.

Each vector is its true value plus an error with unit variance in every direction.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray

# EM moves the fit's shares little after so many steps, and the posteriors less.
_STEPS = 150
# The point mass at 0 starts with so many vectors, so that a link needs more than a slight gain.
_NULL_COUNT = 2.0


class Component(NamedTuple):
    """A normal law in the span of ``basis``, whose columns are orthonormal.

    Components with one ``kind`` get equal shares, as for one shape of link to each signal.
    """

    basis: FloatArray
    mean: FloatArray
    variances: FloatArray
    kind: object


class Posterior:
    """``weights`` count correlated vectors as fewer. The errors have a t law with ``freedom``."""

    def __init__(
        self,
        vectors: FloatArray,
        components: Sequence[Component],
        weights: FloatArray,
        freedom: float,
    ) -> None:
        size = vectors.shape[1]
        null = Component(np.zeros((size, 0)), np.zeros(0), np.zeros(0), "null")
        self._vectors = vectors
        self._components = [null, *components]
        logs = _log_likelihoods(vectors, self._components, freedom)
        likelihoods = np.exp(logs - logs.max(axis=0))
        chances = likelihoods * _shares(likelihoods, self._components, weights)[:, None]
        #: For each component, then each vector.
        self.chances: FloatArray = chances / chances.sum(axis=0)

    @property
    def linked(self) -> FloatArray:
        """Each vector's chance of not being 0."""
        return 1 - self.chances[0]

    def mean(self) -> FloatArray:
        found = np.zeros(self._vectors.shape)
        for chances, part in zip(self.chances, self._components, strict=True):
            if (members := np.flatnonzero(chances > 1e-4)).size:
                centres = _centres(self._vectors[members], part)
                found[members] += chances[members, None] * centres @ part.basis.T
        return found

    def draw(self, rng: np.random.Generator, own: FloatArray, common: FloatArray) -> FloatArray:
        """A draw, from fresh errors that are split into each vector's ``own`` and ``common`` parts.

        Shrinking averages away the own parts. What the vectors have in common stays in the prior
        that was fitted to them, so it keeps its whole size.
        """
        bounds = np.cumsum(self.chances, axis=0)[:-1]
        chosen = (rng.random(len(self._vectors)) > bounds).sum(axis=0)
        found = np.zeros(self._vectors.shape)
        for k in np.unique(chosen[chosen > 0]):
            part, members = self._components[k], np.flatnonzero(chosen == k)
            kept = part.variances / (1 + part.variances)
            errors = np.sqrt(kept) * (own[members] @ part.basis)
            found[members] = (_centres(self._vectors[members], part) + errors) @ part.basis.T
            found[members] += common[members] @ part.basis @ part.basis.T
        return found


def _centres(vectors: FloatArray, part: Component) -> FloatArray:
    return part.mean + (vectors @ part.basis - part.mean) * part.variances / (1 + part.variances)


def _log_likelihoods(
    vectors: FloatArray, components: Sequence[Component], freedom: float
) -> FloatArray:
    squares = np.einsum("ij,ij->i", vectors, vectors)
    logs = np.empty((len(components), len(vectors)))
    for row, part in zip(logs, components, strict=True):
        along = vectors @ part.basis
        inside = ((along - part.mean) ** 2 / (1 + part.variances) - along**2).sum(axis=1)
        distances = np.maximum(squares + inside, 0)
        row[:] = -(freedom + vectors.shape[1]) / 2 * np.log1p(distances / freedom)
        row -= np.log1p(part.variances).sum() / 2
    return logs


def _shares(
    likelihoods: FloatArray, components: Sequence[Component], weights: FloatArray
) -> FloatArray:
    """Each component's prior chance, by EM."""
    kinds = list(dict.fromkeys(part.kind for part in components))
    membership = np.array([[part.kind == kind for part in components] for kind in kinds], float)
    membership /= membership.sum(axis=1, keepdims=True)
    pooled = membership @ likelihoods
    shares = np.full(len(kinds), 0.5 / len(kinds))
    shares[0] += 0.5
    for _ in range(_STEPS):
        counts = shares * (pooled @ (weights / np.maximum(shares @ pooled, 1e-300)))
        counts[0] += _NULL_COUNT
        shares = counts / counts.sum()
    return np.asarray(shares @ membership + 1e-300)
