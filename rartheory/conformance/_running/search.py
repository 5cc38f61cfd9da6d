"""Searching random cases for a failure, and shrinking it, with Hypothesis."""

import contextlib
import random
from collections.abc import Callable

import hypothesis
import numpy as np
from hypothesis.errors import NoSuchExample, Unsatisfiable

from rartheory.conformance._running.isolation import isolated_hypothesis
from rartheory.conformance.cases import awkward_models
from rartheory.conformance.cases.checks import Check
from rartheory.conformance.cases.declarations import is_settled
from rartheory.conformance.cases.features import is_supported
from rartheory.conformance.cases.generated import random_cases
from rartheory.conformance.cases.tasks import Case, make_case
from rartheory.conformance.options import CheckOptions, replay_token
from rartheory.conformance.results import Failure

# Shrinking a failure calls the implementation, which may be slow. The size is arbitrary.
_SHRINKING_CALLS = 400
# A crash costs a restart of the program.
_CALLS_PER_CRASH = 40


class _Stop(BaseException):
    """Leaves Hypothesis at once, where an `Exception` would be shrunk as a finding."""


def search(
    check: Check,
    options: CheckOptions,
    attempt: Callable[[Case], Failure | None],
    is_lost: Callable[[], bool],
) -> tuple[int, Failure | None]:
    """The number of distinct cases up to the first failure, and the smallest failure like it."""
    # Remembering each outcome keeps an implementation that answers at random from looking flaky.
    outcomes: dict[str, bool] = {}
    failures: list[Failure] = []
    calls, budget = 0, _SHRINKING_CALLS

    def fails(case: Case) -> bool:
        nonlocal calls, budget
        key = replay_token(case)
        if key in outcomes:
            return outcomes[key]
        if budget <= 0:
            raise _Stop
        failure = attempt(case)
        if not failures:
            calls += 1
        else:
            budget -= _CALLS_PER_CRASH if failure and failure.kind == "crash" else 1
        if failure and is_lost():
            failures[:] = [failure]
            raise _Stop
        outcomes[key] = failure is not None and (not failures or failure.kind == failures[0].kind)
        if failure and outcomes[key]:
            failures.append(failure)
        return outcomes[key]

    # A smaller seed does not give a smaller model.
    is_seeded = check.name == awkward_models.CHECK
    settings = hypothesis.settings(
        # The caller's own profile must not change the cases.
        hypothesis.settings.get_profile("default"),
        backend="hypothesis",
        max_examples=options.examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * (not is_seeded)],
        verbosity=hypothesis.Verbosity.quiet,
    )
    with isolated_hypothesis(), contextlib.suppress(NoSuchExample, Unsatisfiable, _Stop):
        cases = random_cases(check, options.unsupported, options.declared)
        hypothesis.find(
            cases.filter(lambda case: is_supported(case, options.unsupported)),
            fails,
            settings=settings,
            random=random.Random(f"{check.name} {options.seed}"),
        )
        # An ill-conditioned case with fewer rows may be beyond double precision.
        if "weights" in check.task.parameters and not check.feature and failures[-1].case:
            _delete_rows(
                failures[-1].case,
                lambda case: (
                    is_supported(case, options.unsupported) and is_settled(case) and fails(case)
                ),
            )
        if is_seeded and failures[-1].case:
            _delete_variables(failures[-1].case, fails)
    return calls, min(reversed(failures), key=_size, default=None)


def _delete_rows(case: Case, fails: Callable[[Case], bool]) -> None:
    """Try the case without each row in turn; Hypothesis sometimes leaves idle ones."""
    for row in reversed(range(len(case["y"]))):
        if len(case["y"]) > 1:
            X, y = np.delete(case["X"], row, axis=0), np.delete(case["y"], row)
            smaller = case.with_arguments(X=X, y=y)
            case = smaller if fails(smaller) else case


def _delete_variables(case: Case, fails: Callable[[Case], bool]) -> None:
    for j in reversed(range(case.p)):
        kept = np.delete(np.arange(case.p), j)
        cov, beta = case["cov"][np.ix_(kept, kept)], case["beta"][kept]
        smaller = make_case("population", cov, beta, case["threshold"], case["margin"])
        case = smaller if awkward_models.is_clear(smaller) and fails(smaller) else case


def _size(failure: Failure) -> int:
    assert failure.case is not None
    return failure.case.matrix.size
