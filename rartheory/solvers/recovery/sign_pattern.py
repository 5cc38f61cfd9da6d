"""The λ for which one sign pattern solves a weighted lasso.

With the signs fixed, coefficients and correlations are linear in λ, so every optimality condition
is an inequality ``offset + λ · slope > 0``. They are computed in floating point with an allowance
for rounding, and again in rationals where that leaves the answer in doubt, within a budget.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.columns import EPS, column_norms, vector_norm
from rartheory.solvers._engines.integers import exact_products

Interval = tuple[float, float]

# Floating point is trusted where both ends of the interval are known to this share of its top.
_SHARP = 1e-9
# The error bounds are of first order, and need the condition number's square times eps to be small.
_WORST_CONDITION = 1e7
# A noise that stays on its bound to one part in this many is a combination of the signals that has
# been rounded. The checker calls columns dependent at the same share.
_NEAR_TIE = 10**12
# Rationals may take about so many seconds to settle a doubt. Ctrl-C must wait for them.
_SECONDS_TO_DECIDE = 5.0
# And so many if they would only sharpen an interval's ends.
_SECONDS_TO_SHARPEN = 0.3


@dataclass(frozen=True)
class PatternRange:
    """The open interval of λ with this pattern, if any, and what each variable allows alone.

    Variable ``variables[i]`` has its sign, or stays out, for λ between ``lows[i]`` and
    ``highs[i]``. ``tied`` variables sit exactly on their bound for every λ, so that the solution
    may not be unique. ``dependent`` says that the pattern's columns are linearly dependent.
    ``hidden`` says that an interval exists only by as much as rounding error. ``too_costly``
    says that floating point left a doubt, and that rationals would take too long.
    """

    interval: Interval | None
    variables: IndexArray
    lows: FloatArray
    highs: FloatArray
    tied: IndexArray
    dependent: bool = False
    hidden: bool = False
    too_costly: bool = False


_NOBODY = np.empty(0, dtype=np.intp)
_NO_RANGE = PatternRange(None, _NOBODY, np.empty(0), np.empty(0), _NOBODY)


class _Conditions(NamedTuple):
    """Two conditions for each variable, in floating point."""

    offsets: FloatArray
    slopes: FloatArray
    offset_errors: FloatArray
    slope_errors: FloatArray
    resolution: float  # the λ at which the penalty is as small as the rounding error in y
    outside: IndexArray  # the inactive variables that the conditions cover

    def ranges(self, leniency: int) -> tuple[FloatArray, FloatArray]:
        """Each variable's range of λ: at its widest (1), as computed (0), or narrowest (−1)."""
        offsets = self.offsets + leniency * self.offset_errors
        slopes = self.slopes + leniency * self.slope_errors
        with np.errstate(all="ignore"):
            # Dividing by a slope of the wrong sign, clipped to zero, gives the infinity wanted.
            lows = np.fmax(-offsets / np.abs(np.maximum(slopes, 0)), 0)
            highs = np.where(slopes < 0, -offsets / slopes, math.inf)
        highs[(offsets == 0) & (slopes == 0)] = 0
        return np.maximum(lows[0], lows[1]), np.minimum(highs[0], highs[1])


