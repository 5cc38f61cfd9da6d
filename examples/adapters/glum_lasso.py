"""glum's `GeneralizedLinearRegressor`.

rartheory conform glum_lasso.py:solve
"""

import numpy as np
from glum import GeneralizedLinearRegressor


def solve(X: np.ndarray, y: np.ndarray, lam: float, weights: np.ndarray) -> np.ndarray:
    coef = np.zeros(len(weights))
    kept = np.isfinite(weights)
    if kept.any():
        # glum's tolerance bounds the gradient's error absolutely, so it has to follow the data.
        tolerance = 1e-12 * np.abs(X[:, kept].T @ y).max() / len(y)
        model = GeneralizedLinearRegressor(
            alpha=lam,
            l1_ratio=1,
            P1=weights[kept],
            fit_intercept=False,
            gradient_tol=tolerance or 1e-12,
        )
        coef[kept] = model.fit(X[:, kept], y).coef_
    return coef
