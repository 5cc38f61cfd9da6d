"""A solution path, with the λ that recover the true signs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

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
from rartheory.designs import Design
from rartheory.document import printable
from rartheory.errors import InputError
from rartheory.labels import by_columns, column_names, named
from rartheory.numerics.columns import moments
from rartheory.rationals import RealLike
from rartheory.reports.plots import style
from rartheory.solvers import LassoFit, RarPlusFit, lasso_path, recovery_interval
from rartheory.solvers.path import interpolate, uncertified_path

# More labels would crowd the ends of the curves.
_MOST_NAMES = 8
# A name is wrapped at so many letters, so that it does not squeeze the axes.
_LINE_LETTERS = 24
# Eight names of this many lines still fit beside the axes.
_MOST_LINES = 3
# A line of 8-point type takes so many points.
_LINE_HEIGHT = 8.5
# And so many keep two names apart.
_GAP = 2
_TRUE_SIGNS, _MARK = "#cdebdf", "#0072B2"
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
    fit: LassoFit | None = None,
    ax: style.Target = None,
) -> Figure:
    """Draw the weighted lasso's coefficients against λ.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    beta : array_like, optional
        The true coefficients. Signals and noises are then told apart, and the recovery interval is
        shaded.
    weights, intercept
        As for `weighted_lasso`.
    names : sequence of str, optional
        The variables' names.
    lam : float, optional
        A λ to mark.
    fit : LassoFit, optional
        In place of the weights, the intercept and λ. RAR+ gets a panel for step 2 and one for step
        3.
    ax : matplotlib.axes.Axes or a list of two, optional
        Where to draw. By default, in a new figure that belongs to no window.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> fit = rt.rar_plus(X, y, tuning="ebic", engine="homotopy")
    >>> [axes.get_xlabel() for axes in rt.plot_path(X, y, fit=fit).axes]
    ['λ', 'λ*']
    """
    names = column_names(X) if names is None else names
    steps = [_Step("Solution path", "λ", weights, lam)]
    if fit is not None:
        if weights is not None or lam is not None or intercept:
            raise InputError("a fit has its own weights, lam and intercept; give those or the fit")
        steps = [step._replace(standardized=fit.standardized) for step in _steps_of(fit)]
        intercept = fit.has_intercept
        names = fit.names if names is None else names
    beta = by_columns(beta, X, "beta", names)
    own_weights = [by_columns(step.weights, X, "weights", names) for step in steps]
    X, y = as_stored_data(X, y)
    if names is not None and len(names) != X.shape[1]:
        raise InputError(f"names has {len(names)} entries, but X has {X.shape[1]} columns")
    truth = None if beta is None else as_vector(beta, "beta", X.shape[1], "columns")
    # Long names need room of their own.
    is_long = any(len(str(name)) > _LINE_LETTERS // 2 for name in names or ())
    size = (6.8 + 1.4 * len(steps), 4.6) if is_long else (6.8, 3.9)
    canvas = style.Canvas(ax, size, len(steps))
    handles: list[Any] = []
    if truth is not None:
        handles += [Line2D([], [], color=style.SIGNAL, label="signal")]
        handles += [Line2D([], [], color=style.NOISE, lw=0.7, label="noise")]
    for axes, step, own in zip(canvas.panels, steps, own_weights, strict=True):
        handles += _draw(axes, X, y, truth, step._replace(weights=own), names, intercept)
    return canvas.finished(handles, 4 if len(steps) == 1 else 3)


class _Step(NamedTuple):
    title: str
    symbol: str
    weights: VectorLike | None
    lam: RealLike | None
    needs_signs: bool = True
    standardized: bool = False


def _steps_of(fit: LassoFit) -> list[_Step]:
    if not isinstance(fit, LassoFit):
        raise InputError(f"fit is a {type(fit).__name__}; expected the result of an ℓ1 estimator")
    if not isinstance(fit, RarPlusFit):
        return [
            _Step(f"Solution path of {fit.method}", "λ", named(fit.weights, fit.names), fit.lam)
        ]
    second, third = (named(step.weights, fit.names) for step in (fit.step2, fit.step3))
    return [
        # Step 2 may keep retained noises, and need not have the true signs.
        _Step("Step 2: the retained are unpenalised", "λ", second, fit.lam, needs_signs=False),
        _Step("Step 3: only the retained are penalised", "λ*", third, fit.lam_star),
    ]


def _draw(
    axes: Axes,
    X: Design,
    y: FloatArray,
    truth: FloatArray | None,
    step: _Step,
    names: Sequence[str] | None,
    intercept: bool,
) -> list[Any]:
    """One path. Gives the legend's entries for its marks."""
    title, symbol, weights, lam, needs_signs, standardized = step
    interval = None
    if truth is not None and needs_signs:
        design, response = np.asarray(X), y
        if intercept:
            design, response = design - design.mean(axis=0), y - y.mean()
        interval = recovery_interval(design, response, truth, weights)
    marked = None if lam is None else as_nonnegative(lam, "lam")
    landmarks = [value for value in (*(interval or ()), marked) if value and np.isfinite(value)]

    first = uncertified_path(X, y, as_weights(weights, X.shape[1]), intercept, max_active=0).knots[
        0
    ]
    top = max([first, *landmarks]) or 1.0
    low = min([(first or top) / _SPAN, *(value / 2 for value in landmarks)])
    path = lasso_path(named(X, names), y, weights, low, intercept=intercept)
    # Straight pieces are curves on a logarithmic axis, so knots alone would not do.
    lams = np.union1d(np.geomspace(low, 1.25 * top, 200), path.knots[path.knots >= low])
    values = np.array([interpolate(path, value)[0] for value in lams])
    if standardized:
        values = values * moments(X)[1][path.variables]

    order = np.argsort(-np.abs(values[0]), kind="stable")
    leading = np.isin(np.arange(len(order)), order[:_MOST_NAMES])
    strong = leading if truth is None else truth[path.variables] != 0
    faint = style.GREY if truth is None else style.NOISE
    for chosen, colour, width, alpha in (
        (~strong, faint, 0.7, 0.6),
        (strong, style.SIGNAL, 1.5, 1),
    ):
        if chosen.any():
            axes.plot(lams, values[:, chosen], color=colour, lw=width, alpha=alpha)
    axes.axhline(0, color=style.GREY, lw=0.6)

    handles: list[Any] = []
    if interval is not None:
        text = f"true signs for {interval[0]:.3g} < {symbol} < {interval[1]:.3g}"
        ends, colour = np.clip(interval, low, lams[-1]), _TRUE_SIGNS
        handles.append(axes.axvspan(*ends, color=colour, lw=0.8, zorder=0, label=text))
    elif truth is not None and needs_signs:
        handles.append(Line2D([], [], ls="", label=f"no {symbol} gives the true signs"))
    if marked:
        dashes, text = "--" if symbol == "λ" else "-.", f"{symbol} = {marked:.4g}"
        handles.append(axes.axvline(marked, color=_MARK, ls=dashes, lw=1.1, label=text))
    quantity = "coefficient" + " per standard deviation" * standardized
    axes.set(xscale="log", xlim=(lams[-1], low), xlabel=symbol, ylabel=quantity)
    axes.set_title(title)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top / low < 200 else (1,)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    labelled = order[strong[order]][:_MOST_NAMES]
    _name_ends(axes, values[0, labelled], _labels(path.variables[labelled].tolist(), names))
    return handles


