"""Reading one number exactly."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rartheory.errors import InputError

Number = Fraction | float
"""A result: a fraction where it is exact."""

RealLike = float | Fraction | Decimal | str | np.floating | np.integer
"""An argument: any real number, or text such as ``"0.8"`` or ``"3/7"``."""

# Any float can be written out exactly in fewer characters, and longer numbers slow exact work.
MAX_LITERAL_LENGTH = 2000
# Beyond the range of floats. Without a limit, 1e999999999 would be expanded into its digits.
MAX_EXPONENT = 400

_LITERAL = re.compile(
    r"[+-]?(?:\d+\s*/\s*\d+|(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?)", re.ASCII
)


def parse_rational(text: str, name: str) -> Fraction:
    """The value of a literal such as ``0.8``, ``-1e-3`` or ``3/7``."""
    literal = text.strip().replace("\N{MINUS SIGN}", "-")
    if len(literal) > MAX_LITERAL_LENGTH:
        raise InputError(
            f"{name} has {len(literal)} characters; a number may have {MAX_LITERAL_LENGTH}"
        )
    match = _LITERAL.fullmatch(literal)
    if match is None:
        raise InputError(f"{name} is {text[:40]!r}; expected a finite number such as 0.8 or 3/7")
    if abs(int(match["exponent"] or 0)) > MAX_EXPONENT:
        raise InputError(f"{name} is {text[:40]!r}; its exponent must lie within ±{MAX_EXPONENT}")
    try:
        return Fraction("".join(literal.split()))
    except ZeroDivisionError:
        raise InputError(f"{name} is {text[:40]!r}, which divides by zero") from None


def decimal_value(value: object, name: str) -> Fraction:
    """A number of Σ, β, a threshold or a margin: a float means the decimal it prints as."""
    value = _unwrapped(value)
    if isinstance(value, float | np.floating):
        _require_finite(value, name)
        return Fraction(str(value))
    return _exact_value(value, name)


def nonnegative_decimal(value: object, name: str) -> Fraction:
    """A threshold, a margin or a deviation: at least 0, and within floating point's range."""
    exact = decimal_value(value, name)
    if exact < 0:
        raise InputError(f"{name} is {value}; it must not be negative")
    to_float(exact, name)
    return exact


def binary_value(value: object, name: str) -> Fraction:
    """A number of X, y, λ or the weights: a float means its binary value."""
    value = _unwrapped(value)
    if isinstance(value, float | np.floating):
        _require_finite(value, name)
        return Fraction(*value.as_integer_ratio())
    return _exact_value(value, name)


def to_float(value: Fraction, name: str) -> float:
    """The nearest float; a value that would become infinite or zero is refused."""
    try:
        nearest = float(value)
    except OverflowError:
        raise InputError(f"{name} is too large for floating point (above 1.8e308)") from None
    if nearest == 0 and value != 0:
        raise InputError(f"{name} is too small for floating point (below 5e-324)")
    return nearest


def _unwrapped(value: object) -> object:
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def _require_finite(value: float | np.floating, name: str) -> None:
    if not math.isfinite(value):
        raise InputError(f"{name} is {value}; expected a finite number")


def _exact_value(value: object, name: str) -> Fraction:
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.bool_):
        return Fraction(int(value))
    if isinstance(value, str | Decimal | numbers.Real) or type(value).__name__ in ("fmpq", "fmpz"):
        return parse_rational(str(value), name)
    raise InputError(f"{name} is {str(value)[:40]!r}; expected a finite number such as 0.8 or 3/7")


def as_probability(value: object, name: str = "probability") -> Fraction:
    exact = decimal_value(value, name)
    if not 0 < exact < 1:
        raise InputError(f"{name} is {value}; it must lie strictly between 0 and 1")
    return exact
