"""Where a method's rates at several n cross a target, with a 95% interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, chdtrc, ndtr, ndtri

from rartheory.arrays import FloatArray
from rartheory.experiments.results import Cell
from rartheory.experiments.statistics import LEVEL

LUCK = 1e-3
"""A search looks at a few dozen rates, so one at its target passes this test in about 3 of 100."""

# The curve is fitted this far beyond the n that were tried for it. Further out it may bend.
_REACH = 1.25
# A score that is z from the target's may lie about this times z² off the line, as it does where a
# rate levels off a few points above its target.
_BEND = 0.25
# Fisher's scoring of three parameters has converged well before so many steps.
_STEPS = 25


class Crossing(NamedTuple):
    """``n`` was tried, and reached the target. An end is None if it lies beyond the n tried.

    ``middle`` is where a fitted curve crosses.
    """

    n: int | None
    low: int | None
    high: int | None
    middle: float | None = None


def confirms_target(cell: Cell, target: float, limit: float) -> bool:
    """Whether the rate reaches the target, and luck alone does not explain that.

    ``limit`` is the least that the rate is proved to tend to.
    """
    if (cell.rate or 0) < target:
        return False
    return limit > target or bool(bdtrc((cell.recovered or 0) - 1, cell.rounds, target) <= LUCK)


def bracket(cells: Sequence[Cell], target: float, limit: float) -> Crossing:
    """From the rates' own intervals, with no curve. The cells are in order of n."""
    intervals = [cell.interval or (0, 1) for cell in cells]
    # A few rounds leave any target possible, which is no sign that it is near.
    hopeful = [
        k
        for k, (cell, (_, high)) in enumerate(zip(cells, intervals, strict=True))
        if high >= target and (cell.rate or 0) > target - max(0.05, cell.unknown / cell.rounds)
    ]
    if not hopeful:
        return Crossing(None, None, None)
    enough = [k for k, (low, _) in enumerate(intervals) if low >= target]
    short = [k for k, (_, high) in enumerate(intervals[: hopeful[0]]) if high < target]
    low = cells[short[-1]].n + 1 if short else cells[0].n
    confirmed = [k for k, cell in enumerate(cells) if confirms_target(cell, target, limit)]
    if not confirmed:
        return Crossing(None, low, None)
    # The best rising curve crosses where the successes from there on exceed the target's the most.
    excess = [(cell.recovered or 0) - target * cell.rounds for cell in cells[: confirmed[0] + 1]]
    n = cells[int(np.argmax(np.cumsum(excess[::-1])[::-1]))].n
    return Crossing(n, min(low, n), next((cells[k].n for k in enough if cells[k].n >= n), None))


def fitted_crossing(
    cells: Sequence[Cell], target: float, limit: float, span: tuple[float, float]
) -> Crossing:
    """From a curve through the rates around ``span``, where it clearly rises; else `bracket`."""
    plain = bracket(cells, target, limit)
    near = [cell for cell in cells if span[0] / _REACH <= cell.n <= span[1] * _REACH]
    if len(near) < 3 or any(cell.unknown > LEVEL * cell.rounds / 5 for cell in near):
        return plain
    unit = math.sqrt(span[0] * span[1])
    line = _probit_line(near, unit, np.zeros(2))[0]
    line[0] -= ndtri(target)
    line, covariance, misfit = _probit_line(near, unit, line)
    line[0] -= ndtri(target)
    # Fieller's interval: the x at which the line is within its own error of the target.
    form = np.outer(line, line) - ndtri(LEVEL / 2) ** 2 * covariance
    gap = form[0, 1] ** 2 - form[0, 0] * form[1, 1]
    if line[1] <= 0 or form[1, 1] <= 0 or gap < 0 or chdtrc(len(near) - 2, misfit) < LUCK:
        return plain
    roots = (-form[0, 1] + np.array([-1, 1]) * math.sqrt(gap)) / form[1, 1]
    low, middle, high = unit * np.maximum(1 + np.insert(roots, 1, -line[0] / line[1]), 0) ** 2
    # The curve says nothing beyond the n that it was fitted to.
    is_low_known = low >= near[0].n / _REACH or near[0] is cells[0]
    is_high_known = high <= near[-1].n * _REACH
    reaching = [cell for cell in near if (cell.rate or 0) >= target]
    if not reaching:
        return plain._replace(middle=middle)
    n = min(reaching, key=lambda cell: abs(cell.n - middle)).n
    least = max(math.floor(low), cells[0].n) if is_low_known else plain.low or n
    most = math.ceil(high) if is_high_known else plain.high
    return Crossing(n, min(least, n), most and max(most, n), max(middle, cells[0].n))


def _probit_line(
    cells: Sequence[Cell], unit: float, rough: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """The rate's normal score as a line in √n, its covariance, and Pearson's χ² for its fit.

    It may bend away from where a ``rough`` line is 0.
    """
    design = np.array([[1, math.sqrt(cell.n / unit) - 1] for cell in cells])
    design = np.column_stack([design, (design @ rough) ** 2])
    stiffness = np.diag([0, 0, _BEND**-2])
    rounds = np.array([cell.rounds for cell in cells], dtype=float)
    # Half a round on each side, shared among the cells, keeps the line finite where all succeed.
    prior = 0.5 / len(cells)
    rates = (np.array([cell.recovered for cell in cells]) + prior) / (rounds + 2 * prior)
    scores = ndtri(rates)
    for _ in range(_STEPS):
        fitted, slopes = ndtr(scores), np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
        weights = rounds * slopes**2 / (fitted * (1 - fitted))
        covariance = np.linalg.pinv(design.T @ (design * weights[:, None]) + stiffness)
        line = covariance @ design.T @ (weights * (scores + (rates - fitted) / slopes))
        scores = np.clip(design @ line, -5, 5)
    # A cell counts as having a success and a failure to expect, as χ² needs.
    misfits = (rounds * (rates - fitted)) ** 2 / np.maximum(rounds * fitted * (1 - fitted), 1)
    return line[:2], covariance[:2, :2], float(misfits.sum())
