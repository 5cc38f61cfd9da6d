"""A child process that cannot block us, flood us or outlive us."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import IO

import psutil

from rartheory.conformance._process.protocol import stray_output
from rartheory.conformance.faults import Fault
from rartheory.errors import InputError

# Far more than any case's answer needs. A longer line is a flood, which must not fill the memory.
MAX_LINE_BYTES = 1 << 20
SEES_READING = sys.platform != "win32"
# The size of a pipe's buffer on Linux.
_CHUNK_BYTES = 1 << 16
# The last few lines of standard error, which is what a report has room for.
_ERROR_TAIL_BYTES = 600
# How often a wait looks for the child's end: too short to notice, and long enough not to spin.
_POLL_SECONDS = 0.05
# How long a child has to exit by itself, and to finish its output. The size is arbitrary.
_GRACE_SECONDS = 2.0


class Child:
    """A program started with no shell, in a process group of its own.

    Threads move the bytes, so that a program that neither reads nor writes meets the deadline.
    """

    def __init__(self, arguments: Sequence[str]) -> None:
        # We hold the program's end of its input too, to see when it has read its first line.
        reading, writing = os.pipe()
        self._programs_end = os.fdopen(reading, "rb", buffering=0)
        try:
            self._process = subprocess.Popen(
                arguments,
                stdin=self._programs_end,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                bufsize=0,
                start_new_session=True,
            )
        except OSError as error:
            self._programs_end.close()
            os.close(writing)
            raise InputError(f"cannot run {arguments[0]!r}: {error.strerror}") from None
        self._handle = psutil.Process(self._process.pid)
        self._descendants: set[psutil.Process] = set()
        self._ended = threading.Event()
        self._has_written = threading.Event()
        self._input: queue.Queue[bytes] = queue.Queue()
        self._output: queue.Queue[bytes] = queue.Queue(maxsize=16)
        self._unread = b""
        self._error_tail = b""
        _start(self._write_input, os.fdopen(writing, "wb", buffering=0))
        _start(self._read_output, self._process.stdout)
        self._error_reader = _start(self._read_errors, self._process.stderr)

    def send(self, line: bytes) -> None:
        self._input.put(line)

    def starts_within(self, seconds: float) -> bool:
        """Wait until the program has read its first line, or has written something."""
        deadline = time.monotonic() + seconds
        while not self._unread and not self._has_read():
            if time.monotonic() >= deadline:
                return False
            chunk = self._next_chunk(time.monotonic() + _POLL_SECONDS)
            if chunk == b"":
                raise Fault("crash", self._departure())
            self._unread = (chunk or b"").lstrip()
        return True

    def receive(self, timeout: float, extra: float = 0) -> bytes:
        """The next line that is not blank. It may take ``extra`` seconds beyond the timeout."""
        deadline = time.monotonic() + timeout + extra
        while True:
            self._unread = self._unread.lstrip()
            if b"\n" in self._unread:
                line, _, self._unread = self._unread.partition(b"\n")
                return line
            if len(self._unread) > MAX_LINE_BYTES:
                raise stray_output(self._unread, f"and over {MAX_LINE_BYTES:,} bytes on one line")
            chunk = self._next_chunk(deadline)
            if chunk is None:
                raise Fault("timeout", self._silence(timeout), fatal=True)
            if not chunk:
                raise Fault("crash", self._departure())
            self._unread += chunk

    def finish(self) -> bytes:
        """Close the program's input, let it exit, and return any surplus output."""
        self.note_descendants()
        self._input.put(b"")
        deadline = time.monotonic() + _GRACE_SECONDS
        while not self._unread.strip() and (chunk := self._next_chunk(deadline)):
            self._unread = chunk
        return self._unread.strip()

    def note_descendants(self) -> None:
        """Remember the program's descendants, which cannot be traced once it has died."""
        with contextlib.suppress(psutil.Error):
            self._descendants.update(self._handle.children(recursive=True))

    def end(self) -> None:
        """Kill the program, its process group, and any descendant that left the group."""
        self.note_descendants()
        self._ended.set()
        self._programs_end.close()
        self._input.put(b"")
        if hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        for descendant in self._descendants:
            with contextlib.suppress(psutil.Error):
                descendant.kill()
        self._process.wait()
        self._error_reader.join(_GRACE_SECONDS)

    @property
    def error_tail(self) -> str:
        """The end of what the program wrote to standard error."""
        return self._error_tail.decode(errors="replace").strip()

    def _has_read(self) -> bool:
        if sys.platform == "win32":
            return True  # There is no way to tell, as `SEES_READING` says.
        import fcntl
        import termios

        if not self._has_written.is_set():
            return False
        waiting = fcntl.ioctl(self._programs_end, termios.FIONREAD, bytes(4))
        return not any(waiting)

    def _next_chunk(self, deadline: float) -> bytes | None:
        """More output; empty once the program is gone, and None at the deadline."""
        while time.monotonic() < deadline:
            # A descendant may hold the pipe open, so its end is not the only sign of an exit.
            exited = self._process.poll() is not None
            try:
                return self._output.get(timeout=10 * _POLL_SECONDS if exited else _POLL_SECONDS)
            except queue.Empty:
                if exited:
                    return b""
        return None

    def _silence(self, timeout: float) -> str:
        if self._unread:
            return f"No complete line came within {timeout:g} s. End each reply with a newline."
        return (
            f"No reply came within {timeout:g} s. The program hangs, needs a longer timeout, "
            "or does not flush its output after each reply."
        )

    def _departure(self) -> str:
        try:
            status = self._process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            return "The program closed its standard output without replying."
        if status < 0:
            return f"The program died of signal {-status} ({signal.strsignal(-status)})."
        return f"The program exited with status {status} before it ended a reply."

    def _write_input(self, pipe: IO[bytes]) -> None:
        while line := self._input.get():
            while line:
                line = line[pipe.write(line) :]
            self._has_written.set()

    def _read_output(self, pipe: IO[bytes]) -> None:
        chunk = b"start"
        while chunk and not self._ended.is_set():
            chunk = pipe.read(_CHUNK_BYTES)
            while not self._ended.is_set():
                with contextlib.suppress(queue.Full):
                    self._output.put(chunk, timeout=_POLL_SECONDS)
                    break

    def _read_errors(self, pipe: IO[bytes]) -> None:
        while chunk := pipe.read(_CHUNK_BYTES):
            self._error_tail = (self._error_tail + chunk)[-_ERROR_TAIL_BYTES:]


def _start(serve: Callable[[IO[bytes]], None], pipe: IO[bytes] | None) -> threading.Thread:
    assert pipe is not None

    def run() -> None:
        # A broken pipe means that the program is gone, which `receive` reports.
        with contextlib.suppress(OSError), pipe:
            serve(pipe)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread
