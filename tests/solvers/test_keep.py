"""Variables that stay in the model."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import rartheory as rt
from tests.solvers import by_hand

pytestmark = pytest.mark.filterwarnings("ignore:.*(still falling|least at the largest)")
X, Y = by_hand.confounded()
KEPT = [0, 1]
NAMES = ["age", "sex", *"cdefghijkl"]
FRAME = pd.DataFrame(X, columns=NAMES)
USUAL = {"intercept": True, "standardize": True}
QUICK = USUAL | {"engine": "homotopy"}
CONVEX = [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar, rt.rar_plus]
CONCAVE = [pytest.param(f, marks=pytest.mark.slow) for f in (rt.rar_mcp, rt.rar_plus_mcp)]


@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csr_array])
def test_scores_are_those_of_regressions_that_have_the_kept_variables(store):
    Z = X * (np.random.default_rng(1).random(X.shape) < 0.4)
    Z[:, 6] = Z[:, 0] + 1e-4 * Z[:, 6]
    slopes = by_hand.adjusted_slopes(Z, Y, KEPT)
    np.testing.assert_allclose(rt.retain(store(Z), Y, keep=KEPT).scores, slopes, rtol=1e-8)
    found = rt.retain(store(Z), Y, keep=KEPT, standardize=True).scores
    np.testing.assert_allclose(found, slopes * Z.std(axis=0), rtol=1e-8)
    partial = np.corrcoef(by_hand.residuals(Z, np.c_[Y, Z[:, 2:]], KEPT).T)[0, 1:]
    found = rt.retain(store(Z), Y, keep=KEPT, by="correlation").scores
    np.testing.assert_allclose(found, [0, 0, *partial], rtol=1e-8)


@pytest.mark.slow
def test_permutations_keep_their_level_however_many_are_kept():
    """With 4 shuffles, noise is retained in a fifth of samples. False alarms: below 1 in 10⁴."""
    rng = np.random.default_rng(0)
    count = 0
    for seed in range(400):
        Z = rng.standard_normal((30, 60))
        y = 5 * Z[:, :15].sum(axis=1) + rng.standard_normal(30)
        count += rt.retain(Z, y, None, 4, seed, keep=range(15)).indices.size > 0
    assert 48 <= count <= 115


def test_a_confounded_noise_is_no_longer_retained():
    assert 5 in rt.retain(X, Y, standardize=True).indices
    assert rt.retain(X, Y, standardize=True, keep=KEPT).indices.tolist() == [2, 3]


@pytest.mark.parametrize("engine", ["homotopy", pytest.param("cvxpy", marks=pytest.mark.slow)])
def test_both_steps_match_lars(engine):
    fit = rt.rar_plus(FRAME, Y, 0.2, 0.3, 1, keep=["sex", "age"], engine=engine, **USUAL)
    retained, _, (second,) = by_hand.second_step(X, Y, [0.2], 1, KEPT)
    (intercept,), (third,) = by_hand.third_step(X, Y, [0.3], retained, second, KEPT)
    assert (fit.kept.tolist(), fit.retained.tolist()) == (KEPT, retained.tolist())
    assert fit.added.tolist() == np.setdiff1d(second.nonzero(), [*KEPT, *retained]).tolist()
    np.testing.assert_allclose(fit.step2.coef, second, atol=1e-10)
    np.testing.assert_allclose([fit.intercept, *fit.coef], [intercept, *third], atol=1e-10)


def test_screening_and_adaptive_weights_are_adjusted():
    with np.errstate(divide="ignore"):
        weights = 1 / np.abs(by_hand.adjusted_slopes(X, Y, KEPT))
    weights[KEPT] = 0
    fit = rt.adaptive_lasso(X, Y, 0.05, keep=KEPT, **QUICK)
    np.testing.assert_allclose(fit.coef, by_hand.lasso(X, Y, [0.05], weights)[1][0], atol=1e-10)
    partial = np.corrcoef(by_hand.residuals(X, np.c_[Y, X[:, 2:]], KEPT).T)[0, 1:]
    screened = np.flatnonzero(rt.sis_lasso(X, Y, 0.05, 3, keep=KEPT, **QUICK).weights < np.inf)
    assert screened.tolist() == [*KEPT, *sorted(2 + np.argsort(-np.abs(partial))[:3])]


def test_forward_regression_starts_from_the_kept_variables():
    found = rt.rar(X, Y, 0.1, retention="forward", keep=KEPT, **QUICK).retention

    def rss(columns):
        return np.square(by_hand.residuals(X, Y, columns)).sum()

    model = list(KEPT)
    for size, variable in enumerate(found.order):
        criterion = 80 * np.log(rss(model) / 80) + len(model) * np.log(80 * 12**2)
        assert found.criteria[size] == pytest.approx(criterion)
        model.append(min(set(range(12)) - set(model), key=lambda j: rss([*model, j])))
        assert variable == model[-1]


@pytest.mark.parametrize("estimator", [rt.rar, rt.rar_plus])
def test_the_tuned_rule_compares_fits_that_keep_them(estimator):
    settings = QUICK | {"tuning": "ebic", "keep": KEPT, "refit": True}
    found = estimator(X, Y, retention="tuned", **settings).retention
    ranks = np.argsort(-np.abs(by_hand.adjusted_slopes(X, Y, KEPT)) * X.std(axis=0))
    assert found.order.tolist() == ranks[:9].tolist()
    for size in (0, 2, 5):
        support = estimator(X, Y, retained=found.order[:size], **settings).support
        rss = np.square(by_hand.residuals(X, Y, support)).sum()
        criterion = 80 * np.log(rss / 80) + support.size * np.log(80 * 12**2)
        assert found.criteria[size] == pytest.approx(criterion)


@pytest.mark.parametrize("estimator", CONVEX + CONCAVE)
@pytest.mark.parametrize("tuning", ["paper", "ebic", pytest.param("cv", marks=pytest.mark.slow)])
def test_their_effect_on_y_changes_nothing_else(estimator, tuning):
    settings = (QUICK if estimator in CONVEX else USUAL) | {"tuning": tuning, "keep": KEPT}
    fit = estimator(X, Y, **settings)
    shifted = estimator(scipy.sparse.csc_array(X), Y + 1000 * X[:, 0], **settings)
    assert fit.coef[KEPT].all() and not fit.weights[KEPT].any()
    # MC+ is solved to a share of y, which the shift makes larger.
    allowed = 1e-8 if estimator in CONVEX else 1e-3
    np.testing.assert_allclose(shifted.coef - 1000 * np.eye(12)[0], fit.coef, atol=allowed)
    verdict = rt.verify(FRAME, Y, fit).verdict
    assert verdict == ("pass" if estimator in CONVEX else "undecided")


@pytest.mark.parametrize("estimator", CONVEX)
def test_verify_adjusts_again_on_the_data_that_it_is_given(estimator):
    fit = estimator(FRAME, Y, tuning="ebic", keep=KEPT, **QUICK)
    assert rt.verify(FRAME[NAMES[::-1]], Y, fit).passed
    assert rt.certify(scipy.sparse.csc_array(X), Y, fit).optimal
    assert rt.verify(FRAME.assign(l=Y), Y, fit).verdict == "wrong"


@pytest.mark.parametrize("rule", [{"threshold": 1}, {"retained": ["c"]}, {"retention": "tuned"}])
def test_verify_takes_keep_beside_bare_coefficients(rule):
    fit = rt.rar_plus(FRAME, Y, 0.2, 0.3, keep="sex", **rule, **QUICK)
    stated = rule | {"method": "rar+", "lam_star": 0.3, "intercept": fit.intercept}
    assert rt.verify(FRAME, Y, fit.coef, 0.2, keep="sex", standardize=True, **stated).passed
    assert not rt.verify(FRAME, Y, fit.coef, 0.2, standardize=True, **stated).passed


@pytest.mark.parametrize("estimator", [rt.rar, rt.rar_plus, *CONCAVE])
@pytest.mark.filterwarnings("ignore::rartheory.RoundingWarning")
def test_a_kept_variable_is_not_displaced_by_retained_ones_that_add_up_to_it(estimator):
    Z = np.c_[X, X[:, 2] - X[:, 3]]
    fit = estimator(Z, Y, 0.2, retained=[0, 2, 3], keep=[12], tuning="ebic", **USUAL)
    assert fit.coef[12] and getattr(fit, "step2", fit).coef[12]


def test_copies_of_kept_variables_have_no_slope_and_dependent_ones_draw_a_warning():
    Z = np.c_[X, 3 * X[:, 0] + 1]
    assert rt.retain(Z, Y, keep=KEPT).scores[12] == 0
    level = (X[:, 1] > 0) * 1.0
    with pytest.warns(rt.FitWarning, match="keep lists 13, which the other kept"):
        rt.lasso(np.c_[X, level, 1 - level], Y, 0.1, keep=[12, 13], **QUICK)


def test_a_model_of_only_the_kept_variables():
    with pytest.warns(rt.FitWarning, match="no variable was selected besides those kept"):
        fit = rt.lasso(X, Y, 100, keep=KEPT, **QUICK)
    np.testing.assert_allclose(fit.coef, by_hand.least_squares(X, Y, KEPT)[1])
    everything = rt.rar_plus(X, Y, tuning="cv", keep=range(12), **QUICK)
    np.testing.assert_allclose(everything.coef, by_hand.least_squares(X, Y, range(12))[1])


def test_retained_takes_names_in_every_fold_and_yields_to_keep():
    settings = QUICK | {"tuning": "cv", "keep": "age"}
    named = rt.rar_plus(FRAME, Y, retained=["age", "c", 3], **settings)
    assert named.retained.tolist() == [2, 3]
    np.testing.assert_array_equal(
        named.coef, rt.rar_plus(FRAME, Y, retained=[2, 3], **settings).coef
    )


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (FRAME, {"keep": ["agee"]}, "did you mean 'age'"),
        (X, {"keep": ["age"]}, "have no names"),
        (X, {"keep": [12]}, "from 0 to 11"),
        (X, {"keep": [10**30]}, "from 0 to 11"),
        (X, {"keep": [True, False]}, "0-based column indices"),
        (X, {"keep": 1.5}, "0-based column indices"),
        (FRAME.set_axis(["a"] * 12, axis=1), {"keep": "a"}, "give the index of one"),
        (X, {"keep": [0], "weights": [np.inf] + [1] * 11}, "infinite weight"),
        (X[:5], {"keep": range(4)}, "at most 3"),
    ],
)
def test_bad_lists_are_refused(data, settings, message):
    with pytest.raises(rt.InputError, match=message):
        rt.lasso(data, Y[: len(data)], 0.1, **settings, **QUICK)


def test_a_number_that_is_also_another_columns_label_draws_a_warning():
    with pytest.warns(rt.FitWarning, match="give '1'"):
        rt.lasso(FRAME.set_axis(range(1, 13), axis=1), Y, 0.1, keep=[1], **QUICK)
