"""The exact law of the marginal estimates.

Given X_j, Y is a line in X_j plus independent normal noise, so the estimate is

    βᴹ_j/Σ_jj + t_{n−1} · √((var Y − (βᴹ_j)²/Σ_jj) / (Σ_jj (n − 1))).

If each column is first divided by its own sample's deviation, then in the units where Σ_jj = 1 it
is, for independent χ and Z,

    (βᴹ_j · χ_{n−1} + Z · √(var Y − (βᴹ_j)²)) / √n.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.decimals import distinct
from rartheory.numerics.balls import EPS, Ball, quietly
from rartheory.numerics.tails import PAD, chi_square_cells, normal_tail, rounded_down
from rartheory.population import growth
from rartheory.population.marginals import Population

Bounds = tuple[FloatArray, FloatArray]

ABOVE, BELOW, SHORT = range(3)
"""An estimate is above the threshold, below its negative, or short of the threshold."""

# Up to so many events are integrated one by one, in about 30 ms; more are merged.
_DISTINCT_EVENTS = 400
# So many cells overstate a tail at three deviations by about 5%.
_FEWEST_CELLS = 500
# And so many by 1%. They are used where the distinct events are few.
_MOST_CELLS = 2500


class SlopeLaw:
    """For each class of like variables, its estimate's absolute centre, and spread at n = 2."""

    @quietly
    def __init__(self, population: Population) -> None:
        cov = population.model.cov
        labels = [population.tie_classes]
        if not population.unit_diagonal:
            labels.append(cov.variance_classes(np.arange(cov.p)))
        self.leaders, self.classes = distinct(*labels)
        # A constant variable has no slope, and is never retained.
        self.varies = ~population.constant
        size = abs(population.marginals[population.tie_classes[self.leaders]])
        inverse = Ball.exactly(np.ones(1))
        if not population.unit_diagonal:
            inverse = population.variances[self.leaders].reciprocal()
        total = growth.explained_variance(population, with_noise=True)
        self.response_variance = Ball(
            np.array([total.estimate]),
            np.array([2 * (total.upper - total.lower) + EPS * total.upper]),
        )
        self.centres = size * inverse
        self.spreads = ((self.response_variance - size * self.centres) * inverse).sqrt()


@dataclass(frozen=True)
class Crossings:
    """Events of one form: an estimate with this signed centre and this spread exceeds a level."""

    centres: Ball
    spreads: Ball
    levels: Ball

    @classmethod
    def of(cls, centres: Ball, spreads: Ball, threshold: float) -> "Crossings":
        """The rows are `ABOVE`, `BELOW` and `SHORT`, with a column for each centre."""

        def signed(ball: Ball, signs: list[int]) -> Ball:
            return Ball(np.outer(signs, ball.mid), np.tile(ball.rad, (len(signs), 1)))

        levels = Ball.around(np.full(len(centres.mid), threshold))
        return cls(
            signed(centres, [1, -1, -1]), signed(spreads, [1, 1, 1]), signed(levels, [1, 1, -1])
        )

    def __getitem__(self, key: Any) -> "Crossings":
        return Crossings(self.centres[key], self.spreads[key], self.levels[key])

    def complements(self) -> "Crossings":
        centres, levels = (Ball(-ball.mid, ball.rad) for ball in (self.centres, self.levels))
        return Crossings(centres, self.spreads, levels)

    @property
    def distances(self) -> Bounds:
        """How many spreads each centre lies below its level."""
        return _quotient(self.levels - self.centres, self.spreads)

    @quietly
    def merged(self) -> tuple["Crossings", IndexArray]:
        """Many events as fewer whose balls hold theirs, and the place of each among those."""
        everyone = np.ones(self.centres.mid.shape, dtype=bool)
        flat = self[everyone]
        if everyone.size <= _DISTINCT_EVENTS:
            return flat, np.arange(everyone.size).reshape(everyone.shape)
        gaps = rounded_down(flat.levels.mid - flat.centres.mid, 256)
        labels = (np.unique(values, return_inverse=True)[1] for values in (gaps, flat.levels.mid))
        first, places = distinct(*labels)

        def hull(ball: Ball) -> Ball:
            middles = ball.mid[first]
            radii = np.zeros(len(first))
            np.maximum.at(radii, places, abs(ball - Ball.exactly(middles[places])).upper)
            return Ball(middles, radii)

        hulls = Crossings(hull(flat.centres), hull(flat.spreads), hull(flat.levels))
        return hulls, places.reshape(everyone.shape)


@quietly
def standardized_chances(events: Crossings, n: int) -> FloatArray:
    """At least each event's chance, where columns are divided by their samples' deviations."""
    kinds, places = events.merged()
    is_few = len(kinds.centres.mid) <= _DISTINCT_EVENTS
    # What the cells leave out is charged for each of up to 10¹³ variables.
    cells = chi_square_cells(n - 1, _MOST_CELLS if is_few else _FEWEST_CELLS, 45)
    smallest = np.sqrt(cells.low / n) * (1 - 4 * EPS)
    largest = np.sqrt(cells.high / n) * (1 + 4 * EPS)
    chances = np.empty(len(kinds.centres.mid))
    for k in range(len(chances)):
        kind = kinds[k]
        deviations = largest if kind.centres.upper > 0 else smallest
        centres = Ball.exactly(kind.centres.upper) * Ball.exactly(deviations)
        scores = _quotient(kind.levels - centres, kind.spreads)[0] * math.sqrt(n)
        chances[k] = cells.mass @ normal_tail(scores * (1 - PAD * np.sign(scores)))
    return np.minimum((chances + cells.outside) * (1 + PAD), 1)[places]


@quietly
def estimated_standardized_chances(events: Crossings, n: int) -> FloatArray:
    """About what `standardized_chances` gives, from the mean and the variance of χ."""
    from scipy.special import ndtr

    centres = events.centres.mid
    errors = np.hypot(events.spreads.mid, centres / math.sqrt(2)) / math.sqrt(n)
    return np.nan_to_num(ndtr((centres * (1 - 0.75 / n) - events.levels.mid) / errors))


@quietly
def _quotient(top: Ball, bottom: Ball) -> Bounds:
    """Bounds on top/bottom, for a bottom that is positive or zero."""
    least, most = np.maximum(bottom.lower, 0), bottom.upper
    lower = top.lower / np.where(top.lower > 0, most, least)
    upper = top.upper / np.where(top.upper < 0, most, least)
    return np.fmax(np.nextafter(lower, -np.inf), -np.inf), np.fmin(
        np.nextafter(upper, np.inf), np.inf
    )
