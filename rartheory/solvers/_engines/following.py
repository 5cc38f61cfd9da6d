"""A whole path: in floating point where that can be trusted, and otherwise in rationals."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray
from rartheory.certificates import Certificate, Claim
from rartheory.certificates.checker import DEFAULT_TOLERANCE, certify_claim
from rartheory.certificates.evidence import Evidence
from rartheory.certificates.proof.integers import BudgetExceeded
from rartheory.certificates.proof.rational import as_float, rational
from rartheory.certificates.search import SEARCH_BUDGET
from rartheory.designs import Design
from rartheory.errors import InputError
from rartheory.solvers._engines.exact_path import slowdown, trace_exactly, tracing_work
from rartheory.solvers._engines.float_path import Ends, FloatPath, Knots, in_floats
from rartheory.solvers._engines.homotopy import step_limit
from rartheory.solvers._engines.problem import ScaledProblem
from rartheory.solvers._engines.repair import is_accepted, leaving_out
from rartheory.solvers._engines.unpenalised import unpenalised_copies

CHEAP_WORK = 10**8
"""A path in rationals that takes a second or two."""


def path_claim(X: Design, y: FloatArray, weights: FloatArray, intercept: bool) -> Claim:
    """The problem at λ = 1, from which every other λ follows."""
    return Claim(X, y, Fraction(1), weights, np.zeros(weights.size), 0.0 if intercept else None)


def follow(X: Design, y: FloatArray, weights: FloatArray, intercept: bool, ends: Ends) -> Knots:
    claim = path_claim(X, y, weights, intercept)
    problem = ScaledProblem(X, y, weights, intercept)
    copies, dependent = unpenalised_copies(claim, problem)
    if copies:
        claim = leaving_out(claim, copies)
        problem = ScaledProblem(X, y, claim.weights, intercept)
    return replace(_trusted_knots(claim, problem, ends), problem=claim, dependent=dependent)


def _trusted_knots(claim: Claim, problem: ScaledProblem, ends: Ends) -> Knots:
    found = in_floats(problem, ends)
    if found.is_sound and (not found.faint[-1] or _certificate(claim, found.knots, -1).optimal):
        return found.knots
    work = exact_work(problem, found, ends)
    checked = replace(found.knots, trusted=math.inf)
    # Certifying a knot that rounding has decided would be a long search in rationals.
    if work > CHEAP_WORK and not (checked.is_cut or found.blind.any()):
        doubtful = np.flatnonzero(found.faint | found.strained)
        if all(is_accepted(_certificate(claim, checked, k)) for k in {doubtful[0], doubtful[-1]}):
            return checked
    exact = in_rationals(claim, problem, ends, work, SEARCH_BUDGET)
    return exact or replace(checked, approximate=True)


def exact_work(problem: ScaledProblem, found: FloatPath, ends: Ends) -> int:
    """About what this path would cost in rationals."""
    sizes = np.count_nonzero(found.knots.values, axis=1).tolist()
    if (found.faint[-1] or found.knots.is_cut) and not (ends.lam_min or ends.ratio):
        # In rationals it goes on until the rows or the columns run out, at the pace kept so far.
        largest = int(min(problem.n, problem.variables.size, ends.max_active))
        sizes += list(range(max(sizes), largest)) * max(len(sizes) // (max(sizes) + 1), 1)
    return tracing_work(problem.n, problem.variables.size, sizes)


def _certificate(claim: Claim, knots: Knots, k: int) -> Certificate:
    coef = np.zeros(claim.coef.size)
    coef[knots.variables] = knots.values[k]
    intercept = None if claim.intercept is None else float(knots.intercepts[k])
    point = replace(claim, lam=Fraction(knots.lams[k]), coef=coef, intercept=intercept)
    return certify_claim(point)[0]


def in_rationals(
    claim: Claim, problem: ScaledProblem, ends: Ends, work: int, budget: int
) -> Knots | None:
    """The exact path; None if the ``work`` that is expected, or that done, exceeds the budget."""
    if work > budget:
        return None
    budget //= slowdown(np.asarray(claim.X[:, problem.variables], dtype=float))
    with suppress(BudgetExceeded):
        return _exact_knots(claim, ends, budget) if work <= budget else None
    return None


def _exact_knots(claim: Claim, ends: Ends, budget: int) -> Knots:
    with np.errstate(all="ignore"):
        problem = Evidence(claim, DEFAULT_TOLERANCE).problem
    exact = trace_exactly(
        problem, rational(ends.lam_min), rational(ends.ratio), ends.max_active, budget
    )
    lams = np.array([as_float(knot.lam) for knot in exact])
    if lams.size > ends.max_steps:
        raise step_limit(ends.max_steps, lams[ends.max_steps])
    # Knots that round to one float are spread over its neighbours, upwards so that the end stays.
    for k in reversed(range(lams.size - 1)):
        lams[k] = max(lams[k], math.nextafter(lams[k + 1], math.inf))
    variables = sorted({j for knot in exact for j in knot.coef})
    values = np.array([[as_float(knot.coef.get(j, fmpq(0))) for j in variables] for knot in exact])
    intercepts = np.zeros(lams.size)
    if problem.centered:
        intercepts[:] = [as_float(problem.residual(knot.coef).mean) for knot in exact]
    if not all(np.isfinite(part).all() for part in (lams, values, intercepts)):
        raise InputError("the path falls outside the range of floating point; rescale X or y")
    return Knots(lams, np.array(variables, dtype=np.intp), values, intercepts, math.inf)
