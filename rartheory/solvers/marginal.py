"""Marginal slopes and correlations (Section 3.1), with close comparisons redone exactly."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, as_stored_data
from rartheory.designs import Design
from rartheory.document import variable_list
from rartheory.errors import InputError, RoundingWarning
from rartheory.labels import column_names
from rartheory.numerics.columns import CONSTANT, EPS, centred, column_norms, vector_norm
from rartheory.solvers._engines.integers import exact_integers

Ranking = Literal["slope", "correlation"]


def as_ranking(by: str) -> Ranking:
    if by not in ("slope", "correlation"):
        raise InputError(f"by is {by!r}; expected 'slope' or 'correlation'")
    return "slope" if by == "slope" else "correlation"


class MarginalScores:
    """Each column's slope or correlation with y, and a bound on its rounding error.

    A constant column has neither. Its score is 0, and it is never selected. The same goes for one
    that is constant to within rounding, with a warning that names it. With ``standardize`` the
    slopes are those of columns with variance 1.
    """

    def __init__(
        self,
        X: Design,
        y: FloatArray,
        by: Ranking,
        names: Sequence[str] | None = None,
        standardize: bool = False,
    ) -> None:
        self.n = n = y.size
        self._X, self._y, self.by = X, y, as_ranking(by)
        self.standardize, self._design, norms = standardize, X, column_norms(X)
        deviations = centred(y)[0]
        spread = vector_norm(deviations)
        self.response_varies = spread > 0
        self._response = deviations / (spread or 1)
        products, along_ones = np.stack([self._response, np.full(n, n**-0.5)]) @ X
        lengths = norms
        offsets = (along_ones / np.where(norms > 0, norms, 1)) ** 2
        if offsets.max() < 0.5:
            # Means this small cause no cancellation, so X need not be copied.
            norms = norms * np.sqrt(1 - offsets)
        else:
            self._design = centred(X)[0]
            norms, products = column_norms(self._design), self._response @ self._design
            if (faint := np.flatnonzero((norms > 0) & (norms <= CONSTANT * lengths))).size:
                norms[faint] = 0
                listed = variable_list(faint, names)
                message = f"no slope for a column that is constant to within rounding: {listed}"
                warnings.warn(message, RoundingWarning, stacklevel=3)
        self.varies = norms > 0
        self._norms = np.where(self.varies, norms, math.inf)
        divisors = np.where(self.varies, math.sqrt(n), math.inf) if standardize else self._norms
        with np.errstate(over="ignore"):
            self._factors = spread / divisors if by == "slope" else self.varies * 1.0
        if not np.isfinite(self._factors).all():
            raise InputError("a marginal slope is too large for floating point; rescale X or y")
        self.values = products / self._norms * self._factors
        self.errors = 16 * (n + 4) * EPS * self._factors + 5e-324
        # A change of units rounds each entry of a column and of y, which can move a score this far.
        magnification = lengths / self._norms + vector_norm(y) / (spread or math.inf)
        self.blurs = np.minimum(2 * EPS * magnification * self._factors, self.errors / 4)

    def permuted(self, orders: IndexArray) -> FloatArray:
        """Absolute scores for each reordering of y, a row for each."""
        scores = self._shuffled(orders) @ self._design
        np.abs(scores, out=scores)
        scores /= self._norms
        scores *= self._factors
        return scores

    def _shuffled(self, orders: IndexArray) -> FloatArray:
        return self._response[orders]

    def reaches(self, variable: int, threshold: Fraction) -> bool:
        """Whether a varying column's absolute score is at least this."""
        return self.exact_square(variable) >= threshold**2

    def precise(self, variable: int, order: IndexArray | None = None) -> float:
        """A varying column's absolute score, with no error but in its last digit."""
        factor = float(self._factors[variable]) or 1.0
        return factor * math.sqrt(self.exact_square(variable, order) / Fraction(factor) ** 2)

    def exact_square(self, variable: int, order: IndexArray | None = None) -> Fraction:
        """A varying column's squared score, in rationals."""
        column, n = self._X[:, variable], self._y.size
        rows = np.flatnonzero(column)
        x, x_unit = exact_integers(column[rows])
        y, y_unit, y_sum, y_spread = self._exact_response
        cross = n * (x @ y[rows if order is None else order[rows]]) - x.sum() * y_sum
        x_spread = n * (x @ x) - x.sum() ** 2
        if self.by == "correlation" and cross:
            return Fraction(cross**2, x_spread * y_spread)
        if self.standardize:
            return Fraction(cross**2, x_spread * n**2) * y_unit**2
        return (Fraction(cross, x_spread) * y_unit / x_unit) ** 2

    @functools.cached_property
    def _exact_response(self) -> tuple[np.ndarray, Fraction, int, int]:
        """y as integers, their unit, their sum, and n times their sum of squared deviations."""
        y, unit = exact_integers(self._y)
        return y, unit, y.sum(), len(y) * (y @ y) - y.sum() ** 2

    def largest(self, count: int, among: IndexArray | None = None) -> IndexArray:
        """The ``count`` variables of largest absolute score; a tie goes to the lower index.

        Scores tie if the rounding of the data could part them.
        """
        among = np.flatnonzero(self.varies) if among is None else among
        if among.size <= count or not self.response_varies:
            return among[:count]
        sizes, errors = np.abs(self.values[among]), self.errors[among]
        lows, highs = sizes - errors, sizes + errors
        certain = lows > np.partition(highs, -count - 1)[-count - 1]
        close = among[~certain & (highs >= np.partition(lows, -count)[-count])]
        if not (places := count - np.count_nonzero(certain)):
            return among[certain]
        precise = np.array([self.precise(variable) for variable in close])
        last = np.argsort(-precise)[places - 1]
        gaps = precise - precise[last]
        gaps[np.abs(gaps) <= self.blurs[close] + self.blurs[close[last]]] = 0
        return np.union1d(among[certain], close[np.argsort(-gaps, kind="stable")[:places]])


def marginal_slopes(X: MatrixLike, y: VectorLike) -> FloatArray:
    """β̂ᴹ: the slope of y on each column alone, with an intercept.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.

    Returns
    -------
    ndarray
        p slopes. A constant column gives 0.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.marginal_slopes([[0, 5], [1, 5], [2, 5]], [1, 3, 5])
    array([2., 0.])
    """
    data = as_stored_data(X, y, check_finite=False)
    return MarginalScores(*data, "slope", column_names(X)).values


def marginal_correlations(X: MatrixLike, y: VectorLike) -> FloatArray:
    """Each column's sample correlation with y.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.

    Returns
    -------
    ndarray
        p correlations. A constant column, or a constant y, gives 0.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.marginal_correlations([[0, 5], [1, 5], [2, 5]], [5, 3, 1]).round(6)
    array([-1.,  0.])
    """
    data = as_stored_data(X, y, check_finite=False)
    return np.clip(MarginalScores(*data, "correlation", column_names(X)).values, -1, 1)
