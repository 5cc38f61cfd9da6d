"""What a forecast is of: a model, random signals, a pilot or a fixed design; and the fit."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rartheory.arrays import IndexArray, as_count
from rartheory.errors import InputError
from rartheory.models import FixedDesign, Model, Pilot, SampleSource
from rartheory.models.signals import RandomModel
from rartheory.models.sources import Inputs
from rartheory.outlook._forecasts.outcomes import Work
from rartheory.outlook._forecasts.population import DrawnModel
from rartheory.outlook._forecasts.rounds import Forecaster
from rartheory.outlook._setting import LARGEST_N, Core, MethodWithRule, Settings
from rartheory.outlook._tables.rounds import TableForecaster
from rartheory.outlook._tables.scenes import ModelScenes, PilotScenes, RandomScenes
from rartheory.outlook.limit import RecoveryLimit, limit_of
from rartheory.solvers.rules.tuned import Tuned

# The n that are searched by default, from a small study to a very large one.
_SEARCH_RANGE = (50, 10**6)
# A fixed design is searched from so many rows, below which no method has a fair chance.
_FEWEST_ROWS = 10
# A direct fit with the extended BIC takes about so many times as long as one at the best λ.
_CRITERION_COST = 2
# The tuned rule takes about so many times as long again.
_TUNED_COST = 10

_SHARED_APPROXIMATIONS = (
    "permutations of y act as independent responses",
    "the noises' lengths, which divide their slopes, have only roughly their joint law",
)
_OF_COUNTING = (
    "independent noises are counted, and their slopes and witnesses have nearly normal laws",
    "step 2 of RAR+ tries the signs of least squares and up to 256 near them",
)
_OF_TABLES = (
    "paths are followed on the signals, the retained variables and the noises that compete best",
    "the tuned rule tries only some of the retained sets that hold over ten noises",
)

# A round of so many seconds leaves a forecast under two in a minute.
_HOPELESS_ROUND = 36

Runner = Callable[[Work, Callable[[int], None]], tuple[list[IndexArray], float]]


class Fit(NamedTuple):
    """The estimators' keywords."""

    tuning: str = "oracle"
    intercept: bool = False
    standardize: bool = False


class Engine(NamedTuple):
    """The rounds for some rules at one n, unless there is an ``obstacle``."""

    obstacle: str | None
    round_seconds: float
    run: Runner


class Subject:
    """``worlds`` is the number of possible Σ that the rounds go through, where Σ is unknown."""

    search_range = _SEARCH_RANGE
    settings: Settings | None = None
    worlds = 0
    shares_signals = True

    def __init__(self, source: Any, fit: Fit, seed: int) -> None:
        self._source = source
        self.fit = fit
        self.seed = seed

    @staticmethod
    def of(model: Any, fit: Fit, seed: int) -> Subject:
        for kind, subject in _SUBJECTS.items():
            if isinstance(model, kind):
                return subject(model, fit, seed)
        if isinstance(model, SampleSource) and not isinstance(model, Model):
            raise InputError(
                f"a forecast needs the law of the rows, which a {type(model).__name__} does not "
                "state; simulate uses its samples"
            )
        return ModelSubject(Settings(model, fit.standardize), fit, seed)

    def require(self, n: int) -> None:
        if as_count(n, "n", 2) > LARGEST_N:
            raise InputError(f"n is {n:,}; the limit is {LARGEST_N:,}")

    def label(self, n: int) -> str:
        return str(self._source.label or "your model")

    def p(self, n: int) -> int:
        return int(self._source.p)

    def source(self, n: int) -> SampleSource:
        """What a direct simulation draws from."""
        return self._source

    def model(self, n: int) -> object:
        """The source, without any independent noises that end it."""
        return self._source

    def inputs(self, n: int) -> Inputs:
        return self._source.inputs()

    def approximations(self, rules: Sequence[MethodWithRule]) -> tuple[str, ...]:
        return (*_SHARED_APPROXIMATIONS, *_OF_TABLES)

    def groups(self, rules: Sequence[MethodWithRule]) -> list[list[MethodWithRule]]:
        """The rules that share an engine."""
        return [list(rules)]

    def engine(self, n: int, rules: Sequence[MethodWithRule]) -> Engine:
        forecaster = self._forecaster
        return Engine(
            forecaster.obstacle(n),
            forecaster.round_seconds(rules),
            lambda work, advance: forecaster.run(work, 0, self.p(n), advance),
        )

    def direct_seconds(self, n: int, rules: Sequence[MethodWithRule], retained: int = 0) -> float:
        """Roughly what a directly simulated round takes."""
        linked, signals = self._sizes(n)
        work = 30 * self.p(n) + linked * min(linked, 2000) / 20 + (signals + retained) ** 2 / 2
        factor = _CRITERION_COST if self.fit.tuning != "oracle" else 1
        if any(isinstance(rule.retention, Tuned) for rule in rules):
            factor = _CRITERION_COST * _TUNED_COST
        return (0.01 + n * work / 1e9) * factor

    def _sizes(self, n: int) -> tuple[int, int]:
        """How many variables are correlated, and how many are signals."""
        return self.p(n), self._source.signals.count

    @functools.cached_property
    def _forecaster(self) -> TableForecaster:
        return self._on_tables(RandomScenes(self._source, self.seed))

    def _on_tables(self, scenes: Any) -> TableForecaster:
        tuning, *options = self.fit
        return TableForecaster(scenes, self.seed, tuning != "oracle", *options)