def _labels(variables: list[int], names: Sequence[str] | None) -> list[str]:
    """Long names are wrapped. One that is still too long loses its middle, and gains its index."""
    if names is None:
        return list(map(str, variables))
    labels = []
    room = _MOST_LINES * _LINE_LETTERS
    for j in variables:
        name = printable(str(names[j]).replace("\n", " "))
        if len(name) > room:
            index = f" [{j}]"
            half = (room - len(index) - 1) // 2
            name = f"{name[:half]}…{name[-half:]}{index}"
        labels.append("\n".join(_lines(name)))
    return labels


def _lines(name: str) -> list[str]:
    """Broken between words, where the lines allow it."""
    lines = [""]
    for word in re.findall(rf"[^ _.-]{{1,{_LINE_LETTERS - 1}}}[ _.-]?|.", name):
        if len(lines[-1] + word) > _LINE_LETTERS:
            lines.append("")
        lines[-1] += word
    if len(lines) <= _MOST_LINES:
        return lines
    return [name[start : start + _LINE_LETTERS] for start in range(0, len(name), _LINE_LETTERS)]


def _name_ends(axes: Axes, ends: FloatArray, labels: Sequence[str]) -> None:
    """Name the curves in the right margin, each moved until it is clear, on a leader line."""
    bottom, top = axes.get_ylim()
    order = np.argsort(ends)
    wanted = (ends[order] - bottom) / (top - bottom)
    points = axes.bbox.height * 72 / axes.figure.dpi
    sizes = np.array([(labels[k].count("\n") + 1) * _LINE_HEIGHT + _GAP for k in order]) / points
    heights = wanted.copy()
    for k in range(1, heights.size):
        heights[k] = max(heights[k], heights[k - 1] + (sizes[k - 1] + sizes[k]) / 2)
    # Those that were pushed past the top come back down, and push the others.
    ceiling = 1.0
    for k in reversed(range(heights.size)):
        heights[k] = min(heights[k], ceiling - sizes[k] / 2)
        ceiling = heights[k] - sizes[k] / 2
    for position, end, height in zip(order, wanted, heights, strict=True):
        axes.annotate(
            labels[position],
            (1, end),
            (1.04, height),
            xycoords="axes fraction",
            va="center",
            size=8,
            linespacing=1,
            arrowprops={"arrowstyle": "-", "color": style.GREY, "lw": 0.5, "relpos": (0, 0.5)},
        )
