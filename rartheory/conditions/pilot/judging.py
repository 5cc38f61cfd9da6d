"""Each condition and theorem, for every Σ that a sample's confidence limits allow."""

import functools
import itertools
import math

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.conditions.definitions import THEOREMS
from rartheory.conditions.pilot.limits import (
    Evidence,
    Limits,
    RowSums,
    eigenvalue_limits,
    marginal_limits,
)
from rartheory.population.marginals import Mask

# The conditions that one Σ and β settle.
NUMBERS = (1, 2, 8, 9, 11, 12, 13)
SIGNED = ("signed_2", "signed_9")
Key = int | str

# The risk is shared out so. The first two are one event each. Upper limits and those of Condition
# 12 are six events and one, and eigenvalues two.
_SHARES = {"marginals": 0.2, "lower": 0.2, "upper": 0.48 / 6, "subsets": 0.1, "eigenvalue": 0.01}
# Condition 12 is followed through every subset of up to so many possible strong noises.
_MOST_STRONG_NOISES = 6


class Judgement:
    """All its limits hold together, except with probability ``risk``."""

    def __init__(
        self,
        evidence: Evidence,
        beta: FloatArray,
        threshold: float | None,
        margin: float,
        risk: float,
    ) -> None:
        self._evidence = evidence
        self._signs = np.sign(beta)
        self._is_signal = beta != 0
        self._signals = np.flatnonzero(beta)
        self._risks = {name: share * risk for name, share in _SHARES.items()}
        low, high = marginal_limits(
            evidence, self._signals, beta[self._signals], self._risks["marginals"]
        )
        is_noise = ~self._is_signal
        #: Limits on ζ.
        self.zeta = float(low[is_noise].max(initial=0)), float(high[is_noise].max(initial=0))
        #: Those that are surely in R, and those that possibly are. The same for Z.
        self.strong_signals: tuple[Mask, Mask]
        self.strong_noises: tuple[Mask, Mask]
        self.clears: bool | None = True
        if threshold is None:
            reaching = low > self.zeta[1] + 2 * margin, high > self.zeta[0] + 2 * margin
            self.strong_noises = is_noise & False, is_noise & False
        else:
            reaching = low >= threshold + margin, high >= threshold + margin
            level = threshold - margin
            self.strong_noises = is_noise & (low >= level), is_noise & (high >= level)
            self.clears = False if self.zeta[0] > level else self.zeta[1] < level or None
        self.strong_signals = self._is_signal & reaching[0], self._is_signal & reaching[1]
        self.limits = functools.cache(self._limits)

    def holds(self, key: Key) -> bool | None:
        if (limits := self.limits(key)) is None:
            return None
        if key in (1, 8, 11):
            return True
        return limits.upper < 1 or (False if limits.lower >= 1 else None)

    def applies(self, name: str) -> bool | None:
        theorem = next(theorem for theorem in THEOREMS if theorem.name == name)
        return theorem.applies({k: self.holds(k) for k in theorem.settled}, True, self.clears)

    def _limits(self, key: Key) -> Limits | None:
        """None where the variables that it regresses on are dependent in the sample."""
        if key in (1, 8):
            return eigenvalue_limits(self._evidence, self._signals, self._risks["eigenvalue"])
        if key == 11:
            return self._with_strong_noises()
        if self.limits(1) is None:
            return None
        surely, possibly = (self._is_signal & ~strong for strong in reversed(self.strong_signals))
        every, risks = ~self._is_signal, (self._risks["lower"], self._risks["upper"])
        sums = functools.partial(self._on_signals.limits, risks=risks)
        if key in (2, "signed_2"):
            return sums(every, self._is_signal, signs=None if key == 2 else self._signs)
        if key == 13:
            return _between(*(sums(rows, self._is_signal) for rows in self.strong_noises))
        if key == 9:
            return _between(sums(every, surely), sums(every, possibly))
        if key == 12:
            return self._over_subsets(surely, possibly)
        # A signal that may or may not be penalised can add to a signed sum, or take from it.
        known = sums(every, surely, signs=self._signs)
        if (surely == possibly).all():
            return known
        whole = self.limits(9)
        assert whole is not None
        return Limits(0, min(known.upper + sums(every, possibly & ~surely).upper, whole.upper))

    @functools.cached_property
    def _on_signals(self) -> RowSums:
        return RowSums(self._evidence, self._signals)

    def _with_strong_noises(self) -> Limits | None:
        risk = self._risks["eigenvalue"]
        least, most = (np.flatnonzero(self._is_signal | some) for some in self.strong_noises)
        if (wide := eigenvalue_limits(self._evidence, most, risk)) is None:
            return None
        return _between(wide, eigenvalue_limits(self._evidence, least, risk) or wide)

    def _over_subsets(self, surely: Mask, possibly: Mask) -> Limits | None:
        """Condition 12, where these signals are surely and possibly penalised."""
        plain = self.limits(9)
        assert plain is not None
        candidates = np.flatnonzero(self.strong_noises[1])
        if not (candidates.size and possibly.any()):
            return plain
        if candidates.size > _MOST_STRONG_NOISES or self.limits(11) is None:
            return plain._replace(upper=math.inf)
        found = [plain]
        risks = self._risks["subsets"] / 2**candidates.size, self._risks["upper"]
        for added in _subsets(candidates):
            sums = RowSums(self._evidence, np.union1d(self._signals, added))
            lower, upper = (
                sums.limits(~self._is_signal, some, risks) for some in (surely, possibly)
            )
            found.append(_between(lower if self.strong_noises[0][added].all() else plain, upper))
        return _between(max(found, key=lambda x: x.lower), max(found, key=lambda x: x.upper))


def _between(lower: Limits, upper: Limits) -> Limits:
    return lower._replace(upper=upper.upper)


def _subsets(variables: IndexArray) -> list[IndexArray]:
    sizes = range(1, variables.size + 1)
    return [np.array(some) for size in sizes for some in itertools.combinations(variables, size)]
