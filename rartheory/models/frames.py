"""A labelled Σ, whose rows and columns are matched to each other."""

import warnings
from typing import Any

from rartheory.labels import column_names, positions


def axis_labels(axis: Any) -> tuple[str, ...]:
    return tuple(map(str, axis))


def aligned_frame(frame: Any, name: str) -> tuple[Any, tuple[str, ...] | None]:
    """A square data frame with its rows and columns in one order, and the variables' names."""
    if not hasattr(frame, "iloc"):
        return frame, column_names(frame)
    rows, columns = axis_labels(frame.index), axis_labels(frame.columns)
    row_names, names = column_names(frame.T), column_names(frame)
    # An axis that is unlabelled, or labelled in another way, has only its order to go by.
    unlabelled = (row_names is None or names is None) and set(rows) != set(columns)
    if rows == columns or unlabelled or set(rows).isdisjoint(columns):
        return frame, names or row_names
    if row_names is None:
        order = positions(columns, rows, name, "its own rows")
        frame, names, kept = frame.iloc[:, order], None, "rows"
    else:
        order = positions(rows, columns, name, "its own columns")
        frame, kept = frame.iloc[order], "columns"
    warnings.warn(
        f"the rows and columns of {name} are in different orders, and are matched by name. The "
        f"variables, and a β without names, are in the order of its {kept}",
        stacklevel=4,
    )
    return frame, names
