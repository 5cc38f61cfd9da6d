"""What docs/peers.md says of each real package."""

import doctest
import importlib.util
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from rartheory import conformance
from rartheory.io.writing import json_text

ADAPTERS = Path(__file__).parents[2] / "examples/adapters"
GLMNET_LIMITS = ["one-column", "constant-columns", "constant-response", "no-penalty"]
# The largest cases would double the time of these tests. Only glmnet gets them here.
QUICKLY = ["large"]
DEFAULTS = {"intercept": True, "standardize": True}


def require(package):
    if importlib.util.find_spec(package) is None:
        pytest.skip(f"{package} is not installed")


@pytest.fixture(scope="module")
def rscript():
    probe = ["Rscript", "-e", "library(glmnet); library(jsonlite)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("R with the packages glmnet and jsonlite is not installed")
    return lambda name: conformance.Command(["Rscript", ADAPTERS / name])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adapter", "unsupported"),
    [
        ("sklearn_lasso", ["zero-weights", "no-penalty"]),
        ("celer_lasso", ["zero-weights", "no-penalty"]),
        ("skglm_lasso", []),
        ("glum_lasso", []),
        ("cvxpy_lasso", ["extreme-scales", "constant-response"]),
    ],
)
def test_python_peers_pass(adapter, unsupported):
    require(adapter.partition("_")[0])
    subject = f"{ADAPTERS / adapter}.py:solve"
    report = conformance.check_solver(subject, unsupported=[*unsupported, *QUICKLY], timeout=240)
    assert report.passed, str(report)


@pytest.mark.slow
def test_lars_fails_on_ties_and_passes_on_generic_data():
    subject = f"{ADAPTERS / 'sklearn_lars'}.py:solve"
    report = conformance.check_solver(subject, only=["tall", "wide", "ties"])
    assert [failure.check for failure in report.failures] == ["ties"]


@pytest.mark.slow
def test_statsmodels_leaves_out_a_variable():
    require("statsmodels")
    subject = f"{ADAPTERS / 'statsmodels_lasso'}.py:solve"
    report = conformance.check_solver(subject, only=["tall", "random-large"], examples=1)
    (failure,) = report.failures
    assert failure.check == "random-large" and "should enter" in failure.finding


@pytest.mark.slow
def test_the_manuals_example_of_statsmodels_needs_none_of_our_code():
    require("statsmodels")
    page = ADAPTERS.parents[1] / "docs/peers.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pytest.mark.slow
def test_glmnets_defaults_are_only_loose_once_declared(rscript):
    report = conformance.check_solver(
        rscript("glmnet_defaults.R"), replay="tall/sparse", **DEFAULTS
    )
    assert [failure.kind for failure in report.failures] == ["loose"]


@pytest.mark.slow
def test_glmnets_path_passes_at_the_given_lambdas_and_not_between_its_own(rscript):
    settings = {"only": ["grids", "changing-support", "any-order"], **DEFAULTS}
    report = conformance.check_path(rscript("glmnet.R"), **settings)
    assert report.passed, str(report)
    assert not conformance.check_path(rscript("glmnet_defaults.R"), replay="grids/long", **DEFAULTS)


@pytest.mark.slow
def test_rar_in_r_follows_the_declarations(rscript):
    report = conformance.check_rar_plus(rscript("rar.R"), examples=0, **DEFAULTS)
    assert report.passed, str(report)


@pytest.mark.slow
def test_naive_glmnet_is_diagnosed(rscript):
    report = conformance.check_solver(rscript("glmnet_naive.R"), only=["tall", "weights"])
    assert report["tall"].status == "passed"
    assert report.diagnosis.causes == ("rescaled_weights",)


