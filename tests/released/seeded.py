"""Calls whose results a seed fixes, and results with JSON keys but no format of their own."""

import numpy as np
import scipy.sparse

import rartheory as rt
from rartheory.experiments.rounds import round_seeds
from rartheory.solvers.tuning import fold_indices
from tests.released.matching import as_json

_MODEL = rt.scenario("2D", p=8)
_COVARIANCES = {
    "dense": lambda: [[1, 0.5, 0], [0.5, 1, "1/3"], [0, "1/3", 2]],
    "identity": lambda: rt.Identity(3),
    "equicorrelated": lambda: rt.Equicorrelated(3, 0.6),
    "ar1": lambda: rt.AR1(3, -0.5),
    "toeplitz": lambda: rt.Toeplitz([1, 0.4], 3),
    "low rank": lambda: rt.LowRankPlusDiagonal([[1], [0.5], [-1]], [1, 2, 1]),
    "sample": lambda: rt.SampleCovariance([[2, 1, 0], [1, -1, 1], [0, 2, 5], [-1, 0, 1]]),
    "blocks": lambda: rt.BlockDiagonal([rt.AR1(2, 0.5), [[2]]]),
}


def _drawn(model):
    # A checkpoint holds the fingerprint, and resumes only while it stays the same.
    X, y = model.sample(3, seed=1)
    return {"X": X[:, -3:], "y": y, "fingerprint": model.fingerprint()}


def _on_data(function, *arguments, **keywords):
    return lambda: function(*_MODEL.sample(60, seed=2), *arguments, **keywords)


def _tuned(name, tuning, store=np.asarray):
    """As the manual advises, on more columns than a path watches at once."""

    def call():
        X, y = rt.Model(rt.AR1(170, 0.5), {0: 3, 1: -1, 40: 2}).sample(60, seed=2)
        usual = {"intercept": True, "standardize": True, "tuning": tuning, "seed": 3}
        return _answer(getattr(rt, name)(store(X * (np.abs(X) > 0.5)), y, **usual))

    return call


def _answer(fit):
    penalties = {"lam": fit.lam, "lam_star": getattr(fit, "lam_star", None)}
    return penalties | {"support": fit.support, "values": [fit.intercept, *fit.coef[fit.support]]}


def _regressed(name):
    return lambda: _answer(getattr(rt, name)().fit(*_MODEL.sample(60, seed=2)).fit_)


def _simulated(methods, **keywords):
    model = rt.scenario("1B", p=12)
    return lambda: rt.simulate(model, 90, methods, rounds=2, seed=4, metrics="all", **keywords)


# Snapshots name these keys, so a key stays once it is released.
CALLS = {
    **{
        f"sample {k}": lambda v=v: _drawn(rt.Model(v(), [1, 0, -2], 2))
        for k, v in _COVARIANCES.items()
    },
    **{f"sample {name}": lambda name=name: _drawn(rt.scenario(name, 100)) for name in rt.SCENARIOS},
    "round_seeds": lambda: [
        np.random.default_rng(s).integers(10**9) for s in round_seeds(1, 50, 2)
    ],
    "fold_indices": lambda: fold_indices(10, 3, 1),
    "retain": _on_data(rt.retain, seed=3),
    "retain by correlation": _on_data(rt.retain, permutations=5, seed=3, by="correlation"),
    "cross_validate": _on_data(rt.cross_validate, seed=3, intercept=True),
    "select_by_gic": _on_data(rt.select_by_gic),
    **{
        name: _on_data(getattr(rt, name), seed=3)
        for name in ("lasso", "adaptive_lasso", "rar", "rar_plus", "rar_mcp", "rar_plus_mcp")
    },
    "sis_lasso": _on_data(rt.sis_lasso, size=4, seed=3),
    "sign_recovery": _on_data(rt.sign_recovery, _MODEL.beta),
    "rar_plus_region": _on_data(rt.rar_plus_region, _MODEL.beta, [0, 2]),
    "retention_bounds": lambda: rt.retention_bounds(_MODEL, 500, 0.95),
    "simulate": _simulated("all"),
    "simulate on a grid": _simulated("Lasso,RAR+", grid=True, by="correlation", threshold=0.3),
    "prediction_study": _on_data(rt.prediction_study, "all", 2, 5, screening_size=4),
    "find_sample_size": lambda: rt.find_sample_size(rt.scenario("1B", p=12), 0.7, "RAR+_5", 4, 6),
    **{
        f"{name} by {tuning}": _tuned(name, tuning)
        for name in ("lasso", "adaptive_lasso", "sis_lasso", "rar", "rar_plus", "rar_plus_mcp")
        for tuning in ("ebic", "cv", "cv-1se")
    },
    "rar_plus on a sparse X": _tuned("rar_plus", "cv", scipy.sparse.csc_array),
    **{name: _regressed(name) for name in ("RARRegressor", "RARPlusRegressor")},
    "simulate by ebic": _simulated("convex", tuning="ebic", standardize=True),
    "simulate by cv": _simulated("Lasso,RAR+_5", tuning="cv"),
    "recovery_limit": lambda: [rt.recovery_limit(_MODEL, m) for m in ("Lasso", "RAR+_30")],
    "recovery_bound": lambda: rt.recovery_bound(_MODEL, 500, "RAR+", 0.6, 0.5, 0.8),
}


def result(name):
    return as_json(CALLS[name]())
