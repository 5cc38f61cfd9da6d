"""The exact, piecewise-linear solution path of a weighted lasso."""

from __future__ import annotations

import math
import sys
import warnings
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_count,
    as_nonnegative,
    as_stored_data,
    as_weights,
)
from rartheory.certificates import Certificate, Claim
from rartheory.designs import Design
from rartheory.display import Displayed
from rartheory.errors import CertificationError, InputError, RoundingWarning
from rartheory.formats import header
from rartheory.labels import by_columns, column_names
from rartheory.memory import within_memory
from rartheory.rationals import RealLike
from rartheory.solvers._engines.float_path import Ends, Knots
from rartheory.solvers._engines.following import follow
from rartheory.solvers._engines.homotopy import MAX_STEPS
from rartheory.solvers._engines.repair import certified_solution, warn_of_dependence
from rartheory.solvers.solving import run_engine

# Where a coefficient changes sign between two knots, a value below this share of both is the
# rounding error of 0. It is about 500 eps.
_CROSSING = 1e-13
_OUT_OF_REACH = (
    "the columns are too nearly dependent for floating point and too many for exact arithmetic"
)


@dataclass(frozen=True, eq=False)
class LassoPath(Displayed):
    """Solutions for every λ from infinity down to the last knot.

    Where a λ has many solutions, the path passes through one. Where rounding could matter, `at`
    certifies its answer, and repairs it as a fit would.

    Attributes
    ----------
    knots : ndarray
        They decrease. The solution is constant above the first, and linear between two.
    variables : ndarray
        The only ones that are ever non-zero.
    values, intercepts : ndarray
        Their coefficients, and the intercept, at each knot.
    weights, names
        Those of the problem.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.lasso_path(X, y).at(0.25)
    array([2.75, 0.25])
    """

    knots: FloatArray = field(repr=False)
    variables: IndexArray = field(repr=False)
    values: FloatArray = field(repr=False)
    intercepts: FloatArray = field(repr=False)
    weights: FloatArray = field(repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    _trusted: float = field(default=0.0, repr=False)
    _problem: Claim | None = field(default=None, repr=False)
    _last: dict[Fraction, Certificate] = field(default_factory=dict, repr=False, init=False)

    def __repr__(self) -> str:
        return f"LassoPath({self.knots.size} knots, λ {self.knots[0]:.6g} to {self.knots[-1]:.6g})"

    def at(self, lam: RealLike) -> FloatArray:
        """All p coefficients at λ."""
        return self._solution(lam)[0]

    def intercept_at(self, lam: RealLike) -> float:
        """The intercept at λ; 0 if the path has none."""
        return self._solution(lam)[1]

    def _solution(self, lam: RealLike) -> tuple[FloatArray, float]:
        lam = math.inf if lam == math.inf else as_nonnegative(lam, "lam")
        coef = np.zeros(self.weights.size)
        coef[self.variables], intercept = interpolate(self, lam)
        if (problem := self._problem) is None or self._trusted < lam:
            return coef, intercept
        # The solution is constant above the first knot, and a claim needs a finite λ.
        level = Fraction(min(lam, 2 * float(self.knots[0]) + 1, sys.float_info.max))
        if level not in self._last:
            answer = replace(problem, lam=level, coef=coef)
            if problem.intercept is not None:
                answer = replace(answer, intercept=intercept)
            self._last.clear()
            self._last[level] = certified_solution(answer, partial(run_engine, "homotopy"))
        certificate = self._last[level]
        if certificate.optimal_if_dependent:
            warn_of_dependence(certificate.dependent, self.names, problem.intercept is not None)
        return certificate.claim.coef, certificate.claim.intercept or 0.0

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


def interpolate(path: LassoPath, lam: float) -> tuple[FloatArray, float]:
    """The coefficients of ``path.variables`` and the intercept, on the line between two knots."""
    knots = path.knots
    if lam < knots[-1]:
        raise InputError(
            f"lam is {lam}, but the path ends at {knots[-1]}; lower lam_min if it ended there, "
            "or fit this λ with weighted_lasso"
        )
    below = int(np.searchsorted(-knots, -lam))
    if below == 0:
        return path.values[0], float(path.intercepts[0])
    share = (lam - knots[below]) / (knots[below - 1] - knots[below])
    low, high = (np.append(path.values[k], path.intercepts[k]) for k in (below, below - 1))
    point = low + share * (high - low)
    # An unpenalised coefficient passes through 0 with no knot, where only rounding would be left.
    crossing = np.sign(low) * np.sign(high) < 0
    point[crossing & (np.abs(point) <= _CROSSING * np.minimum(np.abs(low), np.abs(high)))] = 0
    return point[:-1], float(point[-1])


@within_memory()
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
    """The weighted lasso's exact solution for every λ.

    No variable is missed at any knot, and a path that floating point cannot follow is redone in
    rationals.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    weights : array_like, optional
        p weights from 0 to ∞, used as given: 0 leaves a variable unpenalised, and ∞ excludes it.
        All 1 by default.
    lam_min : float, default 0
        Where the path ends.
    intercept : bool, default False
        Whether to fit an unpenalised intercept.
    lam_min_ratio : float, default 0
        It also ends at this share of its first knot.
    max_active : int, optional
        And at the first knot below which more than so many variables are in the model.
    max_steps : int, default 100000
        The most segments that it may have.

    Returns
    -------
    LassoPath
        The knots, and the solution at each.

    Raises
    ------
    StepLimitError
        If there are more than ``max_steps`` segments.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.lasso_path(X, y).knots
    array([3. , 0.5, 0. ])
    """
    names, weights = column_names(X), by_columns(weights, X, "weights")
    X, y = as_stored_data(X, y, check_finite=False)
    weights = as_weights(weights, X.shape[1])
    lam_min = as_nonnegative(lam_min, "lam_min")
    ratio = as_nonnegative(lam_min_ratio, "lam_min_ratio")
    if ratio >= 1:
        raise InputError(f"lam_min_ratio is {lam_min_ratio}; it must be below 1")
    most = math.inf if max_active is None else as_count(max_active, "max_active", 0)
    ends = Ends(lam_min, ratio, most, as_count(max_steps, "max_steps"))
    found = follow(X, y, weights, intercept, ends)
    warn_of_dependence(found.dependent, names, intercept)
    if found.approximate:
        end = f", and end early, at λ = {found.lams[-1]:.6g}" * found.is_cut
        warnings.warn(
            f"{_OUT_OF_REACH}, so these knots are approximate{end}; path.at still certifies its "
            "answers. Centring the columns, with an intercept, may cure this",
            RoundingWarning,
            stacklevel=2,
        )
    path = _as_path(found, weights, names)
    if found.problem is None or not found.trusted:
        return path
    # The caller may change its arrays while the path is in use.
    problem = replace(found.problem, X=X.copy(), y=y.copy(), weights=found.problem.weights.copy())
    return replace(path, _trusted=found.trusted, _problem=problem)


def uncertified_path(
    X: Design,
    y: FloatArray,
    weights: FloatArray,
    intercept: bool,
    lam_min: float = 0,
    max_active: float = math.inf,
) -> LassoPath:
    """`lasso_path` without its warning and checks, for callers that need only its knots."""
    ends = Ends(lam_min, 0, max_active, MAX_STEPS, is_for_tuning=True)
    if (found := follow(X, y, weights, intercept, ends)).is_cut:
        raise CertificationError(f"the path ends at λ = {found.lams[-1]:.6g}: {_OUT_OF_REACH}")
    return _as_path(found, weights, None)


def _as_path(found: Knots, weights: FloatArray, names: tuple[str, ...] | None) -> LassoPath:
    table = found.lams, found.variables, found.values, found.intercepts
    return LassoPath(*table, weights.copy(), names)
