"""What the permutation threshold guarantees at every n. This is ours, not the paper's.

The variables with βᴹ_j = 0 are jointly independent of Y, so their largest slope is exchangeable
with its values under m random permutations. It is the largest of the m + 1 with probability
1/(m + 1), unless a permutation is the identity.
"""

import math
from fractions import Fraction

from rartheory.arrays import as_count
from rartheory.errors import InputError
from rartheory.rationals import RealLike, as_probability
from rartheory.solvers.retention import MAX_PERMUTATIONS

# From here on 1/n! is far below what a float can add to 1/(m + 1).
_LARGE_N = 30


def null_retention_risk(permutations: int, n: int | None = None) -> float:
    """A bound on the chance that any variable with βᴹ_j = 0 is retained: 1/(m + 1) + m/n!.

    Without ``n`` the last term is left out; it is below 10⁻¹³ from n = 20 on.
    """
    return float(_risk(as_count(permutations, "permutations"), n))


def permutations_needed(level: RealLike, n: int | None = None) -> int:
    """The fewest permutations that keep `null_retention_risk` at or below ``level``."""
    wanted = as_probability(level, "level")
    for count in range(max(math.ceil(1 / wanted) - 1, 1), MAX_PERMUTATIONS + 1):
        if _risk(count, n) <= wanted:
            return count
    rows = "" if n is None else f" at n = {n:,}"
    raise InputError(f"no number of permutations up to {MAX_PERMUTATIONS:,} gives {level}{rows}")


def _risk(count: int, n: int | None) -> Fraction:
    if n is None or as_count(n, "n", 2) >= _LARGE_N:
        return Fraction(1, count + 1)
    # Swapping two rows changes no absolute slope, so n = 2 always ties.
    return min(Fraction(1, count + 1) + Fraction(count, math.factorial(n)), Fraction(1))
