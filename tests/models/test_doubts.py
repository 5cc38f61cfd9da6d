"""Warnings of a β that was fitted to the same data, and of a σ that y contradicts."""

import numpy as np
import pytest

import rartheory as rt
from rartheory.models.doubts import doubts_of_effects

MODEL = rt.Model(rt.AR1(30, 0.5), {0: 1.5, 5: -1, 10: 1, 15: 0.8}, 1)
UNITS = np.linspace(0.5, 4, 30)
X, Y = MODEL.sample(60, 1)
X = X * UNITS


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("estimator", [rt.lasso, rt.rar])
def test_rounded_coefficients_of_a_fit_are_recognised(estimator, standardize, intercept):
    fit = estimator(X, Y, 0.3, intercept=intercept, standardize=standardize, engine="homotopy")
    rounded = np.array([float(f"{b:.3g}") for b in fit.coef])
    for beta in (rounded, rounded * X.std(axis=0)):
        with pytest.warns(UserWarning, match="fitted to these same data"):
            rt.Pilot(X, beta, 1, y=Y)


def test_least_squares_on_a_chosen_support_is_recognised():
    beta = np.zeros(30)
    beta[[0, 5]] = np.linalg.lstsq(X[:, [0, 5]], Y)[0]
    assert "fitted" in doubts_of_effects(X, Y, [beta], 1.6)[0]


def test_a_fit_knows_its_data_and_its_units():
    fit = rt.lasso(X, Y, 0.3, engine="homotopy")
    for build in (
        rt.Pilot,
        rt.FixedDesign,
        lambda X, *rest: rt.Model(rt.SampleCovariance(X), *rest),
    ):
        with pytest.warns(UserWarning, match="fitted to these same data"):
            source = build(X[::-1], fit, 1)
        assert "fitted to these same data" in source.inputs().cautions[0]
    other = MODEL.sample(60, 2)[0] * UNITS
    np.testing.assert_allclose(rt.Pilot(other, fit, 1).beta, fit.coef * other.std(axis=0))


@pytest.mark.slow
@pytest.mark.parametrize("beta", [MODEL.beta, np.eye(30)[0], np.eye(30)[:2].sum(axis=0)])
def test_the_truth_is_seldom_doubted(beta):
    """At a rate of 0.002, over 8 doubts in 600 samples have probability 4·10⁻⁶."""
    model = rt.Model(MODEL.cov, beta, 1)
    assert sum(bool(doubts_of_effects(*model.sample(40, k), [beta], 1)) for k in range(600)) <= 8


@pytest.mark.parametrize("noise_sd", [0, 0.4, 2.5])
def test_a_contradicted_sigma_and_its_cure(noise_sd):
    with pytest.warns(UserWarning, match=f"y contradicts σ = {noise_sd}") as caught:
        rt.FixedDesign(X, MODEL.beta, noise_sd, y=Y)
    advised = float(str(caught[0].message).rpartition(" ")[2].rstrip(")"))
    assert 0.7 < advised < 1.3 and not rt.FixedDesign(X, MODEL.beta, advised, y=Y).cautions


@pytest.mark.slow
def test_every_report_shows_sigma_and_r2():
    model = rt.Model(rt.Identity(3), {0: 3}, 4)
    for result in (
        rt.check(model),
        rt.threshold_map(model),
        rt.forecast(model, 50, rounds=5),
        rt.simulate(model, 50, rounds=1),
        rt.find_sample_size(model, 0.1, "Lasso", 1),
        rt.recovery_limit(model),
        rt.recovery_bound(model, 50),
    ):
        assert "σ = 4, and the signals explain R² = 0.36." in str(result)
        found = result.to_dict()
        assert found.get("simulation", found)["inputs"]["r2"] == pytest.approx(0.36)
