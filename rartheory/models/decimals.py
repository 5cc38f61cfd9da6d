"""Arrays in which a float means the decimal it prints as, and fractions stay exact."""

import functools
import numbers
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from rartheory.arrays import FloatArray, IndexArray, require_finite
from rartheory.errors import InputError
from rartheory.models.frames import frame_cells, is_frame
from rartheory.numerics.exact import rational
from rartheory.rationals import decimal_value, to_float


@dataclass(frozen=True)
class DecimalArray:
    """The nearest floats, and beside them the few values that no float prints as.

    Where ``codes`` is k > 0, the value is ``fractions[k - 1]``. Equal values have equal codes.
    """

    floats: FloatArray
    codes: IndexArray | None = None
    fractions: tuple[Fraction, ...] = ()

    def __getitem__(self, key: Any) -> "DecimalArray":
        codes = None if self.codes is None else self.codes[key]
        return DecimalArray(self.floats[key], codes, self.fractions)

    def exact(self) -> list[fmpq]:
        """Every value, row by row."""
        values = [_printed_value(value) for value in np.ravel(self.floats).tolist()]
        if self.codes is not None:
            codes = np.ravel(self.codes)
            for position in np.flatnonzero(codes):
                values[position] = rational(self.fractions[codes[position] - 1])
        return values

    def exact_matrix(self) -> fmpq_mat:
        rows, cols = self.floats.shape
        return fmpq_mat(rows, cols, self.exact())

    def keys(self) -> FloatArray:
        """A matrix with a row per row of this array; equal rows mean equal values."""
        return np.column_stack([self.floats] if self.codes is None else [self.floats, self.codes])

    def content(self) -> list[object]:
        """What identifies the values, for a fingerprint."""
        return [self.floats] if self.codes is None else [self.floats, self.codes, self.fractions]


@functools.lru_cache(maxsize=4096)
def _printed_value(value: float) -> fmpq:
    return fmpq(*Decimal(repr(value)).as_integer_ratio())


def decimal_array(values: Any, name: str, *, copy: bool = True) -> DecimalArray:
    """Read an array-like of numbers or number literals. Errors name the entry."""
    if hasattr(values, "toarray"):
        values = values.toarray()
    elif is_frame(values):
        values = frame_cells(values)
    elif hasattr(values, "to_numpy"):
        values = values.to_numpy() if hasattr(values, "iloc") else np.asarray(values)
    if np.ma.is_masked(values):
        position = ", ".join(map(str, np.argwhere(np.ma.getmaskarray(values))[0]))
        raise InputError(f"{name}[{position}] is masked; expected a number")
    if not isinstance(values, np.ndarray):
        values = _nested_cells(values, name)
    array = np.asarray(values)
    if array.dtype.kind not in "fiubOU":
        raise InputError(f"{name} holds values of type {array.dtype}; expected real numbers")
    if array.dtype.kind == "f" and array.itemsize < 8:
        # A float32 0.8 prints as 0.8, but widening it would print as 0.800000011920929.
        levels, positions = np.unique(array, return_inverse=True)
        array = levels.astype(str).astype(np.float64)[positions].reshape(array.shape)
    whole = array.dtype.kind in "iub" and np.all((array < 10**15) & (array > -(10**15)))
    if array.dtype != np.float64 and not whole:
        return _read_cells(array, name)
    floats = array.astype(np.float64, copy=copy)
    require_finite(floats, name)
    return DecimalArray(floats)


def _nested_cells(values: Any, name: str) -> Any:
    if isinstance(values, list | tuple):
        if values and all(getattr(row, "dtype", None) == np.float64 for row in values):
            values = [row.tolist() for row in values]
        values = [list(row) if np.ndim(row) and hasattr(row, "dtype") else row for row in values]
    elif hasattr(values, "tolist"):
        values = values.tolist()
    try:
        cells = np.array(values, dtype=object)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if cells.ndim == 0 and not isinstance(
        cells.item(), numbers.Number | str | np.generic | fmpq | fmpz
    ):
        raise InputError(f"{name} is of type {type(values).__name__}; expected numbers")
    kinds = set(map(type, cells.flat))
    if kinds & {list, tuple}:
        raise InputError(f"{name} has rows of different lengths")
    return cells.astype(np.float64) if kinds <= {float, np.float64} else cells


def _read_cells(cells: Any, name: str) -> DecimalArray:
    flat = cells.ravel().tolist() if cells.dtype.kind in "OU" else list(cells.flat)
    floats = np.array([cell if type(cell) is float else np.nan for cell in flat])
    codes = np.zeros(cells.size, dtype=np.intp)
    fractions: dict[Fraction, int] = {}
    seen: dict[object, tuple[float, int]] = {}
    for position in np.flatnonzero(~np.isfinite(floats)).tolist():
        cell = flat[position]
        key = cell if isinstance(cell, str) else id(cell)
        if key not in seen:
            where = ", ".join(map(str, np.unravel_index(position, cells.shape)))
            entry = f"{name}[{where}]" if where else name
            value = decimal_value(cell, entry)
            nearest = to_float(value, entry)
            printed = _printed_value(nearest) == rational(value)
            seen[key] = nearest, 0 if printed else fractions.setdefault(value, len(fractions) + 1)
        floats[position], codes[position] = seen[key]
    shaped_codes = codes.reshape(cells.shape) if fractions else None
    return DecimalArray(floats.reshape(cells.shape), shaped_codes, tuple(fractions))


def equal_rows(keys: Any) -> IndexArray:
    """A label for each row of a matrix; equal rows, and only they, share one."""
    labels = np.zeros(len(keys), dtype=np.intp)
    if keys.size and (keys != keys[0]).any():
        order = np.argsort(keys[:, 0], kind="stable")
        if np.any(keys[order[1:], 0] == keys[order[:-1], 0]):
            order = np.lexsort(keys.T)
        ordered = keys[order]
        labels[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return labels


def distinct(*labels: IndexArray) -> tuple[IndexArray, IndexArray]:
    """The first position of each combination of labels, in order, and each position's number."""
    _, first, numbers = np.unique(
        equal_rows(np.column_stack(labels)), return_index=True, return_inverse=True
    )
    order = np.argsort(first)
    return first[order], np.argsort(order)[numbers]
