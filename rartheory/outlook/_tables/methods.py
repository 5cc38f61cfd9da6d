"""What becomes of the lasso, RAR and RAR+ on a batch of tables."""

import functools
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.outlook._forecasts.outcomes import Outcome
from rartheory.outlook._setting import MethodWithRule
from rartheory.outlook._tables.steps import Steps
from rartheory.outlook._tables.tables import Tables, pick
from rartheory.population.marginals import Mask
from rartheory.solvers.retention import retention_cap
from rartheory.solvers.rules.tuned import Tuned

MOST_RETAINED = 320
"""With more, a round of RAR+ is undecided. It covers the permutations' cap up to n = 100,000."""

# The tuned rule first tries every R̂ with up to so many variables more than there are signals.
_FIRST_EXTRA = 10
# Where none gave S though S would win, it tries so many more. A path's cost grows as their square.
_LONGEST_PREFIX = 128
# Those lengths grow by this ratio, since neighbouring ones seldom differ in outcome.
_PREFIX_RATIO = 1.4
# So many noises that add the most to S are rivals. One is nearly always the first to enter.
_ADDITIONS = 2
# And so many that best replace a signal. The number is not derived.
_SUBSTITUTES = 3
# And for the tuned rule so many that rank next after R̂. The number is not derived.
_FOLLOWING = 3
# The Gram matrices of the paths that are followed together have about so many entries.
_PATH_ENTRIES = 10**6


class Batch:
    """With ``by_criterion``, the extended BIC chooses λ; otherwise the best λ counts."""

    def __init__(
        self, tables: Tables, by_criterion: bool, stream: Callable[..., np.random.Generator]
    ) -> None:
        self._tables = tables
        self._by_criterion = by_criterion
        self._stream = stream
        self._counts = functools.cache(self._retained_counts)

    def outcomes(self, rule: MethodWithRule, allowance: float) -> tuple[IndexArray, float]:
        """Those of the first rounds, until large sets have taken so long; and what they took."""
        rng = self._stream(2 + rule.redeems, *rule.stream_key)
        if isinstance(rule.retention, Tuned):
            return self._tuned(rule.redeems, rng, allowance)
        tables = self._tables
        counts = self._counts(rule.threshold, rule.permutations)
        if rule.redeems:
            is_followed = counts <= min(MOST_RETAINED, tables.fitting.n - 3)
        else:
            is_followed = counts <= tables.signals.shape[1]
        end, seconds = _within(self._seconds(counts, 1) * is_followed, allowance)
        outcomes = np.full(end, Outcome.UNDECIDED if rule.redeems else Outcome.NOISE_RETAINED)
        # Paths are padded to the longest of their group, so like goes with like.
        order = np.argsort(counts[:end], kind="stable")
        order = order[is_followed[order]]
        for rounds in self._groups(order, counts[order]):
            steps = self._steps(rounds, counts[rounds, None], 0, self._by_criterion, rng)
            is_right = steps.by_criterion(rule.redeems)[1][:, 0] if self._by_criterion else None
            choice = np.zeros(len(rounds), dtype=np.intp)
            outcomes[rounds] = self._judged(steps, choice, counts[rounds], is_right, rule.redeems)
        return outcomes, seconds

    def _seconds(self, counts: IndexArray | int, sets: int) -> FloatArray:
        """Roughly what a round costs for holding so many variables, counted and not timed."""
        s, width = self._tables.signals.shape[1], self._tables.slopes.shape[1]
        sizes = np.asarray(counts, dtype=float)
        revealing = sizes * width * (12 + sizes / 5) + sizes**3 / 2
        return (revealing + sets * sizes**2 * (30 + 3 * (s + 10) * self._by_criterion)) / 1e9

    def _retained_counts(self, threshold: Fraction | None, permutations: int | None) -> IndexArray:
        tables = self._tables
        if permutations is not None:
            levels = tables.permuted_slopes(self._stream(1, permutations), permutations)
            counts = (tables.slopes >= levels[:, None]).sum(axis=1)
            return np.asarray(np.minimum(counts, retention_cap(tables.fitting.n)))
        level = math.inf if threshold is None else float(threshold)
        return np.asarray((tables.slopes >= level).sum(axis=1))

    def _tuned(
        self, redeems: bool, rng: np.random.Generator, allowance: float
    ) -> tuple[IndexArray, float]:
        tables = self._tables
        n, s = tables.fitting.n, tables.signals.shape[1]
        longest = min(retention_cap(n), n - 3, tables.slopes.shape[1], _LONGEST_PREFIX + s)
        first = min(longest, s + _FIRST_EXTRA)
        outcomes = np.empty(tables.count, dtype=np.intp)
        least = np.full(tables.count, np.inf)
        rounds = np.arange(tables.count)
        counts = np.broadcast_to(np.arange(first + 1), (tables.count, first + 1))
        is_open = self._try_prefixes(rounds, counts, redeems, rng, outcomes, least)
        is_open &= redeems and longest > first
        end, seconds = _within(self._seconds(longest, 8) * is_open, allowance)
        if (rounds := np.flatnonzero(is_open[:end])).size:
            counts = self._longer_prefixes(rounds, first, longest)
            self._try_prefixes(rounds, counts, redeems, rng, outcomes, least)
        return outcomes[:end], seconds

    def _try_prefixes(
        self,
        rounds: IndexArray,
        counts: IndexArray,
        redeems: bool,
        rng: np.random.Generator,
        outcomes: IndexArray,
        least: FloatArray,
    ) -> Mask:
        """Improve the outcomes and the least criteria. Gives where S is unfound, but would win."""
        is_open = np.zeros(len(rounds), dtype=bool)
        sizes = np.full(len(rounds), counts.max())
        for places in self._groups(np.arange(len(rounds)), sizes, counts.shape[1]):
            some = rounds[places]
            steps = self._steps(some, counts[places], _FOLLOWING, True, rng)
            scores, is_right = steps.by_criterion(redeems)
            best, tie = scores.min(axis=1), steps.criterion.tie
            is_tied = scores <= best[:, None] + tie
            is_right &= is_tied
            choice = np.where(is_right.any(axis=1), is_right.argmax(axis=1), is_tied.argmax(axis=1))
            found = np.asarray(is_right.any(axis=1)) if self._by_criterion else None
            outcome = self._judged(steps, choice, counts[places, choice], found, redeems)
            is_better = np.isinf(least[some]) | (best < least[some] - tie)
            outcomes[some[is_better]] = outcome[is_better]
            least[some] = np.minimum(least[some], best)
            is_open[places] = steps.score_of_signals < best - tie
        return is_open

    def _longer_prefixes(self, rounds: IndexArray, first: int, longest: int) -> IndexArray:
        """A ladder of lengths, and those that end with a signal, which are likeliest to work."""
        rungs = math.ceil(math.log(longest / first, _PREFIX_RATIO))
        ladder = np.ceil(np.geomspace(first, longest, rungs + 1)[1:] - 1e-9).astype(np.intp)
        slopes = self._tables.slopes[rounds]
        own = np.take_along_axis(slopes, self._tables.signals[rounds], axis=1)
        ranks = (slopes[:, None] >= own[:, :, None]).sum(axis=2)
        ranks = np.sort(np.where((ranks > first) & (ranks < longest), ranks, longest), axis=1)
        ranks = ranks[:, (ranks < longest).any(axis=0)]
        return np.sort(np.hstack([ranks, np.tile(ladder, (len(rounds), 1))]), axis=1)

    def _groups(self, rounds: IndexArray, counts: IndexArray, sets: int = 1) -> list[IndexArray]:
        """Runs of these rounds, whose ``counts`` ascend, that are small enough to do together."""
        entries = sets * (counts + self._tables.signals.shape[1] + 10.0) ** 2
        labels = np.cumsum(entries) // _PATH_ENTRIES + np.log2(np.maximum(counts, 16)).astype(int)
        return [part for part in np.split(rounds, np.flatnonzero(np.diff(labels)) + 1) if part.size]

    def _steps(
        self,
        rounds: IndexArray,
        counts: IndexArray,
        following: int,
        has_rivals: bool,
        rng: np.random.Generator,
    ) -> Steps:
        tables = self._tables.of_rounds(rounds)
        ranked = _largest(tables.slopes, counts.max() + following)
        rivals = _rivals(tables) if has_rivals else ranked[:, :0]
        return Steps(tables, ranked, counts, rivals, following, rng)

    @staticmethod
    def _judged(
        steps: Steps, choice: IndexArray, counts: IndexArray, is_right: Mask | None, redeems: bool
    ) -> IndexArray:
        """``is_right`` is for the criterion's fit. Reasons are those of the best λ."""
        has_noise = counts > steps.retained_signals[np.arange(len(choice)), choice]
        has_signs = steps.least_squares_has_signs
        fits = steps.fits_the_signals(choice, redeems)
        if redeems:
            adds = steps.adds_the_signals(choice)
            is_possible, is_noise_to_blame = adds & fits, adds & has_signs & has_noise
        else:
            is_possible, is_noise_to_blame = fits & ~has_noise, has_noise
        return np.select(
            [
                is_possible if is_right is None else is_right,
                is_possible,
                is_noise_to_blame,
                has_signs,
            ],
            [Outcome.RECOVERED, Outcome.TUNING_MISSED, Outcome.NOISE_RETAINED, Outcome.NO_INTERVAL],
            Outcome.SIGNAL_MISSED,
        )


