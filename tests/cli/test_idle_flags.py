"""No flag is silently ignored: it acts, is refused, or draws a warning."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app

EXAMPLES = Path(__file__).parents[2] / "examples/data"
RATES = "check --kappa 0.1"
SCENARIO = "check --scenario 2C --p 6"
FILES = "check --cov cov.csv --beta beta.csv"
SOLVE = "solve --data data.csv --engine homotopy"
LASSO = f"{SOLVE} --method lasso --lam 0.1"
BINARY = "solve --data data.npz --engine homotopy --method lasso --lam 0.1"
VERIFY = "verify --data data.csv --coef coef.csv --lam 5"
CONFORM = "conform zero.py:solve"
SIMULATE = "simulate --scenario 1B --p 20 --n 40 --rounds 1 --methods"
STUDY = "reproduce --data data.csv --splits 1 --methods"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    table = np.loadtxt("data.csv", delimiter=",", skiprows=1)
    np.savez("data.npz", X=table[:, 1:], y=table[:, 0])
    Path("zero.py").write_text("def solve(X, y, *rest):\n    return [0] * len(X[0])\n")


def invoke(line):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code in (0, 1) and result.stdout, (result.output, result.exception)
    return result


def idle_warnings(line):
    return [text for text in invoke(line).stderr.splitlines() if "has no effect" in text]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "flags", "reason"),
    [
        (RATES, "--p=5 --response=y --noise-sd=2 --margin=0 --probability=.9", "no model"),
        (RATES, "--budget=1", "no model"),
        (RATES, "--delimiter=; --header=no --sheet=a", "no file is read"),
        (SCENARIO, "--budget=0", "needs no search"),
        (SCENARIO, "--decimal=, --encoding=cp1250 --index=no --skip-rows=1", "no file is read"),
        (SCENARIO, "--transpose --drop=a", "no data file is read"),
        (SCENARIO, "--triangle=lower", "no cov or model file is read"),
        (FILES, "--transpose --drop=a --header=data=no", "no data file is read"),
        (f"{FILES} --all-thresholds", "--n=1", "need at least 2"),
        ("check --cov cov.csv --beta 1,0,0,0,0,0", "--header=beta=no", "no beta file is read"),
        ("check --model model.toml", "--delimiter=;", "format of the model file"),
        (LASSO, "--seed=0", "neither permutations nor folds"),
        (f"{SOLVE} --threshold 1 --lam-star 0.1", "--seed=3", "neither permutations nor folds"),
        (LASSO, "--sheet=a", "format of the data file"),
        (LASSO, "--header=weights=no --index=response=no", "file is read"),
        (f"{LASSO} --delimiter data=,", "--delimiter=;", "takes its place"),
        (f"{LASSO} --delimiter ,", "--delimiter=;", "takes its place"),
        (BINARY, "--delimiter=; --decimal=, --skip-rows=1 --header=no", "format of the data"),
        (VERIFY, "--header=weights=no", "no weights file is read"),
        ("conform --list", "--only=tall --seed=1 --timeout=30 --unsupported=weights", "--list"),
        ("conform --list", "--replay=a --examples=1 --tolerance=1 --expect-failure=a", "--list"),
        ("conform --task retention --export v.json --json", "--only=tall --seed=1", "--export"),
        (f"{SIMULATE} Lasso", "--by=correlation", "retention step"),
        (f"{SIMULATE} Lasso", "--header=no", "no file is read"),
        ("reproduce --scenario 1A --n 100 --rounds 1 --methods Lasso", "--index=no", "no file"),
        (f"{STUDY} Lasso", "--by=slope --screening-size=3", "none of the methods"),
    ],
)
def test_an_idle_flag_draws_a_warning_and_changes_nothing(line, flags, reason):
    plain, flagged = invoke(line), invoke(f"{line} {flags}")
    assert "has no effect" not in plain.stderr
    assert (flagged.exit_code, flagged.stdout) == (plain.exit_code, plain.stdout)
    warnings = [text for text in flagged.stderr.splitlines() if "has no effect" in text]
    assert len(warnings) == len(flags.split())
    for flag in flags.split():
        assert any(f"{flag.partition('=')[0]} " in text and reason in text for text in warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "flags"),
    [
        (
            f"{CONFORM} --replay {{case}}",
            "--only=tall --seed=1 --examples=2 --expect-failure=tall=x",
        ),
        (f"{CONFORM} --only tall", "--seed=1 --examples=2 --expect-failure=wide=x"),
        (f"{CONFORM} --task retention --only random --examples 0", "--seed=1 --tolerance=1e-3"),
        (f"{SIMULATE} SC-forward", "--grid"),
    ],
)
def test_an_idle_setting_that_the_report_may_repeat(line, flags):
    case = '{"X":[[1]],"y":[1],"lam":2,"weights":[1]}'
    warned = [text.split()[1] for text in idle_warnings(f"{line.format(case=case)} {flags}")]
    assert warned == [flag.partition("=")[0] for flag in flags.split()]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        f"{SCENARIO} --threshold 0.4 --budget 5 --margin 0.1",
        f"{FILES} --delimiter , --decimal . --header cov=yes --index yes --triangle lower",
        f"{FILES} --encoding utf-8 --skip-rows 0 --noise-sd 2",
        f"{SOLVE} --method lasso --seed 1 --drop 1 --drop 2",
        f"{SOLVE} --lam 0.1 --lam-star 0.1 --seed 1",
        f"{SOLVE} --threshold 1 --lam 0.1 --seed 1",
        f"{BINARY} --object X",
        f"{CONFORM} --only tall,random --seed 1 --examples 1 --expect-failure tall=x",
        f"{SIMULATE} Lasso,RAR_1 --by correlation --grid",
        f"{STUDY} SIS-lasso --screening-size 3 --header yes",
    ],
)
def test_a_flag_that_acts_draws_no_warning(line):
    assert idle_warnings(line) == []


@pytest.mark.slow
def test_a_repeated_flag_draws_a_warning():
    assert idle_warnings(f"{SCENARIO} --n 50 --n 60") == [
        "warning: an earlier --n has no effect: only the last one counts"
    ]


def test_a_certificate_has_no_coefficient_file():
    invoke(f"{LASSO} --certificate c.json")
    (warning,) = idle_warnings("verify --data data.csv --certificate c.json --header coef=no")
    assert warning.endswith("no coef file is read")


@pytest.mark.slow
def test_the_map_advises_at_the_n_given():
    line = "check --scenario 2C --all-thresholds --margin 0.05 --n 200 --probability 0.9"
    printed = json.loads(invoke(f"{line} --json").stdout)
    model = rt.scenario("2C", 200)
    threshold = printed["advice"]["threshold"]
    bounds = rt.retention_bounds(model, 200, threshold, 0.05, 0.9)
    assert printed["model"]["p"] == model.p != rt.scenario("2C").p
    assert printed["advice"]["retention"]["exact_retention"] == vars(bounds.exact_retention)
    assert bounds.document().title in invoke(line).stdout


@pytest.mark.slow
def test_a_map_that_recommends_nothing_has_no_bounds():
    Path("twins.csv").write_text("1,1\n1,1\n")
    result = invoke("check --cov twins.csv --beta 1,1 --all-thresholds --n 200 --json")
    assert json.loads(result.stdout)["advice"]["retention"] is None
