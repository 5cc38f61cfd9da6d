"""A data set as a fit needs it: with a column of fold labels, and the columns of each factor."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.display import option
from rartheory.io._text.cells import is_missing
from rartheory.io.datasets import Dataset, dataset_of, split_tables
from rartheory.io.pairing import identity
from rartheory.io.preparation import factor_columns, prepared
from rartheory.io.source import FilePath, Options, Source, listed, quoted
from rartheory.io.table import Names, NumberTable, array_table, find_name


class FittingData(NamedTuple):
    dataset: Dataset
    folds: FloatArray | None  # a number for each label
    factors: Mapping[str, Names]  # the 0/1 columns that stand for each encoded factor


def read_fitting_data(
    path: FilePath, response: str, options: Options, folds: str | None
) -> FittingData:
    """`read_data`, keeping a sparse X sparse. The column ``folds`` is no variable."""
    source = replace(Source.of(path, "data", options), keeps_sparse=True)
    design, outcome = split_tables(source, response, options)
    assert outcome is not None
    labels: list[NumberTable] = []
    if folds is not None:
        design, cells = _without_labels(design, outcome, folds)
        labels.append(array_table(source, _numbered(design, folds, cells), [folds]))
    tables = prepared(design, outcome, *labels)
    dataset = dataset_of(tables[0], tables[1], response, outcome.header)
    factors = factor_columns(design, tables[0])
    return FittingData(dataset, tables[2].values[:, 0] if labels else None, factors)


def _without_labels(
    design: NumberTable, outcome: NumberTable, name: str
) -> tuple[NumberTable, Sequence[str]]:
    source = design.source
    if (column := find_name(source, name, design.header or ())) is not None:
        return design.without([column]), design.column_cells(column)
    aside = list(design.set_aside)
    if (place := find_name(source, name, aside)) is not None:
        return design, design.set_aside[aside[place]]()
    if design.labels and find_name(source, name, [design.labels_name]) is not None:
        return design, design.labels
    if find_name(source, name, outcome.header or ()) is not None:
        raise source.error(f"{quoted(name)} is the response, so it cannot give the folds")
    others = f", besides {listed(aside)}" if aside else ""
    raise source.error(
        f"it has no column {quoted(name)} for {option('folds')}; {design.describe_columns()}"
        f"{others}"
    )


def _numbered(design: NumberTable, name: str, cells: Sequence[str]) -> FloatArray:
    """NaN where a label is missing, so that the row goes with the other incomplete ones."""
    numbers: dict[Hashable, int] = {}
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(map(str.strip, cells)):
        # A typed file leaves a missing cell empty. In text, "None" may well be a label.
        is_spelt = design.levels is None and is_missing(cell) and cell.lower() != "none"
        if cell and not is_spelt:
            # Subjects "a" and "A" may differ, whereas 7 and 7.0 do not.
            key = identity(cell)
            values[row] = numbers.setdefault(cell if isinstance(key, str) else key, len(numbers))
        elif not design.source.options.drop_incomplete:
            raise design.source.error(
                f"row {row + 1} of column {quoted(name)} has no label for its fold. To leave such "
                f"rows out, pass {option('drop_incomplete')}"
            )
    if not numbers:
        raise design.source.error(f"column {quoted(name)} is empty, so it cannot give the folds")
    return values
