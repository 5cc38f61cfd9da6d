"""A task's checks and features, as `rartheory conform --list` shows them."""

from typing import Any

from rartheory.conformance.cases.checks import list_checks
from rartheory.conformance.cases.features import list_features
from rartheory.conformance.cases.tasks import find_task
from rartheory.display import Displayed
from rartheory.document import Document, Heading, Table
from rartheory.formats import header


class Catalogue(Displayed):
    def __init__(self, task: str) -> None:
        self._task = find_task(task)

    def document(self) -> Document:
        task = self._task
        return Document(
            f"{task.signature} returns {task.returns}",
            [
                Heading("Checks"),
                Table([], list(list_checks(task.name).items())),
                Heading("Features that may be declared unsupported"),
                Table([], list(list_features(task.name).items())),
            ],
        )

    def to_dict(self) -> dict[str, Any]:
        name = self._task.name
        return {
            **header("checks"),
            "task": name,
            "parameters": list(self._task.parameters),
            "checks": list_checks(name),
            "features": list_features(name),
        }
