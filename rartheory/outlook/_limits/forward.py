"""The limit of the forward rule, whose R̂ is the population's greedy path until it spans Xβ.

Independent groups of variables do not disturb each other's paths, so each is followed alone.
"""

import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rartheory.models.groups import SignalGroup
from rartheory.models.regression import Regression
from rartheory.numerics.exact import Budget, OverBudget
from rartheory.outlook._limits.identification import signals_are_indispensable
from rartheory.outlook._limits.joint_failure import joint_failure
from rartheory.outlook._limits.steps import SUCCESS, Judge, Outcome, hopeless, undecided
from rartheory.outlook._setting import Core, Setting
from rartheory.population.eigenvalues import invertibility
from rartheory.population.marginals import Population
from rartheory.population.norms import RowNorms

# In µs: about five seconds, since ties can make the paths exponentially many.
_SEARCH_WORK = 5_000_000
# What a step costs in µs, however small the model.
_WORK_PER_STEP = 1000
# And what it costs for each entry of Σ that it reads.
_WORK_PER_ENTRY = 0.1
_TIED = "it depends on how a sample breaks a tie in forward regression"
_ONLY_SIGNALS = replace(SUCCESS, reason="forward regression takes the signals and no noise")
_REDEEMED = replace(SUCCESS, reason="forward regression takes every signal, and step 3 keeps those")

Variables = frozenset[int]


def forward_outcome(setting: Setting, redeems: bool) -> Outcome:
    """For a model whose Σ_SS is invertible."""
    core = setting.core
    if _meets_condition_2_on_correlations(core):
        return _ONLY_SIGNALS
    judge = Judge(setting, retains=True, keeps_spare=False)
    # Where a set that lacks a signal may span Xβ, a path that takes a noise is not followed on.
    can_redeem = redeems and signals_are_indispensable(core)
    if can_redeem and judge.redemption(core.is_linked).succeeds:
        return _REDEEMED
    budget = Budget()
    budget.left = _SEARCH_WORK
    try:
        ends = [_ends_of_paths(core, group, can_redeem, budget) for group in core.population.groups]
        if not any(itertools.chain(*ends)):
            return _ONLY_SIGNALS
        if can_redeem:
            return _after_redemption(core, judge, ends, budget)
    except OverBudget:
        return undecided("forward regression has too many paths, or too long a one, to follow", 1)
    if redeems:
        return undecided("Σ may be singular, and forward regression may end without a signal", 1)
    if not core.model.noise_sd:
        return undecided("with noise_sd = 0, a retained noise may get exactly 0", 1)
    for noises in ends:
        if all(noises):
            noise = min(map(min, noises))
            which = "noise" if len(noises) == 1 else "a noise, such as"
            return hopeless(f"step 1 retains {which} {setting.name(noise)}", 1, noise)
    return undecided(_TIED, 1)


def _meets_condition_2_on_correlations(core: Core) -> bool:
    """If so, no noise ever gains as much as the best signal does."""
    if not core.law.varies.all():
        return False
    is_unit = core.population.unit_diagonal
    norms = core.norms if is_unit else RowNorms(Population(core.model, standardize=True))
    return bool(norms.largest(~core.is_signal, core.is_signal).below_one)


def _after_redemption(
    core: Core, judge: Judge, ends: list[set[Variables]], budget: Budget
) -> Outcome:
    def step_3(noises: Iterable[int]) -> Outcome:
        retained = core.is_signal.copy()
        retained[list(noises)] = True
        return judge.redemption(retained)

    worst = step_3(j for group in ends for noises in group for j in noises)
    if worst.succeeds:
        return _REDEEMED
    best = step_3(j for group in ends for j in frozenset.intersection(*group))
    if best.succeeds is False:
        return replace(best, low=worst.low)
    for group in (group for group in ends if len(group) > 1):
        budget.spend(len(group) * (_WORK_PER_STEP + core.model.p))
        outcomes = [step_3(noises) for noises in sorted(group, key=sorted)]
        if all(found.succeeds is False for found in outcomes):
            return replace(joint_failure(core, outcomes), low=worst.low)
    return worst if worst.succeeds is None else replace(undecided(_TIED, 1), low=worst.low)


def _ends_of_paths(
    core: Core, group: SignalGroup, past_noises: bool, budget: Budget
) -> set[Variables]:
    """The noises on each path that a sample may take. Unless ``past_noises``, one ends a path."""
    if not len(group.noises):
        return {Variables()}
    signals = frozenset((group.signals + group.offset).tolist())
    ends = set()
    paths = {Variables()}
    while paths:
        paths = {path | {j} for path in paths for j in _next_steps(core, group, path, budget)}
        ended = {path for path in paths if path >= signals or not (past_noises or path <= signals)}
        ends |= {path - signals for path in ended}
        paths -= ended
    return ends


def _next_steps(core: Core, group: SignalGroup, path: Variables, budget: Budget) -> list[int]:
    """Every variable that may lower the residual variance the most."""
    taken = np.array(sorted(path), dtype=np.intp) - group.offset
    rows = np.setdiff1d(np.concatenate([group.signals, group.noises]), taken)
    rows = rows[core.law.varies[rows + group.offset]]
    entries = len(rows) * (len(taken) + len(group.signals))
    budget.spend(_WORK_PER_STEP + _WORK_PER_ENTRY * entries)
    pulls = group.marginals(rows)
    variances = core.population.variances[rows + group.offset]
    if len(taken):
        slopes = Regression(group.cov, taken).slopes(rows)
        pulls = pulls - slopes @ group.marginals(taken)
        variances = variances - (slopes * group.cov.block(rows, taken)).sum()
    gains = pulls * pulls * variances.reciprocal()
    # A variable that the path spans has no gain, though its bounds are 0/0.
    is_open = np.ones(len(rows), dtype=bool)
    for k in np.flatnonzero(~(variances.lower > 0)):
        budget.spend(_WORK_PER_STEP)
        with_it = np.sort(np.append(taken, rows[k])) + group.offset
        is_open[k] = invertibility(core.population, with_it).holds is not False
    steps = rows[is_open & (gains.upper >= gains.lower.max())] + group.offset
    budget.spend(len(steps) * (len(taken) + 1))
    return [int(j) for j in steps]
