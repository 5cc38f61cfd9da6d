"""Correlation matrices given by one number: identity, equicorrelated and AR(1)."""

from __future__ import annotations

import functools
import math
from fractions import Fraction

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from rartheory.arrays import FloatArray, IndexArray, as_count
from rartheory.errors import InputError
from rartheory.models.covariance import MAX_VARIABLES, Covariance
from rartheory.numerics import exact
from rartheory.numerics.balls import EPS, TINY, Ball
from rartheory.numerics.definiteness import Definiteness
from rartheory.rationals import RealLike, decimal_value, to_float

# With fewer given variables, the general regression is quick enough. The size is not derived.
_MANY_GIVEN = 100


def as_dimension(p: object) -> int:
    count = as_count(p, "p")
    if count > MAX_VARIABLES:
        raise InputError(f"p is above the limit of {MAX_VARIABLES:,} variables")
    return count


class _Correlation(Covariance):
    """A unit diagonal, and one parameter r."""

    def __init__(self, p: int, r: RealLike) -> None:
        self.p = as_dimension(p)
        self.r = decimal_value(r, "r")
        self._r = to_float(self.r, "r")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.p}, '{self.r}')"

    def variances(self) -> Ball:
        return Ball.exactly(np.ones(self.p))

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        return np.zeros(len(indices), dtype=np.intp)

    def groups(self) -> IndexArray:
        return super().groups() if self.r else np.arange(self.p)

    def content(self) -> list[object]:
        return [self.p, self.r]


class Equicorrelated(_Correlation):
    """Σ = (1 − r)I + rJ: every pair of variables has correlation r.

    Parameters
    ----------
    p : int
        The number of variables.
    r : float
        From −1/(p − 1) to 1.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.Equicorrelated(3, 0.6).toarray()[0]
    array([1. , 0.6, 0.6])
    """

    def __init__(self, p: int, r: RealLike) -> None:
        super().__init__(p, r)
        least = Fraction(-1, max(self.p - 1, 1))
        if not least <= self.r <= 1:
            raise InputError(
                f"r is {r}; {self.p} variables can share a correlation only from {least} to 1"
            )

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        return np.where(rows[:, None] == cols, 1.0, self._r)

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        r, same = exact.rational(self.r), (rows[:, None] == cols).ravel().tolist()
        return fmpq_mat(len(rows), len(cols), [1 if diagonal else r for diagonal in same])

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        return np.zeros(len(rows), dtype=np.intp)

    def known_eigenvalue(self, indices: IndexArray) -> fmpq:
        others = len(indices) - 1
        return exact.rational(min(1 - self.r, 1 + others * self.r) if others else Fraction(1))

    def definiteness(self, indices: IndexArray) -> Definiteness:
        size = len(indices)
        if not size or self.known_eigenvalue(indices) > 0:
            return Definiteness("definite", np.arange(size))
        return Definiteness("singular", np.arange(1 if self.r == 1 else size - 1), size - 1)

    def worst_addition(
        self, signal_count: int, noise_count: int, strong_count: int
    ) -> tuple[int, fmpq]:
        # Given q variables, every coefficient of another is r/(1 + (q − 1)r).
        added = min(strong_count, noise_count - 1) if self.r < 0 else 0
        before = 1 + (signal_count - 1) * self.r
        return added, exact.rational(before / (before + added * self.r))

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        generator.standard_normal(out=out)
        if self.r == 1:
            out[1:] = out[0]
        elif self.r:
            # Cholesky's factor is constant below its diagonal in each column.
            r, k = self._r, np.arange(self.p)
            before = 1 + (k - 1) * r
            diagonal = np.sqrt(np.maximum((1 - r) * (1 + k * r) / before, 0))
            below = (1 - r) * r / (before * diagonal)[:-1]
            shared = np.cumsum(out[:-1] * below[:, None], axis=0)
            out *= diagonal[:, None]
            out[1:] += shared


class Identity(Equicorrelated):
    """Σ = I: independent variables of variance 1.

    Parameters
    ----------
    p : int
        The number of variables.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.Identity(2).toarray().tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """

    def __init__(self, p: int) -> None:
        super().__init__(p, 0)

    def __repr__(self) -> str:
        return f"Identity({self.p})"


