"""The fits that a penalty offers as λ varies: an exact path, glmnet's grid, or ncvreg's."""

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.experiments.methods.oracle import Fits
from rartheory.numerics.grids import glmnet_grid
from rartheory.solvers.nonconvex.path import nonconvex_path
from rartheory.solvers.path import interpolate, lasso_path
from rartheory.solvers.penalties import Penalty


def penalised_fits(
    X: FloatArray, y: FloatArray, weights: FloatArray, penalty: Penalty | None, grid: bool = False
) -> Fits:
    """With no ``penalty`` this is the lasso: its whole path, or glmnet's ``grid`` on that path."""
    if penalty is not None:
        points = nonconvex_path(X, y, penalty, weights)
        return Fits(points.variables, points.values)
    usable = np.flatnonzero(np.isfinite(weights))
    if usable.size == 0:
        return Fits(usable, np.empty((1, 0)))
    if usable.size < weights.size:
        X, weights = X[:, usable], weights[usable]
    if not grid:
        path = lasso_path(X, y, weights)
        return Fits(usable[path.variables], path.values, joined=True)
    ratios = glmnet_grid(*X.shape)
    path = lasso_path(X, y, weights, lam_min_ratio=ratios[-1])
    lams = np.maximum(path.knots[0] * ratios, path.knots[-1])
    return Fits(usable[path.variables], np.array([interpolate(path, lam)[0] for lam in lams]))


def grid_meets(
    X: FloatArray, y: FloatArray, weights: FloatArray, intervals: list[tuple[float, float]]
) -> bool:
    """Whether one of glmnet's 100 values of λ lies in one of the intervals."""
    largest = lasso_path(X, y, weights, max_active=0).knots[0]
    lams = largest * glmnet_grid(y.size, int(np.isfinite(weights).sum()))
    # The first value stands for every λ at which no penalised variable has entered.
    return any(high == np.inf or ((low < lams) & (lams < high)).any() for low, high in intervals)
