"""What a run's failures have in common: a cause that explains most, or else what is known."""

from collections import Counter
from dataclasses import replace

import numpy as np

from rartheory.conformance._running.calls import ALONE, Call
from rartheory.conformance.cases.features import features_of
from rartheory.conformance.cases.fixed import distinct
from rartheory.conformance.diagnosis.consensus import Evidence, find_consensus
from rartheory.conformance.diagnosis.search import describe, diagnose
from rartheory.conformance.diagnosis.symptoms import Symptom, symptoms_of
from rartheory.conformance.options import CheckOptions
from rartheory.conformance.results import CheckResult, Failure

# With fewer rows or columns than this, unrelated problems often share their optimum.
_SMALLEST_TELLING_SIZE = 4
# A feature is said to go with failure only if so many cases without it passed. It is a convention.
_FEWEST_PASSES = 5
# A symptom of no more than this share of the answers says little of the implementation.
_RARE = 0.25
# Stopping early spoils few answers outright, whereas a nearby problem leaves many of them loose.
# So looseness leads the report only above this share of the failures, which is a convention.
_MOSTLY = 0.75

_TIGHTEN = (
    "Tighten the implementation's convergence tolerance (glmnet: thresh = 1e-24), return all "
    "digits, and run again. Answers that do not improve belong to another problem. To accept them "
    "as they are, give a larger `tolerance`."
)
# Some causes are what a package means to do, and then the cure is to say so.
_DECLARATIONS = {
    "hidden_intercept": "intercept",
    "standardized": "standardize",
    "standardized_retention": "standardize",
}

# A headline, and the failures that bear it out, as they are to be shown.
_Account = tuple[list[str], dict[Call, Failure]]


@np.errstate(all="ignore")
def explain(
    results: list[CheckResult], calls: list[Call], options: CheckOptions
) -> tuple[list[CheckResult], tuple[str, ...]]:
    """The results, each showing a failure that supports the findings if it has one, and those."""
    reported = {result.name for result in results}
    calls = [call for call in calls if call.check not in options.expected_failures]
    failed = [call for call in calls if call.failure and call.check in reported]
    if not failed:
        return results, ()
    evidence = _evidence(calls, options.tolerance)
    account = (_of_one_answer if options.replay else _of_a_cause)(failed, evidence, options)
    findings, shown = account or _of_symptoms(failed, evidence)
    if not account:
        findings += _dependence_on_other_lams(calls)
        findings += _features_that_fail([call for call in calls if call.check in reported])
    return [_showing(result, shown) for result in results], tuple(findings)


def _evidence(calls: list[Call], tolerance: float) -> dict[Call, Evidence]:
    found = {}
    for call in calls:
        if reply := call.reply(tolerance):
            is_loose = call.failure and call.failure.kind == "loose"
            found[call] = Evidence(
                reply,
                "loose" if is_loose else "wrong" if call.failure else "pass",
                is_telling=call.check == distinct.CHECK,
                is_small=_is_small(call),
            )
    return found


def _is_small(call: Call) -> bool:
    return min(call.case.matrix.shape) < _SMALLEST_TELLING_SIZE


def _of_one_answer(
    failed: list[Call], evidence: dict[Call, Evidence], options: CheckOptions
) -> _Account | None:
    (call,) = failed
    diagnosis = diagnose(evidence[call].reply, options.tolerance) if call in evidence else None
    if diagnosis is None:
        return None
    assert call.failure
    caution = "One answer can fit another problem by chance. Run the checks to confirm a cause."
    return [caution], {call: replace(call.failure, kind="wrong", diagnosis=diagnosis)}


def _of_a_cause(
    failed: list[Call], evidence: dict[Call, Evidence], options: CheckOptions
) -> _Account | None:
    consensus = find_consensus(list(evidence.values()), options.tolerance)
    if consensus is None:
        return None
    shown = {
        call: replace(call.failure, kind="wrong", diagnosis=describe(match, options.tolerance))
        for call in failed
        if call.failure and call in evidence and (match := consensus.matches.get(evidence[call]))
    }
    # Stopping early is a fault of its own, and does not count against a cause.
    count = sum(call in shown or not _is_loose(call) for call in failed)
    if 2 * len(shown) <= count:
        return None
    diagnosis = next(iter(shown.values())).diagnosis
    findings = [f"Likely cause, confirmed on {len(shown)} of {count} failed calls: {diagnosis}"]
    meant = {_DECLARATIONS[cause] for cause in consensus.reading.causes.keys() & _DECLARATIONS}
    if meant:
        names = " and ".join(f"`{name}`" for name in sorted(meant))
        findings.append(f"If the implementation is meant to work so, declare {names}.")
    return findings, shown


