"""`check`, the threshold map and the retention bounds against brute force from the definitions."""

from fractions import Fraction as F

import numpy as np
import pytest
from flint import fmpq
from scipy import stats
from scipy.linalg import block_diag

from proofs_checks.exact_fits import exact, signs
from proofs_checks.population import Population, subsets
from rartheory.conditions import check, retention_bounds, threshold_map
from rartheory.models import Model

SEEDS = range(8)


def correlated(seed, size=7):
    """A sparse correlation matrix in tenths, beside a 2 x 2 block and an independent noise."""
    rng = np.random.default_rng(seed)
    while True:
        upper = np.triu(rng.integers(-5, 6, (size, size)) * (rng.random((size, size)) < 0.6), 1)
        tenths = upper + upper.T + 10 * np.eye(size, dtype=int)
        if np.linalg.eigvalsh(tenths)[0] > 0.5:
            break
    beta = [*rng.choice([-3, -1, 1, 2], 3), *[0] * (size - 3), 1, 0, 0]
    return Population(exact(block_diag(tenths, [[10, 3], [3, 10]], 10), 10), exact(beta), fmpq(2))


def as_model(truth, scales=1):
    cov = truth.cov * np.outer(scales, scales)
    return Model(cov.astype(str), (truth.beta / scales).astype(str), 2)


def fraction(value):
    return F(str(value))


def strong_sets(truth, threshold, margin):
    sizes = [fraction(abs(value)) for value in truth.marginal]
    return (
        tuple(j for j in truth.signals if sizes[j] >= threshold + margin),
        tuple(j for j in truth.noises if sizes[j] >= threshold - margin),
    )


def norms(truth, in_r, in_z):
    every = range(len(truth.signals))
    columns = [k for k in every if truth.signals[k] not in in_r]
    return {
        2: fraction(truth.norm(every)),
        9: fraction(truth.norm(columns)),
        12: fraction(max(truth.norm(columns, extra=some) for some in subsets(in_z))),
        13: fraction(truth.norm(every, rows=in_z)),
    }


def signed_norm(truth, signals, rows, extra=()):
    weights = [
        s * (j in signals)
        for j, s in zip(truth.signals, signs(truth.beta[truth.signals]), strict=True)
    ]
    return fraction(max(abs(truth.regression(rows, extra) @ weights))) if rows else 0


def ties(truth):
    """The noises' own |βᴹ|, where ≥ and > part ways."""
    return sorted({fraction(abs(truth.marginal[j])) for j in truth.noises} - {0})


