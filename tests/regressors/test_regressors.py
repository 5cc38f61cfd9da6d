import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectFromModel
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    parametrize_with_checks,
)

import rartheory as rt
from tests.solvers import by_hand

KINDS = [rt.RARRegressor, rt.RARPlusRegressor]
# In many of scikit-learn's own samples y is noise, so there may be nothing to find.
on_noise = pytest.mark.filterwarnings("ignore:(step 1 retained nothing|no variable was selected)")


@pytest.fixture
def data():
    model = rt.Model(rt.AR1(40, 0.5), {0: 30, 10: -1, 20: 0.6})
    X, y = model.sample(300)
    return pd.DataFrame(X, columns=[f"g{j}" for j in range(40)]), y + 10


@pytest.mark.slow
@on_noise
@parametrize_with_checks([rt.RARRegressor(), rt.RARPlusRegressor()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@on_noise
@pytest.mark.parametrize("kind", KINDS)
def test_feature_names_are_kept_and_held_to(kind, data):
    check_dataframe_column_names_consistency(kind.__name__, kind())
    regressor = kind().fit(*data)
    assert regressor.feature_names_in_.tolist() == list(regressor.fit_.names) == list(data[0])


def test_it_is_the_estimator_with_the_recommended_settings(data):
    regressor = rt.RARPlusRegressor(random_state=3).fit(*data)
    fit = rt.rar_plus(*data, seed=3, intercept=True, standardize=True, tuning="ebic")
    np.testing.assert_allclose(regressor.coef_, fit.coef)
    np.testing.assert_allclose(regressor.predict(data[0]), fit.predict(data[0]))
    assert (regressor.lam_, regressor.lam_star_) == (fit.lam, fit.lam_star)
    assert regressor.retained_.tolist() == fit.retained.tolist()
    assert regressor.support_.tolist() == [0, 10, 20] and regressor.certificate_.optimal


@pytest.mark.slow
@pytest.mark.parametrize("tuning", ["ebic", "paper", "cv", "cv-1se"])
@pytest.mark.parametrize("kind", KINDS)
def test_units_and_origins_play_no_part(kind, tuning, data):
    X, y = data[0].to_numpy(), data[1]
    rng = np.random.default_rng(0)
    units = rng.choice([-1, 1], 40) * 10.0 ** rng.uniform(-8, 8, 40)
    other = (X + rng.uniform(-1e5, 1e5, 40)) * units
    plain, moved = (kind(tuning=tuning).fit(A, y) for A in (X, other))
    assert moved.retained_.tolist() == plain.retained_.tolist()
    np.testing.assert_allclose(moved.coef_ * units, plain.coef_, atol=1e-7)
    np.testing.assert_allclose(moved.predict(other), plain.predict(X), atol=1e-6)


def test_select_from_model_keeps_small_coefficients_too(data):
    pipeline = make_pipeline(SelectFromModel(rt.RARPlusRegressor()), LinearRegression()).fit(*data)
    assert pipeline[0].get_feature_names_out().tolist() == ["g0", "g10", "g20"]


def test_grid_search(data):
    grid = {"rarplusregressor__lam": [0.2, 100]}
    search = GridSearchCV(make_pipeline(rt.RARPlusRegressor()), grid, cv=3).fit(*data)
    assert search.best_params_ == {"rarplusregressor__lam": 0.2}


def test_it_is_certified_verified_saved_and_pickled(data, tmp_path):
    regressor = pickle.loads(pickle.dumps(rt.RARPlusRegressor().fit(*data)))
    assert rt.certify(*data, regressor).optimal and rt.verify(*data, regressor).passed
    rt.save_fit(regressor, tmp_path / "fit.json")
    loaded = rt.load_fit(tmp_path / "fit.json")
    np.testing.assert_allclose(loaded.predict(data[0].iloc[:, ::-1]), regressor.predict(data[0]))
    with pytest.raises(NotFittedError):
        rt.certify(*data, rt.RARRegressor())


@pytest.mark.parametrize(
    "settings", [{"tuning": "bic"}, {"lam": -1}, {"standardize": "no"}, {"random_state": -1}]
)
def test_a_bad_parameter_is_refused_at_fit(settings, data):
    regressor = rt.RARPlusRegressor(**settings)
    with pytest.raises(ValueError, match=f"{next(iter(settings))} is|Seed must"):
        regressor.fit(*data)


def test_a_cure_names_the_regressors_own_parameter(data):
    with pytest.warns(rt.FitWarning, match=r"\(fit_intercept=True\)"):
        rt.RARRegressor(fit_intercept=False).fit(data[0], data[1] + 100)


@pytest.mark.slow
def test_without_the_extra_only_making_one_fails():
    program = "import sys; sys.modules['sklearn'] = None; from rartheory import *; RARRegressor()"
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "MissingExtraError: RARRegressor needs the 'sklearn' extra" in run.stderr


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize(
    ("kind", "estimator"), [(rt.RARRegressor, rt.rar), (rt.RARPlusRegressor, rt.rar_plus)]
)
def test_folds_keep_and_refit_are_the_functions(kind, estimator, tmp_path):
    X, y = by_hand.confounded(p=6)
    frame = pd.DataFrame(X, columns=list("abcdef"), index=np.arange(100, 180))
    groups = pd.Series(np.arange(80) // 20, frame.index)
    settings = {"tuning": "cv", "keep": ["b"], "refit": True}
    fit = estimator(frame, y, folds=groups, intercept=True, standardize=True, **settings)
    by_label = clone(kind(folds=groups.sample(frac=1, random_state=0), **settings)).fit(frame, y)
    by_splitter = kind(folds=GroupKFold(4), **settings).fit(frame, y, groups)
    for regressor in (by_label, by_splitter):
        np.testing.assert_allclose(regressor.fit_.tuning.scores, fit.tuning.scores)
        np.testing.assert_allclose(regressor.predict(frame), fit.predict(frame))
        assert rt.verify(frame, y, regressor).passed
    by_label.coef_ = 2 * by_label.coef_
    rt.save_fit(by_label, tmp_path / "fit.json")
    assert rt.verify(frame, y, rt.load_fit(tmp_path / "fit.json")).verdict == "wrong"
    with pytest.raises(rt.InputError, match="groups are for a splitter"):
        kind(**settings).fit(frame, y, groups)
