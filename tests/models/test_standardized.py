from fractions import Fraction

import numpy as np
import pytest

import rartheory as rt

COVARIANCES = {
    "dense": [[2, 1, 0.5, 0], [1, 3, 1, 0], [0.5, 1, 7, 2], [0, 0, 2, 5]],
    "toeplitz": rt.Toeplitz([3, 1], 4),
    "low rank": rt.LowRankPlusDiagonal([[1], [0.5], [-1], [2]], [1, 2, 1, 3]),
    "sample": rt.SampleCovariance([[2, 1, 0, 1], [1, -1, 1, 4], [0, 2, 5, 2]]),
    "blocks": rt.BlockDiagonal([rt.AR1(2, 0.5), [[2, 1], [1, 5]]]),
}


@pytest.mark.parametrize("kind", COVARIANCES)
@pytest.mark.filterwarnings("ignore:Σ is the covariance of")  # One Σ is that of a few rows.
def test_it_is_the_same_model_in_other_units(kind):
    model = rt.Model(COVARIANCES[kind], [1, 0, -2, 0], 2, names=list("abcd"))
    scaled, cov = model.standardized(), model.cov.toarray()
    deviations = np.sqrt(np.diag(cov))
    np.testing.assert_allclose(scaled.cov.toarray(), cov / np.outer(deviations, deviations))
    np.testing.assert_allclose(scaled.beta, model.beta * deviations)
    (X, y), (Z, same) = model.sample(5), scaled.sample(5)
    np.testing.assert_allclose(Z, X / deviations)
    np.testing.assert_allclose(same, y)
    assert (scaled.names, scaled.noise_sd) == (model.names, 2)
    assert scaled.standardized().fingerprint() == scaled.fingerprint() != model.fingerprint()

    ours, theirs = rt.check(scaled, 0.5), rt.check(model, 0.5, standardize=True)
    for number, condition in theirs.conditions.items():
        assert ours.conditions[number].holds == condition.holds
        assert ours.conditions[number].value == pytest.approx(condition.value)
    limits = rt.recovery_limit(scaled, "Lasso"), rt.recovery_limit(model, "Lasso", standardize=True)
    assert limits[0].consistent == limits[1].consistent


def test_rational_deviations_stay_exact():
    scaled = rt.Model([["9/4", "1/2"], ["1/2", "1/9"]], [2, 0]).standardized()
    assert scaled.cov.toarray(exact=True).tolist() == [[1, 1], [1, 1]]
    assert rt.check(scaled).conditions[2].value == Fraction(1)


@pytest.mark.parametrize("variance", [2, 3, 5, 7, 11])
def test_a_tie_survives_an_irrational_root(variance):
    half = Fraction(variance, 2)
    cov = [[variance, 0, half], [0, variance, half], [half, half, variance]]
    assert rt.check(rt.Model(cov, [1, 1, 0]).standardized()).conditions[2].holds is False


def test_a_large_model_keeps_its_structure():
    assert rt.scenario("2D").standardized().fingerprint() == rt.scenario("2D").fingerprint()
    model = rt.Model(rt.LowRankPlusDiagonal(np.ones((10**5, 1)), 2), {0: 1}).standardized()
    assert rt.check(model).conditions[2].value == pytest.approx(1 / 3)


def test_a_constant_variable_is_refused():
    with pytest.raises(rt.InputError, match="variable 1 has variance 0"):
        rt.Model([[1, 0], [0, 0]], [1, 0]).standardized()
