"""How many of a random sample of mutants the tests catch.

Run as ``python -m mutation.scores conditions --seed 1``. A mutant meets the tests of its package
that reach its statement, quickest first, until one fails or ``--seconds`` of them have passed. So
a score can only understate what the whole suite catches.
"""

import argparse
import importlib.util
import itertools
import json
import multiprocessing
import os
import random
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import coverage
import pytest

from mutation.mutants import Mutant, mutants
from mutation.tree import copied_tree

TESTS = {
    "conditions": ["tests/conditions", "tests/properties/test_regimes.py"],
    "population": ["tests/conditions", "tests/properties/test_regimes.py"],
    "certificates": [
        "tests/certificates",
        "tests/conformance/test_verification.py",
        "tests/reports/test_certificate_files.py",
    ],
    "outlook": ["tests/outlook", "tests/properties/test_theorems.py"],
}
# Each mutant needs a process of its own, and a fork spares it these imports.
_PRELOADED = ["pytest", "hypothesis.extra.numpy", "scipy.stats", "scipy.optimize", "flint", "sympy"]
_COLLECTION_FAILED = 2
_MOST_BYTES = 8 << 30
_SECONDS = "seconds.json"


class _Survey:
    """A pytest plugin that notes which lines each test runs, and for how long."""

    def __init__(self, tracer: coverage.Coverage, package: str) -> None:
        self._tracer, self._package, self.seconds = tracer, package, dict[str, float]()

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self._tracer.switch_context(nodeid)
        # A cached function would count as reached by its first caller alone.
        for name, module in list(sys.modules.items()):
            for value in vars(module).values() if name.startswith(self._package) else ():
                getattr(value, "cache_clear", lambda: None)()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.seconds[report.nodeid] = self.seconds.get(report.nodeid, 0) + report.duration


class _InOrder:
    """A pytest plugin that runs the given tests alone."""

    def __init__(self, tests: list[str]) -> None:
        self._tests = tests

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self._tests if name in by_name]


def _pytest(paths: list[str], plugin: object) -> int:
    options = ["-qx", "--tb=no", "--assert=plain", "--hypothesis-profile=first-failure"]
    return int(pytest.main([*options, "-p", "no:cacheprovider", *paths], [plugin]))


def _survey(package: str) -> int:
    tracer = coverage.Coverage(include=f"rartheory/{package}/*")
    with tracer.collect():
        status = _pytest(TESTS[package], survey := _Survey(tracer, f"rartheory.{package}"))
    tracer.save()
    Path(_SECONDS).write_text(json.dumps(survey.seconds))
    return status


def _trial(tests: list[str]) -> int:
    return _pytest(sorted({name.partition("::")[0] for name in tests}), _InOrder(tests))


def _child(folder: Path, work: Callable[[Any], int], argument: object) -> None:
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = False
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    sys.exit(work(argument))


def _status(
    folder: Path, work: Callable[[Any], int], argument: object, limit: float | None
) -> int | None:
    """The exit status of ``work`` in a process of its own, or None if it ran out of time."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    process = context.Process(target=_child, args=(folder, work, argument))
    process.start()
    process.join(limit)
    status = process.exitcode
    process.kill()
    process.join()
    return status


class Bench:
    """A copy of the tree whose tests pass, with the lines that each of them reaches."""

    def __init__(self, folder: Path, package: str) -> None:
        if _status(folder, _survey, package, None) != 0:
            raise SystemExit(f"{' '.join(TESTS[package])} must pass before any mutation")
        self._folder = folder
        self._seconds: dict[str, float] = json.loads((folder / _SECONDS).read_text())
        self._reached = coverage.CoverageData(folder / ".coverage")
        self._reached.read()

    def fate(self, mutant: Mutant, seconds: float) -> str:
        path = self._folder / mutant.file
        by_line = self._reached.contexts_by_lineno(str(path))
        reaching = {name for line in mutant.lines or by_line for name in by_line.get(line, [])}
        # What runs only during collection belongs to no test, and may matter to any.
        tests = sorted(
            self._seconds if reaching == {""} else reaching - {""}, key=self._seconds.__getitem__
        )
        elapsed = itertools.accumulate(map(self._seconds.__getitem__, tests), initial=0.0)
        tests = [name for name, before in zip(tests, elapsed, strict=False) if before < seconds]
        if not tests:
            return "unreached"
        source = path.read_bytes()
        _replace(path, mutant.applied(source))
        try:
            limit = 30 + 3 * sum(self._seconds[name] for name in tests)
            status = _status(self._folder, _trial, tests, limit)
        finally:
            _replace(path, source)
        if status is None:
            return "hangs"
        if status > _COLLECTION_FAILED:
            raise SystemExit(f"pytest ended with status {status} on {mutant}")
        return "caught" if status else "survives"


def _replace(path: Path, source: bytes) -> None:
    path.write_bytes(source)
    # Bytecode is trusted if the size and the second of the last change are the same.
    Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", choices=TESTS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--size", type=int, default=150)
    parser.add_argument("--seconds", type=float, default=40)
    asked = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with copied_tree() as folder:
        every = list(mutants(folder, f"rartheory/{asked.package}"))
        sample = random.Random(asked.seed).sample(every, min(asked.size, len(every)))
        bench, caught = Bench(folder, asked.package), 0
        for mutant in sample:
            began = time.monotonic()
            fate = bench.fate(mutant, asked.seconds)
            caught += fate in ("caught", "hangs")
            print(f"{fate} {time.monotonic() - began:.0f}s {mutant}", flush=True)
    print(f"{asked.package}: {caught} of {len(sample)} caught; the package has {len(every):,}")


if __name__ == "__main__":
    main()
