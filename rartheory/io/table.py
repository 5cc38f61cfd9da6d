"""A matrix of numbers with its names, from whichever format."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from rartheory.arrays import FloatArray, IndexArray, as_stored_design
from rartheory.designs import SparseDesign
from rartheory.io import limits
from rartheory.io._text.cells import whole_numbers
from rartheory.io.source import Source, listed, quoted

Names = tuple[str, ...]

EXACT_ROLES = ("cov", "beta")
ROUNDED_WHOLE_NUMBERS = "whole numbers beyond 2^53, which are rounded to the nearest floats"


@dataclass(frozen=True)
class NumberTable:
    """Numbers, with NaN where the file has none, and a way to say what it has there instead."""

    source: Source
    values: FloatArray
    header: Names | None
    labels: Names | None
    complain: Callable[[int, int], str]
    """Locates a cell in the file, and says why it is not a finite number."""
    cells: Callable[[IndexArray, IndexArray], list[str]]
    """The text at each of these rows and columns."""
    exact: NDArray[Any] | None = None
    """The values as `Model` should get them, where ``values`` only approximates them."""
    lines_above: Mapping[str, int] = field(default_factory=dict)
    """The first cell of each title or header line, with the line's number."""
    gaps: frozenset[str] = frozenset({"nan"})
    """For Σ, how the cells without a number are spelt. Cells past a row's end add nothing."""
    keyed: bool = False
    """Whether the labels are a JSON or TOML table's keys, where a number is a 0-based index."""
    levels: Mapping[str, Names] | None = None
    """The columns that are factors, with their levels. None where the format has no types."""
    set_aside: Mapping[str, Callable[[], Sequence[str]]] = field(default_factory=dict)
    """The named columns that were taken out as labels or dropped, which can still match rows."""
    labels_name: str = ""
    empty_rows: tuple[int, ...] = ()
    """For each empty row that was skipped, the number of rows above it."""
    positions: Sequence[int] | None = None
    """Each column's number as the options count it, once columns have been taken out."""
    is_matrix: bool = False
    """Whether the file holds it as one array, and not as text or a data frame."""

    def transposed(self) -> "NumberTable":
        return replace(
            self,
            values=self.values.T,
            header=self.labels,
            labels=self.header,
            complain=lambda row, column: self.complain(column, row),
            cells=lambda rows, columns: self.cells(columns, rows),
            exact=None if self.exact is None else self.exact.T,
            set_aside={},
            labels_name="",
            empty_rows=(),
            positions=None,
        )

    def columns(self, kept: Sequence[int]) -> "NumberTable":
        # A run of columns is a view, which spares a copy of a large matrix.
        run = len(kept) > 0 and list(kept) == list(range(kept[0], kept[0] + len(kept)))
        selection = slice(kept[0], kept[0] + len(kept)) if run else list(kept)
        return replace(
            self,
            values=self.values[:, selection],
            header=None if self.header is None else tuple(self.header[j] for j in kept),
            complain=lambda row, column: self.complain(row, kept[column]),
            cells=lambda rows, columns: self.cells(rows, np.asarray(kept)[columns]),
            exact=None if self.exact is None else self.exact[:, selection],
            positions=kept if self.positions is None else [self.positions[j] for j in kept],
        )

    def rows(self, kept: Sequence[int]) -> "NumberTable":
        def picked(cells: Callable[[], Sequence[str]]) -> Callable[[], Sequence[str]]:
            return lambda: list(map(cells().__getitem__, kept))

        return replace(
            self.transposed().columns(kept).transposed(),
            set_aside={name: picked(cells) for name, cells in self.set_aside.items()},
            labels_name=self.labels_name,
            positions=self.positions,
        )

    def without(self, dropped: Sequence[int]) -> "NumberTable":
        if not dropped:
            return self
        return self.columns(np.delete(np.arange(self.values.shape[1]), dropped).tolist())

    def column_cells(self, column: int) -> list[str]:
        rows = np.arange(len(self.values))
        return [cell.strip() for cell in self.cells(rows, np.full_like(rows, column))]

    def find_column(self, wanted: str) -> int | None:
        """A column by its name, else by its 0-based number; -1 is the last."""
        found = find_name(self.source, wanted, self.header or ())
        width = self.values.shape[1]
        if found is None and whole_numbers([wanted.removeprefix("-")]):
            return int(wanted) % width if -width <= int(wanted) < width else None
        return found

    def describe_columns(self) -> str:
        if self.header is None:
            return f"its {self.values.shape[1]:,} columns have no names, only numbers from 0"
        return f"its columns are {listed(self.header)}"

    def require_numbers(
        self, *, infinite: bool = False, advice: Callable[[int, int], str] | None = None
    ) -> None:
        """Refuse the first cell without a number, with the ``advice`` for its row and column."""
        good = ~np.isnan(self.values) if infinite else np.isfinite(self.values)
        if good.all():
            return
        row, column = map(int, np.unravel_index(np.argmin(good), good.shape))
        message = self.complain(row, column)
        if (others := good.size - int(good.sum()) - 1) > 0:
            message += f"; {others:,} more {'cell is' if others == 1 else 'cells are'} unusable"
        raise self.source.error(message + (advice(row, column) if advice else ""))


