"""Sign recovery against n, beside the published figures."""

import itertools
import math
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from rartheory.errors import InputError
from rartheory.experiments import Reproduction, SampleSizeSearch, Simulation
from rartheory.outlook.results import Forecast
from rartheory.reports.plots import style
from rartheory.reports.plots.forecast import forecast_figure
from rartheory.reports.wording.simulations import TUNINGS

RecoveryExperiment = Simulation | Reproduction | SampleSizeSearch | Forecast
_Look = tuple[str, str]


def simulations_with_rates(result: object) -> list[tuple[str, Simulation]]:
    """The result's simulations that measured sign recovery, each with its scenario or model."""
    if isinstance(result, Reproduction):
        runs = list(zip(result.scenarios, result.simulations, strict=True))
    else:
        run = result.simulation if isinstance(result, SampleSizeSearch) else result
        runs = [(run.model, run)] if isinstance(run, Simulation) else []
    return [(name, run) for name, run in runs if any(c.rate is not None for c in run.cells)]


@style.styled
def plot_recovery(result: RecoveryExperiment, *, ax: style.Target = None) -> Figure:
    """Draw each method's rate of exact sign recovery against n, with its 95% interval.

    Parameters
    ----------
    result : Simulation, SampleSizeSearch, Reproduction or Forecast
        A reproduction gets a panel for each scenario, with the paper's figures as open markers. A
        forecast gets its proved bounds and limits.
    ax : matplotlib.axes.Axes or a list of them, optional
        One for each panel. By default, those of a new figure that belongs to no window.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Examples
    --------
    >>> import rartheory as rt
    >>> figure = rt.plot_recovery(rt.forecast("2D", [200, 500], "Lasso", rounds=100))
    """
    if isinstance(result, Forecast):
        return forecast_figure(result, ax)
    runs = simulations_with_rates(result)
    if not runs:
        raise InputError("there is nothing to plot: the result has no sign recovery rates")
    methods = list(dict.fromkeys(method for _, run in runs for method in run.methods))
    looks = dict(zip(methods, style.looks(len(methods)), strict=True))
    comparisons = result.comparisons if isinstance(result, Reproduction) else ()

    columns = min(len(runs), 2)
    rows = math.ceil(len(runs) / columns)
    height = (3.1 if len(runs) == 1 else 2.3) * rows + 0.4 + 0.2 * math.ceil(len(methods) / 4)
    canvas = style.Canvas(ax, (6.8, height), len(runs), sharey=True)
    panels = canvas.panels
    for axes, (name, run) in zip(panels, runs, strict=True):
        printed = {
            (cell.method, cell.n): cell.printed
            for cell in comparisons
            if cell.scenario == name and cell.metric == "sign_recovery"
        }
        _draw_panel(axes, run, looks, printed)
    for axes in panels[::columns]:
        axes.set_ylabel("rate of exact sign recovery")

    handles = [
        Line2D([], [], marker=marker, color=colour, ms=4, label=style.label(method))
        for method, (marker, colour) in looks.items()
    ]
    if comparisons:
        handles.append(
            Line2D([], [], marker="o", ls="", ms=7, mfc="none", mec=style.INK, label="published")
        )
    if isinstance(result, SampleSizeSearch):
        target = float(result.target)
        handles.append(panels[0].axhline(target, color=style.INK, ls=":", label="target"))
    return canvas.finished(handles, 5)


def _draw_panel(
    axes: Axes,
    run: Simulation,
    looks: Mapping[str, _Look],
    printed: Mapping[tuple[str, int], float | None],
) -> None:
    sizes = sorted(run.sizes)
    gap = min((high - low for low, high in itertools.pairwise(sizes)), default=sizes[0])
    for method in run.methods:
        marker, colour = looks[method]
        cells = [run.cell(method, n) for n in sizes]
        low, high = zip(*(run.interval(method, n) for n in sizes), strict=True)
        axes.plot(sizes, [c.rate or 0 for c in cells], marker=marker, color=colour, ms=3.5, lw=1.1)
        # Methods share each n, so an interval is a pale bar that lets the others show through.
        axes.vlines(sizes, low, high, color=colour, lw=4, alpha=0.3, zorder=1)
        for n in sizes:
            if (rate := printed.get((method, n))) is not None:
                axes.plot(n, rate, marker, ms=7, mfc="none", mec=colour, mew=0.8)
    if len(sizes) <= 8 and gap > (sizes[-1] - sizes[0]) / 12:
        axes.set_xticks(sizes)
    axes.grid(axis="y", color=style.GRID, lw=0.6)
    axes.set(
        xlim=(sizes[0] - 0.4 * gap, sizes[-1] + 0.4 * gap) if len(sizes) <= 2 else None,
        ylim=(-0.04, 1.04),
        xlabel="sample size n",
        title=style.titled(run.model, TUNINGS[run.tuning])
        + f"\n{run.rounds:,} rounds, 95% intervals"
        + f"\n{' + '.join(run.readings)}" * bool(run.readings),
    )
