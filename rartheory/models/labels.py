"""Matching the labels of data frames and series."""

import collections
import warnings
from collections.abc import Sequence
from typing import Any

from rartheory.arrays import column_names
from rartheory.errors import InputError


def axis_labels(axis: Any) -> tuple[str, ...]:
    return tuple(map(str, axis))


def order_of(labels: Sequence[str], wanted: Sequence[str], what: str, other: str) -> list[int]:
    """Where each of ``wanted`` stands among ``labels``, which must hold the same names."""
    for names, rest, owner, lacking in (
        (labels, set(wanted), what, other),
        (wanted, set(labels), other, what),
    ):
        if (stray := next((name for name in names if name not in rest), None)) is not None:
            raise InputError(f"{stray!r} is among {owner}, but not among {lacking}")
        name, count = collections.Counter(names).most_common(1)[0]
        if count > 1:
            raise InputError(f"{name!r} is {count} times among {owner}, so they cannot be matched")
    place = {name: position for position, name in enumerate(labels)}
    return [place[name] for name in wanted]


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
        order = order_of(columns, rows, f"the columns of {name}", "its rows")
        frame, names, kept = frame.iloc[:, order], None, "rows"
    else:
        order = order_of(rows, columns, f"the rows of {name}", "its columns")
        frame, kept = frame.iloc[order], "columns"
    warnings.warn(
        f"the rows and columns of {name} are in different orders, and are matched by name. The "
        f"variables, and a β without names, are in the order of its {kept}",
        stacklevel=4,
    )
    return frame, names
