"""Proved bounds on normal, χ² and t probabilities.

Every transcendental value comes from ball arithmetic. What follows in floats is sums, products,
quotients and roots, whose rounding `PAD` covers many times over.
"""

import contextlib
import functools
import itertools
import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import flint
import numpy as np
from flint import arb

from rartheory.arrays import FloatArray

# Bounds are widened by this share. It covers the rounding of a sum of a million positive terms.
PAD = 1e-9

# Points per unit in the table of normal tails. Interpolating then costs about 2e-6 below 0.
_STEPS = 128
# Below it the normal tail is 1 in floating point.
_LOWEST = -9
# The tail there is 6e-300, and soon after it underflows.
_HIGHEST = 37
# Arb's working precision: about 48 digits, so that a small tail survives a subtraction from 1.
_BITS = 160
# Each distance costs a sum over the χ² cells. With more, they are rounded down so that many agree.
_DISTINCT_DISTANCES = 1000
# A t tail below this is only bounded: `_BITS` no longer resolve it, and no sum of 10¹³ shows it.
_NEGLIGIBLE_TAIL = 1e-35
_PRECISION_LOCK = threading.RLock()


class ChiSquareCells(NamedTuple):
    """Ranges of a χ² variable, with at least the probability of each, and of all else."""

    low: FloatArray
    high: FloatArray
    mass: FloatArray
    outside: float


@contextlib.contextmanager
def _working_precision() -> Iterator[None]:
    """flint has one precision for the whole process, so threads must take turns to change it."""
    with _PRECISION_LOCK, flint.ctx.workprec(_BITS):
        yield


def _above(value: arb) -> float:
    return math.nextafter(float(value.upper()), math.inf)


@functools.cache
def _normal_table() -> FloatArray:
    points = np.arange(_LOWEST * _STEPS, _HIGHEST * _STEPS + 1) / _STEPS
    with _working_precision():
        table = np.array([_above((arb(z) / arb(2).sqrt()).erfc() / 2) for z in points.tolist()])
    # Above 0 the tail is convex, so chords lie over it. Below, its curvature is under 1/4.
    return table + (points <= 0) / (32 * _STEPS**2)


@np.errstate(all="ignore")
def normal_tail(z: FloatArray) -> FloatArray:
    """At least pr(Z > z). A NaN gives 1."""
    table = _normal_table()
    place = (np.fmin(np.fmax(z, _LOWEST), _HIGHEST) - _LOWEST) * _STEPS
    left = np.minimum(place.astype(np.intp), len(table) - 2)
    share = place - left
    return np.minimum((table[left] * (1 - share) + table[left + 1] * share) * (1 + PAD), 1)


@functools.lru_cache(maxsize=64)
def chi_square_cells(freedom: int, count: int, doublings: int = 0) -> ChiSquareCells:
    """``count`` cells, which leave out about 2^−doublings·10⁻¹¹.

    The density of log χ² is log-concave, so its tangent bounds it on a cell. Chernoff's inequality
    bounds the two ends.
    """
    from scipy.optimize import brentq

    depth = (26 + doublings * math.log(2)) / (freedom / 2)

    def excess(log_ratio: float) -> float:
        return math.expm1(log_ratio) - log_ratio - depth

    ends = brentq(excess, -depth - 2, 0, xtol=1e-20), brentq(excess, 0, depth + 2, xtol=1e-20)
    edges = freedom * np.exp(np.linspace(max(ends[0], -600), ends[1], count + 1))
    with _working_precision():
        half = arb(freedom) / 2
        logs = [(arb(edge) / freedom).log() for edge in edges.tolist()]
        constant, mass = half * half.log() - half.lgamma(), []
        for low, high in itertools.pairwise(logs):
            middle, width = (low + high) / 2, high - low
            ratio = middle.exp()
            density = (constant + half * (middle - ratio)).exp()
            mass.append(_above(density * width * (half * (1 - ratio) * width / 2).cosh()))
        below, above = ((half * (1 + end - end.exp())).exp() for end in (logs[0], logs[-1]))
        return ChiSquareCells(edges[:-1], edges[1:], np.array(mass), _above(below + above))


def chi_square_range(freedom: int, tail: float) -> tuple[float, float]:
    """A χ² variable lies below the first, or above the second, each with at most this chance."""
    # The cells are a twentieth of a deviation wide, and reach far enough for a tail of 10⁻²⁸.
    cells = chi_square_cells(freedom, 500, 60)
    room = tail * (1 - PAD) - cells.outside
    if room < 0:
        return 0.0, math.inf
    below = np.searchsorted(np.cumsum(cells.mass[:-1]), room)
    above = np.searchsorted(np.cumsum(cells.mass[:0:-1]), room)
    return float(cells.low[below]), float(cells.high[-1 - above])


@functools.lru_cache(maxsize=2**13)
def slope_tail_range(distance: float, n: int) -> tuple[float, float]:
    """Sharp bounds on what `slope_tail` bounds, at about 0.1 ms for each distance."""
    if math.isinf(distance):
        return float(distance < 0), float(distance < 0)
    with _working_precision():
        half = arb(n - 1) / 2
        square = arb(distance) * arb(distance)
        ceiling = (1 + square) ** -half
        if ceiling < _NEGLIGIBLE_TAIL:
            both_tails = ceiling.union(0)
        elif abs(distance) > 1:
            both_tails = (1 / (1 + square)).beta_lower(half, 0.5, regularized=True)
        else:
            both_tails = 1 - (square / (1 + square)).beta_lower(0.5, half, regularized=True)
        tail = both_tails / 2 if distance > 0 else 1 - both_tails / 2
        return max(0.0, -_above(-tail)), min(1.0, _above(tail))


@np.errstate(all="ignore")
def slope_tail(distances: FloatArray, n: int) -> FloatArray:
    """At least pr(Z/√χ²_{n−1} > distance), which is the chance that a slope strays so far."""
    # What the cells leave out is charged for each of up to 10¹³ variables.
    cells, distances = chi_square_cells(n - 1, 2500, 45), np.fmax(distances, -math.inf)
    values, places = np.unique(distances, return_inverse=True)
    if len(values) > _DISTINCT_DISTANCES:
        coarse = rounded_down(np.minimum(distances, _HIGHEST / math.sqrt(cells.low[0])), 256)
        values, places = np.unique(coarse, return_inverse=True)
    roots = np.sqrt([cells.high * (1 + PAD), cells.low * (1 - PAD)])
    tails = [cells.mass @ normal_tail(value * roots[int(value > 0)]) for value in values.tolist()]
    return np.minimum((np.array(tails) + cells.outside) * (1 + PAD), 1)[places]


@np.errstate(all="ignore")
def rounded_down(values: FloatArray, steps: int) -> FloatArray:
    """Onto a grid with ``steps`` points in each doubling, so that many values become few."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.floor(mantissas * 2 * steps) / (2 * steps), exponents)


def exp_floor(x: FloatArray) -> FloatArray:
    """At most exp(−x), for x ≥ 0: (1 − x/4096)^4096."""
    value = np.fmax(1 - x / 4096, 0)
    for _ in range(12):
        value = value * value
    return value * (1 - 1e-11)
