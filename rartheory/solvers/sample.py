"""The data that a method is fitted to."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, require_finite
from rartheory.certificates import Claim
from rartheory.certificates.claim import read_problem
from rartheory.designs import Design, SparseDesign, columns_of, in_floats, rows_of
from rartheory.document import variable_label
from rartheory.errors import InputError
from rartheory.memory import within_memory
from rartheory.numerics.columns import CONSTANT, centred, column_norms
from rartheory.rationals import RealLike
from rartheory.solvers.spans import span_of
from rartheory.solvers.splits import FoldsLike, Splits, read_folds
from rartheory.solvers.variables import VariablesLike, as_kept
from rartheory.solvers.weights import standard_scales


@dataclass(frozen=True, eq=False)
class Sample:
    """X and y in floats. ``problem`` has them as given, with any weights; a part has none.

    The ``kept`` variables are never penalised. ``folds`` are the caller's, if any.
    """

    X: Design
    y: FloatArray
    intercept: bool
    standardize: bool = False
    problem: Claim | None = None
    kept: IndexArray = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    folds: Splits | int | None = None

    @classmethod
    @within_memory()
    def read(
        cls,
        X: MatrixLike,
        y: VectorLike,
        weights: VectorLike | None = None,
        intercept: bool = False,
        standardize: bool = False,
        keep: VariablesLike | None = None,
        folds: FoldsLike | None = None,
    ) -> Sample:
        problem = read_problem(X, y, 0, weights, intercept)
        require_finite(design := in_floats(problem.X), "X")
        response = np.asarray(problem.y, dtype=float)
        kept = as_kept(keep, design.shape[1], problem.names, response.size - bool(intercept))
        for j in kept[problem.excluded[kept]].tolist():
            label = variable_label(j, problem.names)
            raise InputError(f"keep lists {label}, but its infinite weight excludes it")
        splits = read_folds(folds, X, design, response)
        return cls(design, response, bool(intercept), bool(standardize), problem, kept, splits)

    @property
    def names(self) -> tuple[str, ...] | None:
        return None if self.problem is None else self.problem.names

    @property
    def given_weights(self) -> FloatArray:
        """The caller's, with any exact fractions; otherwise all ones."""
        return np.ones(self.X.shape[1]) if self.problem is None else self.problem.weights

    @functools.cached_property
    def scales(self) -> FloatArray | None:
        return standard_scales(self.X) if self.standardize else None

    def keeping(self, weights: FloatArray) -> FloatArray:
        """A method's weights, with 0 for the kept variables."""
        weights = weights.copy()
        weights[self.kept] = 0
        return weights

    def rivals_of_kept(self, weights: FloatArray, lam: RealLike) -> IndexArray:
        """Unpenalised variables that could take a kept one's place, since they add nothing."""
        free = np.flatnonzero(weights == 0 if lam else weights < math.inf)
        others = np.setdiff1d(free, self.kept)
        if not (self.kept.size and others.size):
            return others[:0]
        return np.setdiff1d(others, span_of(self.X, self.intercept, self.kept, others).variables)

    def rows(self, positions: IndexArray) -> Sample:
        X = rows_of(self.X, positions)
        return replace(self, X=X, y=self.y[positions], problem=None, folds=None)

    def columns(self, positions: np.ndarray) -> Sample:
        kept = np.flatnonzero(np.isin(np.arange(self.X.shape[1])[positions], self.kept))
        return replace(self, X=columns_of(self.X, positions), problem=None, kept=kept)

    def reduced(self) -> Sample:
        """Data with the same inner products, for many fits: centred once, and with few rows.

        The rows are no observations, so n, and λ with it, must come from this sample.
        """
        if isinstance(self.X, SparseDesign):
            return self
        table = np.empty((self.y.size, self.X.shape[1] + 1), order="F")
        table[:, :-1], table[:, -1] = self.X, self.y
        if self.intercept:
            table, means = centred(table)
            # What centring leaves of a column that is constant to within rounding is no variable.
            table[:, column_norms(table) <= CONSTANT * math.sqrt(len(table)) * np.abs(means)] = 0
        if len(table) > table.shape[1]:
            table = np.asfortranarray(np.linalg.qr(table, mode="r"))
        return Sample(table[:, :-1], table[:, -1], intercept=False, kept=self.kept)

    def usable_part(self, weights: FloatArray) -> tuple[Sample, FloatArray]:
        """The columns of finite weight, and their weights. It is all of them if there are none."""
        usable = np.isfinite(weights)
        if usable.all() or not usable.any():
            return self, weights
        return self.columns(usable), weights[usable]
