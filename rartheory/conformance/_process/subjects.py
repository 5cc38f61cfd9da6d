"""The implementation under test: a function in this process, or a program in a child."""

import json
import os
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rartheory.conformance._process.answers import plain_answer
from rartheory.conformance._process.child import SEES_READING, Child
from rartheory.conformance._process.protocol import read_reply, request_line, stray_output
from rartheory.conformance._process.quoting import join_words, split_words
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault, clipped
from rartheory.display import option
from rartheory.errors import InputError

# Enough for R, Julia or Python to load large libraries from a cold disk.
_DEFAULT_STARTUP_SECONDS = 60


class Command:
    """A program that speaks the JSON-lines protocol.

    Parameters
    ----------
    words : str or sequence of str
        A string is split by the system's own rules of quoting, but no shell runs: pipes, variables
        and wildcards are plain text.

    Examples
    --------
    >>> import rartheory as rt
    >>> list(rt.conformance.Command('Rscript "my rar.R"').words)
    ['Rscript', 'my rar.R']
    """

    def __init__(self, words: str | Sequence[str | os.PathLike[str]]) -> None:
        try:
            split = split_words(words) if isinstance(words, str) else words
            self.words = tuple(os.fspath(word) for word in split)
        except (ValueError, TypeError) as error:
            raise InputError(f"cannot read the command {words!r}: {error}") from None
        if not self.words or any("\0" in word for word in self.words):
            raise InputError(f"the command is {words!r}; expected a program and its arguments")

    def __str__(self) -> str:
        return join_words(self.words)

    def __repr__(self) -> str:
        return f"Command({str(self)!r})"


Implementation = Callable[..., Any] | Command | str


class FunctionSubject:
    """A function that gets copies of the arguments, and whose every way out is caught."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.messages = ""

    def ask(self, case: Case) -> Any:
        # Both contexts also undo what the function does to the global settings.
        with warnings.catch_warnings(record=True) as caught, np.errstate(**np.geterr()):
            warnings.simplefilter("always")
            try:
                return plain_answer(case.task, self._function(*case.copied_arguments()))
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                raise Fault("exception", describe_exception(error)) from None
            finally:
                self.messages = "".join(
                    clipped(f"{warning.category.__name__}: {warning.message}")
                    for warning in caught[-1:]
                )

    def finish(self) -> None:
        """A function has no last words."""

    def close(self) -> None:
        """A function holds nothing to release."""


class ProgramSubject:
    """A program that is started on the first call, and again after it dies."""

    def __init__(self, words: Sequence[str], timeout: float, startup_timeout: float | None) -> None:
        self._words = words
        self._timeout = timeout
        self._startup_timeout = startup_timeout or max(timeout, _DEFAULT_STARTUP_SECONDS)
        self._waits_out_startup = startup_timeout is not None or not SEES_READING
        self._child: Child | None = None
        self._requests = 0
        self._has_replied = False
        self.messages = ""

    def ask(self, case: Case) -> Any:
        self._requests += 1
        fresh = self._child is None
        child = self._child or self._start()
        child.send(request_line(case, self._requests))
        try:
            line = self._first_reply(child) if fresh else child.receive(self._timeout)
            self._has_replied = True
            if fresh:
                child.note_descendants()
            return read_reply(line, self._requests)
        except Fault as fault:
            if fault.kind != "exception":
                self.close()
                fault.fatal |= not self._has_replied
            raise
        finally:
            self.messages = child.error_tail

    def finish(self) -> None:
        """Let the program exit, and object to anything that follows its last reply."""
        if self._child and (surplus := self._child.finish()):
            raise stray_output(surplus, "after its last reply")

    def close(self) -> None:
        if self._child:
            self._child.end()
            self._child = None

    def _start(self) -> Child:
        self._child = Child(self._words)
        return self._child

    def _first_reply(self, child: Child) -> bytes:
        """The call's clock starts when the program has read the request.

        A launcher such as ssh reads it at once on the program's behalf, so a start-up limit that
        the user set is granted in full.
        """
        deadline = time.monotonic() + self._startup_timeout
        if not child.starts_within(self._startup_timeout):
            reason = (
                f"The program did not read its first request within {self._startup_timeout:g} s. "
                f"It hangs, does not read standard input, or needs a longer {_startup_setting()}."
            )
            raise Fault("timeout", reason, fatal=True)
        if self._waits_out_startup:
            return child.receive(self._timeout, extra=max(deadline - time.monotonic(), 0))
        try:
            return child.receive(self._timeout)
        except Fault as fault:
            if fault.kind == "timeout":
                fault.reason += f" If it was still starting, give a {_startup_setting()}."
            raise


class ImportedSubject(ProgramSubject):
    """``module:function``, served by a Python child so that a hang or a crash is contained."""

    def __init__(self, target: str, timeout: float, startup_timeout: float | None) -> None:
        location, _, name = target.rpartition(":")
        if not location or not all(part.isidentifier() for part in name.split(".")):
            raise InputError(
                f"the function is given as {target!r}; expected module:function or file.py:function"
            )
        # -P keeps the user's files from shadowing the modules that the worker itself imports,
        # and -B keeps __pycache__ out of the user's folder.
        worker = [sys.executable, "-P", "-B", "-m", "rartheory.conformance._process.worker"]
        super().__init__([*worker, location, name], timeout, startup_timeout)
        self._target = target

    def _start(self) -> Child:
        child = super()._start()
        try:
            problem = json.loads(child.receive(self._startup_timeout))
        except Fault as fault:
            self.close()
            reason = fault.reason
            if fault.kind == "timeout":
                reason = (
                    f"Its import took over {self._startup_timeout:g} s. It hangs, or needs a "
                    f"longer {_startup_setting()}."
                )
            problem = f"{reason} {child.error_tail}".strip()
        if problem:
            raise InputError(f"cannot load {self._target}: {problem}")
        self._has_replied = True
        return child

    def _first_reply(self, child: Child) -> bytes:
        # The worker has said that it is ready, so no start-up is left to allow for.
        return child.receive(self._timeout)


def _startup_setting() -> str:
    return f"{option('startup_timeout')} (startup_timeout)"


Subject = FunctionSubject | ProgramSubject


def open_subject(
    implementation: Implementation, timeout: float, startup_timeout: float | None
) -> Subject:
    if isinstance(implementation, Command):
        return ProgramSubject(implementation.words, timeout, startup_timeout)
    if isinstance(implementation, str):
        return ImportedSubject(implementation, timeout, startup_timeout)
    if not callable(implementation):
        raise InputError(
            f"the implementation is {clipped(repr(implementation), 80)}; "
            'expected a function, "module:function" or a Command'
        )
    return FunctionSubject(implementation)


def subject_name(implementation: Implementation) -> str:
    if isinstance(implementation, Command | str):
        return str(implementation)
    return str(getattr(implementation, "__name__", type(implementation).__name__))


def describe_exception(error: BaseException) -> str:
    """The exception, and the innermost line outside our own calling code."""
    text = clipped(traceback.format_exception_only(error)[-1].strip(), 400)
    frames = traceback.extract_tb(error.__traceback__)[1:]
    if not frames or frames[-1].filename.startswith("<"):
        return text
    return f"{text} ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})"
