"""The primal-dual witness of the paper's proofs (displays A8 to A15)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_data,
    as_nonnegative,
    as_vector,
    as_weights,
)
from rartheory.certificates import certify
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.labels import by_columns, column_names, positions
from rartheory.models import Covariance, Model
from rartheory.numerics.columns import (
    EPS,
    column_norms,
    independent_columns,
    normalised,
    vector_norm,
)
from rartheory.rationals import RealLike, binary_value
from rartheory.solvers._engines.integers import exact_integers
from rartheory.solvers.fit import weighted_lasso
from rartheory.three_valued import all_hold


@dataclass(frozen=True, eq=False)
class PrimalDualWitness(Displayed):
    """The lasso restricted to the signals, and the dual vector that it forces on the rest.

    Attributes
    ----------
    dual_feasible, signs_match
        Whether the dual vector is strictly within the weights, and whether the fit has the signs of
        β. Both are decided in rationals.
    active, outside : ndarray
        S with any unpenalised noises (Q̂ in Theorem 2's proof), and the others.
    coef, subgradient : ndarray
        The restricted solution β̄ (A8, A12), and its sig(β̄) times the weights (A10).
    dual : ndarray
        Xᵀ(y − Xβ̄)/(nλ) outside (A11, A13).
    k1, k2 : ndarray or None
        Its two parts (A15), if Σ was given.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.primal_dual_witness(X, y, [1, 0], lam=1).succeeds
    True
    """

    dual_feasible: bool | None
    signs_match: bool | None
    coef: FloatArray = field(repr=False)
    active: IndexArray = field(repr=False)
    subgradient: FloatArray = field(repr=False)
    outside: IndexArray = field(repr=False)
    dual: FloatArray = field(repr=False)
    k1: FloatArray | None = field(repr=False)
    k2: FloatArray | None = field(repr=False)

    @property
    def succeeds(self) -> bool | None:
        """Whether the witness proves that the solution is unique and has the signs of β."""
        return all_hold(self.dual_feasible, self.signs_match)


def primal_dual_witness(
    X: MatrixLike,
    y: VectorLike,
    beta: VectorLike,
    lam: RealLike,
    weights: VectorLike | None = None,
    *,
    cov: MatrixLike | Covariance | None = None,
) -> PrimalDualWitness:
    """Build the primal-dual witness of the paper's proofs at one λ.

    Parameters
    ----------
    X, y, beta, weights
        As for `recovery_interval`.
    lam : float
        The penalty, above 0.
    cov : array_like or Covariance, optional
        Σ, to split the dual vector into K1 and K2.

    Returns
    -------
    PrimalDualWitness
        The restricted fit and its dual vector.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.primal_dual_witness(X, y, [1, 0], lam=1).dual
    array([0.5])
    """
    beta, weights = by_columns(beta, X, "beta"), by_columns(weights, X, "weights")
    names = column_names(X)
    X, y = as_data(X, y)
    n, p = X.shape
    beta, weights = as_vector(beta, "beta", p, "columns"), as_weights(weights, p)
    penalty = as_nonnegative(lam, "lam")
    if penalty == 0:
        raise InputError("lam is 0; the witness divides by it, so it must be positive")
    if excluded := np.flatnonzero((beta != 0) & (weights == math.inf)).tolist():
        raise InputError(f"weights[{excluded[0]}] is inf, but that variable is a signal")
    inside = (beta != 0) | (weights == 0)
    active, outside = np.flatnonzero(inside), np.flatnonzero(~inside & (weights < math.inf))
    columns = X[:, active]
    if independent_columns(normalised(columns)).size < active.size:
        raise InputError("the witness needs linearly independent signal and unpenalised columns")

    restricted = np.where(inside, weights, math.inf)
    coef = weighted_lasso(X, y, lam, restricted, engine="homotopy").coef
    correlations = (y - columns @ coef[active]) @ X / (n * penalty)
    bounds = weights[active]
    subgradient = np.where(
        coef[active] != 0,
        np.sign(coef[active]) * bounds,
        np.clip(correlations[active], -bounds, bounds),
    )
    k1 = k2 = None
    if cov is not None:
        regression = _regression_on(active, outside, cov, p, names)
        basis, triangle = np.linalg.qr(columns)
        errors = y - X @ beta
        direction = basis @ np.linalg.solve(triangle.T, subgradient)
        direction += (errors - basis @ (errors @ basis)) / (n * penalty)
        k1 = regression @ subgradient
        k2 = (direction @ X)[outside] - regression @ (direction @ columns)

    feasible = matches = None
    exact = certify(X, y, coef, lam, restricted, exact=True).exact_coef
    if exact is not None:
        matches = all(
            (value > 0) - (value < 0) == sign
            for value, sign in zip(exact, np.sign(beta).tolist(), strict=True)
        )
        feasible = _strictly_feasible(X, y, exact, binary_value(lam, "lam"), weights, outside)
    return PrimalDualWitness(
        feasible, matches, coef, active, subgradient, outside, correlations[outside], k1, k2
    )


def _strictly_feasible(
    X: FloatArray,
    y: FloatArray,
    coef: Sequence[Fraction],
    lam: Fraction,
    weights: FloatArray,
    outside: IndexArray,
) -> bool:
    """Whether |x_jᵀ(y − X·coef)| < nλw_j for all of ``outside``; close calls are made exactly."""
    support = [j for j, value in enumerate(coef) if value]
    integers, unit = exact_integers(np.column_stack([y, X[:, support]]))
    residual = integers @ np.array([unit, *(-unit * coef[j] for j in support)], dtype=object)
    rounded = residual.astype(float)
    bounds = y.size * float(lam) * weights[outside]
    gaps = bounds - np.abs(rounded @ X)[outside]
    errors = 4 * (y.size + 4) * EPS * (column_norms(X)[outside] * vector_norm(rounded) + bounds)
    if (gaps < -errors).any():
        return False
    return all(
        abs(residual @ np.array(list(map(Fraction, X[:, j])))) < y.size * lam * Fraction(weights[j])
        for j in outside[~(gaps > errors)]
    )


def _regression_on(
    active: IndexArray,
    outside: IndexArray,
    cov: MatrixLike | Covariance,
    p: int,
    names: Sequence[str] | None,
) -> FloatArray:
    """Σ_{outside, active} Σ_{active, active}⁻¹."""
    structure = cov if isinstance(cov, Covariance) else Model(cov, {}).cov
    if structure.p != p:
        raise InputError(f"cov has {structure.p} variables, but X has {p} columns")
    if order := positions(structure.names, names, "cov", "the columns of X"):
        active, outside = np.array(order)[active], np.array(order)[outside]
    try:
        return np.linalg.solve(
            structure.submatrix(active, active), structure.submatrix(active, outside)
        ).T
    except np.linalg.LinAlgError:
        raise InputError("cov is singular on the signal and unpenalised variables") from None
