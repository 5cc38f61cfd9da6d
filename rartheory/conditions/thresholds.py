"""The threshold axis, split into the ranges on which R and Z are constant."""

import bisect
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.conditions._numerics.assessment import Assessor, across
from rartheory.conditions._numerics.breakpoints import Breakpoint, breakpoints
from rartheory.conditions._numerics.population import Population, as_level
from rartheory.conditions._numerics.subsets import DEFAULT_BUDGET, worst_subset
from rartheory.conditions._numerics.surds import Surd, as_number
from rartheory.conditions.check import condition_9, model_fields
from rartheory.conditions.results import Number, all_hold, number_fields
from rartheory.display import Displayed
from rartheory.document import Document
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.models import Model
from rartheory.models._numerics.exact import fraction
from rartheory.reports.wording.thresholds import map_document

Answer = bool | None


@dataclass(frozen=True, eq=False, slots=True)
class ThresholdRange:
    """The thresholds from ``low`` to ``high``, and the theorems that apply there.

    An end is a ``Fraction`` where it is exact. ``failing`` lists conditions known to fail. In
    extreme cases breakpoints cannot be put in order; ``constant`` is then false, and R and Z are
    those just above the range.
    """

    low: Number
    high: Number
    theorem_1: Answer
    theorem_2: Answer
    failing: tuple[int, ...]
    signal_count: int
    noise_count: int
    low_closed: bool = False
    high_closed: bool = True
    constant: bool = True
    _inside: tuple[Any, Any] = field(default=(0, 0), repr=False)
    _entering: tuple[IndexArray, ...] = field(default=(), repr=False)

    @property
    def strong_signals(self) -> tuple[int, ...]:
        return tuple(np.sort(self._entering[0][: self.signal_count]).tolist())

    @property
    def strong_noises(self) -> tuple[int, ...]:
        return tuple(np.sort(self._entering[1][: self.noise_count]).tolist())

    @property
    def threshold(self) -> Fraction:
        """A short decimal near the middle of the range, to pass to `check`."""
        low = Fraction(self._inside[0])
        high = (
            max(2 * low, Fraction(1)) + low
            if self._inside[1] == math.inf
            else Fraction(self._inside[1])
        )
        width, middle = high - low, (low + high) / 2
        if width <= 0:
            return high
        digits = (width.denominator.bit_length() - width.numerator.bit_length()) * 3 // 10 - 2
        while abs(round(middle, digits) - middle) > width / 6:
            digits += 1
        return round(middle, digits)

    def to_dict(self) -> dict[str, Any]:
        kept = (
            "low_closed",
            "high_closed",
            "constant",
            "theorem_1",
            "theorem_2",
            "failing",
            "signal_count",
            "noise_count",
        )
        ends = {**number_fields("low", self.low), **number_fields("high", self.high)}
        return {**ends, **{name: getattr(self, name) for name in kept}}


