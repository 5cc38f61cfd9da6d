"""Verdicts where floating point is easily fooled. Optima are planted, or known in closed form."""

from fractions import Fraction

import numpy as np
import pytest

from rartheory.certificates import certify
from rartheory.errors import InputError
from tests.certificates.brute_force import solve_by_enumeration
from tests.certificates.problems import best_intercept, planted_problem

both_modes = pytest.mark.parametrize("exact", [False, True])


def changed(coef, index, value):
    other = np.array(coef, dtype=float)
    other[index] = value
    return other


def rounded_optimum(X, y, lam, weights=None, intercept=False):
    return np.array(solve_by_enumeration(X, y, lam, weights, intercept).vertices[0], dtype=float)


def test_the_violation_has_its_closed_form():
    # With X = 2I and n = 4, the gradient of variable j is y_j/2 − b_j.
    X, y = 2 * np.eye(4), [6, 1, -8, 0]
    assert certify(X, y, [2, 0, -3, 0], 1).objective == pytest.approx(9 / 8 + 5)
    for coef, worst, excess in (([2.5, 0, -3, 0], 0, 0.5), ([2, 0, -3, 0.25], 3, 1.25)):
        found, residual = certify(X, y, coef, 1), y - X @ coef
        assert (found.optimal, found.unique, found.worst_variable) == (False, None, worst)
        assert found.violation == pytest.approx(excess / max(1, np.linalg.norm(residual) / 2))
        assert f"variable {worst}" in found.reason
    assert certify(X, y, [0, 0, 0, 0], 1).violation == pytest.approx(3 / 4)


@pytest.mark.slow
@both_modes
@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize("x_scale", [1e-150, 1e-40, 1, 1e150])
@pytest.mark.parametrize("y_scale", [1e-150, 1, 1e150])
def test_rescaling_changes_nothing(exact, centered, x_scale, y_scale):
    X, y, coef, lam, weights = planted_problem(free=1)
    if centered:
        X, y = np.vstack([X, -X]) + 3, np.append(y, -y) + 7
    columns = 10.0 ** np.linspace(-6, 6, len(coef))

    def check(b, x=1.0, s=1.0):
        intercept = s * np.mean(y - X @ b) if centered else None
        problem = X * x, y * s, b * s / x, lam * s, weights * x
        return certify(*problem, exact, intercept=intercept)

    right = check(coef, x_scale * columns, y_scale)
    assert (right.optimal, right.unique) == (True, True) and right.violation < 1e-13
    assert right.objective == pytest.approx(check(coef).objective * y_scale**2)
    for wrong in (changed(coef, 2, coef[2] * 1.00001), changed(coef, 7, 1e-12), 0 * coef):
        found, plain = check(wrong, x_scale * columns, y_scale), check(wrong)
        assert (found.optimal, found.worst_variable) == (False, plain.worst_variable)
        assert found.violation == pytest.approx(plain.violation, rel=1e-6)


@both_modes
def test_the_tolerance_is_the_boundary(exact):
    X, y, coef, lam, weights = planted_problem()
    near = changed(coef, 1, coef[1] * (1 + 1e-5))
    assert certify(X, y, near, lam, weights, exact, tolerance=1e-4).optimal is True
    found = certify(X, y, near, lam, weights, exact, tolerance=1e-6)
    assert (found.optimal, found.worst_variable, found.tolerance) == (False, 1, 1e-6)
    assert (found.exact, found.exact_coef is not None) == (exact, exact)


@pytest.mark.slow
@both_modes
@pytest.mark.parametrize("size", [1e4, 1e8, 1e11, 1e14])
@pytest.mark.parametrize("kind", ["absorbed", "intercept", "unreachable", "column"])
def test_nothing_huge_hides_an_error(exact, size, kind):
    X, y, _, lam, weights = planted_problem(n=8, p=4, nonzeros=3, free=1)
    centered = kind == "intercept"
    if kind == "absorbed":
        y = y + size * X[:, 0]
    elif centered:
        X, y = X + size**0.5, y + size
    elif kind == "unreachable":
        X, y = np.vstack([X, np.zeros(4)]), np.append(y, size)
    else:
        X[:, 3] *= size
    coef = rounded_optimum(X, y, lam, weights, centered)

    def verdict(b):
        intercept = best_intercept(X, y, b) if centered else None
        return certify(X, y, b, lam, weights, exact, intercept=intercept).optimal

    assert coef[1] != 0 and verdict(coef) is True
    for factor in (0, 1.05, -1):
        found = verdict(changed(coef, 1, factor * coef[1]))
        assert found is False or (found is None and size == 1e14 and not exact)


