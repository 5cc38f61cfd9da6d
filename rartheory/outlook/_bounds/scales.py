"""What a step risks when each penalty is multiplied by its column's sample deviation.

In the units where Σ_jj = 1 those deviations are near 1. Outside events whose chances add up to an
allowance, the penalised signals' are within δ of 1, and the noises' are above a floor. The step is
then judged at the worst such deviations. docs/derivations.md has the proof.
"""

import math
from dataclasses import replace

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.numerics.tails import PAD, chi_square_range
from rartheory.outlook._bounds.steps import Step

ALLOWANCES = (0.2, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-6, 1e-9, 1e-12)
"""Those to choose from. The best is about a tenth of the whole risk."""

_LOG_2 = 0.6932  # rounded up


def with_sample_scales(step: Step | None, n: int, allowance: float) -> Step | None:
    """The step as the standardising fit meets it. None where n is too small to bound the scales."""
    if step is None or step.most >= n:
        return None
    sensitivity = step.sensitivity
    watched = float(step.noises[:, 2].sum())
    shares = 2 * bool(sensitivity.penalised) + bool(watched)
    if not shares:
        return replace(step, is_standardized=True)
    chance = allowance / shares
    error = wobble = 0.0
    if count := sensitivity.penalised:
        low, high = _deviations(n, chance / (2 * count))
        error = max(1 - low, high - 1)
        # Davidson and Szarek's bound on the least singular value, for each set of retained noises.
        depth = math.sqrt(2 * _LOG_2 * (step.free_noises + 1 - math.frexp(chance)[1]))
        least = math.sqrt(n - step.most + count) * (1 - PAD) - math.sqrt(count) - depth
        if least <= 0:
            return None
        wobble = error * math.sqrt(sensitivity.total) / least * (1 + PAD)
    floor = _deviations(n, chance / watched)[0] if watched else 1.0
    if not (floor > 0 and math.isfinite(error)):
        return None
    signals = step.signals.copy()
    signals[:, 1] += error * sensitivity.signals + PAD * np.abs(signals[:, 1])
    return replace(
        step,
        noises=_exposed(step, error, floor),
        signals=signals,
        is_standardized=True,
        wobble=wobble,
        allowance=allowance,
    )


def _deviations(n: int, tail: float) -> tuple[float, float]:
    """A sample's deviation lies below the first, or above the second, each at most so often."""
    low, high = chi_square_range(n - 1, tail)
    return math.sqrt(low / n) * (1 - PAD), math.sqrt(high / n) * (1 + PAD)


def _exposed(step: Step, error: float, floor: float) -> FloatArray:
    """The noises, with the largest sums that the error allows, and in units of the floor."""
    gaps, deviations, counts = step.noises.T
    sums = 1 - gaps
    sums = sums + error * (sums + step.sensitivity.cancelled)
    return np.column_stack([1 - PAD - sums / floor, deviations / floor * (1 + PAD), counts])
