"""Parquet and Feather files column by column, with each column's size known before it is read."""

import abc
import struct
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.feather
import pyarrow.parquet

# Footer.dictionaries. This and those below are fields' numbers in Arrow's File.fbs and Message.fbs.
_FOOTER_DICTIONARIES = 2
_FOOTER_BATCHES = 3  # Footer.recordBatches
_MESSAGE_HEADER = 2  # Message.header
_DICTIONARY_DATA = 1  # DictionaryBatch.data
_BATCH_ROWS = 0  # RecordBatch.length
_BATCH_BUFFERS = 2  # RecordBatch.buffers
_BATCH_COMPRESSION = 3  # RecordBatch.compression
_BATCH_VIEW_BUFFERS = 4  # RecordBatch.variadicBufferCounts
_TRAILER_BYTES = 10  # The footer's length, and "ARROW1".
_FEWEST_BATCH_ROWS = 32  # With fewer, a long column of ordinary text would take minutes.


class ArrowFile(abc.ABC):
    schema: Any
    rows: int
    shared_bytes = 0
    """What is expanded whichever columns are read."""

    @abc.abstractmethod
    def stored_bytes(self, position: int) -> int:
        """A column's size when it is decompressed. Text that repeats is stored only once."""

    @abc.abstractmethod
    def read(self, positions: Sequence[int]) -> list[Any]:
        """These columns, which are in increasing order, as chunked arrays."""

    def pieces(self, positions: Sequence[int], room: int) -> Iterator[Iterable[Any]]:
        """Each column as arrays, none of which takes much more than its stored size or ``room``."""
        return (column.chunks for column in self.read(positions))


def open_arrow(content: bytes) -> ArrowFile:
    if content.startswith(b"PAR1"):
        return _Parquet(content)
    return _OldFeather(content) if content.startswith(b"FEA1") else _Feather(content)


def is_text(kind: Any) -> bool:
    """Whether a type holds strings or bytes of any length, by themselves or in a dictionary."""
    types = pa.types
    if types.is_dictionary(kind):
        return is_text(kind.value_type) or _is_binary(kind.value_type)
    return types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind)


def text_bytes(chunk: Any) -> int:
    """The length of an array's text when each row has its own copy."""
    if not is_text(chunk.type):
        return 0
    chunk.validate()
    if not pa.types.is_dictionary(chunk.type):
        return int(_lengths(chunk).sum())
    return int(_lengths(chunk.dictionary)[chunk.indices.drop_null().to_numpy()].sum())


def _is_binary(kind: Any) -> bool:
    return pa.types.is_binary(kind) or pa.types.is_large_binary(kind)


def _is_view(kind: Any) -> bool:
    return pa.types.is_string_view(kind) or pa.types.is_binary_view(kind)


def _lengths(strings: Any) -> Any:
    if not len(strings):
        return np.zeros(0, dtype=np.int64)
    if _is_view(strings.type):
        # pyarrow cannot measure views. Each is four numbers, of which the first is its length.
        views = np.frombuffer(strings.buffers()[1], np.int32, 4 * (strings.offset + len(strings)))
        return views[4 * strings.offset :: 4].clip(0).astype(np.int64)
    return pyarrow.compute.binary_length(strings).fill_null(0).to_numpy().astype(np.int64)


