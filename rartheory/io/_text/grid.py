"""Rows of text cells as a matrix of numbers, with their exact values where floats lose them."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice, takewhile
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray
from rartheory.io import limits
from rartheory.io._text.cells import cell_float, cell_value, is_truth_value, literal, row_floats
from rartheory.io._text.digits import doubtful_cells
from rartheory.io._text.plain import PlainRows
from rartheory.io.source import Source

# Decimals of up to 15 significant digits survive the trip through a float.
_LONG_DECIMAL = re.compile(r"[1-9](?:\d{15}|[\d.,]{16})")
_PRINTED = re.compile(r"-?(\d+)\.(\d+)(e[+-]\d+)?")
_LONG_EXPONENT = re.compile(r"(?<=e[+-])0(?=\d\d)")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Rows of text, produced anew for each pass so that a large file is never held as cells."""

    rows: Callable[[], Iterator[Row]]
    decimal: str
    unit: str
    """What a row is called in a message: a line of text, a row of a workbook."""
    plain: PlainRows | None = None
    """The last of the rows, where they could be converted in bulk."""

    def row(self, position: int) -> Row:
        return next(islice(self.rows(), position, None))


class _LazyColumn(Sequence[str]):
    """Cells that are cut from the text only as far as they are looked at."""

    def __init__(self, cells: Callable[[], Iterator[str]], length: int) -> None:
        self._cells, self._length = cells, length

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        return self._cells()

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        span = range(self._length)[index]
        if isinstance(span, int):
            return next(islice(self, span, None))
        return _LazyColumn(lambda: islice(self, span.start, span.stop, span.step), len(span))


@dataclass(frozen=True)
class Grid:
    """A sheet's cells as floats: NaN where a cell is absent or not a number."""

    sheet: Sheet
    values: FloatArray
    widths: IndexArray
    lines: IndexArray
    first_column: Sequence[str]
    truth_values: dict[int, int]
    """Each column that has TRUE or FALSE in it, and the last row that does."""
    plain: PlainRows | None = None

    def cells(self, rows: IndexArray, columns: IndexArray) -> list[str]:
        """The text at each of these rows and columns."""
        texts, sheet_rows = [""] * len(rows), self.sheet.rows()
        cells: list[str] = []
        reached, wanted = -1, list(zip(rows.tolist(), columns.tolist(), strict=True))
        for k in np.argsort(rows, kind="stable").tolist():
            row, column = wanted[k]
            if row > reached:
                cells, reached = next(islice(sheet_rows, row - reached - 1, None)).cells, row
            texts[k] = cells[column] if column < len(cells) else ""
        return texts

    def columns(self, positions: Sequence[int]) -> dict[int, Sequence[str]]:
        """The text of some columns."""
        texts: dict[int, list[str]] = {position: [] for position in positions if position}
        for _, cells in self.sheet.rows() if texts else ():
            for position, text in texts.items():
                text.append(cells[position] if position < len(cells) else "")
        return {p: texts[p] if p else self.first_column for p in positions}

    def gaps(self, top: int, skipped: Sequence[int]) -> frozenset[str]:
        """Up to a few spellings of the cells below ``top`` that are there but are not numbers."""
        blank = np.isnan(self.values)
        blank[:top] = blank[:, list(skipped)] = False
        if not blank.any():
            return frozenset()
        blank &= np.arange(self.values.shape[1]) < self.widths[:, None]
        spellings: set[str] = set()
        for (_, cells), mask in zip(self.sheet.rows(), blank, strict=False):
            spellings.update(map(str.strip, compress(cells, mask.tolist())))
            if len(spellings) > 2:
                break
        return frozenset(spellings)

    def exact(self, top: int, left: int) -> NDArray[Any] | None:
        """Floats and fractions from row ``top`` and column ``left`` on; None if floats suffice."""
        decimal = self.sheet.decimal

        def rows() -> Iterator[tuple[list[str], list[float]]]:
            for (_, cells), floats in islice(
                zip(self.sheet.rows(), self.values, strict=True), top, None
            ):
                yield cells[left:], floats[left : len(cells)].tolist()

        def in_doubt(style: str | None) -> Iterator[tuple[list[str], list[float]]]:
            plain = self.plain
            if plain is None or (plain.labels is not None and not left):
                yield from rows()
                return
            yield from islice(rows(), 0 if top else 1)  # The row above the plain ones.
            skipped = left if plain.labels is None else 0
            for text, values in plain.numbers():
                cells, floats = doubtful_cells(text, plain.delimiter, values, skipped, style)
                yield [cell.replace(".", decimal) for cell in cells], floats

        if all(_floats_suffice(cells, floats, decimal) for cells, floats in in_doubt(None)):
            return None
        if any(_prints_as(in_doubt(style), style, decimal) for style in _styles(rows(), decimal)):
            return None
        exact = np.full(self.values.shape, np.nan, dtype=object)
        for position, (cells, _) in enumerate(rows(), top):
            exact[position, left : left + len(cells)] = [cell_value(c, decimal) for c in cells]
        return exact


