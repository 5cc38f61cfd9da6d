"""MC+ and SCAD along a grid of λ, with every point checked for stationarity."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import Design, SparseDesign
from rartheory.errors import CertificationError
from rartheory.numerics.grids import ncvreg_grid
from rartheory.solvers._engines.ties import TIE
from rartheory.solvers.nonconvex.newton import is_fine_basis, newton_descent
from rartheory.solvers.nonconvex.projection import DenseProblem, SparseProblem, largest_lam
from rartheory.solvers.nonconvex.stationarity import (
    TOLERANCE,
    ScaledData,
    Stationarity,
    check_stationarity,
    scale_data,
)
from rartheory.solvers.penalties import Penalty
from rartheory.solvers.tuning.paths import ROUNDED_ZERO, Points

# A whole path in the paper's scenarios takes about 30,000 sweeps. Past these, Newton helps.
_SWEEPS = 200_000
# Each of its turns lets one variable in. A λ given far below the grid may need every row's worth.
_TURNS = 2000


@dataclass(frozen=True)
class NonconvexPath(Points):
    """Stationary points, each with its check."""

    stationarity: list[Stationarity]


def nonconvex_grid(X: Design, y: FloatArray, weights: FloatArray, intercept: bool) -> FloatArray:
    """ncvreg's default values of λ; none if no penalised variable ever enters."""
    return _Descent(X, y, weights, intercept).grid()


def nonconvex_path(
    X: Design,
    y: FloatArray,
    penalty: Penalty,
    weights: FloatArray,
    *,
    intercept: bool = False,
    lams: FloatArray | None = None,
    last_lam: float | None = None,
    most: float = math.inf,
) -> NonconvexPath:
    """Follow ``lams``, or the default grid, which ``last_lam`` cuts short or extends.

    A weight is 0 (not penalised), 1 or infinite (left out). Each fit starts from the one before,
    and that decides which stationary point it is. After the first, one of more than ``most``
    non-zeros ends the path before it.
    """
    descent = _Descent(X, y, weights, intercept)
    if lams is None:
        lams = grid if (grid := descent.grid()).size else np.zeros(1)
        if last_lam is not None:
            lams = np.append(lams[lams > last_lam], last_lam)
    fits: list[tuple[IndexArray, FloatArray, Stationarity]] = []
    for coef, verdict in descent.fits(penalty, lams, most):
        support = np.flatnonzero(coef)
        if fits and support.size > most:
            break
        if not verdict.stationary:
            raise CertificationError(
                f"the {penalty.name} fit at λ = {lams[len(fits)]:.6g} did not reach a stationary "
                f"point: variable {verdict.worst_variable} is off by {verdict.violation:.2g}, and "
                f"the tolerance is {TOLERANCE:g}. Nearly dependent columns can cause this"
            )
        fits.append((support, coef[support], verdict))
    return _in_given_units(descent.data, lams[: len(fits)], fits)


class _Descent:
    def __init__(self, X: Design, y: FloatArray, weights: FloatArray, intercept: bool) -> None:
        self.data = data = scale_data(X, y, np.flatnonzero(np.isfinite(weights)), intercept)
        self._penalised = weights[data.variables] > 0
        kind = SparseProblem if isinstance(data.columns, SparseDesign) else DenseProblem
        self._problem: DenseProblem | SparseProblem = kind(data, self._penalised)
        size = float(np.linalg.norm(self._problem.response))
        self._accuracy = TOLERANCE / 2 * max(size, 1e-4)

    def grid(self) -> FloatArray:
        ratios = ncvreg_grid(self.data.response.size, self.data.variables.size)
        largest = largest_lam(self._problem) * self.data.response_scale
        return largest * ratios if largest else ratios[:0]

    def fits(
        self, penalty: Penalty, lams: FloatArray, most: float
    ) -> Iterator[tuple[FloatArray, Stationarity]]:
        """A fit at each λ. Those past one of over ``most`` non-zeros wait to be asked for.

        Newton's method takes over where coordinate descent crawls, or would be chaotic.
        """
        problem, lams = self._problem, lams / self.data.response_scale
        coef = np.zeros(problem.size)
        sweeps_left = np.array([0 if is_fine_basis(self.data) else _SWEEPS])
        while lams.size:
            path = np.empty((0, problem.size))
            if sweeps_left[0]:
                some = lams[: problem.batch]
                path = problem.descend(coef, some, penalty, self._accuracy, sweeps_left, most)
                path = path if sweeps_left[0] else path[:-1]
            if not len(path):
                path = self._by_newton(coef, lams[0], penalty)[None]
            coefs, some = problem.with_unpenalised(path), lams[: len(path)]
            coefs[np.abs(coefs) < ROUNDED_ZERO] = 0
            verdicts = check_stationarity(self.data, self._penalised, penalty, some, coefs)
            yield from zip(coefs, verdicts, strict=True)
            coef, lams = path[-1], lams[len(path) :]

    def _by_newton(self, start: FloatArray, lam: float, penalty: Penalty) -> FloatArray:
        """The fit at one λ. The strongest variable enters, Newton's method follows, and so on."""
        problem, accuracy, coef = self._problem, self._accuracy, start.copy()
        for _ in range(_TURNS):
            held = np.flatnonzero(coef)
            columns = problem.columns(held)
            coef[held] = newton_descent(
                columns, problem.response, coef[held], lam, penalty, accuracy
            )
            correlations = problem.correlations(coef)
            slopes = penalty.slope(np.abs(coef), np.array(lam))
            misses = np.abs(correlations - np.sign(coef) * slopes) - lam * (coef == 0)
            if (worst := misses.max(initial=0)) <= accuracy:
                break
            # Of columns that repeat each other, the first enters.
            if not coef[j := np.argmax(misses >= worst * (1 - TIE))]:
                coef[j] = math.copysign(worst, correlations[j])
        return coef


def _in_given_units(
    data: ScaledData, lams: FloatArray, fits: list[tuple[IndexArray, FloatArray, Stationarity]]
) -> NonconvexPath:
    used = np.unique(np.concatenate([support for support, _, _ in fits]))
    values = np.zeros((lams.size, used.size))
    for row, (support, coef, _) in zip(values, fits, strict=True):
        row[np.searchsorted(used, support)] = coef
    values *= data.response_scale / data.column_scales[used]
    intercepts = data.response_mean - values @ data.column_means[used]
    verdicts = [verdict for _, _, verdict in fits]
    return NonconvexPath(lams, data.variables[used], values, intercepts, verdicts)
