"""One view of the frames and series of pandas, polars and pyarrow, with cures in their own words.

A library is used only if the caller has imported it. narwhals is not used, since it refuses
repeated names and record batches, which are fitted, and a cure must be spelled for each library.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rartheory.errors import InputError

_LAZY = (
    ("polars", "LazyFrame", "collect"),
    ("pyarrow", "RecordBatchReader", "read_all"),
    ("pyarrow.dataset", "Dataset", "to_table"),
    ("dask.dataframe", "DataFrame", "compute"),
)
_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
# pyarrow has no encoder, and a line that adds more columns than this is too long to read.
_MOST_LEVELS_SPELLED = 5


class Kind(Enum):
    """What a column's type says of its values."""

    REAL = auto()  # Booleans too.
    WHOLE = auto()
    CATEGORY = auto()
    DURATION = auto()
    DATE = auto()
    CELLS = auto()  # Text, decimals or objects: each cell has to be looked at.
    OTHER = auto()


class Frame(ABC):
    """A frame, or a series as its only column. ``name`` is what the cures call it."""

    def __init__(self, table: Any, name: str, is_series: bool) -> None:
        self.table = table
        self.name = name
        self.is_series = is_series

    @property
    def labels(self) -> Sequence[Any]:
        return self.table.columns

    @property
    def index(self) -> Sequence[Any] | None:
        """The rows' labels."""
        return None

    @property
    def index_names(self) -> list[str]:
        """The names of those that are stored as columns."""
        return []

    @abstractmethod
    def kinds(self) -> list[Kind]: ...

    @abstractmethod
    def floats(self, j: int | None = None) -> NDArray[np.float64]:
        """A matrix of column j, or of all, with NaN where a value is missing."""

    @abstractmethod
    def seconds(self, j: int) -> NDArray[np.float64]:
        """A column of durations."""

    @abstractmethod
    def cells(self, j: int) -> list[Any]:
        """A column's values, with None where one is missing."""

    def sparse(self) -> Any:
        """A SciPy matrix, if every column is sparse."""
        return None

    def column_code(self, j: int) -> str:
        return self.name if self.is_series else f"{self.name}[{self.labels[j]!r}]"

    def comparing_code(self, j: int, level: Any) -> str:
        return f"{self.column_code(j)} == {level!r}"

    @abstractmethod
    def dropping_code(self, j: int) -> str: ...

    @abstractmethod
    def encoding_code(self, j: int, levels: Sequence[Any]) -> str: ...

    @abstractmethod
    def casting_code(self, j: int) -> str: ...

    @abstractmethod
    def complete_rows_code(self, j: int) -> str:
        """For a frame called ``data`` that holds both X and y."""


class _Pandas(Frame):
    @property
    def index(self) -> Sequence[Any] | None:
        return self.table.index

    def kinds(self) -> list[Kind]:
        types = self.table.dtypes.tolist()
        known = {dtype: self._kind(dtype) for dtype in set(types)}
        return [known[dtype] for dtype in types]

    @staticmethod
    def _kind(dtype: Any) -> Kind:
        if dtype.name == "category" or dtype.name.startswith("dictionary"):
            return Kind.CATEGORY
        if dtype.kind in "fb":
            # A long double holds more than a float does.
            return Kind.REAL if getattr(dtype, "itemsize", 0) <= 8 else Kind.CELLS
        kinds = {"i": Kind.WHOLE, "u": Kind.WHOLE, "m": Kind.DURATION, "M": Kind.DATE}
        return kinds.get(dtype.kind, Kind.CELLS)

    def floats(self, j: int | None = None) -> NDArray[np.float64]:
        if j is not None:
            return self.table.iloc[:, j].to_numpy(np.float64, na_value=np.nan)[:, None]
        if all(isinstance(dtype, np.dtype) for dtype in set(self.table.dtypes)):
            return self.table.to_numpy(np.float64)  # Without `na_value` it need not copy.
        return self.table.astype(np.float64).to_numpy()

    def seconds(self, j: int) -> NDArray[np.float64]:
        return self.table.iloc[:, j].dt.total_seconds().to_numpy(np.float64, na_value=np.nan)

    def cells(self, j: int) -> list[Any]:
        column = self.table.iloc[:, j]
        pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
        return [None if is_missing else cell for cell, is_missing in pairs]

    def sparse(self) -> Any:
        fills = (getattr(dtype, "fill_value", None) for dtype in self.table.dtypes)
        if self.table.size and all(np.isscalar(fill) and fill == 0 for fill in fills):
            return self.table.sparse.to_coo()
        return None

    def column_code(self, j: int) -> str:
        return self.name if self.is_series else f"{self.name}[{self._label(j)!r}]"

    def dropping_code(self, j: int) -> str:
        return f"{self.name}.drop(columns=[{self._label(j)!r}])"

    def encoding_code(self, j: int, levels: Sequence[Any]) -> str:
        return f"pandas.get_dummies({self.name}, columns=[{self._label(j)!r}], drop_first=True)"

    def casting_code(self, j: int) -> str:
        types = "float" if self.is_series else f"{{{self._label(j)!r}: float}}"
        return f"{self.name}.astype({types})"

    def complete_rows_code(self, j: int) -> str:
        if self.table.iloc[:, j].isna().any():
            return "data.dropna()"
        # In a nullable column, pandas may not count NaN as missing.
        return f"data[{self.column_code(j)}.astype(float).notna()]"

    def _label(self, j: int) -> Any:
        """As Python writes it: NumPy's integers print with their type."""
        return self.table.columns.tolist()[j]