class _Parquet(ArrowFile):
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        self.schema = self._file.schema_arrow
        self._names = self.schema.names
        about = self._file.metadata
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
        self.rows = sum(group.num_rows for group in groups)
        self._sizes: Counter[str] = Counter()
        self._prefixed = set()  # Columns in the delta encodings, which give no dictionary.
        for group in groups:
            for chunk in map(group.column, range(about.num_columns)):
                self._sizes[chunk.path_in_schema] += chunk.total_uncompressed_size
                if any(encoding.endswith("BYTE_ARRAY") for encoding in chunk.encodings):
                    self._prefixed.add(chunk.path_in_schema)

    def stored_bytes(self, position: int) -> int:
        return self._sizes[self._names[position]]

    def read(self, positions: Sequence[int]) -> list[Any]:
        # `ParquetFile.read` picks columns by name, and names may repeat.
        reader = self._file.reader
        return [reader.read_column(position) for position in positions]

    def pieces(self, positions: Sequence[int], room: int) -> Iterator[Iterable[Any]]:
        if not positions:
            return
        texts = {self._names[j] for j in positions if is_text(self.schema.field(j).type)}
        # A dictionary keeps text that repeats small. It is asked for by name.
        counts = Counter(self._names)
        compact = {name for name in texts - self._prefixed if counts[name] == 1}
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(self._content), metadata=self._file.metadata, read_dictionary=[*compact]
        )
        for position in positions:
            name = self._names[position]
            if name in compact or name not in texts:
                yield file.reader.read_column(position).chunks
            else:
                yield self._batches(position, room)

    def _batches(self, position: int, room: int) -> Iterator[Any]:
        name = self._names[position]
        # No string is longer than its column's stored size.
        rows = max(room // max(self._sizes[name], 1), _FEWEST_BATCH_ROWS)
        place = self._names[:position].count(name)
        for batch in self._file.iter_batches(min(rows, self.rows), columns=[name]):
            yield batch.column(place)


class _OldFeather(ArrowFile):
    """Version 1, which has no compression."""

    def __init__(self, content: bytes) -> None:
        with warnings.catch_warnings(action="ignore"):
            self._table = pyarrow.feather.read_table(pa.BufferReader(content), use_threads=False)
        self.schema = self._table.schema
        self.rows = self._table.num_rows

    def stored_bytes(self, position: int) -> int:
        return 0

    def read(self, positions: Sequence[int]) -> list[Any]:
        return list(map(self._table.column, positions))


class _Feather(ArrowFile):
    """pyarrow tells a batch's size only once it is inflated, so its metadata are read here."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.schema = pa.ipc.open_file(pa.BufferReader(content)).schema
        end = len(content) - _TRAILER_BYTES
        footer = _Flatbuffer.at(content, end - struct.unpack_from("<i", content, end)[0])
        for header, body in self._messages(footer, _FOOTER_DICTIONARIES):
            self.shared_bytes += sum(self._buffer_sizes(header.table(_DICTIONARY_DATA), body))
        self.rows = 0
        self._sizes = [0] * len(self.schema)
        kinds = self.schema.types
        for batch, body in self._messages(footer, _FOOTER_BATCHES):
            self.rows += batch.number(_BATCH_ROWS)
            sizes = self._buffer_sizes(batch, body)
            view_buffers = (count for (count,) in batch.structs(_BATCH_VIEW_BUFFERS, "<q"))
            start = 0
            for position, kind in enumerate(kinds):
                stop = start + _buffer_count(kind, view_buffers)
                self._sizes[position] += sum(sizes[start:stop])
                start = stop

    def stored_bytes(self, position: int) -> int:
        return self._sizes[position]

    def read(self, positions: Sequence[int]) -> list[Any]:
        if not positions:
            return []  # To pyarrow, no fields mean all of them.
        options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=list(positions))
        return pa.ipc.open_file(pa.BufferReader(self._content), options=options).read_all().columns

    def _messages(self, footer: "_Flatbuffer", field: int) -> Iterator[tuple["_Flatbuffer", int]]:
        """Each message's header, and where its body starts."""
        for start, length, _ in footer.structs(field, "<qi4xq"):
            prefix = 8 if self._content.startswith(b"\xff" * 4, start) else 4
            yield (
                _Flatbuffer.at(self._content, start + prefix).table(_MESSAGE_HEADER),
                start + length,
            )

    def _buffer_sizes(self, batch: "_Flatbuffer", body: int) -> list[int]:
        """A compressed buffer starts with its true length, or with -1 if it was left as it is."""
        is_compressed = batch.has(_BATCH_COMPRESSION)
        return [
            max(length, struct.unpack_from("<q", self._content, body + start)[0])
            if is_compressed and length
            else length
            for start, length in batch.structs(_BATCH_BUFFERS, "<qq")
        ]


def _buffer_count(kind: Any, view_buffers: Iterator[int]) -> int:
    """How many buffers a batch has for a column of this type."""
    kind = getattr(kind, "storage_type", kind)
    if _is_view(kind):
        return 2 + next(view_buffers, 0)
    types = pa.types
    lacks_bitmap = types.is_null(kind) or types.is_union(kind) or types.is_run_end_encoded(kind)
    children = (_buffer_count(kind.field(k).type, view_buffers) for k in range(kind.num_fields))
    return kind.num_buffers - lacks_bitmap + sum(children)


class _Flatbuffer:
    """A table of the FlatBuffers format, in which Arrow writes its metadata."""

    def __init__(self, content: bytes, start: int) -> None:
        self._content = content
        self._start = start

    @classmethod
    def at(cls, content: bytes, pointer: int) -> "_Flatbuffer":
        return cls(content, pointer + struct.unpack_from("<I", content, pointer)[0])

    def has(self, field: int) -> bool:
        return self._place(field) > self._start

    def number(self, field: int) -> int:
        return self._unpacked("<q", self._place(field)) if self.has(field) else 0

    def table(self, field: int) -> "_Flatbuffer":
        return self.at(self._content, self._place(field))

    def structs(self, field: int, layout: str) -> Iterator[tuple[Any, ...]]:
        if not self.has(field):
            return iter(())
        vector = self._place(field) + self._unpacked("<I", self._place(field))
        size = self._unpacked("<I", vector) * struct.calcsize(layout)
        return struct.iter_unpack(layout, self._content[vector + 4 : vector + 4 + size])

    def _place(self, field: int) -> int:
        """Where a field is, or the table's own start if it is absent."""
        offsets = self._start - self._unpacked("<i", self._start)
        entry = 4 + 2 * field
        if entry >= self._unpacked("<H", offsets):
            return self._start
        return self._start + self._unpacked("<H", offsets + entry)

    def _unpacked(self, layout: str, place: int) -> int:
        return struct.unpack_from(layout, self._content, place)[0]
