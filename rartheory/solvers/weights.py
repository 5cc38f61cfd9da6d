"""The weights that turn one weighted lasso into each of the paper's estimators."""

from __future__ import annotations

import math

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    IndicesLike,
    MatrixLike,
    VectorLike,
    as_count,
    as_indices,
    as_stored_data,
)
from rartheory.designs import Design
from rartheory.labels import column_names
from rartheory.numerics.columns import moments
from rartheory.solvers.adjusted import scores_of


def rar_weights(p: int, retained: IndicesLike) -> FloatArray:
    """Step 2: the retained variables R̂ go unpenalised."""
    weights = np.ones(p)
    weights[as_indices(retained, "retained", p)] = 0
    return weights


def redemption_weights(retained: IndicesLike, step2_coef: np.ndarray) -> FloatArray:
    """Step 3: R̂ is penalised, the rest of step 2's selection (Q) is free, and all else is out.

    Only the support of ``step2_coef`` matters, so β stands for a step 2 that selects the signals.
    """
    weights = np.where(np.asarray(step2_coef) != 0, 0, math.inf)
    weights[as_indices(retained, "retained", weights.size)] = 1
    return weights


def adaptive_weights(
    X: MatrixLike, y: VectorLike, standardize: bool = False, kept: IndexArray | None = None
) -> FloatArray:
    """The adaptive lasso's 1/|β̂ᴹ_j|; a slope that is 0 to within rounding excludes its variable."""
    data = as_stored_data(X, y, check_finite=False)
    slopes = scores_of(*data, "slope", column_names(X), standardize, kept)
    sizes = np.abs(slopes.values)
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(sizes > slopes.errors, 1 / sizes, math.inf)


def screening_weights(
    X: MatrixLike, y: VectorLike, size: int | None = None, kept: IndexArray | None = None
) -> FloatArray:
    """SIS: only the ``size`` variables most correlated with y stay; ⌊n/log n⌋ by default."""
    names = column_names(X)
    X, y = as_stored_data(X, y, check_finite=False)
    size = screening_size(len(y)) if size is None else as_count(size, "size")
    weights = np.full(X.shape[1], math.inf)
    weights[scores_of(X, y, "correlation", names, kept=kept).largest(size)] = 1
    return weights


def standard_scales(X: Design) -> FloatArray:
    """What standardising divides the columns by. As in glmnet, it leaves a constant one out."""
    deviations = moments(X)[1]
    return np.where(deviations > 0, deviations, math.inf)


def on_scales(weights: FloatArray, scales: FloatArray | None) -> FloatArray:
    """The weights for X that pose the problem which these pose for X / ``scales``."""
    if scales is None:
        return weights
    return np.multiply(weights.astype(float), scales, out=np.zeros(weights.size), where=weights > 0)


def screening_size(n: int) -> int:
    return math.floor(n / math.log(n)) if n > 1 else 1
