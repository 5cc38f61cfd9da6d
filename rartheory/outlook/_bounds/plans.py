"""Choosing a bound's settings, and which retained sets it follows.

A plan follows the likeliest R̂, its changes in a few ``listed`` variables one by one, and those in
the ``free`` ones all at once. Any other change counts as a failure.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rartheory.arrays import FloatArray
from rartheory.numerics.balls import Ball, quietly
from rartheory.numerics.tails import PAD, slope_tail
from rartheory.outlook._bounds.risks import Estimate, proved_risk, unlinked_noises
from rartheory.outlook._bounds.scales import ALLOWANCES, with_sample_scales
from rartheory.outlook._bounds.steps import Family, Step, Steps
from rartheory.outlook._setting import Setting
from rartheory.population.slopes import (
    Crossings,
    estimated_standardized_chances,
    standardized_chances,
)

# Each doubtful variable that is listed adds retained sets to follow. The size is not derived.
_MOST_LISTED = 4
# Of the doubtful variables, the first so many are tried for listing. It trades time for sharpness.
_TRIED = 6
_NEGLIGIBLE = 1e-3  # of the risk so far
_WORK = 6e9  # operations in regressions, which is about a second's worth
# A plan that is likely to retain more is tried last. The size is not derived.
_MANY_NOISES = 50
# The coarse search's allowance, which suits a bound of about 0.95.
_FIRST_ALLOWANCE = 3e-3
# Above this risk it may have missed the best threshold, and is run again with a far larger one.
_POOR_RISK = 0.3


@dataclass(frozen=True)
class Plan:
    """``threshold`` is None for the lasso. ``risk`` is only an estimate.

    ``allowance`` is what each step of a standardising fit sets aside for the samples' deviations.
    """

    threshold: float | None
    likely: frozenset[int] = frozenset()
    listed: tuple[int, ...] = ()
    free: frozenset[int] = frozenset()
    lam: float = math.nan
    lam_star: float = math.nan
    risk: float = math.inf
    allowance: float = _FIRST_ALLOWANCE


class Given(NamedTuple):
    """The settings that the user has fixed."""

    threshold: float | None
    lam: float | None
    lam_star: float | None


class _Term(NamedTuple):
    family: Family
    chance: float
    signal_chance: float


class _Odds:
    """At least each class's chance of being retained, and of not being. The last class is spare."""

    @quietly
    def __init__(
        self, setting: Setting, threshold: float | None, chances: Callable[[Crossings], FloatArray]
    ) -> None:
        law = setting.core.law
        self._classes, self._is_signal = law.classes, setting.core.is_signal
        sizes = np.bincount(law.classes, law.varies)
        self._counts = np.append(sizes, setting.spare)
        self.retained, self.dropped = np.zeros(len(sizes) + 1), np.ones(len(sizes) + 1)
        if threshold is not None:
            spare = Ball.exactly(np.zeros(1)), law.response_variance.sqrt()
            centres, spreads = (
                Ball(np.append(own.mid, last.mid), np.append(own.rad, last.rad))
                for own, last in zip((law.centres, law.spreads), spare, strict=True)
            )
            above, below, self.dropped = chances(Crossings.of(centres, spreads, threshold))
            self.retained = np.minimum(above + below, 1) * (self._counts > 0)

    def of(self, variable: int, retained: bool) -> float:
        return float((self.retained if retained else self.dropped)[self._classes[variable]])

    def charged(self, plan: Plan) -> float:
        """That a variable which the plan does not follow lands on its unlikely side."""
        followed = self._classes[list(plan.likely.union(plan.listed, plan.free))]
        others = self._counts - np.bincount(followed, minlength=len(self._counts))
        held = self._classes[list(plan.likely.difference(plan.listed, plan.free))]
        return float(np.maximum(others, 0) @ self.retained + self.dropped[held].sum())

    def terms(self, plan: Plan) -> Iterator[_Term]:
        held = plan.likely.difference(plan.listed, plan.free)
        for states in itertools.product((False, True), repeat=len(plan.listed)):
            chances = np.array([*map(self.of, plan.listed, states)])
            family = Family(held.union(itertools.compress(plan.listed, states)), plan.free)
            of_signals = chances[self._is_signal[list(plan.listed)]]
            yield _Term(family, chances.min(initial=1), of_signals.min(initial=1))


