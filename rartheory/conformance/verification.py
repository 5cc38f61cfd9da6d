"""Verifying another program's weighted lasso, RAR or RAR+ on one data set."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    IndicesLike,
    MatrixLike,
    VectorLike,
    as_nonnegative,
)
from rartheory.certificates import Certificate, certify
from rartheory.certificates.claim import Fit, is_fit, refuse_settings
from rartheory.conformance.diagnosis.search import (
    Diagnosis,
    diagnose_lasso,
    diagnose_rar,
    diagnose_rar_plus,
    right_retention,
)
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import (
    DEFAULT_TOLERANCE,
    Judgement,
    Verdict,
    judge_answer,
)
from rartheory.conformance.optimality.redemption import Step2, judge_redemption
from rartheory.display import Displayed
from rartheory.errors import CertificationError, InputError
from rartheory.formats import header
from rartheory.labels import by_columns, column_names, named, require_same_order
from rartheory.rationals import RealLike
from rartheory.solvers.estimators import RarFit, RarPlusFit
from rartheory.solvers.methods import LASSO, RAR, RAR_PLUS, Method, find_method
from rartheory.solvers.weights import rar_weights


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Displayed):
    """How an answer stands to the stated problem.

    Attributes:
        verdict: "pass"; "loose" (near an optimum, but short of the tolerance); "wrong"; or
            "undecided".
        unique: Whether the problem has one solution; for RAR+, whether both steps have.
        objective_gap: The excess over the reference's objective, relative to it.
        reference: A certified optimum's coefficients; None if none could be found.
        extra, missing, flipped: Variables that only the answer has, that only the reference has,
            and that they give opposite signs.
        diagnosis: The neighbouring problem that the answer solves, if one was confirmed.
        certificate: The checker's view of the answer; for RAR+, of step 3.
    """

    method: Literal["lasso", "rar", "rar_plus"]
    verdict: Verdict
    reason: str
    unique: bool | None
    unique_reason: str
    objective_gap: float | None
    reference: FloatArray | None
    extra: IndexArray
    missing: IndexArray
    flipped: IndexArray
    diagnosis: Diagnosis | None
    certificate: Certificate
    retained: IndexArray | None
    names: tuple[str, ...] | None

    def __repr__(self) -> str:
        causes = f", causes={self.diagnosis.causes}" if self.diagnosis else ""
        return f"Verification({self.verdict!r}{causes})"

    @property
    def optimal(self) -> bool | None:
        return None if self.verdict == "undecided" else self.passed

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @property
    def worst_variable(self) -> int | None:
        return self.certificate.worst_variable

    def to_dict(self) -> dict[str, Any]:
        worst = self.worst_variable
        return {
            **header("verification"),
            "method": self.method,
            "verdict": self.verdict,
            "optimal": self.optimal,
            "reason": self.reason,
            "unique": self.unique,
            "unique_reason": self.unique_reason,
            "violation": self.certificate.violation,
            "worst_variable": worst,
            "worst_variable_name": self.names[worst] if self.names and worst is not None else None,
            "objective_gap": self.objective_gap,
            "extra": self.extra.tolist(),
            "missing": self.missing.tolist(),
            "flipped": self.flipped.tolist(),
            "retained": None if self.retained is None else self.retained.tolist(),
            "diagnosis": self.diagnosis and self.diagnosis.to_dict(),
            "certificate": self.certificate.to_dict(),
            "reference": None if self.reference is None else self.reference.tolist(),
        }


def verify(
    X: MatrixLike,
    y: VectorLike,
    coef: VectorLike | Fit,
    lam: RealLike | None = None,
    weights: VectorLike | None = None,
    *,
    method: str = "lasso",
    threshold: RealLike | None = None,
    capped: bool = False,
    retained: IndicesLike | None = None,
    lam_star: RealLike | None = None,
    intercept: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    exact: bool = False,
    names: tuple[str, ...] | None = None,
) -> Verification:
    """Say whether ``coef`` solves the stated problem and, if not, which problem it does solve.

    Args:
        X, y, coef, lam, weights: As for `certify`. For RAR+, ``lam`` is step 2's. A fit in place
            of ``coef`` brings its own method and settings.
        method: "lasso" (with or without weights), "rar" or "rar_plus", in any spelling. A number of
            permutations, as in "RAR_30", says that the threshold is ``capped``.
        threshold: The retention threshold; with ``capped``, one that came from permutations, so
            that at most ⌈√n⌉ variables are retained.
        retained: R̂ itself, in place of a threshold.
        lam_star: λ* of RAR+'s step 3.
        intercept: The answer's intercept; None if the problem has none.
        tolerance: The relative error that still passes.
        exact: Also require an exact certificate of the answer's sign pattern.
    """
    if is_fit(coef):
        refuse_settings(
            lam=lam,
            weights=weights,
            threshold=threshold,
            retained=retained,
            lam_star=lam_star,
            intercept=intercept,
            method=None if method == "lasso" else method,
            capped=capped or None,
        )
        return verify(X, y, **_settings_of(coef, X), tolerance=tolerance, exact=exact, names=names)
    if lam is None:
        raise InputError("lam is missing; give λ, or a fit in place of the coefficients")
    stated = _verifiable(method)
    capped = capped or (stated.permutations is not None and threshold is not None)
    kind = stated.base
    _require_settings(kind, weights, threshold, capped, retained, lam_star)
    values, weights = by_columns(coef, X, "coef", names), by_columns(weights, X, "weights", names)
    require_same_order(names or (), column_names(X), "X")
    names = names or column_names(X)
    answer = replace(Answer.read(X, y, values, lam, weights, intercept), names=names)
    if names is not None and len(names) != len(answer.coef):
        raise InputError(f"names has {len(names)} entries, but X has {len(answer.coef)} columns")
    settings: dict[str, Any] = {"intercept": intercept, "tolerance": tolerance}
    step2 = kept = None
    if kind.retains:
        kept = right_retention(answer, threshold, retained, capped)
        answer = replace(answer, weights=rar_weights(len(answer.coef), kept))
        settings |= {"threshold": threshold, "retained": kept, "capped": capped}
        if lam_star is not None:
            step2 = Step2.solve(answer, answer.lam, kept)
            answer = step2.step3(
                replace(answer, lam=as_nonnegative(lam_star, "lam_star")), step2.added
            )

    fit = None
    with suppress(CertificationError):
        fit = answer.solve()
    reference, proof = (None, None) if fit is None else (fit.coef, fit.certificate)
    if step2 is None:
        judgement = judge_answer(answer, tolerance, proof)
    else:
        judgement = judge_redemption(answer, step2, tolerance, proof)

    diagnosis = None
    if judgement.verdict in ("loose", "wrong"):
        data = answer.X, answer.y, answer.coef, lam
        if kind is LASSO:
            diagnosis = diagnose_lasso(*data, weights, **settings)
        elif lam_star is None:
            diagnosis = diagnose_rar(*data, **settings)
        else:
            diagnosis = diagnose_rar_plus(*data, lam_star, **settings)
        if diagnosis and judgement.verdict == "loose":
            if diagnosis.causes == ("other_selection",):
                diagnosis = None  # That is what a loose step 2 looks like.
            else:
                judgement = replace(judgement, verdict="wrong", reason=judgement.certificate.reason)
    if exact:
        judgement = _made_exact(judgement, X, y, lam if lam_star is None else lam_star, weights)

    found = [judgement.certificate, *([] if proof is None else [proof])]
    unique, unique_reason = _uniqueness(found, step2)
    ours = np.sign(judgement.coef)
    theirs = ours if reference is None else np.sign(reference)
    return Verification(
        cast(Any, kind.function),
        judgement.verdict,
        judgement.reason,
        unique,
        unique_reason,
        judgement.objective_gap,
        reference,
        extra=np.flatnonzero((ours != 0) & (theirs == 0)),
        missing=np.flatnonzero((ours == 0) & (theirs != 0)),
        flipped=np.flatnonzero(ours * theirs < 0),
        diagnosis=diagnosis,
        certificate=judgement.certificate,
        retained=kept,
        names=names,
    )


def _settings_of(fit: Fit, X: MatrixLike) -> dict[str, Any]:
    last = fit.certificate.claim
    settings: dict[str, Any] = {
        "coef": named(fit.coef, fit.names),
        "intercept": None if last.intercept is None else fit.intercept,
    }
    if isinstance(fit, RarFit):
        is_retained = np.isin(np.arange(fit.coef.size), fit.retained)
        settings["retained"] = np.flatnonzero(by_columns(named(is_retained, fit.names), X, "coef"))
    if isinstance(fit, RarPlusFit):
        lams = {"lam": fit.step2.certificate.claim.lam, "lam_star": last.lam}
        return settings | lams | {"method": RAR_PLUS.name}
    if isinstance(fit, RarFit):
        return settings | {"lam": last.lam, "method": RAR.name}
    return settings | {"lam": last.lam, "weights": named(last.weights, fit.names)}


def _verifiable(name: str) -> Method:
    method = find_method(name)
    if method is None or method.base not in (LASSO, RAR, RAR_PLUS):
        raise InputError(f"method is {name!r}; expected 'lasso', 'rar' or 'rar_plus'")
    return method


def _require_settings(
    method: Method,
    weights: VectorLike | None,
    threshold: RealLike | None,
    capped: bool,
    retained: IndicesLike | None,
    lam_star: RealLike | None,
) -> None:
    if not method.retains and not (threshold is None and retained is None):
        raise InputError("a threshold or a retained set belongs to RAR or RAR+, not to the lasso")
    if method.retains and weights is not None:
        raise InputError("RAR and RAR+ set their own weights, so weights cannot be given")
    if threshold is not None and retained is not None:
        raise InputError("give the threshold or the retained set, not both")
    if capped and threshold is None:
        raise InputError("the cap applies to a threshold, and none was given")
    if (method is RAR_PLUS) != (lam_star is not None):
        raise InputError("λ* (lam_star) is needed for RAR+, and belongs to no other method")


def _made_exact(
    judgement: Judgement, X: MatrixLike, y: VectorLike, lam: RealLike, weights: VectorLike | None
) -> Judgement:
    """The same answer against the values as given, which may be fractions."""
    answer, tolerance = judgement.answer, judgement.certificate.tolerance
    problem = X, y, answer.coef, lam, answer.weights if weights is None else weights
    certificate = certify(*problem, exact=True, intercept=answer.intercept, tolerance=tolerance)
    if judgement.verdict != "pass":
        return replace(judgement, certificate=certificate)
    verdicts: dict[bool | None, Verdict] = {True: "pass", False: "loose", None: "undecided"}
    verdict = verdicts[certificate.optimal]
    return replace(judgement, verdict=verdict, reason=certificate.reason, certificate=certificate)


def _uniqueness(certificates: list[Certificate], step2: Step2 | None) -> tuple[bool | None, str]:
    """It belongs to the problem, so any certificate that decides it will do."""
    last = next((c for c in certificates if c.unique is not None), certificates[-1])
    if step2 is None or last.unique is False or step2.fit.certificate.unique:
        return last.unique, last.unique_reason
    # Step 2's solutions may or may not differ in Q.
    return None, f"step 2 is not shown to have one solution: {step2.fit.certificate.unique_reason}"
