"""Retained sets next to the paper's R̂ = {j : |β̂ᴹ_j| ≥ γ_n}."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.conformance.diagnosis.penalties import Causes
from rartheory.designs import Design
from rartheory.numerics.columns import centred, column_norms
from rartheory.rationals import RealLike
from rartheory.solvers import marginal_correlations, marginal_slopes, retain
from rartheory.solvers.marginal import MarginalScores
from rartheory.solvers.retention import retention_cap

_MISSING_CAP = {"missing_cap": "the retained set is not capped at ⌈√n⌉ variables"}
_BY_CORRELATION = {"retention_by_correlation": "retention goes by correlation, not by slope"}


def retained_set(
    X: Design, y: FloatArray, threshold: RealLike, capped: bool, standardize: bool = False
) -> IndexArray:
    """R̂ for a threshold; with ``capped``, as if that threshold came from permutations."""
    reached = retain(X, y, threshold, standardize=standardize).indices
    if not capped:
        return reached
    return MarginalScores(X, y, "slope", None, standardize).largest(retention_cap(len(y)), reached)


def other_retentions(
    X: Design, y: FloatArray, threshold: RealLike, capped: bool
) -> Iterator[tuple[Causes, IndexArray]]:
    """What each misreading of step 1 retains, where that is not R̂."""
    retention, right = retain(X, y, threshold), retained_set(X, y, threshold, capped)
    level, slopes, reached = retention.threshold, retention.scores, retention.indices
    above = reached[np.abs(slopes[reached]) > level * (1 + 1e-12)]
    centered = centred(X)[0]
    covariances = y @ centered / len(y)

    def reaching(scores: FloatArray) -> tuple[FloatArray, IndexArray]:
        return scores, np.flatnonzero(np.abs(scores) >= level * (1 - 1e-12))

    readings = [
        (
            {"strict_threshold": "a slope equal to the threshold is left out (> for ≥)"},
            slopes,
            above,
        ),
        (_BY_CORRELATION, *reaching(marginal_correlations(X, y))),
        (
            {"signed_retention": "retention compares the slope, not its absolute value"},
            slopes,
            reached[slopes[reached] >= 0],
        ),
        (
            {"uncentered_retention": "the marginal slopes are fitted without centring"},
            *reaching(y @ X / column_norms(X) ** 2),
        ),
        (
            {"retention_by_covariance": "retention goes by covariance, not by slope"},
            *reaching(covariances),
        ),
        (
            {"standardized_retention": "retention uses the slopes of standardised columns"},
            *reaching(covariances / column_norms(centered) * math.sqrt(len(y))),
        ),
    ]
    if capped:
        options = [(_MISSING_CAP, reached)]
        options += [
            (cause, _largest(s, among, retention_cap(len(y)))) for cause, s, among in readings
        ]
    else:
        options = [(cause, among) for cause, _, among in readings]
        cause = {"unwanted_cap": "the ⌈√n⌉ cap is applied, although the threshold was given"}
        options.append((cause, retained_set(X, y, threshold, True)))
    for cause, indices in options:
        if not np.array_equal(indices, right):
            yield cause, indices


def describe_retained(X: Design, y: FloatArray, found: IndexArray, right: IndexArray) -> Causes:
    """Why ``found`` may have been retained in place of ``right``, with no threshold to go by."""
    everything = np.arange(X.shape[1])
    if np.array_equal(found, _largest(marginal_slopes(X, y), everything, found.size)):
        if found.size > right.size == retention_cap(len(y)):
            return _MISSING_CAP
    elif np.array_equal(found, _largest(marginal_correlations(X, y), everything, found.size)):
        return _BY_CORRELATION
    return {}


def _largest(scores: FloatArray, among: IndexArray, count: int) -> IndexArray:
    return np.sort(among[np.argsort(-np.abs(scores[among]), kind="stable")[:count]])
