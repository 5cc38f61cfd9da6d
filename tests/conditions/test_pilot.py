"""Confidence limits from a pilot, and the warnings for a sample that is taken as exact."""

import json

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from rartheory.conditions.pilot import check as pilot_check
from rartheory.conditions.pilot.judging import NUMBERS, SIGNED, Judgement
from rartheory.conditions.pilot.limits import marginal_limits

INDEPENDENT = rt.Model(rt.Identity(2000), dict.fromkeys(range(10), 1))


def pilot_of(model, rows, seed=0):
    return rt.Pilot(model.sample(rows, seed)[0], model.beta, model.noise_sd)


def evidence_of(model, rows, seed):
    return pilot_check._evidence(stats.zscore(model.sample(rows, seed)[0]))


def test_independent_variables_get_no_verdict_from_60_rows_and_a_right_one_from_enough():
    report = rt.check(pilot_of(INDEPENDENT, 60))
    found = report.conditions[2]
    assert (found.holds, found.lower, report.verdicts["Proposition 1"].holds) == (None, 0, None)
    assert found.upper > 2 and report.conditions[1].holds
    needed = report.rows_needed[2]
    assert 300 < needed < 1500 and f"about {needed:,} rows would settle it" in str(report)
    assert rt.check(pilot_of(INDEPENDENT, 2 * needed)).verdicts["Proposition 1"].holds


def test_a_large_pilot_settles_2d_as_its_model_does():
    model = rt.scenario("2D", p=10)
    exact, found = (rt.check(source, 0.95) for source in (model, pilot_of(model, 100_000)))
    assert (found.strong_signals, found.strong_noises) == ((0,), ())
    for name, verdict in exact.verdicts.items():
        assert found.verdicts[name].holds is verdict.holds
    for number in (2, 9, 12, 13):
        limits = found.conditions[number]
        assert limits.lower <= exact.conditions[number].value <= limits.upper < limits.lower + 0.1
    assert found.conditions[2].witness.noise == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "threshold", "rows"),
    [
        (rt.scenario("2D", p=8), None, 30),
        (rt.scenario("2D", p=8), 0.5, 400),
        (rt.Model([[1, 0, 0.5], [0, 1, 0.5], [0.5, 0.5, 1]], [1, 0.3, 0]), 0.8, 50),
        (rt.Model(rt.AR1(6, 0.95), {2: 1, 4: -2}), 0.85, 200),
        (rt.Model(rt.Identity(100), {0: 1, 1: 1, 2: 1}), None, 20),
    ],
)
def test_all_the_limits_cover_together(model, threshold, rows):
    """At 80% confidence, over 63 misses in 200 pilots have probability under 10⁻⁴."""
    exact = rt.check(model, threshold)
    values = {
        key: ({**exact.conditions, **exact.refinements})[key].value for key in NUMBERS + SIGNED
    }
    misses = 0
    for seed in range(200):
        found = Judgement(evidence_of(model, rows, seed), model.beta, threshold, 0, 0.2)
        limits = {key: found.limits(key) for key in values if found.limits(key)}
        misses += any(not ends.lower <= values[key] <= ends.upper for key, ends in limits.items())
    assert misses <= 63


@pytest.mark.slow
def test_the_errors_of_the_marginals_are_no_smaller_than_their_spread():
    """Over 600 pilots a deviation is known to 3%, so 15% too little is five standard errors."""
    model = rt.Model(rt.AR1(5, 0.8), {0: 2, 1: -1, 3: 1})
    signals, beta = model.support, model.beta[model.support]
    risk = 2 * 5 * stats.t.sf(1, 498)
    ends = np.array(
        [marginal_limits(evidence_of(model, 500, k), signals, beta, risk) for k in range(600)]
    )
    ratios = (ends[:, 1] - ends[:, 0]).mean(axis=0) / 2 / ends.mean(axis=1).std(axis=0)
    assert (ratios > 0.85).all() and (ratios < 3).all()


