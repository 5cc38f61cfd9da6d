"""A forecast against n, with each method's proved bound and limit."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from rartheory.outlook.results import Forecast
from rartheory.reports.plots import style

# Each point of a bound needs a proof, and a dozen are enough for a curve.
_MOST_BOUNDS = 12


def forecast_figure(forecast: Forecast, ax: style.Target) -> Figure:
    canvas = style.Canvas(ax, (6.8, 3.9))
    (axes,) = canvas.panels
    margin = axes.inset_axes((1.03, 0, 0.12, 1), sharey=axes)
    margin.tick_params(labelleft=False)
    sizes, handles = forecast.sizes, list[Artist]()
    proved = sorted({*sizes[:: -(-len(sizes) // _MOST_BOUNDS)], sizes[-1]})
    looks = style.looks(len(forecast.limits))
    for place, (limit, (marker, colour)) in enumerate(zip(forecast.limits, looks, strict=True)):
        method = limit.method
        name = method if limit.threshold is None else f"{method} at threshold {limit.threshold:g}"
        rates = [forecast.rate(method, n) for n in sizes]
        handles += axes.plot(sizes, rates, marker=marker, color=colour, ms=3, lw=1.2, label=name)
        low, high = zip(*(forecast.interval(method, n) for n in sizes), strict=True)
        axes.vlines(sizes, low, high, color=colour, lw=0.9)
        bounds = [bound.probability for bound in forecast.bounds(method, proved)]
        axes.plot(proved, bounds, "--", color=colour, lw=0.9, marker="_" if len(proved) < 2 else "")
        height = max(limit.high - limit.low, 0.016)
        hatch = "////" if limit.consistent is None else None
        bottom = (limit.low + limit.high - height) / 2
        margin.bar(
            place, height, 0.8, bottom, fc="none" if hatch else colour, ec=colour, hatch=hatch
        )

    is_permuted = any(limit.permutations for limit in forecast.limits)
    label = "proved bound" + " (for permutations, at the best fixed threshold)" * is_permuted
    handles.append(Line2D([], [], color=style.INK, ls="--", lw=0.9, label=label))
    if forecast.target is not None:
        handles.append(axes.axhline(forecast.target, color=style.INK, ls=":", label="target"))
    if any(limit.consistent is None for limit in forecast.limits):
        handles.append(Patch(fc="none", ec=style.INK, hatch="////", label="limit undecided"))
    if sizes[-1] > 10 * sizes[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 3) if sizes[-1] < 1e3 * sizes[0] else (1,))
        )
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif len(sizes) == 1:
        axes.set_xticks(sizes)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    for panel in (axes, margin):
        panel.grid(axis="y", color=style.GRID, lw=0.6)
        panel.set_axisbelow(True)
    axes.set(
        ylim=(-0.04, 1.04),
        xlabel="sample size n",
        ylabel="rate of exact sign recovery",
        title=style.titled(forecast.model, "forecast at the best λ, with 95% intervals"),
    )
    margin.set(xticks=[], xlabel="limit\n(p fixed)")
    return canvas.finished(handles, 2 if is_permuted else 4)
