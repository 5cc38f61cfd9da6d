"""The population quantities that decide steps 2 and 3, at their worst over a family of R̂.

A step fits the variables A, with u = sign(β) on the penalised ones and 0 on the others. Then
Ω = Σ_AA⁻¹, a noise's signed sum is Σ_jA Ω u, and C is the noises' covariance given A.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.covariance import MAX_BLOCK
from rartheory.models.groups import SignalGroup
from rartheory.models.regression import Regression
from rartheory.numerics.balls import EPS, Ball, quietly
from rartheory.numerics.tails import PAD, rounded_down
from rartheory.outlook._setting import Core

MOST_FREE_NOISES = 4
"""In one group. Each subset of them needs a regression."""

# A regression's slopes take 160 MB at this size, and their radii as much again.
_MOST_ENTRIES = 2 * 10**7
# Each row costs a sum over all the cells. Merging more loses a little sharpness and no validity.
_DISTINCT_ROWS = 64


class Family(NamedTuple):
    """The sets R̂ that hold ``sure`` and any part of ``free``, among the linked variables."""

    sure: frozenset[int]
    free: frozenset[int] = frozenset()


class Sensitivity(NamedTuple):
    """How far a step can move if each entry of u on the penalised signals P moves by up to 1."""

    penalised: int = 0  # |P|
    total: float = 0.0  # the sum of |Ω_kl| over P
    cancelled: float = 0.0  # the most by which a noise's row sum over P exceeds its signed sum
    signals: FloatArray = np.empty(0)  # for each that needs its sign, the sum of |Ω_jk| over P


@dataclass(frozen=True, eq=False)
class Step:
    """Bounds in the direction of failure, which hold for each set of a family."""

    fewest: int  # |A|
    most: int
    pull: float  # uᵀΩu
    noises: FloatArray  # a row for each kind: 1 − |signed sum|, √C_jj, and how many there are
    signals: FloatArray  # for each that needs its sign: |β_j|, sign(β_j)(Ωu)_j, Ω_jj, |(Ωu)_j|
    free_signals: int = 0
    free_noises: int = 0
    faces_unlinked: bool = False  # whether the noises that no signal is linked to must stay out
    sensitivity: Sensitivity = Sensitivity()  # noqa: RUF009
    # These are set by `with_sample_scales`.
    is_standardized: bool = False
    wobble: float = 0.0  # what the samples' deviations can add to √(uᵀG⁻¹u)
    allowance: float = 0.0  # the chance that they stray further than is allowed for

    @property
    def is_strict(self) -> bool:
        """Whether every signed sum is proved to be below 1."""
        return bool((self.noises[:, 0] > 0).all())


class GroupRegression(NamedTuple):
    """One group's regression on its signals and some of its noises."""

    precision: Ball
    slopes: Ball
    deviations: FloatArray
    classes: IndexArray  # of the other noises, each of which has a row of slopes


