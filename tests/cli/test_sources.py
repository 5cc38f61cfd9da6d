"""--pilot, --design, --signals and the flags that go with them."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app

MODEL = rt.Model(rt.AR1(12, 0.5), {0: 2, 4: -2, 8: 1.5}, 3)
X, Y = MODEL.sample(60)
NAMES = [f"g{j}" for j in range(12)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = ",".join([*NAMES, "y"])
    np.savetxt("rows.csv", np.column_stack([X, Y]), "%.17g", ",", header=header, comments="")
    np.savetxt("cov.csv", MODEL.cov.toarray(), "%.17g", ",")
    lines = [f"{name},{value}" for name, value in zip(NAMES, MODEL.beta, strict=True)]
    (tmp_path / "beta.csv").write_text("\n".join(["name,beta", *reversed(lines)]))


def run(line, status=0):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == status, (result.output, result.exception)
    return result


def cells(result):
    return json.loads(json.dumps(result.to_dict()))["cells"]


@pytest.mark.slow
def test_the_commands_give_what_the_functions_do():
    signals, fit = rt.RandomSignals(2, 0.7), {"tuning": "ebic", "intercept": True, "rounds": 4}
    flags = "--tuning ebic --intercept --rounds 4 --json"
    for line, expected in [
        (
            "forecast --pilot rows.csv --signals 2 --r2 0.7 --n 99",
            rt.forecast(rt.Pilot(X, signals), 99, **fit),
        ),
        (
            "forecast --cov cov.csv --signals 2 --r2 0.7 --n 99",
            rt.forecast(rt.Model(MODEL.cov.toarray(), signals), 99, **fit),
        ),
        (
            "simulate --design rows.csv --beta beta.csv --noise-sd 3 --errors t(5) --metrics power",
            rt.simulate(rt.FixedDesign(X, MODEL.beta, 3), errors="t(5)", metrics="power", **fit),
        ),
    ]:
        assert json.loads(run(f"{line} {flags}").stdout)["cells"] == cells(expected)


def test_a_pilots_check_names_its_file_and_its_inputs():
    text = " ".join(run("check --pilot rows.csv --beta beta.csv --noise-sd 3").stdout.split())
    assert "Check of rows.csv: 60 rows, p = 12, s = 3" in text and "σ = 3" in text


@pytest.mark.slow
@pytest.mark.filterwarnings("default::UserWarning")  # The command prints them, as is asserted.
def test_data_warns_of_a_silent_sigma_and_of_its_own_fit():
    result = run("check --data rows.csv --beta beta.csv")
    assert "y contradicts σ = 1" in result.stderr and "σ was not given" in " ".join(
        result.stdout.split()
    )
    np.savetxt("fitted.csv", rt.lasso(X, Y, 0.5, engine="homotopy").coef, "%.4g")
    for flag in ("data", "pilot", "design"):
        warned = run(f"check --{flag} rows.csv --beta fitted.csv --noise-sd 3").stderr
        assert "fitted to these same data" in " ".join(warned.split())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast --pilot rows.csv --n 99", "--signals N with --r2"),
        ("forecast --pilot rows.csv --beta beta.csv --n 99", "σ has no default"),
        ("forecast --pilot rows.csv --signals 2 --n 99", "go together"),
        ("forecast --pilot rows.csv --signals 2 --r2 0.5 --noise-sd 1 --n 99", "take the place"),
        ("forecast --pilot rows.csv --design rows.csv --n 99", "not --pilot and --design"),
        ("forecast --pilot rows.csv --signals 2 --r2 0.5 --n 99 --export rows.csv", "named twice"),
        ("simulate --scenario 2D --signals 2 --r2 0.5 --n 99", "does not go with --scenario"),
        ("simulate --scenario 2D --n 99 --errors os.system(1)", "expected a law"),
        ("check --pilot rows.csv --signals 2 --r2 0.5", "one β"),
        ("check --pilot rows.csv --beta beta.csv --noise-sd 3 --all-thresholds", "known Σ"),
        ("check --scenario 2D --confidence 0.9", "needs --pilot"),
    ],
)
def test_refusals(line, message):
    assert message in " ".join(run(line, 2).stderr.split())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_function_shows_progress_in_a_terminal_alone(is_terminal):
    code = (
        "import rartheory as rt, rartheory.reports.progress as p; p._SECONDS_BEFORE_A_BAR = 0; "
        "rt.forecast('2D', 99, 'Lasso', rounds=10)"
    )
    reader, writer = os.openpty() if is_terminal else os.pipe()
    settings = {k: v for k, v in os.environ.items() if k not in ("FORCE_COLOR", "TTY_COMPATIBLE")}
    subprocess.run(
        [sys.executable, "-c", code], stderr=writer, env=settings | {"TERM": "xterm"}, check=True
    )
    os.write(writer, b".")
    shown = os.read(reader, 10**5)
    os.close(reader)
    os.close(writer)
    assert (b"rounds" in shown) == is_terminal


def test_a_notebook_without_widgets_gets_a_line_that_is_wiped(monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setattr("rartheory.reports.progress._has_widgets", lambda: False)
    monkeypatch.setattr("rartheory.reports.progress._SECONDS_BEFORE_A_BAR", 0)
    rt.simulate(MODEL, 20, "Lasso", 2)
    lines = capsys.readouterr().err.split("\r")
    assert lines[2:] == ["50% of the rounds", "100% of the rounds", " " * 18, ""]
