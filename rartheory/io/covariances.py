"""Reading a dense Σ. Whether it is symmetric and positive semidefinite is for `Model` to say."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.display import option
from rartheory.io._text.cells import counts_from, is_missing
from rartheory.io.source import Source, quoted
from rartheory.io.table import Names, NumberTable, folded


def covariance_from(table: NumberTable) -> tuple[NDArray[Any], Names | None]:
    """Σ's entries, exact where floats are not, and the variables' names."""
    source = table.source
    table = _with_last_column_as_labels(table)
    rows, columns = table.values.shape
    if rows != columns:
        hint = ""
        if columns == rows + 1 and table.labels is None:
            hint = f". If the first column holds labels, pass {source.option('index', 'yes')}"
        elif rows == columns + 1 and table.header is None:
            hint = f". If the first row holds names, pass {source.option('header', 'yes')}"
        elif min(rows, columns) > 1 and abs(rows - columns) > 1:
            hint = f". If these are observations, pass them as {option('data')}"
        raise source.error(f"Σ must be square, but it has {rows:,} x {columns:,} numbers{hint}")
    table, names = _in_one_order(table)
    table = _completed(table)
    table.require_numbers()
    return (table.values if table.exact is None else table.exact), names


def _with_last_column_as_labels(table: NumberTable) -> NumberTable:
    """A spare last column of numbers, where they are the columns' names or count the rows."""
    rows, columns = table.values.shape
    if columns != rows + 1 or rows == 1:
        return table
    cells = table.column_cells(rows)
    repeats_header = table.header is not None and sorted(cells) == sorted(table.header[:-1])
    if not repeats_header and counts_from(cells) is None:
        return table
    return replace(table.without([rows]), labels=tuple(cells))


def _in_one_order(table: NumberTable) -> tuple[NumberTable, Names | None]:
    """The table with its rows and columns in the same order, and the names that they share."""
    source, header, labels = table.source, table.header, table.labels
    if header and labels and header != labels:
        if counts_from(labels) is None and all(map(_is_mangled, header, labels)):
            return table, labels
        if (order := _row_order(header, labels)) is not None:
            numbered = counts_from(labels) is not None
            if order != sorted(order):
                source.note(
                    "its rows and columns are in different orders, and are matched by name. The "
                    "variables, and a β without names, are in the order of its "
                    + ("rows" if numbered else "columns")
                )
            table = table.columns(np.argsort(order).tolist()) if numbered else table.rows(order)
            if set(map(folded, header)) != set(map(folded, labels)):
                return table, table.labels
            header, labels = table.header, table.labels
        elif counts_from(labels) is None and counts_from(header) is None:
            _require_unrelated(source, header, labels)
    offered = [names for names in (header, labels) if names and counts_from(names) is None]
    if len(offered) == 2 and all(re.fullmatch(r"[VX]\d+|Var\d+|\[,\d+\]", n) for n in offered[0]):
        offered.reverse()
    if not offered and header and counts_from(header) == 1:
        return table, header
    return table, next(iter(offered), None)


def _mangled(name: str) -> str:
    """R's data frames turn "a b" into "a.b" and "12" into "X12", in column names alone."""
    return ("" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X") + _dotted(name)


def _dotted(name: str) -> str:
    return re.sub(r"[^\w.]", ".", name)


def _is_mangled(column: str, row: str) -> bool:
    return column in (row, dotted := _dotted(row), f"X{dotted}")


def _row_order(header: Names, labels: Names) -> list[int] | None:
    """The row of each column, if their names match one to one."""
    for rows, columns in (
        (labels, header),
        (list(map(folded, labels)), list(map(folded, header))),
        (list(map(_mangled, labels)), header),
    ):
        place = {name: position for position, name in enumerate(rows)}
        if len(place) == len(rows) and set(columns) == place.keys():
            return [place[name] for name in columns]
    return None


def _require_unrelated(source: Source, header: Names, labels: Names) -> None:
    columns, rows = list(map(folded, header)), list(map(folded, labels))
    if set(columns).isdisjoint(rows):
        source.note("its rows and columns share no name, so they are taken to be in one order")
        return
    for position, (column, row) in enumerate(zip(columns, rows, strict=True)):
        if column != row:
            raise source.error(
                f"its rows and columns have different names: row {position + 1} is "
                f"{quoted(labels[position])}, column {position + 1} is {quoted(header[position])}"
            )


def _completed(table: NumberTable) -> NumberTable:
    """Σ from one of its triangles, where the other is blank or the options name one."""
    source, size = table.source, len(table.values)
    absent = np.isnan(table.values)
    both_halves = np.diagonal(table.values, 1).any() and np.diagonal(table.values, -1).any()
    if both_halves and source.options.triangle is None and not absent.any():
        return table
    below = np.tri(size, k=-1, dtype=bool)
    # In a 2 x 2 matrix, one lost value would pass for a triangle.
    left_blank = len(table.gaps) < 2 and all(
        is_missing(g) if size > 2 else not g for g in table.gaps
    )
    if size > 2 and not table.gaps and np.array_equal(absent, below[:, ::-1]):
        table = _right_aligned(table)
        absent = below
    triangle = source.options.triangle
    halves = {"lower": below.T, "upper": below}  # What each leaves out.
    if triangle is None and size > 1:
        for name, other in halves.items():
            if left_blank and absent[other].all() and not absent[other.T].all():
                triangle = name  # type: ignore[assignment]
                source.note(f"only its {name} triangle is filled in, and is mirrored")
            elif not table.values[other].any() and np.nan_to_num(table.values[other.T]).any():
                raise source.error(
                    f"Σ is not symmetric: it is {name} triangular, with zeros across the "
                    f"diagonal. If that triangle is half of Σ, pass {option('triangle', name)}; "
                    "if it is a Cholesky factor, multiply it out first"
                )
    if triangle is None:
        return table
    mirrored = halves[triangle]

    def mirror(matrix: NDArray[Any]) -> NDArray[Any]:
        return np.where(mirrored, matrix.T, matrix)

    return replace(
        table,
        values=mirror(table.values),
        exact=None if table.exact is None else mirror(table.exact),
        complain=lambda i, j: table.complain(j, i) if mirrored[i, j] else table.complain(i, j),
    )


def _right_aligned(table: NumberTable) -> NumberTable:
    """An upper triangle whose rows each began at the margin, as whitespace text leaves it."""

    def shifted(matrix: NDArray[Any]) -> NDArray[Any]:
        return np.array([np.roll(row, position) for position, row in enumerate(matrix)])

    return replace(
        table,
        values=shifted(table.values),
        exact=None if table.exact is None else shifted(table.exact),
        complain=lambda row, column: table.complain(row, column - row),
    )