def pattern_range(
    X: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    active: IndexArray,
    signs: FloatArray,
    explain: bool,
) -> PatternRange:
    """Where ``active`` is the support, with these ``signs``; a sign of 0 may be anything.

    Active weights are finite, and a sign is 0 only where the weight is. Without ``explain``, the
    ranges of variables that do not decide the interval may be left out.
    """
    norms = column_norms(X)
    if active.size > y.size or not norms[active].all():
        return replace(_NO_RANGE, dependent=True)
    watched = (weights < math.inf) & (norms > 0)
    watched[active] = False
    outside = np.flatnonzero(watched)
    with np.errstate(all="ignore"):
        rounded = _rounded_conditions(X, y, weights, active, signs, outside, norms, explain)
    outside = outside if rounded is None else rounded.outside
    variables = np.concatenate([active[signs != 0], outside])
    lows, highs = np.zeros(variables.size), np.full(variables.size, math.inf)
    redo = np.ones(variables.size, dtype=bool)
    if rounded is not None:
        low, high = _common(*rounded.ranges(1))
        if low >= high and not explain:
            return _NO_RANGE
        lows, highs = rounded.ranges(0)
        if low >= high:
            return PatternRange(None, variables, lows, highs, _NOBODY)
        sure_lows, sure_highs = rounded.ranges(-1)
        sure_low, sure_high = _common(sure_lows, sure_highs)
        sharp = sure_low - low <= _SHARP * (high if high < math.inf else sure_low)
        sharp = sharp and sure_high >= high * (1 - _SHARP)
        # A noise that surely stays out over the widest interval cannot narrow it.
        noises = np.s_[variables.size - outside.size :]
        redo[noises] = ((sure_lows > low) | (sure_highs < high))[noises]
        outside = outside[redo[noises]]
        is_costly = _exact_seconds(y.size, active.size, outside.size) > _SECONDS_TO_SHARPEN
        if sure_low < sure_high and (sharp or is_costly):
            bottom, top = _common(lows, highs)
            return PatternRange((bottom if low else 0.0, top), variables, lows, highs, _NOBODY)
    if _exact_seconds(y.size, active.size, outside.size) > _SECONDS_TO_DECIDE:
        return replace(_NO_RANGE, too_costly=True)
    exact = _exact_ranges(X, y, weights, active, signs, outside)
    if exact is None:
        return replace(_NO_RANGE, dependent=True)
    exact_lows, exact_highs, tied, nearly_tied = exact
    lows[redo], highs[redo] = list(map(_as_float, exact_lows)), list(map(_as_float, exact_highs))
    ends = _common(lows, highs)
    exists = max(exact_lows, default=0) < min(exact_highs, default=math.inf) and ends[0] <= ends[1]
    hidden = exists and (
        nearly_tied or ends[0] == ends[1] or (rounded is not None and ends[1] <= rounded.resolution)
    )
    interval = ends if exists and not hidden else None
    return PatternRange(interval, variables, lows, highs, tied, hidden=hidden)


def _common(lows: FloatArray, highs: FloatArray) -> Interval:
    return float(lows.max(initial=0)) + 0.0, float(highs.min(initial=math.inf))


def _rounded_conditions(
    X: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    active: IndexArray,
    signs: FloatArray,
    outside: IndexArray,
    norms: FloatArray,
    explain: bool,
) -> _Conditions | None:
    """None where floating point cannot be trusted."""
    n, size = y.size, active.size
    targets = n * signs * weights[active] / norms[active]
    basis, triangle = np.linalg.qr(X[:, active] / norms[active])
    inverse, singular = scipy.linalg.lapack.dtrtri(triangle) if size else (triangle, 0)
    row_norms = np.sqrt((inverse**2).sum(axis=1))
    condition = 1 + math.sqrt(row_norms @ row_norms)
    if singular or not condition < _WORST_CONDITION:
        return None
    explained, pull = y @ basis, targets @ inverse
    least_squares, shrinkage = inverse @ explained, inverse @ pull
    # First-order perturbation bounds for least squares, with a generous constant.
    unit = 8 * EPS * (n + size + 4)
    residual, drift = y - basis @ explained, basis @ pull
    sizes = vector_norm(y), vector_norm(drift)
    offset_error = unit * (
        sizes[0] + np.abs(least_squares).sum() + condition * vector_norm(residual)
    )
    slope_error = unit * (np.abs(shrinkage).sum() + condition * sizes[1])
    columns = X if 4 * outside.size > X.shape[1] else X[:, outside]
    offset, slope = (
        ((vector / (scale or 1)) @ columns)[outside if columns is X else slice(None)]
        / norms[outside]
        * scale
        for vector, scale in zip((residual, drift), sizes, strict=True)
    )
    bound, signed = n * weights[outside] / norms[outside], signs != 0
    if outside.size and not explain:
        # The interval starts no lower than where one noise leaves. Most are clear from there on.
        j = (np.abs(offset) / bound).argmax()
        start = (abs(offset[j]) - offset_error) / (bound[j] + abs(slope[j]) + slope_error)
        ceiling = (np.abs(offset) + offset_error) / start + np.abs(slope) + slope_error
        near = np.flatnonzero(~(ceiling < bound * (1 - _SHARP)) | (not start > 0))
        outside, offset, slope, bound = outside[near], offset[near], slope[near], bound[near]
    held, held_slope = (signs * least_squares)[signed], -(signs * shrinkage)[signed]
    offsets = np.array([np.concatenate([held, -offset]), np.concatenate([held, offset])])
    slopes = np.array(
        [np.concatenate([held_slope, bound - slope]), np.concatenate([held_slope, bound + slope])]
    )
    reach = np.concatenate([row_norms[signed], np.ones(outside.size)])
    slope_errors = slope_error * reach
    slope_errors[held.size :] += 4 * EPS * bound
    if not (np.isfinite(offsets).all() and np.isfinite(slope_errors + slopes[0]).all()):
        return None
    steepest = sizes[1] or bound.max(initial=0)
    resolution = offset_error / steepest if steepest > 0 else 0.0
    return _Conditions(
        offsets, slopes, offset_error * reach, slope_errors, float(resolution), outside
    )


