"""Reading X and y."""

from dataclasses import dataclass, replace

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.display import option
from rartheory.io._formats.dispatch import load_table, read_objects
from rartheory.io._formats.objects import choose_object
from rartheory.io._text.cells import counts_from
from rartheory.io.index_columns import index_columns, without_index
from rartheory.io.pairing import paired
from rartheory.io.preparation import encoded_width, prepared
from rartheory.io.responses import design_and_others, separate_response
from rartheory.io.source import FilePath, Options, Source
from rartheory.io.table import Names, NumberTable, SparseTable, find_name, folded


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """The result of `read_data`.

    Attributes
    ----------
    X, y
        The design, with a row for each observation, and the response or None.
    names, response
        The names of the columns, and of y.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.read_data("examples/data/data.csv").names[:3]
    ('dose', 'age', 'weight')
    """

    X: FloatArray
    y: FloatArray | None
    names: Names | None
    response: str | None

    def __repr__(self) -> str:
        return f"Dataset(n={self.X.shape[0]}, p={self.X.shape[1]}, response={self.response!r})"


def read_data(
    path: FilePath,
    response: FilePath | int | None = "y",
    options: Options = None,
    *,
    sparse: bool = False,
) -> Dataset:
    """Read a data set from text, .npy, .npz, .mat, .xlsx, .rds, .rda, Parquet or Feather.

    Parameters
    ----------
    path : path
        The file. Its content tells the format.
    response : str, int, path or None, default "y"
        The name of a column or of another object in the file, a 0-based column number, or a file
        that holds y. With None, every column is a variable. The rows of a separate y are matched to
        those of X by their labels, where both have them.
    options : ReadOptions, optional
        What the file does not say about itself.
    sparse : bool, default False
        Whether an X that the file stores sparse comes as a SciPy array.

    Returns
    -------
    Dataset
        X, y and the names.

    Raises
    ------
    InputError
        If the file is damaged or ambiguous. The message names the setting that settles it.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.read_data("examples/data/data.csv").X.shape
    (60, 6)
    """
    source = replace(Source.of(path, "data", options), keeps_sparse=bool(sparse))
    design, outcome = split_tables(source, None if response is None else str(response), options)
    if outcome is None:
        (design,) = prepared(design)
        return Dataset(_values(design), None, _names(design), None)
    prepared_design, prepared_outcome = prepared(design, outcome)
    return dataset_of(prepared_design, prepared_outcome, str(response), outcome.header)


def dataset_of(
    design: NumberTable, outcome: NumberTable, response: str, header: Names | None
) -> Dataset:
    """``header`` is that of y before it was encoded."""
    name = response if header is None else header[0]
    return Dataset(_values(design), outcome.values[:, 0].copy(), _names(design), name)


def _values(design: NumberTable) -> FloatArray:
    return design.matrix if isinstance(design, SparseTable) else np.ascontiguousarray(design.values)


def read_design(
    source: Source, response: str | int | None, options: Options, beta: NumberTable | None
) -> tuple[FloatArray, Names | None, FloatArray | None]:
    """X, its names, and y if the file has a number for every row of it.

    A column y is the default response unless ``beta`` covers it.
    """
    outcome = None
    if response is not None:
        design, outcome = split_tables(source, str(response), options)
    else:
        design = without_index(load_table(choose_object(source, read_objects(source, "y"))))
        if (column := design.find_column("y")) is not None:
            if beta is not None and _covers_y(beta, design):
                source.note("β has an entry for every column, so 'y' is read as a variable")
            else:
                design, outcome = design.without([column]), design.columns([column])
    (design,) = prepared(design)
    y = None if outcome is None else np.array(outcome.values[:, 0])
    is_whole = y is not None and len(y) == len(design.values) and np.isfinite(y).all()
    return np.ascontiguousarray(design.values), _names(design), y if is_whole else None


def _covers_y(beta: NumberTable, design: NumberTable) -> bool:
    if beta.labels is not None and counts_from(beta.labels) is None:
        return "y" in map(folded, beta.labels)
    return len(beta.values) == encoded_width(design) and not beta.keyed


def split_tables(
    source: Source, response: str | None, options: Options
) -> tuple[NumberTable, NumberTable | None]:
    name, stored, others = design_and_others(source, response, options)
    table = load_table(stored)
    if response is None:
        return without_index(table), None
    if (column := table.find_column(response)) is not None:
        return _split_at(table, column, response)
    design = without_index(table)
    return paired(design, separate_response(design, name, others, response, options))


def _split_at(table: NumberTable, column: int, response: str) -> tuple[NumberTable, NumberTable]:
    index = index_columns(table)
    if column in index and find_name(table.source, response, table.header or ()) is None:
        raise table.source.error(
            f"column {response} holds row labels, not a response; {table.describe_columns()}. "
            f"Give {option('response')} a name, or another number"
        )
    index = [j - (j > column) for j in index if j != column]
    design = without_index(table.without([column]), index)
    return design, replace(table.columns([column]), labels=design.labels)


def _names(design: NumberTable) -> Names | None:
    """pandas' default labels 0, 1, 2, ... say no more than the indices do."""
    return None if design.header is None or counts_from(design.header) == 0 else design.header
