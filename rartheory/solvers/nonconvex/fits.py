"""Fits with a concave penalty. Their fields are those of `LassoFit`, `RarFit` and `RarPlusFit`."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.certificates.statement import Statement, Threshold
from rartheory.display import Displayed
from rartheory.solvers.fit import LinearFit, header_of, shared_entries
from rartheory.solvers.goodness import Goodness
from rartheory.solvers.nonconvex.stationarity import Stationarity
from rartheory.solvers.penalties import RAR_MCP, Penalty
from rartheory.solvers.retention import Retention
from rartheory.solvers.tuning import FOLDS, Tuning


@dataclass(frozen=True, eq=False, repr=False)
class StationaryFit(LinearFit):
    """A stationary point at one λ. The objective is not convex, so it may not be a global minimum.

    ``intercept`` is 0 unless ``has_intercept``. ``tuning`` is set where λ was not given.
    """

    coef: FloatArray = field(repr=False)
    intercept: float
    lam: float
    stationarity: Stationarity
    weights: FloatArray = field(repr=False)
    has_intercept: bool = field(repr=False)
    method: str = field(repr=False)
    tuning: Tuning | None = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    standardized: bool = field(default=False, repr=False)
    penalty: Penalty = field(default=RAR_MCP, repr=False)
    kept: IndexArray | None = field(default=None, repr=False)
    goodness: Goodness | None = field(default=None, repr=False)
    penalized: "StationaryFit | None" = field(default=None, repr=False)

    def _penalized_statement(self) -> Statement:
        intercept = self.intercept if self.has_intercept else None
        problem = self.coef, intercept, self.lam, self.weights, self.names
        own = Statement(*problem, self.penalty.concavity, self.penalty.scad, self.standardized)
        return own if self.has_intercept else replace(own, stray_intercept=self.intercept)

    @property
    def certificate(self) -> Stationarity:
        """All that can be certified: its ``optimal`` and ``unique`` are undecided."""
        return self.stationarity

    @property
    def engine(self) -> str:
        return "coordinate descent"


@dataclass(frozen=True, eq=False)
class NonconvexFit(StationaryFit):
    """One step of RAR(MC+) or RAR+(MC+)."""

    @property
    def tuned_by(self) -> str | None:
        if self.tuning is None:
            return None
        return self.tuning.method.removeprefix(f"{FOLDS}-fold ")

    def summary(self) -> str:
        source = f"by {self.tuned_by}" if self.tuned_by else "given"
        return f"{self.lam:.6g} ({source}), {self.support.size:,} non-zeros"

    def to_dict(self) -> dict[str, Any]:
        return {
            "lam": self.lam,
            "tuned_by": self.tuned_by,
            "support": self.support.tolist(),
            "stationary": self.stationarity.stationary,
        } | asdict(self.stationarity)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NonconvexRarFit(StationaryFit, Displayed):
    """The result of `rar_mcp` or `rar_plus_mcp`.

    It has the fields of a `RarPlusFit`, and its ``certificate.optimal`` is never True.

    Attributes
    ----------
    stationarity
        The check that the last step is a stationary point.
    concavity : float
        γ of MC+.
    retained, retention, step2, step3
        As in a `RarPlusFit`. RAR(MC+) has None for ``step3``.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.rar_mcp(X, y, lam=0.4, threshold=0.5).certificate.optimal is None
    True
    """

    retained: IndexArray
    retention: Retention | None
    concavity: float
    step2: NonconvexFit
    step3: NonconvexFit | None

    @property
    def lam_star(self) -> float | None:
        return None if self.step3 is None else self.step3.lam

    @property
    def added(self) -> IndexArray:
        """Q: the penalised variables that step 2 selected."""
        return np.intersect1d(self.step2.support, np.flatnonzero(self.step2.weights))

    def _penalized_statement(self) -> Statement:
        threshold = Threshold.of(self.retention)
        own = replace(super()._penalized_statement(), retained=self.retained, threshold=threshold)
        return own if self.step3 is None else replace(own, lam=self.step3.lam, step2_lam=self.lam)

    def to_dict(self) -> dict[str, Any]:
        fields = {
            **header_of("nonconvex-fit", self),
            "method": self.method,
            "coef": self.coef.tolist(),
            "intercept": self.intercept,
            "has_intercept": self.has_intercept,
            "standardized": self.standardized,
            "names": self.names,
            "retained": self.retained.tolist(),
            "concavity": self.concavity,
            "step2": self.step2.to_dict(),
            "step3": self.step3 and self.step3.to_dict(),
            "engine": self.engine,
            "support": self.support.tolist(),
            "weights": self.weights.tolist(),
            "lam": self.lam,
            "tuning": self.tuning and self.tuning.to_dict(),
            "retention": self.retention and self.retention.to_dict(),
            **shared_entries(self),
        }
        if self.step3 is None:
            return fields
        return fields | {
            "lam_star": self.lam_star,
            "lam_star_tuning": self.step3.tuning and self.step3.tuning.to_dict(),
            "added": self.added.tolist(),
        }

    def __repr__(self) -> str:
        return f"<{self.method} fit: {self.support.size} non-zeros, {self.retained.size} retained>"
