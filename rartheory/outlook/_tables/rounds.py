"""The rounds of a forecast on tables, for a known Σ and for a pilot."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from rartheory.arrays import IndexArray
from rartheory.models.covariance import require_array_size
from rartheory.outlook._forecasts.null_slopes import NullSlope
from rartheory.outlook._forecasts.outcomes import Rounds, Work, stream_of
from rartheory.outlook._setting import MethodWithRule
from rartheory.outlook._tables.laws import Scene
from rartheory.outlook._tables.methods import MOST_RETAINED, Batch
from rartheory.outlook._tables.tables import Fitting, Tables
from rartheory.solvers.rules.tuned import Tuned

# The tables of one batch hold about so many entries in all, which take 32 MB.
_BATCH_ENTRIES = 4 * 10**6
# With more rounds than this in a batch, progress would be shown too seldom.
_LARGEST_BATCH = 500
# So many spare noises are drawn along y. Short columns can outrank those, but not from so far.
_SPARE_DRAWN = 80
# Up to so many times that, all are drawn, as the farthest of a few are not a thin cloud.
_ALL_SPARE = 4


class Scenes(Protocol):
    """What the rounds are drawn from. ``width`` variables are drawn, of which some are signals."""

    width: int
    signal_count: int
    noise_sd: float
    spare_deviation: float
    response_sd: float
    #: Roughly what a scene costs to make, on average.
    seconds: float

    def take(self, rng: np.random.Generator, first: int, count: int) -> list[Scene]:
        """Those of the rounds with these numbers."""

    def obstacle(self, n: int) -> str | None:
        """Why tables are not trusted at this n, if a direct simulation can take their place."""


class TableForecaster:
    def __init__(
        self, scenes: Scenes, seed: int, by_criterion: bool, intercept: bool, standardize: bool
    ) -> None:
        self._scenes = scenes
        self._seed = seed
        self._by_criterion = by_criterion
        self._options = intercept, standardize
        require_array_size(20 * (scenes.signal_count + 40), scenes.width, "a forecast's round")

    def obstacle(self, n: int) -> str | None:
        return self._scenes.obstacle(n)

    def round_seconds(self, rules: Sequence[MethodWithRule]) -> float:
        """Roughly what a round costs, if few noises are retained. It is counted, not timed."""
        s, width = self._scenes.signal_count, self._scenes.width + _SPARE_DRAWN
        permutations = sum({rule.permutations or 0 for rule in rules})
        work = (s + 8 + permutations / 2) * width * (12 + s / 5)
        for rule in rules:
            sets = s + 11 if isinstance(rule.retention, Tuned) else 1
            size = s + 8 + sets
            work += size * width * (12 + size / 5) + sets * (25 * width + 6 * (s + 10) * size**2)
        return self._scenes.seconds + (work + 5e4) / 1e9

    def run(
        self, work: Work, spare: int, p: int, advance: Callable[[int], None]
    ) -> tuple[list[IndexArray], float]:
        scenes, n = self._scenes, work.n
        s = scenes.signal_count
        drawn = self._drawn_spare(work, spare)
        fitting = Fitting(
            n, p, scenes.noise_sd, *self._options, spare, scenes.spare_deviation, drawn
        )
        size = _BATCH_ENTRIES // ((scenes.width + drawn) * (2 * s + 40))
        size = min(max(size, 1), _LARGEST_BATCH)
        streams = functools.cache(functools.partial(stream_of, self._seed, n, work.first))
        rounds = Rounds(work)
        for start in range(0, work.rounds, size):
            count = min(size, work.rounds - start)
            if running := rounds.running:
                taken = scenes.take(streams(0), work.first + start, count)
                batch = Batch(Tables(taken, fitting, streams()), self._by_criterion, streams)
            for k in running:
                rounds.add(k, *batch.outcomes(work.rules[k], rounds.time_left(k)))
            advance(count)
        return rounds.result()

    def _drawn_spare(self, work: Work, spare: int) -> int:
        """Enough to hold those that a low threshold retains, three times over."""
        scenes, n = self._scenes, work.n
        unit = scenes.response_sd * math.sqrt(n) / scenes.spare_deviation
        expected = 0.0
        for rule in work.rules:
            if rule.threshold is not None:
                slope = np.array(float(rule.threshold) / unit)
                share = 2 * ndtr(-NullSlope(n, self._options[1]).score_of(slope))
                expected = max(expected, spare * float(share))
        drawn = max(_SPARE_DRAWN, math.ceil(3 * min(expected, MOST_RETAINED)) + _SPARE_DRAWN // 2)
        return spare if spare <= _ALL_SPARE * drawn else drawn
