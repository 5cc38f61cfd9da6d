"""What an implementation is asked: the tasks, and one call's arguments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, as_data, as_design, as_nonnegative, as_vector, as_weights
from rartheory.errors import InputError
from rartheory.solvers.methods import LASSO, RAR, RAR_PLUS, Method, find_method


@dataclass(frozen=True)
class Task:
    """One kind of function that can be checked, and how it is called."""

    name: str
    title: str
    function: str
    parameters: tuple[str, ...]
    returns: str
    method: Method | None = None

    @property
    def signature(self) -> str:
        return f"{self.function}({', '.join(self.parameters)})"


_COEFFICIENTS = "the p coefficients"

TASKS = {
    task.name: task
    for task in (
        Task(
            "solver", "weighted lasso", "solve", ("X", "y", "lam", "weights"), _COEFFICIENTS, LASSO
        ),
        Task(
            "path",
            "weighted lasso path",
            "path",
            ("X", "y", "lams", "weights"),
            "a row of p coefficients for each λ",
        ),
        Task(
            "retention",
            "retention",
            "retain",
            ("X", "y", "threshold"),
            "the 0-based indices of the retained variables",
        ),
        Task("rar", "RAR", "rar", ("X", "y", "lam", "threshold"), _COEFFICIENTS, RAR),
        Task(
            "rar-plus",
            "RAR+",
            "rar_plus",
            ("X", "y", "lam", "lam_star", "threshold"),
            _COEFFICIENTS,
            RAR_PLUS,
        ),
        Task(
            "population",
            "population quantities",
            "quantities",
            ("cov", "beta", "threshold", "margin"),
            "a mapping from each quantity's name to its value",
        ),
    )
}


def find_task(name: object) -> Task:
    """A task by its own name, or by any spelling of the method that it checks."""
    if isinstance(name, str):
        method = find_method(name)
        for task in TASKS.values():
            if name.lower() == task.name or (method and method.base is task.method):
                return task
    raise InputError(f"the task is {name!r}; expected one of {', '.join(TASKS)}")


class Declared(NamedTuple):
    """What an implementation says that it does to every problem. It is no argument of the call."""

    intercept: bool = False
    standardize: bool = False

    def settings(self) -> dict[str, bool]:
        """Those that are true."""
        return {name: True for name, value in self._asdict().items() if value}


PLAIN = Declared()


@dataclass(frozen=True, eq=False)
class Case:
    """The arguments of one call.

    A hard case has a ``name``. Where its threshold is left to permutations, ``retained_count`` is
    how many variables any draw retains. ``exact_ties`` says that floating point computes its tied
    slopes without rounding, so that a rule with ≥ cannot drop them all.
    """

    task: Task
    arguments: Mapping[str, Any]
    name: str | None = None
    retained_count: int | None = None
    exact_ties: bool = False
    declared: Declared = PLAIN

    def __getitem__(self, parameter: str) -> Any:
        return self.arguments[parameter]

    @property
    def matrix(self) -> FloatArray:
        """X, or Σ: either way, a column per variable."""
        return self.arguments[self.task.parameters[0]]

    @property
    def p(self) -> int:
        return self.matrix.shape[1]

    def declaring(self, declared: Declared) -> "Case":
        return replace(self, declared=declared)

    def with_arguments(self, **changed: Any) -> "Case":
        return replace(self, arguments={**self.arguments, **changed})

    def at_row(self, row: int) -> "Case":
        """The weighted lasso at one λ of a path."""
        values = self["X"], self["y"], float(self["lams"][row]), self["weights"]
        solver = TASKS["solver"]
        arguments = dict(zip(solver.parameters, values, strict=True))
        return replace(self, task=solver, arguments=arguments)

    def copied_arguments(self) -> list[Any]:
        """The arguments in call order, safe to hand to code that overwrites them."""
        return [v.copy() if isinstance(v, np.ndarray) else v for v in self.arguments.values()]

    def plain_arguments(self) -> dict[str, Any]:
        """The arguments as strict JSON holds them: lists, with ``"inf"`` for an infinite weight."""
        plain = {name: np.asarray(value).tolist() for name, value in self.arguments.items()}
        if "weights" in plain:
            plain["weights"] = ["inf" if w == np.inf else w for w in plain["weights"]]
        return plain


def make_case(task: str, *values: Any) -> Case:
    """A case from its arguments in call order, checked and turned into floats."""
    found = TASKS[task]
    given = dict(zip(found.parameters, values, strict=True))
    if task == "population":
        given["cov"] = as_design(given["cov"])
        given["beta"] = as_vector(given["beta"], "beta", given["cov"].shape[1], "columns")
    else:
        given["X"], given["y"] = as_data(given["X"], given["y"])
    if "weights" in given:
        given["weights"] = as_weights(given["weights"], given["X"].shape[1])
    if "lams" in given:
        if not isinstance(given["lams"], list | np.ndarray) or not len(given["lams"]):
            raise InputError("lams must be a list of one λ or more")
        given["lams"] = np.array([as_nonnegative(lam, "lams") for lam in given["lams"]])
    for name in given.keys() & {"lam", "lam_star", "margin", "threshold"}:
        if name != "threshold" or given[name] is not None:
            given[name] = as_nonnegative(given[name], name)
    return Case(found, given)


def case_from_plain(task: Task, arguments: object) -> Case:
    """The inverse of `Case.plain_arguments`."""
    if not isinstance(arguments, dict) or arguments.keys() != set(task.parameters):
        raise InputError(f"a {task.name} case has the arguments {', '.join(task.parameters)}")
    return make_case(task.name, *(arguments[name] for name in task.parameters))
