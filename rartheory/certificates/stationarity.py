"""What can be said of a fit with MC+ or SCAD: whether it is a stationary point.

Such a point meets the KKT conditions of the lasso whose weights are the penalty's slopes at its own
coefficients. The penalty acts on s_j·|b_j|, where s_j is the root mean square of column j, once
centred if there is an intercept.
"""

import math
from dataclasses import replace

import numpy as np

from rartheory.certificates import reasons
from rartheory.certificates.claim import Claim
from rartheory.certificates.proof import floating
from rartheory.certificates.result import Certificate

STATIONARITY_TOLERANCE = 1e-6
"""The violation, as a share of the size of y, to which such fits are computed."""


@np.errstate(all="ignore")
def certify_stationary(claim: Claim, concavity: float, scad: bool, tolerance: float) -> Certificate:
    """``optimal`` is None at a stationary point, and False elsewhere."""
    tolerance, n, lam = max(tolerance, STATIONARITY_TOLERANCE), len(claim.y), float(claim.lam)
    columns = floating.scale_claim(claim)
    scales = np.ldexp(columns.norms, columns.column_exponents) / math.sqrt(n)
    penalised = ~claim.unpenalized & ~claim.excluded
    sizes = (scales * np.abs(claim.coef))[penalised]
    # The slope is λ up to `flat`, and then falls evenly to 0 at γλ.
    flat = lam * scad
    falling = np.clip(sizes, flat, concavity * lam) - flat
    shares = 1 - falling / (concavity * lam - flat)
    weights = claim.weights.astype(float)
    weights[penalised] = np.where(scales > 0, scales, 1)[penalised] * shares
    tangent = replace(claim, weights=weights)

    scaled = floating.scale_claim(tangent)
    kkt, intercept = floating.measure_kkt(tangent, scaled), floating.measure_intercept(claim)
    shift = np.ldexp(intercept.value - intercept.error, -scaled.exponent) * math.sqrt(n)
    gaps = np.append(kkt.excess - kkt.error, shift) / (floating.norm(scaled.y) or 1)
    gaps[:-1][claim.excluded & (claim.coef != 0)] = math.inf
    violation = min(max(float(gaps.max()), 0.0), 2.0)
    worst = int(gaps.argmax()) if violation and gaps.argmax() < len(claim.coef) else None
    stationary = violation <= tolerance
    loss = float(np.ldexp(kkt.residual_norm**2 / (2 * n), 2 * scaled.exponent))
    penalty = lam * float((np.minimum(sizes, flat) + falling * (1 + shares) / 2).sum())
    return Certificate(
        optimal=None if stationary else False,
        unique=None,
        violation=violation,
        worst_variable=worst,
        reason=reasons.of_stationarity(worst, violation, tolerance),
        unique_reason=reasons.NO_OPTIMUM,
        objective=loss + penalty,
        tolerance=tolerance,
        exact=False,
        claim=tangent,
        stationary=stationary,
    )
