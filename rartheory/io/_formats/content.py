"""A file's bytes, decompressed within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rartheory.errors import InputError
from rartheory.io import limits
from rartheory.io.source import Source

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}


def read_content(source: Source, max_bytes: int | None = None) -> bytes:
    """The file's content. Compression is recognised by its first bytes, not by its name."""
    max_bytes = max_bytes or limits.MAX_FILE_BYTES
    if os.path.isdir(source.path):
        raise source.error(_folder_complaint(source.path))
    try:
        with open(source.path, "rb") as file:
            declared = os.fstat(file.fileno()).st_size
            # A pipe declares no size.
            content = b"" if declared > max_bytes else _read_past(file, max_bytes)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {source.path}: {cause}") from None
    if max(declared, len(content)) > max_bytes:
        raise source.error(f"it is larger than the limit of {max_bytes / limits.MIB:,.0f} MiB")

    limit = min(max_bytes, limits.expansion_limit(len(content)))
    # Twice, since a compressed .rds may itself have been gzipped.
    for _ in range(2):
        if kind := _compression(content):
            with source.parsed_as(f"a whole {kind} file"):
                content = _read_past(_COMPRESSIONS[kind][1](io.BytesIO(content)), limit)
            limits.require_expansion(source, len(content), limit)
    if _compression(content):
        raise source.error("it is compressed more than twice over, which is the limit")
    if not content:
        raise source.error("it is empty")
    return content


def unzipped(source: Source, content: bytes) -> dict[str, bytes]:
    """The members of a zip archive, which .npz and .xlsx files are."""
    with source.parsed_as("a whole zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        ]
        declared = sum(member.file_size for member in members)
        limits.require_expansion(source, declared, limits.expansion_limit(len(content)))
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise source.error("it is a zip archive with an unusual compression; unzip it first")
        # Read in pieces, zipfile stops at the declared size even if that is a lie.
        return {m.filename: _read_past(archive.open(m), m.file_size) for m in members}


def _folder_complaint(folder: str) -> str:
    """Spark, Dask and Arrow save a table as a folder of parts, often in further folders."""
    patterns = (os.path.join(*["*"] * depth, "*.parquet") for depth in range(3))
    if any(next(Path(folder).glob(pattern), None) for pattern in patterns):
        return (
            "it is a folder of Parquet parts; name one file. To join the parts into one, run "
            f"pandas.read_parquet({folder!r}).to_parquet('whole.parquet')"
        )
    return "it is a folder; name one file"


def _compression(content: bytes) -> str | None:
    return next((k for k, (magic, _) in _COMPRESSIONS.items() if re.match(magic, content)), None)


def _read_past(stream: Any, limit: int) -> bytes:
    """All of a stream, or just enough of it to show that it exceeds ``limit``."""
    collected = io.BytesIO()
    while collected.tell() <= limit and (piece := stream.read(4 * limits.MIB)):
        collected.write(piece)
    return collected.getvalue()
