"""Warnings that point at the caller's own line, however deep they are raised."""

import inspect
import warnings

from rartheory.errors import FitWarning


def warn_caller(message: str, category: type[Warning] = FitWarning) -> None:
    """A warning at the first line outside this package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("rartheory.", "contextlib")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
