"""The site's settings. `make docs` builds it; the reference is written afresh each time."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import rartheory as rt
from rartheory.cli.app import app as commands
from rartheory.version import __version__

project, release = "rartheory", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_default_options = {
    "exclude-members": "set_fit_request, set_score_request, leading, signal_groups, statement, "
    "caution, effects, estimate, as_model"
}
numpydoc_show_class_members = False
add_module_names = False
html_theme, html_title = "furo", "rartheory"
html_show_copyright = False
html_math_renderer = "mathml"

# Each public name goes on the first page that lists the start of its module's name.
_PAGES = {
    "Models": ("models",),
    "Conditions": ("conditions", "population"),
    "Outlook": ("outlook",),
    "Estimators": ("solvers", "regressors"),
    "Certificates": ("certificates", "conformance.verification"),
    "Experiments": ("experiments",),
    "Pictures": ("reports.plots", "reports.html"),
    "Files": ("io", "reports"),
    "Errors": ("errors",),
}


def _entry(module: Any, name: str) -> str:
    value = getattr(module, name)
    if not isinstance(value, type):
        return f".. autofunction:: {module.__name__}.{name}\n"
    # A structure's methods serve the package, apart from the two that its base class shows.
    members = "toarray, submatrix" if value is rt.Covariance else ""
    if issubclass(value, rt.Covariance | BaseException) and not members:
        return f".. autoclass:: {module.__name__}.{name}\n"
    return f".. autoclass:: {module.__name__}.{name}\n   :members: {members}\n"


def _functions_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name[0].isupper(), name))


def _page(title: str, entries: list[str]) -> str:
    return "\n".join([title, "=" * len(title), "", *entries])


def _help(command: str) -> str:
    line = [sys.executable, "-m", "rartheory", command, "--help"]
    text = subprocess.run(line, capture_output=True, encoding="utf-8", check=True).stdout
    indented = "".join(f"   {row}" for row in text.splitlines(keepends=True))
    return f"{command}\n{'-' * len(command)}\n\n.. code-block:: text\n\n{indented}"


def _write_reference(_: Any) -> None:
    pages: dict[str, list[str]] = {title: [] for title in _PAGES}
    for name in _functions_first(rt.__all__):
        if callable(value := getattr(rt, name)):
            layer = value.__module__.removeprefix("rartheory.")
            title = next(title for title, starts in _PAGES.items() if layer.startswith(starts))
            pages[title].append(_entry(rt, name))
    for module in (rt.conformance, rt.strategies):
        names = _functions_first({*module.__all__} - {*rt.__all__})
        pages[module.__name__.rpartition(".")[2].title()] = [_entry(module, n) for n in names]
    pages["Commands"] = [_help(str(command.name)) for command in commands.registered_commands]
    folder = Path(__file__).parent / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for title, entries in pages.items():
        (folder / f"{title.lower()}.rst").write_text(_page(title, entries), encoding="utf-8")


def _write_math(writer: Any, node: nodes.Element) -> None:
    """As MathML, which a browser typesets with no script and no network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    markup = convert(node.astext(), display=display)
    # The converter gives the bars of an absolute value an operator's spacing.
    markup = re.sub("<mo[^>]*>(?=&#x0007C;)", '<mo lspace="0" rspace="0" stretchy="false">', markup)
    writer.body.append(f"<p>{markup}</p>" if display == "block" else markup)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.connect("builder-inited", _write_reference)
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
