"""Each fault is built the way a program would commit it, and must be named."""

import json
from pathlib import Path

import numpy as np
import pytest

from rartheory.conformance.diagnosis.search import diagnose_lasso, diagnose_retention
from rartheory.conformance.verification import verify
from rartheory.solvers import weighted_lasso
from tests.conformance.examples import LAM, WEIGHTS, N, P, make_data, solve

W = WEIGHTS
RESCALED = W * P / np.where(np.isinf(W), 1, W).sum()


def standardized(X, y, scales, weights=W):
    return solve(X / scales, y, LAM, weights) / scales


def with_ones(X):
    return np.column_stack([X, np.ones(len(X))])


LASSO_FAULTS = [
    ("lam_over_n", lambda X, y: solve(X, y, LAM / N, W)),
    ("lam_over_2", lambda X, y: solve(X, y, LAM / 2, W)),
    ("lam_over_2n", lambda X, y: solve(X, y, LAM / (2 * N), W)),
    ("lam_times_2", lambda X, y: solve(X, y, 2 * LAM, W)),
    ("lam_times_n_minus_1_over_n", lambda X, y: solve(X, y, LAM * (N - 1) / N, W)),
    ("lam_factor", lambda X, y: solve(X, y, 1.37 * LAM, W)),
    ("rescaled_weights", lambda X, y: solve(X, y, LAM, RESCALED)),
    ("normalized_weights", lambda X, y: solve(X, y, LAM, W / W[np.isfinite(W)].sum())),
    ("standardized", lambda X, y: standardized(X, y, X.std(axis=0))),
    ("standardized", lambda X, y: standardized(X, y, X.std(axis=0, ddof=1))),
    ("standardized", lambda X, y: standardized(X, y, np.linalg.norm(X, axis=0))),
    ("standardized coefficients_not_unscaled", lambda X, y: solve(X / X.std(axis=0), y, LAM, W)),
    ("hidden_intercept", lambda X, y: solve(X - X.mean(axis=0), y - y.mean(), LAM, W)),
    ("penalized_intercept", lambda X, y: solve(with_ones(X), y, LAM, [*W, 1])[:-1]),
    ("ignored_weights", lambda X, y: solve(X, y, LAM)),
    ("floored_weights", lambda X, y: solve(X, y, LAM, np.maximum(W, 1e-3))),
    ("floored_weights", lambda X, y: solve(X, y, LAM, np.maximum(W, 0.0123))),
    ("zero_weights_penalized", lambda X, y: solve(X, y, LAM, np.where(W, W, 1))),
    ("zero_weights_excluded", lambda X, y: solve(X, y, LAM, np.where(W, W, np.inf))),
    ("infinite_weights_ignored", lambda X, y: solve(X, y, LAM, np.nan_to_num(W, posinf=1))),
    ("infinite_weights_unpenalized", lambda X, y: solve(X, y, LAM, np.nan_to_num(W, posinf=0))),
    ("squared_weights", lambda X, y: solve(X, y, LAM, W**2)),
    ("hidden_intercept lam_over_n", lambda X, y: solve(X, y, LAM / N, W, intercept=True)),
    (
        "hidden_intercept rescaled_weights standardized",
        lambda X, y: standardized(X - X.mean(axis=0), y - y.mean(), X.std(axis=0), RESCALED),
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("causes", "fault"), LASSO_FAULTS, ids=[c for c, _ in LASSO_FAULTS])
@pytest.mark.parametrize("seed", range(2))
def test_a_lasso_fault_is_named_and_confirmed(causes, fault, seed):
    X, y = make_data(seed)
    result = verify(X, y, fault(X, y), LAM, W)
    assert result.verdict == "wrong"
    assert set(result.diagnosis.causes) == set(causes.split())
    assert result.diagnosis.certificate.optimal and result.diagnosis.certificate.violation < 1e-9
    assert result.diagnosis.text in str(result)


def test_lam_times_n():
    X, y = make_data()
    assert diagnose_lasso(X, y, solve(X, y, LAM, W), LAM / N, W).causes == ("lam_times_n",)


@pytest.mark.slow
def test_faults_with_an_intercept():
    X, y = make_data()
    *coef, intercept = solve(with_ones(X), y, LAM, [*W, 1])
    assert diagnose_lasso(X, y, coef, LAM, W, intercept=intercept).causes == (
        "penalized_intercept",
    )
    found = diagnose_lasso(X, y, solve(X, y, LAM, W), LAM, W, intercept=0)
    assert found.causes == ("missing_intercept",)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_a_diagnosis_survives_rescaling(scale):
    X, y = make_data()
    found = diagnose_lasso(X * scale, y * scale, solve(X, y, LAM / 2, W), LAM * scale**2, W)
    assert found.causes == ("lam_over_2",)


@pytest.mark.slow
def test_no_diagnosis_is_invented():
    X, y = make_data()
    right, rng = solve(X, y, LAM, W), np.random.default_rng(0)
    assert diagnose_lasso(X, y, right, LAM, W) is None
    assert diagnose_lasso(X, y, np.zeros(P), LAM, W) is None
    for size in (1e-5, 1e-3, 1e-1, 1):
        for _ in range(5):
            assert diagnose_lasso(X, y, right * (1 + size * rng.normal(size=P)), LAM, W) is None
    # One coefficient is the optimum for some λ, whatever its value.
    assert diagnose_lasso([[1], [2], [-1]], [2, 3, 0], [0.8137], 1 / 3) is None


@pytest.mark.slow
def test_glmnet_with_its_defaults():
    """The fixture is glmnet's own output, at its default convergence threshold."""
    X, y = make_data()
    saved = json.loads((Path(__file__).parent / "fixtures" / "glmnet.json").read_text())
    for run in saved["runs"]:
        result = verify(X, y, run["coef"], LAM, W)
        causes = result.diagnosis.causes if result.diagnosis else ()
        assert (result.verdict, sorted(causes)) == (run["verdict"], run["causes"]), run["call"]


def slopes(X, y):
    return np.array([np.polyfit(x, y, 1)[0] for x in X.T])


THRESHOLD = 0.45
RETENTION_FAULTS = {
    "retention_by_correlation": lambda X, y: np.abs(np.corrcoef(y, X.T)[0, 1:]) >= THRESHOLD,
    "signed_retention": lambda X, y: slopes(X, y) >= THRESHOLD,
    "uncentered_retention": lambda X, y: np.abs(y @ X / (X * X).sum(axis=0)) >= THRESHOLD,
    "retention_by_covariance": lambda X, y: np.abs(np.cov(y, X.T, ddof=0)[0, 1:]) >= THRESHOLD,
}


def rar_plus(X, y, retained, step3=(1, 0, np.inf), lams=(0.4, 0.1), solver=solve):
    added = solver(X, y, lams[0], 1.0 - retained) != 0
    return solver(X, y, lams[1], np.select([retained, added], step3[:2], step3[2]).astype(float))


@pytest.mark.slow
@pytest.mark.parametrize("cause", RETENTION_FAULTS)
def test_a_retention_fault_is_named_at_every_level(cause):
    X, y = make_data()
    kept = RETENTION_FAULTS[cause](X, y)
    assert diagnose_retention(X, y, np.flatnonzero(kept), THRESHOLD).causes == (cause,)
    result = verify(X, y, solve(X, y, LAM, 1.0 - kept), LAM, method="rar", threshold=THRESHOLD)
    assert result.diagnosis.causes == (cause,)
    settings = {"method": "rar_plus", "threshold": THRESHOLD, "lam_star": 0.1}
    assert verify(X, y, rar_plus(X, y, kept), 0.4, **settings).diagnosis.causes == (cause,)


def test_a_slope_on_the_threshold():
    X, y = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]]), np.array([3, 1, -1, -3])
    assert diagnose_retention(X, y, [1], 1).causes == ("strict_threshold",)
    assert diagnose_retention(X, y, [1, 2], 1).causes == ("one_based_indices",)
    assert diagnose_retention(X, y, [0, 1], 1) is None
    result = verify(X, y, [0.75, 2], 0.25, method="rar", threshold=1)
    assert result.diagnosis.causes == ("strict_threshold",)


