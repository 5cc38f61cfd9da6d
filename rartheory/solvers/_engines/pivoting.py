"""Following the path from one sign pattern to the next, among a few candidate variables.

Variables change one at a time. Where several are due at once the lowest index goes first, with
steps of zero length, until the pattern is right. That is the least-index rule for the linear
complementarity problem of the next direction, so it cannot cycle in exact arithmetic. A column in
the span of the active ones keeps a constant share of its penalty and never needs to enter.
"""

import math
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import CertificationError
from rartheory.solvers._engines.active_set import ActiveSet
from rartheory.solvers._engines.columns import EPS
from rartheory.solvers._engines.problem import ScaledProblem, rounding_noise

# Events this close, in level and in coefficients, are one knot.
_SAME_KNOT = 1e-12
# A walk that starts afresh finds its first knot's event again, with new rounding errors.
_SAME_START = 1e-10
_FIRST_NUDGE, _LAST_NUDGE = 16 * EPS, 1e-9


class Knot(NamedTuple):
    """A point of the path, in scaled units."""

    level: float
    members: IndexArray
    values: FloatArray


class Candidates:
    """The inactive variables that are watched, likeliest first, and their correlations.

    At a level t those are ``line[0] + t · line[1]``.
    """

    def __init__(self, problem: ScaledProblem, variables: IndexArray, active: ActiveSet) -> None:
        self._problem = problem
        self.variables = variables
        self.columns = problem.columns(variables)
        self.line = active.residual_line @ self.columns
        # Infinite while a candidate is active or known to be dependent.
        self.penalties = problem.penalties[variables]
        self.last_entrant = 0

    def readmit(self, dropped: int, active: ActiveSet) -> None:
        """Watch a dropped variable again, and those that depended on it."""
        penalties = self._problem.penalties.copy()
        penalties[active.members] = math.inf
        if dropped not in self.variables:
            vacant = np.flatnonzero(penalties[self.variables] == math.inf)
            column = self._problem.columns(np.array([dropped]))
            if vacant.size:
                self.variables[vacant[0]], self.columns[:, vacant[0]] = dropped, column[:, 0]
            else:
                self.variables = np.concatenate([[dropped], self.variables])
                self.columns = np.concatenate([column.T, self.columns.T]).T
        self.penalties = penalties[self.variables]
        self.line = active.residual_line @ self.columns


class Walker:
    """Moves down the path, appending to ``knots``, from the last of them."""

    def __init__(self, problem: ScaledProblem, knots: list[Knot]) -> None:
        self.knots = knots
        self.level = math.inf
        self._free = problem.unpenalised.size
        members, signs = problem.unpenalised, np.zeros(problem.unpenalised.size)
        if knots:
            self.level, held, values = knots[-1]
            penalised = (values != 0) & (problem.penalties[held] > 0)
            members = np.concatenate([members, held[penalised]])
            signs = np.concatenate([signs, np.sign(values[penalised])])
        self.active = ActiveSet(problem, members, signs)
        self._noise = rounding_noise(knots[-1].values if knots else self.active.least_squares)
        self._patterns_at_level: set[int] = set()
        self._nudge, self._start = _FIRST_NUDGE, len(knots)

    def entry_times(self, line: FloatArray, penalties: FloatArray) -> FloatArray:
        """1/level for each entry on this segment, so that one already overdue is the smallest."""
        offset, slope = line
        size = np.abs(offset)
        times = (penalties - np.sign(offset) * slope) / size
        times[size <= self._noise] = math.inf
        return times

    def step(self, candidates: Candidates, floor: float) -> bool:
        """Make the next change of pattern. False once the floor is reached instead."""
        active = self.active
        events = entries = self.entry_times(candidates.line, candidates.penalties)
        leaving = active.signs * active.least_squares < -self._noise
        if np.count_nonzero(leaving):
            exits = np.where(leaving, active.shrinkage() / active.least_squares, math.inf)
            events = np.concatenate([entries, exits])
        event = int(events.argmin()) if events.size else 0
        soonest = float(events[event]) if events.size else math.inf
        if self.level < math.inf and soonest * self.level <= 1:
            event = self._break_tie(events, candidates)
        elif soonest == math.inf or soonest * floor >= 1 - 4 * EPS:
            self.level = min(self.level, floor)
            self._record()
            return False
        else:
            self.level = min(self.level, 1 / soonest)
            self._patterns_at_level.clear()
            self._nudge = _FIRST_NUDGE
        if event < entries.size:
            candidates.penalties[event] = math.inf
            before = self._knot()
            variable, column = int(candidates.variables[event]), candidates.columns[:, event]
            side = math.copysign(1, candidates.line[0, event])
            if change := active.add(variable, column, side, self.level):
                amounts, direction = change
                candidates.line += amounts * (direction @ candidates.columns)
                candidates.last_entrant = event
                self._record(before)
        else:
            variable = int(active.members[event - entries.size])
            active.drop(event - entries.size)
            candidates.readmit(variable, active)
            # The smaller of the two patterns is the better conditioned, so it gives the knot.
            self._record(dropped=variable)
        return True

    def _break_tie(self, events: FloatArray, candidates: Candidates) -> int:
        active = self.active
        variables = np.concatenate([candidates.variables, active.members])
        due = np.flatnonzero(events * self.level <= 1)
        event = int(due[variables[due].argmin()])
        signed = np.sort(active.signs * (active.members + 1))
        pattern = hash((signed.tobytes(), int(variables[event])))
        if pattern in self._patterns_at_level:
            # Rounding has hidden some of a tie's events. Just below it, all of them are due.
            if self._nudge > _LAST_NUDGE:
                raise CertificationError(
                    "the homotopy cannot resolve a tie in floating point; "
                    "the columns are too nearly dependent"
                )
            self.level *= 1 - self._nudge
            self._nudge *= 8
            self._patterns_at_level.clear()
        self._patterns_at_level.add(pattern)
        return event

    def _knot(self) -> Knot:
        active = self.active
        values = active.values(self.level)
        # The unpenalised members come first, and may have any sign.
        penalised = values[self._free :]
        penalised[active.signs[self._free :] * penalised <= 0.5 * self._noise] = 0
        return Knot(self.level, active.members.copy(), values)

    def _record(self, knot: Knot | None = None, dropped: int | None = None) -> None:
        knot = knot or self._knot()
        self._noise = rounding_noise(knot.values)
        nearness = _SAME_START if len(self.knots) == self._start else _SAME_KNOT
        if self.knots and knot.level >= self.knots[-1].level * (1 - nearness):
            last = self.knots[-1]
            if _distance(last, knot) <= _SAME_KNOT * (1 + np.abs(knot.values).sum()):
                last.values[last.members == dropped] = 0
                return
            if knot.level >= last.level:
                # A segment too steep for floating point is given the least possible length.
                knot = knot._replace(level=math.nextafter(last.level, 0))
        self.knots.append(knot)


def _distance(first: Knot, second: Knot) -> float:
    members = np.concatenate([first.members, second.members])
    differences = np.bincount(members, np.concatenate([first.values, -second.values]))
    return float(np.abs(differences).max(initial=0))
