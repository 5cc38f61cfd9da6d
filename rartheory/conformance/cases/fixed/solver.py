"""Fixed cases for a weighted lasso. A case has unit weights unless it is about weights."""

from math import inf
from typing import Any

import numpy as np

from rartheory.conformance.cases.fixed import distinct
from rartheory.conformance.cases.fixed.designs import Group, on_grid, orthogonal, regression
from rartheory.conformance.cases.tasks import Case, make_case


def _case(X: Any, y: Any, lam: float, weights: Any = None) -> Case:
    return make_case("solver", X, y, lam, weights)


def _tall() -> dict[str, Case]:
    # The cases share a shape, and some share X or y, which exposes state kept between calls.
    X, y = regression(1, 20, 6)
    return {
        "sparse": _case(X, y, 1 / 2),
        "dense": _case(X, y, 1 / 64),
        "other-response": _case(X, -y[::-1], 1 / 8),
        "other-design": _case(regression(2, 20, 6)[0], y, 1 / 8),
        "square": _case(*regression(3, 6, 6), 1 / 4),
    }


def _wide() -> dict[str, Case]:
    X, y = regression(4, 10, 24)
    return {
        "sparse": _case(X, y, 1 / 2),
        "signals-last": _case(X[:, ::-1], y, 1 / 4),
        "nearly-saturated": _case(X, y, 1 / 16),
        "many-active": _case(*regression(5, 64, 128, (1, -1) * 20, shared=0), 1 / 4),
    }


def _non_centred() -> dict[str, Case]:
    X, y = regression(6, 16, 5)
    shifted = X + np.array([1, -2, 0, 1.5, 0.5])
    return {
        "both": _case(shifted, y + 4, 1 / 4),
        "response": _case(X, y - 8, 1 / 4),
        "columns": _case(shifted, y, 1 / 4),
    }


def _column_scales() -> dict[str, Case]:
    X, y = regression(7, 16, 5)
    return {"unequal": _case(X * [4, 1 / 2, 8, 1, 1 / 4], y, 1 / 4)}


def _correlated() -> dict[str, Case]:
    # In "leaves" and "returns", variable 1 enters, leaves, and ends with the other sign.
    X = [[-2, -2, -3], [1, 1, 1], [-2, -2, -2], [3, -3, 0], [-2, 1, 1]]
    y = [3, 2, -6, 6, -3]
    tied = [[0, 2, 1], [2, 2, 1], [-1, 3, 0], [2, -3, -2], [0, 2, 3]]
    # Here variable 1 is orthogonal to y yet active, so marginal screening and strong rules lose it.
    hidden = [[1, 3, -1], [1, 3, 1], [0, 0, -2], [-2, 0, 2], [-2, -3, -3]]
    return {
        "common-factor": _case(*regression(8, 24, 8, (2, -2, 1, -1), shared=2), 1 / 16),
        "leaves": _case(X, y, 1 / 2),
        "returns": _case(X, y, 1 / 32),
        "tied-start": _case(tied, [-5, 5, -1, 6, -1], 1 / 2),
        "hidden-variable": _case(hidden, [0, -2, -5, -3, -2], 13 / 16),
    }


def _weights() -> dict[str, Case]:
    X, y = regression(9, 16, 5)
    return {
        "unequal": _case(X, y, 1 / 4, [3, 1 / 2, 2, 1 / 4, 1]),
        "all-equal": _case(X, y, 1 / 8, [3] * 5),
        "small": _case(X, y, 64, np.array([1, 2, 4, 1, 3]) / 1024),
        "large": _case(X, y, 1 / 4096, np.array([1, 2, 4, 1, 3]) * 512),
        "more-columns": _case(*regression(10, 8, 12), 1 / 4, [1 / 2, 2, 1] * 4),
    }


def _zero_weights() -> dict[str, Case]:
    X, y = regression(11, 16, 5)
    return {
        "signal": _case(X, y, 1 / 4, [0, 1, 1, 1, 1]),
        "noise": _case(X, y, 1 / 4, [1, 1, 1, 0, 0]),
        "only-free-remain": _case(X, y, 64, [0, 1, 0, 1, 1]),
        "more-columns": _case(*regression(12, 10, 16), 1 / 4, [1, 0, 1, 2] * 2 + [1] * 8),
    }


def _infinite_weights() -> dict[str, Case]:
    X, y = regression(13, 16, 5)
    return {
        "signal": _case(X, y, 1 / 4, [inf, 1, 1, 1, 1]),
        "with-zero-weights": _case(X, y, 1 / 4, [1, inf, 0, 2, inf]),
        "all": _case(X, y, 1 / 4, [inf] * 5),
        # No finite stand-in for ∞ below 1e30 keeps variable 0 out here.
        "tiny-lambda": _case(X, y, 2.0**-100, [inf, 1, 1, 1, 1]),
    }


def _no_penalty() -> dict[str, Case]:
    X, y = regression(14, 16, 4)
    return {"zero-lambda": _case(X, y, 0), "all-weights-zero": _case(X, y, 1 / 2, [0] * 4)}


def _zero_solution() -> dict[str, Case]:
    X, y = regression(15, 16, 5)
    return {"large-lambda": _case(X, y, 16), "zero-response": _case(X, np.zeros(16), 1 / 4)}


