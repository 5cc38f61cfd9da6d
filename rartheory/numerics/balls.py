"""Arrays of floats with rigorous error bounds.

The bounds assume IEEE doubles and a matrix product that sums its terms in some order, which
covers every common BLAS. An overflow gives infinite bounds, never wrong ones.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rartheory.arrays import FloatArray

EPS = 2.0**-52  # twice the unit roundoff
# Every radius is at least this. It absorbs underflow, and its square is still a normal number.
TINY = 2.0**-500

quietly = np.errstate(all="ignore")


@dataclass(frozen=True)
class Ball:
    """Each true value lies within ``rad`` of ``mid``."""

    mid: FloatArray
    rad: FloatArray

    @classmethod
    @quietly
    def around(cls, nearest: Any) -> "Ball":
        """Encloses the numbers that round to these floats."""
        mid = np.asarray(nearest, dtype=np.float64)
        return cls(mid, EPS * np.abs(mid) + TINY)

    @classmethod
    def exactly(cls, values: FloatArray) -> "Ball":
        return cls(values, np.zeros(values.shape))

    @property
    @quietly
    def lower(self) -> FloatArray:
        return np.fmax(np.nextafter(self.mid - self.rad, -np.inf), -np.inf)

    @property
    @quietly
    def upper(self) -> FloatArray:
        return np.fmin(np.nextafter(self.mid + self.rad, np.inf), np.inf)

    @property
    def T(self) -> "Ball":
        return Ball(self.mid.T, self.rad.T)

    def __getitem__(self, key: Any) -> "Ball":
        return Ball(self.mid[key], self.rad[key])

    def __setitem__(self, key: Any, other: "Ball") -> None:
        self.mid[key], self.rad[key] = other.mid, other.rad

    def __abs__(self) -> "Ball":
        return Ball(np.abs(self.mid), self.rad)

    @quietly
    def __add__(self, other: "Ball") -> "Ball":
        return _rounded(self.mid + other.mid, self.rad + other.rad)

    @quietly
    def __sub__(self, other: "Ball") -> "Ball":
        return _rounded(self.mid - other.mid, self.rad + other.rad)

    @quietly
    def __mul__(self, other: "Ball") -> "Ball":
        spread = np.abs(self.mid) * other.rad + self.rad * (np.abs(other.mid) + other.rad)
        return _rounded(self.mid * other.mid, spread)

    @quietly
    def __matmul__(self, other: "Ball") -> "Ball":
        growth = (self.mid.shape[-1] + 2) * EPS
        size = np.abs(other.mid)
        spread = np.abs(self.mid) @ (growth * size + other.rad) + self.rad @ (size + other.rad)
        return _rounded(self.mid @ other.mid, spread * (1 + growth))

    @quietly
    def sum(self, axis: int = -1) -> "Ball":
        growth = (self.mid.shape[axis] + 2) * EPS
        spread = self.rad.sum(axis) + growth * np.abs(self.mid).sum(axis)
        return _rounded(self.mid.sum(axis), spread * (1 + growth))

    @quietly
    def scaled(self, powers_of_two: Any) -> "Ball":
        mid = self.mid * powers_of_two
        return Ball(mid, np.where(np.isfinite(mid), self.rad * powers_of_two + TINY, np.inf))

    @quietly
    def reciprocal(self) -> "Ball":
        size = np.abs(self.mid)
        spread = np.where(size > self.rad, self.rad / size / (size - self.rad), np.inf)
        return _rounded(1 / self.mid, spread)

    @quietly
    def sqrt(self) -> "Ball":
        """The root of values known not to be negative."""
        root = np.sqrt(np.maximum(self.mid, 0))
        return _rounded(root, np.fmin(self.rad / root, np.sqrt(self.rad)))

    @quietly
    def norm_ceiling(self, axis: int = -1) -> FloatArray:
        """An upper bound on the Euclidean norm along an axis."""
        size = np.abs(self.mid) + self.rad + TINY
        norm = np.sqrt((size * size).sum(axis)) * (1 + (size.shape[axis] + 8) * EPS)
        return np.fmin(norm, np.inf)


def _rounded(mid: FloatArray, spread: FloatArray) -> Ball:
    return Ball(mid, (spread + EPS * np.abs(mid)) * (1 + 8 * EPS) + TINY)


def balancing_scales(variances: FloatArray) -> FloatArray:
    """Powers of two that bring positive variances into [1/4, 1), without any rounding."""
    return np.ldexp(1.0, -((np.frexp(variances)[1] + 1) // 2))
