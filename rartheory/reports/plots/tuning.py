"""The criterion that chose a fit's λ, at each value that was tried."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from rartheory.errors import InputError
from rartheory.reports.plots import style
from rartheory.solvers import LassoFit, NonconvexRarFit, RarPlusFit, Tuning

_BAND = "#d9d9d9"
_MARK = "#0072B2"
# Over a range of λ below this ratio, powers of ten alone would be too few ticks.
_FEW_DECADES = 200
# So many fit above each of two panels.
_TITLE_LETTERS = 36


@style.styled
def plot_tuning(fit: LassoFit | NonconvexRarFit | Tuning, *, ax: style.Target = None) -> Figure:
    """Draw the cross-validation error, or the information criterion, against λ.

    Parameters
    ----------
    fit : a fit or a Tuning
        A fit whose λ was tuned; for a regressor, its ``fit_``. RAR+ gets a panel for each step
        that was.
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
    >>> fit = rt.rar_plus(X, y, tuning="cv", engine="homotopy")
    >>> [axes.get_xlabel() for axes in rt.plot_tuning(fit).axes]
    ['λ', 'λ*']
    """
    if not isinstance(fit, LassoFit | NonconvexRarFit | Tuning):
        cure = "; for a regressor, pass its fit_" * hasattr(fit, "get_params")
        raise InputError(f"fit is a {type(fit).__name__}; expected an estimator's result{cure}")
    if not (curves := tuning_curves(fit)):
        raise InputError("this fit has no tuning curve: its λ was given, or every λ gives it")
    canvas = style.Canvas(ax, (6.8, 3.6), len(curves))
    handles: dict[str, Any] = {}
    for axes, (symbol, tuning) in zip(canvas.panels, curves.items(), strict=True):
        handles |= {handle.get_label(): handle for handle in _draw(axes, symbol, tuning)}
    return canvas.finished(list(handles.values()), 3)


def tuning_curves(fit: LassoFit | NonconvexRarFit | Tuning) -> dict[str, Tuning]:
    """Those of λ and λ* that have something to draw."""
    found = {"λ": fit if isinstance(fit, Tuning) else fit.tuning}
    if isinstance(fit, RarPlusFit | NonconvexRarFit) and fit.step3 is not None:
        found["λ*"] = fit.step3.tuning
    # Beside a λ that is tuned with it, a given one has a curve of a single point.
    return {
        symbol: tuning
        for symbol, tuning in found.items()
        if tuning and np.count_nonzero(np.isfinite(tuning.scores)) > 1
    }


def _draw(axes: Axes, symbol: str, tuning: Tuning) -> list[Any]:
    """One curve. Gives the legend's entries."""
    shown = np.isfinite(tuning.scores)
    lams = tuning.lams[shown]
    scores = tuning.scores[shown]
    handles: list[Any] = []
    if tuning.standard_errors is not None:
        errors = tuning.standard_errors[shown]
        band = axes.fill_between(lams, scores - errors, scores + errors, color=_BAND, lw=0)
        band.set_label("± one standard error")
        handles.append(band)
    is_held_out = "cross-validation" in tuning.method
    # A criterion jumps with the model, and each point is the lower end of its model's range.
    joins = "default" if is_held_out else "steps-pre"
    axes.plot(lams, scores, color=style.INK, lw=1, marker=".", ms=3, drawstyle=joins)
    dashes = "--" if symbol == "λ" else "-."
    text = f"{symbol} = {tuning.lam:.4g}"
    handles.append(axes.axvline(tuning.lam, color=_MARK, ls=dashes, lw=1.1, label=text))
    # A criterion's last point may lie next to 0, and would crowd out the others on a log scale.
    if is_held_out:
        axes.set_xscale("log")
        subs = (1, 2, 5) if lams[0] < _FEW_DECADES * lams[-1] else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=subs))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.invert_xaxis()
    axes.set_xlabel(symbol)
    axes.set_ylabel("held-out mean squared error" if is_held_out else tuning.method)
    axes.set_title(textwrap.fill(f"{symbol} by {tuning.method}", _TITLE_LETTERS))
    return handles
