"""The homotopy engine: short stretches of the path on few variables, each checked on all."""

import math

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import StepLimitError
from rartheory.solvers._engines.audit import audit_end, audit_stretch
from rartheory.solvers._engines.jump import jump
from rartheory.solvers._engines.pivoting import Candidates, Knot, Walker
from rartheory.solvers._engines.problem import ScaledProblem
from rartheory.solvers._engines.striding import Strider

MAX_STEPS = 100_000
_CANDIDATES = 160
_STRETCH = 96
# An entrant ranked this low shows that the ranking is out of date.
_STALE_RANK = 80


def solve_by_homotopy(problem: ScaledProblem, level: float) -> tuple[IndexArray, FloatArray]:
    """Positions and scaled coefficients of a solution at one level."""
    if problem.variables.size > _CANDIDATES and (found := jump(problem, level)):
        return found
    end = trace(problem, level, whole_path=False)[-1]
    return end.members, end.values


def trace(
    problem: ScaledProblem,
    floor: float,
    *,
    floor_ratio: float = 0,
    max_active: float = math.inf,
    max_steps: int = MAX_STEPS,
    whole_path: bool = True,
) -> list[Knot]:
    """The knots down to ``floor``. Without ``whole_path``, only the last is vouched for."""
    audit = audit_stretch if whole_path else audit_end
    knots: list[Knot] = []
    if problem.variables.size > _CANDIDATES:
        with np.errstate(all="ignore"):
            if Strider(problem, knots, floor, floor_ratio, max_active).run(max_steps):
                return knots
    walker = Walker(problem, knots)
    missed = np.empty(0, dtype=np.intp)
    while True:
        start, unfinished = len(knots), True
        lowest = max(floor, floor_ratio * knots[0].level) if knots else floor
        with np.errstate(all="ignore"):
            variables = _likely_entrants(problem, walker, missed)
            candidates = Candidates(problem, variables, walker.active)
            while unfinished and len(knots) < start + _STRETCH:
                unfinished = walker.step(candidates, lowest)
                if knots:
                    unfinished &= walker.active.size <= max_active
                    lowest = max(floor, floor_ratio * knots[0].level)
                if candidates.last_entrant >= _STALE_RANK + missed.size and len(knots) > start + 1:
                    break
            first = max(start - 1, 0)
            watched = np.concatenate([candidates.variables, walker.active.members])
            sound, entrants = audit(problem, knots[first:], watched)
        if entrants.size:
            del knots[max(first + sound, start) :]
            # Without progress the watched set must grow, or the same stretch would fail again.
            missed = np.union1d(missed, entrants) if len(knots) == start else entrants
            walker = Walker(problem, knots)
        else:
            missed = entrants
        if len(knots) > max_steps:
            raise step_limit(max_steps, float(problem.lams(np.array(knots[max_steps].level))))
        if not unfinished and not entrants.size:
            return knots


def step_limit(max_steps: int, lam: float) -> StepLimitError:
    return StepLimitError(
        f"the path has more than {max_steps:,} segments above λ = {lam:.6g}; "
        'raise max_steps or lam_min, or fit one λ with engine="cvxpy"'
    )


def _likely_entrants(problem: ScaledProblem, walker: Walker, missed: IndexArray) -> IndexArray:
    """The ``missed`` variables, then the inactive ones that would enter first, in that order."""
    inactive = problem.penalties < math.inf
    inactive[walker.active.members] = False
    missed = missed[inactive[missed]]
    inactive[missed] = False
    variables = np.flatnonzero(inactive)
    line = problem.correlations(walker.active.residual_line)[:, variables]
    distances = walker.entry_times(line, problem.penalties[variables])
    if variables.size > _CANDIDATES:
        nearest = np.argpartition(distances, _CANDIDATES)[:_CANDIDATES]
        variables, distances = variables[nearest], distances[nearest]
    return np.concatenate([missed, variables[np.argsort(distances, kind="stable")]])
