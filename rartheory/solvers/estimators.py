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

from rartheory.arrays import FloatArray, IndexArray, IndicesLike, MatrixLike, VectorLike
from rartheory.certificates.claim import Statement
from rartheory.document import Table, Text
from rartheory.memory import within_memory
from rartheory.rationals import RealLike, binary_value
from rartheory.solvers._engines.repair import warn_of_dependence
from rartheory.solvers._engines.solving import Engine, require_engine
from rartheory.solvers.cautions import warn_of_data, warn_of_result
from rartheory.solvers.fit import LassoFit, LinearFit, fit_dict, solve_problem
from rartheory.solvers.marginal import Ranking
from rartheory.solvers.methods import ADAPTIVE_LASSO, LASSO, RAR, RAR_PLUS, SIS_LASSO
from rartheory.solvers.procedure import Procedure, Screening, Solver, Start
from rartheory.solvers.retention import DEFAULT_PERMUTATIONS, Retention
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.paths import ExactPaths
from rartheory.solvers.tuning.rules import Rule, Tuning, as_rule

_Fit = TypeVar("_Fit", bound=LinearFit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarFit(LassoFit):
    """Steps 1 and 2. ``retained`` is R̂; ``retention`` is None where the caller supplied it."""

    retained: IndexArray
    retention: Retention | None

    def retention_rows(self) -> list[Sequence[str | Text]]:
        """The rows of this fit's report that describe step 1."""
        tables = (block for block in self.document().blocks if isinstance(block, Table))
        return [row for row in next(tables).rows if row[0] in ("Retention", "Retained")]

    def statement(self) -> Statement:
        return replace(super().statement(), retained=self.retained)

    def to_dict(self) -> dict[str, Any]:
        retention = self.retention and self.retention.to_dict()
        return super().to_dict() | {"retained": self.retained.tolist(), "retention": retention}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RarPlusFit(RarFit):
    """All three steps. ``lam`` and ``tuning`` are step 2's; the other fields are step 3's.

    Where step 2 has many solutions, Q and hence the result depend on the one that was found:
    see ``step2.certificate.unique``.
    """

    step2: RarFit
    step3: LassoFit

    @property
    def lam_star(self) -> float:
        return self.step3.lam

    @property
    def added(self) -> IndexArray:
        """Q: the variables outside R̂ that step 2 selected."""
        return np.setdiff1d(self.step2.support, self.retained)

    def statement(self) -> Statement:
        return replace(super().statement(), step2_lam=self.step2.certificate.claim.lam)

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
        fit = solve_problem(problem, self._engine)
        warn_of_dependence(fit.certificate.dependent, fit.names, fit.has_intercept)
        return replace(fit, tuning=tuning, standardized=sample.standardize)


@within_memory()
def estimate(
    solver: Solver[_Fit],
    sample: Sample,
    screening: Screening,
    tuning: Rule,
    lam: RealLike | None,
    lam_star: RealLike | None = None,
) -> tuple[Start, list[_Fit]]:
    """Run a method for a user, who is warned of what looks amiss."""
    redeems = screening.method.family == "rar+"
    procedure = Procedure(solver, screening, redeems, as_rule(tuning), screening.seed)
    warn_of_data(sample, screening)
    start, steps = procedure.run(sample, lam, lam_star)
    warn_of_result(sample, procedure, start, steps)
    return start, steps


def lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    weights: VectorLike | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
    tuning: Rule = "paper",
    standardize: bool = False,
) -> LassoFit:
    """The lasso, with optional weights. ``seed`` draws the folds when λ is tuned."""
    sample = Sample.read(X, y, weights, intercept, standardize)
    screening = Screening(LASSO, seed=seed, weights=sample.given_weights)
    _, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam)
    return replace(fit, method=LASSO.name) if weights is None else fit


def adaptive_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
    tuning: Rule = "paper",
    standardize: bool = False,
) -> LassoFit:
    """The lasso with weights 1/|β̂ᴹ_j|."""
    sample = Sample.read(X, y, None, intercept, standardize)
    screening = Screening(ADAPTIVE_LASSO, seed=seed)
    _, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam)
    return replace(fit, method=ADAPTIVE_LASSO.name)


def sis_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    size: int | None = None,
    *,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    seed: int = 0,
    tuning: Rule = "paper",
    standardize: bool = False,
) -> LassoFit:
    """The lasso on the ``size`` variables most correlated with y; ⌊n/log n⌋ by default."""
    sample = Sample.read(X, y, None, intercept, standardize)
    screening = Screening(SIS_LASSO, seed=seed, size=size)
    _, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam)
    return replace(fit, method=SIS_LASSO.name)


def rar(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retained: IndicesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    engine: Engine = "cvxpy",
    tuning: Rule = "paper",
    standardize: bool = False,
) -> RarFit:
    """Regularization after retention: a lasso that leaves R̂ unpenalised (Section 3.1).

    R̂ is ``retain(X, y, threshold, permutations, seed, by=by, standardize=standardize)``, unless
    ``retained`` gives it.
    """
    sample = Sample.read(X, y, None, intercept, standardize)
    screening = Screening(RAR, threshold, retained, permutations, seed, by)
    start, (fit,) = estimate(CertifiedSolver(engine), sample, screening, tuning, lam)
    return _as_rar(fit, start)


def rar_plus(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike | None = None,
    lam_star: RealLike | None = None,
    threshold: RealLike | None = None,
    *,
    retained: IndicesLike | None = None,
    permutations: int = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    by: Ranking = "slope",
    intercept: bool = False,
    engine: Engine = "cvxpy",
    tuning: Rule = "paper",
    standardize: bool = False,
) -> RarPlusFit:
    """RAR, then a refit on its selection that penalises only R̂, with λ* (Section 3.4)."""
    sample = Sample.read(X, y, None, intercept, standardize)
    screening = Screening(RAR_PLUS, threshold, retained, permutations, seed, by)
    start, steps = estimate(CertifiedSolver(engine), sample, screening, tuning, lam, lam_star)
    step2, step3 = _as_rar(steps[0], start), steps[1]
    return RarPlusFit(
        **vars(step3) | {"method": RAR_PLUS.name, "lam": step2.lam, "tuning": step2.tuning},
        retained=start.retained,
        retention=start.retention,
        step2=step2,
        step3=step3,
    )


def _as_rar(fit: LassoFit, start: Start) -> RarFit:
    fields = vars(fit) | {"method": RAR.name}
    return RarFit(**fields, retained=start.retained, retention=start.retention)
