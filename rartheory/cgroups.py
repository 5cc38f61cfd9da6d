"""The memory that Linux's control groups leave this process: in a container, Slurm or systemd."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_OWN_PROCESS = Path("/proc/self")


class _Version(NamedTuple):
    limit_file: str
    # What a group and those below it hold, less the cache of files, which the kernel takes back.
    held: tuple[str, str]


_VERSIONS = {
    "cgroup": _Version("memory.limit_in_bytes", ("total_rss", "total_shmem")),
    "cgroup2": _Version("memory.max", ("anon", "shmem")),
}


def room_in_groups() -> Iterator[int]:
    """The bytes left under each limit of this process's group, and of the groups around it."""
    for folder, version in _groups():
        # A group may have no memory controller, or "max" for its limit.
        with contextlib.suppress(OSError, ValueError):
            usage = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
            held = sum(int(usage.get(key, 0)) for key in version.held)
            # Version 1 also tells of limits above the groups that a container can see.
            if inherited := usage.get("hierarchical_memory_limit"):
                yield int(inherited) - held
            yield int((folder / version.limit_file).read_text()) - held


def _groups() -> Iterator[tuple[Path, _Version]]:
    own = _own_groups()
    for line in _lines("mountinfo"):
        mount, _, filesystem = line.partition(" - ")
        kind, _, options = filesystem.partition(" ")
        if kind not in own or (kind == "cgroup" and "memory" not in re.split("[ ,]", options)):
            continue
        # A container mounts only its own part of the tree, from `root` down.
        root, folder = map(_unescaped, mount.split()[3:5])
        below = own[kind].relative_to(root) if own[kind].is_relative_to(root) else PurePosixPath()
        if ".." not in below.parts:
            yield from ((Path(folder, group), _VERSIONS[kind]) for group in (below, *below.parents))


def _own_groups() -> dict[str, PurePosixPath]:
    """This process's place in each tree that can limit memory, by the tree's kind of filesystem."""
    groups = {}
    for line in _lines("cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    return groups


def _lines(name: str) -> list[str]:
    try:
        return list(map(os.fsdecode, (_OWN_PROCESS / name).read_bytes().splitlines()))
    except OSError:
        return []


def _unescaped(path: str) -> str:
    """The list of mounts writes a space or a backslash in octal."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
