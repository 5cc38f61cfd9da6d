"""Condition 12: the largest row norm over every Q from S to S ∪ Z.

Independent groups are searched apart. Floating point finds the leads (see `subset_search`), and
rationals decide among them.
"""

import itertools
from dataclasses import replace

import numpy as np
from flint import fmpq

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.covariance import MAX_BLOCK, split_by_label
from rartheory.models.regression import Regression, chunks
from rartheory.models.structures.matrices import connected_groups
from rartheory.numerics.balls import Ball
from rartheory.numerics.exact import Budget, OverBudget, nearest_float
from rartheory.numerics.surds import Exact, as_float
from rartheory.population.marginals import Mask
from rartheory.population.measures import Contenders, Measure, largest
from rartheory.population.nested_subsets import NestedSubsets
from rartheory.population.norms import Columns, RowNorms
from rartheory.population.subset_search import (
    Lead,
    Search,
    Sweeps,
    conditional_blocks,
    sweeps_of,
)
from rartheory.population.witness import Witness

# The search can be exponential, so it ends with bounds after this much work. Work is counted, not
# timed, so that every machine gives the same answer. The size is not derived.
DEFAULT_BUDGET = 300_000

# The covariances of the rows with the strong noises take 64 MB at this size.
_MAX_CROSS_ENTRIES = 8 * 10**6
_SHORTLIST = 200  # the rows and strong noises searched in a group that is too large to hold
# So many promising rows get a greedy search first, whose value lets the full search prune sooner.
_GREEDY_ROWS = 8
# Small problems are searched so many rows at a time, to share numpy's overhead.
_ROWS_AT_ONCE = 16
# A search for a verdict is not begun if merely opening its rows takes more of the budget than this.
# The size is not derived.
_OPENING_SHARE = 0.02


def worst_subset(
    norms: RowNorms,
    strong_noises: Mask,
    signals: Mask,
    *,
    signed: bool = False,
    budget: float = DEFAULT_BUDGET,
    verdict_only: bool = False,
    nested: NestedSubsets | None = None,
) -> Measure:
    """The maximum over these columns, for a model whose Σ_{S∪Z} is invertible."""
    for decisive in (norms.population.small, True):
        search = Search(budget, verdict_only)
        groups = [_GroupSearch(norms, c, strong_noises) for c in norms.columns(signals, signed)]
        contenders = [group.start(search) for group in groups]
        for group in groups:
            contenders += group.run(search, Budget(decisive), nested)
        contenders += [group.contenders(search) for group in groups]
        allowance = Budget(decisive=False) if verdict_only else norms.population.budget()
        if verdict_only:
            allowance.left = 0
        found = largest(contenders, allowance, against_one=True, ceiling=search.ceiling)
        # Zeros that were only assumed are worth proving once the verdict hangs on them.
        if found.below_one is not None or decisive or all(group.zeros_proved for group in groups):
            break
    if found.witness is None:
        return found
    subset = sorted([*norms.population.model.support.tolist(), *(found.witness.subset or ())])
    return replace(found, witness=Witness(found.witness.noise, tuple(subset)))


def _opening_work(size: int) -> float:
    return 3 * size + size**2 / 50


