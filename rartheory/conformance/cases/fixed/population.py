"""Fixed cases for ζ, R, Z and the conditions. A tie occurs only where floating point is exact."""

from typing import Any

import numpy as np

from rartheory.conformance.cases.fixed.designs import Group
from rartheory.conformance.cases.tasks import Case, make_case
from rartheory.models import scenario

# Σβ is (1, 1/2, 1/4, 1/2, 0): signal 1 and noise 3 tie at ζ.
_COV = np.array(
    [[8, 0, 2, 2, 1], [0, 8, 0, 4, -2], [2, 0, 8, 1, 0], [2, 4, 1, 8, 0], [1, -2, 0, 0, 8]]
) / 8  # fmt: skip
_BETA = np.array([1, 1 / 2, 0, 0, 0])


def _case(cov: Any, beta: Any, threshold: float | None = None, margin: float = 0) -> Case:
    return make_case("population", cov, beta, threshold, margin)


def _scenarios(threshold: float | None) -> dict[str, Case]:
    models = {name: scenario(name, p=12) for name in ("1A", "1B", "2C", "2D")}
    return {name: _case(m.cov.toarray(), m.beta, threshold) for name, m in models.items()}


def _signs_and_order() -> dict[str, Case]:
    order, signs = [3, 0, 4, 2, 1], np.array([-1, 1, -1, 1, 1])
    cov, beta = (_COV * np.outer(signs, signs))[np.ix_(order, order)], (_BETA * signs)[order]
    return {"no-threshold": _case(cov, -beta), "threshold": _case(cov, beta, 3 / 16)}


def _margins() -> dict[str, Case]:
    return {
        "twice-above-zeta": _case(_COV, _BETA, None, 5 / 16),
        "around-the-threshold": _case(_COV, _BETA, 13 / 32, 3 / 16),
    }


def _ties() -> dict[str, Case]:
    return {
        "at-zeta": _case(_COV, _BETA),
        "at-zeta-plus-margins": _case(_COV, _BETA, None, 1 / 4),
        "at-the-threshold": _case(_COV, _BETA, 1 / 2),
        "at-both-margins": _case(_COV, _BETA, 3 / 4, 1 / 4),
    }


def _interior_subset() -> dict[str, Case]:
    # Condition 12's maximum is at Q = {0, 1}: neither S nor S ∪ Z.
    cov = np.array([[4, 3, 3, 2], [3, 4, 2, 0], [3, 2, 4, 3], [2, 0, 3, 4]]) / 4
    # Noises 1 to 6 are correlated with the signal alone. The last variable leans on the first
    # three and away from the others, so the maximum needs exactly three of the six.
    star = np.eye(8)
    star[0, 1:7] = 1 / 4
    star[1:7, 7] = np.array([1, 1, 1, -1, -1, -1]) * 5 / 16
    star[0, 7] = -1 / 8
    return {
        "one-of-two": _case(cov, [1, 0, 0, 0], 7 / 8, 1 / 4),
        "three-of-six": _case(star + np.triu(star, 1).T, np.eye(8)[0], 5 / 8, 7 / 16),
    }


def _empty_sets() -> dict[str, Case]:
    return {
        "no-strong-signal": _case(_COV, _BETA, 2),
        "all-signals-strong": _case(_COV, [1, 1, 0, 0, 0], 1 / 2),
        "all-noises-strong": _case(_COV[:4, :4], _BETA[:4], 3 / 8, 1 / 4),
        "independent": _case(np.eye(3), [0, -2, 0]),
        "no-noise": _case(_COV[:3, :3], [1, -1, 2]),
    }


def _variances() -> dict[str, Case]:
    scales = np.array([2, 1, 1 / 2, 1, 4])
    return {"unequal": _case(_COV * np.outer(scales, scales), _BETA, 5 / 8)}


GROUPS = {
    "scenarios": Group("the paper's Scenarios 1 and 2", lambda: _scenarios(None)),
    "thresholds": Group("the same with a threshold, so Z is not empty", lambda: _scenarios(0.42)),
    "signs-and-order": Group("negative covariances, and signals not first", _signs_and_order),
    "margins": Group("the margin counts twice above ζ, once around a threshold", _margins),
    "ties": Group("> with no threshold, ≥ with one", _ties),
    "interior-subset": Group("Condition 12's maximum between S and S ∪ Z", _interior_subset),
    "empty-sets": Group("an empty matrix has norm 0", _empty_sets),
    "variances": Group("Σ is used as given, not standardised", _variances),
}
