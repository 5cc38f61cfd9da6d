"""The words that flags accept. They are tried, since typer sees most of them as plain text."""

import json

import pytest

from tests.released.command_line import run
from tests.released.specimens import TASKS

pytestmark = pytest.mark.usefixtures("folder")

SOLVE = {
    "Lasso": "lasso weighted-lasso weighted_lasso LASSO",
    "Ada-lasso": "ada-lasso adaptive-lasso adaptive_lasso",
    "SIS-lasso": "sis-lasso sis_lasso",
    "RAR": "rar RAR",
    "RAR+": "rar+ rar-plus rar_plus RAR+",
    "RAR(MC+)": "rar(mc+) rar-mcp rar_mcp",
    "RAR+(MC+)": "rar+(mc+) rar-plus-mcp rar+-mcp rar_plus_mcp RAR+(MC+)",
}


def printed(line):
    return json.loads(run(line, "--json"))


@pytest.mark.slow
@pytest.mark.parametrize("method", SOLVE)
def test_solve_methods(method):
    for word in SOLVE[method].split():
        assert printed(f"solve --data data.csv --lam 0.1 --method {word}")["method"] == method


@pytest.mark.slow
@pytest.mark.parametrize(
    ("word", "method", "flags"),
    [
        ("lasso", "lasso", ""),
        ("rar", "rar", "--threshold 2"),
        ("rar+", "rar_plus", "--threshold 2 --lam-star 0.1"),
    ],
)
def test_verify_methods(word, method, flags):
    problem = f"--data data.csv --lam 0.1 {flags}"
    run(f"solve {problem} --method {word} --output fit.json")
    for spelling in (word, word.upper()):
        assert printed(f"verify {problem} --coef fit.json --method {spelling}")["method"] == method


@pytest.mark.parametrize("task", TASKS)
def test_conform_tasks(task):
    assert printed(f"conform --list --task {task}")["task"] == task


@pytest.mark.parametrize(
    ("words", "methods"),
    [
        ("convex", "Lasso SIS-lasso Ada-lasso RAR_1 RAR_5 RAR_30 RAR+_1 RAR+_5 RAR+_30"),
        ("rar,rar+_7 --method mc+_2.5,scad_4", "RAR RAR+_7 MC+_2.5 SCAD_4"),
    ],
)
def test_simulate_methods(words, methods):
    line = f"simulate --scenario 2D --p 6 --n 30 --rounds 1 --methods {words}"
    assert printed(line)["methods"] == methods.split()


@pytest.mark.parametrize(
    "flags",
    [
        "--engine cvxpy --by slope --header yes --index no --decimal .",
        "--engine homotopy --by correlation --header data=true --index data=false",
    ],
)
def test_other_words(flags):
    run(f"solve --data data.csv --method rar --lam 0.1 {flags}")


@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help(flag):
    assert "--scenario" in run(f"check {flag}")
