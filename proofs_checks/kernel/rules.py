"""The inferences that join statements. Each reads its premises, and nothing is typed again."""

from collections.abc import Sequence
from functools import cache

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
from proofs_checks.kernel.solver import normalised, require_follows
from proofs_checks.kernel.steps import DEFINITION, PROVED, Consequence, Rule, Step, given, require

n = sequence("n")
LEVEL = sympy.Symbol("K", positive=True)
"""The variable of a bound on pr(|N(0, 1)| > K)."""

_LARGE = sympy.Dummy("large", positive=True)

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
    return given(DEFINITION, "a case of the union", choice)


def _formulas(premises: Sequence[Statement], *free_of_choice: sympy.Basic) -> list[Boolean]:
    """A chosen index is random, so nothing that is about a fixed one may stand beside it."""
    certain = [premise for premise in premises if isinstance(premise, Always)]
    chosen = [index for premise in certain for index in premise.chooses]
    require(len(chosen) == len(set(chosen)), "an index is chosen twice")
    require(indices_of(*free_of_choice).isdisjoint(chosen), "a chosen index is taken as fixed")
    return [premise.formula for premise in certain]


def _pointwise(claim: Always, *premises: Always) -> None:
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
    assert not any(isinstance(premise, Rare) for premise in premises)
    bounds = [part.bound for part in _covered(claim.event, premises)]
    _require_at_most(sympy.Add(*bounds), claim.bound, premises)


def _union_over_indices(claim: Chance, each: Chance, *premises: Always) -> None:
    require(claim.event == some(each.event), "it is the union of another event")
    require(not indices_of(claim.bound), "the bound depends on the index")
    count = sympy.Mul(*(index.count for index in indices_of(each.event)))
    _require_at_most(count * each.bound, claim.bound, premises)


def _tail(claim: Chance, law: Normal, tail: Formula, *premises: Always, variance: Expr) -> None:
    """Condition on ``law.given``. That must fix the rest of the event, and bound the variance."""
    (large,) = (part for part in claim.event.args if law.size in part.free_symbols)
    guard = sympy.And(*(part for part in claim.event.args if part != large))
    assert isinstance(large, sympy.Gt) and large.lhs == law.size and large.rhs.is_positive
    assert not depends_of(large.rhs) and not depends_of(variance)
    require(depends_of(guard) <= law.given, f"{guard} is not fixed by {sorted(law.given)}")
    require_follows([*_formulas(premises, claim.event), guard], sympy.Le(law.variance, variance))
    each = tail.value.subs(LEVEL, large.rhs / sympy.sqrt(variance))
    _require_at_most(law.count * each, claim.bound, premises)


def _rare(claim: Rare, *premises: Statement) -> None:
    for part in _covered(claim.event, premises):
        _require_vanishes(part.bound, premises)


def _vanishes(claim: Vanishes, *premises: Statement) -> None:
    _require_vanishes(claim.term, premises)


def _eventually(claim: Always, *premises: Statement) -> None:
    assert isinstance(claim.formula, sympy.Le) and claim.formula.rhs.is_positive
    _require_vanishes(claim.formula.lhs / claim.formula.rhs, premises)


def _require_vanishes(term: Expr, premises: Sequence[Statement]) -> None:
    """Put the premises' bounds in place of the sequences, and take the limit of each product."""
    require(not term.has(sympy.oo), "a premise bounds nothing")
    assert term.is_nonnegative
    formulas = [p.formula for p in premises if isinstance(p, Always) and not p.chooses]
    facts = [part for formula in formulas for part in sympy.And.make_args(formula)]
    exponents = list(filter(is_constant, facts))
    known = {premise.term for premise in premises if isinstance(premise, Vanishes)}
    bounded = _Bounds(facts).of(normalised(term), above=True)
    for product in sympy.Add.make_args(normalised(sympy.expand(bounded, power_exp=False))):
        moving = sympy.Mul(*(f for f in sympy.Mul.make_args(product) if not is_constant(f)))
        base, exponent = sympy.powsimp(moving).as_base_exp()
        if product == 0 or moving in known:
            continue
        if base == n and is_constant(exponent):
            require_follows(exponents, sympy.Lt(exponent, 0))
            continue
        functions = (moving.subs(1 / shrinking, _LARGE) for shrinking in known - {0})
        require(
            any(is_constant(f.subs(_LARGE, 1)) and _limit(f) == 0 for f in functions),
            f"{moving} need not tend to 0",
        )


@cache
def _limit(function: Expr) -> Expr:
    return sympy.limit(function, _LARGE, sympy.oo)


class _Bounds:
    """Monotone substitution, by premises that have what they bound on their left."""

    def __init__(self, facts: Sequence[Boolean]) -> None:
        relations = [f for f in facts if isinstance(f, Relational) and not is_constant(f.lhs)]
        self._sides = {
            above: {normalised(f.lhs): f.rhs for f in relations if f.rel_op in operators}
            for above, operators in ((True, ("<", "<=", "==")), (False, (">", ">=", "==")))
        }

    def of(self, term: Expr, above: bool) -> Expr:
        if is_constant(term):
            return term
        if term in self._sides[above]:
            return self.of(normalised(self._sides[above][term]), above)
        if term.is_Add:
            return sympy.Add(*(self.of(part, above) for part in term.args))
        if isinstance(term, sympy.exp):
            return sympy.exp(self.of(term.args[0], above))
        if term.is_Mul:
            fixed = sympy.Mul(*filter(is_constant, term.args))
            moving = [factor for factor in term.args if not is_constant(factor)]
            assert all(factor.is_nonnegative for factor in moving)
            assert fixed.is_positive or fixed.is_negative
            return fixed * sympy.Mul(*(self.of(f, above == fixed.is_positive) for f in moving))
        if term.is_Pow and term.exp.is_number:
            return self.of(term.base, above == term.exp.is_positive) ** term.exp
        return term


POINTWISE = Rule(_pointwise, PROVED, "z3")
UNION = Rule(_union, PROVED, "z3, and the union bound", (UNION_BOUND,))
UNION_OVER = Rule(_union_over_indices, PROVED, "the union bound over the sets", (UNION_BOUND,))
TAIL = Rule(
    _tail,
    PROVED,
    "z3, and the normal tail given the data that fix the variance",
    (UNION_BOUND, "A probability is the mean of its conditional probabilities"),
)
RARE = Rule(_rare, PROVED, "z3, the union bound, and limits by sympy", (UNION_BOUND, POWERS))
VANISHES = Rule(_vanishes, PROVED, "monotone bounds, then limits by z3 and sympy", (POWERS,))
EVENTUALLY = Rule(_eventually, PROVED, "the ratio of the two sides tends to 0, by sympy")
