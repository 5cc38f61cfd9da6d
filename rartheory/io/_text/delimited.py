"""Splitting text into rows of cells: CSV, TSV, semicolons or whitespace."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise

from rartheory.io import limits
from rartheory.io._text.cells import decimal_mark, is_number, whole_numbers
from rartheory.io._text.grid import Row, Sheet
from rartheory.io._text.plain import count_of, plain_rows
from rartheory.io.source import Source, quoted

# In order of preference where two split a file equally well.
_DELIMITERS = "\t;,| "
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
# The delimiter is judged on so many lines: enough to get past titles, and quick on any file.
_SAMPLE_LINES = 50
# And on so many characters of each, since one line can hold a million cells.
_SAMPLE_WIDTH = 1000
_ONE_DECIMAL_COMMA = re.compile(r"\s*([+−-]?\d+)(,\d+([eE][+-]?\d+)?)?\s*")


def split_text(source: Source, text: bytes) -> Sheet:
    if len(text) > limits.MAX_SIDE:
        breaks = (count_of(end, text) for end in (b"\n", b"\r") if end in text)
        limits.require_shape(source, max(breaks, default=0))
    delimiter = _delimiter(source, text)
    if delimiter != " " and len(text) > limits.MAX_CELLS:
        limits.require_cells(source, text.count(delimiter.encode()))

    def rows() -> Iterator[Row]:
        return _rows(source, text, delimiter)

    if source.options.decimal == delimiter == "," and b'"' not in text:
        raise source.error("a comma cannot both separate its cells and be its decimal mark")
    marked = (row.cells for row in _rows(source, _down_to_last_mark(text, delimiter), delimiter))
    decimal = decimal_mark(source, marked, european=delimiter == ";")
    line = _second_line_of_numbers(rows())
    plain = None if line is None else plain_rows(text, line, delimiter, decimal)
    return Sheet(rows, decimal, "line", plain)


def _down_to_last_mark(text: bytes, delimiter: str) -> bytes:
    """The lines that could show a decimal mark, which in a file of whole numbers are few."""
    last = max(map(text.rfind, b'."' if delimiter == "," else b'.",'))
    end = text.find(b"\n", max(last, 0))
    return text[: end + 1] if 0 <= end < len(text) // 2 else text


def _second_line_of_numbers(rows: Iterator[Row]) -> int | None:
    """Where plain rows may start. The first line that ends in a number could hold names."""
    filled = (row for row in islice(rows, _SAMPLE_LINES) if row.cells)
    for _, cells in filled:
        if is_number(cells[-1]) and not cells[0].lstrip().startswith(("#", "%")):
            return next((row.line for row in filled), None)
    return None


def _lines(source: Source, text: bytes) -> Iterator[str]:
    """Every line, with those that are no part of the table blanked so that numbering holds."""
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(text), encoding="utf-8")):
        ignored = number < source.options.skip_rows or line.startswith(("```", "\x1a"))
        yield "\n" if ignored or (number == 0 and _EXCEL_HINT.fullmatch(line)) else line


def _rows(source: Source, text: bytes, delimiter: str) -> Iterator[Row]:
    padded_quote = re.compile(rf'" +(?={re.escape(delimiter)}|$)')

    def prepared(line: str) -> str:
        if len(line) > limits.MAX_SIDE and delimiter != " ":
            limits.require_shape(source, 1, line.count(delimiter))
        if delimiter in " \t":
            line = line.replace('\\"', '""')  # as R's write.table escapes a quote
        if delimiter == " ":
            line = line.replace("\t", " ").replace("\N{NO-BREAK SPACE} ", " ").strip()
            if len(line) > limits.MAX_SIDE:
                limits.require_shape(source, 1, line.count(" ") - line.count("  ") * 2)
            return line
        return padded_quote.sub('"', line) if '" ' in line else line

    reader = csv.reader(
        map(prepared, _lines(source, text)), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            # Two stray quotes would swallow the rows between them.
            if reader.line_num > line and (
                delimiter == " " or any(delimiter in c and "\n" in c for c in cells)
            ):
                raise csv.Error("a quote is not closed on its line")
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise source.error(
                f"line {line} has a cell of more than {csv.field_size_limit():,} characters, "
                "which is the limit"
            ) from None
        raise source.error(f"line {line} has a misplaced quote ({error})") from None


def _delimiter(source: Source, text: bytes) -> str:
    if given := source.options.delimiter:
        return _DELIMITER_NAMES.get(given, given)
    if (hint := re.match(rb'"?sep=([\t;,| ])"?\s*[\r\n]', text)) is not None:
        return hint[1].decode()
    filled = (line for line in _lines(source, text) if not line.isspace())
    sample = [line[:_SAMPLE_WIDTH].rstrip("\n") for line in islice(filled, _SAMPLE_LINES)]
    unquoted_commas = source.options.decimal == "," and not any('","' in s for s in sample)
    candidates = _DELIMITERS.replace(",", "") if unquoted_commas else _DELIMITERS
    # Without a rival, one line that it splits is enough.
    unrivalled = sum(c in "".join(sample) for c in candidates) == 1 and "\t" not in "".join(sample)
    total = any if unrivalled else sum
    scores = {c: int(total(_digits_in_numbers(line, c) for line in sample)) for c in candidates}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return next((c for c in candidates.strip(" ") if sample and c in sample[-1]), "\t")
    if best == " " and scores["\t"] and not any(map(_has_spaced_numbers, sample)):
        # The spaces are inside names or a title, such as "probe 7".
        return "\t"
    if best == "," and source.holds_vector and _is_column_of_decimals(source, sample):
        return "\t"
    return best


def _has_spaced_numbers(line: str) -> bool:
    """Whether a space, and not only tabs, separates two numbers."""
    pairs = (pair for cell in line.split("\t") for pair in pairwise(cell.split()))
    return any(is_number(first) and is_number(second) for first, second in pairs)


def _digits_in_numbers(line: str, delimiter: str) -> int:
    """How much of a line turns into numbers when split at ``delimiter``."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if delimiter not in line:
        return 0
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    if len(cells) < 2:
        return 0
    # "1," is a number with a decimal comma, but is far likelier to come from "1, 2".
    numbers = (cell for cell in cells if is_number(cell) and not cell.endswith(","))
    return sum(map(str.isdigit, "".join(numbers)))


def _is_column_of_decimals(source: Source, sample: list[str]) -> bool:
    """Whether lines such as ``1,5`` are one number each, not a position and a value."""
    titled = not _ONE_DECIMAL_COMMA.fullmatch(sample[0])
    matches = [_ONE_DECIMAL_COMMA.fullmatch(line) for line in sample[titled:]]
    options = source.options
    settled = options.decimal or options.index or options.header or (titled and "," in sample[0])
    if settled or len(matches) < 2 or not all(matches):
        return False
    positions = whole_numbers(match[1] for match in matches if match)
    distinct = positions is not None and len(set(positions)) == len(positions)
    if not distinct or not all(match and match[2] for match in matches):
        return True
    raise source.error(
        f"{quoted(sample[-1])} may be one number with a decimal comma, or a position and a value. "
        f"Pass {source.option('decimal', ',')} or {source.option('index', 'yes')}"
    )
