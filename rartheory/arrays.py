"""Turning a caller's arguments into checked values. No mathematics lives here."""

import numbers
from collections.abc import Iterable, Sequence, Set
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rartheory.designs import Design, SparseDesign
from rartheory.errors import InputError
from rartheory.frames import cell_float, frame_values
from rartheory.labels import Labelled, by_rows
from rartheory.memory import require_memory
from rartheory.rationals import RealLike, binary_value, to_float

FloatArray = NDArray[np.float64]
IndexArray = NDArray[np.intp]


class SparseMatrix(Protocol):
    def toarray(self) -> NDArray[Any]: ...


VectorLike = ArrayLike | Sequence[RealLike]
"""An argument: an array, a list or a series."""
MatrixLike = ArrayLike | Sequence[Sequence[RealLike]] | SparseMatrix
"""An argument: an array, a list of rows, a data frame or a SciPy sparse matrix."""
IndicesLike = Sequence[int] | Set[int] | NDArray[np.integer]
"""An argument: 0-based positions of variables."""

# A fit holds about this many numbers for each column, however empty.
_VECTORS_PER_COLUMN = 40


def as_design(X: Any, *, check_finite: bool = True) -> FloatArray:
    """X as an n x p float matrix, not copied where it already is one."""
    return np.asarray(as_stored_design(X, check_finite=check_finite))


def as_stored_design(X: Any, *, check_finite: bool = True) -> Design:
    """`as_design`, but a sparse X stays sparse."""
    if isinstance(X, Labelled):
        X = X.values
    if isinstance(X, SparseDesign):
        return X
    X = frame_values(X, "X")
    is_sparse = hasattr(X, "tocsc")
    design = X if is_sparse else _as_floats(X, "X")
    if design.ndim != 2 or 0 in design.shape:
        raise InputError(
            f"X has shape {design.shape}; expected a matrix with a row per observation "
            "and a column per variable"
        )
    if is_sparse:
        return _as_sparse_design(X)
    if check_finite:
        require_finite(design, "X")
    return design


def _as_sparse_design(matrix: Any) -> SparseDesign:
    import scipy.sparse

    if matrix.dtype.kind not in "fiub":
        raise InputError(f"X holds values of type {matrix.dtype}; expected real numbers")
    require_memory(
        _VECTORS_PER_COLUMN * matrix.shape[1],
        f"an X of {matrix.shape[1]:,} columns",
        "leave out the empty ones",
    )
    own = scipy.sparse.csc_array(matrix.tocsc(copy=True))
    own.sum_duplicates()
    own = own.astype(np.float64, copy=False)
    own.eliminate_zeros()
    if not (finite := np.isfinite(own.data)).all():
        k = int(finite.argmin())
        position = own.indices[k], np.searchsorted(own.indptr, k, side="right") - 1
        raise InputError(f"{_entry('X', position)} is {own.data[k]}; expected a finite number")
    return SparseDesign(own)


def as_vector(values: Any, name: str, length: int, counted: str) -> FloatArray:
    """A finite vector with one entry for each of X's ``length`` rows or columns (``counted``)."""
    vector = _flat(_as_floats(values, name), name, length, counted)
    require_finite(vector, name)
    return vector


def as_data(X: Any, y: Any, *, check_finite: bool = True) -> tuple[FloatArray, FloatArray]:
    """The design and the response, matched by their rows' labels where both have them."""
    design, response = as_stored_data(X, y, check_finite=check_finite)
    return np.asarray(design), response


def as_stored_data(X: Any, y: Any, *, check_finite: bool = True) -> tuple[Design, FloatArray]:
    """`as_data`, but a sparse X stays sparse."""
    design = as_stored_design(X, check_finite=check_finite)
    return design, as_vector(by_rows(y, X, "y"), "y", design.shape[0], "rows")


def as_weights(weights: Any, p: int) -> FloatArray:
    """Penalty weights in [0, ∞]; ``None`` means all ones."""
    if weights is None:
        return np.ones(p)
    vector = _flat(_as_floats(weights, "weights"), "weights", p, "columns")
    bad = np.flatnonzero(~(vector >= 0))
    if bad.size:
        raise InputError(f"weights[{bad[0]}] is {vector[bad[0]]}; weights lie in [0, inf]")
    return vector


def as_nonnegative(value: Any, name: str) -> float:
    """A finite number that is at least 0, such as λ."""
    exact = binary_value(value, name)
    if exact < 0:
        raise InputError(f"{name} is {value}; it must not be negative")
    return to_float(exact, name)


def as_count(value: Any, name: str, minimum: int = 1) -> int:
    """A whole number that is at least ``minimum``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} is {value!r}; expected a whole number of at least {minimum}")
    return int(value)


def require_finite(array: Design, name: str) -> None:
    """Raise an error that locates the first NaN or infinity."""
    if isinstance(array, SparseDesign):
        return  # It was checked when it was made.
    finite = np.isfinite(array)
    if not finite.all():
        position = np.unravel_index(np.argmin(finite), array.shape)
        raise InputError(f"{_entry(name, position)} is {array[position]}; expected a finite number")


def _entry(name: str, position: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(str(int(i)) for i in position)}]"


def _flat(array: FloatArray, name: str, length: int, counted: str) -> FloatArray:
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.shape != (length,):
        found = f"{array.size} entries" if array.ndim == 1 else f"shape {array.shape}"
        raise InputError(f"{name} has {found}, but X has {length} {counted}")
    return array


def _as_floats(values: Any, name: str) -> FloatArray:
    values = frame_values(values, name)
    if hasattr(values, "toarray"):
        values = values.toarray()
    if np.ma.is_masked(values):
        position = tuple(np.argwhere(np.ma.getmaskarray(values))[0])
        raise InputError(f"{_entry(name, position)} is masked; expected a number")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind in "fiub":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind not in "OU":
        raise InputError(f"{name} holds values of type {array.dtype}; expected real numbers")
    cells = np.asarray(values, dtype=object)
    floats = np.empty(cells.shape)
    for position, cell in np.ndenumerate(cells):
        if isinstance(cell, float):  # Spares the time of naming it.
            floats[position] = cell
        else:
            floats[position] = cell_float(cell, _entry(name, position) if position else name)
    return floats


def as_words(values: str | Iterable[str], name: str) -> list[str]:
    """One or more names, from a list or from text with commas."""
    items = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    words = [word.strip() for item in items for word in str(item).split(",") if word.strip()]
    if not words:
        raise InputError(f"{name} is empty; name at least one")
    return words


def as_indices(indices: IndicesLike, name: str, p: int) -> IndexArray:
    """Distinct 0-based indices below p, in increasing order."""
    array = np.asarray(sorted(indices) if isinstance(indices, set | frozenset) else indices)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a list of 0-based column indices")
    outside = array[(array < 0) | (array >= p)]
    if outside.size:
        raise InputError(f"{name} holds {outside[0]}; indices run from 0 to {p - 1}")
    return np.unique(array).astype(np.intp)
