"""The user's own methods, power and false discoveries, and asserting a rate."""

import itertools

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from rartheory.experiments.methods.own import OwnMethod
from rartheory.experiments.rounds import round_seeds
from rartheory.experiments.statistics import fewest_successes

MODEL = rt.Model(rt.AR1(8, 0.6), {0: 1, 3: -0.4, 4: 0.3})
SELECTION = ["sign_recovery", "power", "false_discovery"]


def samples(n, rounds):
    return [MODEL.sample(n, round_seeds(0, n, index)[0]) for index in range(rounds)]


def constant(*coef):
    return lambda X, y: [*coef, *[0] * (8 - len(coef))]


def test_the_metrics_of_known_answers():
    methods = {
        "right": constant(2, 0, 0, -1, 1),
        "short": constant(1, 1),
        "long": constant(1, 1, 0, -1, 1),
        "turned": constant(1, 0, 0, 1, 1),
        "empty": constant(),
    }
    run = rt.simulate(MODEL, 20, methods, 3, metrics=SELECTION)
    found = [(c.rate, c.power.mean, c.false_discovery.mean, *c.failures) for c in run.cells]
    assert found == [
        (1, 1, 0),
        (0, 1 / 3, 0.5, "signal_missed"),
        (0, 1, 0.25, "noise_selected"),
        (0, 1, 0, "wrong_sign"),
        (0, 0, 0, "signal_missed"),
    ]
    rows = {row.metric: row for row in run.figures() if row.method == "right"}
    assert rows["power"].low < 0.5 and "false discovery rate" in str(run)


@pytest.mark.slow
def test_an_estimator_as_a_function_has_the_results_of_its_name():
    methods = [
        "RAR+_tuned",
        {"mine": lambda X, y: rt.rar_plus(X, y, retention="tuned", tuning="ebic")},
    ]
    named, own = rt.simulate(
        MODEL, 60, methods, 5, tuning="ebic", metrics=[*SELECTION, "all"]
    ).cells
    assert (named.recovered, named.power, named.model_size) == (
        own.recovered,
        own.power,
        own.model_size,
    )


@pytest.mark.slow
def test_the_oracle_selects_as_well_as_any_lambda_does():
    run = rt.simulate(MODEL, 40, "Lasso,RAR+", 6, threshold=0.5, metrics=SELECTION)

    def along(X, y, weights):
        path = rt.lasso_path(X, y, weights)
        lams = [2 * path.knots[0] + 1, *(path.knots[1:] + path.knots[:-1]) / 2]
        return [path.at(lam) != 0 for lam in lams]

    for method in run.methods:
        best = []
        for X, y in samples(40, 6):
            kept = np.isin(np.arange(8), rt.retain(X, y, 0.5).indices) & (method != "Lasso")
            supports = along(X, y, 1.0 - kept)
            if kept.any():
                steps = (np.where(kept, 1, np.where(added, 0, np.inf)) for added in supports)
                supports = itertools.chain(*(along(X, y, weights) for weights in steps))
            best.append(min(supports, key=lambda s: ((s != (MODEL.beta != 0)).sum(), s.sum())))
        assert run.cell(method).power.mean == pytest.approx(np.mean(np.array(best)[:, [0, 3, 4]]))


@pytest.mark.slow
def test_scikit_learn_estimators():
    linear_model = pytest.importorskip("sklearn.linear_model")
    from sklearn.feature_selection import SelectKBest, f_regression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.tree import DecisionTreeRegressor

    X, y = MODEL.sample(50)
    X = X * np.arange(1, 9) + 5
    steps = StandardScaler(), SelectKBest(f_regression, k=5), linear_model.Lasso(0.1)
    found = OwnMethod(make_pipeline(*steps)).coef(X, y, 0)
    assert not hasattr(steps[-1], "coef_")
    make_pipeline(*steps).fit(X, y)
    expected = steps[1].inverse_transform(steps[2].coef_[None])[0] / steps[0].scale_
    np.testing.assert_allclose(found, expected, rtol=1e-9)

    methods = [linear_model.Lasso(0.1, selection="random"), rt.RARPlusRegressor(tuning="ebic")]
    first, second = (rt.simulate(MODEL, 50, methods, 3, metrics="all") for _ in range(2))
    assert first == second and first.methods == ("Lasso", "RARPlusRegressor") and not first.errors
    with pytest.raises(rt.InputError, match="not linear in X"):
        rt.simulate(MODEL, 50, DecisionTreeRegressor())


