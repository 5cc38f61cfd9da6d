"""Each noise's irrepresentable sum, and the part of it that retention removes."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rartheory.conditions import Report, check
from rartheory.models import Model
from rartheory.rationals import RealLike
from rartheory.reports.plots import style

# More bars would leave no room for their labels.
_MOST_OF_EACH = 12
_PENALISED, _RETAINED = style.NOISE, "#f5cdb0"


@style.styled
def plot_irrepresentable(
    model: Model | Report,
    threshold: RealLike | None = None,
    margin: RealLike = 0,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Draw each noise's absolute row sum, split into penalised and retained signals.

    Condition 2 needs every whole bar below 1, and Condition 9 only its penalised part.

    Parameters
    ----------
    model : Model or Report
        A report brings its own threshold and margin.
    threshold, margin
        As for `check`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure that belongs to no window.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Examples
    --------
    >>> import rartheory as rt
    >>> figure = rt.plot_irrepresentable(rt.scenario("2D"))
    """
    report = model if isinstance(model, Report) else check(model, threshold, margin)
    title = style.titled(report.model.label, "how much each noise depends on the signals")
    sums = report.irrepresentable_sums()
    if sums is None or not len(sums[0]) or not np.isfinite(sums[1] + sums[2]).all():
        unlinked = sums is not None and not len(sums[0])
        reason = "No noise depends on a signal" if unlinked else "Σ_SS is singular, or nearly so"
        canvas = style.Canvas(ax, (6.8, 1.2))
        (axes,) = canvas.panels
        axes.set_title(title)
        axes.text(0.5, 0.5, reason, ha="center", color=style.GREY)
        axes.set_axis_off()
        return canvas.finished()

    noises, retained, penalised = sums
    total = retained + penalised
    # The worst noise under one condition need not be the worst under the other.
    worst = [np.argsort(-key, kind="stable")[:_MOST_OF_EACH] for key in (total, penalised)]
    shown = np.union1d(*worst)
    shown = shown[np.argsort(-total[shown], kind="stable")]
    rows = np.arange(len(shown))

    canvas = style.Canvas(ax, (6.8, 1.7 + 0.23 * max(len(shown), 3)))
    (axes,) = canvas.panels
    axes.barh(rows, penalised[shown], 0.68, color=_PENALISED)
    axes.barh(rows, retained[shown], 0.68, left=penalised[shown], color=_RETAINED)
    bound = axes.axvline(1, color=style.INK, lw=1.2, label="bound of 1")
    axes.set_yticks(
        rows, [style.variable_name(j, report.model.names) for j in noises[shown]], parse_math=False
    )
    count = report.model.p - len(report.model.support)
    axes.set(
        xlim=(0, 1.06 * max(total.max(), 1)),
        ylim=(len(shown) - 0.3, -0.7),
        xlabel="sum of |coefficients| in the noise's regression on the signals",
        ylabel="noise" + ("" if len(shown) == count else f" ({len(shown)} of {count:,})"),
        title=title,
    )
    return canvas.finished(
        [
            Patch(color=_PENALISED, label="penalised signals (Condition 9)"),
            Patch(color=_RETAINED, label="retained signals (with them, Condition 2)"),
            bound,
        ]
    )
