"""From tables to X and y: incomplete rows dropped and factors encoded on request, and said."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rartheory.display import option
from rartheory.io import limits
from rartheory.io._formats.frames import sorted_levels
from rartheory.io._text.cells import counts_from, is_missing, is_number
from rartheory.io._text.labels import FEWEST_COUNTED_ROWS, may_identify
from rartheory.io.index_columns import counts_rows, is_index_name
from rartheory.io.source import ROLES, listed, quoted
from rartheory.io.table import Names, NumberTable, SparseTable, tidy_names


def prepared(design: NumberTable, *outcome: NumberTable) -> tuple[NumberTable, ...]:
    """X, and y if given, with a finite number in every cell."""
    if design.values.shape[1] == 0:
        raise design.source.error("it has no column besides the response")
    tables, options = (design, *outcome), design.source.options
    if options.drop_incomplete:
        tables = _complete_rows(tables)
    if options.encode_factors:
        tables = (_encoded(tables[0]), *map(_encoded_response, tables[1:]))
    for table in reversed(tables):
        _require_numbers(table, is_design=table is tables[0])
    _note_identifiers(tables[0])
    _note_first_column(tables[0])
    _note_totals(tables[0])
    return tables


def encoded_width(design: NumberTable) -> int:
    """The number of columns that `prepared` gives, unless a level goes with a dropped row."""
    factors = _factors(design) if design.source.options.encode_factors else {}
    return design.values.shape[1] + sum(len(levels) - 2 for levels, _ in factors.values())


def factor_columns(design: NumberTable, encoded: NumberTable) -> dict[str, Names]:
    """Each factor of a table, and the columns that stand for it once that is `prepared`."""
    if design.header is None or encoded.header == design.header:
        return {}
    new = set(encoded.header or ()) - set(design.header)
    spelt = {
        design.header[column]: [design.header[column] + level for level in levels]
        for column, (levels, _) in _factors(design).items()
    }
    return {name: tuple(filter(new.__contains__, columns)) for name, columns in spelt.items()}


def _name(table: NumberTable, column: int) -> str:
    return (table.header[column] if table.header else "") or _number(table, column)


def _number(table: NumberTable, column: int) -> str:
    return str(column if table.positions is None else table.positions[column])


def _is_missing(table: NumberTable, cell: str, worded: bool) -> bool:
    if table.levels is not None:
        return not cell.strip()
    # Among words, "None" is a category, as in None, Mild, Severe.
    return is_missing(cell) and not (worded and cell.strip().lower() == "none")


def _missing(table: NumberTable) -> NDArray[np.bool_]:
    """The cells that are missing, which a cell such as "<0.1" is not."""
    if isinstance(table, SparseTable):
        return np.zeros((len(table.values), 1), dtype=bool)
    missing = np.isnan(table.values)
    rows, columns = np.nonzero(missing)
    cells = list(zip(columns.tolist(), table.cells(rows, columns), strict=True))
    numberless = set(np.flatnonzero(missing.all(axis=0)).tolist())
    worded = {j for j, cell in cells if j in numberless and not is_missing(cell)}
    missing[rows, columns] = [_is_missing(table, cell, j in worded) for j, cell in cells]
    return missing


def _complete_rows(tables: tuple[NumberTable, ...]) -> tuple[NumberTable, ...]:
    design, masks = tables[0], list(map(_missing, tables))
    incomplete = np.any([mask.any(axis=1) for mask in masks], axis=0)
    counts: Counter[str] = Counter()
    for table, mask in zip(tables, masks, strict=True):
        if mask.all(axis=0).any():
            _require_numbers(table.columns([int(mask.all(axis=0).argmax())]), table is design)
        for column in np.flatnonzero(mask.any(axis=0)).tolist():
            named = table is design or table.header
            counts[_name(table, column) if named else "the response"] += int(mask[:, column].sum())
    if not counts:
        return tables
    where = ", ".join(f"{count:,} in {quoted(name)}" for name, count in counts.most_common(5))
    where += ", …" * (len(counts) > 5)
    if incomplete.all():
        raise design.source.error(f"every row has a missing value ({where}), so none would be left")
    rows = np.flatnonzero(incomplete).tolist()
    shown = ", ".join(str(row + 1) for row in rows[:8]) + ", …" * (len(rows) > 8)
    if design.labels is not None and counts_from(design.labels) is None:
        shown = listed([design.labels[row] for row in rows])
    design.source.note(
        f"dropped {len(rows):,} of {len(incomplete):,} rows for missing values ({where}): "
        f"{'row' if len(rows) == 1 else 'rows'} {shown}"
    )
    return tuple(table.rows(np.flatnonzero(~incomplete).tolist()) for table in tables)


def _factors(table: NumberTable) -> dict[int, tuple[Names, Names]]:
    """Each column of categories: the levels that occur, and its cells, empty where missing."""
    factors: dict[int, tuple[Names, Names]] = {}
    if isinstance(table, SparseTable):
        return factors
    for column in np.flatnonzero(np.isnan(table.values).all(axis=0)).tolist():
        cells = tidy_names(table.column_cells(column)) or ()
        cells = tuple("" if _is_missing(table, cell, worded=True) else cell for cell in cells)
        present = set(cells) - {""}
        if table.levels is None:
            known: Sequence[str] = () if any(map(is_number, present)) else sorted_levels(cells)
        else:
            known = table.levels.get(table.header[column] if table.header else "", ())
        if present and present <= set(known):
            factors[column] = (
                tuple(level for level in dict.fromkeys(known) if level in present),
                cells,
            )
    return factors


def _encoded(table: NumberTable) -> NumberTable:
    """Treatment coding, with the columns named and ordered as R's model.matrix has them."""
    source, factors = table.source, _factors(table)
    if not factors:
        return table
    rows, width = table.values.shape
    for column, (levels, cells) in factors.items():
        if len(levels) == rows > 2:
            raise source.error(
                f"column {quoted(_name(table, column))} differs in every row, so it is no "
                f"factor{_drop_advice(table, column)}"
            )
        if "" in cells:
            raise source.error(
                f"row {cells.index('') + 1} of column {quoted(_name(table, column))} is a "
                f"missing value. To leave such rows out, pass {option('drop_incomplete')}"
            )
    counts = [len(factors[j][0]) - 1 if j in factors else 1 for j in range(width)]
    limits.require_shape(source, rows, sum(counts))
    if not sum(counts):
        raise source.error(f"column {quoted(_name(table, 0))} has only one level")
    wide = table.columns(np.repeat(np.arange(width), counts).tolist())
    values, starts = wide.values.copy(), np.cumsum([0, *counts])
    header = [_name(wide, column) for column in range(sum(counts))]
    for column, ((baseline, *others), cells) in factors.items():
        name, span = _name(table, column), slice(starts[column], starts[column + 1])
        values[:, span] = np.array(cells)[:, None] == np.array(others, dtype=str)
        header[span] = [name + level for level in others]
        source.note(
            f"encoded {quoted(name)} as 0/1 in {listed(header[span])}, with {quoted(baseline)} "
            "as the baseline"
            if others
            else f"left out {quoted(name)}, whose only level is {quoted(baseline)}"
        )
    before = Counter(table.header or ())
    if clashes := [name for name, count in Counter(header).items() if count > max(before[name], 1)]:
        raise source.error(f"encoding gives two columns the name {quoted(clashes[0])}; rename one")
    return replace(wide, values=values, header=tuple(header) if table.header else None)


