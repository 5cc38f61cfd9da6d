"""What becomes of a method as n grows, given the set that it retains.

A step succeeds with probability tending to 1 exactly when every signed sum is below 1.
"""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models import Model
from rartheory.models.covariance import MAX_BLOCK
from rartheory.models.regression import Regression
from rartheory.number_text import number_text
from rartheory.numerics.balls import Ball, quietly
from rartheory.outlook._limits.cancellation import cancellation_chance
from rartheory.outlook._setting import Setting
from rartheory.population.eigenvalues import invertibility
from rartheory.population.marginals import Mask, Population
from rartheory.population.measures import Measure
from rartheory.population.norms import RowNorms

# Every pattern of the signs that can turn is listed, and 14 have 16,384.
_MOST_FLIPPED = 14
# Each pattern that is possible needs its own analysis of step 2. The size is not derived.
_MOST_OTHER_SIGNS = 20
# The cubes of the sizes of step 2's factorisations may add up to this: about ten seconds.
_MOST_WORK = 6 * MAX_BLOCK**3
_TOO_MANY = "step 2 has too many variables to be settled"


class Excess(NamedTuple):
    """A noise whose signed sum reaches 1, on the variables ``given`` with their ``signs``.

    One that ``is_dependent`` is a combination of those, so only the samples' deviations move it.
    """

    noise: int
    given: IndexArray
    signs: FloatArray
    may_tie: bool
    is_dependent: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """Whether the probability tends to 1, and bounds on its limit.

    ``ceiling`` is an upper bound that rests on the noise to blame alone.
    """

    succeeds: bool | None
    low: float
    high: float
    reason: str = ""
    step: int | None = None
    variable: int | None = None
    ceiling: float = 1.0
    excess: Excess | None = None


SUCCESS = Outcome(True, 1.0, 1.0)


def undecided(reason: str, step: int | None = None) -> Outcome:
    return Outcome(None, 0.0, 1.0, reason, step)


def hopeless(reason: str, step: int | None, variable: int | None) -> Outcome:
    return Outcome(False, 0.0, 0.0, reason, step, variable, 0.0)


