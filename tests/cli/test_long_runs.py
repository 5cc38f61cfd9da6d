"""`rartheory simulate` and `rartheory reproduce`, and the files they write."""

import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from rartheory.cli.app import app
from rartheory.experiments import simulate
from rartheory.models import Identity, Model, scenario
from rartheory.reports import progress
from rartheory.reports.exports import export

SIMULATE = "simulate --scenario 1B --p 20 --n 60 --rounds 4 --metrics all --methods Lasso,RAR+_5"
COMMANDS = {
    "simulation": SIMULATE,
    "sample-size": "simulate --scenario 1B --p 20 --n 100,110 --rounds 4 --target-rate 0.5",
    "reproduction": "reproduce --scenario 1a --n 100 --rounds 3 --methods RAR+_1",
    "study": "reproduce --data data.csv --splits 2 --methods SIS-lasso --screening-size 3",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = np.column_stack(scenario("1B", p=10).sample(40))
    np.savetxt("data.csv", table, delimiter=",", header="a,b,c,d,e,f,g,h,i,j,y", comments="")
    return tmp_path


def invoke(line, status=0):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == status, (result.output, result.exception)
    return result


@pytest.mark.parametrize("kind", COMMANDS)
@pytest.mark.slow
def test_each_result_is_printed_and_exported(folder, kind):
    files = "--export r.json --export r.csv --export r.tex --html r.html"
    printed = json.loads(invoke(f"{COMMANDS[kind]} {files} --json").stdout)
    assert printed == json.loads((folder / "r.json").read_text())
    method = next(csv.DictReader((folder / "r.csv").read_text().splitlines()))["method"]
    assert method.replace("_", r"\_") in (folder / "r.tex").read_text()
    assert method in (folder / "r.html").read_text()
    assert method in invoke(COMMANDS[kind]).stdout


@pytest.mark.slow
def test_the_picture_is_written(folder):
    invoke(f"{SIMULATE} --plot r.svg")
    assert "<svg" in (folder / "r.svg").read_text()


def test_names_stay_text(folder):
    model = Model(Identity(3), [3, 3, 3], names=["=1+1", 'a,"b"', " @x\x1b"])
    model.label = "-50% \\input{x}\n$_&"
    result = simulate(model, 200, "RAR_1", 2)
    export(result, "r.csv")
    export(result, "r.tex")
    with (folder / "r.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows[-3:]] == ["'=1+1", 'a,"b"', "' @x\\x1b"]
    assert rows[0]["model"] == f"'{model.label}"
    assert r"-50\% \textbackslash{}input\{x\} \$\_\&" in (folder / "r.tex").read_text()


@pytest.mark.filterwarnings("ignore:Σ is the covariance of|y contradicts σ")  # β is made up.
def test_a_model_from_files_keeps_its_names():
    output = invoke("simulate --data data.csv --beta 2,0,0,0,0,0,0,0,0,0 --n 50 --rounds 3").stdout
    assert "Simulation of data.csv" in output and "a [0]: 1.00" in output


@pytest.mark.slow
@pytest.mark.parametrize(
    "line, message",
    [
        ("simulate --scenario 1A", "give --n"),
        ("simulate --scenario 1A --n 1e3", "--n holds '1e3'"),
        ("simulate --scenario 1A --n 99 --target-rate 0.5", "the range to search"),
        ("simulate --scenario 1A --target-rate 0.5 --methods convex", "takes one method"),
        (f"{SIMULATE} --export r.xlsx", "must end in .csv"),
        (f"{SIMULATE} --export absent/r.csv", "folder does not exist"),
        (f"{SIMULATE} --export r.json --checkpoint r.json", "named twice"),
        (f"{SIMULATE} --checkpoint data.csv", "not a rartheory checkpoint"),
        ("reproduce --data data.csv --export data.csv", "named twice"),
        ("reproduce --data data.csv --scenario 1A", "--scenario does not go with --data"),
        ("reproduce --metrics model_size --plot r.png", "--plot draws sign recovery"),
        ("reproduce --test-size 5", "--test-size needs --data"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(folder, line, message):
    data = (folder / "data.csv").read_bytes()
    result = invoke(line, 2)
    assert message in result.stderr and not result.stdout
    assert [path.read_bytes() for path in folder.iterdir()] == [data]


def test_a_log_gets_the_time_left(monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    result = invoke(f"{SIMULATE} --json")
    assert "progress: 3 of 4 rounds, 0:00:" in result.stderr
    assert json.loads(result.stdout)["rounds"] == 4
