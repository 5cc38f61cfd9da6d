"""Wrong implementations that were written after the diagnosis, and did not shape it.

Each lists its task, what its author would declare, and the causes that would be true of it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import Lasso, lars_path

import rartheory as rt


class Wrong(NamedTuple):
    function: Callable
    task: str
    true_causes: set[str]
    settings: dict


WRONG: list[Wrong] = []
BOTH = {"intercept": True, "standardize": True}
POSITIVE_WEIGHTS = ["zero-weights", "no-penalty"]


def wrong(task, true_causes="", **settings):
    def register(function):
        WRONG.append(Wrong(function, task, set(true_causes.split()), settings))
        return function

    return register


def exact(X, y, lam, w, intercept=False, standardize=False):
    return rt.weighted_lasso(X, y, lam, w, intercept, "homotopy", standardize=standardize).coef


def shrink(z, level):
    return np.sign(z) * np.maximum(np.abs(z) - level, 0)


def deviations(X):
    return np.where(X.std(axis=0) > 0, X.std(axis=0), 1)


def retained_mask(X, y, threshold, **settings):
    return np.isin(np.arange(X.shape[1]), rt.retain(X, y, threshold, **settings).indices)


@wrong("solver")
def stops_when_support_repeats(X, y, lam, w):
    """Coordinate descent that takes an unchanged support for convergence."""
    squares = np.mean(X**2, axis=0)
    coef = np.zeros(len(w))
    residual = y.copy()
    for _ in range(1000):
        before = coef != 0
        for j in np.flatnonzero((squares > 0) & np.isfinite(w)):
            residual += X[:, j] * coef[j]
            coef[j] = shrink(X[:, j] @ residual / len(y), lam * w[j]) / squares[j]
            residual -= X[:, j] * coef[j]
        if np.array_equal(before, coef != 0):
            break
    return coef


@wrong("solver")
def step_missing_from_the_prox(X, y, lam, w):
    """Proximal gradient descent that thresholds at λ, not at λ times the step."""
    return exact(X, y, lam * np.linalg.norm(X, 2) ** 2 / len(y), w)


@wrong("solver", "inverted_weights", unsupported=[*POSITIVE_WEIGHTS, "infinite-weights"])
def columns_times_weights(X, y, lam, w):
    """The adaptive lasso's trick, with X·w in place of X/w."""
    model = Lasso(alpha=lam, fit_intercept=False, tol=1e-12, max_iter=10**5)
    return model.fit(X * w, y).coef_ * w


@wrong("solver")
def weights_not_subset(X, y, lam, w):
    """Columns of infinite weight are dropped, and the rest take the first entries of w."""
    kept = np.isfinite(w)
    coef = np.zeros(len(w))
    if kept.any():
        coef[kept] = exact(X[:, kept], y, lam, w[: kept.sum()])
    return coef


@wrong("solver")
def screens_to_n_when_wide(X, y, lam, w):
    """With p > n, only the n columns most correlated with y are fitted."""
    w[np.argsort(-np.abs(y @ X) / deviations(X))[len(y) :]] = np.inf
    return exact(X, y, lam, w)


@wrong("solver", intercept=True)
def intercept_takes_the_first_weight(X, y, lam, w):
    """A column of ones goes first, and its weight of 0 goes last."""
    return exact(np.insert(X, 0, 1, axis=1), y, lam, np.append(w, 0))[1:]


@wrong("solver", "other_standardization", **BOTH)
def scaled_by_range(X, y, lam, w):
    """MinMaxScaler in place of StandardScaler."""
    ranges = np.where(np.ptp(X, axis=0) > 0, np.ptp(X, axis=0), 1)
    return exact(X / ranges, y, lam, w, True) / ranges


@wrong("solver", "hidden_intercept", standardize=True)
def scaler_centres_too(X, y, lam, w):
    """StandardScaler centres the columns, although no intercept was asked for."""
    return exact((X - X.mean(axis=0)) / deviations(X), y, lam, w) / deviations(X)


@wrong("path", unsupported=POSITIVE_WEIGHTS)
def lars_step_before(X, y, lams, w):
    """Each row is the LARS fit at the last knot above λ, with no interpolation."""
    knots, _, coefs = lars_path(X / w, y, method="lasso")
    return [coefs[:, max(np.count_nonzero(knots >= lam) - 1, 0)] / w for lam in lams]


