"""statsmodels' `OLS.fit_regularized`, which FAILS: it never revisits a coefficient that is 0.

rartheory conform statsmodels_lasso.py:solve
"""

import numpy as np
from statsmodels.regression.linear_model import OLS


def solve(X: np.ndarray, y: np.ndarray, lam: float, weights: np.ndarray) -> np.ndarray:
    coef = np.zeros(len(weights))
    kept = np.isfinite(weights) & X.any(axis=0)
    if kept.any():
        # Both of its tolerances are absolute, so they have to follow the data.
        tolerance = 1e-12 * np.linalg.norm(y) / np.linalg.norm(X[:, kept], axis=0).max()
        coef[kept] = (
            OLS(y, X[:, kept])
            .fit_regularized(
                alpha=lam * weights[kept],
                L1_wt=1,
                maxiter=10_000,
                cnvrg_tol=tolerance,
                zero_tol=tolerance,
            )
            .params
        )
    return coef
