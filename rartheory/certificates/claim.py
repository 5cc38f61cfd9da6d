"""What is being checked: a problem and a candidate answer, as floats and as they were given."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import (
    FloatArray,
    MatrixLike,
    VectorLike,
    as_nonnegative,
    as_stored_data,
    as_vector,
    as_weights,
)
from rartheory.certificates.statement import Statement
from rartheory.designs import SparseDesign
from rartheory.errors import InputError
from rartheory.frames import LARGEST_EXACT_INTEGER, frame_values
from rartheory.labels import (
    Labelled,
    by_columns,
    by_rows,
    column_labels,
    column_names,
    disregards_labels,
    named,
)
from rartheory.rationals import RealLike, binary_value, to_float

# Floats, or Fractions where floats would lose something. Either way the values are exact.
ExactArray = NDArray[Any]

# Below it floats lose digits, so a fraction's rounding would no longer be a relative eps.
_SMALLEST_NORMAL = float(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Claim:
    """That ``coef`` minimises ‖y − a − Xb‖²/(2n) + λ Σ w_j |b_j|, with ``intercept`` as a."""

    X: ExactArray | SparseDesign
    y: ExactArray
    lam: Fraction
    weights: ExactArray
    coef: FloatArray
    intercept: float | None
    names: tuple[str, ...] | None = None
    # The caller's own, if any. They stay when a method puts others, or scales, in ``weights``.
    given_weights: ExactArray | None = None

    @property
    def excluded(self) -> NDArray[np.bool_]:
        return self.weights == math.inf

    @property
    def unpenalized(self) -> NDArray[np.bool_]:
        return self.weights == 0 if self.lam else ~self.excluded

    @property
    def has_rounded_weights(self) -> bool:
        """Whether some were computed, as in standardising, so their last digits mean nothing."""
        given = 1 if self.given_weights is None else self.given_weights
        return bool(((self.weights != given) & (self.weights > 0) & ~self.excluded).any())

    def holding(self, variables: list[int]) -> Claim:
        """The claim about the other variables, once these are fixed and taken out of y."""
        y, weights, coef = self.y, self.weights.copy(), self.coef.copy()
        exactly = np.frompyfunc(Fraction, 1, 1)
        for j in variables:
            if coef[j]:
                y = np.asarray(exactly(y) - exactly(coef[j]) * exactly(self.X[:, j]))
        weights[variables], coef[variables] = math.inf, 0
        return replace(self, y=y, weights=weights, coef=coef)


@runtime_checkable
class Fit(Protocol):
    """An estimator's result, a saved fit or a fitted regressor."""

    def statement(self) -> Statement: ...


def refuse_settings(**settings: object) -> None:
    for name, value in settings.items():
        if value is not None:
            raise InputError(
                f"a fit knows its own problem, so {name} cannot be given; "
                "to judge it on another problem, pass fit.coef"
            )


def read_statement(
    X: MatrixLike, y: VectorLike, fit: Fit, names: Sequence[str] | None = None
) -> tuple[MatrixLike, VectorLike, Statement]:
    """X, y in the order of its rows, and what the fit claims for them, in that of its columns."""
    own = fit.statement()
    own = replace(own, coef=as_vector(own.coef, "coef", own.weights.size, "columns"))
    order = by_columns(named(np.arange(own.coef.size), own.names), X, "coef", names)
    own = own.reordered(np.asarray(order))
    if not (own.paired_by_position and disregards_labels(X, y)):
        y = by_rows(y, X, "y")
    y = frame_values(y, "y")
    if (labels := column_labels(X)) is not None and not isinstance(X, Labelled):
        X = Labelled(frame_values(X, "X", fitted=True), None, labels)
    if own.depends_on_data:
        design, response = as_stored_data(X, y)
        as_vector(own.coef, "coef", design.shape[1], "columns")
        own = own.posed_on(design, response)
    return X, y, own


def read_claim(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike | None,
    weights: VectorLike | None,
    intercept: RealLike | None,
) -> Claim:
    """Check the arguments. NaN in X is left to the first pass over it, which finds it for free."""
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
    weights = frame_values(by_columns(weights, X, "weights"), "weights")
    design, response = read_data(X, y)
    p = design.shape[1]
    as_nonnegative(lam, "lam")
    posed = _as_given(weights, as_weights(weights, p), "weights")
    return Claim(
        design,
        response,
        binary_value(lam, "lam"),
        posed.copy(),
        np.zeros(p),
        0.0 if intercept else None,
        column_names(X),
        None if weights is None else posed.copy(),
    )


def read_data(X: MatrixLike, y: VectorLike) -> tuple[ExactArray | SparseDesign, ExactArray]:
    y = frame_values(by_rows(y, X, "y"), "y")
    X = frame_values(X, "X")
    design, response = as_stored_data(X, y, check_finite=False)
    if not isinstance(design, SparseDesign):
        design = _as_given(X, design, "X")
    return design, _as_given(y, response, "y")


def data_hash(X: ExactArray | SparseDesign, y: ExactArray) -> str:
    """SHA-256 of the shape and the exact values, whatever their type and storage."""
    digest = hashlib.sha256("{}x{}".format(*X.shape).encode())
    for values in (X, y):
        if isinstance(values, np.ndarray) and values.dtype == object:
            digest.update(b"Q" + "".join(map(_hexadecimal, values.flat)).encode())
            continue
        digest.update(b"F")
        for rows in values.row_blocks() if isinstance(values, SparseDesign) else [values]:
            # Adding zero turns −0.0 into 0.0.
            digest.update(np.ascontiguousarray(rows + 0.0, dtype="<f8").data)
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
        if holds_floats or not (np.abs(floats) >= LARGEST_EXACT_INTEGER).any():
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
