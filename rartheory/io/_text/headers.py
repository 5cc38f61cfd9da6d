"""Which row of a text table holds the names, decided on evidence or not at all."""

import re
from collections.abc import Sequence

import numpy as np

from rartheory.io._text.cells import counts_from, is_missing, is_number, is_word, whole_numbers
from rartheory.io._text.grid import Grid, Row
from rartheory.io._text.labels import ends_in_labels, first_column_could_label
from rartheory.io.source import Source, quoted
from rartheory.io.table import folded

_UNIT = re.compile(r"|-|%|\(.*\)|\[.*\]|[Uu]nits?")


def choose_header(
    source: Source, preamble: Sequence[Row], grid: Grid, response: str | None, span: int
) -> Row | None:
    """The row above the numbers that names their columns, if one does.

    ``span`` is the width of the first row of numbers, with the empty cells at its end.
    """
    if source.options.header is False:
        return None
    fitting = [row for row in preamble if _fits(source, row, grid)]
    if not fitting and preamble and grid.widths.max() < len(preamble[-1].cells) <= span:
        return preamble[-1]  # The last columns are empty.
    if not fitting:
        _require_no_misfit(source, preamble, grid)
        return None
    if len(fitting) == 1 or source.options.header:
        return fitting[0]

    known = {folded(label) for label in grid.first_column} if source.role == "cov" else set()
    known |= {folded(response)} if response else set()
    for evident in (
        [row for row in fitting if known & set(map(folded, row.cells)) - {""}],
        # Titles, groups and units leave cells blank or repeat them.
        [row for row in fitting if _names_each_column(row, grid)],
    ):
        if len(evident) == 1 and all(
            _holds_units(row) for row in fitting if row.line > evident[0].line
        ):
            return evident[0]
    if source.holds_vector and len(grid.values) > 1:
        return fitting[-1]  # A column's own name is not used for anything.
    first, second = fitting[0].line, fitting[-1].line
    raise source.error(
        f"{grid.sheet.unit}s {first} and {second} could each hold the column names. Pass "
        f"{source.option('header', 'yes')} for the first, or "
        f"{source.option('skip_rows', str(second - 1))} for the second"
    )


def first_row_is_header(source: Source, grid: Grid, response: str | None) -> bool:
    """Whether a first row with numbers in it, such as pandas' ``,0,1,2``, holds names."""
    if source.options.header is not None:
        return source.options.header
    if len(grid.values) == 1:
        return False
    line, cells = grid.sheet.row(0)
    verdict = _header_evidence(source, grid, cells, response)
    if verdict is None:
        raise source.error(
            f"{grid.sheet.unit} {line} ({quoted(' '.join(cells[:12]))}) may hold column names "
            f"or values. {source.either('header')}"
        )
    return verdict


def _header_evidence(
    source: Source, grid: Grid, cells: list[str], response: str | None
) -> bool | None:
    below = grid.values[1:]
    rows, width = len(below), int(grid.widths[1:].max())
    numeric = ~np.isnan(below[0])
    numeric[~numeric] = ~np.isnan(below[:, ~numeric]).all(axis=0)
    unread = np.isnan(grid.values[0, : len(cells)])
    words = [cells[j] for j in np.flatnonzero(unread & numeric[: len(cells)]) if is_word(cells[j])]
    numbers = [c for c, odd in zip(cells, unread.tolist(), strict=True) if not odd or is_number(c)]
    whole = whole_numbers(numbers)
    distinct_whole = whole is not None and len(set(whole)) == len(whole)
    counting = counts_from(numbers)
    labelled = first_column_could_label(grid, 1)

    if words:
        if response is not None and folded(response) in map(folded, words):
            return True
        if counting is not None and (len(numbers) > 1 or counting == 0):
            return True
        return None if distinct_whole or len(words) >= len(numbers) else False
    if labelled and source.role == "cov" and sorted(cells[-rows:]) == sorted(grid.first_column[1:]):
        # Rows and columns carry the same labels, unless this is a symmetric Σ's first row.
        return len(cells) == rows or not is_number(cells[0])
    if not cells[0].strip():
        return labelled and distinct_whole and not any(map(is_missing, cells[1:]))
    if len(cells) == width - 1 and labelled and distinct_whole and grid.widths[1] == width:
        return counting is not None and (source.role != "cov" or rows == len(cells))
    if not distinct_whole or any(map(is_missing, cells)):
        return False

    if source.role == "cov":
        spare_row = rows == len(numbers) and len(cells) == width
        return spare_row and (counting is not None or None)
    if source.holds_vector:
        if width == 1:
            # pandas writes a nameless Series as "0" above values such as "3.0".
            return cells == ["0"] and all(map(_has_point, grid.first_column[1:]))
        if is_word(cells[0]) and not numeric[0]:
            return counting == 0 and len(numbers) > 1
        if rows == 1 and width > 2:
            return counting is not None or None
        return None if rows == 1 and counting == 0 else False
    fractional = below > np.floor(below)
    if counting == 0 and len(numbers) > 1:
        if len(numbers) < 3 or fractional[:, : len(cells)].any(axis=0).sum() < 2:
            return None
        source.note("read the first row, 0, 1, 2, …, as column labels")
        return True
    # Whole numbers above columns that are otherwise fractional could be identifiers.
    return None if len(numbers) >= 4 and rows >= 4 and fractional.mean() > 0.9 else False


def _holds_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell.strip()) for cell in row.cells)


def _has_point(cell: str) -> bool:
    return any(mark in cell for mark in ".,e")


def _fits(source: Source, row: Row, grid: Grid) -> bool:
    widest = int(grid.widths.max())
    usual = widest if source.role == "cov" else int(np.bincount(grid.widths).argmax())
    if len(row.cells) == usual - 1:
        if source.role == "cov" and ends_in_labels(grid, 0):
            return True
        square = source.role == "cov" and len(grid.values) == usual
        return not square and (source.options.index or first_column_could_label(grid, 0))
    return len(row.cells) in (usual, widest)


def _names_each_column(row: Row, grid: Grid) -> bool:
    names = [cell.strip() for cell in row.cells[1:]]
    whole_width = len(row.cells) >= grid.widths.max()
    return bool(whole_width and all(names) and len(set(names)) == len(names))


def _require_no_misfit(source: Source, preamble: Sequence[Row], grid: Grid) -> None:
    """Names that do not match the columns mean a damaged table, which must not pass as titled."""
    if not preamble or len(preamble[-1].cells) < 2:
        return
    line, cells = preamble[-1]
    rows, width = grid.values.shape
    if source.role == "cov" or (source.holds_vector and rows > 1):
        return  # The size of Σ, and of a column, is checked later.
    if any(map(is_number, cells)) or abs(len(cells) - width) > max(2, width // 10):
        return
    raise source.error(
        f"{grid.sheet.unit} {line} has {len(cells):,} names, but the rows below it have numbers "
        f"in {width:,} columns. If it is a title, pass {source.option('skip_rows', str(line))}"
    )
