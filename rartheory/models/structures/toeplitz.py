"""Toeplitz covariances, held as their first row."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpq_poly, fmpz_poly

from rartheory.arrays import FloatArray, IndexArray, VectorLike
from rartheory.errors import InputError
from rartheory.models.covariance import MAX_BLOCK, UNPROVED_NOTE, Covariance
from rartheory.models.decimals import DecimalArray, decimal_array
from rartheory.models.structures.stationary import as_dimension
from rartheory.numerics.balls import EPS, TINY, Ball, balancing_scales, quietly
from rartheory.numerics.definiteness import Definiteness, classify_banded

# A band of so many floats takes 160 MB to factorise.
_MAX_BAND_ENTRIES = 2 * 10**7
# The exact test of the symbol's sign grows quickly in cost with its degree. The size is not
# derived.
_MAX_SYMBOL_DEGREE = 40


class Toeplitz(Covariance):
    """``Σ_jk = first_row[|j − k|]``.

    Parameters
    ----------
    first_row : array_like
        The covariances by lag, from lag 0.
    p : int, optional
        The number of variables. Beyond the row's length, the covariance is zero.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.Toeplitz([1, 0.4], 3).toarray()[0]
    array([1. , 0.4, 0. ])
    """

    def __init__(self, first_row: VectorLike, p: int | None = None) -> None:
        row = decimal_array(first_row, "first_row")
        if row.floats.ndim != 1 or not row.floats.size:
            raise InputError(f"first_row has shape {row.floats.shape}; expected a list of numbers")
        self.p = len(row.floats) if p is None else as_dimension(p)
        if len(row.floats) > self.p:
            raise InputError(f"first_row has {len(row.floats)} entries, but p is {self.p}")
        self._width = int(np.flatnonzero(row.floats).max(initial=0)) + 1
        row = row[: self._width]
        # One zero at the end stands for every longer lag.
        codes = None if row.codes is None else np.append(row.codes, 0)
        self._row = DecimalArray(np.append(row.floats, 0), codes, row.fractions)
        found = self._classify()
        if found.kind == "indefinite":
            raise InputError(
                "first_row does not give a positive semidefinite Σ: a combination of the "
                f"variables up to Σ[{found.culprit}, {found.culprit}] has a negative variance"
            )
        self._definite = found.kind == "definite"
        self.notes = (UNPROVED_NOTE,) if found.kind == "unknown" else ()

    def _classify(self) -> Definiteness:
        row = self._row.floats[:-1]
        beyond = np.flatnonzero(np.abs(row) > row[0])
        if beyond.size:
            return Definiteness("indefinite", culprit=int(beyond[0]))
        if row[0] == 0:
            return Definiteness("singular")
        if self._spectrum_floor > 0:
            return Definiteness("definite")
        banded = self.p * self._width <= _MAX_BAND_ENTRIES and self._width < self.p / 2
        if banded and row[0] > TINY:
            scale = balancing_scales(row[:1])
            found = classify_banded(np.repeat((row * scale * scale)[:, None], self.p, axis=1))
            if found.kind != "unknown":
                return found
        if self._width <= _MAX_SYMBOL_DEGREE and self._symbol_is_nonnegative():
            return Definiteness("definite")
        found = self.definiteness(np.arange(min(self.p, MAX_BLOCK)))
        return (
            found if self.p <= MAX_BLOCK or found.kind == "indefinite" else Definiteness("unknown")
        )

    @functools.cached_property
    @quietly
    def _spectrum_floor(self) -> float:
        """A lower bound on the eigenvalues, from a circulant matrix that holds Σ."""
        row, length = self._row.floats, 1 << (self.p + self._width).bit_length()
        spectrum = 2 * np.fft.rfft(row, length).real - row[0]
        error = 256 * EPS * np.sqrt(length) * np.abs(row).sum() + TINY
        return float(spectrum.min() - error) if np.isfinite(spectrum).all() else -np.inf

    def _symbol_is_nonnegative(self) -> bool:
        """Whether t₀ + 2 Σ t_k cos kθ never changes sign, which makes Σ definite at every p."""
        terms = enumerate(self._row.exact())
        symbol = sum(fmpq_poly(fmpz_poly.chebyshev_t(k)) * t * (2 if k else 1) for k, t in terms)
        for factor, multiplicity in fmpq_poly(symbol).factor()[1]:
            if multiplicity % 2 and factor(1) != 0 and factor(-1) != 0:
                roots: list[Any] = factor.complex_roots()
                for root, _ in roots:
                    if root.imag == 0 and not abs(root.real) > 1:
                        return False
        return True

    def _entries(self, rows: IndexArray, cols: IndexArray) -> DecimalArray:
        return self._row[np.minimum(np.abs(rows[:, None] - cols), self._width)]

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        return self._entries(rows, cols).floats

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        return self._entries(rows, cols).exact_matrix()

    def variances(self) -> Ball:
        return Ball.around(np.full(self.p, self._row.floats[0]))

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        return np.zeros(len(indices), dtype=np.intp)

    def own_variances(self, indices: IndexArray) -> FloatArray | None:
        return np.full(len(indices), self._spectrum_floor) if self._spectrum_floor > 0 else None

    def groups(self) -> IndexArray:
        period = np.gcd.reduce(np.flatnonzero(self._row.floats))
        return np.arange(self.p) % (period or self.p)

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        near = np.zeros(self.p, dtype=bool)
        for col in cols:
            near[max(col - self._width + 1, 0) : col + self._width] = True
        return np.where(near[rows], rows + 1, 0)

    def content(self) -> list[object]:
        return [self.p, *self._row.content()]

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        # Schur's algorithm gives Cholesky's factor one column at a time.
        out[:] = 0
        variance = self._row.floats[0]
        shocks = generator.standard_normal(out.shape)
        if variance == 0:
            return
        column = self._row.floats[:-1] / np.sqrt(variance)
        partner = np.append(column[1:], 0)
        for j in range(self.p):
            reach = min(self._width, self.p - j)
            out[j : j + reach] += column[:reach, None] * shocks[j]
            reflection = partner[0] / column[0]
            if 1 - reflection**2 < 1e-13:
                return
            shrink = np.sqrt(1 - reflection**2)
            column = (column - reflection * partner) / shrink
            partner = np.append((shrink * partner - reflection * column)[1:], 0)
