"""`solve` with folds from a column, kept variables, a refit and a page of HTML."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from tests.solvers import by_hand

pytestmark = pytest.mark.filterwarnings("always::UserWarning")
SOLVE = "solve --intercept --standardize --engine homotopy --encode-factors --data"


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, y = by_hand.confounded(p=6)
    table = pd.DataFrame(X, columns=["age", "<b>", *"cdef"])
    table = table.assign(site=np.resize(list("pqr"), 80), ward=np.arange(80) // 20, y=y)
    table.to_csv("data.csv", index=False)
    return table


def run(line):
    return CliRunner().invoke(app, line.split())


@pytest.mark.slow
@pytest.mark.parametrize("file", ["gaps.csv", "gaps.parquet"])
@pytest.mark.parametrize("place", [0, 7])
@pytest.mark.parametrize("labels", [[0, 1, 2, 3], ["a", "A", "None", "d"]])
def test_labels_follow_their_rows_and_a_kept_factor_keeps_all_its_columns(
    table, file, place, labels
):
    table.insert(place, "ward", table.pop("ward").map(labels.__getitem__))
    table.loc[3, "ward"] = None
    table.loc[30, "c"] = None
    (table.to_csv if file.endswith("csv") else table.to_parquet)(file, index=False)
    line = f"{SOLVE} {file} --folds ward --keep site,age --tuning cv --refit --output fit.json"
    refused = run(line)
    assert refused.exit_code == 2 and "row 4 of column 'ward'" in refused.stderr
    printed = json.loads(run(f"{line} --drop-incomplete --exact --json").stdout)
    rows = table.dropna()
    X = pd.get_dummies(rows.drop(columns=["y", "ward"]), prefix_sep="", drop_first=True)
    settings = {"folds": rows["ward"], "keep": ["age", "siteq", "siter"], "refit": True}
    fit = rt.rar_plus(X, rows["y"], tuning="cv", intercept=True, standardize=True, **settings)
    assert (printed["names"], printed["kept"]) == (list(X), [0, 6, 7])
    np.testing.assert_allclose(printed["tuning"]["scores"], fit.tuning.scores)
    np.testing.assert_allclose(printed["coef"], fit.coef)
    reading = f"--data {file} --folds ward --drop-incomplete --encode-factors"
    assert run(f"verify {reading} --coef fit.json").exit_code == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--folds wards", "no column 'wards'"),
        ("--folds y", "is the response"),
        ("--folds 1", "--folds is 1"),
        ("--folds ward --keep ward", "'ward', which gives the folds"),
        ("--keep y", "is the response"),
        ("--keep agee", "did you mean 'age'"),
        ("--html data.csv", "already reads or writes it"),
    ],
)
def test_bad_flags_are_refused(table, flags, message):
    result = run(f"{SOLVE} data.csv {flags}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_idle_folds_and_an_idle_seed_are_named_once(table):
    assert run(f"{SOLVE} data.csv --folds 3 --tuning ebic").stderr.count("--folds ") == 1
    line = f"{SOLVE} data.csv --method lasso --seed 1 --folds"
    assert "--seed has no effect" in run(f"{line} ward").stderr
    assert "no effect" not in run(f"{line} 3").stderr


def test_a_refits_file_is_not_taken_for_a_lassos_coefficients(table):
    problem = "data.csv --method lasso --lam 0.3 --keep age"
    verify = f"verify --intercept --standardize --encode-factors --coef fit.json --data {problem}"
    run(f"{SOLVE} {problem} --output fit.json")
    assert run(verify).exit_code == 0
    run(f"{SOLVE} {problem} --output fit.json --refit")
    result = run(verify)
    assert result.exit_code == 1 and "holds a refit" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "pictures"), [("--tuning cv", 1), ("--lam 1 --lam-star 1", 0)])
def test_the_page_has_the_summary_and_any_tuning_curve(table, flags, pictures):
    assert run(f"{SOLVE} data.csv {flags} --keep 1 --html fit.html").exit_code == 0
    page = Path("fit.html").read_text(encoding="utf-8")
    assert page.count("<img") == pictures
    assert "&lt;b&gt;" in page and "<b>" not in page and "R²" in page