@pytest.mark.slow
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_value_and_witness(seed, standardize):
    truth, margin = correlated(seed), F(seed % 2, 10)
    threshold = ties(truth)[seed % 2] + margin
    model = as_model(truth, exact(np.arange(10) % 3 + 1) if standardize else fmpq(1))
    report = check(model, threshold, margin, standardize=standardize)
    in_r, in_z = strong_sets(truth, threshold, margin)
    assert (report.strong_signals, report.strong_noises) == (in_r, in_z)
    assert report.zeta == ties(truth)[-1]
    assert report.response_variance == fraction(truth.response_variance)
    assert report.marginal_coefficients == pytest.approx(truth.marginal.astype(float))

    values = norms(truth, in_r, in_z)
    for number, value in values.items():
        found = report.conditions[number]
        assert (found.value, found.holds, found.slack) == (value, value < 1, 1 - value), number
        assert found.lower <= value <= found.upper
    penalised = [j for j in truth.signals if j not in in_r]
    if values[12]:
        witness = report.conditions[12].witness
        extra = [j for j in witness.subset if j in truth.noises]
        columns = [truth.signals.index(j) for j in penalised]
        assert fraction(truth.norm(columns, [witness.noise], extra)) == values[12]
    assert report.verdicts["Proposition 1"].holds == (values[2] < 1)
    assert report.verdicts["Theorem 2"].holds == (max(values[12], values[13]) < 1)

    cov = truth.cov.astype(float)
    for number, inside in ((1, truth.signals), (8, truth.signals), (11, [*truth.signals, *in_z])):
        least = np.linalg.eigvalsh(cov[np.ix_(inside, inside)])[0]
        assert float(report.conditions[number].value) == pytest.approx(least, rel=1e-9)
    assert {k: report.conditions[k].value for k in (0, 3, 4, 5, 6, 7, 10)} == {
        **dict.fromkeys((0, 7), np.log(10)),
        **dict.fromkeys((4, 10), 1),
        3: 1,
        5: fraction(max(abs(truth.marginal))),
        6: fraction(truth.beta @ truth.marginal),
    }

    retainable, _ = strong_sets(truth, threshold, -margin)
    assert {name: found.value for name, found in report.refinements.items()} == {
        "signed_2": signed_norm(truth, truth.signals, truth.noises),
        "signed_9": signed_norm(truth, penalised, truth.noises),
        "signed_12": max(
            signed_norm(truth, penalised, [j for j in truth.noises if j not in some], some)
            for some in subsets(in_z)
        ),
        "signed_13": signed_norm(truth, in_r, in_z),
        "restricted_13": fraction(truth.norm([truth.signals.index(j) for j in retainable], in_z)),
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_without_a_threshold_r_clears_zeta_by_two_margins(seed):
    truth, margin = correlated(seed), F(1, 5)
    floor = ties(truth)[-1] + 2 * margin
    in_r = tuple(j for j in truth.signals if fraction(abs(truth.marginal[j])) > floor)
    report = check(as_model(truth), margin=margin)
    assert (report.strong_signals, report.strong_noises) == (in_r, ())
    assert report.verdicts["Theorem 1"].holds == (norms(truth, in_r, ())[9] < 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_condition_12_with_ten_strong_noises_and_with_too_small_a_budget(seed):
    rng = np.random.default_rng(seed)
    factor = rng.integers(-2, 3, size=(13, 13))
    cov = (factor.T @ factor + 8 * np.eye(13)).astype(int)
    largest = 0
    for some in subsets(range(3, 13)):
        inside = [0, 1, 2, *some]
        rows = np.linalg.solve(cov[np.ix_(inside, inside)], np.delete(cov[inside], inside, axis=1))
        largest = max(largest, np.abs(rows[:3]).sum(axis=0).max(initial=0))
    model = Model(cov, [1, -1, 1, *[0] * 10])
    assert float(check(model, 10**4, 10**4).conditions[12].value) == pytest.approx(largest)
    hurried = check(model, 10**4, 10**4, budget=20).conditions[12]
    assert hurried.lower - 1e-9 <= largest <= hurried.upper + 1e-9
    assert hurried.holds in (None, largest < 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_range_of_the_threshold_map(seed):
    truth, margin = correlated(seed, size=6), F(seed % 2, 10)
    found = threshold_map(as_model(truth), margin)
    assert (found.ranges[0].low, found.ranges[-1].high) == (0, np.inf)
    assert [r.high for r in found.ranges[:-1]] == [r.low for r in found.ranges[1:]]
    for part in found.ranges:
        assert part.low < part.threshold < part.high
        assert found.at(part.threshold) is part
        in_r, in_z = strong_sets(truth, part.threshold, margin)
        assert (part.strong_signals, part.strong_noises) == (in_r, in_z)
        if part.high_closed:
            assert strong_sets(truth, part.high, margin) == (in_r, in_z)
            assert strong_sets(truth, part.high + F(1, 10**9), margin) != (in_r, in_z)
        values = norms(truth, in_r, in_z)
        assert part.theorem_1 == (not in_z and values[9] < 1)
        assert part.theorem_2 == (max(values[12], values[13]) < 1)
        assert all(values[number] >= 1 for number in part.failing)


@pytest.mark.parametrize("seed", range(4))
def test_retention_bounds_are_the_union_and_the_worst_variable(seed):
    truth = correlated(seed)
    threshold = ties(truth)[-1] + F(3, 20)
    in_r, _ = strong_sets(truth, threshold, 0)
    marginal = truth.marginal.astype(float)

    def chances_of_a_miss(n):
        law = stats.t(
            n - 1, marginal, np.sqrt((float(truth.response_variance) - marginal**2) / (n - 1))
        )
        retained = law.sf(float(threshold)) + law.cdf(-float(threshold))
        return np.concatenate([retained[truth.noises], 1 - retained[list(in_r)]])

    found = retention_bounds(as_model(truth), 900, threshold).exact_retention
    misses = chances_of_a_miss(900)
    assert found.lower == pytest.approx(max(1 - misses.sum(), 0), abs=1e-7)
    assert found.upper == pytest.approx(1 - misses.max(), abs=1e-7)
    size = found.sample_size
    assert chances_of_a_miss(size).sum() <= 0.05 < chances_of_a_miss(size - 1).sum()
