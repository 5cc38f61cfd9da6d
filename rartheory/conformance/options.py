"""The settings of a run, checked before anything is called."""

import difflib
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from rartheory.arrays import as_count, as_nonnegative
from rartheory.conformance.cases import large, permutation_law
from rartheory.conformance.cases.checks import checks_for, list_checks, optional_features
from rartheory.conformance.cases.declarations import is_settled, posed
from rartheory.conformance.cases.features import QUANTITIES, list_features
from rartheory.conformance.cases.tasks import Case, Declared, Task, case_from_plain, find_task
from rartheory.conformance.faults import clipped
from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
from rartheory.errors import InputError
from rartheory.solvers.retention import as_permutations

# Random cases for each check: half of Hypothesis's default, to keep a run short.
DEFAULT_EXAMPLES = 50
# Seconds for one call. The largest case is 200 × 2,000, so one that takes longer has probably hung.
DEFAULT_TIMEOUT = 30.0
# Below it rounding would fail right answers, and above it wrong ones would pass.
_TOLERANCE_RANGE = (1e-12, 1e-2)


class CheckKeywords(TypedDict, total=False):
    """The keyword arguments of every ``check_*`` function."""

    unsupported: Iterable[str]
    expected_failures: Mapping[str, str] | None
    only: Iterable[str] | None
    seed: int
    examples: int
    tolerance: float
    timeout: float
    replay: str | None
    include: Iterable[str]
    permutations: int | None
    startup_timeout: float | None
    intercept: bool
    standardize: bool


@dataclass(frozen=True)
class CheckOptions:
    task: Task
    unsupported: frozenset[str]
    expected_failures: Mapping[str, str]
    only: frozenset[str] | None
    seed: int
    examples: int
    tolerance: float
    timeout: float
    replay: Case | None
    include: frozenset[str] = frozenset()
    permutations: int | None = None
    startup_timeout: float | None = None
    intercept: bool = False
    standardize: bool = False

    @property
    def declared(self) -> Declared:
        return Declared(self.intercept, self.standardize)


def read_options(
    task: str,
    *,
    unsupported: Iterable[str] = (),
    expected_failures: Mapping[str, str] | None = None,
    only: Iterable[str] | None = None,
    seed: int = 0,
    examples: int = DEFAULT_EXAMPLES,
    tolerance: float = DEFAULT_TOLERANCE,
    timeout: float = DEFAULT_TIMEOUT,
    replay: str | None = None,
    include: Iterable[str] = (),
    permutations: int | None = None,
    startup_timeout: float | None = None,
    intercept: bool = False,
    standardize: bool = False,
) -> CheckOptions:
    found, offered = find_task(task), optional_features(task)
    checks, included = list_checks(task, offered), _known(include, offered, "optional feature")
    chosen = None if only is None else _known(only, checks, "check")
    # Naming a check opts into its feature.
    included |= {
        c.feature for c in checks_for(task, offered) if c.feature and c.name in (chosen or ())
    }
    features = _known(unsupported, list_features(task), "feature")
    if features >= QUANTITIES.keys():
        raise InputError("every quantity is declared unsupported, so nothing is left to check")
    if permutations is not None or permutation_law.FEATURE in included:
        permutations = _declared_permutations(permutations, found, features)
        included |= {permutation_law.FEATURE}
    tolerance, timeout = as_nonnegative(tolerance, "tolerance"), as_nonnegative(timeout, "timeout")
    low, high = _TOLERANCE_RANGE
    if not low <= tolerance <= high:
        raise InputError(f"tolerance is {tolerance:g}; it must lie between {low:g} and {high:g}")
    if timeout == 0:
        raise InputError("timeout is 0; expected the seconds that one call may take")
    if startup_timeout is not None:
        startup_timeout = as_nonnegative(startup_timeout, "startup_timeout")
    if startup_timeout == 0:
        raise InputError("startup_timeout is 0; expected the seconds that start-up may take")
    declared = read_declared(found, intercept, standardize)
    return CheckOptions(
        task=found,
        unsupported=features,
        expected_failures=_with_reasons(expected_failures or {}, checks),
        only=chosen,
        seed=as_count(seed, "seed", 0),
        examples=as_count(examples, "examples", 0),
        tolerance=tolerance,
        timeout=timeout,
        replay=None if replay is None else _replayed_case(found, replay, declared),
        include=included,
        permutations=permutations,
        startup_timeout=startup_timeout,
        intercept=declared.intercept,
        standardize=declared.standardize,
    )


