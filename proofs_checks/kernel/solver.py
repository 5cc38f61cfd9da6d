"""Deciding implications with z3, over the reals.

A power of n, a root, an exponential and a logarithm each become a variable, with only true facts
about it. So what z3 proves holds, and what it cannot prove is refused.
"""

import functools
import itertools
import operator
from collections.abc import Sequence

import sympy
import z3
from sympy import Basic, Expr, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from proofs_checks.kernel.language import TRAITS, UNIONS
from proofs_checks.kernel.steps import require, require_consistent

# z3's own measure of work, so that a verdict does not depend on the machine.
_WORK = 30_000_000
_OPERATIONS = {
    sympy.And: z3.And,
    sympy.Or: z3.Or,
    sympy.Not: z3.Not,
    sympy.Implies: z3.Implies,
    sympy.Xor: z3.Xor,
    sympy.Equivalent: operator.eq,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Lt: operator.lt,
    sympy.Le: operator.le,
    sympy.Gt: operator.gt,
    sympy.Ge: operator.ge,
    sympy.Add: z3.Sum,
    sympy.Mul: z3.Product,
    sympy.Abs: z3.Abs,
}


def require_follows(premises: Sequence[Boolean], claim: Boolean) -> None:
    require(follows(premises, claim), f"{claim} does not follow")
    require_consistent(is_possible(premises))


def follows(premises: Sequence[Boolean], claim: Boolean) -> bool:
    translation = _Translation([*premises, claim])
    *given, wanted = translation.formulas
    return not _is_satisfiable([*given, *translation.facts(), z3.Not(wanted)])


def is_possible(formulas: Sequence[Boolean]) -> bool:
    translation = _Translation(formulas)
    return _is_satisfiable([*translation.formulas, *translation.facts()])


def normalised(term: Expr) -> Expr:
    """A sum in which each product has at most one exponential, powers of 2 among them."""
    term = term.replace(
        lambda part: part.is_Pow and part.base == 2 and not part.exp.is_number,
        lambda part: sympy.exp(sympy.expand(part.exp * sympy.log(2))),
    )
    products = sympy.Add.make_args(sympy.expand_mul(term, deep=False))
    return sympy.Add(*map(_one_exponential, products))


def _one_exponential(product: Expr) -> Expr:
    factors = sympy.Mul.make_args(product)
    exponent = sympy.Add(*(f.args[0] for f in factors if isinstance(f, sympy.exp)))
    rest = (f for f in factors if not isinstance(f, sympy.exp))
    return sympy.Mul(*rest) * sympy.exp(sympy.expand(exponent))


def _is_satisfiable(formulas: list[z3.BoolRef]) -> bool:
    solver = z3.SolverFor("QF_NRA")
    solver.set("rlimit", _WORK)
    solver.add(*formulas)
    verdict = solver.check()
    assert verdict != z3.unknown, "z3 gave no verdict"
    return verdict == z3.sat


class _Translation:
    def __init__(self, formulas: Sequence[Boolean]) -> None:
        self._facts: list[z3.BoolRef] = []
        self._exponentials: list[tuple[z3.ArithRef, z3.ArithRef]] = []
        self._known: dict[Basic, z3.ExprRef] = {}
        self._roots: dict[tuple[Expr, Expr], z3.ArithRef] = {}
        # z3 takes two variables of one name for one, so they are numbered.
        self._names = map("v{}".format, itertools.count())
        # A symbol under a root is written as a square, which spares a variable.
        powers = (power for formula in formulas for power in formula.atoms(sympy.Pow))
        bases = {power.base for power in powers if not power.exp.is_Integer}
        self._squares = {base for base in bases if base.is_Symbol and base.is_nonnegative}
        self.formulas = list(map(self._of, formulas))

    def facts(self) -> list[z3.BoolRef]:
        pairs = itertools.combinations(self._exponentials, 2)
        order = [z3.And((a <= b) == (u <= v), (a >= b) == (u >= v)) for (a, u), (b, v) in pairs]
        return [*self._facts, *order]

    def _of(self, term: Basic) -> z3.ExprRef:
        if term not in self._known:
            self._known[term] = self._translated(term)
        return self._known[term]

    def _translated(self, term: Basic) -> z3.ExprRef:
        if term in (sympy.true, sympy.false):
            return z3.BoolVal(bool(term))
        if isinstance(term, sympy.Rational):
            return z3.Q(term.p, term.q)
        if isinstance(term, Symbol):
            return self._symbol(term)
        if isinstance(term, Relational):
            return self._relation(term)
        if type(term) in _OPERATIONS:
            return _OPERATIONS[type(term)](*map(self._of, term.args))
        if isinstance(term, sympy.exp):
            value, exponent = self._fresh(True), self._of(term.args[0])
            self._exponentials.append((exponent, value))
            return value
        if isinstance(term, sympy.log) and term.is_number:
            value, below = z3.Real(next(self._names)), int(sympy.floor(term * 10**12))
            self._facts += [z3.Q(below, 10**12) <= value, value <= z3.Q(below + 1, 10**12)]
            return value
        assert isinstance(term, sympy.Pow), f"{term} has no translation"
        parts = (part.as_coeff_Mul() for part in sympy.Add.make_args(sympy.expand(term.exp)))
        return functools.reduce(operator.mul, (self._power(term.base, *part) for part in parts))

    def _relation(self, relation: Relational) -> z3.BoolRef:
        compare, sides = _OPERATIONS[type(relation)], list(map(normalised, relation.args))
        translated = compare(*map(self._of, sides))
        products = [side.as_coeff_Mul() for side in sides]
        if all(share > 0 and isinstance(rest, sympy.exp) for share, rest in products):
            logarithms = (sympy.log(share) + rest.args[0] for share, rest in products)
            self._facts.append(translated == compare(*map(self._of, logarithms)))
        return translated

    def _power(self, base: Expr, share: sympy.Rational, exponent: Expr) -> z3.ArithRef:
        if exponent == 1 and share.is_Integer:
            unit, count = self._of(base), int(share)
        else:
            assert (2 * share).is_Integer and base.is_nonnegative
            unit, count = self._root(base, exponent), int(2 * share)
        power = functools.reduce(operator.mul, [unit] * abs(count))
        assert count > 0 or base.is_positive, f"{base} may be 0"
        return power if count > 0 else 1 / power

    def _root(self, base: Expr, exponent: Expr) -> z3.ArithRef:
        """base^(exponent/2)."""
        if (base, exponent) not in self._roots:
            root = self._roots[base, exponent] = self._fresh(bool(base.is_positive))
            if exponent == 1 and base not in self._squares:
                self._facts.append(root * root == self._of(base))
        return self._roots[base, exponent]

    def _symbol(self, symbol: Symbol) -> z3.ExprRef:
        if TRAITS[symbol].kind == "event":
            atom = z3.Bool(next(self._names))
            if symbol in UNIONS:
                self._facts.append(z3.Implies(self._of(UNIONS[symbol]), atom))
            return atom
        if symbol in self._squares:
            root = self._root(symbol, sympy.Integer(1))
            return root * root
        if symbol.is_nonnegative:
            return self._fresh(bool(symbol.is_positive))
        return z3.Real(next(self._names))

    def _fresh(self, positive: bool) -> z3.ArithRef:
        value = z3.Real(next(self._names))
        self._facts.append(value > 0 if positive else value >= 0)
        return value
