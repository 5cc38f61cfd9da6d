"""Reading β and variable names, and matching the two."""

import collections
import numbers
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rartheory.errors import InputError
from rartheory.labels import Labelled, require_same_order
from rartheory.models.decimals import DecimalArray, decimal_array
from rartheory.models.frames import axis_labels, axis_names, is_frame, labelled
from rartheory.rationals import decimal_value

Names = tuple[str, ...] | None


def checked_names(names: Iterable[object] | None, own: Names, p: int) -> Names:
    """The names given, which replace Σ's ``own``."""
    if names is None:
        return own
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names is {names!r}; expected a list with a name for each variable")
    listed = tuple(str(name) for name in names)
    if len(listed) != p:
        raise InputError(f"there are {len(listed)} names, but Σ is {p} x {p}")
    require_same_order(listed, own, "Σ")
    return listed


def read_beta(beta: Any, p: int, names: Names) -> tuple[DecimalArray, Names]:
    """β in the order of Σ, and the names, which β's labels supply when Σ has none."""
    if isinstance(beta, Mapping):
        values = [decimal_value(value, f"β[{key!r}]") for key, value in beta.items()]
        return _placed(decimal_array(values, "β"), _keys(list(beta), p, names), p, names), names
    beta = _with_labels(beta)
    entries = decimal_array(beta.values if isinstance(beta, Labelled) else beta, "β")
    shape = entries.floats.shape
    if len(shape) == 2 and 1 in shape:
        entries = entries[:, 0] if shape[1] == 1 else entries[0]
    elif len(shape) != 1:
        raise InputError(f"β has shape {shape}; expected a vector of {p} coefficients")
    labels = _labels(beta, names)
    if labels and names and labels != names:
        return _placed(entries, list(labels), p, names), names
    if len(entries.floats) != p:
        raise InputError(f"β has {len(entries.floats)} entries, but Σ is {p} x {p}")
    if labels and not names and set(labels) == set(map(str, range(p))):
        return _placed(entries, [int(label) for label in labels], p, None), None
    return entries, names or labels


def is_fit(beta: Any) -> bool:
    return isinstance(getattr(beta, "coef", None), np.ndarray) and hasattr(beta, "names")


def _with_labels(beta: Any) -> Any:
    """A frame, a series, a fit or a vector that was read, as `Labelled`; all else as it is."""
    if hasattr(beta, "to_frame"):
        beta = beta.to_frame()
    if is_frame(beta):
        return labelled(beta, width=1)
    # Fits and the reader's vectors belong to higher layers, so they are told by their attributes.
    values = getattr(beta, "coef", getattr(beta, "exact", None))
    if not isinstance(values, np.ndarray) or not hasattr(beta, "names"):
        return beta
    if getattr(beta, "intercept", None) and is_fit(beta):
        warnings.warn("left out the fit's intercept, which is not a variable", stacklevel=4)
    return Labelled(values, beta.names)


def _labels(beta: Any, names: Names) -> Names:
    if not isinstance(beta, Labelled):
        return None
    axis = beta.index if beta.shape[1:] in ((), (1,)) else beta.columns
    # 0, 1, 2, ... are labels after all where they are the variables' names in another order.
    labels = axis_labels(axis)
    return labels if names and set(labels) == set(names) else axis_names(axis)


def _keys(keys: list[Any], p: int, names: Names) -> list[Any]:
    """Whole numbers are indices, unless they can only be names. Both at once is refused."""
    whole = [int(key) for key in keys if isinstance(key, numbers.Integral)]
    if not names or not set(map(str, whole)) <= set(names):
        return keys
    if not all(0 <= key < p for key in whole):
        return [str(key) for key in keys]
    for key in whole:
        if names[key] != str(key):
            raise InputError(
                f"β has an entry for {key}, which may be the variable named '{key}' or the one at "
                f"index {key}, named {names[key]!r}. Give the names as strings"
            )
    return keys


def _placed(entries: DecimalArray, keys: list[Any], p: int, names: Names) -> DecimalArray:
    """Put each entry at the variable its key names; the others are zero."""
    index = {name: j for j, name in enumerate(names or ())}
    counts = collections.Counter(names or ())
    positions: dict[int, None] = {}
    for key in keys:
        if isinstance(key, numbers.Integral) and 0 <= int(key) < p:
            position = int(key)
        elif isinstance(key, str) and counts[key] == 1:
            position = index[key]
        else:
            problem = "names several variables" if counts[key] else "is not a variable"
            raise InputError(f"β has an entry for {key!r}, which {problem} of Σ ({p} x {p})")
        if position in positions:
            raise InputError(f"β has two entries for {key!r}")
        positions[position] = None
    floats, codes = np.zeros(p), None
    floats[list(positions)] = entries.floats
    if entries.codes is not None:
        codes = np.zeros(p, dtype=np.intp)
        codes[list(positions)] = entries.codes
    return DecimalArray(floats, codes, entries.fractions)
