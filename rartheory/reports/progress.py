"""The progress of a long run, on standard error."""

import contextlib
import datetime
import functools
import importlib.util
import sys
import time
from collections.abc import Iterator

import rich.console
import rich.progress

from rartheory.progress import Progress
from rartheory.reports.terminal import notify

# Often enough to show that a run is alive, without flooding a log.
_SECONDS_BETWEEN_LINES = 30.0
# The time left is estimated from this much of the past, since one round can take minutes.
_SECONDS_OF_PACE = 600.0
# Quicker work than this needs no bar, which would only flicker.
_SECONDS_BEFORE_A_BAR = 1.0


@contextlib.contextmanager
def progress_bar(unit: str = "rounds") -> Iterator[Progress]:
    """A value for a function's ``progress`` argument, which shows the time left.

    A terminal or a notebook gets a bar. A log file gets a line every half minute.
    """
    console = rich.console.Console(stderr=True)
    bar = rich.progress.Progress(
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        f"{unit},",
        rich.progress.TimeRemainingColumn(),
        "left",
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=2,
        speed_estimate_period=_SECONDS_OF_PACE,
    )
    if console.is_terminal or console.is_jupyter:
        with bar:
            yield _Reporter(bar, unit, in_lines=False)
    else:
        yield _Reporter(bar, unit, in_lines=True)


@contextlib.contextmanager
def default_progress(unit: str) -> Iterator[Progress]:
    """A bar in a terminal or a notebook, once the work has lasted a moment; elsewhere nothing."""
    started = time.monotonic()
    with contextlib.ExitStack() as stack:

        @functools.cache
        def reporter() -> Progress | None:
            console = rich.console.Console(stderr=True)
            is_watched = console.is_terminal or (console.is_jupyter and _has_widgets())
            if console.is_jupyter and not is_watched:
                return _NotebookLine(stack, unit)
            return stack.enter_context(progress_bar(unit)) if is_watched else None

        def report(finished: int, total: int) -> None:
            if time.monotonic() - started > _SECONDS_BEFORE_A_BAR and (show := reporter()):
                show(finished, total)

        yield report


def _has_widgets() -> bool:
    """rich draws its bar in a notebook through ipywidgets."""
    return importlib.util.find_spec("ipywidgets") is not None


class _NotebookLine:
    """A line that writes over itself, and is wiped at the end."""

    def __init__(self, stack: contextlib.ExitStack, unit: str) -> None:
        self._unit = unit
        self._text = ""
        stack.callback(lambda: self._write(" " * len(self._text) + "\r"))

    def __call__(self, finished: int, total: int) -> None:
        text = f"{finished / max(total, 1):.0%} of the {self._unit}"
        if text != self._text:
            self._text = text
            self._write(text)

    @staticmethod
    def _write(text: str) -> None:
        print(f"\r{text}", end="", file=sys.stderr, flush=True)


class _Reporter:
    def __init__(self, bar: rich.progress.Progress, unit: str, in_lines: bool) -> None:
        self._bar, self._unit, self._in_lines = bar, unit, in_lines
        self._task = bar.add_task("", total=None)
        self._last_line = time.monotonic()

    def __call__(self, finished: int, total: int) -> None:
        task = self._bar.tasks[0]
        if task.total != total or finished <= task.completed:
            # A new run, or a resumed one, whose finished rounds say nothing of the pace.
            self._bar.reset(self._task, total=total, completed=finished)
            return
        self._bar.update(self._task, completed=finished)
        if self._in_lines and time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line, seconds = time.monotonic(), task.time_remaining
            left = "" if seconds is None else f", {datetime.timedelta(seconds=seconds)} left"
            notify(f"{finished:,} of {total:,} {self._unit}{left}", "progress")
