"""Exact linear programming with strict inequalities, by Fourier-Motzkin elimination.

The systems have a handful of variables. Elimination keeps strictness, which a simplex solver
drops, and each derived row remembers the rows it came from, which gives the conflicts for free.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

_OBJECTIVE = "objective"


@dataclass(frozen=True)
class Linear:
    """constant + Σ coefficient · variable. ``<``, ``<=``, ``>`` and ``>=`` build an Inequality."""

    terms: Mapping[str, Fraction]
    constant: Fraction = Fraction(0)

    @classmethod
    def variable(cls, name: str) -> "Linear":
        return cls({name: Fraction(1)})

    def given(self, values: Mapping[str, Fraction]) -> "Linear":
        """The form with some variables replaced by numbers."""
        known = sum(c * values[name] for name, c in self.terms.items() if name in values)
        rest = {name: c for name, c in self.terms.items() if name not in values}
        return Linear(rest, self.constant + known)

    def __add__(self, other: "Operand") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other)
        terms = dict(self.terms)
        for name, coefficient in other.terms.items():
            terms[name] = terms.get(name, 0) + coefficient
        return Linear({name: c for name, c in terms.items() if c}, self.constant + other.constant)

    def __mul__(self, factor: Fraction | int) -> "Linear":
        terms = {name: c * factor for name, c in self.terms.items() if factor}
        return Linear(terms, self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Fraction | int) -> "Linear":
        return self * (1 / Fraction(divisor))

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Operand") -> "Linear":
        return self + -other

    def __rsub__(self, other: "Operand") -> "Linear":
        return -self + other

    def __gt__(self, other: "Operand") -> "Inequality":
        return Inequality(self - other, strict=True)

    def __ge__(self, other: "Operand") -> "Inequality":
        return Inequality(self - other, strict=False)

    def __lt__(self, other: "Operand") -> "Inequality":
        return Inequality(other - self, strict=True)

    def __le__(self, other: "Operand") -> "Inequality":
        return Inequality(other - self, strict=False)


Operand = Linear | Fraction | int


@dataclass(frozen=True)
class Inequality:
    """slack > 0 if strict, else slack ≥ 0."""

    slack: Linear
    strict: bool

    def given(self, values: Mapping[str, Fraction]) -> "Inequality":
        return Inequality(self.slack.given(values), self.strict)

    def negated(self) -> "Inequality":
        return Inequality(-self.slack, not self.strict)

    def is_contradiction(self) -> bool:
        constant = self.slack.constant
        return not self.slack.terms and (constant <= 0 if self.strict else constant < 0)

    def __bool__(self) -> bool:
        raise TypeError("an Inequality has no truth value; write a chain as two inequalities")


@dataclass(frozen=True)
class Range:
    """An interval of rationals. An end of None is unbounded."""

    low: Fraction | None
    high: Fraction | None
    low_included: bool
    high_included: bool

    def __contains__(self, value: Fraction) -> bool:
        above = self.low is None or value > self.low or (self.low_included and value == self.low)
        below = (
            self.high is None or value < self.high or (self.high_included and value == self.high)
        )
        return above and below

    def __str__(self) -> str:
        if self.low is not None and self.low == self.high:
            return str(self.low)
        low = "-∞" if self.low is None else self.low
        high = "∞" if self.high is None else self.high
        return (
            f"{'[' if self.low_included else '('}{low}, {high}{']' if self.high_included else ')'}"
        )

    def to_dict(self) -> dict[str, str | bool | None]:
        return {
            "low": None if self.low is None else str(self.low),
            "high": None if self.high is None else str(self.high),
            "low_included": self.low_included,
            "high_included": self.high_included,
        }


# An inequality, with the positions of the input rows that it is a combination of.
_Row = tuple[Inequality, frozenset[int]]


def minimal_conflicts(system: Sequence[Inequality]) -> list[frozenset[int]]:
    """The positions of every unsolvable subsystem whose proper parts are all solvable."""
    found = {sources for row, sources in _eliminate(system) if row.is_contradiction()}
    return sorted(minimal_sets(found), key=sorted)


def is_solvable(system: Sequence[Inequality]) -> bool:
    return not minimal_conflicts(system)


def value_range(form: Linear, system: Sequence[Inequality]) -> Range:
    """The values that ``form`` takes on the solutions of a solvable system."""
    objective = Linear.variable(_OBJECTIVE)
    lows, highs = [], []
    for row, _ in _eliminate([*system, objective >= form, objective <= form], keep=_OBJECTIVE):
        coefficient = row.slack.terms.get(_OBJECTIVE, 0)
        if coefficient > 0:
            lows.append((-row.slack.constant / coefficient, row.strict))
        elif coefficient < 0:
            highs.append((-row.slack.constant / coefficient, not row.strict))
    low, low_excluded = max(lows, default=(None, True))
    high, high_included = min(highs, default=(None, False))
    return Range(low, high, not low_excluded, high_included)


def minimal_sets(sets: Iterable[frozenset[int]]) -> list[frozenset[int]]:
    """The distinct sets that contain no other."""
    distinct = set(sets)
    return [one for one in distinct if not any(other < one for other in distinct)]


def _eliminate(system: Sequence[Inequality], keep: str | None = None) -> list[_Row]:
    rows = [(row, frozenset([position])) for position, row in enumerate(system)]
    for name in sorted({name for row in system for name in row.slack.terms if name != keep}):
        lower = [row for row in rows if row[0].slack.terms.get(name, 0) > 0]
        upper = [row for row in rows if row[0].slack.terms.get(name, 0) < 0]
        untouched = {sources: row for row, sources in rows if name not in row.slack.terms}
        pairs = {
            left_sources | right_sources: (left, right)
            for (left, left_sources), (right, right_sources) in product(lower, upper)
        }
        # Chernikov's rule: a row whose sources include another row's is a sum of other rows.
        rows = [
            (
                untouched[sources] if sources in untouched else _cancel(name, *pairs[sources]),
                sources,
            )
            for sources in minimal_sets([*untouched, *pairs])
        ]
    return rows


def _cancel(name: str, lower: Inequality, upper: Inequality) -> Inequality:
    slack = lower.slack / lower.slack.terms[name] - upper.slack / upper.slack.terms[name]
    return Inequality(slack, lower.strict or upper.strict)
