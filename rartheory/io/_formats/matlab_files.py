"""MATLAB's .mat files, versions 4 to 7."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from scipy.io.matlab import MatlabFunction, MatlabOpaque, varmats_from_mat

from rartheory.io import limits
from rartheory.io._formats.named_arrays import NameList, StoredArray, is_name_list, named_arrays
from rartheory.io._formats.objects import Stored, last_part, refused
from rartheory.io.source import Source, quoted

_HEADER_BYTES = 128  # The length of the header, from version 5 on.
_COMPRESSED = 15  # The format's data type miCOMPRESSED.
_NAME_OF_OBJECTS = "None"  # What SciPy calls each of them.


def matlab_objects(source: Source, content: bytes) -> dict[str, Stored]:
    lists, arrays, objects = {}, {}, {}
    with source.parsed_as("a whole MAT-file"):
        for key, variable in _variables(source, content):
            for name, value in _members(source, key, variable, depth=1):
                if isinstance(value, MatlabOpaque):
                    objects[name] = matlab_object(source, name, _opaque_class(value))
                elif isinstance(value, MatlabFunction):
                    objects[name] = matlab_object(source, name, "function_handle")
                elif value.dtype.kind in "fiubc":
                    arrays[name] = StoredArray.of(value)
                elif is_name_list(name) and value.dtype.kind in "UO" and value.size:
                    lists[name] = NameList(value.size, partial(_strings, value))
    return named_arrays(source, arrays, lists) | objects


def matlab_object(source: Source, name: str, kind: str) -> Stored:
    """A variable of a class that only MATLAB reads, such as a table."""
    if kind == "string" and is_name_list(name):
        source.note(f"{quoted(name)} is a string array, so it is not read; save cellstr() of it")
    advice = f"; save table2array({last_part(name)}), or a CSV file" if kind == "table" else ""
    return refused(
        replace(source, part=name), f"it is a MATLAB {kind or 'object'}, not numbers{advice}"
    )


def _variables(source: Source, content: bytes) -> Iterator[tuple[str, Any]]:
    """They are read one by one, since SciPy cannot list a file that has an object in it."""
    if not content.startswith(b"MATLAB"):  # Version 4, which has no objects.
        yield from _listed_variables(source, io.BytesIO(content))
        return
    _require_bounded_expansion(source, content)
    for name, stream in varmats_from_mat(io.BytesIO(content)):
        if name == _NAME_OF_OBJECTS:
            ((key, value),) = _loaded(stream).items()
            has_name = isinstance(value, MatlabOpaque) and "s0" in (value.dtype.names or ())
            yield _opaque_text(value, "s0") if has_name else key, value
        else:
            yield from _listed_variables(source, stream)


def _listed_variables(source: Source, stream: io.BytesIO) -> Iterator[tuple[str, Any]]:
    logical = set()
    for name, shape, kind in scipy.io.whosmat(stream):
        if kind == "logical":
            logical.add(name)
        if kind != "sparse":
            limits.require_cells(source, math.prod(shape))
    for name, value in _loaded(stream).items():
        yield name, value.astype(bool) if name in logical else value


def _loaded(stream: io.BytesIO) -> dict[str, Any]:
    variables = scipy.io.loadmat(stream)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _opaque_class(value: Any) -> str:
    return _opaque_text(value, "s2" if "s2" in value.dtype.names else "_Class")


def _opaque_text(value: Any, field: str) -> str:
    text = np.asarray(value)[field].item()
    return text.decode("latin-1") if isinstance(text, bytes) else str(text)


def _require_bounded_expansion(source: Source, content: bytes) -> None:
    """Version 7 compresses each variable, and SciPy would expand it however far it goes."""
    order = "<" if content[126:128] == b"IM" else ">"
    limit, expanded, position = limits.expansion_limit(len(content)), 0, _HEADER_BYTES
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        position += 8
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            for start in range(position, position + size, 2**14):
                expanded += len(
                    stream.decompress(content[start : min(start + 2**14, position + size)])
                )
                limits.require_expansion(source, expanded, limit)
        position += size
        if position > len(content):
            raise source.error("it is cut short")


def _members(source: Source, name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    limits.require_nesting(source, depth)
    if isinstance(value, MatlabOpaque | MatlabFunction):
        yield name, value
    elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _members(source, f"{name}${field}", value[field].item(), depth + 1)
    elif isinstance(value, np.ndarray) or scipy.sparse.issparse(value):
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
        yield name, value


def _strings(value: Any) -> list[str] | None:
    """A character matrix's rows, or a cell array's strings."""
    if value.dtype.kind == "U":
        return [str(row).strip() for row in value.ravel()]
    if all(c.dtype.kind == "U" for c in value.ravel()):
        return ["".join(cell.ravel()) for cell in value.ravel()]
    return None