@dataclass(frozen=True, repr=False, eq=False)
class ThresholdMap(Displayed):
    """The result of `threshold_map`. ``ranges`` ascend and cover every positive threshold."""

    model: Model
    margin: Number
    standardized: bool
    unit_diagonal: bool
    zeta: Number
    marginal_coefficients: FloatArray
    ranges: tuple[ThresholdRange, ...]
    recommended: ThresholdRange | None

    def at(self, threshold: Any) -> ThresholdRange:
        """The range that holds a threshold.

        With a positive margin, Theorem 1 can apply at exactly ζ + margin and not just below it.
        That one point comes back as a range of its own.
        """
        level, margin = as_level(threshold, "threshold"), as_level(self.margin, "margin")
        if not level:
            raise InputError("threshold is 0; the map covers positive thresholds")
        population = Population(self.model, self.standardized)
        chosen = population.at_threshold(level, margin)[1]
        size = int(
            chosen.strong_signals.sum()
            + population.at_threshold(level, margin)[0].strong_noises.sum()
        )
        # Larger thresholds keep fewer variables, so the count names the range.
        position = bisect.bisect_left(
            self.ranges, -size, key=lambda r: -r.signal_count - r.noise_count
        )
        found = self.ranges[position]
        if (
            found.signal_count + found.noise_count == size
            and position + 1 < len(self.ranges)
            and not found.constant
        ):
            found = self.ranges[position + 1] if fraction(level) > found.high else found
        beyond = population.reaching(population.noise_classes, level - margin, strict=True)[1]
        if margin and found.noise_count and not beyond.any():
            assessor = Assessor(population, 0)
            holds = across(population.above_zeta(margin), lambda c: condition_9(assessor, c)).holds
            point = fraction(level)
            applies = all_hold(holds, self.unit_diagonal or None)
            return replace(
                found,
                low=point,
                high=point,
                low_closed=True,
                theorem_1=applies,
                _inside=(point, point),
            )
        return found

    def document(self) -> Document:
        return map_document(self)

    def to_dict(self) -> dict[str, Any]:
        signals, noises = self.ranges[0]._entering
        return {
            **header("threshold-map"),
            "model": model_fields(self.model),
            "standardized": self.standardized,
            "unit_diagonal": self.unit_diagonal,
            **number_fields("margin", self.margin),
            **number_fields("zeta", self.zeta),
            "signals_by_strength": signals.tolist(),
            "noises_by_strength": noises.tolist(),
            "ranges": [found.to_dict() for found in self.ranges],
            "recommended": None
            if self.recommended is None
            else self.ranges.index(self.recommended),
        }

    def __repr__(self) -> str:
        return f"<ThresholdMap: {len(self.ranges)} ranges>"


def threshold_map(
    model: Model, margin: Any = 0, *, standardize: bool = False, budget: int = DEFAULT_BUDGET
) -> ThresholdMap:
    """Split the thresholds into ranges with constant R and Z, and judge Theorems 1 and 2 on each.

    The recommended range is the widest bounded one under Theorem 1, or failing that Theorem 2.
    """
    gap, population = as_level(margin, "margin"), Population(model, standardize)
    points = breakpoints(population, gap)
    states = _States(Assessor(population, as_count(budget, "budget", minimum=0)), points)
    ranges = []
    high: tuple[Number, Any] = (math.inf, math.inf)
    for state, point in enumerate([*points, None]):
        low, inside = _end(point, upper=True)
        ranges.append(states.range(state, low, high[0], (inside, high[1])))
        high = _end(point, upper=False)
        if point is not None and not point.resolved:
            ranges.append(states.unresolved(state, high[0], low))
            if high[0] <= 0:
                break
    zeta = population.zeta.value
    return ThresholdMap(
        model,
        as_number(gap),
        population.standardize,
        bool(population.unit_diagonal),
        population.zeta.estimate if zeta is None else zeta,
        population.marginals.mid[population.tie_classes],
        tuple(reversed(ranges)),
        _recommend(ranges),
    )


def _end(point: Breakpoint | None, upper: bool) -> tuple[Number, Any]:
    """A breakpoint as it is reported, and a number on or beyond it on the side asked for."""
    if point is None:
        return Fraction(0), 0
    bound = max(point.upper if upper else point.lower, 0.0)
    if point.exact is None:
        return point.estimate if point.resolved else bound, bound
    return as_number(point.exact), bound if isinstance(point.exact, Surd) else fraction(point.exact)


def _recommend(ranges: list[ThresholdRange]) -> ThresholdRange | None:
    for applying in ([r for r in ranges if r.theorem_1], [r for r in ranges if r.theorem_2]):
        if usable := [r for r in applying if r.constant]:
            return max(usable, key=lambda r: r.high - r.low if r.high_closed else -1)
    return None


