"""Arguments that the proofs of Theorems 1 and 2 both make."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from sympy import MatrixSymbol

from proofs_checks import symbolic
from proofs_checks.exact_fits import Problem, contains, problems, signs
from proofs_checks.logic import require_implied, theorem_scaling
from proofs_checks.steps import require
from proofs_checks.symbolic import X, noise, require_same_matrix, residual_maker, sig
from rartheory.conditions.rates.constraints import a1, a2, delta
from rartheory.conditions.rates.elimination import Inequality, Linear

DELTA_BOUNDS = ("δ < (1 − a1)/2", "δ < (1 − a2)/2")


def require_optimality_conditions(
    allowed_in: Callable[[Problem], frozenset[int]], slack: int, scale: int
) -> None:
    """Among the candidates, the subgradient equation picks out exactly the minimisers."""
    for problem in problems():
        allowed = allowed_in(problem)
        best = problem.minimisers(allowed)
        for fit in problem.candidates(allowed):
            gradient, sign = problem.gradient(fit) / scale, signs(fit)
            stationary = all(gradient[j] == 0 for j in allowed & problem.retained) and all(
                gradient[j] == sign[j] if sign[j] else abs(gradient[j]) <= slack
                for j in allowed - problem.retained
            )
            require(stationary == contains(best, fit), "the equation and the objective disagree")


def require_witness_splits(sign: int) -> None:
    """With X_outᵀ = (population coefficients)·Xᵀ + F, the witness vector is K1 + K2."""
    coefficients = MatrixSymbol("M", symbolic.outside, symbolic.inside)
    remainder = MatrixSymbol("F", symbolic.outside, symbolic.rows)
    direction = symbolic.witness_direction(residual_maker * noise)
    k1, k2 = coefficients * sig, remainder * direction
    require_same_matrix((coefficients * X.T + remainder) * direction, k1 + sign * k2)


def require_union_bound_is_beaten(without: Iterable[str]) -> None:
    """(log p + s)·V → 0, where V is of the order of 1/(nλ²) + s/n."""
    variance_terms = (2 * delta - 1, a2 - 1)
    products = (count + term < 0 for count in (a1, a2) for term in variance_terms)
    require_implied(theorem_scaling(without), *products)


def require_error_is_below_the_floor(scaling: Sequence[Inequality], floor: Linear) -> None:
    """λ√s is at most of the floor's order, which C then beats; λs/√n and √(s/n) are of lower."""
    half = Fraction(1, 2)
    require_implied(
        scaling, a2 / 2 - delta <= floor, a2 - delta - half < floor, a2 / 2 - half < floor
    )
