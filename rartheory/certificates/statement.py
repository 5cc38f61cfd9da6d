"""What a fit says of itself, and the weights that this implies for the data that it is checked on.

Scales, marginal slopes and the sets that follow from them are worked out here, and not by the
solvers. Where rounding leaves a choice, as between tied variables, the fit's own choice stands.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import Design, SparseDesign
from rartheory.warning import warn_caller

# Twice the unit roundoff.
_EPS = float(np.finfo(float).eps)
# Standardising leaves out a column whose spread is this share of its length, as the solvers do.
_CONSTANT = 16 * _EPS
# The solvers' bound on a correlation's rounding error, per row, and as much again for ours.
_ROUNDING_PER_ROW = 32 * _EPS
# A dense X is centred this many cells at a time, so that it is never copied whole.
_CELLS_AT_ONCE = 2**18
# As in the solvers, a column with less than this share of its length left depends on the kept ones.
_ALIASED = 1e-12
# And one with less than this share of its spread left has no slope of its own.
_SPANNED = 1e-7


class Threshold(NamedTuple):
    """How step 1 chose R̂. Like a tuned λ, a value that came from shuffles is taken as given."""

    value: float
    by_correlation: bool
    capped: bool

    @classmethod
    def of(cls, retention: Any) -> Threshold | None:
        """From the result of `retain`, or None."""
        if retention is None or math.isnan(retention.threshold):
            return None
        return cls(retention.threshold, retention.by == "correlation", bool(retention.permutations))


@dataclass(frozen=True, eq=False)
class Statement:
    """What a fit says of itself. The fields up to ``scad`` are those of its last step."""

    coef: FloatArray
    intercept: float | None
    lam: float | Fraction
    weights: NDArray[Any]  # As they act on the data that were fitted, with any scales.
    names: tuple[str, ...] | None
    concavity: float | None = None  # γ of MC+ or SCAD; None for ℓ1
    scad: bool = False
    standardized: bool = False
    retained: IndexArray | None = None
    step2_lam: float | Fraction | None = None  # set where there is a step 3
    threshold: Threshold | None = None  # None where R̂ was given, or came from forward regression
    family: str | None = None  # of the method, as in `solvers.methods`; None for given weights
    unscaled_weights: NDArray[Any] | None = None  # given weights, before standardising
    stray_intercept: float = 0  # what the fit adds to its predictions, where it should add none
    paired_by_position: bool = False  # whether it was fitted in spite of the rows' labels
    kept: IndexArray | None = None  # never penalised, and adjusted for in the slopes
    penalized: Statement | None = None  # for a refit, the fit that selected its variables

    @property
    def depends_on_data(self) -> bool:
        if self.penalized is not None:
            return self.penalized.depends_on_data
        return self.standardized or self.threshold is not None or self.family in ("adaptive", "sis")

    def refitted(self, coef: FloatArray, intercept: float) -> Statement:
        """That these are least squares on this fit's variables, which is a lasso at λ = 0."""
        weights = _keeping(np.where(self.coef != 0, 0, math.inf), self.kept)
        if self.intercept is None:
            own = Statement(coef, None, 0, weights, self.names, stray_intercept=intercept)
        else:
            own = Statement(coef, intercept, 0, weights, self.names)
        return replace(own, penalized=self)

    def reordered(self, order: IndexArray) -> Statement:
        """With variable ``order[j]`` in place j."""
        unscaled, retained = self.unscaled_weights, self.retained
        return replace(
            self,
            coef=self.coef[order],
            weights=self.weights[order],
            names=self.names and tuple(self.names[j] for j in order),
            retained=None if retained is None else np.flatnonzero(np.isin(order, retained)),
            unscaled_weights=None if unscaled is None else unscaled[order],
            kept=None if self.kept is None else np.flatnonzero(np.isin(order, self.kept)),
            penalized=self.penalized and self.penalized.reordered(order),
        )

    @np.errstate(all="ignore")
    def posed_on(self, X: Design, y: FloatArray) -> Statement:
        """With the weights and R̂ that its method has on these data. Step 3 keeps its Q."""
        if self.penalized is not None:
            return replace(self, penalized=self.penalized.posed_on(X, y))
        data = _Marginals(X, y)
        if self.kept is not None and (self.threshold or self.family in ("adaptive", "sis")):
            data.adjust(X, y, self.kept)
        own = self.weights.astype(float)
        if self.family == "adaptive":
            return replace(self, weights=_keeping(_adaptive_weights(data, own), self.kept))
        retained = self.retained
        if retained is not None:
            if self.threshold is not None:
                retained = _retained(data, retained, self.threshold, self.standardized)
            has_step3 = self.step2_lam is not None
            weights = np.where(own == 0, 0, math.inf) if has_step3 else np.ones(own.size)
            weights[retained] = 1 if has_step3 else 0
        elif self.family == "sis":
            weights = _screening_weights(data, np.isfinite(_keeping(own, self.kept, math.inf)))
        elif self.concavity is not None:
            return self
        elif self.family == "plain":
            weights = np.ones(own.size)
        elif self.unscaled_weights is not None:
            weights = self.unscaled_weights.astype(float)
        else:
            _warn_of_unknown_scales(data, own)
            return self
        weights = _keeping(weights, self.kept)
        # MC+ scales its columns itself.
        if self.standardized and self.concavity is None:
            weights = np.where(weights > 0, weights * data.scales, 0)
            weights = np.where(data.agree(weights, own), own, weights)
        return replace(self, weights=weights, retained=retained)


