"""Another program's coefficients, with the weighted lasso that they are said to solve."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import norm

from rartheory.arrays import (
    FloatArray,
    MatrixLike,
    VectorLike,
    as_nonnegative,
    as_stored_data,
    as_vector,
    as_weights,
)
from rartheory.certificates import Certificate, Claim
from rartheory.certificates.checker import certify_claim
from rartheory.certificates.claim import read_claim
from rartheory.designs import Design
from rartheory.errors import StepLimitError
from rartheory.labels import by_columns, column_names
from rartheory.rationals import RealLike
from rartheory.solvers.fit import LassoFit, solve_problem
from rartheory.solvers.weights import on_scales


@dataclass(frozen=True, eq=False)
class Answer:
    """Coefficients, and the weighted lasso that they are said to solve.

    ``scales`` are set where it is on standardised columns, and ``weights`` then include them.
    Unless ``shows_intercept``, the program gave no intercept, and this is the best one.
    """

    X: Design
    y: FloatArray
    coef: FloatArray
    lam: float
    weights: FloatArray
    intercept: float | None
    names: tuple[str, ...] | None = None
    scales: FloatArray | None = None
    shows_intercept: bool = True

    @classmethod
    def read(
        cls,
        X: MatrixLike,
        y: VectorLike,
        coef: VectorLike,
        lam: RealLike,
        weights: VectorLike | None,
        intercept: float | None,
    ) -> Answer:
        coef, weights = by_columns(coef, X, "coef"), by_columns(weights, X, "weights")
        names = column_names(X)
        X, y = as_stored_data(X, y)
        p = X.shape[1]
        coef = as_vector(coef, "coef", p, "columns")
        return cls(X, y, coef, as_nonnegative(lam, "lam"), as_weights(weights, p), intercept, names)

    def weighted(self, weights: FloatArray) -> Answer:
        """With a method's weights."""
        return replace(self, weights=on_scales(weights, self.scales))

    def with_best_intercept(self) -> Answer:
        """For the problem with an intercept. One that overflows is given as 0."""
        best = float(np.mean(self.y - self.X @ self.coef))
        return replace(self, intercept=best if math.isfinite(best) else 0.0, shows_intercept=False)

    def with_coef(self, coef: FloatArray) -> Answer:
        """With other coefficients, and any intercept moved so that the fit keeps its mean."""
        if self.intercept is None:
            return replace(self, coef=coef)
        moved = self.intercept + float(np.mean(self.X @ (self.coef - coef)))
        return replace(self, coef=coef, intercept=moved if math.isfinite(moved) else self.intercept)

    @property
    def claim(self) -> Claim:
        claim = read_claim(self.X, self.y, self.coef, self.lam, self.weights, self.intercept)
        return replace(claim, names=self.names)

    def certify(self, tolerance: float, exact: bool = False) -> Certificate:
        return certify_claim(self.claim, exact, tolerance)[0]

    def solve(self) -> LassoFit:
        """A certified fit, from the faster engine that finds one."""
        try:
            return solve_problem(self.claim, "homotopy")
        except StepLimitError:
            return solve_problem(self.claim, "cvxpy")

    def centered(self, values: FloatArray) -> FloatArray:
        """Without the part that an intercept would absorb."""
        return values if self.intercept is None else values - values.mean(axis=0)

    def residual(self) -> FloatArray:
        return self.centered(self.y - self.X @ self.coef)

    def contributions(self, coef: FloatArray) -> FloatArray:
        """|b_j|·‖x_j‖, which no rescaling of a column changes."""
        sizes, support = np.zeros(len(coef)), np.flatnonzero(coef)
        columns = np.abs(self.centered(self.X[:, support]))
        sizes[support] = np.abs(coef[support]) * np.hypot.reduce(columns, axis=0)
        return sizes

    def without_dust(self, tolerance: float) -> Answer:
        """With zeros for the negligible penalised entries that interior-point methods leave."""
        sizes, penalized = self.contributions(self.coef), self.weights > 0
        yardstick = min(norm(self.residual(), check_finite=False), norm(self.centered(self.y)))
        dust = penalized & (sizes <= tolerance * yardstick)
        # A column that carries no fit can still carry a penalty.
        for j in np.flatnonzero(dust & (sizes == 0) & (self.coef != 0)):
            penalty = len(self.y) * self.lam * self.weights[j] * abs(self.coef[j])
            dust[j] = math.sqrt(penalty) <= math.sqrt(tolerance) * yardstick
        return self.with_coef(np.where(dust, 0.0, self.coef))
