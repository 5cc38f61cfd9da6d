"""MATLAB's .mat files, versions 4 to 7."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from rartheory.io import limits
from rartheory.io._formats.objects import NAME_LISTS, Stored, last_part, stored_array
from rartheory.io.source import Source

_HEADER_BYTES, _COMPRESSED = 128, 15


def matlab_objects(source: Source, content: bytes) -> dict[str, Stored]:
    with source.parsed_as("a whole MAT-file"):
        if content.startswith(b"MATLAB"):
            _require_bounded_expansion(source, content)
        logical = set()
        for name, shape, kind in scipy.io.whosmat(io.BytesIO(content)):
            if kind == "logical":
                logical.add(name)
            if kind != "sparse":
                limits.require_cells(source, math.prod(shape))
        variables = scipy.io.loadmat(io.BytesIO(content))
        members = {
            name: value
            for key, variable in variables.items()
            if not key.startswith("__")
            for name, value in _members(source, key, variable, depth=1)
        }
        for value in members.values():
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)
        lists = (_strings(v) for name, v in members.items() if last_part(name) in NAME_LISTS)
        names = next(filter(None, lists), None)
    objects = {
        name: stored_array(source, name, value.astype(bool) if name in logical else value, names)
        for name, value in members.items()
        if value.dtype.kind in "fiubc"
    }
    if not objects and any(isinstance(v, scipy.io.matlab.MatlabOpaque) for v in variables.values()):
        raise source.error("it holds a MATLAB table or object; save table2array(T), or a CSV file")
    return objects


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
    if isinstance(value, scipy.io.matlab.MatlabOpaque):
        return
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _members(source, f"{name}${field}", value[field].item(), depth + 1)
    elif isinstance(value, np.ndarray) or scipy.sparse.issparse(value):
        yield name, value


def _strings(value: Any) -> list[str] | None:
    """A character matrix's rows, or a cell array's strings."""
    if value.dtype.kind == "U":
        return [str(row).strip() for row in value.ravel()]
    if value.dtype.kind == "O" and all(c.dtype.kind == "U" for c in value.ravel()):
        return ["".join(cell.ravel()) for cell in value.ravel()]
    return None
