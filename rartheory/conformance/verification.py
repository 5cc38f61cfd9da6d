"""Verifying another program's weighted lasso, RAR or RAR+ on one data set."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
)
from rartheory.certificates import Certificate, certify, reasons
from rartheory.certificates.checker import certify_statement
from rartheory.certificates.claim import Fit, read_statement, refuse_settings
from rartheory.certificates.statement import Statement
from rartheory.conformance.diagnosis.search import (
    Diagnosis,
)
from rartheory.conformance.optimality.answer import Answer
from rartheory.conformance.optimality.lasso import (
    DEFAULT_TOLERANCE,
    Grade,
    Judgement,
)
from rartheory.conformance.optimality.redemption import Step2
from rartheory.conformance.stated_method import StatedMethod
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.labels import by_columns, column_names, require_same_order
from rartheory.memory import within_memory
from rartheory.rationals import RealLike
from rartheory.solvers.methods import LASSO, RAR, RAR_PLUS, Method, find_method
from rartheory.solvers.retention import retention_cap
from rartheory.solvers.rules.base import RetentionRule, RetentionTask
from rartheory.solvers.rules.registry import rule_of_keywords
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.paths import ExactPaths
from rartheory.solvers.variables import VariablesLike, as_variables
from rartheory.solvers.weights import standard_scales


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Displayed):
    """The result of `verify`.

    Attributes
    ----------
    verdict, reason : str
        "pass"; "loose", which is near an optimum but short of the tolerance; "wrong"; or
        "undecided". And why.
    unique, unique_reason
        Whether the problem has one solution; for RAR+, whether both steps have.
    objective_gap : float or None
        The excess over the reference's objective, relative to it.
    reference : ndarray or None
        A certified optimum's coefficients, if one could be found.
    extra, missing, flipped
        Variables that only the answer has, that only the reference has, and that they give opposite
        signs.
    diagnosis : Diagnosis or None
        The neighbouring problem that the answer solves, if one was confirmed.
    certificate : Certificate
        The checker's view of the answer; for RAR+, of step 3.
    method, retained, names
        The problem that was stated.
    refit : bool
        Whether the answer is least squares on the variables that this problem selects.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.verify(X, y, [2, 0], 1).passed
    True
    """

    method: Literal["lasso", "rar", "rar_plus", "rar_mcp", "rar_plus_mcp"]
    verdict: Grade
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
    refit: bool = False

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
            "refit": self.refit,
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


@within_memory()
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
    retention: str | None = None,
    retained: VariablesLike | None = None,
    lam_star: RealLike | None = None,
    intercept: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    exact: bool = False,
    names: tuple[str, ...] | None = None,
    standardize: bool = False,
    keep: VariablesLike | None = None,
) -> Verification:
    """Say whether coefficients solve the stated problem and, if not, which problem they do solve.

    Parameters
    ----------
    X, y, lam, weights, intercept
        As for `certify`. For RAR+, ``lam`` is step 2's.
    coef : array_like or a fit
        The answer. A fit brings its own method and settings, which are applied to these data. One
        with MC+ is "undecided" if its last step is stationary, and otherwise "wrong". A refit
        passes if its penalised fit does, and it is least squares on that fit's variables.
    method : str, default "lasso"
        "lasso", with or without weights, "rar" or "rar_plus". A number of permutations, as in
        "RAR_30", says that the threshold is capped.
    threshold : float, optional
        The retention threshold.
    capped : bool, default False
        Whether it came from permutations, so that at most ⌈√n⌉ variables are retained.
    retention : {"tuned", "forward"}, optional
        The rule that gives R̂ on these data, in place of a threshold. "RAR+_tuned" names it too.
    retained : array_like, optional
        R̂ itself, by name or 0-based index, in place of a threshold.
    lam_star : float, optional
        λ* of RAR+'s step 3.
    tolerance : float, default 1e-6
        The relative error that still passes.
    exact : bool, default False
        Also require an exact certificate of the answer's sign pattern.
    names : sequence of str, optional
        The variables' names, for the report.
    standardize : bool, default False
        Whether the problem, with its threshold, is on columns of variance 1 (divisor n). The
        coefficients are on the scale of X.
    keep : list of str or int, optional
        Variables that no step penalises, and for which the slopes are adjusted.

    Returns
    -------
    Verification
        The verdict, with a diagnosis where one is confirmed.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> theirs = rt.weighted_lasso(X, y, 0.2, engine="homotopy").coef
    >>> result = rt.verify(X, y, theirs, lam=0.4)
    >>> result.verdict, result.diagnosis.causes
    ('wrong', ('lam_over_2',))
    """
    if isinstance(coef, Fit):
        refuse_settings(
            lam=lam,
            weights=weights,
            threshold=threshold,
            retention=retention,
            retained=retained,
            lam_star=lam_star,
            intercept=intercept,
            method=None if method == "lasso" else method,
            capped=capped or None,
            standardize=standardize or None,
            keep=keep,
        )
        X, y, own = read_statement(X, y, coef, names)
        return _of_statement(X, y, own, tolerance, exact, names)
    if lam is None:
        raise InputError("lam is missing; give λ, or a fit in place of the coefficients")
    stated = _verifiable(method)
    capped = capped or (stated.permutations is not None and threshold is not None)
    kind = stated.base
    _require_settings(kind, weights, threshold, capped, retained, lam_star)
    rule = _own_rule(stated, retention, threshold, retained)
    values, weights = by_columns(coef, X, "coef", names), by_columns(weights, X, "weights", names)
    require_same_order(names or (), column_names(X), "X")
    names = names or column_names(X)
    answer = replace(Answer.read(X, y, values, lam, weights, intercept), names=names)
    if names is not None and len(names) != len(answer.coef):
        raise InputError(f"names has {len(names)} entries, but X has {len(answer.coef)} columns")
    p = len(answer.coef)
    kept = as_variables([] if keep is None else keep, "keep", p, names)
    sample = Sample(answer.X, answer.y, intercept is not None, bool(standardize), kept=kept)
    task = RetentionTask(sample, ExactPaths(), kind.redeems)
    chosen = None
    if retained is not None:
        chosen = np.setdiff1d(as_variables(retained, "retained", p, names), kept)
    elif rule is not None:
        chosen = rule.choose(task).indices
    elif kept.size and threshold is not None:
        chosen = rule_of_keywords(threshold=threshold).choose(task).indices
        chosen = task.scores.largest(retention_cap(answer.y.size) if capped else p, chosen)
    if kept.size:
        answer, weights = replace(answer, weights=sample.keeping(answer.weights)), None
    settings = threshold, capped, chosen, lam_star, tolerance
    problem = StatedMethod(kind, answer.weights, *settings, kept if kept.size else None)
    if standardize:
        answer, weights = replace(answer, scales=standard_scales(answer.X)), None
    judgement, chosen, step2, fit = problem.judge(answer)
    reference, proof = (None, None) if fit is None else (fit.coef, fit.certificate)

    diagnosis = None
    if judgement.verdict in ("loose", "wrong"):
        diagnosis = problem.diagnose(answer, chosen)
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
        retained=chosen,
        names=names,
    )


def _of_statement(
    X: MatrixLike,
    y: VectorLike,
    own: Statement,
    tolerance: float,
    exact: bool,
    names: tuple[str, ...] | None,
) -> Verification:
    if own.penalized is not None:
        first = _of_statement(X, y, own.penalized, tolerance, exact, names)
        return _of_refit(
            first, _of_statement(X, y, replace(own, penalized=None), tolerance, exact, names)
        )
    if own.concavity is not None:
        return _of_stationary_point(own, certify_statement(X, y, own, exact, tolerance))
    found = verify(X, y, **_settings_of(own), tolerance=tolerance, exact=exact, names=names)
    if not own.stray_intercept:
        return found
    refuted = certify_statement(X, y, own, exact, tolerance)
    return replace(
        found,
        verdict="wrong",
        reason=refuted.reason,
        objective_gap=None,
        diagnosis=None,
        certificate=refuted,
    )


def _of_refit(first: Verification, refit: Verification) -> Verification:
    """From those of the penalised fit, and of least squares on its variables."""
    # A refit that solves some other lasso is not explained by that.
    refit = replace(refit, method=first.method, retained=first.retained, diagnosis=None)
    if first.verdict in ("wrong", "loose") and refit.verdict != "wrong":
        return replace(first, reason=reasons.before_refit(first.reason), refit=True)
    if refit.verdict in ("wrong", "loose"):
        return replace(refit, reason=reasons.of_refit(refit.reason), refit=True)
    unique = refit if first.unique else first
    return replace(
        refit if first.passed else first,
        reason=reasons.with_refit(first.reason, refit.reason),
        unique=unique.unique,
        unique_reason=unique.unique_reason,
        refit=True,
    )


def _settings_of(own: Statement) -> dict[str, Any]:
    settings: dict[str, Any] = {"coef": own.coef, "intercept": own.intercept}
    if own.retained is None:
        return settings | {"lam": own.lam, "weights": own.weights}
    settings |= {"retained": own.retained, "standardize": own.standardized, "keep": own.kept}
    if own.step2_lam is None:
        return settings | {"lam": own.lam, "method": RAR.name}
    return settings | {"lam": own.step2_lam, "lam_star": own.lam, "method": RAR_PLUS.name}


def _of_stationary_point(own: Statement, certificate: Certificate) -> Verification:
    nothing = np.empty(0, dtype=np.intp)
    return Verification(
        "rar_mcp" if own.step2_lam is None else "rar_plus_mcp",
        "undecided" if certificate.stationary else "wrong",
        certificate.reason,
        certificate.unique,
        certificate.unique_reason,
        objective_gap=None,
        reference=None,
        extra=nothing,
        missing=nothing,
        flipped=nothing,
        diagnosis=None,
        certificate=certificate,
        retained=own.retained,
        names=own.names,
    )


def _verifiable(name: str) -> Method:
    method = find_method(name)
    if method is None or method.base not in (LASSO, RAR, RAR_PLUS):
        raise InputError(f"method is {name!r}; expected 'lasso', 'rar' or 'rar_plus'")
    return method


def _own_rule(
    method: Method,
    retention: str | None,
    threshold: RealLike | None,
    retained: VariablesLike | None,
) -> RetentionRule | None:
    """A rule that needs neither a threshold nor the other program's random numbers, if named."""
    if retention is None and (method.rule is None or method.rule.draws):
        return None
    if not method.retains:
        raise InputError("retention belongs to RAR or RAR+, not to the lasso")
    rule = rule_of_keywords(retention or method.subscript, threshold, retained)
    if method.rule not in (None, rule):
        raise InputError(f"{method.name} names its own rule, so retention cannot be {retention!r}")
    return rule


def _require_settings(
    method: Method,
    weights: VectorLike | None,
    threshold: RealLike | None,
    capped: bool,
    retained: VariablesLike | None,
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
    verdicts: dict[bool | None, Grade] = {True: "pass", False: "loose", None: "undecided"}
    verdict = verdicts[certificate.optimal]
    return replace(judgement, verdict=verdict, reason=certificate.reason, certificate=certificate)


def _uniqueness(certificates: list[Certificate], step2: Step2 | None) -> tuple[bool | None, str]:
    """It belongs to the problem, so any certificate that decides it will do."""
    last = next((c for c in certificates if c.unique is not None), certificates[-1])
    if step2 is None or last.unique is False or step2.fit.certificate.unique:
        return last.unique, last.unique_reason
    # Step 2's solutions may or may not differ in Q.
    return None, f"step 2 is not shown to have one solution: {step2.fit.certificate.unique_reason}"