class _States:
    """R and Z as the threshold falls: state k has passed the first k breakpoints.

    Conditions 11 and 13 only worsen as Z grows, Condition 9 only improves as R grows, and 12
    worsens while R stays the same. Bisection therefore settles every state from a few.
    """

    def __init__(self, assessor: Assessor, points: list[Breakpoint]) -> None:
        self.assessor, population = assessor, assessor.population
        count = len(points) + 1
        by_class = np.full(len(population.leaders), count)
        for state, point in enumerate(points, start=1):
            by_class[point.classes] = state
        self.entry = by_class[population.tie_classes]
        order = np.argsort(self.entry, kind="stable")
        self.entering = tuple(order[side[order]] for side in (assessor.signals, assessor.noises))
        self.signal_counts, self.noise_counts = (
            np.searchsorted(self.entry[side], np.arange(count), side="right")
            for side in self.entering
        )
        self.unit = population.unit_diagonal or None
        self.answers: dict[int, list[Answer]] = {k: [None] * count for k in (9, 11, 12, 13)}
        if not assessor.invertible.holds:
            self.answers = {k: [assessor.invertible.holds] * count for k in self.answers}
            return
        self._settle(9, list(range(count))[::-1], self._ninth)
        self._settle(13, list(range(count)), self._thirteenth)
        self._settle(
            11,
            list(range(count)),
            lambda state: assessor.joint_invertibility(self._noises(state)).holds,
        )
        open_states = [
            k for k in range(count) if self.answers[11][k] and self.answers[13][k] is not False
        ]
        for size in np.unique(self.signal_counts[open_states]):
            self._settle(
                12, [k for k in open_states if self.signal_counts[k] == size], self._twelfth
            )

    def _noises(self, state: int) -> Any:
        return self.assessor.noises & (self.entry <= state)

    def _penalized(self, state: int) -> Any:
        return self.assessor.signals & (self.entry > state)

    def _ninth(self, state: int) -> Answer:
        return self.assessor.norms.largest(self.assessor.noises, self._penalized(state)).below_one

    def _thirteenth(self, state: int) -> Answer:
        return self.assessor.norms.largest(self._noises(state), self.assessor.signals).below_one

    def _twelfth(self, state: int) -> Answer:
        if self.answers[9][state] is False:
            return False
        norms, budget = self.assessor.norms, self.assessor.budget / 4
        return worst_subset(
            norms, self._noises(state), self._penalized(state), budget=budget, verdict_only=True
        ).below_one

    def _settle(self, number: int, states: list[int], judge: Callable[[int], Answer]) -> None:
        """Fill in a condition that only worsens along ``states``."""
        answer = functools.cache(judge)
        holding = _first(len(states), lambda i: answer(states[i]) is not True)
        failing = holding + _first(
            len(states) - holding, lambda i: answer(states[holding + i]) is False
        )
        for position, state in enumerate(states):
            self.answers[number][state] = (
                True if position < holding else False if position >= failing else None
            )

    def range(
        self, state: int, low: Number, high: Number, inside: tuple[Any, Any]
    ) -> ThresholdRange:
        answers = {number: found[state] for number, found in self.answers.items()}
        noise_count = int(self.noise_counts[state])
        return ThresholdRange(
            low,
            high,
            all_hold(not noise_count, answers[9], self.unit),
            all_hold(answers[11], answers[12], answers[13], self.unit),
            tuple(number for number, holds in answers.items() if holds is False),
            int(self.signal_counts[state]),
            noise_count,
            high_closed=high != math.inf,
            _inside=inside,
            _entering=self.entering,
        )

    def unresolved(self, state: int, low: Number, high: Number) -> ThresholdRange:
        """Between two states. If only noises enter, what both ends agree on holds throughout."""
        above, below = (self.range(k, low, high, (low, high)) for k in (state, state + 1))
        same = above.signal_count == below.signal_count
        return replace(
            above,
            theorem_1=False
            if above.noise_count
            else above.theorem_1
            if same and above.theorem_1 is below.theorem_1
            else None,
            theorem_2=False
            if {11, 13} & set(above.failing)
            else above.theorem_2
            if same and above.theorem_2 is below.theorem_2
            else None,
            failing=tuple(k for k in above.failing if same or k in (11, 13)),
            constant=False,
        )


def _first(count: int, reached: Callable[[int], bool]) -> int:
    """Where ``reached`` turns true, trying the early, cheap positions first."""
    low, step = 0, 1
    while low < count and not reached(probe := min(low + step, count) - 1):
        low, step = probe + 1, 2 * step
    return low if low == count else bisect.bisect_left(range(count), True, low, probe, key=reached)
