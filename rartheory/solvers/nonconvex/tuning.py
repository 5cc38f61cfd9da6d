"""Choosing λ for MC+ and SCAD by the rules of Section 4.2."""

import math

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.solvers._engines.columns import column_norms, vector_norm
from rartheory.solvers.nonconvex.path import NonconvexPath, nonconvex_path
from rartheory.solvers.nonconvex.stationarity import Penalty
from rartheory.solvers.tuning import fold_indices, gic_score
from rartheory.solvers.weights import screening_size

FOLDS = 5


def cross_validated_position(
    path: NonconvexPath,
    X: FloatArray,
    y: FloatArray,
    penalty: Penalty,
    weights: FloatArray,
    intercept: bool,
    seed: int,
) -> int:
    """The point of ``path`` whose λ has the least held-out squared error."""
    usable = np.isfinite(weights)
    if not usable.all():
        X, weights = X[:, usable], weights[usable]
    errors = np.empty((y.size, path.lams.size))
    for rows in fold_indices(y.size, FOLDS, seed):
        training = np.delete(X, rows, axis=0), np.delete(y, rows)
        fold = nonconvex_path(*training, penalty, weights, intercept=intercept, lams=path.lams)
        errors[rows] = (y[rows] - fold.predictions(X[rows])).T
    return int(column_norms(errors).argmin())


def gic_position(
    path: NonconvexPath, X: FloatArray, y: FloatArray, weights: FloatArray, intercept: bool
) -> int:
    """The point of least GIC, under the same cap on the model's size as `select_by_gic`."""
    n, p = X.shape
    most = min(int(np.count_nonzero(weights == 0)) + screening_size(n), n - 2 - intercept)
    sizes = np.count_nonzero(path.values, axis=1)
    lengths = column_norms((y - path.predictions(X)).T) / (vector_norm(y) or 1)
    scores = [
        gic_score(length**2, int(size), n, p) if size <= most else math.inf
        for length, size in zip(lengths, sizes, strict=True)
    ]
    return int(np.argmin(scores))
