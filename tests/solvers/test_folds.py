"""The caller's own folds, and the shortcut for tall ones."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from sklearn.model_selection import GroupKFold, KFold, RepeatedKFold, ShuffleSplit, TimeSeriesSplit

import rartheory as rt
from rartheory.solvers.sample import Sample
from rartheory.solvers.splits import Splits
from rartheory.solvers.tuning import fold_indices
from rartheory.solvers.tuning.held_out import Fold, HeldOutErrors
from tests.solvers import by_hand

pytestmark = pytest.mark.filterwarnings("ignore:.*still falling")
X, Y = by_hand.confounded(p=8)
LABELS = np.repeat(list("abcd"), [10, 20, 20, 30])
BY_LABEL = [(np.flatnonzero(k != LABELS), np.flatnonzero(k == LABELS)) for k in "abcd"]
USUAL = {"intercept": True, "standardize": True}
QUICK = USUAL | {"engine": "homotopy"}


def errors_of(fits, rows):
    intercepts, coefs = fits
    return np.square(Y[rows] - intercepts[:, None] - coefs @ X[rows].T).mean(axis=1)


def summary(errors, pairs):
    sizes = [len(test) for _, test in pairs]
    means = np.average(errors, axis=0, weights=sizes)
    variances = np.average((errors - means) ** 2, axis=0, weights=sizes)
    return means, np.sqrt(variances / (len(sizes) - 1))


def scores(folds, data=X, y=Y):
    return rt.lasso(data, y, tuning="cv", folds=folds, **QUICK).tuning.scores


@pytest.mark.parametrize("folds", [LABELS, KFold(3), TimeSeriesSplit(4)], ids=type)
def test_errors_and_the_one_error_rule_match_lars(folds):
    pairs = BY_LABEL if folds is LABELS else list(folds.split(X))
    found = rt.rar(X, Y, None, 1, tuning="cv-1se", folds=folds, keep=[0], **QUICK).tuning
    errors = [
        errors_of(by_hand.second_step(X[training], Y[training], found.lams, 1, [0])[1:], test)
        for training, test in pairs
    ]
    means, deviations = summary(errors, pairs)
    np.testing.assert_allclose([found.scores, found.standard_errors], [means, deviations], 1e-7)
    assert found.lam == found.lams[means <= (means + deviations)[means.argmin()]].max()


@pytest.mark.slow
@pytest.mark.parametrize("folds", [LABELS, TimeSeriesSplit(7)], ids=type)
def test_both_steps_are_redone_in_every_fold_however_short(folds):
    pairs = BY_LABEL if folds is LABELS else list(folds.split(X))
    fit = rt.rar_plus(X, Y, threshold=1, tuning="cv", folds=folds, keep=[0], **QUICK)
    lams = fit.tuning.lams
    assert lams.size == 100
    errors = []
    for training, test in pairs:
        data = X[training], Y[training]
        retained, _, (second,) = by_hand.second_step(*data, [fit.lam], 1, [0])
        third = by_hand.third_step(*data, fit.step3.tuning.lams, retained, second, [0])
        errors.append(errors_of(third, test))
    np.testing.assert_allclose(fit.step3.tuning.scores, summary(errors, pairs)[0], 1e-7)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rartheory.FitWarning")
def test_grouped_folds_do_not_take_a_subject_for_a_signal():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(30), 6)
    Z = rng.standard_normal((30, 100))[subjects] + 0.1 * rng.standard_normal((180, 100))
    y = rng.standard_normal(30)[subjects] + 0.1 * rng.standard_normal(180)
    assert rt.rar_plus(Z, y, tuning="cv", **QUICK).tuning.scores.min() < 0.1 * y.var()
    grouped = rt.rar_plus(Z, y, tuning="cv", folds=subjects % 5, **QUICK)
    assert grouped.tuning.scores.min() > 0.7 * y.var()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["lasso", "adaptive_lasso", "sis_lasso", "rar", "rar_plus", "rar_mcp", "rar_plus_mcp"]
)
def test_labels_that_spell_out_a_count_give_its_fit(name):
    labels = np.empty(80)
    for number, rows in enumerate(fold_indices(80, 3, 7)):
        labels[rows] = number
    settings = (USUAL if "mcp" in name else QUICK) | {"tuning": "cv", "seed": 7}
    counted, labelled = (getattr(rt, name)(X, Y, folds=f, **settings) for f in (3, labels))
    assert counted.tuning.method == "3-fold cross-validation"
    np.testing.assert_allclose(labelled.tuning.scores, counted.tuning.scores)
    np.testing.assert_allclose(labelled.coef, counted.coef, rtol=1e-3)


def test_every_form_of_the_same_folds_agrees():
    expected = scores(LABELS)
    masks = [(k != LABELS, k == LABELS) for k in "abcd"]
    dates = np.datetime64("2020-01-01") + np.unique(LABELS, return_inverse=True)[1]
    forms = [LABELS.tolist(), pd.Categorical(LABELS), pl.Series(LABELS), LABELS[:, None], dates]
    forms += [masks, [(k, 1) for k in LABELS], GroupKFold(4).split(X, groups=LABELS)]
    for form in forms:
        np.testing.assert_allclose(scores(form), expected)
    np.testing.assert_allclose(scores(KFold(4), scipy.sparse.csr_array(X)), scores(KFold(4)))
    assert rt.cross_validate(X, Y, folds=LABELS).method.startswith("4-fold")


def test_a_series_is_matched_by_label():
    frame = pd.DataFrame(X, index=[f"r{i}" for i in range(80)])
    labels = pd.Series(LABELS, frame.index).sample(frac=1, random_state=0)
    np.testing.assert_allclose(scores(labels, frame), scores(LABELS))
    np.testing.assert_allclose(scores(labels.to_dict(), frame), scores(LABELS))
    with pytest.raises(rt.InputError, match="folds is not labelled like the rows of X"):
        scores(labels.iloc[1:], frame)


def test_holding_rows_out_again_does_not_shrink_the_standard_error():
    once = list(KFold(4).split(X))
    first, again = (rt.cross_validate(X, Y, folds=once * k).standard_errors for k in (1, 20))
    np.testing.assert_allclose(again, first * np.sqrt(20 * 3 / 79))
    assert rt.cross_validate(X, Y, folds=ShuffleSplit(1, random_state=0)).standard_errors is None


@pytest.mark.parametrize(
    ("folds", "message"),
    [
        (1, "at least 2"),
        (2.5, "whole number"),
        (True, "whole number"),
        (81, "needs 81 rows"),
        ("subject", "pass the column itself"),
        (LABELS[1:], "79 labels, but X has 80"),
        ([0] * 80, "the same label"),
        ([*LABELS[:-1], None], "no label for row 79"),
        (np.r_[np.nan, np.arange(79) % 3], "no label for row 0"),
        (pd.Series([pd.NA, *LABELS[1:]]), "no label for row 0"),
        (np.zeros((80, 2)), "expected one label"),
        (GroupKFold(3), r"splitter.split\(X, y, groups\)"),
        (KFold, "expected an instance"),
        (RepeatedKFold(n_splits=80, n_repeats=126), "over 10,000"),
        (ShuffleSplit(1), "no standard error"),
        ([([0, 1, 2], [2, 3])], "row 2 in both"),
        ([([0, 1, 2], [])], "are empty"),
        ([([0, 1, 2], [80])], "from 0 to 79"),
        (object(), "expected a count"),
    ],
)
def test_bad_folds_are_refused(folds, message):
    with pytest.raises(rt.InputError, match=message):
        rt.lasso(X, Y, tuning="cv-1se", folds=folds, **QUICK)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tuning": "ebic"}, "no effect: the extended BIC"),
        ({"tuning": "cv", "lam": 0.1, "lam_star": 0.1}, "no effect: every λ is given"),
        ({"lam_star": 0.1}, "no effect: the paper's rule tunes step 2 by GIC"),
        ({}, "steps before it see the rows"),
    ],
)
def test_folds_that_are_not_respected_draw_a_warning(settings, message):
    with pytest.warns(rt.FitWarning, match=message):
        rt.rar_plus(X, Y, folds=LABELS, **settings, **QUICK)


def test_a_column_that_is_both_a_label_and_a_variable_draws_a_warning():
    frame = pd.DataFrame(X).add_prefix("x").assign(site=np.arange(80) % 4)
    with pytest.warns(rt.FitWarning, match="'site' gives the folds, and is also a variable"):
        scores(frame["site"], frame)


def tall(kind):
    rng = np.random.default_rng(0)
    Z = rng.standard_normal((1400, 7))
    y = Z[:, :3] @ [1, -0.5, 0.1] + (kind != "exact") * rng.standard_normal(1400)
    if kind == "units":
        Z = (Z + 1e3) * 10.0 ** np.linspace(-60, 60, 7)
    if kind == "sparse":
        Z = scipy.sparse.csc_array(np.c_[Z > 1, np.ones(1400)] * 1.0)
    if kind == "near copies":
        Z[:, 6] = Z[:, 0] + 1e-7 * Z[:, 6]
    if kind == "offset":
        Z[:, 0] += 1e9
    return Z, y


@pytest.mark.parametrize("kind", ["near copies", "offset", "exact"])
def test_a_fold_keeps_its_rows_where_rounding_could_matter(kind):
    sample = Sample.read(*tall(kind), intercept=True)
    assert Fold(sample, sample).condensed() is None


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "units", "sparse"])
@pytest.mark.parametrize("estimator", [rt.lasso, rt.rar_plus, rt.rar_plus_mcp])
def test_condensed_folds_have_the_errors_of_their_rows(kind, estimator, monkeypatch):
    data = tall(kind)
    sample = Sample.read(*data, intercept=True)
    assert Fold(sample, sample).condensed().training.y.size == sample.X.shape[1] + 1
    settings = (USUAL if estimator is rt.rar_plus_mcp else QUICK) | {"tuning": "cv", "keep": [4]}
    quick = estimator(*data, **settings)
    monkeypatch.setattr(Fold, "condensed", lambda _: None)
    slow = estimator(*data, **settings)
    np.testing.assert_allclose(quick.tuning.scores, slow.tuning.scores, rtol=1e-11)
    np.testing.assert_array_equal([quick.lam, *quick.coef], [slow.lam, *slow.coef])


def test_the_spread_of_enormous_held_out_errors_does_not_overflow():
    sample = Sample(np.ones((4, 1)), np.ones(4), intercept=False)
    errors = HeldOutErrors(sample, Splits("two", [np.arange(2), np.arange(2, 4)]))
    errors.add(np.array([1e200, 1.0]))
    errors.add(np.array([3e200, 3.0]))
    np.testing.assert_allclose(errors.summary(2), [[2e200, 2], [1e200, 1]])
