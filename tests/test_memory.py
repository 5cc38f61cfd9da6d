"""Free memory is the least that any limit on this process leaves."""

import subprocess
import sys

import pytest

from rartheory import cgroups, memory

MB = 2**20
NO_LIMIT = {1: 9223372036854771712, 2: "max"}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes a mock /proc/self and tree of groups, from each group's limit and use in MB."""

    def make(version, own, groups, root="/", statistics=""):
        tree = tmp_path / "control groups"
        for path, (limit, used) in groups.items():
            folder = tree / path
            folder.mkdir(parents=True, exist_ok=True)
            limit_file = "memory.max" if version == 2 else "memory.limit_in_bytes"
            (folder / limit_file).write_text(f"{limit * MB if limit else NO_LIMIT[version]}\n")
            held = "anon {}\nshmem {}" if version == 2 else "rss 0\ntotal_rss {}\ntotal_shmem {}"
            usage = held.format((used - 1) * MB, MB)
            (folder / "memory.stat").write_text(f"{usage}\nfile {50 * MB}\n{statistics}")
        kind = "cgroup2 cgroup2 rw" if version == 2 else "cgroup cgroup rw,memory"
        mounted = str(tree).replace(" ", r"\040")
        (tmp_path / "mountinfo").write_text(
            "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n"
            f"33 22 0:30 / {tmp_path}/cpu rw - cgroup cgroup rw,cpu\n"
            f"36 22 0:33 {root} {mounted} rw,relatime shared:9 - {kind}\n"
        )
        lines = f"0::{own}\n" if version == 2 else f"4:memory:{own}\n1:cpu:/other\n0::/\n"
        (tmp_path / "cgroup").write_text(lines)

    monkeypatch.setattr(cgroups, "_OWN_PROCESS", tmp_path)
    return make


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("own", "groups", "root", "free"),
    [
        # Slurm limits the job, and runs the process in a task below it.
        (
            "/slurm/job_7/step_0/task_0",
            {"slurm/job_7": (100, 30), "slurm/job_7/step_0/task_0": (0, 5), "slurm/job_8": (9, 8)},
            "/",
            70,
        ),
        # systemd limits a unit, and the slice that it shares with others.
        ("/a.slice/b:c.scope", {"a.slice": (200, 20), "a.slice/b:c.scope": (50, 10)}, "/", 40),
        ("/a.slice/b.scope", {"a.slice": (200, 190), "a.slice/b.scope": (50, 10)}, "/", 10),
        # Containers, with and without a namespace of their own.
        ("/", {"": (64, 4)}, "/", 60),
        ("/docker/abc/inner", {"": (64, 4), "inner": (32, 2)}, "/docker/abc", 30),
        ("/elsewhere", {"": (64, 4)}, "/docker/abc", 60),
        ("/over", {"over": (10, 12)}, "/", 0),
    ],
)
def test_the_tightest_group_decides(version, own, groups, root, free, machine):
    machine(version, own, groups, root)
    assert memory.free_bytes() == free * MB


def test_a_limit_above_the_visible_groups_counts(machine):
    machine(1, "/", {"": (0, 4)}, statistics=f"hierarchical_memory_limit {64 * MB}\n")
    assert memory.free_bytes() == 60 * MB


def test_no_limit_is_made_up(machine):
    assert list(cgroups.room_in_groups()) == []
    machine(2, "/job", {"": (0, 4), "job": (0, 2)})
    assert list(cgroups.room_in_groups()) == []
    machine(2, "/../outside", {"": (64, 4)})
    assert list(cgroups.room_in_groups()) == []


LIMITED = """
import resource, psutil
from rartheory.memory import free_bytes
resource.setrlimit(resource.RLIMIT_{0}, (psutil.Process().memory_info().{1} + 2**26,) * 2)
free = free_bytes()
bytes(free - 2**23)
try:
    bytes(free + 2**23)
except MemoryError:
    print("at the limit")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces both limits")
@pytest.mark.parametrize(("limit", "size"), [("DATA", "data"), ("AS", "vms")])
def test_under_ulimit_it_is_what_can_be_allocated(limit, size):
    command = [sys.executable, "-c", LIMITED.format(limit, size)]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.stdout == "at the limit\n", run.stderr
