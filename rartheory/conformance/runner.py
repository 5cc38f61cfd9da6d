"""Running the checks against one implementation."""

from dataclasses import replace

from rartheory.conformance._process.subjects import Implementation, open_subject, subject_name
from rartheory.conformance._running.calls import ALONE, Call
from rartheory.conformance._running.explaining import explain
from rartheory.conformance._running.grading import judge_reply
from rartheory.conformance._running.replay import command_line, python_line
from rartheory.conformance._running.untested import untested
from rartheory.conformance.cases import large, permutation_law
from rartheory.conformance.cases.checks import Check, checks_for
from rartheory.conformance.cases.declarations import posed
from rartheory.conformance.cases.features import features_of, is_supported
from rartheory.conformance.cases.fixed import distinct
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault
from rartheory.conformance.options import CheckOptions
from rartheory.conformance.results import CheckResult, ConformanceReport, Failure

# Enough wrong rows of a path to see whether most are right alone. The number is arbitrary.
_ROWS_ASKED_ALONE = 8


def run(implementation: Implementation, options: CheckOptions) -> ConformanceReport:
    runner = _Runner(implementation, options)
    try:
        results = runner.run_all()
    finally:
        runner.subject.close()
    results, findings = explain(results, runner.calls, options)
    return ConformanceReport(
        subject_name(implementation),
        options,
        tuple(results),
        findings=findings,
        untested=untested(results, runner.calls, options),
    )


class _Runner:
    def __init__(self, implementation: Implementation, options: CheckOptions) -> None:
        self._implementation = implementation
        self._options = options
        self._lost = False
        self.subject = open_subject(implementation, options.timeout, options.startup_timeout)
        self.calls: list[Call] = []

    def run_all(self) -> list[CheckResult]:
        options = self._options
        if options.replay:
            results = [self._run_cases("replay", [options.replay])]
        else:
            checks = checks_for(options.task.name, options.include)
            chosen = [c for c in checks if options.only is None or c.name in options.only]
            results = [self._run_check(check) for check in chosen]
            self._ask_for_evidence([check for check in checks if check not in chosen])
        try:
            self.subject.finish()
        except Fault as fault:
            failure = Failure("protocol", fault.kind, fault.reason)
            results.append(CheckResult("protocol", "failed", failure=failure))
        return results

    def _ask_for_evidence(self, left_out: list[Check]) -> None:
        """After a wrong answer, make the calls that tell causes apart. No check reports them."""
        expected = self._options.expected_failures
        wrong = [call for call in self.calls if call.is_wrong_answer and call.check not in expected]
        for check in left_out:
            if wrong and check.name == distinct.CHECK and not self._lost:
                self._run_cases(check.name, check.hard_cases(self._options.declared))
        rows = [
            call.case.with_arguments(lams=call.case["lams"][[call.failure.row]])
            for call in wrong
            if call.failure and call.failure.row is not None and len(call.case["lams"]) > 1
        ]
        if not self._lost:
            self._run_cases(ALONE, rows[:_ROWS_ASKED_ALONE])

    def _run_check(self, check: Check) -> CheckResult:
        if self._lost:
            return CheckResult(check.name, "not run")
        options = self._options
        if not check.is_random:
            result = self._run_cases(check.name, check.hard_cases(options.declared))
        elif options.examples == 0:
            result = CheckResult(check.name, "skipped", note="no examples were asked for")
        elif check.name == permutation_law.FEATURE:
            result = self._run_law(check.name)
        elif check.name == large.CHECK:
            cases = large.large_cases(check.task, options.seed, options.examples)
            result = self._run_cases(check.name, posed(cases, options.declared))
        else:
            result = self._run_random(check)
        reason = options.expected_failures.get(check.name)
        if reason and result.failure:
            self._lost = False
            return replace(result, status="expected failure", note=reason)
        if reason and result.status == "passed":
            return replace(result, note="was expected to fail")
        return result

    def _run_cases(self, name: str, cases: list[Case]) -> CheckResult:
        supported = [case for case in cases if is_supported(case, self._options.unsupported)]
        skipped = len(cases) - len(supported)
        if not supported:
            return CheckResult(name, "skipped", skipped=skipped, note="unsupported")
        failures, calls = [], 0
        for case in supported:
            calls += 1
            self.calls.append(call := self._attempt(name, case))
            if call.failure:
                failures.append(call.failure)
            if self._lost:
                # What ended the run is the failure to report.
                del failures[:-1]
                break
        if not failures:
            return CheckResult(name, "passed", calls, skipped)
        worst = min(failures, key=lambda failure: failure.kind == "loose")
        return CheckResult(name, "failed", calls, skipped, worst)

    def _run_random(self, check: Check) -> CheckResult:
        from rartheory.conformance._running.search import search

        def attempt(case: Case) -> Failure | None:
            return self._attempt(check.name, case).failure

        calls, failure = search(check, self._options, attempt, lambda: self._lost)
        if failure:
            assert failure.case is not None
            self.calls.append(Call(check.name, failure.case, failure.answer, failure))
            return CheckResult(check.name, "failed", calls, failure=failure)
        if not calls:
            return CheckResult(check.name, "skipped", note="unsupported")
        return CheckResult(check.name, "passed", calls)

    def _run_law(self, name: str) -> CheckResult:
        from rartheory.conformance._running.right_law import judge_law

        calls = 0

        def ask(case: Case) -> object:
            nonlocal calls
            calls += 1
            return self.subject.ask(case)

        try:
            judge_law(ask, self._options)
        except Fault as fault:
            return CheckResult(name, "failed", calls, failure=self._failure(name, fault))
        return CheckResult(name, "passed", calls)

    def _attempt(self, check: str, case: Case) -> Call:
        answer = None
        try:
            answer = self.subject.ask(case)
            judge_reply(case, answer, self._options)
        except Fault as fault:
            return Call(check, case, answer, self._failure(check, fault, case, answer))
        return Call(check, case, answer, None)

    def _failure(
        self, check: str, fault: Fault, case: Case | None = None, answer: object = None
    ) -> Failure:
        self._lost = fault.fatal
        return Failure(
            check,
            fault.kind,
            fault.reason,
            case,
            answer,
            fault.expected,
            features=features_of(case) if case else (),
            messages=self.subject.messages,
            replay=python_line(self._implementation, case, self._options),
            replay_command=command_line(self._implementation, case, self._options),
            row=fault.row,
        )
