"""R's alternative representations of vectors (ALTREP), expanded as R's altclasses.c does.

rdata's own expansions cut descending sequences short, and spell numbers and NA as R does not.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType as Type

from rartheory.io import limits
from rartheory.io.source import Source

_SEQUENCES = {b"compact_intseq": Type.INT, b"compact_realseq": Type.REAL}
_DIGITS = 15  # What as.character keeps of a double in R 4.2.
_NA_PAYLOAD = 1954  # The low word of the one NaN that is R's NA.


def r_object(kind: Type, value: Any = None, attributes: Any = None, tag: Any = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, False, 0, 0), value, attributes, tag)


class Expander:
    """Expands the vectors of one file. R stores 1:n in three numbers, so n has a limit."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._expanded = 0

    def vector(self, info: RObject, state: RObject) -> RObject:
        """The plain vector. One in a package's own representation keeps the type ALTREP."""
        symbol = info.value[0]
        name = (symbol.referenced_object or symbol).value.value
        if name in _SEQUENCES:
            return self._sequence(_SEQUENCES[name], *state.value.tolist())
        if name.startswith(b"wrap_"):
            wrapped = state.value[0]
            return r_object(wrapped.info.type, wrapped.value)
        if name == b"deferred_string" and state.value[0].info.type in (Type.INT, Type.REAL):
            return r_object(Type.STR, _DeferredStrings(*state.value))
        return r_object(Type.ALTREP)

    def _sequence(self, kind: Type, length: float, first: float, step: float) -> RObject:
        if length < 0 or step not in (1, -1):
            raise ValueError(f"a sequence has length {length:g} and step {step:g}")
        self._expanded += int(length)
        limits.require_shape(self._source, self._expanded)
        values = first + step * np.arange(int(length), dtype=np.float64)
        return r_object(kind, values.astype(np.int32) if kind == Type.INT else values)


class _DeferredStrings(Sequence[RObject]):
    """as.character() of numbers, which is worked out only for a vector that is read."""

    def __init__(self, numbers: RObject, scipen: RObject) -> None:
        self._numbers = numbers.value
        self._scipen = int(scipen.value[0])
        # The option OutDec is the one attribute, where it is not a point.
        settings = scipen.attributes
        self._mark = b"." if settings is None else settings.value[0].value[0].value

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, position: Any) -> Any:
        text = _as_character(self._numbers[position], self._scipen)
        char = r_object(Type.CHAR, text and text.encode().replace(b".", self._mark))
        char.info.gp = CharFlags.UTF8
        return char


def _as_character(number: Any, scipen: int) -> str | None:
    """The fewest digits, in fixed notation unless that is longer by more than ``scipen``."""
    if number is np.ma.masked:
        return None
    if number.dtype.kind == "i":
        return str(number)
    if math.isnan(number):
        return None if int(number.view(np.uint64)) % 2**32 == _NA_PAYLOAD else "NaN"
    if math.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    value = float(number) + 0.0  # R has no -0.
    mantissa, _, exponent = f"{value:.{_DIGITS - 1}e}".partition("e")
    mantissa = mantissa.rstrip("0")
    decimals = max(len(mantissa.partition(".")[2]) - int(exponent), 0)
    fixed = f"{value:.{decimals}f}"
    scientific = f"{mantissa.removesuffix('.')}e{exponent}"
    return fixed if len(fixed) <= len(scientific) + scipen else scientific
