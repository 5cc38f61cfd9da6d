"""From the evidence to a verdict. docs/certificates.md has the same decisions as a table."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq

from rartheory.arrays import MatrixLike, VectorLike, as_nonnegative
from rartheory.certificates import nearness, reasons
from rartheory.certificates.claim import Claim, Fit, read_claim, read_statement, refuse_settings
from rartheory.certificates.dependence import DEPENDENCE
from rartheory.certificates.evidence import Evidence
from rartheory.certificates.proof import floating
from rartheory.certificates.proof.integers import SIMPLEX_BUDGET, BudgetExceeded
from rartheory.certificates.proof.rational import Point, Sparse, as_fraction, rational, sign_of
from rartheory.certificates.proof.uniqueness import second_solution
from rartheory.certificates.result import Certificate
from rartheory.certificates.search import SEARCH_BUDGET, solve_pattern, solving_work
from rartheory.certificates.statement import Statement
from rartheory.certificates.stationarity import certify_stationary
from rartheory.errors import InputError
from rartheory.memory import within_memory
from rartheory.rationals import RealLike

# About √eps: far above the rounding of an ordinary fit, and far below any statistical error.
DEFAULT_TOLERANCE = 1e-8

# Without exact=True, one solve in rationals that a verdict can do without may take this much work.
_CHEAP_SOLVE = 10**6
# The same for a search for the optimum: a fortieth of `SEARCH_BUDGET`, or a second or two.
_CHEAP_SEARCH = 5 * 10**7
# The same for the linear program that looks for a second solution.
_CHEAP_SIMPLEX = 10**7


class _Optimality(NamedTuple):
    optimal: bool | None
    reason: str
    worst_variable: int | None
    gap: fmpq | None = None
    fits_exactly: bool = False
    optimal_if_dependent: bool = False


class _Uniqueness(NamedTuple):
    unique: bool | None
    reason: str
    second: Sparse | None = None


@within_memory()
def certify(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike | Fit,
    lam: RealLike | None = None,
    weights: VectorLike | None = None,
    exact: bool = False,
    *,
    intercept: RealLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Certificate:
    """Check that coefficients solve a weighted lasso, and whether they alone do.

    The objective is ``‖y − Xb‖²/(2n) + λ Σ w_j |b_j|``. In X, y, λ and the weights a float means
    its binary value; a Fraction or a string such as "1/3" is taken exactly.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    coef : array_like or a fit
        The candidate. Only an exact 0 counts as zero. A fit brings its own λ and intercept, and
        its method gives the weights for these data; for RAR+ they are step 3's, with the variables
        that the fit's step 2 added. One with MC+ is checked for stationarity. For a refit, both
        the penalised fit and least squares on its variables are checked.
    lam : float, optional
        The penalty λ, unless a fit is given.
    weights : array_like, optional
        p weights from 0 to ∞, used as given: 0 leaves a variable unpenalised, and ∞ excludes it.
        All 1 by default.
    exact : bool, default False
        Also prove in rationals that an optimum has the candidate's sign pattern, and lies within
        the tolerance.
    intercept : float, optional
        The candidate's unpenalised intercept; None for a problem without one.
    tolerance : float, default 1e-8
        Relative, so rescaling X, y or one column changes no verdict.

    Returns
    -------
    Certificate
        The verdict and its evidence.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.certify(X, y, [8 / 3, 1 / 6], "1/3", exact=True).exact_coef
    (Fraction(8, 3), Fraction(1, 6))
    >>> rt.certify(X, y, [3, 0], 1).optimal
    False
    """
    if isinstance(coef, Fit):
        refuse_settings(lam=lam, weights=weights, intercept=intercept)
        return certify_statement(*read_statement(X, y, coef), exact, tolerance)
    return certify_claim(read_claim(X, y, coef, lam, weights, intercept), exact, tolerance)[0]


def certify_statement(
    X: MatrixLike, y: VectorLike, own: Statement, exact: bool, tolerance: float
) -> Certificate:
    """A fit's last step, and any refit, from what `read_statement` returns."""
    if own.penalized is not None:
        first = certify_statement(X, y, own.penalized, exact, tolerance)
        refit = certify_statement(X, y, replace(own, penalized=None), exact, tolerance)
        if first.optimal is False:
            return replace(first, reason=reasons.before_refit(first.reason))
        if refit.optimal is False:
            return replace(refit, reason=reasons.of_refit(refit.reason))
        # The refit's own verdict stands only if its variables are known to be the right ones.
        found = refit if first.optimal else first
        found = replace(found, reason=reasons.with_refit(first.reason, refit.reason))
        if first.unique:
            return found
        return replace(found, unique=first.unique, unique_reason=first.unique_reason)
    claim = read_claim(X, y, own.coef, own.lam, own.weights, own.intercept)
    claim = replace(claim, given_weights=own.unscaled_weights)
    if own.concavity is None:
        found = certify_claim(claim, exact, tolerance)[0]
    elif exact:
        raise InputError("this fit has a concave penalty, and exact proofs are for ℓ1 only")
    else:
        found = certify_stationary(claim, own.concavity, own.scad, _as_tolerance(tolerance))
    if not own.stray_intercept:
        return found
    return replace(
        found,
        optimal=False,
        reason=f"the fit holds an intercept of {own.stray_intercept:.6g}, but its problem has none",
        worst_variable=None,
        gap=None,
        stationary=None if found.stationary is None else False,
    )


