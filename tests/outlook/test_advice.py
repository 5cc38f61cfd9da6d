"""What a check says of practice."""

import json

import numpy as np
import pytest

import rartheory as rt
from rartheory.io.writing import json_text
from rartheory.outlook import advice as advice_module
from rartheory.outlook._setting import Settings

# The weakest strong signal barely clears ζ, so the midpoint between them is a poor threshold.
CHAIN = rt.Model(rt.AR1(50, 0.5), {0: 2, 10: 1.03, 20: -2})


def verdict_lines(report, name):
    return next(row for row in report.document().blocks[2].rows if row[0].startswith(name))[2]


def test_limits_stand_under_the_verdicts_at_both_thresholds():
    model = rt.scenario("2D")
    report = rt.check(model)
    advice, text = report.advice(), str(report)
    assert advice.threshold == float(rt.threshold_map(model).recommended.threshold)
    assert [prospect.limit for prospect in advice.prospects] == [
        *(rt.recovery_limit(model, method) for method in ("Lasso", "RAR_30", "RAR+_30")),
        *(rt.recovery_limit(model, method, advice.threshold) for method in ("RAR", "RAR+")),
    ]
    assert text.index("Verdicts") < text.index("In practice") < text.index("The paper's conditions")
    assert json.loads(json_text(report.to_dict()))["advice"]["threshold"] == advice.threshold


@pytest.mark.slow
def test_with_n_the_threshold_suits_that_n():
    model = rt.scenario("2D")
    advice = rt.check(model, n=500).advice()
    rates = [prospect.rate for prospect in advice.prospects]
    assert rates[:3] == [cell.rate for cell in rt.forecast(model, 500).cells]
    assert rates[4] > 0.9 > rt.forecast(model, 500, "RAR+", 0.95).rate("RAR+")
    assert advice.guarantee == rt.recovery_bound(model, method="RAR+", probability=0.95)
    assert rt.threshold_map(model, n=500).advice().threshold == advice.threshold


@pytest.mark.slow
def test_the_advice_names_one_threshold_and_the_released_field_keeps_its_own():
    report = rt.check(CHAIN, n=200)
    advice, released = report.advice(), report.retention
    assert released == rt.retention_bounds(CHAIN, 200)
    assert advice.retention == rt.retention_bounds(CHAIN, 200, advice.threshold)
    assert (
        advice.retention.exact_retention.sample_size < 1000 < released.exact_retention.sample_size
    )
    assert f"{released.exact_retention.sample_size:,}" not in str(report)


def test_a_threshold_of_the_users_gets_rows_of_its_own():
    text = str(rt.check(rt.scenario("2D"), 0.1))
    assert text.count("0.1 (yours)") == 2 and "Recommended threshold: 0.95" in text


def test_applies_says_when_it_is_empty():
    report = rt.check(rt.Model(rt.AR1(4, 0.3), [1, 0, 0, 0]), 5)
    assert report.verdicts["Theorem 1"].holds
    assert "R is empty, so RAR is the lasso" in verdict_lines(report, "Theorem 1")


@pytest.mark.parametrize(
    ("name", "threshold", "is_fragile"),
    [("2D", None, True), ("1A", None, False), ("1A", 0.61, True)],
)
def test_applies_says_when_it_is_fragile(name, threshold, is_fragile):
    report = rt.check(rt.scenario(name), threshold)
    assert report.verdicts["Theorem 1"].holds
    assert ("fragile" in verdict_lines(report, "Theorem 1")) is is_fragile


def test_does_not_apply_says_when_the_signed_condition_holds():
    cov = [[1, 0, 0.6], [0, 1, 0.6], [0.6, 0.6, 1]]
    cancelling, adding = (rt.check(rt.Model(cov, [1, sign, 0])) for sign in (-1, 1))
    assert not cancelling.verdicts["Proposition 1"].holds
    assert "signed condition holds (0)" in verdict_lines(cancelling, "Proposition 1")
    assert "signed" not in verdict_lines(adding, "Proposition 1")


def test_without_a_unit_diagonal_the_limits_choose_the_threshold():
    advice = rt.check(rt.Model(np.diag([4, 0.25, 9]), [1, 2, 0])).advice()
    assert 0 < advice.threshold < 2 and advice.prospects[3].limit.consistent


