"""Retained sets next to the paper's R̂ = {j : |β̂ᴹ_j| ≥ γ_n}."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.conformance.diagnosis.readings import OtherRetention
from rartheory.designs import Design
from rartheory.document import variable_list
from rartheory.numerics.columns import centred, column_norms
from rartheory.rationals import RealLike
from rartheory.solvers import marginal_correlations, marginal_slopes, retain
from rartheory.solvers.marginal import MarginalScores
from rartheory.solvers.retention import retention_cap

_STRICT = OtherRetention("strict_threshold", "a slope equal to the threshold is left out (> for ≥)")
_BY_CORRELATION = OtherRetention(
    "retention_by_correlation", "retention goes by correlation, not by slope"
)
_SIGNED = OtherRetention("signed_retention", "retention compares the slope, not its absolute value")
_UNCENTERED = OtherRetention(
    "uncentered_retention", "the marginal slopes are fitted without centring"
)
_BY_COVARIANCE = OtherRetention(
    "retention_by_covariance", "retention goes by covariance, not by slope"
)
_STANDARDIZED = OtherRetention(
    "standardized_retention", "retention uses the slopes of standardised columns"
)
_UNSTANDARDIZED = OtherRetention(
    "unstandardized_retention", "retention uses the slopes of the columns as given"
)
_MISSING_CAP = OtherRetention("missing_cap", "the retained set is not capped at ⌈√n⌉ variables")
_UNWANTED_CAP = OtherRetention(
    "unwanted_cap", "the ⌈√n⌉ cap is applied, although the threshold was given"
)


def retained_set(
    X: Design, y: FloatArray, threshold: RealLike, capped: bool, standardize: bool = False
) -> IndexArray:
    """R̂ for a threshold; with ``capped``, as if that threshold came from permutations."""
    reached = retain(X, y, threshold, standardize=standardize).indices
    if not capped:
        return reached
    return MarginalScores(X, y, "slope", None, standardize).largest(retention_cap(len(y)), reached)


@dataclass(frozen=True, eq=False)
class Screen:
    """Step 1 as it was asked for, and the right R̂. Only R̂ is known if there is no threshold."""

    X: Design
    y: FloatArray
    retained: IndexArray
    threshold: RealLike | None
    capped: bool
    standardize: bool = False

    @functools.cached_property
    def misreadings(self) -> dict[OtherRetention, IndexArray]:
        """What each misreading retains, where that is not R̂."""
        options = () if self.threshold is None else self._other_sets(self.threshold)
        return {cause: found for cause, found in options if not self._is_right(found)}

    def retained_under(self, retention: OtherRetention | None) -> IndexArray:
        if retention is None:
            return self.retained
        if retention.indices is not None:
            return np.array(retention.indices, dtype=np.intp)
        return self.misreadings.get(retention, self.retained)

    def are_largest(self, found: IndexArray) -> bool:
        """Whether some threshold on the right slopes retains just these."""
        slopes = MarginalScores(self.X, self.y, "slope", None, self.standardize).values
        return np.array_equal(found, _largest(slopes, np.arange(slopes.size), found.size))

    def describe(self, found: IndexArray) -> OtherRetention:
        """Why ``found`` may have been retained in place of R̂, with no threshold to go by."""
        name = "other_retained_set"
        clause = f"the unpenalised variables are {variable_list(found, None)}"
        correlations = marginal_correlations(self.X, self.y)
        if self.are_largest(found):
            if found.size > self.retained.size == retention_cap(len(self.y)):
                name, clause = _MISSING_CAP.name, _MISSING_CAP.clause
        elif np.array_equal(found, _largest(correlations, np.arange(self.X.shape[1]), found.size)):
            name, clause = _BY_CORRELATION.name, _BY_CORRELATION.clause
        return OtherRetention(name, clause, tuple(found.tolist()))

    def _is_right(self, found: IndexArray) -> bool:
        return np.array_equal(found, self.retained)

    def _other_sets(self, threshold: RealLike) -> Iterator[tuple[OtherRetention, IndexArray]]:
        X, y = self.X, self.y
        retention = retain(X, y, threshold, standardize=self.standardize)
        level, slopes, reached = retention.threshold, retention.scores, retention.indices
        centered = centred(X)[0]
        covariances = y @ centered / len(y)
        deviations = column_norms(centered) / math.sqrt(len(y))
        uncentered = y @ X / column_norms(X) ** 2 * (deviations if self.standardize else 1)

        def reaching(scores: FloatArray) -> tuple[FloatArray, IndexArray]:
            return scores, np.flatnonzero(np.abs(scores) >= level * (1 - 1e-12))

        readings = {
            _STRICT: (slopes, reached[np.abs(slopes[reached]) > level * (1 + 1e-12)]),
            _BY_CORRELATION: reaching(marginal_correlations(X, y)),
            _SIGNED: (slopes, reached[slopes[reached] >= 0]),
            _UNCENTERED: reaching(uncentered),
            _BY_COVARIANCE: reaching(covariances),
        }
        if self.standardize:
            readings[_UNSTANDARDIZED] = reaching(marginal_slopes(X, y))
        else:
            readings[_STANDARDIZED] = reaching(covariances / deviations)
        cap = retention_cap(len(y))
        if self.capped:
            yield _MISSING_CAP, reached
        for cause, (scores, among) in readings.items():
            yield cause, _largest(scores, among, cap) if self.capped else among
        if not self.capped:
            yield _UNWANTED_CAP, retained_set(X, y, threshold, True, self.standardize)


def _largest(scores: FloatArray, among: IndexArray, count: int) -> IndexArray:
    return np.sort(among[np.argsort(-np.abs(scores[among]), kind="stable")[:count]])
