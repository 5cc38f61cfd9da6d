"""Data whose retained set reveals the permutation threshold, and that threshold's exact law.

y is 1 on 32 of 256 rows. One column, the setter, is non-zero on 8 other rows, and is scaled so that
its |slope| is |h − 1| when a shuffle puts h ones there. The other columns, the rungs, are multiples
of y with slopes just below and above 1, 2, …; shuffled, theirs are far smaller. So the retained
rungs show which whole number the threshold is, or that it is none.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from rartheory.conformance.cases.tasks import Case, make_case

FEATURE = "permutation-law"

# A power of two, so that means are exact.
_ROWS = 256
# The rows on which y is 1.
_ONES = 32
# So many that a shuffle puts one of y's ones there on average.
_SETTER_ROWS = 8
# A rung's distance from its whole number: exact in binary, and far above rounding.
_STEP = 2.0**-7


class Ladder(NamedTuple):
    """Each rung's |slope|, in increasing order, and the chance that the threshold is above it."""

    rungs: list[float]
    chances_above: list[float]

    @property
    def least_chances(self) -> list[float]:
        """No shuffle ties with a rung, so rounding cannot move the chances."""
        return self.chances_above

    @property
    def greatest_chances(self) -> list[float]:
        return self.chances_above

    def case(self, rng: random.Random) -> tuple[Case, list[int]]:
        """A call with rows, columns and signs drawn afresh, and the column of each rung."""
        rows = np.array(rng.sample(range(_ROWS), _ROWS))
        y = (rows < _ONES) * 1.0
        setter = (rows >= _ROWS - _SETTER_ROWS) / (_SETTER_ROWS * (1 - _SETTER_ROWS / _ROWS))
        columns = [*(y / rung for rung in self.rungs), setter]
        places = rng.sample(range(len(columns)), len(columns))
        X = np.empty((_ROWS, len(columns)))
        X[:, places] = np.column_stack([rng.choice([1, -1]) * column for column in columns])
        return make_case("retention", X + 0.0, y, None), places[:-1]


def ladder_for(permutations: int) -> Ladder:
    """Rungs up to a whole number that the threshold seldom passes."""
    for top in range(1, _SETTER_ROWS):
        rungs = [k + side * _STEP for k in range(1, top + 1) for side in (-1, 1)]
        chances = [
            -math.expm1(permutations * math.log1p(-_chance_in_one_shuffle(rung, rungs[-1])))
            for rung in rungs
        ]
        if chances[-1] < 0.05:
            break
    return Ladder(rungs, chances)


def _chance_in_one_shuffle(level: float, top_rung: float) -> float:
    """That some |slope| is above ``level``, summed over where the shuffle puts the ones."""
    elsewhere, expected = _ROWS - _ONES - _SETTER_ROWS, _ONES**2 / _ROWS
    ways = sum(
        math.comb(_SETTER_ROWS, h) * math.comb(_ONES, kept) * math.comb(elsewhere, _ONES - h - kept)
        for h in range(_SETTER_ROWS + 1)
        for kept in range(_ONES - h + 1)
        if max(abs(h - 1), top_rung * abs(kept - expected) / (_ONES - expected)) > level
    )
    return ways / math.comb(_ROWS, _ONES)
