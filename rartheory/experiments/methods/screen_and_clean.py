"""Screen and clean (Wasserman and Roeder 2009), with lasso, forward or marginal screening.

The rows are split in three. The first part proposes models, the second picks the one that
predicts best, and on the third a variable stays if its t-test rejects at level α/m, for a model
of m variables. With two halves, the first proposes and picks, by leaving one row out at a time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from rartheory.arrays import FloatArray, IndexArray
from rartheory.experiments.methods.oracle import Fits
from rartheory.numerics.columns import column_norms
from rartheory.solvers.marginal import marginal_correlations
from rartheory.solvers.path import lasso_path
from rartheory.solvers.tuning import fold_indices

# The rows are split in three, and the last part into folds. Each needs a few; 24 is not derived.
FEWEST_ROWS = 24
_LEVELS = np.geomspace(1e-4, 1, 100)


@dataclass(frozen=True)
class Screened:
    """The variables that screening chose, and their columns and y on the cleaning rows."""

    variables: IndexArray
    X: FloatArray
    y: FloatArray

    def fits(self) -> Fits:
        """Least squares on each set that some α in (0, 1] keeps, with no intercept."""
        levels = _adjusted_p_values(self.X, self.y, intercept=False)
        cuts = np.unique(np.append(levels[levels <= 1], -1))
        values = [_least_squares(self.X, self.y, levels <= cut, False)[0] for cut in cuts]
        return Fits(self.variables, np.array(values))

    def cross_validated(
        self, folds: int, seed: int, intercept: bool = True
    ) -> tuple[FloatArray, float]:
        """The coefficients and intercept at the α of least held-out error on the cleaning rows."""
        errors = np.zeros(_LEVELS.size)
        for rows in fold_indices(self.y.size, folds, seed):
            X, y = np.delete(self.X, rows, axis=0), np.delete(self.y, rows)
            levels = _adjusted_p_values(X, y, intercept)
            sets, which = np.unique(levels <= _LEVELS[:, None], axis=0, return_inverse=True)
            fits = [_least_squares(X, y, kept, intercept) for kept in sets]
            errors += np.array([_rss(self.X[rows], self.y[rows], *fit) for fit in fits])[which]
        levels = _adjusted_p_values(self.X, self.y, intercept)
        return _least_squares(self.X, self.y, levels <= _LEVELS[errors.argmin()], intercept)


def screen(
    X: FloatArray,
    y: FloatArray,
    method: str,
    seed: int,
    intercept: bool = False,
    halves: bool = False,
) -> Screened:
    """The first two stages of ``method``, among models of at most √n variables."""
    most = min(math.isqrt(y.size), X.shape[1])

    def proposed(rows: IndexArray) -> list[IndexArray]:
        columns, response = X[rows], y[rows]
        if intercept:
            columns, response = columns - columns.mean(axis=0), response - response.mean()
        return _PROPOSALS[method](columns, response, most)

    def error(variables: IndexArray, fitted: IndexArray, held_out: IndexArray) -> float:
        columns, everything = X[:, variables], np.ones(variables.size, dtype=bool)
        fit = _least_squares(columns[fitted], y[fitted], everything, intercept)
        return _rss(columns[held_out], y[held_out], *fit)

    if halves:
        first, last = fold_indices(y.size, 2, seed)
        errors = np.zeros(most + 1)
        for row in range(first.size):
            fitted = np.delete(first, row)
            models = proposed(fitted)
            errors += [error(_of_size(models, k), fitted, first[[row]]) for k in range(most + 1)]
        chosen = _of_size(proposed(first), int(errors.argmin()))
    else:
        first, second, last = fold_indices(y.size, 3, seed)
        chosen = min(proposed(first), key=lambda variables: error(variables, first, second))
    chosen = np.sort(chosen)
    return Screened(chosen, X[:, chosen][last], y[last])


def _of_size(models: list[IndexArray], size: int) -> IndexArray:
    """The first model that reaches this size, or else the last."""
    return next((model for model in models if model.size >= size), models[-1])


def _lasso_models(X: FloatArray, y: FloatArray, most: int) -> list[IndexArray]:
    path = lasso_path(X, y, max_active=most)
    return Fits(path.variables, path.values, joined=True).supports(np.empty(0, dtype=np.intp))


def _forward_models(X: FloatArray, y: FloatArray, most: int) -> list[IndexArray]:
    """Each step adds the variable most correlated with the residual, and refits."""
    norms = column_norms(X)
    norms[norms == 0] = math.inf
    chosen, residual = np.zeros(X.shape[1], dtype=bool), y
    models = [np.flatnonzero(chosen)]
    for _ in range(most):
        chosen[np.argmax(np.where(chosen, -1, np.abs(residual @ X) / norms))] = True
        models.append(np.flatnonzero(chosen))
        columns = X[:, models[-1]]
        residual = y - columns @ np.linalg.lstsq(columns, y)[0]
    return models


def _marginal_models(X: FloatArray, y: FloatArray, most: int) -> list[IndexArray]:
    ranked = np.argsort(-np.abs(marginal_correlations(X, y)), kind="stable")
    return [ranked[:size] for size in range(most + 1)]


_PROPOSALS: dict[str, Callable[[FloatArray, FloatArray, int], list[IndexArray]]] = {
    "SC-lasso": _lasso_models,
    "SC-forward": _forward_models,
    "SC-marginal": _marginal_models,
}


def _adjusted_p_values(X: FloatArray, y: FloatArray, intercept: bool) -> FloatArray:
    """The smallest α that keeps each variable: m times its two-sided p-value."""
    n, m = X.shape
    if m == 0:
        return np.empty(0)
    if intercept:
        X, y = X - X.mean(axis=0), y - y.mean()
    inverse = np.linalg.pinv(X)
    coef, freedom = inverse @ y, n - m - intercept
    standard_errors = np.linalg.norm(inverse, axis=1) * math.sqrt(_rss(X, y, coef, 0) / freedom)
    with np.errstate(divide="ignore", invalid="ignore"):
        statistics = np.nan_to_num(np.abs(coef) / standard_errors)
    return m * 2 * special.stdtr(freedom, -statistics)


def _least_squares(
    X: FloatArray, y: FloatArray, kept: np.ndarray, intercept: bool
) -> tuple[FloatArray, float]:
    means, mean = (X.mean(axis=0), y.mean()) if intercept else (np.zeros(X.shape[1]), 0.0)
    coef = np.zeros(X.shape[1])
    coef[kept] = np.linalg.lstsq((X - means)[:, kept], y - mean)[0]
    return coef, float(mean - means @ coef)


def _rss(X: FloatArray, y: FloatArray, coef: FloatArray, intercept: float) -> float:
    return float(np.square(y - X @ coef - intercept).sum())
