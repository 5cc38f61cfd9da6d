"""Σ_{S^c|S} as an array, in floats or in fractions."""

from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.covariance import Covariance, require_array_size
from rartheory.models.decimals import distinct
from rartheory.models.groups import SignalGroup
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget, fraction, fractions


def conditional_matrix(
    cov: Covariance, groups: list[SignalGroup], noises: IndexArray, exact: bool
) -> Any:
    require_array_size(len(noises), len(noises), "Σ_{S^c|S}", "; pass diagonal=True")
    result, budget = cov.submatrix(noises, noises, exact), Budget()
    for group in groups:
        regression, own = group.regression, group.noises
        at = np.searchsorted(noises, own + group.offset)
        if exact:
            result[np.ix_(at, at)] = fractions(
                regression.exact_residual_covariance(own, own, budget)
            )
        else:
            explained = _known(regression.slopes(own)) @ group.cov.submatrix(regression.given, own)
            result[np.ix_(at, at)] -= (explained + explained.T) / 2
    return result


def conditional_variances(
    cov: Covariance, groups: list[SignalGroup], noises: IndexArray, exact: bool
) -> Any:
    budget = Budget()
    if exact:
        first, classes = distinct(cov.variance_classes(np.arange(cov.p)))
        result = np.array([*map(fraction, cov.exact_variances(first, budget))], dtype=object)[
            classes
        ]
    else:
        result = cov.variances().mid.copy()
    for group in groups:
        rows, at = group.representatives, group.noises + group.offset
        if exact:
            values = group.regression.exact_residual_variances(rows, budget)
            result[at] = np.array([*map(fraction, values)], dtype=object)[group.classes]
        else:
            explained = _known(group.regression.explained_variances(rows))
            result[at] = np.maximum(result[at] - explained[group.classes], 0)
    return result[noises]


def _known(values: Ball) -> FloatArray:
    if not np.isfinite(values.rad).all():
        raise OverBudget
    return values.mid
