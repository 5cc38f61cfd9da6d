"""The bounds on rounding against rationals, and the proofs that must survive such errors."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from rartheory.certificates import nearness
from rartheory.certificates.claim import read_claim
from rartheory.certificates.proof import floating, gap
from rartheory.certificates.proof.floating import InterceptGap, Kkt
from rartheory.certificates.proof.rational import as_float
from tests.certificates.brute_force import solve_by_enumeration

exactly = np.frompyfunc(Fraction, 1, 1)


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_each_rounding_error_is_within_its_bound(seed, centred):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(6, 3)) + rng.choice([-1e6, 0, 1e3], 3)
    X[:, 1] = X[:, 0] * (1 + 1e-9 * rng.normal(size=6))
    coef = np.array([1, -1, 0]) * rng.choice([-1e7, 1, 1e7]) + rng.normal(size=3)
    y, offset = X @ coef + rng.normal(size=6), rng.choice([-1e9, 0, 1e9])
    claim = read_claim(X, y, coef, 0.5, None, offset if centred else None)
    scaled = floating.scale_claim(claim)
    kkt, found = floating.measure_kkt(claim, scaled), floating.measure_intercept(claim)
    residual, columns = exactly(y) - exactly(X) @ exactly(coef), exactly(X)
    if centred:
        assert abs(abs(residual.mean() - Fraction(offset)) - Fraction(found.value)) <= found.error
        assert found.magnitude == pytest.approx(np.mean(abs(y) + abs(X) @ abs(coef)))
        residual, columns = residual - residual.mean(), columns - columns.mean(axis=0)
    else:
        assert found == (0, 0, 0)
    residual = residual / Fraction(2) ** scaled.exponent
    correlations = (residual @ columns).astype(float) / np.sqrt((columns**2).sum(0).astype(float))
    assert abs(correlations - kkt.correlations).max() <= kkt.error < 1e-13
    assert abs(math.sqrt(residual @ residual) - kkt.residual_norm) <= kkt.residual_error
    largest = max(abs(scaled.y).max(), scaled.contributions.max())
    assert 1 / 4 <= largest < 1


@pytest.mark.parametrize("y", [[-1e200, 1e-200], [0, 1e200], [1e-200, 0]])
@pytest.mark.parametrize("column", [[-1e200, 1e-200], [0, -1e-200], [1e70, 0]])
def test_scaling_brings_the_extremes_near_one(column, y):
    with np.errstate(all="ignore"):
        scaled = floating.scale_claim(read_claim(np.c_[column, [0, 0]], y, [0, 7], 1, None, None))
    assert 1 / 2 <= abs(scaled.y).max() < 1 and 1 / 2 <= scaled.norms[0] < 1
    assert scaled.contributions.tolist() == [0, 0]


def misled(seed):
    """A wrong candidate, with measurements that err, within their bounds, towards the optimum."""
    rng = np.random.default_rng(seed)
    p = rng.integers(1, 4)
    X = (np.eye(4)[:, :p] + rng.choice([0, 0.3]) * rng.normal(size=(4, p))) * rng.uniform(1, 3, p)
    y, lam = rng.normal(size=4) * [3, 3, 3, rng.choice([0, 1])], rng.choice([0.1, 0.4])
    weights = rng.choice([0, 1, 1], p)
    best = np.array(solve_by_enumeration(X, y, lam, weights).vertices[0], dtype=float)
    coef = best * rng.choice([0, 0.9, 1, 1, 1.1], p) + rng.choice([0, 0, 0, 0.05, -0.05], p)
    claim = read_claim(X, y, coef, lam, weights, None)
    scaled = floating.scale_claim(claim)
    unit, lengths = 2.0**-scaled.exponent, np.linalg.norm(X, axis=0)
    own, optimal = (y - X @ coef) * unit, (y - X @ best) * unit
    seen = own + rng.choice([0, 0.5, 1, -1]) * (optimal - own)
    correlations = (seen + rng.choice([0, 0.5, 1]) * (optimal - seen)) @ X / lengths
    signs = np.sign(coef)
    kkt = Kkt(
        correlations,
        np.where(
            signs, abs(correlations - signs * scaled.bounds), abs(correlations) - scaled.bounds
        ),
        abs(correlations - seen @ X / lengths).max() + 1e-12,
        np.linalg.norm(seen - own) + 1e-12,
        np.linalg.norm(seen),
        np.linalg.norm(y * unit - seen),
    )
    objectives = [
        r @ r + 8 * lam * unit**2 * (weights @ abs(b)) for r, b in ((own, coef), (optimal, best))
    ]
    return (claim, scaled, kkt), objectives, best * lengths * unit, (coef - best) * lengths * unit


@pytest.mark.slow
@pytest.mark.parametrize("start", range(0, 300, 50))
def test_the_bounds_hold_whatever_the_errors_hide(sharp_floor, start):
    sharp = Counter()
    for seed in range(start, start + 50):
        facts, (own, least), best, errors = misled(seed)
        claim, scaled, kkt = facts
        dual = gap.by_duality(*facts, np.flatnonzero(claim.unpenalized))
        floor = gap.objective_floor(scaled, kkt)
        assert own - least <= dual + 1e-12 and floor <= own, seed
        sharp["dual"] += 1e-9 < dual < 1.01 * (own - least)
        sharp["floor"] += floor > 0.999 * own
        if found := gap.by_curvature(*facts, 0):
            assert own - least <= found.radius**2 + 1e-12, seed
            assert np.linalg.norm(errors) <= found.coefficient_error, seed
            assert not np.delete(best, found.variables).any(), seed
            sharp["curvature"] += found.radius**2 < 1.01 * (own - least)
            near = nearness.from_bounds(scaled, kkt, dual, floor, found.coefficient_error)
            fit = scaled.X / scaled.norms @ best
            size = min(np.linalg.norm(fit), np.linalg.norm(scaled.y - fit))
            yardstick = max(size, abs(best[claim.weights > 0]).max(initial=0))
            assert 0 <= as_float(near.optimum) <= least + 1e-12, seed
            assert abs(errors).max() <= near.distance * (yardstick + 1e-300), seed
    assert sharp["floor"] and sharp["dual"] + sharp["curvature"], sharp


def test_the_dual_bound_is_the_gap_at_a_scaled_residual():
    # With X = I, nλ = 1 and r = (2, 1), the dual point is r/2.
    claim = read_claim(np.eye(2), [5, 1], [3, 0], 0.5, None, None)
    scaled = floating.scale_claim(claim)
    found = gap.by_duality(claim, scaled, floating.measure_kkt(claim, scaled), np.arange(0))
    assert 5 / 4 < found * 4.0**scaled.exponent < 5 / 4 * 1.0001
    # With r = (1/2, 0) it is r itself, and the gap is 2·(nλ − 1/2)·|b|.
    claim = read_claim(np.eye(2), [-5, 0], [-4.5, 0], 0.5, None, None)
    scaled = floating.scale_claim(claim)
    found = gap.by_duality(claim, scaled, floating.measure_kkt(claim, scaled), np.arange(0))
    assert 4.5 < found * 4.0**scaled.exponent < 4.5 * 1.0001


def test_a_variable_within_the_margin_counts_as_at_its_bound():
    claim = read_claim(np.eye(3), [5, 0.9, 0.5], [4, 0, 0], "1/3", None, None)
    scaled = floating.scale_claim(claim)
    kkt, unit = floating.measure_kkt(claim, scaled), 2.0**-scaled.exponent
    for margin, variables in ((0.09, [0]), (0.11, [0, 1]), (0.51, [0, 1, 2])):
        assert gap.by_curvature(claim, scaled, kkt, margin * unit).variables.tolist() == variables


def test_a_spare_column_is_left_out_of_the_curvature():
    claim = read_claim([[1, 1], [0, 0]], [2, 1], [1, 1], 0, None, None)
    scaled = floating.scale_claim(claim)
    facts = claim, scaled, floating.measure_kkt(claim, scaled), 0
    assert gap.by_curvature(*facts) is None
    assert gap.by_curvature(*facts, [1]).variables.tolist() == [0]


def test_an_intercept_costs_n_times_its_largest_square():
    scaled = floating.scale_claim(read_claim(np.eye(3), [6, 0, 0], [0, 0, 0], 1, None, None))
    cost = gap.intercept_cost(scaled, InterceptGap(0.5, 0.25, 1)) * 4.0**scaled.exponent
    assert 3 * 0.75**2 < cost < 3 * 0.75**2 * 1.0001


def test_the_floor_under_an_objective_counts_the_penalty():
    claim = read_claim(np.eye(3), [5, 1, 0], [3, 0, -1], "1/3", None, None)
    scaled = floating.scale_claim(claim)
    floor = gap.objective_floor(scaled, floating.measure_kkt(claim, scaled)) * 4.0**scaled.exponent
    assert 14 * 0.9999 < floor < 14


def test_a_long_sum_errs_within_its_bound():
    # Each small term is lost beside the first, so the error grows with the number of rows.
    column = np.append(1, np.full(4000, 2.0**-27))
    scaled = floating.scale_claim(read_claim(column[:, None], column, [0], 0, None, None))
    in_order = (scaled.y * scaled.X[:, 0]).cumsum()[-1] / scaled.norms[0]
    exact = float(exactly(scaled.y) @ exactly(scaled.X[:, 0])) / scaled.norms[0]
    assert 100 * floating.EPS < exact - in_order <= scaled.correlation_error(scaled.y)
