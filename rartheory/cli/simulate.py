"""`rartheory simulate`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from rartheory.cli import completion, long_runs
from rartheory.cli.output import JsonFlag
from rartheory.cli.reading import HtmlFlag, ModelSource, PlotFlag, with_model_flags
from rartheory.errors import InputError

if TYPE_CHECKING:
    from rartheory.models.scenarios import Models


@with_model_flags
def command(
    *,
    source: ModelSource,
    n: long_runs.SizesFlag = None,
    methods: Annotated[
        list[str] | None,
        long_runs.methods_option("Printed names, convex, or all. Default: Lasso,RAR_30,RAR+_30."),
    ] = None,
    rounds: Annotated[int, typer.Option(metavar="N", help="Samples at each size.")] = 200,
    seed: long_runs.SeedFlag = 0,
    metrics: long_runs.MetricsFlag = None,
    threshold: long_runs.ThresholdFlag = None,
    by: long_runs.ByFlag = None,
    grid: long_runs.GridFlag = False,
    tuning: Annotated[
        str,
        typer.Option(
            metavar="RULE",
            autocompletion=completion.tuning_rules_and_oracle,
            help="oracle, which knows β; or what a fit can use: paper, ebic, cv or cv-1se.",
        ),
    ] = "oracle",
    standardize: Annotated[
        bool, typer.Option("--standardize", help="Scale each sample's columns to variance 1.")
    ] = False,
    intercept: long_runs.InterceptFlag = False,
    errors: Annotated[
        str | None,
        typer.Option(metavar="LAW", help="A law of scipy.stats for ε, such as 't(3)' or laplace."),
    ] = None,
    target_rate: Annotated[
        float | None,
        typer.Option(
            metavar="RATE", help="Find the n at which one method (RAR+_30) recovers at this rate."
        ),
    ] = None,
    workers: long_runs.WorkersFlag = 1,
    scheduler: long_runs.SchedulerFlag = None,
    checkpoint: long_runs.CheckpointFlag = None,
    export: long_runs.ExportFlag = None,
    html: HtmlFlag = None,
    plot: PlotFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate how often each method recovers the signs of β, and why it fails.

    Example: rartheory simulate --scenario 2D --n 200,400 --methods Lasso,RAR+_30
    """
    from rartheory.experiments import find_sample_size, simulate
    from rartheory.solvers.methods import DEFAULT_METHODS, parse_method

    sizes = long_runs.parse_sizes(n or [])
    if target_rate is None and not sizes and source.design is None:
        raise InputError("give --n, or --target-rate to search for it")
    if target_rate is not None:
        long_runs.refuse_flags("does not go with --target-rate", metrics=metrics)
        if len(sizes) not in (0, 2):
            raise InputError("with --target-rate, --n is the range to search, such as 50,2000")
    outputs = long_runs.Outputs(as_json, export or [], html, plot, checkpoint)
    outputs.check(source.files, metrics)
    models = _models(source)
    shared: dict[str, Any] = {
        "rounds": rounds,
        "seed": seed,
        "threshold": threshold,
        "by": by or "slope",
        "grid": grid,
        "tuning": tuning,
        "standardize": standardize,
        "intercept": intercept,
        "errors": errors,
        "workers": workers,
        "scheduler": scheduler,
        "checkpoint": checkpoint,
    }
    named = methods or [
        name if threshold is None else parse_method(name).base.name for name in DEFAULT_METHODS
    ]
    if target_rate is None:
        asked = "sign_recovery" if metrics is None else metrics
        outputs.run(
            lambda bar: simulate(
                models, sizes or None, named, metrics=asked, progress=bar, **shared
            )
        )
        return
    method = ",".join(methods or named[-1:])
    shared |= {"n_min": min(sizes), "n_max": max(sizes)} if sizes else {}
    outputs.run(lambda bar: find_sample_size(models, target_rate, method, progress=bar, **shared))


def _models(source: ModelSource) -> "Models":
    """A scenario changes with n. A model from files is read once."""
    return source.load() if source.scenario is None else source.load
