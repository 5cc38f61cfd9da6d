"""Following the path from one sign pattern to the next, among a few candidate variables.

Variables change one at a time. Where several are due at once they take steps of zero length, in the
order that `ties` gives them, until the pattern is right. If rounding brings a pattern back, the
lowest index goes first instead: that is the least-index rule for the linear complementarity problem
of the next direction, which cannot cycle in exact arithmetic from any start. A column in the span
of the active ones keeps a constant share of its penalty and never needs to enter.
"""

import math
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.columns import EPS
from rartheory.solvers._engines.active_set import ActiveSet
from rartheory.solvers._engines.problem import ScaledProblem, rounding_error
from rartheory.solvers._engines.ties import TIE, surcharges

# Events this close, in level and in coefficients, are one knot.
_SAME_KNOT = 1e-12
# A walk that starts afresh finds its first knot's event again, with new rounding errors.
_SAME_START = 1e-10
# Rounding moves a correlation or a coefficient by fewer than this many times `rounding_error`.
_TIE_ROUNDINGS = 32
# To escape a tie that cycles, the level is lowered by this share, which just clears rounding.
_FIRST_NUDGE = 16 * EPS
# The nudge grows to about this, a tenth of `TIE`. After that the walk is stuck.
_LAST_NUDGE = 1e-9


class Knot(NamedTuple):
    """A point of the path, in scaled units. ``signs`` are needed where a member's value is 0."""

    level: float
    members: IndexArray
    values: FloatArray
    signs: FloatArray | None = None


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
            self.level, held, values, held_signs = knots[-1]
            held_signs = np.sign(values) if held_signs is None else held_signs
            penalised = (held_signs != 0) & (problem.penalties[held] > 0)
            members = np.concatenate([members, held[penalised]])
            signs = np.concatenate([signs, held_signs[penalised]])
        self._problem = problem
        self.active = ActiveSet(problem, members, signs)
        self._error = rounding_error(knots[-1].values if knots else self.active.least_squares)
        self._patterns_at_level: set[int] = set()
        self._has_cycled = False
        self._level_doubt = 0.0
        self._nudge, self._start = _FIRST_NUDGE, len(knots)

    @property
    def is_stuck(self) -> bool:
        """Whether a tie has no resolution in floating point."""
        return self._nudge > 8 * _LAST_NUDGE

    def entry_times(self, line: FloatArray, penalties: FloatArray) -> FloatArray:
        """1/level for each entry on this segment, so that one already overdue is the smallest."""
        offset, slope = line
        size = np.abs(offset)
        times = (penalties - np.sign(offset) * slope) / size
        times[size <= self._error] = math.inf
        return times

    def step(self, candidates: Candidates, floor: float) -> bool:
        """Make the next change of pattern. False at the floor instead, or if it is stuck."""
        if self.is_stuck:
            if not self.knots:
                self._record()
            return False
        active = self.active
        events = entries = self.entry_times(candidates.line, candidates.penalties)
        leaving = active.signs * active.least_squares < -self._error
        if np.count_nonzero(leaving):
            exits = np.where(leaving, active.shrinkage() / active.least_squares, math.inf)
            events = np.concatenate([entries, exits])
        event = int(events.argmin()) if events.size else 0
        soonest = float(events[event]) if events.size else math.inf
        if soonest * self.level <= 1 + TIE and (due := self._due(events, candidates)).size:
            event = self._break_tie(due, candidates)
        elif soonest == math.inf or soonest * floor >= 1 - 4 * EPS:
            self.level = min(self.level, floor)
            self._record()
            return False
        else:
            self.level = min(self.level, 1 / soonest)
            self._patterns_at_level.clear()
            self._nudge, self._has_cycled = _FIRST_NUDGE, False
            self._level_doubt = float(self._doubt(candidates, event))
            if np.count_nonzero(events <= soonest * (1 + TIE)) > 1:
                due = np.union1d(self._due(events, candidates), event)
                event = self._break_tie(due, candidates)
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

    def _doubt(self, candidates: Candidates, events: IndexArray | int) -> FloatArray:
        """The share by which rounding may have moved these events' levels."""
        rates = np.concatenate([candidates.line[0], self.active.least_squares])[events]
        return _TIE_ROUNDINGS * self._error / np.abs(rates)

    def _due(self, events: FloatArray, candidates: Candidates) -> IndexArray:
        """The events that belong at this level or above it, to within rounding."""
        if self.level == math.inf:
            return np.empty(0, dtype=np.intp)
        near = np.flatnonzero(events * self.level <= 1 + TIE)
        allowed = 0 if self._has_cycled else self._doubt(candidates, near) + self._level_doubt
        return near[events[near] * self.level <= 1 + allowed]

    def _break_tie(self, due: IndexArray, candidates: Candidates) -> int:
        active = self.active
        variables = np.concatenate([candidates.variables, active.members])
        order = variables[due]
        if due.size > 1 and not self._has_cycled:
            order = self._delays(due, candidates)
        event = int(due[order.argmin()])
        signed = np.sort(active.signs * (active.members + 1))
        pattern = hash((signed.tobytes(), int(variables[event])))
        if pattern in self._patterns_at_level:
            if self._has_cycled:
                self._step_below_tie()
            self._has_cycled = True
            self._patterns_at_level.clear()
        self._patterns_at_level.add(pattern)
        return event

    def _delays(self, due: IndexArray, candidates: Candidates) -> FloatArray:
        """What the surcharges add to 1/level for each of these events, per unit of ε."""
        problem, active = self._problem, self.active

        def extra_penalties(positions: IndexArray) -> FloatArray:
            return problem.penalties[positions] * surcharges(problem.variables[positions])

        slope, shrinkage = active.response_to(extra_penalties(active.members))
        is_entry = due < candidates.variables.size
        entries, exits = due[is_entry], due[~is_entry] - candidates.variables.size
        line = np.stack([candidates.line[0, entries], slope @ candidates.columns[:, entries]])
        entering = self.entry_times(line, extra_penalties(candidates.variables[entries]))
        return np.concatenate([entering, shrinkage[exits] / active.least_squares[exits]])

    def _step_below_tie(self) -> None:
        """Rounding has hidden some of a tie's events. Just below it, all of them are due."""
        self.level *= 1 - self._nudge
        self._nudge *= 8

    def _knot(self) -> Knot:
        active = self.active
        values = active.values(self.level)
        # The unpenalised members come first, and may have any sign.
        penalised = values[self._free :]
        penalised[active.signs[self._free :] * penalised <= 0.5 * self._error] = 0
        return Knot(self.level, active.members.copy(), values, active.signs.copy())

    def _record(self, knot: Knot | None = None, dropped: int | None = None) -> None:
        knot = knot or self._knot()
        self._error = rounding_error(knot.values)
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
