"""The look that all pictures share, and saving them."""

import functools
import io
import itertools
import os
import re
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from rartheory.document import printable
from rartheory.errors import InputError
from rartheory.io.writing import require_writable, write_atomically

INK, GREY, GRID = "#222222", "#8c8c8c", "#e6e6e6"
SIGNAL, NOISE = INK, "#D55E00"
# They differ in lightness or from blue to yellow, which colour blindness spares.
PHASE_COLOURS = {
    "Proposition 1": "#2b5d9b",
    "Theorem 1": "#a6d1f0",
    "Theorem 2": "#f7dc6f",
    "none": "#ffffff",
    "undecided": "#b0b0b0",
    "no model": "#4d4d4d",
}
# Okabe and Ito's scheme without its yellow, and Tol's muted one, both made for colour blindness.
_PALETTES = (
    ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000"),
    (
        *("#332288", "#CC6677", "#117733", "#88CCEE", "#882255"),
        *("#44AA99", "#999933", "#AA4499", "#DDCC77", "#000000"),
    ),
)
_MARKERS = "osD^v<>Ph"

_STYLE: Any = {
    # A name such as $x_1$ is drawn as it is spelt, and never handed to TeX.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "rartheory",
}
# Without dates, the same picture is the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# A longer name is cut, so that it does not squeeze the axes.
_LONGEST_LABEL = 28
# A rough figure for the titles' font, by which they are wrapped.
_LETTERS_PER_INCH = 12

Arguments = ParamSpec("Arguments")
Target = Axes | Sequence[Axes] | None


class Picture(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot was imported."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)


class Canvas:
    """The panels of a picture: the caller's axes, or those of a new figure of this ``size``."""

    def __init__(
        self, ax: Target, size: tuple[float, float], count: int = 1, **layout: Any
    ) -> None:
        self.is_own = ax is None
        if ax is None:
            columns = min(count, 2)
            grid = Picture(*size).subplots(-(-count // columns), columns, squeeze=False, **layout)
            for spare in grid.ravel()[count:]:
                spare.remove()
            ax = grid.ravel()[:count].tolist()
        self.panels: list[Axes] = np.ravel(np.array(ax, dtype=object)).tolist()
        if len(self.panels) != count or not all(isinstance(one, Axes) for one in self.panels):
            wanted = "one matplotlib Axes" if count == 1 else f"a list of {count} matplotlib Axes"
            raise InputError(f"ax must be {wanted} for this picture")
        self.figure: Figure = self.panels[0].figure.figure

    def finished(self, handles: Sequence[Any] = (), columns: int = 4) -> Figure:
        """The figure, with a legend below. In a caller's figure it belongs to the last panel."""
        for panel in () if self.is_own else self.panels:
            letters = int(_LETTERS_PER_INCH * panel.bbox.width / self.figure.dpi)
            lines = panel.get_title("left").splitlines()
            panel.set_title("\n".join(textwrap.fill(line, max(letters, 20)) for line in lines))
        if handles and self.is_own:
            self.figure.legend(handles=handles, loc="outside lower center", ncols=columns)
        elif handles:
            last = self.panels[-1]
            below = offset_copy(last.transAxes, self.figure, y=-32, units="points")
            last.legend(
                handles=handles,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=below,
                ncols=min(columns, 1 + (last.bbox.width > 4 * self.figure.dpi)),
            )
        return self.figure


def looks(count: int) -> list[tuple[str, str]]:
    """A marker and a colour for each of so many series. No colour comes twice."""
    colours = next((palette for palette in _PALETTES if count <= len(palette)), None)
    shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count))
    return list(zip(itertools.cycle(_MARKERS), colours or map(to_hex, shades)))[:count]


def styled(plot: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @functools.wraps(plot)
    def draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE):
            return plot(*args, **kwargs)

    return draw


def label(text: object) -> str:
    """A user's text on one short line."""
    line = printable(str(text).replace("\n", " "))
    return line if len(line) <= _LONGEST_LABEL else f"{line[: _LONGEST_LABEL - 1]}…"


def variable_name(index: int, names: Sequence[str] | None) -> str:
    return str(index) if names is None else label(names[index])


def titled(subject: str | None, title: str) -> str:
    """A scenario is named. Any other model's label is a file's name, which no title should show."""
    if re.fullmatch("Scenario [1-4][A-D](, standardised)?", subject or ""):
        return f"{subject}: {title}"
    return title[0].upper() + title[1:]


def rendered(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(content, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return content.getvalue()


def require_picture_path(path: str | os.PathLike[str]) -> str:
    """The format that the path's ending asks for. Call it before any long work."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"cannot write {path}: a picture's name ends in .png, .svg or .pdf")
    require_writable(path)
    return kind


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Save a figure. The same picture always gives the same file.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The picture.
    path : path
        Its ending names the format: .png, .svg or .pdf.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.save_figure(rt.plot_irrepresentable(rt.scenario("2D")), "sums.svg")
    """
    write_atomically(path, rendered(figure, require_picture_path(path)))
