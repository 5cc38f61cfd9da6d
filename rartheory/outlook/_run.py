"""A forecast's work at each n: its own rounds or a direct simulation, within a budget."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

from rartheory.display import option
from rartheory.errors import InputError
from rartheory.experiments.design import SimulationDesign
from rartheory.experiments.results import Cell
from rartheory.experiments.simulation import simulate_within
from rartheory.outlook._forecasts.rounds import Forecaster, Tally
from rartheory.outlook._setting import Core, MethodWithRule, Setting, Settings
from rartheory.outlook.limit import limit_of
from rartheory.outlook.results import Forecast
from rartheory.progress import Progress

DEFAULT_ROUNDS = 2500
"""They give a standard error of at most 0.01."""

# With fewer, a rate's standard error could exceed 0.05.
_FEWEST_ROUNDS = 100
# A minute at each n is what a user is taken to wait without being asked.
_SECONDS = 60
# If even the fewest rounds would take over an hour, the user must ask for them.
_MOST_SECONDS = 3600

UNDECIDED_SHARE = 0.01
"""More undecided rounds than this would widen an interval by more than its sampling error."""


class Budget(NamedTuple):
    """What a forecast may spend, in seconds. They are counted, apart from ``overrun``."""

    rounds: int | None = None  # if set, ``each`` and ``total`` play no part
    each: float = _SECONDS  # the rounds at one n are chosen to fit this
    step_2: float = _SECONDS  # for step 2 of one RAR+ at one n
    fallback: float = 5 * _SECONDS  # for simulating rounds that were undecided
    overrun: float = 3 * _SECONDS  # a direct simulation that is slower than its count stops here
    total: float = math.inf  # for all the n of a search


class OverBudgetError(InputError):
    """The work at some n is beyond the budget."""


class Run:
    """The cells of a forecast, as they accumulate."""

    def __init__(
        self,
        settings: Settings,
        rules: list[MethodWithRule],
        seed: int,
        budget: Budget,
        progress: Progress,
    ) -> None:
        self.settings = settings
        self.rules = rules
        self._seed = seed
        self._progress = progress
        self._budget = budget
        self._spent = 0.0
        self._cells: dict[int, list[Cell]] = {}
        self._simulated: dict[int, str] = {}
        self._forecasters: dict[Core, Forecaster] = {}
        self.notes: list[str] = []  # where the budget cut the work short

    @property
    def sizes(self) -> list[int]:
        return sorted(self._cells)

    def at(self, sizes: list[int]) -> None:
        sizes = [n for n in sizes if n not in self._cells]
        for n in sizes[-1:]:
            self.settings.at(n)  # Refuses now an n that is too large.
        for done, n in enumerate(sizes):
            self._cells[n] = self._at(n, done, len(sizes))

    def cells_at(self, n: int) -> list[Cell]:
        self.at([n])
        return self._cells[n]

    def result(self) -> Forecast:
        sizes = tuple(self.sizes)
        setting = self.settings.at(sizes[-1])
        thresholds = [rule.threshold for rule in self.rules if rule.threshold is not None]
        return Forecast(
            model=setting.label,
            methods=tuple(rule.name for rule in self.rules),
            sizes=sizes,
            seed=self._seed,
            threshold=float(thresholds[0]) if thresholds else None,
            standardized=setting.core.standardizes,
            cells=tuple(cell for n in sizes for cell in self._cells[n]),
            simulated=dict(sorted(self._simulated.items())),
            limits=tuple(limit_of(setting, rule) for rule in self.rules),
            _settings=self.settings,
        )

    def _at(self, n: int, done: int, count: int) -> list[Cell]:
        setting = self.settings.at(n)
        if setting.core not in self._forecasters:
            self._forecasters = {setting.core: Forecaster(setting, self._seed)}
        forecaster = self._forecasters[setting.core]
        if (obstacle := forecaster.obstacle(n)) is not None:
            return self._directly(setting, n, obstacle, _direct_seconds(setting, n))
        rounds = self._rounds(forecaster.round_seconds(self.rules), "a forecast")
        finished = 0

        def advance(count_more: int) -> None:
            nonlocal finished
            finished += count_more
            self._progress(done * rounds + finished, count * rounds)

        if not done:
            advance(0)
        tallies, seconds = forecaster.run(
            setting, n, self.rules, rounds, self._budget.step_2, advance
        )
        self._spent += seconds
        if any(tally["undecided"] > UNDECIDED_SHARE * tally.total() for tally in tallies):
            obstacle = "RAR+ retains hundreds of noises"
            seconds = _direct_seconds(setting, n, min(n, setting.p))
            if seconds * (self._budget.rounds or _FEWEST_ROUNDS) <= self._budget.fallback:
                return self._directly(setting, n, obstacle, seconds)
            cure = "simulate can decide them"
            self.notes.append(f"at n = {n:,} {obstacle}, so some rounds are undecided; {cure}")
        cells = zip(self.rules, tallies, strict=True)
        return [_cell(rule.name, n, setting.p, tally) for rule, tally in cells]

    def _directly(self, setting: Setting, n: int, obstacle: str, seconds: float) -> list[Cell]:
        rounds = self._rounds(seconds, f"since {obstacle}, a direct simulation at n = {n:,}")
        model, cells = setting.as_model(), dict[MethodWithRule, Cell]()
        levels = [rule.threshold for rule in self.rules]
        # A simulation takes one threshold, and the methods with none go with the first.
        first = next((level for level in levels if level is not None), None)
        owners = [first if level is None else level for level in levels]
        for threshold in dict.fromkeys(owners):
            rules = [r for r, owner in zip(self.rules, owners, strict=True) if owner == threshold]
            names = [rule.name for rule in rules]
            design = SimulationDesign.checked(
                names, "sign_recovery", self._seed, threshold, standardize=setting.core.standardizes
            )
            # Exact arithmetic can make a round far slower than its count, so this limit is timed.
            limit = max(self._budget.overrun, 2 * seconds * rounds)
            started = time.thread_time()
            found = simulate_within(limit, model, n, design, rounds, self._progress)
            self._spent += max(time.thread_time() - started - 2 * seconds * rounds, 0)
            by_name = {cell.method: cell for cell in found}
            cells |= {rule: by_name[rule.name] for rule in rules}
            if found[0].rounds < rounds:
                self.notes.append(
                    f"at n = {n:,} the direct simulation was slow, and stopped after "
                    f"{found[0].rounds:,} of its {rounds:,} rounds"
                )
        self._simulated[n] = obstacle
        return [cells[rule] for rule in self.rules]

    def _rounds(self, seconds: float, work: str) -> int:
        """How many rounds to run at one n, if each takes so long. They are charged for."""
        budget = self._budget
        if budget.rounds is not None:
            return budget.rounds
        cure = f"To run it even so, set rounds ({option('rounds', 'N')})"
        if seconds * _FEWEST_ROUNDS > _MOST_SECONDS:
            raise OverBudgetError(f"{work} would take about {seconds:.0f} s a round. {cure}")
        rounds = max(min(DEFAULT_ROUNDS, int(budget.each / seconds) // 100 * 100), _FEWEST_ROUNDS)
        if self._cells and self._spent + rounds * seconds > budget.total:
            raise OverBudgetError(
                f"it would take over about {budget.total / 60:.0f} minutes. {cure}"
            )
        self._spent += rounds * seconds
        return rounds


def round_cost(setting: Setting, n: int) -> tuple[float, bool]:
    """Roughly the seconds for a round at this n, and whether it is simulated directly."""
    forecaster = Forecaster(setting, 0)
    seconds = forecaster.round_seconds([])
    if seconds < _SECONDS / _FEWEST_ROUNDS and forecaster.obstacle(n):
        return _direct_seconds(setting, n), True
    return seconds, False


def _direct_seconds(setting: Setting, n: int, retained: int = 0) -> float:
    linked = int(setting.core.is_linked.sum())
    fitted = len(setting.core.model.support) + retained
    return 0.01 + n * (30 * setting.p + linked * min(linked, 2000) / 20 + fitted**2 / 2) / 1e9


def _cell(method: str, n: int, p: int, tally: Tally) -> Cell:
    failures = {why: count for why, count in tally.items() if count and why != "recovered"}
    return Cell(method, n, p, tally.total(), tally["recovered"], failures, None, None, 0, ())
