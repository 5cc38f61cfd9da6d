"""The rounds of a forecast: what becomes of each method in each, and how many there are."""

import collections
import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from rartheory.errors import InputError
from rartheory.models._numerics.balls import quietly
from rartheory.outlook._forecasts.additions import adds_the_signals
from rartheory.outlook._forecasts.intervals import (
    LeastSquares,
    Mask,
    keeping_out,
    keeping_signs,
    spare_stay_out,
    times,
)
from rartheory.outlook._forecasts.null_slopes import PermutedSlopes
from rartheory.outlook._forecasts.population import DrawnModel
from rartheory.outlook._forecasts.samples import (
    LENGTH_DRAWS,
    Retained,
    Samples,
    retain_at,
    retain_by_permutations,
)
from rartheory.outlook._setting import Rule, Setting

OUTCOMES = ("recovered", "noise_retained", "signal_missed", "no_interval", "undecided")
"""Named as `simulate` names them."""
_RECOVERED, _NOISE_RETAINED, _SIGNAL_MISSED, _NO_INTERVAL, _UNDECIDED = range(len(OUTCOMES))

_BATCH_ENTRIES = 10**6
# Step 2 of RAR+ is followed with up to so many retained noises; or fewer, once step 3 has failed.
_MOST_NOISES, _MOST_NOISES_FOR_A_REASON = 600, 30
_POOL_PER_PERMUTATION, _POOL_SECONDS = 400, 600

Tally = collections.Counter[str]


