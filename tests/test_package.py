"""The public names, and what a command loads."""

import json
import math
import shlex
import subprocess
import sys
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

import rartheory as rt
from rartheory.document import Document, Table, Verbatim
from rartheory.io.writing import json_text, write_atomically
from rartheory.reports.terminal import show


@pytest.mark.parametrize("name", sorted(set(rt.__all__) - {"SCENARIOS", "__version__"}))
def test_every_public_name_resolves_to_its_object(name):
    assert getattr(rt, name).__name__ in (name, f"rartheory.{name}")


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["check", "--scenario", "2C"]])
def test_light_commands_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rartheory", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"cvxpy", "matplotlib"}


def test_names_stay_text(capsys):
    name = "<b>[red]x\x1b[0m"
    document = Document(name, [Table([name], [[name]]), Verbatim(name)])
    show(document)
    assert capsys.readouterr().out.count(r"<b>[red]x\x1b[0m") == 4
    assert "<b>" not in document.as_html()


def test_json_is_strict():
    assert json.loads(json_text([Fraction(3, 7), math.inf, math.nan])) == ["3/7", "inf", None]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "file", "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(rt.InputError, match="No space"):
        write_atomically(tmp_path / "file", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_results_print_and_display_in_a_notebook():
    model = rt.scenario("2D", p=6)
    X, y = model.sample(300, seed=0)
    expected = {
        "Theorem 1": rt.check(model),
        "Solution path": rt.lasso_path(X, y),
        "Retained": rt.retain(X, y),
        "Added by step 2": rt.rar_plus(X, y, engine="homotopy"),
        "Variables that block": rt.sign_recovery(X, y, model.beta),
        "step 3": rt.rar_plus_region(X, y, model.beta, [0]),
        "K1": rt.primal_dual_witness(X, y, model.beta, 0.1, cov=model.cov),
    }
    for words, result in expected.items():
        assert words in str(result)
        assert words in result._repr_html_()


@pytest.mark.slow
def test_the_manuals_dotted_paths_work_after_a_plain_import():
    program = "import rartheory as r; r.reports.progress.progress_bar; r.reports.exports.export"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize("extra", ["nonconvex", "sklearn", "arrow", "matlab", "cluster"])
def test_a_missing_extra_names_its_packages(extra):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    advice = str(rt.MissingExtraError("This", extra)).partition("pip install")[2]
    assert shlex.split(advice) == project["optional-dependencies"][extra]
