"""The estimators' steps, by least squares and scikit-learn's LARS alone."""

import numpy as np
from sklearn.linear_model import lars_path


def least_squares(X, y, columns, intercept=True):
    """The intercept, and all p coefficients."""
    design = np.column_stack([np.full(len(y), float(intercept)), X[:, columns]])
    solution = np.linalg.lstsq(design, y)[0]
    coef = np.zeros(X.shape[1])
    coef[columns] = solution[1:]
    return solution[0], coef


def residuals(X, values, columns):
    design = np.column_stack([np.ones(len(X)), X[:, columns]])
    return values - design @ np.linalg.lstsq(design, values)[0]


def adjusted_slopes(X, y, kept):
    slopes = np.zeros(X.shape[1])
    for j in np.setdiff1d(np.arange(X.shape[1]), kept):
        slopes[j] = least_squares(X, y, [*kept, j])[1][j]
    return slopes


def lasso(X, y, lams, weights):
    """With an intercept: the intercepts, and a row of coefficients for each λ."""
    free = np.flatnonzero(weights == 0)
    rest = np.flatnonzero((weights > 0) & np.isfinite(weights))
    coefs = np.zeros((len(lams), X.shape[1]))
    if rest.size:
        columns = residuals(X, X[:, rest], free) / weights[rest]
        knots, _, path = lars_path(columns, residuals(X, y, free), method="lasso")
        for j, values in zip(rest, path, strict=True):
            coefs[:, j] = np.interp(lams, knots[::-1], values[::-1]) / weights[j]
    # LARS leaves a trace of a variable that it drops.
    coefs[np.abs(coefs) < 1e-13] = 0
    intercepts = np.zeros(len(lams))
    for k, coef in enumerate(coefs):
        intercepts[k], unpenalised = least_squares(X, y - X @ coef, free)
        coef += unpenalised
    return intercepts, coefs


def second_step(X, y, lams, threshold, kept):
    """Standardised. R̂, and the intercepts and coefficients at each λ."""
    scales = X.std(axis=0)
    retained = np.flatnonzero(np.abs(adjusted_slopes(X, y, kept)) * scales >= threshold)
    scales[[*kept, *retained]] = 0
    return retained, *lasso(X, y, lams, scales)


def third_step(X, y, stars, retained, second, kept):
    weights = np.where(second != 0, 0, np.inf)
    weights[retained] = X.std(axis=0)[retained]
    weights[kept] = 0
    return lasso(X, y, stars, weights)


def confounded(seed=0, n=80, p=12):
    """Column 0 drives y and column 5. Column 1 does nothing, and 2, 3 and 4 are signals."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    X[:, 5] += X[:, 0]
    y = 4 * X[:, 0] + X[:, 2:5] @ [2, -1.5, 0.5] + rng.standard_normal(n) + 3
    return X * rng.uniform(0.5, 2, p) + rng.standard_normal(p), y
