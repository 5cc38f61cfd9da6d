"""MC+ and SCAD, against closed forms, the objective itself and skglm's own solver."""

import subprocess
import sys

import numpy as np
import pytest
from skglm.penalties import SCAD as SkglmScad, WeightedMCPenalty
from skglm.solvers import GramCD

import rartheory as rt
from rartheory.errors import CertificationError, InputError
from rartheory.solvers.nonconvex.descent import shrink
from rartheory.solvers.nonconvex.estimators import rar_mcp, rar_plus_mcp
from rartheory.solvers.nonconvex.path import nonconvex_path
from rartheory.solvers.nonconvex.stationarity import check_stationarity, scale_data
from rartheory.solvers.penalties import MCP, RAR_MCP, SCAD
from rartheory.solvers.tuning import fold_indices


def problem(n, p, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + 0.4 * rng.normal(size=(n, 1))
    return X, X[:, :4] @ [3, -2, 1.5, 0.5] + rng.normal(size=n)


def penalty_value(size, lam, penalty):
    gamma = penalty.concavity
    capped = np.minimum(size, gamma * lam)
    if not penalty.scad:
        return lam * capped - capped**2 / (2 * gamma)
    return np.where(
        size <= lam, lam * size, (2 * gamma * lam * capped - capped**2 - lam**2) / (2 * gamma - 2)
    )


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [MCP, RAR_MCP, SCAD])
def test_shrinking_minimises_the_one_variable_objective(penalty):
    candidates = np.linspace(-5, 5, 100_001)
    for target in np.linspace(-4, 4, 33):
        objective = (candidates - target) ** 2 / 2 + penalty_value(abs(candidates), 0.7, penalty)
        found = shrink(target, 0.7, penalty.scad, penalty.concavity)
        assert found == pytest.approx(candidates[objective.argmin()], abs=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("penalty", [MCP, SCAD])
def test_agrees_with_skglm_where_the_objective_is_convex(penalty):
    X, y = problem(400, 10)
    X /= np.sqrt(np.mean(X**2, axis=0))
    assert np.linalg.eigvalsh(X.T @ X / 400)[0] > 1 / (penalty.concavity - 1)
    weights = np.ones(10)
    weights[1] = float(penalty.scad)
    for lam in (1.0, 0.3, 0.05):
        peer = SkglmScad(lam, 3.7) if penalty.scad else WeightedMCPenalty(lam, 3.0, weights)
        expected = GramCD(10_000, greedy_cd=False, tol=1e-7).solve(X, y, None, peer)[0]
        assert 0 < np.count_nonzero(expected) < 10
        found = nonconvex_path(X, y, penalty, weights, last_lam=lam).coef(-1, 10)
        np.testing.assert_allclose(found, expected, atol=2e-5)


@pytest.mark.parametrize("penalty", [RAR_MCP, SCAD])
@pytest.mark.parametrize("intercept", [False, True])
def test_no_small_move_of_one_coefficient_lowers_the_objective(penalty, intercept):
    X, y = problem(40, 90, seed=1)
    X = X * np.geomspace(0.1, 10, 90) + intercept
    weights = np.ones(90)
    weights[[0, 7]], weights[[3, 11]] = 0, np.inf
    scales = X.std(axis=0) if intercept else np.sqrt(np.mean(X**2, axis=0))
    path = nonconvex_path(X, y, penalty, weights, intercept=intercept)
    for position in (0, 40, 99):
        coef, lam = path.coef(position, 90), path.lams[position]
        moves = 1e-4 * np.vstack([np.eye(90), -np.eye(90)])[np.tile(weights < np.inf, 2)] / scales
        points = np.vstack([coef, coef + moves])
        loss = np.mean((y - path.intercepts[position] - points @ X.T) ** 2, axis=1) / 2
        objective = loss + penalty_value(abs(points * scales), lam, penalty)[:, weights == 1].sum(1)
        assert objective[1:].min() > objective[0] - 1e-9
        assert not coef[[3, 11]].any()
    assert np.flatnonzero(path.coef(0, 90)).tolist() == [0, 7]
    assert np.count_nonzero(path.values[1]) > 2


@pytest.mark.parametrize("variable", [0, 2, 9], ids=["free", "selected", "zero"])
def test_the_check_names_a_variable_that_is_off(variable):
    X, y = problem(400, 10)
    data = scale_data(X, y, np.arange(10), intercept=False)
    weights = (np.arange(10) > 0) * 1.0
    lams = np.array([0.1])
    coef = nonconvex_path(data.columns, data.response, MCP, weights, lams=lams).coef(0, 10)
    assert check_stationarity(data, weights > 0, MCP, lams, coef[None])[0].stationary
    coef[variable] += 1e-3
    verdict = check_stationarity(data, weights > 0, MCP, lams, coef[None])[0]
    assert (verdict.stationary, verdict.worst_variable) == (False, variable)


def test_the_check_sees_a_variable_that_should_have_entered():
    data = scale_data(*problem(400, 10), np.arange(10), intercept=False)
    verdict = check_stationarity(data, np.ones(10, bool), SCAD, np.array([0.1]), np.zeros((1, 10)))
    assert (verdict[0].stationary, verdict[0].worst_variable) == (False, 0)


def test_an_unconverged_fit_is_not_returned(monkeypatch):
    monkeypatch.setattr("rartheory.solvers.nonconvex.path._SWEEPS", 1)
    monkeypatch.setattr("rartheory.solvers.nonconvex.path._TURNS", 0)
    with pytest.raises(CertificationError, match="did not reach a stationary point"):
        rar_mcp(*problem(40, 90), 0.1, retained=[])


def test_rar_plus_drops_a_retained_noise_and_is_unbiased_on_the_signals():
    X, y = problem(200, 300)
    fit = rar_plus_mcp(X, y, 0.25, 0.25, retained=[0, 50])
    assert fit.step2.support.tolist() == [0, 1, 2, 3, 50]
    assert fit.support.tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(fit.coef[:4], np.linalg.lstsq(X[:, :4], y)[0], atol=1e-5)
    assert "may not be the global minimum" in str(fit)
    assert "optimal" not in str(fit).lower() + str(fit.to_dict())


def test_cross_validation_picks_the_least_held_out_error():
    X, y = problem(60, 8)
    fit = rar_mcp(X, y, retained=[0], intercept=True, seed=3)
    weights = (np.arange(8) > 0) * 1.0
    lams = nonconvex_path(X, y, RAR_MCP, weights, intercept=True).lams
    errors = np.zeros(100)
    for rows in fold_indices(60, 5, 3):
        training = np.delete(X, rows, 0), np.delete(y, rows)
        fold = nonconvex_path(*training, RAR_MCP, weights, intercept=True, lams=lams)
        for k in range(100):
            errors[k] += np.sum((y[rows] - X[rows] @ fold.coef(k, 8) - fold.intercepts[k]) ** 2)
    assert errors[lams == fit.step2.lam] == pytest.approx(errors.min())
    assert errors.min() < errors[0] / 2
    refit = rar_mcp(X, y, fit.step2.lam, retained=[0], intercept=True)
    np.testing.assert_array_equal(refit.coef, fit.coef)


def test_tuned_rar_plus_finds_the_signals():
    fit = rar_plus_mcp(*problem(300, 400))
    assert (fit.step2.tuned_by, fit.step3.tuned_by) == ("GIC", "cross-validation")
    assert {0, 1, 2, 3} <= set(fit.support) and fit.support.size < 8


@pytest.mark.parametrize("x_unit, y_unit", [(1e150, 1), (1e-170, 1e-150), (1, 1e160)])
def test_units_do_not_matter(x_unit, y_unit):
    X, y = problem(50, 80)
    expected = rar_mcp(X, y, 0.3, retained=[0]).coef
    found = rar_mcp(X * x_unit, y * y_unit, 0.3 * y_unit, retained=[0]).coef
    np.testing.assert_allclose(found * x_unit / y_unit, expected, atol=1e-5)


def test_degenerate_columns_and_responses():
    X, y = problem(30, 6)
    X[:, 4], X[:, 5] = X[:, 0], 7.0
    fit = rar_plus_mcp(X, y, retained=[0, 4], intercept=True)
    assert fit.coef[5] == 0 and fit.stationarity.stationary
    with pytest.warns(rt.FitWarning, match="no λ selects one"):
        flat = rar_plus_mcp(X, np.full(30, 2.0), intercept=True)
    assert (flat.support.size, flat.intercept) == (0, 2.0)
    unpenalised = rar_mcp(X[:, :4], y, 0, retained=[])
    np.testing.assert_allclose(unpenalised.coef, np.linalg.lstsq(X[:, :4], y)[0], atol=1e-5)


@pytest.mark.parametrize(
    "arguments, message",
    [({"lam": -1}, "lam is -1"), ({"concavity": 1}, "more than 1"), ({"retained": [9]}, "holds 9")],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        rar_mcp(*problem(30, 6), **arguments)


@pytest.mark.slow
def test_importing_the_experiments_loads_no_extra():
    code = (
        "import sys, rartheory.experiments;"
        "sys.exit(bool({'skglm', 'numba', 'distributed', 'cvxpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


@pytest.mark.parametrize(("convex", "concave"), [(rt.rar, rar_mcp), (rt.rar_plus, rar_plus_mcp)])
def test_fits_have_the_fields_of_their_lasso_siblings(convex, concave, tmp_path):
    X, y = rt.scenario("2D", p=8).sample(80, seed=1)
    sibling, fit = convex(X, y, intercept=True), concave(X, y, intercept=True)
    fields = {name for name in dir(sibling) if not name.startswith("_")} - {"retention_rows"}
    assert fields <= set(dir(fit))
    assert sibling.to_dict().keys() - {"certificate"} <= fit.to_dict().keys()
    assert fit.retention.threshold == sibling.retention.threshold and fit.has_intercept
    assert fit.lam == fit.tuning.lams[fit.tuning.scores.argmin()] == fit.step2.lam
    assert set(fit.support) <= set(np.flatnonzero(np.isfinite(fit.weights)))
    assert fit.step2.predict(X) == pytest.approx(X @ fit.step2.coef + fit.step2.intercept)
    assert (fit.certificate.optimal, fit.certificate.unique) == (None, None)
    with pytest.raises(InputError, match="expected a Certificate"):
        rt.save_certificate(fit.certificate, tmp_path / "certificate.json")
