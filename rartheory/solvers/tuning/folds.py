"""Cross-validation, of one step or of both steps of RAR+."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, as_count
from rartheory.designs import SparseDesign
from rartheory.errors import InputError
from rartheory.memory import within_memory
from rartheory.numerics.columns import centred, vector_norm
from rartheory.solvers.retention import seeded_generator
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.gic import largest_model
from rartheory.solvers.tuning.paths import ExactPaths, Paths, Points
from rartheory.solvers.tuning.rules import Tuning
from rartheory.solvers.weights import redemption_weights

# As in the paper's cross-validation.
FOLDS = 5
# The columns in a model are held dense, so more than this would undo what a sparse X saves.
LARGEST_SPARSE_MODEL = 1000
# The error counts as still falling if the grid's last step lowers it by this share.
_STILL_FALLING = 1e-4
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
    folds: int = FOLDS,
    seed: int | np.random.SeedSequence = 0,
) -> Tuning:
    """The λ of least held-out mean squared error, with the weights fixed across folds.

    It tries 100 values, evenly spaced in log λ from the first knot down to 0.01 of it, or to 0.0001
    where there are at least as many rows as usable columns.

    Parameters
    ----------
    X, y, weights, intercept
        As for `weighted_lasso`.
    folds : int, default 5
        The number of folds.
    seed : int, default 0
        Draws them.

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
    sample = Sample.read(X, y, weights, intercept)
    rule = CrossValidation(ExactPaths(), seed, folds=folds)
    return rule.with_fixed_weights(sample, sample.given_weights.astype(float))


def fold_indices(n: int, folds: int, seed: int | np.random.SeedSequence) -> list[IndexArray]:
    """The held-out rows of each fold: a seeded split into nearly equal parts."""
    if as_count(folds, "folds", 2) > n:
        raise InputError(f"{folds}-fold cross-validation needs {folds} rows, but X has {n}")
    return [np.sort(rows) for rows in np.array_split(seeded_generator(seed).permutation(n), folds)]


