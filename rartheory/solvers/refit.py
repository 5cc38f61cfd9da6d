"""Least squares on the variables that a fit selected."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from rartheory.certificates import Claim
from rartheory.designs import in_floats
from rartheory.document import variable_list
from rartheory.solvers.fit import LassoFit, LinearFit, proved_exactly, solve_problem
from rartheory.solvers.goodness import Goodness
from rartheory.solvers.spans import span_of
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
    goodness = Goodness.of(problem, found.coef, found.intercept)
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
    return replace(
        whole, coef=found.coef, intercept=found.intercept, goodness=goodness, penalized=fit
    )


def with_exact_proof(fit: LassoFit) -> LassoFit:
    """The proof can change the selection at a knot, so a refit is then done again."""
    if fit.penalized is None:
        return proved_exactly(fit)
    proved = proved_exactly(fit.penalized)
    if np.array_equal(proved.support, fit.penalized.support):
        return replace(fit, certificate=proved.certificate, penalized=proved)
    return refitted(proved, proved.certificate.claim)