def _keeping(weights: FloatArray, kept: IndexArray | None, weight: float = 0) -> FloatArray:
    weights = weights.copy()
    if kept is not None:
        weights[kept] = weight
    return weights


class _Marginals:
    """Each column's spread, and the size of its correlation with y, to within ``errors``."""

    def __init__(self, X: Design, y: FloatArray) -> None:
        self.n = len(y)
        self.rounding = _ROUNDING_PER_ROW * (self.n + 4)
        response = _centred(y[:, None])[0]
        self._response_spread = _lengths(response)[0]
        direction = response[:, 0] / (self._response_spread or 1)
        if isinstance(X, SparseDesign):
            centred, means = X.centred()
            spreads = centred.norms()
            products = direction @ centred
        else:
            width = _CELLS_AT_ONCE // self.n + 1
            blocks = (_centred(X[:, j : j + width]) for j in range(0, X.shape[1], width))
            parts = [(_lengths(block), direction @ block, mean) for block, mean in blocks]
            spreads, products, means = map(np.concatenate, zip(*parts, strict=True))
        self.varies = spreads > _CONSTANT * np.hypot(spreads, means * math.sqrt(self.n))
        self._spreads = np.where(self.varies, spreads, math.inf)
        self.correlations = np.abs(products) / self._spreads
        self.errors = np.full(spreads.size, self.rounding)
        self._shares = np.ones(spreads.size)  # of each spread, that the kept columns leave

    def adjust(self, X: Design, y: FloatArray, kept: IndexArray) -> None:
        """Make the correlations partial ones, given the kept columns."""
        stored = X[:, kept]
        lengths = _lengths(stored)
        scaled = _centred(stored)[0] / np.where(lengths > 0, lengths, 1)
        basis, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
        basis = basis[:, sizes > _ALIASED]

        def residuals(columns: FloatArray) -> FloatArray:
            left = _centred(columns)[0]
            for _ in range(2):
                left = left - basis @ (basis.T @ left)
            return left

        response = residuals(y[:, None])
        spread = _lengths(response)[0]
        if spread <= _ALIASED * _lengths(y[:, None])[0]:
            spread = 0
        direction = response[:, 0] / (spread or math.inf)
        design = X.centred()[0] if isinstance(X, SparseDesign) else None
        left = np.zeros(self.varies.size)
        products = np.zeros(self.varies.size)
        doubtful = np.flatnonzero(self.varies)
        if design is not None:
            # Only the columns of which little is left are filled in.
            explained = np.square(basis.T @ design / self._spreads).sum(axis=0)
            left = np.sqrt(np.maximum(1 - explained, 0)) * self._spreads
            products = direction @ design
            doubtful = np.flatnonzero(explained > 0.5)
        width = _CELLS_AT_ONCE // self.n + 1
        for start in range(0, doubtful.size, width):
            block = doubtful[start : start + width]
            columns = residuals(X[:, block])
            lengths = _lengths(columns)
            left[block] = np.where(lengths > _ALIASED * _lengths(X[:, block]), lengths, 0)
            products[block] = direction @ columns
        self.varies &= left > _SPANNED * self._spreads
        self.varies[kept] = False
        self._shares = np.where(self.varies, left / self._spreads, math.inf)
        self.correlations = np.abs(products) / np.where(self.varies, left, math.inf)
        # Adjusting cancels digits, and nearly dependent kept columns blur their span.
        cancellation = 1 / self._shares + self._response_spread / (spread or math.inf)
        blur = _ROUNDING_PER_ROW / sizes[sizes > _ALIASED].min(initial=1)
        self.errors = (self.rounding + blur) * cancellation
        self._response_spread = spread

    @cached_property
    def scales(self) -> FloatArray:
        """Standard deviations with divisor n, and ∞ for a constant."""
        return self._spreads / math.sqrt(self.n)

    def slope_factors(self, standardized: bool) -> FloatArray:
        """What turns the correlations into slopes."""
        lengths = math.sqrt(self.n) if standardized else self._spreads
        return self.varies * (self._response_spread / lengths / self._shares)

    def agree(self, weights: FloatArray, own: FloatArray) -> NDArray[np.bool_]:
        return np.isclose(weights, own, rtol=self.rounding, atol=0)


