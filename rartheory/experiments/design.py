"""What each round of a simulation computes, and how many rounds there may be."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from rartheory.arrays import as_count, as_words
from rartheory.errors import InputError
from rartheory.experiments.error_laws import ErrorLaw, LawLike, as_error_law
from rartheory.experiments.methods.own import Estimator, OwnMethod, as_own_method, default_name
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.solvers.marginal import Ranking, as_ranking
from rartheory.solvers.methods import Method, find_method, parse_method, parse_methods
from rartheory.solvers.rules.base import RetentionRule
from rartheory.solvers.tuning.rules import RULES, TuningRule, as_rule

ORACLE = "oracle"
METRICS = ("sign_recovery", "relative_error", "model_size")
"""Those of the paper's tables, which "all" stands for."""

SELECTION_METRICS = ("power", "false_discovery")
Methods = str | Mapping[str, Any] | Iterable[Any] | Callable[..., Any] | Estimator

# More is taken for a typing error: a rate's standard error is already 0.00005 at most.
_MOST_ROUNDS = 10**8


@dataclass(frozen=True)
class SimulationDesign:
    """The methods, the metrics and the seed: all that decides a round, apart from model and n."""

    entries: tuple[tuple[str, Method | OwnMethod], ...]  # each with its name in the results
    metrics: tuple[str, ...]
    seed: int
    threshold: Fraction | None
    by: Ranking
    grid: bool
    tuning: TuningRule | None = None  # None for the oracle
    standardize: bool = False
    intercept: bool = False
    errors: ErrorLaw | None = None
    readings: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls,
        methods: Methods,
        metrics: str | Iterable[str],
        seed: Any,
        threshold: RealLike | None = None,
        by: Ranking = "slope",
        grid: bool = False,
        tuning: str = ORACLE,
        standardize: bool = False,
        intercept: bool = False,
        errors: LawLike | None = None,
    ) -> Self:
        entries = _entries(methods)
        parsed = [method for _, method in entries if isinstance(method, Method)]
        seed, by = as_count(seed, "seed", 0), as_ranking(by)
        rule = as_rule(tuning, (ORACLE, *RULES))
        if grid and rule != ORACLE:
            raise InputError(f"grid limits the oracle's search, so it does not go with {rule}")
        settings = as_metrics(metrics), seed, _threshold(threshold, parsed), by, bool(grid)
        fit = None if rule == ORACLE else rule, bool(standardize), bool(intercept)
        return cls(entries, *settings, *fit, as_error_law(errors))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.entries)

    @property
    def methods(self) -> tuple[Method, ...]:
        """The package's own."""
        return tuple(method for _, method in self.entries if isinstance(method, Method))

    @property
    def own_methods(self) -> dict[str, OwnMethod]:
        return {name: method for name, method in self.entries if isinstance(method, OwnMethod)}

    @property
    def wants_signs(self) -> bool:
        return "sign_recovery" in self.metrics

    @property
    def wants_closest_fit(self) -> bool:
        return "relative_error" in self.metrics or "model_size" in self.metrics

    @property
    def wants_selection(self) -> bool:
        return any(metric in self.metrics for metric in SELECTION_METRICS)

    def rule(self, method: Method) -> RetentionRule | None:
        return method.rule_given(self.threshold)

    def rule_label(self, method: Method) -> str:
        """What the retained sets of a method, and of all that share them, are recorded under."""
        rule = self.rule(method)
        assert rule is not None
        return f"{rule.label} for {method.base.name}" if rule.depends_on_method else rule.label

    def settings(self) -> dict[str, Any]:
        # A default is left out, as it is in checkpoints that have no such setting.
        chosen = {
            "tuning": self.tuning,
            "standardize": self.standardize,
            "readings": self.readings,
            "intercept": self.intercept,
            "errors": self.errors and [self.errors.label, f"{self.errors.scale:.9g}"],
            "renamed": {
                n: m.name for n, m in self.entries if isinstance(m, Method) and n != m.name
            },
        }
        return {
            "methods": sorted(self.names),
            "metrics": self.metrics,
            "seed": self.seed,
            "threshold": None if self.threshold is None else str(self.threshold),
            "by": self.by,
            "grid": self.grid,
        } | {name: value for name, value in chosen.items() if value}


def as_rounds(value: Any, name: str = "rounds") -> int:
    rounds = as_count(value, name)
    if rounds > _MOST_ROUNDS:
        raise InputError(f"{name} is {rounds:,}; the limit is {_MOST_ROUNDS:,}")
    return rounds


def as_metrics(names: str | Iterable[str]) -> tuple[str, ...]:
    asked = {word.lower().replace("-", "_") for word in as_words(names, "metrics")}
    known = *METRICS, *SELECTION_METRICS
    for name in sorted(asked - {*known, "all"}):
        raise InputError(f"unknown metric {name!r}; choose from {', '.join(known)}, or all")
    return tuple(name for name in known if name in asked or ("all" in asked and name in METRICS))


def _entries(methods: Methods) -> tuple[tuple[str, Method | OwnMethod], ...]:
    found: dict[str, Method | OwnMethod] = {}
    for name, method in _named(methods):
        if found.setdefault(name, method) != method:
            raise InputError(f"two methods are named {name!r}; name them in a dict")
    if not found:
        raise InputError("methods is empty; give at least one")
    return tuple(found.items())


def _named(methods: Any) -> Iterator[tuple[str, Method | OwnMethod]]:
    if isinstance(methods, Mapping):
        for name, method in methods.items():
            if not (isinstance(name, str) and name.strip()):
                raise InputError(f"methods has the key {name!r}; expected a name for the results")
            if _only_lists(name, method):
                yield from _named(name)
            elif isinstance(method, str):
                yield name, parse_methods(parse_method(method).name)[0]
            else:
                yield name, as_own_method(method, name)
    elif callable(methods) or hasattr(methods, "fit"):
        yield default_name(methods), as_own_method(methods, default_name(methods))
    elif isinstance(methods, Iterable) and not isinstance(methods, str):
        for item in methods:
            yield from _named(item)
    else:
        yield from ((method.name, method) for method in parse_methods(methods))


def _only_lists(name: str, value: Any) -> bool:
    """Whether a key is one of our methods, and its value no other method, such as a colour."""
    if (method := find_method(name)) is None:
        return False
    if isinstance(value, str):
        return find_method(value) is None
    if getattr(value, "__module__", "").startswith("rartheory."):
        return getattr(value, "__name__", None) == method.function
    return not (callable(value) or hasattr(value, "fit"))


def _threshold(value: Any, methods: list[Method]) -> Fraction | None:
    if value is None:
        return None
    threshold = nonnegative_decimal(value, "threshold")
    if not any(method.retains and method.rule is None for method in methods):
        raise InputError("no method would use the threshold: name RAR or RAR+ without a subscript")
    return threshold