@both_modes
@pytest.mark.parametrize("size", [1e6, 1e10, 1e17, 1e90])
@pytest.mark.parametrize("weight", [0, 1])
def test_cancelling_coefficients_hide_nothing(exact, size, weight):
    X, y, coef, lam, weights = planted_problem(free=1 - weight)
    X, weights = np.column_stack([X, X[:, 0]]), np.append(weights, weight)
    coef = np.append(changed(coef, 0, coef[0] + size), -size)
    # Without a penalty this is an optimum, for as long as floats can hold its fit.
    assert certify(X, y, coef, lam, weights, exact).optimal is (weight == 0 and size < 1e12)
    assert certify(X, y, changed(coef, 1, 1.01 * coef[1]), lam, weights, exact).optimal is False


@both_modes
@pytest.mark.parametrize("y", [[0, 0], [0, 5]])
def test_cancellation_that_makes_the_rest_underflow_is_refuted(exact, y):
    assert certify([[1, 1, 0], [0, 0, 1]], y, [1e200, -1e200, 1], 0, exact=exact).optimal is False


@both_modes
@pytest.mark.parametrize("gap", [1e-5, 1e-9, 1e-11])
def test_an_optimum_that_must_cancel_passes(exact, gap):
    X, y, _, lam, _ = planted_problem(n=8, p=3, nonzeros=3)
    X[:, 1] = X[:, 0] + gap * X[:, 1]
    coef = rounded_optimum(X, y, lam, [0, 0, 1])
    found = certify(X, y, coef, lam, [0, 0, 1], exact)
    assert abs(coef[0]) > 0.1 / gap and (found.optimal, found.unique) == (True, True)
    assert not certify(X, y, changed(coef, 2, 1.5 * coef[2]), lam, [0, 0, 1], exact).optimal


@both_modes
def test_an_optimum_that_floats_cannot_hold_is_undecided(exact):
    X, y, _, lam, _ = planted_problem(n=8, p=3, nonzeros=3)
    X[:, 1] = X[:, 0] + 1e-15 * X[:, 1]
    coef = rounded_optimum(X, y, lam, [0, 0, 1])
    found = certify(X, y, coef, lam, [0, 0, 1], exact)
    assert (found.optimal, found.unique, found.dependent) == (None, None, (0, 1))
    assert found.gap > 1e-4 * found.objective
    assert not certify(X, y, changed(coef, 2, 1.5 * coef[2]), lam, [0, 0, 1], exact).optimal


@pytest.mark.slow
@both_modes
@pytest.mark.parametrize("lam", [1e-6, 1e-12, 1e-17, 1e-250])
def test_a_tiny_lam_still_tells_interpolants_apart(exact, lam):
    X, y, *_ = planted_problem(n=3, p=5, nonzeros=2)
    y = y + np.array([1, -2, 0.5])
    coef = rounded_optimum(X, y, lam)
    found = certify(X, y, coef, lam, exact=exact)
    assert (found.optimal, found.unique) == (True, True)
    other = changed(np.zeros(5), slice(2, None), np.linalg.solve(X[:, 2:], y))
    assert np.abs(other).sum() > 1.1 * np.abs(coef).sum()
    # Where the whole objective is below the rounding of y, only its sign pattern refutes it.
    expected = False if exact or lam > 1e-30 else None
    assert certify(X, y, other, lam, exact=exact).optimal is expected
    found = certify(X, y, other, 0, exact=exact)
    assert (found.optimal, found.unique) == (True, False)


@pytest.mark.slow
@both_modes
@pytest.mark.parametrize(("n", "p"), [(12, 5), (120, 100), (100, 130)])
def test_least_squares_without_noise(exact, n, p):
    X, _, coef, *_ = planted_problem(n=n, p=p)
    fitted = np.linalg.lstsq(X, X @ coef)[0]
    found = certify(X, X @ coef, fitted, 0, exact=exact)
    assert (found.optimal, found.unique) == (True, p < n)
    assert certify(X, X @ coef, 1.0001 * fitted, 0, exact=exact).optimal is False