class Steps:
    """The steps of one model. ``work`` counts the floating-point operations so far."""

    def __init__(self, core: Core) -> None:
        self.core, self.work = core, 0.0
        self.groups = core.model.signal_groups(by_variance=True)
        self._signals = frozenset(core.model.support.tolist())
        self._owner = np.full(core.model.p, -1)
        for number, group in enumerate(self.groups):
            self._owner[np.concatenate([group.signals, group.noises]) + group.offset] = number
        self.regression = functools.lru_cache(len(self.groups) + 32)(self._regress)
        self._part = functools.lru_cache(2 * len(self.groups) + 2000)(self._in_group)

    def step(self, family: Family, number: int, redeems: bool) -> Step | None:
        """Step 2 or 3. None where some Σ_AA is not proved invertible, or is too large."""
        free_signals = sum(bool(self.core.is_signal[j]) for j in family.free)
        free_noises = len(family.free) - free_signals if number == 2 else 0
        if number == 2 and family.sure >= self._signals:
            # With nothing to add, retained noises only shorten the residual.
            family = Family(self._signals)
        parts = []
        for group, (sure, free) in zip(self.groups, self.by_group(family), strict=True):
            if (part := self._part(group, sure, free, number, redeems)) is None:
                return None
            parts.append(part)
        return Step(
            sum(part.fewest for part in parts),
            sum(part.most for part in parts),
            sum(part.pull for part in parts) * (1 + len(parts) * EPS),
            _merged(np.vstack([np.empty((0, 3)), *(part.noises for part in parts)])),
            np.vstack([np.empty((0, 4)), *(part.signals for part in parts)]),
            free_signals,
            free_noises,
            number == 2,
            _joint_sensitivity(parts, sum),
        )

    def by_group(self, family: Family) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The sure and the free variables of each group, by the group's own indices."""
        shares: list[tuple[list[int], list[int]]] = [([], []) for _ in self.groups]
        for side, variables in enumerate(family):
            for j in sorted(variables):
                shares[self._owner[j]][side].append(j - self.groups[self._owner[j]].offset)
        return [(tuple(sure), tuple(free)) for sure, free in shares]

    def extreme_signals(self, family: Family, number: int) -> list[frozenset[int]]:
        """Which free signals to retain, for some signed sum on S to be as large as can be."""
        found = []
        for group in self.groups:
            signals = group.signals + group.offset
            is_free, is_sure = np.isin(signals, list(family.free)), np.isin(signals, [*family.sure])
            if not (is_free.any() and len(group.noises) and (given := self.regression(group, ()))):
                continue
            terms = given.slopes.mid * np.sign(group.beta.floats)
            if number == 3:
                retained = np.isin(group.noises + group.offset, [*family.sure, *family.free])
                terms = terms[np.unique(given.classes[retained])]
            fixed = is_sure if number == 3 else ~is_sure & ~is_free
            for signed in (terms, -terms) if len(terms) else ():
                totals = signed[:, fixed].sum(axis=1) + signed[:, is_free].clip(0).sum(axis=1)
                penalised = signed[totals.argmax()] > 0
                chosen = signals[is_free & (penalised == (number == 3))]
                found.append((totals.max(), frozenset(chosen.tolist())))
        return [chosen for _, chosen in sorted(found, key=lambda pair: -pair[0])]

    def _in_group(
        self,
        group: SignalGroup,
        sure: tuple[int, ...],
        free: tuple[int, ...],
        number: int,
        redeems: bool,
    ) -> Step | None:
        is_sure, is_free = np.isin(group.signals, sure), np.isin(group.signals, free)
        penalised = is_sure if number == 3 else ~is_sure & ~is_free
        share = penalised + is_free / 2
        signed = ~is_sure if redeems and number == 2 else np.ones(len(share), dtype=bool)
        held, loose = (np.intersect1d(group.noises, some).tolist() for some in (sure, free))
        if number == 3:
            watched = np.isin(group.noises, held + loose)
            return self._fitted(group, (), share, signed, watched)
        if len(loose) > MOST_FREE_NOISES:
            return None
        parts = []
        for size in range(len(loose) + 1):
            for some in itertools.combinations(loose, size):
                added = tuple(map(int, sorted([*held, *some])))
                if (part := self._fitted(group, added, share, signed, None)) is None:
                    return None
                parts.append(part)
        return Step(
            parts[0].fewest,
            parts[-1].most,
            max(part.pull for part in parts),
            np.vstack([part.noises for part in parts]),
            np.vstack([part.signals for part in parts]),
            sensitivity=_joint_sensitivity(parts, max),
        )

    @quietly
    def _fitted(
        self,
        group: SignalGroup,
        added: tuple[int, ...],
        share: FloatArray,
        signed: np.ndarray,
        watched: np.ndarray | None,
    ) -> Step | None:
        if (given := self.regression(group, added)) is None:
            return None
        self.work += 10 * given.slopes.mid.size + 10**5
        signs, size = np.sign(group.beta.floats), len(share) + len(added)
        u = penalty_signs(group, share, len(added))
        pulled = given.precision @ u
        counts = np.bincount(given.classes, watched, len(given.deviations))
        gaps = np.nextafter(1 - abs(given.slopes @ u).upper, -np.inf)
        own, members = pulled[: len(share)], np.arange(len(share))
        beta = abs(Ball.around(group.beta.floats)) * self._scales(group, group.signals)
        signals = [
            beta.lower,
            Ball(signs * own.mid, own.rad).upper,
            given.precision[members, members].upper,
            np.maximum(abs(own).lower, 0),
        ]
        sensitivity = Sensitivity()
        if self.core.standardizes:
            penalised = np.flatnonzero(share)
            rows = abs(given.precision[: len(share)][:, penalised]).sum().upper
            excesses = abs(given.slopes[:, penalised]).sum().upper * (1 + PAD) - (1 - gaps)
            cancelled = float(excesses[counts > 0].max(initial=0))
            sensitivity = Sensitivity(
                len(penalised), rows[penalised].sum(), cancelled, rows[signed]
            )
        return Step(
            size,
            size,
            float((u * pulled).sum().upper) if share.any() else 0.0,
            _merged(np.column_stack([gaps, given.deviations, counts])[counts > 0]),
            np.column_stack(signals)[signed],
            sensitivity=sensitivity,
        )

    @quietly
    def _regress(self, group: SignalGroup, added: tuple[int, ...]) -> GroupRegression | None:
        given = np.concatenate([group.signals, np.array(added, dtype=np.intp)])
        others = np.setdiff1d(group.noises, given)
        first, classes = group.classify(others, given)
        rows = others[first]
        if len(given) > MAX_BLOCK or len(rows) * len(given) > _MOST_ENTRIES:
            return None
        self.work += 20 * (len(rows) + len(given)) * len(given) * (len(given) + 20) + 10**6
        regression = Regression(group.cov, given)
        precision = regression.divide(Ball.exactly(np.eye(len(given))))
        if not np.isfinite(precision.rad).all():
            return None
        slopes = regression.slopes(rows)
        explained = (slopes * group.cov.block(rows, given)).sum()
        residual = self.core.population.variances[rows + group.offset] - explained
        scales, shrink = self._scales(group, given), self._scales(group, rows).reciprocal()
        return GroupRegression(
            precision * scales * scales[:, None],
            slopes * scales * shrink[:, None],
            (residual.sqrt() * shrink).upper,
            classes,
        )

    def _scales(self, group: SignalGroup, rows: IndexArray) -> Ball:
        return self.core.population.deviations(group, rows)


