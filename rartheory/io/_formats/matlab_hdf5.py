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
from rartheory.io._formats.matlab_files import matlab_object
from rartheory.io._formats.named_arrays import NameList, StoredArray, is_name_list, named_arrays
from rartheory.io._formats.objects import Stored, refused
from rartheory.io.source import Source, quoted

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
    lists, arrays, objects = {}, {}, {}
    with source.parsed_as(_KIND):
        for name, node in _members(source, h5py.File(io.BytesIO(content), "r"), "", 1, set()):
            kind = _class(node)
            is_empty = node.attrs.get("MATLAB_empty", 0)
            if is_name_list(name) and kind in ("char", "cell") and not is_empty:
                lists[name] = _name_list(source, node, limit)
            if kind not in _NUMERIC or "MATLAB_object_decode" in node.attrs:
                objects[name] = matlab_object(source, name, kind)
            elif is_empty:
                objects[name] = refused(replace(source, part=name), "it has no entries")
            else:
                arrays[name] = StoredArray(_shape(node), partial(_numbers, node, limit))
    return named_arrays(source, arrays, lists) | objects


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


def _numbers(node: Any, limit: int, source: Source) -> Any:
    with source.parsed_as(_KIND):
        values = (_sparse if "MATLAB_sparse" in node.attrs else _array)(source, node, limit)
        return values.astype(bool) if _class(node) == "logical" else values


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


def _name_list(source: Source, node: Any, limit: int) -> NameList:
    """A character matrix's rows, or a cell array's strings."""

    def rows(characters: Any) -> list[str]:
        if characters.attrs.get("MATLAB_empty", 0):
            return [""]
        with source.parsed_as(_KIND):
            units = np.atleast_2d(_array(source, characters, limit)).astype("<u2")
        return [row.tobytes().decode("utf-16-le", "replace").strip() for row in units]

    def strings() -> list[str] | None:
        with source.parsed_as(_KIND):
            cells = [node.file[reference] for reference in _array(source, node, limit).ravel()]
            if any(_class(cell) != "char" for cell in cells):
                return None
            limits.require_names(source, len(cells), sum(cell.size for cell in cells))
            # A string is one row. Joining a million rows would take minutes.
            if any(cell.ndim > 1 and cell.shape[-1] > 1 for cell in cells):
                return None
            return [rows(cell)[0] for cell in cells]

    if _class(node) == "cell":
        return NameList(node.size, strings)
    return NameList(node.shape[-1] if node.ndim > 1 else 1, partial(rows, node), node.size)
