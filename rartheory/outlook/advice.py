"""What a check means in practice: each method's limit and forecast, and one threshold to use."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from rartheory.conditions import (
    PilotReport,
    Report,
    RetentionBounds,
    ThresholdMap,
    retention_bounds,
)
from rartheory.conditions.assessment import Assessor
from rartheory.conditions.thresholds import (
    ThresholdRange,
    all_ranges,
    ranges_without_noises,
    recommended_range,
    short_middle,
)
from rartheory.errors import InputError
from rartheory.outlook._setting import MethodWithRule, Setting, Settings
from rartheory.outlook.bound import Prover, RecoveryBound
from rartheory.outlook.limit import RecoveryLimit, limit_of
from rartheory.outlook.permutations import permutations_needed
from rartheory.outlook.results import Forecast
from rartheory.population.marginals import Population, as_level
from rartheory.population.subsets import DEFAULT_BUDGET
from rartheory.progress import Progress, as_progress
from rartheory.solvers.methods import DEFAULT_METHODS, RAR, RAR_PLUS, parse_method

# A check is to be quick. With more distinct variables than this it draws no map of thresholds.
_MOST_MAPPED = 400
# And with more linked variables times signals than this, it leaves out its other extras.
_MOST_SLOPES = 10**5
# The rounds of a check's forecast are chosen to take about this long.
_SECONDS = 2
# A forecast whose fewest rounds would take longer than this is left out.
_MOST_SECONDS = 15
# So many rounds give a rate to within about 0.07.
_FEWEST_ROUNDS = 200
# Step 2 of RAR+ gets so many seconds at each threshold that is shown.
_STEP_2_SECONDS = 3
# And so many at each that is only tried, of which there are several.
_TRIAL_SECONDS = 0.5
# Enough to see a gain of about `_CLEAR_GAIN` between two thresholds that are tried.
_TRIAL_ROUNDS = 300
# With fewer rounds than this a rate is not known to within about 0.1, and is left out.
_FEWEST_COUNTED = 100
_PROOF_SECONDS = 4  # for finding a proved n, for each of RAR and RAR+
# Thresholds are tried in this many of the widest gaps between slopes. Each costs a forecast.
_GAPS = 4
# A smaller gain in a rate, or saving in n, may be sampling error, so the usual choice stands.
_CLEAR_GAIN = 0.05
# A slope's standard error is about sd(Y)/√n, so less room than this needs n in the thousands.
_FRAGILE_ROOM = 0.025


@dataclass(frozen=True)
class Prospect:
    """One method at one threshold: its limit, and its forecast at the check's n."""

    limit: RecoveryLimit
    rate: float | None = None
    interval: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"limit": self.limit.to_dict(), "rate": self.rate, "interval": self.interval}


@dataclass(frozen=True)
class Fragility:
    """A theorem applies only from ``low`` to ``high``, which a sample resolves from about ``n``."""

    low: float
    high: float
    n: int


@dataclass(frozen=True)
class Advice:
    """What `Report.advice` and `ThresholdMap.advice` give.

    ``threshold`` is the one recommended, for ``n`` if that was given, and ``retention`` is at that
    threshold. ``guarantee`` has about the least n that is proved to give the check's
    ``probability``, at a threshold of its own. ``permutations`` gives it for retaining no variable
    with βᴹ_j = 0. ``tuned`` is the limit of RAR+ with ``retention="tuned"``, which needs no
    knowledge of Σ and β.
    """

    n: int | None
    probability: float
    threshold: float | None = None
    prospects: tuple[Prospect, ...] = ()
    fragile: Mapping[str, Fragility] = field(default_factory=dict)
    retention: RetentionBounds | None = None
    guarantee: RecoveryBound | None = None
    permutations: int | None = None
    notes: tuple[str, ...] = ()
    tuned: RecoveryLimit | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "prospects": [prospect.to_dict() for prospect in self.prospects],
            "fragile": {name: vars(found) for name, found in self.fragile.items()},
            "retention": self.retention and self.retention.to_dict(),
            "guarantee": self.guarantee and self.guarantee.to_dict(),
            "tuned": self.tuned and self.tuned.to_dict(),
        }


