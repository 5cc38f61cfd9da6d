"""RAR, RAR+ and the convex methods they are compared with.

Each is `weighted_lasso` with other weights. ``tuning`` chooses a λ of None:

- "paper": as in Section 4.2, cross-validation for the last step, and GIC for step 2 of RAR+.
- "ebic": the extended BIC on least-squares refits, which aims at the true support.
- "cv", "cv-1se": cross-validation that redoes every step in each fold, and its
  one-standard-error rule.

``standardize`` fits and retains as if each column had variance 1, with ``coef`` on the scale of X.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from rartheory.arrays import FloatArray, IndexArray, MatrixLike, VectorLike
from rartheory.certificates.statement import Statement, Threshold
from rartheory.document import Table, Text
from rartheory.memory import within_memory
from rartheory.rationals import RealLike, binary_value
from rartheory.solvers._engines.repair import warn_of_dependence
from rartheory.solvers.cautions import warn_of_data, warn_of_folds, warn_of_result
from rartheory.solvers.fit import LassoFit, LinearFit, fit_dict, solve_problem
from rartheory.solvers.goodness import Goodness
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import ADAPTIVE_LASSO, LASSO, RAR, RAR_PLUS, SIS_LASSO
from rartheory.solvers.procedure import Procedure, Screening, Solver, Start
from rartheory.solvers.refit import refitted
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS, Retention
from rartheory.solvers.rules.registry import rule_of_keywords
from rartheory.solvers.sample import Sample
from rartheory.solvers.solving import Engine, require_engine
from rartheory.solvers.splits import FoldsLike
from rartheory.solvers.tuning.paths import ExactPaths
from rartheory.solvers.tuning.rules import Tuning, TuningRule, as_rule
from rartheory.solvers.variables import VariablesLike

_Fit = TypeVar("_Fit", bound=LinearFit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarFit(LassoFit):
    """The result of `rar`: a `LassoFit` with its retained set.

    Attributes
    ----------
    retained : ndarray
        R̂.
    retention : Retention or None
        How it was chosen. None where the caller supplied it.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.rar(X, y, lam=0.4, threshold=0.5).retained
    array([0, 3])
    """

    retained: IndexArray
    retention: Retention | None

    def retention_rows(self) -> list[Sequence[str | Text]]:
        """The rows of this fit's report that describe step 1."""
        tables = (block for block in self.document().blocks if isinstance(block, Table))
        return [
            row for table in tables for row in table.rows if row[0] in ("Retention", "Retained")
        ]

    def _penalized_statement(self) -> Statement:
        threshold = Threshold.of(self.retention)
        return replace(super()._penalized_statement(), retained=self.retained, threshold=threshold)

    def to_dict(self) -> dict[str, Any]:
        retention = self.retention and self.retention.to_dict()
        return super().to_dict() | {"retained": self.retained.tolist(), "retention": retention}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarPlusFit(RarFit):
    """The result of `rar_plus`: a `RarFit` with both of its fits.

    ``lam`` and ``tuning`` are step 2's; the other fields are step 3's.

    Attributes
    ----------
    step2, step3 : LassoFit
        Where step 2 has many solutions, the result depends on the one that was found: see
        ``step2.certificate.unique``.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> fit = rt.rar_plus(X, y, lam=0.4, lam_star=0.6, threshold=0.5)
    >>> fit.step2.support, fit.step3.support
    (array([0, 1, 3]), array([0, 1]))
    """

    step2: RarFit
    step3: LassoFit

    @property
    def lam_star(self) -> float:
        return self.step3.lam

    @property
    def added(self) -> IndexArray:
        """Q: the penalised variables that step 2 selected."""
        return np.intersect1d(self.step2.support, np.flatnonzero(self.step2.weights))

    def _penalized_statement(self) -> Statement:
        return replace(super()._penalized_statement(), step2_lam=self.step2.certificate.claim.lam)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "lam_star": self.lam_star,
            "lam_star_tuning": self.step3.tuning and self.step3.tuning.to_dict(),
            "added": self.added.tolist(),
            "step2": fit_dict(self.step2),
        }


class CertifiedSolver(ExactPaths):
    """The `Solver` of the ℓ1 penalty."""

    def __init__(self, engine: Engine) -> None:
        require_engine(engine)
        self._engine = engine

    def fit(
        self, sample: Sample, weights: FloatArray, lam: RealLike, tuning: Tuning | None
    ) -> LassoFit:
        assert sample.problem is not None
        problem = replace(sample.problem, lam=binary_value(lam, "lam"), weights=weights)
        # Columns that the caller left unpenalised are fitted as asked, like `weighted_lasso`'s.
        drops_aliased = bool(sample.given_weights.all())
        spare = sample.rivals_of_kept(weights, problem.lam).tolist()
        fit = solve_problem(problem, self._engine, drops_aliased, spare)
        warn_of_dependence(fit.certificate.dependent, fit.names, fit.has_intercept)
        return replace(fit, tuning=tuning, standardized=sample.standardize)


