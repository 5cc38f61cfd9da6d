"""Fits and paths on nearly singular designs, against enumeration in rationals."""

import math
import warnings
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from typer.testing import CliRunner

import rartheory as rt
from benchmarks.soak import soak
from benchmarks.soak.small import problem_of
from rartheory.cli.app import app
from rartheory.solvers._engines import float_path, following, homotopy
from rartheory.solvers._engines.jump import jump
from rartheory.solvers._engines.problem import ScaledProblem
from rartheory.strategies import ill_conditioned_problems
from tests.certificates.brute_force import _objective, solve_by_enumeration
from tests.solvers.designs import ENGINES, gaussian, largest_lam, mairal_yu

both_engines = pytest.mark.parametrize("engine", ENGINES)
YEAR = np.arange(1990, 2025.0)


def trend(degree):
    z = (YEAR - 2007) / 10
    return np.vander(YEAR, degree + 1, True), (z**degree + z).round(1), [0] * degree + [1]


def temperatures():
    rng = np.random.default_rng(0)
    celsius, other = rng.normal(15, 8, 40).round(1), rng.normal(size=40)
    X = np.c_[celsius, celsius * 1.8 + 32, celsius + 273.15, other]
    return pd.DataFrame(X, columns=["C", "F", "K", "x"]), celsius + other + rng.normal(size=40)


def relative_gap(X, y, coef, lam, weights):
    truth = solve_by_enumeration(X, y, lam, weights)
    value = _objective(truth.columns, truth.y, truth.penalties, list(map(Fraction, coef)))
    return value / truth.objective - 1


@pytest.mark.slow
def test_a_slice_of_the_soak():
    counts, faults = soak(range(400))
    assert faults == []
    for outcome in ("homotopy: certified", "cvxpy: certified", "path: followed"):
        assert counts[outcome] > 0.9 * counts["representable"] > 300
    assert not any(counts[f"{work}: refused"] for work in (*ENGINES, "path"))
    assert counts["verify, other candidates: wrong"] > 50


def test_a_path_is_right_where_rounding_hides_a_near_copy_that_should_enter():
    X, y, lam, weights, _ = problem_of(33516)
    assert rt.certify(X, y, rt.lasso_path(X, y, weights).at(lam), lam, weights).optimal


def test_shares_that_add_up_to_one_are_dependent_in_a_wide_design_too():
    X, y, _, weights, _ = problem_of(16808)
    with pytest.warns(rt.RoundingWarning, match="columns 0, 1, 2, 3, 4 are dependent"):
        certificate = rt.weighted_lasso(X, y, 0.025, weights).certificate
    assert (certificate.unique, certificate.dependent) == (None, (0, 1, 2, 3, 4))


@pytest.mark.slow
def test_the_soak_sees_a_checker_that_ignores_the_gap(monkeypatch):
    monkeypatch.setattr("rartheory.certificates.nearness.Nearness.is_near", lambda *_, **__: True)
    assert any("wrong True" in fault for fault in soak(range(60))[1])


@pytest.mark.slow
@given(ill_conditioned_problems(["times", "dummies", "near-duplicates"]))
def test_the_strategy_draws_what_weighted_lasso_takes(problem):
    X, y, _, weights, _ = problem
    assert X.shape == (len(y), len(weights)) and np.isfinite(X).all()
    assert all(weight in (0, math.inf) or 1e-12 <= weight <= 1e12 for weight in weights)


@pytest.mark.slow
@both_engines
@pytest.mark.parametrize("degree", [3, 4, 5])
def test_a_polynomial_trend_in_the_year(engine, degree):
    X, y, weights = trend(degree)
    with pytest.warns(rt.RoundingWarning, match="are dependent") if degree == 5 else nullcontext():
        fit = rt.weighted_lasso(X, y, 0.1, weights, engine=engine)
    assert fit.certificate.optimal and fit.coef[-1] != 0
    assert relative_gap(X, y, fit.coef, 0.1, weights) < 1e-8


@pytest.mark.slow
def test_the_quartic_path_has_its_knot():
    X, y, weights = trend(4)
    path = rt.lasso_path(X, y, weights)
    assert path.knots == pytest.approx([4989.7, 0], abs=0.1)
    for factor, enters in ((1.0001, False), (0.9999, True)):
        lam = factor * path.knots[0]
        assert bool(solve_by_enumeration(X, y, lam, weights).vertices[0][-1]) is enters
        assert relative_gap(X, y, path.at(lam), lam, weights) < 1e-8
    X[:] = 0  # The path has its own copy.
    assert relative_gap(trend(4)[0], y, path.at(0.1), 0.1, weights) < 1e-8


