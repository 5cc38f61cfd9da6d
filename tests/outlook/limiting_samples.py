"""Few rows with the inner products of a huge sample, for the rules that go by the extended BIC."""

import warnings

import numpy as np
from scipy import stats

import rartheory as rt

HUGE_N = 10**10
# A missed signal then costs more than the criterion's price, as it does at a huge n.
NOISE_SHARE = 1e-3


def limiting_sample(model, seed):
    """It has enough rows for every prefix to be tried."""
    rng, n = np.random.default_rng(seed), max(model.p**2, 100)
    gram = stats.wishart.rvs(HUGE_N, np.eye(model.p + 1), random_state=rng) / HUGE_N
    basis = np.linalg.qr(np.column_stack([np.ones(n), rng.standard_normal((n, model.p + 1))]))[0]
    white = np.sqrt(n) * basis[:, 1:] @ np.linalg.cholesky(gram).T
    values, vectors = np.linalg.eigh(model.cov.toarray())
    # A singular Σ must stay singular, whatever the rounding of its eigenvalues.
    X = white[:, :-1] @ (vectors * np.sqrt(values * (values > 1e-12) + 0.0)).T
    X[:, model.cov.toarray().diagonal() == 0] = 0
    return X, X @ model.beta + NOISE_SHARE * model.noise_sd * white[:, -1]


def fitted(X, y, method, standardize=False):
    """A method such as "RAR+_tuned", with λ from the extended BIC."""
    name, _, rule = method.partition("_")
    estimator = rt.rar_plus if name == "RAR+" else rt.rar
    # Whether the fit retains nothing, or is shrunk far, depends on the random model.
    with warnings.catch_warnings(action="ignore", category=rt.FitWarning):
        return estimator(
            X, y, retention=rule, tuning="ebic", engine="homotopy", standardize=standardize
        )


def recovers(model, method, seed, standardize=False):
    fit = fitted(*limiting_sample(model, seed), method, standardize)
    return np.array_equal(np.sign(fit.coef), np.sign(model.beta))
