"""Naming the problem that a wrong answer does solve. A certificate confirms every diagnosis."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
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
from rartheory.conformance.diagnosis.penalties import Causes, Neighbor, penalty_neighbors
from rartheory.conformance.diagnosis.retention import (
    describe_retained,
    other_retentions,
    retained_set,
)
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
from rartheory.conformance.optimality.redemption import Step2
from rartheory.document import variable_list
from rartheory.errors import CertificationError, InputError
from rartheory.rationals import RealLike
from rartheory.solvers.weights import rar_weights

# A solver with a hidden convention may also converge loosely. Its neighbour is then confirmed at a
# wider tolerance, provided that it explains the answer many times better than the stated problem.
_WIDEST_TOLERANCE = 1e-2
# How many times better. Neither size is derived.
_IMPROVEMENT = 30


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
    return _confirm(answer, penalty_neighbors(answer.without_dust(tolerance)), tolerance)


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
    right = right_retention(answer, threshold, retained, capped)
    answer = replace(answer, weights=rar_weights(len(answer.coef), right))

    def neighbors() -> Iterator[Neighbor]:
        for causes, indices in _retentions(answer, right, threshold, capped):
            other = replace(answer, weights=rar_weights(len(answer.coef), indices))
            for neighbor in penalty_neighbors(other.without_dust(tolerance)):
                if not causes or not _discards_weights(neighbor):
                    yield replace(neighbor, causes=causes | neighbor.causes)
        yield _apparent_retention(answer, right, tolerance)

    return _confirm(answer, neighbors(), tolerance)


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
    answer = Answer.read(X, y, coef, as_nonnegative(lam_star, "lam_star"), None, intercept)
    right = right_retention(answer, threshold, retained, capped)
    try:
        step2 = Step2.solve(answer, as_nonnegative(lam, "lam"), right)
    except CertificationError:
        return None

    def neighbors() -> Iterator[Neighbor]:
        yield from _other_last_steps(answer, step2)
        with suppress(CertificationError):
            for causes, indices in _retentions(answer, right, threshold, capped):
                other = Step2.solve(answer, step2.optimum.lam, indices)
                yield Neighbor(causes, other.step3(answer, other.added))
        with suppress(CertificationError):
            yield from _other_selections(answer, step2, tolerance)

    return _confirm(step2.step3(answer, step2.added), neighbors(), tolerance)


@np.errstate(all="ignore")
def diagnose_retention(
    X: MatrixLike, y: VectorLike, indices: IndicesLike, threshold: RealLike, *, capped: bool = False
) -> Diagnosis | None:
    """The misreading of step 1 that retains exactly ``indices``, if any."""
    X, y = as_data(X, y)
    found, right = np.unique(np.asarray(indices, dtype=int)), retained_set(X, y, threshold, capped)
    options = list(other_retentions(X, y, threshold, capped))
    if right.size:
        options.append(({"one_based_indices": "indices count from 1, not from 0"}, right + 1))
    for causes, other in options:
        if np.array_equal(found, other):
            return Diagnosis.with_cure(causes, f"This set is what results when {_clauses(causes)}.")
    return None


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


def _confirm(stated: Answer, neighbors: Iterable[Neighbor], tolerance: float) -> Diagnosis | None:
    """The neighbour with the fewest causes, among those that explain the answer about the best."""
    own = stated.without_dust(tolerance).certify(tolerance)
    # Zero solves every problem with a large enough penalty, so it points to none of them.
    if own.optimal or not stated.coef.any():
        return None
    widest = max(tolerance, min(_WIDEST_TOLERANCE, own.violation / _IMPROVEMENT))
    confirmed = []
    for neighbor in neighbors:
        # A neighbour whose weights or coefficients overflow is refused, and so not confirmed.
        with suppress(InputError):
            if neighbor.causes:
                certificate = neighbor.answer.without_dust(tolerance).certify(widest)
                if certificate.optimal:
                    confirmed.append((neighbor.causes, certificate))
    if not confirmed:
        return None
    good_enough = max(tolerance, 10 * min(certificate.violation for _, certificate in confirmed))
    causes, certificate = min(
        (pair for pair in confirmed if pair[1].violation <= good_enough),
        key=lambda pair: (_complexity(pair[0]), max(pair[1].violation, tolerance)),
    )
    loosely = certificate.violation > tolerance
    text = (
        f"The answer {'loosely solves' if loosely else 'is the optimum of'} a problem in which "
        f"{_clauses(causes)} (relative KKT violation {certificate.violation:.2g})."
    )
    return Diagnosis.with_cure(causes, text, certificate)


def _complexity(causes: Causes) -> float:
    # Causes that are fitted to the answer explain more things, and so rank below named ones.
    fitted = {"lam_factor", "floored_weights", "other_retained_set", "other_selection"}
    return len(causes) + 0.5 * len(fitted & causes.keys())


def _clauses(causes: Causes) -> str:
    *first, last = causes.values()
    return f"{'; '.join(first)}; and {last}" if first else last


def _discards_weights(neighbor: Neighbor) -> bool:
    return "ignored_weights" in neighbor.causes


def _retentions(
    answer: Answer, right: IndexArray, threshold: RealLike | None, capped: bool
) -> Iterator[tuple[Causes, IndexArray]]:
    yield {}, right
    if threshold is not None:
        yield from other_retentions(answer.X, answer.y, threshold, capped)


def _apparent_retention(answer: Answer, right: IndexArray, tolerance: float) -> Neighbor:
    """Unpenalised variables show as non-zeros that are uncorrelated with the residual."""
    answer = answer.without_dust(tolerance)
    correlations = np.abs(answer.residual() @ answer.X) / len(answer.y)
    found = np.flatnonzero((answer.coef != 0) & (correlations < answer.lam / 2))
    causes = describe_retained(answer.X, answer.y, found, right) or {
        "other_retained_set": f"the unpenalised variables are {variable_list(found, None)}"
    }
    return Neighbor(causes, replace(answer, weights=rar_weights(len(answer.coef), found)))


def _other_last_steps(answer: Answer, step2: Step2) -> Iterator[Neighbor]:
    retained, added, out = step2.optimum.weights == 0, step2.added, math.inf
    lam = step2.optimum.lam
    causes = {"step3_skipped": "step 3 is skipped, so that the result is RAR's"}
    yield Neighbor(causes, replace(answer, lam=lam, weights=step2.optimum.weights))
    causes = {"step3_uses_lam": "step 3 uses λ in place of λ*"}
    yield Neighbor(causes, replace(step2.step3(answer, added), lam=lam))
    for name, clause, on_retained, on_added, on_rest in (
        ("step3_penalizes_added", "step 3 penalises Q in place of R̂", 0, 1, out),
        ("step3_penalizes_all", "step 3 penalises Q as well as R̂", 1, 1, out),
        ("step3_unpenalized", "step 3 is least squares, with no penalty", 0, 0, out),
        ("step3_readmits", "step 3 readmits the dropped variables, with a penalty", 1, 0, 1),
        ("step3_readmits", "step 3 readmits the dropped variables, unpenalised", 1, 0, 0),
        ("step3_drops_added", "step 3 leaves out Q, which step 2 selected", 1, out, out),
        ("step3_drops_retained", "step 3 leaves out R̂", out, 0, out),
    ):
        weights = np.select([retained, added], [on_retained, on_added], on_rest).astype(float)
        yield Neighbor({name: clause}, replace(answer, weights=weights))


def _other_selections(answer: Answer, step2: Step2, tolerance: float) -> Iterator[Neighbor]:
    """Neighbours in which step 2 may select another Q."""
    problem = step2.optimum
    penalized = problem.weights > 0
    swapped = Step2.solve(answer, answer.lam, step2.retained)
    causes = {"lams_swapped": "λ and λ* are swapped"}
    yield Neighbor(causes, replace(swapped.step3(answer, swapped.added), lam=problem.lam))
    causes = {"step2_uses_lam_star": "step 2 uses λ* in place of λ"}
    yield Neighbor(causes, swapped.step3(answer, swapped.added))
    plain = replace(problem, weights=np.ones_like(problem.weights)).solve()
    causes = {"step2_penalizes_retained": "step 2 is a plain lasso, which penalises R̂ too"}
    yield Neighbor(causes, step2.step3(answer, (plain.coef != 0) & penalized))

    # Q goes unpenalised in step 3, so the answer shows it. A change to the penalty must lead to
    # that Q in step 2, unless Q is the right one anyway.
    used = (step2.step3(answer, step2.added).without_dust(tolerance).coef != 0) & penalized
    last = step2.step3(answer, used).without_dust(tolerance)
    for neighbor in penalty_neighbors(last):
        if not neighbor.causes or neighbor.answer.X is not answer.X:
            continue
        with suppress(InputError):
            if not neighbor.answer.certify(max(tolerance, _WIDEST_TOLERANCE)).optimal:
                continue
            if (used != step2.added).any():
                weights = neighbor.reweigh(problem.weights)
                fit = replace(neighbor.answer, lam=problem.lam, weights=weights).solve()
                if (((fit.coef != 0) & penalized) != used).any():
                    continue
            yield neighbor
    listed = variable_list(np.flatnonzero(used), None)
    yield Neighbor({"other_selection": f"step 2 selects Q = {listed}"}, last)
