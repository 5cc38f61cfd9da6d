"""From an engine's answer to a certified one, by exact arithmetic where floats fall short."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rartheory.certificates import Certificate, Claim, reasons
from rartheory.certificates.checker import certify_claim
from rartheory.certificates.dependence import Redundant, redundant_columns
from rartheory.certificates.evidence import Evidence
from rartheory.certificates.proof.floating import norm
from rartheory.certificates.proof.gap import singular_value_floor
from rartheory.certificates.proof.integers import BudgetExceeded
from rartheory.certificates.proof.rational import Point
from rartheory.certificates.search import SEARCH_BUDGET
from rartheory.errors import CertificationError, InputError, RoundingWarning
from rartheory.numerics.columns import DEPENDENCE, EPS
from rartheory.solvers._engines.active_set import NEARLY_DEPENDENT
from rartheory.solvers._engines.rounding import cancelling_floats, nearest_floats

Solve = Callable[[Claim], Claim]
"""An engine: the same problem, with its answer in place of the coefficients."""

# The exact work that an answer which is already certified may get: a second or two.
_REFINING_BUDGET = 5 * 10**7
# And the work that it may get only to see whether its intercept is exactly 0.
_INTERCEPT_WORK = 10**6
# A term below this share of the whole fit may be the rounding error of an exact 0. It is a tenth of
# the checker's tolerance.
_DUST = 1e-9


@np.errstate(all="ignore")
def certified_solution(answer: Claim, solve: Solve, exact: bool = False) -> Certificate:
    """The certificate of this answer, or of a better one, which its ``claim`` then holds."""
    first, evidence = certify_claim(answer)
    fallbacks = []
    for candidate in _candidates(first, evidence, solve):
        if candidate is None or not _is_finite(candidate):
            continue
        is_first = candidate is answer and not exact
        found, facts = (first, evidence) if is_first else certify_claim(candidate, exact)
        if found.optimal or (found.optimal_if_dependent and _leaves_out_copies(facts)):
            return found
        if found.optimal_if_dependent:
            fallbacks.append(found)
    if fallbacks:
        return min(fallbacks, key=lambda found: math.inf if found.gap is None else found.gap)
    if evidence.optimum is None:
        raise CertificationError(f"the answer could not be certified: {first.reason}")
    raise CertificationError(
        "the answer could not be certified: the optimum was found in exact arithmetic, but its "
        "terms cancel so far that no floats keep its objective. Centre the columns, or use "
        "orthogonal polynomials"
    )


def is_accepted(certificate: Certificate) -> bool:
    return bool(certificate.optimal or certificate.optimal_if_dependent)


def rounding_copies(evidence: Evidence, variables: Sequence[int]) -> list[Redundant]:
    """Those of the variables that add nothing but rounding errors to earlier ones."""
    found = redundant_columns(evidence.claim, evidence.scaled, variables)
    return [redundant for redundant in found if _is_copy(evidence.claim, redundant)]


def _leaves_out_copies(evidence: Evidence) -> bool:
    claim = evidence.claim
    return all(_is_copy(claim, r) and not claim.coef[r.variable] for r in evidence.redundant)


def _is_copy(claim: Claim, found: Redundant) -> bool:
    if found.distance <= DEPENDENCE:
        return True
    # A copy that has been through a file or another program keeps only about twelve digits.
    pair = [found.variable, *found.partners]
    return len(pair) == 2 and bool(np.ptp(claim.X[:, pair], axis=0).all())


def _candidates(first: Certificate, evidence: Evidence, solve: Solve) -> Iterator[Claim | None]:
    """Answers to try, the most sensible first."""
    answer = evidence.claim
    if first.dependent or not first.optimal:
        yield _without_copies(evidence, np.flatnonzero(answer.coef).tolist(), solve)
    is_settled = first.optimal and (
        _is_one_of_a_tie(first, evidence) or not _is_worth_refining(evidence)
    )
    if first.optimal_if_dependent or is_settled:
        yield answer
    try:
        optimum = evidence.find_optimum(_REFINING_BUDGET if first.optimal else SEARCH_BUDGET)
    except BudgetExceeded:
        yield from (_without_dust(evidence), answer)
        return
    yield _without_copies(evidence, sorted(optimum.coef), solve)
    rounded = nearest_floats(evidence.problem, optimum)
    yield from (_without_new_dust(evidence, optimum, rounded), rounded)
    if _is_finite(rounded):
        yield cancelling_floats(evidence.problem, optimum)
    if first.optimal:
        yield answer
    spare = redundant_columns(answer, evidence.scaled, _cheapest_first(evidence, optimum.coef))
    yield solved_without(answer, [found.variable for found in spare], solve)


def _without_copies(evidence: Evidence, support: list[int], solve: Solve) -> Claim | None:
    copies = rounding_copies(evidence, _cheapest_first(evidence, support))
    return solved_without(evidence.claim, [found.variable for found in copies], solve)


def _cheapest_first(evidence: Evidence, variables: Iterable[int]) -> list[int]:
    return sorted(variables, key=lambda j: (evidence.scaled.bounds[j], j))


def solved_without(claim: Claim, variables: list[int], solve: Solve) -> Claim | None:
    """An answer that leaves these variables out."""
    if not variables:
        return None
    with suppress(CertificationError, InputError):
        smaller = certified_solution(solve(leaving_out(claim, variables)), solve)
        return replace(smaller.claim, weights=claim.weights)
    return None


def leaving_out(claim: Claim, variables: Iterable[int]) -> Claim:
    weights = claim.weights.copy()
    weights[list(variables)] = math.inf
    return replace(claim, weights=weights)


def _is_one_of_a_tie(certificate: Certificate, evidence: Evidence) -> bool:
    """Whether the exact optimum prefers other columns only for the last digits of their weights.

    The engine's choice then stands, since it does not depend on units.
    """
    claim, sizes = evidence.claim, evidence.scaled.contributions
    if certificate.unique or not evidence.optimum:
        return False
    support = np.flatnonzero(claim.coef)
    return bool(
        evidence.optimum.coef.keys() - set(support.tolist())
        and sizes[support].min(initial=math.inf) > _DUST * sizes.sum()
        and singular_value_floor(evidence.scaled, support) >= NEARLY_DEPENDENT
    )


def _is_worth_refining(evidence: Evidence) -> bool:
    """Whether floats leave the coefficients in doubt, or one of them may be exactly 0."""
    claim, bounds, curvature = evidence.claim, evidence.bounds, evidence.curvature
    if evidence.optimum and not (bounds and bounds.is_near(evidence.tolerance, evidence.violation)):
        return True
    sizes = evidence.scaled.contributions
    if evidence.optimum:
        if evidence.problem.candidate.keys() - evidence.optimum.coef.keys():
            return True
    else:
        error = curvature.coefficient_error if curvature else _DUST * sizes.sum()
        if (sizes[claim.coef != 0] <= error).any():
            return True
    faint = 0 < abs(claim.intercept or 0) <= _DUST * evidence.intercept.magnitude
    return faint and evidence.work <= _INTERCEPT_WORK


def _without_dust(evidence: Evidence) -> Claim | None:
    """With zeros for the coefficients that are no larger than their rounding errors."""
    claim, sizes = evidence.claim, evidence.scaled.contributions
    dust = (claim.coef != 0) & (sizes <= DEPENDENCE * sizes.sum())
    return replace(claim, coef=np.where(dust, 0.0, claim.coef)) if dust.any() else None


def _without_new_dust(evidence: Evidence, optimum: Point, rounded: Claim) -> Claim | None:
    """A variable that only the last bit of λ or y lets in stays out, as the engine left it."""
    faint = evidence.problem.contributions(optimum.coef) <= 16 * EPS * norm(evidence.scaled.y)
    dust = faint & (evidence.claim.coef == 0) & (rounded.coef != 0)
    return replace(rounded, coef=np.where(dust, 0.0, rounded.coef)) if dust.any() else None


def _is_finite(claim: Claim) -> bool:
    return bool(np.isfinite(claim.coef).all()) and math.isfinite(claim.intercept or 0)


def warn_of_dependence(
    variables: Sequence[int], names: Sequence[str] | None, intercept: bool
) -> None:
    if variables:
        advice = "the data cannot tell their effects apart, so drop those that repeat others"
        if len(variables) == 1:
            advice = "the data cannot tell its effect from the intercept, so drop it"
        message = f"{reasons.dependent(variables, names, intercept)}; {advice}"
        warnings.warn(message, RoundingWarning, stacklevel=3)
