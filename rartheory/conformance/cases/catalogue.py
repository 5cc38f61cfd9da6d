"""A task's checks and features, as a result that can be printed."""

from typing import Any

from rartheory.conformance.cases.checks import list_checks, optional_features
from rartheory.conformance.cases.features import list_features
from rartheory.conformance.cases.tasks import find_task
from rartheory.display import Displayed
from rartheory.formats import header


class Catalogue(Displayed):
    def __init__(self, task: str) -> None:
        self.task = find_task(task)

    def to_dict(self) -> dict[str, Any]:
        name = self.task.name
        return {
            **header("checks"),
            "task": name,
            "parameters": list(self.task.parameters),
            "checks": list_checks(name),
            "features": list_features(name),
            "optional_features": optional_features(name),
        }
