"""One certified weighted lasso: the problem behind every convex estimator of the paper."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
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
from rartheory.formats import fit_header
from rartheory.frames import frame_values
from rartheory.labels import column_labels, positions
from rartheory.memory import within_memory
from rartheory.numerics.summation import fitted_values
from rartheory.rationals import RealLike
from rartheory.solvers._engines.repair import certified_solution, warn_of_dependence
from rartheory.solvers._engines.unpenalised import certified_without, without_aliased
from rartheory.solvers.goodness import Goodness
from rartheory.solvers.methods import find_method
from rartheory.solvers.solving import Engine, require_engine, run_engine
from rartheory.solvers.tuning import Tuning
from rartheory.solvers.weights import on_scales, standard_scales


class LinearFit:
    """What follows from any fit's coefficients."""

    coef: FloatArray
    intercept: float
    names: tuple[str, ...] | None
    kept: IndexArray | None
    goodness: Goodness | None
    penalized: LinearFit | None

    @property
    def support(self) -> IndexArray:
        """The variables with a non-zero coefficient."""
        return np.flatnonzero(self.coef)

    def predict(self, X: MatrixLike) -> FloatArray:
        """The fitted values. A data frame's columns are matched to the fit's by name."""
        columns = self.names or range(self.coef.size)
        order = positions(column_labels(X), columns, "X", "the fit's variables")
        design = as_stored_design(frame_values(X, "X", fitted=True))
        if design.shape[1] != self.coef.size:
            raise InputError(f"X has {design.shape[1]} columns, but the fit has {self.coef.size}")
        if order is not None:
            design = columns_of(design, order)
        return fitted_values(design, self.coef, self.intercept)

    def statement(self) -> Statement:
        """The problem that `certify` and `verify` hold this fit to."""
        if self.penalized is None:
            return replace(self._penalized_statement(), kept=self.kept)
        return self.penalized.statement().refitted(self.coef, self.intercept)

    def _penalized_statement(self) -> Statement:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class LassoFit(LinearFit, Displayed):
    """A solution of ``‖y − intercept − Xb‖²/(2n) + λ Σ w_j |b_j|``, with its certificate.

    Attributes
    ----------
    coef, intercept
        On the scale of X. The intercept is 0 unless ``has_intercept``.
    certificate : Certificate
        The proof that it is optimal, and whether it is unique.
    lam, weights, has_intercept, standardized
        The problem. Where it is standardised, the weights include each column's standard deviation.
    tuning : Tuning or None
        Set where λ was not given.
    method, engine, names
        The estimator, its solver and the variables' names.
    kept : ndarray or None
        The variables of ``keep``.
    goodness
        Its ``n``, ``r_squared``, ``residual_sd`` and ``degrees_of_freedom``, on the fitted rows.
    penalized : LassoFit or None
        With ``refit``, the fit that selected the variables. Then ``coef``, ``intercept`` and
        ``goodness`` are those of least squares, and all other fields are still that fit's.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.weighted_lasso(X, y, 1).predict([[1, 1]])
    array([2.])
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
    kept: IndexArray | None = None
    goodness: Goodness | None = None
    penalized: LassoFit | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.method}, {self.support.size} non-zeros)"

    def _penalized_statement(self) -> Statement:
        claim, intercept = self.certificate.claim, self.intercept if self.has_intercept else None
        problem = self.coef, intercept, claim.lam, claim.weights, self.names
        method = find_method(self.method)
        unscaled = claim.given_weights
        if unscaled is None and self.standardized:
            # With none given, a weight is 0, 1 or ∞. A constant column's ∞ is only its scale.
            excluded = np.isinf(self.weights)
            if self.weights.all() and excluded.any():
                varies = np.isfinite(standard_scales(in_floats(claim.X)))
                excluded &= (excluded & varies).any()
            unscaled = np.where(excluded, np.inf, self.weights > 0)
        return Statement(
            *problem,
            standardized=self.standardized,
            family=method.family if method else None,
            unscaled_weights=unscaled,
            stray_intercept=0 if self.has_intercept else self.intercept,
        )

    def to_dict(self) -> dict[str, Any]:
        return fit_dict(self) | {"lam": self.lam, "tuning": self.tuning and self.tuning.to_dict()}


_Fit = TypeVar("_Fit", bound=LassoFit)


def fit_dict(fit: LassoFit) -> dict[str, Any]:
    return {
        **header_of("fit", fit),
        "method": fit.method,
        "engine": fit.engine,
        "certificate": fit.certificate.to_dict(),
        "support": fit.support.tolist(),
        "intercept": fit.intercept if fit.has_intercept else None,
        "coef": fit.coef.tolist(),
        "weights": fit.weights.tolist(),
        "names": fit.names and list(fit.names),
        "standardized": fit.standardized,
        **shared_entries(fit),
    } | _unscaled_weights(fit)


def header_of(kind: str, fit: LinearFit) -> dict[str, str | int]:
    return fit_header(kind, is_plain=fit.kept is None and fit.penalized is None)


def shared_entries(fit: LinearFit) -> dict[str, Any]:
    """What a file says in the same way for every penalty."""
    entries: dict[str, Any] = {"goodness": fit.goodness and asdict(fit.goodness)}
    if fit.kept is not None:
        entries["kept"] = fit.kept.tolist()
    if (first := fit.penalized) is not None:
        entries["penalized"] = {"coef": first.coef.tolist(), "intercept": first.intercept}
    return entries


def _unscaled_weights(fit: LassoFit) -> dict[str, list[float]]:
    """The caller's own weights, which a check on other data cannot tell from the scales."""
    if not fit.standardized or find_method(fit.method):
        return {}
    weights = fit._penalized_statement().unscaled_weights
    assert weights is not None
    return {"unscaled_weights": weights.astype(float).tolist()}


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
    """Minimise ``‖y − Xb‖²/(2n) + λ Σ w_j |b_j|``, and certify the answer on all p variables.

    Zeros are exact. Where there are many solutions one is returned, and ``certificate.unique`` is
    not True.

    Parameters
    ----------
    X : array_like, data frame or sparse matrix
        n x p, with a row for each observation.
    y : array_like
        The n responses.
    lam : float
        The penalty λ.
    weights : array_like, optional
        p weights from 0 to ∞, used as given: 0 leaves a variable unpenalised, and ∞ excludes it.
        All 1 by default.
    intercept : bool, default False
        Whether to fit an unpenalised intercept.
    engine : {"cvxpy", "homotopy"}
        The solver.
    standardize : bool, default False
        Whether to multiply each weight by its column's standard deviation.

    Returns
    -------
    LassoFit
        The coefficients and a certificate.

    Raises
    ------
    CertificationError
        If floats cannot hold the optimum.

    Warns
    -----
    RoundingWarning
        If columns are dependent to within rounding. They are treated as dependent.

    Examples
    --------
    >>> import rartheory as rt
    >>> X, y = [[2, 0], [0, 2], [0, 0], [0, 0]], [6, 1, 0, 0]
    >>> rt.weighted_lasso(X, y, 1, weights=[1, 0]).coef
    array([2. , 0.5])
    """
    problem = read_problem(X, y, lam, weights, intercept)
    if standardize:
        scales = standard_scales(in_floats(problem.X))
        problem = replace(problem, weights=on_scales(problem.weights, scales))
    fit = solve_problem(problem, engine)
    warn_of_dependence(fit.certificate.dependent, fit.names, fit.has_intercept)
    goodness = Goodness.of(problem, fit.coef, fit.intercept)
    return replace(fit, standardized=bool(standardize), goodness=goodness)


def solve_problem(
    problem: Claim, engine: Engine, drops_aliased: bool = False, spare: Sequence[int] = ()
) -> LassoFit:
    """The certified fit of a claim's problem, whatever its coefficients are.

    With ``drops_aliased``, unpenalised columns that depend on others to within rounding are left at
    0, even where floats could hold the optimum that fits them all. So are the ``spare`` variables,
    if the checker accepts that.
    """
    require_engine(engine)
    solve = functools.partial(run_engine, engine)
    certificate = certified_without(problem, list(spare), solve)
    if drops_aliased:
        certificate = certificate or without_aliased(problem, solve)
    certificate = certificate or certified_solution(solve(problem), solve)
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
