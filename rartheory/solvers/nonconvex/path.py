"""MC+ and SCAD along a grid of λ, with every point checked for stationarity."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import CertificationError
from rartheory.solvers._engines.columns import pivoted_qr
from rartheory.solvers._engines.grids import ncvreg_grid
from rartheory.solvers.nonconvex.stationarity import (
    TOLERANCE,
    Stationarity,
    check_stationarity,
    scale_data,
)
from rartheory.solvers.penalties import Penalty

_MAX_SWEEPS = 200_000
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class NonconvexPath:
    """Stationary points: ``values`` has a row per λ, and a column per variable ever non-zero."""

    lams: FloatArray
    variables: IndexArray
    values: FloatArray
    intercepts: FloatArray
    stationarity: list[Stationarity]

    def predictions(self, X: FloatArray) -> FloatArray:
        """A row of predictions for each λ."""
        return self.values @ X[:, self.variables].T + self.intercepts[:, None]

    def coef(self, position: int, p: int) -> FloatArray:
        coef = np.zeros(p)
        coef[self.variables] = self.values[position]
        return coef


def nonconvex_path(
    X: FloatArray,
    y: FloatArray,
    penalty: Penalty,
    weights: FloatArray,
    *,
    intercept: bool = False,
    lams: FloatArray | None = None,
    last_lam: float | None = None,
) -> NonconvexPath:
    """Follow ``lams``, or ncvreg's default grid, which ``last_lam`` cuts short or extends.

    A weight is 0 (not penalised), 1 or infinite (left out). Each fit starts from the one before,
    and that decides which stationary point it is.
    """
    from rartheory.solvers.nonconvex.descent import descend

    data = scale_data(X, y, np.flatnonzero(np.isfinite(weights)), intercept)
    penalised = weights[data.variables] > 0
    problem = _PenalisedProblem(data.columns, data.response, penalised)
    if lams is None:
        largest = problem.largest_lam() * data.response_scale
        lams = largest * ncvreg_grid(y.size, data.variables.size) if largest else np.zeros(1)
        if last_lam is not None:
            lams = np.append(lams[lams > last_lam], last_lam)
    scaled_lams = lams / data.response_scale
    accuracy = TOLERANCE / 2 * max(float(np.linalg.norm(problem.response)), 1e-4)
    coefs = problem.with_unpenalised(
        descend(
            problem.rows,
            problem.response,
            scaled_lams,
            penalty.scad,
            penalty.concavity,
            accuracy,
            _MAX_SWEEPS,
        )
    )
    stationarity = check_stationarity(data, penalised, penalty, scaled_lams, coefs)
    for lam, verdict in zip(lams, stationarity, strict=True):
        if not verdict.stationary:
            raise CertificationError(
                f"the {penalty.name} fit at λ = {lam:.6g} did not reach a stationary point: "
                f"variable {verdict.worst_variable} is off by {verdict.violation:.2g}, and the "
                f"tolerance is {TOLERANCE:g}. Nearly dependent columns can cause this"
            )
    used = np.flatnonzero(coefs.any(axis=0))
    values = coefs[:, used] * (data.response_scale / data.column_scales[used])
    intercepts = data.response_mean - values @ data.column_means[used]
    return NonconvexPath(lams, data.variables[used], values, intercepts, stationarity)


class _PenalisedProblem:
    """What is left for the penalised variables once the others are fitted by least squares."""

    def __init__(self, columns: FloatArray, response: FloatArray, penalised: np.ndarray) -> None:
        self._penalised = penalised
        root_n = math.sqrt(response.size)
        # The response rides along as the last row, so that one projection serves both.
        rows = np.vstack([columns.T[penalised], response]) / root_n
        self._free = np.flatnonzero(~penalised)
        if self._free.size:
            free = columns[:, self._free] / root_n
            basis, triangle, order, rank = pivoted_qr(free, _RANK_TOLERANCE)
            self._free, self._triangle = self._free[order[:rank]], triangle[:rank, :rank]
            self._loadings = rows @ basis[:, :rank]
            rows -= self._loadings @ basis[:, :rank].T
        if rows.shape[0] < rows.shape[1]:
            # A triangular factor has the same inner products in fewer numbers.
            rows = np.transpose(np.linalg.qr(rows.T, mode="r"))
        rows = np.ascontiguousarray(rows)
        self.rows, self.response = rows[:-1], rows[-1]

    def largest_lam(self) -> float:
        """Just above the λ at which the first variable enters; 0 if none ever does."""
        largest = float(np.abs(self.rows @ self.response).max(initial=0))
        return largest * (1 + 1e-9) if largest > _RANK_TOLERANCE else 0.0

    def with_unpenalised(self, path: FloatArray) -> FloatArray:
        coefs = np.zeros((path.shape[0], self._penalised.size))
        coefs[:, self._penalised] = path
        if self._free.size:
            targets = self._loadings[-1] - path @ self._loadings[:-1]
            coefs[:, self._free] = scipy.linalg.solve_triangular(
                self._triangle, targets.T, check_finite=False
            ).T
        return coefs
