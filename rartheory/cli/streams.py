"""Standard streams that take any text, and that may be full or closed.

Left to themselves, Python, typer and rich all answer a failed write with exit status 1.
"""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from typing import TextIO

from rartheory.reports.symbols import readable


class GuardedStream(io.TextIOBase):
    """Keeps the first ``failure`` to write in place of raising it, and drops what follows."""

    def __init__(self, stream: TextIO | None, descriptor: int) -> None:
        self._stream, self._descriptor = stream, descriptor
        self.failure: OSError | None = None
        if stream is None:
            # The next file to be opened, such as a checkpoint, would otherwise take its place.
            self._discard_output()

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._stream, "encoding", None) or "utf-8"

    def fileno(self) -> int:
        return self._descriptor if self._stream is None else self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        shown = readable(text, self)
        if self._stream is None:
            self.failure = OSError(errno.EBADF, "it is closed")
        elif self.failure is None:
            try:
                self._stream.write(shown)
                self._stream.flush()
            except OSError as error:
                self.failure = error
                # Python flushes the stream once more as it exits.
                self._discard_output()
        return len(text)

    def _discard_output(self) -> None:
        with contextlib.suppress(OSError):
            descriptor, sink = self.fileno(), os.open(os.devnull, os.O_WRONLY)
            if sink == descriptor:
                os.set_inheritable(sink, True)
            else:
                os.dup2(sink, descriptor)
                os.close(sink)


@contextlib.contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard standard output and standard error, and give the first."""
    plain = sys.stdout, sys.stderr
    output = GuardedStream(sys.stdout, 1)
    sys.stdout, sys.stderr = output, GuardedStream(sys.stderr, 2)
    try:
        yield output
    finally:
        sys.stdout, sys.stderr = plain
