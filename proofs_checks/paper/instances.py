"""Rules that evaluate a statement, as it stands, on finitely many cases."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache

import numpy as np
import sympy
from flint import fmpq

from proofs_checks.exact_fits import EXACT, Problem, problems
from proofs_checks.kernel.language import Always
from proofs_checks.kernel.steps import INSTANCES, Rule, require
from proofs_checks.population import COVARIANCES, random_populations, subsets

Case = Mapping[sympy.Symbol, object]
_FEWEST_REACHED = 10


def _holds(claim: Always, *, cases: Callable[[], Iterable[Case]]) -> None:
    reached = 0
    for case in cases():
        values = {symbol: _as_sympy(value) for symbol, value in case.items()}
        require(bool(claim.formula.xreplace(values)), f"it fails at {case}")
        is_conditional = isinstance(claim.formula, sympy.Implies)
        reached += not is_conditional or bool(claim.formula.args[0].xreplace(values))
    assert reached >= _FEWEST_REACHED, "too few cases meet its premise"


def _as_sympy(value: object) -> sympy.Basic:
    if isinstance(value, fmpq):
        return sympy.Rational(int(value.p), int(value.q))
    return sympy.sympify(value.item() if isinstance(value, np.generic) else value)


ON_PROBLEMS = Rule(_holds, INSTANCES, EXACT)
ON_COVARIANCES = Rule(_holds, INSTANCES, f"{COVARIANCES} covariances, with every set and sig")
ON_SAMPLES = Rule(_holds, INSTANCES, f"{COVARIANCES} samples and every sig, in floating point")


def each_problem(describe: Callable[[Problem], Case]) -> Callable[[], list[Case]]:
    return cache(lambda: list(map(describe, problems())))


def smallest_signal(problem: Problem) -> fmpq:
    return min(abs(problem.beta[j]) for j in problem.signals)


def sampled_inverses(size: int = 3, rows: int = 5000) -> Iterator[dict[str, float]]:
    """For G = XᵀX/n: its distance from Σ after inverting, and the worst that any sig makes of it.

    Some Σ are made to bring the bounds near to equality.
    """
    rng = np.random.default_rng(0)
    corners = np.array([[1 - 2 * (j in f) for j in range(size)] for f in subsets(range(size))])
    for number, model in enumerate(random_populations()):
        cov = model.cov[:size, :size].astype(float)
        if number % 2:
            cov = np.eye(size) - 0.3 * np.ones((size, size))
        elif number % 4:
            axis = np.ones(size) / np.sqrt(size) + np.eye(size)[0]
            cov = np.linalg.inv(0.01 * np.eye(size) + np.outer(axis, axis))
        design = rng.multivariate_normal(np.zeros(size), cov, size=rows)
        inverse = np.linalg.inv(design.T @ design / rows)
        yield {
            "n": rows,
            "size": size,
            "distance": np.linalg.norm(inverse - np.linalg.inv(cov), 2),
            "least": np.linalg.eigvalsh(cov)[0],
            "form": np.max(np.sum(corners @ inverse * corners, axis=1)) / rows,
            "entry": np.abs(corners @ inverse).max(),
        }
