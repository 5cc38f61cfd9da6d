"""The thresholds at which a variable leaves R or Z, in exact order."""

import contextlib
import itertools
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from rartheory.arrays import IndexArray
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget, nearest_float
from rartheory.numerics.surds import Exact, as_float, float_bounds
from rartheory.population.marginals import Population, batches

# Each is handled in Python. Past so many, the lowest are taken as one cluster.
MAX_BREAKPOINTS = 100_000


@dataclass(frozen=True, slots=True)
class Breakpoint:
    """Tie classes that are in R or Z up to this threshold, and not beyond it.

    If ``resolved`` is false they leave at several thresholds from ``lower`` to ``upper``, which
    could not be put in order.
    """

    classes: IndexArray
    lower: float
    upper: float
    estimate: float
    exact: Exact | None = None
    resolved: bool = True


def breakpoints(population: Population, margin: fmpq, floor: float = 0) -> list[Breakpoint]:
    """Descending and positive: |βᴹ| − margin for a signal, and |βᴹ| + margin for a noise.

    Those that are surely below ``floor`` are left out.
    """
    classes = np.concatenate([population.signal_classes, population.noise_classes])
    sides = np.where(np.arange(len(classes)) < len(population.signal_classes), -1, 1)
    values = abs(population.marginals[classes]) + Ball.around(sides * nearest_float(margin))
    lowers, uppers = values.lower, values.upper
    order = np.argsort(-uppers, kind="stable")
    order = order[(uppers[order] > 0) & (uppers[order] >= floor)]
    # A cluster ends where everything after it is surely smaller.
    cuts = np.flatnonzero(np.minimum.accumulate(lowers[order])[:-1] > uppers[order][1:]) + 1
    clusters = np.split(order, cuts[:MAX_BREAKPOINTS]) if len(order) else []
    cosmetic, decisive = population.budget(), Budget()
    points = []
    for cluster in clusters:
        lower, upper = float(lowers[cluster].min()), float(uppers[cluster[0]])
        plain = len(cluster) == 1 and lower > 0
        found = [
            Breakpoint(classes[cluster], lower, upper, float(values.mid[cluster[0]]), None, plain)
        ]
        budget = cosmetic if plain else decisive
        with contextlib.suppress(OverBudget):
            budget.spend(150 + 20 * len(cluster) * (1 + len(cluster) / 2000))
            sizes = [
                v
                for part in batches(classes[cluster])
                for v in population.exact_magnitudes(part, budget)
            ]
            exact = [
                size + margin * side
                for size, side in zip(sizes, sides[cluster].tolist(), strict=True)
            ]
            ranked = sorted(range(len(cluster)), key=exact.__getitem__, reverse=True)
            found = [
                Breakpoint(
                    classes[cluster[list(tied)]], *float_bounds(value), as_float(value), value
                )
                for value, tied in itertools.groupby(ranked, exact.__getitem__)
                if value > 0
            ]
        points += found
    return points