def test_a_copy_of_a_signal_is_no_verdict():
    X = rt.Model(rt.Identity(3), {}).sample(200)[0]
    assert rt.check(rt.Pilot(X[:, [0, 1, 0]], [1, 0, 0], 1)).conditions[2].holds is None


@pytest.mark.slow
def test_rare_binary_columns_widen_the_limits_and_say_so():
    """They are independent, so "fails" is always wrong."""
    for seed in range(30):
        X = np.random.default_rng(seed).random((80, 400)) < 0.04
        X = X[:, X.any(axis=0)]
        report = rt.check(rt.Pilot(X, {0: 1, 1: 1, 2: 1}, 1))
        assert report.conditions[2].holds is None and "far from normal" in str(report)


@pytest.mark.slow
def test_the_report_has_a_forecast_at_n_and_survives_json(tmp_path):
    report = rt.check(pilot_of(rt.scenario("2D", p=20), 100), n=300, confidence=0.9)
    rt.write_html(report, tmp_path / "report.html")
    assert (
        "RAR+_tuned" in str(report)
        and "at 90% confidence" in (tmp_path / "report.html").read_text()
    )
    found = json.loads(json.dumps(report.to_dict()))
    assert found["forecast"]["sizes"] == [300] and found["inputs"]["estimated_from"] == 100


def test_a_design_gets_its_own_conditions_but_no_theorem():
    X = rt.Model(rt.AR1(4, 0.3), {}).sample(50)[0] * [1, 10, 100, 1000]
    report = rt.check(rt.FixedDesign(X, {0: 1, 1: -1}, 1))
    r = np.corrcoef(X.T)
    expected = np.abs(np.linalg.solve(r[:2, :2], r[:2, 2:])).sum(axis=0).max()
    assert float(report.conditions[2].value) == pytest.approx(expected) and expected < 1
    assert report.verdicts["Proposition 1"].holds is None and "proved" not in str(report)


@pytest.mark.slow
def test_a_sample_covariance_keeps_its_verdict_and_warns_of_its_error():
    model = rt.Model(
        rt.SampleCovariance(INDEPENDENT.sample(60)[0][:, :200]), INDEPENDENT.beta[:200]
    )
    with pytest.warns(UserWarning, match="could explain what is said of Proposition 1.*--pilot"):
        report = rt.check(model)
    assert report.conditions[2].holds is False and "Sampling error could explain" in str(report)
    for answer in (
        lambda: rt.forecast(model, 500, "Lasso", rounds=5),
        lambda: rt.simulate(model, 50, "Lasso", 1),
        lambda: rt.recovery_limit(model, "Lasso"),
        lambda: rt.recovery_bound(model, 99, "Lasso"),
    ):
        with pytest.warns(UserWarning, match="60 rows, and is taken as exact"):
            assert "may explain this answer" in str(answer())


def test_many_rows_raise_no_warning_but_nothing_is_just_proved():
    X = rt.Model(rt.AR1(4, 0.3), {}).sample(5000)[0]
    text = str(rt.recovery_bound(rt.Model(rt.SampleCovariance(X), {0: 1}), 200, "Lasso"))
    assert "if the estimate of Σ is exact" in text and "an estimate from 5,000 rows" in text


@pytest.mark.parametrize("units", [1, 30])
def test_the_warning_is_for_the_scale_that_is_checked(units):
    """Noise 1 has the row sum 1/30 on the scale of correlations."""
    X = rt.Model([[1, 1 / 30], [1 / 30, 1]], {}).sample(2000)[0] * [1, units]
    model = rt.Model(rt.SampleCovariance(X), [1, 0])
    verdicts = {"Proposition 1": rt.Verdict("Proposition 1", True, "", (), ())}
    assert bool(pilot_check.unsettled_verdicts(model, verdicts, None, 0, raw=True)) == (units > 1)
