"""MATLAB's version 7.3 files, which are HDF5 files with every array transposed."""

import io
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from rartheory.errors import MissingExtraError
from rartheory.io import limits
from rartheory.io._formats.objects import NAME_LISTS, Stored, last_part, refused, stored_array
from rartheory.io.source import Source, quoted
from rartheory.io.table import Table

try:
    import h5py
except ImportError:
    raise MissingExtraError("Reading a version 7.3 MAT-file", "matlab") from None

_KIND = "a whole version 7.3 MAT-file"
_NUMERIC = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def hdf5_objects(source: Source, content: bytes) -> dict[str, Stored]:
    """The variables. Only one that is chosen is expanded."""
    limit = limits.expansion_limit(len(content))
    with source.parsed_as(_KIND):
        members = dict(_members(source, h5py.File(io.BytesIO(content), "r"), "", 1, set()))
        lists = (name for name in members if last_part(name) in NAME_LISTS)
        names = next(filter(None, (_strings(source, n, members[n], limit) for n in lists)), None)
        objects = {}
        for name, node in members.items():
            part, kind = replace(source, part=name), _class(node)
            if kind not in _NUMERIC or "MATLAB_object_decode" in node.attrs:
                advice = "; save table2array(T), or a CSV file" if kind == "table" else ""
                objects[name] = refused(
                    part, f"it is a MATLAB {kind or 'object'}, not numbers{advice}"
                )
            elif node.attrs.get("MATLAB_empty", 0):
                objects[name] = refused(part, "it has no entries")
            else:
                objects[name] = Stored(
                    _shape(node), partial(_table, source, name, node, names, limit)
                )
    return objects


def _members(
    source: Source, group: Any, prefix: str, depth: int, seen: set[Any]
) -> Iterator[tuple[str, Any]]:
    limits.require_nesting(source, depth)
    for key in group:
        if key.startswith("#"):  # What cell arrays and objects refer to.
            continue
        node = _child(source, group, key)
        if not (isinstance(node, h5py.Group) and _class(node) == "struct"):
            yield prefix + key, node
        elif node not in seen:
            seen.add(node)
            yield from _members(source, node, f"{prefix}{key}$", depth + 1, seen)


def _child(source: Source, group: Any, key: str) -> Any:
    if not isinstance(group.get(key, getlink=True), h5py.HardLink):
        raise source.error(f"{quoted(key)} is absent or is a link, which MATLAB does not write")
    return group[key]


def _class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _shape(node: Any) -> tuple[int, ...]:
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
    return node.shape[::-1]


def _array(source: Source, dataset: Any, limit: int) -> Any:
    if dataset.is_virtual or dataset.external:
        raise source.error("it keeps its numbers in another file, which is not followed")
    if dataset.dtype.names == ("real", "imag"):
        raise source.error("it holds complex numbers; expected real numbers")
    limits.require_cells(source, math.prod(dataset.shape))
    limits.require_expansion(source, dataset.nbytes, limit)
    return np.asarray(dataset[()]).T


def _table(source: Source, name: str, node: Any, names: list[str] | None, limit: int) -> Table:
    part = replace(source, part=name)
    with part.parsed_as(_KIND):
        values = (_sparse if "MATLAB_sparse" in node.attrs else _array)(part, node, limit)
        if _class(node) == "logical":
            values = values.astype(bool)
    return stored_array(source, name, values, names).load()


def _sparse(source: Source, group: Any, limit: int) -> Any:
    shape = _shape(group)
    limits.require_shape(source, *shape, sparse=True)
    if "data" not in group:
        return scipy.sparse.csc_array(shape)
    data, rows, starts = (
        _array(source, _child(source, group, key), limit).ravel() for key in ("data", "ir", "jc")
    )
    matrix = scipy.sparse.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape)
    matrix.check_format(full_check=True)
    return matrix


def _strings(source: Source, name: str, node: Any, limit: int) -> list[str] | None:
    """A character matrix's rows, or a cell array's strings."""

    def rows(characters: Any) -> list[str]:
        if characters.attrs.get("MATLAB_empty", 0):
            return [""]
        units = np.atleast_2d(_array(source, characters, limit)).astype("<u2")
        return [row.tobytes().decode("utf-16-le", "replace").strip() for row in units]

    if _class(node) == "char":
        return rows(node)
    if _class(node) == "cell" and not node.attrs.get("MATLAB_empty", 0):
        cells = [node.file[reference] for reference in _array(source, node, limit).ravel()]
        if all(_class(cell) == "char" for cell in cells):
            return ["".join(rows(cell)) for cell in cells]
    if _class(node) == "string":
        source.note(f"{quoted(name)} is a string array, so it is not read; save cellstr() of it")
    return None