@pytest.mark.parametrize("n", [None, 2, 10**15])
@pytest.mark.parametrize(
    "model",
    [
        rt.Model(rt.Identity(2), [0, 0], 0),
        rt.Model(rt.Identity(2), [0, 0]),
        rt.Model([[1, 1], [1, 1]], [1, 1]),
        rt.Model(np.diag([1, 0]), [1, 0], 0),
        rt.Model(np.zeros((2, 2)), [0, 0]),
        rt.Model(rt.AR1(3, 0.5), [1e300, 0, 0]),
        rt.Model(rt.AR1(3, 0.5), [1, 0, 0], 1e-300),
    ],
)
@pytest.mark.slow
def test_degenerate_models_still_print(model, n):
    assert "In practice" in str(rt.check(model, n=n))


def test_fragility_gives_the_n_whose_error_fits_the_room():
    model = rt.scenario("2D", p=5)
    deviation = model.response_variance() ** 0.5
    for threshold, room in ((None, 0.05), (0.92, 0.02), (0.99, 0.01)):
        found = rt.check(model, threshold).advice().fragile["Theorem 1"]
        assert (found.low, found.high) == (0.9, 1)
        assert found.n == float(f"{(2 * deviation / room) ** 2:.1g}")
    assert rt.check(model).advice().permutations == 19


def test_the_widest_gaps_between_slopes_come_first():
    setting = Settings(rt.Model(np.diag([1, 4, 1, 1, 9]), [1, 7, 7 + 1e-7, 3, 0])).at(2)
    assert np.array(advice_module._widest_gaps(setting), float) == pytest.approx(
        np.array([[3, 7], [1, 3], [0, 1]])
    )


@pytest.mark.parametrize(
    ("usual", "rates", "chosen"),
    [
        (1, {1: 0.5, 4: 0.54}, 1),
        (1, {1: 0.5, 4: 0.56}, 4),
        (None, {5: 0.06}, 5),
        (None, {3: 0.04}, None),
    ],
)
def test_another_threshold_must_be_clearly_better(monkeypatch, usual, rates, chosen):
    def trial(self, rules, is_trial):
        assert is_trial and {rule.threshold for rule in rules} >= {3, 4, 5}
        return [(rates.get(rule.threshold, 0) * rule.redeems, None) for rule in rules]

    monkeypatch.setattr(advice_module._Forecasts, "of", trial)
    forecasts = advice_module._Forecasts(Settings(rt.Model([[1]], [6])), 99, lambda *_: None)
    assert forecasts.best_threshold(usual) == chosen


@pytest.mark.parametrize(("seconds", "rounds"), [(1e-5, 2500), (3e-3, 600), (0.07, 200), (0.08, 0)])
def test_a_check_forecasts_for_a_few_seconds_or_not_at_all(monkeypatch, seconds, rounds):
    monkeypatch.setattr("rartheory.outlook._run.round_cost", lambda *_: (seconds, None))
    assert advice_module._Forecasts(Settings(CHAIN), 99, lambda *_: None).rounds == rounds


def test_a_large_model_gets_the_same_threshold_from_the_top_of_its_map(monkeypatch):
    model = rt.scenario("2D", p=5)
    expected = rt.check(model).advice().threshold
    monkeypatch.setattr("rartheory.population.marginals.SMALL_MODEL", 0)
    monkeypatch.setattr(advice_module, "all_ranges", None)
    assert rt.check(model).advice().threshold == expected


@pytest.mark.slow
def test_the_proved_n_has_its_own_threshold_and_each_threshold_names_its_method():
    model = rt.Model(rt.AR1(20, 0.7), {1: 0.5, 3: -3, 6: -3, 7: 0.5})
    report = rt.check(model, n=50)
    assert report.advice().guarantee == rt.recovery_bound(model, method="RAR", probability=0.95)
    text = " ".join(str(report).split())
    assert "for n = 50: 2.15, for RAR+." in text
    assert "n = 1,272 is proved to give RAR the probability 0.95, at the threshold 3.432" in text


def test_without_n_the_threshold_names_the_methods_that_it_makes_consistent():
    assert "0.95, for RAR and RAR+." in str(rt.check(rt.scenario("2D", p=5)))
    # The noise has the largest slope, so RAR can only be the lasso, which fails.
    cov = [[1, 0, 0.6], [0, 1, 0.6], [0.6, 0.6, 1]]
    assert ", for RAR+." in str(rt.check(rt.Model(cov, [1, 1, 0])))


def test_a_margin_counts_as_room():
    model = rt.scenario("2D", p=5)
    found = rt.check(model, 0.95, 0.04).advice().fragile["Theorem 1"]
    assert found.n == rt.check(model).advice().fragile["Theorem 1"].n
    assert not rt.check(rt.Model(model.cov, model.beta, 0.5), 0.95, 0.048).advice().fragile