def _is_loose(call: Call) -> bool:
    return call.failure is not None and call.failure.kind == "loose"


def _of_symptoms(failed: list[Call], evidence: dict[Call, Evidence]) -> _Account:
    found = {
        call: symptoms_of(evidence[call].reply, call.failure.expected)
        for call in failed
        if call.failure and call in evidence
    }
    symptom = _prevailing(found)
    if symptom in (None, Symptom.FALLING) and sum(map(_is_loose, failed)) > _MOSTLY * len(failed):
        return _of_loose_answers(failed, found)
    if 2 * len(found) < len(failed):
        # An exception or a crash speaks for itself.
        return [], {}
    headline = "No known cause explains the failures."
    if symptom is None:
        return [headline], {}
    shown = {
        call: replace(call.failure, finding=found[call][symptom])
        for call in found
        if call.failure and symptom in found[call]
    }
    count = f"In {len(shown)} of {len(failed)} failed calls"
    return [f"{headline} {count} the answer {symptom.value}."], shown


def _of_loose_answers(failed: list[Call], found: dict[Call, dict[Symptom, str]]) -> _Account:
    shown = {
        call: replace(call.failure, finding=next(iter(found[call].values()), ""))
        for call in found
        if call.failure and _is_loose(call)
    }
    interpolates = ", or interpolate between λ" * (failed[0].case.task.name == "path")
    findings = [
        f"In {len(shown)} of {len(failed)} failed calls the answer is near an optimum. The solver "
        f"may stop early or round{interpolates}, or it may solve a slightly different problem. "
        f"{_TIGHTEN}"
    ]
    if others := len(failed) - len(shown):
        findings.append(f"The other {others} failed outright, and may have another cause.")
    return findings, shown


def _prevailing(found: dict[Call, dict[Symptom, str]]) -> Symptom | None:
    """The most specific symptom of most answers, or else the commonest, unless it is rare."""
    voters = [call for call in found if not _is_small(call)] or list(found)
    counts = Counter(symptom for call in voters for symptom in found[call])
    commonest = max(Symptom, key=counts.__getitem__)
    symptom = next((symptom for symptom in Symptom if 2 * counts[symptom] > len(voters)), commonest)
    return symptom if counts[symptom] > _RARE * len(voters) else None


def _dependence_on_other_lams(calls: list[Call]) -> list[str]:
    alone = [call for call in calls if call.check == ALONE]
    right = sum(call.failure is None for call in alone)
    if 2 * right <= len(alone):
        return []
    return [
        f"When the λ of a wrong row was given alone, the answer was right in {right} of "
        f"{len(alone)} calls. So a row depends on the other λ in the call, as it does with a stale "
        "warm start, screening, interpolation or reordering."
    ]


def _features_that_fail(calls: list[Call]) -> list[str]:
    """A few features that every failed case has one of, if most cases with each of them fail."""
    features = {call: set(features_of(call.case)) for call in calls if call.case.name}
    passed = [features[call] for call in features if not call.failure]
    left = [features[call] for call in features if call.failure and not _is_loose(call)]
    failures = Counter(name for names in left for name in sorted(names))
    passes = Counter(name for names in passed for name in names)
    chosen: list[str] = []
    while suspects := [
        n for n in failures if failures[n] > passes[n] and any(n in f for f in left)
    ]:
        chosen.append(max(suspects, key=lambda n: (sum(n in f for f in left), -passes[n])))
        left = [names for names in left if chosen[-1] not in names]
    others = sum(names.isdisjoint(chosen) for names in passed)
    if left or not chosen or others < _FEWEST_PASSES:
        return []
    listed = " or ".join(f"`{name}`" for name in chosen)
    return [
        f"Among the fixed and the large cases, every outright failure has {listed}, and {others} "
        "others passed. A feature that is out of scope can be declared `unsupported`."
    ]


def _showing(result: CheckResult, shown: dict[Call, Failure]) -> CheckResult:
    """Neither what ended the run nor an outright failure is hidden behind a lesser one."""
    if result.failure is None or result.failure.kind in ("timeout", "stray-output"):
        return result
    allows_loose = result.failure.kind == "loose"
    own = [
        call
        for call, failure in shown.items()
        if call.check == result.name and (allows_loose or failure.kind != "loose")
    ]
    if not own:
        return result
    return replace(result, failure=shown[min(own, key=_is_small)])
