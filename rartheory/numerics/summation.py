"""Fitted values that keep their digits where huge coefficients cancel."""

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.designs import Design, columns_of

# Where the terms outweigh their sum by less than this, a plain product keeps ten digits.
_HARMLESS_CANCELLATION = 1e6
# Multiplying by this splits a float into two halves whose products are exact (Veltkamp).
_SPLITTER = 2.0**27 + 1


def fitted_values(X: Design, coef: FloatArray, intercept: float) -> FloatArray:
    """X·coef + intercept, if need be as if in twice the precision (Ogita, Rump and Oishi 2005)."""
    plain = X @ coef + intercept
    support = np.flatnonzero(coef)
    with np.errstate(all="ignore"):
        largest = _largest_entries(columns_of(X, support))
        if largest @ np.abs(coef[support]) <= _HARMLESS_CANCELLATION * np.abs(plain).max():
            return plain
        total, errors = np.full(len(X), float(intercept)), np.zeros(len(X))
        for j in support:
            term, term_error = _product(X[:, j], coef[j])
            total, sum_error = _sum(total, term)
            errors += term_error + sum_error
        total += errors
    # The halves of a number near the end of the float range overflow.
    return np.where(np.isfinite(total), total, plain)


def _largest_entries(X: Design) -> FloatArray:
    return np.abs(X).max(axis=0) if isinstance(X, np.ndarray) else X.largest()


def _sum(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The rounded sum, and exactly what rounding left out."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _product(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The rounded product, and exactly what rounding left out."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    product = a * b
    return product, a_low * b_low - (
        ((product - a_high * b_high) - a_low * b_high) - a_high * b_low
    )


def _halves(a: FloatArray) -> tuple[FloatArray, FloatArray]:
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high
