"""What is left for the penalised variables once the others are fitted by least squares.

Columns and the response come with mean square 1, and are used with length 1.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray
from rartheory.designs import Design, SparseDesign
from rartheory.solvers._engines.columns import pivoted_qr
from rartheory.solvers.penalties import Penalty

_MAX_SWEEPS = 200_000
_RANK_TOLERANCE = 1e-11

Fits = Iterator[tuple[FloatArray, FloatArray]]
"""Some values of λ at a time, with a row of all coefficients for each."""


class _Unpenalised:
    """A largest independent set of the unpenalised ``variables``, and an orthonormal ``basis``."""

    def __init__(self, columns: Design, penalised: np.ndarray) -> None:
        self.variables, self.basis = np.flatnonzero(~penalised), np.empty((len(columns), 0))
        if self.variables.size:
            free = columns[:, self.variables] / math.sqrt(len(columns))
            basis, triangle, order, rank = pivoted_qr(free, _RANK_TOLERANCE)
            self.variables, self.basis = self.variables[order[:rank]], basis[:, :rank]
            self._triangle = triangle[:rank, :rank]

    def fill_in(self, coefs: FloatArray, targets: FloatArray) -> FloatArray:
        """Set their coefficients, in each row, to those that give ``targets`` in the basis."""
        if self.variables.size:
            solved = scipy.linalg.solve_triangular(self._triangle, targets.T, check_finite=False)
            coefs[:, self.variables] = solved.T
        return coefs


def _just_above(pulls: FloatArray) -> float:
    largest = float(np.abs(pulls).max(initial=0))
    return largest * (1 + 1e-9) if largest > _RANK_TOLERANCE else 0.0


class DenseProblem:
    def __init__(self, columns: FloatArray, response: FloatArray, penalised: np.ndarray) -> None:
        self._penalised, self._free = penalised, _Unpenalised(columns, penalised)
        # The response rides along as the last row, so that one projection serves both.
        rows = np.vstack([columns.T[penalised], response]) / math.sqrt(response.size)
        self._loadings = rows @ self._free.basis
        if self._free.variables.size:
            rows -= self._loadings @ self._free.basis.T
        if rows.shape[0] < rows.shape[1]:
            # A triangular factor has the same inner products in fewer numbers.
            rows = np.transpose(np.linalg.qr(rows.T, mode="r"))
        rows = np.ascontiguousarray(rows)
        self._rows, self.response = rows[:-1], rows[-1]

    def largest_lam(self) -> float:
        """Just above the λ at which the first variable enters; 0 if none ever does."""
        return _just_above(self._rows @ self.response)

    def descend(self, penalty: Penalty, lams: FloatArray, accuracy: float) -> Fits:
        from rartheory.solvers.nonconvex.descent import descend

        shape = penalty.scad, penalty.concavity
        path = descend(self._rows, self.response, lams, *shape, accuracy, _MAX_SWEEPS)
        coefs = np.zeros((lams.size, self._penalised.size))
        coefs[:, self._penalised] = path
        yield lams, self._free.fill_in(coefs, self._loadings[-1] - path @ self._loadings[:-1])


class SparseProblem:
    """The same descent. Projecting would fill the columns in, so it is done to each product."""

    def __init__(self, columns: SparseDesign, response: FloatArray, penalised: np.ndarray) -> None:
        n, p = columns.shape
        self._penalised, self._free = penalised, _Unpenalised(columns, penalised)
        self._columns, self._target = columns / np.full(p, math.sqrt(n)), response / math.sqrt(n)
        # Centring is one more direction to project out.
        constant = np.full((n, int(columns.shifts is not None)), 1 / math.sqrt(n))
        self._basis = np.hstack([self._free.basis, constant])
        self.response = self._projected(self._target)

    def largest_lam(self) -> float:
        return _just_above((self.response @ self._columns)[self._penalised])

    def descend(self, penalty: Penalty, lams: FloatArray, accuracy: float) -> Fits:
        from rartheory.solvers.nonconvex.descent import settle

        coef, residual = np.zeros(self._penalised.size), self.response
        scores = np.abs(residual @ self._columns) * self._penalised
        for lam in lams:
            sweeps = np.array([_MAX_SWEEPS])
            while sweeps[0]:
                working = np.flatnonzero((coef != 0) | (scores > lam))
                part = self._columns.matrix[:, working]
                stored = part.indptr.astype(np.intp), part.indices.astype(np.intp), part.data
                loadings = np.ascontiguousarray(part.T @ self._basis)
                shape = lam, penalty.scad, penalty.concavity, accuracy
                coef[working] = settle(*stored, loadings, residual, coef[working], *shape, sweeps)
                residual = self._projected(self.response - part @ coef[working])
                scores = np.abs(residual @ self._columns) * self._penalised
                if not np.any((coef == 0) & (scores > lam + accuracy)):
                    break
            targets = (self._target - self._columns @ coef) @ self._free.basis
            yield np.array([lam]), self._free.fill_in(coef[None].copy(), targets[None])

    def _projected(self, vector: FloatArray) -> FloatArray:
        return vector - self._basis @ (vector @ self._basis)
