"""A QR factorisation that gains and loses columns."""

import math

import numpy as np
import scipy.linalg
from scipy.linalg.blas import ddot
from scipy.linalg.lapack import dtrtrs

from rartheory.arrays import FloatArray
from rartheory.memory import require_memory

# Room for so many more columns is made at once, so that the basis is seldom copied.
_SPARE_COLUMNS = 64
# So much is reserved at once where the rows are few, since growing means copying.
_SMALL_BASIS = 2**20


class Factorisation:
    """Independent columns as ``basis`` @ a triangle. There can be at most ``limit``."""

    def __init__(self, columns: FloatArray, limit: int) -> None:
        n, size = columns.shape
        self.size, self.limit = 0, limit
        self._basis, self._triangle = np.empty((n, 0)), np.empty((0, 0))
        self._reserve(max(size + _SPARE_COLUMNS, _SMALL_BASIS // n))
        self.size = size
        # The least distance of one of the first columns from the span of those before it.
        self.independence = 1.0
        if size:
            self._basis[:, :size], self._triangle[:size, :size] = scipy.linalg.qr(
                columns, mode="economic", check_finite=False
            )
            self.independence = float(np.abs(np.diagonal(self._triangle)[:size]).min())

    @property
    def basis(self) -> FloatArray:
        return self._basis[:, : self.size]

    def project(
        self, column: FloatArray, cancellation: float = 0.25
    ) -> tuple[FloatArray, FloatArray, float]:
        """A column's coordinates in the basis, what is left of it, and the length of that.

        Where the squares of the two lengths have a ratio below ``cancellation``, a second
        projection restores the orthogonality that the first lost.
        """
        basis = self._basis[:, : self.size]
        overlap = column @ basis
        fresh = column - basis @ overlap
        square = ddot(fresh, fresh)
        if self.size and square < cancellation * ddot(overlap, overlap):
            correction = fresh @ basis
            fresh -= basis @ correction
            overlap += correction
            square = fresh @ fresh
        return overlap, fresh, math.sqrt(square)

    def append(self, overlap: FloatArray, direction: FloatArray, length: float) -> None:
        """Add a column that `project` has split. ``direction`` has length 1."""
        size = self.size
        if size == len(self._triangle):
            self._reserve(size + max(size // 2, _SPARE_COLUMNS))
        self._basis[:, size] = direction
        self._triangle[:size, size], self._triangle[size, size] = overlap, length
        self.size += 1

    def delete(self, position: int) -> None:
        size = self.size
        if position < size - 1:
            basis, triangle = scipy.linalg.qr_delete(
                self._basis[:, :size],
                self._triangle[:size, :size],
                position,
                which="col",
                overwrite_qr=True,
                check_finite=False,
            )
            if not np.may_share_memory(basis, self._basis):
                self._basis[:, : size - 1] = basis[:, : size - 1]
            if not np.may_share_memory(triangle, self._triangle):
                self._triangle[: size - 1, : size - 1] = triangle[: size - 1]
        self.size -= 1

    def solve(self, vector: FloatArray, transposed: bool = False) -> FloatArray:
        """The triangle's inverse, or its transpose's, times a vector."""
        if self.size == 0:
            return np.empty(0)
        # Whole columns of the buffer are contiguous, so LAPACK reads them without a copy.
        return dtrtrs(self._triangle[:, : self.size], vector, 0, transposed)[0]

    def _reserve(self, capacity: int) -> None:
        n, size, capacity = len(self._basis), self.size, min(capacity, self.limit)
        work = f"a path with {size:,} variables in the model"
        require_memory((n + capacity) * capacity, work, "end it at a larger λ")
        basis = np.empty((n, capacity), order="F")
        triangle = np.zeros((capacity, capacity), order="F")
        basis[:, :size], triangle[:size, :size] = self.basis, self._triangle[:size, :size]
        self._basis, self._triangle = basis, triangle
