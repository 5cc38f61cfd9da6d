"""The paper's simulation tables, run again."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from rartheory.arrays import as_words
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.experiments._running.scheduling import RunOptions
from rartheory.experiments.comparisons import Comparison, as_one_family, compare
from rartheory.experiments.design import SimulationDesign, as_rounds
from rartheory.experiments.published import PRINTED_ROUNDS, printed_settings, printed_simulations
from rartheory.experiments.readings import OF_SIMULATIONS, as_readings
from rartheory.experiments.results import Simulation
from rartheory.experiments.rows import ResultRow, tagged
from rartheory.experiments.simulation import as_sizes, run_jobs, simulation_job, summarise
from rartheory.models import SCENARIOS
from rartheory.progress import Progress
from rartheory.solvers.methods import METHODS


@dataclass(frozen=True, repr=False)
class Reproduction(Displayed):
    """The result of `reproduce`.

    Attributes
    ----------
    scenarios, simulations : tuple
        The scenarios, and a `Simulation` of each.
    comparisons : tuple
        One for each cell, with ``ours``, ``printed``, ``adjusted_p_value`` and ``differs``.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.reproduce("1B", 200, "RAR+_30", rounds=5).comparisons[0].printed
    0.925
    """

    scenarios: tuple[str, ...]
    simulations: tuple[Simulation, ...]
    comparisons: tuple[Comparison, ...]

    @property
    def differences(self) -> tuple[Comparison, ...]:
        """The cells that differ by more than chance allows."""
        return tuple(cell for cell in self.comparisons if cell.differs)

    @property
    def readings(self) -> tuple[str, ...]:
        """Where the methods departed from their printed definitions."""
        return self.simulations[0].readings

    @property
    def errors(self) -> int:
        return sum(run.errors for run in self.simulations)

    def figures(self) -> Iterator[ResultRow]:
        """The compared cells, one to a row, as the CSV export holds them."""
        tests = {(c.scenario, c.n, c.method, c.metric): c for c in self.comparisons}
        for scenario, run in zip(self.scenarios, self.simulations, strict=True):
            for figure in run.figures():
                if test := tests.get((scenario, figure.n, figure.method, figure.metric)):
                    yield test.annotate(figure)

    def to_dict(self) -> dict[str, Any]:
        comparisons = [asdict(cell) for cell in self.comparisons]
        simulations = [run.to_dict() for run in self.simulations]
        return tagged("reproduction", {"comparisons": comparisons, "simulations": simulations})

    def __repr__(self) -> str:
        return f"<Reproduction: {len(self.differences)} of {len(self.comparisons)} cells differ>"


def reproduce(
    scenarios: str | Iterable[str] | None = None,
    n: int | Iterable[int] | None = None,
    methods: str | Iterable[str] = "convex",
    rounds: int = PRINTED_ROUNDS,
    seed: int = 0,
    *,
    metrics: str | Iterable[str] = "sign_recovery",
    grid: bool = False,
    readings: str | Iterable[str] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Run the paper's simulations again, and test each cell against its printed figure.

    Parameters
    ----------
    scenarios : str or iterable of str, optional
        Some of 1A to 4D; all by default.
    n : int or iterable of int, optional
        Some of the published sample sizes; all by default.
    methods : str or iterable of str, default "convex"
        Rows of the paper's tables, or "all".
    readings : str or iterable of str, optional
        Other ways to read the paper's methods: "two-halves", "skip-step-3", "best-gamma", or "all".
        Without any, the figures are those of `simulate`.
    rounds, seed, metrics, grid, workers, scheduler, checkpoint, progress
        As for `simulate`.

    Returns
    -------
    Reproduction
        Our figures beside the printed ones.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.reproduce("1A", 100, "Lasso", rounds=5)
    <Reproduction: 0 of 1 cells differ>
    """
    options = RunOptions(workers, scheduler, checkpoint, progress)
    design = SimulationDesign.checked(methods, metrics, seed, grid=grid)
    for method in design.methods:
        if method.name not in METHODS:
            raise InputError(f"the paper prints no row {method.name}; it has {', '.join(METHODS)}")
    design = replace(design, readings=as_readings(readings, OF_SIMULATIONS, design.methods))
    settings = _settings(scenarios, n)
    jobs = {f"{name} n={size}": simulation_job(name, size, design) for name, size in settings}
    tallies = run_jobs(jobs, as_rounds(rounds), options)
    runs = {
        name: summarise([t for (own, _), t in zip(settings, tallies, strict=True) if own == name])
        for name in dict(settings)
    }
    comparisons = (cell for name, run in runs.items() for cell in _comparisons(name, run))
    return Reproduction(tuple(runs), tuple(runs.values()), as_one_family(comparisons))


def _settings(
    scenarios: str | Iterable[str] | None, n: int | Iterable[int] | None
) -> list[tuple[str, int]]:
    names = (
        SCENARIOS if scenarios is None else [w.upper() for w in as_words(scenarios, "scenarios")]
    )
    for name in names:
        if name not in SCENARIOS:
            raise InputError(f"there is no scenario {name!r}; choose from {', '.join(SCENARIOS)}")
    offered = [(name, size) for name, size in printed_settings() if name in names]
    if n is None:
        return offered
    sizes = as_sizes(n)
    chosen = [(name, size) for name, size in offered if size in sizes]
    unmatched = {*sizes} - {size for _, size in chosen}
    if unmatched or (scenarios is not None and len(dict(chosen)) < len(set(names))):
        printed = "; ".join(
            f"{name} at n = {', '.join(str(size) for own, size in offered if own == name)}"
            for name in dict(offered)
        )
        raise InputError(f"n is {', '.join(map(str, sizes))}, but the paper prints {printed}")
    return chosen


def _comparisons(scenario: str, run: Simulation) -> Iterator[Comparison]:
    for figure in run.figures():
        printed = printed_simulations().get((scenario, figure.n, figure.method, figure.metric))
        if printed is not None:
            cell = run.cell(figure.method, figure.n)
            unknown = cell.unknown if figure.metric == "sign_recovery" else cell.errors
            yield compare(scenario, figure, printed, complete=unknown == 0)