def _ties() -> dict[str, Case]:
    X, y = regression(16, 16, 5)
    H = orthogonal([0] * 4)[0]
    symmetric = H[:, :3] + H[:, [3]] / 2
    return {
        "enter-together": _case(*orthogonal([2, -2, 1 / 4, 2]), 1 / 2),
        "correlated-together": _case(symmetric, symmetric.sum(axis=1), 1 / 2),
        "first-knot": _case(X, y, np.abs(X.T @ y).max() / 16),
        "inner-knot": _case(*orthogonal([2, -1, 1 / 2, 1]), 1),
    }


def _duplicate_columns() -> dict[str, Case]:
    X, y = regression(17, 12, 4)
    twice = np.column_stack([X, X[:, 0]])
    return {
        "equal": _case(twice, y, 1 / 4),
        "opposite": _case(np.column_stack([-X[:, 1], X]), y, 1 / 4),
        "multiple": _case(np.column_stack([X, 2 * X[:, 0]]), y, 1 / 4),
        "average": _case(np.column_stack([X, (X[:, 0] - X[:, 1]) / 2]), y, 1 / 4),
        "unequal-weights": _case(twice, y, 1 / 4, [2, 1, 1, 1, 1]),
        "unpenalised": _case(twice, y, 1 / 4, [0, 1, 1, 1, 0]),
    }


def _constant_columns() -> dict[str, Case]:
    X, y = regression(18, 12, 3)
    with_zeros = np.insert(X, 1, 0, axis=1)
    return {
        "ones": _case(np.insert(X, 0, 1, axis=1), y + 3, 1 / 4),
        "zeros": _case(with_zeros, y, 1 / 4),
        "unpenalised-zeros": _case(with_zeros, y, 1 / 4, [1, 0, 1, 1]),
    }


def _smallest_sizes() -> dict[str, Case]:
    return {
        "one-column": _case([[2], [-1], [3]], [-3, 1, -2], 1 / 2),
        "one-row": _case([[1, -3, 2]], [4], 1),
        "two-by-two": _case([[2, 1], [-1, 3]], [5, -4], 1 / 2),
    }


def _small_coefficients() -> dict[str, Case]:
    X, y = regression(19, 16, 4)
    return {
        "just-active": _case(*orthogonal([2, -1 - 2.0**-8, 1 + 2.0**-14, 1 / 4]), 1),
        "just-inactive": _case(*orthogonal([2, -1 + 2.0**-8, 1 / 4]), 1),
        "large-columns": _case(X * [1, 2048, 1, 1], y, 1 / 4),
        "weak-signal": _case(X, on_grid(X @ [8, 1 / 16, 0, 0]), 1 / 256),
    }


def _extreme_scales() -> dict[str, Case]:
    X, y = regression(20, 16, 5)
    big = 2.0**20
    H, h = orthogonal([2, -1, 1 / 8, 1 / 2])
    return {
        "large-response": _case(X, y * big, big / 4),
        "small-response": _case(X, y / big, 1 / big / 4),
        "large-design": _case(X * big, y, big / 4),
        "small-design": _case(X / big, y, 1 / big / 4),
        "mixed-columns": _case(X * [2.0**14, 1, 1, 2.0**-14, 1], y, 1 / 4),
        "tiny-coefficients": _case(H * big, h / big, 1 / 4),
        # Any floor under the zero weight, down to 1e-17, shows at this λ.
        "huge-lambda": _case(H, h, 2.0**40, [0, 1, 0, 1]),
        "weight-range": _case(H, h, big / 4, [1 / big, 1 / big / 2, 1, 1 / big]),
    }


def _distinct_constants() -> dict[str, Case]:
    return {
        name: _case(*distinct.uneven_data(n, p), lam, weights)
        for name, (n, p, lam, weights) in distinct.SOLVER_PLANS.items()
    }


GROUPS = {
    "tall": Group("n ≥ p, and one X or y used twice", _tall),
    "wide": Group("p > n, up to dozens of active variables", _wide),
    "non-centred": Group("X or y far from mean 0: no intercept is fitted", _non_centred),
    "column-scales": Group("columns of unequal scale: nothing is standardised", _column_scales),
    "correlated": Group("slow convergence, and variables that leave the path", _correlated),
    "weights": Group("weights are used as given", _weights),
    "zero-weights": Group("a zero weight leaves its variable unpenalised", _zero_weights),
    "infinite-weights": Group("an infinite weight excludes its variable", _infinite_weights),
    "no-penalty": Group("least squares", _no_penalty),
    "zero-solution": Group("a large λ, and y = 0", _zero_solution),
    "ties": Group("variables that enter together, and λ exactly at a knot", _ties),
    "duplicate-columns": Group("dependent columns, often with many solutions", _duplicate_columns),
    "constant-columns": Group("a column of ones or of zeros", _constant_columns),
    "smallest-sizes": Group("one column, one row", _smallest_sizes),
    "small-coefficients": Group("small coefficients are not rounded away", _small_coefficients),
    "extreme-scales": Group("X, y, λ and weights from 1e-7 to 1e12", _extreme_scales),
    distinct.CHECK: Group(distinct.DESCRIPTION, _distinct_constants),
}
