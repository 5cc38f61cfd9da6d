"""Hypothesis strategies for each task's arguments.

Every integer drawn here is below 100 in size. Hypothesis mixes larger constants from whatever
modules are loaded into its draws, and then a seed would not fix the cases.
"""

import numpy as np
from hypothesis import strategies as st

from rartheory.arrays import FloatArray
from rartheory.conformance.cases import awkward_models, ill_conditioned
from rartheory.conformance.cases.checks import Check
from rartheory.conformance.cases.declarations import declared_slopes, is_settled
from rartheory.conformance.cases.fixed.designs import regression
from rartheory.conformance.cases.tasks import Case, Declared, make_case
from rartheory.strategies import ill_conditioned_problems, lasso_problems

_Problem = tuple[FloatArray, FloatArray, float, FloatArray]
_LEVELS = st.sampled_from([1 / 2, 1, 1 / 4, 1 / 8, 2, 1 / 16])


def random_cases(
    check: Check, unsupported: frozenset[str], declared: Declared
) -> st.SearchStrategy[Case]:
    if check.name == awkward_models.CHECK:
        seeds = st.tuples(*[st.integers(0, 99)] * 4).map(int.from_bytes)
        return seeds.map(lambda seed: awkward_models.awkward_model(seed, unsupported))
    if check.task.name == "population":
        return _models()
    if check.feature == ill_conditioned.FEATURE:
        cases = ill_conditioned_problems().map(lambda drawn: ill_conditioned.as_case(*drawn))
        cases = cases.map(lambda case: ill_conditioned.declaring(case, declared))
        return cases.filter(ill_conditioned.is_fair)
    if check.name == "random":
        problems = _correlated_problems()
    else:
        problems = lasso_problems().map(lambda drawn: (drawn.X, drawn.y, drawn.lam, drawn.weights))
    if "weights" in check.task.parameters:
        cases = problems.map(lambda problem: _solver_case(problem, unsupported))
    else:
        usable = problems.filter(lambda problem: len(problem[1]) > 1)
        cases = usable.flatmap(lambda problem: _retaining_cases(check.task.name, problem, declared))
    if check.task.name == "path":
        cases = cases.flatmap(_paths_to)
    return cases.map(lambda case: case.declaring(declared)).filter(is_settled)


@st.composite
def _correlated_problems(draw: st.DrawFn) -> _Problem:
    weights = draw(st.lists(st.sampled_from([1, 2, 1 / 2, 0, np.inf, 3]), min_size=1, max_size=12))
    p = len(weights)
    # Rows to spare keep the unpenalised block well conditioned.
    n = max(draw(st.integers(2, 12)), 2 * weights.count(0) + 1)
    signals = draw(st.lists(st.sampled_from([1, -1, 2, -2]), min_size=1, max_size=min(p, 4)))
    X, y = regression(draw(st.integers(0, 99)), n, p, signals, draw(st.sampled_from([0, 1 / 2, 1])))
    return X, y + draw(st.sampled_from([0, 2])), draw(_LEVELS), np.array(weights, dtype=float)


def _solver_case(problem: _Problem, unsupported: frozenset[str]) -> Case:
    """Unsupported weights become 1, since discarding such cases would leave too few."""
    X, y, lam, weights = problem
    replaced = np.full(len(weights), "weights" in unsupported)
    replaced |= (weights == 0) & ("zero-weights" in unsupported)
    # Implementations may differ on 0·∞, which the objective leaves open.
    replaced |= np.isinf(weights) & ("infinite-weights" in unsupported or lam == 0)
    return make_case("solver", X, y, lam, np.where(replaced, 1, weights))


@st.composite
def _paths_to(draw: st.DrawFn, last: Case) -> Case:
    """Decreasing λ, which end at a solver's case."""
    steps = np.cumsum(draw(st.lists(_LEVELS, max_size=3)))[::-1]
    lams = np.append(last["lam"] + steps * (last["lam"] or 1), last["lam"])
    return make_case("path", last["X"], last["y"], lams, last["weights"])


@st.composite
def _retaining_cases(draw: st.DrawFn, task: str, problem: _Problem, declared: Declared) -> Case:
    X, y, lam, _ = problem
    slopes = np.sort(np.abs(declared_slopes(X, y, declared)))[::-1]
    # The estimators retain at most n/2 variables, ties apart, as a usable threshold does.
    ranks = len(slopes) if task == "retention" else min(len(slopes), len(y) // 2)
    slope = slopes[draw(st.integers(0, ranks - 1))]
    # Rounding to 1/64 lands on many slopes of integer data exactly, and between the others.
    threshold = max(round(slope * 64) + draw(st.sampled_from([0, -1, 1])), 1) / 64
    if task == "retention":
        return make_case(task, X, y, threshold)
    levels = [lam or 1] if task == "rar" else [lam or 1, draw(_LEVELS)]
    return make_case(task, X, y, *levels, threshold)


@st.composite
def _models(draw: st.DrawFn) -> Case:
    """Σ and β in sixteenths, so that floating point finds every tie in Σβ exactly."""
    loading = st.sampled_from([0, 1 / 2, -1 / 2, 1 / 4, -1 / 4])
    variable = st.tuples(loading, loading, loading, st.sampled_from([0, 0, 1, -1, 2, -1 / 2]))
    table = np.array(draw(st.lists(variable, min_size=2, max_size=7)))
    loadings, beta = table[:, :3], table[:, 3]
    signal = draw(st.integers(0, len(beta) - 1))
    beta[signal], beta[signal - 1] = beta[signal] or 1, 0
    cov = loadings @ loadings.T
    np.fill_diagonal(cov, 1)
    margin = draw(st.sampled_from([0, 1 / 16, 1 / 4]))
    above_margin = draw(st.sampled_from([None, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1]))
    return make_case("population", cov, beta, above_margin and margin + above_margin, margin)
