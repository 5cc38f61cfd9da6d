"""Step 2 of RAR+ for every subset Q of many noises that may be retained, without listing them.

Let m and C be the signed sums and the noises' covariance with none of them retained, and
Δ = m_Fᵀ C_FF⁻¹ m_F for all of them, F. That is what retaining F adds to uᵀΩu. By Cauchy-Schwarz a
noise's signed sum is then at most √(C_jj·Δ) if it is in F, and |m_j| + √(C_jj·Δ) if it is not.
"""

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.groups import SignalGroup
from rartheory.numerics.tails import PAD
from rartheory.outlook._bounds.steps import Family, Steps, penalty_signs


def adds_no_noise(steps: Steps, family: Family) -> bool:
    """Whether step 2's signed sums are proved to be below 1 for each set of the family."""
    return all(
        _in_group(steps, group, sure, free)
        for group, (sure, free) in zip(steps.groups, steps.by_group(family), strict=True)
    )


@np.errstate(all="ignore")
def _in_group(
    steps: Steps, group: SignalGroup, sure: tuple[int, ...], free: tuple[int, ...]
) -> bool:
    share = np.where(np.isin(group.signals, free), 0.5, ~np.isin(group.signals, sure))
    if not share.any():
        return True
    held, optional = (np.intersect1d(group.noises, some).astype(np.intp) for some in (sure, free))
    if (given := steps.regression(group, tuple(held.tolist()))) is None:
        return False
    u = penalty_signs(group, share, len(held))
    is_optional = np.isin(np.setdiff1d(group.noises, held), optional)
    sums = abs(given.slopes @ u).upper[given.classes]
    deviations = given.deviations[given.classes]

    def suffices(gain: float) -> bool:
        largest = np.where(is_optional, 0, sums) + deviations * np.sqrt(gain)
        return bool((largest * (1 + PAD) < 1).all())

    own = _own_variances(steps, group, optional)
    if (own > 0).all() and suffices(float((sums[is_optional] ** 2 / own).sum())):
        return True
    whole = steps.regression(group, (*held.tolist(), *optional.tolist()))
    if whole is None:
        return False
    signals = np.s_[: len(share)]
    added = whole.precision[signals, signals] - given.precision[signals, signals]
    return suffices(max(float((u[signals] * (added @ u[signals])).sum().upper), 0))


def _own_variances(steps: Steps, group: SignalGroup, noises: IndexArray) -> FloatArray:
    """Amounts d for which C − diag(d) is semidefinite, in the units of the step."""
    own = group.cov.own_variances(noises)
    if own is None:
        return np.zeros(len(noises))
    return own / steps.core.population.deviations(group, noises).upper ** 2
