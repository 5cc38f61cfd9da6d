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
# Unused components are dropped after every so many steps, which costs about as much as one.
_STEPS_TO_A_CULL = 5
# They are those that hold less than this share of one vector. Dropping them moves Σ by under 10⁻⁵.
_NEGLIGIBLE = 1e-4
# Smaller likelihoods, times a share, would leave the range of single precision.
_LEAST_LOG = -50.0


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
        every = [null, *components]
        logs = _log_likelihoods(vectors, every, freedom)
        likelihoods = np.exp(np.maximum(logs - logs.max(axis=0), _LEAST_LOG))
        shares = _shares(likelihoods, every, weights)
        used = np.flatnonzero(shares)
        self._components = [every[k] for k in used]
        chances = likelihoods[used] * shares[used, None]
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
    """In single precision, which is ample for a prior and three times as quick."""
    squares = np.einsum("ij,ij->i", vectors, vectors)
    distances = np.empty((len(components), len(vectors)), np.float32)
    for row, part in zip(distances, components, strict=True):
        along = part.basis.T @ vectors.T
        inside = (along - part.mean[:, None]) ** 2 / (1 + part.variances[:, None]) - along**2
        row[:] = np.maximum(squares + inside.sum(axis=0), 0) / freedom
    sizes = np.array([np.log1p(part.variances).sum() for part in components], np.float32)
    return np.asarray(-((freedom + vectors.shape[1]) * np.log1p(distances) + sizes[:, None]) / 2)


def _shares(
    likelihoods: FloatArray, components: Sequence[Component], weights: FloatArray
) -> FloatArray:
    """Each component's prior chance, by EM."""
    kinds = list(dict.fromkeys(part.kind for part in components))
    places = {kind: place for place, kind in enumerate(kinds)}
    labels = np.array([places[part.kind] for part in components])
    sizes = np.bincount(labels)
    pooled = np.array([likelihoods[labels == k].mean(axis=0) for k in range(len(kinds))])
    alive = np.arange(len(kinds))
    shares = np.full(len(kinds), 0.5 / len(kinds), np.float32)
    shares[0] += 0.5
    for step in range(_STEPS):
        counts = shares * (pooled @ (weights.astype(np.float32) / (shares @ pooled)))
        counts[0] += _NULL_COUNT
        shares = counts / counts.sum()
        if step % _STEPS_TO_A_CULL == 0:
            stays = counts > _NEGLIGIBLE * weights.min()
            alive, shares, pooled = alive[stays], shares[stays], pooled[stays]
    return np.asarray(np.bincount(alive, shares, len(kinds))[labels] / sizes[labels])
