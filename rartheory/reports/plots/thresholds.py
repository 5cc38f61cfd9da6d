"""The threshold map, drawn behind the marginal coefficients."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rartheory.conditions import ThresholdRange, threshold_map
from rartheory.conditions._numerics.population import as_level
from rartheory.models import Model
from rartheory.rationals import RealLike
from rartheory.reports.plots import style

_MOST_OF_EACH = 14
_LEGEND = {
    "Theorem 1": "Theorem 1 (RAR) applies",
    "Theorem 2": "only Theorem 2 (RAR+) applies",
    "none": "neither applies",
    "undecided": "undecided",
}


@style.styled
def plot_threshold_map(
    model: Model,
    threshold: RealLike | None = None,
    margin: RealLike = 0,
    *,
    standardize: bool = False,
) -> Figure:
    """Each variable's |βᴹ|, over bands that say which theorem applies at each threshold."""
    found = threshold_map(model, margin, standardize=standardize)
    sizes = np.abs(found.marginal_coefficients)
    order = np.argsort(-sizes, kind="stable")
    signals, noises = order[model.beta[order] != 0], order[model.beta[order] == 0]
    noises = noises[: max(np.count_nonzero(sizes[noises]), min(len(noises), 3))]
    if len(signals) > _MOST_OF_EACH:
        # The weakest signals matter as much as the strongest.
        signals = np.r_[signals[: _MOST_OF_EACH // 2], signals[-_MOST_OF_EACH // 2 :]]
    shown = order[np.isin(order, np.r_[signals, noises[:_MOST_OF_EACH]])]
    level = None if threshold is None else float(as_level(threshold, "threshold"))
    right = 1.12 * max(sizes.max() + float(found.margin), level or 0) or 1.0

    figure = style.Picture(6.8, 1.9 + 0.21 * max(len(shown), 5))
    axes = figure.subplots()
    bands: dict[str, Any] = {}
    for phase, run in itertools.groupby(found.ranges, _phase):
        ranges, colour = list(run), style.PHASE_COLOURS[phase]
        axes.axvspan(float(ranges[0].low), min(float(ranges[-1].high), right), color=colour, lw=0)
        bands[phase] = Patch(color=colour, label=_LEGEND[phase])
    handles = [bands[phase] for phase in _LEGEND if phase in bands]
    rows = np.arange(len(shown))
    for kind, colour, marker in (("signal", style.BLUE, "o"), ("noise", style.RED, "D")):
        chosen = (model.beta[shown] != 0) == (kind == "signal")
        axes.hlines(rows[chosen], 0, sizes[shown][chosen], color=colour, lw=1.2)
        axes.plot(sizes[shown][chosen], rows[chosen], marker, color=colour, ms=5, clip_on=False)
        handles.append(Line2D([], [], color=colour, marker=marker, ms=5, label=kind))
    zeta = float(found.zeta)
    handles.append(axes.axvline(zeta, color=style.INK, ls=":", lw=1, label=f"ζ = {zeta:.4g}"))
    if level is not None:
        handles.append(axes.axvline(level, color=style.INK, lw=1, label=f"threshold {level:.4g}"))

    axes.set_yticks(rows, [style.variable_name(j, model.names) for j in shown])
    part = "" if len(shown) == model.p else f" ({len(shown)} of {model.p:,})"
    axes.set(
        xlim=(0, right),
        ylim=(len(shown) - 0.4, -0.6),
        xlabel="|βᴹ| of a variable, and the retention threshold",
        ylabel=("variable" if model.names else "0-based index") + part,
        title=style.titled(model.label, "which threshold works"),
    )
    figure.legend_below(handles, 3)
    return figure


def _phase(found: ThresholdRange) -> str:
    if found.theorem_1:
        return "Theorem 1"
    if found.theorem_1 is None or found.theorem_2 is None:
        return "undecided"
    return "Theorem 2" if found.theorem_2 else "none"
