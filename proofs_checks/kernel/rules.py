"""The inferences that join statements. Each reads its premises, and nothing is typed again."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from proofs_checks.kernel.language import (
    UNIONS,
    Always,
    Chance,
    Formula,
    Normal,
    Rare,
    Statement,
    Vanishes,
    depends_of,
    indices_of,
    is_constant,
    sequence,
    some,
)
from proofs_checks.kernel.limits import require_tends_to_zero
from proofs_checks.kernel.solver import is_possible, normalised, require_follows
from proofs_checks.kernel.steps import (
    DEFINITION,
    PROVED,
    Consequence,
    Rule,
    Step,
    require,
    require_consistent,
)

n = sequence("n", means="The number of observations")
LEVEL = sympy.Symbol("K", positive=True)
"""The variable of a bound on pr(|N(0, 1)| > K)."""

UNION_BOUND = "The union bound"
POWERS = "A negative power of n tends to 0"


def small(step: Step, share: Expr | int, times: Expr | int = 1, flip: bool = False) -> Consequence:
    """What tends to 0 is at most any positive constant. Both sides are multiplied by ``times``."""
    share, times = sympy.sympify(share), sympy.sympify(times)
    assert is_constant(share) and share.is_positive and times.is_positive

    def draw(vanishing: Vanishes) -> Always:
        bound = sympy.Le(vanishing.term * times, share * times)
        return Always(bound.reversed if flip and isinstance(bound, Relational) else bound)

    return Consequence(step, draw)


def a_case_of(union: Boolean) -> Step | None:
    """Where a union holds, its indices take a value for which it does."""
    if union not in UNIONS:
        return None
    choice = Always(sympy.Implies(union, UNIONS[union]), indices_of(UNIONS[union]))
    return Step("a case of a union", "a case of a union", DEFINITION, choice)


def instance_of(step: Step, values: dict[sympy.Symbol, sympy.Basic]) -> Consequence:
    """A general fact, with ``values`` in place of its symbols."""
    assert all(value.is_positive or not symbol.is_positive for symbol, value in values.items())

    def draw(fact: Always | Chance) -> Always | Chance:
        if isinstance(fact, Always):
            return Always(formula_of(fact).xreplace(values))
        return Chance(fact.event.xreplace(values), fact.bound.xreplace(values))

    return Consequence(step, draw)


def require_kind(kind: type, *statements: Any) -> None:
    for statement in statements:
        require(type(statement) is kind, f"{statement} is no {kind.__name__}")


def formula_of(statement: Statement) -> Boolean:
    """What holds for every value of its indices."""
    require_kind(Always, statement)
    require(not statement.chooses, "a chosen index is taken as fixed")
    return statement.formula


def sides_of(formula: Boolean, relation: type[Relational]) -> tuple[Expr, Expr]:
    """A check gets the sides of a relation here, so it cannot miss which relation it is."""
    require(isinstance(formula, relation), f"{formula} is not of the form a {relation.rel_op} b")
    return formula.lhs, formula.rhs


def _formulas(premises: Sequence[Statement], *free_of_choice: sympy.Basic) -> list[Boolean]:
    """A chosen index is random, so nothing that is about a fixed one may stand beside it."""
    certain = [premise for premise in premises if isinstance(premise, Always)]
    chosen = [index for premise in certain for index in premise.chooses]
    require(len(chosen) == len(set(chosen)), "an index is chosen twice")
    require(indices_of(*free_of_choice).isdisjoint(chosen), "a chosen index is taken as fixed")
    return [premise.formula for premise in certain]


def _pointwise(claim: Always, *premises: Always) -> None:
    require_kind(Always, claim)
    require_follows(_formulas(premises, claim.formula), claim.formula)


def _covered(event: Boolean, premises: Sequence[Statement]) -> list[Chance]:
    """The event implies one of the premises' events."""
    parts = [premise for premise in premises if isinstance(premise, Chance | Rare)]
    events = [part.event for part in parts]
    require_follows(_formulas(premises, event, *events), sympy.Implies(event, sympy.Or(*events)))
    return [part for part in parts if isinstance(part, Chance)]


