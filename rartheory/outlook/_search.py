"""The search for the n at which each method's forecast reaches a target rate.

Few rounds are spent where a rate is plainly far from the target. Near the crossing, a curve is
fitted to the rates at several n.
"""

import math
from collections.abc import Mapping

import numpy as np
from threadpoolctl import threadpool_limits

from rartheory.experiments.results import Cell
from rartheory.experiments.statistics import rate_interval
from rartheory.numerics.search import geometric_middle, ladder, least_size
from rartheory.outlook._crossing import LUCK, Crossing, bracket, confirms_target, fitted_crossing
from rartheory.outlook._run import Budget, OverBudgetError, Run
from rartheory.outlook._setting import MethodWithRule
from rartheory.progress import Progress

# A search costs a few forecasts, so each is given less time than one alone.
SEARCH_BUDGET = Budget(each=20, step_2=10, fallback=20, overrun=60, total=600)

# Every method gets so many rounds at every n that is tried, which shows a rate that is far off.
_GLANCE = 16
# This share of a whole forecast's rounds tells on which side of the target a rate lies.
_SIDE = 0.05
# Each n near the crossing gets this share, so that a curve has about as many as half a forecast.
_NEAR = 0.1
# The spread over a pilot's worlds needs this share, for several rounds in each.
_SPREAD = 0.3
# With random signals no spread is needed. So many rounds add little to the width of an interval.
_EACH_BETA = 300
# A method's search has about so many times a whole forecast's rounds, which its progress counts.
_EXPECTED = 1.5
# Bisection stops at this share of n, where a curve tells more than another halving would.
_RESOLUTION = 0.2
# The curve is fitted twice, each time after rounds at so many new n.
_COMB = 3
# Once is enough where the interval reaches only about this share of n to each side.
_PRECISE = 0.05
# A rate within this of the target may reach it between two rungs.
_CLOSE = 0.1
# The ends of a pilot's interval are sought at these multiples of n, since one may lie very far.
_STRIDES = (1.4, 2, 4, 16, 256)
# They are narrowed to this share, as they are uncertain by about as much.
_PILOT_RESOLUTION = 0.2