@wrong("path")
def interpolated_in_log_lambda(X, y, lams, w):
    """The exact knots are joined by lines in log λ, though the path is linear in λ."""
    path = rt.lasso_path(X, y, w, lams.min() / 2)
    knots = np.maximum(path.knots[::-1], 1e-300)
    columns = np.transpose([path.at(knot) for knot in knots])
    at = np.log(np.maximum(lams, 1e-300))
    return np.transpose([np.interp(at, np.log(knots), column) for column in columns])


@wrong("path", **BOTH)
def unscaled_inside_the_loop(X, y, lams, w):
    """All the rows so far are divided by the standard deviations after every λ."""
    rows = np.zeros((len(lams), len(w)))
    for k, lam in enumerate(lams):
        rows[k] = exact(X / deviations(X), y, lam, w, True)
        rows /= deviations(X)
    return rows


@wrong("path")
def lambdas_as_fractions(X, y, lams, w):
    """Each λ is read as a share of the largest useful one."""
    return [exact(X, y, lam * np.abs(X.T @ y).max() / len(y), w) for lam in lams]


@wrong("rar")
def indices_off_by_one(X, y, lam, threshold):
    """0-based retained indices are used as 1-based ones."""
    return exact(X, y, lam, 1.0 - np.roll(retained_mask(X, y, threshold), -1))


@wrong("rar", permutations=30)
def null_from_mean_of_maxima(X, y, lam, threshold):
    """The threshold is the mean of the shuffles' largest slopes."""
    sizes = np.abs(rt.marginal_slopes(X, y))
    if threshold is not None:
        return exact(X, y, lam, 1.0 - retained_mask(X, y, threshold))
    rng = np.random.default_rng(0)
    maxima = [np.abs(rt.marginal_slopes(X, rng.permutation(y))).max() for _ in range(30)]
    retained = sizes >= np.mean(maxima)
    retained[np.argsort(-sizes)[int(np.ceil(np.sqrt(len(y)))) :]] = False
    return exact(X, y, lam, 1.0 - retained)


@wrong("rar", "retention_by_correlation", **BOTH)
def response_scaled_for_retention(X, y, lam, threshold):
    """Step 1 standardises y along with X."""
    retained = retained_mask(X, y / (y.std() or 1), threshold, standardize=True)
    return exact(X, y, lam, 1.0 - retained, True, True)


@wrong("rar", "floored_weights", intercept=True)
def tiny_penalty_for_none(X, y, lam, threshold):
    """The solver refuses a weight of 0, so the retained variables get 0.01."""
    return exact(X, y, lam, np.where(retained_mask(X, y, threshold), 0.01, 1), True)


@wrong("rar-plus")
def added_held_at_step_2(X, y, lam, lam_star, threshold):
    """Step 3 refits only R̂, and holds Q at its values from step 2."""
    retained = retained_mask(X, y, threshold)
    held = exact(X, y, lam, 1.0 - retained) * ~retained
    return held + exact(X, y - X @ held, lam_star, np.where(retained, 1, np.inf))


@wrong("rar-plus", "step3_unpenalized")
def retained_counted_as_added(X, y, lam, lam_star, threshold):
    """Q is all of step 2's support, and its weights of 0 are written last."""
    retained = retained_mask(X, y, threshold)
    added = exact(X, y, lam, 1.0 - retained) != 0
    return exact(X, y, lam_star, np.select([added, retained], [0, 1], np.inf))


@wrong("rar-plus", "missing_intercept", intercept=True)
def step_2_has_no_intercept(X, y, lam, lam_star, threshold):
    """The intercept is passed on to step 3 only."""
    retained = retained_mask(X, y, threshold)
    added = exact(X, y, lam, 1.0 - retained) != 0
    return exact(X, y, lam_star, np.select([retained, added], [1, 0], np.inf), True)


@wrong("rar-plus")
def lam_star_as_a_weight(X, y, lam, lam_star, threshold):
    """λ* is passed as R̂'s penalty factor, and λ is left in the call."""
    retained = retained_mask(X, y, threshold)
    added = exact(X, y, lam, 1.0 - retained) != 0
    return exact(X, y, lam, np.select([retained, added], [lam_star, 0], np.inf))
