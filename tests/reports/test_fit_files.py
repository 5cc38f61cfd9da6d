"""Any fit can be saved, loaded, used to predict, certified and verified."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from rartheory.solvers.nonconvex import nonconvex_fit
from rartheory.solvers.penalties import MCP, SCAD
from tests.solvers.designs import gaussian

X, Y, _ = gaussian(0, n=60, p=20)
X = X * np.geomspace(1, 5, 20)
CONVEX = [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar, rt.rar_plus]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "fit.json"


@pytest.mark.slow
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("estimator", [*CONVEX, rt.rar_mcp, rt.rar_plus_mcp])
def test_a_loaded_fit_is_as_good_as_the_fit(estimator, scaled, file):
    fit = estimator(X, Y, intercept=scaled, standardize=scaled)
    rt.save_fit(fit, file)
    text, loaded = file.read_text(), rt.load_fit(file)
    assert loaded.predict(X).tolist() == fit.predict(X).tolist()
    for each in (fit, loaded):
        assert rt.verify(X, Y, each).verdict == ("pass" if estimator in CONVEX else "undecided")
        assert rt.certify(X, Y, each).optimal is (True if estimator in CONVEX else None)
        assert rt.verify(X, Y[::-1], each).verdict == "wrong"
        assert rt.certify(X, Y[::-1], each).optimal is False
    rt.save_fit(loaded, file)
    assert file.read_text() == text


def concave_objective(coef, lam, penalty):
    sizes = np.abs(coef) * np.sqrt(np.mean(X**2, axis=0))
    steps = np.linspace(0, sizes, 20_001)
    paid = np.trapezoid(penalty.slope(steps, lam), steps, axis=0).sum()
    return np.mean((Y - X @ coef) ** 2) / 2 + paid


@pytest.mark.parametrize("penalty", [MCP, SCAD])
def test_a_concave_fit_is_held_to_stationarity(penalty):
    fit = nonconvex_fit(X, Y, penalty, np.ones(20), 1.1, False, 0)
    found = rt.certify(X, Y, fit)
    assert (found.stationary, found.optimal) == (True, None)
    assert found.objective == pytest.approx(concave_objective(fit.coef, 1.1, penalty))
    for j in (fit.support[0], 19):
        moved = rt.certify(X, Y, replace(fit, coef=fit.coef + 1e-4 * (np.arange(20) == j)))
        assert (moved.stationary, moved.optimal, moved.worst_variable) == (False, False, j)


def test_a_concave_fit_has_no_proof_to_make_or_save(file):
    fit = rt.rar_mcp(X, Y, intercept=True)
    assert rt.certify(X, Y, replace(fit, intercept=fit.intercept + 0.01)).optimal is False
    assert "Stationary" in str(rt.verify(X, Y, fit))
    with pytest.raises(rt.InputError, match="exact proofs are for ℓ1 only"):
        rt.certify(X, Y, fit, exact=True)
    with pytest.raises(rt.InputError, match="save the fit itself"):
        rt.save_certificate(rt.certify(X, Y, fit), file)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *[("coef", None), ("coef", ["a"] * 20), ("lam", -1), ("lam", "x"), ("weights", [1])],
        *[("retained", [20]), ("retained", [[0]]), ("names", ["a"]), ("intercept", [])],
        *[("format_version", 3), ("format", "other")],
    ],
)
def test_a_damaged_file_is_refused_by_name(key, value, file):
    rt.save_fit(rt.rar(X, Y, 0.3), file)
    file.write_text(json.dumps(json.loads(file.read_text()) | {key: value}))
    with pytest.raises(rt.InputError, match=f"fit.json: .*{key.removeprefix('format_')}"):
        rt.load_fit(file)


def test_only_a_fit_is_saved(file):
    with pytest.raises(rt.InputError, match="fit is a ndarray"):
        rt.save_fit(Y, file)


@pytest.mark.slow
def test_the_command_verifies_a_saved_fit_and_standardised_coefficients(file, tmp_path):
    np.savez(tmp_path / "d.npz", X=X, y=Y)

    def status(*flags):
        return CliRunner().invoke(app, [*flags, "--data", str(tmp_path / "d.npz")]).exit_code

    settings = "--lam=0.3", "--lam-star=0.1", "--threshold=1.5", "--intercept"
    assert status("solve", *settings, "--standardize", f"--output={file}") == 0
    assert status("verify", f"--coef={file}") == 0
    assert status("verify", f"--coef={file}", *settings, "--standardize") == 0
    assert status("verify", f"--coef={file}", *settings) == 1
    assert status("verify", f"--coef={file}", "--intercept") == 2
