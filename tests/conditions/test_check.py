import json
import pickle
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import sympy

from rartheory.conditions import check
from rartheory.errors import InputError
from rartheory.models import (
    AR1,
    BlockDiagonal,
    Equicorrelated,
    Identity,
    LowRankPlusDiagonal,
    Model,
    SampleCovariance,
    Toeplitz,
    scenario,
)
from tests.conditions.brute_force import assert_matches, random_model

CASES = json.loads((Path(__file__).parent / "fixtures" / "cases.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("as_floats", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_known_cases(case, as_floats):
    model = (
        scenario(case["scenario"], n=100)
        if "scenario" in case
        else Model(case["cov"], case["beta"])
    )
    if as_floats:
        model = Model(model.cov.toarray(), model.beta)
    report, expect = check(model, case["threshold"], case["margin"]), case["expect"]
    assert report.zeta == F(expect["zeta"])
    assert (list(report.strong_signals), list(report.strong_noises)) == (expect["R"], expect["Z"])
    for number in (2, 9, 12, 13):
        value, found = F(expect[f"condition_{number}"]), report.conditions[number]
        assert (found.value, found.slack, found.holds) == (value, 1 - value, value < 1)


@pytest.mark.parametrize("seed", range(200))
@pytest.mark.slow
def test_agrees_with_brute_force(seed):
    cov, beta, threshold, margin = random_model(seed)
    report = check(Model(cov, beta), threshold, margin)
    assert_matches(report, cov, beta, threshold, margin)
    assert "Verdicts" in str(report)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("trouble", ["near singular", "badly scaled"])
def test_hard_matrices_agree_with_brute_force(seed, trouble):
    cov, beta, _, _ = random_model(seed, largest=6)
    p, rng = len(beta), np.random.default_rng(seed)
    if trouble == "near singular":
        v, big = rng.integers(1, 4, p).tolist(), 10 ** int(rng.integers(6, 25))
        cov = [[cov[i][k] / big + v[i] * v[k] for k in range(p)] for i in range(p)]
    else:
        d = [F(10) ** int(e) for e in rng.integers(-120, 120, p)]
        cov = [[cov[i][k] * d[i] * d[k] for k in range(p)] for i in range(p)]
    assert_matches(check(Model(cov, beta), 10**130, 10**130, n=50), cov, beta, 10**130, 10**130)


STRUCTURES = [
    Equicorrelated(7, 0.6),
    Equicorrelated(7, "-1/7"),
    Equicorrelated(7, "-1/6"),
    Equicorrelated(7, 1),
    AR1(7, 0.5),
    AR1(7, -0.9),
    AR1(7, -1),
    Identity(7),
    Toeplitz([1, 0.4, -0.1], 7),
    Toeplitz([1, 0, 0.5], 7),
    LowRankPlusDiagonal([1, 2, 1, 1, -1, 0, 3], [1, 1, 2, 1, 1, 1, "1/3"]),
    LowRankPlusDiagonal(np.arange(14).reshape(7, 2) % 3, [0, 1, 0, 1, 1, 1, 1]),
    SampleCovariance(np.random.default_rng(0).normal(size=(9, 7)) + 1e9),
    SampleCovariance(np.random.default_rng(0).integers(0, 3, size=(5, 7))),
    BlockDiagonal([Identity(1), AR1(3, 0.7), Equicorrelated(3, -0.3)]),
    scipy.sparse.csr_array(Toeplitz([2, 0.7], 7).toarray()),
]


@pytest.mark.slow
@pytest.mark.parametrize("cov", STRUCTURES, ids=lambda cov: type(cov).__name__)
@pytest.mark.parametrize("level", [(None, 0), (F(1, 2), F(1, 4)), (9, 9)])
@pytest.mark.filterwarnings("ignore:Σ is the covariance of")  # One Σ is that of a few rows.
def test_structures_agree_with_brute_force(cov, level):
    beta = [0, 2, 0, 0, -1, 0, 0]
    model = Model(cov, beta)
    assert_matches(check(model, *level), model.cov.toarray(exact=True).tolist(), beta, *level)


@pytest.mark.parametrize(("gap", "holds"), [(-1e-15, True), (0, False), (1e-15, False)])
@pytest.mark.slow
def test_large_dense_model_at_the_boundary(gap, holds):
    rng = np.random.default_rng(0)
    factors = rng.integers(-1, 2, (300, 400))
    factors[-1] = 0
    cov = (factors @ factors.T + 300 * np.eye(300, dtype=int)).astype(object)
    weights = np.array([F(1, 20) * (-1) ** k for k in range(20)])
    weights[0] += F(str(gap))
    cov[-1, :-1] = cov[:-1, -1] = weights @ cov[:20, :-1]
    found = check(Model(cov, [1] * 20 + [0] * 280)).conditions[2]
    assert (found.value, found.holds, found.witness.noise) == (1 + F(str(gap)), holds, 299)


@pytest.mark.parametrize(("threshold", "count"), [(0.3, 10**6 - 2), (0.3000000000000001, 0)])
@pytest.mark.slow
def test_a_million_tied_noises(threshold, count):
    report = check(Model(Equicorrelated(10**6, 0.1), {0: 1, 1: 2}), threshold)
    assert len(report.strong_noises) == count
    assert report.conditions[11].value == F(9, 10)


@pytest.mark.slow
def test_ar1_entries_that_underflow():
    model = Model(AR1(20_000, 0.5), {0: 1})
    assert check(model, F(1, 2**1070), budget=0).strong_noises == tuple(range(1, 1071))
    # The far signal moves βᴹ of noise 1 off the threshold by 2^-14999.
    for sign, expected in [(1, (1,)), (-1, ())]:
        report = check(Model(AR1(20_000, 0.5), {0: 1, 15_000: sign / 2}), 0.5)
        assert report.strong_noises == expected


@pytest.mark.slow
def test_a_tie_too_costly_to_settle_is_reported_not_guessed():
    r = F(1, 2) + F(1, 10**300)
    report = check(Model(AR1(300_000, r), {0: 1, 299_999: F(-1, 2)}), r)
    assert report.undecided_variables == (1, 299_999)
    assert report.verdicts["Theorem 1"].holds is None
    assert report.conditions[13].value is None


def test_standardising_keeps_ties_exact():
    base = scenario("2C", p=5)
    model = Model(base.cov.toarray(exact=True) * 2, base.beta)
    assert check(model).verdicts["Theorem 1"].holds is None
    report = check(model, standardize=True)
    assert (report.conditions[2].value, report.conditions[2].holds) == (1, False)
    assert report.zeta == pytest.approx(0.45 * 2**0.5)
    assert report.verdicts["Theorem 1"].holds is True


def test_standardising_agrees_with_sympy():
    cov = sympy.Matrix([[2, 1, 1, 1], [1, 3, -1, 1], [1, -1, 5, 2], [1, 1, 2, 7]])
    scale = sympy.diag(*(1 / sympy.sqrt(v) for v in cov.diagonal()))
    unit = scale * cov * scale
    sums = [sum(map(abs, (unit[j, :2] * unit[:2, :2].inv()))) for j in (2, 3)]
    report = check(Model(cov, [1, -1, 0, 0]), 9, 9, standardize=True)
    assert report.conditions[2].value == pytest.approx(float(max(sums)), rel=1e-14)
    rounded = np.array(unit.evalf(30), dtype=float)
    plain = check(Model(rounded, [2**0.5, -(3**0.5), 0, 0]), 9, 9)
    for number, found in plain.conditions.items():
        assert report.conditions[number].value == pytest.approx(float(found.value), rel=1e-12)


def test_growth_quantities_and_eigenvalues():
    report = check(scenario("1A", p=8), 0.5)
    values = {k: report.conditions[k].value for k in (1, 3, 4, 5, 6, 11)}
    assert values == {1: F(2, 5), 3: F(17, 35), 4: 2, 5: F(9, 5), 6: 9, 11: F(2, 5)}
    assert report.response_variance == F(85, 4)
    chain = check(Model(AR1(150, 0.8), {0: 1}), 1, 1).conditions[11].value
    assert chain == pytest.approx(np.linalg.eigvalsh(AR1(150, 0.8).toarray())[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("threshold", "margin", "holds"),
    [
        (None, 0, True),
        (0.45, 0, False),
        (0.46, 0, True),
        (0.55, 0.1, True),
        (0.54, 0.1, False),
        (0.675, 0.225, False),
        (0.9, 0, True),
        (0.91, 0, False),
    ],
)
def test_theorem_1_at_its_boundaries(threshold, margin, holds):
    report = check(scenario("2C", p=6), threshold, margin)
    assert report.verdicts["Theorem 1"].holds is holds
    assert ("Theorem 1's own" in str(report)) is (threshold in (0.45, 0.55, 0.675))


def test_exponents_are_judged():
    good = check(scenario("1A"), kappa=0.1, a1=0.1, a2=0.2, delta=0.3)
    assert good.verdicts["Theorem 1"].holds is True
    assert good.conditions[7].holds is None
    assert check(scenario("1A"), kappa=0.1, a1=0.3).verdicts["Theorem 1"].holds is False


def test_row_sums_for_pictures_and_pickling():
    report = pickle.loads(pickle.dumps(check(scenario("2D", p=9))))
    noises, retained, penalized = report.irrepresentable_sums()
    assert noises.tolist() == [2, 3]
    np.testing.assert_allclose([retained, penalized], [[4 / 35, 0.8]] * 2)


@pytest.mark.parametrize(
    "bad",
    [
        {"threshold": -1},
        {"margin": float("nan")},
        {"n": 1},
        {"budget": -1},
        {"n": 9, "probability": 1},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(InputError, match=list(bad)[-1]):
        check(scenario("1A"), **bad)
