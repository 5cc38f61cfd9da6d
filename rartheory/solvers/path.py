"""The exact, piecewise-linear solution path of a weighted lasso."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_count,
    as_data,
    as_nonnegative,
    as_weights,
    column_names,
)
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.rationals import RealLike
from rartheory.solvers._engines.audit import knot_table
from rartheory.solvers._engines.homotopy import MAX_STEPS, trace
from rartheory.solvers._engines.problem import ScaledProblem


@dataclass(frozen=True, eq=False)
class LassoPath(Displayed):
    """Solutions for every λ from infinity down to ``knots[-1]``.

    ``knots`` decrease, and the solution is constant above the first and linear between two.
    ``values[k]`` holds the coefficients at ``knots[k]`` of ``variables``, the only ones that are
    ever non-zero. Where a λ has many solutions, the path passes through one of them.
    """

    knots: FloatArray = field(repr=False)
    variables: IndexArray = field(repr=False)
    values: FloatArray = field(repr=False)
    intercepts: FloatArray = field(repr=False)
    weights: FloatArray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        return f"LassoPath({self.knots.size} knots, λ {self.knots[0]:.6g} to {self.knots[-1]:.6g})"

    def at(self, lam: RealLike) -> FloatArray:
        """All p coefficients at λ."""
        coef = np.zeros(self.weights.size)
        coef[self.variables] = self._interpolate(self.values, lam)
        return coef

    def intercept_at(self, lam: RealLike) -> float:
        """The intercept at λ; 0 if the path has none."""
        return float(self._interpolate(self.intercepts, lam))

    def _interpolate(self, rows: FloatArray, lam: RealLike) -> FloatArray:
        lam = math.inf if lam == math.inf else as_nonnegative(lam, "lam")
        if lam < self.knots[-1]:
            raise InputError(f"lam is {lam}, but the path ends at {self.knots[-1]}; lower lam_min")
        below = int(np.searchsorted(-self.knots, -lam))
        if below == 0:
            return rows[0]
        share = (lam - self.knots[below]) / (self.knots[below - 1] - self.knots[below])
        return rows[below] + share * (rows[below - 1] - rows[below])

    def to_dict(self) -> dict[str, Any]:
        return {
            **header("path"),
            "p": self.weights.size,
            "knots": self.knots.tolist(),
            "variables": self.variables.tolist(),
            "names": self.names and [self.names[j] for j in self.variables],
            "values": self.values.tolist(),
            "intercepts": self.intercepts.tolist(),
        }


def lasso_path(
    X: MatrixLike,
    y: VectorLike,
    weights: VectorLike | None = None,
    lam_min: RealLike = 0,
    *,
    intercept: bool = False,
    lam_min_ratio: float = 0,
    max_active: int | None = None,
    max_steps: int = MAX_STEPS,
) -> LassoPath:
    """The solution of ‖y − Xb‖²/(2n) + λ Σ w_j |b_j| for every λ ≥ ``lam_min``.

    The path also ends at ``lam_min_ratio`` times its first knot, and at the first knot below
    which more than ``max_active`` variables are in the model. Every knot is checked on all p
    variables. A path of more than ``max_steps`` segments raises `StepLimitError`.
    """
    names = column_names(X)
    X, y = as_data(X, y, check_finite=False)
    weights = as_weights(weights, X.shape[1])
    lam_min = as_nonnegative(lam_min, "lam_min")
    ratio = as_nonnegative(lam_min_ratio, "lam_min_ratio")
    if ratio >= 1:
        raise InputError(f"lam_min_ratio is {lam_min_ratio}; it must be below 1")
    problem = ScaledProblem(X, y, weights, intercept)
    floor = problem.level(lam_min)
    knots = trace(
        problem,
        floor,
        floor_ratio=ratio,
        max_active=math.inf if max_active is None else as_count(max_active, "max_active", 0),
        max_steps=as_count(max_steps, "max_steps"),
    )
    levels, positions, table = knot_table(knots)
    used = table.any(axis=0)
    positions = positions[used]
    values = problem.coefficients(positions, table[:, used])
    lams = problem.lams(levels)
    if levels[-1] <= floor:
        lams[-1] = min(lam_min, math.nextafter(lams[-2], 0)) if lams.size > 1 else lam_min
    intercepts = problem.intercepts(positions, values)
    return LassoPath(lams, problem.variables[positions], values, intercepts, weights.copy(), names)
