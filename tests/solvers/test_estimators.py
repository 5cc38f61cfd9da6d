import numpy as np
import pytest
from sklearn.linear_model import Lasso, LassoCV

import rartheory as rt
from rartheory.solvers.tuning import fold_indices
from tests.solvers.designs import ENGINES, gaussian


def peer_lasso(X, y, lam):
    return Lasso(lam, fit_intercept=False, tol=1e-14, max_iter=10**6).fit(X, y).coef_


def peer_with_free_columns(X, y, lam, free, penalised):
    """Project the unpenalised columns out, and give the rest to scikit-learn."""
    leftover = np.eye(len(y)) - X[:, free] @ np.linalg.pinv(X[:, free])
    coef = np.zeros(X.shape[1])
    coef[penalised] = peer_lasso(leftover @ X[:, penalised], leftover @ y, lam)
    coef[free] = np.linalg.pinv(X[:, free]) @ (y - X @ coef)
    return coef


def slopes(X, y):
    return np.array([np.polyfit(column, y, 1)[0] for column in X.T])


@pytest.mark.parametrize("offset", [0, 100])
def test_slopes_and_correlations(offset):
    X, y, _ = gaussian(0)
    np.testing.assert_allclose(rt.marginal_slopes(X + offset, y), slopes(X, y), atol=1e-11)
    np.testing.assert_allclose(rt.marginal_correlations(X + offset, y), np.corrcoef(y, X.T)[0, 1:])


def test_a_tie_with_the_threshold_is_decided_exactly():
    X, y = np.array([[0, 7], [10, 7], [20, 7]]), [5, 6, 7]
    assert rt.retain(X, y, threshold=0.1).indices.tolist() == [0]
    assert rt.retain(X, y, threshold="0.10000000000000000001").indices.tolist() == []
    assert rt.retain(X, y, threshold=0).indices.tolist() == [0]


def test_the_permutation_threshold():
    X, y, _ = gaussian(1, n=100, p=30)
    rng = np.random.default_rng(5)
    maxima = [np.abs(slopes(X, y[rng.permutation(100)])).max() for _ in range(8)]
    retention = rt.retain(X, y, permutations=8, seed=5)
    assert retention.threshold == pytest.approx(max(maxima))
    assert (
        retention.indices.tolist() == np.flatnonzero(np.abs(slopes(X, y)) >= max(maxima)).tolist()
    )
    assert retention.with_permutations(1).threshold == pytest.approx(maxima[0])


def test_only_the_permutation_threshold_is_capped():
    y = np.random.default_rng(0).standard_normal(50)
    X = np.tile(y[:, None], 20)
    retention = rt.retain(X, y)
    assert retention.capped
    assert retention.indices.tolist() == list(range(8))
    assert rt.retain(X, y, threshold=1).indices.size == 20


@pytest.mark.parametrize("engine", ENGINES)
def test_both_steps_agree_with_a_peer(engine):
    X, y, _ = gaussian(2)
    retained = np.flatnonzero(np.abs(slopes(X, y)) >= 1.1)
    others = np.setdiff1d(np.arange(90), retained)
    step2 = peer_with_free_columns(X, y, 0.1, retained, others)
    step3 = peer_with_free_columns(X, y, 0.2, others[step2[others] != 0], retained)
    fit = rt.rar_plus(X, y, 0.1, 0.2, threshold=1.1, engine=engine)
    assert fit.added.size and not step3[retained].all()
    np.testing.assert_array_equal(fit.retained, retained)
    np.testing.assert_allclose(rt.rar(X, y, 0.1, 1.1, engine=engine).coef, step2, atol=1e-8)
    np.testing.assert_allclose(fit.coef, step3, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_empty_sets(engine):
    X, y, _ = gaussian(3)
    with pytest.warns(rt.FitWarning, match="retained nothing"):
        refit = rt.rar_plus(X, y, 0.5, 0.5, threshold=100, engine=engine)
    support = np.flatnonzero(peer_lasso(X, y, 0.5))
    np.testing.assert_allclose(refit.coef[support], np.linalg.lstsq(X[:, support], y)[0])
    assert rt.rar_plus(X, y, 100, 0.1, retained=[0], engine=engine).support.tolist() == [0]
    with pytest.warns(rt.FitWarning, match="retained nothing|no variable was selected"):
        assert rt.rar_plus(X, y, 100, threshold=100, engine=engine).support.size == 0
    with pytest.warns(rt.FitWarning, match="GIC is least at the largest model"):
        assert rt.rar_plus(X, y, threshold=0, engine=engine).step2.certificate.unique is False


def test_comparison_methods():
    X, y, _ = gaussian(4)
    sizes = np.abs(slopes(X, y))
    adaptive = peer_lasso(X * sizes, y, 0.05) * sizes
    np.testing.assert_allclose(rt.adaptive_lasso(X, y, 0.05).coef, adaptive, atol=1e-8)
    top = np.argsort(-np.abs(np.corrcoef(y, X.T)[0, 1:]))[:10]
    fit = rt.sis_lasso(X, y, 0.05)
    np.testing.assert_allclose(fit.coef[top], peer_lasso(X[:, top], y, 0.05), atol=1e-8)
    assert set(fit.support) <= set(top)


def test_cross_validation_agrees_with_scikit_learn():
    X, y, _ = gaussian(5)
    tuning = rt.cross_validate(X, y, intercept=True, seed=3)
    folds = [(np.setdiff1d(np.arange(40), rows), rows) for rows in fold_indices(40, 5, 3)]
    peer = LassoCV(alphas=tuning.lams, cv=folds, tol=1e-12, max_iter=10**6).fit(X, y)
    np.testing.assert_allclose(tuning.scores, peer.mse_path_.mean(axis=1), rtol=1e-6)
    assert tuning.lam == peer.alpha_


def test_gic_beats_every_point_of_a_fine_grid():
    X, y, _ = gaussian(6)

    def score(lam):
        coef = peer_lasso(X, y, lam)
        cost = np.count_nonzero(coef) * np.log(np.log(40)) * np.log(90)
        return 40 * np.log(np.mean((y - X @ coef) ** 2)) + cost

    tuning = rt.select_by_gic(X, y)
    assert score(tuning.lam) == pytest.approx(tuning.scores.min(), abs=1e-6)
    assert score(tuning.lam) < min(map(score, np.geomspace(*tuning.lams[[0, -1]], 60))) + 1e-3
