"""RAR, RAR+ and the convex methods they are compared with.

Each is `weighted_lasso` with other weights. A λ of None is tuned as in Section 4.2: 5-fold
cross-validation for a method's last step, and GIC for step 2 of RAR+.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rartheory.arrays import IndexArray, as_data, as_nonnegative
from rartheory.document import Document, variable_list
from rartheory.errors import InputError
from rartheory.reports.wording.fits import Row, certificate_rows, fit_dict, fit_document, lam_row
from rartheory.solvers.fit import Engine, LassoFit, require_engine, weighted_lasso
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.retention import Retention, retain
from rartheory.solvers.tuning import cross_validate, select_by_gic
from rartheory.solvers.weights import (
    adaptive_weights,
    as_indices,
    rar_weights,
    redemption_weights,
    screening_weights,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarFit(LassoFit):
    """Steps 1 and 2. ``retained`` is R̂; ``retention`` is None where the caller supplied it."""

    retained: IndexArray
    retention: Retention | None

    def retention_rows(self) -> list[Row]:
        rule = self.retention.summary() if self.retention else "set given"
        return [["Retention", rule], ["Retained", variable_list(self.retained, self.names)]]

    def document(self) -> Document:
        lam = lam_row("λ", self.lam, self.tuning)
        return fit_document(
            self, [*certificate_rows(self.certificate), *self.retention_rows(), lam]
        )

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

    def document(self) -> Document:
        facts: list[Row] = [
            *certificate_rows(self.step2.certificate, " (step 2)"),
            *certificate_rows(self.certificate, " (step 3)"),
            *self.retention_rows(),
            lam_row("λ (step 2)", self.lam, self.tuning),
            ["Added by step 2", variable_list(self.added, self.names)],
            lam_row("λ* (step 3)", self.lam_star, self.step3.tuning),
            [
                "Dropped by step 3",
                variable_list(np.setdiff1d(self.retained, self.support), self.names),
            ],
        ]
        return fit_document(self, facts)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "lam_star": self.lam_star,
            "lam_star_tuning": self.step3.tuning and self.step3.tuning.to_dict(),
            "added": self.added.tolist(),
            "step2": fit_dict(self.step2),
        }


def lasso(
    X: Any,
    y: Any,
    lam: Any = None,
    weights: Any = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
) -> LassoFit:
    """The lasso, with optional weights. ``seed`` draws the folds when λ is tuned."""
    require_engine(engine)
    tuning = (
        None if lam is not None else cross_validate(X, y, weights, intercept=intercept, seed=seed)
    )
    fit = weighted_lasso(X, y, tuning.lam if tuning else lam, weights, intercept, engine)
    return replace(fit, tuning=tuning, method="Lasso" if weights is None else fit.method)


def adaptive_lasso(
    X: Any,
    y: Any,
    lam: Any = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
) -> LassoFit:
    """The lasso with weights 1/|β̂ᴹ_j|."""
    fit = lasso(X, y, lam, adaptive_weights(X, y), intercept=intercept, engine=engine, seed=seed)
    return replace(fit, method="Ada-lasso")


def sis_lasso(
    X: Any,
    y: Any,
    lam: Any = None,
    size: int | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
) -> LassoFit:
    """The lasso on the ``size`` variables most correlated with y; ⌊n/log n⌋ by default."""
    weights = screening_weights(X, y, size)
    fit = lasso(X, y, lam, weights, intercept=intercept, engine=engine, seed=seed)
    return replace(fit, method="SIS-lasso")


def rar(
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
    engine: Engine = "cvxpy",
) -> RarFit:
    """Regularization after retention: a lasso that leaves R̂ unpenalised (Section 3.1).

    R̂ is ``retain(X, y, threshold, permutations, seed, by=by)``, unless ``retained`` gives it.
    """
    indices, retention, p = retention_step(X, y, threshold, retained, permutations, seed, by)
    fit = lasso(X, y, lam, rar_weights(p, indices), intercept=intercept, engine=engine, seed=seed)
    return RarFit(**vars(fit) | {"method": "RAR"}, retained=indices, retention=retention)


def rar_plus(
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
    engine: Engine = "cvxpy",
) -> RarPlusFit:
    """RAR, then a refit on its selection that penalises only R̂, with λ* (Section 3.4)."""
    if lam_star is not None:
        as_nonnegative(lam_star, "lam_star")
    indices, retention, p = retention_step(X, y, threshold, retained, permutations, seed, by)
    weights = rar_weights(p, indices)
    tuning = None if lam is not None else select_by_gic(X, y, weights, intercept=intercept)
    fit = weighted_lasso(X, y, tuning.lam if tuning else lam, weights, intercept, engine)
    step2 = RarFit(
        **vars(fit) | {"method": "RAR", "tuning": tuning}, retained=indices, retention=retention
    )
    weights = redemption_weights(indices, step2.coef)
    step3 = lasso(X, y, lam_star, weights, intercept=intercept, engine=engine, seed=seed)
    return RarPlusFit(
        **vars(step3) | {"method": "RAR+", "lam": step2.lam, "tuning": tuning},
        retained=indices,
        retention=retention,
        step2=step2,
        step3=step3,
    )


def retention_step(
    X: Any, y: Any, threshold: Any, retained: Any, permutations: int, seed: int, by: Ranking
) -> tuple[IndexArray, Retention | None, int]:
    """R̂, the retention behind it unless it was given, and p."""
    if retained is None:
        retention = retain(X, y, threshold, permutations, seed, by=by)
        return retention.indices, retention, retention.scores.size
    if threshold is not None:
        raise InputError("give either threshold or retained, not both")
    p = as_data(X, y, check_finite=False)[0].shape[1]
    return as_indices(retained, "retained", p), None, p
