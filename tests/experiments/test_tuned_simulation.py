"""`simulate` scores what the estimators return."""

import csv

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from rartheory.experiments.rounds import round_seeds

pytestmark = pytest.mark.filterwarnings("ignore::rartheory.FitWarning")
SCALES = np.geomspace(1, 20, 12)
MODEL = rt.Model(rt.AR1(12, 0.5).toarray() * np.outer(SCALES, SCALES), {0: 1, 6: -0.2, 11: 0.04})
ESTIMATORS = {
    "Lasso": rt.lasso,
    "Ada-lasso": rt.adaptive_lasso,
    "SIS-lasso": rt.sis_lasso,
    "RAR_30": rt.rar,
    "RAR+_30": rt.rar_plus,
    "RAR+(MC+)_30": rt.rar_plus_mcp,
}


@pytest.mark.parametrize(
    ("rule", "standardize"), [("paper", False), ("ebic", True), ("cv", True), ("cv-1se", False)]
)
@pytest.mark.slow
def test_a_round_is_the_estimator_on_its_sample(rule, standardize):
    settings = {"tuning": rule, "standardize": standardize}
    run = rt.simulate(MODEL, 80, ESTIMATORS, 3, metrics="all", **settings)
    seeds = [round_seeds(0, 80, index) for index in range(3)]
    for name, estimator in ESTIMATORS.items():
        fits = [estimator(*MODEL.sample(80, a), seed=b, **settings).coef for a, b, _ in seeds]
        cell, beta = run.cell(name), MODEL.beta
        assert cell.recovered == sum(np.array_equal(np.sign(b), np.sign(beta)) for b in fits)
        errors = [np.sum((b - beta) ** 2) / (beta @ beta) for b in fits]
        assert cell.relative_error.mean == pytest.approx(np.mean(errors))


@pytest.mark.parametrize("rule", ["ebic", "cv"])
@pytest.mark.slow
def test_every_method_runs_and_none_beats_its_oracle(rule):
    tuned, best = (rt.simulate(MODEL, 90, "all", 2, tuning=t) for t in (rule, "oracle"))
    assert not tuned.errors
    for cell in tuned.cells:
        missed = cell.failures.get("tuning_missed", 0)
        assert cell.recovered + missed == best.cell(cell.method).recovered


@pytest.mark.slow
def test_the_standardised_oracle_ignores_units_and_measures_error_in_those_of_beta():
    run, other = (
        rt.simulate(model, 60, "convex", 6, metrics="all", standardize=True)
        for model in (MODEL, MODEL.standardized())
    )
    assert [c.recovered for c in run.cells] == [c.recovered for c in other.cells]
    X, y = MODEL.sample(60, round_seeds(0, 60, 0)[0])
    path = rt.lasso_path(X, y, X.std(axis=0))
    errors = [np.sum((path.at(lam) - MODEL.beta) ** 2) for lam in np.linspace(0, 1, 2000)]
    one = rt.simulate(MODEL, 60, "Lasso", 1, metrics="all", standardize=True).cell("Lasso")
    assert one.relative_error.mean * (MODEL.beta @ MODEL.beta) == pytest.approx(
        min(errors), rel=1e-3
    )


@pytest.mark.slow
def test_ebic_nearly_reaches_the_oracle_where_the_papers_rule_does_not():
    # At the true rates, of about 0.95 and under 0.4, this would fail under once in 10⁴ seeds.
    model = rt.scenario("2D", p=300)
    rates = [rt.simulate(model, 500, "RAR+", 40, tuning=t).rate("RAR+") for t in ("ebic", "paper")]
    assert rates[0] >= 0.75 > rates[1]


def test_the_tuning_is_said_exported_and_kept_apart_in_checkpoints(tmp_path):
    command = ["simulate", "--scenario=2D", "--p=9", "--n=60", "--rounds=2"]
    command += [f"--checkpoint={tmp_path}/run.jsonl", f"--export={tmp_path}/run.csv"]
    tuned = CliRunner().invoke(app, [*command, "--tuning=ebic", "--standardize"])
    assert "extended BIC, standardised columns" in tuned.stdout
    rows = csv.DictReader((tmp_path / "run.csv").read_text().splitlines())
    assert {row["tuning"] for row in rows} == {"ebic"}
    assert 'tuning was "ebic"' in CliRunner().invoke(app, [*command, "--standardize"]).stderr
    assert "A real fit does not know β" in " ".join(str(rt.simulate(MODEL, 30, rounds=1)).split())


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(rt.InputError, match="does not go with ebic"):
        rt.simulate(MODEL, 50, tuning="ebic", grid=True)
    with pytest.raises(rt.InputError, match="needs 5 rows"):
        rt.simulate(MODEL, 4, tuning="cv")
    with pytest.raises(rt.InputError, match="expected one of oracle, paper"):
        rt.find_sample_size(MODEL, 0.5, tuning="aic")
