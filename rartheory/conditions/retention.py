"""Bounds at a finite n on what the retention step keeps. These are ours, not the paper's.

Each marginal estimate has an exact law. An event fails when some variable lands on the wrong side
of the threshold. The sum of those chances bounds the event from below, and the largest of them
bounds it from above. Estimates of the chances guide the searches, and ball arithmetic proves what
is reported.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.conditions.definitions import strong_sets
from rartheory.conditions.requirements import Readings, Sets
from rartheory.conditions.results import number_fields
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.models import Model
from rartheory.models.model import require_normal_samples
from rartheory.numerics.balls import quietly
from rartheory.numerics.search import least_size
from rartheory.numerics.surds import as_float, as_number
from rartheory.numerics.tails import PAD, slope_tail_range
from rartheory.population.marginals import Mask, Population, as_level
from rartheory.population.slopes import (
    ABOVE,
    BELOW,
    SHORT,
    Crossings,
    SlopeLaw,
    estimated_standardized_chances,
    standardized_chances,
)
from rartheory.rationals import Number, RealLike, as_probability

# Below 2⁵³, so that floats hold n exactly.
_LARGEST_N = 10**15
# Proving so many t tails takes about 0.2 s. More are merged.
_DISTINCT_TAILS = 1000
# Merging adds up to this share of a sum.
_MERGING_LOSS = 0.005


@dataclass(frozen=True)
class EventBounds:
    """Bounds on the probability of an event of the retention step.

    Attributes
    ----------
    event : str
        The event.
    lower, upper : float
        The bounds.
    sample_size : int or None
        An n at which the lower bound reaches the probability asked for.
    worst_variable : int or None
        The variable that is likeliest to land on the wrong side.

    Examples
    --------
    >>> import rartheory as rt
    >>> round(rt.retention_bounds(rt.scenario("1A"), 500, 1).sure_retention.lower, 2)
    0.89
    """

    event: str
    lower: float
    upper: float
    sample_size: int | None
    worst_variable: int | None


@dataclass(frozen=True)
class RetentionBounds(Displayed):
    """The result of `retention_bounds`.

    Attributes
    ----------
    n, threshold, probability, names
        What was asked.
    sure_retention : EventBounds
        R̂ ⊆ S.
    exact_retention : EventBounds
        R ⊆ R̂ ⊆ S, which Theorem 1 uses.
    tolerated_retention : EventBounds
        R ⊆ R̂ ⊆ S ∪ Z, which Theorem 2 uses.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.retention_bounds(rt.scenario("1A"), 500).sure_retention.event
    'R̂ ⊆ S'
    """

    n: int
    threshold: Number
    probability: float
    sure_retention: EventBounds
    exact_retention: EventBounds
    tolerated_retention: EventBounds
    names: tuple[str, ...] | None = None

    def __repr__(self) -> str:
        event = self.exact_retention
        return (
            f"RetentionBounds(n={self.n}, exact_retention=[{event.lower:.4g}, {event.upper:.4g}])"
        )

    def to_dict(self) -> dict[str, Any]:
        events = ("sure_retention", "exact_retention", "tolerated_retention")
        return {
            "n": self.n,
            **number_fields("threshold", self.threshold),
            "probability": self.probability,
            **{name: dict(vars(getattr(self, name))) for name in events},
        }


def retention_bounds(
    model: Model,
    n: int,
    threshold: RealLike | None = None,
    margin: RealLike = 0,
    probability: RealLike = 0.95,
    *,
    standardize: bool = False,
) -> RetentionBounds:
    """Bound the chances of sure and of exact retention, and find the n that guarantees them.

    Parameters
    ----------
    model : Model
        Σ, β and the noise level.
    n : int
        The sample size.
    threshold : float, optional
        By default ζ + margin. If the margin is 0 too, a noise would sit on that threshold, so it
        moves halfway to the weakest strong signal.
    margin, probability
        As for `check`.
    standardize : bool, default False
        As for `retain`: whether each sample's columns are scaled to variance 1.

    Returns
    -------
    RetentionBounds
        Bounds on three events.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.retention_bounds(rt.scenario("1A"), 500, threshold=1).exact_retention.sample_size
    701
    """
    population, gap = Population(model, standardize), as_level(margin, "margin")
    level = None if threshold is None else as_level(threshold, "threshold")
    readings = strong_sets(population, level, gap)
    return bound_retention(population, readings, n, level, gap, probability, standardize)


def bound_retention(
    population: Population,
    readings: Readings,
    n: int,
    threshold: fmpq | None,
    margin: fmpq,
    probability: RealLike,
    standardize: bool,
) -> RetentionBounds:
    require_normal_samples(population.model, "bounds at a sample size")
    n, wanted = as_sample_size(n), as_probability(probability)
    best, worst = readings
    shown = (
        _default_threshold(population, best, margin) if threshold is None else as_number(threshold)
    )
    law = _Law(population, float(shown), _StandardizedTails() if standardize else _Tails())
    noises, nothing = ~population.is_signal, np.zeros(population.model.p, dtype=bool)
    # The bound from below takes the larger event's complement, and the one from above the smaller.
    signals = best.strong_signals, worst.strong_signals
    weak = noises & ~best.strong_noises, noises & ~worst.strong_noises
    exact = law.event("R ⊆ R̂ ⊆ S", signals, (noises, noises), n, float(1 - wanted))
    return RetentionBounds(
        n,
        shown,
        float(wanted),
        law.event("R̂ ⊆ S", (nothing, nothing), (noises, noises), n, float(1 - wanted)),
        exact,
        law.event("R ⊆ R̂ ⊆ S ∪ Z", signals, weak, n, float(1 - wanted))
        if worst.strong_noises.any()
        else exact,
        population.model.names,
    )


def as_sample_size(n: int) -> int:
    if as_count(n, "n", minimum=2) > _LARGEST_N:
        raise InputError(f"n is above the limit of {_LARGEST_N:.0e}")
    return as_count(n, "n")


def _default_threshold(population: Population, chosen: Sets, margin: fmpq) -> Number:
    zeta = population.zeta
    if margin or not chosen.strong_signals.any():
        return (
            zeta.estimate + as_float(margin)
            if zeta.exact is None
            else as_number(zeta.exact + margin)
        )
    weakest = np.abs(population.marginals.mid[population.tie_classes[chosen.strong_signals]]).min()
    return float(f"{(zeta.estimate + weakest) / 2:.12g}")


class _Tails:
    """The chances of crossings, by the t law of a slope."""

    def tally(self, events: Crossings, counts: FloatArray) -> tuple[Crossings, FloatArray]:
        """Events that stand for these, with their counts. None is less likely than its own."""
        _, first, places = np.unique(events.distances[0], return_index=True, return_inverse=True)
        totals = np.bincount(places, counts, len(first)).astype(float)
        if len(first) <= _DISTINCT_TAILS:
            return events[first], totals
        ranks = np.cumsum(totals) - totals + 1
        bins = np.floor(np.log(ranks) / _MERGING_LOSS)
        starts = np.unique(bins, return_index=True)[1]
        return events[first[starts]], np.add.reduceat(totals, starts)

    @quietly
    def estimated(self, events: Crossings, n: int) -> FloatArray:
        from scipy.special import stdtr

        return stdtr(float(n - 1), -events.distances[0] * math.sqrt(n - 1))

    def at_most(self, events: Crossings, n: int) -> FloatArray:
        return np.array([slope_tail_range(d, n)[1] for d in events.distances[0].tolist()])

    def at_least(self, events: Crossings, n: int) -> FloatArray:
        return np.array([slope_tail_range(d, n)[0] for d in events.distances[1].tolist()])


class _StandardizedTails(_Tails):
    """The same, where each column is divided by its sample's deviation."""

    def tally(self, events: Crossings, counts: FloatArray) -> tuple[Crossings, FloatArray]:
        kinds, places = events.merged()
        return kinds, np.bincount(places, counts).astype(float)

    def estimated(self, events: Crossings, n: int) -> FloatArray:
        return estimated_standardized_chances(events, n)

    def at_most(self, events: Crossings, n: int) -> FloatArray:
        return standardized_chances(events, n)

    def at_least(self, events: Crossings, n: int) -> FloatArray:
        return np.maximum(1 - PAD - standardized_chances(events.complements(), n), 0)