def _exact_seconds(n: int, size: int, others: int) -> float:
    """Roughly what `_exact_ranges` takes. It is counted, so that every machine gives one answer."""
    for_each_column = n * (60 + size) + 10**5 + 100 * size * (100 + size)
    return (400 * size**3 + (size + others) * for_each_column) / 1e9


def _exact_ranges(
    X: FloatArray,
    y: FloatArray,
    weights: FloatArray,
    active: IndexArray,
    signs: FloatArray,
    outside: IndexArray,
) -> tuple[list[Fraction | float], list[Fraction | float], IndexArray, bool] | None:
    """The variables' own ranges in rationals, the tied ones, and whether one ties but for rounding.

    None for dependent columns.
    """
    n, size = y.size, active.size
    table = exact_products(np.vstack([y, X.T[active], X.T[outside]]).T, size + 1).tolist()

    def bound(variable: int) -> flint.fmpq:
        return flint.fmpq(*(n * Fraction(weights[variable])).as_integer_ratio())

    def matrix(rows: list[list[Any]], width: int) -> flint.fmpq_mat:
        return flint.fmpq_mat(len(rows), width, [entry for row in rows for entry in row])

    members, others = table[1 : size + 1], table[size + 1 :]
    sides = [
        [row[0], int(sign) * bound(variable)]
        for row, sign, variable in zip(members, signs, active, strict=True)
    ]
    try:
        line = matrix([row[1:] for row in members], size).solve(matrix(sides, 2))
    except ZeroDivisionError:
        return None
    fitted = matrix([row[1:] for row in others], size) * line
    ranges = [
        _exact_range(int(sign) * line[i, 0], -int(sign) * line[i, 1], strict=True)
        for i, sign in enumerate(signs)
        if sign
    ]
    tied = []
    nearly_tied = False
    for i, variable in enumerate(outside):
        offset, slope, limit = others[i][0] - fitted[i, 0], fitted[i, 1], bound(variable)
        both = [_exact_range(side * offset, limit + side * slope, strict=False) for side in (1, -1)]
        ranges.append((max(low for low, _ in both), min(high for _, high in both)))
        if offset == 0 and abs(slope) == limit:
            tied.append(variable)
        elif abs(abs(slope) - limit) * _NEAR_TIE <= limit:
            reach = Fraction(vector_norm(X[:, variable])) * Fraction(vector_norm(y))
            nearly_tied |= abs(offset) * _NEAR_TIE <= flint.fmpq(*reach.as_integer_ratio())
    lows, highs = [low for low, _ in ranges], [high for _, high in ranges]
    return lows, highs, np.array(tied, dtype=np.intp), nearly_tied


def _exact_range(
    offset: flint.fmpq, slope: flint.fmpq, strict: bool
) -> tuple[Fraction | float, Fraction | float]:
    if slope == 0:
        return (0, math.inf) if offset > 0 or (offset == 0 and not strict) else (math.inf, 0)
    root = -offset / slope
    end = max(Fraction(int(root.p), int(root.q)), Fraction(0))
    return (end, math.inf) if slope > 0 else (0, end)


def _as_float(value: Fraction | float) -> float:
    return float(value) if value < 1e308 else math.inf
