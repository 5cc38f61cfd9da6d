"""Λ_min of a principal block of Σ, for Conditions 1, 8 and 11."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.arrays import IndexArray
from rartheory.models import Covariance
from rartheory.models.covariance import MAX_BLOCK, split_by_label
from rartheory.models.decimals import distinct
from rartheory.numerics import exact
from rartheory.numerics.balls import quietly
from rartheory.numerics.definiteness import balanced, classify_exactly, eigenvalue_floor
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.numerics.surds import as_float, as_number
from rartheory.population.marginals import SMALL_MODEL, Population
from rartheory.rationals import Number

# Above this least eigenvalue, a balanced matrix's inverse keeps about half of a float's digits.
_WELL_CONDITIONED = 1e-7
# With more distinct candidates for the least variance, it is given as a float, to save time.
_EXACT_VARIANCES = 100


@dataclass(frozen=True)
class Invertibility:
    """Whether a block is invertible. ``dependent`` is a linear combination of the others."""

    holds: bool | None
    dependent: int | None = None


def invertibility(population: Population, indices: IndexArray) -> Invertibility:
    constant = population.constant[indices]
    if constant.any():
        return Invertibility(False, int(indices[np.argmax(constant)]))
    undecided = False
    for cov, offset, linked, alone in _independent_parts(population, indices):
        doubtful = alone[population.variances[alone + offset].lower <= 0]
        for members in (*linked, *doubtful[:, None]):
            found = cov.definiteness(members)
            if found.kind in ("singular", "indefinite"):
                dependent = None if found.culprit is None else int(members[found.culprit]) + offset
                return Invertibility(False, dependent)
            undecided |= found.kind == "unknown"
    return Invertibility(None if undecided else True)


def smallest_eigenvalue(population: Population, indices: IndexArray) -> Number | None:
    """Λ_min of an invertible block: a fraction if proved to be one, ``None`` if out of reach."""
    values: list[fmpq | float | None] = []
    budget = population.budget()
    for cov, offset, linked, alone in _independent_parts(population, indices):
        values += [_linked_eigenvalue(population, cov, members, budget) for members in linked]
        if len(alone):
            values.append(_smallest_variance(population, cov, offset, alone, budget))
    if not values or any(value is None for value in values):
        return None
    floats = [value for value in values if isinstance(value, float)]
    rationals = [value for value in values if isinstance(value, fmpq)]
    if not floats or (rationals and as_float(min(rationals)) < min(floats) * (1 - 1e-6)):
        return as_number(min(rationals))
    return min(floats + [as_float(value) for value in rationals])


def _independent_parts(
    population: Population, indices: IndexArray
) -> Iterator[tuple[Covariance, int, list[IndexArray], IndexArray]]:
    """Each structure, its offset, the linked sets in it, and the variables that stand alone."""
    seen = set()
    for cov, positions, own in population.model.cov.pieces(indices):
        if len(own) and (key := (cov, own.tobytes())) not in seen:
            seen.add(key)
            labels = cov.groups()[own]
            alone = np.bincount(labels)[labels] == 1
            linked = [own[~alone][part] for part in split_by_label(labels[~alone])]
            yield cov, int(indices[positions[0]] - own[0]), linked, own[alone]


def _smallest_variance(
    population: Population, cov: Covariance, offset: int, members: IndexArray, budget: Budget
) -> fmpq | float:
    if population.standardize:
        return fmpq(1)
    variances = population.variances[members + offset]
    close = members[variances.lower <= variances.upper.min()]
    first, _ = distinct(cov.variance_classes(close))
    with contextlib.suppress(OverBudget):
        if len(first) <= _EXACT_VARIANCES:
            return min(cov.exact_variances(close[first], budget))
    return float(variances.mid.min())


@quietly
def _linked_eigenvalue(
    population: Population, cov: Covariance, members: IndexArray, budget: Budget
) -> fmpq | float | None:
    known = cov.known_eigenvalue(members)
    if known is not None or len(members) > MAX_BLOCK:
        return known
    matrix, scales = balanced(cov.block(members, members))
    # The inverse's largest eigenvalue keeps its relative accuracy however Σ is scaled.
    if eigenvalue_floor(matrix) > _WELL_CONDITIONED:
        weights = np.sqrt(np.diagonal(matrix.mid)) if population.standardize else scales
        inverse = np.linalg.inv(matrix.mid) * weights * weights[:, None]
    else:
        try:
            whole = cov.exact_block(members, members, budget)
            inverse = exact.enclose(exact.solve(whole, _diagonal([1] * len(members)), budget)).mid
        except OverBudget:
            return None
        if population.standardize:
            weights = np.sqrt(np.diagonal(matrix.mid)) / scales
            inverse = inverse * weights * weights[:, None]
    if not np.isfinite(inverse).all():
        return None
    value = float(1 / np.linalg.eigvalsh(inverse)[-1])
    with contextlib.suppress(OverBudget):
        return _as_rational(population, cov, members, value, budget)
    return value


def _as_rational(
    population: Population, cov: Covariance, members: IndexArray, value: float, budget: Budget
) -> fmpq | float:
    """The simple fraction c near the value, if Σ − cI proves semidefinite and singular."""
    if len(members) > SMALL_MODEL or not math.isfinite(value):
        return value
    guess = Fraction(value).limit_denominator(10**5)
    if not math.isclose(guess, value, rel_tol=1e-12):
        return value
    matrix, size = cov.exact_block(members, members, budget), len(members)
    unit = _diagonal([matrix[i, i] if population.standardize else 1 for i in range(size)])
    shifted = classify_exactly(matrix - unit * exact.rational(guess), budget)
    return exact.rational(guess) if shifted.kind == "singular" else value


def _diagonal(entries: list[fmpq | int]) -> fmpq_mat:
    matrix = fmpq_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix
