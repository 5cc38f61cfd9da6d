"""How long work tells its caller where it stands."""

from collections.abc import Callable

from rartheory.errors import InputError

Progress = Callable[[int, int], None]
"""Called with the steps finished and the steps in all, at the start and as the work goes on."""


def as_progress(progress: Progress | None) -> Progress:
    if progress is not None and not callable(progress):
        raise InputError(
            f"progress is {progress!r}; expected a function of (finished, total), such "
            "as the one from rartheory.reports.progress.progress_bar()"
        )
    return progress or (lambda *_: None)
