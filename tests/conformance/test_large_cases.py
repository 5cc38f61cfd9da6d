"""Random correlated cases of realistic size."""

import numpy as np
import pytest

from rartheory import conformance
from rartheory.conformance.cases.large import large_cases
from rartheory.conformance.cases.tasks import TASKS
from tests.conformance import implementations as right
from tests.conformance.examples import solve as exact

pytestmark = pytest.mark.slow


def test_the_sizes_and_the_seed():
    first, again, other = (large_cases(TASKS["solver"], seed, 50) for seed in (3, 3, 4))
    assert (first[0]["X"].shape, first[-1]["X"].shape) == ((100, 20), (200, 2000))
    assert np.array_equal(first[-1]["y"], again[-1]["y"])
    assert not np.array_equal(first[-1]["y"], other[-1]["y"])


def frozen_after_two_sweeps(X, y, lam, w):
    return exact(X, y, lam, np.where(right.descent(X, y, lam, w, sweeps=2) != 0, w, np.inf))


@pytest.mark.parametrize("seed", range(3))
def test_zeros_that_are_never_rechecked_are_caught(seed):
    report = conformance.check_solver(
        frozen_after_two_sweeps, only=["random-large"], seed=seed, unsupported=["large"]
    )
    assert "should enter" in report.failures[0].finding


def screened_to_500(X, y, lam, w):
    w[np.argsort(-np.abs(y @ X))[500:]] = np.inf
    return exact(X, y, lam, w)


def test_a_fault_that_needs_many_variables_is_caught_and_replays():
    (failure,) = conformance.check_solver(screened_to_500, only=["random-large"]).failures
    assert failure.case.p == 2000 and len(failure.replay) < 100
    (again,) = conformance.check_solver(screened_to_500, replay=failure.case.name).failures
    assert again.reason == failure.reason
    assert conformance.check_solver(screened_to_500, only="random-large", unsupported="large")
