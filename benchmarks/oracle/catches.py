"""Whether each wrong implementation is caught, and whether the cause that is named is true of it.

python -m benchmarks.oracle.catches
"""

from benchmarks.harness import met
from benchmarks.oracle.wrong import WRONG
from rartheory.conformance.options import read_options
from rartheory.conformance.runner import run

if __name__ == "__main__":
    caught = 0
    named = 0
    misleading = 0
    for function, task, true_causes, settings in WRONG:
        report = run(function, read_options(task, **settings))
        # An exception may be a mistake in writing the example, so it is no catch.
        failures = [failure for failure in report.failures if failure.kind in ("wrong", "loose")]
        causes = set(report.diagnosis.causes if report.diagnosis else ())
        caught += bool(failures)
        named += bool(causes)
        misleading += not causes <= true_causes
        print(f"{function.__name__} ({task}): {function.__doc__}")
        print(f"  fails {len(failures)} of {len(report.results)} checks; causes: {sorted(causes)}")
        for finding in report.findings or [failure.reason for failure in failures]:
            print(f"  {finding}", flush=True)
    print(f"caught {caught} of {len(WRONG)}: target {met(caught == len(WRONG))}")
    print(f"{named} named a cause, {misleading} a misleading one: target {met(misleading <= 1)}")
