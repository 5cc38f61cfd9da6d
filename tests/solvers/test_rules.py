"""The tuned and forward rules, against their definitions, by scikit-learn's lasso path."""

import json
import math
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.sparse
from sklearn.linear_model import lars_path
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from rartheory.solvers.rules import registry
from rartheory.solvers.rules.base import Retained, RetentionRule
from rartheory.solvers.tuning import ebic as ebic_module
from tests.released.matching import assert_holds

FAST = {"tuning": "ebic", "engine": "homotopy"}
USUAL = {"intercept": True, "standardize": True}
both_rules = pytest.mark.parametrize("rule", ["tuned", "forward"])


def sample(seed=0, n=120, p=30):
    model = rt.scenario("2D", p=p)
    return rt.Model(model.cov, model.beta, 1).sample(n, seed=seed)


def ebic(X, y, support):
    n, p = X.shape
    columns = X[:, list(support)]
    rss = np.sum((y - columns @ np.linalg.lstsq(columns, y)[0]) ** 2)
    return n * math.log(rss / n) + len(support) * (math.log(n) + 2 * math.log(p))


def best_support(X, y, free, penalised):
    """The least extended BIC on the lasso path of what the free columns leave."""
    n = len(y)
    basis = np.linalg.qr(X[:, free])[0]
    left = np.column_stack([X[:, penalised], y])
    left -= basis @ (basis.T @ left)
    coefs = lars_path(left[:, :-1], left[:, -1], method="lasso")[2]
    middles = np.column_stack([coefs[:, 0], coefs[:, 1:] + coefs[:, :-1]]).T
    supports = [sorted([*free, *np.array(penalised)[np.abs(b) > 1e-12]]) for b in middles]
    most = len(free) + int(n / math.log(n))
    most = max(most, n // 2) if len(free) + len(penalised) <= n else most
    return min((s for s in supports if len(s) <= most), key=lambda s: ebic(X, y, s))


def final_support(X, y, kept, redeems):
    step2 = best_support(X, y, kept, [j for j in range(X.shape[1]) if j not in kept])
    if not (redeems and kept):
        return step2
    return best_support(X, y, [j for j in step2 if j not in kept], kept)


@pytest.mark.slow
# The rule judges supports by their refits, and one of these fits is shrunk far from its own.
@pytest.mark.filterwarnings("ignore:the coefficients are shrunk so far")
@pytest.mark.parametrize("estimator", [rt.rar, rt.rar_plus])
@pytest.mark.parametrize(
    ("seed", "n", "p", "usual"),
    [
        (0, 120, 30, False),
        (1, 60, 90, True),
        pytest.param(2, 300, 400, False, marks=pytest.mark.slow),
        pytest.param(3, 400, 120, True, marks=pytest.mark.slow),
    ],
)
def test_the_tuned_rule_is_its_definition(estimator, seed, n, p, usual):
    X, y = sample(seed, n, p)
    X = X * np.geomspace(1, 3, p) + 5 * usual
    fit = estimator(X, y, retention="tuned", **FAST, intercept=usual, standardize=usual)
    if usual:
        X, y = (X - X.mean(axis=0)) / X.std(axis=0), y - y.mean()
    slopes = np.array([np.polyfit(column, y, 1)[0] for column in X.T])
    order = np.argsort(-np.abs(slopes))[: math.ceil(math.sqrt(n))].tolist()
    supports = [
        final_support(X, y, order[:k], estimator is rt.rar_plus) for k in range(len(order) + 1)
    ]
    criteria = [ebic(X, y, support) for support in supports]
    np.testing.assert_allclose(fit.retention.criteria, criteria, atol=1e-7)
    best = np.argmin(np.round(criteria, 7))
    assert (fit.retained.tolist(), fit.support.tolist()) == (sorted(order[:best]), supports[best])
    assert fit.retention.order.tolist() == order
    assert set(np.flatnonzero(np.abs(slopes) >= fit.retention.threshold)) == set(order[:best])


@pytest.mark.parametrize(("n", "p", "usual"), [(120, 12, False), (40, 60, True), (150, 70, True)])
def test_the_forward_rule_is_its_definition(n, p, usual):
    X, y = sample(1, n, p)
    found = rt.rar_plus(X + usual, y, retention="forward", **FAST, intercept=usual).retention
    if usual:
        X, y = X - X.mean(axis=0), y - y.mean()
    order = []
    for _ in range(min(found.order.size, 10)):
        order.append(min(set(range(p)) - set(order), key=lambda j: ebic(X, y, [*order, j])))
    criteria = [ebic(X, y, order[:k]) for k in range(len(order) + 1)]
    np.testing.assert_allclose(found.criteria[: len(criteria)], criteria, atol=1e-7)
    assert found.indices.tolist() == sorted(order[: np.argmin(criteria)])
    assert math.isnan(found.threshold) and found.to_dict()["threshold"] is None


@pytest.mark.slow
@pytest.mark.parametrize("signals", [3, 70])
def test_a_path_that_stops_early_has_the_same_winner(signals, monkeypatch):
    X, y = rt.Model(rt.AR1(200, 0.5), dict.fromkeys(range(signals), 1), 1).sample(600)
    early = rt.lasso(X, y, **FAST)
    monkeypatch.setattr(ebic_module, "_FIRST_REACH", 10**6)
    whole = rt.lasso(X, y, **FAST)
    assert early.lam == pytest.approx(whole.lam) and early.support.size >= signals
    assert early.tuning.lams.size < 0.7 * whole.tuning.lams.size


@pytest.mark.slow
@both_rules
@pytest.mark.parametrize(
    "estimator", [rt.rar_plus, pytest.param(rt.rar_plus_mcp, marks=pytest.mark.slow)]
)
def test_units_and_storage_play_no_part(estimator, rule):
    X, y = sample(2, 80, 100)
    X = X * (np.abs(X) > 0.3)
    settings = {"retention": rule, **USUAL} | (
        FAST if estimator is rt.rar_plus else {"tuning": "ebic"}
    )
    first = estimator(X, y, **settings)
    for Z in (X * np.geomspace(1e-3, 1e3, 100) + 7, scipy.sparse.csr_array(X)):
        fit = estimator(Z, y, **settings)
        np.testing.assert_allclose(fit.retention.criteria, first.retention.criteria, atol=1e-6)
        np.testing.assert_allclose(fit.predict(Z), first.predict(X), atol=1e-5)


def test_no_threshold_parts_equal_slopes():
    X, y = sample()
    found = rt.rar_plus(np.c_[X, X[:, 3]], y, retention="tuned", **FAST).retention
    assert found.order[:2].tolist() == [3, 30] and found.criteria[1] == math.inf
    assert "slopes tie" in str(found)


@pytest.mark.slow
@both_rules
@pytest.mark.parametrize("tuning", ["paper", pytest.param("cv", marks=pytest.mark.slow)])
def test_the_rule_gives_the_set_and_tuning_then_gives_lam(rule, tuning):
    X, y = sample()
    by_ebic = rt.rar_plus(X, y, retention=rule, **FAST)
    fit = rt.rar_plus(X, y, retention=rule, tuning=tuning, engine="homotopy")
    assert fit.retained.tolist() == by_ebic.retained.tolist()
    assert fit.step3.tuning.method.endswith("cross-validation")


@both_rules
def test_a_constant_response_and_a_single_column(rule):
    X, y = sample()
    with pytest.warns(rt.FitWarning, match="no λ selects one"):
        assert not rt.rar_plus(X, 0 * y + 2, retention=rule, intercept=True, **FAST).retained.size
    assert rt.rar(X[:, :1], y, retention=rule, **FAST).support.tolist() == [0]
    with warnings.catch_warnings(action="ignore", category=rt.FitWarning):  # Tiny samples mislead.
        for n in (2, 3, 4):
            assert rt.rar_plus(X[:n], y[:n], retention=rule, **FAST, **USUAL).certificate.optimal


@pytest.mark.slow
@both_rules
def test_it_is_verified_saved_and_refitted(rule, tmp_path):
    X, y = sample()
    regressor = rt.RARPlusRegressor(retention=rule).fit(X, y)
    fit = regressor.fit_
    assert fit.support.tolist() == [0, 1] and fit.retained.size
    rt.save_fit(regressor, tmp_path / "fit.json")
    saved = rt.load_fit(tmp_path / "fit.json")
    assert saved.to_dict()["retention"]["criteria"] == fit.retention.criteria.tolist()
    assert rt.verify(X, y, saved).passed and rt.verify(X, y, regressor).passed
    stated = {"lam_star": fit.lam_star, "intercept": fit.intercept, "standardize": True}
    for named in ({"method": f"RAR+_{rule}"}, {"method": "rar+", "retention": rule}):
        found = rt.verify(X, y, fit.coef, fit.lam, **stated, **named)
        assert found.passed and found.retained.tolist() == fit.retained.tolist()
        assert not rt.verify(X, y, 0.9 * fit.coef, fit.lam, **stated, **named).passed


@pytest.mark.slow
@both_rules
def test_the_commands_take_it(rule, tmp_path):
    X, y = sample()
    np.savez(tmp_path / "data.npz", X=X, y=y)
    data = ["--data", str(tmp_path / "data.npz")]
    fit = rt.rar_plus(X, y, retention=rule, **FAST)
    for named in (["--retention", rule], ["--method", f"rar-plus-{rule}"]):
        flags = ["--tuning=ebic", "--engine=homotopy", "--json"]
        printed = json.loads(CliRunner().invoke(app, ["solve", *data, *named, *flags]).stdout)
        assert_holds(printed["retention"], fit.retention.to_dict())
        np.savetxt(tmp_path / "coef.csv", printed["coef"])
        flags = [f"--coef={tmp_path}/coef.csv", f"--lam={fit.lam}", f"--lam-star={fit.lam_star}"]
        assert CliRunner().invoke(app, ["verify", *data, *named, *flags]).exit_code == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"retention": "best"}, "expected tuned or forward"),
        ({"retention": "tuned", "threshold": 1}, "either retention or threshold"),
        ({"retention": "tuned", "retained": [0]}, "either retention or retained"),
        ({"retention": "forward", "permutations": 5}, "either retention or permutations"),
    ],
)
def test_two_rules_at_once_are_refused(settings, message):
    with pytest.raises(rt.InputError, match=message):
        rt.rar_plus(*sample(), **settings)


