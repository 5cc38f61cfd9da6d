import itertools
from fractions import Fraction as F

import numpy as np
import pytest

from rartheory.conditions import check
from rartheory.models import (
    BlockDiagonal,
    Equicorrelated,
    Identity,
    LowRankPlusDiagonal,
    Model,
    Toeplitz,
    scenario,
)
from rartheory.numerics.balls import Ball
from rartheory.population.subset_search import sweeps_of
from tests.conditions.brute_force import assert_matches, norm, quantities


def enumerated(cov, s):
    """Condition 12 in floats, with the first s variables penalised and every noise in Z."""
    noises, best = range(s, len(cov)), 0
    for T in (T for k in range(len(noises)) for T in itertools.combinations(noises, k)):
        Q, rows = [*range(s), *T], [j for j in noises if j not in T]
        best = max(
            best, np.abs(np.linalg.solve(cov[np.ix_(Q, Q)], cov[np.ix_(Q, rows)])[:s]).sum(0).max()
        )
    return best


def dense(seed, s, m):
    factors = np.random.default_rng(seed).integers(-3, 4, (s + m, 2 * (s + m)))
    return Model(factors @ factors.T, [1] * s + [0] * m)


def twelfth(model, **options):
    return check(model, 10**6, 10**6, **options).conditions[12]


@pytest.mark.parametrize(("seed", "s"), list(enumerate([1, 2, 3, 5, 7, 9] * 2)))
@pytest.mark.slow
def test_search_finds_the_enumerated_value_and_every_budget_encloses_it(seed, s):
    model = dense(seed, s, 11)
    found = twelfth(model)
    assert isinstance(found.value, F)
    assert found.value == pytest.approx(enumerated(model.cov.toarray(), s), rel=1e-11)
    for budget in (0, 300, 1500):
        partial = twelfth(model, budget=budget)
        assert partial.lower <= found.value <= partial.upper < np.inf
        assert partial.holds in (None, found.holds)


def hub(seed, sizes, s):
    """Strong noises in components that are independent given S, and one noise linked to all."""
    rng, m = np.random.default_rng(seed), sum(sizes) + 1
    residual, start = np.zeros((m, m), dtype=int), 0
    for size in sizes:
        residual[start : start + size, start : start + size] = rng.integers(-2, 3, (size, size))
        start += size
    residual += 5 * np.eye(m, dtype=int)
    residual[-1, :-1] = rng.integers(-4, 5, m - 1)
    slopes = rng.integers(-2, 3, (m, s))
    slopes[:-1, 0], slopes[-1, 0] = rng.choice([-1, 1], m - 1), 0
    factors = np.block([[np.eye(s, dtype=int), np.zeros((s, m), dtype=int)], [slopes, residual]])
    return (factors @ factors.T).tolist(), [100] + [1] * (s - 1) + [0] * m


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_components_add_their_effects(seed):
    cov, beta = hub(seed, [2, 1, 2], 3)
    assert_matches(check(Model(cov, beta), 130, 80), cov, beta, 130, 80)


def test_many_components_need_no_enumeration():
    cov, beta = hub(0, [2] * 20, 3)
    found = check(Model(cov, beta), 130, 80, budget=5000).conditions[12]
    assert len(found.witness.subset) > 10
    assert found.value == norm(cov, list(found.witness.subset), [found.witness.noise], [0, 1, 2])


@pytest.mark.slow
@pytest.mark.parametrize("gap", [F(-1, 10**15), 0, F(1, 10**15), F(-1, 10**40)])
def test_boundary_reached_at_an_inner_subset(gap):
    model = dense(3, 3, 12)
    inner = twelfth(model)
    assert 3 < len(inner.witness.subset) < 14
    # Scaling every noise scales the value.
    scale = np.array([1] * 3 + [(1 + gap) / inner.value] * 12)
    found = twelfth(Model(model.cov.toarray(exact=True) * scale * scale[:, None], model.beta))
    assert (found.value, found.holds) == (1 + gap, gap < 0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "small"), [("4C", "2C"), ("4D", "2D")])
def test_every_noise_in_z(name, small):
    report = check(scenario(name), 0.2, 0.2)
    assert len(report.strong_noises) == 3179
    assert (
        report.conditions[12].value
        == check(scenario(small, p=4), 0.2, 0.2).conditions[12].value
        > 0
    )


def test_negative_equicorrelation_peaks_at_the_largest_subset():
    found = twelfth(Model(Equicorrelated(10**5, "-1/200000"), {0: 1}))
    assert found.value == F(1, 200000 - (10**5 - 2))
    assert len(found.witness.subset) == 10**5 - 1


@pytest.mark.slow
def test_bounds_settle_a_z_too_large_to_search():
    loadings = np.random.default_rng(0).uniform(0.3, 0.6, 5000)
    for cov in (LowRankPlusDiagonal(loadings, 1), Toeplitz([1, 0.1], 5000)):
        found = twelfth(Model(cov, {7: 1}), budget=500)
        assert found.holds is True
        assert 0 < found.lower <= found.upper < 1


def test_the_worst_subset_behind_another_block():
    inner = dense(3, 2, 6)
    shifted = Model(BlockDiagonal([Identity(3), inner.cov]), [0, 0, 0, *inner.beta])
    level = np.sort(abs(inner.marginal_coefficients()[2:]))[2] + 10**6
    own, found = (check(model, level, 10**6).conditions[12] for model in (inner, shifted))
    assert found.value == own.value and len(own.witness.subset) > 2
    assert found.witness.noise == own.witness.noise + 3
    assert found.witness.subset == tuple(j + 3 for j in own.witness.subset)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_zeros_that_are_only_assumed_are_proved_once_the_verdict_needs_them(as_if_large, seed):
    cov, beta = hub(seed, [2, 1, 2], 3)
    value = quantities(cov, beta, 10**6, 10**6)[12]
    found = twelfth(Model(cov, beta))
    assert found.lower <= value <= found.upper < value + 1e-6
    for gap in (0, F(-1, 10**30)):
        scale = np.array([1] * 3 + [(1 + gap) / value] * 6)
        assert twelfth(Model(np.array(cov) * scale * scale[:, None], beta)).holds is (gap < 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_effect_below_rounding_still_decides_the_subset(sign):
    # Noises 1 and 2 are independent given the signal, and the last is linked to both.
    tiny = F(sign, 10**25)
    factors = np.array([[1, 0, 0, 0], [1, 2, 0, 0], [1, 0, 2, 0], [-3, 1, tiny, 1]], dtype=object)
    cov, beta = (factors @ factors.T).tolist(), [1, 0, 0, 0]
    assert_matches(check(Model(cov, beta), 99, 99), cov, beta, 99, 99)


def test_the_greedy_search_gives_up_only_far_from_one():
    size = 7
    effects, ones = np.linspace(0.1, 0.04, size)[:, None], np.ones((1, size))
    for start, steps in ((0.55, size), (0.15, 0)):
        found = sweeps_of(*map(Ball.exactly, (np.eye(size), -effects, ones, np.array([[start]]))))
        assert found.greedy_order(0, np.arange(size), True).tolist() == list(range(steps))
