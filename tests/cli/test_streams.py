"""Standard streams that are full or closed, and statuses that are not a failed verification."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rartheory.cli.app import app, main
from rartheory.errors import CertificationError, MachineError

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")

DATA = Path(__file__).parents[2] / "examples/data"
CHECK = "check --scenario 2C --p 6"
WRONG = "verify --data data.csv --coef coef.csv --lam 5"


def run(line, redirections="", **settings):
    command = ["sh", "-c", f'"$0" -m rartheory {line} {redirections}', sys.executable]
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.run(command, cwd=DATA, encoding="utf-8", errors="replace", **settings)


def assert_reported(done, cause, status=2):
    assert done.stderr == f"error: cannot write to standard output: {cause}\n"
    assert done.returncode == status


@pytest.mark.slow
@pytest.mark.parametrize("line", ["--help", "--version", CHECK, f"{CHECK} --json"])
def test_a_full_output(line):
    assert_reported(run(line, ">/dev/full"), "No space left on device")


@pytest.mark.slow
@pytest.mark.parametrize("line", ["solve --help", "conform --list --json"])
def test_a_pipe_that_nobody_reads(line):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer) as pipe:
        assert_reported(run(line, stdout=pipe), "Broken pipe")


@pytest.mark.slow
def test_files_are_written_although_the_output_is_closed(tmp_path):
    line = "simulate --scenario 1B --p 20 --n 40 --rounds 2 --methods Lasso"
    done = run(f"{line} --checkpoint {tmp_path}/run --export {tmp_path}/r.csv", ">&- <&-")
    assert_reported(done, "it is closed")
    assert (tmp_path / "run").read_text().count("\n") == 3
    assert "Lasso" in (tmp_path / "r.csv").read_text()


@pytest.mark.slow
def test_a_failed_verification_keeps_its_status_and_its_file(tmp_path):
    done = run(f"{WRONG} --save {tmp_path}/c.json", ">/dev/full")
    assert_reported(done, "No space left on device", status=1)
    assert (tmp_path / "c.json").exists()


@pytest.mark.slow
@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_lost_standard_error_changes_nothing(redirection):
    warned, refused = run(f"{CHECK} --transpose", redirection), run("check --no", redirection)
    assert (warned.returncode, refused.returncode) == (0, 2)
    assert warned.stdout.startswith("Scenario 2C") and refused.stdout == ""


def failing_with(error, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("rartheory.conditions.check_rates", fail)
    return ["check", "--kappa", "0.1"]


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (CertificationError("the cause"), 1),
        (MachineError("the cause"), 2),
        (OSError(5, "the cause"), 2),
        (ImportError("the cause"), 2),
    ],
)
def test_only_a_failed_answer_exits_with_1(error, status, monkeypatch):
    result = CliRunner().invoke(app, failing_with(error, monkeypatch))
    assert result.exit_code == status
    assert result.stderr.startswith("error: ") and "the cause" in result.stderr


def test_a_bug_has_a_status_of_its_own(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["rartheory", *failing_with(KeyError("bug"), monkeypatch)])
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # typer replaces it.
    with pytest.raises(SystemExit, match="70"):
        main()
    assert "KeyError: 'bug'" in capsys.readouterr().err
