"""The words of a conformance report."""

from collections import Counter
from typing import Any

import numpy as np

from rartheory.conformance.cases.catalogue import Catalogue
from rartheory.conformance.cases.checks import list_checks, optional_features
from rartheory.conformance.cases.features import list_features
from rartheory.conformance.faults import clipped
from rartheory.conformance.results import CheckResult, ConformanceReport, FailedCheck, Failure
from rartheory.document import Block, Document, Heading, Table, Text, Tone, Verbatim

# Each takes many lines, and further ones tend to repeat the cause.
_DETAILED_FAILURES = 2
# So many numbers fit on a line or two.
_SHOWN_ENTRIES = 12
_TONES: dict[str, Tone] = {"passed": "good", "failed": "bad", "expected failure": "undecided"}


def report_document(report: ConformanceReport) -> Document:
    task = report.options.task
    verdict = _verdict(report)
    called = f"Called as {task.signature}, for {task.returns}."
    if declared := report.options.declared.settings():
        called += f" Declared: {', '.join(declared)}."
    blocks: list[Block] = [
        Text(called, "quiet"),
        Table(["check", "result", "cases", ""], [_row(result) for result in report.results]),
    ]
    detailed = _most_telling(report)
    for failure in detailed:
        blocks += _failure_blocks(failure)
    if len(report.failures) > len(detailed):
        blocks.append(
            Text("To see another failure in full, run its check alone, with `only`.", "quiet")
        )
    loosely = " (its only failures are loose)" * _is_only_loose(report)
    return Document(
        f"Conformance of {report.implementation}: {task.title}{loosely}",
        [*blocks, Heading("Verdict"), verdict, *report.findings, *_untested(report)],
    )


def failed_check_document(check: FailedCheck) -> Document:
    blocks = [block for failure in check.failures for block in _failure_blocks(failure)]
    return Document(f"The check {check.name} failed.", [*blocks, *check.findings])


def catalogue_document(catalogue: Catalogue) -> Document:
    task = catalogue.task
    optional: list[Block] = []
    if features := optional_features(task.name):
        optional = [Heading("Features that --include adds"), Table([], list(features.items()))]
    return Document(
        f"{task.signature} returns {task.returns}",
        [
            Heading("Checks"),
            Table([], list(list_checks(task.name).items())),
            Heading("Features that may be declared unsupported"),
            Table([], list(list_features(task.name).items())),
            *optional,
        ],
    )


def _failure_blocks(failure: Failure) -> list[Block]:
    case = failure.case
    title = case.name if case and case.name else failure.check
    rows = [[name, _shown(value)] for name, value in failure.arguments.items()]
    extras = {"returned": failure.answer, "a right answer": failure.expected}
    if failure.row is not None and case and len(case["lams"]) > 1:
        row = failure.row
        extras = {f"its row {row}": failure.answer[row], f"a right row {row}": failure.expected}
    rows += [[label, _shown(value)] for label, value in extras.items() if value is not None]
    if failure.features:
        rows.append(["features used", ", ".join(failure.features)])
    if failure.messages:
        rows.append(["its messages", failure.messages])
    blocks: list[Block] = [Heading(f"{title}: {failure.kind}"), failure.reason]
    if failure.diagnosis:
        blocks.append(failure.diagnosis.text)
    if failure.finding:
        blocks.append(failure.finding)
    if rows:
        blocks.append(Table([], rows))
    if line := failure.replay_command or failure.replay:
        blocks.append(Verbatim(f"Replay: {line}"))
    return blocks


def _most_telling(report: ConformanceReport) -> list[Failure]:
    """The first failure that shows what the verdict says, and the one with the smallest example."""
    failures = report.failures
    if not failures:
        return []
    first = min(failures, key=lambda f: (not (f.diagnosis or f.finding), f.kind == "loose"))
    others = [failure for failure in failures if failure is not first]
    if len(failures) <= _DETAILED_FAILURES:
        return [first, *others]
    if all(failure.reason == first.reason for failure in failures):
        return [first]
    return [first, min(others, key=lambda f: f.case.matrix.size if f.case else 0)]


def _row(result: CheckResult) -> list[str | Text]:
    notes = []
    if (failure := result.failure) and result.status == "failed":
        name = failure.case and failure.case.name
        # What one replayed answer fits is not yet a cause.
        diagnosis = None if result.name == "replay" else failure.diagnosis
        causes = f" ({', '.join(diagnosis.causes)})" if diagnosis else ""
        notes.append(f"{failure.kind}{causes}" + (f" on {name.partition('/')[2]}" if name else ""))
    if result.note:
        notes.append(result.note)
    if result.skipped and result.cases:
        notes.append(f"{result.skipped} unsupported")
    status = Text(result.status, _TONES.get(result.status, "quiet"))
    return [result.name, status, str(result.cases or ""), "; ".join(notes)]


def _verdict(report: ConformanceReport) -> Text:
    counts = Counter(result.status for result in report.results)
    tally = ", ".join(f"{status} {count}" for status, count in counts.items()) or "none"
    cases = sum(result.cases for result in report.results)
    options = report.options
    summary = (
        f"Checks: {tally}. Cases: {cases}, with seed {options.seed} "
        f"and tolerance {options.tolerance:g}, under Hypothesis {report.hypothesis_version}."
    )
    if options.unsupported:
        summary += f" Declared unsupported: {', '.join(sorted(options.unsupported))}."
    if options.include:
        summary += f" Opted into: {', '.join(sorted(options.include))}."
    if report.passed:
        return Text(f"PASSED. {summary}", "good")
    if _is_only_loose(report):
        return Text(f"FAILED, but only as loose: near an optimum. {summary}", "undecided")
    if report.failures:
        return Text(f"FAILED. {summary}", "bad")
    return Text(f"NOT PASSED, since no check passed or the run was cut short. {summary}", "bad")


def _is_only_loose(report: ConformanceReport) -> bool:
    return {failure.kind for failure in report.failures} == {"loose"}


def _untested(report: ConformanceReport) -> list[Block]:
    if not report.passed or not report.untested:
        return []
    return [Heading("Not tested"), *report.untested]


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        if value.ndim == 2 and value.size > 3 * _SHOWN_ENTRIES:
            return f"{value.shape[0]} × {value.shape[1]}"
        value = value.tolist()
    if isinstance(value, dict):
        return clipped(", ".join(f"{key} = {_shown(item)}" for key, item in value.items()), 400)
    if isinstance(value, list):
        more = f", … ({len(value)} in all)" if len(value) > _SHOWN_ENTRIES else ""
        return clipped(f"[{', '.join(map(_shown, value[:_SHOWN_ENTRIES]))}{more}]", 400)
    return f"{value + 0.0:.8g}" if isinstance(value, float) else clipped(str(value))