class SparseTable(NumberTable):
    """A table of finite numbers whose ``values`` are a `SparseDesign`."""

    @property
    def matrix(self) -> Any:
        return cast(SparseDesign, self.values).matrix

    def transposed(self) -> NumberTable:
        return array_table(self.source, self.matrix.T, self.labels, self.header)

    def columns(self, kept: Sequence[int]) -> NumberTable:
        header = None if self.header is None else [self.header[j] for j in kept]
        return array_table(self.source, self.matrix[:, list(kept)], header, self.labels)

    def require_numbers(
        self, *, infinite: bool = False, advice: Callable[[int, int], str] | None = None
    ) -> None:
        pass


def array_table(
    source: Source,
    array: Any,
    header: Sequence[str] | None = None,
    labels: Sequence[str] | None = None,
) -> NumberTable:
    """A table from a binary format's dense or sparse array. A vector becomes a column."""
    shape = tuple(array.shape)
    if len(shape) > 2:
        raise source.error(f"it has {len(shape)} dimensions {shape}; expected a matrix or a vector")
    if 0 in shape:
        raise source.error(f"it has no entries (shape {shape})")
    is_sparse = hasattr(array, "toarray")
    limits.require_shape(source, *(shape or (1,)), sparse=is_sparse)
    if array.dtype.kind not in "fiub":
        raise source.error(f"it holds values of type {array.dtype}; expected real numbers")
    matrix = array.reshape(shape[0] if shape else 1, -1)
    header, labels = tidy_names(header), tidy_names(labels)
    for names, count in ((header, matrix.shape[1]), (labels, matrix.shape[0])):
        if names is not None and len(names) != count:
            raise source.error(f"it has {len(names):,} names for {count:,} rows or columns")
    if is_sparse:
        stored = matrix.tocsc()
        if source.keeps_sparse and min(matrix.shape) > 1 and np.isfinite(stored.data).all():
            return _sparse_table(source, stored, header, labels)
        # Missing values are found and dropped in a dense table.
        limits.require_shape(source, *matrix.shape)
        matrix = stored.toarray()
    values = np.asarray(matrix, dtype=np.float64)

    def complain(row: int, column: int) -> str:
        place = f"row {row + 1}, column {column + 1}{name_suffix(header, column)}"
        if np.isnan(values[row, column]):
            return f"{place} is a missing value, or not a number"
        return f"{place} is {values[row, column]}; expected a finite number"

    def cells(rows: IndexArray, columns: IndexArray) -> list[str]:
        return list(map(number_cell, matrix[rows, columns].tolist()))

    note_retyping(source, matrix)
    # A float32 0.8 prints as 0.8 only while it is a float32.
    keeps_type = matrix.dtype.kind != "b" and matrix.dtype != np.float64
    exact = matrix if keeps_type and source.role in EXACT_ROLES else None
    return NumberTable(
        source, values, header, labels, complain, cells, exact, levels={}, is_matrix=True
    )


def _sparse_table(
    source: Source, matrix: Any, header: Names | None, labels: Names | None
) -> NumberTable:
    def cells(rows: IndexArray, columns: IndexArray) -> list[str]:
        return list(map(number_cell, values.matrix[rows, columns].tolist()))

    note_retyping(source, matrix.data)
    values: Any = as_stored_design(matrix)
    return SparseTable(source, values, header, labels, lambda *_: "", cells, levels={})


def number_cell(number: object) -> str:
    """A stored number as text, which is empty for a missing one."""
    return "" if number is None or number != number else str(number).removesuffix(".0")


def is_rounded(numbers: NDArray[Any]) -> bool:
    """Whether floats cannot hold all of these whole numbers."""
    if numbers.dtype.kind not in "iu" or numbers.itemsize < 8:
        return False
    large = numbers[np.abs(numbers.astype(np.float64)) >= 2**53].tolist()
    return any(float(number) != number for number in large)


def note_retyping(source: Source, numbers: NDArray[Any]) -> None:
    if numbers.dtype.kind == "b":
        source.note("it holds logical values, which are read as 1 and 0")
    if source.role not in EXACT_ROLES and is_rounded(numbers):
        source.note(f"it holds {ROUNDED_WHOLE_NUMBERS}")


def note_logical(source: Source, header: Sequence[str] | None, columns: Sequence[int]) -> None:
    names = [header[j] if header and j < len(header) else str(j) for j in columns]
    if names := [name for name in names if name not in source.options.drop]:
        source.note(f"read TRUE and FALSE as 1 and 0 in column {listed(names)}")


def name_suffix(names: Sequence[str] | None, position: int) -> str:
    named = names is not None and position < len(names) and names[position]
    return f" ({quoted(names[position])})" if names and named else ""


def tidy_names(names: Sequence[str] | None) -> Names | None:
    """Names without surrounding space, and with accents composed as a keyboard types them."""
    if names is None:
        return None
    stripped = tuple(map(str.strip, map(str, names)))
    if "".join(stripped).isascii():
        return stripped
    return tuple(unicodedata.normalize("NFC", name) for name in stripped)


def folded(name: str) -> str:
    """What stays of a name when its case and spacing differ between two files."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def find_name(source: Source, wanted: str, names: Sequence[str]) -> int | None:
    """The one place of a name, matched exactly or else apart from case."""
    places = [place for place, name in enumerate(names) if name == wanted]
    key = folded(wanted)
    places = places or [place for place, name in enumerate(names) if folded(name) == key]
    if len(places) > 1:
        raise source.error(f"{len(places)} columns or objects are named {quoted(wanted)}")
    return places[0] if places else None
