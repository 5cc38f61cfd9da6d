"""Population cases that combine what makes the conditions hard to compute, from a seed.

Σ is LLᵀ off its unit diagonal, for loadings L whose rows are shorter than 1. No |βᴹ_j| is within
rounding of a boundary, so a right program in floats finds the exact R and Z.
"""

import random
from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.tasks import Case, make_case

CHECK = "random-awkward"

# An implementation may try all 2^z subsets of Z.
_MOST_STRONG_NOISES = 9
# No variable lies within this share of |β| of an edge of R or Z, so rounding cannot decide a set.
_CLEARANCE = 1e-9


class _Draft(NamedTuple):
    loadings: FloatArray
    beta: FloatArray
    strong_noises: int


def awkward_model(seed: int, unsupported: frozenset[str] = frozenset()) -> Case:
    rng = random.Random(seed)
    while True:
        draft = rng.choice([_planted, _planted, _dense, _dense, _many_noises, _twins])(rng)
        cov, beta = _disguised(rng, draft, unsupported)
        levels = _levels(rng, np.abs(cov @ beta), beta != 0, draft.strong_noises, unsupported)
        case = make_case("population", cov, beta, *levels)
        if is_clear(case):
            return case


def _loadings(rng: random.Random, count: int, factors: int) -> FloatArray:
    """Rows of length 0.9 to 0.99, in 64ths."""
    rows = np.array([[rng.uniform(-1, 1) for _ in range(factors)] for _ in range(count)])
    lengths = np.array([rng.uniform(0.9, 0.99) for _ in range(count)])
    return np.trunc(64 * rows * (lengths / np.linalg.norm(rows, axis=1))[:, None]) / 64


def _coefficients(rng: random.Random, signals: int, noises: int) -> FloatArray:
    return np.array([rng.randint(4, 32) / 8 for _ in range(signals)] + [0] * noises)


def _dense(rng: random.Random) -> _Draft:
    """Few factors make the noises interact, which misleads a greedy search of Z's subsets."""
    signals, strong = rng.randint(2, 4), rng.randint(4, 6)
    beta = _coefficients(rng, signals, strong + rng.randint(1, 3))
    return _Draft(_loadings(rng, beta.size, rng.randint(3, 5)), beta, strong)


def _many_noises(rng: random.Random) -> _Draft:
    beta = _coefficients(rng, rng.randint(1, 12), rng.choice([30, 70]))
    return _Draft(_loadings(rng, beta.size, 4), beta, rng.randint(0, 2))


def _twins(rng: random.Random) -> _Draft:
    """Two signals are almost one, so Σ_SS has a condition number of up to 10⁷."""
    beta = _coefficients(rng, rng.randint(2, 4), rng.randint(1, 4))
    loadings, apart = _loadings(rng, beta.size, 4), 2.0 ** -rng.randint(5, 11)
    loadings[:2] = [[1 - apart**2, side * apart, 0, 0] for side in (1, -1)]
    return _Draft(loadings, beta, rng.randint(0, 2))


def _planted(rng: random.Random) -> _Draft:
    """Condition 12 is largest where Q holds a chosen subset of Z, of any size.

    The rows are a strong signal, a weak one, a noise outside Z, and then Z. Each member of Z has a
    factor of its own, which raises or lowers that noise's coefficient on the weak signal.
    """
    z = rng.randint(4, _MOST_STRONG_NOISES)
    chosen = np.arange(z) < rng.choice([rng.randint(1, z), z - 1])
    loadings = np.zeros((3 + z, 2 + z))
    loadings[0, 0], loadings[3:, 0] = 3 / 4, 1 / 4
    loadings[1, 1], loadings[1, 2:] = 3 / 4, 1 / 8
    loadings[2, 1], loadings[2, 2:] = 1 / 2, np.where(chosen, -1 / 4, 1 / 4)
    loadings[3:, 2:] = np.diag([rng.randint(10, 14) / 16 for _ in range(z)])
    return _Draft(loadings, np.array([8, 1 / 2] + [0] * (z + 1)), z)


def _disguised(
    rng: random.Random, draft: _Draft, unsupported: frozenset[str]
) -> tuple[FloatArray, FloatArray]:
    """Σ and β in any order and with any signs; at times with a tiny β_j or other variances."""
    cov, beta, p = draft.loadings @ draft.loadings.T, draft.beta.copy(), draft.beta.size
    np.fill_diagonal(cov, 1)
    if rng.random() < 1 / 2:
        deepest = 10 if "extreme-scales" in unsupported else 32
        beta[np.count_nonzero(beta) - 1] /= 2.0 ** rng.randint(4, deepest)
    sizes = [1, 1, 2, 1 / 2] if rng.random() < 1 / 5 else [1]
    sizes = [1] if "non-unit-diagonal" in unsupported else sizes
    scales = np.array([rng.choice([1, -1]) * rng.choice(sizes) for _ in range(p)])
    order = rng.sample(range(p), p)
    cov, beta = cov * np.outer(scales, scales), beta / scales
    return cov[np.ix_(order, order)] + 0.0, beta[order] + 0.0


def _levels(
    rng: random.Random,
    marginals: FloatArray,
    is_signal: np.ndarray,
    strong_noises: int,
    unsupported: frozenset[str],
) -> tuple[float | None, float]:
    """A threshold and margin that leave some variable just inside or outside R or Z."""
    noises, signals = np.sort(marginals[~is_signal])[::-1], marginals[is_signal].tolist()

    def near(value: float, side: int | None = None) -> float:
        return value * (1 + (side or rng.choice([1, -1])) * 2.0 ** -rng.randint(8, 22))

    # A variable with |βᴹ_j| ≥ floor is in Z, or with |βᴹ_j| ≥ ceiling in R.
    ceiling, has_margin = near(rng.choice(signals)), "margin" not in unsupported
    if "threshold" in unsupported or rng.random() < 1 / 8:
        return None, max(ceiling - noises[0], 0) / 2 * has_margin
    if has_margin and noises.size <= 6 and rng.random() < 1 / 3:
        return ceiling / 4, ceiling * 3 / 4
    count = min(strong_noises, noises.size)
    if count == 0 or (count < noises.size and rng.random() < 1 / 2):
        floor = near(noises[count], 1)
    else:
        floor = near(noises[count - 1], -1)
    if not has_margin:
        ceiling = floor
    elif ceiling < floor:
        ceiling = max(floor, near(max(signals)))
    return (ceiling + floor) / 2, (ceiling - floor) / 2


def is_clear(case: Case) -> bool:
    """There are signals and noises, Z is small enough, and rounding cannot change R or Z."""
    beta, threshold, margin = case["beta"], case["threshold"], case["margin"]
    if beta.all() or not beta.any():
        return False
    marginals = np.abs(case["cov"] @ beta)
    signals, noises = marginals[beta != 0], marginals[beta == 0]
    if threshold is None:
        gaps = signals - noises.max() - 2 * margin
    else:
        gaps = np.append(signals - threshold - margin, noises - threshold + margin)
        # A program that gets Z a little wrong should fail, and not search 2^70 subsets.
        if np.count_nonzero(noises >= 0.95 * (threshold - margin) - 0.01) > _MOST_STRONG_NOISES + 1:
            return False
    return threshold != 0 and np.abs(gaps).min() > _CLEARANCE * np.abs(beta).max()
