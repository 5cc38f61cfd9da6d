"""A result and its pictures as one HTML file that needs nothing else."""

import base64
import os
from importlib.resources import files

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from rartheory.conditions import Report, ThresholdMap
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.io.writing import require_writable, write_atomically
from rartheory.outlook.results import Forecast
from rartheory.reports import plots
from rartheory.reports.plots.recovery import simulations_with_rates
from rartheory.reports.plots.style import rendered
from rartheory.reports.plots.tuning import tuning_curves
from rartheory.solvers import LassoFit, NonconvexRarFit
from rartheory.version import __version__

__all__ = ["write_html"]


def write_html(result: Displayed, path: str | os.PathLike[str]) -> None:
    """Write a result as one HTML file, with its pictures inside and no scripts.

    Parameters
    ----------
    result
        Any result that prints as a report.
    path : path
        The file. It is replaced in one step.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.write_html(rt.recovery_limit("2D"), "limit.html")
    """
    if not isinstance(result, Displayed):
        raise InputError(f"result is a {type(result).__name__}; expected a result of rartheory")
    require_writable(path)
    document = result.document()
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = files("rartheory.reports").joinpath("html_page.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=document.title,
        body=Markup(document.as_html()),  # A document escapes its own text.
        pictures=[
            (base64.b64encode(rendered(figure, "svg")).decode(), caption)
            for figure, caption in _pictures(result)
        ],
        version=__version__,
        **header("html"),
    )
    write_atomically(path, page)


def _pictures(result: Displayed) -> list[tuple[Figure, str]]:
    pictures = []
    if isinstance(result, Report | ThresholdMap):
        threshold = result.threshold if isinstance(result, Report) else None
        figure = plots.plot_threshold_map(
            result.model, threshold, result.margin, standardize=result.standardized
        )
        pictures.append((figure, "A threshold retains the variables that reach past it."))
    if isinstance(result, Report):
        caption = "Condition 2 needs each whole bar below 1, Condition 9 only its dark part."
        pictures.append((plots.plot_irrepresentable(result), caption))
    if isinstance(result, Forecast) or simulations_with_rates(result):
        figure = plots.plot_recovery(result)  # type: ignore[arg-type]
        pictures.append((figure, "The share of rounds in which a method found the true signs."))
    if isinstance(result, LassoFit | NonconvexRarFit) and tuning_curves(result):
        caption = "The criterion at each penalty that was tried. A broken line marks the choice."
        pictures.append((plots.plot_tuning(result), caption))
    return pictures
