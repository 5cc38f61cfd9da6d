"""Cross-validation, of one step or of both steps of RAR+."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, as_count
from rartheory.designs import SparseDesign
from rartheory.errors import InputError
from rartheory.memory import within_memory
from rartheory.numerics.columns import centred, vector_norm
from rartheory.solvers.retention import seeded_generator
from rartheory.solvers.sample import Sample
from rartheory.solvers.spans import span_of
from rartheory.solvers.splits import FoldsLike, Splits
from rartheory.solvers.tuning.held_out import Fold, HeldOutErrors
from rartheory.solvers.tuning.paths import ExactPaths, Paths, Points
from rartheory.solvers.tuning.rules import Tuning
from rartheory.solvers.weights import redemption_weights

# As in the paper's cross-validation.
FOLDS = 5
# The columns in a model are held dense, so more than this would undo what a sparse X saves.
LARGEST_SPARSE_MODEL = 1000
# The error counts as still falling if the grid's last step lowers it by this share.
_STILL_FALLING = 1e-4
# Errors within this share of the least may tie with it. That is as far as MC+ is solved.
_MAY_TIE = 1e-6
_LAM_STAR_RATIOS = np.geomspace(1, 1e-4, 100)

Weigh = Callable[[Sample], FloatArray]
"""A method's weights for its first fit, worked out from these rows alone."""


@within_memory()
def cross_validate(
    X: MatrixLike,
    y: VectorLike,
    weights: VectorLike | None = None,
    *,
    intercept: bool = False,
    folds: FoldsLike = FOLDS,
    seed: int | np.random.SeedSequence = 0,
) -> Tuning:
    """The λ of least held-out mean squared error, with the weights fixed across folds.

    It tries 100 values, evenly spaced in log λ from the first knot down to 0.01 of it, or to 0.0001
    where there are at least as many rows as usable columns.

    Parameters
    ----------
    X, y, weights, intercept
        As for `weighted_lasso`.
    folds : int, array_like or splitter, default 5
        As for `rar_plus`.
    seed : int, default 0
        Draws the folds, if only their number is given.

    Returns
    -------
    Tuning
        The λ, and the error at each value.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.cross_validate(X, y).lams.size
    100
    """
    sample = Sample.read(X, y, weights, intercept, folds=folds)
    rule = CrossValidation(ExactPaths(), seed)
    return rule.with_fixed_weights(sample, sample.given_weights.astype(float))


def fold_indices(n: int, folds: int, seed: int | np.random.SeedSequence) -> list[IndexArray]:
    """The held-out rows of each fold: a seeded split into nearly equal parts."""
    if as_count(folds, "folds", 2) > n:
        raise InputError(f"{folds}-fold cross-validation needs {folds} rows, but X has {n}")
    return [np.sort(rows) for rows in np.array_split(seeded_generator(seed).permutation(n), folds)]


class _Step2(NamedTuple):
    """One fold's weights, and its fits along λ."""

    weights: FloatArray
    fits: Points