def parse_grid(source: Source, sheet: Sheet) -> Grid:
    if (plain := sheet.plain) is not None:
        above = list(takewhile(lambda row: row.line < plain.line, sheet.rows()))
        if len(above) == 1 and len(above[0].cells) <= plain.values.shape[1]:
            return _extended(_parsed_rows(source, sheet, iter(above)), plain)
    return _parsed_rows(source, sheet, sheet.rows())


def _extended(first: Grid, plain: PlainRows) -> Grid:
    """A grid of one row, with the plain rows below it."""
    values, (count, width) = plain.values, plain.values.shape
    values[0] = np.pad(first.values[0], (0, width - first.widths[0]), constant_values=np.nan)
    widths, lines = np.full(count, width), np.arange(plain.line - 1, plain.line - 1 + count)
    widths[0], lines[0] = first.widths[0], first.lines[0]
    column = _LazyColumn(lambda: chain(first.first_column, plain.first_cells()), count)
    return Grid(first.sheet, values, widths, lines, column, first.truth_values, plain)


def _parsed_rows(source: Source, sheet: Sheet, rows: Iterator[Row]) -> Grid:
    flat, widths, lines, first_column = array("d"), array("q"), array("q"), []
    widest, truth_values = 0, dict[int, int]()
    for line, cells in rows:
        if "true" in (joined := "".join(cells).lower()) or "false" in joined:
            truth_values |= {j: len(lines) for j, cell in enumerate(cells) if is_truth_value(cell)}
        lines.append(line)
        first_column.append(cells[0])
        flat.append(cell_float(cells[0], sheet.decimal))
        if len(cells) > 1:
            flat.fromlist(row_floats(cells[1:], sheet.decimal))
            widest = max(widest, len(cells))
            limits.require_shape(source, len(first_column), widest)
        widths.append(len(cells))
    lengths = np.array(widths, dtype=np.intp)
    shape = (len(lengths), int(lengths.max()))
    limits.require_shape(source, *shape)
    if len(flat) == shape[0] * shape[1]:
        values = np.frombuffer(flat).reshape(shape)
    else:
        values = np.full(shape, np.nan)
        values[np.arange(shape[1]) < lengths[:, None]] = np.frombuffer(flat)
    return Grid(sheet, values, lengths, np.array(lines, dtype=np.intp), first_column, truth_values)


def _floats_suffice(cells: list[str], floats: list[float], decimal: str) -> bool:
    """Whether each cell is the decimal that its float prints as."""
    joined = " ".join(cells)
    tiny = any(0 < abs(x) < 1e-300 for x in floats) if "-3" in joined else False
    if joined.isascii() and "/" not in joined and not tiny and not _LONG_DECIMAL.search(joined):
        return True
    return all(
        cell == printed or isinstance(cell_value(cell, decimal), float)
        for cell, printed in zip(cells, map(repr, floats), strict=True)
    )


def _styles(rows: Iterator[tuple[list[str], list[float]]], decimal: str) -> list[str]:
    """The printf formats that could have written the first long cell."""
    cells = (cell for row, _ in rows for cell in row if len(cell) > 16)
    printed = _PRINTED.fullmatch((literal(next(cells, ""), decimal) or "").lower())
    if printed is None:
        return []
    digits = len((printed[1] + printed[2]).lstrip("0"))
    fixed = f"%.{len(printed[2])}{'e' if printed[3] else 'f'}"
    # %g drops trailing zeros, so its precision may exceed the digits seen.
    return [fixed, *(f"%.{precision}g" for precision in range(max(digits, 17), digits + 3))]


def _prints_as(rows: Iterator[tuple[list[str], list[float]]], style: str, decimal: str) -> bool:
    """Whether one format turns the floats back into the very text of every cell.

    Then a program printed floats in full, as numpy.savetxt prints 0.8 as 8.000000000000000444e-01,
    and the file means those floats.
    """
    for cells, floats in rows:
        expected = f"{style} " * len(floats) % tuple(floats)
        if expected == " ".join([*cells, ""]):
            continue
        for cell, printed in zip(cells, expected.split(), strict=True):
            text = _LONG_EXPONENT.sub("", (literal(cell, decimal) or "nan").lower())
            if text.lstrip("+") != _LONG_EXPONENT.sub("", printed):
                return False
    return True
