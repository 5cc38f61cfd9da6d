"""Pass, loose and wrong, in Python and from the command."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from rartheory.cli.app import app
from rartheory.conformance.verification import verify
from tests.certificates.brute_force import solve_by_enumeration
from tests.certificates.problems import tied_problem
from tests.conformance.examples import LAM, WEIGHTS, P, make_data, solve


@pytest.mark.parametrize(
    ("error", "verdict"), [(0, "pass"), (1e-10, "pass"), (1e-4, "loose"), (0.3, "wrong")]
)
def test_the_size_of_an_error_sets_the_verdict(error, verdict):
    X, y = make_data()
    coef = solve(X, y, LAM, WEIGHTS) + error * np.random.default_rng(1).normal(size=P)
    result = verify(X, y, coef, LAM, WEIGHTS)
    assert (result.verdict, result.unique, result.diagnosis) == (verdict, True, None)


def test_differences_from_the_reference():
    # With X = 2I the optimum is (2, 0, −3, 1), and its objective is 61/8.
    result = verify(2 * np.eye(4), [6, 1, -8, 4], [2, 1, 3, 0], 1)
    assert [v.tolist() for v in (result.extra, result.flipped, result.missing)] == [[1], [2], [3]]
    assert result.worst_variable == 2
    assert result.objective_gap == pytest.approx((217 / 8 + 6) / (61 / 8) - 1)


@pytest.mark.slow
def test_every_solution_passes():
    many = 0
    for seed in range(80):
        X, y, lam, weights, _ = tied_problem(seed)
        truth = solve_by_enumeration(X, y, lam, weights)
        many += not truth.unique
        for vertex in truth.vertices:
            result = verify(X, y, vertex, lam, weights, exact=True)
            assert (result.passed, result.unique) == (True, truth.unique), seed
    assert many >= 10


@pytest.mark.parametrize("copies", [[2], [P], [2, P]])
def test_rar_plus_passes_for_any_solution_of_step_2(copies):
    X, y = make_data()
    X = np.column_stack([X, X[:, 2]])
    weights = np.where(solve(X, y, 0.4, np.arange(P + 1) != 0) != 0, 0, np.inf)
    assert weights[[2, P]].min() == 0
    weights[[0, 2, P]] = 1, 0, np.inf
    coef = solve(X, y, 0.1, weights)
    share, coef[2] = coef[2] / len(copies), 0
    coef[copies] = share
    assert verify(X, y, coef, 0.4, method="rar_plus", retained=[0], lam_star=0.1).passed


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, y = make_data()
    header = ",".join(["y", *(f"x{j}" for j in range(P))])
    np.savetxt("data.csv", np.column_stack([y, X]), delimiter=",", header=header, comments="")
    np.savetxt("coef.csv", solve(X, y, LAM, np.arange(P) != 1))
    return lambda flags: CliRunner().invoke(app, ["verify", "--data", "data.csv", *flags.split()])


def test_the_command_passes_saves_and_rechecks(run):
    assert run("--coef coef.csv --lam 0.15 --retained x1 --exact --save c.json").exit_code == 0
    again = run("--certificate c.json --json")
    assert again.exit_code == 0 and json.loads(again.stdout)["exact_coef"]


def test_the_command_fails_a_wrong_answer_with_its_diagnosis(run):
    result = run("--coef coef.csv --lam 0.3 --retained 1 --json")
    assert result.exit_code == 1
    assert json.loads(result.stdout)["diagnosis"]["causes"] == ["lam_over_2"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--coef coef.csv",
        "--coef coef.csv --lam -1",
        "--coef coef.csv --lam 1 --method rar",
        "--coef coef.csv --lam 1 --method rar+ --threshold 1",
        "--coef coef.csv --lam 1 --retained nobody",
        "--coef coef.csv --lam 1 --save data.csv",
        "--certificate coef.csv",
        "--certificate c.json --lam 1",
    ],
)
def test_the_command_refuses_bad_input(run, flags):
    result = run(flags)
    assert (result.exit_code, result.stdout) == (2, "") and "error" in result.stderr
