"""Condition 12 for many Z, each the start of one list, from a single factorisation."""

import functools

import numpy as np

from rartheory.arrays import IndexArray
from rartheory.models.covariance import MAX_BLOCK
from rartheory.models.groups import SignalGroup
from rartheory.population.norms import Columns, RowNorms
from rartheory.population.subset_search import Sweeps, conditional_blocks, sweeps_of

# Smaller searches are quick to set up afresh.
_FEWEST_STRONG = 100
# Every noise is a row of the shared problem, so its memory grows with them. The size is not
# derived.
_MOST_ROWS = 4000
# A shared factor is used only where nearly every entry of C is non-zero. The size is not derived.
_DENSE_SHARE = 0.99


class NestedSubsets:
    """``order`` lists the model's noises as they join Z."""

    def __init__(self, norms: RowNorms, order: IndexArray) -> None:
        self._population, self._order = norms.population, order
        self._whole = functools.cache(self._prepare)

    def sweeps(self, columns: Columns, count: int) -> tuple[IndexArray, Sweeps] | None:
        """A group's first ``count`` strong noises, and their problem with every noise as a row."""
        if count < _FEWEST_STRONG or columns.signed or len(columns.group.noises) > _MOST_ROWS:
            return None
        strong, whole = self._whole(columns.group)
        if whole is None or count > len(strong):
            return None
        return strong[:count], whole.leading(count, columns.positions)

    def _prepare(self, group: SignalGroup) -> tuple[IndexArray, Sweeps | None]:
        strong = self._order - group.offset
        strong = strong[np.isin(strong, group.noises)][:MAX_BLOCK]
        columns = Columns(self._population, group, np.arange(len(group.signals)), False)
        C, B, cross, base = conditional_blocks(columns, group.noises, strong)
        # Zeros split a search into small ones, which is worth more than a shared factor.
        if (np.abs(C.mid) > C.rad).mean() < _DENSE_SHARE:
            return strong, None
        whole = sweeps_of(C, B, cross, base)
        if not whole.usable:
            return strong, None
        whole.spare_own_indices(np.searchsorted(group.noises, strong))
        return strong, whole
