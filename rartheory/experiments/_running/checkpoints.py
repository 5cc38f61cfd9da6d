"""A file of finished rounds that a run appends to, and resumes from.

The file is JSON Lines: a header with the format and the run's settings, then a record per round
with a checksum. Records are only ever appended. The one thing removed is a last line that a crash
cut short.
"""

import contextlib
import json
import os
import time
import warnings
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import filelock

from rartheory import formats
from rartheory.errors import InputError
from rartheory.version import __version__

Record = dict[str, Any]

# 64 MB is far more than a round's record, and keeps a damaged file from filling the memory.
_LONGEST_LINE = 1 << 26
# Syncing after every quick round would slow a run. A power cut loses about this much work.
_SECONDS_BETWEEN_SYNCS = 5.0


class Checkpoint:
    """An open, locked checkpoint whose settings are this run's."""

    def __init__(self, path: str | os.PathLike[str], settings: Mapping[str, Any]) -> None:
        self._path = Path(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"the checkpoint {path} is not a regular file")
        try:
            self._file = self._path.open("a+b")
        except OSError as error:
            raise InputError(f"cannot open the checkpoint {path}: {error.strerror}") from None
        self._synced = time.monotonic()
        try:
            self._lock()
            self._start(json.loads(json.dumps(settings)))
        except BaseException:
            self._close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def records(self) -> Iterator[tuple[str, int, Record]]:
        """Each finished round: its setting, its number and its result. Read them all to append."""
        self._file.seek(self._header_size)
        number = 1
        while line := self._file.readline(_LONGEST_LINE):
            number += 1
            if not line.endswith(b"\n") and len(line) < _LONGEST_LINE:
                self._file.truncate(self._file.tell() - len(line))
                return
            yield self._parse(line, number)

    def append(self, setting: str, index: int, result: Record) -> None:
        entry = [setting, index, result]
        self._write(_line({"round": entry, "crc32": zlib.crc32(_line(entry))}))

    def _lock(self) -> None:
        """The lock is the system's, on the file itself: it needs no other, and dies with us."""
        try:
            if not filelock.lock_descriptor(self._file.fileno(), blocking=False):
                raise InputError(f"another run is using the checkpoint {self._path}")
        except OSError:
            warnings.warn(f"{self._path} cannot be locked; give it to one run only", stacklevel=2)

    def _close(self) -> None:
        # Closing repeats a write that failed, which `_write` has reported.
        with contextlib.suppress(OSError), self._file:
            # Windows may keep the lock of a closed file for a while.
            filelock.unlock_descriptor(self._file.fileno())

    def _start(self, settings: Record) -> None:
        header = _line(
            {
                **formats.header("checkpoint"),
                "rartheory": __version__,
                "settings": settings,
            }
        )
        self._file.seek(0)
        first = self._file.readline(_LONGEST_LINE)
        if header.startswith(first):
            # A new file, this run's own header, or as much of it as a crash left.
            self._write(header[len(first) :])
            self._header_size = len(header)
        else:
            self._check_header(first, settings)
            self._header_size = len(first)

    def _check_header(self, line: bytes, settings: Record) -> None:
        from rartheory.io import require_format

        header = _object(line) if line.endswith(b"\n") else {}
        is_checkpoint = header.get("format") == formats.header("checkpoint")["format"]
        if is_checkpoint:
            require_format(header, "checkpoint", self._path)
        if not is_checkpoint or not isinstance(header.get("settings"), dict):
            raise InputError(
                f"{self._path} exists and is not a rartheory checkpoint; it was left as it is"
            )
        saved = header["settings"]
        changes = [
            f"{name} was {json.dumps(saved.get(name))} and is now {json.dumps(settings.get(name))}"
            for name in settings | saved
            if saved.get(name) != settings.get(name)
        ]
        if changes:
            raise InputError(
                f"the checkpoint {self._path} belongs to a run with other settings: "
                f"{'; '.join(changes[:3])}. Use the same settings, or another file"
            )
        if header.get("rartheory") != __version__:
            warnings.warn(
                f"{self._path} was started by rartheory {header.get('rartheory')}, "
                f"and this is {__version__}",
                stacklevel=2,
            )

    def _parse(self, line: bytes, number: int) -> tuple[str, int, Record]:
        match _object(line):
            case {
                "round": [str(setting), int(index), dict(result)] as entry,
                "crc32": checksum,
            } if index >= 0 and checksum == zlib.crc32(_line(entry)):
                return setting, index, result
        raise InputError(
            f"line {number} of the checkpoint {self._path} is damaged; the file was left as it "
            "is. Delete that line to have its round run again"
        )

    def _write(self, content: bytes) -> None:
        try:
            self._file.write(content)
            # Flushing survives a killed process; syncing, which is slow, survives a power cut.
            self._file.flush()
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(
                f"cannot write the checkpoint {self._path}: {error.strerror}. It keeps the rounds "
                "written so far; once it can be written, run again to resume"
            ) from None


def _line(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _object(line: bytes) -> Record:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
