"""The checks as pytest tests. This is the only module that needs pytest."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from rartheory.conformance._process.subjects import Implementation
from rartheory.conformance.cases.checks import list_checks
from rartheory.conformance.options import CheckKeywords, CheckOptions, read_options
from rartheory.conformance.results import FailedCheck
from rartheory.conformance.runner import run
from rartheory.errors import InputError


def parametrize_with_checks(task: str = "solver", **settings: Unpack[CheckKeywords]) -> Any:
    """A pytest decorator that makes a test of each named check.

    Parameters
    ----------
    task : {"solver", "path", "retention", "rar", "rar-plus", "population"}
        What is tested.
    **settings
        As for `check_solver`. Unsupported checks are skipped, and expected failures are xfailed.

    Returns
    -------
    callable
        The decorator, for a test with the argument ``check``.

    Examples
    --------
    >>> import rartheory as rt
    >>> @rt.conformance.parametrize_with_checks("solver", unsupported=["infinite-weights"])
    ... def test_my_solver(check):
    ...     check(my_solver)
    """
    import pytest

    options = read_options(task, **settings)
    checks = list_checks(task, options.include)
    names = [name for name in checks if options.only is None or name in options.only]
    if options.replay:
        names = ["replay"]
    if not set(names) - options.expected_failures.keys():
        raise InputError("these settings leave no check that could fail")
    tests = [pytest.param(_as_test(name, options), id=name) for name in names]
    return pytest.mark.parametrize("check", tests)


def _as_test(name: str, options: CheckOptions) -> Callable[[Implementation], None]:
    import pytest

    def check(implementation: Implementation) -> None:
        __tracebackhide__ = True
        report = run(implementation, replace(options, only=frozenset([name])))
        if report.failures:
            raise AssertionError(str(FailedCheck(name, report.failures, report.findings)))
        if report[name].status == "expected failure":
            pytest.xfail(report[name].note)
        if report[name].status == "skipped":
            pytest.skip(report[name].note)

    return check
