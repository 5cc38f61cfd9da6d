"""The KKT conditions in floating point, with a bound on every rounding error.

With r = y − Xb, the conditions are x_jᵀr = nλw_j·sign(b_j) where b_j ≠ 0, and |x_jᵀr| ≤ nλw_j
elsewhere. Each is divided by ‖x_j‖ here, so that all are in the units of y.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, require_finite
from rartheory.certificates.claim import Claim, ExactArray
from rartheory.designs import Design, SparseDesign, columns_of

# Twice the unit roundoff. The checker has its own, as it shares no numerics with the solvers.
EPS = float(np.finfo(float).eps)
# Covers underflow: y and the candidate's fit are scaled so that the larger is near 1.
UNDERFLOW = 1e-150
# A column whose sum of squares lies outside this is rescaled, so that products stay far from
# overflow and underflow.
_SAFE_SQUARES = (1e-120, 1e120)
# A bound is capped near 2 to this power, which no scaled correlation reaches and which leaves room
# below overflow at 2¹⁰²⁴.
_LARGEST_EXPONENT = 900


@dataclass(frozen=True)
class Scaled:
    """A claim centred (if it has an intercept) and scaled by powers of two, so nothing overflows.

    Column j was divided by 2^column_exponents[j], and y by 2^exponent. Each column, and y, is
    within ``data_error`` of its exact counterpart, relative to its norm.
    """

    X: Design
    y: FloatArray
    coef: FloatArray
    norms: FloatArray
    bounds: FloatArray  # nλw_j / ‖x_j‖
    column_exponents: NDArray[np.intc]
    exponent: int
    data_error: float

    @property
    def unit(self) -> fmpq:
        """What V is multiplied by in this problem."""
        return fmpq(4) ** -self.exponent

    @cached_property
    def contributions(self) -> FloatArray:
        """|b_j|·‖x_j‖."""
        return np.abs(self.coef) * self.norms

    def correlations(self, residual: FloatArray) -> FloatArray:
        """x_jᵀr / ‖x_j‖ for every column; 0 for a zero column."""
        return residual @ self.X / np.where(self.norms > 0, self.norms, 1.0)

    def correlation_error(self, residual: FloatArray) -> float:
        """Bounds the error of comparing a correlation with its bound, given a rounded residual."""
        return (2 * (len(residual) + 8) * EPS + 4 * self.data_error) * norm(residual) + UNDERFLOW


@dataclass(frozen=True)
class Kkt:
    """Each variable's condition, for the computed residual r̂."""

    correlations: FloatArray
    excess: FloatArray  # negative where an inequality has room to spare
    correlation_error: float  # bounds the error of each excess that is near zero, taking r̂ as exact
    residual_error: float  # bounds ‖r̂ − r‖
    residual_norm: float
    fit_norm: float

    @property
    def error(self) -> float:
        return self.correlation_error + self.residual_error


def norm(vector: FloatArray) -> float:
    return math.sqrt(vector @ vector)


def scale_claim(claim: Claim) -> Scaled:
    n = len(claim.y)
    centered = claim.intercept is not None
    X, norms, column_exponents = _safe_columns(claim.X, centered)
    y = _rounded(claim.y, centered)

    # A zero column's coefficient counts through its sign alone.
    coef = np.where(norms > 0, claim.coef, 0.0)
    contributions = np.frexp(coef)[1] + np.frexp(norms)[1] + column_exponents
    exponents = contributions[coef != 0].tolist()
    if y.any():
        exponents.append(math.frexp(np.abs(y).max())[1])
    exponent = max(exponents, default=0)

    lam, lam_exponent = math.frexp(claim.lam)
    weights, weight_exponents = np.frexp(np.where(claim.excluded, 0, claim.weights).astype(float))
    shifts = weight_exponents - column_exponents + (lam_exponent - exponent)
    divisors, norm_exponents = np.frexp(np.where(norms > 0, norms, 1.0))
    shifts = np.minimum(shifts - norm_exponents, _LARGEST_EXPONENT)
    bounds = np.ldexp(n * lam * weights / divisors, shifts)
    bounds[claim.excluded | ((norms == 0) & ~claim.unpenalized)] = 2.0**_LARGEST_EXPONENT

    # Subtracting the first row costs √n·eps. The mean's own error shifts a column by a constant,
    # which is orthogonal to centred data and so counts only squared.
    data_error = (2 + math.sqrt(n) + n**3 * EPS) * EPS if centered else EPS
    coef, y = np.ldexp(coef, column_exponents - exponent), np.ldexp(y, -exponent)
    return Scaled(X, y, coef, norms, bounds, column_exponents, exponent, data_error)


