"""The one list of named checks, which the plain calls, pytest and the command all run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from rartheory.conformance.cases import awkward_models, ill_conditioned, large, permutation_law
from rartheory.conformance.cases.declarations import posed
from rartheory.conformance.cases.fixed import estimators, path, population, retention, solver
from rartheory.conformance.cases.fixed.designs import Group
from rartheory.conformance.cases.tasks import PLAIN, Case, Declared, Task, find_task
from rartheory.errors import InputError

_GROUPS = {
    "solver": solver.GROUPS,
    "path": path.GROUPS,
    "retention": retention.GROUPS,
    "rar": estimators.RAR_GROUPS,
    "rar-plus": estimators.RAR_PLUS_GROUPS,
    "population": population.GROUPS,
}

_RANDOM_DATA = {
    "random": "seeded correlated data, with n and p up to 12",
    "random-degenerate": "seeded small integer data, rich in ties and dependent columns",
    large.CHECK: "seeded correlated data, from 100 × 20 to 200 × 2,000",
}

_RANDOM_MODELS = {
    "random": "seeded correlation matrices with p up to 7, rich in ties",
    awkward_models.CHECK: "seeded models with p up to 82 and Z up to 10, tiny coefficients, near "
    "ties, nearly singular Σ_SS, and thresholds below the margin",
}

_LAW = {
    permutation_law.FEATURE: "the threshold is the largest |slope| of as many shuffles as "
    "`permutations` declares; declaring that number adds this"
}

_OPTIONAL = {
    "solver": {
        ill_conditioned.FEATURE: "raw polynomials, large offsets, near-duplicates, and weights "
        "from 1e-12 to 1e12, wherever double precision can give the answer"
    },
    "retention": _LAW,
    "rar": _LAW,
    "rar-plus": _LAW,
}


@dataclass(frozen=True)
class Check:
    """A named group of fixed cases, or a named stream of random ones.

    One with a ``feature`` runs only for an implementation that opts into that.
    """

    task: Task
    name: str
    description: str
    group: Group | None = None
    feature: str | None = None

    @property
    def is_random(self) -> bool:
        return self.group is None

    def hard_cases(self, declared: Declared = PLAIN) -> list[Case]:
        built = {} if self.group is None else self.group.build()
        cases = [replace(case, name=f"{self.name}/{name}") for name, case in built.items()]
        if self.feature == ill_conditioned.FEATURE and any(declared):
            changed = [ill_conditioned.declaring(case, declared) for case in cases]
            return [case for case in changed if ill_conditioned.is_fair(case)]
        return posed(cases, declared)


def optional_features(task: str) -> dict[str, str]:
    """Each name that ``include`` may hold for this task, with its meaning."""
    return dict(_OPTIONAL.get(find_task(task).name, {}))


def checks_for(task: str, include: Iterable[str] = ()) -> list[Check]:
    found, offered = find_task(task), optional_features(task)
    random = _RANDOM_MODELS if found.name == "population" else _RANDOM_DATA
    checks = [Check(found, name, g.description, g) for name, g in _GROUPS[found.name].items()]
    checks += [Check(found, name, description) for name, description in random.items()]
    features = [include] if isinstance(include, str) else list(include)
    if unknown := [name for name in features if name not in offered]:
        raise InputError(
            f"there is no feature {unknown[0]!r} to include; "
            f"the {found.name} task has {', '.join(offered) or 'none'}"
        )
    if (name := ill_conditioned.FEATURE) in features:
        group = Group(
            "designs from real data that are nearly singular", ill_conditioned.fixed_cases
        )
        checks.append(Check(found, name, group.description, group, name))
        checks.append(Check(found, f"random-{name}", "seeded designs of those kinds", None, name))
    if (name := permutation_law.FEATURE) in features:
        checks.append(Check(found, name, "the threshold's law over many calls", None, name))
    return checks


def list_checks(task: str = "solver", include: Iterable[str] = ()) -> dict[str, str]:
    """The checks of a task, in the order in which they run.

    Parameters
    ----------
    task : str, default "solver"
        As for `parametrize_with_checks`.
    include : iterable of str
        Features that an implementation opts into, whose checks are added.

    Returns
    -------
    dict
        Each check's name, and what it tests.

    Examples
    --------
    >>> import rartheory as rt
    >>> "tall" in rt.conformance.list_checks()
    True
    """
    return {check.name: check.description for check in checks_for(task, include)}
