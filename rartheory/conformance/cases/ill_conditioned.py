"""Cases that only a numerically stable solver passes. An implementation opts into them."""

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.declarations import is_settled, unscaled_answer
from rartheory.conformance.cases.fixed.designs import noise
from rartheory.conformance.cases.tasks import Case, Declared, make_case
from rartheory.errors import CertificationError

FEATURE = "ill-conditioned"
# What a backward-stable solver may lose.
_ROUNDING = 64 * float(np.finfo(float).eps)
# The relative gap that this may cost: a hundredth of the default tolerance.
_AFFORDABLE_GAP = 1e-8


def as_case(X: FloatArray, y: FloatArray, lam: float, weights: FloatArray, intercept: bool) -> Case:
    """A solver is given no intercept, so an unpenalised column of ones stands for it."""
    if intercept:
        X, weights = np.column_stack([np.ones(len(y)), X]), np.append(0, weights)
    return make_case("solver", X, y, lam, weights)


def declaring(case: Case, declared: Declared) -> Case:
    """An implementation with an intercept of its own needs no column of ones."""
    X, weights = case["X"], case["weights"]
    if declared.intercept and case.p > 1 and weights[0] == 0 and (X[:, 0] == 1).all():
        case = case.with_arguments(X=X[:, 1:], weights=weights[1:])
    return case.declaring(declared)


def is_fair(case: Case) -> bool:
    """Whether double precision can answer it: rounding the data moves the objective but little."""
    X, y, weights = case["X"], case["y"], case["weights"]
    if not case["lam"] and np.isinf(weights).any():
        return False  # Implementations may differ on 0·∞.
    if not is_settled(case):
        return False
    answer = unscaled_answer(case, np.zeros(case.p)).weighted(weights)
    try:
        fit = answer.solve()
    except CertificationError:
        return False
    if not fit.certificate.optimal or fit.certificate.dependent:
        return False
    if case.declared.intercept:
        X = np.column_stack([X, np.ones(len(y))])
    coef = np.append(fit.coef, fit.intercept)[: X.shape[1]]
    used = X[:, coef != 0]
    condition = np.linalg.cond(used / np.linalg.norm(used, axis=0)) if used.size else 1
    terms = np.linalg.norm(y) + np.abs(coef) @ np.linalg.norm(X, axis=0)
    error = _ROUNDING * (terms + condition * np.linalg.norm(y - X @ coef))
    return bool(error**2 <= _AFFORDABLE_GAP * 2 * len(y) * fit.certificate.objective)


def fixed_cases() -> dict[str, Case]:
    year, second = np.arange(1990, 2025.0), np.arange(50.0)
    z, (first, other, error) = (year - 2007) / 10, noise(60, 50, 3).T
    places = np.column_stack([52.5 + first / 1024, 13.375 + other / 1024])
    twins = np.column_stack([first, first + other * 2.0**-20])
    groups = np.eye(3)[np.arange(50) % 3]
    problems = {
        "cubic-in-years": (np.vander(year, 4, True)[:, 1:], (z**3 + z).round(1), 0.1, [0, 0, 1]),
        "unix-times": (1.7e9 + 60 * second[:, None], 10 + second / 2 + error, 0.1, [1]),
        "coordinates": (places, first - 2 * other + error, 2.0**-14, [1, 1]),
        "near-duplicates": (twins, first + other + error, 2.0**-24, [0, 1]),
        "all-dummies": (groups, groups @ [1, -2, 4] + error, 0.1, [1, 1, 1]),
        "weight-range": (places, first + other + error, 1.0, [1e-12, 1e12]),
    }
    return {
        name: as_case(X, y, lam, np.array(weights, dtype=float), intercept=True)
        for name, (X, y, lam, weights) in problems.items()
    }
