"""A 95% interval for a rate that includes a pilot's own uncertainty.

It is formed for the rate's normal score, which is taken to be normal over the Σ that the pilot
leaves possible.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from rartheory.arrays import FloatArray, IndexArray
from rartheory.experiments.results import Cell
from rartheory.experiments.statistics import LEVEL, rate_interval
from rartheory.outlook._forecasts.outcomes import Outcome

# The possible Σ share the prior's faults. That adds an error to the score of so much over the root
# of the pilot's rows. It was set on eleven models that the benchmark does not use.
_PRIOR_ERROR = 3.0
# On those models the true score tended to be higher, by so much over that root.
_GLOOM = 1.0
# With fewer pairs of rounds in one world than this, their spread is unknown and is taken to be 1.
_FEWEST_PAIRS = 100
# Correlations of two rounds in one world are sought among these. The last means all or nothing.
_CORRELATIONS = np.linspace(0, 0.95, 96)


@dataclass(frozen=True, kw_only=True)
class PilotCell(Cell):
    """Its rounds are of the likeliest Σ and of others that the pilot leaves possible."""

    limits: tuple[float, float]

    @property
    def interval(self) -> tuple[float, float]:
        return self.limits


def pilot_interval(
    numbers: IndexArray, outcomes: IndexArray, worlds: int, shares_signals: bool, rows: int
) -> tuple[float, float]:
    """From each round's number and outcome, as `PilotScenes` arranges them."""
    succeeds, world = outcomes == Outcome.RECOVERED, numbers // 2 % worlds
    recovered, unknown = int(succeeds.sum()), int((outcomes == Outcome.UNDECIDED).sum())
    count = outcomes.size
    rates = (np.array([recovered, recovered + unknown]) + 0.5) / (count + 1)
    scores = ndtri(rates)
    variances = rates * (1 - rates) / count
    spread = 0.0
    if shares_signals:
        is_possible = numbers % 2 == 1
        spread = _spread(*_by_world(world[is_possible], succeeds[is_possible]))
    else:
        # Worlds differ mostly by their β. That averages out, as far as their number lets it.
        successes, counts = _by_world(world, succeeds)
        variances = np.maximum(variances, ((successes - rates[0] * counts) ** 2).sum() / count**2)
    variances *= 2 * math.pi * np.exp(scores**2)
    # An average over worlds lies nearer to ½ than their median, and half of the rounds are such.
    centres = scores * math.sqrt(1 + spread**2 / 2) + _GLOOM / math.sqrt(rows)
    reach = ndtri(LEVEL / 2) * np.sqrt(spread**2 + _PRIOR_ERROR**2 / rows + variances)
    low, high = rate_interval(recovered, count, unknown)
    return min(float(ndtr(centres[0] + reach[0])), low), max(
        float(ndtr(centres[1] - reach[1])), high
    )


def _by_world(world: IndexArray, succeeds: np.ndarray) -> tuple[FloatArray, FloatArray]:
    return np.bincount(world, succeeds).astype(float), np.bincount(world).astype(float)


def _spread(successes: FloatArray, counts: FloatArray) -> float:
    """The deviation of the worlds' scores, from how often two rounds of one both succeed."""
    if (pairs := counts @ (counts - 1)) < 2 * _FEWEST_PAIRS:
        return 1.0
    if successes.sum() in (0, counts.sum()):
        return 0.0
    rate = successes.sum() / counts.sum()
    both = rate - 2 * owens_t(ndtri(rate), np.sqrt((1 - _CORRELATIONS) / (1 + _CORRELATIONS)))
    correlation = float(np.interp(successes @ (successes - 1) / pairs, both, _CORRELATIONS))
    return math.sqrt(correlation / (1 - correlation))
