"""RAR, RAR+ and the convex methods they are compared with.

Each is `weighted_lasso` with other weights. A λ of None is tuned as in Section 4.2: 5-fold
cross-validation for a method's last step, and GIC for step 2 of RAR+.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rartheory.arrays import (
    IndexArray,
    IndicesLike,
    MatrixLike,
    VectorLike,
    as_data,
    as_indices,
    as_nonnegative,
)
from rartheory.display import option
from rartheory.document import Table, Text
from rartheory.errors import InputError
from rartheory.rationals import RealLike
from rartheory.solvers._engines.solving import Engine, require_engine
from rartheory.solvers.fit import LassoFit, fit_dict, weighted_lasso
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import ADAPTIVE_LASSO, LASSO, RAR, RAR_PLUS, SIS_LASSO
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS, Retention, retain
from rartheory.solvers.tuning import cross_validate, select_by_gic
from rartheory.solvers.weights import (
    adaptive_weights,
    rar_weights,
    redemption_weights,
    screening_weights,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarFit(LassoFit):
    """Steps 1 and 2. ``retained`` is R̂; ``retention`` is None where the caller supplied it."""

    retained: IndexArray
    retention: Retention | None

    def retention_rows(self) -> list[Sequence[str | Text]]:
        """The rows of this fit's report that describe step 1."""
        tables = (block for block in self.document().blocks if isinstance(block, Table))
        return [row for row in next(tables).rows if row[0] in ("Retention", "Retained")]

    def to_dict(self) -> dict[str, Any]:
        retention = self.retention and self.retention.to_dict()
        return super().to_dict() | {"retained": self.retained.tolist(), "retention": retention}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarPlusFit(RarFit):
    """All three steps. ``lam`` and ``tuning`` are step 2's; the other fields are step 3's.

    Where step 2 has many solutions, Q and hence the result depend on the one that was found:
    see ``step2.certificate.unique``.
    """

    step2: RarFit
    step3: LassoFit

    @property
    def lam_star(self) -> float:
        return self.step3.lam

    @property
    def added(self) -> IndexArray:
        """Q: the variables outside R̂ that step 2 selected."""
        return np.setdiff1d(self.step2.support, self.retained)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "lam_star": self.lam_star,
            "lam_star_tuning": self.step3.tuning and self.step3.tuning.to_dict(),
            "added": self.added.tolist(),
            "step2": fit_dict(self.step2),
        }


def lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    weights: VectorLike | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
) -> LassoFit:
    """The lasso, with optional weights. ``seed`` draws the folds when λ is tuned."""
    warn_if_far_from_centred(X, y, intercept)
    fit = _tuned_lasso(X, y, lam, weights, intercept, engine, seed)
    return replace(fit, method=LASSO.name) if weights is None else fit


def _tuned_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None,
    weights: VectorLike | None,
    intercept: bool,
    engine: Engine,
    seed: int,
) -> LassoFit:
    require_engine(engine)
    tuning = None
    if lam is None:
        tuning = cross_validate(X, y, weights, intercept=intercept, seed=seed)
        lam = tuning.lam
    fit = weighted_lasso(X, y, lam, weights, intercept, engine)
    return replace(fit, tuning=tuning)


def adaptive_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
) -> LassoFit:
    """The lasso with weights 1/|β̂ᴹ_j|."""
    fit = lasso(X, y, lam, adaptive_weights(X, y), intercept=intercept, engine=engine, seed=seed)
    return replace(fit, method=ADAPTIVE_LASSO.name)


def sis_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    size: int | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
) -> LassoFit:
    """The lasso on the ``size`` variables most correlated with y; ⌊n/log n⌋ by default."""
    weights = screening_weights(X, y, size)
    fit = lasso(X, y, lam, weights, intercept=intercept, engine=engine, seed=seed)
    return replace(fit, method=SIS_LASSO.name)


def rar(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retained: IndicesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    engine: Engine = "cvxpy",
) -> RarFit:
    """Regularization after retention: a lasso that leaves R̂ unpenalised (Section 3.1).

    R̂ is ``retain(X, y, threshold, permutations, seed, by=by)``, unless ``retained`` gives it.
    """
    indices, retention, p = retention_step(X, y, threshold, retained, permutations, seed, by)
    fit = lasso(X, y, lam, rar_weights(p, indices), intercept=intercept, engine=engine, seed=seed)
    return RarFit(**vars(fit) | {"method": RAR.name}, retained=indices, retention=retention)


def rar_plus(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    lam_star: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retained: IndicesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    engine: Engine = "cvxpy",
) -> RarPlusFit:
    """RAR, then a refit on its selection that penalises only R̂, with λ* (Section 3.4)."""
    if lam_star is not None:
        as_nonnegative(lam_star, "lam_star")
    warn_if_far_from_centred(X, y, intercept)
    indices, retention, p = retention_step(X, y, threshold, retained, permutations, seed, by)
    weights = rar_weights(p, indices)
    tuning = None
    if lam is None:
        tuning = select_by_gic(X, y, weights, intercept=intercept)
        lam = tuning.lam
    fit = weighted_lasso(X, y, lam, weights, intercept, engine)
    step2 = RarFit(
        **vars(fit) | {"method": RAR.name, "tuning": tuning}, retained=indices, retention=retention
    )
    weights = redemption_weights(indices, step2.coef)
    step3 = _tuned_lasso(X, y, lam_star, weights, intercept, engine, seed)
    return RarPlusFit(
        **vars(step3) | {"method": RAR_PLUS.name, "lam": step2.lam, "tuning": tuning},
        retained=indices,
        retention=retention,
        step2=step2,
        step3=step3,
    )


def retention_step(
    X: MatrixLike,
    y: VectorLike,
    threshold: RealLike | None,
    retained: IndicesLike | None,
    permutations: int,
    seed: int,
    by: Ranking,
) -> tuple[IndexArray, Retention | None, int]:
    """R̂, the retention behind it unless it was given, and p."""
    if retained is None:
        retention = retain(X, y, threshold, permutations, seed, by=by)
        return retention.indices, retention, retention.scores.size
    if threshold is not None:
        raise InputError("give either threshold or retained, not both")
    p = as_data(X, y, check_finite=False)[0].shape[1]
    return as_indices(retained, "retained", p), None, p


def warn_if_far_from_centred(X: MatrixLike, y: VectorLike, intercept: bool) -> None:
    response = as_data(X, y, check_finite=False)[1]
    with np.errstate(over="ignore"):
        mean, deviation = response.mean(), response.std()
    if not intercept and response.size > 1 and abs(mean) > deviation:
        warnings.warn(
            f"the response has mean {mean:.4g} and standard deviation {deviation:.4g}, but no "
            f"intercept is fitted; {option('intercept')} (intercept=True) adds one",
            stacklevel=3,
        )
