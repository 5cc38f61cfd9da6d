"""Each rule against its definition, worked out the slow way from single fits."""

import math

import numpy as np
import pytest
from sklearn.linear_model import LassoCV

import rartheory as rt
from rartheory.solvers.tuning import fold_indices
from tests.solvers.designs import gaussian

FAST = {"engine": "homotopy"}
ESTIMATORS = [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar, rt.rar_plus]
CONCAVE = [rt.rar_mcp, rt.rar_plus_mcp]


def ebic(X, y, support, intercept):
    n, p = X.shape
    columns = np.column_stack([X[:, support], np.ones((n, int(intercept)))])
    rss = np.sum((y - columns @ np.linalg.lstsq(columns, y)[0]) ** 2)
    return n * math.log(rss / n) + len(support) * (math.log(n) + 2 * math.log(p))


@pytest.mark.slow
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_ebic_scores_the_refit_of_every_support_in_both_steps(seed, intercept):
    X, y, _ = gaussian(seed, n=90, p=200)
    fit = rt.rar_plus(X, y, retained=[0, 7, 8], tuning="ebic", intercept=intercept, **FAST)
    for step in (fit.step2, fit.step3):
        path = rt.lasso_path(X, y, step.weights, intercept=intercept)
        supports = [np.flatnonzero(path.at(lam)) for lam in step.tuning.lams]
        scores = [ebic(X, y, support, intercept) for support in supports]
        np.testing.assert_allclose(step.tuning.scores, scores, atol=1e-8)
        assert step.support.tolist() == supports[np.argmin(scores)].tolist()
    assert fit.support.tolist() == [0, 1, 2]


@pytest.mark.slow
def test_ebic_with_mcp_scores_refits_too():
    X, y, _ = gaussian(0, n=90, p=200)
    fit = rt.rar_plus_mcp(X, y, retained=[0, 7], tuning="ebic")
    assert fit.support.tolist() == [0, 1, 2]
    assert fit.step3.tuning.scores.min() == pytest.approx(ebic(X, y, [0, 1, 2], False))
    assert fit.step2.tuned_by == "extended BIC"


def test_ebic_takes_the_smallest_exact_fit():
    X, _, beta = gaussian(1)
    fit = rt.rar_plus(X, X @ beta + 1e3, retained=[0, 5, 6], tuning="ebic", intercept=True)
    np.testing.assert_allclose(fit.coef, beta, atol=1e-4)
    assert fit.support.tolist() == [0, 1, 2]


def test_ebic_reaches_many_signals_among_few_columns():
    X, y = rt.Model(rt.Identity(40), [1] * 30 + [0] * 10, 0.1).sample(100)
    assert set(rt.lasso(X, y, tuning="ebic", **FAST).support) >= set(range(30))


def held_out_errors(X, y, fit_to):
    errors = []
    for rows in fold_indices(len(y), 5, 0):
        fit = fit_to(np.delete(X, rows, axis=0), np.delete(y, rows))
        errors.append(np.mean((y[rows] - fit.predict(X[rows])) ** 2))
    return np.array(errors)


@pytest.mark.slow
# Which of these a fit draws depends on the estimator, the fold and the λ.
@pytest.mark.filterwarnings("ignore:no variable was selected|the cross-validation error is still")
@pytest.mark.parametrize("estimator", [rt.lasso, rt.adaptive_lasso, rt.sis_lasso, rt.rar])
def test_a_cv_error_is_that_of_the_whole_estimator_on_each_fold(estimator):
    X, y, _ = gaussian(2, n=50)
    X *= np.geomspace(1, 30, 90)
    settings = {"intercept": True, "standardize": True, **FAST}
    tuning = estimator(X, y, tuning="cv", **settings).tuning
    for k in (0, 30, 70):
        errors = held_out_errors(X, y, lambda *d, k=k: estimator(*d, tuning.lams[k], **settings))
        assert tuning.scores[k] == pytest.approx(errors.mean())
        assert tuning.standard_errors[k] == pytest.approx(errors.std(ddof=1) / math.sqrt(5))
    assert tuning.lam == tuning.lams[tuning.scores.argmin()]


