"""The one list of named checks, which the plain calls, pytest and the command all run."""

from dataclasses import dataclass, replace

from rartheory.conformance.cases.fixed import estimators, population, retention, solver
from rartheory.conformance.cases.tasks import Case, Task, find_task

_GROUPS = {
    "solver": solver.GROUPS,
    "retention": retention.GROUPS,
    "rar": estimators.RAR_GROUPS,
    "rar-plus": estimators.RAR_PLUS_GROUPS,
    "population": population.GROUPS,
}

_RANDOM_DATA = {
    "random": "seeded correlated data, with n and p up to 12",
    "random-degenerate": "seeded small integer data, rich in ties and dependent columns",
}
_RANDOM_MODELS = {"random": "seeded correlation matrices with p up to 7, rich in ties"}


@dataclass(frozen=True)
class Check:
    """A named group of fixed cases, or a named stream of random ones."""

    task: Task
    name: str
    description: str

    @property
    def is_random(self) -> bool:
        return self.name not in _GROUPS[self.task.name]

    def hard_cases(self) -> list[Case]:
        if self.is_random:
            return []
        cases = _GROUPS[self.task.name][self.name].build()
        return [replace(case, name=f"{self.name}/{name}") for name, case in cases.items()]


def checks_for(task: str) -> list[Check]:
    found = find_task(task)
    fixed = {name: group.description for name, group in _GROUPS[found.name].items()}
    random = _RANDOM_MODELS if found.name == "population" else _RANDOM_DATA
    return [Check(found, name, description) for name, description in (fixed | random).items()]


def list_checks(task: str = "solver") -> dict[str, str]:
    """Each check's name and what it tests, in the order in which they run."""
    return {check.name: check.description for check in checks_for(task)}
