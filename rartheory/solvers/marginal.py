"""Marginal slopes and correlations (Section 3.1), with close comparisons redone exactly."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, as_data
from rartheory.document import variable_list
from rartheory.errors import InputError, RoundingWarning
from rartheory.labels import column_names
from rartheory.solvers._engines.columns import EPS, centred, column_norms, vector_norm
from rartheory.solvers._engines.integers import exact_integers

Ranking = Literal["slope", "correlation"]

# A column whose spread is this share of its size varies only in its last digits.
_CONSTANT = 16 * EPS


def as_ranking(by: str) -> Ranking:
    if by not in ("slope", "correlation"):
        raise InputError(f"by is {by!r}; expected 'slope' or 'correlation'")
    return "slope" if by == "slope" else "correlation"


class MarginalScores:
    """Each column's slope or correlation with y, and a bound on its rounding error.

    A constant column has neither. Its score is 0, and it is never selected. The same goes for one
    that is constant to within rounding, with a warning that names it.
    """

    def __init__(
        self, X: FloatArray, y: FloatArray, by: Ranking, names: Sequence[str] | None = None
    ) -> None:
        n = y.size
        self._X, self._y, self._by = X, y, as_ranking(by)
        self._design, norms = X, column_norms(X)
        deviations = centred(y)[0]
        spread = vector_norm(deviations)
        self.response_varies = spread > 0
        self._response = deviations / (spread or 1)
        products, along_ones = np.stack([self._response, np.full(n, n**-0.5)]) @ X
        offsets = (along_ones / np.where(norms > 0, norms, 1)) ** 2
        if offsets.max() < 0.5:
            # Means this small cause no cancellation, so X need not be copied.
            norms = norms * np.sqrt(1 - offsets)
        else:
            self._design, lengths = centred(X)[0], norms
            norms, products = column_norms(self._design), self._response @ self._design
            if (faint := np.flatnonzero((norms > 0) & (norms <= _CONSTANT * lengths))).size:
                norms[faint] = 0
                listed = variable_list(faint, names)
                message = f"no slope for a column that is constant to within rounding: {listed}"
                warnings.warn(message, RoundingWarning, stacklevel=3)
        self.varies = norms > 0
        self._norms = np.where(self.varies, norms, math.inf)
        with np.errstate(over="ignore"):
            self._factors = spread / self._norms if by == "slope" else self.varies * 1.0
        if not np.isfinite(self._factors).all():
            raise InputError("a marginal slope is too large for floating point; rescale X or y")
        self.values = products / self._norms * self._factors
        self.errors = 16 * (n + 4) * EPS * self._factors + 5e-324

    def permuted(self, orders: IndexArray) -> FloatArray:
        """Absolute scores for each reordering of y, a row for each."""
        return np.abs(self._response[orders] @ self._design) / self._norms * self._factors

    def exact_square(self, variable: int, order: IndexArray | None = None) -> Fraction:
        """A varying column's squared score, in rationals."""
        x, x_unit = exact_integers(self._X[:, variable])
        y, y_unit = exact_integers(self._y if order is None else self._y[order])
        n = len(y)
        cross, x_spread = n * (x @ y) - x.sum() * y.sum(), n * (x @ x) - x.sum() ** 2
        if self._by == "slope" or cross == 0:
            return (Fraction(cross, x_spread) * y_unit / x_unit) ** 2
        return Fraction(cross**2, x_spread * (n * (y @ y) - y.sum() ** 2))

    def largest(self, count: int, among: IndexArray | None = None) -> IndexArray:
        """The ``count`` variables of largest absolute score; a tie goes to the lower index."""
        among = np.flatnonzero(self.varies) if among is None else among
        if among.size <= count or not self.response_varies:
            return among[:count]
        sizes, errors = np.abs(self.values[among]), self.errors[among]
        lows, highs = sizes - errors, sizes + errors
        certain = lows > np.partition(highs, -count - 1)[-count - 1]
        close = among[~certain & (highs >= np.partition(lows, -count)[-count])]
        ranked = sorted(close, key=lambda variable: -self.exact_square(variable))
        winners = np.array(ranked[: count - np.count_nonzero(certain)], dtype=np.intp)
        return np.union1d(among[certain], winners)


def marginal_slopes(X: MatrixLike, y: VectorLike) -> FloatArray:
    """β̂ᴹ: the slope of y on each column alone, with an intercept. A constant column gives 0."""
    return MarginalScores(*as_data(X, y, check_finite=False), "slope", column_names(X)).values


def marginal_correlations(X: MatrixLike, y: VectorLike) -> FloatArray:
    """Each column's sample correlation with y. A constant column, or a constant y, gives 0."""
    scores = MarginalScores(*as_data(X, y, check_finite=False), "correlation", column_names(X))
    return np.clip(scores.values, -1, 1)
