"""The data that a method is fitted to."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike, require_finite
from rartheory.certificates import Claim
from rartheory.certificates.claim import read_problem
from rartheory.designs import Design, SparseDesign, columns_of, in_floats, rows_of
from rartheory.memory import within_memory
from rartheory.numerics.columns import CONSTANT, centred, column_norms
from rartheory.solvers.weights import standard_scales


@dataclass(frozen=True, eq=False)
class Sample:
    """X and y in floats. ``problem`` has them as given, with any weights; a part has none."""

    X: Design
    y: FloatArray
    intercept: bool
    standardize: bool = False
    problem: Claim | None = None

    @classmethod
    @within_memory()
    def read(
        cls,
        X: MatrixLike,
        y: VectorLike,
        weights: VectorLike | None = None,
        intercept: bool = False,
        standardize: bool = False,
    ) -> Sample:
        problem = read_problem(X, y, 0, weights, intercept)
        require_finite(design := in_floats(problem.X), "X")
        response = np.asarray(problem.y, dtype=float)
        return cls(design, response, bool(intercept), bool(standardize), problem)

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

    def rows(self, positions: IndexArray) -> Sample:
        return replace(self, X=rows_of(self.X, positions), y=self.y[positions], problem=None)

    def columns(self, positions: np.ndarray) -> Sample:
        return replace(self, X=columns_of(self.X, positions), problem=None)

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
        return Sample(table[:, :-1], table[:, -1], intercept=False)

    def usable_part(self, weights: FloatArray) -> tuple[Sample, FloatArray]:
        """The columns of finite weight, and their weights. It is all of them if there are none."""
        usable = np.isfinite(weights)
        if usable.all() or not usable.any():
            return self, weights
        return self.columns(usable), weights[usable]
