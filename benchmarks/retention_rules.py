"""How often each rule of retention finds every sign, beside the lasso, MC+ and abess.

    python -m benchmarks.retention_rules [ROUNDS]

Every method meets the same samples and is tuned by the extended BIC. abess is left out unless it is
installed. The exit status is 1 if the tuned rule falls clearly short of the permutations.
"""

import importlib.util
import math
import sys
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import rartheory as rt

P = 300
SHORTFALL = 0.03
# A true shortfall of no more than that is flagged in some model less than once in 40 runs.
STANDARD_ERRORS = 3
FAST = {"tuning": "ebic", "engine": "homotopy"}

Fit = Callable[[np.ndarray, np.ndarray], np.ndarray]


def models() -> Iterator[tuple[str, rt.Model, int]]:
    """Each at an n where the methods can be told apart."""
    sizes = {
        "1A": 200,
        "1B": 200,
        "2C": 200,
        "2D": 200,
        "3A": 350,
        "3B": 350,
        "4C": 600,
        "4D": 1500,
    }
    for name, n in sizes.items():
        yield name, rt.scenario(name, p=P), n
    rng = np.random.default_rng(0)
    apart = {0: 1, 60: -1, 120: 1, 180: -1, 240: 1}
    adjacent = dict(enumerate([1, -1, 1, -1, 1]))
    yield "Independent", rt.Model(rt.Identity(P), apart, 1), 60
    yield (
        "Independent, effects from 2 to 0.4",
        rt.Model(rt.Identity(P), dict(enumerate([2, -1.5, 1, -0.7, 0.5, 0.4])), 1),
        150,
    )
    yield "AR(1) 0.7, signals apart", rt.Model(rt.AR1(P, 0.7), apart, 1), 90
    yield "AR(1) 0.5, adjacent signs alternate", rt.Model(rt.AR1(P, 0.5), adjacent, 1), 200
    yield (
        "AR(1) 0.9, adjacent signs agree",
        rt.Model(rt.AR1(P, 0.9), dict.fromkeys(range(3), 1), 1),
        250,
    )
    yield "Equicorrelated 0.5", rt.Model(rt.Equicorrelated(P, 0.5), apart, 1), 120
    yield (
        "Banded, one hidden signal",
        rt.Model(rt.Toeplitz([1, 0.5, 0.2], P), {10: 1, 11: -1, 12: 1, 100: 1}, 1),
        150,
    )
    yield (
        "Three factors",
        rt.Model(rt.LowRankPlusDiagonal(rng.normal(0, 0.5, (P, 3)), np.ones(P)), apart, 1),
        80,
    )
    yield (
        "Blocks of ten at 0.8",
        rt.Model(
            rt.BlockDiagonal([rt.Equicorrelated(10, 0.8)] * 30), {0: 2, 1: -1, 10: 1, 20: 1}, 1
        ),
        150,
    )
    yield (
        "Variances from 1/4 to 4",
        rt.Model(np.diag(rng.permutation(np.geomspace(0.25, 4, P))), apart, 1),
        100,
    )


def best_subset(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """abess on the same sizes of model, with its own extended BIC."""
    from abess import LinearRegression

    sizes = range(min(int(len(y) / math.log(len(y))), X.shape[1]) + 1)
    return LinearRegression(support_size=sizes, ic_type="ebic", fit_intercept=False).fit(X, y).coef_


def methods() -> dict[str, Fit]:
    found: dict[str, Fit] = {
        "Lasso": lambda X, y: rt.lasso(X, y, **FAST).coef,
        "MC+": lambda X, y: rt.rar_mcp(X, y, retained=[], concavity=3, tuning="ebic").coef,
        "abess": best_subset,
        "RAR+_30": lambda X, y: rt.rar_plus(X, y, **FAST).coef,
        "RAR+_tuned": lambda X, y: rt.rar_plus(X, y, retention="tuned", **FAST).coef,
        "RAR+_forward": lambda X, y: rt.rar_plus(X, y, retention="forward", **FAST).coef,
    }
    if importlib.util.find_spec("abess") is None:
        print("skipped abess: it is not installed")
        del found["abess"]
    return found


def main(rounds: int = 100) -> int:
    fits, missed = methods(), 0
    print("| Model | n |", " | ".join(fits), "| Tuned less RAR+_30 |")
    for name, model, n in models():
        right = {method: np.zeros(rounds) for method in fits}
        for seed in range(rounds):
            X, y = model.sample(n, seed=seed)
            for method, fit in fits.items():
                right[method][seed] = (np.sign(fit(X, y)) == np.sign(model.beta)).all()
        gains = right["RAR+_tuned"] - right["RAR+_30"]
        error = gains.std(ddof=1) / math.sqrt(rounds)
        missed += gains.mean() + STANDARD_ERRORS * error < -SHORTFALL
        rates = " | ".join(f"{outcomes.mean():.2f}" for outcomes in right.values())
        print(f"| {name} | {n:,} | {rates} | {gains.mean():.2f} ± {error:.2f} |", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rt.FitWarning)
    with threadpool_limits(1):
        sys.exit(main(*map(int, sys.argv[1:])))
