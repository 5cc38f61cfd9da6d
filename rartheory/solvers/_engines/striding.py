"""Going down the path in long strides, for as long as it is far from any tie or dependence.

A stride watches the likeliest entrants only. One pass over X then checks its last knot from the
coefficients alone, and bounds every correlation at the knots before. At the first doubt it stops,
and `pivoting` carries on from the last knot that stood.
"""

import math
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.solvers._engines.audit import suspects
from rartheory.solvers._engines.pivoting import Knot
from rartheory.solvers._engines.problem import ScaledProblem, rounding_error
from rartheory.solvers._engines.segment import LEAST_LENGTH, WATCHED, Segment
from rartheory.solvers._engines.ties import TIE

# Knots between passes over X. Longer strides need fewer, and waste more when one fails its check.
_STRIDE = 64
# An entrant ranked this low shows that the ranking is out of date.
_STALE_RANK = 44
# The least bound must be so many times the allowed error. It is 1/`TIE`, so no tie is hidden.
_STRIDE_MARGIN = 1e8
# A stride's last knot may miss its conditions by so many times `rounding_error`. That is far
# stricter than an audit, since failing only hands the path to `pivoting`.
_STRIDE_ROUNDINGS = 4


class _Event(NamedTuple):
    knot: Knot
    residual: FloatArray
    variable: int  # that enters or leaves below the knot; −1 at the floor
    sign: float  # that it had, if it leaves; else 0


class _Doubt(Exception):
    """The rest of the path needs more care."""


