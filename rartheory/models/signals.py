"""A rough idea of the effects: how many there are, and how much they explain."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, as_count
from rartheory.errors import InputError
from rartheory.models.coefficients import checked_names
from rartheory.models.covariance import Covariance, estimate_notes, require_array_size
from rartheory.models.sources import Draw, Inputs, digest_of, generator_of
from rartheory.models.structures.matrices import as_covariance
from rartheory.rationals import RealLike, as_probability

# Signals that explain less than this share of what independent ones would have cancelled exactly.
_CANCELLED = 1e-10


@dataclass(frozen=True, init=False)
class RandomSignals:
    """A count of signals and an R², in place of β and ``noise_sd``.

    Each sample has its own β. Its signals are variables chosen at random, with random signs and
    equal effects per standard deviation. Y has variance 1, of which they explain ``r2``. Equal
    effects are the easiest case, because the weakest signal sets the sample size.

    Parameters
    ----------
    count : int
        The number of signals.
    r2 : float
        R², above 0 and below 1.

    Examples
    --------
    >>> import rartheory as rt
    >>> model = rt.Model(rt.AR1(100, 0.5), rt.RandomSignals(3, 0.8))
    >>> rt.simulate(model, 300, "Lasso", rounds=10).rate("Lasso")
    1.0
    """

    count: int
    r2: float

    def __init__(self, count: int, r2: RealLike) -> None:
        object.__setattr__(self, "count", as_count(count, "the count of signals"))
        object.__setattr__(self, "r2", float(as_probability(r2, "r2")))

    @property
    def noise_sd(self) -> float:
        return math.sqrt(1 - self.r2)

    def require_room(self, varying: int) -> None:
        if self.count > varying:
            raise InputError(f"there are {self.count:,} signals, but {varying:,} variables vary")

    def support(self, rng: np.random.Generator, candidates: IndexArray) -> IndexArray:
        return np.sort(rng.choice(candidates, self.count, replace=False))

    def effects(self, rng: np.random.Generator, covariance: FloatArray) -> FloatArray:
        """The coefficients of signals with this covariance."""
        pattern = rng.choice([-1.0, 1.0], self.count) / np.sqrt(np.diagonal(covariance))
        if pattern @ covariance @ pattern < _CANCELLED * self.count:
            # Copies of one variable drew opposite signs. Turning one sign ends that.
            pattern[0] = -pattern[0]
        return np.asarray(pattern * math.sqrt(self.r2 / (pattern @ covariance @ pattern)))

    def beta(
        self,
        rng: np.random.Generator,
        varies: np.ndarray,
        covariance_of: Callable[[IndexArray], FloatArray],
    ) -> FloatArray:
        support = self.support(rng, np.flatnonzero(varies))
        beta = np.zeros(varies.size)
        beta[support] = self.effects(rng, covariance_of(support))
        return beta

    @property
    def note(self) -> str:
        signals = "1 signal" if self.count == 1 else f"{self.count:,} signals of equal size"
        unequal = " Unequal effects would need more rows." * (self.count > 1)
        return f"Each sample has {signals}, placed at random, with random signs.{unequal}"


class RandomModel:
    """What `Model` gives for a known Σ and `RandomSignals`."""

    label: str | None = None

    def __init__(
        self, cov: MatrixLike | Covariance, signals: RandomSignals, names: Iterable[str] | None
    ) -> None:
        self.cov = as_covariance(cov)
        self.p = self.cov.p
        self.names = checked_names(names, self.cov.names, self.p)
        self.signals = signals
        self.noise_sd = signals.noise_sd
        self.varies = self.cov.variances().mid > 0
        signals.require_room(int(self.varies.sum()))

    def __repr__(self) -> str:
        return f"<{self.label or 'Model'}: p={self.p}, {self.signals}>"

    def draw_sample(self, n: int, seed: int) -> Draw:
        require_array_size(as_count(n, "n"), self.p, "X")
        rng = generator_of(seed)
        beta = self.signals.beta(rng, self.varies, lambda some: self.cov.submatrix(some, some))
        columns = np.empty((self.p, n))
        self.cov.draw(rng, columns)
        return Draw(columns.T, beta @ columns + self.noise_sd * rng.standard_normal(n), beta)

    def fingerprint(self) -> str:
        return digest_of([type(self.cov).__name__, *self.cov.content(), self.signals])

    def inputs(self) -> Inputs:
        return Inputs(
            self.noise_sd,
            self.signals.r2,
            self.cov.sample_size,
            (*estimate_notes(self.cov), self.signals.note),
        )