class _GroupSearch:
    """Condition 12 within one independent group. Indices are the group's own."""

    def __init__(self, norms: RowNorms, columns: Columns, strong_noises: Mask) -> None:
        self.norms, self.columns, self.group = norms, columns, columns.group
        self.is_strong = strong_noises[self.group.noises + self.group.offset]
        self.strong = self.group.noises[self.is_strong]
        self.rows = self.strong[:0]
        self.zeros_proved = True

    def start(self, search: Search) -> Contenders:
        """The rows at Q = S; or at the worst Q, where the structure gives it in closed form."""
        group = self.group
        found = self.norms.contenders(self.columns, ~self.norms.population.is_signal)
        closed = group.cov.worst_addition(len(group.signals), len(group.noises), len(self.strong))
        if closed is not None:
            (count, gain), plain = closed, found
            if count:
                witness = self._witness(
                    np.setdiff1d(group.noises, self.strong[:count])[0], self.strong[:count]
                )
                found = Contenders(
                    plain.values * Ball.around(nearest_float(gain)),
                    lambda positions, budget: [v * gain for v in plain.exact(positions, budget)],
                    lambda _: witness,
                )
            self.strong = self.strong[:0]
        search.lower = max(search.lower, float(found.values.lower.max()))
        return found

    def run(self, search: Search, budget: Budget, nested: NestedSubsets | None) -> list[Contenders]:
        """Search the non-empty additions. Gives what had to be enumerated in rationals."""
        if not len(self.strong):
            return []
        if nested and (shared := nested.sweeps(self.columns, len(self.strong))):
            (self.strong, sweeps), self.rows = shared, self.group.noises
            own = self.rows[:, None] == self.strong
            self._search(search, sweeps, [np.arange(len(self.strong))], ~own, own)
            return []
        row_bounds = self._choose_rows(search)
        if not len(self.rows):
            return []
        C, B, cross, base = conditional_blocks(self.columns, self.rows, self.strong)
        own = self.rows[:, None] == self.strong
        zeros = self._zero_pattern(C, B, cross, budget)
        for ball, zero in zip((C, B, cross), zeros, strict=True):
            ball.rad[zero] += 2 * np.abs(ball.mid[zero])
            ball.mid[zero] = 0
        sweeps = sweeps_of(C, B, cross, base)
        if not sweeps.usable:
            return self._enumerate(search, row_bounds)
        sweeps.root_bounds = np.minimum(sweeps.root_bounds, row_bounds)
        labels = connected_groups(~zeros[0])
        components = [part for part in split_by_label(labels) if not zeros[1][part].all()]
        self._search(search, sweeps, components, ~zeros[2] & ~own, own)
        if not self.zeros_proved:
            # A subset with an ignored index may beat a lead, or Q = S, by a rounding error.
            at_signals = np.abs(sweeps.base).sum(axis=1) + sweeps.allowance
            leads = [x.value + x.allowance for x in search.leads if x.owner is self]
            search.set_aside(np.append(at_signals, leads))
        return []

    def _search(
        self, search: Search, sweeps: Sweeps, components: list[IndexArray], touches: Mask, own: Mask
    ) -> None:
        labels = np.full(len(self.strong), len(components))
        for number, part in enumerate(components):
            labels[part] = number

        def touched(row: int) -> list[IndexArray]:
            numbers = np.unique(labels[touches[row]])
            parts = (components[number] for number in numbers[numbers < len(components)])
            return [part[~own[row, part]] for part in parts]

        is_one_block = len(components) == 1 and len(components[0]) == len(self.strong) >= 100
        live = np.flatnonzero(touches[:, labels < len(components)].any(axis=1))
        live = live[np.argsort(-sweeps.root_bounds[live], kind="stable")]
        promising = live[np.argsort(-np.abs(sweeps.base[live]).sum(axis=1))[:_GREEDY_ROWS]]
        for row in np.union1d(live[:_GREEDY_ROWS], promising) if len(self.strong) > 6 else ():
            if search.verdict_only and not search.lower < 1 <= sweeps.root_bounds[row]:
                continue
            order = sweeps.greedy_order(row, np.concatenate(touched(row)), search.verdict_only)
            if len(order):
                sweeps.expand(
                    search, self, np.array([row]), order[None], np.zeros(1, dtype=np.intp)
                )
        while len(live := live[search.worth(sweeps.root_bounds[live], sweeps.allowance[live])]):
            least = len(live) * _opening_work(len(self.strong))
            if search.verdict_only and is_one_block and least > _OPENING_SHARE * search.budget:
                # Too little of the budget would be left to finish a proof.
                search.set_aside(sweeps.root_bounds[live])
                return
            waiting: dict[int, list[tuple[int, IndexArray]]] = {}
            batch = _ROWS_AT_ONCE if len(self.strong) <= 100 else 1
            for row in live[:batch].tolist():
                parts = touched(row)
                if len(parts) == 1 or not sweeps.combine(search, self, row, parts):
                    order = sweeps.branching_order(row, np.concatenate(parts))
                    search.spent += _opening_work(len(order))
                    waiting.setdefault(len(order), []).append((row, order))
            for entries in waiting.values():
                rows, orders = map(np.array, zip(*entries, strict=True))
                sweeps.branch_and_bound(search, self, rows, orders)
            live = live[batch:]

    def _choose_rows(self, search: Search) -> FloatArray:
        """Keep one row of each kind that may beat the best so far, and give their bounds."""
        group = self.group
        weak = np.flatnonzero(~self.is_strong)
        if len(self.strong) <= MAX_BLOCK and len(weak) * len(self.strong) <= _MAX_CROSS_ENTRIES:
            weak = weak[
                group.classify(group.noises[weak], np.union1d(group.signals, self.strong))[0]
            ]
        positions = np.union1d(weak, np.flatnonzero(self.is_strong))
        bounds = self._own_variance_bounds(group.noises[positions])
        alive = bounds >= search.lower
        positions, bounds = positions[alive], bounds[alive]
        if len(self.strong) > MAX_BLOCK or len(positions) * len(self.strong) > _MAX_CROSS_ENTRIES:
            sizes = self.norms.by_class(self.columns).mid[group.classes]
            shortlist = np.zeros(len(positions), dtype=bool)
            shortlist[np.argsort(-sizes[positions])[:_SHORTLIST]] = True
            search.set_aside(bounds if len(self.strong) > MAX_BLOCK else bounds[~shortlist])
            if len(self.strong) > MAX_BLOCK:
                self.strong = np.sort(self.strong[np.argsort(-sizes[self.is_strong])[:_SHORTLIST]])
            positions, bounds = positions[shortlist], bounds[shortlist]
        self.rows = group.noises[positions]
        return bounds

    def _own_variance_bounds(self, rows: IndexArray) -> FloatArray:
        """Bounds that hold for any Z, when Σ − diag(d) is semidefinite.

        Cauchy-Schwarz gives b_jk² ≤ (C_jj − d_j)(1/d_k − (Σ_SS⁻¹)_kk) for every Q that holds S.
        """
        group, population = self.group, self.norms.population
        own, of_signals = group.cov.own_variances(rows), group.cov.own_variances(group.signals)
        if own is None or of_signals is None or of_signals[self.columns.positions].min() <= 0:
            return np.full(len(rows), np.inf)
        diagonal = np.diag_indices(len(group.signals))
        precisions = group.regression.divide(Ball.exactly(np.eye(len(group.signals))))[diagonal]
        room = (Ball.exactly(of_signals).reciprocal() - precisions).sqrt()
        weight = replace(self.columns, signed=False).terms(room[None]).sum()
        bounds = np.empty(len(rows))
        for part in chunks(len(rows), len(group.signals)):
            shared = population.variances[rows[part] + group.offset] - Ball.exactly(own[part])
            shared -= group.regression.explained_variances(rows[part])
            bounds[part] = self.columns.scaled(shared.sqrt() * weight, rows[part]).upper
        return bounds

    def _zero_pattern(self, C: Ball, B: Ball, cross: Ball, budget: Budget) -> list[Mask]:
        """Where C, B and C_jZ are zero: proved if affordable, and else within rounding."""
        zeros = [(np.abs(ball.mid) <= ball.rad) & np.isfinite(ball.rad) for ball in (C, B, cross)]
        zeros[0] &= zeros[0].T
        np.fill_diagonal(zeros[0], False)
        split = len(np.unique(connected_groups(~zeros[0]))) > 1
        if not (split or zeros[1].all() or zeros[2].all(axis=1).any()):
            return [np.zeros_like(zero) for zero in zeros]
        regression = self.group.regression
        try:
            both = np.concatenate([self.strong, self.rows])
            residual = regression.exact_residual_covariance(both, self.strong, budget)
            terms = self.columns.exact_terms(
                regression.exact_slopes(self.strong, budget), self.strong, budget
            )
        except OverBudget:
            self.zeros_proved = False
            return zeros
        flags = np.array([not entry for entry in residual.entries()]).reshape(len(both), -1)
        exact_B = np.array([[term == 0 for term in row] for row in terms])
        return [flags[: len(self.strong)], exact_B, flags[len(self.strong) :]]

    def _enumerate(self, search: Search, row_bounds: FloatArray) -> list[Contenders]:
        """Try subsets in rationals, where Σ is too near singular for floating point."""
        best: list[tuple[Exact, Witness]] = []
        budget = Budget()
        sizes = range(1, len(self.strong) + 1)
        try:
            for chosen in itertools.chain.from_iterable(
                itertools.combinations(self.strong, k) for k in sizes
            ):
                budget.spend(300)
                added = np.array(chosen)
                rows = np.setdiff1d(self.rows, added)
                terms = self._exact_terms(rows, added, budget)
                for row, row_terms in zip(rows, terms, strict=True):
                    value = sum(map(abs, row_terms), fmpq())
                    if not best or value > best[0][0]:
                        best = [(value, self._witness(row, added))]
        except OverBudget:
            search.set_aside(row_bounds)
        if not best:
            return []
        value, witness = best[0]
        return [Contenders(Ball.around([as_float(value)]), lambda *_: [value], lambda _: witness)]

    def contenders(self, search: Search) -> Contenders:
        """This group's leads that can still be the maximum, smallest subsets first."""
        leads = [
            x for x in search.leads if x.owner is self and x.value + x.allowance >= search.lower
        ]
        added = [np.concatenate([options[0] for options in lead.options]) for lead in leads]
        order = sorted(
            range(len(leads)), key=lambda i: (len(added[i]), leads[i].row, sorted(added[i]))
        )
        leads, added = [leads[i] for i in order], [added[i] for i in order]

        def exactly(positions: IndexArray, budget: Budget) -> list[Exact]:
            values = []
            for i in positions:
                added[i], row = self._settle(leads[i], budget), self.rows[[leads[i].row]]
                values.append(
                    sum(map(abs, self._exact_terms(row, self.strong[added[i]], budget)[0]), fmpq())
                )
            return values

        values = Ball(np.array([x.value for x in leads]), np.array([x.allowance for x in leads]))
        return Contenders(
            values, exactly, lambda i: self._witness(self.rows[leads[i].row], self.strong[added[i]])
        )

    def _settle(self, lead: Lead, budget: Budget) -> IndexArray:
        def along(option: IndexArray) -> Exact:
            terms = self._exact_terms(self.rows[[lead.row]], self.strong[option], budget)[0]
            signs = [] if lead.direction is None else lead.direction.astype(int).tolist()
            return sum((term * sign for term, sign in zip(terms, signs, strict=True)), fmpq())

        return np.concatenate([o[0] if len(o) == 1 else max(o, key=along) for o in lead.options])

    def _exact_terms(
        self, rows: IndexArray, added: IndexArray, budget: Budget
    ) -> list[list[Exact]]:
        budget.spend(100)
        regression = Regression(self.group.cov, np.concatenate([self.group.signals, added]))
        return self.columns.exact_terms(regression.exact_slopes(rows, budget), rows, budget)

    def _witness(self, row: int, added: IndexArray) -> Witness:
        offset = self.group.offset
        return Witness(int(row) + offset, tuple((added + offset).tolist()))
