"""What tuning needs of a penalty: its fits along λ. Those of ℓ1 lie on exact paths."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import Design, columns_of
from rartheory.numerics.columns import centred, column_norms, vector_norm
from rartheory.numerics.grids import glmnet_grid
from rartheory.solvers._engines.float_path import Knots
from rartheory.solvers._engines.ties import TIE
from rartheory.solvers._engines.tuning_path import tuning_knots
from rartheory.solvers.sample import Sample
from rartheory.solvers.weights import on_scales

SAME_ERROR = 1e-10
"""Held-out errors within this share of each other differ only by rounding."""

# How far above a knot a criterion's λ lies, as a share of the segment. It must exceed the knot's
# own error.
_ABOVE_KNOT = 1e-6
# On an approximate path that error can reach 0.1%.
_ABOVE_APPROXIMATE_KNOT = 1e-2
# A term below this share of y is the rounding error of an exact 0, as discrete data often give.
ROUNDED_ZERO = 1e-13


@dataclass(frozen=True)
class Points:
    """Fits at decreasing ``lams``: ``values`` has a row for each, and a column per variable."""

    lams: FloatArray
    variables: IndexArray
    values: FloatArray
    intercepts: FloatArray

    def predictions(self, X: Design) -> FloatArray:
        """A row of predictions for each λ."""
        return (columns_of(X, self.variables) @ self.values.T + self.intercepts).T

    def coef(self, position: int, p: int) -> FloatArray:
        coef = np.zeros(p)
        coef[self.variables] = self.values[position]
        return coef


class Paths(Protocol):
    @property
    def idle_lam(self) -> float:
        """The λ that is reported where every λ gives the same fit."""

    @property
    def stops_early(self) -> bool:
        """Whether `models` saves work when it is asked for fewer variables."""

    @property
    def same_error(self) -> float:
        """Held-out errors within this share of the least tie with it, and the largest λ wins."""

    def posed(self, sample: Sample, weights: FloatArray) -> FloatArray:
        """A method's weights as they act on X, which the other functions take."""

    def longest_column(self, sample: Sample) -> float:
        """The greatest length of a column, on the scale at which a weight of 1 acts."""

    def grid(self, sample: Sample, weights: FloatArray) -> FloatArray:
        """The default values of λ, from where the first variable enters; none if none does."""

    def at(
        self, sample: Sample, weights: FloatArray, lams: FloatArray, most: float = math.inf
    ) -> Points:
        """The fits at ``lams``, until one after the first has more than ``most`` non-zeros."""

    def models(self, sample: Sample, weights: FloatArray, most: int) -> Points | None:
        """Fits that cover the supports of up to ``most`` variables; None if λ has no effect."""


class ExactPaths:
    """`Paths` for the ℓ1 penalty."""

    idle_lam = 1.0
    stops_early = True
    same_error = SAME_ERROR

    def posed(self, sample: Sample, weights: FloatArray) -> FloatArray:
        return on_scales(weights, sample.scales)

    def longest_column(self, sample: Sample) -> float:
        lengths = column_norms(centred(sample.X)[0] if sample.intercept else sample.X)
        return float((lengths / self.posed(sample, np.ones(lengths.size))).max())

    def grid(self, sample: Sample, weights: FloatArray) -> FloatArray:
        path = _path(sample, weights, 0, 0)
        lams = path.lams[0] * glmnet_grid(sample.y.size, int(np.isfinite(weights).sum()))
        if path.approximate:
            # Just below the true knot a variable would enter, and step 3 would keep it.
            lams[0] *= 1 + _ABOVE_APPROXIMATE_KNOT
        return lams if lams[0] else lams[:0]

    def at(
        self, sample: Sample, weights: FloatArray, lams: FloatArray, most: float = math.inf
    ) -> Points:
        path = _path(sample, weights, lams[-1], most, on_grid=True)
        reached = max(np.count_nonzero(lams >= path.lams[-1] * (1 - TIE)), 1)
        return _between_knots(path, np.maximum(lams[:reached], path.lams[-1]))

    def models(self, sample: Sample, weights: FloatArray, most: int) -> Points | None:
        path = _path(sample, weights, 0, max(most, 0))
        if path.lams[0] == 0:
            return None
        # A segment's lower end shrinks the least, and just above it the support is beyond doubt.
        lengths = -np.diff(path.lams, prepend=2 * path.lams[0])
        share = np.where(
            (path.lams > 0) & (path.lams <= path.trusted), _ABOVE_APPROXIMATE_KNOT, _ABOVE_KNOT
        )
        return _between_knots(path, path.lams + share * lengths)


def _path(
    sample: Sample, weights: FloatArray, lam_min: float, most: float, on_grid: bool = False
) -> Knots:
    data = sample.X, sample.y, weights, sample.intercept
    path = tuning_knots(*data, lam_min, most, on_grid=on_grid)
    terms = np.abs(path.values) * column_norms(columns_of(sample.X, path.variables))
    y = centred(sample.y)[0] if sample.intercept else sample.y
    return replace(path, values=np.where(terms > ROUNDED_ZERO * vector_norm(y), path.values, 0))


def _between_knots(path: Knots, lams: FloatArray) -> Points:
    below = np.searchsorted(-path.lams, -lams)
    above = np.maximum(below - 1, 0)
    spans = path.lams[above] - path.lams[below]
    shares = np.divide(lams - path.lams[below], spans, out=np.zeros(lams.size), where=spans > 0)
    values = path.values[below] + shares[:, None] * (path.values[above] - path.values[below])
    low, high = path.intercepts[below], path.intercepts[above]
    return Points(lams, path.variables, values, low + shares * (high - low))