class _Law:
    """The ways in which each class of variables can land beside ±threshold."""

    def __init__(self, population: Population, threshold: float, tails: _Tails) -> None:
        law = SlopeLaw(population)
        self._classes = law.classes
        self._varies = law.varies
        self._crossings = Crossings.of(law.centres, law.spreads, threshold)
        self._tails = tails

    def event(
        self, name: str, kept: tuple[Mask, Mask], dropped: tuple[Mask, Mask], n: int, risk: float
    ) -> EventBounds:
        """All of ``kept`` and none of ``dropped``; each is a larger and a smaller set."""
        failure = _Failure(self._tails, self._crossings, *self._classes_of(kept[0], dropped[0]))
        lower = max(math.nextafter(1 - failure.at_most(n), 0), 0.0) if failure.is_possible else 1.0
        worst, chance = self._likeliest_miss(kept[1], dropped[1], n)
        upper = min(math.nextafter(1 - chance, 2), 1.0)
        return EventBounds(name, lower, upper, failure.sample_size(risk), worst)

    def _classes_of(self, kept: Mask, dropped: Mask) -> tuple[IndexArray, IndexArray]:
        return self._classes[kept], self._classes[dropped & self._varies]

    def _likeliest_miss(self, kept: Mask, dropped: Mask, n: int) -> tuple[int | None, float]:
        """The variable that is likeliest to land on the wrong side, and at least its chance."""
        signals, noises = map(np.unique, self._classes_of(kept, dropped))
        nearest = np.argsort(self._crossings[ABOVE, noises].distances[1])
        noises = noises[nearest[:_DISTINCT_TAILS]]
        classes = np.concatenate([signals, noises])
        if not len(classes):
            return None, 0.0
        above, below, short = self._tails.estimated(self._crossings[:, classes], n)
        place = np.argmax(
            np.where(np.arange(len(classes)) < len(signals), short - below, above + below)
        )
        own = self._crossings[:, classes[place]]
        least = self._tails.at_least(own, n) * (1 - PAD)
        if place < len(signals):
            chance = least[SHORT] - self._tails.at_most(own, n)[BELOW] * (1 + PAD)
        else:
            chance = least[ABOVE] + least[BELOW]
        variable = np.argmax((self._classes == classes[place]) & (kept | dropped))
        return int(variable), max(float(chance), 0.0)


