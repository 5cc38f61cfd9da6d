"""What the lower layers need from those above them: words, advice and a progress bar.

They declare it here, and `rartheory.wiring` supplies it when the package is imported.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # `import rartheory` loads this module, and a document needs numpy.
    from rartheory.document import Document
    from rartheory.progress import Progress


class Presenter(NamedTuple):
    document_of: Callable[[object], Document]
    printable_text: Callable[[Document], str]
    spelled: Callable[[str, str | None, str | None], str]
    # The types of a check and of its advice belong to higher layers.
    advise: Callable[[Any, Progress | None], Any]
    default_progress: Callable[[str], AbstractContextManager[Progress]]


_installed: Presenter


def install(presenter: Presenter) -> None:
    global _installed
    _installed = presenter


def installed() -> Presenter:
    return _installed
