"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Pickles are never loaded."""

import io
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from rartheory.io import limits
from rartheory.io._formats.frames import Column, frame_table, text_column
from rartheory.io._formats.named_arrays import NAME_LISTS, NameList, StoredArray, named_arrays
from rartheory.io._formats.objects import Stored
from rartheory.io.source import Source
from rartheory.io.table import NumberTable, array_table


def npy_object(source: Source, content: bytes) -> Stored:
    return Stored(source, None, lambda reader: _table(reader, _array(reader, content)))


def npz_objects(source: Source, members: Mapping[str, bytes]) -> dict[str, Stored]:
    contents = {name.removesuffix(".npy"): content for name, content in members.items()}
    if {"format", "shape", "data"} <= contents.keys():
        return {
            "": Stored(source, None, lambda reader: array_table(reader, _sparse(reader, contents)))
        }
    lists, arrays, objects = {}, {}, {}
    for key in reversed(NAME_LISTS):
        if key in contents and _header(source, contents[key])[2].hasobject:
            source.note(f"{key!r} is pickled, so it is not read; save it with .astype(str)")
            del contents[key]
        elif key in contents and (array := _array(source, contents[key])).dtype.kind in "US":
            lists[key] = NameList(array.size, partial(_strings, source, array))
    for name, content in contents.items():
        part = replace(source, part=name)
        shape, _, dtype, _ = _header(part, content)
        if dtype.hasobject or dtype.names:
            # Left until it is chosen, so that a pickle beside the numbers does no harm.
            stored = npy_object(part, content)
            objects[name] = replace(stored, shape=(*shape, *map(len, filter(None, [dtype.names]))))
        elif dtype.kind not in "US":
            arrays[name] = StoredArray.of(_array(part, content))
    return named_arrays(source, arrays, lists) | objects


def _strings(source: Source, array: NDArray[Any]) -> list[str]:
    with source.parsed_as("a list of names"):
        return array.astype(str).ravel().tolist()


def _header(source: Source, content: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    with source.parsed_as("a .npy file"):
        stream = io.BytesIO(content)
        major, _ = npy.read_magic(stream)
        read = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        return *read(stream), stream.tell()


def _array(source: Source, content: bytes) -> NDArray[Any]:
    shape, fortran_order, dtype, start = _header(source, content)
    if dtype.hasobject:
        raise source.error(
            "it holds pickled Python objects, which could run code and are never read; "
            "save the array with .astype(float)"
        )
    limits.require_cells(source, math.prod(shape))
    with source.parsed_as("a whole .npy file"):
        flat = np.frombuffer(content, dtype, math.prod(shape), start)
        return flat.reshape(shape, order="F" if fortran_order else "C")


def _table(source: Source, array: NDArray[Any]) -> NumberTable:
    if array.dtype.names is None:
        return array_table(source, array)
    if array.ndim != 1 or not len(array):
        raise source.error(f"it is a record array of shape {array.shape}; expected a list of rows")
    return frame_table(source, len(array), [_column(n, array[n]) for n in array.dtype.names])


def _column(name: str, values: NDArray[Any]) -> Column:
    if values.ndim == 1 and values.dtype.kind in "fiub":
        return Column(name, values)
    if values.ndim == 1 and values.dtype.kind == "U":
        return text_column(name, values.tolist())
    return Column(name, kind=f"of type {np.dtype((values.dtype, values.shape[1:]))}")


def _sparse(source: Source, contents: Mapping[str, bytes]) -> Any:
    import scipy.sparse

    arrays = {name: _array(source, content) for name, content in contents.items()}
    with source.parsed_as("a sparse matrix"):
        limits.require_shape(source, *arrays["shape"].tolist(), sparse=True)
        repacked = io.BytesIO()
        np.savez(repacked, **arrays)  # type: ignore[arg-type]
        repacked.seek(0)
        matrix = scipy.sparse.load_npz(repacked)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # An index out of range would write astray.
        return matrix
