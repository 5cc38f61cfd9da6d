"""The largest of many enclosed numbers, made exact where that matters or comes cheaply."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from rartheory.arrays import IndexArray
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.numerics.surds import Exact, as_float, as_number, float_bounds
from rartheory.population.witness import Witness

# Bounds this close, relatively, pin a value down well enough to report it as a float.
_REPORTED_WIDTH = 1e-7
# Batches of exact values grow to this size, which limits the work done beyond what was needed.
_LARGEST_BATCH = 256


@dataclass(frozen=True)
class Measure:
    """A number that is not negative: bounds, and the exact value where it is known."""

    lower: float
    upper: float
    estimate: float
    exact: Exact | None = None
    below_one: bool | None = None
    witness: Witness | None = None

    @classmethod
    def of(cls, value: Exact, witness: Witness | None = None) -> "Measure":
        return cls(*float_bounds(value), as_float(value), value, bool(value < 1), witness)

    @property
    def value(self) -> Fraction | float | None:
        """The number to report, or ``None`` if only loose bounds are known."""
        if self.exact is not None:
            number = as_number(self.exact)
        elif self.upper - self.lower <= _REPORTED_WIDTH * max(self.lower, 1):
            number = self.estimate
        else:
            return None
        # Rounding must not carry a value that is below 1 up to it.
        return min(number, math.nextafter(1, 0)) if self.below_one and number >= 1 else number


@dataclass(frozen=True)
class Contenders:
    """Enclosed numbers, with a way to compute any of them exactly and to name its witness."""

    values: Ball
    exact: Callable[[IndexArray, Budget], Sequence[Exact]]
    witness: Callable[[int], Witness | None]


def largest(
    contenders: Sequence[Contenders],
    budget: Budget,
    *,
    against_one: bool = False,
    ceiling: float = -math.inf,
) -> Measure:
    """The maximum, which is 0 if there is nothing to compare.

    ``ceiling`` bounds whatever the contenders leave out. With ``against_one``, a value that
    floating point cannot place on one side of 1 gets a full budget of its own.
    """
    contenders = [c for c in contenders if len(c.values.mid)]
    if not contenders:
        return Measure.of(fmpq())
    counts = [len(c.values.mid) for c in contenders]
    owners, starts = np.repeat(np.arange(len(counts)), counts), np.cumsum([0, *counts])
    lowers = np.concatenate([c.values.lower for c in contenders])
    uppers = np.concatenate([c.values.upper for c in contenders])
    mids = np.fmax(np.concatenate([c.values.mid for c in contenders]), 0)
    lower, leader = (
        max(float(lowers.max()), 0.0),
        int(np.argmax(np.where(lowers > -np.inf, mids, 0))),
    )
    queue = np.flatnonzero(uppers >= lower)
    queue = queue[np.argsort(-uppers[queue], kind="stable")]

    def at_stake(position: int, best: Exact | None) -> bool:
        unsettled = lower < 1 <= uppers[queue[position]] and (best is None or best < 1)
        return against_one and unsettled

    best: Exact | None = None
    decisive, done, size = Budget(), 0, 1
    while done < len(queue):
        batch = queue[done : done + size]
        paying = decisive if at_stake(done, best) else budget
        try:
            for owner in np.unique(owners[batch]):
                mine = batch[owners[batch] == owner]
                paying.spend(100 + 5 * len(mine))
                values = contenders[owner].exact(mine - starts[owner], paying)
                for entry, value in zip(mine.tolist(), values, strict=True):
                    if best is None or value > best or (entry < leader and value == best):
                        best, leader = value, entry
        except OverBudget:
            if size == 1:
                break
            size = 1
            continue
        done += len(batch)
        size = min(4 * size, _LARGEST_BATCH)

    witness = contenders[owners[leader]].witness(leader - int(starts[owners[leader]]))
    rest = max(float(uppers[queue[done]]) if done < len(queue) else -math.inf, ceiling)
    upper, reaches_one = rest, lower >= 1
    if best is not None:
        least, most = float_bounds(best)
        if least >= rest:
            return Measure.of(best, witness)
        lower, upper, reaches_one = max(lower, least), max(rest, most), reaches_one or best >= 1
    below_one = False if reaches_one else True if rest < 1 else None
    estimate = min(max(float(mids[leader]), lower), upper)
    return Measure(lower, upper, estimate, None, below_one, witness)
