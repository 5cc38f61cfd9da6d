"""Vectors and matrices in JSON: lists, lists of rows, and objects of name-value pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rartheory.io._formats.named_arrays import note_unused_names
from rartheory.io._formats.objects import Stored
from rartheory.io._text.cells import complaint
from rartheory.io._text.grid import Row, Sheet, parse_grid
from rartheory.io.documents import parse_json
from rartheory.io.source import Source, quoted
from rartheory.io.table import EXACT_ROLES, NumberTable, tidy_names


def json_objects(source: Source, text: bytes) -> dict[str, Stored]:
    """The lists of a document, or the document itself if it is a list or name-value pairs."""
    document = parse_json(source, text)
    if isinstance(document, list) or not any(map(_is_container, document.values())):
        return {"": Stored(source, None, partial(json_table, value=document))}
    names = document.get("names")
    objects = {}
    for key, value in document.items():
        if key != "names" and _is_container(value):
            part = replace(source, part=key)
            intercept = document.get("intercept") if key == "coef" else None
            shape = (len(value), len(value[0])) if _is_matrix(value) else (len(value),)
            read = partial(json_table, value=value, names=names, intercept=intercept)
            objects[key] = Stored(part, shape, read)
    return objects


def json_table(source: Source, value: Any, names: Any = None, intercept: Any = None) -> NumberTable:
    """A table whose layout is known, since JSON has no titles, headers or decimal commas."""
    labels: Sequence[Any] | None = list(value) if isinstance(value, dict) else None
    entries = list(value.values()) if isinstance(value, dict) else list(value)
    matrix = _is_matrix(entries)
    rows = entries if matrix else [[entry] for entry in entries]
    header = None
    if isinstance(names, list) and rows and source.role != "response":
        if matrix and len(names) == len(rows[0]):
            header = names
        elif not matrix and labels is None and len(names) == len(rows):
            labels = names
        elif labels is None:
            note_unused_names(source, len(names))
    if value == {}:
        rows, labels = [[0]], ["0"]  # Pairs leave out zeros, so none at all is a zero vector.
    if not rows or not all(rows):
        raise source.error("it has an empty list")
    if intercept not in (None, 0, "0.0") and not matrix:
        labels = [*(labels or range(len(rows))), "(Intercept)"]
        rows = [*rows, [intercept]]
    if len(lengths := {len(row) for row in rows}) > 1 and source.role != "cov":
        raise source.error(f"its rows have from {min(lengths)} to {max(lengths)} entries")

    def cells() -> Iterator[Row]:
        return (Row(number, list(map(_cell, row))) for number, row in enumerate(rows))

    def complain(row: int, column: int) -> str:
        place = f"entry [{row}][{column}]" if matrix else f"entry [{row}]"
        if labels is not None and not matrix:
            place = f"entry {quoted(str(labels[row]))}"
        return complaint(place, _cell(rows[row][column]) if column < len(rows[row]) else "", ".")

    grid = parse_grid(source, Sheet(cells, ".", "entry"))
    if header is not None and len(header) != grid.values.shape[1]:
        header = None
    exact = grid.exact(0, 0) if source.role in EXACT_ROLES else None
    if grid.truth_values:
        source.note("it holds true or false, which are read as 1 and 0")
    keyed = isinstance(value, dict)
    return NumberTable(
        source,
        grid.values,
        tidy_names(header),
        tidy_names(labels),
        complain,
        grid.cells,
        exact,
        keyed=keyed,
        gaps=grid.gaps(0, ()),
    )


def _cell(value: Any) -> str:
    # A comma in a JSON string is no thousands separator: "1,234" must not pass as a number.
    text = "null" if value is None else str(value)
    return f'"{text}"' if "," in text else text


def _is_container(value: Any) -> bool:
    return isinstance(value, list | dict)


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, list) for v in value)
