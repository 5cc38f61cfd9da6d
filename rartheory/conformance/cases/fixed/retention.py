"""Fixed cases for retention, and the data that the cases for RAR and RAR+ share with them."""

from dataclasses import replace
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.fixed import distinct
from rartheory.conformance.cases.fixed.designs import Group, noise, on_grid, orthogonal, regression
from rartheory.conformance.cases.tasks import Case, make_case
from rartheory.solvers import marginal_correlations, marginal_slopes


def threshold_keeping(X: FloatArray, y: FloatArray, count: int) -> float:
    """A threshold halfway between the ``count``-th largest absolute slope and the next."""
    slopes = np.sort(np.abs(marginal_slopes(X, y)))[::-1]
    return float(np.round(slopes[count - 1 : count + 1].mean() * 4096) / 4096)


def tied_slopes() -> tuple[FloatArray, FloatArray]:
    """Six slopes of exactly ±1/2, one above and one below.

    The scales differ so that a formula that does round is not wrong in one direction on all six.
    """
    half = 1 / 2
    return orthogonal([half, -half, 2, half, -half, 1 / 4, half, half], [1, 2, 1, 3, 5, 1, 7, 1.5])


def strong_columns(n: int, strong: int, weak: int) -> tuple[FloatArray, FloatArray]:
    """Columns that every shuffle of y retains, among weak ones that no shuffle does.

    For n near 100, a shuffle would need a correlation above 0.65 to lose a strong column. To
    admit a weak one, it would have to leave every one of 60 or more correlations below 0.09.
    """
    draws = noise(n, n, 1 + strong + 2 * weak)
    y, pool = draws[:, 0], draws[:, 1 + strong :]
    scales = (1 + np.arange(strong)[::-1] / 64) * (-1) ** np.arange(strong)
    signals = on_grid((y[:, None] + draws[:, 1 : 1 + strong] / 2) * scales)
    nulls = pool[:, np.abs(marginal_correlations(pool, y)) < 0.08][:, :weak]
    return np.hstack([nulls[:, : weak // 2], signals, nulls[:, weak // 2 :]]), y


def _case(X: Any, y: Any, threshold: float | None) -> Case:
    return make_case("retention", X, y, threshold)


def _keeping(X: FloatArray, y: FloatArray, count: int) -> Case:
    return _case(X, y, threshold_keeping(X, y, count))


def _slopes() -> dict[str, Case]:
    X, y = regression(31, 20, 8, shared=0)
    return {
        "tall": _keeping(X, y, 3),
        "negated": _keeping(X, -y, 3),
        "more-columns": _keeping(*regression(32, 10, 30), 4),
        "one-column": _case([[1], [2], [4]], [1, 0, 7], 1),
    }


def _column_scales() -> dict[str, Case]:
    X, y = regression(33, 20, 6)
    return {"unequal": _keeping(X * [8, 4, 1, 1 / 4, 1, 1 / 8], y, 3)}


def _non_centred() -> dict[str, Case]:
    X, y = regression(34, 20, 6)
    return {
        "both": _keeping(X + np.array([8, -4, 2, 1, 0, -1]), y + 16, 2),
        "far-away": _keeping(X + 1000, y - 1000, 2),
    }


def _large_offsets() -> dict[str, Case]:
    # As with the times of one day, each mean is a million standard deviations. That costs a stable
    # formula six digits, and Σx² − n·x̄² twelve.
    columns, step = np.arange(14), 2.0**-22
    slopes = 1024 * (1 + step * (-1) ** columns) * (-1) ** (columns // 2)
    X, y = orthogonal(slopes.tolist(), ((64 + columns) / 2**16).tolist())
    means = 1300 + noise(39, 14) + noise(40, 14) / 4096
    return {"near-the-threshold": _case(X + means, y, 1024)}


def _set_sizes() -> dict[str, Case]:
    X, y = regression(35, 16, 12)
    return {
        "none": _case(X, y, 64),
        "all": _case(*orthogonal([1, -2, 3, -1, 2]), 1 / 2),
        "above-root-n": _keeping(X, y, 9),
    }


def _threshold_ties() -> dict[str, Case]:
    step = 2.0**-24
    return {
        "exact": replace(_case(*tied_slopes(), 1 / 2), exact_ties=True),
        "near": _case(*orthogonal([1 + step, 1 - step, -1 - step, -1 + step]), 1),
    }


def _constant_columns() -> dict[str, Case]:
    X, y = regression(36, 16, 4)
    return {
        "ones-and-zeros": _keeping(np.insert(X, [0, 2], [1, 0], axis=1), y + 4, 2),
        "constant-response": _case(X, np.full(16, 2), 1 / 4),
    }


def _extreme_scales() -> dict[str, Case]:
    X, y = regression(37, 16, 6)
    threshold, big = threshold_keeping(X, y, 3), 2.0**30
    return {
        "small-design": _case(X / big, y, threshold * big),
        "large-design": _case(X * big, y, threshold / big),
        "small-response": _case(X, y / big, threshold / big),
    }


def _permutation_cap() -> dict[str, Case]:
    return {
        "square-n": replace(_case(*strong_columns(100, 14, 4), None), retained_count=10),
        "rounded-up": replace(_case(*strong_columns(101, 14, 4), None), retained_count=11),
        # So many reach the threshold that a larger cap differs from none.
        "many-reach": replace(_case(*strong_columns(102, 56, 4), None), retained_count=11),
    }


def _permutation_threshold() -> dict[str, Case]:
    # Twenty tiny columns are exactly orthogonal to y, but not to its shuffles. Their slopes set the
    # one threshold that all variables share, far above the slope of the last column.
    half = noise(38, 32, 22)
    y = np.tile(half[:, 0], 2)
    tiny = np.vstack([half[:, 2:], -half[:, 2:]]) / 1024
    X = np.column_stack([tiny, y + np.tile(half[:, 1], 2) / 4])
    return {
        "few-signals": replace(_case(*strong_columns(100, 3, 72), None), retained_count=3),
        "shared-by-all": replace(_case(X, y, None), retained_count=0),
    }


def _distinct_constants() -> dict[str, Case]:
    return {
        name: _keeping(*distinct.uneven_data(n, p), count)
        for name, (n, p, count, _, _) in distinct.RETAINING_PLANS.items()
    }


GROUPS = {
    "slopes": Group("large slopes of either sign are retained", _slopes),
    "column-scales": Group("the slope decides, not the correlation", _column_scales),
    "non-centred": Group("each marginal regression has an intercept", _non_centred),
    "large-offsets": Group("means a million times the spread", _large_offsets),
    "set-sizes": Group("a given threshold may retain none, all, or more than ⌈√n⌉", _set_sizes),
    "threshold-ties": Group("slopes at, just above and just below the threshold", _threshold_ties),
    "constant-columns": Group("a constant column is never retained", _constant_columns),
    "extreme-scales": Group("slopes from 1e-9 to 1e9", _extreme_scales),
    "permutation-cap": Group("at most ⌈√n⌉ variables, those of largest slope", _permutation_cap),
    "permutation-threshold": Group("the largest slope of all shuffles", _permutation_threshold),
    distinct.CHECK: Group(distinct.DESCRIPTION, _distinct_constants),
}
