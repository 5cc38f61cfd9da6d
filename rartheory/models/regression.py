"""The population regression of noises on signals: Σ_{S^c S} Σ_SS⁻¹, and what it leaves."""

import contextlib
import functools
from collections.abc import Iterator

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.covariance import Covariance, require_array_size
from rartheory.numerics import exact
from rartheory.numerics.balls import EPS, TINY, Ball, quietly
from rartheory.numerics.definiteness import balanced, eigenvalue_floor
from rartheory.numerics.exact import Budget, OverBudget

# So many floats take 1 MB, which a processor's cache holds.
_CHUNK_ENTRIES = 2**17
# Below this eigenvalue, floating point leaves fewer than about six digits.
_WELL_CONDITIONED = 1e-8


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of ``count`` rows, each small enough for the processor's cache."""
    step = max(_CHUNK_ENTRIES // max(width, 1), 256)
    return (slice(start, start + step) for start in range(0, count, step))


class Regression:
    """Regresses variables on ``given``, whose covariance must be invertible."""

    def __init__(self, cov: Covariance, given: IndexArray) -> None:
        self.cov, self.given = cov, given
        require_array_size(len(given), 20 * len(given), "the work on Σ_SS")
        self._rescue = Budget()
        self._exact_matrix: fmpq_mat | None = None

    @functools.cached_property
    def _balanced(self) -> tuple[Ball, FloatArray]:
        return balanced(self.cov.block(self.given, self.given))

    @functools.cached_property
    def _floor(self) -> float:
        return eigenvalue_floor(self._balanced[0]) if len(self.given) else 1.0

    @functools.cached_property
    def _factor(self) -> tuple[object, bool]:
        return scipy.linalg.cho_factor(self._balanced[0].mid, lower=True)

    def slopes(self, rows: IndexArray) -> Ball:
        """Σ[rows, given] Σ[given, given]⁻¹. Bounds are infinite where nothing is known."""
        if (sparse := self.cov.sparse_slopes(rows, self.given)) is not None:
            dense = Ball.exactly(np.zeros((len(rows), len(self.given))))
            for column, positions in enumerate(sparse[0].T):
                dense[np.arange(len(rows)), positions] += sparse[1][:, column]
            return dense
        if self._floor < _WELL_CONDITIONED:
            with contextlib.suppress(OverBudget):
                return exact.enclose(self.exact_slopes(rows, self._rescue))
        return self.divide(self.cov.block(rows, self.given))

    @quietly
    def divide(self, rows: Ball) -> Ball:
        """``rows`` times Σ[given, given]⁻¹, with the error bounded through the residual."""
        shape = rows.mid.shape
        if not self._floor or 0 in shape:
            return Ball(np.zeros(shape), np.full(shape, np.inf))
        matrix, scales = self._balanced
        cross = rows.scaled(scales)
        solved = scipy.linalg.cho_solve(self._factor, cross.mid.T, check_finite=False).T
        solved[np.abs(solved) < TINY**1.5] = 0  # spares later products from subnormal numbers
        residual = cross - Ball.exactly(solved) @ matrix
        error = residual.norm_ceiling() / self._floor * (1 + 2 * EPS)
        return Ball(solved, np.broadcast_to(error[:, None], shape)).scaled(scales)

    def exact_slopes(self, rows: IndexArray, budget: Budget) -> fmpq_mat:
        if self._exact_matrix is None:
            self._exact_matrix = self.cov.exact_block(self.given, self.given, budget)
        cross = self.cov.exact_block(self.given, rows, budget)
        return exact.solve(self._exact_matrix, cross, budget).transpose()

    def residual_covariance(self, rows: IndexArray, cols: IndexArray) -> Ball:
        """The covariance of ``rows`` with ``cols``, conditional on the given variables."""
        return self.cov.block(rows, cols) - self.cov.block(rows, self.given) @ self.slopes(cols).T

    def exact_residual_covariance(
        self, rows: IndexArray, cols: IndexArray, budget: Budget
    ) -> fmpq_mat:
        cross = self.cov.exact_block(rows, self.given, budget)
        explained = exact.multiply(cross, self.exact_slopes(cols, budget).transpose(), budget)
        return self.cov.exact_block(rows, cols, budget) - explained

    def explained_variances(self, rows: IndexArray) -> Ball:
        result = Ball.exactly(np.empty(len(rows)))
        for part in chunks(len(rows), len(self.given)):
            if (sparse := self.cov.sparse_slopes(rows[part], self.given)) is None:
                slopes, cross = self.slopes(rows[part]), self.cov.block(rows[part], self.given)
            else:
                used, places = np.unique(sparse[0], return_inverse=True)
                cross = self.cov.block(rows[part], self.given[used])
                slopes, cross = sparse[1], cross[np.arange(len(places))[:, None], places]
            result[part] = (slopes * cross).sum()
        return result

    def exact_residual_variances(self, rows: IndexArray, budget: Budget) -> list[fmpq]:
        slopes = self.exact_slopes(rows, budget)
        budget.spend(
            len(rows) * len(self.given) * exact.product_work(exact.words(slopes.entries()))
        )
        cross = self.cov.exact_block(rows, self.given, budget).tolist()
        variances = self.cov.exact_variances(rows, budget)
        return [
            variance - sum((a * b for a, b in zip(left, right, strict=True)), fmpq())
            for variance, left, right in zip(variances, slopes.tolist(), cross, strict=True)
        ]