def _require_at_most(total: Expr, bound: Expr, premises: Sequence[Statement]) -> None:
    require(not total.has(sympy.oo), "a premise bounds nothing")
    if normalised(total) != normalised(bound):
        sure = [p.formula for p in premises if isinstance(p, Always) and not p.chooses]
        fixed = [formula for formula in sure if not depends_of(formula)]
        require_follows(fixed, sympy.Le(total, bound, evaluate=False))


def _union(claim: Chance, *premises: Statement) -> None:
    require_kind(Chance, claim)
    require(not any(isinstance(premise, Rare) for premise in premises), "a limit is no bound")
    bounds = [part.bound for part in _covered(claim.event, premises)]
    _require_at_most(sympy.Add(*bounds), claim.bound, premises)


def _union_over_indices(claim: Chance, each: Chance, *premises: Always) -> None:
    require_kind(Chance, claim, each)
    require(claim.event == some(each.event), "it is the union of another event")
    require(not indices_of(claim.bound), "the bound depends on the index")
    count = sympy.Mul(*(index.count for index in indices_of(each.event)))
    _require_at_most(count * each.bound, claim.bound, premises)


def _tail(claim: Chance, law: Normal, tail: Formula, *premises: Always, variance: Expr) -> None:
    """Condition on ``law.given``. That must fix the rest of the event, and bound the variance."""
    require_kind(Chance, claim)
    require_kind(Normal, law)
    parts = sympy.And.make_args(claim.event)
    large = [part for part in parts if law.size in part.free_symbols]
    require(len(large) == 1, f"{claim.event} is not a tail together with another event")
    size, level = sides_of(large[0], sympy.Gt)
    require(size == law.size and level.is_positive, f"{large[0]} is no tail of {law.size}")
    require(not any(map(depends_of, (level, variance, law.count))), "the tail's bound is random")
    guard = sympy.And(*(part for part in parts if part not in large))
    for fixed in (guard, law.variance):
        require(depends_of(fixed) <= law.given, f"{fixed} is not fixed by {sorted(law.given)}")
    require_follows([*_formulas(premises, claim.event), guard], sympy.Le(law.variance, variance))
    each = tail.value.subs(LEVEL, level / sympy.sqrt(variance))
    _require_at_most(law.count * each, claim.bound, premises)


def _rare(claim: Rare, *premises: Statement) -> None:
    require_kind(Rare, claim)
    for part in _covered(claim.event, premises):
        require_tends_to_zero(part.bound, premises, n)
    misses = [sympy.Not(p.event) for p in premises if isinstance(p, Chance | Rare)]
    require_consistent(is_possible([*_formulas(premises), *misses]))


def _vanishes(claim: Vanishes, *premises: Statement) -> None:
    require_kind(Vanishes, claim)
    require_tends_to_zero(claim.term, premises, n)


def _eventually(claim: Always, *premises: Statement) -> None:
    smaller, larger = sides_of(formula_of(claim), sympy.Le)
    require(larger.is_positive, f"{larger} may be negative")
    require_tends_to_zero(smaller / larger, premises, n)


POINTWISE = Rule(_pointwise, PROVED, "z3")
UNION = Rule(_union, PROVED, "z3, and the union bound", (UNION_BOUND,))
UNION_OVER = Rule(
    _union_over_indices, PROVED, "z3, and the union bound over the sets", (UNION_BOUND,)
)
TAIL = Rule(
    _tail,
    PROVED,
    "z3, and the normal tail given the data that fix the variance",
    (UNION_BOUND, "A probability is the mean of its conditional probabilities"),
)
RARE = Rule(_rare, PROVED, "z3, the union bound, and limits by sympy", (UNION_BOUND, POWERS))
VANISHES = Rule(_vanishes, PROVED, "monotone bounds, then limits by z3 and sympy", (POWERS,))
EVENTUALLY = Rule(_eventually, PROVED, "the ratio of the two sides tends to 0, by sympy")