@pytest.mark.parametrize("p", range(1, 6))
def test_the_exact_path_has_every_segment_of_the_worst_case(p, monkeypatch):
    plain = rt.lasso_path(*mairal_yu(p))
    monkeypatch.setattr(float_path, "_CANCELLATION", -1)
    exact = rt.lasso_path(*mairal_yu(p))
    assert exact.knots.size == (3**p + 1) // 2
    np.testing.assert_allclose(exact.knots, plain.knots, rtol=1e-7)
    np.testing.assert_allclose(rt.lasso_path(*mairal_yu(p), max_active=0).knots, plain.knots[:1])
    cut = rt.lasso_path(*mairal_yu(p), lam_min_ratio=0.5)
    assert cut.knots[-1] == pytest.approx(plain.knots[0] / 2)


def test_a_path_beyond_exact_arithmetic_says_so(monkeypatch):
    monkeypatch.setattr(following, "SEARCH_BUDGET", 0)
    X, y, weights = trend(4)
    with pytest.warns(rt.RoundingWarning, match="knots are approximate"):
        path = rt.lasso_path(X, y, weights)
    assert relative_gap(X, y, path.at(0.1), 0.1, weights) < 1e-8


@pytest.mark.slow
@both_engines
def test_one_quantity_in_three_units(engine):
    X, y = temperatures()
    with pytest.warns(rt.RoundingWarning, match=r"C \[0\], F \[1\], K \[2\] are dependent"):
        fit = rt.weighted_lasso(X, y, 0.1, [0, 0, 0, 1], engine=engine)
    found = fit.certificate
    assert (found.optimal, found.unique, found.dependent) == (None, None, (0, 1, 2))
    assert found.optimal_if_dependent and "K [2]" in str(fit)
    plain = rt.weighted_lasso(X[["C", "x"]], y, 0.1, [0, 1], intercept=True)
    np.testing.assert_allclose(fit.predict(X), plain.predict(X[["C", "x"]]), atol=1e-9)
    assert rt.verify(X, y, fit).verdict == "undecided"
    assert rt.verify(X, y, fit.coef * [1, 1, 1, 0], 0.1, [0, 0, 0, 1]).verdict == "wrong"
    with pytest.warns(rt.RoundingWarning, match="are dependent"):
        path = rt.lasso_path(X, y, [0, 0, 0, 1])
    np.testing.assert_allclose(X @ path.at(0.1), fit.predict(X), atol=1e-9)


@pytest.mark.slow
@both_engines
@pytest.mark.parametrize("jitter", [1e-16, 1e-14, 3e-13])
@pytest.mark.parametrize("weight", [0, 1])
def test_a_copy_with_rounding_errors_gets_a_sensible_fit(engine, jitter, weight):
    X, y, _ = gaussian(0, p=5)
    copy = X[:, 0] * (1 + jitter * np.random.default_rng(0).normal(size=len(y)))
    weights = [weight, 1, 1, 1, 1, weight]
    with pytest.warns(rt.RoundingWarning, match="columns 0, 5 are"):
        fit = rt.weighted_lasso(np.c_[X, copy], y, 0.01, weights, engine=engine)
    plain = rt.weighted_lasso(X, y, 0.01, weights[:5], engine=engine).coef
    np.testing.assert_allclose([fit.coef[0] + fit.coef[5], *fit.coef[1:5]], plain, atol=1e-9)
    assert fit.certificate.unique is None and np.abs(fit.coef).max() < 10


def test_a_saved_verdict_on_dependent_columns_still_opens(tmp_path):
    X, y = temperatures()
    with pytest.warns(rt.RoundingWarning, match="are dependent"):
        fit = rt.weighted_lasso(X, y, 0.1, [0, 0, 0, 1])
    rt.save_certificate(fit.certificate, path := tmp_path / "certificate.json")
    assert rt.load_certificate(path).recheck(X, y) == fit.certificate
    path.write_text(path.read_text().replace('"unique": null', '"unique": true'))
    with pytest.warns(rt.RoundingWarning, match="saved 'unique'"):
        assert rt.load_certificate(path).recheck(X, y).unique is None


