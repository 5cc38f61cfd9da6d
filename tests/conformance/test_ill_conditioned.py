"""The ill-conditioned cases run only on request, pass a stable solver and catch an unstable one."""

import json
from functools import partial

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from benchmarks.soak.rational_lasso import RationalLasso
from rartheory.cli.app import app
from rartheory.conformance import check_solver, list_checks
from rartheory.conformance.cases.ill_conditioned import fixed_cases, is_fair
from tests.conformance.implementations import descent

CHECKS = ["ill-conditioned", "random-ill-conditioned"]


def by_qr(X, y, lam, weights):
    """Double precision, given only the optimum's signs."""
    optimum = RationalLasso(X, y, weights, False).optimum(lam)
    used = [j for j, value in enumerate(optimum) if value]
    targets = [len(y) * lam * weights[j] * (1 if optimum[j] > 0 else -1) for j in used]
    basis, triangle = np.linalg.qr(X[:, used])
    coef = np.zeros(X.shape[1])
    if used:
        coef[used] = np.linalg.solve(triangle, y @ basis - np.linalg.solve(triangle.T, targets))
    return coef


def test_they_are_left_out_unless_asked_for():
    assert list(list_checks(include="ill-conditioned")) == [*list_checks(), *CHECKS]
    plain = check_solver(by_qr, only=["smallest-sizes"])
    assert plain.options.include == frozenset()
    with pytest.raises(rt.InputError, match="no optional feature"):
        rt.conformance.check_retention(rt.retain, include=["ill-conditioned"])


def test_double_precision_can_answer_every_fixed_case():
    assert [name for name, case in fixed_cases().items() if not is_fair(case)] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("solve", [by_qr, partial(rt.weighted_lasso, engine="homotopy")])
def test_stable_solvers_pass(solve, seed):
    report = check_solver(solve, only=CHECKS, seed=seed)
    assert report.passed and report[CHECKS[1]].cases >= 40, str(report)


@pytest.mark.slow
def test_descent_that_stops_when_its_steps_are_small_fails():
    hasty = partial(descent, tolerance=1e-9, sweeps=2000)
    assert check_solver(hasty, only=["tall"]).passed
    report = check_solver(hasty, only=CHECKS[:1])
    assert [failure.kind for failure in report.failures] == ["wrong"]
    assert not check_solver(hasty, replay=report.failures[0].case.name).passed
    assert json.loads(json.dumps(report.to_dict()))["include"] == ["ill-conditioned"]


@pytest.mark.slow
def test_the_command_opts_in():
    words = ["conform", "rartheory:weighted_lasso", "--include", "ill-conditioned", "--json"]
    result = CliRunner().invoke(app, [*words, "--examples", "0"])
    checks = {check["name"]: check["status"] for check in json.loads(result.stdout)["checks"]}
    assert (result.exit_code, checks["ill-conditioned"]) == (0, "passed")
