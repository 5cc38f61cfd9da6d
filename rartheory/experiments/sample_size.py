"""Searching for the sample size at which a method reaches a sign-recovery rate."""

from __future__ import annotations

import os
from typing import Any, Literal

from rartheory.arrays import as_count, as_nonnegative
from rartheory.errors import InputError
from rartheory.experiments._running.scheduling import RunOptions
from rartheory.experiments._running.tallies import SettingTally
from rartheory.experiments.design import Methods, SimulationDesign, as_rounds
from rartheory.experiments.error_laws import LawLike
from rartheory.experiments.results import SampleSizeSearch
from rartheory.experiments.simulation import (
    Sources,
    run_jobs,
    simulation_job,
    summarise,
    warn_of_sampling_error,
)
from rartheory.models import FixedDesign
from rartheory.numerics.search import ladder, least_size
from rartheory.progress import Progress
from rartheory.rationals import RealLike
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.tuning.rules import TuningRule

# The search ends when n is known to this share. Each further halving costs a whole simulation.
_RESOLUTION = 0.05


def find_sample_size(
    model: Sources,
    rate: float,
    method: Methods = "RAR+_30",
    rounds: int = 200,
    seed: int = 0,
    *,
    n_min: int = 25,
    n_max: int = 3200,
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
) -> SampleSizeSearch:
    """Find by simulation the n at which a method first recovers the signs at a given rate.

    n doubles until the estimate reaches the rate, and bisection then narrows it to 5%. A rate need
    not grow with n, so a peak between two tried values can be missed.

    Parameters
    ----------
    model
        As for `simulate`.
    rate : float
        The share of rounds to reach.
    method : default "RAR+_30"
        One method, which may be your own.
    n_min, n_max : int, default 25 and 3200
        The range to search. It ends at the rows of a `FixedDesign`.
    rounds, seed, threshold, by, grid, tuning, standardize, intercept, errors
        As for `simulate`.
    workers, scheduler, checkpoint, progress
        As for `simulate`.

    Returns
    -------
    SampleSizeSearch
        The n, and every n that was tried.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.find_sample_size(rt.Model(rt.Identity(20), {0: 0.5}), 0.8, "Lasso", rounds=20).n
    54
    """
    options = RunOptions(workers, scheduler, checkpoint, progress)
    design = SimulationDesign.checked(
        method, "sign_recovery", seed, threshold, by, grid, tuning, standardize, intercept, errors
    )
    if len(design.names) != 1:
        raise InputError(f"the search takes one method, but {len(design.names)} were named")
    target, rounds = as_nonnegative(rate, "rate"), as_rounds(rounds)
    if not 0 < target <= 1:
        raise InputError(f"rate is {rate}; expected a share above 0 and at most 1, such as 0.8")
    n_min = as_count(n_min, "n_min", 2)
    n_max = as_count(n_max, "n_max", n_min)
    if isinstance(model, FixedDesign):
        n_min, n_max = min(n_min, model.rows), min(n_max, model.rows)
    ends = [simulation_job(model, n, design) for n in (n_min, n_max)]
    warn_of_sampling_error(ends)
    scope: dict[str, Any] = {
        "run": "search",
        "n": [n_min, n_max],
        "the model": [job.fingerprint() for job in ends],
    }
    scope |= {f"the method {name}": answer for name, answer in ends[0].try_own_parts().items()}
    tried: list[SettingTally] = []

    def reaches(n: int) -> bool:
        job = simulation_job(model, n, design)
        # The label ties a checkpoint's rounds to the model at this n.
        tried.extend(run_jobs({f"n={n} {job.fingerprint()}": job}, rounds, options, scope))
        return (tried[-1].cells()[0].rate or 0) >= target

    least_size(reaches, ladder(n_min, n_max), _RESOLUTION, middle=lambda a, b: (a + b) // 2)
    return SampleSizeSearch(design.names[0], target, summarise(tried))
