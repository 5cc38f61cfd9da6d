"""The path task."""

import itertools

import numpy as np
import pytest
from sklearn.linear_model import lasso_path

import rartheory as rt
from rartheory import conformance
from tests.conformance import implementations as right
from tests.conformance.examples import solve as exact

by_rows = right.one_at_a_time(exact)


def homotopy(X, y, lams, w):
    path = rt.lasso_path(X, y, w, lams.min())
    return [path.at(lam) for lam in lams]


def scikit_learn(X, y, lams, w):
    """It sorts the λ, and returns the rows in that order."""
    return lasso_path(X / w, y, alphas=lams, tol=1e-12, max_iter=10**6)[1].T / w


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "unsupported"),
    [(homotopy, []), (scikit_learn, ["zero-weights", "no-penalty", "unsorted-lams"])],
)
def test_a_right_path_passes(path, unsupported):
    report = conformance.check_path(path, unsupported=unsupported, examples=10)
    assert report.passed, str(report)


def stale_support(X, y, lams, w):
    rows = [exact(X, y, lams[0], w)]
    for lam in lams[1:]:
        rows.append(exact(X, y, lam, np.where(rows[0] != 0, w, np.inf)))
    return rows


def interpolated(X, y, lams, w):
    grid = np.geomspace(lams.min(), lams.max(), 20)
    columns = np.transpose(by_rows(X, y, grid, w))
    return np.transpose([np.interp(lams, grid, column) for column in columns])


def strong_rule(X, y, lams, w):
    rows = [exact(X, y, lams[0], w)]
    for before, lam in itertools.pairwise(lams):
        gradient = np.abs(X.T @ (y - X @ rows[-1])) / len(y)
        rows.append(exact(X, y, lam, np.where(gradient < 2 * lam - before, np.inf, w)))
    return rows


def stops_when_saturated(X, y, lams, w):
    rows = by_rows(X, y, lams, w)
    for k in range(1, len(rows)):
        if np.sum((y - X @ rows[k - 1]) ** 2) < 1e-3 * y @ y:
            rows[k] = rows[k - 1]
    return rows


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "check"),
    [
        (stale_support, "tall"),
        (interpolated, "changing-support"),
        (strong_rule, "changing-support"),
        (stops_when_saturated, "grids"),
        (scikit_learn, "any-order"),
        (lambda X, y, lams, w: by_rows(X, y, [lams[0], *lams[:-1]], w), "tall"),
    ],
)
def test_a_fault_between_rows_is_caught_and_traced_to_the_other_lambdas(path, check):
    report = conformance.check_path(path, only=[check])
    (failure,) = report.failures
    assert report.diagnosis is None
    assert f"Row {failure.row} is for λ" in failure.reason and f"its row {failure.row}" in str(
        report
    )
    assert "a row depends on the other λ" in str(report)


@pytest.mark.slow
def test_a_fault_of_every_row_is_named():
    report = conformance.check_path(
        lambda X, y, lams, w: by_rows(X, y, lams / 2, w), only=["grids"]
    )
    assert report.diagnosis.causes == ("lam_over_2",)
    assert "depends on the other" not in str(report)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (np.transpose, "transpose it"),
        (lambda rows: rows[:1], "has 1 rows, but lams has 2"),
        (lambda rows: rows[-1], "has 1 rows, but lams has 2"),
        (lambda rows: np.insert(rows, 0, 0, axis=1), "Leave the intercept out"),
        (lambda rows: None, "expected a row for each λ"),
    ],
)
def test_a_malformed_path(change, words):
    report = conformance.check_path(lambda *a: change(by_rows(*a)), replay="tall/sparse")
    assert report.failures[0].kind == "malformed" and words in report.failures[0].reason


@pytest.mark.parametrize("case", ["grids/one-lambda", "smallest-sizes/one-column"])
def test_one_row_or_one_column_may_be_flat(case):
    assert conformance.check_path(lambda *a: np.ravel(by_rows(*a)), replay=case).passed


@pytest.mark.parametrize("lams", ["[]", "1", "[-1]", '["a"]'])
def test_a_replay_with_bad_lambdas(lams):
    with pytest.raises(rt.InputError, match="lams"):
        conformance.check_path(by_rows, replay=f'{{"X":[[1]],"y":[1],"lams":{lams},"weights":[1]}}')
