"""A solution path, with the λ that recover the true signs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from rartheory.arrays import (
    FloatArray,
    MatrixLike,
    VectorLike,
    as_nonnegative,
    as_stored_data,
    as_vector,
    as_weights,
)
from rartheory.errors import InputError
from rartheory.labels import by_columns, column_names, named
from rartheory.rationals import RealLike
from rartheory.reports.plots import style
from rartheory.solvers import lasso_path, recovery_interval
from rartheory.solvers.path import interpolate, tuning_path

_MOST_NAMES = 8
_SPAN = 50  # the largest λ drawn over the smallest, unless a marked λ lies lower


@style.styled
def plot_path(
    X: MatrixLike,
    y: VectorLike,
    beta: VectorLike | None = None,
    weights: VectorLike | None = None,
    *,
    names: Sequence[str] | None = None,
    intercept: bool = False,
    lam: RealLike | None = None,
) -> Figure:
    """The weighted lasso's coefficients against λ. ``lam`` marks one λ.

    With the true ``beta``, signals and noises are told apart and the recovery interval is shaded.
    """
    names = column_names(X) if names is None else names
    beta, weights = by_columns(beta, X, "beta", names), by_columns(weights, X, "weights", names)
    X, y = as_stored_data(X, y)
    if names is not None and len(names) != X.shape[1]:
        raise InputError(f"names has {len(names)} entries, but X has {X.shape[1]} columns")
    truth = None if beta is None else as_vector(beta, "beta", X.shape[1], "columns")
    interval = None
    if truth is not None:
        design, response = np.asarray(X), y
        if intercept:
            design, response = design - design.mean(axis=0), y - y.mean()
        interval = recovery_interval(design, response, truth, weights)
    marked = None if lam is None else as_nonnegative(lam, "lam")
    landmarks = [value for value in (*(interval or ()), marked) if value and np.isfinite(value)]

    first = tuning_path(X, y, as_weights(weights, X.shape[1]), intercept, max_active=0).knots[0]
    top = max([first, *landmarks]) or 1.0
    low = min([(first or top) / _SPAN, *(value / 2 for value in landmarks)])
    path = lasso_path(named(X, names), y, weights, low, intercept=intercept)
    # Straight pieces are curves on a logarithmic axis, so knots alone would not do.
    lams = np.union1d(np.geomspace(low, 1.25 * top, 200), path.knots[path.knots >= low])
    values = np.array([interpolate(path, value)[0] for value in lams])

    figure = style.Picture(6.8, 3.9)
    axes = figure.subplots()
    order = np.argsort(-np.abs(values[0]), kind="stable")
    leading = np.isin(np.arange(len(order)), order[:_MOST_NAMES])
    strong = leading if truth is None else truth[path.variables] != 0
    faint = style.GREY if truth is None else style.RED
    for chosen, colour, width, alpha in (
        (~strong, faint, 0.7, 0.6),
        (strong, style.BLUE, 1.5, 1),
    ):
        if chosen.any():
            axes.plot(lams, values[:, chosen], color=colour, lw=width, alpha=alpha)
    axes.axhline(0, color=style.INK, lw=0.6)

    handles: list[Any] = []
    if truth is not None:
        handles += [Line2D([], [], color=style.BLUE, label="signal")]
        handles += [Line2D([], [], color=faint, lw=0.7, label="noise")]
    if interval is not None:
        text = f"true signs for {interval[0]:.3g} < λ < {interval[1]:.3g}"
        ends, colour = np.clip(interval, low, lams[-1]), style.PHASE_COLOURS["Theorem 1"]
        handles.append(axes.axvspan(*ends, color=colour, lw=0.8, zorder=0, label=text))
    elif truth is not None:
        handles.append(Line2D([], [], ls="", label="no λ gives the true signs"))
    if marked:
        handles.append(axes.axvline(marked, color=style.INK, ls="--", label=f"λ = {marked:.4g}"))
    axes.set(xscale="log", xlim=(lams[-1], low), xlabel="λ", ylabel="coefficient")
    axes.set_title("Solution path")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top / low < 1000 else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    labelled = order[strong[order]][:_MOST_NAMES]
    _name_ends(
        axes, values[0, labelled], [style.variable_name(j, names) for j in path.variables[labelled]]
    )
    if handles:
        figure.legend_below(handles)
    return figure


def _name_ends(axes: Axes, ends: FloatArray, labels: Sequence[str]) -> None:
    """Name the curves in the right margin, moving names up until they do not overlap."""
    bottom, top = axes.get_ylim()
    height = -np.inf
    for position in np.argsort(ends):
        height = max((ends[position] - bottom) / (top - bottom), height + 0.042)
        axes.text(1.01, height, labels[position], transform=axes.transAxes, va="center", size=8)
