"""One certified weighted lasso: the problem behind every convex estimator of the paper."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_stored_design,
)
from rartheory.certificates import Certificate, Claim
from rartheory.certificates.claim import Statement, read_problem
from rartheory.designs import columns_of, in_floats
from rartheory.display import Displayed
from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.labels import positions
from rartheory.memory import within_memory
from rartheory.rationals import RealLike
from rartheory.solvers._engines.repair import certified_solution, warn_of_dependence
from rartheory.solvers._engines.solving import Engine, require_engine, run_engine
from rartheory.solvers.tuning import Tuning
from rartheory.solvers.weights import on_scales, standard_scales


class LinearFit:
    """What follows from any fit's coefficients."""

    coef: FloatArray
    intercept: float
    names: tuple[str, ...] | None

    @property
    def support(self) -> IndexArray:
        """The variables with a non-zero coefficient."""
        return np.flatnonzero(self.coef)

    def predict(self, X: MatrixLike) -> FloatArray:
        """The fitted values. A data frame's columns are matched to the fit's by name."""
        columns = self.names or range(self.coef.size)
        order = positions(getattr(X, "columns", None), columns, "X", "the fit's variables")
        design = as_stored_design(X)
        if design.shape[1] != self.coef.size:
            raise InputError(f"X has {design.shape[1]} columns, but the fit has {self.coef.size}")
        if order is not None:
            design = columns_of(design, order)
        return design @ self.coef + self.intercept


@dataclass(frozen=True, eq=False, repr=False)
class LassoFit(LinearFit, Displayed):
    """A solution of ‖y − intercept − Xb‖²/(2n) + λ Σ w_j |b_j|, with its certificate.

    ``intercept`` is 0 unless ``has_intercept``. ``tuning`` is set where λ was not given. Where
    ``standardized``, the weights include each column's standard deviation, and ``coef`` is still
    on the scale of X.
    """

    coef: FloatArray
    intercept: float
    certificate: Certificate
    lam: float
    weights: FloatArray
    has_intercept: bool
    engine: Engine
    names: tuple[str, ...] | None = None
    method: str = "Weighted lasso"
    tuning: Tuning | None = None
    standardized: bool = False

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.method}, {self.support.size} non-zeros)"

    def statement(self) -> Statement:
        """The problem that `certify` and `verify` hold this fit to."""
        claim, intercept = self.certificate.claim, self.intercept if self.has_intercept else None
        problem = self.coef, intercept, claim.lam, claim.weights, self.names
        return Statement(*problem, standardized=self.standardized)

    def to_dict(self) -> dict[str, Any]:
        return fit_dict(self) | {"lam": self.lam, "tuning": self.tuning and self.tuning.to_dict()}


_Fit = TypeVar("_Fit", bound=LassoFit)


def fit_dict(fit: LassoFit) -> dict[str, Any]:
    return {
        **header("fit"),
        "method": fit.method,
        "engine": fit.engine,
        "certificate": fit.certificate.to_dict(),
        "support": fit.support.tolist(),
        "intercept": fit.intercept if fit.has_intercept else None,
        "coef": fit.coef.tolist(),
        "weights": fit.weights.tolist(),
        "names": fit.names and list(fit.names),
        "standardized": fit.standardized,
    }


@within_memory()
def weighted_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike,
    weights: VectorLike | None = None,
    intercept: bool = False,
    engine: Engine = "cvxpy",
    *,
    standardize: bool = False,
) -> LassoFit:
    """Minimise ‖y − Xb‖²/(2n) + λ Σ w_j |b_j|, and certify the answer on all p variables.

    Weights lie in [0, ∞] and are used as given: 0 leaves a variable unpenalised and ∞ excludes
    it, even at λ = 0. Zeros are exact. Where there are many solutions one is returned, and
    ``certificate.unique`` is not True. Columns that are dependent to within rounding are treated
    as dependent, and named in a `RoundingWarning`. Where floats cannot hold the optimum, the fit
    raises `CertificationError`. ``standardize`` multiplies each weight by its column's standard
    deviation.
    """
    problem = read_problem(X, y, lam, weights, intercept)
    if standardize:
        scales = standard_scales(in_floats(problem.X))
        problem = replace(problem, weights=on_scales(problem.weights, scales))
    fit = replace(solve_problem(problem, engine), standardized=bool(standardize))
    warn_of_dependence(fit.certificate.dependent, fit.names, fit.has_intercept)
    return fit


def solve_problem(problem: Claim, engine: Engine) -> LassoFit:
    """The certified fit of a claim's problem, whatever its coefficients are."""
    require_engine(engine)
    solve = functools.partial(run_engine, engine)
    certificate = certified_solution(solve(problem), solve)
    answer = certificate.claim
    return LassoFit(
        answer.coef.copy(),
        answer.intercept or 0.0,
        certificate,
        float(answer.lam),
        answer.weights.astype(float),
        answer.intercept is not None,
        engine,
        answer.names,
    )


def proved_exactly(fit: _Fit) -> _Fit:
    """The fit with an exact certificate. Its last bits, or a sign at a knot, may have to change."""
    solve = functools.partial(run_engine, fit.engine)
    certificate = certified_solution(fit.certificate.claim, solve, exact=True)
    answer = certificate.claim
    return replace(
        fit, coef=answer.coef.copy(), intercept=answer.intercept or 0.0, certificate=certificate
    )
