import pickle
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy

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

RNG = np.random.default_rng(0)
CHOLESKY = [
    Identity(6),
    Equicorrelated(6, -0.15),
    AR1(6, -0.7),
    Toeplitz([2, 0.5, 0.3], 6),
    BlockDiagonal([AR1(2, 0.5), Equicorrelated(4, 0.6)]),
]
OTHERS = [
    Equicorrelated(6, -0.2),
    LowRankPlusDiagonal(RNG.normal(size=(6, 2)), 0.5),
    SampleCovariance(RNG.normal(size=(4, 6))),
    np.ones((6, 6)),
]
BETA = [1, "3/7", 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("1A", [0.390, 0.043, 0.304, 0.043, 0.130, 0.130, 0.130, 0.130, 0, 0]),
        ("1B", [0.498, 0.498, 0.100, 0.498, 0.100, 0.299, 0.299, 0.299, 0.299, 0.299, 0, 0]),
        ("2C", [0.309, 0.000, 0.154, 0.154, 0, 0]),
        ("2D", [0.333, 0.0417, 0.033, 0.300, 0, 0]),
    ],
)
def test_printed_correlations(name, printed):
    found = np.abs(scenario(name).marginal_correlations()[: len(printed)])
    np.testing.assert_allclose(found, printed, atol=5e-4)


def test_printed_dimensions():
    printed = {
        100: 1232,
        150: 1524,
        200: 1791,
        250: 2043,
        300: 2285,
        350: 2520,
        400: 2750,
        450: 2976,
        500: 3199,
        550: 3420,
        600: 3639,
        650: 3856,
        700: 4073,
        750: 4288,
    }
    assert {n: scenario("3A", n=n).p for n in printed} == printed


def test_the_random_stream_is_fixed():
    draws = np.random.Generator(np.random.SFC64(7)).standard_normal((4, 5))
    X, y = Model(Identity(3), [2, 0, 0], 3).sample(5, seed=7)
    assert X.flags.f_contiguous
    np.testing.assert_array_equal(X, draws[1:].T)
    np.testing.assert_allclose(y, 2 * draws[1] + 3 * draws[0])


@pytest.mark.parametrize("cov", CHOLESKY, ids=repr)
def test_a_structure_samples_like_its_dense_matrix(cov):
    np.testing.assert_allclose(
        Model(cov, BETA).sample(9)[0], Model(cov.toarray(), BETA).sample(9)[0], atol=1e-12
    )


@pytest.mark.parametrize("cov", OTHERS, ids=lambda cov: type(cov).__name__)
def test_samples_have_the_covariance(cov):
    """Six standard errors on each entry: false alarms below 1e-6."""
    model, n = Model(cov, BETA), 40_000
    X, truth = model.sample(n)[0], model.cov.toarray()
    errors = np.sqrt((truth**2 + np.outer(truth.diagonal(), truth.diagonal())) / n)
    assert (np.abs(X.T @ X / n - truth) < 6 * errors).all()


@pytest.mark.parametrize("cov", CHOLESKY + OTHERS, ids=lambda cov: type(cov).__name__)
def test_conditional_covariance_against_sympy(cov):
    model = pickle.loads(pickle.dumps(Model(cov, BETA)))
    whole = sympy.Matrix(model.cov.toarray(exact=True))
    expected = whole[2:, 2:] - whole[2:, :2] * whole[:2, :2].pinv() * whole[:2, 2:]
    assert sympy.Matrix(model.conditional_covariance(exact=True)) == expected
    assert list(model.conditional_covariance(diagonal=True, exact=True)) == list(
        expected.diagonal()
    )
    floats = np.array(expected, dtype=float)
    np.testing.assert_allclose(model.conditional_covariance(), floats, atol=1e-13)
    np.testing.assert_allclose(
        model.conditional_covariance(diagonal=True), floats.diagonal(), atol=1e-13
    )


def test_every_spelling_of_a_number_gives_one_model():
    spellings = [0.8, "0.8", "4/5", F(4, 5), sympy.Rational(4, 5), np.float32(0.8)]
    models = [Model([[1, r], [r, 1]], [1, 0]) for r in spellings]
    models.append(Model(np.array([[1, 0.8], [0.8, 1]], dtype=np.float32), {0: 1}))
    assert {model.cov.toarray(exact=True)[0, 1] for model in models} == {F(4, 5)}
    assert len({model.fingerprint() for model in models}) == 1
    assert Model([[1, 0.7], [0.7, 1]], [1, 0]).fingerprint() != models[0].fingerprint()


@pytest.mark.slow
def test_pandas_and_sparse_inputs():
    frame = pd.DataFrame(AR1(3, 0.5).toarray(), index=list("abc"), columns=list("abc"))
    model = Model(frame, pd.Series({"c": 2.0, "a": 1.0, "b": 0.0}))
    assert (model.names, model.beta.tolist()) == (("a", "b", "c"), [1, 0, 2])
    assert Model(SampleCovariance(frame), {"b": 1}).support.tolist() == [1]
    p = 30_000
    cov = scipy.sparse.diags_array([0.5, 1, 0.5], offsets=[-1, 0, 1], shape=(p, p))
    model = Model(cov, scipy.sparse.csr_array(([2.0], ([0], [5])), shape=(1, p)))
    assert model.marginal_coefficients()[4:8].tolist() == [1, 2, 1, 0]
    X = model.sample(40)[0]
    assert np.mean(X[:, 1:] * X[:, :-1]) == pytest.approx(0.5, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("p", [3, 101])
@pytest.mark.parametrize("gap", [0, F(1, 10**15), F(-1, 10**15), F(-1, 10**30)])
def test_semidefiniteness_at_its_boundary(p, gap):
    cov = np.full((p, p), F(-1, p - 1))
    np.fill_diagonal(cov, 1 + gap)
    if gap < 0:
        with pytest.raises(InputError, match=r"not positive semidefinite.*rounding"):
            Model(cov, np.ones(p))
    else:
        assert Model(cov, np.ones(p)).cov.notes == ()


def test_toeplitz_semidefiniteness():
    assert Toeplitz([6, 4, 1], 10**5).notes == ()
    assert Toeplitz([1, 0.51], 10).notes == ()
    with pytest.raises(InputError, match="semidefinite"):
        Toeplitz([1, 0.5001], 10**4)


def test_asymmetry_in_the_last_digit_is_explained():
    with pytest.warns(UserWarning, match="below the diagonal"):
        model = Model([[1, np.nextafter(0.3, 1)], [0.3, 1]], [1, 0])
    assert model.cov.toarray()[0, 1] == 0.3


@pytest.mark.parametrize(
    ("cov", "beta", "message"),
    [
        ([[1, 0.5], [0.5 + 1e-12, 1]], [1, 0], r"not symmetric: Σ\[0, 1\]"),
        ([[1, "1/3"], [1 / 3, 1]], [1, 0], "not symmetric"),
        ([[1, np.nan], [0, 1]], [1, 0], r"Σ\[0, 1\] is nan"),
        ([[1, 0], [0, -1]], [1, 0], r"Σ\[1, 1\] is -1"),
        ([[0, 1], [1, 1]], [1, 0], "semidefinite"),
        ([[1, 0], [0]], [1, 0], "different lengths"),
        ([[1, 0]], [1, 0], "square"),
        ([[1]], [1, 0], "β has 2 entries"),
        ([[1]], ["1e999999999"], r"β\[0\]"),
        ([[1]], {"x": 1}, "not a variable"),
    ],
)
def test_bad_input_names_its_cause(cov, beta, message):
    with pytest.raises(InputError, match=message):
        Model(cov, beta)
