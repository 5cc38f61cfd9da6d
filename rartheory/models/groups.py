"""Splitting a model into independent groups of variables around its signals."""

import functools

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.arrays import IndexArray
from rartheory.models.covariance import Covariance, split_by_label
from rartheory.models.decimals import DecimalArray, distinct
from rartheory.models.regression import Regression, chunks
from rartheory.numerics import exact
from rartheory.numerics.balls import Ball
from rartheory.numerics.definiteness import Definiteness
from rartheory.numerics.exact import Budget


class SignalGroup:
    """Signals and the noises linked to them, independent of every other variable.

    ``signals`` and ``noises`` index ``cov``, the structure that holds the group; adding ``offset``
    gives the model's indices. Noises with the same covariances with the signals form a class,
    which is computed once, on its representative.
    """

    def __init__(
        self, whole: Covariance, beta: DecimalArray, members: IndexArray, by_variance: bool
    ) -> None:
        self.cov, _, own = next(whole.pieces(members))
        self.offset = int(members[0] - own[0])
        is_signal = beta.floats[members] != 0
        self.signals, self.noises = own[is_signal], own[~is_signal]
        self.beta = beta[members[is_signal]]
        self._by_variance = by_variance
        first, self.classes = self.classify(self.noises, self.signals)
        self.representatives = self.noises[first]

    def classify(self, rows: IndexArray, cols: IndexArray) -> tuple[IndexArray, IndexArray]:
        """The position of each class's first row, and each row's class."""
        if len(rows) < 2:
            return np.arange(len(rows)), np.arange(len(rows))
        variances = [self.cov.variance_classes(rows)] if self._by_variance else []
        return distinct(self.cov.row_classes(rows, cols), *variances)

    @functools.cached_property
    def definiteness(self) -> Definiteness:
        return self.cov.definiteness(self.signals)

    @functools.cached_property
    def regression(self) -> Regression:
        """The regression on a basis of the signals: all of them, unless Σ_SS is singular."""
        basis = self.definiteness.basis
        if basis is None:
            raise exact.OverBudget
        return Regression(self.cov, self.signals[basis])

    def marginals(self, rows: IndexArray) -> Ball:
        """βᴹ = Σβ at these rows."""
        values, beta = Ball.exactly(np.empty(len(rows))), Ball.around(self.beta.floats)
        for part in chunks(len(rows), len(self.signals)):
            values[part] = self.cov.block(rows[part], self.signals) @ beta
        return values

    def exact_marginals(self, rows: IndexArray, budget: Budget) -> list[fmpq]:
        beta = fmpq_mat(len(self.signals), 1, self.beta.exact())
        cross = self.cov.exact_block(rows, self.signals, budget)
        return exact.multiply(cross, beta, budget).entries()


def signal_groups(cov: Covariance, beta: DecimalArray, by_variance: bool) -> list[SignalGroup]:
    """The groups that hold a signal. With ``by_variance``, a class also shares its variance."""
    labels = cov.groups()
    has_signal = np.zeros(cov.p, dtype=bool)
    has_signal[labels[beta.floats != 0]] = True
    linked = np.flatnonzero(has_signal[labels])
    parts = split_by_label(labels[linked])
    return [SignalGroup(cov, beta, linked[part], by_variance) for part in parts]
