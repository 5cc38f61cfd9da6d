"""What is being checked: a problem and a candidate answer, as floats and as they were given."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import (
    FloatArray,
    MatrixLike,
    VectorLike,
    as_data,
    as_nonnegative,
    as_vector,
    as_weights,
)
from rartheory.errors import InputError
from rartheory.rationals import RealLike, binary_value, to_float

# Floats, or Fractions where floats would lose something. Either way the values are exact.
ExactArray = NDArray[Any]

_LARGEST_EXACT_INTEGER = 2**53
_SMALLEST_NORMAL = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Claim:
    """That ``coef`` minimises ‖y − a − Xb‖²/(2n) + λ Σ w_j |b_j|, with ``intercept`` as a."""

    X: ExactArray
    y: ExactArray
    lam: Fraction
    weights: ExactArray
    coef: FloatArray
    intercept: float | None

    @property
    def excluded(self) -> NDArray[np.bool_]:
        return self.weights == math.inf

    @property
    def unpenalized(self) -> NDArray[np.bool_]:
        return self.weights == 0 if self.lam else ~self.excluded


def read_claim(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike,
    weights: VectorLike | None,
    intercept: RealLike | None,
) -> Claim:
    """Check the arguments. NaN in X is left to the first pass over it, which finds it for free."""
    design, response = read_data(X, y)
    p = design.shape[1]
    as_nonnegative(lam, "lam")
    if isinstance(intercept, bool | np.bool_):
        raise InputError(
            f"intercept is {intercept}; expected the fitted intercept's value, "
            "or None for a problem without one"
        )
    if intercept is not None:
        intercept = to_float(binary_value(intercept, "intercept"), "intercept")
    return Claim(
        design,
        response,
        binary_value(lam, "lam"),
        _as_given(weights, as_weights(weights, p), "weights").copy(),
        as_vector(coef, "coef", p, "columns").copy(),
        intercept,
    )


def read_data(X: MatrixLike, y: VectorLike) -> tuple[ExactArray, ExactArray]:
    design, response = as_data(X, y, check_finite=False)
    return _as_given(X, design, "X"), _as_given(y, response, "y")


def data_hash(X: ExactArray, y: ExactArray) -> str:
    """SHA-256 of the shape and the exact values, whatever their type and memory order."""
    digest = hashlib.sha256("{}x{}".format(*X.shape).encode())
    for values in (X, y):
        if values.dtype == object:
            digest.update(b"Q" + "".join(map(_hexadecimal, values.flat)).encode())
        else:
            # Adding zero turns −0.0 into 0.0.
            digest.update(b"F" + (values + 0.0).astype("<f8", copy=False).tobytes())
    return digest.hexdigest()


def _hexadecimal(value: Fraction) -> str:
    return f"{value.numerator:x}/{value.denominator:x},"


def _as_given(given: Any, floats: FloatArray, name: str) -> ExactArray:
    """``floats`` where they equal what was given, else the given values as Fractions."""
    if given is None or given is floats or hasattr(given, "toarray"):
        return floats
    dtype = np.asarray(given).dtype
    if dtype.kind in "fiub" and dtype.itemsize <= 8:
        holds_floats = dtype.kind == "f" and isinstance(given, np.ndarray)
        if holds_floats or not (np.abs(floats) >= _LARGEST_EXACT_INTEGER).any():
            return floats
    if np.isnan(floats).any() or (name == "X" and np.isinf(floats).any()):
        return floats
    cells = np.asarray(given, dtype=object).reshape(floats.shape)
    exact = floats.astype(object)
    for position in zip(*np.nonzero(np.isfinite(floats)), strict=True):
        exact[position] = binary_value(cells[position], name)
    rounded = exact != floats
    if (np.abs(floats[rounded]) < _SMALLEST_NORMAL).any():
        raise InputError(f"{name} holds a fraction too small for floating point (below 2.2e-308)")
    return exact if rounded.any() else floats
