"""The rounds of a forecast: what becomes of each method in each, and how many there are."""

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import IndexArray
from rartheory.numerics.balls import quietly
from rartheory.outlook._forecasts.additions import addition_seconds, adds_the_signals
from rartheory.outlook._forecasts.intervals import (
    LeastSquares,
    Mask,
    keeping_out,
    keeping_signs,
    times,
)
from rartheory.outlook._forecasts.outcomes import Outcome, Rounds, Work, stream_of
from rartheory.outlook._forecasts.population import DrawnModel, small_sample_obstacle
from rartheory.outlook._forecasts.retention import (
    RetainedByRound,
    ScorePool,
    permutation_seconds,
    retain_at,
    retain_by_permutations,
)
from rartheory.outlook._forecasts.samples import LENGTH_DRAWS, Samples
from rartheory.outlook._forecasts.spare import SpareNoises, spare_stay_out
from rartheory.outlook._setting import MethodWithRule, stream_key
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS

# The rounds of one batch hold about 8 MB of draws.
_BATCH_ENTRIES = 10**6
# Step 2 of RAR+ is followed with up to so many retained noises, since each adds to a round's cost.
_MOST_NOISES = 600
# And with so many once step 3 has failed, when it can only change the reason that is given.
_MOST_NOISES_FOR_A_REASON = 30

# The pool of scores is sized for so many rounds, unless more are run at once.
_POOL_ROUNDS = 2500


