"""One segment of the path on a few watched variables, turned into the next by rank-one updates."""

import math

import numpy as np
from scipy.linalg.blas import daxpy, ddot, dscal

from rartheory.arrays import FloatArray, IndexArray
from rartheory.solvers._engines.active_set import ActiveSet
from rartheory.solvers._engines.pivoting import Knot
from rartheory.solvers._engines.problem import ScaledProblem

# Each step updates so many inactive variables, and one that is missed costs a pass over X. The size
# is not derived.
WATCHED = 96
# A unit column nearer than this to the members' span is left to `pivoting`. Rounding may be
# magnified by the inverse square, about 10⁵.
LEAST_LENGTH = 3e-3
# A correlation at level 0 that is below this is the rounding error of a column in the members'
# span.
_ZERO_CORRELATION = 1e-11
# A column is projected again only if about a tenth of its length or less is left. That is laxer
# than in pivoting, since each stride is checked afresh.
_PROJECT_AGAIN_BELOW = 0.01
# An upper and a lower one for each watched variable.
_BOUNDS = 2 * WATCHED


class Segment:
    """Everything that is linear in the level, by its value now (``point``) and at level 0.

    The entries are the residual; the room that each watched variable has to its upper bound, and
    then to its lower; and the members' coefficients. Each after the residual has a slot, and the
    next event is the first of those to reach 0. An idle slot is infinitely far from that.
    """

    def __init__(self, problem: ScaledProblem) -> None:
        self._problem, self._n = problem, problem.n
        free = problem.unpenalised
        start = ActiveSet(problem, free, np.zeros(free.size))
        self._factors, self._free = start.factors, slice(_BOUNDS, _BOUNDS + free.size)
        self._first = self._n + _BOUNDS
        self._members = np.zeros(self._factors.limit, dtype=np.intp)
        self._members[: free.size] = free
        self._end = np.zeros(self._first + self._factors.limit)
        self._end[: self._n] = start.residual_line[0]
        self._end[self._first :][: free.size] = start.least_squares
        self.point, self._change = self._end.copy(), np.zeros_like(self._end)
        self.point[self._first + free.size :] = math.inf
        self.level = math.inf
        self._watched, self._columns = np.zeros(WATCHED, dtype=np.intp), np.empty((self._n, 0))

    @property
    def members(self) -> IndexArray:
        return self._members[: self._factors.size]

    def knot(self) -> Knot:
        size = self._factors.size
        values = self.point[self._first : self._first + size].copy()
        return Knot(self.level, self._members[:size], values)

    @property
    def residual(self) -> FloatArray:
        return self.point[: self._n]

    def watch(self, variables: IndexArray, idle: np.ndarray) -> None:
        self._watched, self._columns = variables, self._problem.columns(variables)
        self._measure(0, self._columns)
        self.point[self._n : self._first][np.tile(idle, 2)] = math.inf

    def next_event(self) -> tuple[int, float]:
        """Its slot, and its level as a share of this one. That is 0 if there is none."""
        # In a tie, rounding may have left the second variable just past its bound.
        rooms = self.point[self._n : self._first]
        np.abs(rooms, out=rooms)
        while True:
            ratios = self._end[self._n :] / self.point[self._n :]
            ratios[self._free] = 0
            slot = int(ratios.argmin())
            if (ratio := ratios.item(slot)) >= 0:
                return slot, 0.0
            if slot >= _BOUNDS or abs(self._end.item(self._n + slot)) > _ZERO_CORRELATION:
                return slot, 1 / (1 - 1 / ratio)
            # A copy of a member stays at its bound, and never enters.
            rooms[slot % WATCHED :: WATCHED] = math.inf

    def move_to(self, level: float) -> None:
        """``point`` becomes a new array, so views of the last one stay as they were."""
        share, self.level = level / self.level, level
        self.point = daxpy(self._end, self.point * share, a=1 - share)

    def return_to(self, level: float, held: IndexArray) -> None:
        """Go back up to this segment's first knot, where all but ``held`` are exactly 0."""
        self.move_to(level)
        slots = self._first + np.flatnonzero(~np.isin(self.members, held))
        self.point[slots] = np.copysign(0, self._end[slots])

    def occupant(self, slot: int) -> tuple[int, float]:
        """The variable in a slot, and its sign: 0 unless it is a member."""
        if slot < _BOUNDS:
            return self._watched.item(slot % WATCHED), 0
        return self._members.item(slot - _BOUNDS), math.copysign(1, self.point[self._n + slot])

    def admit(self, slot: int) -> bool:
        """Let a watched variable in at its bound, unless it is too near the members' span."""
        place = slot % WATCHED
        self.point[self._n + place : self._first : WATCHED] = math.inf
        sign = 1 if slot < WATCHED else -1
        return self.enter(self._watched.item(place), self._columns[:, place], sign)

    def enter(self, variable: int, column: FloatArray, sign: float) -> bool:
        size = self._factors.size
        overlap, fresh, length = self._factors.project(column, _PROJECT_AGAIN_BELOW)
        if length < LEAST_LENGTH or size == self._factors.limit:
            return False
        coefficient = ddot(fresh, self._end) / (length * length)
        self._give_up(-coefficient, overlap, fresh)
        self._end[self._first + size], self.point[self._first + size] = coefficient, 0.0 * sign
        self._members[size] = variable
        self._factors.append(overlap, dscal(1 / length, fresh), length)
        return True

    def leave(self, variable: int) -> None:
        """Take out a member whose coefficient is 0 here, and watch it."""
        position, size = int(np.argmax(self.members == variable)), self._factors.size
        coefficient = self._end[self._first + position]
        self._members = self._members.copy()  # Knots hold views of the last one.
        for array in (self._members, self._end[self._first :], self.point[self._first :]):
            array[position : size - 1] = array[position + 1 : size]
        self._end[self._first + size - 1], self.point[self._first + size - 1] = 0, math.inf
        self._factors.delete(position)
        column = self._problem.column(variable)
        self._give_up(coefficient, *self._factors.project(column, _PROJECT_AGAIN_BELOW)[:2])
        # It takes an idle place, or else that of the variable with the most room.
        rooms = self.point[self._n : self._first].reshape(2, WATCHED)
        place = int(rooms.min(axis=0).argmax())
        self._watched[place], self._columns[:, place] = variable, column
        self._measure(place, column[:, None])

    def _measure(self, first: int, columns: FloatArray) -> None:
        n, places = self._n, slice(first, first + columns.shape[1])
        bounds = self.level * self._problem.penalties[self._watched[places]]
        now, last = self.residual @ columns, self._end[:n] @ columns
        # One that has just left has no room, whichever way that was rounded.
        self.point[n:][places] = np.maximum(bounds - now, 0)
        self.point[n + WATCHED :][places] = np.maximum(bounds + now, 0)
        self._end[n:][places], self._end[n + WATCHED :][places] = -last, last

    def _give_up(self, amount: float, overlap: FloatArray, fresh: FloatArray) -> None:
        """At level 0, take ``amount`` off a column's coefficient, and refit the members."""
        n, change, stop = self._n, self._change, self._first + self._factors.size
        change[:n] = fresh
        correlations = np.matmul(fresh, self._columns, out=change[n + WATCHED : self._first])
        np.negative(correlations, out=change[n : n + WATCHED])
        change[self._first : stop] = self._factors.solve(overlap)
        daxpy(change, self._end, stop, amount)
