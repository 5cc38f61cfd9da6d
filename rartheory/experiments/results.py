"""What a simulation found."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.experiments.design import SELECTION_METRICS
from rartheory.experiments.rows import ResultRow, RoundError, tagged
from rartheory.experiments.statistics import Mean, fewest_successes, rate_interval, share_interval
from rartheory.models.sources import Inputs
from rartheory.rationals import RealLike, as_probability
from rartheory.solvers.methods import find_method, parse_method


@dataclass(frozen=True)
class Cell:
    """One method at one sample size. A metric that was not asked for is None.

    ``failures`` counts the rounds that did not recover the signs, by reason. ``errors`` counts the
    rounds that raised an error: they are not recoveries, and have no part in the means.
    """

    method: str
    n: int
    p: int
    rounds: int
    recovered: int | None
    failures: Mapping[str, int]
    relative_error: Mean | None
    model_size: Mean | None
    errors: int
    first_errors: tuple[RoundError, ...]
    power: Mean | None = None
    false_discovery: Mean | None = None

    @property
    def rate(self) -> float | None:
        return None if self.recovered is None else self.recovered / self.rounds

    @property
    def unknown(self) -> int:
        """The rounds that raised an error, or whose signs floating point could not decide."""
        return self.errors + self.failures.get("undecided", 0)

    @property
    def interval(self) -> tuple[float, float] | None:
        """A 95% interval for the rate, whatever the `unknown` rounds would have given."""
        if self.recovered is None:
            return None
        return rate_interval(self.recovered, self.rounds, self.unknown)

    def rate_rows(self, model: str) -> Iterator[ResultRow]:
        """The rate of recovery, and of each reason for failure."""
        if self.rate is not None:
            row = ResultRow(model, self.n, self.p, self.method, self.rounds, self.errors)
            yield row.of("sign_recovery", self.rate, interval=self.interval)
            for reason, count in self.failures.items():
                yield row.of(reason, count / self.rounds)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"rate": self.rate, "interval": self.interval}


@dataclass(frozen=True)
class RetentionFrequencies:
    """How often one retention rule kept each variable. Those never kept are left out."""

    rule: str
    n: int
    rounds: int
    signals: tuple[int, ...]
    frequencies: Mapping[int, float]
    mean_size: float
    with_noise: float
    empty: float
    signals_vary: bool = False


@dataclass(frozen=True, repr=False)
class Simulation(Displayed):
    """The result of `simulate`.

    Attributes
    ----------
    cells : tuple
        One for each sample size and method, with its ``rate``, ``interval``, ``failures``,
        ``relative_error``, ``model_size``, ``power`` and ``false_discovery``.
    retention : tuple
        For each retention rule and size, how often each variable was kept.
    readings : tuple of str
        In a `Reproduction`, where the methods departed from their printed definitions.
    inputs
        σ as ``noise_sd`` and R² as ``r2``, at the largest n, with any ``notes`` and ``cautions``.
    own_methods : tuple of str
        Which of the methods are the caller's own.
    model, methods, sizes, metrics, rounds, seed, grid, threshold, by, tuning, standardized, names
        What was asked.
    intercept : bool
        Whether the fits have one.

    Examples
    --------
    >>> import rartheory as rt
    >>> dict(rt.simulate(rt.scenario("2D", p=50), 500, "RAR_30", rounds=5).cell("RAR_30").failures)
    {'noise_retained': 5}
    """

    model: str
    methods: tuple[str, ...]
    sizes: tuple[int, ...]
    metrics: tuple[str, ...]
    rounds: int
    seed: int
    grid: bool
    threshold: float | None
    by: str
    cells: tuple[Cell, ...]
    retention: tuple[RetentionFrequencies, ...]
    names: tuple[str, ...] | None = None
    tuning: str = "oracle"
    standardized: bool = False
    readings: tuple[str, ...] = ()
    intercept: bool = False
    inputs: Inputs = field(default_factory=Inputs)
    own_methods: tuple[str, ...] = ()

    def cell(self, method: str, n: int | None = None) -> Cell:
        """A method's results. ``n`` is needed only if there were several."""
        name = method
        if method not in self.methods and (known := find_method(method)):
            name = known.name
        elif method not in self.methods and not self.own_methods:
            parse_method(method)  # Its error lists the names that there are.
        if name not in self.methods:
            raise InputError(f"{name} was not simulated; there is {', '.join(self.methods)}")
        found = [cell for cell in self.cells if cell.method == name and n in (None, cell.n)]
        if len(found) != 1:
            raise InputError(f"n is {n}; choose from {', '.join(map(str, self.sizes))}")
        return found[0]

    def rate(self, method: str, n: int | None = None) -> float:
        """The share of rounds with exactly the signs of β: at some λ, if ``tuning`` is "oracle"."""
        return _asked(self.cell(method, n).rate)

    def interval(self, method: str, n: int | None = None) -> tuple[float, float]:
        """The 95% Clopper–Pearson interval for `rate`."""
        return _asked(self.cell(method, n).interval)

    def assert_rate(
        self,
        method: str,
        at_least: RealLike,
        n: int | None = None,
        *,
        false_alarm: RealLike = 0.001,
    ) -> None:
        """Raise ``AssertionError`` if the rounds show that the rate is below ``at_least``.

        A method whose rate is that high fails this with probability at most ``false_alarm``. A
        round that raised an error counts as a failure. Passing does not show that the rate is so
        high: with few rounds, a much lower one passes too.
        """
        __tracebackhide__ = True  # pytest then points at the caller's line.
        cell = self.cell(method, n)
        rate = float(as_probability(at_least, "at_least")) if at_least != 1 else 1.0
        level = float(as_probability(false_alarm, "false_alarm"))
        needed = fewest_successes(cell.rounds, rate, level)
        if not needed:
            enough = math.floor(math.log(level) / math.log1p(-rate)) + 1
            raise InputError(
                f"{cell.rounds:,} rounds could never show that a rate is below {rate:g}, at a "
                f"false-alarm rate of {level:g}; run at least {enough:,}"
            )
        if _asked(cell.recovered) + cell.failures.get("undecided", 0) < needed:
            reasons = dict(cell.failures) | {e.message: cell.errors for e in cell.first_errors[:1]}
            raise AssertionError(
                f"{cell.method} recovered the signs in {cell.recovered:,} of {cell.rounds:,} "
                f"rounds at n = {cell.n:,}. A rate of {rate:g} gives at least {needed:,}, except "
                f"with probability {level:g}. The failures were {reasons}"
            )

    @property
    def errors(self) -> int:
        """How many times a method raised an error in a round."""
        return sum(cell.errors for cell in self.cells)

    def figures(self) -> Iterator[ResultRow]:
        """Every number of the result, one to a row, as the CSV export holds them."""
        for cell in self.cells:
            row = ResultRow(self.model, cell.n, cell.p, cell.method, cell.rounds, cell.errors)
            yield from cell.rate_rows(self.model)
            for metric in self.metrics:
                mean = getattr(cell, metric, None)
                if mean is not None and metric in SELECTION_METRICS:
                    yield row.of(metric, mean.mean, share_interval(mean))
                elif metric != "sign_recovery":
                    yield row.of_mean(metric, mean)
        widths = {cell.n: cell.p for cell in self.cells}
        for kept in self.retention:
            row = ResultRow(self.model, kept.n, widths[kept.n], kept.rule, kept.rounds, 0)
            for variable, share in kept.frequencies.items():
                yield row.of_variable("retention_frequency", share, variable, self.names)

    def to_dict(self) -> dict[str, Any]:
        cells = [cell.to_dict() for cell in self.cells]
        return tagged("simulation", asdict(self) | {"cells": cells})

    def __repr__(self) -> str:
        return f"<Simulation of {self.model}: {len(self.cells)} cells, {self.rounds} rounds each>"


