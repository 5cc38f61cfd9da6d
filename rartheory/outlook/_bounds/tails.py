"""Proved upper bounds on normal, χ² and t probabilities.

Every transcendental value comes from ball arithmetic. What follows in floats is sums, products,
quotients and roots, whose rounding `PAD` covers many times over.
"""

import functools
import itertools
import math
from typing import NamedTuple

import flint
import numpy as np
from flint import arb

from rartheory.arrays import FloatArray
from rartheory.models._numerics.balls import quietly

PAD = 1e-9

_STEPS, _LOWEST, _HIGHEST = 128, -9, 37
_BITS = 160
_DISTINCT_DISTANCES = 1000


class Cells(NamedTuple):
    """Ranges of a χ² variable, with at least the probability of each, and of all else."""

    low: FloatArray
    high: FloatArray
    mass: FloatArray
    outside: float


def _above(value: arb) -> float:
    return math.nextafter(float(value.upper()), math.inf)


@functools.cache
def _normal_table() -> FloatArray:
    points = np.arange(_LOWEST * _STEPS, _HIGHEST * _STEPS + 1) / _STEPS
    with flint.ctx.workprec(_BITS):
        table = np.array([_above((arb(z) / arb(2).sqrt()).erfc() / 2) for z in points.tolist()])
    # Above 0 the tail is convex, so chords lie over it. Below, its curvature is under 1/4.
    return table + (points <= 0) / (32 * _STEPS**2)


@quietly
def normal_tail(z: FloatArray) -> FloatArray:
    """At least pr(Z > z). A NaN gives 1."""
    table = _normal_table()
    place = (np.fmin(np.fmax(z, _LOWEST), _HIGHEST) - _LOWEST) * _STEPS
    left = np.minimum(place.astype(np.intp), len(table) - 2)
    share = place - left
    return np.minimum((table[left] * (1 - share) + table[left + 1] * share) * (1 + PAD), 1)


@functools.lru_cache(maxsize=64)
def chi_square_cells(freedom: int, count: int, doublings: int = 0) -> Cells:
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
    with flint.ctx.workprec(_BITS):
        half = arb(freedom) / 2
        logs = [(arb(edge) / freedom).log() for edge in edges.tolist()]
        constant, mass = half * half.log() - half.lgamma(), []
        for low, high in itertools.pairwise(logs):
            middle, width = (low + high) / 2, high - low
            ratio = middle.exp()
            density = (constant + half * (middle - ratio)).exp()
            mass.append(_above(density * width * (half * (1 - ratio) * width / 2).cosh()))
        below, above = ((half * (1 + end - end.exp())).exp() for end in (logs[0], logs[-1]))
        return Cells(edges[:-1], edges[1:], np.array(mass), _above(below + above))


@quietly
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


@quietly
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
