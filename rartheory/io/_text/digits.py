"""Which cells of plain text are surely what their floats print as, decided without printing.

A cell spells M·10⁻ᵏ for a whole number M. Its float x was read from it, so M and x·10ᵏ differ by at
most 1,110 if M has up to 19 digits. M's last four digits therefore give that difference, which
says whether M is x·10ᵏ rounded, and whether a shorter decimal would have given the same float.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray

Mask = NDArray[np.bool_]

_MARGIN = b" " * 8
_SAFE_DIGITS = 15  # So many survive the trip through a float.
_SLACK = 1e-6  # Far above the arithmetic's error. A cell this near a tie stays in doubt.
_POWERS = np.array([float(10**k) for k in range(120)])
_POWER_ERRORS = np.array([float(10**k - Fraction(power)) for k, power in enumerate(_POWERS)])
_EXPONENT_BITS = np.uint64(0x7FF << 52)  # Where a float keeps its exponent.
_ZERO, _PLUS, _MINUS, _POINT, _E = b"0+-.e"  # Their byte codes.


def doubtful_cells(
    text: bytes, delimiter: str, values: FloatArray, skipped: int, style: str | None
) -> tuple[list[str], list[float]]:
    """The cells, after ``skipped`` columns, that are not surely printed in ``style``.

    That is a printf format, or None for any spelling of the decimal that `repr` gives.
    """
    padded = b"".join([_MARGIN, text, _MARGIN])
    codes = np.frombuffer(padded, np.uint8)
    inside = (codes > 32) & (codes != ord(delimiter))
    if style is None and not _has_long_cell(inside):
        return [], []
    edges = np.flatnonzero(inside[1:] != inside[:-1]) + 1
    starts, ends, floats = edges[::2].copy(), edges[1::2].copy(), values.ravel()
    with np.errstate(all="ignore"):
        sure = _Cells(codes, starts, ends, floats).printed_in(style)
    sure.reshape(values.shape)[:, :skipped] = True
    spans = zip(starts[~sure].tolist(), ends[~sure].tolist(), strict=True)
    return [padded[start:end].decode() for start, end in spans], floats[~sure].tolist()


def _has_long_cell(inside: Mask) -> bool:
    """Whether 16 bytes in a row belong to a cell."""
    for step in (1, 2, 4, 8):
        inside = inside[step:] & inside[:-step]
    return bool(inside.any())


class _Cells:
    """Cells that are known to be numbers. ``regular`` marks those for which the rest holds."""

    def __init__(
        self, codes: NDArray[Any], starts: IndexArray, ends: IndexArray, x: FloatArray
    ) -> None:
        self.codes, self.short, self.size = codes, ends - starts <= _SAFE_DIGITS, np.abs(x)
        negative = codes.take(starts) == _MINUS
        self.first = starts + negative
        self.lead = codes.take(self.first) - _ZERO
        self.point = _places(codes == _POINT, ends)
        self.stop = _places(codes | 32 == _E, ends)
        self.scientific = self.stop < ends
        self.decimals = self.stop - self.point - 1
        self.regular = (self.decimals >= 4) & (self.lead < 10) & (negative == np.signbit(x))

        self.exponent = np.zeros(len(x), dtype=np.int16)
        if self.scientific.any():
            sign, digits = codes.take(ends - 3), self._number(ends, 2)
            signed = (sign == _PLUS) | ((sign == _MINUS) & (digits > 0))
            self.regular &= ~self.scientific | (signed & (self.stop == ends - 4))
            self.exponent = np.where(sign == _MINUS, -digits, digits) * self.scientific
        k = self.decimals - self.exponent
        self.power = _POWERS.take(k, mode="clip")
        self.scaled, error = _exact_product(self.size, self.power)
        error += self.size * _POWER_ERRORS.take(k, mode="clip")
        self.regular &= (k >= 0) & (k < len(_POWERS)) & (self.scaled < 1e19)

        whole = np.floor(self.scaled)
        count = whole.astype(np.uint64)
        ending = (count - count // 10_000 * 10_000).astype(np.int16)
        gap = (self._number(self.stop, 4) - ending) - (self.scaled - whole) - error
        self.excess = gap - 10_000 * np.rint(gap * 1e-4)  # M − x·10ᵏ
        self.last = codes.take(self.stop - 1) - _ZERO

    def _number(self, ends: IndexArray, digits: int) -> NDArray[np.int16]:
        """The whole numbers that the digits before ``ends`` spell."""
        number, starts = np.zeros(len(ends), dtype=np.int16), ends - digits
        for place in range(digits):
            number = number * 10 + (self.codes[place:].take(starts) - _ZERO)
        return number

    def printed_in(self, style: str | None) -> Mask:
        nearest = self.regular & (np.abs(self.excess) < 0.5 - _SLACK)
        if style is None:
            few_digits = self.regular & (self.scaled < 0.99 * _POWERS[_SAFE_DIGITS])
            return self.short | few_digits | (nearest & self._shortest())
        precision, one_before_point = int(style[2:-1]), self.point == self.first + 1
        if style.endswith("f"):
            unpadded = one_before_point | (self.lead > 0)
            return nearest & unpadded & ~self.scientific & (self.decimals == precision)
        if style.endswith("g"):
            return nearest & self._general(precision, one_before_point)
        # Just below a power of ten, printf has one more decimal place to show the difference in.
        above_power = (self.excess < 0.04) | (self.scaled > (1 + 1e-9) * 10.0 ** min(precision, 19))
        normal = np.where(self.size > 0, (self.lead > 0) & above_power, self.exponent == 0)
        return nearest & normal & self.scientific & one_before_point & (self.decimals == precision)

    def _shortest(self) -> Mask:
        """Whether no decimal with a digit fewer lies within half a float's spacing."""
        binade = (self.size.view(np.uint64) & _EXPONENT_BITS).view(np.float64)
        units = self.last - self.excess
        return np.minimum(np.abs(units), 10 - units) > binade * self.power * 2.0**-53 + _SLACK

    def _general(self, precision: int, one_before_point: Mask) -> Mask:
        """Whether a cell is as %g writes it: to ``precision`` digits, without the final zeros."""
        zeros, still = np.zeros(len(self.size), dtype=np.intp), self.lead == 0
        for place in range(1, 5):
            zeros += still
            still &= self.codes[place:].take(self.point) == _ZERO
        dropped = precision - (self.stop - self.first - 1 - zeros)
        small = one_before_point & (self.lead > 0) & (self.exponent < -4)
        notation = np.where(self.scientific, small, ~still & (one_before_point | (self.lead > 0)))
        near = np.abs(self.excess) * _POWERS.take(dropped, mode="clip") < 0.5 - _SLACK
        return notation & near & (self.last > 0) & (dropped >= 0) & (dropped <= 4)


def _places(marked: Mask, ends: IndexArray) -> IndexArray:
    """The place in each cell of a character that a number has at most once; else its end."""
    found = np.flatnonzero(marked)
    if len(found) == len(ends):
        return found
    places = ends.copy()
    places[np.searchsorted(ends, found)] = found
    return places


def _exact_product(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The rounded product and its error, by Dekker's splitting."""

    def halves(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        spread = x * (2.0**27 + 1)
        high = spread - (spread - x)
        return high, x - high

    product, (a_high, a_low), (b_high, b_low) = a * b, halves(a), halves(b)
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
