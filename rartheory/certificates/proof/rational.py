"""The problem in rationals: a point's objective, and whether the point is an optimum.

An intercept is removed by centring exactly, which leaves the same problem in the coefficients.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from rartheory.arrays import FloatArray
from rartheory.certificates.claim import Claim, ExactArray
from rartheory.certificates.proof.floating import Scaled
from rartheory.certificates.proof.integers import IntegerVector

Sparse = dict[int, fmpq]  # variable -> value
Signs = dict[int, int]  # penalised variable -> ±1


@dataclass(frozen=True)
class IntegerColumn:
    """The vector ``unit`` × ``row``, centred if there is an intercept; ``unit`` is above 0."""

    row: fmpz_mat
    unit: fmpq
    mean: fmpq

    @functools.cached_property
    def integers(self) -> list[int]:
        return [int(entry) for entry in self.row.entries()]

    @functools.cached_property
    def _transposed(self) -> fmpz_mat:
        return self.row.transpose()

    def integer_product(self, other: "IntegerColumn") -> fmpz:
        return (self.row * other._transposed)[0, 0]

    def product(self, other: "IntegerColumn") -> fmpq:
        return self.integer_product(other) * self.unit * other.unit


@dataclass(frozen=True)
class Point:
    """Coefficients, and how they stand to the KKT conditions, which only an optimum meets."""

    coef: Sparse
    residual: IntegerColumn
    unmet: list[int]  # non-zero or unpenalised, but x_jᵀr is not nλw_j·sign(b_j)
    missing: Signs  # zero, but |x_jᵀr| exceeds nλw_j; the worst first, with the sign of x_jᵀr
    tight: Signs  # zero and penalised, and |x_jᵀr| equals nλw_j

    @property
    def optimal(self) -> bool:
        return not self.unmet and not self.missing


class RationalProblem:
    """A claim's problem. A column becomes integers only when floating point cannot settle it."""

    def __init__(self, claim: Claim, scaled: Scaled) -> None:
        self.claim, self.scaled = claim, scaled
        self.centered = claim.intercept is not None
        self.y = _as_column(claim.y, self.centered)
        self.unpenalized: list[int] = np.flatnonzero(claim.unpenalized).tolist()
        self.candidate = as_sparse(claim.coef)
        self._columns: dict[int, IntegerColumn] = {}
        self._gram: dict[tuple[int, int], fmpz] = {}

    def column(self, j: int) -> IntegerColumn:
        if j not in self._columns:
            self._columns[j] = _as_column(self.claim.X[:, j], self.centered)
        return self._columns[j]

    def bound(self, j: int) -> fmpq:
        """nλw_j."""
        return len(self.claim.y) * rational(self.claim.lam) * rational(self.claim.weights[j])

    def signs(self, coef: Sparse) -> Signs:
        """The sign pattern, of which the unpenalised variables are no part."""
        free = set(self.unpenalized)
        return {j: sign_of(coef[j]) for j in sorted(coef) if coef[j] and j not in free}

    def objective(self, coef: Sparse, residual: IntegerColumn) -> fmpq:
        """V, with the best intercept."""
        penalty = sum((self.bound(j) * abs(b) for j, b in coef.items() if b), fmpq(0))
        return residual.product(residual) + 2 * penalty

    @functools.cached_property
    def candidate_objective(self) -> tuple[fmpq, fmpq, fmpq]:
        """The candidate's V, its ‖r‖², and its intercept's share of both, in the scaled problem."""
        claim, residual = self.claim, self.residual(self.candidate)
        off = fmpq(0) if claim.intercept is None else residual.mean - rational(claim.intercept)
        shift = len(claim.y) * off**2
        objective, loss = self.objective(self.candidate, residual), residual.product(residual)
        unit = self.scaled.unit
        return (objective + shift) * unit, (loss + shift) * unit, shift * unit

    def examine(self, coef: Sparse) -> Point:
        """Check every KKT condition of a point that is 0 wherever the weight is infinite."""
        residual, signs = self.residual(coef), self.signs(coef)
        pattern = [*self.unpenalized, *signs]
        correlations = self.scaled.correlations(rounded := self.rounded(residual))
        excess, error = (
            np.abs(correlations) - self.scaled.bounds,
            self.scaled.correlation_error(rounded),
        )
        outside = ~self.claim.excluded
        outside[pattern] = False
        doubtful = np.flatnonzero(outside & ~(np.abs(excess) > error)).tolist()
        products = self.products([*doubtful, *pattern], residual)
        beyond = {
            int(j): sign_of(correlations[j]) for j in np.flatnonzero(outside & (excess > error))
        }
        beyond |= {j: sign_of(products[j]) for j in doubtful if abs(products[j]) > self.bound(j)}
        return Point(
            coef,
            residual,
            unmet=[j for j in pattern if products[j] != signs.get(j, 0) * self.bound(j)],
            missing={j: beyond[j] for j in sorted(beyond, key=lambda j: -excess[j])},
            tight={j: sign_of(products[j]) for j in doubtful if abs(products[j]) == self.bound(j)},
        )

    def residual(self, coef: Mapping[int, fmpq]) -> IntegerColumn:
        columns = [self.y, *map(self.column, coef)]
        factors = [b * c.unit for b, c in zip([fmpq(-1), *coef.values()], columns, strict=True)]
        numerators, denominator = fmpq_mat([factors]).numer_denom()
        combined = fmpz_mat(1, len(self.claim.y))
        for numerator, column in zip(numerators.entries(), columns, strict=True):
            combined -= numerator * column.row
        mean = self.y.mean - sum(b * self.column(j).mean for j, b in coef.items())
        return IntegerColumn(combined, fmpq(1, denominator), mean)

    def rounded(self, column: IntegerColumn) -> FloatArray:
        """A vector in the units of y, rounded to the nearest floats of the scaled problem."""
        unit = column.unit / fmpq(2) ** self.scaled.exponent
        numerator, denominator = int(unit.p), int(unit.q)
        return np.array([_divide(entry * numerator, denominator) for entry in column.integers])

    def contributions(self, coef: Mapping[int, fmpq]) -> FloatArray:
        """|b_j|·‖x_j‖ for every variable, in the scaled problem."""
        sizes = np.zeros(len(self.claim.coef))
        for j, value in coef.items():
            value *= fmpq(2) ** int(self.scaled.column_exponents[j] - self.scaled.exponent)
            if self.scaled.norms[j]:
                sizes[j] = as_float(abs(value)) * self.scaled.norms[j]
        return sizes

    def products(self, variables: list[int], vector: IntegerColumn) -> Sparse:
        """x_jᵀv for each of the variables."""
        return {j: self.column(j).product(vector) for j in variables}

    def gram(self, variables: Sequence[int]) -> list[list[fmpz]]:
        """The inner products of these columns' integers."""
        for i, j in itertools.combinations_with_replacement(variables, 2):
            if (i, j) not in self._gram:
                self._gram[i, j] = self._gram[j, i] = self.column(i).integer_product(self.column(j))
        return [[self._gram[i, j] for j in variables] for i in variables]

    def short_vectors(self, variables: Sequence[int]) -> Sequence[IntegerVector]:
        """Integer vectors with the same linear dependences as these columns' integers."""
        few = len(variables) < len(self.claim.y) - self.first_row
        return self.gram(variables) if few else self.vectors(variables)

    @property
    def first_row(self) -> int:
        # A centred vector's first entry follows from the others. Without it a full rank shows.
        return int(self.centered and len(self.claim.y) > 1)

    def vectors(self, variables: Iterable[int]) -> list[list[int]]:
        return [self.column(j).integers[self.first_row :] for j in variables]

    def signed_vectors(self, signs: Signs) -> list[list[int]]:
        vectors = zip(signs.values(), self.vectors(signs), strict=True)
        return [[sign * entry for entry in vector] for sign, vector in vectors]

    def in_coefficients(self, multipliers: list[fmpq], free: list[int], signs: Signs) -> Sparse:
        pairs = zip([*free, *signs], multipliers, strict=True)
        return {j: signs.get(j, 1) * m / self.column(j).unit for j, m in pairs}


