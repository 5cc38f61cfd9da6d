"""Exact sums of square roots, which standardising a model brings in."""

import math
from fractions import Fraction
from typing import Any

from flint import fmpq

from rartheory.numerics.exact import fraction, nearest_float

# Python refuses to print an integer of more than 4,300 digits.
_MAX_FRACTION_BITS = 12_000


class Surd:
    """An irrational number Σ c·√r. No ratio of two of its r is a rational square.

    Such roots are linearly independent over the rationals, so a surd is never zero, and enough
    precision always finds its sign. Arithmetic whose result is rational returns an ``fmpq``.
    """

    def __init__(self, terms: list[tuple[fmpq, fmpq]]) -> None:
        self.terms = terms

    def __add__(self, other: "Exact | int") -> "Exact":
        terms = list(self.terms)
        for coefficient, radicand in _terms(other):
            for i, (known, base) in enumerate(terms):
                if (ratio := _rational_root(radicand / base)) is not None:
                    terms[i] = known + coefficient * ratio, base
                    break
            else:
                terms.append((coefficient, radicand))
        terms = [term for term in terms if term[0]]
        if any(radicand != 1 for _, radicand in terms):
            return Surd(terms)
        return terms[0][0] if terms else fmpq()

    __radd__ = __add__

    def __mul__(self, factor: fmpq | int) -> "Exact":
        return Surd([(c * factor, r) for c, r in self.terms]) if factor else fmpq()

    __rmul__ = __mul__

    def __neg__(self) -> "Exact":
        return self * -1

    def __sub__(self, other: "Exact | int") -> "Exact":
        return self + -other

    def __rsub__(self, other: "Exact | int") -> "Exact":
        return -self + other

    def __abs__(self) -> "Exact":
        return self if self.approximation() > 0 else -self

    def _compare(self, other: "Exact | int") -> Any:
        difference = self - other
        return difference.approximation() if isinstance(difference, Surd) else difference

    def __lt__(self, other: "Exact | int") -> bool:
        return bool(self._compare(other) < 0)

    def __le__(self, other: "Exact | int") -> bool:
        return bool(self._compare(other) <= 0)

    def __gt__(self, other: "Exact | int") -> bool:
        return bool(self._compare(other) > 0)

    def __ge__(self, other: "Exact | int") -> bool:
        return bool(self._compare(other) >= 0)

    def __eq__(self, other: Any) -> bool:
        return bool(self._compare(other) == 0)

    def approximation(self) -> fmpq:
        """A rational number within a relative 2⁻⁸⁰."""
        # In integers, since ball arithmetic would need the precision that all threads share.
        squares = [(1 if c > 0 else -1, c * c * r) for c, r in self.terms]
        size = max(square.p.bit_length() - square.q.bit_length() for _, square in squares) // 2
        precision = 128
        while True:
            unit = fmpq(2) ** (size - precision)
            # Each root is less than one unit short.
            total = sum(sign * math.isqrt(int(square / unit**2)) for sign, square in squares)
            if abs(total) > len(squares) << 81:
                return total * unit
            precision *= 2


Exact = fmpq | Surd


def root(value: fmpq) -> Exact:
    rational = _rational_root(value)
    return Surd([(fmpq(1), value)]) if rational is None else rational


def as_float(value: Exact) -> float:
    return nearest_float(value.approximation() if isinstance(value, Surd) else value)


def float_bounds(value: Exact) -> tuple[float, float]:
    """Floats below and above the value; the same one twice if it is the value."""
    nearest = as_float(value)
    if isinstance(value, Surd) or not math.isfinite(nearest):
        return math.nextafter(nearest, -math.inf), math.nextafter(nearest, math.inf)
    held = fmpq(*nearest.as_integer_ratio())
    return (
        nearest if held <= value else math.nextafter(nearest, -math.inf),
        nearest if held >= value else math.nextafter(nearest, math.inf),
    )


def as_number(value: Exact) -> Fraction | float:
    """A fraction for the user, or a float for what is irrational or too long to print."""
    if isinstance(value, Surd) or value.height_bits() > _MAX_FRACTION_BITS:
        return as_float(value)
    return fraction(value)


def _terms(value: Exact | int) -> list[tuple[fmpq, fmpq]]:
    return value.terms if isinstance(value, Surd) else [(fmpq(value), fmpq(1))]


def _rational_root(value: fmpq) -> fmpq | None:
    if value.p.is_square() and value.q.is_square():
        return fmpq(value.p.isqrt(), value.q.isqrt())
    return None
