"""Slopes and correlations after adjusting for the kept variables.

The slope of column j is its coefficient in the regression of y on the kept columns, an intercept
and that column (Barut, Fan and Verhasselt 2016). The correlation is the partial correlation.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import Design
from rartheory.numerics.columns import EPS, centred, column_norms, vector_norm
from rartheory.solvers.marginal import MarginalScores, Ranking
from rartheory.solvers.spans import ALIASED, span_of

# A column with less than this share of its spread left has no slope of its own, as in R's `lm`.
_SPANNED = 1e-7
# Columns that must be adjusted outright are taken in blocks of 16 MB.
_ENTRIES_AT_ONCE = 2**21


def scores_of(
    X: Design,
    y: FloatArray,
    by: Ranking,
    names: Sequence[str] | None = None,
    standardize: bool = False,
    kept: IndexArray | None = None,
) -> MarginalScores:
    """What the variables are ranked by."""
    if kept is None or not kept.size:
        return MarginalScores(X, y, by, names, standardize)
    return AdjustedScores(X, y, by, names, standardize, kept)


class AdjustedScores(MarginalScores):
    """A kept column has no score, nor has one that the kept ones span.

    X is never adjusted as a whole, so a sparse one stays sparse. Nothing is redone in rationals:
    scores that differ by no more than their rounding errors count as equal.
    """

    def __init__(
        self,
        X: Design,
        y: FloatArray,
        by: Ranking,
        names: Sequence[str] | None,
        standardize: bool,
        kept: IndexArray,
    ) -> None:
        super().__init__(X, y, by, names, standardize)
        self._span = span_of(X, True, kept)
        shares = self._shares_left()
        self.varies &= shares > np.maximum(_SPANNED, ALIASED * column_norms(X) / self._norms)
        self.varies[kept] = False
        shares[~self.varies] = math.inf

        response = self._span.residuals(self._response)
        left = vector_norm(response)
        self.response_varies = left * vector_norm(centred(y)[0]) > ALIASED * vector_norm(y)
        if not self.response_varies:
            left = math.inf
        self._response = response / left
        self._norms = self._norms * shares
        if by == "slope":
            self._factors = self._factors * (left if self.response_varies else 0) / shares
        else:
            self._factors = self.varies * 1.0
        self.values = self._response @ self._design / self._norms * self._factors
        # Adjusting cancels digits of the column and of y.
        self.errors = 16 * (y.size + 4) * EPS * self._factors * (1 / shares + 1 / left) + 5e-324
        self.blurs = self.errors / 4

    def _shares_left(self) -> FloatArray:
        """Of each column's spread."""
        explained = np.square(self._span.basis.T @ self._design / self._norms).sum(axis=0)
        shares = np.sqrt(np.maximum(1 - explained, 0))
        # That difference has lost digits where little is left.
        cancelled = np.flatnonzero(shares < 0.5)
        width = _ENTRIES_AT_ONCE // self._y.size + 1
        for start in range(0, cancelled.size, width):
            block = cancelled[start : start + width]
            columns = centred(self._X[:, block])[0] / self._norms[block]
            shares[block] = column_norms(self._span.residuals(columns))
        return shares

    def _shuffled(self, orders: IndexArray) -> FloatArray:
        """The residuals are shuffled, and adjusted again (Freedman and Lane 1983).

        They get their length back, or the threshold would sink as more variables are kept.
        """
        residuals = self._span.residuals(self._response[orders].T)
        lengths = np.linalg.norm(residuals, axis=0)
        return (residuals / np.where(lengths > _SPANNED, lengths, math.inf)).T

    def precise(self, variable: int, order: IndexArray | None = None) -> float:
        response = self._response if order is None else self._shuffled(order)
        product = response @ self._design[:, variable]
        return float(abs(product) / self._norms[variable] * self._factors[variable])

    def reaches(self, variable: int, threshold: Fraction) -> bool:
        return bool(abs(self.values[variable]) + self.blurs[variable] >= float(threshold))
