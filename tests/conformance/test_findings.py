"""A cause is named only where it explains the failures; otherwise the report says what is known."""

import re
from functools import partial

import numpy as np
import pytest

from rartheory import conformance
from rartheory.conformance.cases.fixed import distinct
from tests.conformance import implementations as right
from tests.conformance.examples import solve as exact

pytestmark = pytest.mark.slow

one_sweep = partial(right.descent, sweeps=1)


def zeros_never_rechecked(X, y, lam, w):
    return exact(X, y, lam, np.where(one_sweep(X, y, lam, w) != 0, w, np.inf))


def weights_left_in(X, y, lam, w):
    return exact(X, y, lam, w) * np.where((w > 0) & (w < np.inf), w, 1)


def only_y_residualised(X, y, lam, threshold):
    retained = right.retain(X, y, threshold)
    first = np.linalg.lstsq(X[:, retained], y)[0]
    weights = np.ones(X.shape[1])
    weights[retained] = np.inf
    coef = exact(X, y - X[:, retained] @ first, lam, weights)
    coef[retained] = first
    return coef


def rescaled_in_step_3(X, y, lam, lam_star, threshold):
    retained = np.isin(np.arange(X.shape[1]), right.retain(X, y, threshold))
    kept = retained | (exact(X, y, lam, 1.0 - retained) != 0)
    share = retained.sum() / max(kept.sum(), 1) or 1
    return exact(X, y, lam_star, np.where(kept, retained / share, np.inf))


def with_lam(factor):
    return lambda X, y, lam, w: exact(X, y, lam * factor(*X.shape), w)


def first_shown(report):
    """The text of the first failure that the report shows in full."""
    return re.split(r"\n\S+: (?:wrong|loose)\n-+\n", str(report))[1].partition("Replay")[0]


def assert_says_only(report, detail):
    assert report.failures and report.diagnosis is None
    assert report.findings[0].startswith("No known cause")
    assert "To fix it" not in str(report)
    assert detail in first_shown(report)


@pytest.mark.parametrize(
    ("solve", "detail"),
    [
        (one_sweep, "The objective is still falling along variable"),
        (zeros_never_rechecked, "but variable 4 should enter"),
        # Most fixed cases have 16 rows, where this is a factor of 1/4.
        (with_lam(lambda n, p: n**-0.5), "It is optimal at λ ="),
        # Halving λ explains every failure, but not the tall cases that pass.
        (with_lam(lambda n, p: 1 - (p > n) / 2), "It is optimal at λ ="),
    ],
)
def test_a_coincidence_among_all_the_cases_is_not_named(solve, detail):
    assert_says_only(conformance.check_solver(solve, examples=0), detail)


@pytest.mark.parametrize(
    ("run", "implementation", "detail"),
    [
        # At a wide tolerance every tiny penalty fits these answers.
        (conformance.check_solver, with_lam(lambda n, p: 1 / (n * p)), "It is optimal at λ ="),
        (conformance.check_solver, lambda *a: exact(*a)[::-1], "in place of"),
        (conformance.check_solver, lambda *a: 1.5 * exact(*a), "It is 1.5 times the optimum"),
        (conformance.check_rar, only_y_residualised, "The objective is still falling"),
    ],
)
def test_what_is_known_of_one_check(run, implementation, detail):
    assert_says_only(run(implementation, only=["tall"]), detail)


def test_a_wrong_retained_set_is_traced_to_step_1():
    def rar(X, y, lam, threshold):
        return right.rar(X, y, lam, 0.6 * threshold, solve=exact)

    report = conformance.check_rar(rar, only=["tall", "false-retention"])
    assert_says_only(report, "It is the last step's optimum with")


def test_a_wrong_selection_is_traced_to_step_2():
    rar_plus = partial(right.rar_plus, solve=exact, cut=1e-10)
    report = conformance.check_rar_plus(rar_plus, only=["extreme-scales"])
    assert_says_only(report, "It is step 3's optimum with Q = none, but step 2 selects [1, 3].")


@pytest.mark.parametrize("only", ["smallest-sizes", "ties"])
def test_one_check_of_small_cases_names_nothing(only):
    report = conformance.check_solver(one_sweep, only=[only])
    assert report.failures and report.diagnosis is None


def test_a_replay_of_one_row_names_nothing():
    assert conformance.check_solver(one_sweep, replay="smallest-sizes/one-row").diagnosis is None


def test_a_replay_says_that_it_cannot_tell_causes_apart():
    halved = with_lam(lambda n, p: 1 / 2)
    text = str(conformance.check_solver(halved, replay="smallest-sizes/two-by-two"))
    assert "λ is halved" in text and "λ is divided by n" in text and "cannot tell" in text
    assert "Likely cause" not in text and "To fix it" not in text


def test_one_check_gets_the_right_cause_from_further_calls():
    report = conformance.check_solver(with_lam(lambda n, p: 1 / n), only=["smallest-sizes"])
    assert report.diagnosis.causes == ("lam_over_n",)
    assert [result.name for result in report.results] == ["smallest-sizes"]


