"""Data frames, whose columns have types: those of R, Arrow and NumPy's record arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray
from rartheory.io._text.cells import whole_numbers
from rartheory.io._text.labels import is_identifier_name, is_unnamed, look_like_labels
from rartheory.io.source import Source, listed, quoted
from rartheory.io.table import (
    EXACT_ROLES,
    ROUNDED_WHOLE_NUMBERS,
    NumberTable,
    array_table,
    is_rounded,
    note_logical,
    number_cell,
    tidy_names,
)

FACTOR, TEXT, DATE = "a factor", "not numeric", "a date or time"


@dataclass(frozen=True)
class Column:
    """Numbers, masked or NaN where missing; or else another ``kind`` of values, with words."""

    name: str
    numbers: NDArray[Any] | None = None
    kind: str = ""
    words: Sequence[str] | None = None
    """Empty where a value is missing."""
    levels: Sequence[str] | None = None
    remark: str = ""
    """How the numbers are read, where that is not as they were meant."""
    unread: Callable[[], "Column"] | None = None
    """Reads a column that was dropped, should its cells be needed to match rows."""

    def cells(self, length: int) -> Sequence[str]:
        if self.unread is not None:
            return self.unread().cells(length)
        if self.numbers is not None:
            return list(map(number_cell, self.numbers.tolist()))
        return self.words or [self.kind] * length

    def floats(self, length: int) -> FloatArray:
        if self.numbers is None:
            return np.full(length, np.nan)
        return np.ma.filled(self.numbers.astype(np.float64, copy=False), np.nan)


def text_column(name: str, words: Sequence[str]) -> Column:
    return Column(name, kind=TEXT, words=words, levels=sorted_levels(words))


def sorted_levels(words: Sequence[str]) -> list[str]:
    return sorted(set(words) - {""}, key=lambda word: (word.casefold(), word))


def frame_table(
    source: Source, length: int, columns: Sequence[Column], index: Sequence[Column] = ()
) -> NumberTable:
    """A frame's table. ``index`` labels its rows, unless one of its columns does so better."""
    index, kept = list(index), list[Column]()
    labels = [" ".join(parts) for parts in zip(*(c.cells(length) for c in index), strict=True)]
    labels_name = index[0].name if len(index) == 1 else ""
    numbered = whole_numbers(labels) is not None
    for position, column in enumerate(columns):
        if len(columns) > 1 and _holds_labels(source, column, position, bool(kept), numbered):
            labels, labels_name = list(column.cells(length)), column.name
            numbered = whole_numbers(labels) is not None
            index.append(column)
            if source.role == "data":
                source.note(f"read column {quoted(column.name)} as row labels, not as a variable")
        else:
            kept.append(column)
    if not kept:
        raise source.error("it is a data frame with no numbers")
    values = np.stack([column.floats(length) for column in kept]).T
    table = array_table(source, values, [column.name for column in kept], labels or None)
    _note_retyping(source, kept)

    def complain(row: int, position: int) -> str:
        column = kept[position]
        if column.kind and not (source.options.encode_factors and column.levels):
            where = f"column {position + 1} ({quoted(column.name)})" if column.name else "it"
            return f"{where} is {column.kind}"
        return table.complain(row, position)

    def cells(rows: IndexArray, positions: IndexArray) -> list[str]:
        texts = {j: kept[j].cells(length) for j in set(positions.tolist())}
        return [texts[j][row] for row, j in zip(rows.tolist(), positions.tolist(), strict=True)]

    return replace(
        table,
        complain=complain,
        is_matrix=False,
        cells=cells,
        exact=_exact(kept, values) if source.role in EXACT_ROLES else None,
        levels={c.name.strip(): tidy_names(c.levels) or () for c in kept if c.levels is not None},
        set_aside={c.name: partial(c.cells, length) for c in index if not is_unnamed(c.name)},
        labels_name="" if is_unnamed(labels_name) else labels_name,
    )


def _holds_labels(
    source: Source, column: Column, position: int, after_values: bool, numbered: bool
) -> bool:
    options = source.options
    if options.index is False or column.name in options.drop:
        return False
    if options.index and position == 0 and numbered:
        return True
    placed = not after_values or is_identifier_name(column.name)
    wanted = placed if source.may_hold_categories else numbered
    return wanted and column.words is not None and look_like_labels(column.words)


def _note_retyping(source: Source, columns: Sequence[Column]) -> None:
    logical, remarks = [], dict[str, list[str]]()
    for position, column in enumerate(columns):
        if column.numbers is None or column.name in source.options.drop:
            continue
        if column.numbers.dtype.kind == "b":
            logical.append(position)
        remark = column.remark
        if source.role not in EXACT_ROLES and is_rounded(np.ma.compressed(column.numbers)):
            remark = ROUNDED_WHOLE_NUMBERS
        if remark:
            remarks.setdefault(remark, []).append(column.name)
    note_logical(source, [column.name for column in columns], logical)
    for remark, names in remarks.items():
        source.note(f"column {listed(names)} holds {remark}")


def _exact(columns: Sequence[Column], values: FloatArray) -> NDArray[Any] | None:
    """The values as `Model` should get them, if any is not the decimal that its float prints as."""
    exact = None
    for position, column in enumerate(columns):
        numbers = column.numbers
        if numbers is None or numbers.dtype.kind == "b" or numbers.dtype == np.float64:
            continue
        if exact is None:
            exact = values.astype(object)
        known = np.isfinite(values[:, position])
        exact[known, position] = list(map(_meant, np.ma.getdata(numbers)[known]))
    return exact


def _meant(number: Any) -> float | Fraction:
    value = Fraction(Decimal(str(number)))
    return float(value) if Fraction(repr(float(value))) == value else value
