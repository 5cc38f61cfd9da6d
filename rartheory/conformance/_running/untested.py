"""What a run says nothing about, so that a pass is not read for more than it shows."""

import math
from collections.abc import Iterator

from rartheory.conformance._running.calls import Call
from rartheory.conformance.cases import ill_conditioned, large, permutation_law
from rartheory.conformance.cases.checks import list_checks, optional_features
from rartheory.conformance.cases.features import list_features
from rartheory.conformance.options import CheckOptions, declarable
from rartheory.conformance.results import CheckResult

_UNDECLARED = {"intercept": "an intercept", "standardize": "standardised columns"}


def untested(
    results: list[CheckResult], calls: list[Call], options: CheckOptions
) -> tuple[str, ...]:
    if options.replay:
        return ("Every case but the one that was replayed.",)
    return *_checks(results, options), *_settings(options), *_limits(calls, options)


def _checks(results: list[CheckResult], options: CheckOptions) -> Iterator[str]:
    task = options.task.name
    statuses = {result.name: result.status for result in results}
    checks = list_checks(task, options.include)
    ran = ("passed", "failed", "expected failure")
    if absent := [name for name in checks if statuses.get(name) not in ran]:
        yield f"The checks that did not run: {', '.join(absent)}."
    if known := [name for name in checks if statuses.get(name) == "expected failure"]:
        yield f"Whatever lies behind the expected failures: {', '.join(known)}."
    if features := [
        f"{n} ({m})" for n, m in list_features(task).items() if n in options.unsupported
    ]:
        yield f"What is declared unsupported: {'; '.join(features)}."


def _settings(options: CheckOptions) -> Iterator[str]:
    left_out = optional_features(options.task.name).keys() - options.include
    if permutation_law.FEATURE in left_out and "permutation-threshold" not in options.unsupported:
        yield (
            "The law of the permutation threshold: half the right one would pass. Declare "
            "`permutations` to test it."
        )
    if ill_conditioned.FEATURE in left_out:
        yield f"Nearly singular designs. Add them with `include` {ill_conditioned.FEATURE}."
    declared = options.declared.settings()
    for name in declarable(options.task).settings():
        if name not in declared:
            yield f"Any option for {_UNDECLARED[name]}. To test one, declare `{name}`."
    if options.intercept:
        yield "The intercept's own value, which is not returned."
    if options.standardize and not options.intercept and options.task.name != "retention":
        yield "Constant columns other than zeros, on which packages differ with no intercept."


def _limits(calls: list[Call], options: CheckOptions) -> Iterator[str]:
    if options.task.name == "population":
        yield "Structured covariances, since each Σ is given as a small dense matrix."
        return
    shapes = [call.case.matrix.shape for call in calls if call.check == large.CHECK]
    largest = max(shapes, key=math.prod, default=None)
    sizes = f"larger than {largest[0]} × {largest[1]:,}" if largest else "of realistic size"
    yield f"Data {sizes}, sparse matrices and missing values."
    if options.task.name != "retention":
        yield "How λ is chosen, as by cross-validation or a default grid."
