"""A fit is judged on the data that are given, and by the coefficients that it now holds."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from typer.testing import CliRunner

import rartheory as rt
from rartheory.certificates.claim import read_statement
from rartheory.cli.app import app

_RNG = np.random.default_rng(0)
X = _RNG.standard_normal((60, 30))
Y = 3 * X[:, 0] + _RNG.standard_normal(60)
WEIGHTS = np.linspace(1.5, 0.5, 30)
QUICK = {"intercept": True, "engine": "homotopy"}
ESTIMATORS = {
    "lasso": partial(rt.lasso, lam=0.5),
    "lasso with weights": partial(rt.lasso, lam=0.5, weights=WEIGHTS),
    "weighted": partial(rt.weighted_lasso, lam=0.5, weights=WEIGHTS),
    "weighted by ones": partial(rt.weighted_lasso, lam=0.5),
    "adaptive": partial(rt.adaptive_lasso, lam=0.5),
    "sis": partial(rt.sis_lasso, lam=0.5, size=5),
    "rar": partial(rt.rar, lam=0.5, threshold=1.5),
    "rar by correlation": partial(rt.rar, lam=0.5, threshold=0.5, by="correlation"),
    "rar with a given set": partial(rt.rar, lam=0.5, retained=[0, 3]),
    "rar+": partial(rt.rar_plus, lam=0.5, lam_star=0.1, threshold=1.5),
}


@pytest.fixture
def saved(tmp_path):
    def round_trip(fit):
        rt.save_fit(fit, tmp_path / "fit.json")
        return rt.load_fit(tmp_path / "fit.json")

    return round_trip


def with_column(values):
    other = X.copy()
    other[:, 20] = values
    return other


@pytest.mark.slow
# Whether a change of units draws this warning depends on the method, and is tested elsewhere.
@pytest.mark.filterwarnings("ignore:the standard deviations run from:rartheory.FitWarning")
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_verdict_on_other_data_is_that_of_fitting_them(name, standardize, saved):
    estimate = partial(ESTIMATORS[name], standardize=standardize, **QUICK)
    fit = estimate(X, Y)
    for other in (X, with_column(Y / 1000), with_column(X[:, 20] / 1000), with_column(7)):
        fresh = estimate(other, Y)
        is_right = np.allclose(fresh.coef, fit.coef, rtol=1e-9, atol=0)
        for each, design in ((fit, other), (saved(fit), scipy.sparse.csc_array(other))):
            assert rt.verify(design, Y, each).verdict == ("pass" if is_right else "wrong")
            certificate = rt.certify(design, Y, each)
            assert certificate.optimal is is_right
            np.testing.assert_allclose(certificate.claim.weights, fresh.weights, rtol=1e-9)


@pytest.mark.parametrize("name", ["lasso", "weighted", "weighted by ones", "rar"])
def test_a_column_that_was_constant_counts_once_it_varies(name, saved):
    fit = ESTIMATORS[name](with_column(1), Y, standardize=True, **QUICK)
    for each in (fit, saved(fit)):
        assert rt.certify(with_column(1), Y, each).optimal
        assert rt.certify(with_column(Y), Y, each).optimal is False


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lasso", "lasso with weights", "weighted", "weighted by ones"])
def test_data_that_were_changed_in_place_are_other_data(name):
    own = X.copy()
    fit = ESTIMATORS[name](own, Y, standardize=True, **QUICK)
    own[:, 20] = Y / 1000
    assert rt.verify(own, Y, fit).verdict == "wrong"


def test_each_step_of_rar_plus_is_a_fit_too():
    fit = ESTIMATORS["rar+"](X, Y, standardize=True, **QUICK)
    assert rt.verify(X, Y, fit.step2).passed and rt.verify(X, Y, fit.step3).passed


@pytest.mark.slow
def test_a_concave_fit_is_held_to_its_threshold(saved):
    fit = rt.rar_mcp(X, Y, 0.5, 1.5, intercept=True)
    # A null variable whose slope is large only for its units.
    other = with_column(X[:, 20] / 1000)
    for each in (fit, saved(fit)):
        assert rt.verify(X, Y, each).verdict == "undecided"
        result = rt.verify(other, Y, each)
        assert (result.verdict, result.retained.tolist()) == ("wrong", [0, 20])


@pytest.mark.slow
# A random sample may retain or select nothing.
@pytest.mark.filterwarnings("ignore:(step 1 retained nothing|no variable was selected)")
@pytest.mark.parametrize("seed", range(25))
def test_ties_never_count_against_a_fit(seed):
    rng = np.random.default_rng(seed)
    design = rng.binomial(1, 0.3, (9, 20)).astype(float)
    design[:, 10:] = design[:, rng.integers(0, 3, 10)]
    y = design[:, 0] + rng.binomial(1, 0.3, 9)
    frame = pd.DataFrame(design).add_prefix("x")
    rows, settings = rng.permutation(9), {"lam": 0.05, "standardize": seed % 2 == 0, **QUICK}
    for fit in (
        rt.rar(frame, y, permutations=1, seed=seed, **settings),
        rt.sis_lasso(frame, y, size=3, **settings),
        rt.adaptive_lasso(frame, y, **settings),
    ):
        own = read_statement(frame.iloc[rows, ::-1], y[rows], fit)[2]
        np.testing.assert_array_equal(own.weights, fit.weights[::-1])


@pytest.mark.slow
@pytest.mark.parametrize("kind", [rt.RARRegressor, rt.RARPlusRegressor])
@pytest.mark.parametrize("change", [{"coef_": [0] * 30}, {"intercept_": 5}])
@pytest.mark.parametrize("fit_intercept", [False, True])
def test_a_regressor_is_judged_and_saved_as_it_now_predicts(kind, change, fit_intercept, saved):
    regressor = kind(fit_intercept=fit_intercept).fit(X, Y)
    assert rt.verify(X, Y, regressor).passed
    vars(regressor).update(change)
    loaded = saved(regressor)
    np.testing.assert_allclose(loaded.predict(X), regressor.predict(X))
    assert loaded.to_dict()["certificate"] is None
    for each in (regressor, loaded):
        assert rt.verify(X, Y, each).verdict == "wrong"
        assert rt.certify(X, Y, each).optimal is False


def test_an_intercept_that_the_problem_lacks_is_named():
    fit = replace(rt.lasso(X, Y, 0.5, engine="homotopy"), intercept=2.0)
    assert "holds an intercept of 2, but its problem has none" in str(rt.verify(X, Y, fit))


def test_a_file_that_does_not_tell_weights_from_scales_says_so(tmp_path):
    fit = ESTIMATORS["weighted"](X, Y, standardize=True, **QUICK)
    rt.save_fit(fit, file := tmp_path / "fit.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | {"unscaled_weights": None}))
    with pytest.warns(rt.FitWarning, match="holds only if X has those scales"):
        assert rt.verify(X, Y, rt.load_fit(file)).passed


@pytest.mark.slow
def test_the_command_judges_the_data_that_it_is_given(tmp_path):
    np.savez(tmp_path / "own.npz", X=X, y=Y)
    np.savez(tmp_path / "other.npz", X=with_column(Y / 1000), y=Y)
    np.savetxt(tmp_path / "weights.csv", WEIGHTS)

    def status(data, *flags):
        return CliRunner().invoke(app, [*flags, f"--data={tmp_path / data}"]).exit_code

    fit = tmp_path / "fit.json"
    solve = "solve", "--method=lasso", "--lam=0.5", "--intercept", "--standardize"
    assert (
        status("own.npz", *solve, f"--weights={tmp_path / 'weights.csv'}", f"--output={fit}") == 0
    )
    assert status("own.npz", "verify", f"--coef={fit}") == 0
    assert status("other.npz", "verify", f"--coef={fit}") == 1
