"""Pairing the rows of X with those of a response that is stored apart from it."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product

import numpy as np

from rartheory.arrays import IndexArray
from rartheory.display import option
from rartheory.io._formats.objects import CUSTOMARY_NAMES
from rartheory.io._text.cells import counts_from, is_missing, literal, whole_numbers
from rartheory.io._text.labels import may_identify
from rartheory.io.index_columns import is_index_name
from rartheory.io.source import listed, quoted
from rartheory.io.table import NumberTable, folded
from rartheory.io.vectors import as_column

# Only the first so many shared columns are compared, which keeps wide files quick. It is arbitrary.
_COMPARED_COLUMNS = 20


@dataclass(frozen=True)
class _Key:
    """Cells that could tell the observations apart. ``column`` is set while they are values."""

    name: str
    cells: Sequence[str]
    sure: bool
    column: int | None = None

    @property
    def identities(self) -> set[Hashable]:
        return set(map(identity, set(self.cells)))


def paired(design: NumberTable, outcome: NumberTable) -> tuple[NumberTable, NumberTable]:
    """X and y with the same observation in each row, and without the columns that showed it."""
    if len(outcome.values) == 1:
        outcome = as_column(outcome)
    ours, theirs = list(_keys(design)), list(_keys(outcome))
    pairs = [] if outcome.source.options.index is False else _matching_keys(ours, theirs)
    if pairs:
        design, outcome = _by_keys(design, outcome, pairs)
    else:
        design, outcome = _in_order(design, outcome)
        if outcome.source.options.index is not False and any(k.sure for k in ours + theirs):
            outcome.source.note("it shares no row labels with X, so its rows are taken in order")
    _require_agreement(design, outcome)
    outcome = as_column(outcome)
    name = folded(outcome.header[0]) if outcome.header else ""
    if name in CUSTOMARY_NAMES["response"] and name in map(folded, design.header or ()):
        design.source.note(f"its own column {quoted(name)} is read as a variable")
    return design, outcome


def _keys(table: NumberTable) -> Iterator[_Key]:
    if table.labels is not None:
        row_numbers = not table.labels_name and counts_from(table.labels) is not None
        yield _Key(table.labels_name, table.labels, not row_numbers)
    for name, read in table.set_aside.items():
        if name != table.labels_name:
            yield _Key(name, read(), may_identify(name))
    width = table.values.shape[1]
    for column, name in enumerate(table.header or [""]) if width > 1 else ():
        values, sure = table.values[:, column], may_identify(name)
        is_response = folded(name) in CUSTOMARY_NAMES["response"]
        could_count = (sure or column == 0) and not is_response and not np.any(values % 1 > 0)
        # A column called "case" may well be a variable of 0s and 1s.
        if could_count and not np.isin(values, (0, 1)).all():
            cells = table.column_cells(column)
            if sure or 2 * len(set(cells)) > len(cells):
                yield _Key(name, cells, sure, column)


def _matching_keys(ours: list[_Key], theirs: list[_Key]) -> list[tuple[_Key, _Key]]:
    """The keys that both tables name alike, or else the one pair that holds the same labels."""
    pairs = list(product(ours, theirs))
    alike = [(a, b) for a, b in pairs if folded(a.name) == folded(b.name) and not a.name.isdigit()]
    alike = [(a, b) for a, b in alike if a.name]
    if alike := [(a, b) for a, b in alike if a.sure or b.sure] or [
        (a, b) for a, b in alike if len(set(b.cells)) == len(b.cells) and b.column == 0
    ]:
        return alike

    def related(a: _Key, b: _Key) -> bool:
        if not (a.sure and b.sure) and any(map(_numbers_rows, (a, b))):
            # Any numbering holds such labels, so they count only where they are labels already.
            return a.column is None and a.identities == b.identities
        return 2 * len(a.identities & b.identities) > min(len(a.cells), len(b.cells))

    def doubt(pair: tuple[_Key, _Key]) -> tuple[int, bool]:
        a, b = pair
        return -(a.sure + b.sure), list(a.cells) != list(b.cells)

    pairs.sort(key=doubt)
    if found := [(a, b) for a, b in pairs if (a.sure or b.sure) and related(a, b)]:
        return found[:1]
    # An index that an earlier export left in both files.
    for a, b in pairs:
        if a.name and a.name == b.name and is_index_name(a.name) and a.identities == b.identities:
            return [(a, b)]
    # Labels that do not match are refused, unless one side's are only left-over row numbers.
    for a, b in pairs:
        left_over = [not key.name and whole_numbers(key.cells) is not None for key in (a, b)]
        if a.sure and b.sure and a.column is None and left_over[0] == left_over[1]:
            return [(a, b)]
    return []


def _numbers_rows(key: _Key) -> bool:
    numbers = whole_numbers(key.cells)
    return numbers is not None and max(numbers) <= len(numbers)


def identity(cell: str) -> Hashable:
    """What stays of a label between programs: R writes 100000 as 1e+05, pandas 7 as 7.0."""
    number = literal(cell, ".")
    return folded(cell) if number is None or "/" in number or len(number) > 40 else Decimal(number)


def _by_keys(
    design: NumberTable, outcome: NumberTable, pairs: list[tuple[_Key, _Key]]
) -> tuple[NumberTable, NumberTable]:
    ours, theirs = (list(zip(*(p[side].cells for p in pairs), strict=True)) for side in (0, 1))
    names = [name for a, b in pairs if (name := a.name or b.name)]
    by = listed(names) if names else "their labels"
    design = replace(design, labels=tuple(map(" ".join, ours)))
    outcome = outcome.without([b.column for _, b in pairs if b.column is not None])
    if design.source.options.index is not False:
        values = [a for a, _ in pairs if a.column is not None]
        # A column such as "year" tells the rows apart, and may well be a variable too.
        used = [key for key in values if key.sure or not key.name]
        for key in (key for key in values if key not in used):
            design.source.note(
                f"column {quoted(key.name)} labels the response's rows, and is also read as a "
                f"variable. If it is none, pass {design.source.option('index', 'yes')}"
            )
        design = design.without([key.column for key in used if key.column is not None])
        for key in used:
            design.source.note(
                f"read column {quoted(key.name or '0')} as row labels, as the response has them "
                f"too. To keep it as a variable, pass {design.source.option('index', 'no')}"
            )
    if ours == theirs:
        return design, outcome

    exact = set(ours) == set(theirs)
    rows, places = _places(design, ours, by, exact), _places(outcome, theirs, by, exact)
    shared = [label for label in rows if label in places]
    absences = [
        f"{listed([' '.join(cells[row]) for row in strays])} only in {owner}"
        for own, other, cells, owner in (
            (rows, places, ours, "X"),
            (places, rows, theirs, "the response"),
        )
        if (strays := [row for label, row in own.items() if label not in other])
    ]
    in_order = f"To take the rows in order, pass {outcome.source.option('index', 'no')}"
    if absences and not (shared and design.source.options.drop_incomplete):
        advice = f"To keep those in both, pass {option('drop_incomplete')}" if shared else in_order
        raise outcome.source.error(
            f"its rows do not match those of X by {by}: {'; '.join(absences)}. {advice}"
        )
    if absences:
        design.source.note(f"dropped the rows that are not in both files: {'; '.join(absences)}")
        design = design.rows([rows[label] for label in shared])
    order = [places[label] for label in shared]
    if order != sorted(order):
        outcome.source.note(f"its rows are matched to those of X by {by}. {in_order}")
    return design, outcome.rows(order)


def _places(
    table: NumberTable, labels: list[tuple[str, ...]], by: str, exact: bool
) -> dict[Hashable, int]:
    for row, label in enumerate(labels):
        if all(map(is_missing, label)):
            raise table.source.error(
                f"row {row + 1} has no label, so rows cannot be matched by {by}"
            )
    identities = labels if exact else [tuple(map(identity, label)) for label in labels]
    places: dict[Hashable, int] = {label: row for row, label in enumerate(identities)}
    if len(places) < len(labels):
        repeated, count = Counter[Hashable](identities).most_common(1)[0]
        raise table.source.error(
            f"it lists {quoted(' '.join(labels[places[repeated]]))} {count} times, so rows cannot "
            f"be matched by {by}"
        )
    return places


def _in_order(design: NumberTable, outcome: NumberTable) -> tuple[NumberTable, NumberTable]:
    # Empty rows are missing values if only counting them makes the two files agree.
    lengths = [len(table.values) + len(table.empty_rows) for table in (design, outcome)]
    if design.empty_rows != outcome.empty_rows and lengths[0] == lengths[1]:
        return _with_empty_rows(design), _with_empty_rows(outcome)
    (rows, columns), count = design.values.shape, len(outcome.values)
    if count != rows:
        turned = f". If X has a row per variable, pass {option('transpose')}"
        raise design.source.error(
            f"X has {rows:,} rows, but the response has {count:,} values"
            + (turned if count == columns else "")
        )
    return design, outcome


def _with_empty_rows(table: NumberTable) -> NumberTable:
    origins = np.insert(np.arange(len(table.values)), table.empty_rows, -1)
    spread = table.rows(origins.tolist())

    def complain(row: int, column: int) -> str:
        empty = f"row {row + 1} is a missing value (empty)"
        return empty if origins[row] < 0 else spread.complain(row, column)

    def cells(rows: IndexArray, columns: IndexArray) -> list[str]:
        texts = table.cells(np.maximum(origins[rows], 0), columns)
        return ["" if origins[row] < 0 else text for row, text in zip(rows, texts, strict=True)]

    values = np.where(origins[:, None] < 0, np.nan, spread.values)
    return replace(spread, values=values, labels=None, complain=complain, cells=cells)


def _require_agreement(design: NumberTable, outcome: NumberTable) -> None:
    """A column that both files have betrays rows that are in different orders."""
    if outcome.values.shape[1] == 1:
        return
    columns = {folded(name): column for column, name in enumerate(design.header or ())}
    shared = [(j, name) for j, name in enumerate(outcome.header or ()) if folded(name) in columns]
    for column, name in shared[:_COMPARED_COLUMNS]:
        ours = list(map(identity, design.column_cells(columns[folded(name)])))
        theirs = list(map(identity, outcome.column_cells(column)))
        if ours != theirs and Counter(ours) == Counter(theirs):
            raise outcome.source.error(
                f"its column {quoted(name)} has the values of X's in another order, so the rows "
                "do not correspond. Give both files a column 'id' that tells the rows apart"
            )
