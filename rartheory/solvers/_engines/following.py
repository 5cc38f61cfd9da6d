"""A whole path: in floating point where that can be trusted, and otherwise in rationals."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray
from rartheory.certificates import Certificate, Claim
from rartheory.certificates.checker import DEFAULT_TOLERANCE, certify_claim
from rartheory.certificates.dependence import is_exact
from rartheory.certificates.evidence import Evidence
from rartheory.certificates.proof.integers import BudgetExceeded
from rartheory.certificates.proof.rational import as_float, rational
from rartheory.certificates.search import SEARCH_BUDGET
from rartheory.designs import Design
from rartheory.errors import CertificationError, InputError
from rartheory.solvers._engines.active_set import NEARLY_DEPENDENT
from rartheory.solvers._engines.audit import DRIFT_NOISES, knot_table
from rartheory.solvers._engines.exact_path import trace_exactly, tracing_work
from rartheory.solvers._engines.homotopy import step_limit, trace
from rartheory.solvers._engines.pivoting import Knot
from rartheory.solvers._engines.problem import ScaledProblem, rounding_noises
from rartheory.solvers._engines.repair import is_accepted, rounding_copies

# Floating point is trusted while the fit's terms are at most this many times y, and while each
# bound that keeps a variable out is this many times the rounding error in its correlation.
_CANCELLATION, _BOUND_OVER_NOISE = 1e4, 1e5
# The columns' means cancel only in the intercept, of which tuning needs far fewer digits.
_OFFSETS_IN_TUNING = 1e-5
_DUST = 1e-11
_CHEAP_WORK = 10**8


@dataclass(frozen=True)
class Ends:
    """Where a path stops; `lasso_path` has the meanings."""

    lam_min: float
    ratio: float
    max_active: float
    max_steps: int
    is_for_tuning: bool = False


@dataclass(frozen=True)
class Knots:
    """A path's table. Points need checking against ``problem`` where λ is below ``trusted``."""

    lams: FloatArray
    variables: IndexArray
    values: FloatArray
    intercepts: FloatArray
    trusted: float
    problem: Claim | None = None
    dependent: tuple[int, ...] = ()
    approximate: bool = False  # floats may have lost knots, and rationals would take too long


def follow(X: Design, y: FloatArray, weights: FloatArray, intercept: bool, ends: Ends) -> Knots:
    claim = Claim(X, y, Fraction(1), weights, np.zeros(weights.size), 0.0 if intercept else None)
    problem = ScaledProblem(X, y, weights, intercept)
    copies, dependent = _unpenalised_copies(claim, problem)
    if copies:
        claim = replace(claim, weights=weights.copy())
        claim.weights[copies] = math.inf
        problem = ScaledProblem(X, y, claim.weights, intercept)
    return replace(_trusted_knots(claim, problem, ends), problem=claim, dependent=dependent)


def _unpenalised_copies(claim: Claim, problem: ScaledProblem) -> tuple[list[int], tuple[int, ...]]:
    """Unpenalised columns that add nothing but rounding errors, and those to name for it."""
    kept, spare = problem.unpenalised, problem.redundant
    if not spare.size and problem.is_well_conditioned(kept):
        return [], ()
    with np.errstate(all="ignore"):
        evidence = Evidence(claim, DEFAULT_TOLERANCE)
        copies = rounding_copies(evidence, problem.variables[[*kept, *spare]].tolist())
    spanning = problem.n - (claim.intercept is not None)
    inexact = [
        c for c in copies if len(c.partners) < spanning and not is_exact(evidence.problem, c)
    ]
    named = sorted({j for copy in inexact for j in (copy.variable, *copy.partners)})
    return [copy.variable for copy in copies], tuple(named)


def _trusted_knots(claim: Claim, problem: ScaledProblem, ends: Ends) -> Knots:
    try:
        knots, faint, strained, has_dust = _in_floats(problem, ends)
    except CertificationError as error:
        with suppress(BudgetExceeded):
            return _in_rationals(claim, ends, SEARCH_BUDGET)
        raise CertificationError(
            f"{error}, and too many for exact arithmetic. Centre them, raise lam_min, or fit one λ"
        ) from None
    # A variable that is still out at the end may be exactly dependent, which a certificate shows.
    sound = not (strained.any() or faint[:-1].any())
    if sound and (not faint[-1] or _certificate(claim, knots, -1).optimal):
        return replace(knots, trusted=math.inf) if has_dust else knots
    sizes = np.count_nonzero(knots.values, axis=1).tolist()
    work = tracing_work(problem.n, problem.variables.size, sizes)
    doubtful, checked = np.flatnonzero(faint | strained), replace(knots, trusted=math.inf)
    samples = (_certificate(claim, knots, k) for k in {doubtful[0], doubtful[-1]})
    if work > _CHEAP_WORK and all(map(is_accepted, samples)):
        return checked
    with suppress(BudgetExceeded):
        if work <= SEARCH_BUDGET:
            return _in_rationals(claim, ends, SEARCH_BUDGET)
    return replace(checked, approximate=True)


