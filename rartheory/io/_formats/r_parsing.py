"""rdata's parser, extended so that no object of a workspace keeps the others from being read."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rdata.parser import RData, RObject, RObjectType as Type
from rdata.parser._ascii import ParserASCII, map_float_na
from rdata.parser._binary import ParserBinary
from rdata.parser._xdr import ParserXDR

from rartheory.io._formats.r_altrep import Expander, r_object
from rartheory.io.source import Source

# This and the next are the types with no content in R's serialize.c.
_BASE_NAMESPACE = 250
_UNBOUND_VALUE = 252  # UNBOUNDVALUE_SXP
# This and the next are the types whose content is a list of strings.
_PERSISTENT = 247
_PACKAGE = 248  # PACKAGESXP
_LANGUAGE = {
    kind.value for kind in (Type.LANG, Type.LIST, Type.ATTRLANG, Type.ATTRLIST, Type.BCREPDEF)
}
_HAS_ATTRIBUTES = 1 << 9  # HAS_ATTR_BIT_MASK
_HAS_TAG = 1 << 10  # HAS_TAG_BIT_MASK


def parse_r(source: Source, content: bytes) -> RData:
    """A serialised object, from the line that names its format on."""
    start = content.index(b"\n") + 1
    base = {b"X": ParserXDR, b"B": ParserBinary, b"A": _TextParser}[content[:1]]
    parser = type("Parser", (_Extended, base), {"expander": Expander(source)})(
        memoryview(content)[start:], expand_altrep=True, altrep_constructor_dict={}
    )
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed


class _TextParser(ParserASCII):
    """Also reads the hexadecimal floats of ``ascii = NA``."""

    def _parse_array_values(self, dtype: Any, length: int) -> NDArray[Any]:
        if np.issubdtype(dtype, np.integer):
            return super()._parse_array_values(dtype, length)
        count = length * np.dtype(dtype).itemsize // 8  # A complex number has two lines.
        numbers = (_double(self._readline()) for _ in range(count))
        return np.fromiter(numbers, np.float64, count).view(dtype)


def _double(line: str) -> float:
    return float.fromhex(line) if "x" in line else map_float_na(line)


class _Extended:
    """Passes over the types that rdata lacks, and reads long lists of pairs without recursion."""

    _peeked: int | None = None

    def parse_int(self: Any) -> int:
        peeked, self._peeked = self._peeked, None
        return super().parse_int() if peeked is None else peeked  # type: ignore[misc]

    def expand_altrep_to_object(self: Any, info: RObject, state: RObject) -> Any:
        vector = self.expander.vector(info, state)
        return vector.info, vector.value

    def parse_R_object(self: Any, references: Any = None, *_rest: Any, **_named: Any) -> RObject:
        """The other arguments serve rdata's own reading of compiled code, which is replaced."""
        references = [] if references is None else references
        following = partial(self.parse_R_object, references)
        flags = self.parse_int()
        code = flags & 0xFF
        if code == Type.LIST.value:
            return self._pairs(flags, following)
        if code in (_BASE_NAMESPACE, _UNBOUND_VALUE):
            return r_object(Type.NIL)
        if code in (_PERSISTENT, _PACKAGE):
            self.parse_int()
            for _ in range(self.parse_int()):
                following()
            references.append(found := r_object(Type.NIL))
            return found
        if code == Type.WEAKREF.value:
            references.append(found := r_object(Type.WEAKREF))
        elif code == Type.BCODE.value:
            self.parse_int()
            self._skip_bytecode(following)
            found = r_object(Type.BCODE)
        elif code == Type.RAW.value:
            found = r_object(Type.RAW, self._raw_bytes())
        else:
            self._peeked = flags
            return super().parse_R_object(references)  # type: ignore[misc]
        found.attributes = following() if flags & _HAS_ATTRIBUTES else None
        return found

    def _skip_bytecode(self: Any, following: Callable[[], RObject]) -> None:
        """Compiled code, which rdata cannot follow where a list of pairs in it has attributes."""
        following()
        for _ in range(self.parse_int()):
            if (code := self.parse_int()) == Type.BCODE.value:
                self._skip_bytecode(following)
            else:
                self._skip_language(code, following)

    def _skip_language(self: Any, code: int, following: Callable[[], RObject]) -> None:
        while code in _LANGUAGE:
            if code == Type.BCREPDEF.value:
                _, code = self.parse_int(), self.parse_int()
            if code in (Type.ATTRLANG.value, Type.ATTRLIST.value):
                following()
            following()
            self._skip_language(self.parse_int(), following)
            code = self.parse_int()
        if code == Type.BCREPREF.value:
            self.parse_int()
        else:
            following()

    def _pairs(self: Any, flags: int, following: Callable[[], RObject]) -> RObject:
        pairs = []
        while flags & 0xFF == Type.LIST.value:
            attributes = following() if flags & _HAS_ATTRIBUTES else None
            tag = following() if flags & _HAS_TAG else None
            pairs.append((attributes, tag, following()))
            flags = self.parse_int()
        self._peeked = flags
        link = following()
        for attributes, tag, value in reversed(pairs):
            link = r_object(Type.LIST, (value, link), attributes, tag)
        return link

    def _raw_bytes(self: Any) -> range:
        """Only their count is kept. A text file has a line for each."""
        count = self.parse_int()
        if isinstance(self, ParserASCII):
            for _ in range(count):
                if not self.file.readline():
                    raise EOFError("it is cut short")
        else:
            self.parse_string(count)
        return range(count)
