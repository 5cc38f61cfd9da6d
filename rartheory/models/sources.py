"""What samples can be drawn from, and what a report says of it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from rartheory.arrays import FloatArray, as_count


@runtime_checkable
class SampleSource(Protocol):
    """Anything that `simulate` can draw samples from.

    `Model`, `FixedDesign` and `Pilot` are sources. One of your own needs ``p`` and `draw_sample`,
    and no base class. It may also have a ``label`` and ``names`` for reports, and a ``noise_sd``,
    which lets `simulate` replace its errors.

    Attributes
    ----------
    p : int
        The number of variables.

    Examples
    --------
    >>> import numpy as np
    >>> import rartheory as rt
    >>> class Genotypes:
    ...     p = 30
    ...
    ...     def draw_sample(self, n, seed):
    ...         rng = np.random.default_rng(seed)
    ...         X = rng.binomial(2, 0.3, (n, self.p)) - 0.6
    ...         beta = np.eye(self.p)[0]
    ...         return X, X @ beta + rng.normal(size=n), beta
    >>> rt.simulate(Genotypes(), 200, "Lasso", rounds=5).rate("Lasso")
    1.0
    """

    p: int

    def draw_sample(self, n: int, seed: int) -> tuple[Any, Any, Any]:
        """An n x p matrix X, the n responses y, and the p true coefficients.

        The same n and seed must give the same sample.
        """


class Draw(NamedTuple):
    X: FloatArray
    y: FloatArray
    beta: FloatArray


@dataclass(frozen=True)
class Inputs:
    """What an answer rests on. ``r2`` is the share of var Y that the signals explain."""

    noise_sd: float | None = None
    r2: float | None = None
    estimated_from: int | None = None  # the rows behind Σ, where it is an estimate
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


def generator_of(seed: int | np.random.SeedSequence) -> np.random.Generator:
    if not isinstance(seed, np.random.SeedSequence):
        seed = as_count(seed, "seed", minimum=0)
    return np.random.Generator(np.random.SFC64(seed))


def digest_of(parts: Iterable[object]) -> str:
    """A SHA-256 hash of arrays, and of other things by their ``repr``."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(repr(part.shape).encode())
            digest.update(np.ascontiguousarray(part + 0.0, dtype="<f8").data)
        else:
            digest.update(f"{part!r};".encode())
    return digest.hexdigest()
