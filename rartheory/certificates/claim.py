"""What is being checked: a problem and a candidate answer, as floats and as they were given."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol, TypeGuard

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
from rartheory.labels import Labelled, by_columns, by_rows, column_names, named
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
    names: tuple[str, ...] | None = None

    @property
    def excluded(self) -> NDArray[np.bool_]:
        return self.weights == math.inf

    @property
    def unpenalized(self) -> NDArray[np.bool_]:
        return self.weights == 0 if self.lam else ~self.excluded

    def holding(self, variables: list[int]) -> Claim:
        """The claim about the other variables, once these are fixed and taken out of y."""
        y, weights, coef = self.y, self.weights.copy(), self.coef.copy()
        exactly = np.frompyfunc(Fraction, 1, 1)
        for j in variables:
            if coef[j]:
                y = np.asarray(exactly(y) - exactly(coef[j]) * exactly(self.X[:, j]))
        weights[variables], coef[variables] = math.inf, 0
        return replace(self, y=y, weights=weights, coef=coef)


class _Certified(Protocol):
    @property
    def claim(self) -> Claim: ...


class Fit(Protocol):
    """A fit of an ℓ1 penalty, whose certificate holds the problem of its last step."""

    @property
    def coef(self) -> FloatArray: ...
    @property
    def intercept(self) -> float: ...
    @property
    def names(self) -> tuple[str, ...] | None: ...
    @property
    def certificate(self) -> _Certified: ...


def is_fit(value: object) -> TypeGuard[Fit]:
    """Whether this is a fit. One that solves no weighted lasso is refused."""
    if not hasattr(value, "certificate"):
        return False
    if not hasattr(value.certificate, "claim"):
        raise InputError(
            "this fit has a concave penalty, so it solves no weighted lasso; its own "
            "certificate says whether it is a stationary point"
        )
    return True


def refuse_settings(**settings: object) -> None:
    for name, value in settings.items():
        if value is not None:
            raise InputError(
                f"a fit knows its own problem, so {name} cannot be given; "
                "to judge it on another problem, pass fit.coef"
            )


def read_claim(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike | Fit,
    lam: RealLike | None,
    weights: VectorLike | None,
    intercept: RealLike | None,
) -> Claim:
    """Check the arguments. NaN in X is left to the first pass over it, which finds it for free."""
    if is_fit(coef):
        refuse_settings(lam=lam, weights=weights, intercept=intercept)
        own = coef.certificate.claim
        lam, weights = own.lam, named(own.weights, coef.names)
        intercept = None if own.intercept is None else coef.intercept
        coef = named(coef.coef, coef.names)
    if lam is None:
        raise InputError("lam is missing; give λ, or a fit in place of the coefficients")
    if isinstance(intercept, bool | np.bool_):
        raise InputError(
            f"intercept is {intercept}; expected the fitted intercept's value, "
            "or None for a problem without one"
        )
    problem = read_problem(X, y, lam, weights, intercept is not None)
    values = as_vector(by_columns(coef, X, "coef"), "coef", len(problem.coef), "columns")
    if intercept is not None:
        intercept = to_float(binary_value(intercept, "intercept"), "intercept")
    return replace(problem, coef=values.copy(), intercept=intercept)


def read_problem(
    X: MatrixLike, y: VectorLike, lam: RealLike, weights: VectorLike | None, intercept: bool
) -> Claim:
    """The claim that 0 solves this problem."""
    weights = by_columns(weights, X, "weights")
    design, response = read_data(X, y)
    p = design.shape[1]
    as_nonnegative(lam, "lam")
    return Claim(
        design,
        response,
        binary_value(lam, "lam"),
        _as_given(weights, as_weights(weights, p), "weights").copy(),
        np.zeros(p),
        0.0 if intercept else None,
        column_names(X),
    )


def read_data(X: MatrixLike, y: VectorLike) -> tuple[ExactArray, ExactArray]:
    y = by_rows(y, X, "y")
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
    if isinstance(given, Labelled):
        given = given.values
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