def test_a_rescaled_step_3_is_not_taken_for_the_other_lambda():
    report = conformance.check_rar_plus(rescaled_in_step_3, only=["tall"])
    assert report.diagnosis.causes == ("rescaled_weights",)
    assert "only in step 3" in first_shown(report)
    assert report.diagnosis.text.endswith("multiply λ* by the mean of the finite weights.")


def reweighted(change):
    return lambda X, y, lam, w: exact(X, y, lam, change(w))


def like_glmnet(X, y, lam, w):
    fit = right.declared(partial(right.descent, tolerance=1e-5), True, True)
    return fit(X, y, lam, w / np.where(w < np.inf, w, 1).mean())


@pytest.mark.parametrize(
    ("task", "implementation", "causes"),
    [
        ("solver", weights_left_in, "weights_left_in_coefficients"),
        ("solver", with_lam(lambda n, p: 2 * n), "lam_times_2n"),
        ("solver", with_lam(lambda n, p: 1 / (2 * n)), "lam_over_2n"),
        ("solver", with_lam(lambda n, p: (n - 1) / n), "lam_times_n_minus_1_over_n"),
        ("solver", with_lam(lambda n, p: 1.37), "lam_factor"),
        ("solver", reweighted(lambda w: w / w[w < np.inf].sum()), "normalized_weights"),
        ("solver", reweighted(lambda w: np.where(w, w, 1)), "zero_weights_penalized"),
        ("solver", reweighted(lambda w: np.nan_to_num(w, posinf=1)), "infinite_weights_ignored"),
        ("solver", reweighted(np.sqrt), "root_weights"),
        ("solver", lambda X, y, *a: exact(X, y - y.mean(), *a), "only_response_centered"),
        ("solver", like_glmnet, "standardized hidden_intercept rescaled_weights"),
        (
            "rar_plus",
            lambda X, y, lam, _, t: right.rar_plus(X, y, lam, lam, t, solve=exact),
            "step3_uses_lam",
        ),
        (
            "rar_plus",
            lambda X, y, _, lam, t: right.rar_plus(X, y, lam, lam, t, solve=exact),
            "step2_uses_lam_star",
        ),
    ],
)
def test_the_distinct_constants_single_out_a_cause(task, implementation, causes):
    run = {"solver": conformance.check_solver, "rar_plus": conformance.check_rar_plus}[task]
    report = run(implementation, only=[distinct.CHECK])
    assert report.diagnosis.causes == tuple(causes.split())
    assert report.diagnosis.text in first_shown(report)


@pytest.mark.parametrize(
    ("switch", "check", "cause"),
    [
        ({"cap": lambda n: None}, "permutation-threshold", "missing_cap"),
        ({"cap": lambda n: int(n / np.log(n))}, "permutation-threshold", None),
        ({"reaches": lambda a, b: a >= (1 + 1e-6) * b}, "threshold-ties", None),
    ],
)
def test_a_fault_of_step_1_is_told_from_its_neighbours(switch, check, cause):
    rar = partial(right.rar, solve=exact, retain=partial(right.retain, **switch))
    report = conformance.check_rar(rar, only=[check])
    assert report.failures and (report.diagnosis and report.diagnosis.causes[0]) == cause


def test_a_nearby_problem_is_not_blamed_on_convergence():
    def solve(X, y, lam, w):
        return exact(X, y, lam, w * (1 + 0.1 * np.cos(np.arange(len(w)))))

    report = conformance.check_solver(solve, only=["tall", "weights", "ties", "column-scales"])
    assert "loose" in {failure.kind for failure in report.failures}
    assert "Tighten" not in str(report)


def test_loose_answers_do_not_hide_a_wrong_one():
    report = conformance.check_solver(lambda *a: exact(*a).round(4), examples=0)
    assert "Tighten" in report.findings[0] and "failed outright" in report.findings[1]
    assert {failure.kind for failure in report.failures} == {"loose", "wrong"}
    assert "near an optimum" in first_shown(report)


def test_the_features_that_go_with_failure_are_named():
    def choosy(X, y, lam, w):
        if X.shape[1] == 1 or np.isinf(w).any():
            raise ValueError("refused")
        return exact(X, y, lam, w)

    (finding,) = conformance.check_solver(choosy, examples=0).findings
    named = re.findall(r"`([\w-]+)`", finding)[:-1]
    assert named == ["infinite-weights", "one-column"]
    assert conformance.check_solver(choosy, examples=0, unsupported=named).passed


def test_a_pass_says_what_it_did_not_test():
    run = partial(conformance.check_rar, partial(right.rar, solve=exact), examples=1)
    report = run(only=["tall"], unsupported=["wide"])
    said = str(report).partition("Not tested")[2]
    for words in ("`permutations`", "`intercept`", "`standardize`", "wide (p > n)", "set-sizes"):
        assert words in said
    assert "realistic size" in said and report.to_dict()["untested"] == list(report.untested)
    said = " ".join(run(only=["random-large", "permutation-law"], permutations=30).untested)
    assert "`permutations`" not in said and "larger than 100 × 20" in said
