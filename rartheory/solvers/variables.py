"""Variables that a caller lists by name or by index."""

import difflib
import numbers
from collections.abc import Iterable, Sequence

import numpy as np

from rartheory.arrays import IndexArray, IndicesLike, as_indices
from rartheory.errors import InputError
from rartheory.warning import warn_caller

VariablesLike = IndicesLike | Iterable[str | int] | str | int
"""An argument: one variable or several, each by its name or its 0-based index."""


def as_variables(
    given: VariablesLike, name: str, p: int, names: Sequence[str] | None
) -> IndexArray:
    """Distinct indices, in increasing order. A whole number is always an index."""
    items = _listed(given)
    if not all(isinstance(item, str) or _is_index(item) for item in items):
        raise InputError(f"{name} must be a list of 0-based column indices, or of columns' names")
    indices = [_index_of(item, name, names) if isinstance(item, str) else item for item in items]
    # Clipping keeps a huge number out of range, where NumPy could not hold it.
    bound = np.iinfo(np.intp).max
    return as_indices([min(max(int(j), -bound), bound) for j in indices], name, p)


def as_kept(
    keep: VariablesLike | None, p: int, names: Sequence[str] | None, room: int
) -> IndexArray:
    """The variables of ``keep``. As many as ``room`` would fit any y exactly."""
    items = [] if keep is None else _listed(keep)
    kept = as_variables(items, "keep", p, names)
    for index in filter(_is_index, items):
        if names and str(index) in names and names[index] != str(index):
            warn_caller(
                f"keep lists {index}, which is read as an index and means the column "
                f"{names[index]!r}. For the column that is labelled {index}, give '{index}'"
            )
    if kept.size >= max(room, 1):
        raise InputError(
            f"keep lists {kept.size:,} variables, which leaves no degree of freedom for the "
            f"others; these rows allow at most {max(room - 1, 0):,}"
        )
    return kept


def _listed(given: VariablesLike) -> list:
    if hasattr(given, "__array__"):
        return np.atleast_1d(np.asarray(given)).tolist()
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _is_index(item: object) -> bool:
    return isinstance(item, numbers.Integral) and not isinstance(item, bool)


def _index_of(wanted: str, name: str, names: Sequence[str] | None) -> int:
    start = f"{name} lists {str(wanted)[:40]!r}"
    if names is None:
        raise InputError(f"{start}, but the columns of X have no names; give 0-based indices")
    places = [j for j, other in enumerate(names) if other == wanted]
    if len(places) > 1:
        raise InputError(f"{start}, which names the columns {places}; give the index of one")
    if not places:
        close = difflib.get_close_matches(wanted, names, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"{start}, which is no variable's name{hint}")
    return places[0]
