"""The threshold axis, split into the ranges on which R and Z are constant."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.conditions.assessment import Assessor
from rartheory.conditions.definitions import CONDITIONS, THEOREM_1, THEOREM_2, strong_sets
from rartheory.conditions.requirements import Sets
from rartheory.conditions.results import model_fields, number_fields
from rartheory.conditions.retention import as_sample_size
from rartheory.conditions.verdicts import theorem_1_at_tie
from rartheory.display import Advised, Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.models import Model
from rartheory.models.sampling_error import warned_inputs
from rartheory.models.sources import Inputs
from rartheory.numerics.exact import fraction
from rartheory.numerics.surds import Surd, as_number, float_bounds
from rartheory.population.breakpoints import Breakpoint, breakpoints
from rartheory.population.marginals import Population, as_level
from rartheory.population.nested_subsets import NestedSubsets
from rartheory.population.subsets import DEFAULT_BUDGET
from rartheory.progress import Progress, as_progress
from rartheory.rationals import Number, RealLike, as_probability

Truth = bool | None

# The conditions that change with the threshold.
_LISTED = (9, 11, 12, 13)
# Those of them that change with R.
_DEPENDING_ON_R = (9, 12)


def short_middle(low: Fraction, high: Fraction) -> Fraction:
    """A short decimal in the middle third of a range."""
    width, middle = high - low, (low + high) / 2
    if width <= 0:
        return high
    digits = (width.denominator.bit_length() - width.numerator.bit_length()) * 3 // 10 - 2
    while abs(round(middle, digits) - middle) > width / 6:
        digits += 1
    return round(middle, digits)


@dataclass(frozen=True, eq=False, slots=True)
class ThresholdRange:
    """A range of thresholds, and the theorems that apply there.

    Attributes
    ----------
    low, high : Fraction or float
        Its ends, as fractions where they are exact.
    low_closed, high_closed : bool
        Whether each end belongs to it.
    theorem_1, theorem_2 : bool or None
        Whether each applies.
    failing : tuple of int
        The conditions that are known to fail.
    signal_count, noise_count : int
        The sizes of R and Z.
    constant : bool
        False where breakpoints cannot be put in order. R and Z are then those just above the range.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.threshold_map(rt.scenario("2D")).at(0.5).failing
    (13,)
    """

    low: Number
    high: Number
    theorem_1: Truth
    theorem_2: Truth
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
        return short_middle(low, high)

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
class ThresholdMap(Displayed, Advised):
    """The result of `threshold_map`.

    Attributes
    ----------
    ranges : tuple of ThresholdRange
        They ascend, and cover every positive threshold.
    recommended : ThresholdRange or None
        The widest bounded range under Theorem 1, or failing that Theorem 2.
    unit_diagonal : bool
        Whether Σ has the unit diagonal that the theorems assume.
    model, margin, standardized, zeta, marginal_coefficients, notes, n, probability, inputs
        As in a `Report`.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.threshold_map(rt.scenario("2D")).at(0.95).theorem_1
    True
    """

    model: Model
    margin: Number
    standardized: bool
    unit_diagonal: bool
    zeta: Number
    marginal_coefficients: FloatArray
    ranges: tuple[ThresholdRange, ...]
    recommended: ThresholdRange | None
    notes: tuple[str, ...] = ()
    n: int | None = None
    probability: float = 0.95
    _fits_standardize: bool = False  # as in a `Report`
    inputs: Inputs = field(default_factory=Inputs)

    def at(self, threshold: RealLike) -> ThresholdRange:
        """The range that holds a threshold.

        With a positive margin, Theorem 1 can apply at exactly ζ + margin and not just below it.
        That one point comes back as a range of its own.
        """
        level, margin = as_level(threshold, "threshold"), as_level(self.margin, "margin")
        if not level:
            raise InputError("threshold is 0; the map covers positive thresholds")
        population = Population(self.model, self.standardized)
        best, worst = strong_sets(population, level, margin)
        size = int(worst.strong_signals.sum() + best.strong_noises.sum())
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
        if margin and (own := theorem_1_at_tie(Assessor(population, 0), level, margin)):
            answers = {number: condition.holds for number, condition in own.items()}
            applies = THEOREM_1.applies(answers, self.unit_diagonal, clears=True)
            point = fraction(level)
            return replace(
                found,
                low=point,
                high=point,
                low_closed=True,
                theorem_1=applies,
                _inside=(point, point),
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        signals, noises = self.ranges[0]._entering
        return {
            **header("threshold-map"),
            "model": model_fields(self.model),
            "inputs": asdict(self.inputs),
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
            "notes": self.notes,
            "advice": self.advice().to_dict(),
        }

    def __repr__(self) -> str:
        return f"<ThresholdMap: {len(self.ranges)} ranges>"


def threshold_map(
    model: Model,
    margin: RealLike = 0,
    *,
    standardize: bool = False,
    budget: int = DEFAULT_BUDGET,
    n: int | None = None,
    probability: RealLike = 0.95,
    progress: Progress | None = None,
) -> ThresholdMap:
    """Split the thresholds into ranges with constant R and Z, and judge Theorems 1 and 2 on each.

    Parameters
    ----------
    model, margin, standardize, budget, n, probability, progress
        As for `check`.

    Returns
    -------
    ThresholdMap
        The ranges, and the one that is recommended.

    Examples
    --------
    >>> import rartheory as rt
    >>> best = rt.threshold_map(rt.scenario("2D")).recommended
    >>> best.low, best.high
    (Fraction(9, 10), Fraction(1, 1))
    """
    gap, population = as_level(margin, "margin"), Population(model, standardize)
    size, wanted = None if n is None else as_sample_size(n), float(as_probability(probability))
    assessor = Assessor(population, as_count(budget, "budget", minimum=0))
    ranges = all_ranges(assessor, gap, as_progress(progress))
    inputs = warned_inputs(model)
    return ThresholdMap(
        model,
        as_number(gap),
        population.standardize,
        bool(population.unit_diagonal),
        population.reported_zeta,
        population.marginals.mid[population.tie_classes],
        tuple(ranges),
        recommended_range(ranges),
        population.notes,
        size,
        wanted,
        bool(standardize),
        inputs,
    )


def all_ranges(assessor: Assessor, margin: fmpq, progress: Progress) -> list[ThresholdRange]:
    """Every range, from the lowest up."""
    states = _States(assessor, breakpoints(assessor.population, margin))
    states.settle_theorem_2(progress)
    return states.ranges()[::-1]


def ranges_without_noises(assessor: Assessor, margin: fmpq) -> list[ThresholdRange]:
    """The ranges above ζ + margin, judged for Theorem 1 alone, which is far quicker."""
    population = assessor.population
    floor = math.nextafter(population.zeta.lower + float_bounds(margin)[0], 0)
    ranges = _States(assessor, breakpoints(population, margin, floor)).ranges()
    return [found for found in reversed(ranges) if not found.noise_count]


def _end(point: Breakpoint | None, upper: bool) -> tuple[Number, Any]:
    """A breakpoint as it is reported, and a number on or beyond it on the side asked for."""
    if point is None:
        return Fraction(0), 0
    bound = max(point.upper if upper else point.lower, 0.0)
    if point.exact is None:
        return point.estimate if point.resolved else bound, bound
    return as_number(point.exact), bound if isinstance(point.exact, Surd) else fraction(point.exact)


def recommended_range(ascending: Sequence[ThresholdRange]) -> ThresholdRange | None:
    ranges = ascending[::-1]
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
        self.assessor, self.points, population = assessor, points, assessor.population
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
        self.answers: dict[int, list[Truth]] = {
            number: [assessor.invertible.holds] * count for number in (8, *_LISTED)
        }
        if assessor.invertible.holds:
            self._settle(9, list(range(count))[::-1])
            self.answers |= {number: [None] * count for number in (11, 12, 13)}

    def settle_theorem_2(self, progress: Progress) -> None:
        if not self.assessor.invertible.holds:
            return
        count = len(self.points) + 1
        progress(0, count)
        self._settle(13, list(range(count)))
        self._settle(11, list(range(count)))
        open_states = [
            k for k in range(count) if self.answers[11][k] and self.answers[13][k] is not False
        ]
        noises = self.entering[1][: self.noise_counts[open_states].max(initial=0)]
        self.assessor.nested = NestedSubsets(self.assessor.norms, noises)
        for _, run in itertools.groupby(open_states, self.signal_counts.__getitem__):
            self._settle(12, states := list(run))
            progress(states[-1] + 1, count)
        self.assessor.nested = None
        progress(count, count)

    def ranges(self) -> list[ThresholdRange]:
        ranges = []
        high: tuple[Number, Any] = (math.inf, math.inf)
        for state, point in enumerate([*self.points, None]):
            low, inside = _end(point, upper=True)
            ranges.append(self._range(state, low, high[0], (inside, high[1])))
            high = _end(point, upper=False)
            if point is not None and not point.resolved:
                ranges.append(self._unresolved(state, high[0], low))
                if high[0] <= 0:
                    break
        return ranges

    def _holds(self, number: int, state: int) -> Truth:
        if number == 12 and self.answers[9][state] is False:
            return False  # Condition 9 is its case Q = S.
        signals, entered = self.assessor.signals, self.entry <= state
        sets = Sets(signals, signals & entered, ~signals & entered, retainable=signals)
        return self.assessor.holds(CONDITIONS[number](sets))

    def _settle(self, number: int, states: list[int]) -> None:
        """Fill in a condition that only worsens along ``states``."""
        answer = functools.cache(functools.partial(self._holds, number))
        # Condition 12 is costly throughout, and its ends often settle all between them.
        first = _first_by_ends if number == 12 else _first
        holding = first(len(states), lambda i: answer(states[i]) is not True)
        failing = holding + first(
            len(states) - holding, lambda i: answer(states[holding + i]) is False
        )
        for position, state in enumerate(states):
            self.answers[number][state] = (
                True if position < holding else False if position >= failing else None
            )

    def _range(
        self, state: int, low: Number, high: Number, inside: tuple[Any, Any]
    ) -> ThresholdRange:
        answers = {number: found[state] for number, found in self.answers.items()}
        return self._judged(state, answers, not self.noise_counts[state], low, high, inside)

    def _unresolved(self, state: int, low: Number, high: Number) -> ThresholdRange:
        """Between two states, where only what holds throughout can be said."""
        only_noises_enter = self.signal_counts[state] == self.signal_counts[state + 1]
        answers = {
            number: _throughout(found[state], found[state + 1])
            if only_noises_enter or number not in _DEPENDING_ON_R
            else None
            for number, found in self.answers.items()
        }
        clears = _throughout(not self.noise_counts[state], not self.noise_counts[state + 1])
        return replace(self._judged(state, answers, clears, low, high, (low, high)), constant=False)

    def _judged(
        self,
        state: int,
        answers: dict[int, Truth],
        clears: Truth,
        low: Number,
        high: Number,
        inside: tuple[Any, Any],
    ) -> ThresholdRange:
        unit_diagonal = self.assessor.population.unit_diagonal
        return ThresholdRange(
            low,
            high,
            THEOREM_1.applies(answers, unit_diagonal, clears),
            THEOREM_2.applies(answers, unit_diagonal, clears),
            tuple(number for number in _LISTED if answers[number] is False),
            int(self.signal_counts[state]),
            int(self.noise_counts[state]),
            high_closed=high != math.inf,
            _inside=inside,
            _entering=self.entering,
        )


def _throughout(above: Truth, below: Truth) -> Truth:
    """For what can only worsen as the threshold falls."""
    return False if above is False else below or None


def _first(count: int, reached: Callable[[int], bool]) -> int:
    """Where ``reached`` turns true, trying the early, cheap positions first."""
    low, step = 0, 1
    while low < count and not reached(probe := min(low + step, count) - 1):
        low, step = probe + 1, 2 * step
    return low if low == count else bisect.bisect_left(range(count), True, low, probe, key=reached)


def _first_by_ends(count: int, reached: Callable[[int], bool]) -> int:
    if not count or reached(0):
        return 0
    if not reached(count - 1):
        return count
    return bisect.bisect_left(range(count), True, 1, count - 1, key=reached)
