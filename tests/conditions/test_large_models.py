"""The ways of a large model, forced on small ones whose truth brute force knows."""

import itertools
import math
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.linalg
from flint import fmpq

from rartheory.conditions import check, threshold_map
from rartheory.conditions.assessment import Assessor
from rartheory.conditions.thresholds import ranges_without_noises
from rartheory.models import AR1, BlockDiagonal, Identity, LowRankPlusDiagonal, Model
from rartheory.population import marginals as populations, subsets
from rartheory.population.marginals import Population
from rartheory.population.norms import RowNorms
from tests.conditions.brute_force import assert_matches, quantities, random_model, slopes

LEAD = [[F(4), F(1)], [F(1), F(9)]]


def shifted(seed):
    """A random model behind other blocks, so that its own indices are not the model's."""
    cov, beta, threshold, margin = random_model(seed, largest=5)
    whole = BlockDiagonal([Identity(1), LEAD, cov])
    beta = [0, seed % 2, 0, *beta]
    return Model(whole, beta), whole.toarray(exact=True).tolist(), beta, threshold, margin


def growth(cov, beta):
    """Conditions 3 to 6, with each variable's own figure."""
    S, everyone = [j for j, b in enumerate(beta) if b], range(len(beta))
    marginal = [sum(cov[j][k] * beta[k] for k in S) for j in everyone]
    fits = {j: slopes(cov, S, j) for j in everyone if j not in S}
    return {
        3: {j: cov[j][j] - sum(b * cov[j][k] for k, b in fit.items()) for j, fit in fits.items()},
        4: {j: -abs(beta[j]) for j in S},
        5: {j: abs(marginal[j]) for j in everyone},
        6: {None: sum(b * m for b, m in zip(beta, marginal, strict=True))},
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300, 340))
def test_values_and_witnesses_behind_other_blocks(seed):
    model, cov, beta, *level = shifted(seed)
    report = check(model, *level)
    assert_matches(report, cov, beta, *level)
    assert not report.undecided_variables
    if not report.conditions[1].holds:
        found, S = report.conditions[1], model.support.tolist()
        rank = np.linalg.matrix_rank(np.array(cov, float)[np.ix_(S, S)])
        S.remove(found.witness.variable)
        assert np.linalg.matrix_rank(np.array(cov, float)[np.ix_(S, S)]) == rank
        assert (found.value, found.lower, found.upper) == (0, 0, 0)
        assert f"singular: variable {found.witness.variable} " in found.reason
        return
    for number, figures in growth(cov, beta).items():
        found = report.conditions[number]
        assert found.asymptotic and (found.value or 0) == abs(max(figures.values(), default=0))
        if found.value and number != 6:
            place = found.witness.noise if number == 3 else found.witness.variable
            assert abs(figures[place]) == found.value
    S, R = model.support.tolist(), report.strong_signals
    for j, *sums in zip(*report.irrepresentable_sums(), strict=True):
        fit = slopes(cov, S, j)
        expected = [sum(abs(fit[k]) for k in S if (k in R) == side) for side in (True, False)]
        assert sums == pytest.approx(expected, abs=1e-12)
    if (second := report.conditions[2]).value:
        assert sum(map(abs, slopes(cov, S, second.witness.noise).values())) == second.value


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300, 340))
def test_floating_point_first_gives_the_same_verdicts(as_if_large, seed):
    model, cov, beta, *level = shifted(seed)
    report, expected = check(model, *level), quantities(cov, beta, *level)
    assert [list(report.strong_signals), list(report.strong_noises)] == [*map(expected.pop, "RZ")]
    assert report.zeta == pytest.approx(expected.pop("zeta"), abs=1e-12)
    for key, value in expected.items():
        found = {**report.conditions, **report.refinements}[key]
        assert found.holds is (value is not None and value < 1), key
        if value is not None:
            assert found.lower <= value <= found.upper, key
            assert (found.value, found.slack) == pytest.approx((value, 1 - value), abs=1e-9), key
    if report.conditions[1].holds:
        for number, figures in growth(cov, beta).items():
            value = abs(max(figures.values(), default=0))
            assert (report.conditions[number].value or 0) == pytest.approx(value, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300, 360))
