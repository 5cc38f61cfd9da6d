"""Iterative sure independence screening, as the R package SIS runs it by default."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.experiments.methods.oracle import Fits
from rartheory.numerics.columns import centred, normalised
from rartheory.solvers.weights import screening_weights

# The default of `iter.max` in SIS.
_MOST_ITERATIONS = 10
# A unit column with less of its square left outside the selected ones lies in their span. Dividing
# by that remainder would magnify its rounding error.
_SPANNED = 1e-10


def isis_weights(
    X: FloatArray, y: FloatArray, size: int, fit: Callable[[FloatArray], Fits]
) -> FloatArray:
    """Weight 1 on the last set that ISIS screens in, and infinity elsewhere.

    It starts from the top two thirds of ``size`` by correlation. Each iteration keeps what the
    tuned ``fit`` selects, and refills to ``size``. It stops when the fit selects them all or
    repeats a selection, or after ten fits.
    """
    columns = normalised(centred(X)[0])
    weights = screening_weights(X, y, max(2 * size // 3, 1))
    selections: set[bytes] = set()
    for _ in range(_MOST_ITERATIONS - 1):
        selected = _select(X, y, fit(weights))
        if selected.size >= size or selected.tobytes() in selections:
            break
        selections.add(selected.tobytes())
        scores = conditional_slopes(columns, y, selected)
        scores[selected] = math.inf
        weights = np.full(X.shape[1], math.inf)
        weights[np.argsort(-scores, kind="stable")[:size]] = 1
    return weights


def conditional_slopes(columns: FloatArray, y: FloatArray, given: IndexArray) -> FloatArray:
    """Each centred unit column's absolute coefficient when y is regressed on it and ``given``."""
    basis = scipy.linalg.orth(columns[:, given]) if given.size else columns[:, :0]
    products = np.column_stack([y - basis @ (basis.T @ y), basis]).T @ columns
    unexplained = 1 - np.square(products[1:]).sum(axis=0)
    return np.abs(products[0]) / np.where(unexplained > _SPANNED, unexplained, math.inf)


def _select(X: FloatArray, y: FloatArray, fits: Fits) -> IndexArray:
    # The package's "BIC" takes the residual sum of squares as the deviance, which assumes σ = 1.
    rss = np.square(y - fits.values @ X[:, fits.variables].T).sum(axis=1)
    best = np.argmin(rss + math.log(y.size) * np.count_nonzero(fits.values, axis=1))
    return fits.variables[fits.values[best] != 0]
