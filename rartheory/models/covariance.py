"""What every covariance structure provides."""

from __future__ import annotations

import abc
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.arrays import FloatArray, IndexArray, IndicesLike
from rartheory.errors import InputError
from rartheory.numerics import exact
from rartheory.numerics.balls import Ball
from rartheory.numerics.definiteness import Definiteness, balanced, classify, radius_norm
from rartheory.numerics.exact import Budget

# A model holds vectors of length p, which take 800 MB each at this size.
MAX_VARIABLES = 10**8
# So many floats take 16 GB. A larger array is refused with advice, before the system ends us.
MAX_ARRAY_ENTRIES = 2 * 10**9
# The largest principal block that is ever formed from a structured covariance.
MAX_BLOCK = 2000

UNPROVED_NOTE = (
    "Σ is positive semidefinite up to rounding error. It lies too close to the boundary, and is "
    "too large, for that to be proved exactly; the results assume it."
)
ROUNDED_NOTE = (
    "Σ is indefinite, but by no more than the rounding of its entries explains, as with the "
    "correlations of more variables than observations. It is used as given. A condition on a "
    "block that is not clearly definite is undecided, and samples take negative eigenvalues as 0."
)


class Covariance(abc.ABC):
    """A p x p covariance matrix, which need not exist as an array.

    This is the base of every structure. Users call `toarray` and `submatrix`; the other methods
    serve the package.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.AR1(10**6, 0.5).submatrix([0], [1, 2])
    array([[0.5 , 0.25]])
    """

    p: int
    names: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    #: The rows that it was computed from, where it is a sample's.
    observations: FloatArray | None = None
    #: True where the whole matrix is known to be positive definite.
    _definite = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.p, self.p

    @property
    def sample_size(self) -> int | None:
        return None if self.observations is None else len(self.observations)

    def submatrix(self, rows: IndicesLike, cols: IndicesLike, exact: bool = False) -> Any:
        """Σ[rows, cols], as floats or as an object array of ``Fraction``."""
        rows, cols = self._indices(rows, "rows"), self._indices(cols, "cols")
        require_array_size(len(rows), len(cols), "this part of Σ")
        return self._fractions(rows, cols) if exact else self._floats(rows, cols)

    def toarray(self, exact: bool = False) -> Any:
        """All of Σ, as floats or as an object array of ``Fraction``."""
        return self.submatrix(np.arange(self.p), np.arange(self.p), exact)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, {self.p} x {self.p}>"

    @abc.abstractmethod
    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        """Σ[rows, cols], rounded."""

    @abc.abstractmethod
    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        """Σ[rows, cols], exactly."""

    @abc.abstractmethod
    def variances(self) -> Ball:
        """The diagonal."""

    @abc.abstractmethod
    def variance_classes(self, indices: IndexArray) -> IndexArray:
        """Labels that two variables share only if their variances are equal."""

    @abc.abstractmethod
    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        """Fill the p x n array ``out`` with draws from N(0, Σ), one in each column."""

    @abc.abstractmethod
    def content(self) -> list[object]:
        """What identifies the matrix, for a fingerprint."""

    def block(self, rows: IndexArray, cols: IndexArray) -> Ball:
        """Σ[rows, cols] with error bounds. The default suits correctly rounded entries."""
        return Ball.around(self._floats(rows, cols))

    def exact_block(self, rows: IndexArray, cols: IndexArray, budget: Budget) -> fmpq_mat:
        budget.spend(self._exact_work(rows, cols))
        return self._rationals(rows, cols)

    def exact_variances(self, indices: IndexArray, budget: Budget) -> list[fmpq]:
        budget.spend(20 * len(indices))
        return [self.exact_block(j, j, budget)[0, 0] for j in indices[:, None]]

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        """Labels that two rows share only if Σ[row, cols] is the same. No row is among ``cols``.

        One exact computation then serves a million tied noises.
        """
        return rows

    def groups(self) -> IndexArray:
        """A label below p for each variable. Variables with different labels are independent."""
        return np.zeros(self.p, dtype=np.intp)

    def pieces(self, indices: IndexArray) -> Iterator[tuple[Covariance, IndexArray, IndexArray]]:
        """Each structure that ``indices`` meet, their positions, and its own indices."""
        yield self, np.arange(len(indices)), indices

    def definiteness(self, indices: IndexArray) -> Definiteness:
        """The kind of Σ[indices, indices]."""
        if self._definite or not len(indices):
            return Definiteness("definite", np.arange(len(indices)))
        if len(indices) > MAX_BLOCK:
            return self._dependence_among(indices, np.arange(MAX_BLOCK))
        matrix, _ = balanced(self.block(indices, indices))
        return classify(
            matrix.mid,
            radius_norm(matrix),
            lambda part, budget: self.exact_block(indices[part], indices[part], budget),
        )

    def known_eigenvalue(self, indices: IndexArray) -> fmpq | float | None:
        """The smallest eigenvalue of Σ[indices, indices], for unit-diagonal closed forms."""
        return None

    def worst_addition(
        self, signal_count: int, noise_count: int, strong_count: int
    ) -> tuple[int, fmpq] | None:
        """Condition 12 in closed form, where there is one.

        Gives how many strong noises the worst Q holds, and the factor by which they multiply
        every other noise's coefficients.
        """
        return None

    def sparse_slopes(self, rows: IndexArray, given: IndexArray) -> tuple[IndexArray, Ball] | None:
        """The regression of other variables on ``given``, where few coefficients are not 0.

        Gives each row's positions in ``given``, and its coefficients there. A position repeats
        only with the coefficient 0.
        """
        return None

    def own_variances(self, indices: IndexArray) -> FloatArray | None:
        """Amounts d ≥ 0 for which Σ − diag(d) is still semidefinite, where they come cheaply."""
        return None

    def log2_ceiling(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        """For each row, a bound on log₂ max |Σ[row, cols]| that survives underflow."""
        return np.full(len(rows), np.inf)

    def _exact_work(self, rows: IndexArray, cols: IndexArray) -> float:
        return 3.0 * len(rows) * len(cols)

    def _dependence_among(self, indices: IndexArray, positions: IndexArray) -> Definiteness:
        """Look for a dependence in a part of a set that is too large to classify whole."""
        part = Covariance.definiteness(self, indices[positions])
        if part.culprit is None:
            return Definiteness("unknown")
        return Definiteness(part.kind, culprit=int(positions[part.culprit]))

    def _fractions(self, rows: IndexArray, cols: IndexArray) -> Any:
        return exact.fractions(self._rationals(rows, cols))

    def _indices(self, values: Any, name: str) -> IndexArray:
        indices = np.atleast_1d(values)
        whole = indices.ndim == 1 and indices.dtype.kind in "iu"
        if indices.size and not (whole and indices.min() >= 0 and indices.max() < self.p):
            raise InputError(f"{name} must be a list of indices from 0 to {self.p - 1}")
        return indices.astype(np.intp)


def estimate_notes(cov: Covariance) -> tuple[str, ...]:
    if cov.sample_size is None:
        return ()
    return (f"Σ is an estimate from {cov.sample_size:,} rows, and all below takes it as exact.",)


def require_array_size(rows: int, cols: int, what: str, advice: str = "") -> None:
    if rows * cols > MAX_ARRAY_ENTRIES:
        raise InputError(
            f"{what} would be a {rows:,} x {cols:,} array of {8 * rows * cols / 1e9:,.0f} GB; "
            f"the limit is {8 * MAX_ARRAY_ENTRIES / 1e9:.0f} GB{advice}"
        )


def split_by_label(labels: IndexArray) -> list[IndexArray]:
    """The positions that share each label, in increasing order."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(labels) else []


def square_root(matrix: FloatArray) -> FloatArray:
    """L with LLᵀ = matrix: Cholesky's, or else a symmetric root. Both are unique."""
    try:
        root = np.asarray(np.linalg.cholesky(matrix), dtype=np.float64)
        # It can succeed on a singular matrix by rounding, whose square root is far from negligible.
        own_shares = np.diagonal(root) ** 2 / np.diagonal(matrix)
        root[:, own_shares < 1e-15 * len(matrix) ** 0.5] = 0
        return root
    except np.linalg.LinAlgError:
        deviations = np.sqrt(np.diagonal(matrix))
        values, vectors = np.linalg.eigh(matrix / deviations / deviations[:, None])
        values[values < 1e-15 * len(matrix) * values[-1]] = 0
        return deviations[:, None] * ((vectors * np.sqrt(values)) @ vectors.T)