class _PandasCategorical(_Pandas):
    """The values of a categorical series, without its labels."""

    @property
    def index(self) -> None:
        return None


class _Polars(Frame):
    def kinds(self) -> list[Kind]:
        return list(map(self._kind, self.table.dtypes))

    @staticmethod
    def _kind(dtype: Any) -> Kind:
        if dtype.is_integer():
            return Kind.WHOLE
        if dtype.is_numeric():  # polars itself gives NumPy its decimals as floats.
            return Kind.REAL
        import polars as pl

        if dtype in (pl.Boolean, pl.Null):
            return Kind.REAL
        if dtype in (pl.Categorical, pl.Enum):
            return Kind.CATEGORY
        if dtype.is_temporal():
            return Kind.DURATION if dtype == pl.Duration else Kind.DATE
        return Kind.CELLS if dtype in (pl.String, pl.Object) else Kind.OTHER

    def floats(self, j: int | None = None) -> NDArray[np.float64]:
        part = self.table if j is None else self.table.to_series(j).to_frame()
        if all(dtype.is_float() for dtype in part.dtypes):
            return part.to_numpy().astype(np.float64, copy=False)  # Casting many columns is slow.
        return part.cast(float).to_numpy()

    def seconds(self, j: int) -> NDArray[np.float64]:
        column = self.table.to_series(j)
        ticks = column.to_physical().cast(float).to_numpy()
        return ticks / _TICKS_PER_SECOND[column.dtype.time_unit]

    def cells(self, j: int) -> list[Any]:
        return self.table.to_series(j).to_list()

    def dropping_code(self, j: int) -> str:
        return f"{self.name}.drop({self.labels[j]!r})"

    def encoding_code(self, j: int, levels: Sequence[Any]) -> str:
        return f"{self.name}.to_dummies({self.labels[j]!r}, drop_first=True)"

    def casting_code(self, j: int) -> str:
        # Without the step through text, a category would become its code.
        cast = f"{self.column_code(j)}.cast(str).cast(float)"
        return cast if self.is_series else f"{self.name}.with_columns({cast})"

    def complete_rows_code(self, j: int) -> str:
        return "data.fill_nan(None).drop_nulls()"


