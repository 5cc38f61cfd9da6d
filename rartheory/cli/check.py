"""`rartheory check`."""

from typing import Annotated, Any

import typer

from rartheory.cli.long_runs import refuse_flags
from rartheory.cli.output import JsonFlag, print_result
from rartheory.cli.reading import HtmlFlag, ModelSource, PlotFlag, with_model_flags
from rartheory.errors import InputError
from rartheory.io.writing import require_writable
from rartheory.reports.terminal import notify


def _number(text: str, panel: str | None = None) -> Any:
    return typer.Option(help=text, metavar="NUMBER", show_default=False, rich_help_panel=panel)


_RATES = "Growth rates"


@with_model_flags
def command(
    *,
    source: ModelSource,
    threshold: Annotated[
        str | None, _number("The retention threshold γ_n. Default: ζ + margin.")
    ] = None,
    margin: Annotated[str, _number("The estimation margin c₁n^−κ. Default: 0.")] = "0",
    all_thresholds: Annotated[
        bool, typer.Option("--all-thresholds", help="Map every threshold, and recommend a range.")
    ] = False,
    n: Annotated[
        int | None,
        typer.Option(
            "--n",
            metavar="N",
            help="Forecast and advise at this sample size; also sets a scenario's p.",
        ),
    ] = None,
    probability: Annotated[
        str | None, _number("With --n, find the n that gives this. Default: 0.95.")
    ] = None,
    confidence: Annotated[
        str | None, _number("With --pilot, that of the limits and verdicts. Default: 0.95.")
    ] = None,
    standardize: Annotated[
        bool,
        typer.Option(
            "--standardize", help="Scale Σ to variance 1, and advise for fits that standardise."
        ),
    ] = False,
    budget: Annotated[
        int | None,
        typer.Option(metavar="N", help="The most nodes that Condition 12's search visits."),
    ] = None,
    kappa: Annotated[str | None, _number("κ of Condition 5.", _RATES)] = None,
    a1: Annotated[str | None, _number("log p = O(n^a1).", _RATES)] = None,
    a2: Annotated[str | None, _number("s = O(n^a2).", _RATES)] = None,
    delta: Annotated[str | None, _number("δ of Condition 10.", _RATES)] = None,
    lasso_delta: Annotated[str | None, _number("δ of Conditions 3 and 4.", _RATES)] = None,
    sparsity: Annotated[str | None, _number("The true growth b of s ≍ n^b.", _RATES)] = None,
    html: HtmlFlag = None,
    plot: PlotFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Check whether the paper's theorems apply to a Σ and β.

    Example: rartheory check --scenario 2D --threshold 0.95 --n 500

    Example: rartheory check --cov cov.csv --beta beta.csv --all-thresholds

    Example: rartheory check --pilot pilot.csv --beta beta.csv --noise-sd 2

    A condition that fails is a finding, so the exit status is 0.
    """
    from rartheory.conditions import check, check_rates, threshold_map
    from rartheory.reports.progress import progress_bar

    given = {
        "kappa": kappa,
        "a1": a1,
        "a2": a2,
        "delta": delta,
        "lasso_delta": lasso_delta,
        "sparsity": sparsity,
    }
    exponents: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if exponents and not (source.scenario or any(source.files)):
        if html or plot or all_thresholds or standardize or threshold is not None or n is not None:
            raise InputError("these flags need a model: give --scenario, --cov, --data or --model")
        print_result(check_rates(**exponents), as_json)
        return
    if all_thresholds and (threshold is not None or exponents):
        raise InputError("--all-thresholds does not go with --threshold or exponents")
    if probability is not None and n is None:
        raise InputError("--probability needs --n")
    if source.pilot is None:
        refuse_flags("needs --pilot", confidence=confidence)
    if source.pilot or source.design:
        reason = (
            f"needs a known Σ, so it does not go with --{'pilot' if source.pilot else 'design'}"
        )
        refuse_flags(reason, all_thresholds=all_thresholds, plot=plot, probability=probability)
    if html is not None:
        require_writable(html)
    if plot is not None:
        from rartheory.reports import plots

        plots.require_picture_path(plot)

    model = source.load(n)
    model.label = source.label
    if all_thresholds and n is not None and n < 2:
        notify("--n has no effect on the ranges, and forecasts need at least 2")
        n = None
    settings = {
        "standardize": standardize,
        "n": n,
        "probability": probability,
        "budget": budget,
        "confidence": confidence,
    }
    options: dict[str, Any] = {k: value for k, value in settings.items() if value not in (None, "")}
    result: Any
    with progress_bar("steps") as bar:
        if all_thresholds:
            result = threshold_map(model, margin, **options, progress=bar)
        else:
            result = check(model, threshold, margin, **options, **exponents, progress=bar)
        result.advice(bar)
    if html is not None:
        from rartheory.reports.html import write_html

        write_html(result, html)
    if plot is not None:
        plots.save_figure(
            plots.plot_threshold_map(model, threshold, margin, standardize=standardize), plot
        )
    print_result(result, as_json)
