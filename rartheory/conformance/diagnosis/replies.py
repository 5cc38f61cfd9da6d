"""One answer with the problem that was asked, and how it fares under each reading of it."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.certificates import Certificate
from rartheory.conformance.diagnosis.conventions import (
    NEAR_FACTOR,
    REWEIGHTINGS,
    Factor,
    conventions_fitting,
    measured_factor,
    restated,
)
from rartheory.conformance.diagnosis.readings import OTHER_STEPS, OtherRetention, Reading
from rartheory.conformance.diagnosis.retention import Screen
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.redemption import Mask
from rartheory.errors import CertificationError, InputError
from rartheory.numerics.columns import column_norms, vector_norm
from rartheory.solvers.weights import rar_weights

# A solver with a hidden convention may also converge loosely. Its reading is then confirmed at a
# wider tolerance, provided that it explains the answer many times better than the stated problem.
_WIDEST_TOLERANCE = 1e-2
# How many times better. Neither size is derived.
_IMPROVEMENT = 30
# Violations within this factor of each other count as equally good. The size is not derived.
AS_GOOD = 10
# The share of y that rounding may leave in a residual, generously: it only spares a certificate.
_RESIDUAL_ROUNDING = 1e-9

_ONE_BASED = OtherRetention("one_based_indices", "indices count from 1, not from 0")


class Match(NamedTuple):
    """A reading that an answer fits. A retained set is compared directly, with no certificate."""

    reading: Reading
    certificate: Certificate | None = None

    @property
    def violation(self) -> float:
        return 0.0 if self.certificate is None else self.certificate.violation


@dataclass(frozen=True, eq=False)
class SetReply:
    """The sorted ``indices`` that an implementation retained."""

    screen: Screen
    indices: IndexArray

    def readings(self) -> Iterator[Reading]:
        yield from (Reading(retention) for retention in self.screen.misreadings)
        if self.screen.retained.size:
            yield Reading(_ONE_BASED)

    def match(self, reading: Reading) -> Match | None:
        return Match(reading) if self.is_consistent_with(reading) else None

    def is_consistent_with(self, reading: Reading) -> bool:
        if reading.retention == _ONE_BASED:
            return np.array_equal(self.indices, self.screen.retained + 1)
        return np.array_equal(self.indices, self.screen.retained_under(reading.retention))

    def witnesses(self, reading: Reading) -> int:
        """How many numbers in the answer bear on the reading."""
        return self.indices.size


@dataclass(frozen=True, eq=False)
class FitReply:
    """Coefficients for a weighted lasso; with a ``screen``, for RAR; with ``lam_star``, for RAR+.

    The answer has the λ of the first fit, and weights that leave out the columns' scales.
    """

    answer: Answer
    tolerance: float
    screen: Screen | None = None
    lam_star: float | None = None
    _selections: dict[object, Mask] = field(default_factory=dict, init=False)

    @functools.cached_property
    def stated(self) -> Answer:
        return self.under(Reading())

    @functools.cached_property
    def own_certificate(self) -> Certificate:
        return self.stated.certify(self.tolerance)

    @functools.cached_property
    def used(self) -> Mask:
        """The variables that have a coefficient which is not negligible."""
        return self._last_fit(Reading(), np.zeros(len(self.answer.coef), bool)).coef != 0

    def under(self, reading: Reading, added: Mask | None = None) -> Answer:
        """The answer as one to the reading's last fit. Step 2 is solved unless Q is given."""
        if added is None and self.lam_star is not None:
            added = self.selection(reading)
        return restated(self._last_fit(reading, added), reading.convention)

    def selection(self, reading: Reading) -> Mask:
        """Q, as the reading's step 2 selects it."""
        steps = reading.steps
        p = len(self.answer.coef)
        if steps.added is not None:
            return np.isin(np.arange(p), steps.added)
        convention = () if reading.in_step3_only else reading.convention
        key = reading.retention, convention, steps.step2_has_lam_star, steps.step2_is_plain
        if key not in self._selections:
            assert self.lam_star is not None
            weights = np.ones(p) if steps.step2_is_plain else self._step2_weights(reading)
            lam = self.lam_star if steps.step2_has_lam_star else self.answer.lam
            fit = restated(replace(self.answer, lam=lam, weights=weights), convention).solve()
            self._selections[key] = fit.coef[:p] != 0
        return self._selections[key]

    def readings(self) -> Iterator[Reading]:
        """Those that are worth a certificate."""
        if self.lam_star is not None:
            yield from (Reading(steps=steps) for steps in OTHER_STEPS)
        for retention in (None, *(self.screen.misreadings if self.screen else ())):
            if retention:
                yield Reading(retention)
            # Q goes unpenalised in step 3, so the answer shows it, and step 2 can wait.
            last = self._last_fit(Reading(retention), self.used)
            for convention in filter(None, conventions_fitting(last)):
                reading = Reading(retention, convention=convention)
                if retention and "ignored_weights" in reading.causes:
                    continue
                if may_solve(restated(last, convention), self.widest_tolerance):
                    yield reading
                    # Other weights in step 3 alone are among the other steps.
                    if self.lam_star is not None and set(convention).isdisjoint(REWEIGHTINGS):
                        yield replace(reading, in_step3_only=True)

    def match(self, reading: Reading) -> Match | None:
        """Whether the reading explains this wrong answer far better than the stated method."""
        # A reading whose weights or coefficients overflow is refused, and so not confirmed.
        with suppress(InputError, CertificationError):
            other = self.under(reading)
            if not may_solve(other, self.widest_tolerance):
                return None
            certificate = other.certify(self.widest_tolerance)
            if not certificate.optimal:
                return None
            # At a wide tolerance all small penalties look alike, so λ itself must agree.
            is_loose = certificate.violation > self.tolerance
            factor = measured_factor(other) if is_loose else None
            if factor is None or abs(factor - 1) < NEAR_FACTOR:
                return Match(reading, certificate)
        return None

    def is_consistent_with(self, reading: Reading) -> bool:
        """Whether the reading fits this right or nearly right answer as well as the stated one."""
        with suppress(InputError, CertificationError):
            violation = self.under(reading).certify(self.tolerance).violation
            if violation > AS_GOOD * self.tolerance:
                return violation <= AS_GOOD * self.own_certificate.violation
        return True

    def witnesses(self, reading: Reading) -> int:
        """How many numbers in the answer bear on the reading.

        Zero solves every problem with a large enough penalty, so only a penalised coefficient
        bears on a factor.
        """
        if any(isinstance(change, Factor) for change in reading.convention):
            other = self.under(reading, self.used)
            if measured_factor(other) is None:
                return 0
        return int(np.count_nonzero(self.used))

    @functools.cached_property
    def widest_tolerance(self) -> float:
        """At which another problem still explains the answer far better than the stated one."""
        improved = self.own_certificate.violation / _IMPROVEMENT
        return max(self.tolerance, min(_WIDEST_TOLERANCE, improved))

    def _step2_weights(self, reading: Reading) -> FloatArray:
        if self.screen is None:
            return self.answer.weights
        return rar_weights(len(self.answer.coef), self.screen.retained_under(reading.retention))

    def _last_fit(self, reading: Reading, added: Mask | None) -> Answer:
        weights = self._step2_weights(reading)
        lam = self.answer.lam
        if self.lam_star is not None:
            assert added is not None
            on_retained, on_added, on_rest = reading.steps.weights
            weights = np.select([weights == 0, added], [on_retained, on_added], on_rest) * 1.0
            lam = lam if reading.steps.step3_has_lam else self.lam_star
        return replace(self.answer, lam=lam, weights=weights).without_dust(self.tolerance)


Reply = SetReply | FitReply


def may_solve(answer: Answer, tolerance: float) -> bool:
    """A quick look at the KKT conditions, which is False only where a certificate would be."""
    coef = answer.coef
    if coef[answer.weights == math.inf].any():
        return False
    residual = answer.residual()
    n = len(residual)
    gradient = residual @ answer.X / n
    bounds = np.where(answer.weights == math.inf, math.inf, answer.lam * answer.weights)
    misses = np.where(coef, np.abs(gradient - np.copysign(bounds, coef)), np.abs(gradient) - bounds)
    lengths = column_norms(answer.X) / n
    allowed = 2 * tolerance * np.maximum(bounds, lengths * vector_norm(residual))
    return not (misses > allowed + _RESIDUAL_ROUNDING * lengths * vector_norm(answer.y)).any()
