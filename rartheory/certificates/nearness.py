"""The one rule for when a candidate is near enough to an optimum, and what rounding excuses.

`certify`, `verify` and the conformance checks all pass a candidate through `Nearness.is_near`.
docs/certificates.md has the rule as a table.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray
from rartheory.certificates.proof.floating import (
    EPS,
    UNDERFLOW,
    InterceptGap,
    Kkt,
    Scaled,
    measure_intercept,
    norm,
)
from rartheory.certificates.proof.rational import RationalProblem, Sparse, as_float, rational

# The KKT conditions are hidden where floating point would miss a relative violation of this size.
_RESOLUTION = 1e-6
# Rounding may excuse a distance of up to this size.
CLOSE = 1e-3
# Terms that cancel excuse their rounding errors only up to this share of the spread of y.
_CANCELLED = 1e-9


@dataclass(frozen=True)
class Violation:
    """The largest relative violation of a KKT condition, beyond what rounding explains."""

    value: float
    variable: int | None  # None for the intercept, or if there is no violation
    hidden: np.ndarray  # for each variable, whether rounding could hide one

    @classmethod
    def measure(
        cls, scaled: Scaled, kkt: Kkt, intercept: InterceptGap, tolerance: float
    ) -> "Violation":
        # The residual ignores whatever part of y some column absorbs, and the fit whatever part no
        # column reaches. Taking the smaller keeps either from inflating the scale.
        scales = np.maximum(scaled.bounds, min(kkt.residual_norm, kkt.fit_norm))
        # Where the scale vanishes, as for b = 0 without a penalty, the excess is its own measure.
        scales = np.maximum(scales, np.maximum(np.abs(kkt.correlations), UNDERFLOW))
        relative = np.maximum(kkt.excess, 0) / scales
        if relative.max() > tolerance:
            relative = np.maximum(kkt.excess - kkt.error, 0) / scales
        value = float(relative.max())
        variable = int(relative.argmax()) if value else None
        if (shift := intercept.value - intercept.error) > 0:
            spread = np.ldexp(kkt.residual_norm / math.sqrt(len(scaled.y)), scaled.exponent)
            if (share := float(shift / max(min(spread, intercept.magnitude), shift))) > value:
                value, variable = share, None
        return cls(value, variable, kkt.error > max(tolerance, _RESOLUTION) * scales)


@dataclass(frozen=True)
class Nearness:
    """How far a candidate is from an optimum, at most. Objectives are V, in the scaled problem."""

    gap: fmpq  # V(b) − V*
    optimum: fmpq  # V*, from below
    distance: float  # the largest |b_j − b*_j|‖x_j‖ / (|b*_j|‖x_j‖ + yardstick)
    farthest: int | None = None  # the variable that attains it; None for the intercept
    beside_y: float = math.inf  # the largest |b_j − b*_j|‖x_j‖ / ‖y‖
    rounding: float = 0.0  # how far the fit may be off by rounding alone
    spread: float = 0.0  # ‖y − ȳ‖, or ‖y‖ if y is constant
    # If V* is 0 to within rounding, it is no scale: the spread stands in, and this is ‖y − Xb‖.
    misfit: float | None = None

    @property
    def relative_gap(self) -> float:
        scale = self._scale
        return as_float(self.gap / scale) if scale else math.inf if self.gap else 0.0

    @property
    def _scale(self) -> fmpq:
        return self.optimum if self.misfit is None else rational(self.spread) ** 2

    def keeps_objective(self, tolerance: float) -> bool:
        if self.gap > rational(tolerance) * self._scale + rational(self.rounding) ** 2:
            return False
        return self.misfit is None or self.misfit <= tolerance * self.spread + self.rounding

    def is_near(
        self, tolerance: float, violation: Violation | None, strictly: bool = False
    ) -> bool:
        """The objective must be the optimum's, and the coefficients right to first order.

        They are if they match the optimum's, or if they meet the KKT conditions. Where rounding
        hides those, and always if ``strictly``, they must also be close to the optimum's.
        """
        if not self.keeps_objective(tolerance):
            return False
        if self.distance <= max(tolerance, EPS):
            return True
        if violation is None or violation.value > tolerance:
            return False
        if strictly:
            return self.distance <= CLOSE and self.beside_y <= max(tolerance, 16 * EPS)
        return self.distance <= CLOSE or not violation.hidden.any()


def from_bounds(scaled: Scaled, kkt: Kkt, gap: float, objective: float, error: float) -> Nearness:
    """From finite bounds: above the gap, below V(b), and above each |b_j − b*_j|‖x_j‖."""
    size = min(kkt.residual_norm, kkt.fit_norm) - kkt.residual_error - error
    yardstick = _yardstick(scaled, size, scaled.contributions - error)
    distance = error / yardstick if yardstick > 0 else math.inf
    return Nearness(rational(gap), max(rational(objective) - rational(gap), fmpq(0)), distance)


def from_optimum(problem: RationalProblem, optimum: Sparse) -> Nearness:
    """Against an exact optimum."""
    nearness = from_reference(problem, optimum, fits_exactly=False)
    return replace(nearness, rounding=max(nearness.rounding, _rounding(problem, optimum)))


def from_reference(problem: RationalProblem, reference: Sparse, fits_exactly: bool) -> Nearness:
    """Against other floats, which excuse no rounding. Their certificate says ``fits_exactly``."""
    candidate, scaled = problem.candidate, problem.scaled
    theirs = problem.residual(reference)
    best = problem.objective(reference, theirs) * scaled.unit
    objective, loss, shift = problem.candidate_objective
    rounding, spread = _rounding(problem, reference), _spread(_stored_response(problem))

    sizes, residual = problem.contributions(reference), problem.rounded(theirs)
    size = min(norm(residual), norm(scaled.y - residual))
    yardstick = (_yardstick(scaled, size, sizes) if size > 16 * rounding else spread) + UNDERFLOW
    difference = reference | {j: reference.get(j, 0) - b for j, b in candidate.items()}
    errors = problem.contributions(difference)
    distances = np.nan_to_num(errors / (sizes + yardstick), nan=1.0)
    distance = float(distances.max())
    farthest = int(distances.argmax()) if distance else None
    intercept = measure_intercept(problem.claim)
    excused = np.ldexp(intercept.error, -scaled.exponent) * math.sqrt(len(scaled.y))
    if (off := (math.sqrt(as_float(shift)) - excused) / yardstick) > distance:
        distance, farthest = float(off), None

    beside_y = float(errors.max()) / (norm(scaled.y) + UNDERFLOW)
    gap = max(objective - best, fmpq(0))
    nearness = Nearness(gap, best, distance, farthest, beside_y, spread=spread)
    if not (fits_exactly or is_zero(problem, best, reference)):
        return nearness
    rounding = _rounding(problem, reference, summed=True)
    return replace(nearness, rounding=rounding, misfit=math.sqrt(as_float(loss)))


def is_zero(problem: RationalProblem, objective: fmpq, coef: Sparse) -> bool:
    """Whether an objective is no more than the rounding error of computing this fit to y."""
    return objective <= rational(_rounding(problem, coef, summed=True)) ** 2


def _rounding(problem: RationalProblem, coef: Sparse, summed: bool = False) -> float:
    """The length of the error in storing y or this fit's terms, or in adding those terms up."""
    y = _stored_response(problem)
    unit = EPS * (len(problem.candidate) + 4 if summed else 1)
    of_terms = unit * float(problem.contributions(coef).sum())
    return max(unit * norm(y), min(of_terms, _CANCELLED * _spread(y)))


def _spread(y: FloatArray) -> float:
    return norm(y - y.mean()) if np.ptp(y) else norm(y)


def _stored_response(problem: RationalProblem) -> FloatArray:
    """y before centring. It can dwarf the scaled problem, and a smaller one excuses less."""
    return np.clip(np.ldexp(problem.claim.y.astype(float), -problem.scaled.exponent), -1e100, 1e100)


def _yardstick(scaled: Scaled, size: float, contributions: FloatArray) -> float:
    """A size for errors in the fit, which no single huge part of y inflates.

    It is the larger of ``size``, the lesser of ‖r‖ and ‖Xb‖, and the median penalised contribution.
    """
    held = np.sort(contributions[(contributions > 0) & (scaled.bounds > 0)])
    return float(max(size, held[(held.size - 1) // 2]) if held.size else size)
