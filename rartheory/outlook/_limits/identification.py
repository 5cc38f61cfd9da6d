"""Whether the extended BIC can tell S from the other sets that span Xβ.

A set is *complete* if it spans Xβ. In the limit the criterion picks a smallest complete set.
"""

import itertools

import numpy as np
from flint import fmpq_mat
from scipy.linalg.lapack import dpstrf

from rartheory.arrays import IndexArray
from rartheory.models import Model
from rartheory.models.covariance import MAX_BLOCK
from rartheory.models.groups import SignalGroup
from rartheory.numerics import exact
from rartheory.numerics.balls import balancing_scales
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.outlook._setting import Core
from rartheory.population.marginals import SMALL_MODEL, Population
from rartheory.population.norms import RowNorms

# The sets to try grow exponentially, so the search gets about half a second, in µs.
_SEARCH_WORK = 500_000
# About what one set costs, in µs.
_WORK_PER_SET = 100

Signs = dict[int, int]
"""A complete set, with the sign of each variable's coefficient in Xβ."""


def signals_are_indispensable(core: Core) -> bool:
    """Whether it is proved that no signal is a combination of the other variables.

    Every complete set then contains S.
    """
    return all(map(_has_indispensable_signals, core.population.groups))


def _has_indispensable_signals(group: SignalGroup) -> bool:
    own = group.cov.own_variances(group.signals)
    if not len(group.noises) or (own is not None and (own > 0).all()):
        return True
    members = np.union1d(group.signals, group.noises)
    # On a large singular block an exact rank takes seconds, so floats first say if it can help.
    if SMALL_MODEL < len(members) <= MAX_BLOCK:
        rank = _float_rank(group, members)
        if rank < len(members) and rank < _float_rank(group, group.noises) + len(group.signals):
            return False
    whole = group.cov.definiteness(members)
    if whole.kind == "definite" or whole.basis is None:
        return whole.kind == "definite"
    noises = group.cov.definiteness(group.noises).basis
    return noises is not None and len(whole.basis) == len(noises) + len(group.signals)


def _float_rank(group: SignalGroup, variables: IndexArray) -> int:
    block = group.cov.submatrix(variables, variables)
    scales = balancing_scales(np.diagonal(block))
    return int(dpstrf(block * scales * scales[:, None])[2])


def sparsest_set(core: Core) -> Signs | None:
    """The smallest complete set. None if there are several, or too many sets to try."""
    budget = Budget()
    budget.left = _SEARCH_WORK
    signs: Signs = {}
    for group in core.population.groups:
        try:
            first, *others = _smallest_complete_sets(group, budget)
        except OverBudget:
            return None
        if others:
            return None
        signs |= first
    return signs


def _smallest_complete_sets(group: SignalGroup, budget: Budget) -> list[Signs]:
    if _has_indispensable_signals(group):
        signs = np.sign(group.beta.floats).astype(int).tolist()
        return [dict(zip((group.signals + group.offset).tolist(), signs, strict=True))]
    members = np.concatenate([group.signals, group.noises])
    cov = group.cov.exact_block(members, members, budget)
    beta = fmpq_mat(len(members), 1, [*group.beta.exact(), *[0] * len(group.noises)])
    marginals = cov * beta
    variance = beta.transpose() * marginals
    found: list[Signs] = []
    for size in range(1, len(group.signals) + 1):
        for places in itertools.combinations(range(len(members)), size):
            budget.spend(_WORK_PER_SET)
            cross = exact.pick(marginals, places, [0])
            try:
                coef = exact.solve(exact.pick(cov, places, places), cross, budget)
            except ZeroDivisionError:
                continue
            if cross.transpose() * coef == variance:
                pairs = zip(members[list(places)] + group.offset, coef.entries(), strict=True)
                found.append({int(j): 1 if value > 0 else -1 for j, value in pairs})
        if found:
            break
    return found


def lasso_finds(core: Core, signs: Signs) -> bool:
    """Whether the lasso is proved to be sign consistent for this way of writing Xβ."""
    population = Population(Model(core.model.cov, signs), core.population.standardize)
    found = RowNorms(population).largest(~population.is_signal, population.is_signal, signed=True)
    return bool(found.below_one)
