"""Data whose fit reveals the permutation threshold, standardised or not, and the threshold's law.

y is 1 on 64 of 512 rows. Each column is non-zero on a block of rows of its own, and has variance 1,
so its slope depends only on the block's size and on how many of y's ones fall there. Under a
shuffle those counts are hypergeometric. The setters are equal blocks with no ones, and their few
possible slopes are where the threshold mostly falls. The rungs are blocks whose slopes lie just
below and above those. At a large λ only the retained ones have a coefficient.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from rartheory.conformance.cases.tasks import Case, Declared, Task, make_case

_ROWS = 512  # Room for every block, with a cap of 23 that the columns cannot reach.
_ONES = 64  # A shuffle then puts one in a setter on average.
_SETTER_ROWS = 8  # So few that a setter has few slopes, each likely enough to be counted.
_SETTERS = 8  # So many that they, and not the rungs, mostly set the threshold.
_RUNG_ROWS = 32  # At most, so that six rungs fit beside the setters.
_RUNG_ONES = 10  # At most, so that y has enough for six rungs.
# Slopes within this share of each other tie, and an implementation's rounding decides.
_TIE = 1e-9
# Far above every |x·y|/n, so that nothing penalised enters.
_LAM = 16.0
# Far below every retained rung's |x·y|/n, so that step 3 keeps them all.
_LAM_STAR = 2.0**-10
# A retained rung lifts the fit on its rows by more than twice this, and any other by 0.
_LIFT = 0.02


class Block(NamedTuple):
    rows: int
    ones: int

    @property
    def height(self) -> float:
        """The entry that gives its column variance 1."""
        return _ROWS / math.sqrt(self.rows * (_ROWS - self.rows))

    @property
    def slope(self) -> float:
        return abs(self.ones - self.rows * _ONES / _ROWS) * self.height / _ROWS


class BlockLadder:
    """The rungs' |slopes| in increasing order, and the chance that the threshold is above each.

    A shuffle can repeat a rung's own slope, so each chance has a least and a greatest value.
    """

    def __init__(self, permutations: int, task: Task, declared: Declared) -> None:
        self._task = task
        self._declared = declared
        setters = [Block(_SETTER_ROWS, 0)] * _SETTERS
        levels = [Block(_SETTER_ROWS, ones).slope for ones in range(2, _SETTER_ROWS + 1)]
        # The highest level that the threshold often reaches, and the one on each side of it.
        often = sum(_chance_above(x * (1 - _TIE), setters, permutations) > 0.5 for x in levels)
        chosen = levels[max(often - 2, 0) : often + 1]
        rungs = [_nearest_block(level, side) for level in chosen for side in (-1, 1)]
        self._blocks = rungs + setters
        self.rungs = [block.slope for block in rungs]
        self.least_chances, self.greatest_chances = (
            [_chance_above(rung * factor, self._blocks, permutations) for rung in self.rungs]
            for factor in (1 + _TIE, 1 - _TIE)
        )

    def case(self, rng: random.Random) -> tuple[Case, list[int]]:
        """A call with rows, columns and a sign drawn afresh, and the column of each rung."""
        ones = iter(range(_ONES))
        zeros = iter(range(_ONES, _ROWS))
        places = rng.sample(range(len(self._blocks)), len(self._blocks))
        sign = rng.choice([1, -1])
        X = np.zeros((_ROWS, len(places)))
        for place, block in zip(places, self._blocks, strict=True):
            rows = [next(ones if row < block.ones else zeros) for row in range(block.rows)]
            # Standardising must undo the units in the shuffles too.
            unit = rng.choice([1 / 4, 1, 2]) if self._declared.standardize else 1
            X[rows, place] = sign * unit * block.height
        order = np.array(rng.sample(range(_ROWS), _ROWS))
        given = {"X": X[order], "y": (order < _ONES) * 1.0, "lam": _LAM, "lam_star": _LAM_STAR}
        case = make_case(self._task.name, *map(given.get, self._task.parameters))
        return case.declaring(self._declared), places[: len(self.rungs)]


def fitted_columns(case: Case, coef: np.ndarray) -> frozenset[int]:
    """The columns with a real coefficient. Among the rungs, those are the retained ones."""
    return frozenset(np.flatnonzero(np.abs(coef) > _LIFT / np.abs(case["X"]).max(axis=0)).tolist())


def _nearest_block(level: float, side: int) -> Block:
    blocks = [
        Block(rows, ones)
        for rows in range(_SETTER_ROWS + 1, _RUNG_ROWS + 1)
        for ones in range(rows * _ONES // _ROWS + 1, min(rows, _RUNG_ONES) + 1)
    ]
    beside = [block for block in blocks if side * (block.slope / level - 1) > _TIE]
    return min(beside, key=lambda block: abs(block.slope - level))


def _chance_above(level: float, blocks: list[Block], permutations: int) -> float:
    """That some shuffle gives some block a larger |slope|."""
    # Entry k counts the ways to put k ones in the blocks so far, with no slope above the level.
    ways = np.array([1], dtype=object)
    for rows, _ in blocks:
        allowed = [math.comb(rows, k) * (Block(rows, k).slope <= level) for k in range(rows + 1)]
        ways = np.convolve(ways, np.array(allowed, dtype=object))[: _ONES + 1]
    rest = _ROWS - sum(block.rows for block in blocks)
    below = sum(count * math.comb(rest, _ONES - k) for k, count in enumerate(ways))
    return 1 - (below / math.comb(_ROWS, _ONES)) ** permutations
