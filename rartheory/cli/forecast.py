"""`rartheory forecast`."""

from typing import Annotated

import typer

from rartheory.cli import completion, long_runs
from rartheory.cli.output import JsonFlag
from rartheory.cli.reading import HtmlFlag, ModelSource, PlotFlag, with_model_flags
from rartheory.errors import InputError


@with_model_flags
def command(
    *,
    source: ModelSource,
    n: long_runs.SizesFlag = None,
    methods: Annotated[
        list[str] | None,
        long_runs.methods_option(
            "Lasso, RAR or RAR+, as in RAR+_5 or RAR+_tuned. Default: Lasso,RAR_30,RAR+_30."
        ),
    ] = None,
    threshold: long_runs.ThresholdFlag = None,
    target_rate: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Find the n at which each method recovers at this rate."),
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Samples at each size. Default: 2,500, or fewer if slow."),
    ] = None,
    seed: long_runs.SeedFlag = 0,
    standardize: Annotated[
        bool,
        typer.Option(
            "--standardize", help="Scale each sample's columns to variance 1, as solve does."
        ),
    ] = False,
    tuning: Annotated[
        str,
        typer.Option(
            metavar="RULE",
            autocompletion=completion.one_of("oracle", "ebic"),
            help="oracle, which knows β; or ebic, which a fit can use.",
        ),
    ] = "oracle",
    intercept: long_runs.InterceptFlag = False,
    export: long_runs.ExportFlag = None,
    html: HtmlFlag = None,
    plot: PlotFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Forecast how often the lasso, RAR and RAR+ recover the signs, at any n.

    Example: rartheory forecast --scenario 2D --n 300,500,5000,50000

    Example: rartheory forecast --cov cov.csv --beta beta.csv --target-rate 0.9

    Example: rartheory forecast --pilot pilot.csv --signals 5 --r2 0.5 --n 300
    """
    from rartheory.outlook import forecast
    from rartheory.solvers.methods import DEFAULT_METHODS

    sizes = long_runs.parse_sizes(n or [])
    if target_rate is None and not sizes and source.design is None:
        raise InputError("give --n, or --target-rate to search for it")
    outputs = long_runs.Outputs(as_json, export or [], html, plot, None, can_resume=False)
    outputs.check(source.files, None)
    model = source.load()
    # By its name, a scenario has the paper's p at any n.
    models = source.scenario if source.scenario is not None and source.p is None else model
    outputs.run(
        lambda bar: forecast(
            models,
            sizes or None,
            methods or DEFAULT_METHODS,
            threshold,
            seed,
            rounds=rounds,
            target_rate=target_rate,
            standardize=standardize,
            tuning=tuning,  # type: ignore[arg-type]
            intercept=intercept,
            progress=bar,
        )
    )
