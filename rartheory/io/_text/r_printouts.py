"""Matrices and vectors as R prints them, such as glmnet's ``coef(fit)``."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from rartheory.io._text.cells import is_number
from rartheory.io._text.grid import Row, Sheet
from rartheory.io._text.layout import find_table
from rartheory.io.source import Source, quoted
from rartheory.io.table import NumberTable

Line = tuple[int, str]
PrintedBlock = tuple[list[str] | None, list[Row]]

# A printout is recognised by its first lines, so a large file need not be decoded for that.
_START_BYTES = 4096
_PREFIX = re.compile(r"(##|#>)( |$)")  # of knitr and reprex
_IGNORED = re.compile(r"\s*$|[>+]( |$)|```|\s*\[\[ suppressing \d+ column names")
_BANNER = re.compile(r'\s*(\d+) x (\d+) (sparse )?Matrix of class "\w+"\s*')
_PENALTIES = re.compile(r"( +(s\d+|s=[\d.e+-]+|lambda\.(min|1se)))+ *")
_CUT_SHORT = re.compile(r"\s*(\[ reached .*max\.print|\.{5,}\s*(suppressing|$))")
_POSITION = re.compile(r" *\[(\d+)\] +(?=\S)")
_WORD = re.compile(r"\S+")


def printout_table(source: Source, text: bytes) -> NumberTable | None:
    """The table, if the text is one of the printouts that splitting at spaces would misread."""
    start = _lines(source, text[:_START_BYTES].decode(errors="ignore"))
    if not start or source.options.delimiter not in (None, "space"):
        return None
    first, second = start[0][1], start[min(1, len(start) - 1)][1]
    if any(_BANNER.fullmatch(line) for _, line in start[:5]):
        read = _matrix
    elif not source.holds_vector or "\t" in first + second:
        return None
    elif _POSITION.match(first):
        read = _numbered_vector
    elif _is_wrapped_with_names(start):
        read = _named_vector
    elif _PENALTIES.fullmatch(first) or any(map(_is_intercept_row, (first, second))):
        read = _matrix
    else:
        return None

    lines = _lines(source, text.decode())
    for number, line in lines:
        if _CUT_SHORT.match(line):
            raise source.error(
                f"line {number} shows that R cut this printout short. Print it again after "
                "options(max.print = 1e9, width = 10000), or save it with saveRDS"
            )
    if (rows := read(source, lines)) is None:
        return None
    named, labelled = rows[0].cells[0] == "", read is not _numbered_vector
    settled = replace(source, options=replace(source.options, header=named, index=labelled))
    sheet = Sheet(lambda: (Row(number, list(cells)) for number, cells in rows), ".", "line")
    table = find_table(settled, sheet)
    source.note("read as R prints it, with '.' as 0. R rounds what it prints; saveRDS does not")
    return replace(table, source=source)


def _lines(source: Source, text: str) -> list[Line]:
    lines = list(enumerate(re.split(r"\r\n|\r|\n", text), 1))[source.options.skip_rows :]
    lines = [(number, line) for number, line in lines if not _IGNORED.match(line)]
    if all(_PREFIX.match(line) for _, line in lines[:-1] or lines):
        lines = [(number, line[3:] if _PREFIX.match(line) else line) for number, line in lines]
    return [(number, line) for number, line in lines if not _IGNORED.match(line)]


def _is_value(word: str) -> bool:
    return word in (".", "NA", "NaN") or is_number(word)


def _is_intercept_row(line: str) -> bool:
    name, *values = line.split()
    return name == "(Intercept)" and bool(values) and all(map(_is_value, values))


def _matrix(source: Source, lines: list[Line]) -> list[Row] | None:
    """A matrix in blocks of columns. Without its banner it is one block, or it is not read here."""
    banners = filter(None, (_BANNER.fullmatch(line) for _, line in lines[:5]))
    if (banner := next(banners, None)) is None:
        headed = not _is_intercept_row(lines[0][1])
        block = _block(lines[0][1] if headed else None, lines[headed:])
        return None if block is None else _joined(source, lines[0][0], [block])
    while not _BANNER.fullmatch(lines[0][1]):
        number, title = lines.pop(0)
        source.note(f"skipped line {number} above the numbers: {quoted(title)}")
    height, width = int(banner[1]), int(banner[2])
    (number, _), *lines = lines
    blocks = []
    headed = bool(lines) and _is_heading(lines[0][1])
    while lines:
        block = _block(lines[0][1] if headed else None, lines[headed : headed + height], width)
        if block is None or len(block[1]) != height:
            break
        blocks.append(block)
        lines = lines[headed + height :]
    if lines or not blocks or sum(len(rows[0].cells) - 1 for _, rows in blocks) != width:
        raise source.error(
            f"line {number} announces a {height:,} x {width:,} matrix, but the lines below it "
            "do not hold exactly that. Copy the whole printout alone, or save it with saveRDS"
        )
    return _joined(source, number, blocks)


def _is_heading(line: str) -> bool:
    return line.startswith(" ") and not re.match(r" *\[\d+,\]", line)


def _block(
    heading: str | None, lines: Sequence[Line], most: int | None = None
) -> PrintedBlock | None:
    """Column names, and rows of a name and values. A name may hold spaces and numbers."""
    words = [list(_WORD.finditer(line)) for _, line in lines]
    counts = (
        next((k for k, word in enumerate(row[:0:-1]) if not _is_value(word[0])), len(row) - 1)
        for row in words
    )
    names = None if heading is None else heading.split()
    count = min(counts, default=0)
    count = min(count, most or count, len(names or ()) or count)
    if not count or (names and len(names) > count and most is None):
        return None
    if heading is not None and names and len(names) > count:
        # Names are aligned with the right edges of their columns.
        edges = [max(row[j].end() for row in words) for j in range(-count, 0)]
        ends = [word.end() for word in _WORD.finditer(heading)]
        cuts = [next((end for end in ends if end >= edge), len(heading)) for edge in edges]
        names = [heading[left:right].strip() for left, right in pairwise([0, *cuts])]
    rows = []
    for (number, line), row in zip(lines, words, strict=True):
        values = ["0" if word[0] == "." else word[0] for word in row[-count:]]
        rows.append(Row(number, [line[: row[-count].start()].strip(), *values]))
    return names, rows


def _joined(source: Source, line: int, blocks: Sequence[PrintedBlock]) -> list[Row]:
    (_, rows), *later = blocks
    for _, others in later:
        for row, (number, (name, *values)) in zip(rows, others, strict=True):
            if name != row.cells[0]:
                raise source.error(f"line {number} should continue {quoted(row.cells[0])}")
            row.cells.extend(values)
    header = [name for names, _ in blocks for name in names or ()]
    return [Row(line - 1, ["", *header]), *rows] if header else rows


def _numbered_vector(source: Source, lines: list[Line]) -> list[Row] | None:
    """Lines such as ``[4] 0.5 0.0``."""
    rows: list[Row] = []
    for number, line in lines:
        position = _POSITION.match(line)
        if position is None or int(position[1]) != len(rows) + 1:
            if len(rows) == 0:
                return None
            raise source.error(f"line {number} should begin with [{len(rows) + 1}]")
        rows += [Row(number, [word]) for word in line[position.end() :].split()]
    return rows


def _names_above(names: str, values: str) -> list[str] | None:
    """The names that end where the values below them do."""
    ends = [word.end() for word in _WORD.finditer(values)]
    name_ends = [word.end() for word in _WORD.finditer(names)]
    if not all(map(_is_value, values.split())) or all(map(_is_value, names.split())):
        return None
    if not set(ends) <= set(name_ends) or ends[-1] != name_ends[-1]:
        return None
    return [names[left:right].strip() for left, right in pairwise([0, *ends])]


def _is_wrapped_with_names(start: Sequence[Line]) -> bool:
    names = _names_above(start[0][1], start[1][1]) if len(start) > 1 else None
    if names is None or len(names) < 2 or '"' in start[0][1]:
        return False
    wrapped = len(start) > 2 and not all(map(_is_value, start[2][1].split()))
    return wrapped or (len(start) == 2 and any(" " in name for name in names))


def _named_vector(source: Source, lines: list[Line]) -> list[Row]:
    """Lines of names, each above a line of values."""
    rows = []
    for k in range(0, len(lines), 2):
        number, values = lines[min(k + 1, len(lines) - 1)]
        if (names := _names_above(lines[k][1], values)) is None:
            raise source.error(f"line {lines[k][0]} is not a line of names above their values")
        rows += [Row(number, list(pair)) for pair in zip(names, values.split(), strict=True)]
    return rows
