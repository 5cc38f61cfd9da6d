"""Which columns of a text table label its rows, decided on evidence or not at all."""

import re
from collections.abc import Sequence

import numpy as np

from rartheory.io._text.cells import counts_from, is_number, is_word, whole_numbers
from rartheory.io._text.grid import Grid
from rartheory.io.source import Source, quoted
from rartheory.io.table import folded, name_suffix

# What pandas, R and MATLAB call a column of row labels that had no name.
_UNNAMED = re.compile(r"|unnamed: 0(\.\d+)?|\.\.\.1|row\.?names?|row")
_IDENTIFIER = re.compile(
    r"(.*[ _.])?(id|ids|name|names)|index|idx|obs|observation|sample|subject|patient|case|no\.?"
)
# Names that suggest an identifier, but are too often something else to decide a layout.
_LIKELY_IDENTIFIER = re.compile(
    r"(?i:[fipseu]id|key|barcode|accession|u?(subj|sample|patient|person|participant)\w*(id|no))"
    r"|.*[a-z]I[Dd]"
)
_QUANTITY = re.compile(r"\W{0,3}\d[\d.,]*\s*(\W{0,2}|[a-zA-Zµ°/]{1,4})")
# Only the first so many are searched for labels, which keeps a wide file quick. It is arbitrary.
_MOST_TEXT_COLUMNS = 20
FEWEST_COUNTED_ROWS = 8  # In fewer, a variable may well be 1, 2, 3, ...


def look_like_labels(cells: Sequence[str]) -> bool:
    """Whether cells are distinct, and are words or whole numbers."""
    if len(set(cells)) < len(cells):
        return False
    return whole_numbers(cells) is not None or _are_words(cells)


def is_identifier_name(name: str | None) -> bool:
    return name is not None and _IDENTIFIER.fullmatch(folded(name)) is not None


def may_identify(name: str) -> bool:
    return is_identifier_name(name) or _LIKELY_IDENTIFIER.fullmatch(name) is not None


def is_unnamed(name: str) -> bool:
    return _UNNAMED.fullmatch(folded(name)) is not None


def first_column_could_label(grid: Grid, top: int) -> bool:
    """`look_like_labels`, which a long column of numbers is spared as soon as it can be."""
    cells = grid.first_column[top:]
    if np.isnan(grid.values[top:, 0]).any():
        return look_like_labels(cells)
    return look_like_labels(cells[:100]) and look_like_labels(cells)


def ends_in_labels(grid: Grid, top: int) -> bool:
    """Whether the rows are a square of numbers, and then a column that is not."""
    values = grid.values[top:]
    if values.shape[1] != len(values) + 1 or np.any(grid.widths[top:] < values.shape[1]):
        return False
    return bool(np.isnan(values[:, -1]).all() and not np.isnan(values[:, 0]).any())


def label_columns(
    source: Source, grid: Grid, top: int, header: Sequence[str] | None, response: str | None
) -> dict[int, Sequence[str]]:
    """The columns that hold labels and no values. The first of them labels the rows best."""
    found: dict[int, Sequence[str]] = {}
    if _first_column_is_labels(source, grid, top, header, response):
        found[0] = list(grid.first_column[top:])
    textual = np.flatnonzero(np.isnan(grid.values[top]))
    textual = textual[np.isnan(grid.values[top:, textual]).all(axis=0)]
    others = [int(j) for j in textual[:_MOST_TEXT_COLUMNS] if j > 0]
    for position, cells in grid.columns(others).items():
        name = folded(header[position]) if header and position < len(header) else ""
        numbered = 0 not in found or whole_numbers(found[0]) is not None
        # In data, other text is a category that the user must code or drop.
        expected = is_identifier_name(name) if source.may_hold_categories else numbered
        if expected and _are_words(cells[top:]) and look_like_labels(cells[top:]):
            found[position] = cells[top:]
    if source.role == "data":
        found |= _counting_columns(grid, top, header or (), response)
        for position in found:
            if header and not is_unnamed(header[position]):
                where = f"column {position + 1}{name_suffix(header, position)}"
                source.note(f"read {where} as row labels, not as a variable")
    if len(found) < 2:
        return found
    return dict(sorted(found.items(), key=lambda column: whole_numbers(column[1]) is not None))


def _counting_columns(
    grid: Grid, top: int, header: Sequence[str], response: str | None
) -> dict[int, Sequence[str]]:
    """Later columns that are named as labels and count the rows, as a second export leaves."""
    named = [
        position
        for position in np.flatnonzero(np.isin(grid.values[top, : len(header)], (0, 1))).tolist()
        if position and (name := header[position]) != response
        if is_identifier_name(name) or is_unnamed(name)
    ]
    columns = {position: cells[top:] for position, cells in grid.columns(named).items()}
    return {j: c for j, c in columns.items() if len(c) > 2 and counts_from(c) is not None}


def _are_words(cells: Sequence[str]) -> bool:
    # A variable may be called NA or inf, but most are not.
    return bool(cells) and 2 * sum(map(is_word, cells)) > len(cells)


def _first_column_is_labels(
    source: Source, grid: Grid, top: int, header: Sequence[str] | None, response: str | None
) -> bool:
    if source.options.index is not None:
        return source.options.index
    cells = grid.first_column[top:]
    rows, width = len(cells), int(grid.widths[top:].max())
    name = None if header is None else folded(header[0])
    if width == 1 or (response is not None and name == folded(response)):
        return False
    if name is not None and name in map(folded, source.options.drop):
        return False
    unnamed = name is not None and is_unnamed(name)
    worded = not unnamed and bool(np.isnan(grid.values[top:, 0]).any()) and _are_words(cells)
    if source.may_hold_categories:
        verdict = _evidence_in_data(source, grid.values[top:], cells, name, worded)
        if verdict is None and source.beside_design:
            return True  # They are compared with the labels of X.
    elif unnamed or worded:
        verdict = True
    elif source.role == "cov":
        # A spare column of distinct whole numbers.
        spare = width == rows + 1 and look_like_labels(cells)
        repeats_header = header is not None and spare and list(header[1:]) == list(cells)
        verdict = spare and (counts_from(cells) is not None or repeats_header or None)
    else:
        verdict = rows > 1 and look_like_labels(cells)
        if verdict and header is not None and counts_from(cells) is None:
            known = may_identify(header[0].strip()) or name == "variable"
            # Whether a response's column holds identifiers is settled against X's columns.
            verdict = known or (False if source.role == "response" else None)
    if verdict is None:
        raise source.error(
            f"the first column{name_suffix(header, 0)}, which begins "
            f"{quoted(', '.join(cells[:4]))}, may hold row labels or values. "
            f"{source.either('index')}"
        )
    return verdict


def _evidence_in_data(
    source: Source, values: np.ndarray, cells: Sequence[str], name: str | None, worded: bool
) -> bool | None:
    identifier = is_identifier_name(name)
    if name is not None and is_unnamed(name):
        return True if whole_numbers(cells) is not None or not all(map(is_number, cells)) else None
    if worded:
        measured = all(_QUANTITY.fullmatch(cell.strip()) for cell in cells)
        return identifier or (look_like_labels(cells) and not measured)
    counting = counts_from(cells) is not None and len(cells) > 2
    if identifier and whole_numbers(cells) is not None and look_like_labels(cells):
        return counting or None
    if counting and len(cells) >= FEWEST_COUNTED_ROWS:
        if name is None and np.any(values % 1 > 0):
            return None
        source.note(
            "the first column counts the rows, and is read as a variable. "
            f"If it only labels them, pass {source.option('index', 'yes')}"
        )
    return False
