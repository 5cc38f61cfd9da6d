"""Checking a stretch of the path on all variables, from its coefficients alone.

Correlations are linear between knots, so a stretch whose knots are optimal is optimal throughout.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import CertificationError
from rartheory.solvers._engines.pivoting import Knot
from rartheory.solvers._engines.problem import ScaledProblem, rounding_noise

_ANCHOR_SPACING = 8
# How far a knot may miss its optimality conditions: a share of the penalty, and of the noise.
_DRIFT, DRIFT_NOISES = 1e-9, 256


class Audit(NamedTuple):
    sound: int  # how many leading knots stand
    entrants: IndexArray  # variables that should have entered, but were not watched
    correlations: FloatArray  # of every variable, near the last sound knot


def knot_table(knots: Sequence[Knot]) -> tuple[FloatArray, IndexArray, FloatArray]:
    """The levels, the positions that appear, and a row of their coefficients for each knot."""
    members = np.concatenate([knot.members for knot in knots])
    present = np.bincount(members) > 0
    table = np.zeros((len(knots), np.count_nonzero(present)))
    rows = np.repeat(np.arange(len(knots)), [knot.members.size for knot in knots])
    table[rows, (np.cumsum(present) - 1)[members]] = np.concatenate([knot.values for knot in knots])
    return np.array([knot.level for knot in knots]), np.flatnonzero(present), table


def audit_end(problem: ScaledProblem, stretch: Sequence[Knot], watched: IndexArray) -> Audit:
    """Check the last knot only. If it fails, find where its violators should have entered."""
    level, members, values = stretch[-1]
    correlations = problem.correlations(problem.response - problem.columns(members) @ values)
    beyond = np.abs(correlations) > level * problem.penalties + rounding_noise(values)
    beyond[watched] = False
    entrants = np.flatnonzero(beyond)
    if entrants.size == 0:
        return Audit(len(stretch), entrants, correlations)
    levels, positions, table = knot_table(stretch)
    residuals = problem.response - table @ problem.columns(positions).T
    bounds = np.multiply.outer(levels, problem.penalties[entrants])
    late = (np.abs(residuals @ problem.columns(entrants)) > bounds).any(axis=1)
    return Audit(_leading_falses(late[:-1]), entrants, correlations)


def audit_stretch(problem: ScaledProblem, stretch: Sequence[Knot], watched: IndexArray) -> Audit:
    """Check every knot. A failure among the watched variables is lost accuracy, and an error."""
    levels, positions, table = knot_table(stretch)
    columns = problem.columns(positions)
    residuals = problem.response - table @ columns.T
    anchors = np.union1d(np.arange(0, len(stretch), _ANCHOR_SPACING), len(stretch) - 1)
    at_anchors = problem.correlations(residuals[anchors])
    suspect = _may_reach_bound(problem.penalties, levels, residuals, anchors, at_anchors)
    suspect[positions] = False
    variables = np.concatenate([positions, np.flatnonzero(suspect)])
    found = np.hstack(
        [residuals @ columns, residuals @ problem.columns(variables[positions.size :])]
    )

    bounds = np.multiply.outer(levels, problem.penalties[variables])
    noise = np.array([[rounding_noise(knot.values)] for knot in stretch])
    misses = np.abs(found) - bounds
    unwatched = problem.penalties < math.inf
    unwatched[watched] = unwatched[positions] = False
    beyond = (misses > noise) & unwatched[variables]
    sound = _leading_falses(beyond.any(axis=1))

    signs, held = np.sign(table), np.s_[:, : positions.size]
    misses[held] = np.where(signs, np.abs(found[held] - signs * bounds[held]), misses[held])
    failed = ~(misses <= _DRIFT * bounds + DRIFT_NOISES * noise).all(axis=1)
    failed[1:] |= (signs[:-1] * signs[1:] * bounds[held][:-1] < 0).any(axis=1)
    if failed[:sound].any():
        raise CertificationError(
            "the path cannot be followed to working accuracy at "
            f"λ = {problem.lams(levels)[failed.argmax()]:.6g}; the columns are too nearly "
            "dependent"
        )
    nearest = min(int(np.searchsorted(anchors, sound)), anchors.size - 1)
    return Audit(sound, variables[beyond.any(axis=0)], at_anchors[nearest])


def _may_reach_bound(
    penalties: FloatArray,
    levels: FloatArray,
    residuals: FloatArray,
    anchors: IndexArray,
    at_anchors: FloatArray,
) -> np.ndarray:
    """Rule out most variables from the anchor knots alone.

    Between two anchors the residual strays from their chord by a known length, and no column is
    longer than 1, so no correlation strays from its own chord by more.
    """
    before = np.searchsorted(anchors, np.arange(levels.size), side="right") - 1
    upper, lower = anchors[before], anchors[np.minimum(before + 1, anchors.size - 1)]
    share = np.nan_to_num((levels[upper] - levels) / (levels[upper] - levels[lower]))[:, None]
    strays = residuals - (1 - share) * residuals[upper] - share * residuals[lower]
    below = np.maximum.reduceat(np.sqrt(np.vecdot(strays, strays)), anchors)
    reach = np.maximum(below, np.roll(below, 1))[:, None]
    return (np.abs(at_anchors) + reach - np.multiply.outer(levels[anchors], penalties)).max(
        axis=0
    ) > 0


def _leading_falses(flags: np.ndarray) -> int:
    return int(flags.argmax()) if flags.any() else flags.size
