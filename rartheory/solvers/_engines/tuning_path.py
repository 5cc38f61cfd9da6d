"""The path along which λ is chosen. Tuning may need hundreds, so none is refused or slow.

The fit at the chosen λ is certified by itself. So where floating point is in doubt and rationals
are dear, this path may be approximate, and it ends where rounding would decide it.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray
from rartheory.designs import Design
from rartheory.solvers._engines.active_set import NEARLY_DEPENDENT
from rartheory.solvers._engines.float_path import Ends, FloatPath, Knots, in_floats
from rartheory.solvers._engines.following import CHEAP_WORK, exact_work, in_rationals, path_claim
from rartheory.solvers._engines.homotopy import MAX_STEPS
from rartheory.solvers._engines.problem import ScaledProblem
from rartheory.solvers._engines.repair import leaving_out
from rartheory.solvers._engines.unpenalised import aliased

# RAR+ follows up to 500 paths in its folds, so each gets a tenth of what a single path does.
_FOLD_WORK = CHEAP_WORK // 10
# Projecting fills a sparse X in. This many entries take 80 MB.
_MOST_FILLED_IN = 10**7


def tuning_knots(
    X: Design,
    y: FloatArray,
    weights: FloatArray,
    intercept: bool,
    lam_min: float,
    max_active: float,
    *,
    on_grid: bool,
) -> Knots:
    """The knots, which may be off by 0.1% at or below ``trusted``.

    ``on_grid`` says that only values between the knots are wanted.
    """
    ends = Ends(lam_min, 0, max_active, MAX_STEPS, is_for_tuning=True)
    claim = path_claim(X, y, weights, intercept)
    problem = ScaledProblem(X, y, weights, intercept, is_finite=True)
    if left_out := aliased(claim, problem):
        claim = leaving_out(claim, left_out)
        problem = ScaledProblem(X, y, claim.weights, intercept, is_finite=True)
    found = in_floats(problem, ends)
    if found.is_sound:
        return replace(found.knots, trusted=0)
    usable = _usable_part(_projected(problem, ends) or found)
    if usable.is_cut or not on_grid:
        budget = _FOLD_WORK if on_grid else CHEAP_WORK
        if exact := in_rationals(claim, problem, ends, exact_work(problem, found, ends), budget):
            return replace(exact, trusted=0)
    doubtful = found.knots.lams[found.faint]
    trusted = doubtful.max(initial=found.knots.lams[-1] * found.knots.is_cut)
    return replace(usable, trusted=trusted, approximate=True)


def _usable_part(found: FloatPath) -> Knots:
    if not found.blind.any():
        return found.knots
    return found.knots.first(max(int(found.blind.argmax()), 1))


def _projected(problem: ScaledProblem, ends: Ends) -> FloatPath | None:
    """The path of what the unpenalised columns leave, if those are nearly dependent.

    Their coefficients are then huge, and the rounding of those would drown every correlation.
    """
    free = problem.unpenalised
    rest = np.flatnonzero((problem.penalties > 0) & (problem.penalties < math.inf))
    is_too_large = problem.is_sparse and problem.n * rest.size > _MOST_FILLED_IN
    if is_too_large or not (free.size and rest.size):
        return None
    basis, triangle = scipy.linalg.qr(problem.columns(free), mode="economic", check_finite=False)
    if np.abs(np.diagonal(triangle)).min() >= NEARLY_DEPENDENT:
        return None
    table = np.column_stack([problem.columns(rest), problem.response])
    coordinates = np.zeros((free.size, rest.size + 1))
    for _ in range(2):  # The second pass restores what cancellation costs the first.
        step = basis.T @ table
        table -= basis @ step
        coordinates += step
    # With these weights, its λ is the outer problem's level.
    inner = ScaledProblem(table[:, :-1], table[:, -1], problem.penalties[rest] / problem.n, False)
    floor = problem.level(ends.lam_min)
    found = in_floats(inner, replace(ends, lam_min=floor, max_active=ends.max_active - free.size))
    knots = found.knots
    targets = coordinates[:, -1:] - coordinates[:, knots.variables] @ knots.values.T
    unpenalised = scipy.linalg.solve_triangular(triangle, targets, check_finite=False)
    positions = np.concatenate([free, rest[knots.variables]])
    values = problem.coefficients(positions, np.hstack([unpenalised.T, knots.values]))
    knots = replace(
        knots,
        lams=problem.lams(knots.lams),
        variables=problem.variables[positions],
        values=values,
        intercepts=problem.intercepts(positions, values),
    )
    return found._replace(knots=knots)
