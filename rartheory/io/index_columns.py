"""Columns that are a saved row index, told by one rule whatever the format.

A format's reader takes out the labels that its layout or metadata shows. These are the ones left
among the values. They go last, so that `drop` and `response` can still count them.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, takewhile

import numpy as np

from rartheory.io._text.cells import counts_from, whole_numbers
from rartheory.io._text.labels import is_identifier_name, is_unnamed
from rartheory.io.source import listed
from rartheory.io.table import Names, NumberTable, SparseTable

# What Arrow and Dask call an index, whatever it holds. R puts an X before it.
_STORED_INDEX = re.compile(r"X?__(index_level_\d+|null_dask_index)__")
# What pandas and R call a nameless first column, with the suffix that a merge or a rereading adds.
_FIRST_LEVEL = re.compile(r"(?i)(unnamed[:._ ]+0|\.\.\.1|row\.?names?)([._][xy\d]+)*")
_ANY_LEVEL = re.compile(r"(?i)|unnamed[:._ ]+\d+|\.\.\.\d+|level_\d+")
_ROW_NUMBER = re.compile(r"(?i)row[_. ]?(nr|num|number|id)")
_MOST_LEVELS = 8  # A longer run of nameless columns is a matrix without names.


def is_index_name(name: str) -> bool:
    """Whether a program made this name up for a level of an index."""
    return any(pattern.fullmatch(name) for pattern in (_STORED_INDEX, _FIRST_LEVEL, _ANY_LEVEL))


def index_columns(table: NumberTable) -> list[int]:
    """The columns that label the rows. Some column is always left."""
    rows, width = table.values.shape
    source = table.source
    if table.header is None or isinstance(table, SparseTable):
        return []
    if source.role == "cov" and width <= rows:
        return []
    found = {*_saved_indexes(table, table.header), *_leading_levels(table, table.header)}
    if source.role == "data":
        found.update(_row_counters(table, table.header))
    # The option is looked up last, so that it is reported as idle where it changes nothing.
    if not found or len(found) == width or source.options.index is False:
        return []
    if source.holds_vector and whole_numbers([source.options.object or ""]):
        return []  # The vector is picked by a number that counts them.
    return sorted(found)


def without_index(table: NumberTable, columns: Sequence[int] | None = None) -> NumberTable:
    """The table with these columns, or else its `index_columns`, as labels and not as values."""
    columns = index_columns(table) if columns is None else columns
    header = table.header
    if header is None or not columns:
        return table
    if table.source.role == "data":
        named = [header[j] for j in columns if header[j]]
        shown = f"column {listed(named)}" if named else "a nameless column at its left"
        table.source.note(f"read {shown} as row labels, not as a variable")
    aside = {header[j]: partial(table.column_cells, j) for j in columns if header[j]}
    labels = _labels(table, [j for j in columns if is_index_name(header[j])])
    return replace(
        table.without(columns),
        labels=labels,
        labels_name=table.labels_name if labels is table.labels else "",
        set_aside={**table.set_aside, **aside},
    )


def counts_rows(table: NumberTable, column: int) -> bool:
    """Whether a column is 0, 1, 2, ... or 1, 2, 3, ..."""
    values = table.values[:, column]
    return len(values) > 2 and values[0] in (0, 1) and bool(np.all(values[1:] == values[:-1] + 1))


def _saved_indexes(table: NumberTable, header: Names) -> list[int]:
    holds_observations = table.source.role in ("data", "response")
    return [
        column
        for column, name in enumerate(header)
        if (_STORED_INDEX.fullmatch(name) and (holds_observations or _could_label(table, column)))
        or (_FIRST_LEVEL.fullmatch(name) and _could_label(table, column))
    ]


def _row_counters(table: NumberTable, header: Names) -> list[int]:
    """Columns such as `id` or `index` that do no more than count the rows."""
    return [
        column
        for column in np.flatnonzero(np.isin(table.values[0], (0, 1))).tolist()
        if (name := header[column])
        if is_identifier_name(name) or is_unnamed(name) or _ROW_NUMBER.fullmatch(name)
        if counts_rows(table, column)
    ]


def _leading_levels(table: NumberTable, header: Names) -> list[int]:
    """The first columns, where their names are missing or made up and their cells are labels."""
    # R's cbind leaves a variable without a name, so in a matrix that says nothing.
    names = list(takewhile(lambda n: is_index_name(n) and (n or not table.is_matrix), header))
    run = list(range(len(names)))
    if not 0 < len(run) <= _MOST_LEVELS:
        return []
    labels = table.labels
    if labels is not None and _repeat(labels):
        return run
    # A frame's row numbers say nothing. In text, they are the first of the nameless columns.
    follows_labels = table.levels is None and "" in names
    if labels is None or (counts_from(labels) is not None and not follows_labels):
        run = list(takewhile(partial(_could_label, table), run))
        return [] if _repeat(_joined(list(map(table.column_cells, run)))) else run
    return list(takewhile(lambda j: counts_rows(table, j) or _is_worded(table, j), run))


def _labels(table: NumberTable, columns: Sequence[int]) -> Names | None:
    """The table's own labels, completed or replaced by as many levels as tell its rows apart."""
    own = table.labels
    levels: list[Sequence[str]] = [own] if own is not None and _repeat(own) else []
    if not columns or (own is not None and not levels and counts_from(own) is None):
        return own
    for column in columns:
        levels.append(table.column_cells(column))
        if not _repeat(labels := _joined(levels)):
            break
    # Numbers that an earlier export left are no better than the row numbers that it has now.
    is_left_over = own is not None and len(levels) == 1 and whole_numbers(labels) is not None
    return own if is_left_over else labels


def _joined(levels: Sequence[Sequence[str]]) -> Names:
    """A label for each row. A sheet leaves a level blank where it repeats the one above."""

    def filled_in(above: str, cell: str) -> str:
        return cell or above

    filled = (accumulate(cells, filled_in) for cells in levels)
    return tuple(map(" ".join, zip(*filled, strict=True)))


def _repeat(labels: Sequence[str]) -> bool:
    return len(set(labels)) < len(labels)


def _could_label(table: NumberTable, column: int) -> bool:
    """Whether it holds words or whole numbers."""
    values = table.values[:, column]
    if np.isnan(values).all():
        return _is_worded(table, column)
    return not np.any(values > np.floor(values))


def _is_worded(table: NumberTable, column: int) -> bool:
    return bool(np.isnan(table.values[:, column]).all() and any(table.column_cells(column)))
