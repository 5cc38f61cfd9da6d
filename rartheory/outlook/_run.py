"""A forecast's work at each n: its own rounds or a direct simulation, within a budget."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from rartheory.arrays import IndexArray
from rartheory.display import option
from rartheory.errors import InputError
from rartheory.experiments.design import SimulationDesign
from rartheory.experiments.results import Cell
from rartheory.experiments.simulation import simulate_within
from rartheory.outlook._forecasts.outcomes import Outcome, Work
from rartheory.outlook._pilot_interval import PilotCell, pilot_interval
from rartheory.outlook._setting import MethodWithRule
from rartheory.outlook._subjects import PilotSubject, Subject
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

_CROWDED = "RAR+ retains hundreds of noises"

Advance = Callable[[int], None]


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

    def __init__(self, subject: Subject, rules: list[MethodWithRule], budget: Budget) -> None:
        self.subject = subject
        self.rules = rules
        self._budget = budget
        self._spent = 0.0
        self._cells: dict[tuple[int, MethodWithRule], Cell] = {}
        # The number of each rule's next round, and for a pilot every round's number and outcome.
        self._next: Counter[tuple[int, MethodWithRule]] = Counter()
        self._history: dict[tuple[int, MethodWithRule], IndexArray] = {}
        self.simulated: dict[int, str] = {}
        self.notes: list[str] = []  # where the budget cut the work short

    @property
    def sizes(self) -> list[int]:
        return sorted({n for n, _ in self._cells})

    def cell(self, n: int, rule: MethodWithRule) -> Cell:
        return self._cells[n, rule]

    def rounds_asked(self, n: int, rule: MethodWithRule) -> int:
        return self._next[n, rule]

    def at(self, sizes: list[int], progress: Progress) -> None:
        """The full rounds of every rule at each of these n."""
        for done, n in enumerate(sizes):
            rounds = self.full_rounds(n)
            finished = 0

            def advance(count: int, rounds: int = rounds, done: int = done) -> None:
                nonlocal finished
                finished += count
                progress(done * rounds + finished, len(sizes) * rounds)

            if not done:
                advance(0)
            with threadpool_limits(1):
                self.add(n, self.rules, rounds, advance)

    def cells_at(self, n: int, progress: Progress) -> list[Cell]:
        self.at([n], progress)
        return [self.cell(n, rule) for rule in self.rules]

    def full_rounds(self, n: int) -> int:
        """How many rounds a forecast at this n has."""
        if self._budget.rounds is not None:
            return self._budget.rounds
        seconds, obstacle = round_cost(self.subject, n, self.rules)
        if seconds * _FEWEST_ROUNDS > _MOST_SECONDS:
            work = (
                f"since {obstacle}, a direct simulation at n = {n:,}" if obstacle else "a forecast"
            )
            raise OverBudgetError(f"{work} would take about {seconds:.0f} s a round. {_cure()}")
        affordable = int(self._budget.each / seconds) // 100 * 100
        return max(min(DEFAULT_ROUNDS, affordable), _FEWEST_ROUNDS)

    def add(
        self,
        n: int,
        rules: Sequence[MethodWithRule],
        rounds: int,
        advance: Advance,
        share: float = 1,
    ) -> None:
        """So many more rounds of these rules, which get this ``share`` of the budget for one n."""
        budget = self._budget
        self._spent += rounds * round_cost(self.subject, n, rules)[0]
        if self._cells and budget.rounds is None and self._spent > budget.total:
            minutes = budget.total / 60
            raise OverBudgetError(f"it would take over about {minutes:.0f} minutes. {_cure()}")
        groups = self.subject.groups(rules)
        for group in groups:
            first = max(self._next[n, rule] for rule in group)
            work = Work(n, group, rounds, budget.step_2 * share, first)
            # Two engines share one count of the rounds.
            cells = self._cells_for(work, advance if group is groups[-1] else lambda _: None, share)
            for rule, cell in zip(group, cells, strict=True):
                self._cells[n, rule] = cell
                self._next[n, rule] = first + rounds

    def _cells_for(self, work: Work, advance: Advance, share: float) -> list[Cell]:
        n, subject = work.n, self.subject
        engine = subject.engine(n, work.rules)
        if engine.obstacle is not None:
            return self._directly(
                work, engine.obstacle, subject.direct_seconds(n, work.rules), advance
            )
        outcomes, seconds = engine.run(work, advance)
        self._spent += seconds
        if any((found == Outcome.UNDECIDED).mean() > UNDECIDED_SHARE for found in outcomes):
            seconds = subject.direct_seconds(n, work.rules, min(n, subject.p(n)))
            allowed = self._budget.fallback * share
            rounds = work.rounds
            if self._budget.rounds is None:
                rounds = min(max(int(self._budget.each * share / seconds), _FEWEST_ROUNDS), rounds)
            if not subject.worlds and seconds * rounds <= allowed:
                self._spent += seconds * rounds
                return self._directly(
                    work._replace(rounds=rounds), _CROWDED, seconds, lambda _: None
                )
            if share == 1:
                self.notes.append(
                    f"at n = {n:,} {_CROWDED}, so some rounds are undecided; simulate can "
                    "decide them"
                )
        return [self._tallied(work, *pair) for pair in zip(work.rules, outcomes, strict=True)]

    def _tallied(self, work: Work, rule: MethodWithRule, outcomes: IndexArray) -> Cell:
        subject, key = self.subject, (work.n, rule)
        counts = np.bincount(outcomes, minlength=len(Outcome)).tolist()
        failures = {why.name.lower(): counts[why] for why in Outcome if why and counts[why]}
        size = work.n, subject.p(work.n)
        cell = Cell(rule.name, *size, len(outcomes), counts[0], failures, None, None, 0, ())
        cell = self._with_earlier(key, cell)
        if not isinstance(subject, PilotSubject):
            return cell
        new = np.stack([work.first + np.arange(len(outcomes)), outcomes])
        self._history[key] = np.hstack([self._history.get(key, new[:, :0]), new])
        numbers, every = self._history[key]
        limits = pilot_interval(
            numbers, every, subject.worlds, subject.shares_signals, subject.rows
        )
        return PilotCell(**vars(cell) | {"limits": limits})

    def _with_earlier(self, key: tuple[int, MethodWithRule], cell: Cell) -> Cell:
        if (earlier := self._cells.get(key)) is None:
            return cell
        return replace(
            cell,
            rounds=earlier.rounds + cell.rounds,
            recovered=(earlier.recovered or 0) + (cell.recovered or 0),
            failures=dict(Counter(earlier.failures) + Counter(cell.failures)),
            errors=earlier.errors + cell.errors,
            first_errors=earlier.first_errors or cell.first_errors,
        )

    def _directly(self, work: Work, obstacle: str, seconds: float, advance: Advance) -> list[Cell]:
        n, subject, cells = work.n, self.subject, dict[MethodWithRule, Cell]()
        levels = [rule.threshold for rule in work.rules]
        # A simulation takes one threshold, and the methods with none go with the first.
        first = next((level for level in levels if level is not None), None)
        owners = [first if level is None else level for level in levels]
        for threshold in dict.fromkeys(owners):
            rules = [r for r, owner in zip(work.rules, owners, strict=True) if owner == threshold]
            names = [rule.name for rule in rules]
            design = SimulationDesign.checked(
                names, "sign_recovery", subject.seed, threshold, **subject.fit._asdict()
            )
            # Exact arithmetic can make a round far slower than its count, so this limit is timed.
            counted = 2 * seconds * work.rounds
            started = time.thread_time()
            found = simulate_within(
                max(self._budget.overrun, counted),
                subject.source(n),
                n,
                design,
                range(work.first, work.first + work.rounds),
                advance if threshold == owners[-1] else lambda _: None,
            )
            self._spent += max(time.thread_time() - started - counted, 0)
            by_name = {cell.method: cell for cell in found}
            cells |= {rule: self._with_earlier((n, rule), by_name[rule.name]) for rule in rules}
            if found[0].rounds < work.rounds:
                self.notes.append(
                    f"at n = {n:,} the direct simulation was slow, and stopped after "
                    f"{found[0].rounds:,} of its {work.rounds:,} rounds"
                )
        self.simulated[n] = obstacle
        return [cells[rule] for rule in work.rules]


def round_cost(
    subject: Subject, n: int, rules: Sequence[MethodWithRule]
) -> tuple[float, str | None]:
    """Roughly the seconds for a round at this n, and why it is simulated directly, if it is."""
    seconds, reason = 0.0, None
    for group in subject.groups(rules):
        engine = subject.engine(n, group)
        reason = reason or engine.obstacle
        seconds += subject.direct_seconds(n, group) if engine.obstacle else engine.round_seconds
    return seconds, reason


def _cure() -> str:
    return f"To run it even so, set rounds ({option('rounds', 'N')})"
