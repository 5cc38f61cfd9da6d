"""Checking a stretch of the path on all variables, from its coefficients alone.

Correlations are linear between knots, so a stretch whose knots are optimal is optimal throughout.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.solvers._engines.pivoting import Knot
from rartheory.solvers._engines.problem import ScaledProblem, rounding_error
from rartheory.solvers._engines.ties import TIE

# Of the variables that should have entered, the earliest are enough to make progress.
_MOST_ENTRANTS = 256
# A knot may miss its optimality conditions by this share of the penalty: a tenth of the checker's
# tolerance.
_DRIFT = 1e-9
# And by so many times `rounding_error`, since errors build up along a stretch.
DRIFT_ROUNDINGS = 256


class Audit(NamedTuple):
    sound: int  # how many leading knots stand
    entrants: IndexArray  # variables that reached their bound, but were not watched
    is_lost: bool = False  # the next knot has lost its accuracy, which no more watching would cure


def knot_table(knots: Sequence[Knot]) -> tuple[FloatArray, IndexArray, FloatArray]:
    """The levels, the positions that appear, and a row of their coefficients for each knot."""
    present = np.bincount(np.concatenate([knot.members for knot in knots])) > 0
    places = np.cumsum(present) - 1
    table = np.zeros((len(knots), np.count_nonzero(present)))
    for row, knot in zip(table, knots, strict=True):
        row[places[knot.members]] = knot.values
    return np.array([knot.level for knot in knots]), np.flatnonzero(present), table


def audit_end(problem: ScaledProblem, stretch: Sequence[Knot], watched: IndexArray) -> Audit:
    """Check the last knot only. If it fails, find where its violators should have entered."""
    level, members, values, _ = stretch[-1]
    correlations = problem.correlations(problem.residual(members, values))
    excess = np.abs(correlations) - level * problem.penalties - rounding_error(values)
    excess[watched] = 0
    entrants = np.flatnonzero(excess > 0)
    if entrants.size == 0:
        return Audit(len(stretch), entrants)
    entrants = _earliest(entrants, -excess[entrants] / problem.penalties[entrants])
    levels, positions, table = knot_table(stretch)
    residuals = problem.response - (problem.part(positions) @ table.T).T
    bounds = np.multiply.outer(levels, problem.penalties[entrants])
    late = (np.abs(residuals @ problem.part(entrants)) > bounds).any(axis=1)
    return Audit(_leading_falses(late[:-1]), entrants)


def audit_stretch(problem: ScaledProblem, stretch: Sequence[Knot], watched: IndexArray) -> Audit:
    """Check every knot. A failure among the watched variables is lost accuracy."""
    levels, positions, table = knot_table(stretch)
    columns = problem.part(positions)
    residuals = problem.response - (columns @ table.T).T
    first, last = np.abs(problem.correlations(residuals[[0, -1]]))
    others = suspects(problem, levels, residuals, first, last, positions)
    variables = np.concatenate([positions, others])
    found = np.hstack([residuals @ columns, residuals @ problem.part(others)])

    bounds = np.multiply.outer(levels, problem.penalties[variables])
    error = np.array([[rounding_error(knot.values)] for knot in stretch])
    misses = np.abs(found) - bounds
    unwatched = problem.penalties < math.inf
    unwatched[watched] = False
    # One that only ties counts too, since it may be the one to prefer. At λ = 0 all would.
    beyond = (misses > np.where(TIE * bounds > error, -TIE * bounds, error)) & unwatched[variables]
    sound = _leading_falses(beyond.any(axis=1))

    signs, held = np.sign(table), np.s_[:, : positions.size]
    misses[held] = np.where(signs, np.abs(found[held] - signs * bounds[held]), misses[held])
    failed = ~(misses <= _DRIFT * bounds + DRIFT_ROUNDINGS * error).all(axis=1)
    failed[1:] |= (signs[:-1] * signs[1:] * bounds[held][:-1] < 0).any(axis=1)
    if failed[:sound].any():
        return Audit(_leading_falses(failed), variables[:0], is_lost=True)
    late = beyond.any(axis=0)
    return Audit(sound, _earliest(variables[late], beyond[:, late].argmax(axis=0)))


def suspects(
    problem: ScaledProblem,
    levels: FloatArray,
    residuals: FloatArray,
    first: FloatArray,
    last: FloatArray,
    known: IndexArray,
) -> IndexArray:
    """The variables, ``known`` ones apart, that may reach their bound at one of these knots.

    ``first`` and ``last`` are the sizes of all correlations at the two ends. Between them the
    residual strays from its chord by a known length, and no column is longer than 1, so no
    correlation strays from its own by more. Where that leaves too many, each half is taken alone.
    """
    penalties = problem.penalties * (1 - TIE)
    if problem.is_sparse:
        # A pass costs less than the bound does.
        doubtful = np.zeros(penalties.size, dtype=bool)
        for level, residual in zip(levels, residuals, strict=True):
            doubtful |= np.abs(problem.correlations(residual)) > level * penalties
        doubtful[known] = False
        return np.flatnonzero(doubtful)
    share = ((levels[0] - levels) / (levels[0] - levels[-1] or math.inf))[:, None]
    strays = residuals - residuals[0] - share * (residuals[-1] - residuals[0])
    reach = np.sqrt(np.vecdot(strays, strays))[:, None]
    # The excess over the bound is convex along the chord, so its own chord lies above it.
    above, below = first - levels[0] * penalties, last - levels[-1] * penalties
    doubtful = np.fmax(above, below) > -reach.max()
    doubtful[known] = False
    near = np.flatnonzero(doubtful)
    near = near[~((1 - share) * above[near] + share * below[near] + reach <= 0).all(axis=0)]
    if levels.size < 4 or near.size * levels.size <= 2 * penalties.size:
        return near
    half = levels.size // 2
    middle = np.abs(problem.correlations(residuals[half]))
    return np.union1d(
        suspects(problem, levels[: half + 1], residuals[: half + 1], first, middle, known),
        suspects(problem, levels[half:], residuals[half:], middle, last, known),
    )


def _earliest(variables: IndexArray, order: np.ndarray) -> IndexArray:
    return variables[np.sort(np.argsort(order, kind="stable")[:_MOST_ENTRANTS])]


def _leading_falses(flags: np.ndarray) -> int:
    return int(flags.argmax()) if flags.any() else flags.size
