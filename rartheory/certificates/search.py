"""Looking for an optimum in rationals, from a candidate.

Nothing here needs to be trusted: a point counts only once `RationalProblem.examine` has proved it.
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat, fmpz_mat

from rartheory.certificates.proof.integers import BudgetExceeded, independent, null_combination
from rartheory.certificates.proof.rational import (
    IntegerColumn,
    Point,
    RationalProblem,
    Signs,
    Sparse,
    sign_of,
)

# Work is counted as n·k² for each solve on k columns of n rows. This is about a minute's.
SEARCH_BUDGET = 2 * 10**9
# Each step is charged at least this for its overhead, so that tiny steps also exhaust the budget.
_LEAST_STEP_WORK = 10**5


def solving_work(n: int, k: int) -> int:
    return n * k * min(n, k)


def find_optimum(problem: RationalProblem, start: Sparse, budget: int = SEARCH_BUDGET) -> Point:
    """Descend from ``start``, changing one variable of the sign pattern at a time.

    Each pattern's own optimum has a lower objective than the last, so none comes twice.
    """
    coef, signs = dict(start), problem.signs(start)
    while True:
        pattern = _largest_first(problem, problem.unpenalized, coef)
        pattern += _largest_first(problem, list(signs), coef)
        budget -= max(solving_work(len(problem.claim.y), len(pattern)), _LEAST_STEP_WORK)
        if budget < 0:
            raise BudgetExceeded
        basis, target = _stationary(problem, pattern, signs, coef)
        direction = {j: target.get(j, fmpq(0)) - coef.get(j, 0) for j in pattern}
        coef, stopped = _advance(coef, direction, signs, limit=fmpq(1))
        if not stopped:
            point = problem.examine(coef)
            if point.optimal:
                return point
            held = [j for j in signs if j not in basis]
            products = problem.products(held, point.residual)
            slopes = {j: products[j] - signs[j] * problem.bound(j) for j in held}
            if (j := next((j for j in held if slopes[j]), None)) is None:
                signs = problem.signs(coef) | dict([next(iter(point.missing.items()))])
                continue
            # Trading a dependent column against the basis keeps the fit, and lowers the penalty.
            trade = _solve_basis(problem, basis, {}, problem.column(j)) | {j: fmpq(-1)}
            direction = {k: -sign_of(slopes[j]) * value for k, value in trade.items()}
            coef, stopped = _advance(coef, direction, signs, limit=None)
        signs = {j: sign for j, sign in signs.items() if j not in stopped}


def solve_pattern(problem: RationalProblem, budget: int) -> tuple[Point, list[int]]:
    """The solution of the candidate's sign pattern, and the variables that contradict that pattern.

    Where columns are dependent, the smallest contributors keep the candidate's values.
    """
    candidate, signs = problem.candidate, problem.signs(problem.candidate)
    pattern = _largest_first(problem, [*problem.unpenalized, *signs], candidate)
    basis, coef = _stationary(problem, pattern, signs, candidate)
    held = [j for j in pattern if j not in basis]
    products = problem.products(held, problem.residual(coef)) if held else {}
    unmet = [j for j in held if products[j] != signs.get(j, 0) * problem.bound(j)]
    flipped = [j for j, sign in signs.items() if sign_of(coef.get(j, 0)) != sign]
    if flipped and held and not unmet and (other := _with_signs(problem, coef, signs, budget)):
        coef, flipped = other, []
    return problem.examine(coef), unmet or flipped


def _largest_first(problem: RationalProblem, variables: list[int], coef: Sparse) -> list[int]:
    sizes = problem.contributions(coef)
    return sorted(variables, key=lambda j: -sizes[j])


def _stationary(
    problem: RationalProblem, pattern: Sequence[int], signs: Signs, coef: Sparse
) -> tuple[list[int], Sparse]:
    """Solve x_jᵀr = nλw_j·sign_j on the pattern's first basis. The rest keep their values."""
    basis = [pattern[i] for i in independent(problem.short_vectors(pattern))]
    held = {j: coef[j] for j in set(pattern) - set(basis) if coef.get(j)}
    return basis, held | _solve_basis(problem, basis, signs, problem.residual(held))


def _solve_basis(
    problem: RationalProblem, basis: list[int], signs: Signs, target: IntegerColumn
) -> Sparse:
    if not basis:
        return {}
    products = problem.products(basis, target)
    units = [problem.column(j).unit for j in basis]
    right = [
        [(products[j] - signs.get(j, 0) * problem.bound(j)) / unit]
        for j, unit in zip(basis, units, strict=True)
    ]
    numerators, denominator = fmpq_mat(right).numer_denom()
    solved = fmpz_mat(problem.gram(basis)).solve(numerators)
    return {j: solved[i, 0] / (denominator * units[i]) for i, j in enumerate(basis)}


def _advance(
    coef: Sparse, direction: Sparse, signs: Signs, limit: fmpq | None
) -> tuple[Sparse, list[int]]:
    """Go until the limit, or until a sign would change. Gives the variables that stopped it."""
    reach = {j: -coef.get(j, 0) / d for j, d in direction.items() if signs.get(j, 0) * d < 0}
    step = min([*reach.values(), *([limit] if limit else [])])
    moved = coef | {j: coef.get(j, 0) + step * d for j, d in direction.items()}
    return {j: b for j, b in moved.items() if b}, [j for j in reach if reach[j] == step]


def _with_signs(problem: RationalProblem, coef: Sparse, signs: Signs, budget: int) -> Sparse | None:
    """Coefficients with the same fit as ``coef`` and exactly these signs, if there are any."""
    residual, y = problem.residual(coef), problem.y
    # The fit is y − r. Combine the pattern's columns with a positive multiple of r − y to zero.
    ratio = y.unit / residual.unit
    pairs = zip(residual.integers, y.integers, strict=True)
    negated_fit = [r * int(ratio.q) - entry * int(ratio.p) for r, entry in pairs]
    signed = [*problem.signed_vectors(signs), negated_fit[problem.first_row :]]
    free = problem.vectors(problem.unpenalized)
    multipliers = null_combination(free, signed, all_positive=True, budget=budget)
    if multipliers is None:
        return None
    scale = residual.unit / ratio.q / multipliers.pop()
    return problem.in_coefficients([m * scale for m in multipliers], problem.unpenalized, signs)
