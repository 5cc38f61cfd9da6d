"""Finding the table in rows of text: titles, the row of names, and the column of labels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import numpy as np

from rartheory.arrays import IndexArray
from rartheory.io._text.cells import complaint, is_missing, is_number, is_word
from rartheory.io._text.grid import Grid, Row, Sheet, parse_grid
from rartheory.io._text.headers import choose_header, first_row_is_header
from rartheory.io._text.labels import ends_in_labels, is_unnamed, label_columns
from rartheory.io.source import Source, quoted
from rartheory.io.table import EXACT_ROLES, NumberTable, name_suffix, note_logical, tidy_names

# The table's start is sought in so many rows, which is more than titles and names should take.
_SAMPLE_ROWS = 60
# And in so many cells of each, which keeps a wide file quick.
_SAMPLE_CELLS = 200
_COMMENT = re.compile(r"\s*(#|%)(\s+|$)")


@dataclass
class _Omitted:
    """The lines that passes over a sheet have left out."""

    blanks: dict[int, int] = field(default_factory=dict)
    """How many empty cells each has."""
    comments: dict[int, list[str]] = field(default_factory=dict)


def find_table(source: Source, sheet: Sheet, response: str | None = None) -> NumberTable:
    """The table in a sheet. A row that holds the name ``response`` is known to be its header."""
    omitted = _Omitted()
    trimmed, margin = _without_margins(sheet, omitted)
    preamble, body = _split_preamble(source, trimmed, omitted)
    grid = parse_grid(source, body)
    span = next(len(row.cells) for row in sheet.rows() if row.line >= grid.lines[0]) - margin
    names_row = choose_header(source, preamble, grid, response, span)
    top = int(names_row is None and first_row_is_header(source, grid, response))
    if top:
        names_row = body.row(0)
    for row in preamble:
        if names_row is None or row.line != names_row.line:
            text = " ".join(row.cells).strip()
            source.note(f"skipped {sheet.unit} {row.line} above the numbers: {quoted(text)}")
    if top == len(grid.values):
        raise source.error("it has a row of names but no rows of numbers")

    header = _fitted_header(source, names_row, grid, top)
    left_out = label_columns(source, grid, top, header, response)
    width = int(grid.widths[top:].max()) if header is None else len(header)
    values = grid.values[top:, :width]
    if width > values.shape[1]:
        values = np.pad(values, ((0, 0), (0, width - values.shape[1])), constant_values=np.nan)

    def complain(row: int, column: int) -> str:
        line, cells = body.row(top + row)
        same = sheet.unit == "row" or line == row + 1
        place = f"row {line}" if same else f"row {row + 1} (line {line})"
        place += f", column {column + 1}{name_suffix(header, column)}"
        cell = cells[column] if column < len(cells) else ""
        message = complaint(place, cell, sheet.decimal)
        if row == 0 and header is None and not is_number(cell):
            message += f". If that {sheet.unit} holds names, pass {source.option('header', 'yes')}"
        return message

    exact = None
    if source.role in EXACT_ROLES and width <= grid.values.shape[1]:
        exact = grid.exact(top, int(0 in left_out))
    if exact is not None:
        exact = exact[top:, :width]
    above = [*preamble, *([names_row] if names_row else [])]
    names = tidy_names(header)
    labels = {position: tidy_names(cells) for position, cells in left_out.items()}
    row_labels = next(iter(labels.values()), None)
    named = {names[j]: cells for j, cells in labels.items() if names and not is_unnamed(names[j])}
    table = NumberTable(
        source,
        values,
        names,
        row_labels,
        complain,
        lambda rows, columns: grid.cells(rows + top, columns),
        exact,
        lines_above={row.cells[0].strip(): row.line for row in above},
        set_aside={name: partial(tuple, cells or ()) for name, cells in named.items()},
        labels_name=next((name for name, cells in named.items() if cells is row_labels), ""),
        empty_rows=_empty_rows(source, sheet, omitted, grid.lines[top:], above, width),
    )
    if source.role == "cov":
        table = replace(table, gaps=grid.gaps(top, list(left_out)))
    if len(left_out) == width:
        raise source.error("it has a column of labels but no numbers")
    logical = [j for j, row in grid.truth_values.items() if row >= top and j not in left_out]
    note_logical(source, names, sorted(logical))
    start = names_row.line if names_row else 0
    for line, cells in omitted.comments.items():
        if line > start and len(cells) == width and any(map(is_number, cells[1:])):
            source.note(f"skipped {sheet.unit} {line} as a comment: {quoted(' '.join(cells))}")
    return table.without(list(left_out))


def _empty_rows(
    source: Source, sheet: Sheet, omitted: _Omitted, lines: IndexArray, above: list[Row], width: int
) -> tuple[int, ...]:
    """For each blank that could be a row of missing values, how many rows precede it."""
    start = max((row.line for row in above), default=0 if sheet.unit == "line" else lines[0])
    blanks = [
        line
        for line, cells in sorted(omitted.blanks.items())
        # A bare line break is only spacing, except among the values of a single column.
        if line > start and (cells >= min(width, 2) or (width == 1 and lines[0] < line < lines[-1]))
    ]
    if inner := [line for line in blanks if line < lines[-1]]:
        others = f", and {len(inner) - 1:,} more like it" if len(inner) > 1 else ""
        source.note(f"skipped {sheet.unit} {inner[0]}, which is empty{others}")
    return tuple(np.searchsorted(lines, blanks).tolist())


def _without_margins(sheet: Sheet, omitted: _Omitted) -> tuple[Sheet, int]:
    """The sheet without blank rows, blank cells on the right, and so many columns on the left."""

    def trimmed() -> Iterator[Row]:
        for row in sheet.rows():
            count = len(row.cells)
            while row.cells and not row.cells[-1].strip():
                row.cells.pop()
            if row.cells:
                yield row
            else:
                omitted.blanks[row.line] = count

    def indent(cells: Sequence[str]) -> int:
        return next(position for position, cell in enumerate(cells) if cell.strip())

    margin: int | None = None
    for _, cells in trimmed():
        lone_title = indent(cells) == len(cells) - 1 and is_word(cells[-1])
        if not lone_title:
            margin = indent(cells) if margin is None else min(margin, indent(cells))
        if margin == 0:
            break

    def shifted() -> Iterator[Row]:
        return (Row(n, cells[min(margin or 0, indent(cells)) :]) for n, cells in trimmed())

    return replace(sheet, rows=shifted if margin else trimmed), margin or 0


def _split_preamble(source: Source, sheet: Sheet, omitted: _Omitted) -> tuple[list[Row], Sheet]:
    """The rows above the numbers, and the sheet from the first numbers on."""
    leading: Iterator[Row] = (row for row in sheet.rows() if not _is_comment(row))
    if (plain := sheet.plain) is not None:
        # The plain rows are all alike, so the first stands for them.
        leading = _down_to(plain.line, leading)
    sample = [(Row(n, c[:_SAMPLE_CELLS]), len(c)) for n, c in islice(leading, _SAMPLE_ROWS)]
    numeric = [k for k, (row, _) in enumerate(sample) if any(map(is_number, row.cells))]
    if not numeric:
        raise _no_numbers(source, sheet, [row for row, _ in sample])

    last, last_width = sample[numeric[-1]]
    start = 0
    for position, (row, width) in enumerate(sample[: numeric[-1]]):
        all_missing = all(map(is_missing, row.cells[1:] or row.cells))
        words_only = position not in numeric and not all_missing
        # Lines such as "Rows, 120" hold numbers, but are narrower than the names below them.
        if words_only and all(
            k not in numeric or (w < width and is_word(above.cells[0]))
            for k, (above, w) in enumerate(sample[start:position], start)
        ):
            start = position + 1
        elif position == start and _is_title(row, width, last, last_width):
            start += 1
    first_line = sample[start][0].line

    def body() -> Iterator[Row]:
        for row in sheet.rows():
            if _is_comment(row):
                omitted.comments[row.line] = row.cells
            elif row.line >= first_line:
                yield row

    preamble = []
    for row in sheet.rows():
        if row.line >= first_line:
            break
        preamble.append(row)
    # numpy.savetxt writes its header as a comment, so that counts where no other row is offered.
    uncommented = [row for row in preamble if not _is_comment(row)]
    commented = [_uncommented(row) for row in preamble if _is_comment(row)]
    header = [row for row in commented if row.cells][-1:]
    if header and source.options.header is None and len(set(map(is_number, header[0].cells))) > 1:
        header = []  # Words mixed with bare numbers, as in "# run 3", are a remark.
    return uncommented or header, replace(sheet, rows=body)


def _down_to(line: int, rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        yield row
        if row.line >= line:
            return


def _is_title(row: Row, width: int, typical: Row, typical_width: int) -> bool:
    """Whether a row with a number in it, such as "Table 2", cannot belong to the table."""
    if not is_word(row.cells[0]) or width in (typical_width, typical_width - 1):
        return False
    return is_number(typical.cells[0]) or (
        min(width, typical_width) > 1 and is_word(row.cells[1]) and is_number(typical.cells[1])
    )


def _is_comment(row: Row) -> bool:
    return _COMMENT.match(row.cells[0]) is not None


def _uncommented(row: Row) -> Row:
    first = _COMMENT.sub("", row.cells[0], count=1)
    return Row(row.line, [first, *row.cells[1:]] if first else row.cells[1:])


def _no_numbers(source: Source, sheet: Sheet, sample: Sequence[Row]) -> Exception:
    if not sample:
        return source.error("it has no rows of numbers")
    line, cells = sample[-1]
    if len(sample) == 1 and not all(map(is_missing, cells)):
        return source.error(f"it has no rows of numbers, only {quoted(' '.join(cells))}")
    return source.error(
        f"found no numbers down to {sheet.unit} {line}, which begins {quoted(cells[0])}. "
        f"If the table starts lower, pass {source.option('skip_rows', 'N')}; if its cells have "
        f"an unusual separator, {source.option('delimiter', 'SYMBOL')}"
    )


def _fitted_header(source: Source, row: Row | None, grid: Grid, top: int) -> list[str] | None:
    """A name for every column, after checking that no row is longer than the rest."""
    widths = grid.widths[top:]
    header = None if row is None else list(row.cells)
    # A triangular Σ has rows of every length.
    usual = int(widths.max() if source.role == "cov" else np.bincount(widths).argmax())
    if header is None and source.role != "cov":
        usual = max(usual, int(widths[0]))
    if header is not None and len(header) == usual - 1:
        # The column of row names has no name. R's write.table puts it first.
        header.insert(len(header) if source.role == "cov" and ends_in_labels(grid, top) else 0, "")
    allowed = usual if header is None else len(header)
    if (longer := np.flatnonzero(widths > allowed)).size:
        line, cells = grid.sheet.row(top + int(longer[0]))
        other = "the other rows have" if row is None else f"{grid.sheet.unit} {row.line} has"
        raise source.error(
            f"{grid.sheet.unit} {line} has {len(cells):,} cells, but {other} {allowed:,}"
        )
    return header
