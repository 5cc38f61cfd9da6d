"""Reading X and y."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.display import option
from rartheory.io._formats.dispatch import load_table, read_objects, read_table
from rartheory.io._formats.objects import Stored, choose_object, find_object, last_part
from rartheory.io._text.cells import counts_from, whole_numbers
from rartheory.io.source import FilePath, Options, Source, listed, quoted
from rartheory.io.table import Names, Table, folded
from rartheory.io.vectors import aligned, as_column


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A design X with a row per observation, its column names, and the response y with its name."""

    X: FloatArray
    y: FloatArray | None
    names: Names | None
    response: str | None

    def __repr__(self) -> str:
        return f"Dataset(n={len(self.X)}, p={self.X.shape[1]}, response={self.response!r})"


def read_data(
    path: FilePath, response: FilePath | int | None = "y", options: Options = None
) -> Dataset:
    """Read a data set from text, .npy, .npz, .mat, .xlsx, .rds or .rda.

    ``response`` is the name of a column or of another object in the file, a 0-based column
    number, or the path of a file that holds y. With None, every column is a variable.
    """
    source = Source.of(path, "data", options)
    design, outcome = _split(source, None if response is None else str(response), options)
    if outcome is None:
        return Dataset(_matrix(design), None, _names(design), None)
    outcome.require_numbers()
    name = str(response) if outcome.header is None else outcome.header[0]
    return Dataset(_matrix(design), outcome.values[:, 0].copy(), _names(design), name)


def read_design(
    source: Source, response: str | int | None, options: Options, beta: Table
) -> tuple[FloatArray, Names | None]:
    """X alone, and its names. A column y is the default response unless ``beta`` covers it."""
    if response is not None:
        design, _ = _split(source, str(response), options)
        return _matrix(design), _names(design)
    design = load_table(source, choose_object(source, read_objects(source, "y")))
    column = design.find_column("y")
    if beta.labels is None or counts_from(beta.labels) is not None:
        covered = len(beta.values) == design.values.shape[1] and not beta.keyed
    else:
        covered = "y" in map(folded, beta.labels)
    if column is not None and covered:
        source.note("β has an entry for every column, so 'y' is read as a variable")
    elif column is not None:
        design = design.without([column])
    return _matrix(design), _names(design)


def _split(source: Source, response: str | None, options: Options) -> tuple[Table, Table | None]:
    objects = read_objects(source, response)
    stored = choose_object(source, objects)
    table = load_table(source, stored)
    if response is None:
        return table, None
    if (column := table.find_column(response)) is None:
        return table, _separate_response(source, table, response, objects, stored, options)
    return table.without([column]), table.columns([column])


def _matrix(design: Table) -> FloatArray:
    if design.values.shape[1] == 0:
        raise design.source.error("it has no column besides the response")
    design.require_numbers()
    return np.ascontiguousarray(design.values)


def _names(design: Table) -> Names | None:
    """pandas' default labels 0, 1, 2, ... say no more than the indices do."""
    return None if design.header is None or counts_from(design.header) == 0 else design.header


def _separate_response(
    source: Source,
    design: Table,
    response: str,
    objects: Mapping[str, Stored],
    stored: Stored,
    options: Options,
) -> Table:
    """y from another object of the same file, or from a file of its own."""
    name = next(name for name, other in objects.items() if other is stored)
    others = {other: value for other, value in objects.items() if other != name}
    sibling = name.removesuffix(last_part(name)) + response
    found = sibling if sibling in others else find_object(source, response, others)
    if found is not None:
        outcome = others[found].load()
    elif os.path.isfile(response):
        outcome = read_table(Source.of(response, "response", options))
    else:
        message = f"it has no response {quoted(response)}; {design.describe_columns()}"
        if others:
            message += f", and its other objects are {listed(list(others))}"
        if design.labels is not None and response in design.labels:
            raise source.error(f"{message}. A row has that name: pass {option('transpose')}")
        raise source.error(
            f"{message}. Give {option('response')} a name, a column number "
            "(0 is the first, -1 the last) or a file"
        )

    outcome = as_column(outcome)
    rows, columns = design.values.shape
    if len(outcome.values) != rows:
        turned = f". If X has a row per variable, pass {option('transpose')}"
        raise source.error(
            f"X has {rows:,} rows, but the response has {len(outcome.values):,} values"
            + (turned if len(outcome.values) == columns else "")
        )
    # Row numbers say nothing of which observation a row is, unless both files carry the same ones.
    if design.labels is None or outcome.labels is None or design.labels == outcome.labels:
        return outcome
    numbered = whole_numbers(design.labels) is not None or whole_numbers(outcome.labels) is not None
    if numbered and set(design.labels) != set(outcome.labels):
        return outcome
    order = np.argsort(aligned(outcome.source, outcome.labels, design.labels, "the rows of X"))
    return outcome.rows(order.tolist())
