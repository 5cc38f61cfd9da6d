"""Running numbered rounds: here, on joblib workers or on a Dask cluster, with a checkpoint."""

import contextlib
import importlib.util
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import scipy.linalg  # noqa: F401  Loads scipy's own BLAS, so that the thread limit reaches it.
from threadpoolctl import threadpool_limits

from rartheory.arrays import as_count
from rartheory.display import shown
from rartheory.errors import InputError, MachineError, MissingExtraError
from rartheory.experiments._running.checkpoints import Checkpoint, Record
from rartheory.experiments._running.machine_faults import (
    error_text,
    holds_machine_fault,
    is_machine_fault,
)
from rartheory.progress import Progress, as_progress

Job = Callable[[int], Record]
"""Round number -> result. A job seeds itself from the number, and returns only what JSON keeps."""

Finished = tuple[str, int, Record]

_RESUME = "A checkpoint, if one was given, holds the finished rounds; run again to resume"


@dataclass(frozen=True)
class RunOptions:
    """Where rounds run and are kept. None of it changes a result."""

    workers: int = 1
    scheduler: str | None = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        as_count(self.workers, "workers")
        as_progress(self.progress)
        if self.scheduler is None:
            return
        if not isinstance(self.scheduler, str) or not self.scheduler.strip():
            raise InputError(
                f"scheduler is {self.scheduler!r}; expected an address such as tcp://127.0.0.1:8786"
            )
        if self.workers != 1:
            raise InputError("give workers or scheduler, not both: a cluster has its own workers")
        if importlib.util.find_spec("distributed") is None:
            raise MissingExtraError("Running on a Dask cluster", "cluster")


def run_rounds(
    jobs: Mapping[str, Job],
    rounds: int,
    add: Callable[[str, int, Record], None],
    settings: Mapping[str, Any],
    options: RunOptions,
) -> None:
    """Pass rounds 0 to ``rounds`` − 1 of each job to ``add``, once each, in no fixed order.

    ``settings`` is everything that decides the results; a checkpoint must have the same.
    """
    seen = {label: bytearray(rounds) for label in jobs}
    total = rounds * len(jobs)
    with contextlib.ExitStack() as stack:
        report = stack.enter_context(shown(options.progress, "rounds"))
        checkpoint, finished = None, 0
        if options.checkpoint is not None:
            checkpoint = stack.enter_context(Checkpoint(options.checkpoint, settings))
            for label, index, result in checkpoint.records():
                wanted = label in jobs and index < rounds and not seen[label][index]
                # Version 0.1.0 stored faults of the machine. Those rounds run again.
                if wanted and not holds_machine_fault(result):
                    add(label, index, result)
                    seen[label][index] = 1
                    finished += 1
        report(finished, total)
        if finished == total:
            return
        # Taking the settings in turn keeps the pace even, so that the time left means something.
        tasks = ((label, i) for i in range(rounds) for label in jobs if not seen[label][i])
        stack.enter_context(threadpool_limits(1))
        results = stack.enter_context(contextlib.closing(_execute(jobs, tasks, options)))
        for label, index, result in results:
            if checkpoint is not None:
                checkpoint.append(label, index, result)
            add(label, index, result)
            finished += 1
            report(finished, total)


def guarded(work: Callable[..., Record], *arguments: Any) -> Record:
    """The result of ``work``, or its error as a result, so that a failed round is still counted."""
    try:
        return work(*arguments)
    except (MemoryError, ImportError, MachineError):
        raise  # These describe the machine, not the round.
    except Exception as error:
        if is_machine_fault(error):
            raise MachineError(
                f"a fault of the machine stopped a round ({error_text(error)}). {_RESUME}"
            ) from error
        return {"error": error_text(error)}


def _execute(
    jobs: Mapping[str, Job], tasks: Iterable[tuple[str, int]], options: RunOptions
) -> Generator[Finished]:
    if options.scheduler is not None:
        from rartheory.experiments._running.cluster import run_on_cluster

        return run_on_cluster(jobs, tasks, options.scheduler)
    if options.workers > 1:
        return _run_on_workers(jobs, tasks, options.workers)
    return (_run_one(jobs[label], label, index) for label, index in tasks)


def _run_one(job: Job, label: str, index: int) -> Finished:
    return label, index, job(index)


def _run_on_workers(
    jobs: Mapping[str, Job], tasks: Iterable[tuple[str, int]], workers: int
) -> Generator[Finished]:
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    calls = (joblib.delayed(_run_one)(jobs[label], label, index) for label, index in tasks)
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        parallel = joblib.Parallel(workers, return_as="generator_unordered")
    results: Generator[Finished] = parallel(calls)
    try:
        # Unlike `yield from`, this leaves the closing to the block below.
        while finished := next(results, None):
            yield finished
    except TerminatedWorkerError:
        raise MachineError(
            f"a worker process died, perhaps for lack of memory. {_RESUME}"
        ) from None
    finally:
        # A run that stops early has its own message, and joblib's advice does not apply.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            results.close()