class AR1(_Correlation):
    """``Σ_jk = r^|j − k|``: a first-order autoregression.

    Parameters
    ----------
    p : int
        The number of variables.
    r : float
        The correlation of neighbours, from −1 to 1.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.AR1(3, 0.5).toarray()[0]
    array([1.  , 0.5 , 0.25])
    """

    def __init__(self, p: int, r: RealLike) -> None:
        super().__init__(p, r)
        if abs(self.r) > 1:
            raise InputError(f"r is {r}; an AR(1) correlation lies from -1 to 1")
        self._definite = abs(self.r) < 1

    @functools.cached_property
    def _powers(self) -> FloatArray:
        with np.errstate(under="ignore"):
            return np.power(self._r, np.arange(self.p))

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        return self._powers[np.abs(rows[:, None] - cols)]

    def block(self, rows: IndexArray, cols: IndexArray) -> Ball:
        return self._at_lags(np.abs(rows[:, None] - cols))

    def _at_lags(self, lags: IndexArray) -> Ball:
        powers = self._powers[lags]
        # Subnormal numbers would slow every later product down.
        powers[np.abs(powers) < TINY] = 0
        # The rounding of r is raised to the power too.
        return Ball(powers, np.abs(powers) * (EPS * (lags + 8)) + 2 * TINY)

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        r, lags = exact.rational(self.r), np.abs(rows[:, None] - cols).ravel().tolist()
        return fmpq_mat(len(rows), len(cols), [r**lag for lag in lags])

    def _exact_work(self, rows: IndexArray, cols: IndexArray) -> float:
        if not len(rows) or not len(cols):
            return 0
        lags = np.maximum(rows - cols.min(), cols.max() - rows)
        lengths = lags * math.log2(self.r.denominator) / 64
        return len(cols) * float(np.sum(1 + 0.1 * lengths**1.3))

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        return rows % 2 if abs(self.r) == 1 else rows

    def definiteness(self, indices: IndexArray) -> Definiteness:
        if self._definite or len(indices) < 2:
            return Definiteness("definite", np.arange(len(indices)))
        return Definiteness("singular", np.arange(1), 1)

    def known_eigenvalue(self, indices: IndexArray) -> fmpq | float | None:
        if not self.r:
            return fmpq(1)
        if len(indices) < 100 or not 1e-100 < abs(self._r) < 0.999999:
            return None
        # Any subset of a Markov chain is one, so the inverse is tridiagonal.
        links = self._powers[np.diff(np.sort(indices))]
        gains = links**2 / (1 - links**2)
        diagonal = 1 + np.append(gains, 0) + np.append(0, gains)
        last = len(indices) - 1
        largest = scipy.linalg.eigvalsh_tridiagonal(
            diagonal, links / (1 - links**2), select="i", select_range=(last, last)
        )
        return float(1 / largest[0])

    def worst_addition(
        self, signal_count: int, noise_count: int, strong_count: int
    ) -> tuple[int, fmpq]:
        # A noise loads only on its nearest neighbour on each side. Adding a variable either
        # screens a signal off or shrinks its coefficient.
        return 0, fmpq(1)

    def sparse_slopes(self, rows: IndexArray, given: IndexArray) -> tuple[IndexArray, Ball] | None:
        if len(given) < _MANY_GIVEN or abs(self._r) > 0.999999 or np.isin(rows, given).any():
            return None
        # With correlations a and b with its two nearest neighbours, a variable has the
        # coefficient a(1 − b²)/(1 − a²b²) on the first, and none on those beyond.
        order = np.argsort(given)
        sides = np.searchsorted(given[order], rows)[:, None] + np.array([-1, 0])
        positions = order.take(sides, mode="clip")
        links = self._at_lags(np.abs(rows[:, None] - given[positions]))
        links[(sides < 0) | (sides == len(given))] = Ball.exactly(np.zeros(()))
        squares, one = links * links, Ball.exactly(np.ones(()))
        scale = (one - squares[:, :1] * squares[:, 1:]).reciprocal()
        return positions, links * (one - squares[:, ::-1]) * scale

    def log2_ceiling(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        if not self.r:
            return super().log2_ceiling(rows, cols)
        ordered = np.sort(cols)
        nearest = ordered.take(np.searchsorted(ordered, rows) + np.array([[-1], [0]]), mode="clip")
        lags = np.abs(rows - nearest).min(axis=0)
        return lags * math.log2(abs(self._r) * (1 + 4 * EPS) + 5e-324) * (1 - 1e-9) + 1

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        generator.standard_normal(out=out)
        out[1:] *= math.sqrt(1 - self.r**2)
        for j in range(1, self.p):
            out[j] += self._r * out[j - 1]
