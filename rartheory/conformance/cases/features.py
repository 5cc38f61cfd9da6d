"""What a case demands of an implementation, so that one can declare what it does not support."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rartheory.conformance.cases.tasks import Case, find_task

# The conditions whose left sides an implementation may report.
CONDITION_NUMBERS = (2, 8, 9, 11, 12, 13)
QUANTITIES = {
    "zeta": "ζ, the largest absolute covariance of a noise with the response",
    "strong_signals": "the set R",
    "strong_noises": "the set Z",
    **{f"condition_{k}": f"the left side of Condition {k}" for k in CONDITION_NUMBERS},
}

# A size beyond this or its reciprocal is an extreme scale, which is optional. It is a convention.
_ORDINARY_RANGE = 1e4
# An X with more entries is large. No fixed case has so many.
_ORDINARY_ENTRIES = 10_000


@dataclass(frozen=True)
class Feature:
    description: str
    tasks: tuple[str, ...]
    needed_by: Callable[[Case], object]


def _finite_weights(case: Case) -> np.ndarray:
    return case["weights"][np.isfinite(case["weights"])]


def _penalty_levels(case: Case) -> list[float]:
    if "lams" in case.arguments:
        return case["lams"].tolist()
    return [case[name] for name in ("lam", "lam_star") if name in case.arguments]


def _has_dependent_columns(case: Case) -> bool:
    X = case["X"]
    if case.declared.intercept:
        X = np.column_stack([X, np.ones(len(X))])
    norms = np.linalg.norm(X, axis=0)
    unit = X[:, norms > 0] / norms[norms > 0]
    if unit.size == 0:
        return False
    parallel = np.abs(np.triu(unit.T @ unit, 1)).max() > 1 - 1e-12
    return bool(parallel or np.linalg.matrix_rank(unit) < min(unit.shape))


def _has_extreme_scales(case: Case) -> bool:
    if "beta" in case.arguments:
        sizes = np.abs(case["beta"]).tolist()
    else:
        sizes = [*np.abs(case["X"]).max(axis=0), np.abs(case["y"]).max(), *_penalty_levels(case)]
    if "weights" in case.arguments:
        sizes.extend(_finite_weights(case))
    return any(size and not 1 / _ORDINARY_RANGE <= size <= _ORDINARY_RANGE for size in sizes)


_SOLVER = ("solver", "path")
_FITS = (*_SOLVER, "rar", "rar-plus")
_RETAINING = ("retention", "rar", "rar-plus")
_DATA = (*_SOLVER, *_RETAINING)

FEATURES = {
    "weights": Feature("any weight other than 1", _SOLVER, lambda c: (c["weights"] != 1).any()),
    "zero-weights": Feature("a weight of 0", _SOLVER, lambda c: (c["weights"] == 0).any()),
    "infinite-weights": Feature(
        "an infinite weight", _SOLVER, lambda c: np.isinf(c["weights"]).any()
    ),
    "no-penalty": Feature(
        "λ = 0, or no weight that is both positive and finite",
        _SOLVER,
        lambda c: 0 in _penalty_levels(c) or not _finite_weights(c).any(),
    ),
    "one-column": Feature("p = 1", _DATA, lambda c: c.p == 1),
    "one-row": Feature("n = 1", _SOLVER, lambda c: len(c["y"]) == 1),
    "wide": Feature("p > n", _DATA, lambda c: c.p > len(c["y"])),
    "large": Feature(
        f"an X of over {_ORDINARY_ENTRIES:,} entries",
        _DATA,
        lambda c: c["X"].size > _ORDINARY_ENTRIES,
    ),
    "unsorted-lams": Feature(
        "a λ that is not below the one before it",
        ("path",),
        lambda c: (np.diff(c["lams"]) >= 0).any(),
    ),
    "dependent-columns": Feature(
        "parallel non-zero columns, or non-zero columns of less than full rank",
        _FITS,
        _has_dependent_columns,
    ),
    "constant-columns": Feature(
        "a column of equal entries, zeros included",
        _DATA,
        lambda c: (np.ptp(c["X"], axis=0) == 0).any(),
    ),
    "constant-response": Feature(
        "a y of equal entries, zeros included", _DATA, lambda c: np.ptp(c["y"]) == 0
    ),
    "extreme-scales": Feature(
        "a column, y, λ, a weight or a β_j whose size is outside 1e-4 to 1e4",
        (*_DATA, "population"),
        _has_extreme_scales,
    ),
    "permutation-threshold": Feature(
        "no threshold is given, so permutations choose it (Section 3.6)",
        _RETAINING,
        lambda c: c["threshold"] is None,
    ),
    "threshold": Feature(
        "a threshold is given (Section 3.4)", ("population",), lambda c: c["threshold"] is not None
    ),
    "margin": Feature("a margin above 0", ("population",), lambda c: c["margin"] > 0),
    "non-unit-diagonal": Feature(
        "a variance other than 1", ("population",), lambda c: (np.diag(c["cov"]) != 1).any()
    ),
}


def list_features(task: str = "solver") -> dict[str, str]:
    """The features that an implementation may declare unsupported.

    Parameters
    ----------
    task : str, default "solver"
        As for `parametrize_with_checks`.

    Returns
    -------
    dict
        Each name, and its meaning.

    Examples
    --------
    >>> import rartheory as rt
    >>> "infinite-weights" in rt.conformance.list_features()
    True
    """
    task = find_task(task).name
    names = {name: f.description for name, f in FEATURES.items() if task in f.tasks}
    return names | QUANTITIES if task == "population" else names


def features_of(case: Case) -> tuple[str, ...]:
    return tuple(
        name for name, f in FEATURES.items() if case.task.name in f.tasks and f.needed_by(case)
    )


def is_supported(case: Case, unsupported: frozenset[str]) -> bool:
    return not any(FEATURES[name].needed_by(case) for name in unsupported & FEATURES.keys())
