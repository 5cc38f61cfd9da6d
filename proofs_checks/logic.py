"""Proofs by exact linear programming."""

from collections.abc import Iterable, Sequence

from proofs_checks.kernel.steps import require
from rartheory.conditions.rates.constraints import (
    LASSO_CONSTRAINTS,
    THEOREM_CONSTRAINTS,
    Constraint,
)
from rartheory.conditions.rates.elimination import Inequality, is_solvable


def require_implied(premises: Sequence[Inequality], *claims: Inequality) -> None:
    """Each claim holds for all real values that meet the premises."""
    assert is_solvable(premises), "premises that contradict each other imply anything"
    for claim in claims:
        require(not is_solvable([*premises, claim.negated()]), f"{claim} does not follow")


def lasso_scaling(without: Iterable[str] = ()) -> list[Inequality]:
    """The inequalities printed in Conditions 0 and 3."""
    return _printed(LASSO_CONSTRAINTS, set(without))


def theorem_scaling(without: Iterable[str] = ()) -> list[Inequality]:
    """The inequalities printed in Conditions 5, 7 and 10."""
    return _printed(THEOREM_CONSTRAINTS, set(without))


def _printed(constraints: Sequence[Constraint], without: set[str]) -> list[Inequality]:
    assert without <= {constraint.text for constraint in constraints}
    return [c.inequality for c in constraints if c.printed and c.text not in without]
