"""Fixed cases for a path: the solver's, each reached from larger λ, and those about the grid.

No grid is geometric, or else a row that belongs to the λ before would look like a factor on λ.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.fixed import solver
from rartheory.conformance.cases.fixed.designs import Group, regression
from rartheory.conformance.cases.tasks import Case, make_case


def path_to(case: Case) -> Case:
    """A path that ends at a solver's case."""
    step = 1 + (3 + len(case["y"]) % 7) / 8
    lams = [step * case["lam"], case["lam"]] if case["lam"] else [1 / 2, 0]
    return make_case("path", case["X"], case["y"], lams, case["weights"])


def _paths_to(group: Group) -> dict[str, Case]:
    return {name: path_to(case) for name, case in group.build().items()}


def _case(X: Any, y: Any, lams: Any, weights: Any = None) -> Case:
    return make_case("path", X, y, lams, weights)


def _falling(top: float, count: int) -> FloatArray:
    """From ``top`` down to top/count², in short binary fractions."""
    return np.round(top * (np.arange(count, 0, -1) / count) ** 2 * 2**20) / 2**20


def _grids() -> dict[str, Case]:
    X, y = regression(61, 20, 8, (2, -1.5, 1, 0.5))
    return {
        "from-above": _case(X, y, [16, 5, 7 / 8, 3 / 8, 1 / 16]),
        "one-lambda": _case(X, y, [3 / 16]),
        "one-jump": _case(X, y, [3 / 2, 1 / 256]),
        "close-together": _case(X, y, 1 / 4 + np.array([5, 2, 0]) / 4096),
        "repeated": _case(X, y, [1 / 2, 3 / 16, 3 / 16, 1 / 16]),
        # The fit is nearly perfect long before the end, where some packages stop.
        "long": _case(X, X[:, :3] @ [2, -1.5, 1] + y / 64, _falling(2, 40)),
    }


def _changing_support() -> dict[str, Case]:
    X = [[-2, -2, -3], [1, 1, 1], [-2, -2, -2], [3, -3, 0], [-2, 1, 1]]
    # Here a variable enters that the sequential strong rule discards.
    correlated = regression(179, 12, 10, (2, -2, 1, -1), shared=1)
    return {
        "leaves-and-returns": _case(X, [3, 2, -6, 6, -3], _falling(4, 12)),
        "strong-rule": _case(*correlated, _falling(1 / 2, 16)[8:14]),
        "more-columns": _case(*regression(62, 12, 30), _falling(2, 8)[:-1]),
    }


def _any_order() -> dict[str, Case]:
    X, y = regression(63, 20, 7)
    return {
        "increasing": _case(X, y, [1 / 16, 5 / 16, 7 / 8]),
        "shuffled": _case(X, y, [3 / 8, 1 / 32, 9 / 8, 3 / 16]),
    }


GROUPS = {
    **{
        name: replace(group, build=partial(_paths_to, group))
        for name, group in solver.GROUPS.items()
    },
    "grids": Group("one λ, a jump, close and repeated values, and a long path", _grids),
    "changing-support": Group("variables that enter late, leave and return", _changing_support),
    "any-order": Group("the rows follow the order of the λ as given", _any_order),
}