def advise(result: Report | ThresholdMap, progress: Progress | None = None) -> Advice:
    n, probability = result.n, result.probability
    if isinstance(result, Report) and result._is_design:
        return Advice(
            n, probability, notes=("forecast and simulate give the rates on these rows.",)
        )
    settings = Settings(result.model, result._fits_standardize)
    try:
        setting = settings.at(2)
    except InputError as error:
        return Advice(n, probability, notes=(f"Left out: {error}.",))
    ranges = result.ranges if isinstance(result, ThresholdMap) else _ranges(result, setting)
    best = recommended_range(ranges)
    threshold = _by_limits(setting) if best is None else best.threshold
    given = result.threshold if isinstance(result, Report) else None

    notes, forecasts = list[str](), None
    if n is not None:
        forecasts = _Forecasts(settings, n, as_progress(progress))
        if forecasts.rounds:
            threshold = forecasts.best_threshold(threshold)
        else:
            notes.append(f"A forecast at n = {n:,} takes too long for a check; run forecast.")
    rules = [MethodWithRule.of(parse_method(name), None) for name in DEFAULT_METHODS]
    for level in dict.fromkeys(x for x in (given, threshold) if x is not None):
        rules += _at_threshold(Fraction(level))
    figures = forecasts.of(rules) if forecasts and forecasts.rounds else [(None, None)] * len(rules)
    if forecasts is not None:
        notes += forecasts.notes
    prospects = [Prospect(limit_of(setting, r), *f) for r, f in zip(rules, figures, strict=True)]

    retention = guarantee = permutations = None
    if n is not None and threshold is not None:
        retention = retention_bounds(
            result.model,
            n,
            threshold,
            result.margin,
            probability,
            standardize=result._fits_standardize,
        )
        guarantee = _guarantee(settings, probability, as_progress(progress))
    with contextlib.suppress(InputError):
        permutations = permutations_needed(1 - Fraction(repr(probability)))
    return Advice(
        n,
        probability,
        None if threshold is None else float(threshold),
        tuple(prospects),
        _fragile(result, ranges, setting) if isinstance(result, Report) else {},
        retention,
        guarantee,
        permutations,
        tuple(notes),
        limit_of(setting, MethodWithRule.parsed("RAR+_tuned", None)),
    )


def forecast_for(report: PilotReport, progress: Progress | None) -> Forecast | None:
    """A pilot's check has a forecast as its advice, if it was given an n."""
    from rartheory.outlook.forecasting import forecast

    if report.n is None:
        return None
    methods = [*DEFAULT_METHODS, "RAR+_tuned", *(("RAR", "RAR+") * (report.threshold is not None))]
    options = {"standardize": report._fits_standardize, "progress": progress}
    return forecast(report.model, report.n, methods, report.threshold, **options)  # type: ignore[arg-type]


def _is_large(setting: Setting) -> bool:
    return int(setting.core.is_linked.sum()) * len(setting.core.model.support) > _MOST_SLOPES


def _at_threshold(threshold: Fraction) -> list[MethodWithRule]:
    return [MethodWithRule.of(RAR, threshold), MethodWithRule.of(RAR_PLUS, threshold)]


