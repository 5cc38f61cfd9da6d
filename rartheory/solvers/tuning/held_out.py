"""The folds of a sample, and the errors on the rows that they hold out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.designs import SparseDesign
from rartheory.numerics.columns import centred, column_norms, vector_norm
from rartheory.solvers.sample import Sample
from rartheory.solvers.splits import Splits
from rartheory.solvers.tuning.gic import size_limit
from rartheory.solvers.tuning.paths import Points

# With fewer rows, a path's cost is Python's and not that of its products.
_TALL_ROWS = 1000
# With fewer rows for each column, factorising them costs about as much as it saves.
_ROWS_PER_COLUMN = 4
# Factorising fills a sparse X in. This many entries take 160 MB.
_MOST_FILLED_IN = 2 * 10**7
# The least singular value of X and y, at length 1, for which rounding moves a held-out error by
# far less than `paths.SAME_ERROR`. It also leaves exact ties and dependences to the rows.
_LEAST_SINGULAR_VALUE = 1e-4
# A mean this many times the spread costs the rows' own predictions too many digits to agree.
_LARGEST_OFFSET = 1e5


@dataclass(frozen=True)
class Fold:
    training: Sample
    test: Sample

    def columns(self, positions: np.ndarray) -> Fold:
        return Fold(self.training.columns(positions), self.test.columns(positions))

    def condensed(self) -> Fold | None:
        """A fold of p + 1 rows with the same fits and errors; None unless that is safe and pays.

        Those depend on the rows only through their Gram matrix. Its triangular factor comes from
        the rows themselves, by QR, so that the condition number is not squared.
        """
        n, p = self.training.X.shape
        if n < max(_TALL_ROWS, _ROWS_PER_COLUMN * (p + 1)):
            return None
        is_sparse = isinstance(self.training.X, SparseDesign)
        if is_sparse and (n + self.test.y.size) * p > _MOST_FILLED_IN:
            return None
        table = _table(self.training)
        held_out = _table(self.test)
        means = np.zeros(p + 1)
        if self.training.intercept:
            table, means = centred(table)
            held_out -= means
        triangle = _fewer_rows(table)
        lengths = column_norms(triangle)
        # A constant column is exactly 0 here, and stays out of every fit.
        varies = lengths > 0
        is_offset = np.abs(means) / _LARGEST_OFFSET > lengths
        if not varies[-1] or is_offset[varies].any():
            return None
        unit_columns = triangle[:, varies] / lengths[varies]
        if np.linalg.svd(unit_columns, compute_uv=False)[-1] < _LEAST_SINGULAR_VALUE:
            return None
        return Fold(_sample(triangle), _sample(_fewer_rows(held_out)))


def _table(sample: Sample) -> FloatArray:
    table = np.empty((sample.y.size, sample.X.shape[1] + 1), order="F")
    table[:, :-1] = sample.X
    table[:, -1] = sample.y
    return table


def _fewer_rows(table: FloatArray) -> FloatArray:
    """With the same mean products of its columns."""
    triangle = np.asfortranarray(np.linalg.qr(table, mode="r"))
    return triangle * math.sqrt(len(triangle) / len(table))


def _sample(table: FloatArray) -> Sample:
    return Sample(table[:, :-1], table[:, -1], intercept=False)


class HeldOutErrors:
    """Each fold's mean squared errors, in a ``unit`` that keeps their squares in range."""

    def __init__(self, sample: Sample, splits: Splits) -> None:
        self._sample = sample
        self.splits = splits
        self.tables: list[FloatArray] = []
        self.unit = vector_norm(sample.y) or 1.0

    def folds(self) -> Iterator[Fold]:
        for training, test in self.splits.pairs(self._sample.y.size):
            yield Fold(self._sample.rows(training), self._sample.rows(test))

    def largest_model(self, training: Sample, weights: FloatArray) -> int:
        """A short fold gets the limit of the longest, or it would end the search for them all."""
        n = training.y.size
        if (longest := self.splits.most_training_rows(self._sample.y.size)) > n + 1:
            n = longest
        return size_limit(n, int(np.count_nonzero(weights == 0)), training.intercept)

    def of(self, points: Points, test: Sample) -> FloatArray:
        return np.square((test.y - points.predictions(test.X)) / self.unit).mean(axis=1)

    def add(self, errors: FloatArray) -> None:
        self.tables.append(errors)

    def summary(self, count: int) -> tuple[FloatArray, FloatArray]:
        """At the first ``count`` values of λ: the mean, and its standard error as in glmnet.

        Holding the same rows out again adds no evidence, so it does not shrink the standard error.
        """
        errors = np.array([e[:count] for e in self.tables])
        sizes = list(map(len, self.splits.tests))
        means = np.average(errors, axis=0, weights=sizes)
        # A wild extrapolation's square can overflow, and powers of two round nothing.
        exponents = np.frexp(means)[1]
        variances = np.average(np.ldexp(errors - means, -exponents) ** 2, axis=0, weights=sizes)
        deviations = np.sqrt(variances * self.splits.repeats / max(len(sizes) - 1, 1))
        return means, np.ldexp(deviations, exponents)
