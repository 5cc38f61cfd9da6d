"""The comparison with the printed figures, and the study on data."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LassoCV
from sklearn.preprocessing import StandardScaler

from rartheory.errors import InputError
from rartheory.experiments import prediction_study, reproduce, reproduction, rounds, simulate
from rartheory.experiments._running.splits import Split, SplitJob
from rartheory.experiments.published import printed_settings, printed_simulations
from rartheory.experiments.statistics import Mean, RunningMean, holm, means_p_value, rates_p_value
from rartheory.io import read_data
from rartheory.models import scenario
from rartheory.solvers.methods import parse_methods
from rartheory.solvers.tuning import fold_indices


def test_every_printed_cell_is_shipped():
    assert (len(printed_simulations()), len(printed_settings())) == (2280, 40)


@pytest.mark.slow
def test_a_slice_of_the_tables_agrees():
    # False-alarm rate: at most 5% for a fresh seed, by Holm's correction over the 18 cells.
    result = reproduce("1A,2D", 300, rounds=40)
    assert len(result.comparisons) == 18 and not result.differences and not result.errors
    cell = next(c for c in result.comparisons if (c.scenario, c.method) == ("1A", "RAR+_1"))
    assert (cell.p, cell.printed) == (2285, 0.925)
    assert cell.ours == simulate("1A", 300, "RAR+_1", 40).rate("RAR+_1")


def test_a_wrong_model_is_caught(monkeypatch):
    real = reproduction.simulation_job
    monkeypatch.setattr(
        reproduction,
        "simulation_job",
        lambda name, n, design: real(scenario(name, p=12), n, design),
    )
    result = reproduce("1B", 200, "Lasso", 30, metrics="all")
    assert {cell.metric for cell in result.differences} == set(result.simulations[0].metrics)
    assert "3 of 3 tested cells differ" in str(result)


def test_a_cell_with_a_failed_round_gets_no_verdict(monkeypatch):
    monkeypatch.setattr("rartheory.solvers.methods.adaptive_weights", None)
    result = reproduce("1A", 100, "Lasso,Ada-lasso", 2)
    assert [cell.differs for cell in result.comparisons] == [False, None]
    assert "1 could not be tested" in str(result)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"scenarios": "5E"}, "no scenario '5E'"),
        ({"scenarios": "1A", "n": 123}, "1A at n = 100, 200"),
        ({"scenarios": "1A,3A", "n": 100}, "3A at n = 350"),
        ({"methods": "RAR_7"}, "prints no row RAR_7"),
    ],
)
def test_unpublished_settings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        reproduce(**arguments)


def test_the_tests_match_their_textbook_values():
    assert rates_p_value(3, 3, 0, 3) == pytest.approx(2 / 20)
    expected = stats.ttest_ind_from_stats(1.0, 0.5, 50, 1.2, 0.3, 200, equal_var=False).pvalue
    assert means_p_value(Mean(1, 0.5, 50), Mean(1.2, 0.3, 200), 0, 0) == pytest.approx(expected)
    assert means_p_value(Mean(0.014, 0, 200), Mean(0.01, 0, 200), 0.005, 0.005) == 1
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_running_mean_is_exact_in_any_order():
    values, results = [1e9 + 0.1, 1e9 + 0.3, 1e9 - 0.7, 1e9], []
    for ordered in (values, values[::-1]):
        running = RunningMean()
        for value in ordered:
            running.add(value)
        results.append(running.result())
    assert results[0] == results[1]
    assert results[0].sd == pytest.approx(np.std(np.array(values) - 1e9, ddof=1), rel=1e-12)


@pytest.fixture(scope="module")
def data():
    X, y = scenario("1B", p=70).sample(60)
    return X * np.linspace(0.5, 2, 70) + 5, y + 10


@pytest.mark.slow
def test_a_lasso_split_matches_scikit_learn(data):
    X, y = data
    split = Split(SplitJob(X, y, parse_methods("Lasso"), 12, 60, "slope", 0), 0)
    scaler = StandardScaler().fit(X[split.training])
    held_out = fold_indices(48, 5, rounds.round_seeds(0, 60, 0)[2])
    folds = [(np.setdiff1d(np.arange(48), rows), rows) for rows in held_out]
    peer = LassoCV(eps=0.01, cv=folds, tol=1e-10, max_iter=10**5)
    peer.fit(scaler.transform(X[split.training]), y[split.training])
    error = np.mean((y[split.test] - peer.predict(scaler.transform(X[split.test]))) ** 2)
    outcome = split.record()["methods"]["Lasso"]
    assert outcome["selected"] == np.flatnonzero(peer.coef_).tolist() != []
    assert outcome["prediction_error"] == pytest.approx(error, rel=1e-5)


@pytest.mark.slow
def test_no_method_learns_from_the_test_rows(data):
    X, y = (array.copy() for array in data)
    methods = parse_methods("all,RAR(MC+)")
    split = Split(SplitJob(X, y, methods, 12, 10, "slope", 0), 0)
    before = split.record()["methods"]
    X[split.test] *= 3
    y[split.test] += 100
    after = Split(SplitJob(X, y, methods, 12, 10, "slope", 0), 0).record()["methods"]
    for name, outcome in before.items():
        assert after[name]["selected"] == outcome["selected"]
        assert outcome["prediction_error"] < 20 < after[name]["prediction_error"]


def test_the_study_adds_up_its_splits(data, tmp_path):
    study = prediction_study(*data, "RAR+", 4, checkpoint=tmp_path / "run")
    job = SplitJob(*data, parse_methods("RAR+"), 12, 60, "slope", 0)
    outcomes = [job(index)["methods"]["RAR+"] for index in range(4)]
    (row,) = study.rows
    assert row.error.mean == pytest.approx(np.mean([o["prediction_error"] for o in outcomes]))
    assert row.size.sd == pytest.approx(np.std([len(o["selected"]) for o in outcomes], ddof=1))
    assert row.union_size == len({j for outcome in outcomes for j in outcome["selected"]})
    assert study.comparisons == ()
    with pytest.raises(InputError, match="the data was"):
        prediction_study(data[0], -data[1], "RAR+", 4, checkpoint=tmp_path / "run")
    with pytest.raises(InputError, match="need 10 to train"):
        prediction_study(*data, test_size=55)


@pytest.mark.slow
def test_the_rat_data_are_compared_with_table_3(data_folder):
    rats = read_data(data_folder / "rat_eye.csv.gz")
    study = prediction_study(rats.X, rats.y, "SIS-lasso", 4)
    assert (study.n, study.test_size) == (120, 24)
    assert [(cell.printed, cell.printed_sd) for cell in study.comparisons] == [
        (0.0083, 0.0041),
        (24.0, 6.98),
    ]
    assert 0.002 < study.rows[0].error.mean < rats.y.var()
