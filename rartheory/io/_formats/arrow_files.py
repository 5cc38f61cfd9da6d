"""Parquet and Feather files, as pandas, polars and R's arrow package write them."""

import json
from functools import cache, partial
from typing import Any

import numpy as np

from rartheory.errors import MissingExtraError
from rartheory.io import limits
from rartheory.io._formats.frames import DATE, FACTOR, Column, frame_table, text_column
from rartheory.io.source import Source
from rartheory.io.table import NumberTable

try:
    import pyarrow as pa

    from rartheory.io._formats.arrow_storage import ArrowFile, is_text, open_arrow, text_bytes
except ImportError:
    raise MissingExtraError("Reading Parquet and Feather", "arrow") from None

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def arrow_table(source: Source, content: bytes) -> NumberTable:
    is_parquet = content.startswith(b"PAR1")
    kind = f"a whole {'Parquet' if is_parquet else 'Feather'} file"
    with source.parsed_as(kind):
        file = open_arrow(content)
        limits.require_shape(source, file.rows, len(file.schema))
        if not file.rows:
            raise source.error("it has no rows")
        pandas = json.loads((file.schema.metadata or {}).get(b"pandas", "{}"))
        reader = _Reader(source, kind, file, pandas, limits.expansion_limit(len(content)))
        columns = reader.columns()
        index = _index(source, pandas.get("index_columns", []), columns, file.rows)
        columns = [c for c in columns if c.name not in pandas.get("index_columns", ())]
        return frame_table(source, file.rows, columns, index)


class _Reader:
    """Reads the columns that can be of use, as long as they stay within the limit together."""

    def __init__(
        self, source: Source, kind: str, file: ArrowFile, pandas: dict[str, Any], limit: int
    ) -> None:
        self._source = source
        self._kind = kind
        self._file = file
        self._fields = list(file.schema)
        self._index = pandas.get("index_columns", ())
        self._categorical = {
            column.get("field_name")
            for column in pandas.get("columns", ())
            if column.get("pandas_type") == "categorical"
        }
        self._limit = limit
        self._spent = file.shared_bytes

    def columns(self) -> list[Column]:
        options = self._source.options
        # Once the table is turned, what is dropped is a row of the file.
        dropped = () if options.transpose and self._source.role == "data" else options.drop
        columns: dict[int, Column] = {}
        numeric, textual = [], []
        for position, field in enumerate(self._fields):
            if kind := _unread_kind(field):
                columns[position] = Column(field.name, kind=kind)
            elif field.name in dropped and field.name not in self._index:
                unread = cache(partial(self._alone, position))
                columns[position] = Column(field.name, kind="dropped", unread=unread)
            elif is_text(field.type):
                textual.append(position)
            else:
                numeric.append(position)
        self._spent += sum(map(self._fixed_bytes, numeric))
        limits.require_expansion(self._source, self._spent, self._limit)
        for position, values in zip(numeric, self._file.read(numeric), strict=True):
            columns[position] = self._converted(position, values)
        columns |= self._within_limit(textual)
        return [columns[position] for position in sorted(columns)]

    def _fixed_bytes(self, position: int) -> int:
        """What a column takes at least, as far as the file's metadata tell."""
        kind = self._fields[position].type
        width = 0 if is_text(kind) or pa.types.is_null(kind) else kind.bit_width
        return max(self._file.stored_bytes(position), self._file.rows * width // 8)

    def _alone(self, position: int) -> Column:
        with self._source.parsed_as(self._kind):
            return self._within_limit([position])[position]

    def _within_limit(self, positions: list[int]) -> dict[int, Column]:
        """Columns one by one. That one is past the limit matters only where it is used."""
        affordable = {}
        for position in positions:
            if self._spent + (size := self._fixed_bytes(position)) <= self._limit:
                affordable[position] = size
                self._spent += size
        pieces = self._file.pieces(list(affordable), self._limit - self._spent)
        columns = {}
        for (position, size), chunks in zip(affordable.items(), pieces, strict=True):
            kept, length = [], 0
            for chunk in chunks:
                kept.append(chunk)
                length += text_bytes(chunk)
                if self._spent + length - size > self._limit:
                    break
            else:
                self._spent += max(length - size, 0)
                columns[position] = self._converted(position, pa.chunked_array(kept))
        return {p: columns[p] if p in columns else self._too_large(p) for p in positions}

    def _too_large(self, position: int) -> Column:
        name = self._fields[position].name
        if name in self._index:
            raise self._source.error(f"its index {limits.too_expanded(self._limit)}")
        return Column(name, kind=f"too large: the file {limits.too_expanded(self._limit)}")

    def _converted(self, position: int, values: Any) -> Column:
        values.validate(full=True)
        field = self._fields[position]
        return _column(field, values, field.name in self._categorical)


def _unread_kind(field: Any) -> str:
    """What a column is, if its type alone shows that it holds neither numbers nor words."""
    # An extension type, such as pandas' periods, stores numbers that do not mean themselves.
    extension = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    if extension := getattr(field.type, "extension_name", extension):
        return f"of type {extension}"
    types = pa.types
    readable = (
        *(types.is_floating, types.is_integer, types.is_boolean, types.is_decimal, types.is_null),
        *(types.is_duration, types.is_timestamp, types.is_date, types.is_time),
        *(types.is_dictionary, is_text),
    )
    return "" if any(is_kind(field.type) for is_kind in readable) else f"of type {field.type}"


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
    if types.is_dictionary(kind):
        levels = [word for part in values.chunks for word in _words(part.dictionary)]
        return Column(name, kind=FACTOR, words=_words(values), levels=list(dict.fromkeys(levels)))
    if categorical and not is_text(kind):  # Parquet stores such categories as plain numbers.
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
    return text_column(name, _words(values))


def _numbers(values: Any) -> Any:
    """The values in their own type, which `to_numpy` gives up where some are null."""
    if not values.null_count:
        return values.to_numpy()
    present = values.drop_null().to_numpy()
    numbers = np.ma.array(np.zeros(len(values), present.dtype), mask=True)
    numbers[values.is_valid().to_numpy()] = present
    return numbers


def _words(values: Any) -> list[str]:
    if isinstance(values, pa.ChunkedArray):
        return [word for chunk in values.chunks for word in _words(chunk)]
    if pa.types.is_dictionary(values.type):
        levels = _words(values.dictionary)
        return ["" if code is None else levels[code] for code in values.indices.to_pylist()]
    return ["" if value is None else str(value) for value in values.to_pylist()]


def _without_zero_time(moment: str) -> str:
    """A moment as CSV files spell it, so that it can match a label there."""
    whole, _, fraction = moment.partition(".")
    return moment if fraction.strip("0") else whole.removesuffix(" 00:00:00")
