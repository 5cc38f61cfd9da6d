"""Means, confidence intervals and two-sample tests for Monte Carlo results."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from scipy import special

LEVEL = 0.05
"""Intervals have confidence 1 − LEVEL, and a family of tests has this false-alarm rate."""


@dataclass(frozen=True)
class Mean:
    """The mean and standard deviation of ``count`` values. One value has no deviation (NaN)."""

    mean: float
    sd: float
    count: int

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% t interval for the mean."""
        if self.count < 2:
            return -math.inf, math.inf
        quantile = float(special.stdtrit(self.count - 1, 1 - LEVEL / 2))
        half_width = quantile * self.sd / math.sqrt(self.count)
        return self.mean - half_width, self.mean + half_width


class RunningMean:
    """Sums kept exactly, so that the order in which rounds arrive cannot change a digit."""

    def __init__(self) -> None:
        self._count, self._sum, self._squares = 0, Fraction(0), Fraction(0)

    def add(self, value: float) -> None:
        exact = Fraction(value)
        self._count += 1
        self._sum += exact
        self._squares += exact * exact

    def result(self) -> Mean | None:
        if self._count == 0:
            return None
        mean = self._sum / self._count
        if self._count == 1:
            return Mean(float(mean), math.nan, 1)
        # Dividing by the mean's size first keeps the variance within floating point.
        unit = abs(mean) or 1
        variance = (self._squares - mean * self._sum) / (self._count - 1) / unit**2
        return Mean(float(mean), math.sqrt(variance) * float(unit), self._count)


def rate_interval(successes: int, rounds: int, unknown: int = 0) -> tuple[float, float]:
    """The 95% Clopper–Pearson interval, wide enough for any outcome of ``unknown`` rounds."""
    most = successes + unknown
    low = special.betaincinv(successes, rounds - successes + 1, LEVEL / 2) if successes else 0
    high = special.betaincinv(most + 1, rounds - most, 1 - LEVEL / 2) if most < rounds else 1
    return float(low), float(high)


def share_interval(share: Mean) -> tuple[float, float]:
    """For the mean of shares: the t interval, which must not shrink to a point where all agree.

    A kind of round that was never seen may be as common as in `rate_interval`.
    """
    unseen = rate_interval(0, share.count)[1]
    low, high = share.interval
    low = min(low, share.mean * (1 - unseen))
    high = max(high, share.mean + (1 - share.mean) * unseen)
    return max(low, 0.0), min(high, 1.0)


def fewest_successes(rounds: int, rate: float, level: float) -> int:
    """The count that such a rate falls short of with probability at most ``level``."""
    return bisect.bisect_right(range(rounds), level, key=lambda k: special.bdtr(k, rounds, rate))


def rates_p_value(successes: int, rounds: int, other_successes: int, other_rounds: int) -> float:
    """Fisher's exact two-sided test that two rates are equal."""
    from scipy.stats import fisher_exact

    table = [[successes, rounds - successes], [other_successes, other_rounds - other_successes]]
    return float(fisher_exact(table).pvalue)


def means_p_value(ours: Mean, printed: Mean, mean_rounding: float, sd_rounding: float) -> float:
    """Welch's two-sided test, giving the printed figures the benefit of their rounding."""
    gap = max(abs(ours.mean - printed.mean) - mean_rounding, 0)
    own, other = ours.sd**2 / ours.count, (printed.sd + sd_rounding) ** 2 / printed.count
    freedom = (own + other) ** 2 / (own**2 / (ours.count - 1) + other**2 / (printed.count - 1))
    return float(2 * special.stdtr(freedom, -gap / math.sqrt(own + other)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjustment, which holds the chance of any false alarm under any dependence."""
    adjusted, running = [1.0] * len(p_values), 0.0
    for rank, position in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        running = max(running, min(1.0, (len(p_values) - rank) * p_values[position]))
        adjusted[position] = running
    return adjusted