def penalty_signs(group: SignalGroup, share: FloatArray, added: int) -> Ball:
    """u, on the signals and so many noises. A ``share`` of ½ may or may not be penalised."""
    return Ball(*np.pad([np.sign(group.beta.floats) * share, share % 1], ((0, 0), (0, added))))


def _joint_sensitivity(parts: list[Step], combine: Callable[..., Any]) -> Sensitivity:
    """``combine`` is `sum` for independent groups, and `max` for the sets of one group."""
    found = [part.sensitivity for part in parts]
    return Sensitivity(
        combine(one.penalised for one in found),
        combine(one.total for one in found),
        max((one.cancelled for one in found), default=0.0),
        np.concatenate([np.empty(0), *(one.signals for one in found)]),
    )


def _merged(noises: FloatArray) -> FloatArray:
    """Many rows as fewer, each rounded towards failure."""
    if len(noises) <= _DISTINCT_ROWS:
        return noises
    gaps = rounded_down(noises[:, 0], 256)
    # Against a larger deviation, one that is this small has no part in the risk.
    deviations = -rounded_down(-np.maximum(noises[:, 1], noises[:, 1].max() * gaps.min() / 64), 256)
    kinds, places = np.unique(gaps + 1j * deviations, return_inverse=True)
    return np.column_stack([kinds.real, kinds.imag, np.bincount(places, noises[:, 2])])
