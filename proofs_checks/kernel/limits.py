"""Which terms tend to 0, given bounds on the sequences in them."""

from collections.abc import Iterator, Sequence
from functools import cache

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from proofs_checks.kernel.language import Always, Statement, Vanishes, is_constant, sequence
from proofs_checks.kernel.solver import follows, is_possible, normalised
from proofs_checks.kernel.steps import require, require_consistent

_LARGE = sympy.Dummy("large", positive=True)
# What tends to ∞ passes any number in the end, so this one is arbitrary.
_FAR = sympy.Integer(10**6)


def require_tends_to_zero(term: Expr, premises: Sequence[Statement], n: Symbol) -> None:
    """As ``n`` grows."""
    formulas = [p.formula for p in premises if isinstance(p, Always) and not p.chooses]
    facts = tuple(part for formula in formulas for part in sympy.And.make_args(formula))
    known = tuple(p.term for p in premises if isinstance(p, Vanishes) and p.term != 0)
    require(_limits(facts, known, n).vanishes(term), f"{term} need not tend to 0")
    require_consistent(_limits(facts, known, n).is_consistent())


class _Limits:
    """``facts`` hold for all large n, and the terms ``known`` tend to 0."""

    def __init__(self, facts: Sequence[Boolean], known: Sequence[Expr], n: Symbol) -> None:
        self._facts, self._known, self._n = facts, known, n
        self._relations = [f for f in facts if isinstance(f, Relational) and not is_constant(f)]

    def vanishes(self, term: Expr) -> bool:
        """Put bounds in place of the sequences, and take the limit of each product."""
        if term.has(sympy.oo) or not term.is_nonnegative:
            return False
        bounded = _bound(normalised(term), True, self._relations)
        products = sympy.Add.make_args(normalised(sympy.expand(bounded, power_exp=False)))
        return all(product == 0 or self._product_vanishes(product) for product in products)

    def is_consistent(self) -> bool:
        """False if z3 finds no values for a large n, or a side outgrows its upper bound."""
        ratios = [large / small for small, large in self._ordered_pairs() if small.is_positive]
        ratios += [1 / term for term in self._known if term.is_positive]
        return is_possible(self._at_a_large_n()) and not any(map(self.vanishes, ratios))

    def _product_vanishes(self, product: Expr) -> bool:
        moving = sympy.Mul(*(f for f in sympy.Mul.make_args(product) if not is_constant(f)))
        if moving in self._known:
            return True
        base, exponent = sympy.powsimp(moving).as_base_exp()
        if base == self._n and is_constant(exponent):
            return follows(list(filter(is_constant, self._facts)), sympy.Lt(exponent, 0))
        # Only the reciprocal of a positive term is sure to tend to +∞.
        functions = (moving.subs(1 / term, _LARGE) for term in self._known if term.is_positive)
        return any(
            all(map(is_constant, function.free_symbols - {_LARGE})) and _limit(function) == 0
            for function in functions
        )

    def _ordered_pairs(self) -> Iterator[tuple[Expr, Expr]]:
        for fact in self._relations:
            if fact.rel_op in ("<", "<=", "=="):
                yield fact.lhs, fact.rhs
            if fact.rel_op in (">", ">=", "=="):
                yield fact.rhs, fact.lhs

    def _at_a_large_n(self) -> list[Boolean]:
        formulas = [*self._facts, *(abs(term) < 1 / _FAR for term in self._known), self._n > _FAR]
        powers = {power for formula in formulas for power in formula.atoms(sympy.Pow)}
        values = {
            power: sequence(str(power))
            for power in powers
            if power.base == self._n and is_constant(power.exp) and not (2 * power.exp).is_Integer
        }
        formulas = [formula.xreplace(values) for formula in formulas]
        for power, value in values.items():
            formulas.append(sympy.Implies(power.exp > 0, value > _FAR))
            formulas.append(sympy.Implies(power.exp < 0, value < 1 / _FAR))
        return formulas


_limits = cache(_Limits)


@cache
def _limit(function: Expr) -> Expr:
    return sympy.limit(function, _LARGE, sympy.oo)


def _bound(term: Expr, above: bool, facts: Sequence[Relational]) -> Expr:
    """Monotone substitution, by facts that have what they bound on their left.

    Where a sign that monotony needs is in doubt, the term stands as its own bound.
    """
    if is_constant(term):
        return term
    operators = ("<", "<=", "==") if above else (">", ">=", "==")
    for fact in facts:
        if fact.rel_op in operators and normalised(fact.lhs) == term:
            return _bound(normalised(fact.rhs), above, [f for f in facts if f is not fact])
    if term.is_Add:
        return sympy.Add(*(_bound(part, above, facts) for part in term.args))
    if isinstance(term, sympy.exp):
        return sympy.exp(_bound(term.args[0], above, facts))
    if term.is_Mul:
        fixed = sympy.Mul(*filter(is_constant, term.args))
        moving = [factor for factor in term.args if not is_constant(factor)]
        if (fixed.is_positive or fixed.is_negative) and all(f.is_nonnegative for f in moving):
            side = above == bool(fixed.is_positive)
            return fixed * sympy.Mul(*(_bound_of_a_size(f, side, facts) for f in moving))
    if term.is_Pow and term.exp.is_Rational and term.base.is_nonnegative:
        return _bound_of_a_size(term.base, above == term.exp.is_positive, facts) ** term.exp
    return term


def _bound_of_a_size(term: Expr, above: bool, facts: Sequence[Relational]) -> Expr:
    """A factor or a base is not negative, and neither may its bound be."""
    bound = _bound(term, above, facts)
    return bound if (bound.is_nonnegative if above else bound.is_positive) else term
