"""What a forecast found."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.experiments.results import Cell
from rartheory.experiments.rows import ResultRow, tagged
from rartheory.models.sources import Inputs
from rartheory.outlook._crossing import Crossing, bracket
from rartheory.outlook._setting import MethodWithRule, Settings
from rartheory.outlook.bound import Prover, RecoveryBound
from rartheory.outlook.limit import RecoveryLimit
from rartheory.solvers.methods import parse_method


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
        For the model at the largest n, with p fixed, at the best λ. They need a known Σ and β.
    inputs
        σ as ``noise_sd`` and R² as ``r2``, with any ``notes`` and ``cautions``.
    from_pilot : bool
        Whether the intervals include the uncertainty of Σ.
    approximations : tuple of str
        What the rates rest on.
    model, methods, sizes, seed, threshold, standardized, target, tuning, intercept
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
    _settings: Settings | None = field(compare=False)
    target: float | None = None
    tuning: str = "oracle"
    intercept: bool = False
    inputs: Inputs = field(default_factory=Inputs)
    approximations: tuple[str, ...] = ()
    from_pilot: bool = False
    _crossings: Mapping[str, Crossing] = field(default_factory=dict)

    def cell(self, method: str, n: int | None = None) -> Cell:
        """A method's results. ``n`` is needed only if there were several."""
        found = [cell for cell in self._cells_of(method) if n in (None, cell.n)]
        if len(found) != 1:
            raise InputError(f"n is {n}; choose from {', '.join(map(str, self.sizes))}")
        return found[0]

    def rate(self, method: str, n: int | None = None) -> float:
        """The share of rounds with exactly the signs of β: at some λ, if ``tuning`` is "oracle"."""
        return self.cell(method, n).rate or 0.0

    def interval(self, method: str, n: int | None = None) -> tuple[float, float]:
        """A 95% interval for `rate`, from the sampling error and any `Pilot`'s uncertainty."""
        return _interval(self.cell(method, n))

    def limit(self, method: str) -> RecoveryLimit:
        if not self.limits:
            raise InputError("limits and bounds need one known Σ and β, which this forecast lacks")
        return self.limits[self.methods.index(self._cells_of(method)[0].method)]

    def sample_size(self, method: str, rate: float | None = None) -> int | None:
        """The n at which the method reaches ``rate``, by default the target.

        It is one of the n tried. A search tries so many that a rate just short of the target would
        reach it by luck. So it gives None unless some rate is clearly above the target, or the
        limit is proved to be. For another rate than its target, a search's answer is rough; see
        `sample_size_interval`.
        """
        return self._crossing(method, rate).n

    def sample_size_interval(
        self, method: str, rate: float | None = None
    ) -> tuple[int | None, int | None]:
        """A 95% interval for the n of `sample_size`. For a `Pilot` it includes its uncertainty.

        The upper end is None where no n tried is clearly enough. Both are None where none may be.
        """
        crossing = self._crossing(method, rate)
        return crossing.low, crossing.high

    def _crossing(self, method: str, rate: float | None) -> Crossing:
        if (wanted := self.target if rate is None else rate) is None:
            raise InputError("give a rate, as this forecast had no target_rate")
        cells = self._cells_of(method)
        if wanted == self.target:
            return self._crossings[cells[0].method]
        if self.target is not None:
            return bracket(cells, wanted, self.limit(method).low if self._has_own_limits else 0)
        found = bracket(cells, wanted, math.inf)
        return found._replace(n=next((c.n for c in cells if (c.rate or 0) >= wanted), None))

    @property
    def _has_own_limits(self) -> bool:
        """Those of the best λ are only ceilings for the λ of a rule."""
        return bool(self.limits) and self.tuning == "oracle"

    def peak(self, method: str) -> int | None:
        """The n with the best rate, if the rate at a larger n is clearly lower."""
        cells = self._cells_of(method)
        best = max(cells, key=lambda cell: _interval(cell)[0])
        later = (_interval(cell)[1] for cell in cells if cell.n > best.n)
        return best.n if min(later, default=1) < _interval(best)[0] - 0.01 else None

    def bounds(self, method: str, sizes: Iterable[int] | None = None) -> tuple[RecoveryBound, ...]:
        """`recovery_bound` at each n. For a rule of retention, at the best fixed threshold."""
        limit = self.limit(method)
        assert self._settings is not None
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

    def to_dict(self) -> dict[str, Any]:
        kept = (
            "model",
            "methods",
            "sizes",
            "seed",
            "threshold",
            "standardized",
            "target",
            "from_pilot",
        )
        sizes = self.target and {method: self.sample_size(method) for method in self.methods}
        return tagged(
            "forecast",
            {name: getattr(self, name) for name in kept}
            | {
                "cells": [cell.to_dict() for cell in self.cells],
                "tuning": self.tuning,
                "intercept": self.intercept,
                "inputs": asdict(self.inputs),
                "sample_sizes": sizes,
                "sample_size_intervals": self.target
                and {method: self.sample_size_interval(method) for method in self.methods},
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


def _interval(cell: Cell) -> tuple[float, float]:
    return cell.interval or (0, 1)
