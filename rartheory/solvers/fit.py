"""One certified weighted lasso: the problem behind every convex estimator of the paper."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rartheory.arrays import (
    FloatArray,
    IndexArray,
    MatrixLike,
    VectorLike,
    as_data,
    as_design,
    as_nonnegative,
    as_weights,
    column_names,
)
from rartheory.certificates import Certificate, certify
from rartheory.display import Displayed
from rartheory.errors import CertificationError, InputError
from rartheory.formats import header
from rartheory.rationals import RealLike
from rartheory.solvers._engines.convex import solve_by_cvxpy
from rartheory.solvers._engines.homotopy import solve_by_homotopy
from rartheory.solvers._engines.problem import ScaledProblem
from rartheory.solvers.tuning import Tuning

Engine = Literal["cvxpy", "homotopy"]
_ENGINES = {"cvxpy": solve_by_cvxpy, "homotopy": solve_by_homotopy}


class LinearFit:
    """What follows from any fit's coefficients."""

    coef: FloatArray
    intercept: float

    @property
    def support(self) -> IndexArray:
        """The variables with a non-zero coefficient."""
        return np.flatnonzero(self.coef)

    def predict(self, X: MatrixLike) -> FloatArray:
        design = as_design(X)
        if design.shape[1] != self.coef.size:
            raise InputError(f"X has {design.shape[1]} columns, but the fit has {self.coef.size}")
        return design @ self.coef + self.intercept


@dataclass(frozen=True, eq=False, repr=False)
class LassoFit(LinearFit, Displayed):
    """A solution of ‖y − intercept − Xb‖²/(2n) + λ Σ w_j |b_j|, with its certificate.

    ``intercept`` is 0 unless ``has_intercept``. ``tuning`` is set where λ was not given.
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

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.method}, {self.support.size} non-zeros)"

    def to_dict(self) -> dict[str, Any]:
        return fit_dict(self) | {"lam": self.lam, "tuning": self.tuning and self.tuning.to_dict()}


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
    }


def weighted_lasso(
    X: MatrixLike,
    y: VectorLike,
    lam: RealLike,
    weights: VectorLike | None = None,
    intercept: bool = False,
    engine: Engine = "cvxpy",
) -> LassoFit:
    """Minimise ‖y − Xb‖²/(2n) + λ Σ w_j |b_j|, and certify the answer on all p variables.

    Weights lie in [0, ∞] and are used as given: 0 leaves a variable unpenalised and ∞ excludes
    it, even at λ = 0. Zeros are exact. Where there are many solutions one is returned, and
    ``certificate.unique`` is not True. An answer that the checker does not accept raises
    `CertificationError`.
    """
    require_engine(engine)
    design, response = as_data(X, y, check_finite=False)
    penalty, factors = as_nonnegative(lam, "lam"), as_weights(weights, design.shape[1])
    # With no penalty this is least squares, and needs no engine.
    effective = factors if penalty > 0 else np.where(factors < math.inf, 0, math.inf)
    problem = ScaledProblem(design, response, effective, intercept)
    positions, scaled = _ENGINES[engine](problem, problem.level(penalty))
    values = problem.coefficients(positions, scaled)
    coef = np.zeros(design.shape[1])
    coef[problem.variables[positions]] = values
    offset = float(problem.intercepts(positions, values))
    certificate = certified(X, y, coef, lam, weights, offset if intercept else None, engine)
    return LassoFit(
        coef, offset, certificate, penalty, factors.copy(), bool(intercept), engine, column_names(X)
    )


def certified(
    X: MatrixLike,
    y: VectorLike,
    coef: FloatArray,
    lam: RealLike,
    weights: VectorLike | None,
    intercept: float | None,
    engine: Engine,
    exact: bool = False,
) -> Certificate:
    """The certificate of an engine's answer, or an error if it is not accepted."""
    certificate = certify(X, y, coef, lam, weights, exact, intercept=intercept)
    if certificate.optimal is not True:
        other = next(name for name in _ENGINES if name != engine)
        raise CertificationError(
            f"the {engine} engine's answer could not be certified: {certificate.reason}. "
            "Nearly dependent columns, or a λ within rounding error of a knot or of zero, can "
            f"cause this; the {other} engine may succeed"
        )
    return certificate


def require_engine(engine: str) -> None:
    if engine not in _ENGINES:
        raise InputError(f"engine is {engine!r}; expected 'cvxpy' or 'homotopy'")
