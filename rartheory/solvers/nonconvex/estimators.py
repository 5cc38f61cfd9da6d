"""RAR(MC+) and RAR+(MC+): RAR and RAR+ with MC+ in place of the ℓ1 penalty (Section 4)."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    IndicesLike,
    MatrixLike,
    VectorLike,
    as_data,
    as_nonnegative,
)
from rartheory.labels import column_names, named
from rartheory.rationals import RealLike
from rartheory.solvers import penalties
from rartheory.solvers.estimators import retention_step, warn_if_far_from_centred
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import RAR_MCP, RAR_PLUS_MCP, Method
from rartheory.solvers.nonconvex.fits import Criterion, NonconvexFit, NonconvexRarFit
from rartheory.solvers.nonconvex.path import nonconvex_path
from rartheory.solvers.nonconvex.tuning import cross_validate_path, select_on_path_by_gic
from rartheory.solvers.penalties import Penalty, require_skglm
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS, Retention
from rartheory.solvers.weights import rar_weights, redemption_weights


def rar_mcp(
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
    concavity: RealLike = penalties.RAR_MCP.concavity,
) -> NonconvexRarFit:
    """RAR(MC+): MC+ on every variable that was not retained. A λ of None is cross-validated.

    As in ncvreg, the penalty acts on the coefficients of columns scaled to mean square 1, and the
    fit is reached by warm starts from the largest useful λ. ``coef`` is on the scale of X.
    """
    names, penalty = column_names(X), _penalty(RAR_MCP, concavity)
    X, y = as_data(X, y)
    warn_if_far_from_centred(X, y, intercept)
    lam = _optional_lam(lam, "lam")
    kept, retention, p = retention_step(
        named(X, names), y, threshold, retained, permutations, seed, by
    )
    step2 = nonconvex_fit(X, y, penalty, rar_weights(p, kept), lam, intercept, seed)
    return _assembled(RAR_MCP, penalty, kept, retention, [step2], names)


def rar_plus_mcp(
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
    concavity: RealLike = penalties.RAR_MCP.concavity,
) -> NonconvexRarFit:
    """RAR+(MC+): `rar_mcp`, then MC+ on the retained variables, with the other selected ones free.

    A ``lam`` of None is chosen by GIC, and a ``lam_star`` of None by cross-validation.
    """
    names, penalty = column_names(X), _penalty(RAR_PLUS_MCP, concavity)
    X, y = as_data(X, y)
    warn_if_far_from_centred(X, y, intercept)
    lam, lam_star = _optional_lam(lam, "lam"), _optional_lam(lam_star, "lam_star")
    kept, retention, p = retention_step(
        named(X, names), y, threshold, retained, permutations, seed, by
    )
    weights = rar_weights(p, kept)
    step2 = nonconvex_fit(X, y, penalty, weights, lam, intercept, seed, "GIC")
    weights = redemption_weights(kept, step2.coef)
    step3 = nonconvex_fit(X, y, penalty, weights, lam_star, intercept, seed)
    return _assembled(RAR_PLUS_MCP, penalty, kept, retention, [step2, step3], names)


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
    if lam is not None:
        tuning = None
    elif criterion == "GIC":
        tuning = select_on_path_by_gic(path, X, y, weights, intercept)
    else:
        tuning = cross_validate_path(path, X, y, penalty, weights, intercept, seed)
    position = -1 if tuning is None else int(np.argmax(path.lams == tuning.lam))
    return NonconvexFit(
        coef=path.coef(position, X.shape[1]),
        intercept=float(path.intercepts[position]),
        lam=float(path.lams[position]),
        stationarity=path.stationarity[position],
        weights=weights,
        has_intercept=bool(intercept),
        method=penalty.name,
        tuning=tuning,
    )


def _assembled(
    method: Method,
    penalty: Penalty,
    retained: IndexArray,
    retention: Retention | None,
    steps: list[NonconvexFit],
    names: tuple[str, ...] | None,
) -> NonconvexRarFit:
    step2, *later = steps = [replace(step, names=names) for step in steps]
    return NonconvexRarFit(
        **vars(steps[-1]) | {"method": method.name, "lam": step2.lam, "tuning": step2.tuning},
        retained=retained,
        retention=retention,
        concavity=penalty.concavity,
        step2=step2,
        step3=later[0] if later else None,
    )


def _penalty(method: Method, concavity: RealLike) -> Penalty:
    require_skglm(method.name)
    return Penalty(scad=False, concavity=as_nonnegative(concavity, "concavity"))


def _optional_lam(value: Any, name: str) -> float | None:
    return None if value is None else as_nonnegative(value, name)
