"""Running the checks against one implementation."""

from dataclasses import replace

from rartheory.conformance._process.subjects import Implementation, open_subject, subject_name
from rartheory.conformance._running.grading import diagnose_reply, judge_reply
from rartheory.conformance._running.replay import command_line, python_line
from rartheory.conformance.cases import permutation_law
from rartheory.conformance.cases.checks import Check, checks_for
from rartheory.conformance.cases.features import features_of, is_supported
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault
from rartheory.conformance.options import CheckOptions
from rartheory.conformance.results import CheckResult, ConformanceReport, Failure


def run(implementation: Implementation, options: CheckOptions) -> ConformanceReport:
    runner = _Runner(implementation, options)
    try:
        results = runner.run_all()
    finally:
        runner.subject.close()
    return ConformanceReport(subject_name(implementation), options, tuple(results))


class _Runner:
    def __init__(self, implementation: Implementation, options: CheckOptions) -> None:
        self._implementation = implementation
        self._options = options
        self._lost = False
        self.subject = open_subject(implementation, options.timeout, options.startup_timeout)

    def run_all(self) -> list[CheckResult]:
        options = self._options
        if options.replay:
            results = [self._run_cases("replay", [options.replay])]
        else:
            results = [
                self._run_check(check)
                for check in checks_for(options.task.name, options.include)
                if options.only is None or check.name in options.only
            ]
        try:
            self.subject.finish()
        except Fault as fault:
            failure = Failure("protocol", fault.kind, fault.reason)
            results.append(CheckResult("protocol", "failed", failure=failure))
        return results

    def _run_check(self, check: Check) -> CheckResult:
        if self._lost:
            return CheckResult(check.name, "not run")
        if not check.is_random:
            result = self._run_cases(check.name, check.hard_cases())
        elif self._options.examples == 0:
            result = CheckResult(check.name, "skipped", note="no examples were asked for")
        elif check.name == permutation_law.FEATURE:
            result = self._run_law(check.name)
        else:
            result = self._run_random(check)
        reason = self._options.expected_failures.get(check.name)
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
            if failure := self._attempt(name, case):
                failures.append(failure)
            if self._lost:
                # What ended the run is the failure to report.
                del failures[:-1]
                break
        if not failures:
            return CheckResult(name, "passed", calls, skipped)
        return CheckResult(name, "failed", calls, skipped, self._most_telling(failures))

    def _run_random(self, check: Check) -> CheckResult:
        from rartheory.conformance._running.search import search

        calls, failure = search(
            check, self._options, lambda case: self._attempt(check.name, case), lambda: self._lost
        )
        if failure:
            # A shrunk case is the optimum of too many neighbouring problems to name one of them.
            return CheckResult(check.name, "failed", calls, failure=failure)
        if not calls:
            return CheckResult(check.name, "skipped", note="unsupported")
        return CheckResult(check.name, "passed", calls)

    def _run_law(self, name: str) -> CheckResult:
        from rartheory.conformance._running.right_law import CALLS_PER_EXAMPLE, judge_law

        options, calls = self._options, 0
        assert options.permutations

        def ask(case: Case) -> object:
            nonlocal calls
            calls += 1
            return self.subject.ask(case)

        try:
            judge_law(ask, options.permutations, CALLS_PER_EXAMPLE * options.examples, options.seed)
        except Fault as fault:
            return CheckResult(name, "failed", calls, failure=self._failure(name, fault))
        return CheckResult(name, "passed", calls)

    def _attempt(self, check: str, case: Case) -> Failure | None:
        answer = None
        try:
            answer = self.subject.ask(case)
            judge_reply(case, answer, self._options)
        except Fault as fault:
            return self._failure(check, fault, case, answer)
        return None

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
        )

    def _most_telling(self, failures: list[Failure]) -> Failure:
        """The first failure that has a diagnosis, or else the first that is more than loose."""
        failures = sorted(failures, key=lambda failure: failure.kind == "loose")
        for failure in failures:
            if failure.kind != failures[0].kind or failure.kind not in ("wrong", "loose"):
                break
            assert failure.case is not None
            if diagnosis := diagnose_reply(failure.case, failure.answer, self._options):
                return replace(failure, kind="wrong", diagnosis=diagnosis)
        return failures[0]
