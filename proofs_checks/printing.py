"""A statement in words and symbols, from its encoding alone."""

from collections.abc import Iterable

import sympy
from sympy import Basic, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction
from sympy.printing.str import StrPrinter

from proofs_checks.kernel.language import (
    TRAITS,
    UNIONS,
    Always,
    Chance,
    Formula,
    Index,
    Law,
    Measures,
    Normal,
    Rare,
    Statement,
    Vanishes,
    indices_of,
)

_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "<": "<", ">": ">"}


class _Printer(StrPrinter):
    def _print_Symbol(self, symbol: Symbol) -> str:
        if symbol not in UNIONS:
            return symbol.name
        return f"(for some {names_of(indices_of(UNIONS[symbol]))}: {self._print(UNIONS[symbol])})"

    def _print_Relational(self, relation: Relational) -> str:
        return f" {_RELATIONS[relation.rel_op]} ".join(map(self._print, relation.args))

    def _print_Abs(self, size: sympy.Abs) -> str:
        return f"|{self._print(size.args[0])}|"

    def _print_Not(self, formula: sympy.Not) -> str:
        return f"not {self._part(formula.args[0])}"

    def _print_And(self, formula: sympy.And) -> str:
        return " and ".join(sorted(map(self._part, formula.args)))

    def _print_Or(self, formula: sympy.Or) -> str:
        return " or ".join(sorted(map(self._part, formula.args)))

    def _print_Xor(self, formula: sympy.Xor) -> str:
        return " xor ".join(sorted(map(self._part, formula.args)))

    def _print_Implies(self, formula: sympy.Implies) -> str:
        return " ⇒ ".join(map(self._part, formula.args))

    def _part(self, formula: Basic) -> str:
        is_compound = isinstance(formula, BooleanFunction) and not isinstance(formula, sympy.Not)
        return f"({self._print(formula)})" if is_compound else self._print(formula)


def names_of(indices: Iterable[Index]) -> str:
    return " and ".join(sorted(index.name for index in indices))


def term_text(term: Basic) -> str:
    return _Printer().doprint(term).replace("**", "^").replace("*", "·").replace(".T", "ᵀ")


def statement_text(statement: Statement) -> str:
    match statement:
        case Always(formula, chooses):
            return f"for one {names_of(chooses)}: " * bool(chooses) + term_text(formula)
        case Chance(event, bound):
            return f"pr({term_text(event)}) ≤ {term_text(bound)}"
        case Rare(event):
            return f"pr({term_text(event)}) → 0"
        case Vanishes(term):
            return f"{term_text(term)} → 0"
        case Normal(size, count, variance, given):
            return (
                f"given {' and '.join(sorted(given))}, {size} is the largest of {term_text(count)} "
                f"absolute normals with mean 0 and variance ≤ {term_text(variance)}"
            )
        case Law(value, independent_of):
            sources = " and ".join(sorted(independent_of))
            return f"covariance {term_text(value)}, independent of {sources}"
        case Formula(value):
            return term_text(value)
        case Measures(size, matrix):
            return f"{size} = ‖{term_text(matrix)}‖∞"


def symbols_in(statement: Statement) -> set[Symbol]:
    """Those that were declared, and for a union those inside it. A `Formula` has its own."""
    if isinstance(statement, Formula):
        return set()
    terms = [value for value in vars(statement).values() if isinstance(value, Basic)]
    found = set()
    for term in terms:
        for symbol in term.atoms(Symbol):
            if symbol in UNIONS:
                terms.append(UNIONS[symbol])
            elif symbol in TRAITS:
                found.add(symbol)
    return found
