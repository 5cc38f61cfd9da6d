"""RAR(MC+) and RAR+(MC+): RAR and RAR+ with MC+ in place of the ℓ1 penalty (Section 4)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rartheory.arrays import FloatArray, MatrixLike, VectorLike, as_nonnegative
from rartheory.rationals import RealLike
from rartheory.solvers import penalties
from rartheory.solvers.estimators import estimate, finished
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import RAR_MCP, RAR_PLUS_MCP, Method
from rartheory.solvers.nonconvex.fits import NonconvexFit, NonconvexRarFit
from rartheory.solvers.nonconvex.path import nonconvex_grid, nonconvex_path
from rartheory.solvers.penalties import Penalty, require_skglm
from rartheory.solvers.procedure import Screening, Start
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS
from rartheory.solvers.rules.registry import rule_of_keywords
from rartheory.solvers.sample import Sample
from rartheory.solvers.splits import FoldsLike
from rartheory.solvers.tuning.folds import CrossValidation
from rartheory.solvers.tuning.gic import by_gic
from rartheory.solvers.tuning.paths import SAME_ERROR, Points
from rartheory.solvers.tuning.rules import Tuning, TuningRule
from rartheory.solvers.variables import VariablesLike

# Descent stops within 10⁻⁶ of stationarity, which may leave a coefficient off by this share.
_SAME_FIT = 1e-3


@dataclass(frozen=True)
class ConcaveSolver:
    """The `Solver` of MC+ or SCAD, on ncvreg's grid. The penalty scales the columns itself."""

    penalty: Penalty
    idle_lam: float = 0.0
    # Its fits may shrink by many variables at once, so the criteria see its whole grid.
    stops_early: bool = False
    # Errors mostly tie where the fit is the same, and a seed's λ must then stay as it was released.
    # So `fit` breaks a tie, and only where it bears on the coefficients.
    same_error: float = 0.0

    def posed(self, sample: Sample, weights: FloatArray) -> FloatArray:
        return weights

    def longest_column(self, sample: Sample) -> float:
        return math.sqrt(sample.y.size)

    def grid(self, sample: Sample, weights: FloatArray) -> FloatArray:
        return nonconvex_grid(sample.X, sample.y, weights, sample.intercept)

    def at(
        self, sample: Sample, weights: FloatArray, lams: FloatArray, most: float = math.inf
    ) -> Points:
        data = sample.X, sample.y, self.penalty, weights
        if lams.size > 1:
            return nonconvex_path(*data, intercept=sample.intercept, lams=lams, most=most)
        # One λ is reached by warm starts too, as its fit would be.
        path = nonconvex_path(*data, intercept=sample.intercept, last_lam=lams[0])
        return Points(lams, path.variables, path.values[-1:], path.intercepts[-1:])

    def models(self, sample: Sample, weights: FloatArray, most: int) -> Points | None:
        path = nonconvex_path(sample.X, sample.y, self.penalty, weights, intercept=sample.intercept)
        return path if path.lams.size > 1 else None

    def fit(
        self, sample: Sample, weights: FloatArray, lam: RealLike, tuning: Tuning | None
    ) -> NonconvexFit:
        fit = self._fit_at(sample, weights, lam, tuning)
        if tuning is None or tuning.standard_errors is None:
            return fit
        least = tuning.scores.min()
        largest = float(tuning.lams[tuning.scores <= least * (1 + SAME_ERROR)].max())
        # In extreme units the scores overflow or underflow, and then show no tie.
        if largest <= tuning.lam or not 0 < least < math.inf:
            return fit
        other = self._fit_at(sample, weights, largest, replace(tuning, lam=largest, at_end=False))
        return fit if np.allclose(other.coef, fit.coef, rtol=_SAME_FIT, atol=0) else other

    def _fit_at(
        self, sample: Sample, weights: FloatArray, lam: RealLike, tuning: Tuning | None
    ) -> NonconvexFit:
        last = as_nonnegative(lam, "lam")
        used = weights.copy()
        # Their gradients are 0 with those of the others, so the fit is stationary with them too.
        used[sample.rivals_of_kept(weights, 1)] = math.inf
        data = sample.X, sample.y, self.penalty, used
        path = nonconvex_path(*data, intercept=sample.intercept, last_lam=last)
        return NonconvexFit(
            coef=path.coef(-1, weights.size),
            intercept=float(path.intercepts[-1]),
            lam=last,
            stationarity=path.stationarity[-1],
            weights=weights,
            has_intercept=sample.intercept,
            method=self.penalty.name,
            tuning=tuning,
            names=sample.names,
            standardized=sample.standardize,
            penalty=self.penalty,
        )


