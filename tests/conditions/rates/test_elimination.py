"""Fourier-Motzkin elimination against HiGHS, on random systems with small integer entries."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from rartheory.conditions.rates.elimination import (
    Inequality,
    Linear,
    Range,
    is_solvable,
    minimal_conflicts,
    value_range,
)

NAMES = ("x", "y", "z")
x, y, z = map(Linear.variable, NAMES)


def random_system(seed, size=6):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-2, 3, size=(size, 4)) * (rng.random((size, 4)) < 0.7)
    return [
        Inequality(int(a) * x + int(b) * y + int(c) * z + int(d), bool(rng.integers(2)))
        for a, b, c, d in rows
    ]


def as_arrays(system):
    matrix = np.array([[-float(row.slack.terms.get(n, 0)) for n in NAMES] for row in system])
    return matrix, np.array([float(row.slack.constant) for row in system])


def solvable_by_highs(system):
    """Maximise the least slack of the strict rows. With these entries it is 0 or above 1e-4."""
    matrix, constants = as_arrays(system)
    strict = np.array([[float(row.strict)] for row in system])
    bounds = [(None, None)] * 3 + [(0, 1)]
    best = linprog([0, 0, 0, -1], np.hstack([matrix, strict]), constants, bounds=bounds)
    return best.status == 0 and -best.fun > 1e-7


@pytest.mark.slow
def test_conflicts_are_exactly_the_minimal_unsolvable_subsystems():
    sizes = set()
    for seed in range(25):
        system = random_system(seed)
        expected = []
        for size in range(1, 5):  # Helly: three variables need at most four rows
            for rows in map(frozenset, combinations(range(len(system)), size)):
                if any(found <= rows for found in expected):
                    continue
                if not solvable_by_highs([system[i] for i in rows]):
                    expected.append(rows)
        assert set(minimal_conflicts(system)) == set(expected), seed
        sizes |= {len(rows) for rows in expected}
    assert sizes == {1, 2, 3, 4}


@pytest.mark.slow
def test_ranges_have_the_ends_of_the_closure_and_know_which_are_reached():
    seen = set()
    for seed in range(120):
        system = random_system(seed, size=5)
        if not is_solvable(system):
            continue
        form = x - 2 * y + 1
        found = value_range(form, system)
        ends = ((1, found.low, found.low_included), (-1, found.high, found.high_included))
        for sign, end, included in ends:
            best = linprog([sign, -2 * sign, 0], *as_arrays(system), bounds=(None, None))
            if end is None:
                assert best.status != 0, seed
            else:
                assert float(end) == pytest.approx(sign * best.fun + 1, abs=1e-7), seed
                assert included == solvable_by_highs([*system, form >= end, form <= end]), seed
            seen.add((sign, end is None, included))
    assert len(seen) == 6


def test_a_strict_and_a_weak_bound_at_one_point_leave_it_out():
    assert value_range(x, [x >= 0, x > 0, x < 1, x <= 1]) == Range(0, 1, False, False)


def test_range_membership_and_text():
    half_open = Range(Fraction(0), Fraction(1, 5), False, True)
    assert [v in half_open for v in (-1, 0, Fraction(1, 9), Fraction(1, 5), 1)] == [0, 0, 1, 1, 0]
    assert str(half_open) == "(0, 1/5]"
    assert str(value_range(x, [y > 0])) == "(-∞, ∞)"
    assert str(value_range(2 * x, [x >= 1, x <= 1])) == "2"


def test_a_chained_comparison_is_refused_rather_than_halved():
    with pytest.raises(TypeError, match="two inequalities"):
        _ = 0 < x < 1