def _as_tolerance(given: float) -> float:
    if (tolerance := as_nonnegative(given, "tolerance")) > 0.1:
        raise InputError(f"tolerance is {tolerance:g}; it is relative, and at most 0.1")
    return tolerance


@np.errstate(all="ignore")
def certify_claim(
    claim: Claim, exact: bool = False, tolerance: float = DEFAULT_TOLERANCE
) -> tuple[Certificate, Evidence]:
    tolerance = _as_tolerance(tolerance)
    evidence = Evidence(claim, tolerance)
    violation = evidence.violation.value
    if (intruders := np.flatnonzero(claim.excluded & (claim.coef != 0))).size:
        worst, violation = int(intruders[0]), 1.0
        found = _Optimality(False, reasons.excluded(worst), worst)
    else:
        found = _by_pattern(evidence) if exact else _by_gap(evidence)

    has_optimum = found.optimal or found.optimal_if_dependent or evidence.optimum is not None
    uniqueness = _Uniqueness(None, reasons.NO_OPTIMUM)
    if has_optimum:
        uniqueness = _uniqueness(evidence, found, exact)
    proved = evidence.optimum if exact else None
    certificate = Certificate(
        optimal=found.optimal,
        unique=uniqueness.unique,
        violation=violation,
        worst_variable=found.worst_variable,
        reason=found.reason,
        unique_reason=uniqueness.reason,
        objective=floating.objective(claim, evidence.scaled, evidence.kkt),
        tolerance=tolerance,
        exact=exact,
        claim=claim,
        exact_coef=_dense(proved.coef, claim) if proved else None,
        exact_intercept=(
            as_fraction(proved.residual.mean) if proved and claim.intercept is not None else None
        ),
        second_solution=_dense(uniqueness.second, claim) if exact and uniqueness.second else None,
        gap=None if found.gap is None else evidence.in_objective_units(found.gap),
        fits_exactly=found.fits_exactly,
        dependent=_dependent(evidence) if has_optimum else (),
        optimal_if_dependent=found.optimal_if_dependent,
    )
    return certificate, evidence


