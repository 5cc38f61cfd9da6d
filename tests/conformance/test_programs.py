"""The command, child processes, replay lines, pytest and test vectors."""

import json
import shlex
import sys
from functools import partial

import numpy as np
import psutil
import pytest
from typer.testing import CliRunner

from rartheory import conformance
from rartheory.cli.app import app
from tests.conformance import implementations as right

SERVER = """
import json, os, subprocess, sys, time
for line in sys.stdin:
    request = json.loads(line)
    {behaviour}
    print(json.dumps({{"id": request["id"], "answer": [0] * len(request["arguments"]["weights"])}}))
    sys.stdout.flush()
"""


def conform(*arguments):
    return CliRunner().invoke(app, ["conform", *map(str, arguments)])


def program(folder, behaviour):
    (folder / "server.py").write_text(SERVER.format(behaviour=behaviour))
    return conformance.Command([sys.executable, folder / "server.py"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("behaviour", "kind"),
    [
        ("time.sleep(60)", "timeout"),
        ("os.abort()", "crash"),
        ("sys.exit(0)", "crash"),
        ("print('fitting')", "stray-output"),
        ("sys.stdout.write('x' * 2**22)", "stray-output"),
        ("request['id'] += 1", "stray-output"),
    ],
)
def test_a_misbehaving_program_is_reported(behaviour, kind, tmp_path):
    subject = program(tmp_path, behaviour)
    report = conformance.check_solver(subject, timeout=1 if kind == "timeout" else 30)
    assert not report.passed
    assert [failure.kind for failure in report.failures] == [kind]


@pytest.mark.slow
def test_a_hung_program_and_its_child_are_ended(tmp_path):
    record = tmp_path / "pids"
    behaviour = (
        "child = subprocess.Popen(['sleep', '60'], start_new_session=True); "
        f"open({str(record)!r}, 'w').write(f'{{os.getpid()}} {{child.pid}}'); time.sleep(60)"
    )
    conformance.check_solver(program(tmp_path, behaviour), timeout=3)
    pids = [int(pid) for pid in record.read_text().split()]
    left = [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]
    alive = psutil.wait_procs(left, timeout=1)[1]
    assert len(pids) == 2
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


def test_no_shell_reads_the_command(tmp_path):
    command = f"{program(tmp_path, 'pass')} ; touch {tmp_path / 'made'}"
    assert conform("--command", command, "--only", "zero-solution").exit_code == 0
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("solve", "kind"),
    [
        (lambda X, y, lam, w: 1 / 0, "exception"),
        (lambda X, y, lam, w: sys.exit(0), "exception"),
        (lambda X, y, lam, w: w * np.nan, "malformed"),
        (lambda X, y, lam, w: np.append(w, 0), "malformed"),
    ],
)
def test_exceptions_and_malformed_answers_are_failures(solve, kind):
    assert conformance.check_solver(solve, only=["tall"]).failures[0].kind == kind


@pytest.mark.slow
def test_a_random_failure_is_shrunk_and_replays(tmp_path):
    (tmp_path / "zero.py").write_text("def solve(X, y, lam, w):\n    return [0] * len(w)\n")
    result = conform(f"{tmp_path / 'zero.py'}:solve", "--only", "random-degenerate")
    assert result.exit_code == 1
    (line,) = [line for line in result.stdout.splitlines() if line.startswith("Replay: ")]
    words = shlex.split(line)[3:]
    assert np.size(json.loads(words[-1])["X"]) <= 2
    assert conform(*words).exit_code == 1
    assert conformance.check_solver(right.descent, replay=words[-1]).passed


@pytest.mark.slow
def test_declared_limits():
    def unweighted(X, y, lam, weights):
        return right.descent(X, y, lam, np.ones_like(weights))

    run = partial(conformance.check_solver, unweighted, only=["tall", "weights"])
    assert not run().passed
    assert run(unsupported=["weights"]).passed
    assert run(expected_failures={"weights": "not written yet"}).passed
    assert not run(only=["weights"], unsupported=["weights"]).passed


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", [[], ["no_such_module:solve"], ["--command", "no-such-program"]]
)
def test_bad_input_exits_with_2(arguments):
    result = conform(*arguments)
    assert result.exit_code == 2
    assert result.stderr.startswith("error: ")


@conformance.parametrize_with_checks("solver", only=["tall", "ties"])
def test_the_decorator(check):
    check(right.descent)
    with pytest.raises(AssertionError, match="failed"):
        check(lambda X, y, lam, weights: np.ones(len(weights)))


@pytest.mark.slow
def test_exported_vectors_agree_with_an_independent_solver(tmp_path):
    assert conform("--export", tmp_path / "vectors.json").exit_code == 0
    exported = json.loads((tmp_path / "vectors.json").read_text())
    cases = {(case["task"], case["name"]): case for case in exported["cases"]}
    for (task, _), case in cases.items():
        if task in ("solver", "path"):
            X, y, lams, weights = (np.array(v, dtype=float) for v in case["arguments"].values())
            rows = case["expected"].get("rows", [case["expected"]])
            for lam, row in zip(lams.flat, rows, strict=True):
                fitted = X @ right.descent(X, y, lam, weights)
                np.testing.assert_allclose(row["fitted"], fitted, atol=1e-8 * abs(y).max())