@dataclass(frozen=True)
class CrossValidation:
    """With ``one_error``, the largest λ within a standard error of the least error is chosen."""

    paths: Paths
    seed: int | np.random.SeedSequence
    one_error: bool = False
    folds: int = FOLDS

    @property
    def name(self) -> str:
        return f"{self.folds}-fold cross-validation" + ", one standard error" * self.one_error

    def with_fixed_weights(self, sample: Sample, weights: FloatArray) -> Tuning:
        """The paper's rule. Weights that came from all rows make its errors optimistic."""
        part, usable = sample.usable_part(weights)
        return self.of_one_step(part, usable, lambda _: usable)

    def of_one_step(self, sample: Sample, weights: FloatArray, weigh: Weigh) -> Tuning:
        """``weights`` are those of all rows, and only set the grid."""
        errors = _HeldOutErrors(sample, self.folds, self.seed)
        if not (lams := self.paths.grid(sample, weights)).size:
            return Tuning(self.name, self.paths.idle_lam)
        most = LARGEST_SPARSE_MODEL if isinstance(sample.X, SparseDesign) else math.inf
        for training, test in errors.splits():
            points = self.paths.at(training, weigh(training), lams, most)
            lams = lams[: points.lams.size]
            errors.add(errors.of(points, test))
        means, deviations = errors.summary(lams.size)
        best = self._first_least(means)
        return self._choice(lams, means, deviations, best, errors.unit)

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
        errors = _HeldOutErrors(sample, self.folds, self.seed)
        grid = self.paths.grid(sample, weights) if lam is None else np.array([lam])
        lams = grid if grid.size else np.array([self.paths.idle_lam])
        # The zero weights of step 2 are R̂.
        starts = [weigh(training) for training, _ in errors.splits()]
        retained = np.flatnonzero(np.any([start == 0 for start in (weights, *starts)], axis=0))
        stars = self._lam_stars(sample, retained) if lam_star is None else np.array([lam_star])
        for (training, test), start in zip(errors.splits(), starts, strict=True):
            most = largest_model(training, start) if lam is None else math.inf
            step2 = self.paths.at(training, start, lams, most)
            lams = lams[: step2.lams.size]
            errors.add(self._after_step3(training, test, start, step2, stars, errors))
        means, deviations = errors.summary(lams.size)
        across, each = np.arange(lams.size), self._first_least(means)
        profile, spread = means[across, each], deviations[across, each]
        best = self._first_least(profile)
        first = self._choice(lams, profile, spread, best, errors.unit)
        row, bar = int(np.argmax(lams == first.lam)), (profile + spread)[best]
        second = self._choice(stars, means[row], deviations[row], each[row], errors.unit, bar)
        idle = Tuning(self.name, self.paths.idle_lam)
        return first if grid.size else idle, second if (weights == 0).any() else idle

    def _after_step3(
        self,
        training: Sample,
        test: Sample,
        start: FloatArray,
        step2: Points,
        stars: FloatArray,
        errors: _HeldOutErrors,
    ) -> FloatArray:
        """A row for each λ, and a column for each λ*."""
        offered = start == 0
        offered[step2.variables] = True
        if not offered.any():
            offered[0] = True  # A problem needs a column, though this one is left out.
        fitted, held_out = training.columns(offered), test.columns(offered)
        retained, found, rows = np.flatnonzero(start[offered] == 0), {}, []
        for position in range(step2.lams.size):
            weights = redemption_weights(retained, step2.coef(position, start.size)[offered])
            if (key := weights.tobytes()) not in found:
                step3 = self.paths.at(fitted, self.paths.posed(fitted, weights), stars)
                # Below the end of a path that rounding cut short, its last fit stands.
                unreached = stars.size - step3.lams.size
                found[key] = np.pad(errors.of(step3, held_out), (0, unreached), mode="edge")
            rows.append(found[key])
        return np.array(rows)

    def _lam_stars(self, sample: Sample, retained: IndexArray) -> FloatArray:
        """From a λ* that drops all of R̂, whatever step 2 adds: Cauchy and Schwarz give one."""
        y = centred(sample.y)[0] if sample.intercept else sample.y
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
        unit: float,
        bar: float | None = None,
    ) -> Tuning:
        at_end = 0 < best == lams.size - 1 and means[-2] > means[-1] * (1 + _STILL_FALLING)
        if self.one_error:
            bar = means[best] + deviations[best] if bar is None else bar
            best = np.argmax(means <= bar * (1 + self.paths.same_error))
        with np.errstate(over="ignore", under="ignore"):
            scores, errors = means * unit * unit, deviations * unit * unit
        return Tuning(self.name, float(lams[best]), lams, scores, errors, bool(at_end))


class _HeldOutErrors:
    """Each fold's mean squared errors, in a ``unit`` that keeps their squares in range."""

    def __init__(self, sample: Sample, folds: int, seed: int | np.random.SeedSequence) -> None:
        self._sample, self._folds = sample, fold_indices(sample.y.size, folds, seed)
        self._errors: list[FloatArray] = []
        self.unit = vector_norm(sample.y) or 1.0

    def splits(self) -> Iterator[tuple[Sample, Sample]]:
        everything = np.arange(self._sample.y.size)
        for rows in self._folds:
            yield self._sample.rows(np.delete(everything, rows)), self._sample.rows(rows)

    def of(self, points: Points, test: Sample) -> FloatArray:
        return np.square((test.y - points.predictions(test.X)) / self.unit).mean(axis=1)

    def add(self, errors: FloatArray) -> None:
        self._errors.append(errors)

    def summary(self, count: int) -> tuple[FloatArray, FloatArray]:
        """At the first ``count`` values of λ: the mean, and its standard error as in glmnet."""
        errors, sizes = np.array([e[:count] for e in self._errors]), list(map(len, self._folds))
        means = np.average(errors, axis=0, weights=sizes)
        variances = np.average((errors - means) ** 2, axis=0, weights=sizes)
        return means, np.sqrt(variances / (len(sizes) - 1))
