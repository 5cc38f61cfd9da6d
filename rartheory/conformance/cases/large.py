"""Seeded correlated problems of the sizes that people fit.

They are not shrunk, so Hypothesis does not draw them. Each is named by its seed and its number,
from which a replay line makes it again.
"""

import math
import random
import re
from dataclasses import replace

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.fixed.designs import on_grid
from rartheory.conformance.cases.fixed.retention import threshold_keeping
from rartheory.conformance.cases.tasks import Case, Task, make_case

CHECK = "random-large"

# n, p, and the values that weights take. Most are cheap, so that the largest can be afforded, and
# that one has unit weights, so that every implementation gets it.
_PLANS: list[tuple[int, int, list[float]]] = [
    (100, 20, [1]),
    (100, 20, [0.5, 1, 1.75]),
    (120, 30, [1]),
    (100, 40, [0, 0.75, 1, 1, 1, 1.5, 2, math.inf]),
    (150, 50, [1]),
    (110, 100, [1]),
    (120, 300, [0.75, 1, 1.5]),
    (200, 2000, [1]),
]
# The default 50 examples then go through the plans once.
_EXAMPLES_PER_ROUND = 50
# Two signals have this correlation, and coefficients that cancel in one's covariance with y.
_PAIR_CORRELATION = 0.75


def large_cases(task: Task, seed: int, examples: int) -> list[Case]:
    count = math.ceil(examples * len(_PLANS) / _EXAMPLES_PER_ROUND)
    return [_large_case(task, seed, number) for number in range(count)]


def named_case(task: Task, name: str) -> Case | None:
    """The case of this name, if it is one of these."""
    match = re.fullmatch(rf"{CHECK}/seed-([0-9]{{1,400}})-case-([0-9]{{1,9}})", name)
    if match is None or task.name == "population":
        return None
    return _large_case(task, int(match[1]), int(match[2]))


def _large_case(task: Task, seed: int, number: int) -> Case:
    n, p, weight_values = _PLANS[number % len(_PLANS)]
    # NumPy promises the stream of this generator, and of no other.
    rng = np.random.RandomState(int(random.Random(f"{CHECK} {seed} {number}").random() * 2**32))
    X, y = _regression(rng, n, p)
    # In 256ths: about the universal λ for wide data, and down to a quarter of it otherwise.
    lam = rng.randint(56, 72) / 256 if p > n else rng.randint(12, 48) / 256
    drawn = {
        "X": X,
        "y": y,
        "lam": lam,
        "lams": on_grid(lam * np.array([rng.uniform(3, 5), rng.uniform(1.3, 2.2), 1])),
        "lam_star": rng.randint(8, 96) / 256,
        "weights": rng.choice(weight_values, p),
        "threshold": threshold_keeping(X, y, rng.randint(2, 7)),
    }
    case = make_case(task.name, *(drawn[name] for name in task.parameters))
    return replace(case, name=f"{CHECK}/seed-{seed}-case-{number}")


def _regression(rng: np.random.RandomState, n: int, p: int) -> tuple[FloatArray, FloatArray]:
    """Blocks of ten correlated columns, in any order, and signals of both signs among them."""
    within = rng.uniform(0.3, 0.7)
    factors = rng.standard_normal((n, p // 10 + 1))[:, rng.permutation(p) // 10]
    X = math.sqrt(within) * factors + math.sqrt(1 - within) * rng.standard_normal((n, p))
    # The last column is among them, for code that works in batches and loses the last one.
    *others, hidden, partner = rng.permutation([p - 1, *rng.choice(p - 1, 7, replace=False)])
    own = math.sqrt(1 - _PAIR_CORRELATION**2) * rng.standard_normal(n)
    X[:, hidden] = _PAIR_CORRELATION * X[:, partner] + own
    y = X[:, others] @ (rng.choice([-1, 1], len(others)) * rng.uniform(0.5, 1.5, len(others)))
    # Marginal screening tends to lose the hidden one, as does descent that never rechecks a zero.
    y += 3 * (X[:, partner] - _PAIR_CORRELATION * X[:, hidden]) + rng.standard_normal(n)
    return on_grid(X * rng.uniform(0.8, 1.25, p) + rng.uniform(-0.2, 0.2, p)), on_grid(y + 0.5)
