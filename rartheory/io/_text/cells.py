"""What one cell of text is: a number in one of its spellings, a missing value, or a word."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

from rartheory.display import option
from rartheory.errors import InputError
from rartheory.io.source import Source, quoted
from rartheory.rationals import MAX_LITERAL_LENGTH, parse_rational, to_float

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "missing", ".", "-", "--", "?"}
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "–", "—"}
    | {"#spill!", "#calc!", "#field!", "#blocked!", "#connect!", "#busy!", "#unknown!"}
    | {"#getting_data", "#external!", "#python!", "#timeout!", "#error!"}
)

_SYMBOLS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{FRACTION SLASH}’", "--/'")
_WORDS = {"true": "1", "false": "0", "∞": "inf", "+∞": "inf", "-∞": "-inf"}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_FORTRAN_EXPONENT = re.compile(r"([+-]?\d*\.\d+)[dD]([+-]\d+)")
_NUMBER = re.compile(r"[+-]?(\d+ ?/ ?\d+|(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?)", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ])\d{3}(\1\d{3})*(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ])\d{3}(\1\d{3})*(,\d*)?"),
}
_SEPARATOR = "\x1f"
_DOUBTFUL = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
# A cell with a mark that cannot be a thousands separator, or with both marks.
_TELLING_CELL = re.compile(
    rf"\x1f *(?!{_DOUBTFUL} *\x1f)"
    r"([+−-]?[\d' \xa0\u202f]{0,30}[.,][\d.,]+([eE][+-]?\d+)?) *(?=\x1f)"
)
_DOUBTFUL_CELL = {
    mark: re.compile(rf"\x1f *([+-]?[1-9]\d{{0,2}}[{mark}]\d{{3}}) *\x1f") for mark in ".,"
}
_TINY = re.compile(r"e-\d{3}")


def literal(cell: str, decimal: str) -> str | None:
    """The cell as `float` and `parse_rational` read it, or None if it is not a number."""
    text = cell if cell.isascii() else _ascii_spelling(cell)
    text = text.strip()
    if grouped := _GROUPED[decimal].fullmatch(text):
        text = text.replace(grouped[1], "")
    if decimal == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if _NUMBER.fullmatch(text) or _INFINITY.fullmatch(text):
        return text
    if fortran := _FORTRAN_EXPONENT.fullmatch(text):
        return f"{fortran[1]}e{fortran[2]}"
    return _WORDS.get(text.lower())


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if _NUMBER.fullmatch(cell):
        return True
    return literal(cell, ".") is not None or literal(cell, ",") is not None


def is_truth_value(cell: str) -> bool:
    return cell.strip().lower() in ("true", "false")


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def whole_numbers(cells: Iterable[str]) -> list[int] | None:
    """The cells' values if all are written as counts are, with digits alone."""
    numbers = []
    for cell in map(str.strip, cells):
        if not (cell.isdigit() and cell.isascii() and len(cell) < 19):
            return None
        numbers.append(int(cell))
    return numbers


def counts_from(cells: Sequence[str]) -> int | None:
    """0 if the cells are 0, 1, 2, ...; 1 if they are 1, 2, 3, ...; else None."""
    first = cells[0].strip() if cells else ""
    if first in ("0", "1") and all(c.strip() == str(i) for i, c in enumerate(cells, int(first))):
        return int(first)
    return None


def row_floats(cells: Sequence[str], decimal: str) -> list[float]:
    """The nearest floats, with NaN wherever a cell is not a usable number."""
    joined = _SEPARATOR.join(cells).replace("\N{MINUS SIGN}", "-").lower()
    # float() is fast, but takes 1_000 and any length, and turns 1e-999 into 0.
    plain = joined.isascii() and "_" not in joined and not _TINY.search(joined)
    if len(joined) > MAX_LITERAL_LENGTH and max(map(len, cells)) > 300:
        plain = False
    if plain and not (decimal == "," and "." in joined):
        pieces = cells
        if decimal == "," or not all(map(str.isascii, cells)):
            pieces = joined.replace(decimal, ".").split(_SEPARATOR)
        try:
            floats = list(map(float, pieces))
        except ValueError:
            pass
        else:
            if len(floats) == len(cells) and math.isfinite(sum(floats)):
                return floats
    return [cell_float(cell, decimal) for cell in cells]


