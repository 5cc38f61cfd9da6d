"""A weighted lasso in the units that both engines work in."""

import math

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, require_finite
from rartheory.designs import Design, SparseDesign, columns_of
from rartheory.errors import InputError
from rartheory.numerics.columns import (
    EPS,
    centred,
    column_norms,
    pivoted_qr,
    vector_norm,
)
from rartheory.solvers._engines.ties import preferred_basis

# About √eps. Columns with a smaller QR pivot may be dependent, so the solution may not be unique.
_FAR_FROM_DEPENDENT = 1e-8
# Weights from two copies' standard deviations differ by the rounding of those sums.
_SAME_COST = 1e-13


class ScaledProblem:
    """Minimise ‖response − Ab‖²/2 + level · Σ penalties_j |b_j|.

    A's columns and the response have length 1 (to a factor of 2), so one tolerance serves all
    scales. Every scale is a power of two, so nothing is rounded on the way in or out. A is never
    formed: `columns` and `correlations` stand for it. An intercept is centred away. Zero columns
    and redundant unpenalised ones get an infinite penalty. ``variables`` are the columns of A.
    ``is_finite`` says that X has been checked, which saves a pass.
    """

    def __init__(
        self,
        X: Design,
        y: FloatArray,
        weights: FloatArray,
        intercept: bool,
        is_finite: bool = False,
    ) -> None:
        self.n, self.p = X.shape
        self.has_intercept = bool(intercept)
        self.is_sparse = isinstance(X, SparseDesign)
        self.variables = np.flatnonzero(weights < math.inf)
        if isinstance(X, SparseDesign):
            self.variables = _cheapest_of_each_direction(X, weights)
        if not is_finite and (intercept or self.variables.size < self.p):
            require_finite(X, "X")
        self._design = X if self.variables.size == self.p else columns_of(X, self.variables)
        self._column_means, self._response_mean = np.zeros(self.variables.size), 0.0
        if intercept:
            self._design, self._column_means = centred(self._design)
            y, mean = centred(y)
            self._response_mean = float(mean)
        norms = column_norms(self._design)
        if ((norms > 1e290) | ((norms < 1e-290) & (norms > 0))).any():
            raise InputError("a column of X has a norm outside 1e-290 to 1e290; rescale it")
        self._column_exponents = np.frexp(norms)[1]
        self._column_factors = np.ldexp(1.0, -self._column_exponents)
        self._response_exponent = math.frexp(vector_norm(y))[1]
        self.response = np.ldexp(y, -self._response_exponent)
        # The least distance of a column from the span of the others with it, so far.
        self.independence = 1.0
        self._set_penalties(weights[self.variables], usable=norms > 0)

    def _set_penalties(self, weights: FloatArray, usable: np.ndarray) -> None:
        mantissas, exponents = np.frexp(weights)
        exponents = exponents - self._column_exponents
        present = exponents[usable & (weights > 0)]
        middle = (int(present.min()) + int(present.max())) // 2 if present.size else 0
        if present.size and present.max() - middle > 900:
            raise InputError(
                "the weights, each divided by its column's norm, span more than 540 orders of "
                "magnitude; use 0 or inf for the extreme ones"
            )
        self._level_exponent = middle - self._response_exponent
        self.penalties = np.full(weights.size, math.inf)
        self.penalties[usable] = np.ldexp(self.n * mantissas[usable], exponents[usable] - middle)
        free = np.flatnonzero(self.penalties == 0)
        self.unpenalised = free
        if free.size:
            _, _, order, rank = preferred_basis(self.columns(free), self.variables[free])
            self.unpenalised = np.sort(free[order[:rank]])
        self.redundant = np.setdiff1d(free, self.unpenalised, assume_unique=True)
        self.penalties[free] = math.inf
        self.penalties[self.unpenalised] = 0

    def columns(self, positions: IndexArray) -> FloatArray:
        """Those columns of A, in Fortran order."""
        columns = np.asfortranarray(self._design[:, positions])
        columns *= self._column_factors[positions]
        return columns

    def column(self, position: int) -> FloatArray:
        return self._design[:, position] * self._column_factors[position]

    def residual(self, positions: IndexArray, values: FloatArray) -> FloatArray:
        coef = values * self._column_factors[positions]
        return self.response - columns_of(self._design, positions) @ coef

    def part(self, positions: IndexArray) -> Design:
        """`columns`, for products only: sparse if X is."""
        if isinstance(self._design, SparseDesign):
            return self._design.subset(positions).scaled(-self._column_exponents[positions])
        return self.columns(positions)

    def correlations(self, rows: FloatArray) -> FloatArray:
        """Aᵀr for a vector r, or for each row of a matrix."""
        if rows.ndim == 2 and len(rows) <= 2:
            # BLAS repacks X for a matrix product, which costs more than two plain passes.
            return np.array([self.correlations(row) for row in rows])
        products = rows @ self._design
        products *= self._column_factors
        return products

    def offsets(self, positions: IndexArray) -> FloatArray:
        """The lengths of what centring took out of those columns of A."""
        return math.sqrt(self.n) * np.abs(self._column_means * self._column_factors)[positions]

    def is_well_conditioned(self, positions: IndexArray) -> bool:
        """Whether those columns, and the intercept's, are far from dependent."""
        if not positions.size:
            return True
        columns = self.columns(positions) / (1 + self.offsets(positions))
        return bool(np.abs(np.diagonal(pivoted_qr(columns).triangle)).min() > _FAR_FROM_DEPENDENT)

    def level(self, lam: float) -> float:
        """λ in these units. Beyond the float range, the penalty is nothing or everything."""
        with np.errstate(over="ignore"):
            return min(float(np.ldexp(lam, self._level_exponent)), 1e300)

    def lams(self, levels: FloatArray) -> FloatArray:
        return _rescaled(levels, -self._level_exponent, "λ")

    def coefficients(self, positions: IndexArray, values: FloatArray) -> FloatArray:
        """Coefficients of A's columns at ``positions``, in the caller's units."""
        exponents = self._response_exponent - self._column_exponents[positions]
        return _rescaled(values, exponents, "a coefficient")

    def intercepts(self, positions: IndexArray, coefficients: FloatArray) -> FloatArray:
        """The best intercept for coefficients in the caller's units; 0 where none is fitted."""
        return self._response_mean - coefficients @ self._column_means[positions]


