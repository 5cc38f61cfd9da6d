"""Matching labelled arguments, such as pandas objects, to the rows and columns of X.

Labels that are the same but for their order are matched, and any others are refused. An argument
with no labels goes by position. So does one labelled 0, 1, 2, … beside labels that are not numbers.
"""

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.errors import InputError
from rartheory.frame_libraries import as_frame
from rartheory.frames import frame_values
from rartheory.warning import warn_caller

# Enough to recognise the fault, in a message of one line or two.
_LABELS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Labelled:
    """An array with labels, where pandas may not be installed."""

    values: Any
    index: Sequence[Any] | None = None
    columns: Sequence[Any] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


def named(values: Any, names: Sequence[str] | None) -> Any:
    """A vector with an entry for each variable, or a matrix with a column for each."""
    if names is None:
        return values
    return Labelled(values, names) if values.ndim == 1 else Labelled(values, None, names)


def column_labels(X: object, name: str = "X") -> Sequence[Any] | None:
    """A data frame's column labels, as it has them; ``None`` for arrays and series."""
    if (frame := as_frame(X, name)) is None:
        return getattr(X, "columns", None)
    return None if frame.is_series else frame.labels


def column_names(X: object) -> tuple[str, ...] | None:
    """A data frame's column names; ``None`` for arrays and for the default 0, 1, 2, ..."""
    columns = column_labels(X)
    if columns is None or _is_default(list(columns)):
        return None
    return tuple(str(column) for column in columns)


def require_same_order(names: Sequence[str], own: Sequence[str] | None, owner: str) -> None:
    """Refuse ``names`` that would swap the labels that the variables have already."""
    if own and list(names) != list(own) and sorted(names) == sorted(own):
        j = next(j for j, name in enumerate(names) if name != own[j])
        raise InputError(
            f"names holds {owner}'s own labels in another order: variable {j} is {own[j]!r}, not "
            f"{names[j]!r}. Reorder {owner} itself, or leave names out"
        )


def by_rows(values: Any, X: object, name: str) -> Any:
    """A vector in the order of X's rows."""
    arranged = _arranged(values, _index(X, "X"), name, "rows")
    if arranged is not values and not isinstance(values, Mapping):
        _warn_of_fresh_index(values, X, name)
    return arranged


def disregards_labels(X: object, y: object) -> bool:
    """Whether pairing rows by position goes against their labels. It warns if these could pair."""
    rows, labels = _index(X, "X"), _index(y, "y")
    if rows is None or labels is None or len(rows) != len(labels):
        return False
    try:
        if positions(labels, rows, "y", "the rows of X") is None:
            return False
    except InputError:
        # Beside a fresh index, as after a split and a scaler, position is all there is to go by.
        if not _is_default(list(rows)) and not _is_default(list(labels)):
            warn_caller(
                "the rows of X and y have different labels, and are paired by position, as "
                "everywhere in scikit-learn. If that is right, pass `numpy.asarray(y)`"
            )
        return True
    warn_caller(
        "X and y have the same row labels in different orders, and are paired by position, as "
        "everywhere in scikit-learn. If that is right, pass `numpy.asarray(y)`. To pair them by "
        f"label, {_reordering(y, X, 'y')}"
    )
    return True


def by_columns(values: Any, X: object, name: str, names: Sequence[str] | None = None) -> Any:
    """A vector in the order of X's columns, which ``names`` label if X does not."""
    columns = column_labels(X)
    if names is not None and column_names(X) is None:
        columns = names
    return _arranged(values, columns, name, "columns")


def positions(
    labels: Sequence[Any] | None, wanted: Sequence[Any] | None, name: str, place: str
) -> list[int] | None:
    """Where each wanted label stands among ``labels``; None if the order is to stay as it is."""
    if labels is None or wanted is None or labels is wanted:
        return None
    have, want = list(labels), list(wanted)
    if have == want or _goes_by_position(have, want) or _goes_by_position(want, have):
        return None
    have, want = list(map(str, have)), list(map(str, want))
    if have == want:
        return None
    found = {label: position for position, label in enumerate(have)}
    faults = {
        "it lacks": [label for label in want if label not in found],
        "it also has": sorted(found.keys() - set(want), key=found.__getitem__),
        "labels repeat:": [k for side in (have, want) for k, n in Counter(side).items() if n > 1],
    }
    if any(faults.values()):
        listed = "; ".join(f"{fault} {_listed(some)}" for fault, some in faults.items() if some)
        advice = f". To go by position, pass {name} as a plain array" * (len(have) == len(want))
        raise InputError(f"{name} is not labelled like {place}: {listed}{advice}")
    return [found[label] for label in want]


def _arranged(values: Any, wanted: Sequence[Any] | None, name: str, axis: str) -> Any:
    if isinstance(values, Mapping):
        if wanted is None:
            raise InputError(f"{name} is a mapping, but X has no labels for its {axis}")
        values = Labelled(np.array(list(values.values()), dtype=object), list(values))
    labels, columns = _index(values, name), column_labels(values, name)
    if columns is not None and len(columns) > 1:
        labels = columns if np.shape(values)[0] == 1 else None
    order = positions(labels, wanted, name, f"the {axis} of X")
    return values if order is None else np.asarray(frame_values(values, name)).ravel()[order]


def _warn_of_fresh_index(values: object, X: object, name: str) -> None:
    """0, 1, 2, … may be the rows' own labels, or new ones that only count them."""
    for fresh, argument in (("X", X), (name, values)):
        if (index := _index(argument, fresh)) is not None and _is_default(list(index)):
            warn_caller(
                f"{name} is matched to X by row label, and not by position. But {fresh} is "
                "labelled 0, 1, 2, …, which may only count its rows, as after a scaler or "
                f"reset_index. To pair by position, pass `numpy.asarray({name})`. If the labels "
                f"are right, {_reordering(values, X, name)}"
            )


def _reordering(values: object, X: object, name: str) -> str:
    if hasattr(values, "loc") and hasattr(X, "loc"):
        return f"pass `{name}.loc[X.index]`"
    return f"put {name} in the order of X's rows"


def _index(values: object, name: str) -> Sequence[Any] | None:
    if (frame := as_frame(values, name)) is not None:
        return frame.index
    index = getattr(values, "index", None)
    return None if callable(index) else index  # A list has a method of that name.


def _is_default(labels: list[Any]) -> bool:
    return labels == list(range(len(labels)))


def _goes_by_position(labels: list[Any], others: list[Any]) -> bool:
    numbered = any(isinstance(x, numbers.Number) or str(x).isdigit() for x in others)
    return _is_default(labels) and not numbered


def _listed(labels: list[str]) -> str:
    labels = list(dict.fromkeys(labels))
    shown = ", ".join(repr(label[:40]) for label in labels[:_LABELS_SHOWN])
    return shown if len(labels) <= _LABELS_SHOWN else f"{shown}, … ({len(labels):,} in all)"
