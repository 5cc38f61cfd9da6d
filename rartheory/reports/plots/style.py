"""The look that all pictures share, and saving them."""

import functools
import io
import itertools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib
from matplotlib.figure import Figure

from rartheory.document import printable
from rartheory.errors import InputError
from rartheory.io.writing import require_writable, write_atomically

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
SHAPES = tuple(itertools.product("osD^v", (BLUE, RED, GREEN, ORANGE, PINK, SKY)))
INK, GREY = "#222222", "#8c8c8c"
PHASE_COLOURS = {
    "Proposition 1": "#c6dbef",
    "Theorem 1": "#b7e0cd",
    "Theorem 2": "#fbe3a3",
    "none": "#f9e9e5",
    "undecided": "#c8c8c8",
    "no model": "#ffffff",
}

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
_LONGEST_LABEL = 28

Arguments = ParamSpec("Arguments")


class Picture(Figure):
    """A figure that shows itself in a notebook, whether or not pyplot was imported."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=110)

    def legend_below(self, handles: Sequence[Any], columns: int = 4) -> None:
        self.legend(handles=handles, loc="outside lower center", ncols=columns)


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
    return title.capitalize() if subject is None else f"{label(subject)}: {title}"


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
    """Save a figure atomically as PNG, SVG or PDF, by the path's ending."""
    write_atomically(path, rendered(figure, require_picture_path(path)))