def rational(value: float | Fraction) -> fmpq:
    return fmpq(*value.as_integer_ratio())


def as_sparse(coef: FloatArray) -> Sparse:
    return {int(j): rational(coef[j]) for j in np.flatnonzero(coef)}


def as_float(value: fmpq) -> float:
    """The nearest float."""
    return _divide(int(value.p), int(value.q))


def as_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _as_column(values: ExactArray, centered: bool) -> IntegerColumn:
    n, rows = len(values), np.flatnonzero(values)
    ratios = [value.as_integer_ratio() for value in values[rows].tolist()]
    common = math.lcm(*{denominator for _, denominator in ratios})
    # The last stands for every zero, if there are any.
    integers = [numerator * (common // denominator) for numerator, denominator in ratios]
    integers += [0] * (rows.size < n)
    total = sum(integers)
    mean = fmpq(total, n * common)
    if centered:
        integers, common = [n * entry - total for entry in integers], n * common
    factor = math.gcd(*integers) or 1
    entries = np.full(n, integers[-1] // factor, dtype=object)
    entries[rows] = [entry // factor for entry in integers[: rows.size]]
    return IntegerColumn(fmpz_mat(1, n, entries.tolist()), fmpq(factor, common), mean)


def sign_of(value: Any) -> int:
    return int(value > 0) - int(value < 0)


def _divide(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf * sign_of(numerator)
