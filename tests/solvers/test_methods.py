"""Every spelling of a method means the same in every function and command."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app

DATA = str(Path(__file__).parents[2] / "examples/data/data.csv")
MODEL = rt.scenario("2D", p=6)
SPELLINGS = {
    "Lasso": ["lasso", "LASSO", "weighted-lasso", "weighted_lasso"],
    "RAR": ["rar", "RAR"],
    "RAR+": ["rar+", "rar_plus", "rar-plus", "RAR+", "RAR_PLUS"],
    "Ada-lasso": ["ada-lasso", "ada_lasso", "adaptive_lasso", "adaptive-lasso"],
    "SIS-lasso": ["SIS-lasso", "sis_lasso"],
    "RAR(MC+)": ["RAR(MC+)", "rar_mcp", "rar-mcp"],
    "RAR+(MC+)": ["RAR+(MC+)", "rar_plus_mcp", "rar-plus-mcp", "rar+-mcp"],
}
VERIFIED = {"Lasso": "solver", "RAR": "rar", "RAR+": "rar-plus"}


def pairs(names):
    return [(name, spelling) for name in names for spelling in SPELLINGS[name]]


def command(*words):
    result = CliRunner().invoke(app, [*words, "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "spelling"), pairs(SPELLINGS))
def test_fitting_and_simulating(name, spelling):
    assert command("solve", "--data", DATA, "--lam", "1", "--method", spelling)["method"] == name
    run = rt.simulate(MODEL, 30, spelling, rounds=1)
    assert run.methods == (name,) and run.cell(spelling) is run.cell(name)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "spelling"), pairs(VERIFIED))
def test_verifying_and_conforming(name, spelling, tmp_path):
    settings = {"Lasso": {}, "RAR": {"threshold": 1}, "RAR+": {"threshold": 1, "lam_star": 0.2}}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings[name].items()]
    problem = ["--data", DATA, "--lam", "0.3", "--method", spelling, *flags]
    fit = command("solve", *problem, "--output", str(tmp_path / "fit.json"))
    data = rt.read_data(DATA)
    result = rt.verify(data.X, data.y, fit["coef"], 0.3, method=spelling, **settings[name])
    assert result.passed and result.method == name.lower().replace("+", "_plus")
    assert command("verify", *problem, "--coef", str(tmp_path / "fit.json"))["verdict"] == "pass"
    assert command("conform", "--list", "--task", spelling)["task"] == VERIFIED[name]
    for listing in (rt.conformance.list_checks, rt.conformance.list_features):
        assert listing(spelling) == listing(VERIFIED[name])


@pytest.mark.slow
def test_a_subscript_counts_permutations_everywhere():
    assert rt.simulate(MODEL, 30, "rar_plus_5", rounds=1).methods == ("RAR+_5",)
    solve = ["solve", "--data", DATA, "--method", "rar-plus_5"]
    assert command(*solve)["retention"]["permutations"] == 5
    assert CliRunner().invoke(app, [*solve, "--permutations", "6"]).exit_code == 2
    X = np.random.default_rng(0).normal(size=(9, 6))
    fit = rt.rar(X, X.sum(axis=1), 0.1, retained=[0])
    results = [
        rt.verify(X, X.sum(axis=1), fit.coef, 0.1, method=name, threshold=0)
        for name in ("RAR", "RAR_5")
    ]
    assert [result.retained.size for result in results] == [6, 3]