@lru_cache(maxsize=2**14)
def cell_float(cell: str, decimal: str) -> float:
    text = literal(cell, decimal)
    if text is None:
        return math.nan
    if "/" not in text and len(text) < 300:
        value = float(text)
        if 1e-300 < abs(value) < 1e300 or _INFINITY.fullmatch(text):
            return value
    try:
        return to_float(parse_rational(text, "a cell"), "a cell")
    except InputError:
        return math.nan


@lru_cache(maxsize=2**14)
def cell_value(cell: str, decimal: str) -> float | Fraction:
    """A float where that prints as the cell's value, else the value as a fraction."""
    nearest = cell_float(cell, decimal)
    text = literal(cell, decimal)
    if text is None or not math.isfinite(nearest) or text == repr(nearest):
        return nearest
    if len(text) <= 15 and "/" not in text and abs(nearest) > 1e-300:
        return nearest
    exact = parse_rational(text, "a cell")
    return nearest if exact == Fraction(repr(nearest)) else exact


def complaint(place: str, cell: str, decimal: str) -> str:
    """Why the cell at ``place`` is not a finite number."""
    cell = cell.strip()
    if is_missing(cell):
        return f"{place} is a missing value ({quoted(cell) if cell else 'empty'})"
    text = literal(cell, decimal)
    if text is None and is_number(cell):
        return (
            f"{place} is {quoted(cell)}, but the decimal mark of this file is {decimal!r}. "
            f"Use one mark throughout ({option('decimal')} sets it)"
        )
    try:
        to_float(parse_rational(text or cell, place), place)
    except InputError as error:
        return str(error)
    return f"{place} is {quoted(cell)}; expected a number"


def decimal_mark(source: Source, rows: Iterable[Sequence[str]], *, european: bool = False) -> str:
    """The mark that the first telling cell shows, such as 0,5 or 1,234.5.

    1,234 tells nothing. Nor does 1.234 where ``european`` (semicolons) makes it doubtful too.
    """
    if source.options.decimal:
        return source.options.decimal
    doubtful: dict[str, str] = {}
    first_cells: list[str] = []

    def evidence(cells: Sequence[str]) -> str | None:
        joined = _SEPARATOR.join(["", *cells, ""]).replace("\N{MINUS SIGN}", "-")
        if "." not in joined and "," not in joined:
            return None
        for telling in _TELLING_CELL.finditer(joined):
            marks = [mark for mark in ".," if literal(telling[1], mark) is not None]
            if len(marks) == 1:
                return marks[0]
        for mark, pattern in _DOUBTFUL_CELL.items():
            if mark not in doubtful and (found := pattern.search(joined)):
                doubtful[mark] = found[1]
        return None

    for cells in rows:
        # The first cell may be a label such as 2.1, so it is heard last.
        first_cells.extend(cells[:1])
        if mark := evidence(cells[1:]):
            return mark
    if mark := evidence(first_cells):
        return mark
    example = doubtful.get(",") or (doubtful.get(".") if european else None)
    if example is None:
        return "."
    raise source.error(
        f"{quoted(example)} may be {example.replace(',', '.')} or {re.sub('[.,]', '', example)}, "
        f"and no other cell shows the decimal mark. Pass {source.option('decimal', ',')} "
        f"or {source.option('decimal', '.')}"
    )


def _ascii_spelling(cell: str) -> str:
    # NFKC would turn 10² into 102 and 1½ into 11/2, so only widths and spaces are folded.
    return "".join(
        unicodedata.normalize("NFKC", c) if c.isspace() or "\uff01" <= c <= "\uff5e" else c
        for c in cell.translate(_SYMBOLS)
    )
