"""Reading β, coefficients or weights, and aligning them with the variables."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray
from rartheory.errors import InputError
from rartheory.io._formats.dispatch import read_table
from rartheory.io._formats.objects import CUSTOMARY_NAMES
from rartheory.io._text.cells import counts_from, whole_numbers
from rartheory.io._text.labels import may_identify
from rartheory.io.source import FilePath, Options, Source, listed, quoted
from rartheory.io.table import Names, NumberTable, folded, tidy_names

_INTERCEPTS = ("(intercept)", "intercept", "const", "_cons")
# Only the first so many are searched for names, which keeps a wide file quick. It is arbitrary.
_SEARCHED_COLUMNS = 20
_NUMBERED = re.compile(r"(\D{0,20})(\d{1,9})\]?", re.ASCII)


@dataclass(frozen=True, eq=False)
class Vector:
    """The result of `read_vector`.

    Attributes
    ----------
    values : ndarray
        One number for each variable, in their order.
    exact : ndarray
        For β, the values with a fraction wherever a float would not print as the file's number.
    names : tuple of str or None
        The variables' names, if they have any.
    intercept : float or None
        The entry named ``(Intercept)``, which is no part of the values.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.read_vector("examples/data/beta.csv").names[0]
    'dose'
    """

    values: FloatArray
    exact: NDArray[Any]
    names: Names | None
    intercept: float | None


def read_vector(
    path: FilePath,
    what: str = "beta",
    length: int | None = None,
    names: Sequence[str] | None = None,
    options: Options = None,
) -> Vector:
    """Read one number for each variable: a row, a column, or name-value pairs.

    Parameters
    ----------
    path : path
        The file.
    what : {"beta", "coef", "weights"}
        What it holds. β and coefficients that are given by name may leave out their zeros.
    length : int, optional
        The number of entries that it must have.
    names : sequence of str, optional
        Named entries are put in this order.
    options : ReadOptions, optional
        What the file does not say about itself.

    Returns
    -------
    Vector
        The values and their names.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.read_vector("examples/data/beta.csv").values
    array([3., 1., 0., 0., 0., 0.])
    """
    if what not in ("beta", "coef", "weights"):
        raise InputError(f"what is {what!r}; expected 'beta', 'coef' or 'weights'")
    return vector_from(read_table(Source.of(path, what, options)), length, names)


def vector_from(table: NumberTable, length: int | None, names: Sequence[str] | None) -> Vector:
    source, table, names = table.source, as_column(table, names), tidy_names(names)
    table.require_numbers(infinite=source.role == "weights")
    table, intercept = _without_intercept(table, names)
    if names is not None and table.labels is not None:
        table = _with_header_checked(table, table.labels, names)
    count, labels = len(table.values), table.labels
    stands_alone = length is None
    if length is None:
        length = count if names is None else len(names)

    places = _places(table, labels, length, names, stands_alone) if labels else None
    if places is None and count != length:
        message = f"it has {count:,} values, but there are {length:,} variables"
        if count == length + 1:
            message += (
                f". If the first is a column label, pass {source.option('header', 'yes')}; "
                "an intercept must be named (Intercept)"
            )
        raise source.error(message)
    if count < length and source.role == "weights":
        absent = sorted(set(range(length)) - set(places or ()))
        shown = listed([names[j] if names else str(j) for j in absent])
        raise source.error(f"it gives no weight for {shown}")
    if count < length and not table.keyed:
        source.note(f"it lists {count:,} of {length:,} variables; the others are read as 0")

    def spread(column: NDArray[Any]) -> NDArray[Any]:
        full = np.zeros(length, dtype=column.dtype)
        full[slice(None) if places is None else places] = column[:, 0]
        return full

    if names is None and labels and count == length:
        ordered = labels if places is None else tuple(labels[k] for k in np.argsort(places))
        names = None if counts_from(ordered) is not None else ordered
    values = spread(table.values)
    return Vector(values, values if table.exact is None else spread(table.exact), names, intercept)


def as_column(table: NumberTable, names: Sequence[str] | None = None) -> NumberTable:
    """The table's one vector. Another of its columns may name the entries, as ``names`` do."""
    rows, columns = table.values.shape
    source = table.source
    customary = CUSTOMARY_NAMES.get(source.role, ())
    if source.role in ("beta", "coef"):
        customary = CUSTOMARY_NAMES["beta"] + CUSTOMARY_NAMES["coef"]
    if rows == 1 and columns == 1 and table.labels is None and table.header is not None:
        # The one name is the variable's, unless it is the vector's.
        generic = folded(table.header[0]) in (*customary, "x", "v1", "value", "0")
        return table if generic else table.transposed()
    if columns == 1:
        return table
    if rows == 1:
        return table.transposed()
    picks_column = source.part is None or source.object_is_column
    asked = source.options.object if picks_column else None
    named = [j for j, name in enumerate(table.header or ()) if folded(name) in customary]
    if asked is not None and (found := table.find_column(asked)) is not None:
        named = [found]
    labels = None if source.role == "response" else _label_column(table, named, names)
    if labels is not None:
        table = replace(table, labels=tidy_names(table.column_cells(labels)))
        named = named or ([1 - labels] if columns == 2 else [])
    if len(named) == 1:
        others = [n for j, n in enumerate(table.header or ()) if j not in (named[0], labels)]
        if table.header and others:
            source.note(f"read column {quoted(table.header[named[0]])}, and not {listed(others)}")
        return table.columns(named)
    pick = f"name it {customary[0]!r}"
    if picks_column:
        pick = f"pass {source.option('object', 'COLUMN')}"
    raise source.error(
        f"it has {rows:,} rows and {columns:,} columns of numbers; expected one row, one column, "
        f"or name-value pairs ({table.describe_columns()}). To pick a column, {pick} or leave "
        f"the others out with {source.option('drop', 'COLUMN')}"
    )