@dataclass(frozen=True, repr=False)
class SampleSizeSearch(Displayed):
    """The result of `find_sample_size`.

    Attributes
    ----------
    method, target
        What was asked.
    simulation : Simulation
        Every n that was tried.

    Examples
    --------
    >>> import rartheory as rt
    >>> model = rt.Model(rt.Identity(20), {0: 0.5})
    >>> rt.find_sample_size(model, 0.8, "Lasso", rounds=20).simulation.sizes[:2]
    (25, 50)
    """

    method: str
    target: float
    simulation: Simulation

    @property
    def n(self) -> int | None:
        """The smallest n tried whose estimated rate reached the target, or None."""
        run = self.simulation
        return min((n for n in run.sizes if run.rate(self.method, n) >= self.target), default=None)

    @property
    def bracket(self) -> tuple[int | None, int | None]:
        """The nearest n on each side whose 95% interval lies wholly below or above the target."""
        run = self.simulation
        intervals = {n: run.interval(self.method, n) for n in run.sizes}
        short = (n for n, (_, high) in intervals.items() if high < self.target)
        enough = (n for n, (low, _) in intervals.items() if low >= self.target)
        below = max((n for n in short if self.n is None or n < self.n), default=None)
        return below, min(enough, default=None)

    @property
    def errors(self) -> int:
        return self.simulation.errors

    def figures(self) -> Iterator[ResultRow]:
        return self.simulation.figures()

    def to_dict(self) -> dict[str, Any]:
        found = {"method": self.method, "target": self.target, "n": self.n, "bracket": self.bracket}
        return tagged("sample-size", found | {"simulation": self.simulation.to_dict()})

    def __repr__(self) -> str:
        return f"<SampleSizeSearch: {self.method} reaches {self.target:g} at n = {self.n}>"


def _asked(value: Any) -> Any:
    if value is None:
        raise InputError('sign recovery was not computed; add "sign_recovery" to metrics')
    return value
