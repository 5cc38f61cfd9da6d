"""Σ and β as data frames of pandas, polars or pyarrow, and the matching of Σ's rows to columns."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.errors import InputError
from rartheory.labels import Labelled, column_names, positions
from rartheory.rationals import parse_rational


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and len(getattr(value, "shape", ())) == 2


def frame_cells(frame: Any) -> NDArray[Any]:
    """A frame's values, each in its own type."""
    if isinstance(frame, Labelled):
        return np.asarray(frame)
    if hasattr(frame, "iloc") and len(set(frame.dtypes)) <= 1:
        return frame.to_numpy()
    return _side_by_side(_columns(frame), frame.shape[0])


def labelled(frame: Any, width: int) -> Labelled:
    """A frame that should have ``width`` columns of numbers. A spare one may label its rows."""
    if isinstance(frame, Labelled):
        return frame
    is_pandas = hasattr(frame, "iloc")
    header = list(frame.columns if is_pandas else column_names(frame) or range(frame.shape[1]))
    if len(header) == width + 1:
        columns = _columns(frame)
        for position, column in enumerate(columns):
            others = header[:position] + header[position + 1 :]
            if _holds_labels(column, others):
                del columns[position]
                return Labelled(_side_by_side(columns, len(column)), column.tolist(), others)
    rows = frame.index if is_pandas else range(frame.shape[0])
    return Labelled(frame_cells(frame), list(rows), header)


def axis_labels(axis: Sequence[Any] | None) -> tuple[str, ...]:
    return tuple(map(str, () if axis is None else axis))


def axis_names(axis: Sequence[Any] | None) -> tuple[str, ...] | None:
    """None for the default 0, 1, 2, ..."""
    return column_names(Labelled(None, None, axis))


def aligned_frame(frame: Labelled, name: str) -> tuple[NDArray[Any], tuple[str, ...] | None]:
    """A square frame's values with its rows and columns in one order, and the variables' names."""
    cells = np.asarray(frame.values)
    rows, columns = axis_labels(frame.index), axis_labels(frame.columns)
    row_names, names = axis_names(frame.index), axis_names(frame.columns)
    # An axis that is unlabelled, or labelled in another way, has only its order to go by.
    unlabelled = (row_names is None or names is None) and set(rows) != set(columns)
    if rows == columns or unlabelled or set(rows).isdisjoint(columns):
        return cells, names or row_names
    if row_names is None:
        order = positions(columns, rows, name, "its own rows")
        cells, names, kept = cells[:, order], None, "rows"
    else:
        order = positions(rows, columns, name, "its own columns")
        cells, kept = cells[order], "columns"
    warnings.warn(
        f"the rows and columns of {name} are in different orders, and are matched by name. The "
        f"variables, and a β without names, are in the order of its {kept}",
        stacklevel=4,
    )
    return cells, names


def _columns(frame: Any) -> list[NDArray[Any]]:
    if hasattr(frame, "iloc"):
        return [column.to_numpy() for _, column in frame.items()]
    # polars keeps names in `columns`, and pyarrow keeps values there.
    columns = frame.get_columns() if hasattr(frame, "get_columns") else frame.columns
    return list(map(np.asarray, columns))


def _side_by_side(columns: Sequence[NDArray[Any]], rows: int) -> NDArray[Any]:
    if len({column.dtype for column in columns}) == 1:
        return np.stack(columns, axis=1)
    # A common type would round the whole numbers and lengthen the short floats.
    cells = np.empty((rows, len(columns)), dtype=object)
    for position, column in enumerate(columns):
        cells[:, position] = column if column.dtype == np.float64 else list(column)
    return cells


def _holds_labels(column: NDArray[Any], other_names: Sequence[Any]) -> bool:
    """Whether it has words, or repeats the other columns' names."""
    if column.dtype.kind == "f":
        return False
    cells = column.tolist()
    is_worded = 2 * sum(map(_is_word, cells)) > len(cells)  # Some variables may be called 1 or 2.
    return is_worded or sorted(axis_labels(cells)) == sorted(map(str, other_names))


def _is_word(cell: object) -> bool:
    if not isinstance(cell, str):
        return False
    try:
        parse_rational(cell, "")
    except InputError:
        return True
    return False
