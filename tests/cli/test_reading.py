"""Files that are easily misread, through the commands."""

import json
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from rartheory.cli.app import app

LASSO = "--method lasso --lam 0.01 --engine homotopy --json"


@pytest.fixture(autouse=True)
def among_the_fixtures(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "fixtures")


def invoke(line, status=0, notes=()):
    """A command that prints these ``notes`` as its warnings, and no others."""
    with warnings.catch_warnings():
        for note in notes:
            warnings.filterwarnings("always", f".*{note}")
        result = CliRunner().invoke(app, shlex.split(line))
    assert result.exit_code == status, (result.output, result.exception)
    assert all(re.search(note, result.stderr) for note in notes)
    return result


def printed(line, notes=()):
    return json.loads(invoke(line, notes=notes).stdout)


@pytest.mark.parametrize("flag", ["", "--index response=yes", "--index yes"])
def test_rows_are_matched_by_an_identifier(flag):
    notes = ["'IID'.* as row labels", "matched to those of X by 'IID'", "no intercept is fitted"]
    fit = printed(f"solve --data ids_x.csv --response ids_y.csv {LASSO} {flag}", notes)
    assert fit["names"] == ["a", "b"]
    np.testing.assert_allclose(fit["coef"], [2, 0], atol=1e-3)


def test_a_row_of_errors_is_located_and_the_advice_works():
    line = f"solve --data error_row.xlsx {LASSO}"
    assert re.search(r"row 5.*missing value.*#N/A.*--drop-incomplete", invoke(line, 2).stderr)
    invoke(f"{line} --drop-incomplete", notes=["dropped 1 of 7 rows", "no intercept is fitted"])


def test_integers_of_64_bits_are_not_read_as_tiny_floats():
    notes = ["is the covariance of 6 rows", "leaves a standard deviation of 0 "]
    report = invoke("check --data integer64.rds --beta 0,2", notes=notes).stdout
    assert re.search(r"2 +holds +1/7", report)


def test_an_unrelated_raw_vector_does_not_matter():
    fit = printed(f"solve --data raw_vector.RData {LASSO}", ["no intercept is fitted"])
    np.testing.assert_allclose(fit["coef"], [2, 0], atol=1e-2)


def test_what_glmnet_prints_is_verified():
    line = "verify --data glmnet_data.csv --coef glmnet_printed.txt --intercept --lam"
    notes = ["read as R prints it"]
    assert "PASS" in invoke(f"{line} 0.2", notes=notes).stdout
    assert "λ is doubled" in invoke(f"{line} 0.1", 1, notes).stdout


def test_columns_of_a_covariance_in_another_order_are_matched(tmp_path):
    frame = pd.DataFrame([[1, 0.5, 0.25], [0.5, 1, 0], [0.25, 0, 1]], list("abc"), list("abc"))
    frame[["c", "a", "b"]].to_csv(cov := tmp_path / "cov.csv")
    pd.Series({"b": 0, "a": 2, "c": 0}, name="beta").to_csv(beta := tmp_path / "beta.csv")
    result = invoke(f"check --cov '{cov}' --beta '{beta}'", notes=["matched by name"])
    assert "noise b [2] reaches 0.5" in result.stdout


def test_z_scores_have_a_unit_diagonal(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 3)), columns=list("abc"))
    ((frame - frame.mean()) / frame.std()).to_csv(path := tmp_path / "z.csv", index=False)
    report = invoke(f"check --data '{path}' --beta 2,0,0").stdout
    assert re.search(r"Theorem 1 \(RAR\) +applies", report)
    assert "only by rounding" in report


def test_the_correlations_of_wide_data_are_accepted(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 10))).add_prefix("g")
    frame.corr().to_csv(path := tmp_path / "corr.csv")
    result = invoke(f"check --cov '{path}' --beta 2{',0' * 9}", notes=["Σ is indefinite, but"])
    assert re.search(r"Theorem 1 \(RAR\) +applies", result.stdout)
    assert "rounding" in result.stdout


def test_commands_advise_flags_alone(tmp_path):
    (path := tmp_path / "data.csv").write_text("y,site\n1.5,u\n2.5,v\n0.5,u\n")
    line = f"solve --data '{path}' {LASSO}"
    refusal = invoke(line, 2).stderr
    assert "--encode-factors" in refusal and "Python" not in refusal
    notes = ["encoded 'site'", "no intercept is fitted"]
    assert printed(f"{line} --encode-factors", notes)["names"] == ["sitev"]


def test_the_flags_of_a_response_reach_one_in_the_data_file():
    line = f"solve --data ../../io/fixtures/two_responses.rda --response Y {LASSO}"
    assert "--drop response=COLUMN" in invoke(line, 2).stderr
    result = invoke(f"{line} --drop response=b")
    assert result.stderr == ""
    np.testing.assert_allclose(json.loads(result.stdout)["coef"], [2, 0, 0, 0, 0], atol=0.1)
    idle = invoke(f"{line} --drop response=b --skip-rows response=1").stderr
    assert "--skip-rows response=1 has no effect: the format of the response" in idle
