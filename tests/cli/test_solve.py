import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app

DATA = Path(__file__).parents[2] / "examples/data/data.csv"
TABLE = np.loadtxt(DATA, delimiter=",", skiprows=1)
X, Y = TABLE[:, 1:], TABLE[:, 0]


def solve(*arguments, data=DATA):
    return CliRunner().invoke(app, ["solve", "--data", str(data), *map(str, arguments)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "estimator"),
    [
        ("lasso", rt.lasso),
        ("ada-lasso", rt.adaptive_lasso),
        ("sis-lasso", rt.sis_lasso),
        ("rar", rt.rar),
        ("RAR+", rt.rar_plus),
        ("rar-mcp", rt.rar_mcp),
        ("RAR+(MC+)", rt.rar_plus_mcp),
    ],
)
def test_every_method_is_tuned_and_matches_the_library(method, estimator):
    printed = json.loads(solve("--method", method, "--json").stdout)
    assert np.any(printed["coef"])
    np.testing.assert_allclose(printed["coef"], estimator(X, Y).coef, atol=1e-9)


def test_the_report_names_variables_and_the_proof():
    result = solve("--lam", "1/10", "--lam-star", 0.1, "--threshold", 0.5, "--exact")
    assert "proved in rationals" in result.stdout
    assert "dose" in result.stdout


def test_a_saved_fit_reads_back(tmp_path):
    saved = tmp_path / "fit.json"
    solve("--lam", 0.1, "--lam-star", 0.1, "--intercept", "--output", saved)
    vector = rt.read_vector(saved, "coef", names=rt.read_data(DATA).names)
    fit = rt.rar_plus(X, Y, 0.1, 0.1, intercept=True)
    np.testing.assert_allclose([vector.intercept, *vector.values], [fit.intercept, *fit.coef])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--lam", "-1"], "--lam is -1"),
        (["--method", "ridge"], "--method is 'ridge'"),
        (["--method", "lasso", "--threshold", "1"], "--threshold goes with"),
        (["--response", "z"], "'z'"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = solve(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_data_file_is_never_overwritten(tmp_path):
    copy = tmp_path / "data.csv"
    copy.write_bytes(DATA.read_bytes())
    assert solve("--output", copy, data=copy).exit_code == 2
    assert copy.read_bytes() == DATA.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rat_eye.csv.gz", "riboflavin.csv.gz"])
def test_real_data(name, data_folder):
    with warnings.catch_warnings(action="always", category=rt.FitWarning):
        result = solve("--intercept", "--json", data=data_folder / name)
    assert "--standardize (standardize=True) puts them on one scale" in result.stderr
    printed = json.loads(result.stdout)
    assert printed["support"]
    assert printed["certificate"]["optimal"] is printed["step2"]["certificate"]["optimal"] is True


def test_verify_accepts_a_saved_fit_with_its_weights_and_intercept(tmp_path):
    (tmp_path / "w.csv").write_text("0,1,2,inf,1,0.5\n")
    problem = ["--lam", "0.1", "--intercept"]
    weights, saved = ["--weights", str(tmp_path / "w.csv")], str(tmp_path / "fit.json")
    assert solve("--method", "lasso", *problem, *weights, "--output", saved).exit_code == 0
    verify = ["verify", "--data", str(DATA), "--coef", saved, *problem]
    assert CliRunner().invoke(app, [*verify, *weights]).exit_code == 0
    assert CliRunner().invoke(app, verify).exit_code == 1