@pytest.mark.slow
def test_the_cap_both_ways():
    X, y = make_data()
    sizes = np.abs(slopes(X, y))
    threshold, cap = np.sort(sizes)[-10] * 0.99, np.sort(sizes)[-7]
    many, few = (solve(X, y, LAM, 1.0 * (sizes < level)) for level in (threshold, cap))

    def causes(coef, **settings):
        result = verify(X, y, coef, LAM, method="rar", **settings)
        return result.passed or result.diagnosis.causes

    assert causes(many, threshold=threshold) is True
    assert causes(few, threshold=threshold, capped=True) is True
    assert causes(many, threshold=threshold, capped=True) == ("missing_cap",)
    assert causes(many, retained=np.flatnonzero(sizes >= cap)) == ("missing_cap",)
    assert causes(few, threshold=threshold) == ("unwanted_cap",)
    assert causes(solve(X, y, LAM, np.arange(P) != 9), retained=[0]) == ("other_retained_set",)


def like_glmnet(X, y, lam, weights):
    rescaled = weights / np.where(np.isinf(weights), 1, weights).mean()
    return weighted_lasso(X, y, lam, rescaled * X.std(axis=0), True, "homotopy").coef


@pytest.mark.slow
@pytest.mark.parametrize(
    ("causes", "fault"),
    [
        ("step3_penalizes_added", {"step3": (0, 1, np.inf)}),
        ("step3_penalizes_all", {"step3": (1, 1, np.inf)}),
        ("step3_unpenalized", {"step3": (0, 0, np.inf)}),
        ("step3_readmits", {"step3": (1, 0, 1)}),
        ("step3_readmits", {"step3": (1, 0, 0)}),
        ("step3_drops_added", {"step3": (1, np.inf, np.inf)}),
        ("step3_uses_lam", {"lams": (0.4, 0.4)}),
        ("step3_skipped", {"lams": (0.4, 0.4), "step3": (0, 1, 1)}),
        ("lams_swapped", {"lams": (0.1, 0.4)}),
        ("step2_uses_lam_star", {"lams": (0.25, 0.25)}),
        ("lam_over_n", {"lams": (0.4 / N, 0.1 / N)}),
        ("hidden_intercept rescaled_weights standardized", {"solver": like_glmnet}),
    ],
)
def test_a_fault_of_rar_plus_is_named(causes, fault):
    X, y = make_data()
    kept = np.abs(slopes(X, y)) >= 1.2
    # At λ = 0.1 step 2 selects everything, which cannot be told from readmitting.
    lam_star = 0.25 if causes == "step2_uses_lam_star" else 0.1
    settings = {"method": "rar_plus", "threshold": 1.2, "lam_star": lam_star}
    assert verify(X, y, rar_plus(X, y, kept, lams=(0.4, lam_star)), 0.4, **settings).passed
    result = verify(X, y, rar_plus(X, y, kept, **fault), 0.4, **settings)
    assert result.verdict == "wrong"
    assert set(result.diagnosis.causes) == set(causes.split())
