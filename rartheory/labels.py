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


def column_names(X: object) -> tuple[str, ...] | None:
    """A data frame's column names; ``None`` for arrays and for the default 0, 1, 2, ..."""
    columns = getattr(X, "columns", None)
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
    return _arranged(values, _index(X), name, "rows")


def by_columns(values: Any, X: object, name: str, names: Sequence[str] | None = None) -> Any:
    """A vector in the order of X's columns, which ``names`` label if X does not."""
    columns = getattr(X, "columns", None)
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
    labels = _index(values)
    if getattr(values, "columns", None) is not None and np.shape(values)[1] > 1:
        labels = values.columns if np.shape(values)[0] == 1 else None
    order = positions(labels, wanted, name, f"the {axis} of X")
    return values if order is None else np.asarray(values).ravel()[order]


def _index(values: object) -> Sequence[Any] | None:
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
