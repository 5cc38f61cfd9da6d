"""Naming the problem that one wrong answer does solve. A certificate confirms every diagnosis."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rartheory.arrays import (
    IndexArray,
    IndicesLike,
    MatrixLike,
    VectorLike,
    as_data,
    as_indices,
    as_nonnegative,
)
from rartheory.certificates import Certificate
from rartheory.conformance.diagnosis.cures import cure_for
from rartheory.conformance.diagnosis.readings import OtherSteps, Reading
from rartheory.conformance.diagnosis.replies import AS_GOOD, FitReply, Match, Reply, SetReply
from rartheory.conformance.diagnosis.retention import Screen, retained_set
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
from rartheory.document import variable_list
from rartheory.errors import CertificationError, InputError
from rartheory.rationals import RealLike


@dataclass(frozen=True)
class Diagnosis:
    """A neighbouring problem that an answer solves.

    Attributes
    ----------
    causes : tuple of str
        Stable names of the differences.
    text : str
        The same in words, with how to fix the call.
    certificate : Certificate or None
        It confirms the diagnosis. A retained set has none, because it is compared directly.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> theirs = rt.weighted_lasso(X, y, 0.2 / 500, engine="homotopy").coef
    >>> rt.verify(X, y, theirs, lam=0.2).diagnosis.causes
    ('lam_over_n',)
    """

    causes: tuple[str, ...]
    text: str
    certificate: Certificate | None = field(default=None, repr=False)

    @classmethod
    def with_cure(
        cls, causes: Iterable[str], finding: str, certificate: Certificate | None = None
    ) -> Diagnosis:
        causes = tuple(causes)
        return cls(causes, f"{finding} {cure_for(causes)}", certificate)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        certificate = self.certificate and self.certificate.to_dict()
        return {"causes": list(self.causes), "text": self.text, "certificate": certificate}


@np.errstate(all="ignore")
def diagnose_lasso(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike,
    weights: VectorLike | None = None,
    *,
    intercept: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Diagnosis | None:
    """The simplest neighbour of a weighted lasso that ``coef`` solves, if any."""
    answer = Answer.read(X, y, coef, lam, weights, intercept)
    return diagnose(FitReply(answer, tolerance), tolerance)


@np.errstate(all="ignore")
def diagnose_rar(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike,
    threshold: RealLike | None = None,
    *,
    retained: IndicesLike | None = None,
    capped: bool = False,
    intercept: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Diagnosis | None:
    """The same for RAR, where step 1 may be at fault too. ``retained`` is the right R̂."""
    answer = Answer.read(X, y, coef, lam, None, intercept)
    screen = _screen(answer, threshold, retained, capped)
    return diagnose(FitReply(answer, tolerance, screen), tolerance)


@np.errstate(all="ignore")
def diagnose_rar_plus(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike,
    lam: RealLike,
    lam_star: RealLike,
    threshold: RealLike | None = None,
    *,
    retained: IndicesLike | None = None,
    capped: bool = False,
    intercept: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Diagnosis | None:
    """The same for RAR+. The neighbour's step 2 is solved afresh, and its step 3 certified."""
    answer = Answer.read(X, y, coef, lam, None, intercept)
    screen = _screen(answer, threshold, retained, capped)
    reply = FitReply(answer, tolerance, screen, as_nonnegative(lam_star, "lam_star"))
    return diagnose(reply, tolerance)


@np.errstate(all="ignore")
def diagnose_retention(
    X: MatrixLike, y: VectorLike, indices: IndicesLike, threshold: RealLike, *, capped: bool = False
) -> Diagnosis | None:
    """The misreading of step 1 that retains exactly ``indices``, if any."""
    X, y = as_data(X, y)
    screen = Screen(X, y, retained_set(X, y, threshold, capped), threshold, capped)
    return diagnose(SetReply(screen, np.unique(np.asarray(indices, dtype=int))), 0)


