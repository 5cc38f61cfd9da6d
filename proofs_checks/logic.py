"""Proofs by exact linear programming."""

from collections.abc import Iterable, Sequence

from proofs_checks.kernel.steps import negated_by, require, require_consistent
from rartheory.conditions.rates.constraints import (
    LASSO_CONSTRAINTS,
    THEOREM_CONSTRAINTS,
    Constraint,
)
from rartheory.conditions.rates.elimination import Inequality, is_solvable


def require_implied(premises: Sequence[Inequality], *claims: Inequality) -> None:
    """Each claim holds for all real values that meet the premises."""
    require_consistent(is_solvable(premises))
    for claim in claims:
        _require_one(premises, claim)


@negated_by(lambda premises, claim: (premises, claim.negated()))
def _require_one(premises: Sequence[Inequality], claim: Inequality) -> None:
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
