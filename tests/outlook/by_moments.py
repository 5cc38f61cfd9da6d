"""Direct simulation at a huge n: the solvers on a small matrix with a sample's inner products."""

import numpy as np
from scipy import stats

import rartheory as rt

FALSE_ALARM = 1e-6


def recoveries(model, method, threshold=None, rounds=200, n=10**10, standardize=False):
    """For a Σ that is positive definite. The columns' means are too small to matter."""
    rng, cov, count = np.random.default_rng(0), model.cov.toarray(), 0
    root = np.linalg.cholesky(cov)
    for gram in stats.wishart.rvs(n, np.eye(model.p + 1), rounds, random_state=rng):
        white = np.linalg.cholesky(gram).T
        X = white[:, :-1] @ root.T
        y = X @ model.beta + model.noise_sd * white[:, -1]
        variances = cov.diagonal()
        if standardize:
            X, variances = X / np.sqrt((X * X).sum(axis=0) / n), np.sqrt(variances)
        level = np.inf if method == "Lasso" else threshold
        if level is None:
            draws = rng.standard_normal((int(method.partition("_")[2]), model.p)) @ root.T
            level = np.abs(draws / variances).max() * np.sqrt(model.response_variance() / n)
        is_retained = np.abs(y @ X) / (X * X).sum(axis=0) >= float(level)
        if method.startswith("RAR+"):
            found = rt.rar_plus_region(X, y, model.beta, np.flatnonzero(is_retained), explain=False)
        else:
            found = rt.sign_recovery(X, y, model.beta, 1.0 - is_retained, explain=False)
        count += bool(found.recovers)
    return count


def plausible_rates(count, rounds):
    """Each end is wrong with probability at most `FALSE_ALARM`."""
    low = stats.beta.ppf(FALSE_ALARM, count, rounds - count + 1) if count else 0
    return low, stats.beta.isf(FALSE_ALARM, count + 1, rounds - count) if count < rounds else 1
