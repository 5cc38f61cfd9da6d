"""The flags that a command accepts, but that have no effect beside its other flags.

A command's rule sees every parameter's value, and yields the idle names with the reason. The flags
for reading files are left to `idle_reader_flags`.
"""

import contextlib
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from rartheory.arrays import as_words
from rartheory.errors import RarTheoryError
from rartheory.reports.terminal import notify

if TYPE_CHECKING:
    from rartheory.solvers.methods import Method

Idle = Iterator[tuple[set[str], str]]


def idle_flags(command: str, values: dict[str, Any]) -> dict[str, str]:
    """The parameters that would have no effect if they were typed, each with the first reason."""
    reasons: dict[str, str] = {}
    if rule := _RULES.get(command):
        # The command itself refuses what is invalid, and reports a broken install.
        with contextlib.suppress(RarTheoryError, ImportError):
            for names, reason in rule(SimpleNamespace(**values)):
                reasons = dict.fromkeys(names, reason) | reasons
    return reasons


def warn_of_idle_flag(flag: str, reason: str) -> None:
    notify(f"{flag} has no effect: {reason}")


def _check(flags: SimpleNamespace) -> Idle:
    if not (flags.scenario or flags.cov or flags.data or flags.model or flags.beta):
        about_a_model = {"p", "response", "noise_sd", "margin", "probability", "budget"}
        yield about_a_model, "no model is given"
    if not flags.all_thresholds and flags.threshold is None:
        yield {"budget"}, "with no --threshold, Z is empty and Condition 12 needs no search"


def _solve(flags: SimpleNamespace) -> Idle:
    from rartheory.solvers.methods import parse_method
    from rartheory.solvers.rules.registry import rule_of_keywords
    from rartheory.solvers.tuning.rules import as_rule

    method = parse_method(flags.method)
    retaining = method.rule or rule_of_keywords(flags.retention, flags.threshold)
    shuffles = method.retains and retaining.draws
    if method.retains and not retaining.ranks:
        yield {"by"}, "this rule does not rank the variables one by one"
    last = flags.lam_star if method.family == "rar+" else flags.lam
    tunes, rule = flags.lam is None or last is None, as_rule(flags.tuning)
    folds = last is None if rule == "paper" else tunes and rule != "ebic"
    if not tunes:
        yield {"tuning"}, "every λ is given"
    # The estimators warn of folds that nothing uses.
    is_drawn = flags.folds is None or flags.folds.lstrip("+").isdigit()
    if not (shuffles or (folds and is_drawn)):
        yield {"seed"}, "this fit draws neither permutations nor folds"


def _conform(flags: SimpleNamespace) -> Idle:
    from rartheory.conformance.cases.checks import checks_for, optional_features
    from rartheory.conformance.cases.tasks import find_task

    choosing = {"only", "include", "expect_failure", "seed", "examples", "permutations"}
    if flags.list_names or flags.export is not None:
        mode = "--list" if flags.list_names else "--export"
        running = choosing | {"unsupported", "replay", "tolerance", "timeout", "startup_timeout"}
        yield running, f"{mode} covers every check, and runs no implementation"
    if flags.list_names:
        yield {"intercept", "standardize"}, "--list shows the same checks whatever is declared"
    if flags.replay is not None:
        yield choosing, "--replay runs one case, in place of the checks"
    task = find_task(flags.task or "solver").name
    if task == "retention":
        yield {"tolerance"}, "retained sets are compared exactly"
    if flags.examples == 0:
        yield {"seed"}, "--examples 0 leaves out the random cases"
    if flags.only:
        only = as_words(flags.only, "only")
        checks = [c for c in checks_for(task, optional_features(task)) if c.name in only]
        if not any(check.feature for check in checks):
            yield {"include"}, "--only names none of its checks"
        if not any(check.is_random for check in checks):
            yield {"seed", "examples"}, "--only names no random check"
        expected = [text.partition("=")[0].strip() for text in flags.expect_failure or ()]
        if absent := [name for name in expected if name not in only]:
            yield {"expect_failure"}, f"it names {', '.join(absent)}, which --only leaves out"


def _simulate(flags: SimpleNamespace) -> Idle:
    if flags.scheduler is not None and flags.workers == 1:
        yield {"workers"}, "a cluster has its own workers"
    # Every default list of methods retains, and has an ℓ1 path.
    methods = _methods(flags)
    if methods and not any(method.retains for method in methods):
        yield {"by"}, "none of the methods has a retention step"
    if methods and not any(m.retains and (m.rule is None or m.rule.ranks) for m in methods):
        yield {"by"}, "none of the methods ranks the variables one by one"
    if methods and all(method.penalty or method.family == "clean" for method in methods):
        yield {"grid"}, "none of the methods is tuned on an ℓ1 path"


def _reproduce(flags: SimpleNamespace) -> Idle:
    yield from _simulate(flags)
    if flags.data and not any(method.family in ("sis", "isis") for method in _methods(flags)):
        yield {"screening_size"}, "none of the methods is SIS or ISIS"


def _methods(flags: SimpleNamespace) -> tuple["Method", ...]:
    from rartheory.solvers.methods import parse_methods

    return parse_methods(flags.methods) if flags.methods else ()


_RULES: dict[str, Callable[[SimpleNamespace], Idle]] = {
    "check": _check,
    "solve": _solve,
    "conform": _conform,
    "simulate": _simulate,
    "reproduce": _reproduce,
}
