import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rartheory.cli.app import app

FIXTURES = Path(__file__).parents[1] / "conditions/fixtures"


def run(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)])


@pytest.mark.parametrize(
    ("sample", "flags"),
    [("check-v1.json", ["--threshold", "0.4"]), ("threshold-map-v1.json", ["--all-thresholds"])],
)
def test_json_keeps_its_format(sample, flags):
    printed = json.loads(run("--scenario", "2C", "--p", 6, *flags, "--json").stdout)
    saved = json.loads((FIXTURES / sample).read_text())
    assert printed.keys() >= saved.keys()
    for key in ("format", "format_version", "zeta_exact", "verdicts", "ranges"):
        assert printed.get(key) == saved.get(key)


def test_names_from_files_reach_the_report(tmp_path):
    (tmp_path / "cov.csv").write_text(",age,[b]mass\nage,1,0.5\n[b]mass,0.5,1\n")
    result = run("--cov", tmp_path / "cov.csv", "--beta", "1,0", "--n", 50)
    assert result.exit_code == 0
    assert "[b]mass [1]" in result.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [("1,0.5\n0.4,1\n", "Σ[0, 1] is 0.5 but Σ[1, 0] is 0.4"), ("1,2\n2,1\n", "Σ[0, 1] is 2")],
)
def test_a_bad_matrix_exits_with_2(tmp_path, text, message):
    (tmp_path / "cov.csv").write_text(text)
    result = run("--cov", tmp_path / "cov.csv", "--beta", "1,0")
    assert result.exit_code == 2
    assert message in result.stderr


def test_exponents_need_no_model():
    assert json.loads(run("--kappa", 0.1, "--a1", 0.3, "--json").stdout)["feasible"] is False


def test_check_loads_no_heavy_library():
    script = (
        "import sys; from rartheory.cli.app import app;"
        "app(['check', '--scenario', '1A', '--n', '100'], standalone_mode=False);"
        "assert not {'cvxpy', 'matplotlib', 'sympy', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_real_data(data_folder, tmp_path):
    (tmp_path / "beta.csv").write_text("\n".join(["1", "-1", "0.5"] + ["0"] * 4085))
    data = data_folder / "riboflavin.csv.gz"
    result = run(
        "--data",
        data,
        "--response",
        "y",
        "--beta",
        tmp_path / "beta.csv",
        "--threshold",
        0.001,
        "--json",
    )
    conditions = json.loads(result.stdout)["conditions"]
    assert (conditions["1"]["holds"], conditions["11"]["holds"]) == (True, False)


def fields(value, path=""):
    """Every leaf of a JSON value, under its path."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in items for k, v in fields(item, f"{path}/{key}").items()}
    return {path: value}


def test_every_saved_field_and_number_is_still_printed():
    flags = "--scenario 2C --p 6 --threshold 0.7 --margin 0.1 --n 500 --kappa 0.1 --json"
    printed = fields(json.loads(run(*flags.split()).stdout))
    saved = fields(json.loads((FIXTURES / "check-finite-n-v1.json").read_text()))
    assert printed.keys() >= saved.keys()
    facts = {path: value for path, value in saved.items() if " " not in str(value)}
    assert {path: printed[path] for path in facts} == pytest.approx(facts)


def test_the_report_and_the_picture_are_written(tmp_path):
    result = run("--scenario", "2D", "--html", tmp_path / "r.html", "--plot", tmp_path / "r.png")
    assert result.exit_code == 0
    assert "Condition 2 fails" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
