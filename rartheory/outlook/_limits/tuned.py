"""The limit of the tuned rule, which succeeds when some prefix of the ranked variables does."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rartheory.arrays import IndexArray
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.outlook._limits.identification import (
    lasso_finds,
    signals_are_indispensable,
    sparsest_set,
)
from rartheory.outlook._limits.joint_failure import joint_failure
from rartheory.outlook._limits.steps import SUCCESS, Judge, Outcome, hopeless, undecided
from rartheory.outlook._setting import Setting
from rartheory.population.marginals import Mask

# In µs. A check always asks for this limit, so its search gets about two seconds.
_SEARCH_WORK = 2_000_000
# What judging a step costs in µs, however small the model.
_WORK_PER_STEP = 4000
# And what it costs for each entry of Σ that it reads.
_WORK_PER_ENTRY = 0.1
# Every order of a tie is followed through its subsets, of which there are then 1,024.
_MOST_TIED = 10
_FOUND = "some threshold is consistent, and the criterion finds its fit"
_UNIDENTIFIED = "Σ may be singular, and a set other than S may fit as well with no more variables"

Variables = frozenset[int]


class _Level(NamedTuple):
    """Variables whose slopes tie, or are too near to order, and all that are ``above`` them.

    The level ``has_others`` if noises that are not listed tie with it too.
    """

    above: IndexArray
    members: tuple[int, ...]
    has_others: bool


def tuned_outcome(setting: Setting, redeems: bool) -> Outcome:
    """For a model whose Σ_SS is invertible."""
    core = setting.core
    is_indispensable = signals_are_indispensable(core)
    sparsest = None if is_indispensable else sparsest_set(core)
    is_sparsest = sparsest is not None and len(sparsest) == len(core.model.support)
    if sparsest is not None and not is_sparsest and lasso_finds(core, sparsest):
        noise = next(j for j in sparsest if not core.is_signal[j])
        cause = f"a smaller set, with noise {setting.name(noise)}, fits as well as S and wins"
        return hopeless(cause, 1, noise)
    search = _Search(setting, redeems, is_indispensable, is_sparsest)
    try:
        found = search.outcome()
    except OverBudget:
        found = undecided("no threshold that was tried is consistent, and there are too many", 1)
    if found.succeeds is False and not core.model.noise_sd:
        found = undecided("with noise_sd = 0, a fitted noise may get exactly 0")
    return found if found.succeeds else replace(found, low=min(search.low, found.high))


def _levels(setting: Setting, redeems: bool) -> Iterator[_Level]:
    """From the largest slopes down, as far as a prefix can succeed where no shorter one does.

    Noises that no signal is linked to are left out: RAR+ can drop them, and RAR cannot.
    """
    core = setting.core
    linked = np.flatnonzero(core.is_linked)
    slopes = core.law.centres[core.law.classes[linked]]
    order = np.argsort(-slopes.upper, kind="stable")
    floors = np.minimum.accumulate(slopes.lower[order])
    ends = [*(np.flatnonzero(floors[:-1] > slopes.upper[order[1:]]) + 1).tolist(), len(order)]
    has_unlinked = bool(setting.spare or (core.law.varies & ~core.is_linked).any())
    ranked = linked[order]
    for start, end in itertools.pairwise([0, *ends]):
        if not core.is_signal[ranked[start:]].any():
            return
        members = ranked[start:end]
        has_others = has_unlinked and not floors[end - 1] > 0
        is_last = not redeems and not core.is_signal[members].all()
        listed = members if redeems else members[core.is_signal[members]]
        yield _Level(ranked[:start], tuple(listed.tolist()), has_others or is_last)
        if is_last:
            return


class _Search:
    """Judges prefixes until one is good, or all are known to fail."""

    def __init__(
        self, setting: Setting, redeems: bool, is_indispensable: bool, is_sparsest: bool
    ) -> None:
        self._setting = setting
        self._core = setting.core
        self._redeems = redeems
        self._is_indispensable = is_indispensable
        self._is_sparsest = is_sparsest
        self._judge = Judge(setting, retains=True, keeps_spare=False)
        self._budget = Budget()
        self._budget.left = _SEARCH_WORK
        self._signals = frozenset(self._core.model.support.tolist())
        self._outcomes: dict[Variables, Outcome] = {}
        # For each set of signals, the prefixes that fail in step 3. More noises cannot mend that.
        self._spoilt: dict[Variables, list[Variables]] = {}
        self.low = 0.0
        """The best lower bound of any threshold so far."""

    def outcome(self) -> Outcome:
        if self._at_threshold(frozenset()):
            return replace(
                SUCCESS, reason="the lasso is consistent, and the criterion finds its fit"
            )
        levels = list(_levels(self._setting, self._redeems))
        # The last level completes S, which spares step 2, so it is the cheapest to judge.
        for level in (*levels[-1:], *levels[:-1]):
            if self._at_end_of(level):
                return replace(SUCCESS, reason=_FOUND)
        for level in levels:
            if self._succeeds_in_every_order(level):
                cause = "in every order of the tied slopes a threshold succeeds, and is found"
                return replace(SUCCESS, reason=cause)
        outcomes = list(self._outcomes.values())
        for found in outcomes:
            if found.succeeds is None:
                return found
        if any(found.succeeds for found in outcomes):
            return undecided("it depends on the order in which a sample puts tied slopes", 1)
        found = joint_failure(self._core, outcomes)
        if found.succeeds is None:
            return found
        cause = found.reason.removeprefix("in step 2 ")
        return replace(found, reason=f"no threshold is consistent; for the lasso, {cause}")

    def _at_end_of(self, level: _Level) -> bool:
        self._budget.spend(len(level.above) * _WORK_PER_ENTRY)
        retained = frozenset([*level.above.tolist(), *level.members])
        if level.has_others:
            return self._redeems and self._succeeds(retained, has_others=True)
        return self._at_threshold(retained)

    def _at_threshold(self, retained: Variables) -> bool:
        """Whether a set succeeds that a fixed threshold retains in the end."""
        succeeds = self._succeeds(retained, has_others=False)
        if self._is_indispensable and retained in self._outcomes:
            self.low = max(self.low, self._outcomes[retained].low)
        return succeeds

    def _succeeds_in_every_order(self, level: _Level) -> bool:
        """It also judges every prefix that ends within the level."""
        if len(level.members) < 2 and not level.has_others:
            return False
        above = frozenset(level.above.tolist())
        signals = [j for j in level.members if j in self._signals]
        noises = [j for j in level.members if j not in self._signals]
        good = set()
        for some in _subsets(signals):
            for more in _subsets(noises):
                self._budget.spend(len(above) + 10)
                if self._succeeds(above | some | more, level.has_others):
                    good.add(some | more)
                elif self._is_spoilt(above | some):
                    break
        is_blocked = level.has_others and not self._redeems
        if is_blocked or not self._is_indispensable or len(level.members) > _MOST_TIED:
            return False
        unlucky = {Variables()}
        for _ in level.members:
            unlucky = {some | {j} for some in unlucky for j in level.members if j not in some}
            unlucky -= good
        return not unlucky

    def _succeeds(self, retained: Variables, has_others: bool) -> bool:
        if retained not in self._outcomes:
            if self._is_spoilt(retained):
                return False
            self._outcomes[retained] = self._judged(retained)
        found = self._outcomes[retained]
        if has_others and self._redeems and found.step == 2:
            # An unlinked noise that is retained no longer has to be kept out in step 2.
            self._outcomes[retained] = replace(found, high=found.ceiling)
        return bool(found.succeeds)

    def _is_spoilt(self, retained: Variables) -> bool:
        return any(some <= retained for some in self._spoilt.get(retained & self._signals, ()))

    def _judged(self, retained: Variables) -> Outcome:
        mask: Mask = np.zeros(self._core.model.p, dtype=bool)
        mask[list(retained)] = True
        if self._outcomes:
            self._charge(len(self._signals))
        if not (self._redeems and retained):
            found = self._judge.rar(mask)
        elif (found := self._judge.redemption(mask)).succeeds is False:
            self._spoilt.setdefault(retained & self._signals, []).append(retained)
            return found if retained >= self._signals else replace(found, low=0.0)
        elif not retained >= self._signals:
            self._charge(len(retained | self._signals))
            found = self._judge.rar_plus(mask)
        # Between these two, a step 2 on a singular Σ may prefer a set that lacks a signal.
        is_nested = retained <= self._signals or retained >= self._signals
        if found.succeeds and not (self._is_indispensable or (self._is_sparsest and is_nested)):
            return undecided(_UNIDENTIFIED)
        return found

    def _charge(self, fitted: int) -> None:
        entries = int(self._core.is_linked.sum()) * fitted + self._core.model.p
        self._budget.spend(_WORK_PER_STEP + _WORK_PER_ENTRY * entries)


def _subsets(variables: list[int]) -> Iterator[Variables]:
    for size in range(len(variables) + 1):
        yield from map(frozenset, itertools.combinations(variables, size))
