"""The estimators at a bound's own settings."""

import warnings

import numpy as np

import rartheory as rt

_ESTIMATORS = {"Lasso": rt.lasso, "RAR": rt.rar, "RAR+": rt.rar_plus}


def fitted_rightly(model, bound, rounds):
    """In how many samples the fit has the signs of β."""
    settings = {name: getattr(bound, name) for name in ("lam", "lam_star", "threshold")}
    settings = {name: value for name, value in settings.items() if value is not None}
    settings |= {"engine": "homotopy", "standardize": bound.standardized}
    # Among hundreds of random samples, a few retain or select nothing, and the fit says so.
    with warnings.catch_warnings(action="ignore", category=rt.FitWarning):
        samples = (model.sample(bound.n, seed) for seed in range(rounds))
        fits = (_ESTIMATORS[bound.method](X, y, **settings) for X, y in samples)
        return sum(np.array_equal(np.sign(fit.coef), np.sign(model.beta)) for fit in fits)
