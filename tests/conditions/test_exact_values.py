"""Surds against sympy, the largest of enclosed numbers, and least eigenvalues."""

import itertools
import math
import operator
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from flint import fmpq

from rartheory.conditions import check
from rartheory.errors import InputError
from rartheory.models import BlockDiagonal, Identity, Model
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.numerics.surds import as_float, as_number, float_bounds, root
from rartheory.population import eigenvalues
from rartheory.population.marginals import Population
from rartheory.population.measures import Contenders, Measure, largest
from rartheory.population.slopes import ABOVE, BELOW, Crossings, SlopeLaw
from rartheory.population.witness import Witness

EXPRESSIONS = [
    lambda sqrt: sqrt(2) + 3 * sqrt(8),
    lambda sqrt: sqrt(98),
    lambda sqrt: 1 - sqrt(3) + sqrt(2),
    lambda sqrt: abs(sqrt(2) - 3),
    lambda sqrt: sqrt(18) + 5 - 3 * sqrt(2),
    lambda sqrt: sqrt(12) - 2 * sqrt(3),
    lambda sqrt: sqrt(10**80 + 1) - 10**40,
]


@pytest.mark.parametrize("pair", [*itertools.combinations_with_replacement(EXPRESSIONS, 2)])
def test_surds_compare_and_round_as_sympy_says(pair):
    ours = [expression(lambda value: root(fmpq(value))) for expression in pair]
    theirs = [expression(sympy.sqrt).evalf(100, maxn=400) for expression in pair]
    for compare in (operator.lt, operator.le, operator.eq, operator.ge, operator.gt):
        assert compare(*ours) == compare(*(sympy.Float(value, 60) for value in theirs))
    low, high = float_bounds(ours[0])
    assert low <= theirs[0] <= high and as_float(ours[0]) == float(theirs[0])
    assert isinstance(as_number(ours[0]), F) == pair[0](sympy.sqrt).is_Rational


def test_a_float_is_its_own_bounds_and_an_overflow_has_one():
    assert float_bounds(fmpq(1, 4)) == (0.25, 0.25)
    assert float_bounds(fmpq(10**400)) == (np.finfo(float).max, math.inf)


def contest(values, radii, affordable=math.inf, **options):
    """Two lists of contenders. Exact values cost nothing, but only so many can be had."""
    asked = []

    def group(start, stop):
        def exactly(positions, budget):
            if len(asked) + len(positions) > affordable:
                raise OverBudget
            asked.extend(positions)
            return [fmpq(*values[start + k].as_integer_ratio()) for k in positions]

        ball = Ball(np.array(values[start:stop], float), np.array(radii[start:stop], float))
        return Contenders(ball, exactly, lambda k: Witness(variable=start + k))

    budget = Budget()
    budget.left = options.pop("left", budget.left)
    return largest([group(0, 2), group(2, None)], budget, **options), len(asked)


@pytest.mark.parametrize("seed", range(40))
def test_the_largest_is_enclosed_however_little_is_exact(seed):
    rng = np.random.default_rng(seed)
    values = (rng.integers(0, 6, 7) / rng.choice([4, 5, 8])).tolist()
    radii, best = rng.choice([1e-12, 0.05, 0.3], 7), max(values)
    for affordable in (0, 1, 3):
        found, _ = contest(values, radii, affordable)
        assert max(np.subtract(values, radii)) - 1e-15 <= found.lower <= best <= found.upper
        assert found.estimate == best == values[found.witness.variable] or affordable
        assert found.lower <= found.estimate <= found.upper
        assert found.below_one is (False if found.lower >= 1 else found.upper < 1 or None)
    found, asked = contest(values, radii)
    assert (found.value, found.witness.variable) == (best, values.index(best))
    assert asked == np.count_nonzero(values + radii >= max(values - radii) - 1e-15)


def test_only_an_open_verdict_gets_a_budget_of_its_own():
    def asked(values, **options):
        return contest(values, [0.01] * 3, left=0, **options)[1]

    assert asked([0.999, 0.2, 0.998], against_one=True) == 2
    assert asked([0.999, 0.2, 0.998]) == asked([0.5, 0.2, 0.5], against_one=True) == 0
    assert asked([1.5, 0.2, 1.5], against_one=True) == 0
    assert asked([1.0, 0.2, 0.998], against_one=True) == 1


@pytest.mark.parametrize(
    ("best", "ceiling", "below_one", "exact"),
    [(0.5, 0.5, True, True), (0.5, 0.9, True, False), (0.5, 1, None, False), (1, 3, False, False)],
)
def test_a_ceiling_stands_for_what_was_left_out(best, ceiling, below_one, exact):
    found, _ = contest([0.25, best, 0], [0.1] * 3, ceiling=ceiling)
    assert (found.lower, found.upper, found.below_one) == (best, ceiling, below_one)
    assert (found.exact is not None) is exact


