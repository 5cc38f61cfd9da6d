"""A normal law for the rows, in the form that a pilot's estimate has."""

from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray


@dataclass(frozen=True, eq=False)
class FactorLaw:
    """Σ = loadingsᵀ·loadings + the covariance of the variables' own parts.

    Those are independent with the deviations ``own``, apart from the ``linked`` variables. Theirs
    have the covariance rootᵀ·root, and their ``own`` is 0.
    """

    loadings: FloatArray
    own: FloatArray
    linked: IndexArray
    root: FloatArray

    def covariances(self, variables: IndexArray) -> FloatArray:
        """A row of Σ for each of these variables."""
        found = self.loadings[:, variables].T @ self.loadings
        found[np.arange(len(variables)), variables] += self.own[variables] ** 2
        rows, places = np.nonzero(variables[:, None] == self.linked)
        found[rows[:, None], self.linked] += self.root.T[places] @ self.root
        return found

    def rows(self, rng: np.random.Generator, normals: np.ndarray) -> np.ndarray:
        """Draws from the law, in the precision of these independent standard normal rows."""
        kind = normals.dtype
        factors = rng.standard_normal((len(normals), len(self.loadings))).astype(kind)
        found = normals * self.own.astype(kind)
        found[:, self.linked] = normals[:, self.linked] @ self.root
        found += factors @ self.loadings.astype(kind)
        return np.asarray(found)
