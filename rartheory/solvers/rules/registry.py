"""The rules by name, and the one place where keywords become a rule."""

import re

from rartheory.errors import InputError
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS, MAX_PERMUTATIONS, as_permutations
from rartheory.solvers.rules.base import RetentionRule
from rartheory.solvers.rules.forward import Forward
from rartheory.solvers.rules.thresholds import FixedThreshold, GivenSet, Permutations
from rartheory.solvers.rules.tuned import Tuned
from rartheory.solvers.variables import VariablesLike

NAMED_RULES: dict[str, RetentionRule] = {
    "tuned": Tuned(),
    "forward": Forward(),
}
"""What ``retention=`` takes, and the subscripts of a method's name, as in RAR+_tuned."""


def rule_of_keywords(
    retention: str | None = None,
    threshold: RealLike | None = None,
    retained: VariablesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
) -> RetentionRule:
    """The rule that an estimator's arguments ask for."""
    if retention is not None:
        if (rule := NAMED_RULES.get(str(retention).strip().lower())) is None:
            raise InputError(
                f"retention is {retention!r}; expected {' or '.join(NAMED_RULES)}. Leave it out "
                "to retain by a threshold or by permutations"
            )
        others = {
            "threshold": threshold is not None,
            "retained": retained is not None,
            "permutations": permutations != DEFAULT_PERMUTATIONS,
        }
        for name in (name for name, is_given in others.items() if is_given):
            raise InputError(f"give either retention or {name}, not both")
        return rule
    if retained is not None:
        if threshold is not None:
            raise InputError("give either threshold or retained, not both")
        return GivenSet(retained)
    if threshold is not None:
        return FixedThreshold(nonnegative_decimal(threshold, "threshold"))
    return Permutations(as_permutations(permutations))


def rule_of_subscript(subscript: str) -> tuple[str, RetentionRule] | None:
    """The subscript as it is printed, and its rule; None if there is no such rule."""
    if rule := NAMED_RULES.get(subscript.lower()):
        return subscript.lower(), rule
    count = int(subscript) if re.fullmatch("[0-9]{1,9}", subscript) else 0
    return (str(count), Permutations(count)) if 1 <= count <= MAX_PERMUTATIONS else None