def rar_mcp(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retention: str | None = None,
    retained: VariablesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    concavity: RealLike = penalties.RAR_MCP.concavity,
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> NonconvexRarFit:
    """Fit RAR(MC+): MC+ on every variable that was not retained.

    As in ncvreg, the penalty acts on columns scaled to mean square 1, and the fit is reached by
    warm starts from the largest useful λ. So ``standardize`` changes only step 1. It needs the
    ``nonconvex`` extra.

    Parameters
    ----------
    X, y, lam, threshold, retention, retained, permutations, seed, by
        As for `rar_plus`.
    intercept, tuning, standardize, folds, keep, refit
        As for `rar_plus`.
    concavity : float, default 1.5
        γ of MC+, above 1.

    Returns
    -------
    NonconvexRarFit
        A stationary point, which need not be the global minimum.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.rar_mcp(X, y, lam=0.4, threshold=0.5).stationarity.stationary
    True
    """
    solver = _solver(RAR_MCP, concavity)
    sample = Sample.read(X, y, None, intercept, standardize, keep, folds)
    rule = rule_of_keywords(retention, threshold, retained, permutations)
    screening = Screening(RAR_MCP, rule, seed, by)
    start, steps = estimate(solver, sample, screening, tuning, lam, refit=refit)
    return finished(_assembled(RAR_MCP, solver, start, steps), sample, refit)


def rar_plus_mcp(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    lam_star: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retention: str | None = None,
    retained: VariablesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    concavity: RealLike = penalties.RAR_MCP.concavity,
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> NonconvexRarFit:
    """Fit RAR+(MC+): `rar_mcp`, then MC+ on the retained variables alone.

    Parameters
    ----------
    X, y, lam, lam_star, threshold, retention, retained, permutations, seed, by
        As for `rar_plus`.
    intercept, tuning, standardize, folds, keep, refit
        As for `rar_plus`.
    concavity : float, default 1.5
        γ of MC+, above 1.

    Returns
    -------
    NonconvexRarFit
        A stationary point, which need not be the global minimum.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.rar_plus_mcp(X, y, lam=0.4, lam_star=0.4, threshold=0.5).support
    array([0, 1])
    """
    solver = _solver(RAR_PLUS_MCP, concavity)
    sample = Sample.read(X, y, None, intercept, standardize, keep, folds)
    rule = rule_of_keywords(retention, threshold, retained, permutations)
    screening = Screening(RAR_PLUS_MCP, rule, seed, by)
    start, steps = estimate(solver, sample, screening, tuning, lam, lam_star, refit=refit)
    return finished(_assembled(RAR_PLUS_MCP, solver, start, steps), sample, refit)


def nonconvex_fit(
    X: FloatArray,
    y: FloatArray,
    penalty: Penalty,
    weights: FloatArray,
    lam: float | None,
    intercept: bool,
    seed: int,
    criterion: Literal["cross-validation", "GIC"] = "cross-validation",
) -> NonconvexFit:
    """The fit at ``lam``, or at the λ of the default grid that ``criterion`` chooses."""
    solver, sample = ConcaveSolver(penalty), Sample(X, y, bool(intercept))
    if lam is not None:
        return solver.fit(sample, weights, lam, None)
    if criterion == "GIC":
        tuning = by_gic(solver, sample, weights)
    else:
        tuning = CrossValidation(solver, seed).with_fixed_weights(sample, weights)
    return solver.fit(sample, weights, tuning.lam, tuning)


def _assembled(
    method: Method, solver: ConcaveSolver, start: Start, steps: list[NonconvexFit]
) -> NonconvexRarFit:
    step2, *later = steps
    return NonconvexRarFit(
        **vars(steps[-1]) | {"method": method.name, "lam": step2.lam, "tuning": step2.tuning},
        retained=start.retained,
        retention=start.retention,
        concavity=solver.penalty.concavity,
        step2=step2,
        step3=later[0] if later else None,
    )


def _solver(method: Method, concavity: RealLike) -> ConcaveSolver:
    require_skglm(method.name)
    return ConcaveSolver(Penalty(scad=False, concavity=as_nonnegative(concavity, "concavity")))