@both_modes
def test_the_intercept_is_checked_and_never_penalised(exact):
    X, y = [[11], [12], [13]], [5, 7, 12]
    found = certify(X, y, [3], "1/3", exact=exact, intercept=-28)
    assert (found.optimal, found.exact_intercept) == (True, -28 if exact else None)
    found = certify(X, y, [3], "1/3", exact=exact, intercept=-28.001)
    assert (found.optimal, found.worst_variable) == (False, None) and "intercept" in found.reason
    assert found.violation == pytest.approx(0.001 / np.sqrt(2 / 3))


@both_modes
def test_an_infinite_weight_excludes_even_without_a_penalty(exact):
    X, weights = np.eye(2), [1, np.inf]
    assert certify(X, [1, 1], [1, 0], 0, weights, exact).optimal is True
    found = certify(X, [1, 1], [1, 1e-30], 0, weights, exact)
    assert (found.optimal, found.worst_variable, found.objective) == (False, 1, np.inf)


def test_exact_mode_sees_one_bit():
    X, y = [[1]], [Fraction(1, 3)]
    assert certify(X, y, [0], "1/3", exact=True).optimal is True
    below = certify(X, y, [0], 1 / 3, exact=True)
    assert (below.optimal, below.worst_variable, below.exact_coef) == (False, 0, None)
    assert certify(X, y, [0], 1 / 3).optimal is True
    assert certify([[1]], [2**60 + 1], [1], 2**60, exact=True).exact_coef == (1,)
    assert certify(np.array([[1]]), np.array([2**60 + 1]), [1], 2**60, exact=True).exact_coef == (
        1,
    )


@both_modes
def test_uniqueness_sees_one_bit(exact):
    X, y = [[1, 1], [2, 2]], [3, 4]
    for weight, unique in ((1, False), (np.nextafter(1, 2), True)):
        assert certify(X, y, [2, 0], 0.5, [1, weight], exact).unique is unique
    # The optimum is on the other column, which floating point cannot see.
    found = certify(X, y, [2, 0], 0.5, [1, np.nextafter(1, 0)], exact)
    assert (found.optimal, found.unique) == (not exact, None)


@pytest.mark.slow
def test_a_large_degenerate_problem_waits_for_exact_work():
    X, y, coef, lam, _ = planted_problem(n=300, p=80, nonzeros=70)
    X, coef = np.column_stack([X, -X[:, 0]]), np.append(coef, 0)
    plain, exact = certify(X, y, coef, lam), certify(X, y, coef, lam, exact=True)
    assert (plain.optimal, plain.unique, exact.optimal, exact.unique) == (True, None, True, False)
    assert exact.second_solution == (0, *exact.exact_coef[1:-1], -exact.exact_coef[0])
    assert "70 non-zeros" in str(exact) and "undecided" in str(plain)
    assert certify(X[:, :-1], y, coef[:-1], lam).unique is True


def test_a_linear_program_past_its_budget_decides_nothing(monkeypatch):
    monkeypatch.setattr("rartheory.certificates.checker.SIMPLEX_BUDGET", 0)
    found = certify([[1, 1]], [3], [2, 0], 1, exact=True)
    assert (found.optimal, found.unique) == (True, None) and "budget" in found.unique_reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [[1, np.nan], [0, 1]]}, r"X\[0, 1\] is nan"),
        ({"X": [[1, 2], [np.inf, 1]], "intercept": 0}, r"X\[1, 0\] is inf"),
        ({"X": [["1/3", 2], [1, np.nan]]}, r"X\[1, 1\] is nan"),
        ({"coef": [1]}, "coef has 1 entries"),
        ({"lam": -1}, "lam is -1"),
        ({"weights": [1, -1]}, r"weights\[1\]"),
        ({"intercept": True}, "intercept's value"),
        ({"tolerance": 0.5}, "at most 0.1"),
        ({"y": [1, Fraction(1, 3 * 10**310)]}, "too small"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        certify(**{"X": np.eye(2), "y": [1, 2], "coef": [0, 0], "lam": 1} | change)
