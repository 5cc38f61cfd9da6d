"""Rounds on a Dask cluster. Importing this module needs the ``cluster`` extra.

The client is used directly: joblib's Dask backend scatters large arguments, and scattered data is
lost with the worker that holds it.
"""

import functools
import itertools
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import CancelledError

import distributed
from threadpoolctl import threadpool_limits

from rartheory.errors import InputError, MachineError
from rartheory.experiments._running.checkpoints import Record

# A running scheduler answers at once, so a wrong address is reported soon.
_SECONDS_TO_CONNECT = 10
# Workers may still be starting. The size is arbitrary.
_SECONDS_FOR_A_WORKER = 120
# A few are queued so that no worker waits, but not all, which would swamp the scheduler.
_ROUNDS_PER_THREAD = 4


def run_on_cluster(
    jobs: Mapping[str, Callable[[int], Record]], tasks: Iterable[tuple[str, int]], address: str
) -> Generator[tuple[str, int, Record]]:
    """Keep a few rounds queued for each thread. Dask runs a lost worker's rounds again."""
    with _connect(address) as client:
        # As tasks, the jobs are sent once, and the scheduler can make them again.
        remote = {label: client.submit(_hold, [job], pure=False) for label, job in jobs.items()}
        waiting, queued = iter(tasks), distributed.as_completed(loop=client.loop)
        try:
            while True:
                room = _ROUNDS_PER_THREAD * max(sum(client.nthreads().values()), 1) - queued.count()
                for label, index in itertools.islice(waiting, max(room, 0)):
                    queued.add(client.submit(_run_one, remote[label], label, index, pure=False))
                if queued.is_empty():
                    return
                for future in queued.next_batch():
                    yield future.result()
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise MachineError(
                f"the cluster at {address} could not finish the run: {error}. A checkpoint, if one "
                "was given, holds the finished rounds; run again to resume"
            ) from None


def _connect(address: str) -> distributed.Client:
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError:
        client.close()
        raise InputError(
            f"the Dask scheduler at {address} had no worker after {_SECONDS_FOR_A_WORKER} seconds"
        ) from None
    return client


def _hold(boxed: list[Callable[[int], Record]]) -> Callable[[int], Record]:
    return boxed[0]


def _run_one(job: Callable[[int], Record], label: str, index: int) -> tuple[str, int, Record]:
    _use_one_blas_thread()
    return label, index, job(index)


@functools.cache
def _use_one_blas_thread() -> None:
    # Never restored: a worker's threads share the limit, and one would lift it under another.
    threadpool_limits(1)
