"""Least squares on the variables that a fit selected."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.certificates import Claim
from rartheory.designs import columns_of, in_floats
from rartheory.document import variable_list
from rartheory.numerics.columns import centred, column_norms, vector_norm
from rartheory.solvers.fit import LassoFit, LinearFit, proved_exactly, solve_problem
from rartheory.solvers.goodness import Goodness
from rartheory.solvers.spans import span_of
from rartheory.solvers.tuning.paths import ROUNDED_ZERO
from rartheory.warning import warn_caller

_Fit = TypeVar("_Fit", bound=LinearFit)


def refitted(fit: _Fit, problem: Claim) -> _Fit:
    """The fit with the coefficients of least squares, which are certified as a lasso at λ = 0."""
    kept = np.empty(0, dtype=np.intp) if fit.kept is None else fit.kept
    selected = np.setdiff1d(fit.support, kept)
    used = span_of(in_floats(problem.X), problem.intercept is not None, kept, selected).variables
    weights = np.full(fit.coef.size, math.inf)
    weights[used] = 0
    found = solve_problem(replace(problem, lam=Fraction(0), weights=weights), "homotopy")
    coef = _without_dust(found.coef, problem)
    goodness = Goodness.of(problem, coef, found.intercept)
    if (aliased := np.setdiff1d(selected, used)).size:
        warn_caller(
            f"the refit leaves {variable_list(aliased, fit.names)} at 0, since least squares "
            "cannot tell that from the other selected variables"
        )
    if selected.size and not goodness.degrees_of_freedom:
        warn_caller(
            f"the refit has as many coefficients as the {goodness.n:,} rows, so it reproduces y "
            "and will predict badly; a larger λ selects fewer variables"
        )
    whole: Any = fit
    return replace(whole, coef=coef, intercept=found.intercept, goodness=goodness, penalized=fit)


def _without_dust(coef: FloatArray, problem: Claim) -> FloatArray:
    """A kept variable that an exact fit does not need has 0, in any units."""
    if not (support := np.flatnonzero(coef)).size:
        return coef
    columns, y = in_floats(columns_of(problem.X, support)), np.asarray(problem.y, dtype=float)
    if problem.intercept is not None:
        columns, y = centred(columns)[0], centred(y)[0]
    cleaned = coef.copy()
    cleaned[support] *= np.abs(coef[support]) * column_norms(columns) > ROUNDED_ZERO * vector_norm(
        y
    )
    return cleaned + 0.0


def with_exact_proof(fit: LassoFit) -> LassoFit:
    """The proof can change the selection at a knot, so a refit is then done again."""
    if fit.penalized is None:
        return proved_exactly(fit)
    proved = proved_exactly(fit.penalized)
    if np.array_equal(proved.support, fit.penalized.support):
        return replace(fit, certificate=proved.certificate, penalized=proved)
    return refitted(proved, proved.certificate.claim)
