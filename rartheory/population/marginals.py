"""A model's marginal coefficients βᴹ, its ζ, and which variables reach a level."""

import contextlib
import functools
from collections.abc import Callable, Iterator

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from rartheory.arrays import IndexArray
from rartheory.document import variable_label
from rartheory.errors import InputError
from rartheory.models import Model
from rartheory.models.covariance import split_by_label
from rartheory.models.decimals import distinct
from rartheory.models.groups import SignalGroup
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget, rational
from rartheory.numerics.surds import Exact, float_bounds, root
from rartheory.population.measures import Contenders, Measure, largest
from rartheory.population.witness import Witness
from rartheory.rationals import Number, nonnegative_decimal

Mask = NDArray[np.bool_]

# With at most this many variables linked to its signals, a model is computed exactly throughout.
SMALL_MODEL = 64
# Exact values are computed so many at a time, so that a budget can end the work between batches.
_BATCH = 128
# Wide enough for z-scores written with 15 digits, too narrow for a variance that is meant.
_DIAGONAL_ROUNDING = 1e-12
_ROUNDED_DIAGONAL = (
    f"The variances differ from 1 only by rounding (at most {_DIAGONAL_ROUNDING:g}), so Σ is "
    "standardised for the verdicts."
)


class Population:
    """A model as the conditions see it: as given, or with every variable scaled to variance 1.

    Variables whose βᴹ is equal by construction share a tie class, which is computed once.
    """

    def __init__(self, model: Model, standardize: bool = False) -> None:
        if not isinstance(model, Model):
            raise InputError(
                f"model is of type {type(model).__name__}; build one with Model(cov, beta) "
                "or scenario(name). Only check, forecast and simulate take other sources of samples"
            )
        self.model, self.is_signal = model, model.beta != 0
        self.variances = model.cov.variances()
        nearly_unit = bool(np.abs(self.variances.mid - 1).max() <= _DIAGONAL_ROUNDING)
        self.standardize = (bool(standardize) or nearly_unit) and not self._has_unit_diagonal
        self.notes = model.cov.notes + (_ROUNDED_DIAGONAL,) * (self.standardize and not standardize)
        self.unit_diagonal = self.standardize or self._has_unit_diagonal
        self.groups = model.signal_groups(by_variance=self.standardize)
        if self.standardize and self.constant.any():
            label = variable_label(int(np.argmax(self.constant)), model.names)
            raise InputError(f"variable {label} has variance 0, so it cannot be standardised")
        # Class 0 holds the noises that are independent of every signal.
        self.tie_classes = np.zeros(model.p, dtype=np.intp)
        leaders, owners = [np.array([-1])], [np.array([-1])]
        values, count = [Ball.exactly(np.zeros(1))], 1
        for number, group in enumerate(self.groups):
            rows = np.concatenate([group.signals, group.representatives])
            self.tie_classes[group.signals + group.offset] = count + np.arange(len(group.signals))
            self.tie_classes[group.noises + group.offset] = (
                count + len(group.signals) + group.classes
            )
            leaders.append(rows + group.offset)
            owners.append(np.full(len(rows), number))
            marginals = group.marginals(rows)
            if self.standardize:
                marginals = marginals * self.deviations(group, rows).reciprocal()
            values.append(marginals)
            count += len(rows)
        self.leaders, self._owners = np.concatenate(leaders), np.concatenate(owners)
        self.marginals = Ball(
            *(np.concatenate(x) for x in zip(*((v.mid, v.rad) for v in values), strict=True))
        )
        self.signal_classes = self.tie_classes[model.support]
        self.noise_classes = np.flatnonzero(np.bincount(self.tie_classes[~self.is_signal]))
        self.small = int(np.count_nonzero(self.tie_classes)) <= SMALL_MODEL
        self._exact_magnitudes: dict[int, Exact] = {0: fmpq()}

    def budget(self) -> Budget:
        """The allowance for making a value exact when no verdict depends on it."""
        return Budget(decisive=self.small)

    @functools.cached_property
    def _has_unit_diagonal(self) -> bool | None:
        if not np.all((self.variances.lower <= 1) & (self.variances.upper >= 1)):
            return False
        cov, budget = self.model.cov, Budget()
        first, _ = distinct(cov.variance_classes(np.arange(cov.p)))
        try:
            return all(v == 1 for part in batches(first) for v in cov.exact_variances(part, budget))
        except OverBudget:
            return None

    @functools.cached_property
    def constant(self) -> Mask:
        """The variables known to have variance 0."""
        cov, constant = self.model.cov, np.zeros(self.model.p, dtype=bool)
        suspects = np.flatnonzero(self.variances.lower <= 0)
        if len(suspects):
            first, classes = distinct(cov.variance_classes(suspects))
            with contextlib.suppress(OverBudget):
                zero = [v == 0 for v in cov.exact_variances(suspects[first], Budget())]
                constant[suspects] = np.array(zero)[classes]
        return constant

    def deviations(self, group: SignalGroup, rows: IndexArray) -> Ball:
        """What standardising divides these variables by."""
        if not self.standardize:
            return Ball.exactly(np.ones(len(rows)))
        return self.variances[rows + group.offset].sqrt()

    def squared_deviations(
        self, group: SignalGroup, rows: IndexArray, budget: Budget
    ) -> list[fmpq]:
        return (
            group.cov.exact_variances(rows, budget) if self.standardize else [fmpq(1)] * len(rows)
        )

    def exact_magnitudes(self, classes: IndexArray, budget: Budget) -> list[Exact]:
        """|βᴹ| for these tie classes."""
        known = self._exact_magnitudes
        missing = np.array([c for c in classes.tolist() if c not in known], dtype=np.intp)
        for part in split_by_label(self._owners[missing]):
            group = self.groups[self._owners[missing[part[0]]]]
            rows = self.leaders[missing[part]] - group.offset
            values = group.exact_marginals(rows, budget)
            squares = self.squared_deviations(group, rows, budget)
            for number, value, square in zip(missing[part].tolist(), values, squares, strict=True):
                known[number] = abs(value) * root(1 / square)
        return [known[c] for c in classes.tolist()]

    def largest_magnitude(self, classes: IndexArray, budget: Budget) -> Measure:
        def witness(position: int) -> Witness:
            return Witness(variable=int(np.argmax(self.tie_classes == classes[position])))

        def exact(positions: IndexArray, budget: Budget) -> list[Exact]:
            return self.exact_magnitudes(classes[positions], budget)

        return largest([Contenders(abs(self.marginals[classes]), exact, witness)], budget)

    @functools.cached_property
    def zeta(self) -> Measure:
        """ζ = max |βᴹ| over the noises."""
        return self.largest_magnitude(self.noise_classes, self.budget())

    @property
    def reported_zeta(self) -> Number:
        return self.zeta.estimate if self.zeta.value is None else self.zeta.value

    @functools.cached_property
    def exact_zeta(self) -> Exact | None:
        if self.zeta.exact is not None:
            return self.zeta.exact
        return self.largest_magnitude(self.noise_classes, Budget()).exact

    def signals_beyond_zeta(self, gap: fmpq, strict: bool) -> tuple[Mask, Mask]:
        """The signals whose |βᴹ| surely, and possibly, reaches ζ + gap."""

        def exact_level() -> Exact | None:
            return None if self.exact_zeta is None else self.exact_zeta + gap

        least, most = float_bounds(gap)
        bounds = np.nextafter([self.zeta.lower + least, self.zeta.upper + most], [-np.inf, np.inf])
        return self._reaching(self.signal_classes, bounds[0], bounds[1], exact_level, strict)

    def reaching(self, classes: IndexArray, level: fmpq, strict: bool = False) -> tuple[Mask, Mask]:
        """The variables of these classes whose |βᴹ| surely, and possibly, reaches a level."""
        return self._reaching(classes, *float_bounds(level), lambda: level, strict)

    def _reaching(
        self,
        classes: IndexArray,
        least: float,
        most: float,
        exact_level: Callable[[], Exact | None],
        strict: bool,
    ) -> tuple[Mask, Mask]:
        surely, possibly = np.zeros((2, len(self.leaders)), dtype=bool)
        magnitudes = abs(self.marginals[classes])
        surely[classes] = (magnitudes.lower > most) | (most <= 0 and not strict)
        possibly[classes] = magnitudes.upper >= least
        close = np.flatnonzero(possibly & ~surely)
        if len(close) > _BATCH and least > 0:
            possibly[close[self._log2_ceilings(close) < np.log2(least) - 1]] = False
            close = close[possibly[close]]
        budget = Budget()
        if len(close) and (level := exact_level()) is not None:
            with contextlib.suppress(OverBudget):
                for part in batches(close):
                    values = self.exact_magnitudes(part, budget)
                    surely[part] = possibly[part] = [
                        v > level if strict else v >= level for v in values
                    ]
        return surely[self.tie_classes], possibly[self.tie_classes]

    def _log2_ceilings(self, classes: IndexArray) -> NDArray[np.float64]:
        """Bounds on log₂|βᴹ| that stay sharp where floating point underflows."""
        ceilings = np.full(len(classes), np.inf)
        for part in split_by_label(self._owners[classes]):
            if (owner := self._owners[classes[part[0]]]) >= 0:
                group = self.groups[owner]
                rows, beta = self.leaders[classes[part]] - group.offset, np.abs(group.beta.floats)
                weight = np.log2(beta.max()) + np.log2(len(beta)) + 1
                ceilings[part] = group.cov.log2_ceiling(rows, group.signals) + weight
        return ceilings


def batches(indices: IndexArray) -> Iterator[IndexArray]:
    return (indices[start : start + _BATCH] for start in range(0, len(indices), _BATCH))


def as_level(value: object, name: str) -> fmpq:
    """A threshold or a margin."""
    return rational(nonnegative_decimal(value, name))