@dataclass(frozen=True)
class CrossValidation:
    """With ``one_error``, the largest λ within a standard error of the least error is chosen."""

    paths: Paths
    seed: int | np.random.SeedSequence
    one_error: bool = False

    def with_fixed_weights(self, sample: Sample, weights: FloatArray) -> Tuning:
        """The paper's rule. Weights that came from all rows make its errors optimistic."""
        part, usable = sample.usable_part(weights)
        return self.of_one_step(part, usable, lambda _: usable)

    def of_one_step(self, sample: Sample, weights: FloatArray, weigh: Weigh) -> Tuning:
        """``weights`` are those of all rows, and only set the grid."""
        errors = HeldOutErrors(sample, self._splits(sample))
        if not (lams := self.paths.grid(sample, weights)).size:
            return Tuning(self._name(errors), self.paths.idle_lam)
        most = LARGEST_SPARSE_MODEL if isinstance(sample.X, SparseDesign) else math.inf
        for fold in errors.folds():
            # A condensed fold rounds differently, which matters where rounding breaks ties.
            quick = (fold.condensed() if self.paths.same_error else None) or fold
            points = self.paths.at(quick.training, weigh(fold.training), lams, most)
            lams = lams[: points.lams.size]
            errors.add(errors.of(points, quick.test))
        means, deviations = errors.summary(lams.size)
        best = self._first_least(means)
        return self._choice(lams, means, deviations, best, errors)

    def of_both_steps(
        self,
        sample: Sample,
        weights: FloatArray,
        weigh: Weigh,
        lam: float | None,
        lam_star: float | None,
    ) -> tuple[Tuning, Tuning]:
        """λ and λ* together, by the error of RAR+ itself. Step 2's is each λ's at its best λ*.

        Tuned alone, step 2 would add many noises, and step 3 would leave those unpenalised.
        """
        errors = HeldOutErrors(sample, self._splits(sample))
        grid = self.paths.grid(sample, weights) if lam is None else np.array([lam])
        lams = grid if grid.size else np.array([self.paths.idle_lam])
        starts = [weigh(fold.training) for fold in errors.folds()]
        # The zero weights of step 2 are R̂ and the kept variables.
        free = np.flatnonzero(np.any([start == 0 for start in (weights, *starts)], axis=0))
        retained = np.setdiff1d(free, sample.kept)
        stars = self._lam_stars(sample, retained) if lam_star is None else np.array([lam_star])
        # Sparse columns have a descent of their own, which may reach another stationary point.
        may_condense = bool(self.paths.same_error) or not isinstance(sample.X, SparseDesign)
        seconds = []
        is_condensed = False
        for fold, start in zip(errors.folds(), starts, strict=True):
            most = errors.largest_model(fold.training, start) if lam is None else math.inf
            quick = fold.condensed() if may_condense else None
            second = _Step2(start, self.paths.at((quick or fold).training, start, lams, most))
            seconds.append(second)
            lams = lams[: second.fits.lams.size]
            part = fold.columns(offered := _offered(second))
            if quick is not None:
                quick = quick.columns(offered)
            elif may_condense:
                # These few columns can be condensed even where all of them cannot.
                quick = part.condensed()
            is_condensed |= quick is not None
            errors.add(self._after_step3(part, quick, second, range(lams.size), stars, errors))
        if is_condensed and not self.paths.same_error:
            self._redo_ties(errors, seconds, lams.size, stars)
        means, deviations = errors.summary(lams.size)
        across, each = np.arange(lams.size), self._first_least(means)
        profile, spread = means[across, each], deviations[across, each]
        best = self._first_least(profile)
        first = self._choice(lams, profile, spread, best, errors)
        row, bar = int(np.argmax(lams == first.lam)), (profile + spread)[best]
        last = self._choice(stars, means[row], deviations[row], each[row], errors, bar)
        idle = Tuning(self._name(errors), self.paths.idle_lam)
        retains = np.count_nonzero(weights == 0) > sample.kept.size
        return first if grid.size else idle, last if retains else idle

    def _splits(self, sample: Sample) -> Splits:
        if not isinstance(sample.folds, Splits):
            count = sample.folds or FOLDS
            tests = fold_indices(sample.y.size, count, self.seed)
            return Splits(f"{count}-fold cross-validation", tests)
        if self.one_error and len(sample.folds.tests) == 1:
            raise InputError(
                'folds gives one split, which has no standard error; give more, or tune by "cv"'
            )
        return sample.folds

    def _name(self, errors: HeldOutErrors) -> str:
        return errors.splits.name + ", one standard error" * self.one_error

    def _redo_ties(
        self, errors: HeldOutErrors, seconds: list[_Step2], count: int, stars: FloatArray
    ) -> None:
        """Where rounding chooses among the least errors, it is the rows' rounding that does."""
        profile = errors.summary(count)[0].min(axis=1)
        tied = np.flatnonzero(profile <= profile.min() * (1 + _MAY_TIE)).tolist()
        for fold, second, table in zip(errors.folds(), seconds, errors.tables, strict=True):
            part = fold.columns(_offered(second))
            table[tied] = self._after_step3(part, None, second, tied, stars, errors)

    def _after_step3(
        self,
        part: Fold,
        quick: Fold | None,
        second: _Step2,
        positions: Iterable[int],
        stars: FloatArray,
        errors: HeldOutErrors,
    ) -> FloatArray:
        """A row for each of these λ, and a column for each λ*.

        ``part`` has the columns that step 2 offers, and ``quick`` is the same condensed.
        """
        offered = _offered(second)
        fitted = part.training
        used = quick or part
        retained = np.flatnonzero(second.weights[offered] == 0)
        found = {}
        rows = []
        for position in positions:
            coef = second.fits.coef(position, offered.size)[offered]
            weights = fitted.keeping(redemption_weights(retained, coef))
            if (key := weights.tobytes()) not in found:
                step3 = self.paths.at(used.training, self.paths.posed(fitted, weights), stars)
                # Below the end of a path that rounding cut short, its last fit stands.
                unreached = stars.size - step3.lams.size
                found[key] = np.pad(errors.of(step3, used.test), (0, unreached), mode="edge")
            rows.append(found[key])
        return np.array(rows)

    def _lam_stars(self, sample: Sample, retained: IndexArray) -> FloatArray:
        """From a λ* that drops all of R̂, whatever step 2 adds: Cauchy and Schwarz give one."""
        y = centred(sample.y)[0] if sample.intercept else sample.y
        # Otherwise a strong kept variable would lift the whole grid above the λ* that matter.
        y = span_of(sample.X, sample.intercept, sample.kept).residuals(y)
        longest = self.paths.longest_column(sample.columns(retained)) if retained.size else 0
        largest = longest * vector_norm(y) / y.size
        return largest * _LAM_STAR_RATIOS if largest else np.array([self.paths.idle_lam])

    def _first_least(self, errors: FloatArray) -> Any:
        """Its position along the last axis."""
        least = errors.min(axis=-1, keepdims=True)
        return np.argmax(errors <= least * (1 + self.paths.same_error), axis=-1)

    def _choice(
        self,
        lams: FloatArray,
        means: FloatArray,
        deviations: FloatArray,
        best: np.intp,
        errors: HeldOutErrors,
        bar: float | None = None,
    ) -> Tuning:
        at_end = 0 < best == lams.size - 1 and means[-2] > means[-1] * (1 + _STILL_FALLING)
        if self.one_error:
            bar = means[best] + deviations[best] if bar is None else bar
            best = np.argmax(means <= bar * (1 + self.paths.same_error))
        with np.errstate(over="ignore", under="ignore"):
            scores = means * errors.unit * errors.unit
            spreads = deviations * errors.unit * errors.unit
        known = spreads if len(errors.splits.tests) > 1 else None
        return Tuning(self._name(errors), float(lams[best]), lams, scores, known, bool(at_end))


def _offered(second: _Step2) -> NDArray[np.bool_]:
    """The variables that step 3 may use, at any λ."""
    offered = second.weights == 0
    offered[second.fits.variables] = True
    if not offered.any():
        offered[0] = True  # A problem needs a column, though this one is left out.
    return offered