def declarable(task: Task) -> Declared:
    """Which declarations change this task's right answers."""
    return Declared(task.name not in ("retention", "population"), task.name != "population")


def read_declared(task: Task, intercept: object, standardize: object) -> Declared:
    for name, value in zip(Declared._fields, (intercept, standardize), strict=True):
        if not isinstance(value, int | np.bool_) or value not in (0, 1):
            raise InputError(f"{name} is {clipped(repr(value), 60)}; expected True or False")
        if value and name not in declarable(task).settings():
            reason = (
                "every marginal slope has one" if task.name == "retention" else "it has no data"
            )
            raise InputError(f"{name} cannot be declared for the {task.name} task: {reason}")
    return Declared(bool(intercept), bool(standardize))


def replay_token(case: Case) -> str:
    """A hard case's name, or a random case's arguments: unlike a seed, these outlast versions."""
    if case.name:
        return case.name
    text = json.dumps(case.plain_arguments(), separators=(",", ":"))
    return text.replace(".0,", ",").replace(".0]", "]").replace(".0}", "}")


def _replayed_case(task: Task, token: object, declared: Declared) -> Case:
    if not isinstance(token, str):
        raise InputError(f"replay is {clipped(repr(token), 60)}; expected a replay line's text")
    if not token.lstrip().startswith("{"):
        if drawn := large.named_case(task, token):
            return posed([drawn], declared)[0]
        checks = checks_for(task.name, optional_features(task.name))
        cases = {str(c.name): c for check in checks for c in check.hard_cases(declared)}
        _known(token, cases, "case")
        return cases[token]
    try:
        arguments = json.loads(token)
    except (ValueError, RecursionError) as error:
        raise InputError(f"replay is not valid JSON: {error}") from None
    case = case_from_plain(task, arguments).declaring(declared)
    if not is_settled(case):
        raise InputError("with no intercept, a constant column cannot be standardised")
    if task.name != "population" and case.arguments.get("threshold", 1) in (None, 0):
        raise InputError("a replayed case needs a threshold above 0")
    return case


def _declared_permutations(count: int | None, task: Task, unsupported: frozenset[str]) -> int:
    if permutation_law.FEATURE not in optional_features(task.name):
        raise InputError(
            f"permutations cannot be tested in the {task.name} task, which draws none; "
            "declare it for retention, rar or rar-plus"
        )
    if "permutation-threshold" in unsupported:
        raise InputError("permutation-threshold is declared unsupported, so it has no law to test")
    if count is None:
        raise InputError(
            f"{permutation_law.FEATURE} needs permutations: the number of shuffles that the "
            "implementation makes"
        )
    return as_permutations(count)


def _with_reasons(expected: object, checks: Collection[str]) -> dict[str, str]:
    if not isinstance(expected, Mapping):
        raise InputError("expected_failures must map each check's name to the reason that it fails")
    _known(expected, checks, "check")
    for name, reason in expected.items():
        if not isinstance(reason, str) or not reason.strip():
            raise InputError(f"the expected failure of {name!r} needs a reason")
    return dict(expected)


def _known(names: object, allowed: Collection[str], noun: str) -> frozenset[str]:
    if not isinstance(names, Iterable):
        raise InputError(f"{names!r} is not a list of {noun} names")
    given = [names] if isinstance(names, str) else list(names)
    for name in given:
        if not isinstance(name, str) or name not in allowed:
            close = difflib.get_close_matches(str(name), list(allowed), n=1)
            advice = (
                f"did you mean {close[0]!r}?"
                if close
                else f"they are {', '.join(allowed) or 'none'}"
            )
            raise InputError(f"there is no {noun} {clipped(repr(name), 60)}; {advice}")
    return frozenset(given)