def _safe_columns(
    given: ExactArray | SparseDesign, centered: bool
) -> tuple[Design, FloatArray, NDArray[np.intc]]:
    """The columns, their lengths, and the powers of two that they were divided by."""
    if isinstance(given, SparseDesign):
        # A product that has a mean taken off errs by under n·eps, as `correlation_error` allows.
        sparse = given.centred()[0] if centered else given
        exponents = np.frexp(sparse.largest())[1]
        sparse = sparse.scaled(-exponents)
        return sparse, sparse.norms(), exponents
    X = _rounded(given, centered)
    squares, exponents = _squares(X), np.zeros(X.shape[1], dtype=np.intc)
    unsafe = ~((squares > _SAFE_SQUARES[0]) & (squares < _SAFE_SQUARES[1]))
    if unsafe.any() and X[:, unsafe].any():
        require_finite(np.asarray(given, dtype=float), "X")
        exponents = np.frexp(np.abs(X).max(axis=0))[1]
        X = np.ldexp(X, -exponents)
        squares = _squares(X)
    return X, np.sqrt(squares), exponents


def _squares(X: FloatArray) -> FloatArray:
    return np.vecdot(X.T, X.T) if X.flags.f_contiguous else np.einsum("ij,ij->j", X, X)


def _rounded(values: ExactArray, centered: bool) -> FloatArray:
    if not centered:
        return np.asarray(values, dtype=float)
    # Differences from the first row are exact for a constant column, and lose nothing to a mean
    # that dwarfs the spread.
    shifted = np.asarray(values - values[0], dtype=float)
    shifted -= shifted.mean(axis=0)
    return shifted


def measure_kkt(claim: Claim, scaled: Scaled) -> Kkt:
    support = np.flatnonzero(scaled.coef)
    fit = columns_of(scaled.X, support) @ scaled.coef[support]
    residual = scaled.y - fit
    correlations, signs = scaled.correlations(residual), np.sign(claim.coef)
    excess = np.where(
        signs, np.abs(correlations - signs * scaled.bounds), np.abs(correlations) - scaled.bounds
    )
    magnitude = norm(scaled.y) + float(scaled.contributions.sum())
    residual_error = ((len(support) + 4) * EPS + scaled.data_error) * magnitude + UNDERFLOW
    return Kkt(
        correlations,
        excess,
        scaled.correlation_error(residual),
        residual_error,
        norm(residual),
        norm(fit),
    )


class InterceptGap(NamedTuple):
    """How far the intercept is from the best one for these coefficients, in the units of y."""

    value: float
    error: float
    magnitude: float  # the mean size of the terms that make up a residual


def measure_intercept(claim: Claim) -> InterceptGap:
    if claim.intercept is None:
        return InterceptGap(0.0, 0.0, 0.0)
    support = np.flatnonzero(claim.coef)
    columns, y, coef = columns_of(claim.X, support), claim.y.astype(float), claim.coef[support]
    X = columns.matrix if isinstance(columns, SparseDesign) else columns.astype(float)
    residual = y - X @ coef - claim.intercept
    magnitude = float(np.mean(np.abs(y) + abs(X) @ np.abs(coef)))
    error = EPS * ((len(support) + 4) * magnitude + len(y) * float(np.mean(np.abs(residual))))
    return InterceptGap(abs(float(residual.mean())), error, magnitude)


def objective(claim: Claim, scaled: Scaled, kkt: Kkt) -> float:
    """The candidate's objective value, with the best intercept for its coefficients."""
    support = np.flatnonzero(claim.coef)
    if claim.excluded[support].any():
        return math.inf
    loss = np.ldexp(kkt.residual_norm**2 / (2 * len(claim.y)), 2 * scaled.exponent)
    penalties = float(claim.lam) * claim.weights[support].astype(float)
    return float(loss + penalties @ np.abs(claim.coef[support]))
