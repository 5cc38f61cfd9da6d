"""Least squares on the selected variables, and the summary of a fit."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import rartheory as rt
from rartheory.solvers.refit import refitted
from tests.solvers import by_hand

X, Y = by_hand.confounded()
FRAME = pd.DataFrame(X, columns=list("abcdefghijkl"))
USUAL = {"intercept": True, "standardize": True}
QUICK = USUAL | {"engine": "homotopy"}
CONVEX = [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar, rt.rar_plus]
CONCAVE = [pytest.param(f, marks=pytest.mark.slow) for f in (rt.rar_mcp, rt.rar_plus_mcp)]


@pytest.mark.parametrize("estimator", CONVEX + CONCAVE)
@pytest.mark.parametrize("data", [FRAME, scipy.sparse.csr_array(X)], ids=["frame", "sparse"])
def test_a_refit_is_least_squares_and_keeps_the_penalised_fit(estimator, data, tmp_path):
    settings = (QUICK if estimator in CONVEX else USUAL) | {"tuning": "ebic", "keep": [1]}
    plain = estimator(data, Y, **settings)
    fit = estimator(data, Y, refit=True, **settings)
    intercept, coef = by_hand.least_squares(X, Y, plain.support)
    assert type(fit) is type(plain) and plain.penalized is None
    np.testing.assert_array_equal(fit.penalized.coef, plain.coef)
    np.testing.assert_allclose(fit.predict(data), intercept + X @ coef)
    rt.save_fit(fit, tmp_path / "fit.json")
    saved = rt.load_fit(tmp_path / "fit.json")
    assert saved.to_dict()["format_version"] == 2
    assert saved.goodness == fit.goodness
    np.testing.assert_allclose(saved.predict(data), intercept + X @ coef)
    np.testing.assert_allclose(saved.penalized.predict(data), plain.predict(data))
    np.testing.assert_allclose(rt.read_vector(tmp_path / "fit.json", "coef").values, coef)
    for each in (fit, saved):
        found = rt.verify(data, Y, each)
        assert found.refit and found.verdict == ("pass" if estimator in CONVEX else "undecided")
        assert rt.certify(data, Y, each).optimal is (True if estimator in CONVEX else None)


@pytest.mark.parametrize("estimator", [rt.lasso, *CONCAVE[:1]])
def test_each_half_of_a_refit_is_checked(estimator):
    fit = estimator(X, Y, 0.3, refit=True, **USUAL)
    intercept, coef = by_hand.least_squares(X, Y, [*fit.support, 11])
    doubled = replace(fit.penalized, coef=2 * fit.penalized.coef)
    wrong = [
        ("least squares", replace(fit, coef=1.5 * fit.coef)),
        ("least squares", replace(fit, intercept=fit.intercept + 1)),
        ("least squares", replace(fit, coef=coef, intercept=intercept)),
        ("penalised fit", replace(fit, penalized=doubled)),
    ]
    for part, altered in wrong:
        found = rt.verify(X, Y, altered)
        proof = rt.certify(X, Y, altered)
        assert (found.verdict, proof.optimal) == ("wrong", False)
        assert part in found.reason and part in proof.reason


def test_a_refit_is_proved_in_rationals_and_in_any_order_of_columns():
    fit = rt.rar_plus(FRAME, Y, 0.3, 0.3, refit=True, keep="b", **QUICK)
    assert rt.verify(FRAME.iloc[:, ::-1], Y, fit, exact=True).passed
    assert rt.certify(FRAME.iloc[:, ::-1], Y, fit, exact=True).optimal


def test_dependent_selected_columns_are_left_at_zero_with_a_warning():
    Z = np.c_[X.round(), X[:, 2].round() + X[:, 3].round()]
    first = rt.lasso(Z, Y, 0.3, keep=[12], **QUICK)
    chosen = [0, 2, 3, 12]
    first = replace(first, coef=np.isin(np.arange(13), chosen) * 1.0)
    with pytest.warns(rt.FitWarning, match="refit leaves [23] at 0"):
        fit = refitted(first, first.certificate.claim)
    intercept, coef = by_hand.least_squares(Z, Y, chosen)
    assert fit.coef[12] and fit.support.size == 3
    np.testing.assert_allclose(fit.predict(Z), intercept + Z @ coef)


def test_an_empty_and_a_saturated_refit():
    with pytest.warns(rt.FitWarning, match="no variable was selected"):
        empty = rt.lasso(X, Y, 100, refit=True, **QUICK)
    assert empty.intercept == pytest.approx(Y.mean()) and rt.verify(X, Y, empty).passed
    with pytest.warns(rt.FitWarning, match="reproduces y"):
        full = rt.lasso(X[:6], Y[:6], 1e-3, refit=True, **QUICK)
    assert full.goodness.residual_sd is None and "no degree of freedom" in str(full)


def test_only_a_fit_that_an_older_reader_would_misjudge_has_a_new_version():
    def version(**settings):
        return rt.lasso(X, Y, 0.3, **settings, **QUICK).to_dict()["format_version"]

    assert [version(), version(keep=[]), version(keep=[0]), version(refit=True)] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    "damage", [{"kept": [99]}, {"penalized": {"coef": [1], "intercept": 0}}, {"penalized": {}}]
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    content = rt.lasso(X, Y, 0.3, refit=True, **QUICK).to_dict() | damage
    (tmp_path / "fit.json").write_text(json.dumps(content, default=str))
    with pytest.raises(rt.InputError, match=next(iter(damage))):
        rt.load_fit(tmp_path / "fit.json")


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.filterwarnings("ignore:.*no intercept is fitted")
def test_the_summary_leads_with_the_answer(intercept, refit):
    fit = rt.rar_plus(FRAME, Y, 0.3, 0.3, refit=refit, **QUICK | {"intercept": intercept})
    rss = np.square(Y - fit.intercept - X @ fit.coef).sum()
    r_squared = 1 - rss / np.square(Y - intercept * Y.mean()).sum()
    deviation = np.sqrt(rss / (80 - fit.support.size - intercept))
    assert (fit.goodness.r_squared, fit.goodness.residual_sd) == pytest.approx(
        (r_squared, deviation)
    )
    text = fit.document().as_text()
    parts = [f"{fit.coef[0]:.6g}", f"{r_squared:.4f}", f"{deviation:.4g} on", "Retained", "KKT"]
    assert sorted(parts, key=text.index) == parts
    assert [row[0] for row in fit.retention_rows()] == ["Retention", "Retained"]


@pytest.mark.parametrize("unit", [1, 1416.90059, 1e-7 / 3])
def test_a_kept_variable_that_an_exact_fit_does_not_need_is_0(unit):
    X = np.random.default_rng(0).integers(0, 2, (40, 6)) / 7
    y = unit * (X[:, 0] - 2 * X[:, 1] + 3)
    options = {"keep": [5], "refit": True, "intercept": True, "engine": "homotopy"}
    fit = rt.lasso(X, y, 1e-4 * unit, **options)
    assert fit.support.tolist() == [0, 1] and rt.verify(X, y, fit).optimal
