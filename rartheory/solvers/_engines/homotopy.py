"""The homotopy engine: short stretches of the path on few variables, each checked on all."""

import math
from contextlib import suppress

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.errors import CertificationError, StepLimitError
from rartheory.solvers._engines.active_set import NEARLY_DEPENDENT
from rartheory.solvers._engines.audit import audit_end, audit_stretch
from rartheory.solvers._engines.jump import jump
from rartheory.solvers._engines.pivoting import Candidates, Knot, Walker
from rartheory.solvers._engines.problem import ScaledProblem, rounding_error
from rartheory.solvers._engines.striding import Strider
from rartheory.solvers._engines.ties import TIE

# A path can have exponentially many segments, though it usually has a few times min(n, p).
MAX_STEPS = 100_000
# Pivoting watches so many inactive variables. With no more than that, it watches all, and neither
# jumps nor strides are tried. The size is not derived.
_CANDIDATES = 160
# Knots between audits. Fewer need more passes over X, and more waste work when an audit fails.
_STRETCH = 96
# An entrant ranked this low shows that the ranking is out of date.
_STALE_RANK = 80


class PathLost(CertificationError):
    """Floating point cannot follow the path below these knots."""

    def __init__(self, knots: list[Knot]) -> None:
        super().__init__("the columns are too nearly dependent for floating point")
        self.knots = knots


def solve_by_homotopy(problem: ScaledProblem, level: float) -> tuple[IndexArray, FloatArray]:
    """Positions and scaled coefficients of a solution at one level."""
    if problem.variables.size > _CANDIDATES and (found := jump(problem, level)):
        return found
    end = trace(problem, level, whole_path=False)[-1]
    return end.members, end.values


def preferred_solution(
    problem: ScaledProblem, level: float, positions: IndexArray, values: FloatArray
) -> tuple[IndexArray, FloatArray]:
    """This solution, unless there may be others: then the one that `ties` prefers."""
    if not _may_have_others(problem, level, positions, values):
        return positions, values
    with suppress(PathLost, StepLimitError):
        end = trace(problem, level)[-1]
        if problem.independence >= NEARLY_DEPENDENT:
            return end.members, end.values
    return positions, values


def _may_have_others(
    problem: ScaledProblem, level: float, positions: IndexArray, values: FloatArray
) -> bool:
    """Whether the variables at their bounds are dependent."""
    positions, values = positions[values != 0], values[values != 0]
    correlations = np.abs(problem.correlations(problem.residual(positions, values)))
    with np.errstate(all="ignore"):
        bounds = level * problem.penalties
        tied = np.abs(correlations - bounds) < TIE * bounds + rounding_error(values)
    tied[problem.unpenalised] = tied[positions] = False
    if not tied.any():
        return False
    tied[problem.unpenalised] = tied[positions] = True
    at_bounds = np.flatnonzero(tied)
    return at_bounds.size > problem.n or not problem.is_well_conditioned(at_bounds)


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
            urgent, others = _likely_entrants(problem, walker, missed)
            variables = np.concatenate([urgent, others])
            candidates = Candidates(problem, variables, walker.active)
            while unfinished and len(knots) < start + _STRETCH:
                unfinished = walker.step(candidates, lowest)
                if knots:
                    unfinished &= walker.active.size <= max_active
                    lowest = max(floor, floor_ratio * knots[0].level)
                if candidates.last_entrant >= _STALE_RANK + urgent.size and len(knots) > start + 1:
                    break
            first = max(start - 1, 0)
            watched = np.concatenate([candidates.variables, walker.active.members])
            sound, entrants, is_lost = audit(problem, knots[first:], watched)
        if is_lost or (walker.is_stuck and not entrants.size):
            raise PathLost(knots[: max(first + sound, 1)])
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


def _likely_entrants(
    problem: ScaledProblem, walker: Walker, missed: IndexArray
) -> tuple[IndexArray, IndexArray]:
    """Inactive variables: those ``missed`` or at their bound, and the others that enter first."""
    line = problem.correlations(walker.active.residual_line)
    tied = np.abs(np.abs(line[0] / walker.level + line[1]) / problem.penalties - 1) <= TIE
    inactive = problem.penalties < math.inf
    inactive[walker.active.members] = False
    missed = np.union1d(missed, np.flatnonzero(tied))
    missed = missed[inactive[missed]]
    inactive[missed] = False
    variables = np.flatnonzero(inactive)
    distances = walker.entry_times(line[:, variables], problem.penalties[variables])
    if variables.size > _CANDIDATES:
        nearest = np.argpartition(distances, _CANDIDATES)[:_CANDIDATES]
        variables, distances = variables[nearest], distances[nearest]
    return missed, variables[np.argsort(distances, kind="stable")]