def _by_gap(evidence: Evidence) -> _Optimality:
    violation, tolerance = evidence.violation, evidence.tolerance

    def accepted(near: nearness.Nearness) -> _Optimality:
        reason = reasons.within(violation, near, tolerance)
        return _Optimality(True, reason, violation.variable, near.gap, near.misfit is not None)

    if violation.value > tolerance:
        # Centring magnifies a nearly constant column's rounding errors into a violation.
        if evidence.is_nearly_constant(violation.variable) and (found := _if_dependent(evidence)):
            return found
        return _Optimality(False, reasons.violates(violation, tolerance), violation.variable)
    bounds = evidence.bounds
    if bounds and bounds.is_near(tolerance, violation):
        return accepted(bounds)
    if not violation.hidden[~evidence.claim.unpenalized].any():
        # No objective is below 0, and least squares has no signs to get wrong.
        objective = evidence.problem.candidate_objective[0]
        if nearness.is_zero(evidence.problem, objective, evidence.problem.candidate):
            return _Optimality(True, reasons.FITS_EXACTLY, violation.variable, objective, True)

    if bounds and bounds.keeps_objective(tolerance):
        otherwise: _Optimality | None = accepted(bounds)
    else:
        otherwise = _if_dependent(evidence)
    try:
        optimum = evidence.find_optimum(_CHEAP_SEARCH if otherwise else SEARCH_BUDGET)
    except BudgetExceeded:
        return otherwise or _Optimality(None, reasons.GAP_OVER_BUDGET, violation.variable)
    near = nearness.from_optimum(evidence.problem, optimum.coef)
    if near.is_near(tolerance, violation):
        return accepted(near)
    if undecided := _if_dependent(evidence):
        return undecided._replace(gap=near.gap)
    if near.keeps_objective(tolerance):
        return _Optimality(None, reasons.hidden(near), near.farthest, near.gap)
    return _Optimality(False, reasons.beaten(near, tolerance), near.farthest, near.gap)


def _by_pattern(evidence: Evidence) -> _Optimality:
    problem, violation, tolerance = evidence.problem, evidence.violation, evidence.tolerance
    try:
        point, contradicted = solve_pattern(problem, SIMPLEX_BUDGET)
    except BudgetExceeded:
        return _Optimality(None, reasons.PATTERN_OVER_BUDGET, violation.variable)
    if not point.optimal or problem.signs(point.coef) != problem.signs(problem.candidate):
        worst = (contradicted or list(point.missing))[0]
        return _Optimality(False, reasons.contradicted(worst, bool(contradicted)), worst)
    evidence.optimum = point
    near = nearness.from_optimum(problem, point.coef)
    optimal: bool | None = near.is_near(tolerance, violation, strictly=True)
    meets_kkt = violation.value <= tolerance
    if not optimal and (meets_kkt or evidence.is_nearly_constant(violation.variable)):
        if undecided := _if_dependent(evidence):
            return undecided._replace(gap=near.gap)
        if (
            meets_kkt
            and near.keeps_objective(tolerance)
            and _uniqueness_of_optimum(evidence, True).second
        ):
            optimal = None
    reason = reasons.of_pattern(near, optimal, tolerance)
    return _Optimality(optimal, reason, near.farthest, near.gap, near.misfit is not None)


def _if_dependent(evidence: Evidence) -> _Optimality | None:
    """Undecided, if the candidate is optimal once the redundant columns may not move.

    Only their rounding errors then part it from the exact optimum, which either fits those errors
    or cancels too much for floats to hold.
    """
    if not (held := [found.variable for found in evidence.redundant]):
        return None
    try:
        fixed = certify_claim(evidence.claim.holding(held), False, evidence.tolerance)[0]
    except OverflowError:
        return None  # Their share of the fit is beyond floating point.
    if not (fixed.optimal or fixed.optimal_if_dependent):
        return None
    reason = reasons.optimal_if_dependent(_dependence(evidence))
    return _Optimality(None, reason, None, None, fixed.fits_exactly, optimal_if_dependent=True)


