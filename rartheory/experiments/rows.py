"""The rows and the errors that every experiment's result is made of."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from rartheory.experiments.statistics import Mean
from rartheory.formats import header
from rartheory.version import __version__

# All errors are counted, and the first few are enough to show their cause.
_ERRORS_KEPT = 5


@dataclass(frozen=True, order=True)
class RoundError:
    """An error that a method raised, and the 0-based round that raises it again."""

    round: int
    message: str


class ErrorTally:
    """Counts every error, and keeps those of the earliest rounds."""

    def __init__(self) -> None:
        self.count = 0
        self.first: tuple[RoundError, ...] = ()

    def add(self, index: int, message: str) -> None:
        self.count += 1
        self.first = tuple(heapq.nsmallest(_ERRORS_KEPT, (*self.first, RoundError(index, message))))


@dataclass(frozen=True)
class ResultRow:
    """One number of a result, with what it measures. The fields are the CSV export's columns."""

    model: str
    n: int
    p: int
    method: str
    rounds: int
    errors: int
    metric: str = ""
    variable: int | None = None
    name: str | None = None
    value: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None
    printed: float | None = None
    printed_sd: float | None = None
    p_value: float | None = None
    adjusted_p_value: float | None = None
    differs: bool | None = None

    def of(
        self, metric: str, value: float | None, interval: tuple[float, float] | None = None
    ) -> Self:
        low, high = interval or (None, None)
        return replace(self, metric=metric, value=value, low=low, high=high)

    def of_mean(self, metric: str, mean: Mean | None) -> Self:
        if mean is None or math.isnan(mean.sd):
            return self.of(metric, None if mean is None else mean.mean)
        return replace(self.of(metric, mean.mean, mean.interval), sd=mean.sd)

    def of_variable(
        self, metric: str, share: float, variable: int, names: Sequence[str] | None
    ) -> Self:
        name = None if names is None else names[variable]
        return replace(self.of(metric, share), variable=variable, name=name)


def tagged(kind: str, content: Mapping[str, Any]) -> dict[str, Any]:
    """A result's dictionary, headed by its format."""
    return header(kind) | {"rartheory": __version__} | dict(content)
