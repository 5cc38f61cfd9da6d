"""Running an engine on a problem."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from rartheory.certificates import Claim
from rartheory.designs import in_floats
from rartheory.errors import CertificationError, InputError
from rartheory.solvers._engines.convex import solve_by_cvxpy
from rartheory.solvers._engines.homotopy import preferred_solution, solve_by_homotopy
from rartheory.solvers._engines.problem import ScaledProblem

Engine = Literal["cvxpy", "homotopy"]

ENGINES = {"cvxpy": solve_by_cvxpy, "homotopy": solve_by_homotopy}


def require_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(f"engine is {engine!r}; expected 'cvxpy' or 'homotopy'")


def run_engine(engine: Engine, claim: Claim) -> Claim:
    """The claim, with the engine's answer as its coefficients. That is 0 if the engine gives up."""
    X, y, weights = in_floats(claim.X), np.asarray(claim.y, float), np.asarray(claim.weights, float)
    if not claim.lam:
        weights = np.where(weights < math.inf, 0, math.inf)
    problem = ScaledProblem(X, y, weights, claim.intercept is not None)
    level = problem.level(float(claim.lam))
    try:
        positions, scaled = preferred_solution(problem, level, *ENGINES[engine](problem, level))
    except CertificationError:
        positions, scaled = np.empty(0, dtype=np.intp), np.empty(0)
    values = problem.coefficients(positions, scaled)
    coef = np.zeros(weights.size)
    coef[problem.variables[positions]] = values
    intercept = None if claim.intercept is None else float(problem.intercepts(positions, values))
    return replace(claim, coef=coef, intercept=intercept)
