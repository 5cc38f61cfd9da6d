"""The limits of the tuned and forward rules, against their fits."""

import json

import numpy as np
import pytest

import rartheory as rt
from rartheory.outlook._limits import forward, tuned
from rartheory.solvers.weights import rar_weights
from tests.outlook.by_moments import plausible_rates
from tests.outlook.limiting_samples import fitted, limiting_sample, recovers
from tests.outlook.random_models import hard_model

METHODS = ("RAR+_tuned", "RAR_tuned", "RAR+_forward", "RAR_forward")
# Noise 2 has the largest slope, and a signed sum of 1.3.
LEANING = rt.Model([[1, 0, 0.65], [0, 1, 0.65], [0.65, 0.65, 1]], [1, 1, 0])
SPARSER = rt.Model([[1, 0, 10], [0, 1, 10], [10, 10, 200]], [1, 1, 0])
WRONG_SIGN = rt.Model([[9, -2, 4.2], [-2, 1, -0.6], [4.2, -0.6, 3.16]], [0.1, 2, 0])
# Noise 2 has a signed sum of −2 with nothing retained, and of 2 with signal 0 retained.
OPPOSED = rt.Model([[1, 0, -4], [0, 1, 2], [-4, 2, 21]], [7, 1, 0])
# Three slopes tie at 1, and each order of them has a good prefix.
TIED = rt.Model([[2, 0, 2, 2], [0, 3, 2, 2], [2, 2, 5, 4], [2, 2, 4, 4]], [1, 1, 0, 0])


def count(model, method, rounds, standardize=False):
    return sum(recovers(model, method, seed, standardize) for seed in range(rounds))


@pytest.mark.slow
@pytest.mark.parametrize("name", rt.SCENARIOS)
@pytest.mark.parametrize("standardize", [False, True])
def test_both_rules_are_consistent_in_every_scenario(name, standardize):
    model = rt.scenario(name, p=50)
    assert all(rt.recovery_limit(model, m, standardize=standardize).consistent for m in METHODS)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_so_their_fits_are_where_the_permutations_fail(method):
    model = rt.scenario("2D", p=8)
    assert rt.recovery_limit(model, "RAR+_30").consistent is False
    for seed in range(3):
        fit = fitted(*model.sample(100_000, seed), method)
        assert np.array_equal(np.sign(fit.coef), np.sign(model.beta))


def test_a_sparser_set_defeats_the_tuned_rule_where_a_threshold_succeeds():
    assert rt.recovery_limit(SPARSER, "RAR", 0.5).consistent
    for method in METHODS[:2]:
        limit = rt.recovery_limit(SPARSER, method)
        assert (limit.consistent, limit.high, limit.variable) == (False, 0, 2)
        assert fitted(*SPARSER.sample(2000), method).support.tolist() == [2]


def test_an_equally_sparse_set_is_never_called_harmless():
    model = rt.Model([[1, 0, 3], [0, 1, 0], [3, 0, 9]], [1, 1, 0])
    assert rt.recovery_limit(model, "RAR", 0.5).consistent
    assert not any(rt.recovery_limit(model, method).consistent for method in METHODS)
    assert fitted(*model.sample(2000), "RAR_tuned").support.tolist() == [1, 2]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rartheory.RoundingWarning")  # If R̂ has dependent columns.
@pytest.mark.parametrize(
    "root",
    [
        [[1, 0, 0], [0, 1, 0], [1, 1, 1], [2, 2, 2]],  # The noises repeat each other.
        [[2, 0, 0], [0, 2, 0], [0, 0, 1], [0, 1, 1]],  # S is the smallest of two complete sets.
    ],
)
def test_a_singular_covariance_can_be_harmless(root):
    model = rt.Model(np.array(root) @ np.array(root).T, [1, 1, 0, 0])
    assert rt.recovery_limit(model, "RAR+_tuned").consistent
    assert count(model, "RAR+_tuned", 3) == 3


@pytest.mark.slow
@pytest.mark.parametrize(("copied", "verdict"), [(0, None), (5, True)])
def test_in_a_large_model_only_a_signals_copy_raises_a_doubt(copied, verdict):
    members = [*range(80), copied]
    cov = (np.eye(80) + 1)[np.ix_(members, members)]
    assert rt.recovery_limit(rt.Model(cov, {0: 2, 1: -1}), "RAR+_tuned").consistent is verdict


@pytest.mark.slow
def test_the_shortest_tied_prefix_can_have_a_wrong_sign():
    """It has one in half of the samples, so in none of these less than once in 10⁶ seeds."""
    assert rt.recovery_limit(WRONG_SIGN, "RAR_tuned").consistent
    wrong = 0
    for seed in range(20):
        X, y = WRONG_SIGN.sample(20_000, seed)
        fit = fitted(X, y, "RAR_tuned")
        assert np.sign(fit.coef).tolist() == [1, 1, 0]
        if fit.retained.size:
            assert fit.retention.criteria[0] == pytest.approx(fit.retention.criteria.min())
            shortest = rt.lasso(X, y, tuning="ebic", engine="homotopy")
            wrong += np.sign(shortest.coef).tolist() == [-1, 1, 0]
    assert wrong


def test_one_noise_is_cancelled_half_the_time():
    limits = [rt.recovery_limit(LEANING, method) for method in METHODS]
    assert [limit.consistent for limit in limits] == [True, False, False, False]
    bounds = [(limit.low, limit.high) for limit in limits]
    np.testing.assert_allclose(bounds, [(1, 1), (0.5, 0.5), (0.5, 0.5), (0, 0)], atol=1e-3)


