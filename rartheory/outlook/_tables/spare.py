"""Independent noises that are too many to draw. Only the farthest along a few directions are.

They are points of a normal cloud. Those beyond a cut along one direction are drawn exactly. Along
the next direction a fresh cloud is drawn, less its points that lie beyond an earlier cut.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rartheory.arrays import FloatArray


class Explored(NamedTuple):
    """For each round, unit directions and the cut beyond which every point along each is known."""

    directions: FloatArray
    cuts: FloatArray

    @classmethod
    def nothing(cls, rounds: int) -> "Explored":
        return cls(np.zeros((rounds, 0, 0)), np.zeros((rounds, 0)))


def farthest(
    rng: np.random.Generator, total: int, count: int, vectors: FloatArray, earlier: Explored
) -> tuple[FloatArray, Explored]:
    """Of ``total`` points, the ``count`` farthest along each vector, in a column for each.

    A point that was already known is a column of zeros.
    """
    rounds, new, axes = vectors.shape
    lengths = np.linalg.norm(vectors, axis=2, keepdims=True)
    directions = vectors / np.where(lengths > 0, lengths, 1)
    gaps = rng.exponential(size=(rounds, new, count)) / (total - np.arange(count, dtype=float))
    scores = -ndtri(-np.expm1(-np.cumsum(gaps, axis=2)) / 2)
    points = rng.standard_normal((rounds, new, count, axes))
    along = np.einsum("bdka,bda->bdk", points, directions)
    points += (scores - along)[..., None] * directions[:, :, None]
    padding = (0, 0), (0, 0), (0, axes - earlier.directions.shape[2])
    explored = Explored(
        np.concatenate([np.pad(earlier.directions, padding), directions], axis=1),
        np.concatenate([earlier.cuts, scores[:, :, -1]], axis=1),
    )
    points = points.reshape(rounds, new * count, axes)
    own = np.repeat(earlier.cuts.shape[1] + np.arange(new), count)
    is_beyond = np.abs(points @ explored.directions.mT) > explored.cuts[:, None]
    is_known = (is_beyond & (np.arange(explored.cuts.shape[1]) < own[:, None])).any(axis=2)
    is_known |= np.repeat(lengths[:, :, 0] == 0, count, axis=1)
    return (points * ~is_known[:, :, None]).mT, explored
