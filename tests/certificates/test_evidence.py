"""The bounds behind a verdict, and the reasons given for it."""

import math

import numpy as np
import pytest

from rartheory.certificates import certify
from rartheory.certificates.claim import read_claim
from rartheory.certificates.proof.floating import scale_claim
from rartheory.certificates.proof.gap import singular_value_floor
from rartheory.errors import InputError


@pytest.mark.parametrize("gap", [1, 1e-1, 1e-3, 1e-5, 1e-9, 0])
@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
@pytest.mark.parametrize("n", [2, 9])
def test_the_singular_value_floor_is_a_floor(gap, scale, n):
    X = np.zeros((n, 2))
    X[:2] = [[1, 1], [0, gap]]
    least = np.linalg.svd(X / np.linalg.norm(X, axis=0), compute_uv=False)[-1]
    scaled = scale_claim(read_claim(X * scale, np.ones(n), [0, 0], 1, None, None))
    floor = singular_value_floor(scaled, np.arange(2))
    assert floor <= least and (floor > 0) == (gap > 1e-6)


def test_a_loose_candidate_does_not_hide_a_tie():
    # The optimum is 2, split freely. Overshooting makes the second column look slack.
    assert certify([[1, 1]], [3], [2 + 1e-6, 0], 1, tolerance=1e-4).unique is False
    # A variable that is only near its bound is cleared without exact work.
    found = certify(np.eye(2), [3, 1 - 1e-7], [2 + 1e-6, 0], 0.5, tolerance=1e-4)
    assert found.unique is True and "linearly independent" in found.unique_reason


@pytest.mark.parametrize("lam", [1, 1e-30])
def test_only_an_unpenalised_zero_column_may_have_a_coefficient(lam):
    X, y, best = [[1, 0], [0, 0]], [3, 1], 3 - 2 * lam
    free = certify(X, y, [best, 5], lam, [1, 0])
    assert (free.optimal, free.unique) == (True, False)
    penalized = certify(X, y, [best, 5], lam)
    assert (penalized.optimal, penalized.worst_variable) == (False, 1)


def test_dependent_unpenalised_columns_are_named():
    found = certify([[1, 0], [0, 0]], [3, 1], [3, 0], 0)
    assert found.unique is False and "unpenalised columns" in found.unique_reason


def test_a_rounded_intercept_passes_on_many_rows():
    y = 1e12 + np.random.default_rng(0).normal(size=400)
    X, best = np.zeros((400, 1)), math.fsum(y) / 400
    assert certify(X, y, [0], 1, intercept=best).optimal is True
    assert certify(X, y, [0], 1, intercept=best + 0.1).optimal is False


def test_an_exact_verdict_says_what_it_found():
    def report(coef):
        return str(certify(np.eye(2), [3, 0], coef, "1/3", exact=True))

    assert "variable 0 cannot stay at 0" in report([0, 0])
    assert "variable 1 cannot keep its sign" in report([7 / 3, 1])
    assert "b[0] = 7/3" in report([7 / 3, 0])


def test_an_infinity_among_fractions_is_located():
    with pytest.raises(InputError, match=r"X\[1, 0\] is inf"):
        certify([["1/3"], [np.inf]], [1, 2], [0], 1, intercept=0)


def test_a_tiny_share_of_a_duplicate_column_keeps_its_value():
    found = certify([[1, 1]], [3], [1e-20, 2], 1, exact=True)
    assert (found.optimal, found.exact_coef[0]) == (True, 1e-20)
