"""What a forecast found."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from scipy.special import bdtrc

from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.experiments.results import Cell
from rartheory.experiments.rows import ResultRow, tagged
from rartheory.experiments.statistics import rate_interval
from rartheory.outlook._setting import MethodWithRule, Settings
from rartheory.outlook.bound import Prover, RecoveryBound
from rartheory.outlook.limit import RecoveryLimit
from rartheory.solvers.methods import parse_method

APPROXIMATIONS = (
    "permutations of y act as independent responses",
    "the noises' lengths, which divide their slopes, have only roughly their joint law",
    "independent noises are counted, and their slopes and witnesses have nearly normal laws",
    "step 2 of RAR+ tries the signs of least squares and up to 256 near them",
)

# A search looks at about thirty n, so a rate just short of its target passes in at most 3 of 100
# searches, and one that is half a standard error short in under 1.
_LUCK = 1e-3


@dataclass(frozen=True, repr=False)
class Forecast(Displayed):
    """The result of `forecast`.

    Attributes
    ----------
    cells : tuple
        One for each sample size and method, with its ``rate``, ``interval`` and ``failures``.
    simulated : mapping
        The sizes that were simulated directly, each with the reason.
    limits : tuple of RecoveryLimit
        For the model at the largest n, with p fixed.
    model, methods, sizes, seed, threshold, standardized, target
        What was asked.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.forecast("2D", [200, 2000, 50_000], "RAR+_30", rounds=200).peak("RAR+_30")
    2000
    """

    model: str
    methods: tuple[str, ...]
    sizes: tuple[int, ...]
    seed: int
    threshold: float | None
    standardized: bool
    cells: tuple[Cell, ...]
    simulated: Mapping[int, str]
    limits: tuple[RecoveryLimit, ...]
    _settings: Settings = field(compare=False)
    target: float | None = None

    def cell(self, method: str, n: int | None = None) -> Cell:
        """A method's results. ``n`` is needed only if there were several."""
        found = [cell for cell in self._cells_of(method) if n in (None, cell.n)]
        if len(found) != 1:
            raise InputError(f"n is {n}; choose from {', '.join(map(str, self.sizes))}")
        return found[0]

    def rate(self, method: str, n: int | None = None) -> float:
        """The share of rounds in which some tuning value gave exactly the signs of β."""
        return self.cell(method, n).rate or 0.0

    def interval(self, method: str, n: int | None = None) -> tuple[float, float]:
        """The 95% Clopper–Pearson interval for `rate`. It covers the sampling error alone."""
        return _interval(self.cell(method, n))

    def limit(self, method: str) -> RecoveryLimit:
        return self.limits[self.methods.index(self._cells_of(method)[0].method)]

    def sample_size(self, method: str, rate: float | None = None) -> int | None:
        """The least n tried at which the method reached ``rate``, by default the target.

        A search tries so many n that a rate just short of the target would reach it by luck. So it
        gives None unless some rate is clearly above the target, or the limit is proved to be.
        """
        if (wanted := self.target if rate is None else rate) is None:
            raise InputError("give a rate, as this forecast had no target_rate")
        cells = self._cells_of(method)
        if self.target is not None:
            limit = self.limit(method)
            if not any(confirms_target(cell, wanted, limit) for cell in cells):
                return None
        return next((cell.n for cell in cells if (cell.rate or 0) >= wanted), None)

    def peak(self, method: str) -> int | None:
        """The n with the best rate, if the rate at a larger n is clearly lower."""
        cells = self._cells_of(method)
        best = max(cells, key=lambda cell: cell.rate or 0)
        later = (_interval(cell)[1] for cell in cells if cell.n > best.n)
        return best.n if min(later, default=1) < _interval(best)[0] - 0.01 else None

    def bounds(self, method: str, sizes: Iterable[int] | None = None) -> tuple[RecoveryBound, ...]:
        """`recovery_bound` at each n. For a permutation threshold it is at the best fixed one."""
        limit = self.limit(method)
        rule = MethodWithRule.parsed(parse_method(method).base.name, limit.threshold)
        return tuple(map(Prover(self._settings, rule).at, self.sizes if sizes is None else sizes))

    @property
    def errors(self) -> int:
        """How many times a method raised an error in a direct simulation."""
        return sum(cell.errors for cell in self.cells)

    def figures(self) -> Iterator[ResultRow]:
        """Every rate, one to a row, as the CSV export holds them."""
        for cell in self.cells:
            yield from cell.rate_rows(self.model)

    @property
    def approximations(self) -> tuple[str, ...]:
        return () if len(self.simulated) == len(self.sizes) else APPROXIMATIONS

    def to_dict(self) -> dict[str, Any]:
        kept = ("model", "methods", "sizes", "seed", "threshold", "standardized", "target")
        sizes = self.target and {method: self.sample_size(method) for method in self.methods}
        return tagged(
            "forecast",
            {name: getattr(self, name) for name in kept}
            | {
                "cells": [cell.to_dict() for cell in self.cells],
                "sample_sizes": sizes,
                "peaks": {method: self.peak(method) for method in self.methods},
                "limits": [limit.to_dict() for limit in self.limits],
                "simulated": {str(n): why for n, why in self.simulated.items()},
                "approximations": self.approximations,
            },
        )

    def __repr__(self) -> str:
        return f"<Forecast of {self.model}: {len(self.cells)} cells>"

    def _cells_of(self, method: str) -> list[Cell]:
        name = parse_method(method).name
        if name not in self.methods:
            raise InputError(f"{name} was not forecast; there is {', '.join(self.methods)}")
        return [cell for cell in self.cells if cell.method == name]


def confirms_target(cell: Cell, target: float, limit: RecoveryLimit) -> bool:
    """Whether the rate reaches the target, and luck alone does not explain that."""
    if (cell.rate or 0) < target:
        return False
    chance = bdtrc((cell.recovered or 0) - 1, cell.rounds, target)
    return limit.low > target or bool(chance <= _LUCK)


def _interval(cell: Cell) -> tuple[float, float]:
    return rate_interval(cell.recovered or 0, cell.rounds, cell.unknown)
