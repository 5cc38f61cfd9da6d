"""No false alarm: every right implementation passes, however it settles what is left open."""

import os
from functools import partial

import numpy as np
import pytest
import scipy.stats

from rartheory import conformance, solvers
from rartheory.conformance.cases.checks import checks_for
from tests.conformance import implementations as right

SEEDS = range(20 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 1)
FITS = {
    conformance.check_solver: solvers.weighted_lasso,
    conformance.check_rar: lambda X, y, lam, t, engine: solvers.rar(X, y, lam, t, engine=engine),
    conformance.check_rar_plus: solvers.rar_plus,
}


def assert_all_pass(report):
    assert {result.status for result in report.results} == {"passed"}, str(report)
    assert report.passed


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("engine", ["homotopy", "cvxpy"])
@pytest.mark.parametrize("run", FITS)
def test_our_engines_pass(run, engine, seed):
    # The engines share their judge, so the largest cases go to the quicker one alone.
    unsupported = ["large"] * (engine == "cvxpy")
    assert_all_pass(run(partial(FITS[run], engine=engine), seed=seed, unsupported=unsupported))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("run", "implementation"),
    [
        (conformance.check_solver, right.descent),
        (conformance.check_solver, right.spread_descent),
        (conformance.check_retention, solvers.retain),
        (conformance.check_retention, right.retain),
        (conformance.check_rar, partial(right.rar, solve=right.spread_descent)),
        (conformance.check_rar_plus, partial(right.rar_plus, solve=right.spread_descent)),
        (conformance.check_population, right.quantities),
        (conformance.check_population, right.quantities_by_sweeps),
    ],
)
def test_independent_implementations_pass(run, implementation, seed):
    assert_all_pass(run(implementation, seed=seed))


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_either_duplicate_may_survive_step_2(order):
    solve = partial(right.descent, order=order)
    report = conformance.check_rar_plus(partial(right.rar_plus, solve=solve), examples=0)
    assert report.passed, str(report)


def test_a_variable_at_a_knot_may_join_step_2():
    def with_dust(X, y, lam, weights):
        return right.descent(X, y, lam * (1 - 1e-13), weights)

    (case, *_) = next(
        c for c in checks_for("rar-plus") if c.name == "small-coefficients"
    ).hard_cases()
    dusty = partial(right.rar_plus, solve=with_dust)
    assert not np.allclose(
        dusty(*case.copied_arguments()), right.rar_plus(*case.copied_arguments())
    )
    assert conformance.check_rar_plus(dusty, replay=case.name).passed


def by_column(slope):
    return lambda X, y: np.array([slope(x, y) if np.ptp(x) and np.ptp(y) else 0 for x in X.T])


FORMULAS = {
    "polyfit": by_column(lambda x, y: np.polyfit(x, y, 1)[0]),
    "lstsq": by_column(lambda x, y: np.linalg.lstsq(np.column_stack([x, x**0]), y)[0][0]),
    "linregress": by_column(lambda x, y: scipy.stats.linregress(x, y).slope),
    "covariance": by_column(lambda x, y: np.cov(x, y)[0, 1] / np.var(x, ddof=1)),
    "correlation": by_column(lambda x, y: np.corrcoef(x, y)[0, 1] * y.std() / x.std()),
}


@pytest.mark.slow
@pytest.mark.parametrize("formula", FORMULAS)
def test_any_formula_for_the_slope_passes_at_a_tie(formula):
    retain = partial(right.retain, scores=FORMULAS[formula])
    checks = ["threshold-ties", "non-centred", "large-offsets", "random-degenerate"]
    assert_all_pass(conformance.check_retention(retain, only=checks))
    assert_all_pass(conformance.check_rar(partial(right.rar, retain=retain), only=checks[0]))
    assert_all_pass(
        conformance.check_rar_plus(partial(right.rar_plus, retain=retain), only=checks[0])
    )


@pytest.mark.slow
@pytest.mark.parametrize("shuffles", [1, 1000])
@pytest.mark.parametrize("seed", range(5))
def test_any_shuffles_pass(shuffles, seed):
    retain = partial(right.retain, shuffles=shuffles, seed=seed)
    checks = ["permutation-cap", "permutation-threshold"]
    assert_all_pass(conformance.check_retention(retain, only=checks))


def test_a_right_answer_passes_although_the_inputs_were_overwritten():
    def untidy(X, y, lam, weights):
        coef = right.descent(X, y, lam, weights)
        X[:], y[:], weights[:] = np.nan, np.nan, np.nan
        return coef

    assert_all_pass(conformance.check_solver(untidy, only=["tall", "weights"]))


@pytest.mark.slow
def test_loose_convergence_is_told_from_a_wrong_answer():
    loose = partial(right.descent, tolerance=1e-5)
    report = conformance.check_solver(loose, only=["correlated"])
    assert [failure.kind for failure in report.failures] == ["loose"]
    assert "Tighten" in str(report) and "only failures are loose" in str(report).splitlines()[0]
    wrong = conformance.check_solver(lambda X, *rest: right.descent(2 * X, *rest), only=["tall"])
    assert "loose" not in str(wrong)
    assert conformance.check_solver(loose, only=["correlated"], tolerance=1e-2).passed
