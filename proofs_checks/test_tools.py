"""The checks' own tools refuse what they should."""

import numpy as np
import pytest
import sympy
from flint import fmpq
from scipy import stats

from proofs_checks.exact_fits import Problem, exact
from proofs_checks.logic import require_implied
from proofs_checks.sampling import FALSE_ALARM, lower_confidence_bound
from proofs_checks.steps import PROVED, Refuted, step
from proofs_checks.symbolic import require_dominated, require_hump, s
from rartheory.conditions.rates.constraints import a1


def run_control(check):
    test = step("A0", "a claim", PROVED, "a method", rejects={"wrong": {"wrong": True}})(check)
    _, control = test.pytestmark[0].args[1]
    control()


def test_a_control_that_is_not_rejected_fails():
    with pytest.raises(pytest.fail.Exception, match="DID NOT RAISE"):
        run_control(lambda wrong=False: None)


def test_a_control_cannot_pass_by_breaking_its_check():
    def check(wrong=False):
        assert not wrong, "no instance was reached"

    with pytest.raises(AssertionError, match="no instance"):
        run_control(check)


def test_a_step_needs_a_control():
    with pytest.raises(ValueError, match="no negative control"):
        step("A0", "a claim", PROVED, "a method", rejects={})


def test_contradictory_premises_prove_nothing():
    with pytest.raises(AssertionError, match="contradict"):
        require_implied([a1 > 0, a1 < 0], a1 > 1)


def test_a_gap_that_dips_between_its_ends_is_refused():
    with pytest.raises(Refuted):
        require_hump(s * (s - 1), s, sympy.Integer(1), positive=sympy.Integer(1))


def test_a_bound_that_holds_only_at_first_is_refused():
    with pytest.raises(Refuted):
        require_dominated(sympy.exp(-s) / 2, sympy.exp(-2 * s), s, start=0)


def test_the_confidence_bound_has_its_stated_level():
    low = lower_confidence_bound(np.arange(300) < 20)
    assert stats.binom.sf(19, 300, low) == pytest.approx(FALSE_ALARM, rel=1e-6)


def test_exact_fits_soft_threshold_and_find_both_ends_of_a_tie():
    orthogonal = Problem(exact(np.eye(2)), exact([3, 0]), exact([0, 1], 2), fmpq(1, 2), frozenset())
    assert [list(fit) for fit in orthogonal.solutions] == [[2, 0]]
    copies = Problem(exact([[1, 1]]), exact([3, 0]), exact([0]), fmpq(1), frozenset())
    assert sorted(list(fit) for fit in copies.solutions) == [[0, 2], [2, 0]]
