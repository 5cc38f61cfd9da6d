"""A data set on which the misreadings all give different answers, and a solver to build them."""

import numpy as np

from rartheory.solvers import weighted_lasso

N, P, LAM = 40, 12, 0.15
WEIGHTS = np.array([0, 0, 0.5, 2, np.inf, 1, 1, 3, 0.7, 1, 1.5, 1])


def make_data(seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(0.4, 1, size=(N, P)) * rng.uniform(0.4, 2.5, P)
    return X, X[:, :7] @ [2, -1.5, 1, -1, 1.5, 0.8, -0.6] + rng.normal(1.5, 1, N)


def solve(X, y, lam, weights=None, intercept=False):
    return weighted_lasso(X, y, lam, weights, intercept, engine="homotopy").coef
