"""Refusing work that cannot fit in memory, before the system ends the process for it."""

import contextlib
import sys
from collections.abc import Iterator

from rartheory.cgroups import room_in_groups
from rartheory.errors import MemoryLimitError

# Work of under 128 MB goes ahead without asking the system, which would slow small problems.
_ALWAYS_FITS = 2**27


def require_memory(floats: int, work: str, advice: str) -> None:
    """Refuse ``work`` if it needs room for more floats than there is."""
    if (needed := 8 * floats) > _ALWAYS_FITS and needed > (free := free_bytes()):
        raise MemoryLimitError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB "
            f"is free; {advice}"
        )


def free_bytes() -> int:
    """The least that the machine, the control groups and the limits on this process leave."""
    import psutil

    room = [psutil.virtual_memory().available, *room_in_groups()]
    if sys.platform != "win32":
        import resource

        used = psutil.Process().memory_info()
        held = {resource.RLIMIT_AS: used.vms}
        if sys.platform == "linux":  # Elsewhere `ulimit -d` does not count large arrays.
            held[resource.RLIMIT_DATA] = used.data
        for kind, size in held.items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - size)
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
