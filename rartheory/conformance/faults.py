"""The ways in which one call can fail."""

from typing import Literal

FaultKind = Literal[
    "wrong", "loose", "undecided", "malformed", "exception", "crash", "timeout", "stray-output"
]


class Fault(Exception):
    """One call failed. The runner turns this into a reported failure; users never catch it.

    ``expected`` is a correct answer, where one is at hand. A ``fatal`` fault would recur on every
    further call, or make each as slow, so it ends the run. ``row`` is the one at fault in a path.
    """

    def __init__(
        self, kind: FaultKind, reason: str, *, expected: object = None, fatal: bool = False
    ) -> None:
        super().__init__(reason)
        self.kind = kind
        self.reason = reason
        self.expected = expected
        self.fatal = fatal
        self.row: int | None = None


def clipped(text: str, limit: int = 200) -> str:
    """An implementation's own words, cut to a length that a report can hold."""
    return text if len(text) <= limit else f"{text[:limit]}…"
