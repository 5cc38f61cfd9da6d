"""Columns that are dependent to within rounding. Finding some can only weaken a verdict."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rartheory.certificates.claim import Claim
from rartheory.certificates.proof.floating import Scaled, norm
from rartheory.certificates.proof.integers import independent
from rartheory.certificates.proof.rational import RationalProblem
from rartheory.designs import SparseDesign, columns_of
from rartheory.memory import require_memory

DEPENDENCE = 1e-12
"""Columns count as dependent if changing each by this share of its length can make them so."""

# A column with a smaller share in a dependence is not named as part of it, since rounding alone
# gives each a little. The size is not derived.
_NEGLIGIBLE_SHARE = 1e-9


class Redundant(NamedTuple):
    """A column that is a combination of ``partners``, and of the intercept if there is one."""

    variable: int
    partners: list[int]
    distance: float  # the share of its length by which each column must change for that


def redundant_columns(
    claim: Claim, scaled: Scaled, variables: Sequence[int], limit: float = DEPENDENCE
) -> Iterator[Redundant]:
    """Those of the variables that are within ``limit`` of depending on earlier ones."""
    n, room = len(claim.y), len(claim.y) - (claim.intercept is not None)
    kept: list[int] = []
    directions, leaders = _directions(claim, variables), dict[int, int]()
    size = min(room, len(set(directions)))
    require_memory(size * (n + size), f"certifying {size:,} variables", "a larger λ selects fewer")
    basis, inverse = np.empty((size, n)), np.zeros((size, size))
    lengths = dict(zip(variables, stored_lengths(claim, scaled, variables), strict=True))
    for j, direction in zip(variables, directions, strict=True):
        k = len(kept)
        if not scaled.norms[j]:
            continue
        if direction in leaders:
            yield Redundant(j, [leaders[direction]], 0.0)
            continue
        rest, overlap = scaled.X[:, j] / lengths[j], np.zeros(k)
        for _ in range(2):  # The second pass restores what cancellation costs the first.
            step = basis[:k] @ rest
            rest, overlap = rest - step @ basis[:k], overlap + step
        multipliers = inverse[:k, :k] @ overlap
        total = 1 + float(np.abs(multipliers).sum())
        if (distance := norm(rest) / total) <= limit or k == room:
            involved = np.flatnonzero(np.abs(multipliers) > _NEGLIGIBLE_SHARE * total)
            left_out = np.abs(np.delete(multipliers, involved)).sum()
            if k == room and len(involved) > max(3, room // 2) and left_out > limit * total:
                involved = np.arange(k)  # Any column depends on these, and a share may be small.
            yield Redundant(j, [kept[i] for i in involved], distance)
        else:
            basis[k] = rest / norm(rest)
            inverse[: k + 1, k] = np.append(-multipliers, 1) / norm(rest)
            kept.append(j)
            leaders[direction] = j


def _directions(claim: Claim, variables: Sequence[int]) -> Sequence[int]:
    """Labels that spare projecting each of a sparse X's many multiples of one column."""
    if isinstance(claim.X, SparseDesign):
        return claim.X.subset(variables).directions().tolist()
    return variables


def stored_lengths(claim: Claim, scaled: Scaled, variables: Sequence[int]) -> np.ndarray:
    """The columns' lengths before centring, to which their rounding errors are proportional."""
    chosen = list(variables)
    if claim.intercept is None:
        return scaled.norms[chosen]
    columns, exponents = columns_of(claim.X, chosen), -scaled.column_exponents[chosen]
    if isinstance(columns, SparseDesign):
        return columns.scaled(exponents).norms()
    means = np.ldexp(columns.astype(float), exponents).mean(0)
    return np.hypot(scaled.norms[chosen], np.sqrt(len(claim.y)) * means)


def is_exact(problem: RationalProblem, found: Redundant) -> bool:
    """Whether the column is exactly a combination of its partners."""
    if isinstance(X := problem.claim.X, SparseDesign) and len(found.partners) == 1:
        own, other = X[:, found.variable], X[:, found.partners[0]]
        rows = np.flatnonzero((own != 0) | (other != 0))
        pairs = zip(own[rows], other[rows], strict=True)
        if other[rows].all() and len({Fraction(a) / Fraction(b) for a, b in pairs}) == 1:
            return True
    return len(found.partners) not in independent(
        problem.short_vectors([*found.partners, found.variable])
    )
