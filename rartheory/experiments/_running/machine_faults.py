"""Telling an error of the machine from an error of a round, which is a result to count and keep."""

import re
from collections.abc import Mapping
from typing import Any

# Checkpoints hold an error only as text, so that is what is judged. The end of a file and the
# pickles are how a damaged cache shows, and the first RuntimeError is numba's.
_MACHINE_FAULT = re.compile(
    r"(OS|BlockingIO|BrokenPipe|ChildProcess|Connection\w*|FileExists|FileNotFound|Interrupted"
    r"|IsADirectory|NotADirectory|Permission|ProcessLookup|Timeout|EOF|Pickling|Unpickling)Error: "
    r"|RuntimeError: (cannot cache function|can't start new thread)"
    r"|.*\[(Errno|WinError) \d+\]",
    re.DOTALL,
)


def error_text(error: BaseException) -> str:
    """An error as a round's result holds it."""
    return f"{type(error).__name__}: {error}"


def is_machine_fault(error: BaseException) -> bool:
    """Whether the machine caused ``error``, or the error that it was raised from."""
    if isinstance(error, OSError) or _MACHINE_FAULT.match(error_text(error)):
        return True
    return error.__cause__ is not None and is_machine_fault(error.__cause__)


def holds_machine_fault(result: Mapping[str, Any]) -> bool:
    """Whether a stored round, or one of its methods, failed for the machine's sake."""
    outcomes = result, *result.get("methods", {}).values()
    return any(_MACHINE_FAULT.match(outcome.get("error", "")) for outcome in outcomes)
