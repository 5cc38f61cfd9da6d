"""How the lower layers get words, advice and a progress bar, though they import none."""

import contextlib
from typing import Any

from rartheory import presenter
from rartheory.document import Document
from rartheory.progress import Progress, as_progress


class Displayed:
    """Gives a result its `print` and notebook forms."""

    def document(self) -> Document:
        """What the result says, as `print`, the terminal, notebooks and HTML all show it."""
        return presenter.installed().document_of(self)

    def __str__(self) -> str:
        """The document as text, with the symbols that standard output lacks spelled out."""
        return presenter.installed().printable_text(self.document())

    def _repr_html_(self) -> str:
        return self.document().as_html()


class Advised:
    """Gives a check its advice, which is worked out in `rartheory.outlook` when first wanted."""

    def advice(self, progress: Progress | None = None) -> Any:
        """An `outlook.Advice`: each method's limit and forecast, and the threshold to use."""
        if "_advice" not in vars(self):
            vars(self)["_advice"] = presenter.installed().advise(self, progress)
        return vars(self)["_advice"]


def option(name: str, value: str | None = None, file: str | None = None) -> str:
    """How a message spells the setting ``name``, with its value for one ``file`` or for all."""
    return presenter.installed().spelled(name, value, file)


def shown(progress: Progress | None, unit: str) -> contextlib.AbstractContextManager[Progress]:
    """The caller's own ``progress``; or else a bar, in a terminal or a notebook."""
    if progress is None:
        return presenter.installed().default_progress(unit)
    return contextlib.nullcontext(as_progress(progress))