class _Arrow(Frame):
    """A table that came from pandas may hold its index as columns, which are no variables."""

    def __init__(self, table: Any, name: str, is_series: bool) -> None:
        import json

        self._whole = table
        about = json.loads((table.schema.metadata or {}).get(b"pandas", "{}"))
        names = table.schema.names
        # A range is described rather than stored, and says nothing once the rows have been sorted.
        self._levels = [level for level in about.get("index_columns", ()) if level in names]
        if len(self._levels) == len(names):
            self._levels = []
        self._places = [j for j, label in enumerate(names) if label not in self._levels]
        super().__init__(table.select(self._places) if self._levels else table, name, is_series)

    @cached_property
    def labels(self) -> Sequence[Any]:
        return self.table.schema.names

    @property
    def index(self) -> Sequence[Any] | None:
        levels = [self._whole[level].to_pylist() for level in self._levels]
        if len(levels) > 1:
            return list(zip(*levels, strict=True))
        return levels[0] if levels else None

    @property
    def index_names(self) -> list[str]:
        return [level for level in self._levels if not level.startswith("__index_level_")]

    def kinds(self) -> list[Kind]:
        return list(map(self._kind, self.table.schema))

    @staticmethod
    def _kind(field: Any) -> Kind:
        from pyarrow import types

        dtype = field.type
        # An extension type, such as pandas' periods, stores numbers that do not mean themselves.
        if b"ARROW:extension:name" in (field.metadata or {}):
            return Kind.OTHER
        if types.is_floating(dtype) or types.is_boolean(dtype) or types.is_null(dtype):
            return Kind.REAL
        if types.is_integer(dtype):
            return Kind.WHOLE
        if types.is_dictionary(dtype):
            return Kind.CATEGORY
        if types.is_temporal(dtype):
            return Kind.DURATION if types.is_duration(dtype) else Kind.DATE
        is_text = str(dtype) in ("string", "large_string", "string_view")
        return Kind.CELLS if is_text or types.is_decimal(dtype) else Kind.OTHER

    def floats(self, j: int | None = None) -> NDArray[np.float64]:
        columns = self.table.columns if j is None else [self.table.column(j)]
        matrix = np.empty((len(columns), len(self.table)))
        for row, column in zip(matrix, columns, strict=True):
            row[:] = np.asarray(column)
        return matrix.T

    def seconds(self, j: int) -> NDArray[np.float64]:
        column = self.table.column(j)
        return np.asarray(column.cast("int64")) / _TICKS_PER_SECOND[column.type.unit]

    def cells(self, j: int) -> list[Any]:
        return self.table.column(j).to_pylist()

    def comparing_code(self, j: int, level: Any) -> str:
        return f"pyarrow.compute.equal({self.column_code(j)}, {level!r})"

    def dropping_code(self, j: int) -> str:
        return f"{self.name}.drop_columns([{self.labels[j]!r}])"

    def encoding_code(self, j: int, levels: Sequence[Any]) -> str:
        label = self.labels[j]
        if len(levels) > _MOST_LEVELS_SPELLED:
            frame = f"{self.name}.to_pandas()"
            return f"pandas.get_dummies({frame}, columns=[{label!r}], drop_first=True)"
        return self.dropping_code(j) + "".join(
            f".append_column({f'{label}_{level}'!r}, {self.comparing_code(j, level)})"
            for level in levels[1:]
        )

    def casting_code(self, j: int) -> str:
        cast = f"{self.column_code(j)}.cast('float64')"
        if self.is_series:
            return cast
        return f"{self.name}.set_column({self._places[j]}, {self.labels[j]!r}, {cast})"

    def complete_rows_code(self, j: int) -> str:
        if self.table.column(j).null_count:
            return "data.drop_null()"
        return f"data.filter(pyarrow.compute.is_finite({self.column_code(j)}))"


def as_frame(values: Any, name: str) -> Frame | None:
    """None for anything that is no frame or series of these libraries."""
    if isinstance(values, np.ndarray):
        return None
    if _is(values, "pandas", "DataFrame"):
        return _Pandas(values, name, is_series=False)
    if _is(values, "pandas", "Series"):
        return _Pandas(values.to_frame(), name, is_series=True)
    if _is(values, "pandas", "Categorical"):
        table = sys.modules["pandas"].DataFrame({name: values})
        return _PandasCategorical(table, name, is_series=True)
    if _is(values, "polars", "DataFrame"):
        return _Polars(values, name, is_series=False)
    # A series of arrays is a matrix to NumPy.
    if _is(values, "polars", "Series") and not values.dtype.is_nested():
        return _Polars(values.to_frame(), name, is_series=True)
    if _is(values, "pyarrow", "Table"):
        return _Arrow(values, name, is_series=False)
    if _is(values, "pyarrow", "RecordBatch"):
        return _Arrow(sys.modules["pyarrow"].Table.from_batches([values]), name, is_series=False)
    if _is(values, "pyarrow", "Array", "ChunkedArray"):
        return _Arrow(sys.modules["pyarrow"].table({name: values}), name, is_series=True)
    for library, kind, method in _LAZY:
        # Running the query once for X and once for y could give their rows in different orders.
        if _is(values, library, kind):
            raise InputError(
                f"{name} is a lazy {kind}, which holds no values yet; pass `{name}.{method}()`. "
                "If X and y come from one query, run it once and take both from its result"
            )
    return None


def _is(values: object, library: str, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return any(isinstance(values, getattr(module, kind, ())) for kind in kinds)
