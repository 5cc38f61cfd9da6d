"""Bounds in floating point on V(b) − V*, the candidate's excess over the optimal objective.

Columns have length 1 here, so that c_j = b_j‖x_j‖. The computed residual r̂ is treated as an exact
vector, and its distance from the true one is charged separately.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import IndexArray
from rartheory.certificates.claim import Claim
from rartheory.certificates.proof.floating import EPS, InterceptGap, Kkt, Scaled, norm

# Covers the relative rounding error of evaluating a bound, which is a few n·eps.
_UP = 1 + 1e-5


@dataclass(frozen=True)
class Curvature:
    """The problem has one solution, and it is 0 outside ``variables``."""

    variables: IndexArray
    floor: float  # at most the least singular value of their columns
    radius: float  # at least ‖X(b − b*)‖, and its square is at least V(b) − V*

    @property
    def coefficient_error(self) -> float:
        """At least ‖c − c*‖."""
        return self.radius / self.floor


def by_curvature(
    claim: Claim, scaled: Scaled, kkt: Kkt, margin: float, spare: Sequence[int] = ()
) -> Curvature | None:
    """The bound from strong convexity; None if the columns near their bounds are dependent.

    Let E hold every variable that is non-zero, unpenalised or near its bound, and let its columns
    have least singular value σ > 0. The problem restricted to E has one solution. If g is the
    candidate's least subgradient there, then ‖g‖/σ bounds the distance between their fits, and its
    square the gap. If every other variable has more room than that, the solution is the whole
    problem's. E also takes in whatever has less room than ``margin``.

    ``spare`` unpenalised columns lie exactly in the span of the others, so holding their
    coefficients fixed changes no optimal value. The result is then about that problem.
    """
    excess = kkt.excess + kkt.correlation_error
    held = (claim.coef != 0) | claim.unpenalized
    excess[list(spare)], held[list(spare)] = -math.inf, False
    reach = kkt.residual_error
    for _ in range(3):
        near = held | (excess >= -reach - margin)
        floor = singular_value_floor(scaled, np.flatnonzero(near))
        if floor == 0:
            return None
        radius = _UP * (norm(np.maximum(excess[near], 0)) / floor + kkt.residual_error)
        reach = radius + kkt.residual_error
        if (excess[~near] < -reach - margin).all():
            return Curvature(np.flatnonzero(near), floor, radius)
    return None


def by_duality(claim: Claim, scaled: Scaled, kkt: Kkt, free: IndexArray) -> float:
    """The bound from a dual point. The columns ``free`` span the unpenalised ones exactly.

    Take θ = s·(r̂ less its projection on those columns), with s ≤ 1 small enough that
    |x_jᵀθ| ≤ bound_j for every j. Then V(b) − V* ≤ ‖r − θ‖² + 2 Σ (bound_j |c_j| − c_j x_jᵀθ).
    """
    floor = singular_value_floor(scaled, free)
    if floor == 0:
        return math.inf
    projection = _UP * norm(np.abs(kkt.correlations[free]) + kkt.correlation_error) / floor
    blur = kkt.correlation_error + projection
    penalized: NDArray[np.bool_] = ~claim.unpenalized & ~claim.excluded
    room = scaled.bounds[penalized] / (np.abs(kkt.correlations[penalized]) + blur)
    share = min(float(room.min(initial=1)) * (1 - 4 * EPS), 1)
    held = penalized & (claim.coef != 0)
    bounds = scaled.bounds[held] * (1 + 2 * (len(claim.y) + 8) * EPS)
    slack = bounds - share * (np.sign(claim.coef[held]) * kkt.correlations[held] - blur)
    distance = kkt.residual_error + (1 - share) * kkt.residual_norm + projection
    return _UP * (distance**2 + 2 * float(slack @ scaled.contributions[held]))


def intercept_cost(scaled: Scaled, intercept: InterceptGap) -> float:
    """At least what the intercept adds to V, beyond the best one for these coefficients."""
    shift = np.ldexp(intercept.value + intercept.error, -scaled.exponent)
    return float(_UP * len(scaled.y) * shift**2)


def objective_floor(scaled: Scaled, kkt: Kkt) -> float:
    """At most V(b), with the best intercept."""
    held = scaled.coef != 0
    penalty = 2 * float(scaled.bounds[held] @ scaled.contributions[held])
    return (max(kkt.residual_norm / _UP - kkt.residual_error, 0) ** 2 + penalty) / _UP


def singular_value_floor(scaled: Scaled, columns: IndexArray) -> float:
    """A proved lower bound on the least singular value of these columns, normalised; or 0.

    If Cholesky's method completes on G − τI, then no eigenvalue of G lies below τ by more than the
    rounding errors (Higham, Accuracy and Stability of Numerical Algorithms, chapter 10).
    """
    n, k = len(scaled.y), len(columns)
    if k == 0:
        return 1.0
    if k > n or not scaled.norms[columns].all():
        return 0.0
    unit = scaled.X[:, columns] / scaled.norms[columns]
    gram = unit.T @ unit
    rounding = 2 * k * ((n + k + 8) * EPS + 2 * scaled.data_error)
    for floor in (1e-4, 1e-8, rounding):
        try:
            np.linalg.cholesky(gram - (floor + rounding) * np.eye(k))
        except np.linalg.LinAlgError:
            continue
        return math.sqrt(floor)
    return 0.0
