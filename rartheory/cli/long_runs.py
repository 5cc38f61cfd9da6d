"""The flags and the steps that `forecast`, `simulate` and `reproduce` share."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rartheory.cli import completion
from rartheory.cli.output import print_result
from rartheory.errors import InputError
from rartheory.io.writing import require_writable
from rartheory.reports.terminal import notify

if TYPE_CHECKING:
    from rartheory.progress import Progress
    from rartheory.reports.exports import Experiment

_PANEL = "Long runs"
# The exit status that shells give to Ctrl-C: 128 plus the number of SIGINT.
_INTERRUPTED = 130

SizesFlag = Annotated[
    list[str] | None,
    typer.Option(
        "--n", metavar="N,...", help="Sample sizes; with --target-rate, the range to search."
    ),
]
ThresholdFlag = Annotated[
    str | None,
    typer.Option(metavar="NUMBER", help="γ_n for RAR and RAR+ named without a subscript."),
]
SeedFlag = Annotated[int, typer.Option(metavar="N", help="Decides every random draw.")]
MetricsFlag = Annotated[
    str | None,
    typer.Option(
        metavar="NAME,...",
        help="sign_recovery (the default), relative_error, model_size, or all for those three; "
        "power, false_discovery.",
        autocompletion=completion.metrics,
    ),
]
InterceptFlag = Annotated[bool, typer.Option("--intercept", help="The fits have an intercept.")]
GridFlag = Annotated[
    bool, typer.Option("--grid", help="Limit ℓ1 fits to glmnet's 100 values of λ.")
]
ByFlag = Annotated[
    str | None,
    typer.Option(
        metavar="RANKING",
        help="Retain by slope (the default) or correlation.",
        autocompletion=completion.one_of("slope", "correlation"),
    ),
]
WorkersFlag = Annotated[
    int, typer.Option(metavar="N", help="Processes to run on.", rich_help_panel=_PANEL)
]
SchedulerFlag = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_PANEL),
]
CheckpointFlag = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Keep finished rounds here, and resume.", rich_help_panel=_PANEL
    ),
]
ExportFlag = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Also write a .csv, .json or .tex file. Repeat for several."),
]


def methods_option(choices: str) -> Any:
    return typer.Option(
        "--methods", "--method", metavar="NAME,...", help=choices, autocompletion=completion.methods
    )


@dataclass(frozen=True)
class Outputs:
    """Where a long run's result goes."""

    as_json: bool
    exports: list[Path]
    html: Path | None
    plot: Path | None
    checkpoint: Path | None
    can_resume: bool = True

    def check(self, inputs: Iterable[Path | str | None], metrics: str | None) -> None:
        """Refuse now a path that would fail, or destroy a file, after the work is done."""
        from rartheory.reports.exports import require_export_path

        for path in self.exports:
            require_export_path(path)
        if self.html is not None:
            require_writable(self.html)
        if self.plot is not None:
            from rartheory.experiments.design import as_metrics
            from rartheory.reports.plots import require_picture_path

            if metrics is not None and "sign_recovery" not in as_metrics(metrics):
                raise InputError("--plot draws sign recovery; add sign_recovery to --metrics")
            require_picture_path(self.plot)
        taken = {Path(os.path.realpath(path)) for path in inputs if path}
        for target in filter(None, (self.checkpoint, *self.exports, self.html, self.plot)):
            if target.resolve() in taken:
                raise InputError(f"{target} is named twice; each output needs a file of its own")
            taken.add(target.resolve())

    def run(self, experiment: Callable[["Progress"], "Experiment"]) -> None:
        """Run with a progress bar, and deliver the result."""
        from rartheory.reports.progress import progress_bar

        try:
            with progress_bar() as progress:
                result = experiment(progress)
        except KeyboardInterrupt:
            kept = f"run the same command to resume from {self.checkpoint}"
            lost = "--checkpoint would keep the rounds" if self.can_resume else "nothing is written"
            notify(kept if self.checkpoint else lost, "interrupted")
            raise typer.Exit(_INTERRUPTED) from None
        try:
            self._write(result)
        finally:
            print_result(result, self.as_json)
        if result.errors:
            notify(f"methods raised {result.errors:,} errors; the result counts and lists them")

    def _write(self, result: "Experiment") -> None:
        from rartheory.experiments import Study
        from rartheory.reports.exports import export

        for path in self.exports:
            export(result, path)
        if self.html is not None:
            from rartheory.reports.html import write_html

            write_html(result, self.html)
        if self.plot is not None and not isinstance(result, Study):
            from rartheory.reports.plots import plot_recovery, save_figure

            save_figure(plot_recovery(result), self.plot)


def parse_sizes(values: list[str]) -> list[int]:
    """Sample sizes from repeated flags, each of which may hold several with commas."""
    words = [word.strip() for value in values for word in value.split(",")]
    for word in words:
        if not re.fullmatch(r"[1-9][0-9]{0,11}", word):
            raise InputError(f"--n holds {word!r}; expected whole numbers, such as 100,300,500")
    return [int(word) for word in words]


def refuse_flags(reason: str, **flags: object) -> None:
    """Refuse the first flag that was given, so that none is silently ignored."""
    for name, value in flags.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")
