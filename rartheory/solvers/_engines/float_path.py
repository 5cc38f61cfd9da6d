"""A path in floating point, and how far each of its knots can be trusted."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray
from rartheory.certificates import Claim
from rartheory.certificates.checker import DEFAULT_TOLERANCE
from rartheory.solvers._engines.active_set import NEARLY_DEPENDENT
from rartheory.solvers._engines.audit import DRIFT_ROUNDINGS, knot_table
from rartheory.solvers._engines.homotopy import PathLost, trace
from rartheory.solvers._engines.pivoting import Knot
from rartheory.solvers._engines.problem import ScaledProblem, rounding_errors

# Terms this many times as large as y cost four digits, which leaves a certificate its eight.
_CANCELLATION = 1e4
# A bound this many times the rounding error in its correlation places a knot to five digits.
_CLEAR_MARGIN = 1e5
# And this many to three digits, which is still far finer than a grid of λ.
_USABLE_MARGIN = 1e3
# The columns' means cancel only in the intercept, of which tuning needs far fewer digits.
_OFFSETS_IN_TUNING = 1e-5
# A coefficient below this share of the fit's terms may be the rounding error of an exact 0.
_MAY_BE_ZERO = 1e-11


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
    is_cut: bool = False  # it ends early, for the same reason

    def first(self, count: int) -> "Knots":
        used = self.values[:count].any(axis=0)
        return replace(
            self,
            lams=self.lams[:count],
            variables=self.variables[used],
            values=self.values[:count, used],
            intercepts=self.intercepts[:count],
            is_cut=self.is_cut or count < self.lams.size,
        )


class FloatPath(NamedTuple):
    knots: Knots
    # At each knot, the least bound that keeps a variable out, over the rounding in its correlation.
    margins: FloatArray
    strained: NDArray[np.bool_]  # at these knots the columns in the model are nearly dependent

    @property
    def faint(self) -> NDArray[np.bool_]:
        """At these knots rounding could hide a variable that should enter."""
        return self.margins < _CLEAR_MARGIN

    @property
    def blind(self) -> NDArray[np.bool_]:
        """At these it may decide which one does. At λ = 0 no variable is still to enter."""
        return (self.margins < _USABLE_MARGIN) & (self.knots.lams > 0)

    @property
    def is_sound(self) -> bool:
        """But for the last knot, where a variable that is still out may be exactly dependent."""
        return not (self.knots.is_cut or self.strained.any() or self.faint[:-1].any())


def in_floats(problem: ScaledProblem, ends: Ends) -> FloatPath:
    """The path to its end, or as far as floating point can follow it."""
    floor = problem.level(ends.lam_min)
    try:
        traced = trace(
            problem,
            floor,
            floor_ratio=ends.ratio,
            max_active=ends.max_active,
            max_steps=ends.max_steps,
        )
    except PathLost as lost:
        found = _assessed(problem, lost.knots, ends)
        return found._replace(knots=replace(found.knots, is_cut=True))
    return _assessed(problem, traced, ends)


def _assessed(problem: ScaledProblem, traced: list[Knot], ends: Ends) -> FloatPath:
    levels, positions, table = knot_table(traced)
    used = table.any(axis=0)
    if not used.all():
        positions, table = positions[used], table[:, used]
    sizes = np.abs(table)
    totals = sizes.sum(axis=1)
    errors = rounding_errors(totals)

    never = problem.penalties.copy()
    never[positions] = never[problem.unpenalised] = math.inf
    penalties = problem.penalties[positions]
    out = np.broadcast_to(np.where(penalties > 0, penalties, math.inf), table.shape)
    least = out.min(axis=1, where=table == 0, initial=never.min(initial=math.inf))
    with np.errstate(all="ignore"):
        margins = np.where(least < math.inf, levels * least / errors, math.inf)
    if traced[-1].members.size == problem.n - problem.has_intercept and not levels[-1]:
        margins[-1] = math.inf  # The fit is y itself, so nothing is left to enter.
    offsets = problem.offsets(positions)
    magnitudes = sizes @ (1 + offsets * (_OFFSETS_IN_TUNING if ends.is_for_tuning else 1))
    strained = magnitudes > _CANCELLATION
    strained |= problem.independence < NEARLY_DEPENDENT or problem.redundant.size > 0

    values = problem.coefficients(positions, table)
    lams = problem.lams(levels)
    if levels[-1] <= problem.level(ends.lam_min):
        lams[-1] = min(ends.lam_min, math.nextafter(lams[-2], 0)) if lams.size > 1 else ends.lam_min
    trusted = _least_trusted_lam(problem, traced, lams, float(rounding_errors(magnitudes).max()))
    # A KKT violation that rounding hides can cost as large a share of the objective.
    with np.errstate(all="ignore"):
        blurred = DRIFT_ROUNDINGS * errors.max() / least.min() / DEFAULT_TOLERANCE
        if blurred > levels[-1]:
            trusted = max(trusted, _lam_at(blurred, levels, lams))
    free = sizes[:, penalties == 0]
    if ((free > 0) & (free <= _MAY_BE_ZERO * (1 + totals)[:, None])).any():
        trusted = math.inf
    intercepts = problem.intercepts(positions, values)
    knots = Knots(lams, problem.variables[positions], values, intercepts, trusted)
    return FloatPath(knots, margins, strained)


def _lam_at(level: float, levels: FloatArray, lams: FloatArray) -> float:
    return float(lams[0] * (level / levels[0])) if level < levels[0] else math.inf


def _least_trusted_lam(
    problem: ScaledProblem, traced: list[Knot], lams: FloatArray, error: float
) -> float:
    """Below it the fit is so nearly exact that its rounding error could show in the objective."""
    needed = 10 * error**2 / DEFAULT_TOLERANCE
    for lam, (level, members, values, _) in zip(lams[::-1], reversed(traced), strict=True):
        residual = problem.residual(members, values)
        objective = residual @ residual + 2 * level * (problem.penalties[members] @ np.abs(values))
        if objective >= needed:
            # The optimal objective is concave in λ, so it falls no faster than λ does.
            return 0.0 if lam == lams[-1] else float(lam * needed / objective)
    return math.inf
