"""Covariances held as a factor: low rank plus diagonal, and that of a data matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_design,
)
from rartheory.errors import InputError
from rartheory.labels import column_names, positions
from rartheory.models.covariance import MAX_BLOCK, Covariance
from rartheory.models.decimals import decimal_array, equal_rows
from rartheory.numerics.balls import Ball, quietly
from rartheory.numerics.definiteness import Definiteness


class LowRankPlusDiagonal(Covariance):
    """Σ = LLᵀ + diag(d): a factor model.

    Parameters
    ----------
    loadings : array_like
        L, p x k; or p numbers for one factor.
    diagonal : array_like or float
        d: p numbers, or one for all.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.LowRankPlusDiagonal([1, 2], 1).toarray().tolist()
    [[2.0, 2.0], [2.0, 5.0]]
    """

    def __init__(self, loadings: MatrixLike, diagonal: VectorLike) -> None:
        self._loadings = decimal_array(loadings, "loadings")
        if self._loadings.floats.ndim == 1:
            self._loadings = self._loadings[:, None]
        shape = self._loadings.floats.shape
        if len(shape) != 2 or not shape[0]:
            raise InputError(f"loadings has shape {shape}; expected a row for each variable")
        self.p, self._rank = shape
        if hasattr(loadings, "iloc"):
            self.names = column_names(_as_frame(loadings).T)
        self._diagonal = decimal_array(diagonal, "diagonal")
        labels = column_names(_as_frame(diagonal).T) if hasattr(diagonal, "iloc") else None
        if order := positions(labels, self.names, "diagonal", "the rows of loadings"):
            self._diagonal = self._diagonal[np.array(order)]
        if self._diagonal.floats.ndim == 0:
            self._diagonal = self._diagonal[None][np.zeros(self.p, dtype=np.intp)]
        own = self._diagonal.floats
        if own.shape != (self.p,):
            raise InputError(f"diagonal has shape {own.shape}, but loadings has {self.p} rows")
        if own.min() < 0:
            raise InputError(f"diagonal[{own.argmin()}] is {own.min()}; it must not be negative")
        self._definite = bool(own.min() > 0)
        _require_finite_variances(self.variances(), "loadings")

    def block(self, rows: IndexArray, cols: IndexArray) -> Ball:
        loadings = self._loadings.floats
        shared = Ball.around(loadings[rows]) @ Ball.around(loadings[cols]).T
        same = np.nonzero(rows[:, None] == cols)
        shared[same] += Ball.around(self._diagonal.floats[rows[same[0]]])
        return shared

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        own = (rows[:, None] == cols) * self._diagonal.floats[cols]
        return self._loadings.floats[rows] @ self._loadings.floats[cols].T + own

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        shared = (
            self._loadings[rows].exact_matrix() * self._loadings[cols].exact_matrix().transpose()
        )
        for i, j in np.argwhere(rows[:, None] == cols).tolist():
            shared[i, j] += self._diagonal[rows[i]].exact()[0]
        return shared

    def _exact_work(self, rows: IndexArray, cols: IndexArray) -> float:
        return _factor_work(len(rows), len(cols), self._rank)

    def variances(self) -> Ball:
        loadings = Ball.around(self._loadings.floats)
        return (loadings * loadings).sum() + Ball.around(self._diagonal.floats)

    def groups(self) -> IndexArray:
        return _one_group(self._loadings.floats.any(axis=1))

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        shared = self._loadings.floats[cols].any(axis=0)
        return equal_rows(self._loadings[rows][:, shared].keys())

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        return equal_rows(
            np.hstack([self._loadings[indices].keys(), self._diagonal[indices].keys()])
        )

    def own_variances(self, indices: IndexArray) -> FloatArray:
        return np.nextafter(self._diagonal.floats[indices], 0)

    def definiteness(self, indices: IndexArray) -> Definiteness:
        # Only variables with no variance of their own can depend on others.
        bare = np.flatnonzero(self._diagonal.floats[indices] == 0)
        if len(bare) > MAX_BLOCK:
            return self._dependence_among(indices, bare[: min(self._rank + 1, MAX_BLOCK)])
        found = super().definiteness(indices[bare])
        if found.basis is None:
            return found
        basis = np.setdiff1d(np.arange(len(indices)), np.delete(bare, found.basis))
        culprit = None if found.culprit is None else int(bare[found.culprit])
        return Definiteness(found.kind, basis, culprit)

    def content(self) -> list[object]:
        return [*self._loadings.content(), *self._diagonal.content()]

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        factors = generator.standard_normal((self._rank, out.shape[1]))
        generator.standard_normal(out=out)
        out *= np.sqrt(self._diagonal.floats)[:, None]
        out += self._loadings.floats @ factors


class SampleCovariance(Covariance):
    """The covariance of the columns of a data matrix, with divisor n − 1.

    It is taken as the true Σ. For rows that are a sample from a larger population, use `Pilot`.

    Parameters
    ----------
    X : array_like or data frame
        n x p. A float is its binary value. Σ is singular when p ≥ n.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.SampleCovariance([[0, 0], [2, 1]]).toarray().tolist()
    [[2.0, 1.0], [1.0, 0.5]]
    """

    @quietly
    def __init__(self, X: MatrixLike) -> None:
        self.names = column_names(X)
        self._columns = np.array(as_design(X).T, order="C")
        self.p, self._n = self._columns.shape
        self.observations = self._columns.T
        if self._n < 2:
            raise InputError("X has one row; a sample covariance needs at least two")
        _require_finite_variances(self.variances(), "X")

    def _centred(self, indices: IndexArray | slice) -> Ball:
        columns = self._columns[indices]
        # Any shift leaves Σ alone, and this one keeps a large mean out of the error bounds.
        shifted = Ball.exactly(columns) - Ball.exactly(columns[:, :1])
        return shifted - (shifted.sum() * Ball.around(1 / self._n))[:, None]

    def block(self, rows: IndexArray, cols: IndexArray) -> Ball:
        return (self._centred(rows) @ self._centred(cols).T) * Ball.around(1 / (self._n - 1))

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        return self._centred(rows).mid @ self._centred(cols).mid.T / (self._n - 1)

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        left, right = self._exact_columns(rows), self._exact_columns(cols).transpose()
        ones = fmpq_mat(self._n, 1, [1] * self._n)
        return (left * right - (left * ones) * (ones.transpose() * right) / self._n) / (self._n - 1)

    def _exact_columns(self, indices: IndexArray) -> fmpq_mat:
        values = self._columns[indices].ravel().tolist()
        return fmpq_mat(len(indices), self._n, [fmpq(*x.as_integer_ratio()) for x in values])

    def _exact_work(self, rows: IndexArray, cols: IndexArray) -> float:
        return _factor_work(len(rows), len(cols), self._n)

    def variances(self) -> Ball:
        variances = Ball.exactly(np.empty(self.p))
        step = 2**18 // self._n + 1
        for start in range(0, self.p, step):
            centred = self._centred(slice(start, start + step))
            variances[start : start + step] = (centred * centred).sum()
        return variances * Ball.around(1 / (self._n - 1))

    def groups(self) -> IndexArray:
        return _one_group((self._columns != self._columns[:, :1]).any(axis=1))

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        return equal_rows(self._columns[rows])

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        return self.row_classes(indices, indices[:0])

    def definiteness(self, indices: IndexArray) -> Definiteness:
        if len(indices) < self._n:
            return super().definiteness(indices)
        # Centred columns span at most n − 1 dimensions.
        found = super().definiteness(indices[: self._n - 1])
        if found.kind == "definite":
            return Definiteness("singular", found.basis, self._n - 1)
        found = super().definiteness(indices)
        return found if found.kind == "singular" else Definiteness("singular")

    def content(self) -> list[object]:
        return [self._columns]

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        shocks = generator.standard_normal((self._n, out.shape[1])) / np.sqrt(self._n - 1)
        np.matmul(self._columns - self._columns.mean(axis=1, keepdims=True), shocks, out=out)


def _one_group(linked: Any) -> IndexArray:
    """Labels that join the linked variables and leave each of the others alone."""
    return np.where(linked, np.argmax(linked), np.arange(len(linked)))


def _factor_work(rows: int, cols: int, depth: int) -> float:
    return 2.0 * (rows + cols) * depth + rows * cols * (2 + depth / 30)


def _as_frame(table: Any) -> Any:
    return table.to_frame() if table.ndim == 1 else table


def _require_finite_variances(variances: Ball, source: str) -> None:
    if not np.isfinite(variances.mid).all():
        index = np.argmin(np.isfinite(variances.mid))
        raise InputError(f"the variance of variable {index} overflows; rescale {source}")
