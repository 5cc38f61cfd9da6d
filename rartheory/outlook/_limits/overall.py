"""A method's limit over all the sets that it may retain."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rartheory.arrays import IndexArray
from rartheory.outlook._bounds.steps import Family, Steps
from rartheory.outlook._limits.forward import forward_outcome
from rartheory.outlook._limits.optional_noises import adds_no_noise
from rartheory.outlook._limits.patterns import pattern_chance
from rartheory.outlook._limits.retention import Fates, PermutationLaw
from rartheory.outlook._limits.steps import SUCCESS, Judge, Outcome, hopeless, undecided
from rartheory.outlook._limits.tuned import tuned_outcome
from rartheory.outlook._setting import MethodWithRule, Setting
from rartheory.population.eigenvalues import invertibility
from rartheory.population.marginals import Mask
from rartheory.solvers.rules.forward import Forward
from rartheory.solvers.rules.tuned import Tuned

_MOST_LISTED = 6  # optional variables whose every pattern is judged
# So many single variables are tried as a retained set that fails. More could only sharpen a bound.
_MOST_TRIED = 24

Pattern = tuple[int, ...]


def overall_outcome(setting: Setting, rule: MethodWithRule) -> Outcome:
    core = setting.core
    found = invertibility(core.population, core.model.support)
    if found.holds is None:
        return undecided("whether Σ_SS is invertible could not be decided")
    if not found.holds:
        return hopeless("Σ_SS is singular, so no fit on S is unique", None, found.dependent)
    if isinstance(rule.retention, Tuned):
        return tuned_outcome(setting, rule.redeems)
    if isinstance(rule.retention, Forward):
        return forward_outcome(setting, rule.redeems)
    fates = Fates.of(core, rule)
    without = _Patterns(setting, rule, fates).outcome()
    if not fates.unplaced.any():
        return without
    variable = setting.name(int(np.argmax(fates.unplaced)))
    unsettled = undecided(f"the slope of {variable} is too near the threshold to place", 1)
    penalised = core.is_signal & ~fates.sure
    if (fates.unplaced & core.is_signal).any() or (rule.redeems and penalised.any()):
        return without if without.step == 1 and not without.high else unsettled
    # Another retained noise can then only do harm, unless a noiseless RAR gives it exactly 0.
    if without.succeeds is False and (rule.redeems or core.model.noise_sd):
        return replace(without, low=0.0)
    harmed = _Patterns(setting, rule, replace(fates, sure=fates.sure | fates.unplaced)).outcome()
    return harmed if harmed.succeeds else replace(unsettled, low=harmed.low)


class _Patterns:
    """The outcomes at the sure variables together with each part of the optional ones."""

    def __init__(self, setting: Setting, rule: MethodWithRule, fates: Fates) -> None:
        self._setting, self._core, self._rule, self._fates = setting, setting.core, rule, fates
        self._judge = Judge(setting, rule.method.retains, fates.keeps_spare)
        self._law = PermutationLaw(setting, rule.permutations) if rule.permutations else None
        # RAR fails with any noise. To RAR+, one that no signal is linked to is harmless.
        matters = self._core.is_linked if rule.redeems else self._core.is_signal
        self._optional = np.flatnonzero(fates.optional & matters)
        self._others = np.flatnonzero(fates.optional & ~matters)

    def outcome(self) -> Outcome:
        if self._rule.redeems or not self._rule.method.retains:
            return self._over_patterns()
        sure = np.flatnonzero(self._fates.sure & ~self._core.is_signal)
        with_spare = bool(self._setting.spare) and (self._fates.keeps_spare or bool(self._law))
        if not (len(sure) or len(self._others) or with_spare):
            return self._over_patterns()
        if not self._core.model.noise_sd:
            return undecided("with noise_sd = 0, a retained noise may get exactly 0", 1)
        if len(sure) or (with_spare and self._fates.keeps_spare):
            centres = self._core.law.centres.mid[self._core.law.classes[sure]]
            noise = int(sure[centres.argmax()]) if len(sure) else self._core.model.p
            return hopeless(f"step 1 retains noise {self._setting.name(noise)}", 1, noise)
        return self._with_optional_noise(self._over_patterns())

    def _with_optional_noise(self, found: Outcome) -> Outcome:
        noise = int(self._others[0]) if len(self._others) else self._core.model.p
        name = self._setting.name(noise)
        if self._law is None:
            least, most = 0.5, len(self._others) / 2
            reason = f"noise {name} ties with the threshold, so step 1 retains it half the time"
        else:
            least, most = self._law.chance(self._others, True)
            reason = f"step 1 may always retain a noise with βᴹ = 0, such as {name}"
        if found.succeeds is not False or found.high > 1 - least:
            found = Outcome(False, found.low, 1 - least, reason, 1, noise)
        return replace(found, low=max(found.low - most, 0.0))

    def _over_patterns(self) -> Outcome:
        is_complete = len(self._optional) <= _MOST_LISTED
        if not is_complete and self._succeeds_throughout():
            return SUCCESS
        patterns = self._every_pattern() if is_complete else self._likeliest_to_fail()
        outcomes = {pattern: self._at(pattern) for pattern in dict.fromkeys(patterns)}
        failed = {p: found for p, found in outcomes.items() if found.succeeds is False}
        open_ones = [found for found in outcomes.values() if found.succeeds is None]
        if is_complete and not failed and not open_ones:
            return SUCCESS
        low, chances = self._least_success(outcomes, is_complete), dict[Pattern, float]()
        risks = {pattern: self._least_failure(pattern, found) for pattern, found in failed.items()}
        for pattern, risk in risks.items():
            # Patterns that differ in a signal exclude each other.
            signals = tuple(j for j in pattern if self._core.is_signal[j])
            chances[signals] = max(chances.get(signals, 0), risk)
        if not any(risks.values()):
            cause = "the retained set stays random, in more ways than could be settled"
            return replace(open_ones[0] if open_ones else undecided(cause, 1), low=low)
        pattern = max(risks, key=lambda pattern: (risks[pattern], -len(pattern)))
        high = max(1 - sum(chances.values()), 0.0)
        if not len(self._optional) and not self._is_eased(failed[pattern]):
            high = failed[pattern].high  # A tiny limit would not survive the subtraction.
        reason = failed[pattern].reason + self._condition(pattern, len(failed) == len(outcomes))
        return replace(failed[pattern], low=min(low, high), high=high, reason=reason)

    def _at(self, pattern: Pattern) -> Outcome:
        retained = self._fates.sure.copy()
        retained[list(pattern)] = True
        return self._judge.rar_plus(retained) if self._rule.redeems else self._judge.rar(retained)

    def _every_pattern(self) -> Iterator[Pattern]:
        for size in range(len(self._optional) + 1):
            yield from itertools.combinations(self._optional.tolist(), size)

    def _family(self) -> Family:
        sure = np.flatnonzero(self._fates.sure & self._core.is_linked)
        return Family(frozenset(sure.tolist()), frozenset(self._optional.tolist()))

    def _succeeds_throughout(self) -> bool:
        """Whether the signed sums are below 1 at the worst pattern."""
        core, redeems = self._core, self._rule.redeems
        if redeems and self._fates.sure[core.is_signal].all():
            return bool(self._at(tuple(self._optional.tolist())).succeeds)
        steps = Steps(core)
        family = self._family()

        def is_strict(number: int) -> bool:
            step = steps.step(family, number, redeems)
            return step is not None and step.is_strict

        if not redeems:
            return is_strict(2)
        return is_strict(3) and (is_strict(2) or adds_no_noise(steps, family))

    def _likeliest_to_fail(self) -> Iterator[Pattern]:
        everyone, is_signal = self._optional.tolist(), self._core.is_signal
        noises = [j for j in everyone if not is_signal[j]]
        yield from ((), tuple(noises), tuple(everyone))
        for number in (2, 3)[: 1 + self._rule.redeems]:
            for signals in Steps(self._core).extreme_signals(self._family(), number)[:4]:
                yield tuple(sorted(signals.union(noises if number == 3 else ())))
        if not self._fates.sure[is_signal].all():
            yield from ((j,) for j in everyone[:_MOST_TRIED])

    def _is_eased(self, found: Outcome) -> bool:
        """Whether retaining an unlinked noise, as may happen, spares step 2 from keeping it out."""
        return bool(self._rule.redeems and found.step == 2 and self._law and found.high)

    def _least_failure(self, pattern: Pattern, found: Outcome) -> float:
        """At least the chance of failing with this pattern of the signals."""
        is_signal, optional = self._core.is_signal, self._optional
        relevant: Mask = is_signal[optional] | (optional == found.variable)
        if found.step == 2:
            relevant[:] = True
        is_inside = np.isin(optional, pattern)
        inside, outside = optional[relevant & is_inside], optional[relevant & ~is_inside]
        high = found.high if is_signal[list(pattern)].all() else found.ceiling
        if self._law is not None and self._is_eased(found):
            high = min(high + self._law.chance(self._others, True)[1], found.ceiling)
        chance = self._chance(inside, outside)
        if found.excess is None:
            return chance * (1 - high)
        # In the limit the signals' slopes are independent of the witnesses, but not of the samples'
        # deviations, which matter at a tie.
        is_linked = self._core.standardizes and found.excess.may_tie and relevant.any()
        if is_signal[optional[relevant]].all() and not is_linked:
            return chance * (1 - high)
        joint = pattern_chance(self._core, self._law, inside, outside, found.excess)
        return max(joint, chance - high)

    def _least_success(self, outcomes: dict[Pattern, Outcome], is_complete: bool) -> float:
        base, optional = outcomes[()], self._optional
        if self._law is not None:
            # Where the limit is below 1, any other retained noise may lower it.
            is_fragile = self._rule.redeems and base.low < 1
            watched = np.union1d(optional, self._others) if is_fragile else optional
            return max(base.low - self._law.chance(watched, is_fragile)[1], 0.0)
        only_signals = self._core.is_signal[optional].all()
        return sum(
            found.low * self._chance(np.array(pattern, np.intp), np.setdiff1d(optional, pattern))
            for pattern, found in outcomes.items()
            if is_complete and found.low and (only_signals or found.succeeds)
        )

    def _chance(self, inside: IndexArray, outside: IndexArray) -> float:
        return pattern_chance(self._core, self._law, inside, outside)

    def _condition(self, pattern: Pattern, always: bool) -> str:
        """When the failure happens, if that depends on the optional variables."""
        if always:
            return ""
        chosen = list(pattern) or self._optional.tolist()
        names = ", ".join(map(self._setting.name, chosen[:4])) + ", …" * (len(chosen) > 4)
        why = "βᴹ = 0" if self._law else "a tie with the threshold"
        return f", {'if' if pattern else 'unless'} step 1 retains {names} ({why})"