class _Failure:
    """The sum of the chances that a signal of these classes is dropped, or a noise retained."""

    def __init__(
        self, tails: _Tails, crossings: Crossings, signals: IndexArray, noises: IndexArray
    ) -> None:
        counts = np.zeros_like(crossings.centres.mid)
        counts[SHORT] = np.bincount(signals, minlength=counts.shape[1])
        counts[[ABOVE, BELOW]] = np.bincount(noises, minlength=counts.shape[1])
        self._tails = tails
        self._added, self._counts = tails.tally(crossings[counts > 0], counts[counts > 0])
        # A signal that is short of the threshold is still retained if it is below its negative.
        returned = crossings[BELOW, signals]
        self._returned = returned[np.argsort(returned.distances[1])[:_DISTINCT_TAILS]]
        self.is_possible = bool(counts.any())

    def at_most(self, n: int) -> float:
        added = float(self._counts @ self._tails.at_most(self._added, n))
        returned = float(self._tails.at_least(self._returned, n).sum())
        return added * (1 + PAD) - returned * (1 - PAD)

    def sample_size(self, risk: float) -> int | None:
        """An n at which `at_most` is within the risk. It is the least, or nearly so."""

        def added(n: int) -> float:
            return float(self._counts @ self._tails.estimated(self._added, n)) * (1 + PAD)

        # Without its negative terms the sum falls as n grows, provided every distance is positive.
        if not (self._added.distances[0] > 0).all():
            return None
        if (size := least_size(lambda n: added(n) <= risk, [_LARGEST_N], 0, below=1)) is None:
            return None
        for _ in range(min(size - 2, 1000)):
            if added(size - 1) - self._tails.estimated(self._returned, size - 1).sum() > risk:
                break
            size -= 1
        step = size // 256 + 1
        while size <= _LARGEST_N and not self.at_most(size) <= risk:
            size += step
            step *= 2
        return size if size <= _LARGEST_N else None