@within_memory()
def estimate(
    solver: Solver[_Fit],
    sample: Sample,
    screening: Screening,
    tuning: TuningRule,
    lam: RealLike | None,
    lam_star: RealLike | None = None,
    *,
    refit: bool = False,
) -> tuple[Start, list[_Fit]]:
    """Run a method for a user, who is warned of what looks amiss. `finished` does the refit."""
    screening = screening.by_index(sample)
    procedure = Procedure(
        solver, screening, screening.method.redeems, as_rule(tuning), screening.seed
    )
    warn_of_data(sample, screening)
    warn_of_folds(sample, screening, procedure.rule, lam, lam_star)
    start, steps = procedure.run(sample, lam, lam_star)
    warn_of_result(sample, procedure, start, steps, refit)
    return start, [_described(step, sample) for step in steps]


def _described(step: Any, sample: Sample) -> Any:
    assert sample.problem is not None
    goodness = Goodness.of(sample.problem, step.coef, step.intercept)
    return replace(step, kept=sample.kept if sample.kept.size else None, goodness=goodness)


@within_memory()
def finished(fit: _Fit, sample: Sample, refit: bool) -> _Fit:
    assert sample.problem is not None
    return refitted(fit, sample.problem) if refit else fit


def lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    weights: VectorLike | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> LassoFit:
    """Fit the lasso, with optional weights.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    lam : float, optional
        The penalty λ. It is tuned if not given.
    weights : array_like, optional
        p weights from 0 to ∞, used as given: 0 leaves a variable unpenalised, and ∞ excludes it.
        All 1 by default.
    intercept, engine, seed, tuning, standardize, folds, keep, refit
        As for `rar_plus`.

    Returns
    -------
    LassoFit
        The coefficients and a certificate.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.lasso(X, y, lam=1).coef
    array([2., 0.])
    """
    sample = Sample.read(X, y, weights, intercept, standardize, keep, folds)
    screening = Screening(LASSO, seed=seed, weights=sample.given_weights)
    _, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam, refit=refit)
    return finished(replace(fit, method=LASSO.name) if weights is None else fit, sample, refit)


def adaptive_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> LassoFit:
    """Fit the lasso whose weights are one over the sizes of the marginal slopes.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    lam : float, optional
        The penalty λ. It is tuned if not given.
    intercept, engine, seed, tuning, standardize, folds, keep, refit
        As for `rar_plus`.

    Returns
    -------
    LassoFit
        The coefficients and a certificate.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.adaptive_lasso(X, y, lam=0.5).certificate.optimal
    True
    """
    sample = Sample.read(X, y, None, intercept, standardize, keep, folds)
    screening = Screening(ADAPTIVE_LASSO, seed=seed)
    _, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam, refit=refit)
    return finished(replace(fit, method=ADAPTIVE_LASSO.name), sample, refit)


def sis_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    size: int | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> LassoFit:
    """Fit the lasso on the variables that are most correlated with y.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    lam : float, optional
        The penalty λ. It is tuned if not given.
    size : int, optional
        How many variables are screened in; ⌊n/log n⌋ by default.
    intercept, engine, seed, tuning, standardize, folds, keep, refit
        As for `rar_plus`.

    Returns
    -------
    LassoFit
        The coefficients and a certificate.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.sis_lasso(X, y, lam=0.3, size=2).support
    array([0, 3])
    """
    sample = Sample.read(X, y, None, intercept, standardize, keep, folds)
    screening = Screening(SIS_LASSO, seed=seed, size=size)
    _, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam, refit=refit)
    return finished(replace(fit, method=SIS_LASSO.name), sample, refit)


def rar(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retention: str | None = None,
    retained: VariablesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    engine: Engine = "cvxpy",
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> RarFit:
    """Fit RAR: a lasso that leaves the retained variables unpenalised (Section 3.1).

    These are steps 1 and 2 of `rar_plus`. A noise that is retained stays in the model.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    lam : float, optional
        The penalty λ. It is tuned if not given.
    threshold, retention, retained, permutations, seed, by, intercept, engine, tuning, standardize
        As for `rar_plus`.
    folds, keep, refit
        As for `rar_plus`.

    Returns
    -------
    RarFit
        The coefficients, the retained set and a certificate.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> rt.rar(X, y, lam=0.4, threshold=0.5).support
    array([0, 1, 3])
    """
    sample = Sample.read(X, y, None, intercept, standardize, keep, folds)
    rule = rule_of_keywords(retention, threshold, retained, permutations)
    screening = Screening(RAR, rule, seed, by)
    start, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam, refit=refit)
    return finished(_as_rar(fit, start), sample, refit)


