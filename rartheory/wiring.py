"""Hands the lower layers their `Presenter`. Each function imports what it needs when called."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from rartheory.presenter import Presenter, install

if TYPE_CHECKING:
    from rartheory.conditions import Report, ThresholdMap
    from rartheory.document import Document
    from rartheory.outlook.advice import Advice
    from rartheory.progress import Progress


def connect() -> None:
    install(Presenter(_document_of, _printable_text, _spelled, _advise))


def _document_of(result: object) -> Document:
    from rartheory.reports.wording import document_of

    return document_of(result)


def _printable_text(document: Document) -> str:
    from rartheory.reports.symbols import readable_document

    return readable_document(document, sys.stdout).as_text()


def _spelled(name: str, value: str | None, file: str | None) -> str:
    from rartheory.reports.flags import spelled

    return spelled(name, value, file)


def _advise(result: Report | ThresholdMap, progress: Progress | None) -> Advice:
    from rartheory.outlook.advice import advise

    return advise(result, progress)
