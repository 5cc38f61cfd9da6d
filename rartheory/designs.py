"""A design matrix X, dense or sparse. Only the columns that are asked for become dense."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.memory import require_memory

_Floats = NDArray[np.float64]
_Positions = NDArray[np.intp] | NDArray[np.bool_] | Sequence[int]

# Fitting and certifying hold about this many arrays as large as the columns in the model.
_WORKING_COPIES = 5
# A block of dense rows takes 16 MB.
_BLOCK_ENTRIES = 2**21


class SparseDesign:
    """A SciPy CSC matrix of finite floats, less ``shifts`` in every row.

    It stands in for an array in ``X[:, columns]``, which is dense, ``X @ b``, ``r @ X`` and
    ``X / scales``.
    """

    __array_ufunc__ = None  # so that `array @ self` comes here
    dtype, ndim = np.dtype(np.float64), 2

    def __init__(self, matrix: Any, shifts: _Floats | None = None) -> None:
        self.matrix, self.shifts = matrix, shifts
        self.shape: tuple[int, int] = matrix.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: tuple[slice, Any]) -> _Floats:
        rows, columns = key
        assert rows == slice(None)
        if np.ndim(columns) == 0:
            stored = slice(*self.matrix.indptr[columns : columns + 2])
            column = np.zeros(len(self))
            column[self.matrix.indices[stored]] = self.matrix.data[stored]
            return column if self.shifts is None else column - self.shifts[columns]
        part = self.subset(columns)
        n, k = part.shape
        work = f"working on {k:,} columns of this sparse X at once"
        require_memory(_WORKING_COPIES * n * k, work, "a larger λ keeps fewer in the model")
        return part._dense()

    def __matmul__(self, coef: _Floats) -> _Floats:
        product = self.matrix @ coef
        return product if self.shifts is None else product - self.shifts @ coef

    def __rmatmul__(self, rows: _Floats) -> _Floats:
        product = (self.matrix.T @ rows.T).T
        if self.shifts is not None:
            product -= np.multiply.outer(rows.sum(axis=-1), self.shifts)
        return product

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> _Floats:
        return self.toarray()

    def toarray(self) -> _Floats:
        n, p = self.shape
        require_memory(
            2 * n * p,
            f"this function takes X dense, which for {n:,} x {p:,}",
            "retention, the estimators, certify and verify keep a sparse X sparse",
        )
        return self._dense()

    def copy(self) -> SparseDesign:
        return self  # It owns its arrays, and nothing changes them.

    def subset(self, positions: _Positions) -> SparseDesign:
        chosen = np.asarray(positions)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp)
        shifts = None if self.shifts is None else self.shifts[chosen]
        return SparseDesign(self.matrix[:, chosen], shifts)

    @property
    def counts(self) -> NDArray[np.intp]:
        """How many entries each column stores."""
        return np.diff(self.matrix.indptr)

    def scaled(self, exponents: NDArray[np.intc]) -> SparseDesign:
        """Column j times 2^exponents[j]."""
        return self._by_column(np.ldexp, exponents)

    def __truediv__(self, divisors: _Floats) -> SparseDesign:
        return self._by_column(np.divide, divisors)

    def centred(self) -> tuple[SparseDesign, _Floats]:
        """Columns less their means, and the means. A constant column becomes exactly zero.

        A column that is at least half zeros keeps 1/√2 of its length or more, so its mean can be
        taken off each product with no cancellation. Any other is filled in and centred outright.
        """
        import scipy.sparse

        assert self.shifts is None
        n, matrix = len(self), self.matrix
        shifts = self._reduced(np.add, matrix.data / n)
        means, is_full = shifts.copy(), 2 * self.counts > n
        if is_full.any():
            block = matrix[:, is_full].toarray()
            first = block[0].copy()
            block -= first
            rest = block.mean(axis=0)
            means[is_full], shifts[is_full] = first + rest, 0
            parts = [matrix[:, ~is_full], scipy.sparse.csc_array(block - rest)]
            order = np.argsort(np.argsort(is_full, kind="stable"))
            matrix = scipy.sparse.hstack(parts, format="csc")[:, order]
        return SparseDesign(matrix, shifts), means

    def largest(self) -> _Floats:
        """Each column's largest absolute entry."""
        stored, absent = self._entries()
        return np.maximum(self._reduced(np.maximum, np.abs(stored)), np.abs(absent))

    def norms(self) -> _Floats:
        """Each column's length, without overflow in its square."""
        exponents = np.frexp(self.largest())[1]
        stored, absent = self.scaled(-exponents)._entries()
        squares = self._reduced(np.add, stored**2) + (len(self) - self.counts) * absent**2
        with np.errstate(over="ignore"):
            return np.ldexp(np.sqrt(squares), exponents)

    def directions(self) -> NDArray[np.intp]:
        """Labels that columns share if they are multiples of each other, to within rounding.

        Sparse data have many such: any two with one entry, in the same row. Not all are found.
        """
        assert self.shifts is None
        starts, rows, data = self.matrix.indptr, self.matrix.indices, self.matrix.data
        with np.errstate(under="ignore"):
            ratios = data / np.repeat(self.largest(), self.counts)
        ratios *= np.sign(data[np.repeat(starts[:-1], self.counts)])
        entries = np.column_stack([rows, ratios]).tobytes()
        labels: dict[bytes, int] = {}
        spans = itertools.pairwise((16 * starts.astype(np.int64)).tolist())
        return np.array([labels.setdefault(entries[a:b], len(labels)) for a, b in spans])

    def row_blocks(self) -> Iterator[_Floats]:
        """The whole matrix from the top, a few dense rows at a time."""
        assert self.shifts is None
        by_rows, step = self.matrix.tocsr(), max(_BLOCK_ENTRIES // self.shape[1], 1)
        return (by_rows[start : start + step].toarray() for start in range(0, len(self), step))

    def _by_column(self, operation: np.ufunc, operands: NDArray[Any]) -> SparseDesign:
        matrix = self.matrix.copy()
        matrix.data = operation(matrix.data, np.repeat(operands, self.counts))
        shifts = None if self.shifts is None else operation(self.shifts, operands)
        return SparseDesign(matrix, shifts)

    def _entries(self) -> tuple[_Floats, _Floats]:
        """The stored entries, and for each column the value of the others (0 if it has none)."""
        if self.shifts is None:
            return self.matrix.data, np.zeros(self.shape[1])
        absent = np.where(self.counts < len(self), -self.shifts, 0)
        return self.matrix.data - np.repeat(self.shifts, self.counts), absent

    def _reduced(self, operation: np.ufunc, entries: _Floats) -> _Floats:
        result, occupied = np.zeros(self.shape[1]), self.counts > 0
        if entries.size:
            result[occupied] = operation.reduceat(entries, self.matrix.indptr[:-1][occupied])
        return result

    def _dense(self) -> _Floats:
        dense = self.matrix.toarray(order="F")
        if self.shifts is not None:
            dense -= self.shifts
        return dense


Design = _Floats | SparseDesign


def in_floats(X: NDArray[Any] | SparseDesign) -> Design:
    """X, with any exact fractions rounded."""
    return X if isinstance(X, SparseDesign) else np.asarray(X, dtype=float)


def columns_of(X: Design, positions: _Positions) -> Design:
    """Some columns, stored as X is."""
    return X.subset(positions) if isinstance(X, SparseDesign) else X[:, positions]


def rows_of(X: Design, positions: _Positions) -> Design:
    """Some rows, stored as X is."""
    if isinstance(X, SparseDesign):
        return SparseDesign(X.matrix[np.asarray(positions)], X.shifts)
    return X[positions]


def with_ones(X: Design) -> Design:
    """X and a last column of ones."""
    ones = np.ones((len(X), 1))
    if not isinstance(X, SparseDesign):
        return np.hstack([X, ones])
    import scipy.sparse

    assert X.shifts is None
    return SparseDesign(scipy.sparse.hstack([X.matrix, scipy.sparse.csc_array(ones)], format="csc"))