@pytest.mark.slow
def test_thresholds_that_each_fail_half_the_time_may_never_fail_together():
    assert not any(rt.recovery_limit(OPPOSED, "RAR", t).consistent for t in (0.5, 1.1, 3, 9))
    limit = rt.recovery_limit(OPPOSED, "RAR_tuned")
    assert (limit.consistent, limit.high) == (None, 1) and limit.low > 0.49
    assert count(OPPOSED, "RAR_tuned", 20) == 20


def test_tied_slopes_need_a_good_prefix_in_every_order():
    assert not any(rt.recovery_limit(TIED, "RAR+", t).consistent for t in (0.5, 2))
    assert "every order" in rt.recovery_limit(TIED, "RAR+_tuned").reason
    assert count(TIED, "RAR+_tuned", 4) == 4


def test_a_signal_that_ties_with_a_noise_is_not_surely_retained_first():
    # Retaining signal 0 alone would succeed, but noise 2 has its slope of 1.
    model = rt.Model([[1, 0, 0.8], [0, 1, 0.4], [0.8, 0.4, 1]], [1, 0.5, 0])
    assert rt.recovery_limit(model, "RAR_tuned").consistent is None


def test_forward_regression_is_followed_through_a_tie():
    # Whichever noise comes first, it has a signed sum of 1.3.
    cov = [[1, 0, 0.65, 0.65], [0, 1, 0.65, 0.65], [0.65, 0.65, 1, 0.99], [0.65, 0.65, 0.99, 1]]
    limit = rt.recovery_limit(rt.Model(cov, [1, 1, 0, 0]), "RAR+_forward")
    assert limit.consistent is False and limit.high > 0.5


def best_lam_recovers(model, X, y, retained, redeems):
    if redeems:
        return rt.rar_plus_region(X, y, model.beta, retained, explain=False).recovers
    weights = rar_weights(model.p, retained)
    return rt.sign_recovery(X, y, model.beta, weights, explain=False).recovers


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_criterion_succeeds_in_the_samples_where_the_best_lam_does(method):
    redeems, outcomes = "+" in method, set()
    for seed in range(15):
        model = hard_model(seed)
        X, y = limiting_sample(model, seed)
        fit = fitted(X, y, method)
        is_right = np.array_equal(np.sign(fit.coef), np.sign(model.beta))
        assert is_right == best_lam_recovers(model, X, y, fit.retained, redeems)
        if method.endswith("tuned"):
            prefixes = (fit.retention.order[:k] for k in range(model.p + 1))
            assert is_right == any(best_lam_recovers(model, X, y, R, redeems) for R in prefixes)
        limit = rt.recovery_limit(model, method)
        assert limit.high > 0 if is_right else not limit.consistent
        outcomes.add(is_right)
    assert outcomes == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "method"), [(38, "RAR+_tuned"), (25, "RAR_tuned")])
def test_a_rate_lies_between_the_bounds(seed, method):
    """True bounds fail this less than twice in 10⁶ seeds."""
    model, rounds = hard_model(seed), 30
    limit, recovered = rt.recovery_limit(model, method), count(model, method, rounds)
    low, high = plausible_rates(recovered, rounds)
    assert limit.consistent is False and recovered < rounds
    assert low <= limit.high and limit.low <= high


@pytest.mark.parametrize(("module", "method"), [(tuned, "RAR+_tuned"), (forward, "RAR_forward")])
def test_a_search_past_its_budget_is_undecided(module, method, monkeypatch):
    monkeypatch.setattr(module, "_SEARCH_WORK", 0)
    limit = rt.recovery_limit(LEANING, method)
    assert limit.consistent is None and "too many" in limit.reason


@pytest.mark.slow
def test_large_ordinary_models_get_a_verdict():
    loadings = np.random.default_rng(0).standard_normal((3000, 3)).round(2)
    beta = dict(zip(range(0, 12, 2), [2, 1, -1, 1, 1.5, -2], strict=True))
    factors = rt.LowRankPlusDiagonal(loadings, np.ones(3000))
    banded = rt.Toeplitz([1, 0.6, 0.2, *[0] * 997])
    for cov in (rt.AR1(3000, 0.9), rt.Equicorrelated(3000, 0.6), factors, banded):
        assert None not in [rt.recovery_limit(rt.Model(cov, beta), m).consistent for m in METHODS]


@pytest.mark.parametrize(
    ("model", "verdict"), [(LEANING, "It is consistent here"), (SPARSER, "It is not consistent")]
)
def test_a_check_shows_the_tuned_rule_and_no_rate_for_it(model, verdict):
    report, limit = rt.check(model), rt.recovery_limit(model, "RAR+_tuned")
    for result in (report, rt.threshold_map(model)):
        text = " ".join(str(result).split())
        assert "needs no knowledge of Σ and β" in text and verdict in text
        assert json.dumps(result.advice().to_dict()["tuned"]) == json.dumps(limit.to_dict())


@pytest.mark.parametrize("method", METHODS)
def test_bounds_refuse_them_and_forecasts_refuse_the_forward_rule(method):
    for outlook in (rt.recovery_bound, *[rt.forecast] * method.endswith("forward")):
        with pytest.raises(rt.InputError, match="simulate estimates its rate"):
            outlook(LEANING, 100, method)