class Planner:
    """The plans for one method at one n. ``seconds`` counts roughly what they have taken."""

    def __init__(
        self, setting: Setting, steps: Steps, n: int, retains: bool, redeems: bool
    ) -> None:
        self._setting, self._core, self._steps, self._n = setting, setting.core, steps, n
        self._retains, self._redeems = retains, redeems
        self._unlinked, self._noise_sd = unlinked_noises(setting), self._core.model.noise_sd
        self._followable = np.flatnonzero(self._core.is_linked if redeems else self._core.is_signal)
        self._response_sd = math.sqrt(self._core.law.response_variance.mid[0])
        self.seconds = 0.0

    def best(self, given: Given) -> Plan:
        """A coarse search over the settings that are not given, and a fine one around its best."""
        thresholds: list[float | None] = self._thresholds() if self._retains else [None]
        lams, limit = self._lams(), self._steps.work + _WORK
        ratio = lams[1] / lams[0]
        plan = self._search(given, thresholds, lams, lams, limit, _FIRST_ALLOWANCE)
        if self._core.standardizes:
            limit = self._steps.work + _WORK / 4
            if plan.risk > _POOR_RISK:
                second = self._search(given, thresholds, lams, lams, limit, ALLOWANCES[1])
                plan = min(plan, second, key=_risk)
            plans = (
                self._search(given, [plan.threshold], lams, lams, limit, allowance)
                for allowance in ALLOWANCES
            )
            plan = min(plans, key=_risk)
        near = np.geomspace(1 / ratio, ratio, 33)
        if plan.threshold is None or plan.threshold == thresholds[0]:
            thresholds = [plan.threshold]
        else:
            error = self._response_sd / math.sqrt(self._n * self._typical_variance)
            shifts = np.array([0, *np.linspace(-0.6, 0.6, 12)]) * min(error, plan.threshold)
            digits = 2 - math.floor(math.log10(min(error, plan.threshold) or 1))
            thresholds = [round(float(plan.threshold + shift), digits) for shift in shifts]
        lams, lam_stars = (
            np.array([float(f"{value:.4g}") for value in centre * near])
            for centre in (plan.lam, plan.lam_star)
        )
        return self._search(
            given, thresholds, lams, lam_stars, self._steps.work + _WORK / 4, plan.allowance
        )

    def prove(self, plan: Plan) -> tuple[float, float]:
        """At least the chances of an R̂ that is not followed, and of a failure at one that is."""
        odds = _Odds(self._setting, plan.threshold, self._proved_chances)
        failure = 0.0
        for family, chance, signal_chance in odds.terms(plan):
            risk = sum(
                proved_risk(
                    self._step(family, number, plan.allowance),
                    self._n,
                    lam,
                    self._noise_sd,
                    self._unlinked,
                    signal_chance,
                )
                for number, lam in [(2, plan.lam), (3, plan.lam_star)][: 1 + self._redeems]
            )
            failure += min(chance, risk)
        return odds.charged(plan) * (1 + 100 * PAD), failure * (1 + PAD)

    def _step(self, family: Family, number: int, allowance: float) -> Step | None:
        before = self._steps.work
        step = self._steps.step(family, number, self._redeems)
        rows = 0 if step is None else min(len(step.noises), 50) * 4 + len(step.signals)
        self.seconds += (self._steps.work - before) / _WORK
        self.seconds += (200 + 10 * len(self._steps.groups) + 6 * rows) / 1e6
        return with_sample_scales(step, self._n, allowance) if self._core.standardizes else step

    @functools.cached_property
    def _typical_variance(self) -> float:
        variances = self._core.variances[self._core.law.varies]
        return float(np.median(variances)) if len(variances) else 1.0

    def _thresholds(self) -> list[float | None]:
        """An even grid, the middles of the widest gaps, and one that retains nothing."""
        law = self._core.law
        known = law.varies[law.leaders]
        centres = np.unique(np.append(law.centres.mid[known], 0))
        spread = max(
            law.spreads.mid[known].max(initial=0), self._response_sd * bool(self._setting.spare)
        )
        if self._core.standardizes:
            # A standardised slope is sd(Y) times a correlation, so its spread is at most that.
            spread = self._response_sd
        beyond = centres[-1] + spread * math.sqrt(math.expm1(min(150 / self._n, 14)))
        middles = ((centres[:-1] + centres[1:]) / 2)[np.argsort(-np.diff(centres))[:24]]
        grid = np.linspace(0, centres[-1] or beyond, 41)[1:]
        return [float(f"{1.1 * beyond:.2g}"), *middles.tolist(), *grid.tolist()]

    def _lams(self) -> FloatArray:
        core = self._core
        deviations = np.sqrt(np.append(core.variances[core.law.varies], self._typical_variance))
        top = 4 * self._response_sd * deviations.max()
        bottom = (
            max(self._noise_sd, self._response_sd / 1e6) * deviations.min() / math.sqrt(self._n)
        )
        return np.geomspace(bottom / 300, top, 120)

    def _search(
        self,
        given: Given,
        thresholds: list[float | None],
        lams: FloatArray,
        lam_stars: FloatArray,
        limit: float,
        allowance: float,
    ) -> Plan:
        grids = {
            2: lams if given.lam is None else np.array([given.lam]),
            3: lam_stars if given.lam_star is None else np.array([given.lam_star]),
        }

        @functools.cache
        def estimate(family: Family, number: int) -> Estimate:
            step = self._step(family, number, allowance)
            return Estimate(step, self._n, grids[number], self._noise_sd, self._unlinked)

        def scored(plan: Plan, odds: _Odds) -> Plan:
            terms = list(odds.terms(plan))
            chances = np.array([[term.chance] for term in terms])
            first, second = (
                np.array(
                    [estimate(term.family, number).risks(term.signal_chance) for term in terms]
                )
                if number == 2 or self._redeems
                else np.zeros((len(terms), 1))
                for number in (2, 3)
            )
            star = _least(_total(second, chances))
            totals = _total(first + second[:, star, None], chances)
            own = _least(totals)
            risk = odds.charged(plan) + totals[own]
            return replace(plan, lam=grids[2][own], lam_star=grids[3][star], risk=risk)

        starts = []
        for threshold in thresholds if given.threshold is None else [given.threshold]:
            odds = _Odds(self._setting, threshold, self._estimated_chances)
            self.seconds += (200 + len(odds.retained) + self._core.model.p / 50) / 1e6
            chances = odds.retained[self._core.law.classes[self._followable]]
            likely = frozenset(self._followable[chances > 0.5].tolist())
            plan = Plan(threshold, likely, allowance=allowance)
            floor = odds.charged(replace(plan, free=frozenset(self._followable.tolist())))
            # Many retained noises are costly to follow, so those plans get what work is left.
            is_costly = len(plan.likely) > len(self._core.model.support) + _MANY_NOISES
            starts.append(((is_costly, odds.charged(plan)), floor, plan, odds))
        best = None
        for (is_costly, _), floor, plan, odds in sorted(starts, key=lambda start: start[0]):
            if best is None or (floor < best.risk and self._steps.work < limit):
                ceiling = math.inf if best is None else best.risk
                found = scored(plan, odds)
                if not is_costly or given.threshold is not None:
                    found = self._improved(found, odds, scored, ceiling, limit)
                # A gain too small to see is no reason to leave the clearer threshold.
                best = found if found.risk < ceiling - 1e-12 else best
        assert best is not None
        return best

    def _improved(
        self,
        plan: Plan,
        odds: _Odds,
        scored: Callable[[Plan, _Odds], Plan],
        ceiling: float,
        limit: float,
    ) -> Plan:
        """The plan with more of its doubtful variables followed, where that lowers its risk."""
        if plan.risk - odds.charged(plan) >= min(ceiling, 1):
            return plan
        classes = self._core.law.classes[self._followable]
        doubts = np.minimum(odds.retained, odds.dropped)[classes]
        order = np.argsort(-doubts, kind="stable")
        doubtful = self._followable[order[doubts[order] > _NEGLIGIBLE * min(plan.risk, 1)]].tolist()
        listing = together = plan
        # Listing a few cannot pay if the others still cost too much.
        may_pay = odds.charged(replace(plan, listed=tuple(doubtful[:_TRIED]))) < min(ceiling, 1)
        for variable in doubtful[: _TRIED * may_pay]:
            if len(listing.listed) < _MOST_LISTED and self._steps.work < limit:
                found = scored(replace(listing, listed=(*listing.listed, variable)), odds)
                listing = min(listing, found, key=_risk)
        signals = [j for j in doubtful if self._core.is_signal[j]]
        for free in dict.fromkeys(map(frozenset, (signals, set(doubtful) - {*signals}, doubtful))):
            if len(free) > 2 and self._steps.work < limit:
                together = min(together, scored(replace(plan, free=free), odds), key=_risk)
        return min(listing, together, key=_risk)

    def _proved_chances(self, events: Crossings) -> FloatArray:
        if self._core.standardizes:
            return standardized_chances(events, self._n)
        return slope_tail(events.distances[0], self._n)

    @quietly
    def _estimated_chances(self, events: Crossings) -> FloatArray:
        if self._core.standardizes:
            return estimated_standardized_chances(events, self._n)
        distances = events.distances[0]
        scores = np.sqrt((self._n - 1.5) * np.log1p(distances**2))
        return ndtr(-np.copysign(scores, distances))


def _risk(plan: Plan) -> float:
    return plan.risk


def _total(risks: FloatArray, chances: FloatArray) -> FloatArray:
    """Where every term is capped, a trace of the excess still points to the best λ."""
    return (np.minimum(risks, chances) + 1e-9 * np.minimum(risks, 1e3) * chances).sum(axis=0)


def _least(risks: FloatArray) -> int:
    """The middle of the places that are best, as far as it can matter."""
    best = np.flatnonzero(risks <= risks.min() + 1e-13)
    return int(best[len(best) // 2])
