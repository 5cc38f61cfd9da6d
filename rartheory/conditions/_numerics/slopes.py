"""The exact law of the marginal estimates.

Given X_j, Y is a line in X_j plus independent normal noise, so the estimate is

    βᴹ_j/Σ_jj + t_{n−1} · √((var Y − (βᴹ_j)²/Σ_jj) / (Σ_jj (n − 1))).
"""

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conditions._numerics import growth
from rartheory.conditions._numerics.population import Population
from rartheory.models._numerics.balls import EPS, Ball, quietly
from rartheory.models._numerics.decimals import distinct

Bounds = tuple[FloatArray, FloatArray]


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


def distances(centres: Ball, spreads: Ball, threshold: float) -> tuple[Bounds, Bounds]:
    """How many spreads a centre lies below the threshold, and above its negative."""
    level = Ball.around(threshold)
    return _quotient(level - centres, spreads), _quotient(level + centres, spreads)


@quietly
def _quotient(top: Ball, bottom: Ball) -> Bounds:
    """Bounds on top/bottom, for a bottom that is positive or zero."""
    least, most = np.maximum(bottom.lower, 0), bottom.upper
    lower = top.lower / np.where(top.lower > 0, most, least)
    upper = top.upper / np.where(top.upper < 0, most, least)
    return np.fmax(np.nextafter(lower, -np.inf), -np.inf), np.fmin(
        np.nextafter(upper, np.inf), np.inf
    )
