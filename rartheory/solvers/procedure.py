"""A method from its data to its fits: screen or retain, tune and fit, and for RAR+ do step 3."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    as_nonnegative,
)
from rartheory.labels import named
from rartheory.rationals import RealLike
from rartheory.solvers.fit import LinearFit
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import Method
from rartheory.solvers.retention import Retention
from rartheory.solvers.rules.base import Retained, RetentionRule, RetentionTask
from rartheory.solvers.rules.thresholds import GivenSet
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.ebic import by_ebic
from rartheory.solvers.tuning.folds import CrossValidation
from rartheory.solvers.tuning.gic import by_gic
from rartheory.solvers.tuning.paths import Paths
from rartheory.solvers.tuning.rules import Tuning, TuningRule
from rartheory.solvers.variables import as_variables
from rartheory.solvers.weights import redemption_weights

_Fit = TypeVar("_Fit", bound=LinearFit, covariant=True)


class Solver(Paths, Protocol[_Fit]):
    """A penalty's paths, and its checked fit at one λ."""

    def fit(
        self, sample: Sample, weights: FloatArray, lam: RealLike, tuning: Tuning | None
    ) -> _Fit: ...


class Start(NamedTuple):
    """The weights of a method's first fit. ``retention`` is None unless step 1 ran."""

    weights: FloatArray
    retained: IndexArray
    retention: Retention | None = None


@dataclass(frozen=True)
class Screening:
    """What a method does before its first fit. One that retains has a ``rule``."""

    method: Method
    rule: RetentionRule | None = None
    seed: int = 0
    by: Ranking = "slope"
    size: int | None = None
    weights: FloatArray | None = None

    @property
    def looks_at_y(self) -> bool:
        """Whether the weights depend on the response."""
        if self.rule is not None:
            return not isinstance(self.rule, GivenSet)
        return self.weights is None

    def by_index(self, sample: Sample) -> Screening:
        """With any names of retained variables looked up, since a fold has no names."""
        if not isinstance(self.rule, GivenSet):
            return self
        indices = as_variables(self.rule.indices, "retained", sample.X.shape[1], sample.names)
        return replace(self, rule=GivenSet(indices))

    def __call__(self, sample: Sample, paths: Paths) -> Start:
        retained = Retained(np.empty(0, dtype=np.intp))
        if self.weights is not None:
            return Start(sample.keeping(self.weights), *retained)
        if self.rule is not None:
            retained = self.rule.choose(
                RetentionTask(sample, paths, self.method.redeems, self.by, self.seed)
            )
        X = named(sample.X, sample.names)
        weights = self.method.weights(
            X, sample.y, retained.indices, self.size, sample.standardize, sample.kept
        )
        return Start(sample.keeping(weights), *retained)


@dataclass(frozen=True)
class Procedure(Generic[_Fit]):
    """With ``redeems``, step 3 follows the first fit."""

    solver: Solver[_Fit]
    screen: Callable[[Sample, Paths], Start]
    redeems: bool
    rule: TuningRule
    seed: int
    unit_variance: bool = False  # whether GIC takes σ to be 1

    def run(
        self, sample: Sample, lam: RealLike | None = None, lam_star: RealLike | None = None
    ) -> tuple[Start, list[_Fit]]:
        """A λ of None is tuned."""
        given = None if lam is None else as_nonnegative(lam, "lam")
        given_star = None if lam_star is None else as_nonnegative(lam_star, "lam_star")
        solver = self.solver
        start = self.screen(sample, solver)
        posed = solver.posed(sample, start.weights)
        weights, tuning, star_tuning = posed.astype(float), None, None
        if self.redeems and self.rule in ("cv", "cv-1se") and None in (given, given_star):
            both = self._folds.of_both_steps(sample, weights, self._weigh, given, given_star)
            tuning, star_tuning = both
        elif lam is None:
            tuning = self._tune(sample, weights, is_last=not self.redeems)
        first = self._fit(sample, posed, lam, tuning)
        if not self.redeems:
            return start, [first]
        weights = solver.posed(
            sample, sample.keeping(redemption_weights(start.retained, first.coef))
        )
        if lam_star is None and star_tuning is None:
            star_tuning = self._tune(sample, weights, is_last=True)
        return start, [first, self._fit(sample, weights, lam_star, star_tuning)]

    def _fit(
        self, sample: Sample, weights: FloatArray, lam: RealLike | None, tuning: Tuning | None
    ) -> _Fit:
        if lam is not None:
            return self.solver.fit(sample, weights, lam, None)
        assert tuning is not None
        return self.solver.fit(sample, weights, tuning.lam, tuning)

    def _tune(self, sample: Sample, weights: FloatArray, is_last: bool) -> Tuning:
        if self.rule == "ebic":
            return by_ebic(self.solver, sample, weights)
        if self.rule != "paper":
            return self._folds.of_one_step(sample, weights, self._weigh)
        if is_last:
            return self._folds.with_fixed_weights(sample, weights)
        return by_gic(self.solver, sample, weights, self.unit_variance)

    @property
    def _folds(self) -> CrossValidation:
        return CrossValidation(self.solver, self.seed, one_error=self.rule == "cv-1se")

    def _weigh(self, training: Sample) -> FloatArray:
        start = self.screen(training, self.solver)
        return self.solver.posed(training, start.weights).astype(float)