def right_retention(
    answer: Answer, threshold: RealLike | None, retained: IndicesLike | None, capped: bool
) -> IndexArray:
    if retained is not None:
        return as_indices(retained, "retained", len(answer.coef))
    if threshold is None:
        raise InputError(
            "RAR and RAR+ need the threshold or the retained set that was used, because another "
            "program's permutations cannot be repeated"
        )
    return retained_set(answer.X, answer.y, threshold, capped, answer.scales is not None)


def _screen(
    answer: Answer, threshold: RealLike | None, retained: IndicesLike | None, capped: bool
) -> Screen:
    right = right_retention(answer, threshold, retained, capped)
    return Screen(answer.X, answer.y, right, threshold, capped)


@np.errstate(all="ignore")
def diagnose(reply: Reply, tolerance: float) -> Diagnosis | None:
    """The reading with the fewest causes that fits this answer, and any rival that is as simple."""
    apparent = []
    if isinstance(reply, FitReply) and reply.screen is not None:
        apparent = [(apparent_retention if reply.lam_star is None else apparent_selection)(reply)]
    matches = best_matches(reply, tolerance, apparent)
    if not matches:
        return None
    best = matches[0].reading
    rivals = {
        tuple(reading.causes): reading.clauses
        for reading, _ in reversed(matches)
        if reading.complexity == best.complexity and reading.causes.keys() != best.causes.keys()
    }
    if not rivals:
        return describe(matches[0], tolerance)
    text = (
        f"{_finding(matches[0], tolerance)} It fits as well if {', or if '.join(rivals.values())}. "
        "This one answer cannot tell which holds."
    )
    return Diagnosis(tuple(best.causes), text, matches[0].certificate)


def describe(match: Match, tolerance: float) -> Diagnosis:
    text = f"{_finding(match, tolerance)} {match.reading.cure}"
    return Diagnosis(tuple(match.reading.causes), text, match.certificate)


def best_matches(reply: Reply, tolerance: float, others: Iterable[Reading] = ()) -> list[Match]:
    """The readings that explain the answer about the best, the simplest first."""
    matches = []
    with suppress(CertificationError, InputError):
        if isinstance(reply, SetReply) or not reply.own_certificate.optimal:
            found = map(reply.match, [*reply.readings(), *others])
            matches = [match for match in found if match and _has_room(reply, match.reading)]
    good_enough = max(tolerance, AS_GOOD * min((match.violation for match in matches), default=0))
    return sorted(
        (match for match in matches if match.violation <= good_enough),
        key=lambda match: (match.reading.complexity, max(match.violation, tolerance)),
    )


def _has_room(reply: Reply, reading: Reading) -> bool:
    """Whether the answer could have refuted it: each cause needs a coefficient and a row."""
    if isinstance(reply, SetReply):
        return True
    return min(reply.witnesses(reading), len(reply.answer.y)) >= len(reading.causes)


def _finding(match: Match, tolerance: float) -> str:
    if match.certificate is None:
        return f"This set is what results when {match.reading.clauses}."
    return (
        f"The answer {'loosely solves' if match.violation > tolerance else 'is the optimum of'} a "
        f"problem in which {match.reading.clauses} (relative KKT violation {match.violation:.2g})."
    )


def apparent_retention(reply: FitReply) -> Reading:
    """The R̂ that the answer shows: variables that RAR does not shrink, or that RAR+ does."""
    assert reply.screen is not None
    answer = replace(reply.answer, coef=reply.answer.coef * reply.used)
    scales = answer.weighted(np.ones(len(answer.coef))).weights
    correlations = np.abs(answer.residual() @ answer.X) / len(answer.y) / scales
    if reply.lam_star is None:
        shown = correlations < answer.lam / 2
    else:
        shown = correlations > reply.lam_star / 2
    return Reading(reply.screen.describe(np.flatnonzero(reply.used & shown)))


def apparent_selection(reply: FitReply) -> Reading:
    """The Q that the answer shows, since step 3 does not penalise it."""
    assert reply.screen is not None
    added = np.setdiff1d(np.flatnonzero(reply.used), reply.screen.retained)
    clause = f"step 2 selects Q = {variable_list(added, None)}"
    return Reading(steps=OtherSteps("other_selection", clause, added=tuple(added.tolist())))