class Judge:
    """Judges retained sets, for a model whose Σ_SS is invertible."""

    def __init__(self, setting: Setting, retains: bool, keeps_spare: bool) -> None:
        self._setting, self._core, self._retains = setting, setting.core, retains
        self._keeps_spare, self._norms = keeps_spare, setting.core.norms
        self._signs = np.sign(self._core.model.beta)
        self._work = 0

    def rar(self, retained: Mask) -> Outcome:
        """For a set of signals. The lasso has the empty one."""
        noises = ~self._core.is_signal
        return self._step(2, self._norms, self._signs * ~retained, noises, self._setting.spare)

    def redemption(self, retained: Mask) -> Outcome:
        """Step 3, after a step 2 that added the other signals and no noise."""
        rows, spare = retained & ~self._core.is_signal, self._keeps_spare * self._setting.spare
        return self._step(3, self._norms, self._signs * retained, rows, spare)

    def rar_plus(self, retained: Mask) -> Outcome:
        third = self.redemption(retained)
        second = SUCCESS if third.ceiling == 0 else self._additions(retained)
        worse = min(second, third, key=lambda step: (step.succeeds is not False, step.low))
        if second.succeeds is False and third.succeeds is False:
            worse = min(second, third, key=lambda step: step.high)
        low = max(second.low + third.low - 1, 0.0)
        if worse.succeeds is False and self._may_cancel_additions(retained):
            cause = "with noise_sd = 0, a noise that step 2 adds may get exactly 0 in step 3"
            return replace(undecided(f"{worse.reason}, but {cause}", worse.step), low=low)
        return replace(worse, low=low)

    def _may_cancel_additions(self, retained: Mask) -> bool:
        """Whether step 3 may be a noiseless fit on more than the signals and the retained set."""
        core = self._core
        near = np.isin(core.groups, core.groups[core.is_signal & ~retained])
        return not self._noisy and bool((near & ~retained & ~core.is_signal).any())

    def _additions(self, retained: Mask) -> Outcome:
        """Step 2 of RAR+, which must add the other signals and no noise, with any signs."""
        core = self._core
        added = core.is_signal & ~retained
        if not added.any():
            return SUCCESS
        # Only the span of the retained variables matters, and only beside the signals to add.
        near = np.isin(core.groups, core.groups[added])
        basis = self._basis(np.flatnonzero(retained & near))
        if basis is None:
            return undecided("the retained variables are too many to find their span", 2)
        given = np.union1d(basis, np.flatnonzero(added))
        found = invertibility(core.population, given)
        if found.holds is False:
            variable = found.dependent if found.dependent and added[found.dependent] else None
            cause = "the signals to add depend linearly on the retained variables"
            return hopeless(f"in step 2 {cause}", 2, variable)
        rows = ~retained & ~core.is_signal
        if found.holds and not (rows & near).any():
            return SUCCESS
        if found.holds is None or len(given) > MAX_BLOCK:
            return undecided(_TOO_MANY, 2)

        def with_signs(signs: FloatArray) -> Outcome:
            norms = self._norms
            if retained[near & ~core.is_signal].any() or (signs != self._signs)[added].any():
                if not self._affords(len(given)):
                    return undecided(_TOO_MANY, 2)
                beta = {j: int(signs[j]) or 1 for j in given.tolist()}
                stand_in = Model(core.model.cov, beta, core.model.exact_noise_sd)
                norms = RowNorms(Population(stand_in, core.population.standardize))
            return self._step(2, norms, signs, rows, self._setting.spare)

        own = with_signs(self._signs * added)
        if own.succeeds or (others := self._other_signs(given, added)) == []:
            return own
        for signs, is_sure in others or ():
            other = with_signs(signs)
            if other.succeeds and is_sure:
                return SUCCESS
            if other.excess is None or other.excess.may_tie:
                others = None
        if others is None:
            cause = f"{own.reason}, but a larger λ may succeed with other signs"
            return replace(undecided(cause, 2), low=own.low)
        return own

    def _affords(self, size: int) -> bool:
        """Charge for factorising a block of Σ."""
        self._work += min(size, MAX_BLOCK) ** 3
        return self._work <= _MOST_WORK

    def _basis(self, variables: IndexArray) -> IndexArray | None:
        parts = [variables[:0]]
        for cov, positions, own in self._core.model.cov.pieces(variables):
            # Variances of their own show at no cost that they are independent.
            variances = cov.own_variances(own)
            is_free = variances is not None and bool((variances > 0).all())
            if not (is_free or self._affords(len(own))):
                return None
            if (basis := cov.definiteness(own).basis) is None:
                return None
            parts.append(variables[positions[basis]])
        return np.concatenate(parts)

    @quietly
    def _other_signs(self, given: IndexArray, added: Mask) -> list[tuple[FloatArray, bool]] | None:
        """The other signs that the noiseless path on ``given`` may take, and if it surely does.

        With signs u the coefficients are β − λΩu. None if they are too many to try.
        """
        core, places = self._core, np.flatnonzero(added[given])
        precision = Regression(core.model.cov, given).divide(Ball.exactly(np.eye(len(given))))
        precision, beta = precision[np.ix_(places, places)], Ball.around(core.model.beta[added])
        if core.population.standardize:
            scales = core.population.variances[given[places]].sqrt()
            precision, beta = precision * scales * scales[:, None], beta * scales
        # A sign can turn only where the rest of its row can outweigh the diagonal.
        diagonal = precision[np.diag_indices(len(places))]
        turning = np.flatnonzero(~(abs(precision).sum().upper < 2 * diagonal.lower))
        if len(turning) > _MOST_FLIPPED or 2 ** len(turning) * len(places) > 10**7:
            return None
        patterns = np.tile(np.sign(beta.mid), (2 ** len(turning) - 1, 1))
        if len(turning):
            patterns[:, turning] *= list(itertools.product((1, -1), repeat=len(turning)))[1:]
        signs = Ball.exactly(patterns)
        offsets, slopes = signs * beta, signs * (signs @ precision)
        surely = _has_room(offsets.lower, slopes.upper, strictly=True)
        possible = np.flatnonzero(_has_room(offsets.upper, slopes.lower, strictly=False))
        if len(possible) > _MOST_OTHER_SIGNS:
            return None
        found = np.zeros((len(possible), core.model.p))
        found[:, added] = patterns[possible]
        return list(zip(found, surely[possible].tolist(), strict=True))

    def _step(
        self, number: int, norms: RowNorms, signs: FloatArray, rows: Mask, spare: int
    ) -> Outcome:
        """The noises in ``rows`` must stay out, beside the signals of ``norms``' own model."""
        found = norms.largest(rows, signs != 0, signed=True)
        step, where = (number, f"in step {number} ") if self._retains else (None, "")
        if found.below_one:
            return SUCCESS
        if found.below_one is None or found.witness is None or found.witness.noise is None:
            return undecided(f"{where}a signed sum is too near 1 to settle", step)
        noise, given = found.witness.noise, norms.population.model.support
        exceeds = found.lower > 1 or (found.exact is not None and found.exact > 1)
        reason = f"{where}noise {self._setting.name(noise)} has a signed sum of {_size(found)}"
        if invertibility(self._core.population, np.append(given, noise)).holds is False:
            if self._core.standardizes and not exceeds and not self._is_copy(noise, given):
                # The samples' deviations break the tie, and favour the noise half the time.
                excess = Excess(noise, given, signs[given], may_tie=True, is_dependent=True)
                return Outcome(False, 0.0, 0.5, reason, step, noise, 0.5, excess)
            tie = "" if exceeds else ", so the solution is not unique"
            return hopeless(f"{reason} and no variance of its own{tie}", step, noise)
        if exceeds and not self._core.model.noise_sd:
            return hopeless(reason, step, noise)
        # Chance can cancel an excess at most half the time, and a tie at most three times in four.
        ceiling = 0.5 if exceeds else 0.75
        excess = Excess(noise, given, signs[given], not exceeds)
        low, high = self._chance(norms, excess, signs, rows, spare) or (0.0, ceiling)
        return Outcome(False, low, min(high, ceiling), reason, step, noise, ceiling, excess)

    def _is_copy(self, noise: int, given: IndexArray) -> bool:
        """Whether the noise is proved to be a multiple of one of these variables."""
        core = self._core
        nearest = given[np.abs(core.covariance(np.array([noise]), given)).argmax()]
        return invertibility(core.population, np.array([nearest, noise])).holds is False

    def _chance(
        self, norms: RowNorms, excess: Excess, signs: FloatArray, rows: Mask, spare: int
    ) -> tuple[float, float] | None:
        if not excess.may_tie:
            watched = np.flatnonzero(rows & self._core.law.varies)
            return cancellation_chance(
                self._core, excess.given, excess.signs, excess.noise, watched, spare
            )
        others = rows & (np.arange(len(rows)) != excess.noise)
        is_alone = norms.largest(others, signs != 0, signed=True).below_one
        has_variance = invertibility(self._core.population, np.append(excess.given, excess.noise))
        # A small λ keeps a tied noise out whenever its product with ε has the right sign.
        is_tie = norms.largest(rows, signs != 0, signed=True).exact == 1
        return (0.5, 1.0) if is_alone and is_tie and has_variance.holds and self._noisy else None

    @functools.cached_property
    def _noisy(self) -> bool:
        return self._core.model.noise_sd > 0


def _size(found: Measure) -> str:
    if found.exact is not None and found.exact == 1:
        return "exactly 1"
    if found.value is None:
        return f"at least {max(found.lower, 1):.6g}"
    return number_text(found.value, 1 - found.value)


def _has_room(offsets: FloatArray, slopes: FloatArray, strictly: bool) -> Mask:
    """For each row, whether some λ > 0 has offset − λ·slope > 0 throughout."""
    ends = offsets / slopes
    lows = np.where(offsets < 0, np.where(slopes < 0, ends, np.inf), 0).max(axis=1)
    highs = np.where(slopes > 0, ends, np.inf).min(axis=1)
    if strictly:
        return np.asarray(lows * (1 + 1e-12) < highs)
    return np.asarray(~(lows > highs * (1 + 1e-12)) & (lows != np.inf))