def _ranges(report: Report, setting: Setting) -> list[ThresholdRange]:
    """The threshold map, or for a large model its part without strong noises."""
    population, margin = setting.core.population, as_level(report.margin, "margin")
    if not population.unit_diagonal:
        return []
    if setting.spare:
        population = Population(report.model, report.standardized)
    assessor = Assessor(population, DEFAULT_BUDGET // 10)
    if not population.small:
        upper = ranges_without_noises(assessor, margin)
        if any(found.theorem_1 for found in upper) or len(population.leaders) > _MOST_MAPPED:
            return upper
    return all_ranges(assessor, margin, as_progress(None))


def _widest_gaps(setting: Setting) -> list[tuple[Fraction, Fraction]]:
    """The widest ranges of thresholds in which no slope has its limit."""
    law = setting.core.law
    centres = np.unique(np.append(law.centres.mid[law.varies[law.leaders]], 0))
    widths = np.diff(centres)
    widest = np.argsort(-widths, kind="stable")[:_GAPS]
    return [
        (Fraction(centres[k]), Fraction(centres[k + 1]))
        for k in widest
        if widths[k] > 1e-6 * centres[-1]
    ]


def _by_limits(setting: Setting) -> Fraction | None:
    """Where no theorem applies: the middle of a wide gap at which RAR or RAR+ is consistent."""
    if _is_large(setting):
        return None
    middles = itertools.starmap(short_middle, _widest_gaps(setting))
    return next(
        (x for x in middles if any(limit_of(setting, r).consistent for r in _at_threshold(x))), None
    )


class _Forecasts:
    """The forecasts of one check. ``rounds`` is 0 if even a few would take too long."""

    def __init__(self, settings: Settings, n: int, progress: Progress) -> None:
        from rartheory.outlook._run import DEFAULT_ROUNDS, round_cost
        from rartheory.outlook._subjects import Fit, ModelSubject

        self._settings, self._n, self._progress, self.rounds = settings, n, progress, 0
        self.notes: list[str] = []
        fit = Fit(standardize=settings.at(2).core.standardizes)
        # A trial of thresholds has a seed of its own.
        self._subjects = [ModelSubject(settings, fit, seed) for seed in (0, 1)]
        with contextlib.suppress(InputError):
            lasso = MethodWithRule.parsed("Lasso", None)
            seconds, obstacle = round_cost(self._subjects[0], n, [lasso])
            self._is_direct = obstacle is not None
            if seconds * _FEWEST_ROUNDS <= _MOST_SECONDS:
                hundreds = int(_SECONDS / seconds) // 100 * 100
                self.rounds = max(min(hundreds, DEFAULT_ROUNDS), _FEWEST_ROUNDS)

    def of(
        self, rules: list[MethodWithRule], is_trial: bool = False
    ) -> list[tuple[float | None, tuple[float, float] | None]]:
        """Each rate and its interval, or None for one that would take too long."""
        from rartheory.outlook._run import UNDECIDED_SHARE, Budget, Run

        budget = Budget(
            min(self.rounds, _TRIAL_ROUNDS) if is_trial else self.rounds,
            step_2=_TRIAL_SECONDS if is_trial else _STEP_2_SECONDS,
            fallback=0,
            overrun=_MOST_SECONDS / 2,  # for each of up to two thresholds
        )
        run = Run(self._subjects[is_trial], rules, budget)
        cells = run.cells_at(self._n, self._progress)
        known = [
            cell.rounds >= _FEWEST_COUNTED and cell.unknown <= UNDECIDED_SHARE * cell.rounds
            for cell in cells
        ]
        if not (is_trial or all(known)):
            self.notes.append("A rate is left out where too few rounds were decided; run forecast.")
        pairs = zip(cells, known, strict=True)
        return [
            (cell.rate, cell.interval) if is_known else (None, None) for cell, is_known in pairs
        ]

    def best_threshold(self, usual: Fraction | None) -> Fraction | None:
        """The usual one, unless another is clearly better at this n. The trial has its own seed."""
        if self._is_direct:
            return usual
        candidates = [] if usual is None else [usual]
        for rank, (low, high) in enumerate(_widest_gaps(self._settings.at(self._n))):
            third = (high - low) / 3
            parts = [(low, high), (high - 2 * third, high), (high - third, high)]
            candidates += itertools.starmap(short_middle, parts[: 3 if rank < 2 else 1])
        candidates = list(dict.fromkeys(candidates))
        rules = [rule for threshold in candidates for rule in _at_threshold(threshold)]
        rates = [rate or 0 for rate, _ in self.of(rules, is_trial=True)] if rules else []
        # One that serves both methods is worth a little more.
        scores = [max(pair) + min(pair) / 10 for pair in zip(rates[::2], rates[1::2], strict=True)]
        bar = _CLEAR_GAIN + (0 if usual is None else scores[0])
        return candidates[int(np.argmax(scores))] if max(scores, default=0) > bar else usual


def _guarantee(settings: Settings, probability: float, progress: Progress) -> RecoveryBound | None:
    """The least n that is proved to suffice for RAR or RAR+, each at its best threshold."""
    if _is_large(settings.at(2)):
        return None
    best: RecoveryBound | None = None
    for method in (RAR, RAR_PLUS):
        prover = Prover(settings, MethodWithRule(method))
        # RAR's bound is the quicker to prove, so RAR+ must earn its place.
        if best is None or prover.promises(math.ceil((1 - _CLEAR_GAIN) * best.n), probability):
            found = prover.reaching(probability, progress, _PROOF_SECONDS)
            if found.probability >= probability and (best is None or found.n < best.n):
                best = found
    return best


def _fragile(
    report: Report, ranges: Sequence[ThresholdRange], setting: Setting
) -> dict[str, Fragility]:
    """The theorems that apply, but on so few thresholds that a slope's error would span them."""
    deviation, found = math.sqrt(setting.core.law.response_variance.mid[0]), {}
    for name, applies in (("Theorem 1", _theorem_1), ("Theorem 2", _theorem_2)):
        if not report.verdicts[name].holds:
            continue
        for holds, run in itertools.groupby(ranges, applies):
            members = list(run)
            low, high = float(members[0].low), float(members[-1].high)
            if report.threshold is None:
                is_own = any(not member.noise_count for member in members)
                room = (high - low) / 2 if low else math.inf
            else:
                level = float(report.threshold)
                is_own = low < level <= high
                room = min(high - level, level - low if low else math.inf)
            if holds and is_own:
                if room + float(report.margin) < _FRAGILE_ROOM * deviation:
                    size = (2 * deviation / max(room + float(report.margin), 1e-8 * deviation)) ** 2
                    found[name] = Fragility(low, high, int(float(f"{size:.1g}")))
                break
    return found


def _theorem_1(found: ThresholdRange) -> bool:
    return bool(found.theorem_1)


def _theorem_2(found: ThresholdRange) -> bool:
    return bool(found.theorem_2)