def _within(costs: FloatArray, allowance: float) -> tuple[int, float]:
    """How many rounds start within the allowance, and what they cost."""
    totals = np.cumsum(costs)
    end = min(int(np.searchsorted(totals, allowance)) + 1, len(costs))
    return end, float(totals[end - 1])


def _largest(values: FloatArray, count: int) -> IndexArray:
    """The places of each row's largest entries, in descending order."""
    count = min(count, values.shape[1])
    places = np.argpartition(-values, max(count - 1, 0), axis=1)[:, :count]
    order = np.argsort(-np.take_along_axis(values, places, axis=1), axis=1)
    return np.take_along_axis(places, order, axis=1)


@quietly
def _rivals(tables: Tables) -> IndexArray:
    """The noises that would lower RSS the most: beside the signals, and in place of one."""
    s = tables.signals.shape[1]
    top, y = tables.top[:, 1:], tables.y[:, 1:]
    left = top[:, s] ** 2 + tables.rests + 1e-9 * tables.fitting.n
    products = y[:, s, None] * top[:, s]
    additions = products**2 / left
    # Without a signal, y and every noise have one more coordinate left.
    duals = np.linalg.inv(pick(top[:, :s], tables.signals))
    duals /= np.linalg.norm(duals, axis=2, keepdims=True)
    freed, lost = duals @ top[:, :s], duals @ y[:, :s, None]
    gains = (lost * freed + products[:, None]) ** 2 / (freed**2 + left[:, None]) - lost**2
    substitutes = gains.max(axis=1, initial=-np.inf)
    np.put_along_axis(substitutes, tables.signals, -np.inf, axis=1)
    return np.hstack([_largest(additions, _ADDITIONS), _largest(substitutes, _SUBSTITUTES)])
