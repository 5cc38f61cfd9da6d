"""From the evidence to a verdict."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rartheory.arrays import MatrixLike, VectorLike, as_nonnegative
from rartheory.certificates import floating
from rartheory.certificates.claim import Claim, read_claim
from rartheory.certificates.floating import EPS, UNDERFLOW, Kkt, Scaled, norm
from rartheory.certificates.integers import SIMPLEX_BUDGET, BudgetExceeded
from rartheory.certificates.nearness import LARGEST_EXCUSE, measure_nearness
from rartheory.certificates.rational import RationalProblem, Solution, Sparse, as_fraction
from rartheory.certificates.result import Certificate
from rartheory.document import variable_list
from rartheory.errors import InputError
from rartheory.rationals import RealLike

DEFAULT_TOLERANCE = 1e-8
# Floating point accepts a candidate only if it would have seen a relative violation of this size.
_RESOLUTION = 1e-6
# Exact work on k columns of n rows costs about n·k². Without exact=True, uniqueness may spend the
# first amount, and an optimality that rounding hides the second.
_CHEAP, _AFFORDABLE = 10**6, 2 * 10**8
_CHEAP_SIMPLEX_BUDGET = 10**7
_NEIGHBORING_PATTERNS = 6
_ASK_FOR_EXACT = "an exact certificate decides it"


def certify(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike,
    weights: VectorLike | None = None,
    exact: bool = False,
    *,
    intercept: RealLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Certificate:
    """Check that ``coef`` minimises ‖y − Xb‖²/(2n) + λ Σ w_j |b_j|, and whether it alone does.

    Args:
        X, y, lam, weights: The problem. A float means its binary value; a Fraction or a string such
            as "1/3" is taken exactly. Weights lie in [0, ∞], and None means all ones.
        coef: The candidate. Only an exact 0 counts as zero.
        exact: Solve the candidate's sign pattern in rationals. ``optimal`` then means that the
            pattern is an optimum's and that ``coef`` is within ``tolerance`` of that optimum.
            Otherwise it means that the relative KKT violation is within ``tolerance``.
        intercept: The candidate's unpenalised intercept; None for a problem without one.
        tolerance: Relative, so rescaling X, y or one column changes no verdict.
    """
    return certify_claim(read_claim(X, y, coef, lam, weights, intercept), exact, tolerance)


def certify_claim(claim: Claim, exact: bool, tolerance: float) -> Certificate:
    tolerance = as_nonnegative(tolerance, "tolerance")
    if tolerance > 0.1:
        raise InputError(f"tolerance is {tolerance:g}; it is relative, and at most 0.1")
    with np.errstate(all="ignore"):
        scaled = floating.scale_claim(claim)
        kkt = floating.measure_kkt(claim, scaled)
        certificate = _by_kkt(claim, scaled, kkt, tolerance, exact)
        if (claim.coef[claim.excluded] != 0).any():
            worst = int(np.argmax(claim.excluded & (claim.coef != 0)))
            reason = f"variable {worst} has an infinite weight, but its coefficient is not 0"
            return replace(
                certificate, optimal=False, violation=1.0, worst_variable=worst, reason=reason
            )
        if certificate.optimal and scaled.drowns_response:
            reason = "the coefficients cancel by a factor above 1e100, which rounding cannot follow"
            return replace(certificate, optimal=None, reason=reason)
        try:
            if exact:
                problem = RationalProblem(claim, scaled, SIMPLEX_BUDGET)
                return _by_pattern(certificate, problem, kkt)
            if certificate.optimal and _hidden_by_rounding(claim, scaled, kkt, tolerance):
                return _beyond_rounding(certificate, scaled)
        except BudgetExceeded:
            reason = "the linear program for its dependent columns ran past its budget"
            return replace(certificate, optimal=None, reason=reason)
        return _with_uniqueness(certificate, scaled, kkt) if certificate.optimal else certificate


def _by_kkt(claim: Claim, scaled: Scaled, kkt: Kkt, tolerance: float, exact: bool) -> Certificate:
    """False if a violation exceeds what rounding explains; else True, for now."""
    relative = kkt.relative()
    if relative.max() > tolerance:
        relative = kkt.relative(allowance=kkt.error)
    violation = float(relative.max())
    worst = int(relative.argmax()) if violation else None
    culprit = f"variable {worst}"
    if (of_intercept := floating.intercept_violation(claim, scaled, kkt)) > violation:
        violation, worst, culprit = of_intercept, None, "the intercept"
    optimal = violation <= tolerance
    reason = (
        f"the relative KKT violation is {violation:.2g}, within the tolerance {tolerance:g}"
        if optimal
        else f"{culprit} violates its KKT condition by a relative {violation:.2g}, "
        f"above the tolerance {tolerance:g}"
    )
    unique_reason = "no optimum is known"
    objective = floating.objective(claim, scaled, kkt)
    return Certificate(
        optimal, None, violation, worst, reason, unique_reason, objective, tolerance, exact, claim
    )


def _hidden_by_rounding(claim: Claim, scaled: Scaled, kkt: Kkt, tolerance: float) -> bool:
    hidden = kkt.error > max(tolerance, _RESOLUTION) * kkt.scales
    if not hidden.any():
        return False
    # Least squares that fits y to rounding has no signs to get wrong, unless coefficients cancel.
    fits_to_rounding = (
        claim.unpenalized[hidden].all()
        and min(kkt.residual_norm, kkt.fit_norm) <= kkt.error
        and kkt.error <= 1e-10 * norm(scaled.y) + 2 * UNDERFLOW
    )
    return not (fits_to_rounding and _cost(claim, claim.coef != 0) > _CHEAP)


def _cost(claim: Claim, variables: np.ndarray) -> int:
    n, k = len(claim.y), int(np.count_nonzero(variables | claim.unpenalized))
    return n * k * min(n, k)


def _by_pattern(certificate: Certificate, problem: RationalProblem, kkt: Kkt) -> Certificate:
    """The exact verdict."""
    claim, tolerance = certificate.claim, certificate.tolerance
    solution = problem.solve(problem.candidate_signs())
    if not solution.optimal:
        worst = (solution.contradicted or list(solution.missing))[0]
        fault = "cannot keep its sign" if solution.contradicted else "cannot stay at 0"
        reason = f"no optimum has this sign pattern: in exact arithmetic variable {worst} {fault}"
        return replace(certificate, optimal=False, worst_variable=worst, reason=reason)

    certificate, second = _with_exact_uniqueness(certificate, problem, solution)
    near = measure_nearness(problem, solution, certificate.unique, tolerance)
    excused = certificate.optimal and near.small
    excused = excused and (near.noiseless or near.distance <= LARGEST_EXCUSE)
    optimal: bool | None = False
    worst_variable: int | None = near.farthest if near.distance else None
    beyond = f"a relative {near.distance:.2g} from that optimum, above the tolerance {tolerance:g}"
    if not near.same_fit and near.distance <= tolerance:
        finding = "but the coefficients cancel, and their fit is not that optimum's"
    elif not (near.same_fit and (near.distance <= max(tolerance, EPS) or excused)):
        finding = f"but variable {near.farthest} is {beyond}"
        if near.same_fit and not solution.determined and certificate.optimal:
            optimal, finding = None, f"{finding}; another optimum may be nearer"
    elif floating.intercept_violation(claim, problem.scaled, kkt) > tolerance:
        finding, worst_variable = "but the intercept is not the best for these coefficients", None
    else:
        optimal, finding = True, f"and the coefficients match it to the tolerance {tolerance:g}"
    return replace(
        certificate,
        optimal=optimal,
        worst_variable=worst_variable,
        reason=f"in exact arithmetic an optimum has this sign pattern, {finding}",
        exact_coef=_dense(solution.coef, claim),
        exact_intercept=None if claim.intercept is None else as_fraction(solution.residual.mean),
        second_solution=None if second is None else _dense(second, claim),
    )


def _beyond_rounding(certificate: Certificate, scaled: Scaled) -> Certificate:
    """The floating verdict where the KKT conditions are too fine for floats to show."""
    claim, tolerance = certificate.claim, certificate.tolerance
    problem = RationalProblem(claim, scaled, _CHEAP_SIMPLEX_BUDGET)
    hidden = "rounding hides the KKT conditions at this scale"
    affordable = _cost(claim, claim.coef != 0) <= _AFFORDABLE
    optimum = _neighboring_optimum(problem) if affordable else None
    if optimum is not None:
        certificate, _ = _with_exact_uniqueness(certificate, problem, optimum)
        near = measure_nearness(problem, optimum, certificate.unique, tolerance)
        negligible = near.noiseless and near.small_where_penalized
        if near.same_fit and (near.distance <= LARGEST_EXCUSE or negligible):
            reason = f"{hidden}, but the coefficients match an optimum found in exact arithmetic"
            return replace(certificate, reason=reason)

    residual = problem.rounded(problem.residual(problem.candidate))
    strict = _by_kkt(claim, scaled, floating.measure_kkt(claim, scaled, residual), tolerance, False)
    if not strict.optimal:
        return replace(strict, unique=certificate.unique, unique_reason=certificate.unique_reason)
    if optimum is not None and certificate.unique and not near.small_where_penalized:
        reason = f"variable {near.farthest} is a relative {near.distance:.2g} from the only optimum"
        return replace(certificate, optimal=False, worst_variable=near.farthest, reason=reason)
    return replace(certificate, optimal=None, reason=f"{hidden}; {_ASK_FOR_EXACT}")


def _neighboring_optimum(problem: RationalProblem) -> Solution | None:
    """An exact optimum with the candidate's signs, or nearly: rounding can tip a tie either way."""
    signs = problem.candidate_signs()
    for _ in range(_NEIGHBORING_PATTERNS):
        solution = problem.solve(signs)
        if solution.optimal:
            return solution
        kept = {j: sign for j, sign in signs.items() if j not in solution.contradicted}
        signs = kept if solution.contradicted else signs | solution.missing
    return None


