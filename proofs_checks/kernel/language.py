"""What a step can state. Formulas and terms are sympy's.

Every statement is read as the field reads it: almost surely, and for all large n. One that has an
index in it holds for each fixed value of that index. Its ``contraries`` cannot hold beside it, and
``emptied`` is a statement of its kind that says nothing.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean


@dataclass(frozen=True)
class Index:
    """What a union runs over: at most ``count`` values. A union over it ``draws_in`` more data."""

    name: str
    count: Expr | None = None
    draws_in: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Traits:
    """A constant is the same for every n. A random symbol is a function of its ``depends``."""

    kind: Literal["constant", "sequence", "random", "event"]
    indices: frozenset[Index] = frozenset()
    depends: frozenset[str] = frozenset()
    means: str = ""


EVERYTHING = frozenset({"the whole sample"})
TRAITS: dict[Symbol, Traits] = {}
UNIONS: dict[Symbol, Boolean] = {}


def _declared(name: str, traits: Traits, assumptions: dict[str, bool]) -> Symbol:
    symbol = Symbol(name, **assumptions)
    assert TRAITS.setdefault(symbol, traits) == traits, f"{name} is declared twice"
    return symbol


def constant(name: str, means: str = "", **assumptions: bool) -> Symbol:
    return _declared(name, Traits("constant", means=means), assumptions or {"positive": True})


def sequence(name: str, *indices: Index, means: str = "", **assumptions: bool) -> Symbol:
    traits = Traits("sequence", frozenset(indices), means=means)
    return _declared(name, traits, assumptions or {"positive": True})


def random(
    name: str,
    *indices: Index,
    depends: frozenset[str] = EVERYTHING,
    means: str = "",
    **assumptions: bool,
) -> Symbol:
    traits = Traits("random", frozenset(indices), depends, means)
    return _declared(name, traits, assumptions or {"nonnegative": True})


def event(
    name: str, *indices: Index, depends: frozenset[str] = EVERYTHING, means: str = ""
) -> Symbol:
    return _declared(name, Traits("event", frozenset(indices), depends, means), {})


@cache
def some(formula: Boolean) -> Boolean:
    """That the formula holds for some value of its indices."""
    if not (indices := indices_of(formula)):
        return formula
    depends = depends_of(formula).union(*(index.draws_in for index in indices))
    name = f"some({formula})"
    while Symbol(name) in TRAITS:  # Two formulas can print alike.
        name += "'"
    union = _declared(name, Traits("event", depends=depends), {})
    UNIONS[union] = formula
    return union


def indices_of(*terms: Basic) -> frozenset[Index]:
    return frozenset().union(*(TRAITS[s].indices for term in terms for s in term.free_symbols))


def depends_of(term: Basic) -> frozenset[str]:
    return frozenset().union(*(TRAITS[symbol].depends for symbol in term.free_symbols))


def is_constant(term: Basic) -> bool:
    return all(TRAITS[symbol].kind == "constant" for symbol in term.free_symbols)


@dataclass(frozen=True)
class Always:
    """With ``chooses``, it holds only for one value of those indices, which may be random."""

    formula: Boolean
    chooses: frozenset[Index] = frozenset()

    def emptied(self) -> "Always":
        return Always(sympy.true)

    def contraries(self) -> list["Always"]:
        """The second is one unless the statement is vacuous."""
        formulas = [sympy.Not(self.formula)]
        if isinstance(self.formula, sympy.Implies):
            condition, outcome = self.formula.args
            formulas.append(sympy.Implies(condition, sympy.Not(outcome)))
        return [replace(self, formula=formula) for formula in formulas]


@dataclass(frozen=True)
class Chance:
    """pr(event) ≤ bound."""

    event: Boolean
    bound: Expr

    def __post_init__(self) -> None:
        assert not depends_of(self.bound), "a bound on a probability cannot be random"
        assert not self.bound.is_negative, "a bound on a probability cannot be negative"

    def emptied(self) -> "Chance":
        return replace(self, bound=sympy.oo)

    def contraries(self) -> list["Chance"]:
        """It is one wherever the bound is below 1/2."""
        return [replace(self, event=sympy.Not(self.event))]


@dataclass(frozen=True)
class Rare:
    """pr(event) → 0."""

    event: Boolean

    def emptied(self) -> "Rare":
        return Rare(sympy.false)

    def contraries(self) -> list["Rare"]:
        return [Rare(sympy.Not(self.event))]


@dataclass(frozen=True)
class Vanishes:
    """term → 0."""

    term: Expr

    def emptied(self) -> "Vanishes":
        return Vanishes(sympy.Integer(0))

    def contraries(self) -> list["Vanishes"]:
        return [Vanishes(1 / self.term), Vanishes(1 + self.term)]


@dataclass(frozen=True)
class Normal:
    """Given the data ``given``, ``size`` is the largest absolute value of at most ``count`` centred
    normal variables, each with at most this ``variance``."""

    size: Symbol
    count: Expr
    variance: Expr
    given: frozenset[str]

    def emptied(self) -> "Normal":
        return replace(self, variance=random("an unknown variance"))

    def contraries(self) -> list["Normal"]:
        """That the variables are 0, and that there are none."""
        return [replace(self, variance=sympy.Integer(0)), replace(self, count=sympy.Integer(0))]


@dataclass(frozen=True)
class Formula:
    """A closed form that later steps compute with."""

    value: Basic

    def emptied(self) -> "Formula":
        if isinstance(self.value, sympy.MatrixExpr):
            return replace(self, value=sympy.MatrixSymbol("an unknown matrix", *self.value.shape))
        return replace(self, value=sequence("an unknown value"))

    def contraries(self) -> list["Formula"]:
        return [replace(self, value=-self.value)]


@dataclass(frozen=True)
class Law(Formula):
    """A centred normal vector has the covariance ``value``, and is ``independent_of`` data."""

    independent_of: frozenset[str]


@dataclass(frozen=True)
class Measures:
    """``size`` is the largest absolute entry of ``matrix``."""

    size: Symbol
    matrix: sympy.MatrixExpr


Statement = Always | Chance | Rare | Vanishes | Normal | Formula | Measures
