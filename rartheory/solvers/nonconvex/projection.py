"""What is left for the penalised variables once the others are fitted by least squares.

Columns and the response come with mean square 1, and are used with length 1. A problem's ``coef``
has an entry for each penalised variable.
"""

import math

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import SparseDesign
from rartheory.numerics.columns import pivoted_qr
from rartheory.solvers._engines.ties import preferred_basis
from rartheory.solvers.nonconvex.stationarity import ScaledData
from rartheory.solvers.penalties import Penalty

# A correlation below this is rounding error.
_NO_CORRELATION = 1e-11
# If the others leave less than this of a column, its coefficient's rounding alone could fail the
# check of stationarity.
_TOO_LITTLE_LEFT = 1e-9
# Then columns with up to this much left stay out, since their gradients pass that check anyway.
_ALIASED = 1e-7


class _Unpenalised:
    """A largest independent set of the unpenalised ``positions``, and an orthonormal ``basis``."""

    def __init__(self, data: ScaledData, penalised: np.ndarray) -> None:
        self._penalised = penalised
        self.positions, self.basis = np.flatnonzero(~penalised), np.empty((data.response.size, 0))
        if self.positions.size:
            columns = data.columns[:, self.positions] / math.sqrt(data.response.size)
            basis, triangle, order, rank = pivoted_qr(columns, _TOO_LITTLE_LEFT)
            if rank < self.positions.size:
                variables = data.variables[self.positions]
                basis, triangle, order, rank = preferred_basis(columns, variables, _ALIASED)
            self.positions, self.basis = self.positions[order[:rank]], basis[:, :rank]
            self._triangle = triangle[:rank, :rank]

    def beside(self, path: FloatArray, targets: FloatArray) -> FloatArray:
        """All coefficients, with theirs set in each row to give ``targets`` in the basis."""
        coefs = np.zeros((len(path), self._penalised.size))
        coefs[:, self._penalised] = path
        if self.positions.size:
            solved = scipy.linalg.solve_triangular(self._triangle, targets.T, check_finite=False)
            coefs[:, self.positions] = solved.T
        return coefs


def largest_lam(problem: "DenseProblem | SparseProblem") -> float:
    """Just above the λ at which the first variable enters; 0 if none ever does."""
    largest = float(np.abs(problem.correlations(np.zeros(problem.size))).max(initial=0))
    return largest * (1 + 1e-9) if largest > _NO_CORRELATION else 0.0


class DenseProblem:
    # How many values of λ it takes at a time: all, since returning to Python costs more than a fit.
    batch = 2**31

    def __init__(self, data: ScaledData, penalised: np.ndarray) -> None:
        self._free, self.size = _Unpenalised(data, penalised), int(penalised.sum())
        # The response rides along as the last row, so that one projection serves both.
        rows = np.vstack([np.asarray(data.columns).T[penalised], data.response])
        rows /= math.sqrt(data.response.size)
        self._loadings = rows @ self._free.basis
        if self._free.positions.size:
            rows -= self._loadings @ self._free.basis.T
        if rows.shape[0] < rows.shape[1]:
            # A triangular factor has the same inner products in fewer numbers.
            rows = np.transpose(np.linalg.qr(rows.T, mode="r"))
        rows = np.ascontiguousarray(rows)
        self._rows, self.response = rows[:-1], rows[-1]

    def columns(self, positions: IndexArray) -> FloatArray:
        return self._rows[positions].T

    def correlations(self, coef: FloatArray) -> FloatArray:
        return self._rows @ (self.response - coef @ self._rows)

    def descend(
        self,
        start: FloatArray,
        lams: FloatArray,
        penalty: Penalty,
        accuracy: float,
        sweeps_left: IndexArray,
        most: float,
    ) -> FloatArray:
        """A row for each λ, until the sweeps run out or a fit has more than ``most`` non-zeros."""
        from rartheory.solvers.nonconvex.descent import descend

        shape = penalty.scad, penalty.concavity, accuracy
        return descend(self._rows, self.response, start, lams, *shape, sweeps_left, float(most))

    def with_unpenalised(self, path: FloatArray) -> FloatArray:
        return self._free.beside(path, self._loadings[-1] - path @ self._loadings[:-1])


class SparseProblem:
    """The same descent. Projecting would fill the columns in, so it is done to each product."""

    # A row of coefficients may be larger than X itself.
    batch = 1

    def __init__(self, data: ScaledData, penalised: np.ndarray) -> None:
        assert isinstance(data.columns, SparseDesign)
        n = data.response.size
        self._free, self.size = _Unpenalised(data, penalised), int(penalised.sum())
        self._columns = data.columns.subset(penalised) / np.full(self.size, math.sqrt(n))
        self._target = data.response / math.sqrt(n)
        # Centring is one more direction to project out.
        constant = np.full((n, int(data.columns.shifts is not None)), 1 / math.sqrt(n))
        self._basis = np.hstack([self._free.basis, constant])
        self.response = self._projected(self._target)

    def columns(self, positions: IndexArray) -> FloatArray:
        return self._projected(self._columns[:, positions])

    def correlations(self, coef: FloatArray) -> FloatArray:
        return self._residual(coef) @ self._columns

    def descend(
        self,
        start: FloatArray,
        lams: FloatArray,
        penalty: Penalty,
        accuracy: float,
        sweeps_left: IndexArray,
        most: float,
    ) -> FloatArray:
        from rartheory.solvers.nonconvex.descent import settle

        (lam,), coef = lams, start.copy()
        residual = self._residual(coef)
        scores = np.abs(residual @ self._columns)
        while sweeps_left[0]:
            working = np.flatnonzero((coef != 0) | (scores > lam))
            part = self._columns.matrix[:, working]
            stored = part.indptr.astype(np.intp), part.indices.astype(np.intp), part.data
            loadings = np.ascontiguousarray(part.T @ self._basis)
            shape = lam, penalty.scad, penalty.concavity, accuracy
            coef[working] = settle(*stored, loadings, residual, coef[working], *shape, sweeps_left)
            residual = self._projected(self.response - part @ coef[working])
            scores = np.abs(residual @ self._columns)
            if not np.any((coef == 0) & (scores > lam + accuracy)):
                break
        return coef[None]

    def with_unpenalised(self, path: FloatArray) -> FloatArray:
        targets = (self._target - (self._columns @ path.T).T) @ self._free.basis
        return self._free.beside(path, targets)

    def _residual(self, coef: FloatArray) -> FloatArray:
        return self._projected(self.response - self._columns.matrix @ coef)

    def _projected(self, vectors: FloatArray) -> FloatArray:
        return vectors - self._basis @ (self._basis.T @ vectors)
