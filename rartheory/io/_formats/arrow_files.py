"""Parquet and Feather files, as pandas, polars and R's arrow package write them."""

import json
import warnings
from typing import Any

import numpy as np

from rartheory.errors import MissingExtraError
from rartheory.io import limits
from rartheory.io._formats.frames import DATE, FACTOR, Column, frame_table, text_column
from rartheory.io.source import Source
from rartheory.io.table import Table

try:
    import pyarrow as pa
    import pyarrow.feather
    import pyarrow.parquet
except ImportError:
    raise MissingExtraError("Reading Parquet and Feather", "arrow") from None

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def arrow_table(source: Source, content: bytes) -> Table:
    is_parquet = content.startswith(b"PAR1")
    with source.parsed_as(f"a whole {'Parquet' if is_parquet else 'Feather'} file"):
        frame = (_parquet if is_parquet else _feather)(source, content)
        frame.validate(full=True)
        if not frame.num_rows:
            raise source.error("it has no rows")
        pandas = json.loads((frame.schema.metadata or {}).get(b"pandas", "{}"))
        about = {column.get("field_name"): column for column in pandas.get("columns", ())}
        columns = [
            _column(field, values, about.get(field.name, {}).get("pandas_type") == "categorical")
            for field, values in zip(frame.schema, frame.columns, strict=True)
        ]
        index = _index(source, pandas.get("index_columns", []), columns, frame.num_rows)
        columns = [c for c in columns if c.name not in pandas.get("index_columns", ())]
        return frame_table(source, frame.num_rows, columns, index)


def _parquet(source: Source, content: bytes) -> Any:
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
    about = file.metadata
    limits.require_shape(source, about.num_rows, about.num_columns)
    declared = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
    limits.require_expansion(source, declared, limits.expansion_limit(len(content)))
    return file.read(use_threads=False)


def _feather(source: Source, content: bytes) -> Any:
    if content.startswith(b"FEA1"):  # Version 1, which has no compression.
        with warnings.catch_warnings(action="ignore"):
            return pyarrow.feather.read_table(pa.BufferReader(content), use_threads=False)
    file = pa.ipc.open_file(
        pa.BufferReader(content), options=pa.ipc.IpcReadOptions(use_threads=False)
    )
    batches, rows, size = [], 0, 0
    for number in range(file.num_record_batches):
        batches.append(batch := file.get_batch(number))
        limits.require_shape(source, rows := rows + batch.num_rows, batch.num_columns)
        limits.require_expansion(
            source, size := size + batch.nbytes, limits.expansion_limit(len(content))
        )
    return pa.Table.from_batches(batches, file.schema)


def _index(source: Source, described: list[Any], columns: list[Column], rows: int) -> list[Column]:
    """pandas' index, which is either some of the columns or a range."""
    index = []
    for level in described:
        if isinstance(level, str):
            for column in (column for column in columns if column.name == level):
                name = "" if level.startswith("__index_level_") else level
                index.append(Column(name, words=column.cells(rows)))
                if name and source.role == "data":
                    source.note(f"read its index {name!r} as row labels, not as a variable")
        elif len(span := range(level["start"], level["stop"], level["step"])) == rows:
            counts_observations = (
                source.role in ("data", "response") and not source.options.transpose
            )
            if counts_observations or span != range(rows):
                index.append(Column(str(level.get("name") or ""), words=list(map(str, span))))
    return index


def _column(field: Any, values: Any, categorical: bool) -> Column:
    name, kind, types = field.name, field.type, pa.types
    # An extension type, such as pandas' periods, stores numbers that do not mean themselves.
    extension = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    if extension := getattr(kind, "extension_name", extension):
        return Column(name, kind=f"of type {extension}")
    if types.is_dictionary(kind):
        levels = [word for part in values.chunks for word in _words(part.dictionary)]
        return Column(name, kind=FACTOR, words=_words(values), levels=list(dict.fromkeys(levels)))
    if categorical:  # Parquet stores categories that are numbers as plain numbers.
        levels = _words(values.drop_null().unique().sort())
        return Column(name, kind=FACTOR, words=_words(values), levels=levels)
    if types.is_floating(kind) or types.is_integer(kind) or types.is_boolean(kind):
        return Column(name, _numbers(values))
    if types.is_decimal(kind):
        decimals = [np.nan if value is None else value for value in values.to_pylist()]
        return Column(name, np.array(decimals, dtype=object))
    if types.is_duration(kind):
        seconds = _numbers(values.cast(pa.int64())) / _TICKS_PER_SECOND[kind.unit]
        return Column(name, seconds, remark="durations, which are read in seconds")
    if types.is_null(kind):
        return Column(name, np.full(len(values), np.nan))
    if types.is_timestamp(kind) or types.is_date(kind) or types.is_time(kind):
        plain = values.cast(pa.timestamp(kind.unit)) if types.is_timestamp(kind) else values
        return Column(
            name, kind=DATE, words=list(map(_without_zero_time, _words(plain.cast(pa.string()))))
        )
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
        return text_column(name, _words(values))
    return Column(name, kind=f"of type {kind}")


def _numbers(values: Any) -> Any:
    """The values in their own type, which `to_numpy` gives up where some are null."""
    if not values.null_count:
        return values.to_numpy()
    present = values.drop_null().to_numpy()
    numbers = np.ma.array(np.zeros(len(values), present.dtype), mask=True)
    numbers[values.is_valid().to_numpy()] = present
    return numbers


def _words(values: Any) -> list[str]:
    return ["" if value is None else str(value) for value in values.to_pylist()]


def _without_zero_time(moment: str) -> str:
    """A moment as CSV files spell it, so that it can match a label there."""
    whole, _, fraction = moment.partition(".")
    return moment if fraction.strip("0") else whole.removesuffix(" 00:00:00")
