"""R's .rds and .rda files: matrices, vectors, data frames, Matrix objects, and lists of them.

The file is parsed into a tree and its numbers are picked out; nothing in it is evaluated.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import rdata.parser
from numpy.typing import NDArray
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType as Type

from rartheory.io import limits
from rartheory.io._formats.objects import Stored
from rartheory.io._text.cells import counts_from
from rartheory.io._text.labels import is_identifier_name, look_like_labels
from rartheory.io.source import Source, quoted
from rartheory.io.table import Table, array_table

_NUMERIC = (Type.REAL, Type.INT, Type.LGL)


@dataclass(frozen=True)
class _Node:
    """An R object, with access to its attributes."""

    held: RObject
    encoding: str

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

    def text(self, char: RObject) -> str:
        if char.value is None:
            return "NA"
        encoding = "utf-8" if char.info.gp & CharFlags.UTF8 else self.encoding
        try:
            return char.value.decode("cp1252" if char.info.gp & CharFlags.LATIN1 else encoding)
        except (UnicodeError, LookupError):
            return char.value.decode("utf-8", "backslashreplace")

    def floats(self) -> NDArray[np.float64]:
        return np.ma.filled(self.held.value.astype(np.float64, copy=False), np.nan)


def r_objects(source: Source, content: bytes) -> dict[str, Stored]:
    saved_workspace = content.startswith(b"RD")
    with source.parsed_as("an R data file that can be read"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_data(
            content,
            extension=".rda" if saved_workspace else ".rds",
            altrep_constructor_dict=_bounded_sequences(source),
        )
        root = _Node(parsed.object, source.options.encoding or parsed.extra.encoding or "utf-8")
        named = root.pairs(root.held) if saved_workspace else [("", root)]
        return dict(found for name, node in named for found in _objects(source, name, node, 1))


def _bounded_sequences(source: Source) -> dict[bytes, Any]:
    """R stores 1:n in three numbers, whatever n is."""
    expanded = 0

    def bounded(expand: Callable[[RObject], Any], state: RObject) -> Any:
        nonlocal expanded
        expanded += int(state.value[0])
        limits.require_shape(source, expanded)
        return expand(state)

    return {
        name: partial(bounded, expand) if name.startswith(b"compact_") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }


def _objects(source: Source, name: str, node: _Node, depth: int) -> Iterator[tuple[str, Stored]]:
    limits.require_nesting(source, depth)
    part = replace(source, part=name or None)

    def stored(shape: Sequence[int], convert: Callable[[Source, _Node], Table]) -> Stored:
        def load() -> Table:
            with part.parsed_as("a well-formed R object"):
                return convert(part, node)

        return Stored(tuple(shape), load)

    if node.type in _NUMERIC and "factor" not in node.classes:
        yield name, stored(_shape(node), _array)
    elif node.type == Type.S4 and (size := node["Dim"]) is not None:
        yield name, stored(size.held.value.tolist(), _matrix_object)
    elif node.type == Type.VEC and "data.frame" in node.classes:
        shapes = [_shape(column) for column in node.members() if column.type in _NUMERIC]
        width = sum(shape[1] if len(shape) > 1 else 1 for shape in shapes)
        yield name, stored((shapes[0][0] if shapes else 0, width), _data_frame)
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


def _array(source: Source, node: _Node) -> Table:
    labels, header = _dimension_names(node["dimnames"])
    values = node.floats().reshape(_shape(node), order="F")
    return array_table(source, values, header, labels or _strings(node["names"]))


def _matrix_object(source: Source, node: _Node) -> Table:
    """A matrix of the Matrix package, such as glmnet's coefficients or nearPD's Σ."""
    import scipy.sparse

    def slot(name: str) -> Any:
        found = node[name]
        if found is None:
            raise ValueError(f"it has no slot {name}")
        return found.held.value if found.type != Type.STR else (_strings(found) or [""])[0]

    kind, shape = node.classes[0], tuple(slot("Dim").tolist())
    limits.require_shape(source, *shape)
    if kind in ("dgCMatrix", "dsCMatrix"):
        sparse = scipy.sparse.csc_array((slot("x"), slot("i"), slot("p")), shape=shape)
        sparse.check_format(full_check=True)
        values = sparse.toarray()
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


def _data_frame(source: Source, node: _Node) -> Table:
    """A data frame, with a matrix column such as riboflavin's x spread over its own columns."""
    labels = _strings(node["row.names"])
    header: list[str] = []
    blocks, worded = [], {}
    for name, column in zip(_strings(node["names"]) or [], node.members(), strict=True):
        if column.type in _NUMERIC and "factor" not in column.classes:
            shape = _shape(column)
            blocks.append(column.floats().reshape(shape[0], -1, order="F"))
            rows, columns = _dimension_names(column["dimnames"])
            numbered = [f"{name}.{j + 1}" for j in range(blocks[-1].shape[1])]
            header += [name] if blocks[-1].shape[1] == 1 else columns or numbered
            labels = labels or rows
            continue
        words = _words(column)
        wanted = source.role != "data" or not header or is_identifier_name(name)
        unlabelled = labels is None or counts_from(labels) is not None or source.role == "data"
        if words and wanted and unlabelled and look_like_labels(words) and _keeps(source, name):
            labels = words
            if source.role == "data":
                source.note(f"read column {quoted(name)} as row labels, not as a variable")
            continue
        worded[len(header)] = "a factor" if "factor" in column.classes else "not numeric"
        header.append(name)
        blocks.append(np.full((len(column.held.value), 1), np.nan))
    if not blocks:
        raise source.error("it is a data frame with no numbers")
    table = array_table(source, np.hstack(blocks), header, labels)

    def complain(row: int, column: int) -> str:
        if column in worded:
            return f"column {column + 1} ({quoted(header[column])}) is {worded[column]}"
        return table.complain(row, column)

    return replace(table, complain=complain)


def _words(column: _Node) -> list[str] | None:
    if "factor" not in column.classes:
        return _strings(column)
    levels = _strings(column["levels"]) or []
    return [levels[code - 1] if code else "NA" for code in np.ma.filled(column.held.value, 0)]


def _keeps(source: Source, name: str) -> bool:
    return source.options.index is not False and name not in source.options.drop