def _uniqueness(evidence: Evidence, found: _Optimality, exact: bool) -> _Uniqueness:
    proved = _uniqueness_of_optimum(evidence, True) if exact else _cheap_uniqueness(evidence)
    if proved.unique is False:
        return proved
    if evidence.redundant:
        return _Uniqueness(None, _dependence(evidence))
    if proved.unique and found.optimal and evidence.optimum and not evidence.curvature:
        distance = nearness.from_optimum(evidence.problem, evidence.optimum.coef).distance
        if distance > max(nearness.CLOSE, math.sqrt(evidence.tolerance)):
            return _Uniqueness(None, reasons.FAR_FROM_ONLY_SOLUTION)
    may_tie = proved.unique and evidence.claim.has_rounded_weights and not evidence.curvature
    if may_tie and (tied := _tied(evidence)):
        return _Uniqueness(None, reasons.tied(tied, evidence.claim.names))
    return proved


def _tied(evidence: Evidence) -> list[int]:
    """Variables that could trade places at no cost, but for the rounding of their weights."""
    problem, optimum = evidence.problem, evidence.optimum
    assert optimum is not None
    zeros = [j for j in evidence.at_bounds.tolist() if j not in optimum.coef and problem.bound(j)]
    products = problem.products(zeros, optimum.residual) if zeros else {}
    share = 1 - rational(DEPENDENCE)
    near = {j: sign_of(products[j]) for j in zeros if abs(products[j]) >= share * problem.bound(j)}
    with suppress(BudgetExceeded):
        if near != optimum.tight and (
            second := second_solution(problem, replace(optimum, tight=near), _CHEAP_SIMPLEX)
        ):
            return _moved(optimum, second)
    return []


def _moved(optimum: Point, second: Sparse) -> list[int]:
    return sorted(j for j in second if second[j] != optimum.coef.get(j, 0))


def _cheap_uniqueness(evidence: Evidence) -> _Uniqueness:
    claim = evidence.claim
    if evidence.curvature:
        return _Uniqueness(True, reasons.INDEPENDENT)
    free, rank = np.count_nonzero(claim.unpenalized), len(claim.y) - (claim.intercept is not None)
    if free > rank or not evidence.scaled.norms[claim.unpenalized].all():
        return _Uniqueness(False, reasons.FREE_DEPENDENT)
    if solving_work(len(claim.y), evidence.at_bounds.size) <= _CHEAP_SOLVE:
        with suppress(BudgetExceeded):
            evidence.find_optimum(_CHEAP_SEARCH)
    if evidence.optimum:
        return _uniqueness_of_optimum(evidence, False)
    if evidence.free_basis.size < free:
        return _Uniqueness(False, reasons.FREE_DEPENDENT)
    return _Uniqueness(None, reasons.UNTRIED_TIES)


def _uniqueness_of_optimum(evidence: Evidence, exact: bool) -> _Uniqueness:
    optimum = evidence.optimum
    assert optimum is not None
    try:
        second = second_solution(
            evidence.problem, optimum, SIMPLEX_BUDGET if exact else _CHEAP_SIMPLEX
        )
    except BudgetExceeded:
        return _Uniqueness(None, reasons.TIES_OVER_BUDGET)
    if second is None:
        return _Uniqueness(True, reasons.ONLY_SOLUTION)
    reason = reasons.second_solution(_moved(optimum, second), evidence.claim.names)
    return _Uniqueness(False, reason, second)


def _dependent(evidence: Evidence) -> tuple[int, ...]:
    return tuple(
        sorted({j for found in evidence.redundant for j in (found.variable, *found.partners)})
    )


def _dependence(evidence: Evidence) -> str:
    claim = evidence.claim
    return reasons.dependent(_dependent(evidence), claim.names, claim.intercept is not None)


def _dense(coef: Sparse, claim: Claim) -> tuple[Fraction, ...]:
    dense = [Fraction(0)] * len(claim.coef)
    for j, value in coef.items():
        dense[j] = as_fraction(value)
    return tuple(dense)
