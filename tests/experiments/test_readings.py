"""The other readings of the paper's methods, each against its definition."""

import csv
import json
import math

import numpy as np
import pytest
from sklearn.linear_model import lars_path

from rartheory.errors import InputError
from rartheory.experiments import prediction_study, reproduce, simulate
from rartheory.experiments.methods.screen_and_clean import screen
from rartheory.models import scenario
from rartheory.reports.exports import export
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning import fold_indices
from rartheory.solvers.tuning.gic import by_gic
from rartheory.solvers.tuning.paths import ExactPaths


def rounds_of(checkpoint):
    return [json.loads(line)["round"][2] for line in checkpoint.read_text().splitlines()[1:]]


@pytest.mark.slow
def test_step_3_is_skipped_only_when_nothing_is_retained(tmp_path):
    for name, readings in (("printed", None), ("read", "skip-step-3")):
        settings = {"metrics": "all", "readings": readings, "checkpoint": tmp_path / name}
        reproduce("1A", 100, "Lasso,RAR+_30", 8, **settings)
    skipped = set()
    for printed, read in zip(*(rounds_of(tmp_path / n) for n in ("printed", "read")), strict=True):
        empty, before = not read["retained"]["30 permutations"], printed["methods"]
        assert read["methods"]["RAR+_30"] == before["Lasso" if empty else "RAR+_30"]
        assert read["methods"]["Lasso"] == before["Lasso"]
        skipped.add((empty, before["Lasso"] != before["RAR+_30"]))
    assert skipped >= {(True, True), (False, True)}


@pytest.mark.slow
def test_the_oracle_takes_the_best_concavity_of_each_round(tmp_path):
    named = ["MC+_1.5", "MC+_3", "MC+_8"]
    simulate("1B", 100, [*named, "RAR(MC+)_30"], 4, metrics="all", checkpoint=tmp_path / "each")
    settings = {"metrics": "all", "readings": "best-gamma", "checkpoint": tmp_path / "best"}
    reproduce("1B", 100, "MC+,RAR(MC+)_30", 4, **settings)
    winners = set()
    for each, best in zip(*(rounds_of(tmp_path / n) for n in ("each", "best")), strict=True):
        outcomes, found = [each["methods"][name] for name in named], best["methods"]["MC+"]
        closest = min(outcomes, key=lambda outcome: outcome["relative_error"])
        assert found == closest | {"signs": found["signs"]}
        assert (found["signs"] == "recovered") == any(o["signs"] == "recovered" for o in outcomes)
        assert best["methods"]["RAR(MC+)_30"] == each["methods"]["RAR(MC+)_30"]
        winners.add(outcomes.index(closest))
    assert len(winners) > 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_two_halves_cross_validate_on_one_and_clean_on_the_other(seed):
    X, y = scenario("1B", p=30).sample(100, seed)
    first, last = fold_indices(100, 2, seed)

    def top(rows, size):
        strengths = abs(np.corrcoef(y[rows], X[rows].T)[0, 1:])
        return np.argsort(strengths)[::-1][:size]

    def error(size):
        for fold in np.arange(50)[:, None]:
            fitted, held = np.delete(first, fold), first[fold]
            columns = X[:, top(fitted, size)]
            coef = np.linalg.lstsq(columns[fitted], y[fitted])[0]
            yield np.square(y[held] - columns[held] @ coef).sum()

    found = screen(X, y, "SC-marginal", seed, halves=True)
    best = min(range(11), key=lambda size: sum(error(size)))
    assert found.variables.tolist() == sorted(top(first, best))
    np.testing.assert_array_equal(found.y, y[last])


@pytest.mark.parametrize("unit", [0.1, 1])
def test_gic_with_unit_variance_scores_the_plain_sum_of_squares(unit):
    X, y = scenario("1B", p=30).sample(100)
    y = unit * y
    knots, _, values = lars_path(X, y, method="lasso")
    sizes = np.count_nonzero(abs(values) > 1e-12, axis=0)
    scores = np.square(y - values.T @ X.T).sum(1) + sizes * math.log(math.log(100)) * math.log(30)
    found = by_gic(ExactPaths(), Sample.read(X, y), np.ones(30), unit_variance=True)
    assert found.lam == pytest.approx(knots[np.where(sizes <= 21, scores, np.inf).argmin()], 1e-5)


@pytest.mark.slow
def test_the_study_takes_its_readings():
    X, y = scenario("1B", p=70).sample(120)
    printed, read = (
        prediction_study(X, y / 100, "Lasso,RAR+,SC-forward", 3, readings=readings)
        for readings in (None, "all")
    )
    assert (printed.readings, read.readings) == ((), ("two-halves", "rss-gic"))
    assert [a == b for a, b in zip(printed.rows, read.rows, strict=True)] == [True, False, False]
    assert "read as two-halves + rss-gic" in str(read) and "read as" not in str(printed)


def test_every_output_names_the_readings(tmp_path):
    run = tmp_path / "run"
    result = reproduce("1A", 100, "Lasso,SC-marginal", 2, readings="all", checkpoint=run)
    assert result.readings == ("two-halves",)
    assert all("read as two-halves" in str(shown) for shown in (result, *result.simulations))
    for ending in ("csv", "json", "tex"):
        export(result, tmp_path / f"out.{ending}")
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert {row["readings"] for row in rows} == {"two-halves"}
    saved = json.loads((tmp_path / "out.json").read_text())
    assert saved["simulations"][0]["readings"] == ["two-halves"]
    assert "read as two-halves}" in (tmp_path / "out.tex").read_text()
    with pytest.raises(InputError, match="readings was"):
        reproduce("1A", 100, "Lasso,SC-marginal", 2, checkpoint=run)


@pytest.mark.parametrize(
    ("methods", "readings", "message"),
    [
        ("convex", "rss-gic", "no reading 'rss-gic'; choose from two-halves"),
        ("convex", "best-gamma", r"changes none of these methods; add MC\+"),
        ("RAR(MC+)_30,SIS-MC+", "best-gamma", "changes none"),
        ("Lasso", "all", "changes none of these methods; add SC-forward"),
    ],
)
def test_a_reading_that_would_do_nothing_is_refused(methods, readings, message):
    with pytest.raises(InputError, match=message):
        reproduce("1A", 100, methods, 1, readings=readings)
