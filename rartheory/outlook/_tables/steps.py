"""Steps 2 and 3 on a batch of tables, for several retained sets in each round.

Step 2's path is followed on the signals and a few rival noises. A stretch of it counts only if no
other variable would have entered, which is checked on all of them.
"""

import functools

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.balls import quietly
from rartheory.outlook._forecasts.intervals import (
    LeastSquares,
    PenaltyRange,
    keeping_out,
    keeping_signs,
    times,
)
from rartheory.outlook._tables.spare import farthest
from rartheory.outlook._tables.sweeps import Criterion, Problems, Segments, follow
from rartheory.outlook._tables.tables import Tables, pick
from rartheory.population.marginals import Mask
from rartheory.solvers.tuning.ebic import largest_size, variable_price

# So many spare noises are tried against each stretch. The first to enter is nearly always one.
_SPARE_TRIED = 8


class Steps:
    """R̂ is the first of ``ranked``, for each of a round's ``counts``.

    ``rivals`` may compete with the signals, and so may the ``following`` variables after R̂.
    """

    def __init__(
        self,
        tables: Tables,
        ranked: IndexArray,
        counts: IndexArray,
        rivals: IndexArray,
        following: int,
        rng: np.random.Generator,
    ) -> None:
        self._tables = tables
        self._ranked = ranked[:, : counts.max() + following]
        self._counts = counts
        self._rng = rng
        fitting = tables.fitting
        self.criterion = Criterion(fitting.n, variable_price(fitting.n, fitting.p))
        self._table = tables.revealed(rng, np.hstack([self._ranked, rivals]))
        self._y = np.pad(tables.y, ((0, 0), (0, self._table.shape[1] - tables.y.shape[1])))
        self._y[:, 0] *= not fitting.intercept
        self._rounds = np.arange(tables.count)[:, None, None]
        own = np.hstack([tables.signals, rivals])[:, None].repeat(counts.shape[1], axis=1)
        ranks = np.minimum(counts[:, :, None] + np.arange(following), self._ranked.shape[1] - 1)
        self._candidates = np.concatenate([own, self._ranked[self._rounds, ranks]], axis=2)
        self._is_retained = np.arange(self._ranked.shape[1]) < counts[:, :, None]
        #: For each R̂, how many signals it holds.
        self.retained_signals = (self._is_retained & tables.is_signal(self._ranked)[:, None]).sum(2)

    def by_criterion(self, redeems: bool) -> tuple[FloatArray, Mask]:
        """Each final fit's extended BIC, and whether it has the signs of β.

        The criterion is infinite where step 2 would have taken some other noise first.
        """
        chosen = self._paths[0]
        penalties = self._true_stretch(chosen, self._projected)
        shape = self._counts.shape
        if redeems:
            scores, is_right = self._redeemed(chosen.active.reshape(*shape, -1))
        else:
            scores = chosen.scores.reshape(shape)
            is_right = self._has_signs_at(penalties.low) & (self.retained_signals == self._counts)
            is_right &= (chosen.scores == self._paths[1].scores).reshape(shape)
        return np.where(penalties.exists, scores, np.inf), is_right & penalties.exists

    def adds_the_signals(self, choice: IndexArray) -> Mask:
        """Whether some λ adds just the other signals, for one R̂ of each round."""
        rounds = np.arange(len(choice))
        truest = Segments(
            *(part[rounds * self._counts.shape[1] + choice] for part in self._paths[1])
        )
        columns = self._projected[rounds, choice, None]
        candidates = self._candidates[rounds, choice, None]
        return self._true_stretch(truest, columns, candidates).exists[:, 0]

    @quietly
    def fits_the_signals(self, choice: IndexArray, redeems: bool) -> Mask:
        """Whether some λ has the signs on S alone: in step 3, or else in step 2."""
        tables, fit = self._tables, self._least_squares
        is_retained = self._is_retained[np.arange(len(choice)), choice]
        pulls = self._pulls(is_retained[:, None], redeems)[:, 0]
        signs = np.sign(tables.effects)
        found = keeping_signs(signs, fit.coef, times(pulls, fit.precision))
        vectors = np.stack([fit.residual, fit.drift(pulls)], axis=1)
        if not redeems:
            ends = PenaltyRange(found.low[:, None], found.high[:, None])
            signals = tables.signals[:, None]
            return self._keeping_out(vectors[:, None], ends, signals, signals >= 0).exists[:, 0]
        products = vectors @ pick(self._table, self._ranked)
        products /= np.take_along_axis(tables.scales, self._ranked, axis=1)[:, None]
        watched = is_retained & ~tables.is_signal(self._ranked)
        return found.within(keeping_out(products[:, 0], products[:, 1], watched)).exists

    @property
    def least_squares_has_signs(self) -> Mask:
        return np.asarray((self._least_squares.coef * self._tables.effects > 0).all(axis=1))

    @property
    def score_of_signals(self) -> FloatArray:
        residual = self._least_squares.residual
        rss = np.maximum(np.vecdot(residual, residual), 1e-300)
        return self.criterion.scores(rss, self._tables.signals.shape[1])

    @functools.cached_property
    def _least_squares(self) -> LeastSquares:
        return LeastSquares(pick(self._table, self._tables.signals), self._y)

    def _pulls(self, is_retained: Mask, penalises_retained: bool) -> FloatArray:
        """Each signal's sign times its weight, for each R̂."""
        tables = self._tables
        matches = self._ranked[:, :, None] == tables.signals[:, None]
        is_held = (is_retained.astype(np.float32) @ matches.astype(np.float32)) > 0
        weights = np.sign(tables.effects) * np.take_along_axis(tables.scales, tables.signals, 1)
        return np.asarray(weights[:, None] * (is_held == penalises_retained))

    def _has_signs_at(self, penalties: FloatArray) -> Mask:
        fit = self._least_squares
        shrinkage = self._pulls(self._is_retained, False) @ fit.precision
        coef = fit.coef[:, None] - penalties[:, :, None] * shrinkage
        return np.asarray((coef * self._tables.effects[:, None] > 0).all(axis=2))

    def _columns(self, variables: IndexArray) -> FloatArray:
        """These and then y, in a row for each."""
        y = np.broadcast_to(self._y[:, None, None], (*variables.shape[:2], 1, self._y.shape[1]))
        return np.concatenate([self._table[self._rounds, :, variables], y], axis=2)

    @functools.cached_property
    def _projected(self) -> FloatArray:
        """What R̂ leaves of the candidates and of y."""
        columns = self._columns(self._candidates)
        if most := self._counts.max():
            basis = np.linalg.qr(pick(self._table, self._ranked[:, :most])).Q[:, None]
            columns -= ((columns @ basis) * self._is_retained[:, :, None, :most]) @ basis.mT
        return columns

    @functools.cached_property
    def _paths(self) -> tuple[Segments, Segments]:
        weights = self._tables.scales[self._rounds, self._candidates]
        wanted = self._tables.signals.shape[1] - self.retained_signals
        fitting = self._tables.fitting
        held = range(self._counts.max() + 1)
        sizes = [largest_size(fitting.n, count, fitting.p, fitting.intercept) for count in held]
        most = np.array(sizes)[self._counts]
        return self._follow(self._projected, self._candidates, weights, wanted, self._counts, most)

    def _follow(
        self,
        columns: FloatArray,
        variables: IndexArray,
        weights: FloatArray,
        *counts: IndexArray | int,
    ) -> tuple[Segments, Segments]:
        squares = np.empty(columns.shape[:3])
        squares[:, :, :-1] = self._tables.fitting.n
        squares[:, :, -1] = np.vecdot(self._y, self._y)[:, None]
        parts = (
            columns @ columns.mT,
            squares,
            weights,
            self._tables.is_signal(variables),
            *(np.broadcast_to(count, self._counts.shape) for count in counts),
        )
        problems = Problems(*(part.reshape(-1, *part.shape[2:]) for part in parts))
        return follow(problems, self.criterion)

    def _redeemed(self, added: Mask) -> tuple[FloatArray, Mask]:
        """Step 3's least criterion and whether its fit is right, once step 2 has added these."""
        tables, shape = self._tables, self._counts.shape
        ranked = np.broadcast_to(self._ranked[:, None], self._is_retained.shape)
        variables = np.concatenate([self._candidates, ranked], axis=2)
        penalties = np.where(self._is_retained, tables.scales[self._rounds, ranked], np.inf)
        weights = np.concatenate([np.where(added, 0, np.inf), penalties], axis=2)
        usable = np.argsort(np.isinf(weights), axis=2, kind="stable")
        usable = usable[:, :, : max(np.isfinite(weights).sum(axis=2).max(), 1)]
        variables, weights = (np.take_along_axis(x, usable, 2) for x in (variables, weights))
        s = tables.signals.shape[1]
        best, truest = self._follow(
            self._columns(variables), variables, weights, s, 0, len(usable.T)
        )
        coef = (best.levels + best.low[:, None] * best.drifts).reshape(variables.shape)
        # A coefficient that is about to leave has, just above its knot, the sign of its drift.
        coef += 1e-9 * (best.low[:, None] * best.drifts).reshape(variables.shape)
        matches = variables[..., None] == tables.signals[:, None, None]
        signs = (matches * tables.effects[:, None, None]).sum(axis=3)
        has_signs = ((coef * signs > 0) | ~best.active.reshape(variables.shape)).all(axis=2)
        return best.scores.reshape(shape), has_signs & (best.scores == truest.scores).reshape(shape)

    @quietly
    def _true_stretch(
        self, segments: Segments, columns: FloatArray, candidates: IndexArray | None = None
    ) -> PenaltyRange:
        """The part of each stretch on which every other variable stays out."""
        candidates = self._candidates if candidates is None else candidates
        shape = candidates.shape
        active = segments.active.reshape(shape)
        lines = np.stack([segments.levels.reshape(shape), segments.drifts.reshape(shape)], axis=2)
        vectors = -np.where(active[:, :, None], lines, 0) @ columns[:, :, :-1]
        vectors[:, :, 0] += columns[:, :, -1]
        ends = PenaltyRange(segments.low.reshape(shape[:2]), segments.high.reshape(shape[:2]))
        return self._keeping_out(vectors, ends, candidates, active)

    def _keeping_out(
        self, vectors: FloatArray, ends: PenaltyRange, variables: IndexArray, active: Mask
    ) -> PenaltyRange:
        """``vectors`` are the residual at t = 0, and what a unit of t adds to it."""
        tables = self._tables
        products = _products(vectors, self._table, tables.scales)
        rounds, sets, places = np.nonzero(active)
        products[rounds, sets, :, variables[rounds, sets, places]] = 0
        found = ends.within(_staying_out(products))
        if not tables.hidden_spare:
            return found
        fitting, is_bounded = tables.fitting, found.exists & np.isfinite(found.high)
        witnesses = vectors[:, :, 0] / found.high[:, :, None] + vectors[:, :, 1]
        witnesses = np.where(is_bounded[:, :, None], witnesses, 0)
        spare, _ = farthest(self._rng, fitting.spare, _SPARE_TRIED, witnesses, tables.explored)
        scales = np.full(spare[:, 0].shape, 1 / fitting.spare_deviation)
        if fitting.standardize:
            rests = 2 * self._rng.standard_gamma((fitting.n - spare.shape[1]) / 2, scales.shape)
            scales = np.sqrt(((spare[:, 1:] ** 2).sum(axis=1) + rests + 1e-300) / fitting.n)
        return found.within(_staying_out(_products(vectors, spare, scales)))


def _products(vectors: FloatArray, table: FloatArray, scales: FloatArray) -> FloatArray:
    products = vectors.reshape(len(vectors), -1, vectors.shape[3]) @ table
    products /= scales[:, None]
    return products.reshape(*vectors.shape[:3], -1)


def _staying_out(products: FloatArray) -> PenaltyRange:
    """`keeping_out` for all variables, in the fewest passes: |offset/t + slope| < 1 bounds 1/t."""
    offsets, slopes = products[:, :, 0], products[:, :, 1]
    reach = 1 / np.maximum(np.abs(offsets), 1e-200)
    centres = np.copysign(reach, offsets) * slopes
    least = np.maximum(-(centres + reach).min(axis=2), 0)
    most = np.maximum((reach - centres).min(axis=2), 0)
    return PenaltyRange(1 / most, 1 / least)
