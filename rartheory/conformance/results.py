"""What a run found."""

from dataclasses import dataclass, field
from importlib import metadata
from typing import Any, Literal

import numpy as np

from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.diagnosis.search import Diagnosis
from rartheory.conformance.faults import FaultKind
from rartheory.conformance.options import CheckOptions
from rartheory.display import Displayed
from rartheory.formats import header

Status = Literal["passed", "failed", "expected failure", "skipped", "not run"]


@dataclass(frozen=True, eq=False)
class Failure:
    """One call that failed.

    Attributes
    ----------
    check, kind, reason : str
        Where, how and why.
    case, answer, expected
        What was asked, what came, and what was due.
    diagnosis : Diagnosis or None
        The problem that the answer does solve, if it is the cause that the report names.
    features : tuple of str
        What the case needs, which may be declared unsupported.
    messages : str
        The implementation's last warning, or the end of its standard error.
    replay, replay_command : str or None
        A line of Python that runs the case again, and a command, where the implementation can be
        named on a command line.
    row : int or None
        For a path, the row at fault. ``expected`` is then that row's.
    finding : str
        Where no cause is named, how this answer shows what the report says is known.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.conformance.check_solver(lambda *_: 1 / 0, only=["tall"]).failures[0].kind
    'exception'
    """

    check: str
    kind: FaultKind
    reason: str
    case: Case | None = field(default=None, repr=False)
    answer: Any = field(default=None, repr=False)
    expected: Any = field(default=None, repr=False)
    diagnosis: Diagnosis | None = field(default=None, repr=False)
    features: tuple[str, ...] = field(default=(), repr=False)
    messages: str = field(default="", repr=False)
    replay: str | None = field(default=None, repr=False)
    replay_command: str | None = field(default=None, repr=False)
    row: int | None = field(default=None, repr=False)
    finding: str = field(default="", repr=False)

    @property
    def arguments(self) -> dict[str, Any]:
        """The call's arguments by name, in call order."""
        if self.case is None:
            return {}
        return dict(zip(self.case.arguments, self.case.copied_arguments(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "reason": self.reason,
            "case": self.case and self.case.name,
            "arguments": self.case and self.case.plain_arguments(),
            "answer": self.answer,
            "expected": _listed(self.expected),
            "diagnosis": self.diagnosis
            and {"causes": list(self.diagnosis.causes), "text": self.diagnosis.text},
            "features": list(self.features),
            "messages": self.messages,
            "replay": self.replay,
            "replay_command": self.replay_command,
            "row": self.row,
            "finding": self.finding,
        }


@dataclass(frozen=True)
class CheckResult:
    """The outcome of one named check.

    Attributes
    ----------
    name, note : str
        The check, and any remark on it.
    status : {"passed", "failed", "expected failure", "skipped", "not run"}
        Its outcome.
    cases, skipped : int
        The calls that were judged, and the fixed cases that were left out.
    failure : Failure or None
        A call that failed.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.conformance.check_solver(lambda X, *_: 0 * X[0], only=["tall"])["tall"].status
    'failed'
    """

    name: str
    status: Status
    cases: int = 0
    skipped: int = 0
    failure: Failure | None = None
    note: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "status": self.status,
            "cases": self.cases,
            "skipped": self.skipped,
            "note": self.note,
            "failure": self.failure and self.failure.to_dict(),
        }


@dataclass(frozen=True)
class FailedCheck(Displayed):
    """One check's failures, as a failing test shows them."""

    name: str
    failures: list[Failure]
    findings: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class ConformanceReport(Displayed):
    """Every check's outcome. Print it for the verdict and its reasons.

    Attributes
    ----------
    results : tuple of CheckResult
        Also reached by name, as in ``report["tall"]``.
    implementation, options
        What was tested, and how.
    hypothesis_version : str
        A seed gives the same random cases only under the same version.
    findings : tuple of str
        What the failures have in common: their cause, or else what is known of them.
    untested : tuple of str
        What this run says nothing about.

    Examples
    --------
    >>> import rartheory as rt
    >>> bool(rt.conformance.check_solver(lambda X, *_: 0 * X[0], only=["tall"]))
    False
    """

    implementation: str
    options: CheckOptions
    results: tuple[CheckResult, ...]
    hypothesis_version: str = field(default_factory=lambda: metadata.version("hypothesis"))
    findings: tuple[str, ...] = ()
    untested: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """No check failed unexpectedly, none was cut off, and at least one passed."""
        statuses = {result.status for result in self.results}
        return "passed" in statuses and not statuses & {"failed", "not run"}

    @property
    def failures(self) -> list[Failure]:
        """One failure for each check that failed unexpectedly."""
        return [r.failure for r in self.results if r.failure and r.status == "failed"]

    @property
    def diagnosis(self) -> Diagnosis | None:
        """The neighbouring problem that explains most of the failures, if one does."""
        return next((failure.diagnosis for failure in self.failures if failure.diagnosis), None)

    def __getitem__(self, check: str) -> CheckResult:
        return {result.name: result for result in self.results}[check]

    def __bool__(self) -> bool:
        # Otherwise `assert check_solver(solve)` could never fail.
        return self.passed

    def __repr__(self) -> str:
        failed = [failure.check for failure in self.failures]
        return f"ConformanceReport({self.implementation!r}, passed={self.passed}, failed={failed})"

    def to_dict(self) -> dict[str, Any]:
        return {
            **header("conformance"),
            "task": self.options.task.name,
            "implementation": self.implementation,
            "passed": self.passed,
            "seed": self.options.seed,
            "hypothesis_version": self.hypothesis_version,
            "tolerance": self.options.tolerance,
            "unsupported": sorted(self.options.unsupported),
            "include": sorted(self.options.include),
            "permutations": self.options.permutations,
            **self.options.declared._asdict(),
            "diagnosis": self.diagnosis and self.diagnosis.text,
            "findings": list(self.findings),
            "untested": list(self.untested),
            "checks": [result.to_dict() for result in self.results],
        }


def _listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value
