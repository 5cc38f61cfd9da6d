"""A forecast against n, with each method's proved bound and limit."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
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
    sizes, handles = forecast.sizes, list[Artist]()
    looks = style.looks(len(forecast.methods))
    for method, (marker, colour) in zip(forecast.methods, looks, strict=True):
        is_fixed = forecast.threshold is not None and method in ("RAR", "RAR+")
        name = f"{method} at threshold {forecast.threshold:g}" if is_fixed else method
        rates = [forecast.rate(method, n) for n in sizes]
        handles += axes.plot(sizes, rates, marker=marker, color=colour, ms=3, lw=1.2, label=name)
        low, high = zip(*(forecast.interval(method, n) for n in sizes), strict=True)
        axes.vlines(sizes, low, high, color=colour, lw=0.9)
    is_permuted = any(limit.permutations for limit in forecast.limits)
    # Limits and bounds are for a known model, and for a λ that knows β.
    if forecast.limits and forecast.tuning == "oracle":
        handles += _draw_theory(axes, forecast, [colour for _, colour in looks], is_permuted)
    if forecast.target is not None:
        handles.append(axes.axhline(forecast.target, color=style.INK, ls=":", label="target"))
    if sizes[-1] > 10 * sizes[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 3) if sizes[-1] < 1e3 * sizes[0] else (1,))
        )
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif len(sizes) == 1:
        axes.set_xticks(sizes)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.grid(axis="y", color=style.GRID, lw=0.6)
    axes.set_axisbelow(True)
    tuning = "at the best λ" if forecast.tuning == "oracle" else "for the extended BIC"
    axes.set(
        ylim=(-0.04, 1.04),
        xlabel="sample size n",
        ylabel="rate of exact sign recovery",
        title=style.titled(forecast.model, f"forecast {tuning}, with 95% intervals"),
    )
    return canvas.finished(handles, 2 if is_permuted else 4)


def _draw_theory(
    axes: Axes, forecast: Forecast, colours: list[str], is_permuted: bool
) -> list[Artist]:
    """The bounds, and the limits in a margin. Gives their entries in the legend."""
    margin = axes.inset_axes((1.03, 0, 0.12, 1), sharey=axes)
    margin.tick_params(labelleft=False)
    sizes = forecast.sizes
    proved = sorted({*sizes[:: -(-len(sizes) // _MOST_BOUNDS)], sizes[-1]})
    for place, (limit, colour) in enumerate(zip(forecast.limits, colours, strict=True)):
        bounds = [bound.probability for bound in forecast.bounds(limit.method, proved)]
        axes.plot(proved, bounds, "--", color=colour, lw=0.9, marker="_" if len(proved) < 2 else "")
        height = max(limit.high - limit.low, 0.016)
        hatch = "////" if limit.consistent is None else None
        bottom = (limit.low + limit.high - height) / 2
        margin.bar(
            place, height, 0.8, bottom, fc="none" if hatch else colour, ec=colour, hatch=hatch
        )
    margin.grid(axis="y", color=style.GRID, lw=0.6)
    margin.set(axisbelow=True, xticks=[], xlabel="limit\n(p fixed)")
    label = "proved bound" + " (for permutations, at the best fixed threshold)" * is_permuted
    handles: list[Artist] = [Line2D([], [], color=style.INK, ls="--", lw=0.9, label=label)]
    if any(limit.consistent is None for limit in forecast.limits):
        handles.append(Patch(fc="none", ec=style.INK, hatch="////", label="limit undecided"))
    return handles
