"""Standardising, guaranteed sample sizes, and values closer than floating point resolves."""

from fractions import Fraction

import pytest

import rartheory as rt

UNIT = rt.Model([[1, "1/2"], ["1/2", 1]], [2, 0])
# The same model with variable 1 in units four times as large.
SCALED = rt.Model([[1, 2], [2, 16]], [2, 0])


def test_breakpoints_closer_than_floats_are_ordered_exactly():
    tiny = Fraction(1, 10**30)
    ranges = rt.threshold_map(rt.Model(rt.Identity(4), [1 + tiny, 1, 1 + 2 * tiny, 0])).ranges
    assert [found.high for found in ranges[:-1]] == [1, 1 + tiny, 1 + 2 * tiny]
    assert [tuple(found.strong_signals) for found in ranges] == [(0, 1, 2), (0, 2), (2,), ()]


def test_standardised_bounds_are_those_of_the_rescaled_model():
    expected = rt.retention_bounds(UNIT, 30, 1.5, standardize=True).exact_retention.lower
    found = rt.retention_bounds(SCALED, 30, 1.5, standardize=True).exact_retention.lower
    assert found == pytest.approx(expected)
    assert rt.retention_bounds(SCALED, 30, 1.5).exact_retention.lower != pytest.approx(expected)


@pytest.mark.parametrize("event", ["sure_retention", "exact_retention"])
def test_the_sample_size_is_the_first_that_guarantees_the_probability(event):
    def bounds(n):
        return getattr(rt.retention_bounds(UNIT, n, 1.5, probability=0.99), event)

    n = bounds(10).sample_size
    assert bounds(n - 1).lower < 0.99 <= bounds(n).lower


def test_a_sweep_standardises_only_when_asked():
    def lasso_applies(**options):
        return rt.sweep(lambda t: SCALED, {"t": [0]}, **options).points[0].verdicts["Proposition 1"]

    assert (lasso_applies(), lasso_applies(standardize=True)) == (False, True)


def test_a_rational_least_eigenvalue_stays_exact_beside_an_irrational_block():
    cov = rt.BlockDiagonal([[[2, 1], [1, 3]], [["1/3"]]])
    assert rt.check(rt.Model(cov, [1, 1, 1])).conditions[1].value == Fraction(1, 3)