def _cheapest_of_each_direction(X: SparseDesign, weights: FloatArray) -> IndexArray:
    """A column that is a multiple of one with no more penalty for its length is never needed."""
    usable = np.flatnonzero((weights < math.inf) & (X.counts > 0))
    if not usable.size:
        return usable
    columns = X.subset(usable)
    directions = columns.directions()
    with np.errstate(over="ignore", under="ignore"):
        costs = weights[usable] / columns.largest()
    least = np.full(directions.max() + 1, math.inf)
    np.minimum.at(least, directions, costs)
    # Of those that tie but for rounding, the first stays.
    tied = np.flatnonzero(costs <= least[directions] * (1 + _SAME_COST))
    return usable[np.sort(tied[np.unique(directions[tied], return_index=True)[1]])]


def rounding_error(values: FloatArray) -> float:
    """The size of the rounding error in a correlation, at these scaled coefficients."""
    return float(rounding_errors(np.abs(values).sum()))


def rounding_errors(totals: FloatArray) -> FloatArray:
    """`rounding_error` from the sums of the coefficients' sizes."""
    return 16 * EPS * (1 + totals)


def _rescaled(values: FloatArray, exponents: np.ndarray | int, what: str) -> FloatArray:
    with np.errstate(over="ignore"):
        # A product is as exact and far quicker, where floats hold the factor.
        is_moderate = np.abs(exponents).max(initial=0) < 1000
        rescaled = values * np.ldexp(1.0, exponents) if is_moderate else np.ldexp(values, exponents)
    if not np.isfinite(rescaled).all() or ((rescaled == 0) != (values == 0)).any():
        raise InputError(f"{what} falls outside the range of floating point; rescale X or y")
    return rescaled
