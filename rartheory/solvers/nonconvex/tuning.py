"""Choosing λ for MC+ and SCAD by the rules of Section 4.2."""

import math

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.solvers._engines.columns import column_norms, vector_norm
from rartheory.solvers.nonconvex.path import NonconvexPath, nonconvex_path
from rartheory.solvers.penalties import Penalty
from rartheory.solvers.tuning import (
    FOLDS,
    Tuning,
    cross_validation_name,
    fold_indices,
    gic_score,
    largest_gic_model,
    least_error,
)


def cross_validate_path(
    path: NonconvexPath,
    X: FloatArray,
    y: FloatArray,
    penalty: Penalty,
    weights: FloatArray,
    intercept: bool,
    seed: int,
) -> Tuning:
    """The λ of ``path`` with the least held-out squared error."""
    method = cross_validation_name(FOLDS)
    if path.lams.size == 1:
        return Tuning(method, float(path.lams[0]), np.empty(0), np.empty(0))
    usable = np.isfinite(weights)
    if not usable.all():
        X, weights = X[:, usable], weights[usable]
    errors = np.empty((y.size, path.lams.size))
    for rows in fold_indices(y.size, FOLDS, seed):
        training = np.delete(X, rows, axis=0), np.delete(y, rows)
        fold = nonconvex_path(*training, penalty, weights, intercept=intercept, lams=path.lams)
        errors[rows] = (y[rows] - fold.predictions(X[rows])).T
    return least_error(method, path.lams, errors)


def select_on_path_by_gic(
    path: NonconvexPath, X: FloatArray, y: FloatArray, weights: FloatArray, intercept: bool
) -> Tuning:
    """The λ of ``path`` with the least GIC."""
    if path.lams.size == 1:
        return Tuning("GIC", float(path.lams[0]), np.empty(0), np.empty(0))
    n, p = X.shape
    most = largest_gic_model(n, weights, intercept)
    sizes = np.count_nonzero(path.values, axis=1)
    unit = vector_norm(y) or 1
    lengths = column_norms((y - path.predictions(X)).T) / unit
    scores = [
        gic_score(length**2, int(size), n, p) if size <= most else math.inf
        for length, size in zip(lengths, sizes, strict=True)
    ]
    lam = float(path.lams[np.argmin(scores)])
    return Tuning("GIC", lam, path.lams, np.array(scores) + 2 * n * math.log(unit))
