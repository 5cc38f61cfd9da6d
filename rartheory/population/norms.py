"""Row norms of Σ_{S^c S} Σ_SS⁻¹, which Conditions 2, 9 and 13 compare with 1."""

from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.groups import SignalGroup
from rartheory.models.regression import chunks
from rartheory.numerics import exact
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget
from rartheory.numerics.surds import Exact, root
from rartheory.population.marginals import Mask, Population
from rartheory.population.measures import Contenders, Measure, largest
from rartheory.population.witness import Witness

# The slopes that are kept take about 80 MB, and their radii as much again.
_CACHED_ENTRIES = 10**7


@dataclass(frozen=True)
class Columns:
    """The signals of a group that a norm runs over, by position among the group's signals.

    The paper's norm adds the coefficients' absolute values. The signed one first adds the
    coefficients, each times the sign of its β.
    """

    population: Population
    group: SignalGroup
    positions: IndexArray
    signed: bool

    def terms(self, slopes: Ball) -> Ball:
        """The terms whose absolute values make up each row's norm, before the row's own scale."""
        terms = slopes[:, self.positions]
        if self.population.standardize:
            terms = terms * self.population.deviations(
                self.group, self.group.signals[self.positions]
            )
        if self.signed:
            terms = terms @ Ball.exactly(np.sign(self.group.beta.floats[self.positions])[:, None])
        return terms

    def scaled(self, values: Ball, rows: IndexArray) -> Ball:
        if not self.population.standardize:
            return values
        return values * self.population.deviations(self.group, rows).reciprocal()

    def norms(self, slopes: Ball, rows: IndexArray) -> Ball:
        return self.scaled(abs(self.terms(slopes)).sum(), rows)

    def sparse_norms(self, positions: IndexArray, slopes: Ball, rows: IndexArray) -> Ball:
        """`norms`, for slopes that are 0 apart from these positions in each row."""
        group = self.group
        factors = np.zeros(len(group.signals))
        factors[self.positions] = np.sign(group.beta.floats[self.positions])
        deviations = self.population.deviations(group, group.signals)
        terms = slopes * (Ball.exactly(factors) * deviations)[positions]
        return self.scaled(abs(terms.sum()) if self.signed else abs(terms).sum(), rows)

    def exact_terms(self, slopes: fmpq_mat, rows: IndexArray, budget: Budget) -> list[list[Exact]]:
        """The terms of each row, with its own scale."""
        population, group, positions = self.population, self.group, self.positions.tolist()
        work = len(positions) * (len(positions) if population.standardize else 1)
        budget.spend(len(rows) * work * exact.product_work(exact.words(slopes.entries())))
        above = population.squared_deviations(group, group.signals[self.positions], budget)
        signs = np.sign(group.beta.floats[self.positions]).astype(int).tolist()
        result = []
        for i, below in enumerate(population.squared_deviations(group, rows, budget)):
            terms: list[Exact] = [slopes[i, k] for k in positions]
            if population.standardize:
                terms = [
                    root(v / below) * slopes[i, k] for k, v in zip(positions, above, strict=True)
                ]
            if self.signed:
                terms = [sum((t * sign for t, sign in zip(terms, signs, strict=True)), fmpq())]
            result.append(terms)
        return result

    def exact_norms(self, slopes: fmpq_mat, rows: IndexArray, budget: Budget) -> list[Exact]:
        return [sum(map(abs, terms), fmpq()) for terms in self.exact_terms(slopes, rows, budget)]


class RowNorms:
    """The regression of each noise on the signals, for a model whose Σ_SS is invertible."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self._slopes: dict[tuple[SignalGroup, int], Ball] = {}
        self._cached = 0
        self._norms: dict[tuple[SignalGroup, bytes, bool], Ball] = {}

    def columns(self, signals: Mask, signed: bool) -> list[Columns]:
        """The groups in which a noise can load on one of these signals."""
        everywhere = (
            Columns(self.population, g, np.flatnonzero(signals[g.signals + g.offset]), signed)
            for g in self.population.groups
            if len(g.noises)
        )
        return [columns for columns in everywhere if len(columns.positions)]

    def largest(self, noises: Mask, signals: Mask, signed: bool = False) -> Measure:
        """The largest norm among these rows, over these columns."""
        contenders = [self.contenders(columns, noises) for columns in self.columns(signals, signed)]
        return largest(contenders, self.population.budget(), against_one=True)

    def contenders(self, columns: Columns, noises: Mask) -> Contenders:
        group = columns.group
        among = np.flatnonzero(noises[group.noises + group.offset])
        classes, first = np.unique(group.classes[among], return_index=True)
        rows = group.noises[among[first]]

        def exactly(positions: IndexArray, budget: Budget) -> list[Exact]:
            slopes = group.regression.exact_slopes(rows[positions], budget)
            return columns.exact_norms(slopes, rows[positions], budget)

        values = self.by_class(columns)[classes] if len(classes) else Ball.exactly(np.empty(0))
        return Contenders(values, exactly, lambda i: Witness(noise=int(rows[i]) + group.offset))

    def by_class(self, columns: Columns) -> Ball:
        """The norm for each class of the group's noises."""
        group = columns.group
        key = (group, columns.positions.tobytes(), columns.signed)
        if key not in self._norms:
            rows = group.representatives
            if (sparse := group.cov.sparse_slopes(rows, group.signals)) is not None:
                norms = columns.sparse_norms(*sparse, rows)
            else:
                norms = Ball.exactly(np.empty(len(rows)))
                for part in chunks(len(rows), len(group.signals)):
                    norms[part] = columns.norms(self._chunk(group, part), rows[part])
            if len(self._norms) > 8 * len(self.population.groups):
                self._norms.clear()
            self._norms[key] = norms
        return self._norms[key]

    def sums(self, signals: Mask) -> FloatArray:
        """Each variable's norm over these columns, as floats; 0 for a signal."""
        sums = np.zeros(len(signals))
        for columns in self.columns(signals, signed=False):
            norms, group = self.by_class(columns), columns.group
            known = np.where(np.isfinite(norms.rad), norms.mid, np.nan)
            sums[group.noises + group.offset] = known[group.classes]
        return sums

    def _chunk(self, group: SignalGroup, part: slice) -> Ball:
        slopes = self._slopes.get((group, part.start))
        if slopes is None:
            slopes = group.regression.slopes(group.representatives[part])
            if self._cached < _CACHED_ENTRIES:
                self._slopes[group, part.start] = slopes
                self._cached += slopes.mid.size
        return slopes
