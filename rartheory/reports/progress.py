"""The progress of a long run, on standard error."""

import contextlib
import datetime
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