def test_a_dict_that_only_lists_our_methods_is_still_read_by_its_keys():
    listed = rt.simulate(MODEL, 50, {"lasso": "red", "RAR_5": 0.9, "RAR+_5": rt.rar_plus}, 2)
    assert listed == rt.simulate(MODEL, 50, "Lasso,RAR_5,RAR+_5", 2)
    assert rt.simulate(MODEL, 50, {"Lasso": constant(1)}, 1).own_methods == ("Lasso",)


def test_a_method_cannot_spoil_the_sample_for_the_next():
    def spoils(X, y):
        X[:], y[:] = 0, 0
        return np.zeros(8)

    both = rt.simulate(MODEL, 90, [spoils, "Lasso"], 5)
    assert both.cell("lasso") == rt.simulate(MODEL, 90, "Lasso", 5).cell("Lasso")


def test_errors_and_divergence_are_counted():
    run = rt.simulate(MODEL, 20, {"raises": lambda X, y: 1 / 0, "nan": constant(np.nan)}, 2)
    assert [cell.errors for cell in run.cells] == [2, 2] and run.interval("nan") == (0, 1)
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        run.assert_rate("raises", 0.99)


def test_a_checkpoint_knows_a_method_by_its_answer(tmp_path):
    def run(method):
        return rt.simulate(MODEL, 20, {"mine": method}, 2, checkpoint=tmp_path / "run")

    assert run(constant(1)) == run(constant(1))
    with pytest.raises(rt.InputError, match="the method mine"):
        run(constant(2))
    with pytest.raises(rt.InputError, match="two answers to one sample"):
        run(lambda X, y, count=itertools.count(): np.full(8, next(count)))  # noqa: B008


def test_the_search_takes_a_method_of_ones_own_and_stays_within_a_design():
    design = rt.FixedDesign(MODEL.sample(90)[0], {0: 1}, 1)
    found = rt.find_sample_size(design, 0.5, {"mine": lambda X, y: constant(len(y) > 60)(X, y)}, 1)
    assert 60 < found.n <= 64 and found.simulation.sizes[-1] == 90


@pytest.mark.parametrize(
    ("rounds", "rate", "level"), [(200, 0.9, 1e-3), (30, 0.5, 0.05), (9, 1, 0.1)]
)
def test_the_false_alarm_rate_is_at_most_the_stated_one_and_no_lower_than_need_be(
    rounds, rate, level
):
    needed = fewest_successes(rounds, rate, level)
    assert (
        stats.binom.cdf(needed - 1, rounds, rate) <= level < stats.binom.cdf(needed, rounds, rate)
    )


def test_asserting_a_rate():
    run = rt.simulate(MODEL, 20, {"half": lambda X, y: MODEL.beta * (y[0] > 0)}, 100)
    run.assert_rate("half", at_least=0.5)
    with pytest.raises(
        AssertionError, match=r"of 100 rounds at n = 20\. A rate of 0.8 gives at least 67"
    ):
        run.assert_rate("half", at_least=0.8)
    with pytest.raises(rt.InputError, match=r"could never show.*at least 135"):
        run.assert_rate("half", at_least=0.05)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"mine": lambda X, y: np.ones(9)}, "method 'mine': its answer has"),
        ({"mine": lambda X, y: None}, "returned None"),
        ({"mine": 3}, "is a int; expected"),
        ({"mine": dict}, "give an instance"),
        ({3: max}, "expected a name"),
        ([constant(1), constant(2)], "two methods are named '<lambda>'"),
        ({}, "methods is empty"),
    ],
)
def test_refusals(methods, message):
    with pytest.raises(rt.InputError, match=message):
        rt.simulate(MODEL, 20, methods)
