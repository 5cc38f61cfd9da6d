"""What each round of a simulation computes, and how many rounds there may be."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

from rartheory.arrays import as_count, as_words
from rartheory.errors import InputError
from rartheory.rationals import RealLike, nonnegative_decimal
from rartheory.solvers.marginal import Ranking, as_ranking
from rartheory.solvers.methods import Method, parse_methods
from rartheory.solvers.rules.base import RetentionRule
from rartheory.solvers.tuning.rules import RULES, TuningRule, as_rule

ORACLE = "oracle"
METRICS = ("sign_recovery", "relative_error", "model_size")
# More is taken for a typing error: a rate's standard error is already 0.00005 at most.
_MOST_ROUNDS = 10**8


@dataclass(frozen=True)
class SimulationDesign:
    """The methods, the metrics and the seed: all that decides a round, apart from model and n."""

    methods: tuple[Method, ...]
    metrics: tuple[str, ...]
    seed: int
    threshold: Fraction | None
    by: Ranking
    grid: bool
    tuning: TuningRule | None = None  # None for the oracle
    standardize: bool = False
    readings: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls,
        methods: str | Iterable[str],
        metrics: str | Iterable[str],
        seed: Any,
        threshold: RealLike | None = None,
        by: Ranking = "slope",
        grid: bool = False,
        tuning: str = ORACLE,
        standardize: bool = False,
    ) -> Self:
        parsed = parse_methods(methods)
        seed, by = as_count(seed, "seed", 0), as_ranking(by)
        rule = as_rule(tuning, (ORACLE, *RULES))
        if grid and rule != ORACLE:
            raise InputError(f"grid limits the oracle's search, so it does not go with {rule}")
        settings = as_metrics(metrics), seed, _threshold(threshold, parsed), by, bool(grid)
        return cls(parsed, *settings, None if rule == ORACLE else rule, bool(standardize))

    @property
    def wants_signs(self) -> bool:
        return "sign_recovery" in self.metrics

    @property
    def wants_closest_fit(self) -> bool:
        return self.metrics != ("sign_recovery",)

    def rule(self, method: Method) -> RetentionRule | None:
        return method.rule_given(self.threshold)

    def rule_label(self, method: Method) -> str:
        """What the retained sets of a method, and of all that share them, are recorded under."""
        rule = self.rule(method)
        assert rule is not None
        return f"{rule.label} for {method.base.name}" if rule.depends_on_method else rule.label

    def settings(self) -> dict[str, Any]:
        # A default is left out, as it is in checkpoints that have no such setting.
        chosen = {"tuning": self.tuning, "standardize": self.standardize, "readings": self.readings}
        return {
            "methods": sorted(method.name for method in self.methods),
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
    for name in sorted(asked - {*METRICS, "all"}):
        raise InputError(f"unknown metric {name!r}; choose from {', '.join(METRICS)}, or all")
    return tuple(name for name in METRICS if name in asked or "all" in asked)


def _threshold(value: Any, methods: tuple[Method, ...]) -> Fraction | None:
    if value is None:
        return None
    threshold = nonnegative_decimal(value, "threshold")
    if not any(method.retains and method.rule is None for method in methods):
        raise InputError("no method would use the threshold: name RAR or RAR+ without a subscript")
    return threshold
