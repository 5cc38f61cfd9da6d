"""Pass, loose or wrong: how an answer to one weighted lasso stands to its optimum."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.linalg import norm

from rartheory.arrays import (
    FloatArray,
    MatrixLike,
    VectorLike,
    as_data,
    as_nonnegative,
    as_vector,
    as_weights,
)
from rartheory.certificates import Certificate, certify
from rartheory.errors import CertificationError, StepLimitError
from rartheory.rationals import RealLike
from rartheory.solvers import LassoFit, weighted_lasso

Verdict = Literal["pass", "loose", "wrong", "undecided"]

DEFAULT_TOLERANCE = 1e-6
# An answer that does not pass is loose, not wrong, if it meets either bound.
LOOSE_DISTANCE = 1e-2
LOOSE_GAP = 1e-3


@dataclass(frozen=True, eq=False)
class Answer:
    """Coefficients, and the weighted lasso that they are said to solve."""

    X: FloatArray
    y: FloatArray
    coef: FloatArray
    lam: float
    weights: FloatArray
    intercept: float | None

    @classmethod
    def read(
        cls,
        X: MatrixLike,
        y: VectorLike,
        coef: VectorLike,
        lam: RealLike,
        weights: VectorLike | None,
        intercept: float | None,
    ) -> Answer:
        X, y = as_data(X, y)
        p = X.shape[1]
        coef = as_vector(coef, "coef", p, "columns")
        return cls(X, y, coef, as_nonnegative(lam, "lam"), as_weights(weights, p), intercept)

    def certify(self, tolerance: float, exact: bool = False) -> Certificate:
        problem = self.X, self.y, self.coef, self.lam, self.weights
        return certify(*problem, exact, intercept=self.intercept, tolerance=tolerance)

    def solve(self) -> LassoFit:
        """A certified optimum, from the faster engine that finds one."""
        problem = self.X, self.y, self.lam, self.weights, self.intercept is not None
        try:
            return weighted_lasso(*problem, engine="homotopy")
        except (CertificationError, StepLimitError):
            return weighted_lasso(*problem, engine="cvxpy")

    def centered(self, values: FloatArray) -> FloatArray:
        """Without the part that an intercept would absorb."""
        return values if self.intercept is None else values - values.mean(axis=0)

    def residual(self) -> FloatArray:
        return self.centered(self.y - self.X @ self.coef)

    def contributions(self, coef: FloatArray) -> FloatArray:
        """|b_j|·‖x_j‖, which no rescaling of a column changes."""
        sizes, support = np.zeros(len(coef)), np.flatnonzero(coef)
        columns = np.abs(self.centered(self.X[:, support]))
        sizes[support] = np.abs(coef[support]) * np.hypot.reduce(columns, axis=0)
        return sizes

    def without_dust(self, tolerance: float) -> Answer:
        """With zeros for the negligible penalised entries that interior-point methods leave."""
        sizes, penalized = self.contributions(self.coef), self.weights > 0
        yardstick = min(norm(self.residual(), check_finite=False), norm(self.centered(self.y)))
        dust = penalized & (sizes <= tolerance * yardstick)
        # A column that carries no fit can still carry a penalty.
        for j in np.flatnonzero(dust & (sizes == 0) & (self.coef != 0)):
            penalty = len(self.y) * self.lam * self.weights[j] * abs(self.coef[j])
            dust[j] = math.sqrt(penalty) <= math.sqrt(tolerance) * yardstick
        return replace(self, coef=np.where(dust, 0.0, self.coef))


@dataclass(frozen=True, eq=False)
class Judgement:
    """A verdict on ``answer``, which has had its dust set to zero where that helps.

    ``objective_gap`` is the excess over the optimal objective, relative to it (to the objective of
    b = 0, where the optimal one is 0). It is None where no reference was needed or found.
    """

    verdict: Verdict
    reason: str
    certificate: Certificate = field(repr=False)
    answer: Answer = field(repr=False)
    objective_gap: float | None = None

    @property
    def coef(self) -> FloatArray:
        return self.answer.coef


def judge(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike,
    weights: VectorLike | None = None,
    *,
    intercept: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    reference: VectorLike | None = None,
) -> Judgement:
    """Judge an answer. Any optimum passes; ``reference`` is one, if the caller has it."""
    answer = Answer.read(X, y, coef, lam, weights, intercept)
    if reference is not None:
        reference = as_vector(reference, "reference", len(answer.coef), "columns")
    return judge_answer(answer, tolerance, reference)


@np.errstate(all="ignore")
def judge_answer(given: Answer, tolerance: float, reference: FloatArray | None = None) -> Judgement:
    answer, certificate = given, given.certify(tolerance)
    note = ""
    if not certificate.optimal:
        swept = given.without_dust(tolerance)
        if count := np.count_nonzero(swept.coef != given.coef):
            second = swept.certify(tolerance)
            if second.optimal or second.violation < certificate.violation:
                answer, certificate = swept, second
                note = f", with negligible entries ({count:,}) read as 0"
    if reference is None:
        if certificate.optimal:
            return Judgement("pass", certificate.reason + note, certificate, answer)
        try:
            reference = answer.solve().coef
        except CertificationError:
            reason = f"{certificate.reason}, and no reference solution could be certified"
            return Judgement("undecided", reason, certificate, answer)

    optimum = replace(answer, coef=reference)
    gap, near_in_objective = _objective_gap(answer, optimum)
    distance, shift = _distance(given, optimum), _intercept_shift(given, optimum)
    if not certificate.optimal and distance > tolerance:
        nearest = _refitted(answer, optimum)
        if nearest.certify(tolerance).optimal:
            distance = min(distance, _distance(given, nearest))
    verdict: Verdict
    if certificate.optimal:
        verdict, reason = "pass", certificate.reason + note
    elif max(distance, shift) <= tolerance:
        verdict = "pass"
        reason = f"the coefficients are within a relative {distance:.2g} of a certified optimum"
    elif shift <= LOOSE_DISTANCE and (distance <= LOOSE_DISTANCE or near_in_objective):
        verdict = "undecided" if certificate.optimal is None else "loose"
        reason = f"it is near an optimum, but {certificate.reason}"
    elif certificate.optimal is None:
        verdict, reason = "wrong", f"its objective exceeds the optimum's by a relative {gap:.2g}"
    else:
        verdict, reason = "wrong", certificate.reason
    return Judgement(verdict, reason, certificate, answer, gap)


def _refitted(answer: Answer, optimum: Answer) -> Answer:
    """The least change to the answer that gives the optimum's fitted values.

    Where there are many solutions, the answer may be near another one than the reference.
    """
    movable = np.flatnonzero((answer.coef != 0) | (answer.weights == 0))
    columns = answer.centered(answer.X[:, movable])
    norms = np.hypot.reduce(np.abs(columns), axis=0)
    norms[norms == 0] = 1
    coef = answer.coef.copy()
    misfit = answer.residual() - optimum.residual()
    if np.isfinite(misfit).all():
        coef[movable] += np.linalg.lstsq(columns / norms, misfit)[0] / norms
    return replace(answer, coef=coef if np.isfinite(coef).all() else answer.coef)


def _objective(answer: Answer, unit: float) -> float:
    """2n times the objective, in units of ``unit`` squared, which keeps it within range."""
    support = np.flatnonzero(answer.coef)
    weights = answer.weights[support]
    if np.isinf(weights).any():
        return math.inf
    penalty = (answer.lam / unit * weights) @ (np.abs(answer.coef[support]) / unit)
    residual = answer.residual() / unit
    value = float(residual @ residual + 2 * len(answer.y) * penalty)
    return math.inf if math.isnan(value) else value


def _objective_gap(answer: Answer, optimum: Answer) -> tuple[float, bool]:
    """The relative gap, and whether it is small beside both the optimum and what that gains."""
    unit = norm(answer.centered(answer.y)) or 1.0
    best = _objective(optimum, unit)
    gap = max(_objective(answer, unit) - best, 0.0)
    if best <= 1e-28:
        return gap, gap <= LOOSE_DISTANCE**2
    return gap / best, gap <= LOOSE_GAP * min(best, 1 - best)


def _yardstick(optimum: Answer) -> float:
    """A size for errors in the fit, which no single huge part of y inflates."""
    response = optimum.centered(optimum.y)
    residual = optimum.residual()
    size = min(norm(residual), norm(response - residual))
    if size <= 1e-14 * norm(response):
        return float(norm(response))
    sizes = np.sort(
        optimum.contributions(optimum.coef)[(optimum.coef != 0) & (optimum.weights > 0)]
    )
    return float(max(size, sizes[(sizes.size - 1) // 2]) if sizes.size else size)


def _distance(answer: Answer, optimum: Answer) -> float:
    difference = answer.coef - optimum.coef
    errors = answer.contributions(difference)
    scales = optimum.contributions(optimum.coef) + _yardstick(optimum)
    # Contributions cannot see a penalised coefficient on a zero column.
    if ((errors == 0) & (answer.without_dust(LOOSE_GAP).coef != 0) & (answer.weights > 0))[
        difference != 0
    ].any():
        return math.inf
    return float(np.max(errors[errors != 0] / scales[errors != 0], initial=0))


def _intercept_shift(answer: Answer, optimum: Answer) -> float:
    """How far the fitted values' mean is from y's, relative to the yardstick."""
    if answer.intercept is None:
        return 0.0
    shift = abs(np.mean(answer.y - answer.X @ answer.coef) - answer.intercept)
    return float(shift and shift * math.sqrt(len(answer.y)) / np.float64(_yardstick(optimum)))
