"""Norms, centring and rank of columns, safe at any scale."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray, require_finite
from rartheory.designs import Design, SparseDesign

_Stored = TypeVar("_Stored", FloatArray, SparseDesign, Design)

# Twice the unit roundoff.
EPS = float(np.finfo(np.float64).eps)
# A unit column this close to the span of others counts as lying in it.
DEPENDENCE = 64 * EPS
# A column whose spread is this share of its size varies only in its last digits.
CONSTANT = 16 * EPS


def column_norms(X: Design) -> FloatArray:
    """Euclidean norms. They also reveal NaN and infinity, which saves a pass over X."""
    if isinstance(X, SparseDesign):
        return X.norms()
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        squares = np.vecdot(X.T, X.T) if X.flags.f_contiguous else np.einsum("ij,ij->j", X, X)
    norms = np.sqrt(squares)
    extreme = np.flatnonzero(~((squares > 1e-280) & (squares < 1e280)))
    if extreme.size:
        if not np.isfinite(X[:, extreme]).all():
            require_finite(X, "X")
        norms[extreme] = np.hypot.reduce(np.abs(X[:, extreme]), axis=0)
    return norms


def vector_norm(vector: FloatArray) -> float:
    return float(scipy.linalg.blas.dnrm2(vector))


def centred(values: _Stored) -> tuple[_Stored, FloatArray]:
    """Columns less their means, and the means. A constant column becomes exactly zero."""
    if isinstance(values, SparseDesign):
        return values.centred()
    # Subtracting the first row is exact for a constant, and spares a large mean's rounding.
    shifted = values - values[0]
    means = shifted.mean(axis=0)
    shifted -= means
    return shifted, values[0] + means


def moments(X: Design) -> tuple[FloatArray, FloatArray]:
    """Means, and standard deviations with divisor n: 0 for a constant, to within rounding."""
    lengths = column_norms(X)
    deviations, means = centred(X)
    spreads = column_norms(deviations)
    return means, np.where(spreads > CONSTANT * lengths, spreads, 0) / math.sqrt(len(X))


def normalised(columns: FloatArray) -> FloatArray:
    """Columns of length 1, or of zeros."""
    norms = column_norms(columns)
    return columns / np.where(norms > 0, norms, 1)


class PivotedQR(NamedTuple):
    """columns[:, order] = basis @ triangle. The first ``rank`` of those are independent."""

    basis: FloatArray
    triangle: FloatArray
    order: IndexArray
    rank: int


def pivoted_qr(unit_columns: FloatArray, dependence: float = DEPENDENCE) -> PivotedQR:
    basis, triangle, order = scipy.linalg.qr(
        unit_columns, mode="economic", pivoting=True, check_finite=False
    )
    rank = int(np.count_nonzero(np.abs(np.diagonal(triangle)) > dependence))
    return PivotedQR(basis, triangle, order.astype(np.intp), rank)


def independent_columns(unit_columns: FloatArray) -> IndexArray:
    """Positions of a largest linearly independent set, in increasing order."""
    if unit_columns.shape[1] == 0:
        return np.empty(0, dtype=np.intp)
    _, _, order, rank = pivoted_qr(unit_columns)
    return np.sort(order[:rank])
