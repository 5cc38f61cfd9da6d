"""Hands the lower layers their `Presenter`. Each function imports what it needs when called."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from rartheory.presenter import Presenter, install

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from rartheory.conditions import PilotReport, Report, ThresholdMap
    from rartheory.document import Document
    from rartheory.outlook.advice import Advice
    from rartheory.outlook.results import Forecast
    from rartheory.progress import Progress


def connect() -> None:
    install(Presenter(_document_of, _printable_text, _spelled, _advise, _default_progress))


def _document_of(result: object) -> Document:
    from rartheory.reports.wording import document_of

    return document_of(result)


def _printable_text(document: Document) -> str:
    from rartheory.reports.symbols import readable_document

    return readable_document(document, sys.stdout).as_text()


def _spelled(name: str, value: str | None, file: str | None) -> str:
    from rartheory.reports.flags import spelled

    return spelled(name, value, file)


def _default_progress(unit: str) -> AbstractContextManager[Progress]:
    from rartheory.reports.progress import default_progress

    return default_progress(unit)


def _advise(
    result: Report | ThresholdMap | PilotReport, progress: Progress | None
) -> Advice | Forecast | None:
    from rartheory.conditions import PilotReport
    from rartheory.outlook.advice import advise, forecast_for

    if isinstance(result, PilotReport):
        return forecast_for(result, progress)
    return advise(result, progress)
