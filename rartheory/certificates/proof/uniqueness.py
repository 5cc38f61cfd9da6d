"""Whether an optimum is the only one, in rationals."""

from flint import fmpq

from rartheory.certificates.proof.integers import dependence, null_combination
from rartheory.certificates.proof.rational import Point, RationalProblem, Sparse


def second_solution(problem: RationalProblem, optimum: Point, budget: int) -> Sparse | None:
    """Another optimum; None if this one is the only one.

    All optima share their fit, and so their tight variables and those variables' signs. Another
    exists exactly when some d ≠ 0 has Xd = 0 and moves each tight zero only towards its sign.
    """
    coef, signs = optimum.coef, problem.signs(optimum.coef)
    free = [*problem.unpenalized, *signs]
    multipliers, zeros = dependence(problem.short_vectors(free)), {}
    if multipliers is None and optimum.tight:
        zeros = optimum.tight
        vectors = problem.vectors(free), problem.signed_vectors(zeros)
        multipliers = null_combination(*vectors, all_positive=False, budget=budget)
    if multipliers is None:
        return None
    direction = problem.in_coefficients(multipliers, free, zeros)
    # Go as far as the signs allow, which lands on a solution with another support.
    step = min(
        (-coef[j] / d for j, d in direction.items() if signs.get(j, 0) * d < 0), default=None
    )
    if step is None:
        largest = max(abs(coef.get(j, fmpq(0))) for j, d in direction.items() if d)
        step = (largest or 1) / max(map(abs, direction.values()))
    return coef | {j: coef.get(j, 0) + step * d for j, d in direction.items()}
