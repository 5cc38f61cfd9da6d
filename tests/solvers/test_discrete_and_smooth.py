"""Wide 0/1 designs and smooth bases are fitted, and alike in any units and storage."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

import rartheory as rt
from benchmarks.soak import soak
from benchmarks.soak.families import FAMILIES, data_of
from benchmarks.soak.optimality import kkt_violation, relative_gap, stationarity_violation
from rartheory.arrays import as_stored_design
from rartheory.solvers._engines import float_path, homotopy, ties
from rartheory.solvers.nonconvex.path import nonconvex_path
from rartheory.solvers.penalties import MCP, RAR_MCP, SCAD
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.paths import ExactPaths
from rartheory.solvers.weights import screening_weights
from tests.solvers.designs import ENGINES, gaussian

USUAL = {"intercept": True, "standardize": True}
both_engines = pytest.mark.parametrize("engine", ENGINES)


def rare(seed, n=100, p=1000, rate=0.02):
    rng = np.random.default_rng(seed)
    X = rng.binomial(1, rate, (n, p)) * 1.0
    return X, (X[:, :20].sum(1) + rng.random(n) > 0.8) * 1.0


def bumps(n=200, p=300):
    rng = np.random.default_rng(0)
    x = rng.random(n)
    X = np.exp(-(((x[:, None] - np.linspace(0, 1, p)) / 0.1) ** 2))
    return X, np.sin(6 * x) + 0.2 * rng.standard_normal(n), np.sin(6 * x)


def exact_product(X, coef, intercept):
    terms = (zip(row[coef != 0], coef[coef != 0], strict=True) for row in X)
    exact = (sum(Fraction(x) * Fraction(b) for x, b in row) for row in terms)
    return [float(value + Fraction(intercept)) for value in exact]


@pytest.mark.slow
@pytest.mark.parametrize("family", range(len(FAMILIES)), ids=[f.__name__ for f in FAMILIES])
def test_a_slice_of_the_wide_soak(family):
    counts, faults = soak(range(family, 4 * len(FAMILIES), len(FAMILIES)), "wide")
    assert faults == []
    assert counts["wide refits"] > 0
    assert counts["wide fits"] == 12 + 3 * counts["wide refits"] and counts["wide path: knots"] > 40


@pytest.mark.slow
def test_the_wide_soak_sees_ties_that_rounding_breaks(monkeypatch):
    monkeypatch.setattr("rartheory.solvers.solving.preferred_solution", lambda *a: a[2:])
    assert any("differs in its support" in fault for fault in soak([36], "wide")[1])


def test_the_wide_soaks_own_checks_can_fail():
    X, y, _ = gaussian(0, n=20, p=40)
    fit = rt.weighted_lasso(X, y, 0.2, intercept=True, engine="homotopy")
    for coef, is_right in ((fit.coef, True), (fit.coef * 1.001, False)):
        gap = relative_gap(X, y, coef, fit.intercept, 0.2, fit.weights)
        point = coef[None], np.array([fit.intercept]), np.array([0.2])
        assert (gap < 1e-12) is (kkt_violation(X, y, *point, fit.weights) < 1e-12) is is_right
    assert stationarity_violation(X, y, fit.coef, fit.intercept, 0.2, fit.weights, 3) > 0.01


@pytest.mark.slow
def test_a_variable_that_leaves_at_a_stretchs_first_knot_is_still_watched():
    X, y = rare(14)
    assert rt.lasso(X, y, tuning="cv", engine="homotopy", **USUAL).support.tolist() == [564]


@pytest.mark.slow
def test_columns_that_coincide_in_a_fold_give_one_lam_in_any_units():
    rng = np.random.default_rng(22)
    X = rng.binomial(1, 0.05, (60, 100)) * 1.0
    y = X[:, :5].sum(1) + 0.5 * rng.standard_normal(60)
    forms = X, X * 10 ** rng.uniform(-1, 1, 100), scipy.sparse.csr_array(X)
    first, *others = (rt.lasso(Z, y, tuning="cv", engine="homotopy", **USUAL) for Z in forms)
    for fit in others:
        np.testing.assert_allclose(fit.tuning.scores, first.tuning.scores, rtol=1e-9)
        assert fit.lam == pytest.approx(first.lam)


@pytest.mark.slow
@both_engines
@pytest.mark.parametrize("seed", range(3))
def test_of_many_solutions_the_one_of_least_surcharge_is_returned(engine, seed):
    """A linear program over all solutions, which share their fit and their signs."""
    X, y = rare(seed, 30, 200, 0.05)
    lam = 0.05 * np.abs(y @ X).max() / 30
    fit = rt.weighted_lasso(X, y, lam, engine=engine)
    correlations = (y - X @ fit.coef) @ X / 30
    tied = np.flatnonzero(np.abs(correlations) > lam * (1 - 1e-9))
    assert np.linalg.matrix_rank(X[:, tied]) < tied.size
    signed = X[:, tied] * np.sign(correlations[tied])
    best = scipy.optimize.linprog(ties.surcharges(tied), A_eq=signed, b_eq=X @ fit.coef)
    np.testing.assert_allclose(np.abs(fit.coef[tied]), best.x, atol=1e-9)
    np.testing.assert_allclose(rt.lasso_path(X, y).at(lam), fit.coef, atol=1e-9)


@pytest.mark.parametrize("unit", [1, 0.3, 7, 1e-5])
def test_a_standardised_fit_does_not_call_a_rescaled_copy_unique(unit):
    X, y, _ = gaussian(0, n=30, p=3)
    X = np.c_[X, unit * (X[:, 0] > 0), 1.0 - (X[:, 0] > 0)]
    y = y + 9 * (X[:, 0] > 0)
    fit = rt.lasso(X, y, 0.2, engine="homotopy", **USUAL)
    assert fit.coef[3] and not fit.coef[4] and fit.certificate.optimal
    assert not fit.certificate.unique and not rt.certify(X, y, fit).unique


@pytest.mark.parametrize("seed", range(6))
def test_retention_and_screening_break_no_tie_by_units(seed):
    rng = np.random.default_rng(seed)
    X, y = rng.poisson(0.6, (8, 300)) * 1.0, rng.integers(0, 4, 8) * 1.0
    Z, z = X * 10 ** rng.uniform(-1, 1, 300) + 0.1, y * 0.37
    kept = [rt.retain(*data, permutations=1, standardize=True).indices for data in ((X, y), (Z, z))]
    np.testing.assert_array_equal(*kept)
    for size in (3, 10, 40):
        screened = [screening_weights(*data, size) for data in ((X, y), (Z, z))]
        np.testing.assert_array_equal(*screened)


def test_a_slope_that_is_0_but_for_rounding_has_no_adaptive_weight():
    X, y = np.array([[0.1, 1], [0.7, 2], [0.1, 4], [0.7, 3]]), np.array([0.1, 0.2, 0.4, 0.3])
    assert rt.adaptive_lasso(X, y, 1e-4, intercept=True).weights[0] == np.inf


@pytest.mark.slow
def test_retained_bumps_that_are_dependent_to_within_rounding():
    X, y, truth = bumps()
    with (
        pytest.warns(rt.RoundingWarning, match="dependent to within rounding"),
        pytest.warns(rt.FitWarning, match="so nearly dependent"),
    ):
        regressor = rt.RARRegressor().fit(X, y)
    assert regressor.certificate_.optimal_if_dependent
    fitted = regressor.predict(X)
    exact = exact_product(X, regressor.coef_, regressor.intercept_)
    np.testing.assert_allclose(fitted, exact, atol=1e-12)
    np.testing.assert_allclose(X @ regressor.coef_ + regressor.intercept_, exact, atol=1e-4)
    assert np.mean((fitted - truth) ** 2) < 0.2**2


@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csc_array])
def test_predictions_survive_coefficients_that_cancel(store):
    year = np.arange(1990, 2025.0)
    X = np.vander(year, 5, True)[:, 1:]
    fit = rt.weighted_lasso(X, np.sin(year), 0, intercept=True, engine="homotopy")
    exact = exact_product(X, fit.coef, fit.intercept)
    assert np.abs(X @ fit.coef + fit.intercept - exact).max() > 1e-9
    np.testing.assert_allclose(fit.predict(store(X)), exact, atol=1e-14)


def test_a_path_that_floats_lose_ends_early_and_says_so(monkeypatch):
    def lose(*problem, **ends):
        raise homotopy.PathLost(homotopy.trace(*problem, **ends)[:3])

    X, y, _ = gaussian(0, n=20, p=10)
    whole = rt.lasso_path(X, y)
    monkeypatch.setattr(float_path, "trace", lose)
    np.testing.assert_allclose(rt.lasso_path(X, y).knots, whole.knots)
    monkeypatch.setattr("rartheory.solvers._engines.following.SEARCH_BUDGET", 0)
    with pytest.warns(rt.RoundingWarning, match="end early"):
        cut = rt.lasso_path(X, y)
    np.testing.assert_allclose(cut.knots, whole.knots[:3])
    with pytest.raises(rt.InputError, match="fit this λ with weighted_lasso"):
        cut.at(whole.knots[3])


@pytest.mark.slow
def test_mc_plus_reaches_a_stationary_point_on_raw_quadratics():
    rng = np.random.default_rng(3)
    Z = rng.normal([170, 70, 37], [8, 10, 0.4], (100, 3))
    y = Z @ [0.1, 0.2, 1] + 0.01 * Z[:, 0] * Z[:, 1] + rng.standard_normal(100)
    X = np.c_[Z, Z**2, Z * np.roll(Z, 1, 1)]
    fit = rt.rar_plus_mcp(X, y, tuning="ebic", **USUAL)
    for step in (fit.step2, fit.step3):
        assert (
            stationarity_violation(X, y, step.coef, step.intercept, step.lam, step.weights, 1.5)
            < 1e-6
        )
    assert np.std(y - fit.predict(X)) < 1.2


@pytest.mark.slow
@pytest.mark.parametrize(
    "store", [np.asarray, lambda X: as_stored_design(scipy.sparse.csc_array(X))]
)
@pytest.mark.parametrize("penalty", [MCP, SCAD])
def test_newtons_method_finds_the_only_minimum_that_descent_finds(penalty, store, monkeypatch):
    X, y, _ = gaussian(1, n=400, p=8)  # The least eigenvalue outweighs the concavity.
    weights = np.array([0, 1, 1, 1, 1, 1, 1, 1.0])
    descent = nonconvex_path(X, y, penalty, weights, intercept=True)
    monkeypatch.setattr("rartheory.solvers.nonconvex.path._SWEEPS", 0)
    newton = nonconvex_path(store(X), y, penalty, weights, intercept=True)
    np.testing.assert_allclose(newton.values, descent.values, atol=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [158, 179, 270])
def test_mc_plus_on_a_smooth_basis_is_not_decided_by_rounding(seed):
    _, X, y = data_of(seed)
    Z = X * 10 ** np.random.default_rng(seed).uniform(-1, 1, X.shape[1])
    first, second = (nonconvex_path(A, y, RAR_MCP, np.ones(1000), intercept=True) for A in (X, Z))
    np.testing.assert_allclose(first.predictions(X), second.predictions(Z), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 3, 21, 24])
def test_a_discrete_fit_verifies(seed):
    _, X, y = data_of(seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "step 1 retained nothing|no variable|the coefficients")
        fit = rt.rar_plus(X, y, tuning="ebic", engine="homotopy", **USUAL)
    assert rt.verify(X, y, fit).passed


def test_entries_of_every_size_keep_tuning_out_of_rationals(monkeypatch):
    """Narrow bumps fall to 10⁻³⁰⁰, so their exact inner products have thousands of digits."""
    _, X, y = data_of(557)
    monkeypatch.delattr("rartheory.solvers._engines.following.trace_exactly")
    assert rt.sis_lasso(X, y, tuning="ebic", engine="homotopy", **USUAL).certificate.optimal


@pytest.mark.slow
@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csc_array])
def test_a_retained_variable_that_an_exact_fit_does_not_need_is_0_under_mc_plus(store):
    _, X, y = data_of(346)
    fit = rt.rar_mcp(store(X), y, retained=[174, 203, 295], tuning="ebic", **USUAL)
    assert fit.support.tolist() == [0, 68, 76, 114, 174, 295]


@pytest.mark.slow
def test_the_top_of_the_grid_lets_nothing_in_beside_nearly_dependent_retained_columns():
    _, X, y = data_of(690)
    retained = [*range(289, 295), *range(991, 1000)]
    weights = np.where(np.isin(np.arange(1000), retained), 0, X.std(axis=0))
    top = ExactPaths().grid(Sample(X, y, intercept=True), weights)[0]
    fit = rt.weighted_lasso(X, y, top, weights, intercept=True, engine="homotopy")
    assert fit.support.tolist() == retained


@pytest.mark.slow
def test_copies_keep_their_order_in_other_units_beside_loosely_separated_columns():
    """The least singular value of this fit's columns lies between 10⁻⁴ and 10⁻²."""
    assert soak([33], "wide")[1] == []
