"""RAR(MC+) and RAR+(MC+): RAR and RAR+ with MC+ in place of the ℓ1 penalty (Section 4)."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    as_data,
    as_design,
    as_nonnegative,
    column_names,
)
from rartheory.display import Displayed
from rartheory.document import (
    Block,
    Document,
    Table,
    Text,
    variable_label,
    variable_list,
)
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.solvers.estimators import retention_step
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.nonconvex.path import nonconvex_path, require_skglm
from rartheory.solvers.nonconvex.stationarity import RAR_MCP, Penalty, Stationarity
from rartheory.solvers.nonconvex.tuning import cross_validated_position, gic_position
from rartheory.solvers.weights import rar_weights, redemption_weights

Criterion = Literal["cross-validation", "GIC"]

_COEFFICIENTS_SHOWN = 40


@dataclass(frozen=True, eq=False)
class NonconvexFit:
    """A stationary point at one λ. ``tuned_by`` is None where λ was given."""

    coef: FloatArray = field(repr=False)
    intercept: float
    lam: float
    tuned_by: Criterion | None
    stationarity: Stationarity

    @property
    def support(self) -> IndexArray:
        return np.flatnonzero(self.coef)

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


@dataclass(frozen=True, eq=False, repr=False)
class NonconvexRarFit(Displayed):
    """A fit of RAR(MC+), or of RAR+(MC+) if it has a ``step3``.

    It is a stationary point. The objective is not convex, so it may not be a global minimum.
    """

    retained: IndexArray
    concavity: float
    step2: NonconvexFit
    step3: NonconvexFit | None
    names: tuple[str, ...] | None = None

    @property
    def method(self) -> str:
        return "RAR(MC+)" if self.step3 is None else "RAR+(MC+)"

    @property
    def coef(self) -> FloatArray:
        return (self.step3 or self.step2).coef

    @property
    def intercept(self) -> float:
        return (self.step3 or self.step2).intercept

    @property
    def support(self) -> IndexArray:
        return (self.step3 or self.step2).support

    @property
    def stationarity(self) -> Stationarity:
        return (self.step3 or self.step2).stationarity

    def predict(self, X: Any) -> FloatArray:
        design = as_design(X)
        if design.shape[1] != self.coef.size:
            raise InputError(f"X has {design.shape[1]} columns, but the fit has {self.coef.size}")
        return design @ self.coef + self.intercept

    def document(self) -> Document:
        facts = [
            ["Retained", variable_list(self.retained.tolist(), self.names)],
            ["Concavity γ", f"{self.concavity:g}"],
            ["λ", self.step2.summary()],
            *([["λ*", self.step3.summary()]] if self.step3 else []),
            *([["Intercept", f"{self.intercept:.6g}"]] if self.intercept else []),
        ]
        largest = sorted(self.support, key=lambda j: -abs(self.coef[j]))[:_COEFFICIENTS_SHOWN]
        rows = [[variable_label(int(j), self.names), f"{self.coef[j]:.6g}"] for j in largest]
        verdict = (
            f"Stationary: the largest violation is {self.stationarity.violation:.2g} (tolerance "
            f"{self.stationarity.tolerance:g}). MC+ is not convex, so this may not be the global "
            "minimum."
        )
        shown = f"The {len(rows)} largest of {self.support.size:,} non-zeros. Indices are 0-based."
        table: list[Block] = (
            [Table(["variable", "coefficient"], rows), Text(shown, "quiet")] if rows else []
        )
        return Document(self.method, [Table([], facts), verdict, *table])

    def to_dict(self) -> dict[str, Any]:
        return {
            **header("nonconvex-fit"),
            "method": self.method,
            "coef": self.coef.tolist(),
            "intercept": self.intercept,
            "names": self.names,
            "retained": self.retained.tolist(),
            "concavity": self.concavity,
            "step2": self.step2.to_dict(),
            "step3": self.step3 and self.step3.to_dict(),
        }

    def __repr__(self) -> str:
        return f"<{self.method} fit: {self.support.size} non-zeros, {self.retained.size} retained>"


def rar_mcp(
    X: Any,
    y: Any,
    lam: Any = None,
    threshold: Any = None,
    *,
    retained: Any = None,
    permutations: int = 30,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    concavity: Any = RAR_MCP.concavity,
) -> NonconvexRarFit:
    """RAR(MC+): MC+ on every variable that was not retained. A λ of None is cross-validated.

    As in ncvreg, the penalty acts on the coefficients of columns scaled to mean square 1, and the
    fit is reached by warm starts from the largest useful λ. ``coef`` is on the scale of X.
    """
    names, penalty = column_names(X), _penalty("RAR(MC+)", concavity)
    X, y = as_data(X, y)
    lam = _optional_lam(lam, "lam")
    kept, _, p = retention_step(X, y, threshold, retained, permutations, seed, by)
    step2 = nonconvex_fit(X, y, penalty, rar_weights(p, kept), lam, intercept, seed)
    return NonconvexRarFit(kept, penalty.concavity, step2, None, names)


def rar_plus_mcp(
    X: Any,
    y: Any,
    lam: Any = None,
    lam_star: Any = None,
    threshold: Any = None,
    *,
    retained: Any = None,
    permutations: int = 30,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    concavity: Any = RAR_MCP.concavity,
) -> NonconvexRarFit:
    """RAR+(MC+): `rar_mcp`, then MC+ on the retained variables, with the other selected ones free.

    A ``lam`` of None is chosen by GIC, and a ``lam_star`` of None by cross-validation.
    """
    names, penalty = column_names(X), _penalty("RAR+(MC+)", concavity)
    X, y = as_data(X, y)
    lam, lam_star = _optional_lam(lam, "lam"), _optional_lam(lam_star, "lam_star")
    kept, _, p = retention_step(X, y, threshold, retained, permutations, seed, by)
    weights = rar_weights(p, kept)
    step2 = nonconvex_fit(X, y, penalty, weights, lam, intercept, seed, "GIC")
    weights = redemption_weights(kept, step2.coef)
    step3 = nonconvex_fit(X, y, penalty, weights, lam_star, intercept, seed)
    return NonconvexRarFit(kept, penalty.concavity, step2, step3, names)


def nonconvex_fit(
    X: FloatArray,
    y: FloatArray,
    penalty: Penalty,
    weights: FloatArray,
    lam: float | None,
    intercept: bool,
    seed: int,
    criterion: Criterion = "cross-validation",
) -> NonconvexFit:
    """The fit at ``lam``, or at the λ of the default grid that ``criterion`` chooses."""
    path = nonconvex_path(X, y, penalty, weights, intercept=intercept, last_lam=lam)
    if lam is not None or path.lams.size == 1:
        position = -1
    elif criterion == "GIC":
        position = gic_position(path, X, y, weights, intercept)
    else:
        position = cross_validated_position(path, X, y, penalty, weights, intercept, seed)
    return NonconvexFit(
        coef=path.coef(position, X.shape[1]),
        intercept=float(path.intercepts[position]),
        lam=float(path.lams[position]),
        tuned_by=criterion if lam is None else None,
        stationarity=path.stationarity[position],
    )


def _penalty(method: str, concavity: Any) -> Penalty:
    require_skglm(method)
    return Penalty(scad=False, concavity=as_nonnegative(concavity, "concavity"))


def _optional_lam(value: Any, name: str) -> float | None:
    return None if value is None else as_nonnegative(value, name)
