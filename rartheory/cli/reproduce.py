"""`rartheory reproduce`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from rartheory.cli import completion, long_runs
from rartheory.cli.output import JsonFlag
from rartheory.cli.reading import HtmlFlag, Options, PlotFlag, with_reader_flags

_STUDY = "The study on a data file (Section 4.2)"


@with_reader_flags
def command(
    *,
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="1A to 4D. Default: all eight.",
            autocompletion=completion.scenarios,
        ),
    ] = None,
    n: Annotated[
        list[str] | None,
        typer.Option("--n", metavar="N,...", help="Published sample sizes. Default: all."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        long_runs.methods_option(
            "Printed names, convex, or all. Default: convex; Lasso,RAR,RAR+ with --data."
        ),
    ] = None,
    rounds: Annotated[
        int,
        typer.Option(
            "--rounds", "--splits", metavar="N", help="Samples for each setting, or splits."
        ),
    ] = 200,
    seed: long_runs.SeedFlag = 0,
    metrics: long_runs.MetricsFlag = None,
    grid: long_runs.GridFlag = False,
    readings: Annotated[
        list[str] | None,
        typer.Option(
            "--readings",
            "--reading",
            metavar="NAME,...",
            help="Depart from the printed definitions: two-halves, skip-step-3, best-gamma, "
            "rss-gic (with --data), or all.",
            autocompletion=completion.readings,
        ),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Run the study on this file.", rich_help_panel=_STUDY),
    ] = None,
    response: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The response (default y).", rich_help_panel=_STUDY),
    ] = None,
    test_size: Annotated[
        int | None,
        typer.Option(metavar="N", help="Test rows (default a fifth).", rich_help_panel=_STUDY),
    ] = None,
    screening_size: Annotated[
        int | None,
        typer.Option(metavar="N", help="What SIS keeps (default 60).", rich_help_panel=_STUDY),
    ] = None,
    by: long_runs.ByFlag = None,
    options: Options,
    workers: long_runs.WorkersFlag = 1,
    scheduler: long_runs.SchedulerFlag = None,
    checkpoint: long_runs.CheckpointFlag = None,
    export: long_runs.ExportFlag = None,
    html: HtmlFlag = None,
    plot: PlotFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the paper's simulations or its real-data study, and test each printed figure.

    Example: rartheory reproduce --scenario 1A --n 300 --rounds 50
    """
    from rartheory.experiments import prediction_study, reproduce
    from rartheory.io import read_data

    study_flags = {"test_size": test_size, "screening_size": screening_size, "by": by}
    if data is None:
        long_runs.refuse_flags("needs --data", response=response, **study_flags)
    else:
        table_flags = {"scenario": scenario, "n": n, "metrics": metrics, "grid": grid, "plot": plot}
        long_runs.refuse_flags("does not go with --data", **table_flags)
    outputs = long_runs.Outputs(as_json, export or [], html, plot, checkpoint)
    outputs.check([data, response], metrics)
    given: dict[str, Any] = {
        "methods": methods,
        "seed": seed,
        "metrics": metrics,
        "readings": readings,
        **study_flags,
        "workers": workers,
        "scheduler": scheduler,
        "checkpoint": checkpoint,
    }
    given = {name: value for name, value in given.items() if value is not None}
    if data is None:
        sizes = long_runs.parse_sizes(n) if n else None
        outputs.run(
            lambda bar: reproduce(scenario, sizes, rounds=rounds, grid=grid, progress=bar, **given)
        )
        return
    dataset = read_data(data, response or "y", options)
    X, y = dataset.X, dataset.y
    assert y is not None
    given |= {"splits": rounds, "names": dataset.names}
    outputs.run(lambda bar: prediction_study(X, y, progress=bar, **given))
