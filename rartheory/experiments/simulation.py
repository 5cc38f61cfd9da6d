"""Monte Carlo estimates of how well each method recovers a model."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from threadpoolctl import threadpool_limits

from rartheory.arrays import as_count
from rartheory.errors import InputError
from rartheory.experiments._running.scheduling import RunOptions, run_rounds
from rartheory.experiments._running.tallies import SettingTally
from rartheory.experiments.design import ORACLE, Methods, SimulationDesign, as_rounds
from rartheory.experiments.drawing import inputs_of
from rartheory.experiments.error_laws import LawLike
from rartheory.experiments.methods.screen_and_clean import FEWEST_ROWS
from rartheory.experiments.results import Cell, Simulation
from rartheory.experiments.rounds import SimulationJob
from rartheory.models import FixedDesign, Model, Pilot, SampleSource, scenario
from rartheory.models.covariance import require_array_size
from rartheory.models.sampling_error import sampling_doubts
from rartheory.progress import Progress
from rartheory.rationals import RealLike
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import DEFAULT_METHODS
from rartheory.solvers.tuning import FOLDS
from rartheory.solvers.tuning.rules import TuningRule
from rartheory.warning import warn_caller

Sources = SampleSource | str | Callable[[int], SampleSource]


def simulate(
    model: Sources,
    n: int | Iterable[int] | None = None,
    methods: Methods = DEFAULT_METHODS,
    rounds: int = 200,
    seed: int = 0,
    *,
    metrics: str | Iterable[str] = "sign_recovery",
    threshold: RealLike | None = None,
    by: Ranking = "slope",
    grid: bool = False,
    tuning: Literal["oracle"] | TuningRule = "oracle",
    standardize: bool = False,
    intercept: bool = False,
    errors: LawLike | None = None,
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
    model : Model, FixedDesign, Pilot, SampleSource, str or callable
        A source of samples; a scenario's name, whose p then grows with n as in the paper; or a
        function from n to a source.
    n : int or iterable of int
        The sample sizes. A `FixedDesign` has all its rows by default.
    methods : str, iterable or mapping
        The paper's names, or "convex" or "all". By default "Lasso", "RAR_30" and "RAR+_30". A
        method of your own is a scikit-learn estimator, or a function of X and y that returns p
        coefficients. A mapping names them, as in ``{"mine": f, "theirs": "Lasso"}``.
    rounds : int, default 200
        Samples at each size.
    seed : int, default 0
        Decides every random draw.
    metrics : str or iterable of str
        "sign_recovery" (the default), "relative_error", "model_size", or "all" for those three;
        and "power" and "false_discovery".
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
    intercept : bool, default False
        Whether the fits have an intercept. Like the settings above, it is not for your own methods.
    errors : scipy.stats law, optional
        The law of ε in place of the normal one, such as ``scipy.stats.t(3)``. It is centred, and
        scaled to the source's ``noise_sd``.
    workers : int, default 1
        The number of processes.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    checkpoint : path, optional
        A file that keeps finished rounds. The same call resumes from it.
    progress : callable, optional
        Called with the steps done and the steps in all. By default, a terminal or a notebook shows
        a bar.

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
        methods, metrics, seed, threshold, by, grid, tuning, standardize, intercept, errors
    )
    jobs = {f"n={size}": simulation_job(model, size, design) for size in sizes_for(model, n)}
    warn_of_sampling_error(jobs.values())
    return summarise(run_jobs(jobs, as_rounds(rounds), options))


def sizes_for(model: Sources, n: int | Iterable[int] | None) -> list[int]:
    if n is None and not isinstance(model, FixedDesign):
        raise InputError("give n, the sample size; only a FixedDesign has one of its own")
    return as_sizes(model.rows if n is None else n)  # type: ignore[union-attr]


def warn_of_sampling_error(jobs: Iterable[SimulationJob]) -> None:
    *_, last = jobs
    for doubt in sampling_doubts(last.model):
        warn_caller(doubt, UserWarning)


def as_sizes(n: int | Iterable[int]) -> list[int]:
    """One or more sample sizes, in increasing order."""
    several = isinstance(n, Iterable) and not isinstance(n, str | numbers.Number)
    sizes = sorted({as_count(size, "n", 2) for size in (n if several else [n])})  # type: ignore[union-attr]
    if not sizes:
        raise InputError("n is empty; give at least one sample size")
    return sizes


def simulation_job(models: Sources, n: int, design: SimulationDesign) -> SimulationJob:
    """The job for one sample size, refused now if every round of it would fail."""
    if isinstance(models, str):
        model: Any = scenario(models, n)
    else:
        is_maker = callable(models) and not isinstance(models, SampleSource)
        model = models(n) if is_maker else models  # type: ignore[operator]
    if not isinstance(model, SampleSource) or isinstance(model, type):
        raise InputError(
            f"model is a {type(model).__name__}; expected a Model, a FixedDesign, a Pilot or "
            "another SampleSource, a scenario's name, or a function from n to a Model"
        )
    require_array_size(n, as_count(model.p, "p"), "X")
    if isinstance(model, FixedDesign):
        model.require_rows(n)
    if design.errors is not None and not hasattr(model, "noise_sd"):
        raise InputError(f"errors are scaled to noise_sd, which a {type(model).__name__} lacks")
    if isinstance(beta := getattr(model, "beta", None), np.ndarray) and not beta.any():
        if design.wants_closest_fit:
            raise InputError("β is zero, so the relative error ‖b − β‖²/‖β‖² is not defined")
        if "power" in design.metrics:
            raise InputError("β is zero, so there is no signal whose power could be measured")
    for method in design.methods:
        if method.family == "clean" and n < FEWEST_ROWS:
            raise InputError(f"n is {n}; {method.name} splits the rows and needs {FEWEST_ROWS}")
    if design.methods and design.tuning not in (None, "ebic") and n < FOLDS:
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
    answers = min(jobs.values(), key=lambda job: job.n).try_own_parts()
    if options.checkpoint is not None:
        for name in (name for name, answer in answers.items() if answer is None):
            raise InputError(
                f"method {name!r} gives two answers to one sample, so a checkpoint could not know "
                "it again. Seed it, or leave out the checkpoint"
            )
        if scope is None:
            settings |= {f"the method {name}": answer for name, answer in answers.items()}
        models = {f"the model at {label}": job.fingerprint() for label, job in jobs.items()}
        settings |= scope or {"n": sorted({job.n for job in jobs.values()}), **models}
    if options.workers > 1:
        # A model factors Σ at its first draw. Doing that here spares every batch from doing it.
        with threadpool_limits(1):
            for job in jobs.values():
                if isinstance(job.model, Model):
                    job.model.sample(1)
    run_rounds(jobs, rounds, lambda label, *ended: tallies[label].add(*ended), settings, options)
    return list(tallies.values())


def simulate_within(
    seconds: float,
    model: SampleSource,
    n: int,
    design: SimulationDesign,
    rounds: range,
    advance: Callable[[int], None],
) -> list[Cell]:
    """The cells of `simulate`, from fewer rounds if they use up so much processor time."""
    job = simulation_job(model, n, design)
    tally = SettingTally(job)
    deadline = time.thread_time() + seconds
    with threadpool_limits(1):
        for index in rounds:
            tally.add(index, job(index))
            advance(1)
            if time.thread_time() > deadline:
                break
    return tally.cells()


def summarise(tallies: Sequence[SettingTally]) -> Simulation:
    """The result for one model's settings."""
    tallies = sorted(tallies, key=lambda tally: tally.job.n)
    model, design = tallies[-1].job.model, tallies[-1].job.design
    cells = tuple(cell for tally in tallies for cell in tally.cells())
    names = getattr(model, "names", None)
    same_names = all(getattr(tally.job.model, "names", None) == names for tally in tallies)
    inputs = inputs_of(model)
    notes: tuple[str, ...] = (design.errors.note,) if design.errors else ()
    if isinstance(model, Pilot):
        notes += ("The intervals leave out the error of that estimate, which forecast includes.",)
    cautions = *inputs.cautions, *sampling_doubts(model)
    return Simulation(
        model=str(getattr(model, "label", None) or "your model"),
        methods=design.names,
        sizes=tuple(tally.job.n for tally in tallies),
        metrics=design.metrics,
        rounds=cells[0].rounds,
        seed=design.seed,
        grid=design.grid,
        threshold=None if design.threshold is None else float(design.threshold),
        by=design.by,
        cells=cells,
        retention=tuple(kept for tally in tallies for kept in tally.retention()),
        names=tuple(map(str, names)) if names is not None and same_names else None,
        tuning=design.tuning or ORACLE,
        standardized=design.standardize,
        readings=design.readings,
        intercept=design.intercept,
        inputs=replace(inputs, notes=inputs.notes + notes, cautions=cautions),
        own_methods=tuple(design.own_methods),
    )
