"""How reports write a number."""

from fractions import Fraction

from rartheory.rationals import Number

# A fraction with more than four digits above or below is harder to read than its decimal.
_SHORT_FRACTION = 10_000


def number_text(value: Number | None, slack: Number | None = None) -> str:
    """``0.6``, ``6/7`` or ``0.8571``. With the slack, a value next to 1 never looks like 1."""
    if value is None:
        return "-"
    if slack and -1e-4 < slack < 1e-4:
        gap = f"{abs(float(slack)):.2g}" if float(slack) else "less than 1e-300"
        return f"1 {'−' if slack > 0 else '+'} {gap}"
    if not -(10**308) < value < 10**308:
        return "inf" if isinstance(value, float) else "above 1e308"
    if isinstance(value, Fraction):
        if Fraction(short := f"{float(value):.6g}") == value:
            return short
        if max(value.denominator, abs(value.numerator)) < _SHORT_FRACTION:
            return str(value)
    return f"{float(value):.4g}"


def short_decimal_between(low: float, high: float) -> float:
    """A number of few digits that lies well inside an interval, for a user to type."""
    middle, reach = low / 2 + high / 2, (high - low) / 4
    roundings = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return next((value for value in roundings if abs(value - middle) <= reach), float(middle))
