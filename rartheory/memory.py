"""Refusing work that cannot fit in memory, before the system ends the process for it."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from rartheory.errors import MemoryLimitError

_ALWAYS_FITS = 2**27
# A container's limit, and what its processes hold, under cgroups versions 2 and 1.
_CONTAINER_FILES = (
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon"),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.stat", "rss"),
)


def require_memory(floats: int, work: str, advice: str) -> None:
    """Refuse ``work`` if it needs room for more floats than there is."""
    if (needed := 8 * floats) > _ALWAYS_FITS and needed > (free := free_bytes()):
        raise MemoryLimitError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB "
            f"is free; {advice}"
        )


def free_bytes() -> int:
    """The least that the machine, a container and the limit on this process leave."""
    import psutil

    room = [psutil.virtual_memory().available]
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            room.append(limit - psutil.Process().memory_info().vms)
    for limit_file, usage_file, key in _CONTAINER_FILES:
        with contextlib.suppress(OSError, ValueError, KeyError):
            usage = dict(line.split() for line in Path(usage_file).read_text().splitlines())
            room.append(int(Path(limit_file).read_text()) - int(usage[key]))
    return max(min(room), 0)


@contextlib.contextmanager
def within_memory() -> Iterator[None]:
    """Name the cause where an allocation fails that `require_memory` did not foresee."""
    try:
        yield
    except MemoryLimitError:
        raise
    except MemoryError:
        raise MemoryLimitError(
            "this problem needs more memory than is free; use fewer rows or columns, or pass X as "
            "a sparse matrix if it is mostly zeros"
        ) from None
