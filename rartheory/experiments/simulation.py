"""Monte Carlo estimates of how well each method recovers a model."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from threadpoolctl import threadpool_limits

from rartheory.arrays import as_count
from rartheory.errors import InputError
from rartheory.experiments._running.scheduling import RunOptions, run_rounds
from rartheory.experiments._running.tallies import SettingTally
from rartheory.experiments.design import ORACLE, SimulationDesign, as_rounds
from rartheory.experiments.methods.screen_and_clean import FEWEST_ROWS
from rartheory.experiments.results import Cell, Simulation
from rartheory.experiments.rounds import SimulationJob
from rartheory.models import Model, scenario
from rartheory.models.covariance import require_array_size
from rartheory.models.scenarios import Models
from rartheory.progress import Progress
from rartheory.rationals import RealLike
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import DEFAULT_METHODS
from rartheory.solvers.tuning import FOLDS
from rartheory.solvers.tuning.rules import TuningRule


def simulate(
    model: Models,
    n: int | Iterable[int],
    methods: str | Iterable[str] = DEFAULT_METHODS,
    rounds: int = 200,
    seed: int = 0,
    *,
    metrics: str | Iterable[str] = "sign_recovery",
    threshold: RealLike | None = None,
    by: Ranking = "slope",
    grid: bool = False,
    tuning: Literal["oracle"] | TuningRule = "oracle",
    standardize: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draw samples from a model, and score each method on them.

    A round depends only on the model, n, the seed and its number, so the result is the same on any
    number of workers and after a resume.

    Parameters
    ----------
    model : Model, str or callable
        A model; a scenario's name, whose p then grows with n as in the paper; or a function from n
        to a model.
    n : int or iterable of int
        The sample sizes.
    methods : str or iterable of str
        The paper's names, or "convex" or "all". By default "Lasso", "RAR_30" and "RAR+_30".
    rounds : int, default 200
        Samples at each size.
    seed : int, default 0
        Decides every random draw.
    metrics : str or iterable of str
        "sign_recovery" (the default), "relative_error", "model_size", or "all".
    threshold : float, optional
        γ_n, for RAR methods named without a number of permutations.
    by : {"slope", "correlation"}
        What retention ranks by.
    grid : bool, default False
        Whether to limit the oracle, for ℓ1 methods, to glmnet's 100 values of λ.
    tuning : {"oracle", "paper", "ebic", "cv", "cv-1se"}
        The oracle of Section 4.1 knows β and takes each sample's best λ. No real fit can. Name a
        rule for what an estimator achieves.
    standardize : bool, default False
        Whether to scale each sample's columns to variance 1.
    workers : int, default 1
        The number of processes.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    checkpoint : path, optional
        A file that keeps finished rounds. The same call resumes from it.
    progress : callable, optional
        Called with the steps done and the steps in all.

    Returns
    -------
    Simulation
        Rates with intervals, and the reasons for failure.

    Examples
    --------
    >>> import rartheory as rt
    >>> result = rt.simulate(rt.scenario("2D", p=50), 500, "RAR+_30", rounds=10, tuning="ebic")
    >>> result.rate("RAR+_30")
    1.0
    """
    options = RunOptions(workers, scheduler, checkpoint, progress)
    design = SimulationDesign.checked(
        methods, metrics, seed, threshold, by, grid, tuning, standardize
    )
    jobs = {f"n={size}": simulation_job(model, size, design) for size in as_sizes(n)}
    return summarise(run_jobs(jobs, as_rounds(rounds), options))


def as_sizes(n: int | Iterable[int]) -> list[int]:
    """One or more sample sizes, in increasing order."""
    several = isinstance(n, Iterable) and not isinstance(n, str | numbers.Number)
    sizes = sorted({as_count(size, "n", 2) for size in (n if several else [n])})  # type: ignore[union-attr]
    if not sizes:
        raise InputError("n is empty; give at least one sample size")
    return sizes


def simulation_job(models: Models, n: int, design: SimulationDesign) -> SimulationJob:
    """The job for one sample size, refused now if every round of it would fail."""
    if isinstance(models, str):
        model = scenario(models, n)
    else:
        model = models(n) if callable(models) else models
    if not isinstance(model, Model):
        raise InputError(
            f"model is a {type(model).__name__}; expected a Model, a scenario's name, "
            "or a function from n to a Model"
        )
    require_array_size(n, model.p, "X")
    if design.wants_closest_fit and model.support.size == 0:
        raise InputError("β is zero, so the relative error ‖b − β‖²/‖β‖² is not defined")
    for method in design.methods:
        if method.family == "clean" and n < FEWEST_ROWS:
            raise InputError(f"n is {n}; {method.name} splits the rows and needs {FEWEST_ROWS}")
    if design.tuning not in (None, "ebic") and n < FOLDS:
        raise InputError(f"n is {n}; {FOLDS}-fold cross-validation needs {FOLDS} rows")
    return SimulationJob(model, n, design)


def run_jobs(
    jobs: Mapping[str, SimulationJob],
    rounds: int,
    options: RunOptions,
    scope: Mapping[str, Any] | None = None,
) -> list[SettingTally]:
    """Run jobs of one design. ``scope`` says what a checkpoint covers, if more than these jobs."""
    tallies = {label: SettingTally(job) for label, job in jobs.items()}
    settings = {"run": "simulation", **next(iter(jobs.values())).design.settings()}
    if options.checkpoint is not None:
        models = {f"the model at {label}": job.fingerprint() for label, job in jobs.items()}
        settings |= scope or {"n": sorted({job.n for job in jobs.values()}), **models}
    if options.workers > 1:
        # A model factors Σ at its first draw. Doing that here spares every batch from doing it.
        with threadpool_limits(1):
            for job in jobs.values():
                job.model.sample(1)
    run_rounds(jobs, rounds, lambda label, *ended: tallies[label].add(*ended), settings, options)
    return list(tallies.values())


def simulate_within(
    seconds: float, model: Model, n: int, design: SimulationDesign, rounds: int, progress: Progress
) -> list[Cell]:
    """The cells of `simulate`, from fewer rounds if they use up so much processor time."""
    job = simulation_job(model, n, design)
    tally = SettingTally(job)
    deadline = time.thread_time() + seconds
    progress(0, rounds)
    with threadpool_limits(1):
        for index in range(rounds):
            tally.add(index, job(index))
            progress(index + 1, rounds)
            if time.thread_time() > deadline:
                break
    return tally.cells()


def summarise(tallies: Sequence[SettingTally]) -> Simulation:
    """The result for one model's settings."""
    tallies = sorted(tallies, key=lambda tally: tally.job.n)
    model, design = tallies[-1].job.model, tallies[-1].job.design
    cells = tuple(cell for tally in tallies for cell in tally.cells())
    same_names = all(tally.job.model.names == model.names for tally in tallies)
    return Simulation(
        model=model.label or "your model",
        methods=tuple(method.name for method in design.methods),
        sizes=tuple(tally.job.n for tally in tallies),
        metrics=design.metrics,
        rounds=cells[0].rounds,
        seed=design.seed,
        grid=design.grid,
        threshold=None if design.threshold is None else float(design.threshold),
        by=design.by,
        cells=cells,
        retention=tuple(kept for tally in tallies for kept in tally.retention()),
        names=model.names if same_names else None,
        tuning=design.tuning or ORACLE,
        standardized=design.standardize,
        readings=design.readings,
    )