class _FloatPath(NamedTuple):
    knots: Knots
    faint: NDArray[np.bool_]  # at these knots rounding could hide a variable that should enter
    strained: NDArray[np.bool_]  # at these the columns in the model are nearly dependent
    has_dust: bool  # an unpenalised value may be exactly 0


def _in_floats(problem: ScaledProblem, ends: Ends) -> _FloatPath:
    floor = problem.level(ends.lam_min)
    traced = trace(
        problem, floor, floor_ratio=ends.ratio, max_active=ends.max_active, max_steps=ends.max_steps
    )
    levels, positions, table = knot_table(traced)
    used = table.any(axis=0)
    if not used.all():
        positions, table = positions[used], table[:, used]
    sizes = np.abs(table)
    totals = sizes.sum(axis=1)
    noises = rounding_noises(totals)

    never = problem.penalties.copy()
    never[positions] = never[problem.unpenalised] = math.inf
    penalties = problem.penalties[positions]
    out = np.broadcast_to(np.where(penalties > 0, penalties, math.inf), table.shape)
    least = out.min(axis=1, where=table == 0, initial=never.min(initial=math.inf))
    with np.errstate(all="ignore"):
        faint = levels * least < _BOUND_OVER_NOISE * noises
    if traced[-1].members.size == problem.n - problem.has_intercept and not levels[-1]:
        faint[-1] = False  # The fit is y itself, so nothing is left to enter.
    offsets = problem.offsets(positions)
    magnitudes = sizes @ (1 + offsets * (_OFFSETS_IN_TUNING if ends.is_for_tuning else 1))
    strained = magnitudes > _CANCELLATION
    strained |= problem.independence < NEARLY_DEPENDENT or problem.redundant.size > 0

    free = sizes[:, penalties == 0]
    has_dust = bool(((free > 0) & (free <= _DUST * (1 + totals)[:, None])).any())
    values = problem.coefficients(positions, table)
    lams = problem.lams(levels)
    if levels[-1] <= floor:
        lams[-1] = min(ends.lam_min, math.nextafter(lams[-2], 0)) if lams.size > 1 else ends.lam_min
    trusted = _least_trusted_lam(problem, traced, lams, float(rounding_noises(magnitudes).max()))
    # A KKT violation that rounding hides can cost as large a share of the objective.
    with np.errstate(all="ignore"):
        blurred = DRIFT_NOISES * noises.max() / least.min() / DEFAULT_TOLERANCE
        if blurred > levels[-1]:
            trusted = max(trusted, _lam_at(blurred, levels, lams))
    intercepts = problem.intercepts(positions, values)
    knots = Knots(lams, problem.variables[positions], values, intercepts, trusted)
    return _FloatPath(knots, faint, strained, has_dust)


def _lam_at(level: float, levels: FloatArray, lams: FloatArray) -> float:
    return float(lams[0] * (level / levels[0])) if level < levels[0] else math.inf


def _least_trusted_lam(
    problem: ScaledProblem, traced: list[Knot], lams: FloatArray, noise: float
) -> float:
    """Below it the fit is so nearly exact that its rounding error could show in the objective."""
    needed = 10 * noise**2 / DEFAULT_TOLERANCE
    for lam, (level, members, values) in zip(lams[::-1], reversed(traced), strict=True):
        residual = problem.residual(members, values)
        objective = residual @ residual + 2 * level * (problem.penalties[members] @ np.abs(values))
        if objective >= needed:
            # The optimal objective is concave in λ, so it falls no faster than λ does.
            return 0.0 if lam == lams[-1] else float(lam * needed / objective)
    return math.inf


def _certificate(claim: Claim, knots: Knots, k: int) -> Certificate:
    coef = np.zeros(claim.coef.size)
    coef[knots.variables] = knots.values[k]
    intercept = None if claim.intercept is None else float(knots.intercepts[k])
    point = replace(claim, lam=Fraction(knots.lams[k]), coef=coef, intercept=intercept)
    return certify_claim(point)[0]


def _in_rationals(claim: Claim, ends: Ends, budget: int) -> Knots:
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
