"""An implementation that says it fits an intercept, or standardises."""

import json
import shlex
import sys
from functools import partial

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory import conformance
from rartheory.cli.app import app
from tests.conformance import implementations as right
from tests.conformance.examples import solve as exact

RUNS = {
    "solver": conformance.check_solver,
    "path": conformance.check_path,
    "retention": conformance.check_retention,
    "rar": conformance.check_rar,
    "rar-plus": conformance.check_rar_plus,
}
BOTH = {"intercept": True, "standardize": True}
SETTINGS = [{"intercept": True}, {"standardize": True}, BOTH]

with_both = right.declared(right.descent, **BOTH)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "settings"),
    [
        ("solver", {"intercept": True}),
        ("rar-plus", BOTH),
        ("rar", {"standardize": True}),
        ("retention", {"standardize": True}),
    ],
)
def test_an_independent_implementation_passes(task, settings):
    implementation = right.for_each_task(right.descent, **settings)[task]
    report = RUNS[task](implementation, examples=10, **settings)
    assert {result.status for result in report.results} == {"passed"}, str(report)
    assert not RUNS[task](implementation, replay="column-scales/unequal").passed


@pytest.mark.slow
def test_ill_conditioned_cases_use_the_declared_intercept():
    solve = partial(rt.weighted_lasso, intercept=True, engine="homotopy")
    report = conformance.check_solver(solve, intercept=True, only=["ill-conditioned"])
    assert report.passed and report["ill-conditioned"].cases >= 5


def penalised_ones(X, y, lam, w):
    return exact(np.column_stack([X, np.ones(len(y))]), y, lam, [*w * X.std(axis=0), 1])[:-1]


def sample_deviations(X, y, lam, w):
    return exact(X, y, lam, w * X.std(axis=0, ddof=1), True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "implementation", "causes"),
    [
        ("solver", right.declared(exact, standardize=True), "missing_intercept"),
        ("solver", right.declared(exact, intercept=True), "not_standardized"),
        ("solver", exact, "not_standardized missing_intercept"),
        ("solver", penalised_ones, "penalized_intercept"),
        ("solver", sample_deviations, "other_standardization"),
        ("solver", lambda X, *a: exact(X / X.std(axis=0), *a, True), "coefficients_not_unscaled"),
        ("path", right.one_at_a_time(sample_deviations), "other_standardization"),
        ("rar", partial(right.rar, solve=with_both), "unstandardized_retention"),
    ],
)
def test_a_broken_declaration_is_named(task, implementation, causes):
    report = RUNS[task](implementation, only=["non-centred", "column-scales", "tall"], **BOTH)
    assert report.diagnosis.causes == tuple(causes.split())


def test_a_tie_at_the_threshold_survives_standardising():
    screen = partial(right.retain, scores=right.standardised_slopes)
    run = partial(conformance.check_retention, only=["threshold-ties"], standardize=True)
    assert run(screen).passed
    assert not run(partial(screen, reaches=np.greater)).passed


@pytest.mark.slow
def test_following_the_advice_to_declare_passes():
    report = conformance.check_solver(with_both, only=["tall"])
    assert report.findings[1].endswith("declare `intercept` and `standardize`.")
    assert conformance.check_solver(with_both, only=["tall"], **BOTH).passed


@conformance.parametrize_with_checks("solver", only=["non-centred"], **BOTH)
def test_the_decorator(check):
    check(with_both)
    with pytest.raises(AssertionError, match="fit an intercept"):
        check(right.declared(right.descent, standardize=True))


LISTENER = """
import json, sys
request = json.loads(input())
print(json.dumps({"id": 1, "error": json.dumps(request | {"arguments": [*request["arguments"]]})}))
"""


@pytest.mark.parametrize("settings", [{}, *SETTINGS])
def test_a_request_holds_the_declarations_outside_its_arguments(settings):
    command = conformance.Command([sys.executable, "-c", LISTENER])
    (failure,) = conformance.check_solver(command, replay="tall/sparse", **settings).failures
    header = {"format": "rartheory-request", "format_version": 1, "id": 1, "task": "solver"}
    arguments = {"arguments": ["X", "y", "lam", "weights"]}
    assert json.loads(failure.reason) == header | settings | arguments


@pytest.mark.slow
def test_the_flags_reach_the_replay_line():
    words = ["conform", f"{right.__file__}:descent", "--only=random-large", "--examples=1"]
    result = CliRunner().invoke(app, [*words, "--intercept", "--standardize", "--json"])
    printed = json.loads(result.stdout)
    assert result.exit_code == 1 and printed["intercept"] and printed["standardize"]
    failure = printed["checks"][0]["failure"]
    again = CliRunner().invoke(app, [*shlex.split(failure["replay_command"])[1:], "--json"])
    (check,) = json.loads(again.stdout)["checks"]
    assert check["failure"]["arguments"] == failure["arguments"]


@pytest.mark.slow
def test_the_vectors_agree_with_an_independent_implementation():
    rar_plus = right.for_each_task(right.descent, **BOTH)["rar-plus"]
    for case in conformance.export_vectors("rar-plus", **BOTH)["cases"]:
        due = case["expected"]
        assert case["intercept"] and case["standardize"]
        # At a knot or a tie, rounding decides what step 2 selects.
        if case["name"].endswith("at-a-knot") or not due["step_2"]["unique"]:
            continue
        X, y, *levels = case["arguments"].values()
        fitted = X @ rar_plus(np.array(X), np.array(y), *levels)
        for found in (fitted + np.mean(y - fitted), np.dot(X, due["coef"]) + due["intercept"]):
            np.testing.assert_allclose(due["fitted"], found, atol=1e-8 * np.abs(y).max())


@pytest.mark.parametrize(
    ("run", "settings", "words"),
    [
        (conformance.check_retention, {"intercept": True}, "every marginal slope has one"),
        (conformance.check_population, {"standardize": True}, "it has no data"),
        (conformance.check_solver, {"intercept": "no"}, "expected True or False"),
        (
            conformance.check_solver,
            {"standardize": True, "replay": '{"X":[[1],[1]],"y":[1,2],"lam":1,"weights":[1]}'},
            "constant column",
        ),
    ],
)
def test_what_cannot_be_declared(run, settings, words):
    with pytest.raises(rt.InputError, match=words):
        run(with_both, **settings)