@pytest.mark.slow
@both_rules
def test_a_simulated_round_is_the_estimators_fit(rule):
    model, name = rt.scenario("2D", p=10), f"RAR+_{rule}"
    result = rt.simulate(model, 150, name, rounds=6, tuning="ebic")
    seeds = (rt.experiments.rounds.round_seeds(0, 150, k)[0] for k in range(6))
    with warnings.catch_warnings(action="ignore", category=rt.FitWarning):  # Some rounds fail.
        fits = [rt.rar_plus(*model.sample(150, seed), retention=rule, **FAST) for seed in seeds]
    rate = np.mean([(np.sign(fit.coef) == np.sign(model.beta)).all() for fit in fits])
    assert result.rate(name) == rate > 0
    assert rt.simulate(model, 150, name, rounds=6).rate(name) >= rate


def test_a_new_rule_is_one_class_and_a_row(monkeypatch):
    @dataclass(frozen=True)
    class Last(RetentionRule):
        label = "last"

        def choose(self, task):
            return Retained(np.array([task.sample.X.shape[1] - 1]))

    monkeypatch.setitem(registry.NAMED_RULES, "last", Last())
    X, y = sample()
    fit = rt.rar(X, y, 0.1, retention="last", engine="homotopy")
    assert fit.retained.tolist() == [29]
    assert rt.verify(X, y, fit.coef, 0.1, method="RAR_last").passed
    model = rt.scenario("2D", p=10)
    assert rt.simulate(model, 100, "RAR_last", rounds=2).cell("RAR_last").failures == {
        "noise_retained": 2
    }
    for outlook in (rt.forecast, rt.recovery_bound):
        with pytest.raises(rt.InputError, match="RAR_last"):
            outlook(model, 100, "RAR_last")
    with pytest.raises(rt.InputError, match="RAR_last"):
        rt.recovery_limit(model, "RAR_last")