def _encoded_response(outcome: NumberTable) -> NumberTable:
    for levels, _ in _factors(outcome).values():
        if len(levels) != 2:
            raise outcome.source.error(
                f"the response has the levels {listed(levels)}; only two can be encoded"
            )
    return _encoded(outcome)


def _require_numbers(table: NumberTable, is_design: bool) -> None:
    def advice(row: int, column: int) -> str:
        alone = table.columns([column])
        missing, text = _missing(alone)[:, 0], ""
        if missing.all():
            text = ". The whole column is empty"
        elif factor := _factors(alone).get(0):
            if len(factor[0]) < len(missing) if is_design else len(factor[0]) == 2:
                text = f". To encode it as 0/1, pass {option('encode_factors')}"
        elif missing[row]:
            return f". To leave such rows out, pass {option('drop_incomplete')}"
        unusable = not np.isfinite(alone.values).any()
        return text + (_drop_advice(table, column) if unusable and is_design else "")

    table.require_numbers(advice=advice)


def _drop_advice(table: NumberTable, column: int) -> str:
    name = _name(table, column)
    # Any other name would not survive quoting, or would not pick this column alone.
    typable = re.fullmatch(r"[^'\\]{1,40}", name) and name.isprintable()
    if not typable or name.partition("=")[0] in ROLES or (table.header or ()).count(name) > 1:
        name = _number(table, column)
    return f". To leave that column out, pass {option('drop', quoted(name))}"


def _note_identifiers(design: NumberTable) -> None:
    if design.header is None or design.source.options.index is False or len(design.values) < 3:
        return
    top = design.matrix[:3].toarray() if isinstance(design, SparseTable) else design.values[:3]
    whole = np.flatnonzero((top % 1 == 0).all(axis=0)).tolist()
    for column in (j for j in whole if may_identify(design.header[j])):
        values = design.values[:, column]
        if not np.any(values % 1) and len(np.unique(values)) == len(values):
            design.source.note(
                f"column {quoted(design.header[column])} looks like an identifier, but is read "
                f"as a variable{_drop_advice(design, column)}"
            )


def _note_totals(design: NumberTable) -> None:
    if design.labels and re.match(r"(?i)(grand )?totals?\b", design.labels[-1]):
        design.source.note(
            f"its last row, {quoted(design.labels[-1])}, is read as an observation. If it sums the "
            "others, delete it"
        )


def _could_be_row_numbers(design: NumberTable) -> bool:
    values = design.values[:, 0]
    is_whole = not np.any(values % 1) and not counts_rows(design, 0)
    return is_whole and len(np.unique(values)) == len(values) >= FEWEST_COUNTED_ROWS


def _note_first_column(design: NumberTable) -> None:
    """It may be an index that no name gives away."""
    header = design.header
    if header is None or isinstance(design, SparseTable) or may_identify(header[0]):
        return
    is_text = design.levels is None  # Its layout has spoken of a column that counts.
    if not is_text and len(design.values) >= FEWEST_COUNTED_ROWS and counts_rows(design, 0):
        doubt = "counts the rows"
    elif is_index_name(header[0]) and not design.is_matrix and all(header[1:]):
        doubt = "has no name of its own"
    elif header[0] == "X" and _could_be_row_numbers(design):
        doubt = "may hold the row names that R's read.csv calls so"
    else:
        return
    if design.source.options.index is not False:
        design.source.note(
            f"column {quoted(_name(design, 0))} {doubt}, and is read as a variable"
            + _drop_advice(design, 0)
        )
