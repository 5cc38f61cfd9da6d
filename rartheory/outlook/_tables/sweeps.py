"""Many small lasso paths at once, on Gram matrices, by the sweep operator (Goodnight 1979).

The penalty is t = nλ. Once the active variables are swept, each coefficient and each other
variable's product with the residual is ``level + t·drift``, and the last entry is the refit's RSS.
"""

from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.population.marginals import Mask

# A path ends once it holds more penalised noises than this. It seldom drops so many again.
_MOST_NOISES = 8
# Or so many, once it has held just the signals. Each would have to pay the criterion's price.
_NOISES_PAST_SIGNALS = 2
# A variable with less than this share of its square left is spanned by those in the fit.
_SPANNED = 1e-7
# Sweeping leaves RSS with an error below this share of y's square.
_ROUNDED_RSS = 1e-13


class Criterion(NamedTuple):
    """The extended BIC, apart from a constant."""

    n: int
    price: float

    def scores(self, rss: FloatArray, sizes: IndexArray | int) -> FloatArray:
        return self.n * np.log(rss) + self.price * sizes

    @property
    def tie(self) -> float:
        """Scores this near are those of one support, reached in two ways."""
        return 1e-3 + self.n * 1e-12


class Problems(NamedTuple):
    """``gram`` has y last. ``squares`` are its diagonal before anything was projected out.

    ``wanted`` of the variables are to be signals. A fit already holds ``held`` other variables,
    and may hold ``most`` in all.
    """

    gram: FloatArray
    squares: FloatArray
    weights: FloatArray
    is_signal: Mask
    wanted: IndexArray
    held: IndexArray
    most: IndexArray


class Segments(NamedTuple):
    """One stretch of each path, or an infinite score where there is none."""

    scores: FloatArray
    low: FloatArray
    high: FloatArray
    active: Mask
    levels: FloatArray
    drifts: FloatArray

    @classmethod
    def none(cls, count: int, width: int) -> "Segments":
        low, high = np.zeros((2, count))
        levels, drifts = np.zeros((2, count, width))
        active = np.zeros((count, width), dtype=bool)
        return cls(np.full(count, np.inf), low, high, active, levels, drifts)

    def keep(self, paths: IndexArray, found: "Segments", wanted: Mask) -> None:
        for own, theirs in zip(self, found, strict=True):
            own[paths[wanted]] = theirs[wanted]


@quietly
def follow(problems: Problems, criterion: Criterion) -> tuple[Segments, Segments]:
    """On each path, the last stretch with the least criterion, and the last of just the signals."""
    count, width = problems.weights.shape
    best, truest = Segments.none(count, width), Segments.none(count, width)
    state = problems._replace(gram=problems.gram.copy())
    active = _sweep_unpenalised(state)
    pulls = np.zeros((count, width))
    high = np.full(count, np.inf)
    paths = np.arange(count)
    is_open = np.ones(count, dtype=bool)
    for _ in range(4 * width + 1):
        gram, rows = state.gram, np.arange(len(paths))
        levels = gram[:, -1, :-1]
        drifts = np.einsum("bij,bj->bi", gram[:, :-1, :-1], pulls)
        has_room = np.einsum("bii->bi", gram)[:, :-1] > _SPANNED * state.squares[:, :-1]
        entries = np.abs(levels) / (state.weights - np.sign(levels) * drifts)
        exits = np.where(pulls * levels < 0, -levels / drifts, 0)
        knots = np.where(active, exits, np.where(has_room & (entries > 0), entries, 0))
        turning = knots.argmax(axis=1)
        low = np.minimum(knots[rows, turning], high)

        sizes = active.sum(axis=1)
        signals = (active & state.is_signal).sum(axis=1)
        rss = np.maximum(gram[:, -1, -1], _ROUNDED_RSS * state.squares[:, -1])
        scores = criterion.scores(rss, sizes + state.held)
        found = Segments(scores, low, high, active, levels, drifts)
        is_allowed = (sizes + state.held <= state.most) | np.isinf(high)
        best.keep(
            paths, found, is_open & is_allowed & (scores <= best.scores[paths] + criterion.tie)
        )
        truest.keep(paths, found, is_open & (sizes == signals) & (signals == state.wanted))

        noises = ((pulls != 0) & ~state.is_signal).sum(axis=1)
        limits = np.where(np.isinf(truest.scores[paths]), _MOST_NOISES + 1, _NOISES_PAST_SIGNALS)
        is_open &= (low > 0) & (noises < limits)
        if not is_open.any():
            break
        enters = ~active[rows, turning]
        pulls[rows, turning] = np.where(
            enters & is_open, np.sign(levels[rows, turning]) * state.weights[rows, turning], 0
        )
        _sweep(gram, turning, np.where(enters, 1, -1), is_open)
        active[rows, turning] = enters
        high = low
        if 4 * is_open.sum() < 3 * is_open.size:
            state = Problems._make(part[is_open] for part in state)
            active = active[is_open]
            pulls = pulls[is_open]
            high = high[is_open]
            paths = paths[is_open]
            is_open = is_open[is_open]
    return best, truest


def _sweep_unpenalised(problems: Problems) -> Mask:
    waiting = problems.weights == 0
    active = np.zeros(waiting.shape, dtype=bool)
    rows = np.arange(len(waiting))
    while waiting.any():
        turning = waiting.argmax(axis=1)
        has_room = (
            problems.gram[rows, turning, turning] > _SPANNED * problems.squares[rows, turning]
        )
        enters = waiting[rows, turning] & has_room
        _sweep(problems.gram, turning, np.ones(len(rows)), enters)
        active[rows, turning] |= enters
        waiting[rows, turning] = False
    return active


def _sweep(gram: FloatArray, pivots: IndexArray, ways: np.ndarray, wanted: Mask) -> None:
    """Sweep each wanted matrix on its pivot: in where the way is 1, and out where it is −1."""
    rows = np.arange(len(gram))
    line = gram[rows, pivots]
    inverses = np.where(wanted, 1 / line[rows, pivots], 0)
    scaled = line * inverses[:, None]
    gram -= line[:, :, None] * scaled[:, None, :]
    scaled *= ways[:, None]
    scaled[rows, pivots] = -inverses
    rows, pivots, scaled = rows[wanted], pivots[wanted], scaled[wanted]
    gram[rows, pivots] = scaled
    gram[rows, :, pivots] = scaled
