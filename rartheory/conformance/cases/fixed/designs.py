"""Building blocks for the fixed cases.

Every number is a short binary fraction, so the cases are the same on every machine and survive
JSON and any other language's parser unchanged.
"""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.tasks import Case

# Entries are multiples of 1/256, which are short in decimal and exact in binary.
_GRID = 256


@dataclass(frozen=True)
class Group:
    """The cases of one check, built when it runs."""

    description: str
    build: Callable[[], Mapping[str, Case]]


def noise(seed: int, *shape: int) -> FloatArray:
    """Independent bell-shaped numbers of variance 1."""
    # Python promises this stream for good; NumPy does not promise its own.
    uniform = random.Random(seed).random
    draws = [2 * (uniform() + uniform() + uniform()) - 3 for _ in range(np.prod(shape))]
    return on_grid(np.reshape(draws, shape))


def on_grid(values: FloatArray) -> FloatArray:
    return np.round(values * _GRID) / _GRID + 0.0


def regression(
    seed: int, n: int, p: int, signals: Sequence[float] = (2, -1.5, 1), shared: float = 0.5
) -> tuple[FloatArray, FloatArray]:
    """X, whose columns hold ``shared`` times a common factor, and y from its first columns."""
    draws = noise(seed, n, p + 2)
    X = on_grid(draws[:, :p] + shared * draws[:, [p]])
    return X, on_grid(X[:, : len(signals)] @ np.array(signals) + draws[:, -1] / 2)


def orthogonal(
    slopes: Sequence[float], scales: Sequence[float] = (1,)
) -> tuple[FloatArray, FloatArray]:
    """16 rows of centred orthogonal ±scale columns, and a y with these slopes on them.

    With unit scales the lasso is each slope, soft-thresholded at λw.
    """
    signs = scipy.linalg.hadamard(16, dtype=float)
    X = signs[:, 1 : len(slopes) + 1] * np.array(scales)
    return X, X @ np.array(slopes) + signs[:, -1]
