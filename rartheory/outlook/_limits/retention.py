"""What step 1 retains as n grows, and bounds on the chances where that stays random."""

import contextlib
import functools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import erf, erfc

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.numerics.exact import Budget, OverBudget, rational
from rartheory.numerics.surds import float_bounds
from rartheory.numerics.tails import rounded_down
from rartheory.outlook._setting import Core, MethodWithRule, Setting
from rartheory.population.marginals import Mask, batches

# A noise that cannot be placed seldom decides anything, so it is worth less work than a signal.
_NOISE_WORK = 2_000_000
# The law of the largest permuted slope is bracketed on so many points. More would narrow the
# bounds.
_POINTS = 4000
# Bounds are widened by this share, which is far more than the rounding of sums over those points.
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Fates:
    """The variables that are retained in the end, those that may be, and those not placed.

    An optional variable ties with a fixed threshold, or has βᴹ_j = 0 under the permutation one.
    """

    sure: Mask
    optional: Mask
    unplaced: Mask
    keeps_spare: bool = False

    @classmethod
    def of(cls, core: Core, rule: MethodWithRule) -> "Fates":
        nobody = np.zeros(core.model.p, dtype=bool)
        if not rule.method.retains:
            return cls(nobody, nobody, nobody)
        if rule.threshold == 0:
            return cls(core.law.varies, nobody, nobody, keeps_spare=True)
        # The permutation threshold tends to 0.
        sides = _sides(core, rule.threshold or Fraction(0))[core.law.classes]
        varies = core.law.varies
        return cls(varies & (sides > 0), varies & (sides == 0), varies & np.isnan(sides))


def _sides(core: Core, threshold: Fraction) -> FloatArray:
    """The sign of |βᴹ_j|/Σ_jj − threshold for each class; NaN if that is too costly to settle."""
    population, law, level = core.population, core.law, rational(threshold)
    least, most = float_bounds(level)
    sides = np.select([law.centres.lower > most, law.centres.upper < least], [1, -1], np.nan)
    sides[population.tie_classes[law.leaders] == 0] = -float(threshold > 0)
    close = np.flatnonzero(np.isnan(sides) & law.varies[law.leaders])
    is_signal = core.is_signal[law.leaders[close]]
    for classes, budget in ((close[is_signal], Budget()), (close[~is_signal], Budget())):
        if not population.small and len(classes) and not core.is_signal[law.leaders[classes[0]]]:
            budget.left = _NOISE_WORK
        with contextlib.suppress(OverBudget):
            for part in batches(classes):
                variables = law.leaders[part]
                sizes = population.exact_magnitudes(population.tie_classes[variables], budget)
                levels = [level] * len(part)
                if level and not population.unit_diagonal:
                    levels = [level * v for v in core.model.cov.exact_variances(variables, budget)]
                sides[part] = [(a > b) - (a < b) for a, b in zip(sizes, levels, strict=True)]
    return sides


class PermutationLaw:
    """The limit of the permutation threshold, in units of sd(Y)/√n.

    It is the largest |Z_j|/Σ_jj over m draws of Z ~ N(0, Σ), and the slopes of the variables with
    βᴹ_j = 0 are one more such draw. Šidák's inequality bounds the law of a maximum from below, and
    one variable of each independent group bounds it from above.
    """

    def __init__(self, setting: Setting, permutations: int) -> None:
        self._core, self._spare, self.permutations = setting.core, setting.spare, permutations
        self.deviations = np.sqrt(self._core.variances)
        sizes = np.append(self.deviations[self._core.law.varies], [1] * bool(setting.spare))
        sizes = sizes[sizes > 0] if sizes.any() else np.ones(1)
        self.points = np.geomspace(1e-3 / sizes.max(), 12 / sizes.min(), _POINTS)

    @functools.cached_property
    def distribution(self) -> tuple[FloatArray, FloatArray]:
        """Bounds on the threshold's distribution function at ``points``."""
        low, high = self._largest(np.flatnonzero(self._core.law.varies), True)
        return low**self.permutations, high**self.permutations

    def chance(self, variables: IndexArray, with_spare: bool) -> tuple[float, float]:
        """Bounds on the limit of the chance that any of these variables is retained."""
        if not len(variables) and not (with_spare and self._spare):
            return 0.0, 0.0
        (below, above), (low, high) = self.distribution, self._largest(variables, with_spare)
        least = below @ np.diff(high, append=1)
        most = np.append(above, 1) @ np.diff(low, prepend=0, append=1)
        ceiling = 1 / (self.permutations + 1)
        return float(least) * (1 - _SLACK), min(float(most) * (1 + _SLACK), ceiling)

    @quietly
    def _largest(self, variables: IndexArray, with_spare: bool) -> tuple[FloatArray, FloatArray]:
        sizes = self.deviations[variables]
        order = np.argsort(sizes)
        leaders = order[np.unique(self._core.groups[variables[order]], return_index=True)[1]]
        spare = with_spare * self._spare * log_within(self.points)
        low, high = (
            np.exp(spare + log_within(np.outer(self.points, kinds)) @ counts)
            for kinds, counts in (
                np.unique(rounded_down(sizes, 256), return_counts=True),
                np.unique(-rounded_down(-sizes[leaders], 256), return_counts=True),
            )
        )
        return low, high


@quietly
def log_within(z: FloatArray) -> FloatArray:
    """log pr(|Z| < z), which stays accurate when raised to a huge power."""
    scaled = np.maximum(z, 1e-300) / math.sqrt(2)
    return np.where(z > 1, np.log1p(-erfc(scaled)), np.log(erf(scaled)))
