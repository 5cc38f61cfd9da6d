"""Proofs by exhaustion over events, and by exact linear programming."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from proofs_checks.steps import require
from rartheory.conditions.rates.constraints import (
    LASSO_CONSTRAINTS,
    THEOREM_CONSTRAINTS,
    Constraint,
)
from rartheory.conditions.rates.elimination import Inequality, is_solvable

EVENTS = "every combination of the events"


def require_for_every_outcome(claim: Callable[..., bool]) -> None:
    """``claim`` takes one indicator per event, and holds for every combination of them.

    A linear inequality between indicators gives the same one between probabilities.
    """
    events = list(inspect.signature(claim).parameters)
    for outcome in product((0, 1), repeat=len(events)):
        require(claim(*outcome), f"fails where {dict(zip(events, outcome, strict=True))}")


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
