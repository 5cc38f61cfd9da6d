"""How often chance cancels a signed sum that exceeds 1, as n grows.

With λ = σ/(t√n), the noises' witnesses tend to m + t·g, where m holds the signed sums and
g ~ N(0, C). The step succeeds if some t > 0 brings all of them within ±1. The worst noise needs its
g_j to have the right sign, and t ≥ (|m_j| − 1)/|g_j|. At that t any other witness has a Cauchy law.
"""

import math

import numpy as np
from scipy.special import ndtr

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.numerics.rounding import as_correlations
from rartheory.numerics.tails import rounded_down
from rartheory.outlook._limits.retention import log_within
from rartheory.outlook._setting import Core

# With more variables in the fit, the dense solve is skipped and a cruder bound stands.
_MOST_GIVEN = 300
# The same for the covariances with the noises, which then take 8 MB.
_MOST_ENTRIES = 10**6
# Below this condition number, floats give the signed sums and C to far better than the slack.
_WORST_CONDITION = 1e4
# The same needs a signed sum's excess, and its noise's share of variance left, to be above this.
_SMALLEST_SHARE = 1e-3
# The signed sums and C are moved by this share either way, to cover their rounding.
_SLACK = 1e-8
_GRID = np.linspace(0, 39, 7801)


@quietly
def cancellation_chance(
    core: Core, given: IndexArray, signs: FloatArray, noise: int, rows: IndexArray, spare: int
) -> tuple[float, float] | None:
    """Bounds on the limit of success, or None where floating point cannot give them."""
    if len(given) > _MOST_GIVEN or len(rows) * len(given) > _MOST_ENTRIES:
        return None
    block, cross = core.covariance(given, given), core.covariance(rows, given)
    if not np.linalg.cond(as_correlations(block)) < _WORST_CONDITION:
        return None
    slopes = np.linalg.solve(block, cross.T).T
    sums, variances = slopes @ signs, core.variances[rows] - np.vecdot(slopes, cross)
    j = int(np.searchsorted(rows, noise))
    excess = abs(sums[j]) - 1
    if min(excess, variances[j] / core.variances[noise]) < _SMALLEST_SHARE:
        return None
    shared = core.covariance(rows, rows[[j]])[:, 0] - slopes @ cross[j]
    centres = sums - np.sign(sums[j]) * excess * shared / variances[j]
    left, gain = variances - shared**2 / variances[j], excess / math.sqrt(variances[j])
    tails = np.array(
        [
            _cauchy_tail(centres * (1 + move), gain * np.sqrt(np.maximum(left + blur, 0)))
            for move in (-_SLACK, _SLACK)
            for blur in (-_SLACK * core.variances[rows], _SLACK * core.variances[rows])
        ]
    )
    tails[:, j] = 0
    low = (1 - tails.max(axis=0).sum() - spare * _cauchy_tail(np.zeros(1), gain)[0]) / 2

    # A noise within its bounds at t = 0 never returns once it has left them.
    groups, inside = core.groups[rows], np.abs(sums) < 1 - _SLACK
    beside = groups == core.groups[noise]
    high = (1 - tails.min(axis=0)[inside & beside].max(initial=0)) / 2
    unlinked = np.flatnonzero(~core.is_linked[rows])
    leaders = unlinked[np.unique(groups[unlinked], return_index=True)[1]]
    high = min(high, _beside_independent(np.sqrt(variances[leaders]), spare, gain))
    rivals = np.unique(groups[(np.abs(sums) > 1 + _SLACK) & ~beside])
    return max(float(low) - 1e-4, 0.0), max(float(high) * 0.5 ** len(rivals) * (1 + 1e-4), 1e-300)


def _cauchy_tail(centres: FloatArray, scales: FloatArray | float) -> FloatArray:
    """pr(|centre + scale·Cauchy| > 1)."""
    return (np.arctan2(scales, 1 - centres) + np.arctan2(scales, 1 + centres)) / np.pi


def _beside_independent(deviations: FloatArray, spare: int, gain: float) -> float:
    """At least the chance that g_j has its sign, and lets these independent noises stay out."""
    kinds, counts = np.unique(rounded_down(deviations, 64), return_counts=True)
    reach = _GRID[1:] / gain
    logs = log_within(reach[:, None] / kinds) @ counts + spare * log_within(reach)
    return float(-np.diff(ndtr(-_GRID)) @ np.exp(logs))