def _label_column(table: NumberTable, taken: list[int], names: Sequence[str] | None) -> int | None:
    """A column that says which variable a row is for, where the layout found none."""
    if table.labels is not None and whole_numbers(table.labels) is None:
        return None
    known = set(map(folded, names or ()))
    for column in range(min(table.values.shape[1], _SEARCHED_COLUMNS)):
        name, values = table.header[column] if table.header else "", table.values[:, column]
        if column in taken or table.source.options.index is False or np.any(values % 1 > 0):
            continue
        identifies = may_identify(name) or folded(name) in ("variable", "term", "feature")
        if identifies or (
            np.isnan(values).all() and known & set(map(folded, table.column_cells(column)))
        ):
            return column
    return None


def _aligned(source: Source, labels: Sequence[str], names: Sequence[str]) -> list[int]:
    """Each label's place among ``names``, matched exactly or else apart from case and spacing."""
    if tuple(labels) == tuple(names):
        return list(range(len(names)))
    if not set(labels) <= set(names):
        shown = dict(zip(map(folded, labels), labels, strict=True))
        labels, known = list(map(folded, labels)), list(map(folded, names))
        if unknown := [shown[label] for label in sorted(set(labels) - set(known))]:
            raise source.error(
                f"it names {listed(unknown)}, which the variables do not have; "
                f"they are {listed(names)}"
            )
        names = known
    _require_distinct(source, labels)
    counts = Counter(names)
    if repeated := [label for label in labels if counts[label] > 1]:
        raise source.error(f"{quoted(repeated[0])} is the name of more than one of the variables")
    place = {name: position for position, name in enumerate(names)}
    return [place[label] for label in labels]


def _require_distinct(source: Source, labels: Sequence[str]) -> None:
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise source.error(f"it lists {quoted(label)} {count} times")


def _with_header_checked(table: NumberTable, labels: Names, names: Names) -> NumberTable:
    """Only the variables' names tell a first name-value pair from a header."""
    known = set(map(folded, names))
    unlisted = known - set(map(folded, labels))
    for first_cell, line in table.lines_above.items():
        if folded(first_cell) in unlisted - {""}:
            raise table.source.error(f"line {line} names {quoted(first_cell)} but gives no number")
    # pandas heads a nameless Series with its index's name and a 0.
    zero_first = len(labels) > 1 and table.values[0, 0] == 0 and table.header is None
    if zero_first and folded(labels[0]) not in known and not whole_numbers(labels[:1]):
        table.source.note(f"read {quoted(labels[0])}, which is no variable, and its 0 as a heading")
        return table.rows(range(1, len(labels)))
    return table


def _without_intercept(table: NumberTable, names: Names | None) -> tuple[NumberTable, float | None]:
    labels = table.labels or ()
    found = [k for k, label in enumerate(labels) if label.lower() in _INTERCEPTS]
    variables = set(map(folded, names or ())) if found else set()
    found = [k for k in found if folded(labels[k]) not in variables]
    if not found:
        return table, None
    if len(found) > 1:
        raise table.source.error("it has more than one intercept")
    if table.source.role != "coef" and table.values[found[0], 0] != 0:
        table.source.note(f"left out {quoted(labels[found[0]])}, which is not a variable")
    rest = table.rows([k for k in range(len(labels)) if k != found[0]])
    return rest, float(table.values[found[0], 0])


def _places(
    table: NumberTable, labels: Names, length: int, names: Names | None, stands_alone: bool
) -> list[int] | None:
    """The variable that each label stands for; None where the file's order is all there is."""
    source, by_number = table.source, whole_numbers(labels) is not None
    counting = counts_from(labels) is not None and not table.keyed
    if names is not None and set(labels) <= set(names) and not (counting and len(labels) < length):
        return _aligned(source, labels, names)
    if counting:
        return None
    # Where the variables are named by numbers, other numbers are a mismatch and not positions.
    numbers_are_names = names is not None and not table.keyed and whole_numbers(names) is not None
    if names is not None and (not by_number or (numbers_are_names and set(labels) & set(names))):
        return _aligned(source, labels, names)

    _require_distinct(source, labels)
    matches = [_NUMBERED.fullmatch(label) for label in labels]
    if all(matches) and len({match[1] for match in matches if match}) == 1:
        numbers = [int(match[2]) for match in matches if match]
        bases = [b for b in (0, 1) if b <= min(numbers) and max(numbers) < length + b]
        if table.keyed and by_number:
            if 0 not in bases:
                raise source.error(f"it lists index {max(numbers)}; indices run 0 to {length - 1}")
            bases = [0]
        distinct = len(set(numbers)) == len(numbers)
        if len(bases) == 1 and distinct and (by_number or len(numbers) == length):
            return [number - bases[0] for number in numbers]
        if by_number and len(bases) == 2:
            raise source.error(
                "its positions could count from 0 or from 1. List position 0 too, even if its "
                "value is 0, or give every variable"
            )
    if by_number and names is not None:
        return _aligned(source, labels, names)
    if len(labels) < length:
        raise source.error(
            f"it names {listed(labels)}, but the {length:,} variables have no names to match"
        )
    if len(labels) == length and length > 1 and not stands_alone:
        source.note("the variables have no names to match, so its entries are taken in its order")
    return None