@pytest.mark.slow
@pytest.mark.parametrize(("estimator", "close"), [(rt.rar_plus, 1e-9), (rt.rar_plus_mcp, 1e-3)])
def test_both_steps_are_tuned_by_the_error_of_rar_plus(estimator, close):
    X, y, _ = gaussian(3, n=60)
    settings = {"intercept": True, "standardize": True, "permutations": 1}
    fit = estimator(X, y, tuning="cv", **settings)
    errors = held_out_errors(X, y, lambda *d: estimator(*d, fit.lam, fit.lam_star, **settings))
    assert fit.tuning.scores.min() == fit.step3.tuning.scores.min()
    assert fit.tuning.scores.min() == pytest.approx(errors.mean(), rel=close)


@pytest.mark.slow
@pytest.mark.parametrize("given", ["lam", "lam_star"])
@pytest.mark.parametrize("rule", ["ebic", "cv", "cv-1se"])
def test_a_given_lam_stays_and_the_other_is_tuned(rule, given):
    X, y, _ = gaussian(3, n=60)
    fit = rt.rar_plus(X, y, tuning=rule, retained=[0, 9], **{given: 0.3}, **FAST)
    assert getattr(fit, given) == 0.3
    assert (fit.tuning is None, fit.step3.tuning is None) == (given == "lam", given != "lam")


def test_the_papers_error_is_optimistic_on_pure_noise_and_cvs_is_not():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((60, 2000)), rng.standard_normal(60)
    threshold = np.sort(np.abs(rt.marginal_slopes(X, y)))[-10]
    least = {
        rule: rt.rar(X, y, threshold=threshold, tuning=rule, **FAST).tuning.scores.min()
        for rule in ("paper", "cv")
    }
    assert least["paper"] < 0.7 * y.var() < y.var() < least["cv"]


def test_the_one_standard_error_rule_matches_scikit_learns_errors():
    X, y, _ = gaussian(4, n=50, p=20)
    fit = rt.lasso(X, y, tuning="cv-1se", intercept=True, **FAST)
    folds = [(np.delete(np.arange(50), rows), rows) for rows in fold_indices(50, 5, 0)]
    peer = LassoCV(alphas=fit.tuning.lams, cv=folds, tol=1e-12, max_iter=10**6).fit(X, y)
    means, errors = peer.mse_path_.mean(axis=1), peer.mse_path_.std(axis=1, ddof=1) / math.sqrt(5)
    assert fit.lam == peer.alphas_[means <= (means + errors)[means.argmin()]].max() > peer.alpha_


@pytest.mark.slow
def test_the_one_standard_error_rule_spends_one_error_on_both_steps():
    X, y, _ = gaussian(5, n=60)
    least, fit = (rt.rar_plus(X, y, tuning=rule, permutations=1) for rule in ("cv", "cv-1se"))
    bar = (least.tuning.scores + least.tuning.standard_errors)[least.tuning.scores.argmin()]
    last = fit.step3.tuning
    assert fit.lam == least.tuning.lams[least.tuning.scores <= bar].max()
    assert fit.lam_star == last.lams[last.scores <= bar].max()


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["paper", "ebic", "cv", "cv-1se"])
@pytest.mark.parametrize("estimator", [*ESTIMATORS, *CONCAVE])
def test_every_estimator_takes_every_rule_even_on_a_constant_response(estimator, rule):
    X, y, _ = gaussian(6, n=30, p=8)
    assert set(estimator(X, y, tuning=rule).support) >= {0, 2}
    with pytest.warns(rt.FitWarning, match="no λ selects one"):
        fit = estimator(X, np.full(30, 2.5), tuning=rule, intercept=True)
    assert (fit.support.size, fit.intercept) == (0, 2.5)


@pytest.mark.parametrize("estimator", [*ESTIMATORS, *CONCAVE])
def test_an_unknown_rule_is_refused(estimator):
    with pytest.raises(rt.InputError, match="'oracle'; expected one of paper, ebic, cv, cv-1se"):
        estimator(*gaussian(0)[:2], 0.1, tuning="oracle")