def test_without_rationals_nothing_false_is_said(without_rationals, seed):
    model, cov, beta, threshold, margin = shifted(seed)
    truth = check(model, threshold, margin)
    without_rationals()
    report = check(model, threshold, margin)
    expected, open_ones = quantities(cov, beta, threshold, margin), set(report.undecided_variables)
    for sure, whole in ((report.strong_signals, "R"), (report.strong_noises, "Z")):
        assert set(sure) <= set(expected.pop(whole)) <= set(sure) | open_ones
    del expected["zeta"]
    for key, value in expected.items():
        found = {**report.conditions, **report.refinements}[key]
        assert found.holds in (None, value is not None and value < 1), key
        if value is not None and found.lower is not None:
            assert found.lower <= value <= found.upper, key
            assert found.value is None or found.value == pytest.approx(value, abs=1e-7), key
    for name, verdict in report.verdicts.items():
        assert verdict.holds in (None, truth.verdicts[name].holds), name
    for number in (3, 4, 5, 6) if expected[2] is not None and any(beta) else ():
        found = report.conditions[number]
        assert found.lower <= truth.conditions[number].value <= found.upper, number


@pytest.mark.slow
@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_standardising_is_checking_the_correlations(request, seed, large):
    if large:
        request.getfixturevalue("as_if_large")
    rng = np.random.default_rng(seed)
    loadings, own = rng.integers(-3, 4, (5, 2)), rng.integers(1, 9, 5)
    cov = BlockDiagonal([[[9]], LEAD, LowRankPlusDiagonal(loadings, own), [[F(1, 4)]]])
    beta = np.array([0, 1, 0, 2, 0, -1, 0, 0, 3])
    scales = np.sqrt(cov.toarray().diagonal())
    unit = cov.toarray() / scales / scales[:, None]
    unit = np.tril(unit, -1) + np.tril(unit, -1).T + np.eye(9)
    found = check(Model(cov, beta), 4, 3.9, standardize=True)
    plain = check(Model(unit, beta * scales), 4, 3.9)
    assert found.strong_noises == plain.strong_noises and not found.notes
    for key, other in {**plain.conditions, **plain.refinements}.items():
        value = {**found.conditions, **found.refinements}[key].value
        assert float(value) == pytest.approx(float(other.value), abs=1e-9), key


@pytest.mark.slow
@pytest.mark.parametrize("signed", [False, True])
def test_a_long_markov_chain_has_the_norms_of_its_matrix(signed):
    beta = np.tile([0, 2, 0, -1, 0, 0, 1, 0, 1], 60)
    model, S = Model(AR1(beta.size, -0.6), beta), np.flatnonzero(beta)
    cov, columns = model.cov.toarray(), (np.arange(beta.size) % 9 != 6) & (beta != 0)
    terms = np.linalg.solve(cov[np.ix_(S, S)], cov[S]).T * (np.sign(beta) * columns)[S]
    sums = abs(terms.sum(axis=1)) if signed else abs(terms).sum(axis=1)
    norms = RowNorms(Population(model))
    for place in (0, 2, 4, 5, 7):
        rows = np.arange(beta.size) % 9 == place
        assert norms.largest(rows, columns, signed).estimate == pytest.approx(sums[rows].max())


