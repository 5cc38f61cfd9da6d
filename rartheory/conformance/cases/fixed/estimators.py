"""Fixed cases for RAR and RAR+. They are the same but for λ*, which RAR does not take."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.fixed import distinct
from rartheory.conformance.cases.fixed.designs import Group, on_grid, orthogonal, regression
from rartheory.conformance.cases.fixed.retention import (
    strong_columns,
    threshold_keeping,
    tied_slopes,
)
from rartheory.conformance.cases.tasks import Case, make_case


def _case(X: Any, y: Any, lam: float, lam_star: float, threshold: float | None) -> Case:
    return make_case("rar-plus", X, y, lam, lam_star, threshold)


def _keeping(X: FloatArray, y: FloatArray, lam: float, lam_star: float, count: int) -> Case:
    return _case(X, y, lam, lam_star, threshold_keeping(X, y, count))


def _tall() -> dict[str, Case]:
    X, y = regression(41, 24, 8, (2, -1.5, 1, -0.5), shared=0.25)
    return {
        "sparse": _keeping(X, y, 1 / 4, 1 / 8, 2),
        "large-lam-star": _keeping(X, y, 1 / 8, 1 / 2, 2),
        "negated": _keeping(X, -y, 1 / 4, 1 / 8, 1),
    }


def _wide() -> dict[str, Case]:
    return {"sparse": _keeping(*regression(42, 14, 30), 1 / 4, 1 / 8, 3)}


def _false_retention() -> dict[str, Case]:
    # The last column is a noise with a large slope, which step 3 removes.
    X, y = regression(43, 24, 7, (2, 1.5, -0.75), shared=0)
    X[:, -1] = on_grid((X[:, 0] + X[:, 1] + X[:, -1]) / 4)
    return {
        "retained-noise": _keeping(X, y, 1 / 8, 1 / 4, 2),
        # Once step 3 shrinks the retained variables, those that step 2 dropped would return.
        "dropped-stay-out": _keeping(*regression(44, 24, 8, (2, 1, 0.5), shared=1), 1 / 8, 1, 1),
        "weak-signal-dropped": _keeping(*regression(45, 24, 6, (3, -1, 0.5), 0), 3 / 4, 1 / 64, 1),
    }


def _column_scales() -> dict[str, Case]:
    X, y = regression(46, 20, 6)
    # Slopes below 1 make the threshold one that some correlations reach too.
    return {"unequal": _keeping(X * [4, 2, 1, 1 / 4, 1, 1 / 2], y / 4, 1 / 16, 1 / 32, 2)}


def _non_centred() -> dict[str, Case]:
    X, y = regression(47, 20, 6)
    return {"both": _keeping(X + np.array([2, -1, 0, 1, 0, -1]), y + 4, 1 / 4, 1 / 8, 2)}


def _set_sizes() -> dict[str, Case]:
    X, y = regression(48, 16, 8)
    return {
        "none-retained": _case(X, y, 1 / 4, 1 / 8, 64),
        "all-retained": _case(X[:, :4], y, 1 / 4, 1 / 8, 1 / 1024),
        "above-root-n": _keeping(X, y, 1 / 4, 1 / 8, 6),
        "nothing-added": _keeping(X, y, 16, 1 / 8, 2),
        "nothing-at-all": _case(X, y, 16, 1 / 8, 64),
    }


def _threshold_ties() -> dict[str, Case]:
    step = 2.0**-24
    near = orthogonal([1 + step, 1 - step, -1 - step, -1 + step, 1 / 2])
    return {
        "exact": replace(_case(*tied_slopes(), 1 / 8, 1 / 16, 1 / 2), exact_ties=True),
        # This tells > for ≥ from a threshold that is slightly off.
        "near": _case(*near, 5 / 16, 3 / 32, 1),
    }


def _small_coefficients() -> dict[str, Case]:
    X, y = regression(49, 16, 4)
    return {
        "at-a-knot": _case(*orthogonal([4, -2, 1, 1 / 4]), 1, 1 / 2, 3),
        "just-active": _case(*orthogonal([4, -1 - 2.0**-10, 1 - 2.0**-8]), 1, 1 / 2, 3),
        "large-columns": _keeping(X * [1, 2048, 1, 1], y, 1 / 4, 1 / 8, 1),
    }


def _duplicate_columns() -> dict[str, Case]:
    X, y = regression(50, 16, 4, (3, -1, 1), shared=0)
    return {
        "retained": _keeping(np.column_stack([X, X[:, 0]]), y, 1 / 4, 1 / 8, 2),
        "penalised": _keeping(np.column_stack([X, X[:, 1]]), y, 1 / 8, 1 / 4, 1),
    }


def _extreme_scales() -> dict[str, Case]:
    X, y = regression(51, 16, 5)
    H, h = orthogonal([2, -1, 1 / 8, 1 / 2])
    threshold, big = threshold_keeping(X, y, 1), 2.0**20
    return {
        "large-response": _case(X, y * big, big / 4, big / 8, threshold * big),
        "small-response": _case(X, y / big, 1 / big / 4, 1 / big / 8, threshold / big),
        "tiny-coefficients": _case(H * big, h / big, 1 / 4, 1 / 8, 1.5 / big**2),
        "huge-lambda": _case(H, h, 2.0**40, 1 / 8, 1.5),
        "huge-lam-star": _case(H, h, 1 / 4, 2.0**40, 1.5),
    }


def _permutation_threshold() -> dict[str, Case]:
    capped = _case(*strong_columns(101, 14, 4), 1 / 4, 1 / 64, None)
    few = _case(*strong_columns(100, 3, 72), 1 / 8, 1 / 16, None)
    # So many reach the threshold that a larger cap differs from none.
    many = _case(*strong_columns(102, 56, 4), 5 / 16, 3 / 128, None)
    return {
        "capped": replace(capped, retained_count=11),
        "few": replace(few, retained_count=3),
        "many-reach": replace(many, retained_count=11),
    }


def _distinct_constants() -> dict[str, Case]:
    return {
        name: _keeping(*distinct.uneven_data(n, p), lam, lam_star, count)
        for name, (n, p, count, lam, lam_star) in distinct.RETAINING_PLANS.items()
    }


RAR_PLUS_GROUPS = {
    "tall": Group("n > p, with retained, added and dropped variables", _tall),
    "wide": Group("p > n", _wide),
    "false-retention": Group("a retained noise, and variables that step 2 drops", _false_retention),
    "column-scales": Group("retention by slope; nothing is standardised", _column_scales),
    "non-centred": Group("an intercept in the slopes, and none in the fit", _non_centred),
    "set-sizes": Group("none, all or more than ⌈√n⌉ retained; none added", _set_sizes),
    "threshold-ties": Group("a slope equal to the threshold is retained", _threshold_ties),
    "small-coefficients": Group("small coefficients of step 2 count", _small_coefficients),
    "duplicate-columns": Group("many solutions in step 2", _duplicate_columns),
    "extreme-scales": Group("X, y, λ and the threshold from 1e-12 to 1e12", _extreme_scales),
    "permutation-threshold": Group("the threshold and cap of Section 3.6", _permutation_threshold),
    distinct.CHECK: Group(distinct.DESCRIPTION, _distinct_constants),
}


def _without_step_3(group: Group) -> dict[str, Case]:
    cases = {}
    for name, case in group.build().items():
        rar = make_case("rar", case["X"], case["y"], case["lam"], case["threshold"])
        cases[name] = replace(case, task=rar.task, arguments=rar.arguments)
    return cases


RAR_GROUPS = {
    name: replace(group, build=partial(_without_step_3, group))
    for name, group in RAR_PLUS_GROUPS.items()
}
