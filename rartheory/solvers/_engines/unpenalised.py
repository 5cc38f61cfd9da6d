"""Unpenalised columns that repeat others. Fitting them all would fit their rounding errors."""

import math

import numpy as np

from rartheory.certificates import Certificate, Claim
from rartheory.certificates.checker import DEFAULT_TOLERANCE, certify_claim
from rartheory.certificates.dependence import is_exact, redundant_columns
from rartheory.certificates.evidence import Evidence
from rartheory.designs import in_floats
from rartheory.solvers._engines.problem import ScaledProblem
from rartheory.solvers._engines.repair import (
    Solve,
    is_accepted,
    rounding_copies,
    solved_without,
)
from rartheory.solvers._engines.ties import preferred_basis


def unpenalised_copies(claim: Claim, problem: ScaledProblem) -> tuple[list[int], tuple[int, ...]]:
    """Those that add nothing but rounding errors, and the columns to name for it."""
    if _are_independent(problem):
        return [], ()
    with np.errstate(all="ignore"):
        evidence = Evidence(claim, DEFAULT_TOLERANCE)
        order = problem.variables[[*problem.unpenalised, *problem.redundant]]
        copies = rounding_copies(evidence, order.tolist())
    spanning = problem.n - (claim.intercept is not None)
    inexact = [
        c for c in copies if len(c.partners) < spanning and not is_exact(evidence.problem, c)
    ]
    named = sorted({j for copy in inexact for j in (copy.variable, *copy.partners)})
    return [copy.variable for copy in copies], tuple(named)


def aliased(claim: Claim, problem: ScaledProblem) -> list[int]:
    """All that the checker calls dependent on the others. The best separated ones are kept."""
    if _are_independent(problem):
        return []
    free = np.union1d(problem.unpenalised, problem.redundant)
    order = preferred_basis(problem.columns(free), problem.variables[free]).order
    with np.errstate(all="ignore"):
        scaled = Evidence(claim, DEFAULT_TOLERANCE).scaled
        found = redundant_columns(claim, scaled, problem.variables[free[order]].tolist())
        return [redundant.variable for redundant in found]


def without_aliased(claim: Claim, solve: Solve) -> Certificate | None:
    """A fit that leaves those out, if there are any and the checker accepts it. X is finite."""
    if np.count_nonzero(claim.unpenalized) < 2 or not claim.lam:
        return None
    X, y = in_floats(claim.X), np.asarray(claim.y, float)
    weights = np.where(claim.unpenalized, 0, math.inf)
    problem = ScaledProblem(X, y, weights, claim.intercept is not None, is_finite=True)
    return certified_without(claim, aliased(claim, problem), solve)


def certified_without(claim: Claim, variables: list[int], solve: Solve) -> Certificate | None:
    """A fit that leaves these out, if the checker accepts it for the whole problem."""
    if (answer := solved_without(claim, variables, solve)) is None:
        return None
    found = certify_claim(answer)[0]
    return found if is_accepted(found) else None


def _are_independent(problem: ScaledProblem) -> bool:
    return not problem.redundant.size and problem.is_well_conditioned(problem.unpenalised)