def test_a_value_is_reported_only_when_pinned_down_and_never_rounded_up_to_one():
    for lower, width, pinned in ((0, 9e-8, 1), (0, 15e-8, 0), (100, 9e-6, 1), (100, 15e-6, 0)):
        assert Measure(lower, lower + width, lower).value == (lower if pinned else None)
    assert Measure(1 - 1e-9, 1, 1.0, below_one=True).value == math.nextafter(1, 0)


def least_eigenvalue(*blocks, **options):
    cov = BlockDiagonal([Identity(1), *blocks])
    return check(Model(cov, [0] + [1] * (cov.p - 1)), **options).conditions[1].value


def test_a_least_eigenvalue_is_a_fraction_only_if_it_is_proved_one():
    golden, third = [[2, 1], [1, 3]], [[1, "2/3"], ["2/3", 1]]
    found = least_eigenvalue(third, golden, np.diag([7, 9]), [[1, 0.2], [0.2, 1]])
    assert isinstance(found, F) and found == F(1, 3)
    found = least_eigenvalue(np.diag([7, 2]), golden, [[20, 1], [1, 30]])
    assert isinstance(found, float) and found == pytest.approx((5 - 5**0.5) / 2)
    assert least_eigenvalue(np.diag([7, 0.1, 9])) == F(1, 10)
    near = least_eigenvalue([[1, F(2, 3) + F(1, 10**14)], [F(2, 3) + F(1, 10**14), 1]])
    assert isinstance(near, float)
    assert least_eigenvalue([[4, 4], [4, 9]], [[5]], standardize=True) == F(1, 3)
    assert least_eigenvalue([[5]], standardize=True) == 1


@pytest.mark.parametrize("standardize", [False, True])
def test_a_nearly_singular_block_keeps_its_relative_accuracy(standardize):
    link = 30 * (1 - F(1, 10**20))
    found = least_eigenvalue([[9, link], [link, 100]], standardize=standardize)
    assert found == pytest.approx(1e-20 if standardize else 1800e-20 / 109, rel=1e-9, abs=0)


def test_many_variances_are_compared_in_floats(monkeypatch):
    monkeypatch.setattr(eigenvalues, "_EXACT_VARIANCES", 0)
    assert least_eigenvalue(np.diag([7, 0.25, 9])) == 0.25


def test_a_constant_variable_is_named():
    model = Model(np.diag([1, 2, 0, 3]), [0, 1, 1, 1])
    assert check(model).conditions[1].reason == "Σ_SS is singular: variable 2 has variance 0"
    with pytest.raises(InputError, match="variable 2 has variance 0, so it cannot be standard"):
        check(model, standardize=True)


@pytest.mark.parametrize(
    ("variance", "unit", "standardized", "note"),
    [
        (1, True, False, ""),
        (1 + F(1, 10**30), True, True, "differ from 1 only by rounding"),
        (1 - F(9, 10**13), True, True, "differ from 1 only by rounding"),
        (1 - F(15, 10**13), False, False, "run from 0.999999999998"),
        (F(1, 3), False, False, "run from 0.3333 to 1,"),
    ],
)
def test_a_unit_diagonal_is_exact_or_rounded_or_absent(variance, unit, standardized, note):
    report = check(Model([[1, 0], [0, variance]], [1, 0]))
    assert (report.verdicts["Theorem 1"].holds, report.standardized) == (unit or None, standardized)
    assert len(report.notes) == bool(note) and note in "".join(report.notes)


def test_the_law_of_each_slope_follows_its_own_variance():
    cov, beta = np.array([[4, 1, 1, 0], [1, 2, 0, 0], [1, 0, 9, 0], [0, 0, 0, 5]]), [1, 0, 0, 0]
    law = SlopeLaw(Population(Model(cov, beta, 2)))
    centres = cov[0] / cov.diagonal()
    assert law.centres.mid[law.classes] == pytest.approx(centres)
    assert law.spreads.mid[law.classes] ** 2 == pytest.approx(8 / cov.diagonal() - centres**2)


@pytest.mark.parametrize("centre", [0.1, 0.45, 0.9])
@pytest.mark.parametrize("spread", [0.05, 0.4])
def test_distances_enclose_every_corner(centre, spread):
    balls = (Ball(np.array([mid]), np.array([0.1])) for mid in (centre, spread))
    crossings = Crossings.of(*balls, 0.5)
    for kind, side in ((ABOVE, -1), (BELOW, 1)):
        corners = [
            (0.5 + side * (centre + a)) / max(spread + b, 1e-300)
            for a, b in itertools.product([-0.1, 0.1], repeat=2)
        ]
        found = np.clip(np.ravel(crossings[kind].distances), -1e9, 1e9)
        assert found == pytest.approx(np.clip([min(corners), max(corners)], -1e9, 1e9))
