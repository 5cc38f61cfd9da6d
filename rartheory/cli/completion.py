"""The values that the shell offers after a flag. For any other flag it offers files.

Each list is imported only when it is asked for, since every command loads this module.
"""

from collections.abc import Callable, Iterable


def one_of(*words: str) -> Callable[[str], list[str]]:
    return lambda incomplete: _matching(words, incomplete)


def scenarios(incomplete: str) -> list[str]:
    from rartheory.models import SCENARIOS

    return _matching(SCENARIOS, incomplete)


def methods(incomplete: str) -> list[str]:
    from rartheory.solvers.methods import METHODS

    return _matching([*METHODS, "RAR", "RAR+", "convex", "all"], incomplete)


def retention_rules(incomplete: str) -> list[str]:
    from rartheory.solvers.rules.registry import NAMED_RULES

    return _matching(NAMED_RULES, incomplete)


def tuning_rules(incomplete: str) -> list[str]:
    from rartheory.solvers.tuning.rules import RULES

    return _matching(RULES, incomplete)


def tuning_rules_and_oracle(incomplete: str) -> list[str]:
    from rartheory.solvers.tuning.rules import RULES

    return _matching([*RULES, "oracle"], incomplete)


def metrics(incomplete: str) -> list[str]:
    from rartheory.experiments.design import METRICS, SELECTION_METRICS

    return _matching([*METRICS, "all", *SELECTION_METRICS], incomplete)


def readings(incomplete: str) -> list[str]:
    from rartheory.experiments.readings import OF_SIMULATIONS

    return _matching([*OF_SIMULATIONS, "rss-gic", "all"], incomplete)


def tasks(incomplete: str) -> list[str]:
    from rartheory.conformance.cases.tasks import TASKS

    return _matching(TASKS, incomplete)


def _matching(words: Iterable[str], incomplete: str) -> list[str]:
    """The last item of a list with commas is completed."""
    earlier = incomplete[: incomplete.rfind(",") + 1]
    return [earlier + word for word in words if (earlier + word).startswith(incomplete)]