class Search:
    def __init__(self, run: Run, target: float, sizes: list[int], progress: Progress) -> None:
        self._run = run
        self._target = target
        self._progress = progress
        self._first, self._last = sizes[0], sizes[-1]
        self._rungs = sorted({*sizes, *ladder(self._first, self._last)})
        self._total = math.ceil(_EXPECTED * run.full_rounds(self._first) * len(run.rules))
        self._done = 0

    def crossings(self, floors: Mapping[str, float]) -> dict[str, Crossing]:
        """Each method's, given the least that its rate is proved to tend to, if that is known."""
        run, found = self._run, {}
        self._progress(0, self._total)
        with threadpool_limits(1):
            self._cell(self._first, run.rules[0])
            for rule in run.rules:
                limit = floors.get(rule.name, 0)
                try:
                    found[rule.name] = self._crossing(rule, limit)
                except OverBudgetError as error:
                    run.notes.append(f"the search for {rule.name} stopped early: {error}")
                    found[rule.name] = bracket(self._cells(rule), self._target, limit)
        self._progress(self._total, self._total)
        return found

    def _crossing(self, rule: MethodWithRule, limit: float) -> Crossing:
        top = self._confirmed(rule, limit)
        if top is not None:
            rungs = [n for n in self._run.sizes if n <= top and n in self._rungs] + [top]
            least_size(lambda n: self._reaches(n, rule), rungs, _RESOLUTION)
            size = bracket(self._cells(rule), self._target, limit).n
            crossing = self._refined(rule, size or top, limit)
        else:
            crossing = bracket(self._cells(rule), self._target, limit)
        return self._with_pilot_interval(rule, crossing) if self._run.subject.worlds else crossing

    def _confirmed(self, rule: MethodWithRule, limit: float) -> int | None:
        """An n whose rate is beyond doubt above the target."""
        target = self._target
        # Twice the rounds that would do if every one succeeded.
        needed = 2 * math.log(LUCK) / math.log(target)

        def confirms(n: int, share: float = _NEAR) -> bool:
            cell = self._cell(n, rule)
            full = self._run.full_rounds(n)
            most = min(max(share * full, needed), full)
            while not confirms_target(cell, target, 0):
                asked = self._run.rounds_asked(n, rule)
                # A rate that is short by under half a standard error may still prove enough.
                doubt = math.sqrt(target * (1 - target) / cell.rounds) / 2
                is_short = (cell.rate or 0) < target - doubt
                enough = min(_SIDE * full, most) if is_short else most
                # A glance can fall well short by luck, and must not pass for "does not reach".
                if asked >= enough or _own_interval(cell)[1] < target:
                    return False
                cell = self._cell(n, rule, min(4 * asked, enough))
            return True

        if (top := least_size(confirms, self._rungs, math.inf)) is not None:
            return top
        best = self._best(rule, self._rungs)
        if _own_interval(self._cell(best, rule))[1] < target - _CLOSE:
            return None
        place = self._rungs.index(best)
        sides = self._rungs[max(place - 1, 0) : place + 2]
        middles = [geometric_middle(*sorted((best, n))) for n in sides if abs(n - best) > 1]
        if (top := least_size(confirms, middles, math.inf)) is not None:
            return top
        best = self._best(rule, [*self._rungs, *middles])
        if confirms(best, 1) or confirms_target(self._cell(best, rule), target, limit):
            return best
        return None

    def _best(self, rule: MethodWithRule, sizes: list[int]) -> int:
        return max(sizes, key=lambda n: _own_interval(self._cell(n, rule))[0])

    def _reaches(self, n: int, rule: MethodWithRule) -> bool:
        low, high = _own_interval(self._cell(n, rule))
        rounds = _SIDE * self._run.full_rounds(n) if low < self._target < high else 0
        return (self._cell(n, rule, rounds).rate or 0) >= self._target

    def _refined(self, rule: MethodWithRule, size: int, limit: float) -> Crossing:
        if size == self._first and _own_interval(self._cell(size, rule))[0] >= self._target:
            return Crossing(size, size, size)
        low, high = size * (1 - 1.5 * _RESOLUTION), size * (1 + _RESOLUTION / 2)
        for _ in range(2):
            start, stop = np.clip([low, high], self._first, self._last)
            span = np.geomspace(start, stop, _COMB)
            for n in dict.fromkeys(span.round().astype(int).tolist()):
                asked = self._run.rounds_asked(n, rule)
                self._cell(n, rule, asked + _NEAR * self._run.full_rounds(n))
            fitted = low, high
            crossing = fitted_crossing(self._cells(rule), self._target, limit, fitted)
            middle = crossing.middle or size
            low = max(crossing.low or middle, middle / 2)
            high = min(crossing.high or math.inf, middle * 2)
            # Half as wide, since the ends of an interval are unlikely to be the answer.
            low, high = math.sqrt(low * middle), math.sqrt(high * middle)
            if high < (1 + _PRECISE) * low:
                break
        # The answer must be an n that was tried and reached the target, so one is needed nearby.
        for n in np.linspace(middle, high, _COMB).round().astype(int).tolist():
            if (
                crossing.n is None
                or low <= crossing.n <= high
                or not self._first <= n <= self._last
            ):
                break
            self._cell(n, rule, self._run.rounds_asked(n, rule) + _SIDE * self._run.full_rounds(n))
            crossing = fitted_crossing(self._cells(rule), self._target, limit, fitted)
        return crossing

    def _with_pilot_interval(self, rule: MethodWithRule, crossing: Crossing) -> Crossing:
        """From where the top of the rate's interval reaches the target to where its bottom does."""

        def reaches(n: int, end: int) -> bool:
            full = self._run.full_rounds(n)
            rounds = _SPREAD * full if self._run.subject.shares_signals else min(_EACH_BETA, full)
            # The bottom lies below the rate, so a rate that is clearly short settles that.
            if end == 0 and _own_interval(self._cell(n, rule))[1] < self._target:
                return False
            return (self._cell(n, rule, rounds).interval or (0, 1))[end] >= self._target

        start = crossing.n or self._best(rule, self._rungs)
        if crossing.n is None and not reaches(start, 1):
            return Crossing(None, None, None)
        below = None
        for n in dict.fromkeys(max(round(start / stride), self._first) for stride in _STRIDES):
            if not reaches(n, 1):
                below = n
                break
            start = n
        low = least_size(lambda n: n == start or reaches(n, 1), [start], _PILOT_RESOLUTION, below)
        if crossing.n is None:
            return Crossing(None, low, None)
        rungs = dict.fromkeys(min(round(crossing.n * stride), self._last) for stride in _STRIDES)
        if crossing.n == self._first:
            rungs = {self._first: None} | rungs
        below = None if crossing.n == self._first else crossing.n
        high = least_size(lambda n: reaches(n, 0), rungs, _PILOT_RESOLUTION, below)
        # Bisection gives the upper end of its last step, and the lower limit needs the other.
        low = max(math.floor((low or start) * (1 - _PILOT_RESOLUTION / 2)), self._first)
        return Crossing(
            crossing.n, min(low, crossing.low or low), high and max(high, crossing.high or 0)
        )

    def _cells(self, rule: MethodWithRule) -> list[Cell]:
        return [self._run.cell(n, rule) for n in self._run.sizes]

    def _cell(self, n: int, rule: MethodWithRule, rounds: float = 0) -> Cell:
        """The rule's cell at n, once at least so many rounds have been asked for."""
        run = self._run
        full = run.full_rounds(n)
        if not run.rounds_asked(n, rule):
            glance = min(_GLANCE, full)
            run.add(n, run.rules, glance, self._advance, glance / full)
        if (more := math.ceil(rounds) - run.rounds_asked(n, rule)) > 0:
            run.add(n, [rule], more, self._advance, min(2 * more / full, 1))
        return run.cell(n, rule)

    def _advance(self, count: int) -> None:
        self._done += count
        # A search that outlasts its estimate slows down towards the end, and does not stand still.
        share = self._done / self._total
        shown = share if share < 0.8 else 1 - 0.04 / (share - 0.6)
        self._progress(math.floor(shown * self._total), self._total)


def _own_interval(cell: Cell) -> tuple[float, float]:
    """For the sampling error of the rounds alone."""
    return rate_interval(cell.recovered or 0, cell.rounds, cell.unknown)