@both_engines
def test_an_unpenalised_zero_is_zero(engine):
    X, y = [[-1, -1], [1, 0]], [2, 1]
    assert rt.weighted_lasso(X, y, 0.5, [0, 1], engine=engine).support.tolist() == [1]
    assert rt.lasso_path(X, y, [0, 1]).at(0.5)[0] == 0
    assert rt.weighted_lasso([[1], [3], [7]], [3, 9, 21], 0, None, True, engine).intercept == 0


def test_a_column_that_is_constant_to_within_rounding_has_no_slope():
    X, y, _ = gaussian(0, p=3)
    frame = pd.DataFrame(X, columns=list("abc")).assign(total=np.where(y > 0, 0.3, 0.1 + 0.2))
    with pytest.warns(rt.RoundingWarning, match=r"constant to within rounding: total \[3\]"):
        found = rt.retain(frame, y)
    assert found.threshold == pytest.approx(rt.retain(X, y).threshold) and found.scores[3] == 0
    with pytest.warns(rt.RoundingWarning, match=r"total \[3\] is constant"):
        fit = rt.weighted_lasso(frame, y, 0.1, [1, 1, 1, 0], intercept=True)
    assert fit.coef == pytest.approx([*rt.weighted_lasso(X, y, 0.1, intercept=True).coef, 0])


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [rt.lasso, rt.sis_lasso, rt.rar, rt.rar_plus, rt.rar_mcp])
def test_functions_warn_of_a_missing_intercept_as_the_command_does(estimator):
    X, y, _ = gaussian(0, p=4)
    with pytest.warns(UserWarning, match="intercept=True") as caught:
        estimator(X, y + 100, 0.1)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error", category=UserWarning):
        estimator(X, y + 100, 0.1, intercept=True)


@pytest.mark.slow
@both_engines
def test_near_duplicates_in_the_diabetes_data(data_folder, engine):
    path = str(data_folder / "diabetes_near_duplicates.csv")
    with warnings.catch_warnings(action="always", category=rt.RoundingWarning):
        result = CliRunner().invoke(
            app, ["solve", "--data", path, "--engine", engine, "--intercept"]
        )
    assert result.exit_code == 0 and "bmi [0], bmi2 [1]" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("shared", [0, 3])
def test_a_jump_reaches_a_model_of_most_of_the_rows(shared):
    rng = np.random.default_rng(shared)
    X = rng.standard_normal((300, 900)) + shared * rng.standard_normal((300, 1))
    y = X[:, :30] @ rng.standard_normal(30) + rng.standard_normal(300)
    path = rt.lasso_path(X, y, max_active=250)
    lam = path.knots[-2:].mean()
    problem = ScaledProblem(X, y, np.ones(900), False)
    positions, values = jump(problem, problem.level(lam))
    coef = np.zeros(900)
    coef[positions] = problem.coefficients(positions, values)
    np.testing.assert_allclose(coef, path.at(lam), atol=1e-11)
    assert positions.size == np.count_nonzero(path.at(lam)) > 240


def test_a_jump_lands_where_the_path_does():
    jumped = 0
    for seed in range(12):
        X, y, _ = gaussian(seed, n=100, p=400)
        weights = np.random.default_rng(seed).choice(
            [0, 1, 2, math.inf], 400, p=[0.01, 0.8, 0.1, 0.09]
        )
        problem = ScaledProblem(X, y, weights, bool(seed % 2))
        level = problem.level(largest_lam(X, y) * [2, 0.3, 0.1][seed % 3])
        end = homotopy.trace(problem, level)[-1]
        if found := jump(problem, level):
            jumped += 1
            walked = {j: b for j, b in zip(end.members, end.values, strict=True) if b}
            assert dict(zip(*found, strict=True)) == pytest.approx(walked, abs=1e-13)
    assert jumped >= 6
    twins = ScaledProblem(np.c_[X, X], y, np.ones(800), False)
    assert jump(twins, twins.level(0.3 * largest_lam(X, y))) is None


@pytest.mark.slow
@both_engines
@pytest.mark.parametrize("offset", [10, 1e3, 1e5])
@pytest.mark.parametrize("digits", [10, 13, 17])
def test_least_squares_on_cancelling_columns_with_next_to_no_noise(engine, offset, digits):
    X = gaussian(0, p=3)[0] + offset
    y = np.array([float(f"{value:.{digits}g}") for value in X @ [1.1, -1.4, 0.3]])
    fit = rt.weighted_lasso(X, y, 0, engine=engine)
    assert fit.certificate.optimal and fit.coef == pytest.approx([1.1, -1.4, 0.3])
    assert not rt.verify(X, y, fit.coef + np.array([1e-5, -1e-5, 0]), 0).passed