def _with_uniqueness(certificate: Certificate, scaled: Scaled, kkt: Kkt) -> Certificate:
    claim = certificate.claim
    free, rank = np.count_nonzero(claim.unpenalized), len(claim.y) - (claim.intercept is not None)
    if free > rank or not scaled.norms[claim.unpenalized].all():
        reason = "the unpenalised columns are linearly dependent"
        return replace(certificate, unique=False, unique_reason=reason)
    if floating.proves_uniqueness(claim, scaled, kkt):
        reason = "the columns that can be non-zero at an optimum are linearly independent"
        return replace(certificate, unique=True, unique_reason=reason)
    if _cost(claim, (claim.coef != 0) | (kkt.excess >= -kkt.error)) <= _CHEAP:
        problem = RationalProblem(claim, scaled, _CHEAP_SIMPLEX_BUDGET)
        with suppress(BudgetExceeded):
            if (optimum := _neighboring_optimum(problem)) is not None:
                return _with_exact_uniqueness(certificate, problem, optimum)[0]
    reason = f"the columns at their bounds are dependent, or nearly so; {_ASK_FOR_EXACT}"
    return replace(certificate, unique_reason=reason)


def _with_exact_uniqueness(
    certificate: Certificate, problem: RationalProblem, optimum: Solution
) -> tuple[Certificate, Sparse | None]:
    try:
        second = problem.second_solution(optimum)
    except BudgetExceeded:
        reason = "the linear program for the columns at their bounds ran past its budget"
        return replace(certificate, unique_reason=reason), None
    found = "no other point has the optimum's fit and penalty"
    if second is not None:
        moved = sorted(j for j in second if second[j] != optimum.coef.get(j, 0))
        found = f"a second solution differs in these variables: {variable_list(moved, None)}"
    reason = f"in exact arithmetic {found}"
    return replace(certificate, unique=second is None, unique_reason=reason), second


def _dense(coef: Sparse, claim: Claim) -> tuple[Fraction, ...]:
    dense = [Fraction(0)] * len(claim.coef)
    for j, value in coef.items():
        dense[j] = as_fraction(value)
    return tuple(dense)
