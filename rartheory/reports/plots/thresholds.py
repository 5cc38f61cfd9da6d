"""The threshold map, drawn behind the marginal coefficients."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rartheory.arrays import FloatArray, IndexArray
from rartheory.conditions import ThresholdRange, threshold_map
from rartheory.models import Model
from rartheory.population.marginals import as_level
from rartheory.rationals import RealLike
from rartheory.reports.plots import style

# Rows for signals, and for noises. More would leave no room for their labels.
_MOST_OF_EACH = 14
# Variables that share a row are named only so far, to keep its label short.
_MOST_NAMED = 3
# Marks that are closer than this fraction of the axis cannot be told apart.
_MOST_TICKS = 600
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
    ax: Axes | None = None,
) -> Figure:
    """Draw each variable's marginal size, over bands that say which theorem applies.

    Variables of equal size share a row. Beyond 14 rows of a kind, the rest are ticks on one row.

    Parameters
    ----------
    model, threshold, margin, standardize
        As for `check`. The threshold is marked.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure that belongs to no window.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Examples
    --------
    >>> import rartheory as rt
    >>> figure = rt.plot_threshold_map(rt.scenario("2D"))
    """
    found = threshold_map(model, margin, standardize=standardize)
    sizes = np.abs(found.marginal_coefficients)
    rows = [row for is_signal in (True, False) for row in _rows(model, sizes, is_signal)]
    rows.sort(key=lambda row: -row.sizes[-1])
    level = None if threshold is None else float(as_level(threshold, "threshold"))
    right = 1.12 * max(sizes.max() + float(found.margin), level or 0) or 1.0

    canvas = style.Canvas(ax, (6.8, 1.9 + 0.21 * max(len(rows), 5)))
    (axes,) = canvas.panels
    bands: dict[str, Any] = {}
    for phase, run in itertools.groupby(found.ranges, _phase):
        ranges, colour = list(run), style.PHASE_COLOURS[phase]
        axes.axvspan(float(ranges[0].low), min(float(ranges[-1].high), right), color=colour, lw=0)
        bands[phase] = Patch(fc=colour, ec=style.GREY, lw=0.5, label=_LEGEND[phase])
    handles = [bands[phase] for phase in _LEGEND if phase in bands]
    for kind, colour, marker in (("signal", style.SIGNAL, "o"), ("noise", style.NOISE, "D")):
        for place, row in enumerate(rows):
            if row.is_signal == (kind == "signal"):
                axes.hlines(place, 0, row.sizes[-1], color=colour, lw=1.2)
                shape = marker if len(row.sizes) == 1 else "|"
                places = [place] * len(row.sizes)
                axes.plot(row.sizes, places, shape, color=colour, ms=5, clip_on=False)
        handles.append(Line2D([], [], color=colour, marker=marker, ms=5, label=kind))
    zeta = float(found.zeta)
    handles.append(axes.axvline(zeta, color=style.INK, ls=":", lw=1, label=f"ζ = {zeta:.4g}"))
    if level is not None:
        handles.append(axes.axvline(level, color=style.INK, lw=1, label=f"threshold {level:.4g}"))

    axes.set_yticks(range(len(rows)), [row.label for row in rows], parse_math=False)
    axes.set(
        xlim=(0, right),
        ylim=(len(rows) - 0.4, -0.6),
        xlabel="|βᴹ| of a variable, and the retention threshold",
        ylabel="variable" if model.names else "variable (0-based)",
        title=style.titled(model.label, "the thresholds at which each theorem applies"),
    )
    return canvas.finished(handles, 3)


class _Row(NamedTuple):
    label: str
    is_signal: bool
    sizes: FloatArray  # ascending


def _rows(model: Model, sizes: FloatArray, is_signal: bool) -> list[_Row]:
    """Every signal, or every noise. Equal ones share a row, as do those with no room."""
    members, kind = np.flatnonzero((model.beta != 0) == is_signal), ("noise", "signal")[is_signal]
    unit = sizes.max() or 1
    levels, places = np.unique((sizes[members] / unit).round(12), return_inverse=True)
    ranks = np.arange(len(levels))[::-1]
    rest = ranks[:0]
    if len(levels) > _MOST_OF_EACH:
        # The weakest signals matter as much as the strongest.
        start = _MOST_OF_EACH // 2 if is_signal else _MOST_OF_EACH - 1
        rest = ranks[start : start + len(levels) - _MOST_OF_EACH + 1]
    rows = [
        _Row(_named(members[places == k], kind, model), is_signal, levels[[k]] * unit)
        for k in np.setdiff1d(ranks, rest)
    ]
    if len(rest):
        ticks = np.unique((levels[rest] * _MOST_TICKS).round(), return_index=True)[1]
        label = f"{np.isin(places, rest).sum():,} other {kind}s"
        rows.append(_Row(label, is_signal, levels[rest][ticks] * unit))
    return rows


def _named(variables: IndexArray, kind: str, model: Model) -> str:
    names = ", ".join(style.variable_name(j, model.names) for j in variables[:_MOST_NAMED])
    if len(variables) == 1 or (len(variables) <= _MOST_NAMED and len(names) < 30):
        return names
    return f"{len(variables):,} {kind}s: {style.variable_name(variables[0], model.names)}, …"


def _phase(found: ThresholdRange) -> str:
    if found.theorem_1:
        return "Theorem 1"
    if found.theorem_1 is None or found.theorem_2 is None:
        return "undecided"
    return "Theorem 2" if found.theorem_2 else "none"
