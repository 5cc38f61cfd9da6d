"""R's .rds and .rda files: matrices, vectors, data frames, Matrix objects, and lists of them.

The file is parsed into a tree and its numbers are picked out; nothing in it is evaluated.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rdata.parser import CharFlags, RObject, RObjectType as Type

from rartheory.io import limits
from rartheory.io._formats.frames import DATE, FACTOR, Column, frame_table, text_column
from rartheory.io._formats.objects import Stored, refused
from rartheory.io._formats.r_parsing import parse_r
from rartheory.io._text.cells import whole_numbers
from rartheory.io.source import Source
from rartheory.io.table import NumberTable, array_table, note_retyping

_NUMERIC = (Type.REAL, Type.INT, Type.LGL)
_OTHER_VECTORS = {Type.CPLX: "complex", Type.RAW: "a raw vector", Type.VEC: "a list"}
# Classes that leave numbers meaning themselves, and classes that store something else in them.
_PLAIN = {"AsIs", "matrix", "array", "numeric", "integer", "ts", "mts", "table", "xtabs"}
_TIMES = {
    "nanotime",
    "Period",
    "Interval",
    "yearmon",
    "yearqtr",
    "chron",
    "dates",
    "times",
    "ITime",
}
_PACKED = {"bit", "bitwhich", "ri"}


@dataclass(frozen=True)
class _Node:
    """An R object, with access to its attributes."""

    held: RObject
    encoding: str
    from_text: bool

    def __getitem__(self, attribute: str) -> "_Node | None":
        pairs = self.pairs(self.held.attributes)
        return next((node for name, node in pairs if name == attribute), None)

    @property
    def type(self) -> Type:
        return self.held.info.type

    @property
    def classes(self) -> list[str]:
        return _strings(self["class"]) or []

    def pairs(self, link: RObject | None) -> Iterator[tuple[str, "_Node"]]:
        while link is not None and link.info.type == Type.LIST:
            tag = link.tag and (link.tag.referenced_object or link.tag)
            value, link = link.value
            yield self.text(tag.value) if tag else "", replace(self, held=value)

    def members(self) -> list["_Node"]:
        return [replace(self, held=member) for member in self.held.value]

    def text(self, char: RObject, missing: str = "NA") -> str:
        if char.value is None:
            return missing
        encoding = "utf-8" if char.info.gp & CharFlags.UTF8 else self.encoding
        try:
            return char.value.decode("cp1252" if char.info.gp & CharFlags.LATIN1 else encoding)
        except (UnicodeError, LookupError):
            return char.value.decode("utf-8", "backslashreplace")


def r_objects(source: Source, content: bytes) -> dict[str, Stored]:
    if saved_workspace := content.startswith(b"RD"):
        content = content[content.index(b"\n") + 1 :]
    with source.parsed_as("an R data file that can be read"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = parse_r(source, content)
        encoding = source.options.encoding or parsed.extra.encoding or "utf-8"
        root = _Node(parsed.object, encoding, content.startswith(b"A"))
        named = root.pairs(root.held) if saved_workspace else [("", root)]
        return dict(found for name, node in named for found in _objects(source, name, node, 1))


def _objects(source: Source, name: str, node: _Node, depth: int) -> Iterator[tuple[str, Stored]]:
    part = replace(source, part=name or None)

    def stored(shape: Sequence[int], convert: Callable[[Source, _Node], NumberTable]) -> Stored:
        def read(reader: Source) -> NumberTable:
            with reader.parsed_as("a well-formed R object"):
                encoding = reader.options.encoding or node.encoding
                return convert(reader, replace(node, encoding=encoding))

        numeric = convert is not _array or (node.type in _NUMERIC and not _other_kind(node))
        return Stored(part, tuple(shape), read, numeric)

    if depth > limits.MAX_NESTING:
        yield name, refused(source, limits.TOO_DEEP)
    elif node.type in (*_NUMERIC, Type.STR, Type.CPLX, Type.RAW):
        yield name, stored(_shape(node), _array)
    elif node.type == Type.S4 and (size := node["Dim"]) is not None and size.type == Type.INT:
        yield name, stored(size.held.value.tolist(), _matrix_object)
    elif node.type == Type.ALTREP:
        yield name, refused(part, "only the R package that made it can read it; save a plain copy")
    elif node.type == Type.VEC and "data.frame" in node.classes:
        shapes = [_shape(column) for column in node.members() if column.type in _NUMERIC]
        width = sum(shape[1] if len(shape) > 1 else 1 for shape in shapes)
        yield name, stored((shapes[0][0] if shapes else 0, width), _data_frame)
    elif node.type == Type.VEC and "POSIXlt" in node.classes:
        yield name, refused(part, f"it is {DATE}")
    elif node.type == Type.VEC:
        keys = _strings(node["names"])
        for position, member in enumerate(node.members()):
            key = (keys[position] if keys else "") or str(position + 1)
            yield from _objects(source, f"{name}${key}" if name else key, member, depth + 1)


def _strings(node: _Node | None) -> list[str] | None:
    if node is None or node.type != Type.STR:
        return None
    return [node.text(char) for char in node.held.value]


def _shape(node: _Node) -> list[int]:
    dimensions = node["dim"]
    return [len(node.held.value)] if dimensions is None else [*map(int, dimensions.held.value)]


def _dimension_names(names: _Node | None) -> tuple[list[str] | None, list[str] | None]:
    rows, columns, *_ = [*map(_strings, [] if names is None else names.members()), None, None]
    return rows, columns


def _other_kind(node: _Node) -> str:
    """What a vector is, if its storage is not numbers that mean themselves."""
    classes = set(node.classes)
    if "factor" in classes:
        return FACTOR
    if classes & {"Date", "POSIXt", "POSIXct", *_TIMES}:
        return DATE
    if packed := classes & _PACKED:
        return f"of class {min(packed)}"
    if "integer64" in classes and node.from_text:
        return "of class integer64, whose digits R loses when it saves with ascii = TRUE"
    return "" if node.type in _NUMERIC else _OTHER_VECTORS.get(node.type, "not numeric")


def _column(name: str, node: _Node) -> Column:
    """All of a vector or a matrix, as one column."""
    kind, classes, stored = _other_kind(node), node.classes, node.held.value
    if node.type == Type.STR:
        return text_column(name, [node.text(char, missing="") for char in stored])
    if kind == FACTOR:
        levels = _strings(node["levels"]) or []
        words = [levels[code - 1] if code else "" for code in np.ma.filled(stored, 0)]
        return Column(name, kind=kind, words=words, levels=levels)
    if kind == DATE and node.type in _NUMERIC and {"Date", "POSIXct"} & set(classes):
        return Column(name, kind=kind, words=_dates(stored, "D" if "Date" in classes else "s"))
    if kind:
        return Column(name, kind=kind)
    if "integer64" in classes:  # bit64 keeps each integer in the bits of a double.
        return Column(name, np.ma.masked_equal(np.ma.getdata(stored).view(np.int64), -(2**63)))
    if "difftime" in classes:
        units = (_strings(node["units"]) or ["their own units"])[0]
        return Column(name, stored, remark=f"durations, which are read in {units}")
    if unknown := [kind for kind in classes if kind not in _PLAIN]:
        return Column(name, stored, remark=f"values of class {unknown[0]}, read as they are stored")
    return Column(name, stored)


def _dates(stored: NDArray[Any], unit: str) -> list[str]:
    ticks = np.ma.filled(stored.astype(np.float64), np.nan)
    known = np.abs(ticks) < 1e15
    moments = np.where(known, np.floor(ticks), 0).astype(np.int64).astype(f"datetime64[{unit}]")
    return [text.replace("T", " ") for text in np.where(known, moments.astype(str), "").tolist()]


def _array(source: Source, node: _Node) -> NumberTable:
    labels, header = _dimension_names(node["dimnames"])
    labels, shape = labels or _strings(node["names"]), _shape(node)
    column = _column(source.part or "", node)
    if column.numbers is None:
        if len(shape) > 1 or not shape[0]:
            raise source.error(f"it is {column.kind}; expected real numbers")
        return frame_table(source, shape[0], [column], [Column("", words=labels)] if labels else [])
    if column.remark:
        source.note(f"it holds {column.remark}")
    numbers = column.numbers
    if np.ma.is_masked(numbers):
        note_retyping(source, np.ma.compressed(numbers))
        numbers = column.floats(len(numbers))
    return array_table(source, np.ma.getdata(numbers).reshape(shape, order="F"), header, labels)


def _matrix_object(source: Source, node: _Node) -> NumberTable:
    """A matrix of the Matrix package, such as glmnet's coefficients or nearPD's Σ."""
    import scipy.sparse

    def slot(name: str) -> Any:
        found = node[name]
        if found is None:
            raise ValueError(f"it has no slot {name}")
        return found.held.value if found.type != Type.STR else (_strings(found) or [""])[0]

    kind, shape = node.classes[0], tuple(slot("Dim").tolist())
    limits.require_shape(source, *shape, sparse=kind == "dgCMatrix")
    if kind in ("dgCMatrix", "dsCMatrix"):
        sparse = scipy.sparse.csc_array((slot("x"), slot("i"), slot("p")), shape=shape)
        sparse.check_format(full_check=True)
        values = sparse if kind == "dgCMatrix" else sparse.toarray()
    elif kind in ("dgeMatrix", "dsyMatrix", "dpoMatrix", "corMatrix"):
        values = slot("x").reshape(shape, order="F")
    else:
        raise source.error(f"it is a {kind}, which is not read; save as.matrix() of it")
    labels, header = _dimension_names(node["Dimnames"])
    if not kind.startswith("dg"):
        # A symmetric class defines one triangle, and may hold anything in the other.
        upper = np.triu(values if slot("uplo") == "U" else values.T)
        values = upper + np.triu(upper, 1).T
    return array_table(source, values, header, labels)


def _data_frame(source: Source, node: _Node) -> NumberTable:
    """A data frame, with a matrix column such as riboflavin's x spread over its own columns."""
    length, labels = _row_names(source, node["row.names"])
    columns = []
    for name, member in zip(_strings(node["names"]) or [], node.members(), strict=True):
        whole = _column(name, member)
        shape = _shape(member) if member.type in (*_NUMERIC, Type.STR) else [length]
        if shape[0] != length and not whole.kind:
            raise ValueError(f"column {name} has {shape[0]} of {length} rows")
        if whole.numbers is None:
            columns.append(whole if shape == [length] else Column(name, kind=whole.kind))
            continue
        block = whole.numbers.reshape(length, -1, order="F")
        rows, names = _dimension_names(member["dimnames"])
        numbered = [f"{name}.{j + 1}" for j in range(block.shape[1])]
        names = [name] if block.shape[1] == 1 else names or numbered
        columns += [replace(whole, name=n, numbers=v) for n, v in zip(names, block.T, strict=True)]
        if rows and (labels is None or whole_numbers(labels)):
            labels = rows
    return frame_table(source, length, columns, [Column("", words=labels)] if labels else [])


def _row_names(source: Source, names: _Node | None) -> tuple[int, list[str] | None]:
    """The number of rows, and their names. R stores the automatic ones as NA and the count."""
    if names is None or not len(names.held.value):
        raise source.error("it is a data frame with no rows")
    if (words := _strings(names)) is not None:
        return len(words), words
    numbers = names.held.value
    if len(numbers) == 2 and np.ma.is_masked(numbers):
        limits.require_shape(source, length := abs(int(numbers[1])))
        numbers = np.arange(1, length + 1)
    # Sorting or filtering leaves the old row numbers, which tell observations apart.
    kept = source.role in ("data", "response") and not source.options.transpose
    return len(numbers), list(map(str, numbers.tolist())) if kept and len(numbers) > 1 else None