@pytest.mark.slow
def test_glmnets_defaults_are_cured_by_the_arguments_named(rscript, tmp_path):
    def run(arguments):
        call = ", ".join(f"{name} = {value}" for name, value in arguments.items())
        (tmp_path / "call.R").write_text(
            f"source('{(ADAPTERS / 'serve.R').as_posix()}')\n"
            "serve(solver = function(X, y, lam, weights) { w <- weights\n"
            f"  as.numeric(glmnet::glmnet(X, y, {call})$beta) }})"
        )
        return conformance.check_solver(
            rscript(tmp_path / "call.R"), only=["tall", "weights"], unsupported=GLMNET_LIMITS
        )

    arguments = {"lambda": "lam"}
    for _ in range(6):
        if (report := run(arguments)).passed:
            break
        advice = " ".join(str(report).partition("Verdict")[2].split())
        for named in re.findall(r"\(glmnet: (.*?)\)(?:[;.]|, return)", advice):
            arguments |= dict(pair.split(" = ") for pair in re.split(r", (?=[\w.]+ = )", named))
    assert report.passed, str(report)
    assert {"intercept", "standardize", "penalty.factor"} <= arguments.keys()


@pytest.mark.slow
def test_corrected_glmnet_passes(rscript):
    report = conformance.check_solver(rscript("glmnet.R"), unsupported=GLMNET_LIMITS)
    assert report.passed, str(report)


@pytest.mark.slow
@pytest.mark.parametrize("run", [conformance.check_retention, conformance.check_rar_plus])
def test_rar_in_r_passes(rscript, run):
    declared = {"permutations": 30} if run is conformance.check_retention else {}
    report = run(rscript("rar.R"), unsupported=QUICKLY, **declared)
    assert report.passed, str(report)


@pytest.mark.slow
@pytest.mark.parametrize("declared", [{}, DEFAULTS])
def test_r_checks_the_vectors_without_python(rscript, tmp_path, declared):
    vectors = conformance.export_vectors("solver", **declared)
    (tmp_path / "vectors.json").write_text(json_text(vectors))
    command = [*rscript("check_vectors.R").words, tmp_path / "vectors.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def served(definitions, requests):
    """The replies of serve.R to each task and its arguments."""
    lines = [
        json.dumps({"format_version": 1, "id": 1, "task": task, "arguments": arguments}) + "\n"
        for task, arguments in requests
    ]
    command = ["Rscript", "-e", f"source('serve.R'); serve({definitions})"]
    done = subprocess.run(
        command, cwd=ADAPTERS, input="".join(lines), capture_output=True, text=True, check=True
    )
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize(
    "spellings",
    [
        {"rar-plus": "rar_plus", "solver": "weighted_lasso", "retention": "retain"},
        {"rar-plus": "rar-plus", "solver": "Lasso", "population": "quantities"},
        {"rar-plus": "RAR+", "solver": "solve", "rar": "RAR"},
        {"rar-plus": "rar.plus", "solver": "solver"},
    ],
)
def test_serve_takes_any_spelling_of_a_task(rscript, spellings):
    definitions = ", ".join(f"'{name}' = function(y) '{task}'" for task, name in spellings.items())
    replies = served(definitions, [(task, {"y": [1.0]}) for task in spellings])
    assert [reply["answer"] for reply in replies] == list(spellings)


@pytest.mark.slow
def test_serve_names_the_missing_task(rscript):
    (reply,) = served("rar = identity", [("rar-plus", {})])
    assert reply["error"] == "this program has no task rar-plus; add rar_plus = f to serve()"


@pytest.mark.slow
def test_serve_keeps_every_digit_and_the_shapes(rscript):
    rng = np.random.default_rng(0)
    y = [0.1 + 0.2, 5e-324, sys.float_info.max, 2.0**53 + 2]
    y += (rng.normal(size=200) * 10.0 ** rng.integers(-300, 300, 200)).tolist()
    X = [[1 / 3, 2 / 3], [1 / 7, 2 / 7]]
    answer = "list(y = y, X = X, one = y[1], none = y[0], odd = c(NaN, Inf), mask = X[1, ] > 0.5)"
    (reply,) = served(f"rar = function(X, y) {answer}", [("rar", {"X": X, "y": y})])
    shapes = {"one": y[0], "none": [], "odd": ["NaN", "Inf"], "mask": [False, True]}
    assert reply["answer"] == {"y": y, "X": X, **shapes}