def rar_plus(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    lam_star: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retention: str | None = None,
    retained: VariablesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    engine: Engine = "cvxpy",
    tuning: TuningRule = "paper",
    standardize: bool = False,
    folds: FoldsLike | None = None,
    keep: VariablesLike | None = None,
    refit: bool = False,
) -> RarPlusFit:
    """Fit RAR+: regularization after retention, and then redemption (Section 3.4).

    Step 1 retains the variables R̂ with large marginal slopes. Step 2 is a lasso that leaves them
    unpenalised. Step 3 refits what step 2 selected, and penalises only R̂, so that false ones can
    drop out. The defaults are the paper's. For most data, give ``intercept=True``,
    ``standardize=True``, ``retention="tuned"`` and a ``tuning``.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    lam, lam_star : float, optional
        The penalties λ of step 2 and λ* of step 3. Each is tuned if not given.
    threshold : float, optional
        Slopes of this size or more are retained. Without one, it is the largest slope over shuffles
        of y, and at most ⌈√n⌉ variables are retained.
    retention : {"tuned", "forward"}, optional
        A rule of ours in place of a threshold. "tuned" tries every threshold that retains up to
        ⌈√n⌉ variables, and keeps the one whose final model has the least extended BIC. "forward"
        retains what forward regression selects. ``tuning`` then chooses the penalties as usual.
    retained : array_like, optional
        R̂ itself, by name or 0-based index, in place of step 1.
    permutations : int, default 30
        The number of shuffles.
    seed : int, default 0
        Draws the shuffles and the folds.
    by : {"slope", "correlation"}
        What step 1 ranks by. The paper uses the slope.
    intercept : bool, default False
        Whether to fit an unpenalised intercept.
    engine : {"cvxpy", "homotopy"}
        The solver. Both give exact zeros, and both answers are certified.
    tuning : {"paper", "ebic", "cv", "cv-1se"}
        How a penalty is chosen. Use "ebic" to find the true variables, and "cv" to predict. The
        paper's rule keeps many false variables.
    standardize : bool, default False
        Whether to retain and fit on columns of variance 1. The coefficients stay on the scale of X.
    folds : int, array_like or splitter, optional
        The folds of cross-validation, in place of five random ones: their number, a label for each
        row, a scikit-learn splitter, or (training, test) pairs of rows. Rows with one label are
        held out together. Use them with "cv" or "cv-1se" where the rows are not independent.
    keep : list of str or int, optional
        Variables, by name or 0-based index, that no step penalises or drops. The others are ranked
        after adjusting for them.
    refit : bool, default False
        Whether the coefficients are those of least squares on the selected variables. The fit that
        selected them is then ``.penalized``.

    Returns
    -------
    RarPlusFit
        The coefficients, each step, and a certificate of optimality.

    Raises
    ------
    CertificationError
        If floating point cannot hold the optimum. Centring the columns usually cures it.

    Warns
    -----
    FitWarning
        If the fit is unlikely to be what was wanted. The message has the cure.

    References
    ----------
    Weng, Feng and Qiao (2019). Regularization after retention in ultrahigh dimensional linear
    regression models. Statistica Sinica 29, 387-407.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = rt.scenario("2D", p=20).sample(500, seed=0)
    >>> usual = {"intercept": True, "standardize": True}
    >>> fit = rt.rar_plus(X, y, retention="tuned", tuning="ebic", **usual)
    >>> fit.retained, fit.added, fit.support
    (array([0]), array([1]), array([0, 1]))
    >>> fit.certificate.optimal
    True
    """
    sample = Sample.read(X, y, None, intercept, standardize, keep, folds)
    rule = rule_of_keywords(retention, threshold, retained, permutations)
    screening = Screening(RAR_PLUS, rule, seed, by)
    start, steps = estimate(
        CertifiedSolver(engine), sample, screening, tuning, lam, lam_star, refit=refit
    )
    step2, step3 = _as_rar(steps[0], start), steps[1]
    fit = RarPlusFit(
        **vars(step3) | {"method": RAR_PLUS.name, "lam": step2.lam, "tuning": step2.tuning},
        retained=start.retained,
        retention=start.retention,
        step2=step2,
        step3=step3,
    )
    return finished(fit, sample, refit)


def _as_rar(fit: LassoFit, start: Start) -> RarFit:
    fields = vars(fit) | {"method": RAR.name}
    return RarFit(**fields, retained=start.retained, retention=start.retention)