class ModelSubject(Subject):
    settings: Settings

    def __init__(self, settings: Settings, fit: Fit, seed: int) -> None:
        super().__init__(None, fit, seed)
        self.settings = settings
        self._limit = functools.lru_cache(maxsize=32)(limit_of)
        self._drawn = functools.lru_cache(maxsize=1)(DrawnModel)
        self._counting = functools.lru_cache(maxsize=1)(lambda model: Forecaster(model, seed))
        self._fitting = functools.lru_cache(maxsize=1)(
            lambda model: self._on_tables(ModelScenes(model, seed))
        )

    def require(self, n: int) -> None:
        self.settings.at(n)

    def label(self, n: int) -> str:
        return self.settings.at(n).label

    def p(self, n: int) -> int:
        return self.settings.at(n).p

    def source(self, n: int) -> SampleSource:
        return self.settings.at(n).as_model()

    def inputs(self, n: int) -> Inputs:
        return self.settings.at(n).inputs

    def model(self, n: int) -> object:
        return self.settings.at(n).core.model

    def limit(self, n: int, rule: MethodWithRule) -> RecoveryLimit:
        return self._limit(self.settings.at(n), rule)

    def approximations(self, rules: Sequence[MethodWithRule]) -> tuple[str, ...]:
        kinds = (_OF_TABLES if self._needs_tables(rule) else _OF_COUNTING for rule in rules)
        return (*_SHARED_APPROXIMATIONS, *dict.fromkeys(text for kind in kinds for text in kind))

    def groups(self, rules: Sequence[MethodWithRule]) -> list[list[MethodWithRule]]:
        both = ([r for r in rules if self._needs_tables(r) == side] for side in (False, True))
        return [group for group in both if group]

    def engine(self, n: int, rules: Sequence[MethodWithRule]) -> Engine:
        setting = self.settings.at(n)
        model = self._drawn(setting.core, bool(setting.spare))
        spare = model.spare + setting.spare
        if any(map(self._needs_tables, rules)):
            tables = self._fitting(model)
            return Engine(
                tables.obstacle(n),
                tables.round_seconds(rules),
                lambda work, advance: tables.run(work, spare, setting.p, advance),
            )
        counting = self._counting(model)
        seconds = counting.round_seconds(rules)
        return Engine(
            # Finding an obstacle takes long for a model whose rounds could not be afforded anyway.
            counting.obstacle(n) if seconds < _HOPELESS_ROUND else None,
            seconds,
            lambda work, advance: counting.run(work, spare, advance),
        )

    def _needs_tables(self, rule: MethodWithRule) -> bool:
        fit = self.fit
        return fit.tuning != "oracle" or fit.intercept or isinstance(rule.retention, Tuned)

    def _sizes(self, n: int) -> tuple[int, int]:
        core: Core = self.settings.at(n).core
        return int(core.is_linked.sum()), len(core.model.support)


class PilotSubject(Subject):
    def __init__(self, source: Pilot, fit: Fit, seed: int) -> None:
        super().__init__(source, fit, seed)
        scenes = PilotScenes(source, seed)
        self.worlds = scenes.worlds
        self.rows = source.rows
        self.shares_signals = source.signals is None
        self._forecaster = self._on_tables(scenes)
        # A table has a row for each signal, the constant and ε, and needs one more.
        self._fewest = source.signal_count + 3
        self.search_range = max(_SEARCH_RANGE[0], self._fewest), _SEARCH_RANGE[1]

    def require(self, n: int) -> None:
        super().require(n)
        if n < self._fewest:
            raise InputError(
                f"n is {n:,}; for so many signals it must be at least {self._fewest:,}"
            )

    def _sizes(self, n: int) -> tuple[int, int]:
        return 0, self._source.signal_count


class DesignSubject(Subject):
    def __init__(self, source: FixedDesign, fit: Fit, seed: int) -> None:
        super().__init__(source, fit, seed)
        self.search_range = min(_FEWEST_ROWS, max(source.rows - 1, 2)), source.rows

    def require(self, n: int) -> None:
        self._source.require_rows(n)

    def engine(self, n: int, rules: Sequence[MethodWithRule]) -> Engine:
        return Engine("the rows are fixed", 0, lambda *_: ([], 0))

    def _sizes(self, n: int) -> tuple[int, int]:
        return 0, self._source.signal_count


_SUBJECTS: dict[type, Callable[[Any, Fit, int], Subject]] = {
    Pilot: PilotSubject,
    FixedDesign: DesignSubject,
    RandomModel: Subject,
}