class Forecaster:
    """Runs rounds on one core, at any n and with any number of spare noises."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self.model, self._seed = DrawnModel(setting.core, bool(setting.spare)), seed
        self._pools: dict[int, PermutedSlopes] = {}

    @property
    def round_seconds(self) -> float:
        """Roughly what a round costs. It is counted, not timed, so that results are repeatable."""
        s = len(self.model.signals)
        return ((s + 14 + LENGTH_DRAWS) * self.model.draw_cost + 2 * s**3 + 10**4) / 1e9

    def obstacle(self, n: int) -> str | None:
        """Why the approximations are not trusted at this n, if they are not."""
        least = max(40, 2 * len(self.model.signals) + 20)
        if n < least:
            return f"n is below {least:,}"
        core = self.model.core
        if core.model.noise_sd < 1e-9 * math.sqrt(n * core.law.response_variance.mid[0]):
            return "noise_sd is 0, or is lost in rounding"
        return self.model.obstacle

    def run(
        self,
        setting: Setting,
        n: int,
        rules: Sequence[Rule],
        rounds: int,
        advance: Callable[[int], None],
    ) -> list[Tally]:
        """Each rule's outcomes. They do not depend on which other rules are run."""
        model, tallies = self.model, [Tally() for _ in rules]
        width = (len(model.signals) + 12 + LENGTH_DRAWS) * max(len(model.variables), 1)
        size, streams = max(_BATCH_ENTRIES // width, 1), functools.cache(self._stream)
        with threadpool_limits(1):
            pools = {m: self._pool(m, rounds) for m in (rule.permutations for rule in rules) if m}
            for start in range(0, rounds, size):
                count = min(size, rounds - start)
                samples = Samples(model, n, model.spare + setting.spare, count, streams(n))
                batch = _Batch(samples, pools, functools.partial(streams, n))
                for rule, tally in zip(rules, tallies, strict=True):
                    found = np.bincount(batch.outcomes(rule), minlength=len(OUTCOMES))
                    tally.update(dict(zip(OUTCOMES, found.tolist(), strict=True)))
                advance(count)
        return tallies

    def _stream(self, *key: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(self._seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(sequence))

    def _pool(self, permutations: int, rounds: int) -> PermutedSlopes:
        """So many permutations that drawing each round's from among them adds little error."""
        size = min(permutations * rounds, max(4 * rounds, _POOL_PER_PERMUTATION * permutations))
        if size * self.model.draw_cost / 1e9 > _POOL_SECONDS and permutations > 100:
            raise InputError(
                f"{permutations:,} permutations are too many to forecast for this Σ; use up to 100"
            )
        if size not in self._pools:
            step = max(4 * _BATCH_ENTRIES // max(len(self.model.variables), 1), 1)
            self._pools[size] = PermutedSlopes(self.model, self._stream(0, size), size, step)
        return self._pools[size]


class _Batch:
    """The methods on one batch of samples."""

    def __init__(
        self,
        samples: Samples,
        pools: dict[int, PermutedSlopes],
        stream: Callable[..., np.random.Generator],
    ) -> None:
        self._samples, self._pools, self._stream = samples, pools, stream
        self._fit, self._signs = (
            LeastSquares(samples.signals, samples.y),
            np.sign(samples.model.beta),
        )
        self._offsets = samples.without_dust(times(self._fit.residual, samples.noises))
        self._has_signs = (self._fit.coef * self._signs > 0).all(axis=1)
        self._retained = functools.cache(self._retain)

    def outcomes(self, rule: Rule) -> NDArray[np.intp]:
        s, retained = len(self._signs), self._retained(rule.threshold, rule.permutations)
        rng = self._stream(2 + rule.redeems, *_key(rule.threshold, rule.permutations))
        kept_signals, kept_noises = np.hsplit(retained.mask, [s])
        noise_count = kept_noises.sum(axis=1) + retained.spare
        missed = np.where(self._has_signs, _NO_INTERVAL, _SIGNAL_MISSED)
        if not rule.redeems:
            watched = np.ones(kept_noises.shape, dtype=bool)
            found = self._on_signals(~kept_signals, watched, retained, False, rng)
            return np.select([noise_count > 0, found], [_NOISE_RETAINED, _RECOVERED], missed)
        redeems = self._on_signals(kept_signals, kept_noises, retained, True, rng)
        adds = np.asarray(kept_signals.all(axis=1))
        # With as many columns as rows, what is left to add depends on them.
        is_open = ~adds & (noise_count + self._samples.y.shape[1] < self._samples.n)
        is_open &= redeems | (self._has_signs & (noise_count > 0))
        is_small = noise_count <= np.where(redeems, _MOST_NOISES, _MOST_NOISES_FOR_A_REASON)
        rounds = np.flatnonzero(is_open & is_small)
        adds[rounds] = adds_the_signals(self._samples, retained, rounds, rng)
        is_unknown = is_open & ~is_small
        return np.select(
            [
                adds & redeems,
                is_unknown & redeems,
                (adds | is_unknown) & self._has_signs & (noise_count > 0),
            ],
            [_RECOVERED, _UNDECIDED, _NOISE_RETAINED],
            missed,
        )

    def _retain(self, threshold: Fraction | None, permutations: int | None) -> Retained:
        samples, rng = self._samples, self._stream(1, *_key(threshold, permutations))
        if permutations is not None:
            return retain_by_permutations(samples, permutations, self._pools[permutations], rng)
        if threshold is None:
            return Retained.nothing(samples)
        return retain_at(samples, np.full(samples.count, float(threshold)), rng)

    @quietly
    def _on_signals(
        self,
        penalised: Mask,
        watched: Mask,
        retained: Retained,
        spare_are_retained: bool,
        rng: np.random.Generator,
    ) -> Mask:
        """Whether some λ fits the signals alone, with their signs, and keeps these noises out."""
        samples, fit, pulls = self._samples, self._fit, self._signs * penalised
        drift = fit.drift(pulls)
        found = keeping_signs(self._signs, fit.coef, times(pulls, fit.precision)).within(
            keeping_out(self._offsets, times(drift, samples.noises), watched)
        )
        chances = spare_stay_out(
            (fit.residual / found.high[:, None] + drift) * math.sqrt(samples.model.spare_variance),
            samples.directions,
            retained.cut,
            retained.spare if spare_are_retained else samples.spare - retained.spare,
            spare_are_retained,
        )
        return found.exists & (rng.random(samples.count) < chances)


def _key(threshold: Fraction | None, permutations: int | None) -> tuple[int, ...]:
    """What tells a retention rule's random stream from the others."""
    return permutations or 0, *(() if threshold is None else threshold.as_integer_ratio())
