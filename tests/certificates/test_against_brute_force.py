"""The checker against enumeration in Fractions, on small designs rich in ties."""

import itertools
import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from rartheory.certificates import certify
from tests.certificates.brute_force import solve_by_enumeration
from tests.certificates.problems import best_intercept, tied_problem

CASES = json.loads((Path(__file__).parent / "fixtures" / "weighted_lasso.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["why"])
def test_known_answers(case):
    X, y, lam, weights = case["X"], case["y"], case["lam"], case["weights"]
    solutions = [tuple(map(Fraction, solution)) for solution in case["solutions"]]
    assert solve_by_enumeration(X, y, lam, weights).vertices == sorted(solutions)
    for solution in solutions:
        floats = [float(value) for value in solution]
        plain = certify(
            np.array(X, float), np.array(y, float), floats, float(Fraction(lam)), weights
        )
        assert (plain.optimal, plain.unique, plain.exact_coef) == (True, case["unique"], None)
        exact = certify(X, y, floats, lam, weights, exact=True)
        assert (exact.optimal, exact.unique, exact.exact_coef) == (True, case["unique"], solution)
        assert exact.second_solution in ([None] if case["unique"] else set(solutions) - {solution})


def certified(problem, coef, exact):
    X, y, lam, weights, centered = problem
    intercept = best_intercept(X, y, coef) if centered else None
    return certify(X, y, coef, lam, weights, exact, intercept=intercept)


@pytest.mark.slow
def test_every_optimum_passes_with_the_right_uniqueness():
    reached = Counter()
    for seed in range(700):
        problem = X, y, _, _, centered = tied_problem(seed)
        truth = solve_by_enumeration(*problem)
        middle = tuple(np.mean(np.array(truth.vertices, dtype=object), axis=0))
        for coef in {*truth.vertices[:3], middle}:
            plain, exact = certified(problem, coef, False), certified(problem, coef, True)
            assert (plain.optimal, plain.unique) == (True, truth.unique), seed
            assert (exact.optimal, exact.unique) == (True, truth.unique), seed
            assert plain.objective == pytest.approx(truth.objective, abs=1e-12), seed
            assert truth.contains(exact.exact_coef), seed
            assert np.array(exact.exact_coef, float) == pytest.approx(np.array(coef, float)), seed
            best = best_intercept(X, y, exact.exact_coef) if centered else None
            assert exact.exact_intercept == best, seed
            if truth.unique:
                assert exact.second_solution is None, seed
            else:
                assert exact.second_solution != exact.exact_coef, seed
                assert truth.contains(exact.second_solution), seed
        reached[truth.unique, "exact arithmetic" in plain.unique_reason] += 1
    # Both answers come from both floating-point bounds and exact work.
    assert len(reached) == 4 and min(reached.values()) >= 10, reached


@pytest.mark.slow
def test_a_sign_pattern_is_proved_exactly_when_an_optimum_has_it():
    reached = Counter()
    for seed in range(1000, 1150):
        problem = X, _, lam, weights, _ = tied_problem(seed)
        truth = solve_by_enumeration(*problem)
        signed = [j for j, weight in enumerate(weights) if weight == np.inf or lam * weight]
        # The optima form a polytope, so their patterns are the unions of its vertices' patterns.
        patterns = {tuple(np.sign(vertex[j]) for j in signed) for vertex in truth.vertices}
        for _ in signed:
            patterns |= {tuple(np.sign(np.add(a, b))) for a in patterns for b in patterns}
        for pattern in itertools.product((-1, 0, 1), repeat=len(signed)):
            coef = np.zeros(X.shape[1], dtype=int)
            coef[signed] = 3 * np.array(pattern)
            exact = certified(problem, coef.tolist(), True)
            assert (exact.exact_coef is not None) == (pattern in patterns), (seed, pattern)
            optimal = truth.contains(coef)
            assert exact.optimal is optimal, (seed, pattern)
            assert certified(problem, coef.tolist(), False).optimal is optimal, (seed, pattern)
            if exact.exact_coef is not None:
                assert truth.contains(exact.exact_coef), (seed, pattern)
                assert tuple(np.sign(exact.exact_coef[j]) for j in signed) == pattern
                assert exact.unique is truth.unique, (seed, pattern)
            reached[pattern in patterns, truth.unique] += 1
    assert len(reached) == 4 and min(reached.values()) >= 30, reached
