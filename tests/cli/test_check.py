import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from rartheory.cli.app import app


def run(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)])


@pytest.mark.slow
def test_names_from_files_reach_the_report(tmp_path):
    (tmp_path / "cov.csv").write_text(",age,[b]mass\nage,1,0.5\n[b]mass,0.5,1\n")
    result = run("--cov", tmp_path / "cov.csv", "--beta", "1,0", "--n", 50)
    assert result.exit_code == 0
    assert "[b]mass [1]" in result.stdout


@pytest.mark.slow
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


@pytest.mark.slow
def test_check_loads_no_heavy_library():
    script = (
        "import sys; from rartheory.cli.app import app;"
        "app(['check', '--scenario', '1A', '--n', '100'], standalone_mode=False);"
        "assert not {'cvxpy', 'matplotlib', 'sympy', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Σ is the covariance of|y contradicts σ")  # β is made up.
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


@pytest.mark.slow
def test_the_report_and_the_picture_are_written(tmp_path):
    result = run("--scenario", "2D", "--html", tmp_path / "r.html", "--plot", tmp_path / "r.png")
    assert result.exit_code == 0
    assert "Condition 2 fails" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
