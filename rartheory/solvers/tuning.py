"""Choosing λ as in Section 4.2, on exact paths."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_count,
    as_data,
    as_weights,
)
from rartheory.errors import InputError
from rartheory.labels import by_columns
from rartheory.solvers._engines.columns import column_norms, vector_norm
from rartheory.solvers._engines.grids import glmnet_grid
from rartheory.solvers.path import LassoPath, interpolate, tuning_path
from rartheory.solvers.retention import seeded_generator
from rartheory.solvers.weights import screening_size

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Tuning:
    """The chosen ``lam``, and the criterion's ``scores`` at the ``lams`` that were tried.

    Where every λ gives the same fit, nothing is tried and ``lam`` is 1.
    """

    method: str
    lam: float
    lams: FloatArray = field(repr=False)
    scores: FloatArray = field(repr=False)

    def summary(self) -> str:
        return f"by {self.method}" if self.lams.size else "every λ gives this fit"

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "lam": self.lam,
            "lams": self.lams.tolist(),
            "scores": self.scores.tolist(),
        }


def cross_validate(
    X: MatrixLike,
    y: VectorLike,
    weights: VectorLike | None = None,
    *,
    intercept: bool = False,
    folds: int = FOLDS,
    seed: int | np.random.SeedSequence = 0,
) -> Tuning:
    """The λ of least held-out mean squared error; the weights stay fixed across folds.

    It tries 100 values, evenly spaced in log λ from the first knot down to 0.01 of it
    (0.0001 where there are at least as many rows as usable columns).
    """
    weights = by_columns(weights, X, "weights")
    X, y = as_data(X, y)
    weights = as_weights(weights, X.shape[1])
    held_out = fold_indices(y.size, folds, seed)
    method = cross_validation_name(folds)
    usable = weights < math.inf
    if usable.any() and not usable.all():
        X, weights = X[:, usable], weights[usable]
    largest = tuning_path(X, y, weights, intercept, max_active=0).knots[0]
    if largest == 0:
        return Tuning(method, 1.0, np.empty(0), np.empty(0))
    lams = largest * glmnet_grid(y.size, weights.size)
    errors = np.empty((y.size, lams.size))
    for rows in held_out:
        training = np.delete(X, rows, axis=0), np.delete(y, rows)
        path = tuning_path(*training, weights, intercept, lams[-1])
        # Predictions are linear between knots, as the coefficients are.
        for row, at_knots in zip(rows, _predictions(path, X[rows]), strict=True):
            errors[row] = y[row] - np.interp(-lams / largest, -path.knots / largest, at_knots)
    return least_error(method, lams, errors)


def least_error(method: str, lams: FloatArray, errors: FloatArray) -> Tuning:
    """The λ whose column of held-out ``errors`` has the least mean square."""
    sizes = column_norms(errors)
    with np.errstate(over="ignore"):
        return Tuning(method, float(lams[sizes.argmin()]), lams, sizes**2 / len(errors))


def select_by_gic(
    X: MatrixLike, y: VectorLike, weights: VectorLike | None = None, *, intercept: bool = False
) -> Tuning:
    """The λ of least generalised information criterion (Fan and Tang 2013).

    At most ⌊n/log n⌋ penalised variables may enter, and two degrees of freedom must remain. On
    each segment the criterion is least at the lower end, so λ
    is taken just above a knot, where the support is beyond doubt.
    """
    weights = by_columns(weights, X, "weights")
    X, y = as_data(X, y)
    n, p = X.shape
    weights = as_weights(weights, p)
    most = largest_gic_model(n, weights, intercept)
    path = tuning_path(X, y, weights, intercept, max_active=max(most, 0))
    if path.knots[0] == 0:
        return Tuning("GIC", 1.0, np.empty(0), np.empty(0))
    lams = path.knots + 1e-6 * -np.diff(path.knots, prepend=2 * path.knots[0])
    unit, columns = vector_norm(y), X[:, path.variables]
    scores = np.empty(lams.size)
    for k, lam in enumerate(lams):
        coef, offset = interpolate(path, lam)
        rss = vector_norm((y - columns @ coef - offset) / unit) ** 2
        scores[k] = gic_score(rss, int(np.count_nonzero(coef)), n, p) + 2 * n * math.log(unit)
    return Tuning("GIC", float(lams[scores.argmin()]), lams, scores)


def largest_gic_model(n: int, weights: FloatArray, intercept: bool) -> int:
    """The most non-zeros that GIC considers, since it falls without bound as a fit saturates."""
    return min(int(np.count_nonzero(weights == 0)) + screening_size(n), n - 2 - intercept)


def gic_score(rss: float, df: int, n: int, p: int) -> float:
    """n log(RSS/n) + df · log(log n) · log p."""
    if rss <= 0:
        return -math.inf
    return n * math.log(rss / n) + df * math.log(math.log(max(n, 3))) * math.log(p)


def cross_validation_name(folds: int) -> str:
    return f"{folds}-fold cross-validation"


def fold_indices(n: int, folds: int, seed: int | np.random.SeedSequence) -> list[IndexArray]:
    """The held-out rows of each fold: a seeded split into nearly equal parts."""
    if as_count(folds, "folds", 2) > n:
        raise InputError(f"{folds}-fold cross-validation needs {folds} rows, but X has {n}")
    return [np.sort(rows) for rows in np.array_split(seeded_generator(seed).permutation(n), folds)]


def _predictions(path: LassoPath, X: FloatArray) -> FloatArray:
    return X[:, path.variables] @ path.values.T + path.intercepts