def _centred(columns: FloatArray) -> tuple[FloatArray, FloatArray]:
    # Taking off the first row first leaves a constant exactly zero.
    from_first = columns - columns[0]
    offsets = from_first.mean(axis=0)
    return from_first - offsets, columns[0] + offsets


def _lengths(columns: FloatArray) -> FloatArray:
    """Without overflow in their squares."""
    peaks = np.abs(columns).max(axis=0)
    return peaks * np.linalg.norm(columns / np.where(peaks > 0, peaks, 1), axis=0)


def _adaptive_weights(data: _Marginals, own: FloatArray) -> FloatArray:
    """1/|slope|. Standardising changes nothing, as the scale cancels."""
    factors = data.slope_factors(standardized=False)
    slopes = data.correlations * factors
    return np.where(np.abs(1 / own - slopes) <= data.errors * factors, own, 1 / slopes)


def _screening_weights(data: _Marginals, own: NDArray[np.bool_]) -> FloatArray:
    scores = data.correlations + np.where(own, data.errors, -data.errors)
    weights = np.full(own.size, math.inf)
    weights[_largest(scores, data.varies, int(own.sum()))] = 1
    return weights


def _retained(data: _Marginals, own: IndexArray, rule: Threshold, standardized: bool) -> IndexArray:
    factors = data.varies * 1.0 if rule.by_correlation else data.slope_factors(standardized)
    is_own = np.isin(np.arange(factors.size), own)
    # A threshold from shuffles is some variable's score, and has that one's rounding error.
    errors = data.errors * factors
    errors += rule.capped * errors.max()
    scores = data.correlations * factors + np.where(is_own, errors, -errors)
    reached = data.varies & np.where(is_own, scores >= rule.value, scores > rule.value)
    return _largest(scores, reached, math.isqrt(data.n - 1) + 1 if rule.capped else factors.size)


def _largest(scores: FloatArray, eligible: NDArray[np.bool_], count: int) -> IndexArray:
    among = np.flatnonzero(eligible)
    return np.sort(among[np.argsort(-scores[among], kind="stable")[:count]])


def _warn_of_unknown_scales(data: _Marginals, own: FloatArray) -> None:
    if not (data.agree(data.scales, own) | (own == 0)).all():
        warn_caller(
            "this fit does not tell its own weights from the scales of the data that it was fitted "
            "to, so the verdict holds only if X has those scales. Fit it again and save it with "
            "save_fit, which keeps them apart"
        )