class Strider:
    """Appends to ``knots``, which start empty. The other arguments are those of `trace`."""

    def __init__(
        self,
        problem: ScaledProblem,
        knots: list[Knot],
        floor: float,
        floor_ratio: float,
        max_active: float,
    ) -> None:
        self._problem, self._knots, self._max_active = problem, knots, max_active
        self._segment = segment = Segment(problem)
        self._residual = segment.residual.copy()
        self._correlations = problem.correlations(self._residual)
        penalised = np.where(problem.penalties > 0, problem.penalties, math.inf)
        first = float((np.abs(self._correlations) / penalised).max())
        segment.level, self._floor = 2 * first, max(floor, floor_ratio * first)
        self._floor_ratio, self._given_floor = floor_ratio, floor
        self._least_penalty, self._ahead = float(penalised.min()), np.abs(self._correlations)
        self._missed = np.empty(0, dtype=np.intp)

    def run(self, max_steps: int) -> bool:
        """Whether it reached the end of the path."""
        if self._problem.independence < LEAST_LENGTH or self._segment.level <= 2 * self._floor:
            return False
        try:
            while len(self._knots) <= max_steps:
                if self._advance():
                    return len(self._knots) <= max_steps
        except _Doubt:
            pass
        return False

    def _advance(self) -> bool:
        problem, segment, top = self._problem, self._segment, self._segment.level
        self._watch()
        events, finished = self._stride()
        if not events:
            raise _Doubt
        allowed = _STRIDE_ROUNDINGS * rounding_error(events[-1].knot.values)
        correlations = self._checked_correlations(events, allowed)
        sound, late = self._first_late(top, events, np.abs(correlations), allowed)
        if finished is None or (sound < len(events) and not late.size):
            # The last event may be part of a tie, whose order is for `pivoting` to choose.
            self._knots += [event.knot for event in events[: min(sound, len(events) - 1)]]
            raise _Doubt
        self._knots += [event.knot for event in events[:sound]]
        if finished and not late.size:
            return True
        if late.size:
            if not sound and np.isin(late, self._missed).any():
                raise _Doubt
            self._go_back(events[sound:], events[sound - 1].knot.level if sound else top)
            correlations = problem.correlations(segment.residual)
        self._ahead = self._projected(top, correlations)
        self._residual, self._correlations, self._missed = (
            segment.residual.copy(),
            correlations,
            late,
        )
        return False

    def _watch(self) -> None:
        penalties = self._problem.penalties
        shares = self._ahead / penalties
        shares[self._missed] = math.inf
        shares[penalties == math.inf] = shares[self._segment.members] = -1
        chosen = np.sort(np.argpartition(-shares, WATCHED)[:WATCHED])
        chosen = chosen[np.argsort(-shares[chosen], kind="stable")]
        self._segment.watch(chosen, shares[chosen] < 0)

    def _stride(self) -> tuple[list[_Event], bool | None]:
        """The next events, and whether they end the path; None if a doubt cut them short."""
        segment, events = self._segment, list[_Event]()
        while len(events) < _STRIDE:
            slot, share = segment.next_event()
            level = share * segment.level
            if not share < 1 - TIE or max(level, self._floor) <= 0:
                return events, None
            if level <= self._floor * (1 + TIE):
                if level > self._floor * (1 - TIE):
                    return events, None
                segment.move_to(self._floor)
                return [*events, _Event(segment.knot(), segment.residual, -1, 0)], True
            if not (events or self._knots):
                self._floor = max(self._given_floor, self._floor_ratio * level)
            variable, sign = segment.occupant(slot)
            segment.move_to(level)
            if sign:
                segment.leave(variable)
            event = _Event(segment.knot(), segment.residual, variable, sign)
            if sign:
                events.append(event)
                continue
            if not segment.admit(slot):
                return events, None
            events.append(event)
            if event.knot.members.size >= self._max_active:
                return events, True
            if slot % WATCHED >= _STALE_RANK:
                break
        return events, False

    def _go_back(self, events: list[_Event], level: float) -> None:
        segment = self._segment
        for event in reversed(events):
            segment.move_to(event.knot.level)
            if not event.sign and event.variable >= 0:
                segment.leave(event.variable)
            elif event.sign and not segment.enter(
                event.variable, self._problem.column(event.variable), event.sign
            ):
                raise _Doubt
        segment.return_to(level, self._knots[-1].members if self._knots else segment.members)

    def _checked_correlations(self, events: list[_Event], allowed: float) -> FloatArray:
        """Every correlation at the last knot, from its coefficients."""
        problem, (level, members, values, _) = self._problem, events[-1].knot
        residual = problem.residual(members, values)
        correlations = problem.correlations(residual)
        misses = correlations[members] - np.sign(values) * level * problem.penalties[members]
        # Each update adds to the last, so an error at an earlier knot shows here too.
        drift = np.abs(misses).max(initial=np.linalg.norm(residual - events[-1].residual))
        smallest = np.abs(np.concatenate([event.knot.values for event in events])).min(initial=1)
        is_faint = level * self._least_penalty < _STRIDE_MARGIN * allowed
        if not drift <= allowed or smallest <= 100 * allowed or is_faint:
            raise _Doubt
        return correlations

    def _first_late(
        self, top: float, events: list[_Event], last: FloatArray, allowed: float
    ) -> tuple[int, IndexArray]:
        """How many events stand, and variables that pass their bound just after those.

        If none does and some events do not stand, a variable ties with the first of those.
        """
        problem = self._problem
        levels = np.array([top, *(event.knot.level for event in events)])
        residuals = np.array([self._residual, *(event.residual for event in events)])
        # One that never left was watched until it entered, and its last knot is checked.
        changed = np.zeros(problem.penalties.size, dtype=bool)
        changed[[event.variable for event in events if event.sign]] = True
        members = events[-1].knot.members
        held = members[~changed[members]]
        variables = suspects(problem, levels, residuals, np.abs(self._correlations), last, held)
        excess = np.abs(residuals[1:] @ problem.part(variables))
        bounds = np.multiply.outer(levels[1:], problem.penalties[variables])
        excess -= bounds
        beyond = excess > allowed
        bystanders = ~changed[variables] & (variables != events[-1].variable)
        reached = beyond | ((excess > -TIE * bounds) & bystanders)
        if not reached.any():
            return len(events), variables[:0]
        sound = int(reached.any(axis=1).argmax())
        count = min(np.count_nonzero(beyond[sound]), WATCHED // 2)
        return sound, variables[np.argsort(-excess[sound], kind="stable")[:count]]

    def _projected(self, top: float, now: FloatArray) -> FloatArray:
        """The sizes that the correlations are heading for, half a stride on."""
        level, before = self._segment.level, self._correlations
        return np.abs(now + (now - before) * (level / top / 2))
