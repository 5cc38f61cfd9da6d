"""The extended BIC (Chen and Chen 2008), on the least-squares refit of each support on a path."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import SparseDesign
from rartheory.numerics.columns import centred, normalised, vector_norm
from rartheory.solvers._engines.factorisation import Factorisation
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.gic import size_limit
from rartheory.solvers.tuning.paths import Paths, Points
from rartheory.solvers.tuning.rules import Tuning

EBIC = "extended BIC"
# A column with less than this share of its length left adds nothing to a refit.
_DEPENDENT = 1e-12
# A residual below this share of y's spread is an exact fit, of which only rounding is left.
_EXACT_FIT = 1e-11
# So is one of two units in y's last place, which matters where y has a large mean.
_LAST_PLACE = 4e-16
# Sums of squares within this share differ by rounding, as for two supports with one span.
_SAME_RSS = 1e-10
# A path is first followed for this many variables, which costs less than a bound would.
_FIRST_REACH = 40
# Variables leave a path too, so it goes on this far past the largest model that could win.
_OVERSHOOT = 10
# The bound fills a sparse X in. This many entries take 160 MB.
_MOST_FILLED_IN = 2 * 10**7


class Selection(NamedTuple):
    """The best fit on a path: how λ was chosen, the non-zero coefficients, and the criterion."""

    tuning: Tuning
    support: IndexArray
    values: FloatArray
    score: float
    reach: float = math.inf  # the size at which the path was stopped early

    def coef(self, p: int) -> FloatArray:
        coef = np.zeros(p)
        coef[self.support] = self.values
        return coef


def variable_price(n: int, p: int) -> float:
    return math.log(n) + 2 * math.log(p)


def largest_size(n: int, unpenalised: int, usable: int, intercept: bool) -> int:
    """The most non-zeros that are considered."""
    most = size_limit(n, unpenalised, intercept)
    if usable <= n:
        # So few columns cannot overfit half the rows, and most of them may be signals.
        most = max(most, n // 2)
    return min(most, n - 2 - intercept)


def by_ebic(paths: Paths, sample: Sample, weights: FloatArray) -> Tuning:
    return ExtendedBic(sample).select(paths, weights).tuning


class ExtendedBic:
    """n log(RSS/n) + df · (log n + 2 log p) on one sample.

    RSS is that of least squares on each support, so shrinkage cannot buy a noise its place.
    p counts every column, in step 3 too, since its variables were picked from all of them.
    Paths are followed on ``data``, which may be the sample `reduced`; λ is then on its scale.
    """

    def __init__(self, sample: Sample, data: Sample | None = None) -> None:
        self._data = data or sample
        self._n, p = sample.X.shape
        self._price = variable_price(self._n, p)
        self._intercept = sample.intercept
        self.most_terms = self._n - 2 - sample.intercept
        spread = vector_norm(centred(sample.y)[0] if sample.intercept else sample.y)
        # Among exact fits only the size counts, not which has the least rounding error.
        self._least_misfit = _EXACT_FIT * spread + _LAST_PLACE * vector_norm(sample.y)
        self._best_misfit = math.inf

    def scores(self, misfits: FloatArray | float, sizes: IndexArray | int) -> FloatArray:
        """From √RSS, and the number of variables."""
        with np.errstate(divide="ignore"):
            logarithms = 2 * np.log(np.maximum(misfits, self._least_misfit))
        return self._n * (logarithms - math.log(self._n)) + sizes * self._price

    def ties_with_least(self, scores: FloatArray) -> NDArray[np.bool_]:
        return scores <= scores.min() + self._n * _SAME_RSS

    def largest_model(self, unpenalised: int, usable: int) -> int:
        return largest_size(self._n, unpenalised, usable, self._intercept)

    def select(self, paths: Paths, weights: FloatArray, by_precedent: bool = False) -> Selection:
        """The least criterion along the path, which is followed only while a model can still win.

        Where there are more columns than rows, nothing bounds a larger model's fit. There,
        ``by_precedent`` supposes that none fits better than the best on any path so far.
        """
        unpenalised = int(np.count_nonzero(weights == 0))
        usable = int(np.count_nonzero(np.isfinite(weights)))
        most = self.largest_model(unpenalised, usable)
        reach = min(unpenalised + _FIRST_REACH, most)
        if not (paths.stops_early and reach < usable and (by_precedent or self._is_tall)):
            reach = most
        while True:
            if (points := paths.models(self._data, weights, reach)) is None:
                return self._idle(paths, weights)
            sizes = np.count_nonzero(points.values, axis=1)
            scores = self._along(points, sizes, most)
            if reach == most or (needed := self.reach_needed(scores.min(), by_precedent)) <= reach:
                break
            reach = min(needed, 3 * reach, most)
        # Of the values of λ that give the best support, the last shrinks the least.
        supports = points.values != 0
        first = np.argmax(self.ties_with_least(scores))
        best = np.flatnonzero((supports == supports[first]).all(axis=1))[-1]
        at_end = bool(most <= sizes[best] < usable)
        tuning = Tuning(EBIC, float(points.lams[best]), points.lams, scores, at_end=at_end)
        held = supports[best]
        fit = points.variables[held], points.values[best, held]
        return Selection(tuning, *fit, scores[best], math.inf if reach == most else reach)

    def reach_needed(self, score: float, by_precedent: bool = False) -> int:
        """A size past which no model scores as little, as none fits better than all columns do."""
        misfit = self._best_misfit if by_precedent and not self._is_tall else self._full_misfit
        room = (score - self.scores(misfit, 0)) / self._price
        return math.floor(room) + _OVERSHOOT if math.isfinite(room) else self._n

    @property
    def _is_tall(self) -> bool:
        rows, p = self._data.X.shape
        return rows > p and not (
            isinstance(self._data.X, SparseDesign) and rows * p > _MOST_FILLED_IN
        )

    @functools.cached_property
    def _full_misfit(self) -> float:
        if not self._is_tall:
            return 0.0
        table = np.column_stack([np.asarray(self._data.X), self._data.y])
        # With dependent columns this factor spans too much, which only weakens the bound.
        triangle = np.linalg.qr(centred(table)[0] if self._data.intercept else table, mode="r")
        return abs(float(np.asarray(triangle)[-1, -1]))

    def _idle(self, paths: Paths, weights: FloatArray) -> Selection:
        """Every λ gives the same fit."""
        points = paths.at(self._data, weights, np.array([paths.idle_lam]))
        held = points.values[0] != 0
        (score,) = self._along(points, np.array([held.sum()]), self._n)
        tuning = Tuning(EBIC, paths.idle_lam)
        return Selection(tuning, points.variables[held], points.values[0, held], score)

    def _along(self, points: Points, sizes: IndexArray, most: int) -> FloatArray:
        allowed = sizes <= max(most, sizes[0])
        scores = np.full(sizes.size, math.inf)
        misfits = _refit_misfits(self._data, points, allowed)
        self._best_misfit = min(self._best_misfit, float(misfits.min()))
        scores[allowed] = self.scores(misfits, sizes[allowed])
        return scores


def _refit_misfits(sample: Sample, points: Points, allowed: NDArray[np.bool_]) -> FloatArray:
    """√RSS of least squares on each allowed support.

    One factorisation, in the order of entry, serves every support that is the first few to enter.
    It is updated for the others, which follow a variable's exit.
    """
    supports = points.values[allowed] != 0
    used = np.flatnonzero(supports.any(axis=0))
    used = used[np.argsort(supports[:, used].argmax(axis=0), kind="stable")]
    supports = supports[:, used]
    table = np.column_stack([sample.X[:, points.variables[used]], sample.y])
    if sample.intercept:
        table = centred(table)[0]
    unit = vector_norm(table[:, -1])
    # A triangular factor has the same inner products in fewer rows.
    table = np.asfortranarray(np.linalg.qr(normalised(table), mode="r"))
    sizes = np.count_nonzero(supports, axis=1)
    is_independent = np.append(np.abs(np.diagonal(table[:, :-1])) > _DEPENDENT, False)
    is_leading = (supports == (np.arange(used.size) < sizes[:, None])).all(axis=1)
    is_leading &= sizes <= is_independent.argmin()
    tails = np.append(np.sqrt(np.cumsum(table[::-1, -1] ** 2))[::-1], 0)
    misfits = np.empty(sizes.size)
    misfits[is_leading] = tails[sizes[is_leading]]
    misfits[~is_leading] = _updated_misfits(table, supports[~is_leading])
    return unit * misfits


def _updated_misfits(table: FloatArray, supports: NDArray[np.bool_]) -> list[float]:
    """What each support leaves of the table's last column. Neighbours share most of the work."""
    factors = Factorisation(table[:, :0], len(table))
    members: list[int] = []
    held = np.zeros(supports.shape[1], dtype=bool)
    misfits = []
    for support in supports:
        for j in np.flatnonzero(held & ~support).tolist():
            factors.delete(members.index(j))
            members.remove(j)
            held[j] = False
        for j in np.flatnonzero(support & ~held).tolist():
            overlap, fresh, length = factors.project(table[:, j])
            if length > _DEPENDENT and factors.size < factors.limit:
                factors.append(overlap, fresh / length, length)
                members.append(j)
                held[j] = True
        misfits.append(factors.project(table[:, -1])[2])
    return misfits
