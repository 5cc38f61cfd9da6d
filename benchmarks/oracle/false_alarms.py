"""Whether right implementations pass, in 20 seeds with no declaration and in 20 with some.

python -m benchmarks.oracle.false_alarms [TASK ...]
"""

import sys
from functools import partial

import numpy as np
from sklearn.linear_model import Lasso, lasso_path

import rartheory as rt
from benchmarks.harness import met
from rartheory.conformance.cases.checks import checks_for
from rartheory.conformance.options import read_options
from rartheory.conformance.runner import run
from tests.conformance import implementations as right

SEEDS = range(20)
DECLARATIONS = [
    {"intercept": True, "standardize": True},
    {"standardize": True},
    {"intercept": True},
]
# scikit-learn has no weights, so the columns are divided by them. Its paths sort the λ.
LIMITS = {
    "solver": ["zero-weights", "no-penalty"],
    "path": ["zero-weights", "no-penalty", "unsorted-lams"],
}


def ours(intercept=False, standardize=False):
    settings = {"intercept": intercept, "standardize": standardize, "engine": "homotopy"}
    solve = partial(rt.weighted_lasso, **settings)
    return {
        "solver": solve,
        "path": right.one_at_a_time(lambda *problem: solve(*problem).coef),
        "retention": partial(rt.retain, standardize=standardize),
        "rar": partial(rt.rar, **settings),
        "rar-plus": partial(rt.rar_plus, **settings),
    }


def scikit_learn(intercept=False, standardize=False):
    tight = {"tol": 1e-12, "max_iter": 10**6}

    def solve(X, y, lam, weights):
        model = Lasso(alpha=lam, fit_intercept=intercept, **tight)
        return model.fit(X / weights, y).coef_ / weights

    def path(X, y, lams, weights):
        return lasso_path(X / weights, y, alphas=lams, **tight)[1].T / weights

    return {
        "solver": right.declared(solve, standardize=standardize),
        "path": right.declared(path, intercept, standardize),
    }


def descent(**declared):
    """Coordinate descent and retention in plain NumPy, with fresh shuffles in each call."""
    return right.for_each_task(right.descent, **declared, seed=np.random.default_rng(0))


def alarms(family, task):
    """The failures of each run. Fixed cases do not depend on the seed, so each runs once."""
    settings = {"unsupported": LIMITS[task]} if family is scikit_learn else {}
    retains = task in ("retention", "rar", "rar-plus")
    settings |= {"permutations": 30} if retains else {}
    random = [c.name for c in checks_for(task, ["permutation-law"] * retains) if c.is_random]
    options = [{"standardize": True}] if task == "retention" else DECLARATIONS
    for choices in ([{}], options):
        for seed in SEEDS:
            declared = choices[seed % len(choices)]
            only = None if seed < len(choices) else random
            chosen = read_options(task, seed=seed, only=only, **declared, **settings)
            yield run(family(**declared)[task], chosen).failures


if __name__ == "__main__":
    total = 0
    for task in sys.argv[1:] or ours():
        for family in (ours, descent, scikit_learn):
            if task in family():
                runs = list(alarms(family, task))
                total += (count := sum(map(bool, runs)))
                print(f"{task}, {family.__name__}: {count} alarms in {len(runs)} runs", flush=True)
                for failure in (failure for failures in runs for failure in failures):
                    print(f"  {failure.kind}: {failure.reason}\n  {failure.replay}")
    print(f"{total} false alarms: target {met(total == 0)}")
