"""Arrays whose variables are named by a list beside them, as in .npz and .mat files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rartheory.io import limits
from rartheory.io._formats.objects import Stored, container, last_part
from rartheory.io.source import Source, quoted
from rartheory.io.table import NumberTable, array_table

NAME_LISTS = ("names", "columns", "colnames", "feature_names", "varnames")


@dataclass(frozen=True)
class StoredArray:
    """An array of numbers, which is expanded only if it is chosen."""

    shape: tuple[int, ...]
    read: Callable[[Source], Any]

    @classmethod
    def of(cls, array: Any) -> "StoredArray":
        return cls(tuple(array.shape), lambda _: array)


@dataclass(frozen=True)
class NameList:
    """Names, which are expanded only if there are as many as an array needs."""

    count: int
    read: Callable[[], Sequence[str] | None]
    """Gives None if they turn out not to be text."""
    characters: int = 0
    """Their total length, as far as it is known without reading them."""


def is_name_list(name: str) -> bool:
    return last_part(name) in NAME_LISTS


def named_arrays(
    source: Source, arrays: Mapping[str, StoredArray], lists: Mapping[str, NameList]
) -> dict[str, Stored]:
    """Each array as an object, with the nearest of the file's lists of names that fits it."""
    # A struct with a matrix keeps its names to itself. One without, such as `info`, lends them.
    owners = {
        container(name)
        for name, array in arrays.items()
        if sum(side > 1 for side in array.shape) > 1
    }

    def read(name: str, reader: Source) -> NumberTable:
        table = array_table(reader, arrays[name].read(reader))
        if not lists or reader.role == "response":
            return table
        around = [key for key in lists if name.startswith(container(key))]
        around.sort(key=lambda key: -len(container(key)))
        lent = [key for key in lists if key not in around and container(key) not in owners]
        if not around + lent:
            reader.note(f"{quoted(next(iter(lists)))} belongs to another struct, so it is not used")
            return table
        return _named(table, [lists[key] for key in around + lent])

    return {
        name: Stored(replace(source, part=name), array.shape, partial(read, name))
        for name, array in arrays.items()
    }


def _named(table: NumberTable, lists: Sequence[NameList]) -> NumberTable:
    source = table.source
    if source.holds_vector and table.values.shape[1] > 1:
        table = table.transposed()
    by_rows = source.holds_vector or (source.role == "data" and source.options.transpose)
    for offered in lists:
        limits.require_names(source, offered.count, offered.characters)
        if offered.count == table.values.shape[0 if by_rows else 1] and (names := offered.read()):
            return replace(table, labels=(*names,)) if by_rows else replace(table, header=(*names,))
    note_unused_names(source, lists[0].count)
    return table


def note_unused_names(source: Source, count: int) -> None:
    source.note(f"the file's {count:,} names do not fit it, so they are not used")