@pytest.mark.parametrize("limit", ["_MAX_CROSS_ENTRIES", "MAX_BLOCK"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_a_shortlist_still_encloses_condition_12(monkeypatch, seed, limit):
    rng = np.random.default_rng(seed)
    factors = LowRankPlusDiagonal(rng.integers(-3, 4, (7, 2)), rng.integers(1, 9, 7))
    cov, beta = BlockDiagonal([[[5]], factors]), [0, 1, -1, 0, 0, 0, 0, 0]
    expected = quantities(cov.toarray(exact=True).tolist(), beta, 99, 99)
    monkeypatch.setattr(subsets, limit, 2)
    monkeypatch.setattr(subsets, "_SHORTLIST", 2)
    report = check(Model(cov, beta), 99, 99)
    for found, key in ((report.conditions[12], 12), (report.refinements["signed_12"], "signed_12")):
        assert float(expected[9 if key == 12 else "signed_9"]) <= found.lower + 1e-12
        assert found.lower <= expected[key] <= found.upper
    # Cauchy-Schwarz, with d the variables' own variances.
    whole, own = factors.toarray(), factors.own_variances(np.arange(7))
    precision = np.linalg.inv(whole[:2, :2])
    shared = (whole.diagonal() - own - np.vecdot(whole[:, :2] @ precision, whole[:, :2]))[2:]
    ceiling = np.sqrt(shared.max()) * np.sqrt(1 / own[:2] - precision.diagonal()).sum()
    assert report.conditions[12].upper <= ceiling * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("margin", [0, F(1, 10)])
@pytest.mark.parametrize("seed", range(10))
def test_ranges_that_cannot_be_ordered_say_only_what_holds_throughout(
    without_rationals, seed, margin
):
    rng = np.random.default_rng(seed)
    links = rng.choice([0, 3, 3, -3, 6], (2, 3)) / 10 * rng.choice([0.5, 1], 3)
    cov = np.block([[np.eye(2), links], [links.T, np.eye(3)]])
    cov[2:, 2:] += np.triu(links.T @ links, 1) + np.tril(links.T @ links, -1)
    model = Model(scipy.linalg.block_diag(cov.round(4), 1), [1, 1, 0, 0, 0, 0.3 + 2 * margin])
    truth = threshold_map(model, margin).ranges
    without_rationals()
    found = threshold_map(model, margin)
    assert not all(part.constant for part in found.ranges) and found.ranges[0].low == 0
    for below, above in itertools.pairwise(found.ranges):
        assert below.low < below.high == above.low
    for part, true in itertools.product(found.ranges, truth):
        if max(part.low, true.low) + 1e-15 * part.constant < min(part.high, true.high):
            assert part.theorem_1 in (None, true.theorem_1)
            assert part.theorem_2 in (None, true.theorem_2)
            assert not part.constant or part.strong_noises == true.strong_noises
            assert not part.constant or part.strong_signals == true.strong_signals
    for part in found.ranges:
        assert not part.constant or found.at(part.threshold) is part


@pytest.mark.parametrize("margin", [0, F(1, 8)])
def test_the_ranges_without_noises_are_the_top_of_the_map(margin):
    model = Model(AR1(6, 0.5), [2, 0, 0, -0.25, 0, 3])
    assessor = Assessor(Population(model), 0)
    found = ranges_without_noises(assessor, fmpq(margin.numerator, margin.denominator))
    whole = [part for part in threshold_map(model, margin).ranges if not part.noise_count]
    assert [(r.low, r.high, r.theorem_1) for r in found] == [
        (r.low, r.high, r.theorem_1) for r in whole
    ]


@pytest.mark.parametrize("beta", [[-4, 2.0**-900], [2.0**-900, 2.0**-900]])
def test_sizes_that_underflow_are_still_bounded_from_above(monkeypatch, beta):
    monkeypatch.setattr(populations, "_BATCH", 1)
    chain = BlockDiagonal([Identity(2), AR1(40, 2.0**-100)])
    population = Population(Model(chain, {2: beta[0], 3: beta[1]}))
    cov = chain.toarray(exact=True)
    sizes = abs(cov[:, 2:4] @ [F(repr(float(b))) for b in beta])
    for level in sizes[[15, 30]]:
        exactly = fmpq(level.numerator, level.denominator)
        for strict in (False, True):
            surely, possibly = population.reaching(population.noise_classes, exactly, strict)
            expected = (sizes > level if strict else sizes >= level) & ~population.is_signal
            assert surely.tolist() == possibly.tolist() == expected.tolist()
    ceilings = population._log2_ceilings(population.tie_classes[4:])
    logs = [math.log2(size.numerator) - math.log2(size.denominator) for size in sizes[4:]]
    assert (ceilings >= logs).all()
