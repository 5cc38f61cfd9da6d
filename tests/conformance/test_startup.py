"""A program's start-up has its own limit, and takes nothing from a call's."""

import sys

import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory import conformance
from rartheory.cli.app import app

pytestmark = pytest.mark.slow

SERVER = """
import json, os, sys, time
{start}
for line in sys.stdin:
    request = json.loads(line)
    {call}
    answer = [0] * len(request["arguments"]["weights"])
    print(json.dumps({{"id": request["id"], "answer": answer}}), flush=True)
"""
QUICK_CALLS = {"only": ["zero-solution"], "timeout": 0.5}


@pytest.fixture
def program(tmp_path):
    def write(start="", call=""):
        (tmp_path / "server.py").write_text(SERVER.format(start=start, call=call))
        return conformance.Command([sys.executable, tmp_path / "server.py"])

    return write


def test_a_slow_start_is_no_timeout_even_after_a_crash(program):
    subject = program("print(flush=True); time.sleep(0.8)", "request['id'] == 2 and os._exit(3)")
    settings = QUICK_CALLS | {"only": ["tall", "zero-solution"]}
    report = conformance.check_solver(subject, **settings)
    assert {failure.kind for failure in report.failures} <= {"wrong", "crash"}
    assert report.results[-1].status == "passed"


def test_a_slow_first_call_is_still_a_timeout(program):
    (failure,) = conformance.check_solver(program(call="time.sleep(5)"), **QUICK_CALLS).failures
    assert failure.kind == "timeout" and "No reply came within 0.5 s" in failure.reason


def test_a_start_that_never_ends_is_named_and_replayed(program):
    command = ["conform", "--command", str(program("time.sleep(60)")), "--startup-timeout", "0.3"]
    result = CliRunner().invoke(app, command)
    text = " ".join(result.stdout.split())
    assert result.exit_code == 1
    assert "did not read its first request within 0.3 s" in text
    assert "--startup-timeout 0.3" in text.partition("Replay:")[2]


def test_an_exit_during_start_up_is_a_crash(program):
    (failure,) = conformance.check_solver(program("sys.exit(4)"), **QUICK_CALLS).failures
    assert failure.kind == "crash" and "status 4" in failure.reason


def test_the_advice_serves_a_program_that_reads_before_it_is_ready(program):
    subject = program("sys.stdin.buffer.peek(); time.sleep(1)")
    (failure,) = conformance.check_solver(subject, **QUICK_CALLS).failures
    assert "still starting, give a --startup-timeout" in failure.reason
    assert conformance.check_solver(subject, **QUICK_CALLS, startup_timeout=30).passed


def test_an_import_has_the_same_limit(tmp_path):
    (tmp_path / "slow.py").write_text("import time\ntime.sleep(60)\n")
    with pytest.raises(rt.InputError, match=r"import took over 0\.2 s.*startup_timeout"):
        conformance.check_solver(f"{tmp_path / 'slow.py'}:solve", startup_timeout=0.2)


@pytest.mark.parametrize("seconds", [0, -1, "soon"])
def test_a_bad_limit_is_refused(seconds, program):
    with pytest.raises(rt.InputError, match="startup_timeout is"):
        conformance.check_solver(program(), startup_timeout=seconds)