class Forecaster:
    """Runs rounds on one core, at any n and with any number of spare noises."""

    def __init__(self, model: DrawnModel, seed: int) -> None:
        self.model = model
        self._seed = seed
        self._scores: ScorePool | None = None

    def round_seconds(self, rules: Sequence[MethodWithRule]) -> float:
        """Roughly what a round costs, apart from step 2 of RAR+.

        It is counted, not timed, so that results are repeatable.
        """
        s = len(self.model.signals)
        permutations = max([DEFAULT_PERMUTATIONS, *(rule.permutations or 0 for rule in rules)])
        drawing = ((s + 14 + LENGTH_DRAWS) * self.model.draw_cost + 2 * s**3 + 10**4) / 1e9
        return drawing + permutation_seconds(self.model, permutations)

    def obstacle(self, n: int) -> str | None:
        """Why the approximations are not trusted at this n, if they are not."""
        if obstacle := small_sample_obstacle(n, len(self.model.signals)):
            return obstacle
        core = self.model.core
        if core.model.noise_sd < 1e-9 * math.sqrt(n * core.law.response_variance.mid[0]):
            return "noise_sd is 0, or is lost in rounding"
        return self.model.obstacle

    def run(
        self, work: Work, spare: int, advance: Callable[[int], None]
    ) -> tuple[list[IndexArray], float]:
        """Each rule's outcomes, and the counted time of step 2."""
        model, rounds = self.model, Rounds(work)
        width = (len(model.signals) + 12 + LENGTH_DRAWS) * max(len(model.variables), 1)
        size = max(_BATCH_ENTRIES // width, 1)
        # Later rounds at one n have streams of their own.
        stage = (0, work.first) if work.first else ()
        streams = functools.cache(functools.partial(stream_of, self._seed, work.n, *stage))
        for start in range(0, work.rounds, size):
            count = min(size, work.rounds - start)
            if running := rounds.running:
                samples = Samples(model, work.n, spare, count, streams())
                batch = _Batch(samples, lambda: self._pool(work.rounds), streams)
            for k in running:
                rounds.add(k, *batch.outcomes(work.rules[k], rounds.time_left(k)))
            advance(count)
        return rounds.result()

    def _pool(self, rounds: int) -> ScorePool:
        if self._scores is None:
            rounds = max(rounds, _POOL_ROUNDS)
            self._scores = ScorePool(self.model, stream_of(self._seed, 0, rounds), rounds)
        return self._scores


class _Batch:
    """The methods on one batch of samples."""

    def __init__(
        self,
        samples: Samples,
        pool: Callable[[], ScorePool],
        stream: Callable[..., np.random.Generator],
    ) -> None:
        self._samples, self._pool, self._stream = samples, pool, stream
        self._fit, self._signs = (
            LeastSquares(samples.signals, samples.y),
            np.sign(samples.model.beta),
        )
        products = times(self._fit.residual, samples.noises)
        self._offsets = samples.without_dust(products) / samples.noise_scales
        self._has_signs = (self._fit.coef * self._signs > 0).all(axis=1)
        self._retained = functools.cache(self._retain)

    def outcomes(self, rule: MethodWithRule, allowance: float) -> tuple[NDArray[np.intp], float]:
        """Those of the first rounds, until step 2 has taken so many seconds; and what it took."""
        s, retained = len(self._signs), self._retained(rule.threshold, rule.permutations)
        rng = self._stream(2 + rule.redeems, *rule.stream_key)
        kept_signals, kept_noises = np.hsplit(retained.mask, [s])
        noise_count = kept_noises.sum(axis=1) + retained.spare
        missed = np.where(self._has_signs, Outcome.NO_INTERVAL, Outcome.SIGNAL_MISSED)
        if not rule.redeems:
            watched = np.ones(kept_noises.shape, dtype=bool)
            found = self._on_signals(~kept_signals, watched, retained, False, rng)
            return np.select(
                [noise_count > 0, found], [Outcome.NOISE_RETAINED, Outcome.RECOVERED], missed
            ), 0
        redeems = self._on_signals(kept_signals, kept_noises, retained, True, rng)
        adds = np.asarray(kept_signals.all(axis=1))
        is_open = ~adds & ~self._is_crowded(noise_count, retained.spare)
        is_open &= redeems | (self._has_signs & (noise_count > 0))
        is_small = noise_count <= np.where(redeems, _MOST_NOISES, _MOST_NOISES_FOR_A_REASON)
        rounds = np.flatnonzero(is_open & is_small)
        totals = np.cumsum([0, *addition_seconds(self._samples, retained, rounds)])
        affordable = int(np.searchsorted(totals[:-1], allowance))
        end = rounds[affordable - 1] + 1 if affordable < len(rounds) else self._samples.count
        rounds = rounds[:affordable]
        adds[rounds] = adds_the_signals(self._samples, retained, rounds, rng)
        is_unknown = is_open & ~is_small
        outcomes = np.select(
            [
                adds & redeems,
                is_unknown & redeems,
                (adds | is_unknown) & self._has_signs & (noise_count > 0),
            ],
            [Outcome.RECOVERED, Outcome.UNDECIDED, Outcome.NOISE_RETAINED],
            missed,
        )
        return outcomes[:end], float(totals[affordable])

    def _is_crowded(self, noise_count: IndexArray, spare: IndexArray) -> Mask:
        """Whether the retained noises leave the signals too few dimensions for a unique fit."""
        model = self._samples.model
        room = self._samples.n - len(self._signs)
        is_crowded = noise_count > room
        if is_crowded.any() and model.rank < len(model.noises):
            # Dependent noises take up less. Step 2 finds how much, if it can follow them.
            is_crowded &= (noise_count > _MOST_NOISES) & (model.rank + spare > room)
        return np.asarray(is_crowded | (spare > room))

    def _retain(self, threshold: Fraction | None, permutations: int | None) -> RetainedByRound:
        samples, rng = self._samples, self._stream(1, *stream_key(threshold, permutations))
        if permutations is not None:
            return retain_by_permutations(samples, permutations, self._pool(), rng)
        if threshold is None:
            return RetainedByRound.nothing(samples)
        return retain_at(samples, np.full(samples.count, float(threshold)), rng)

    @quietly
    def _on_signals(
        self,
        penalised: Mask,
        watched: Mask,
        retained: RetainedByRound,
        spare_are_retained: bool,
        rng: np.random.Generator,
    ) -> Mask:
        """Whether some λ fits the signals alone, with their signs, and keeps these noises out."""
        samples, fit, pulls = self._samples, self._fit, self._signs * penalised
        drift = fit.drift(pulls)
        found = keeping_signs(self._signs, fit.coef, times(pulls, fit.precision)).within(
            keeping_out(self._offsets, times(drift, samples.noises) / samples.noise_scales, watched)
        )
        count = retained.spare if spare_are_retained else samples.spare - retained.spare
        spare = SpareNoises(count, retained.cut, spare_are_retained)
        rounds = np.arange(samples.count)
        luck = rng.random(samples.count)
        return spare_stay_out(samples, rounds, fit.residual, drift, found, spare, luck)
