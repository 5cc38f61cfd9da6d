"""Small models on a coarse grid, so that ties and exact dependence are common."""

from fractions import Fraction

import numpy as np

import rartheory as rt


def tied_model(seed):
    """A model, and a threshold that often ties with a slope."""
    rng = np.random.default_rng(seed)
    p, s = rng.integers(3, 7), rng.integers(1, 4)
    loadings = rng.choice([-1, 0, 0, 1, 1, 2], (p, rng.integers(1, 4)))
    cov = loadings @ loadings.T + np.diag(rng.choice([0, 1, 1, 1, 2], p))
    beta = np.append(rng.choice([-2, -1, 1, 1, 2], s), np.zeros(p - s, dtype=int))
    slopes = [
        Fraction(int(abs(m)), int(v)) for m, v in zip(cov @ beta, cov.diagonal(), strict=True) if v
    ]
    threshold = rng.choice([*slopes, 0]) + rng.choice([0, 0, Fraction(1, 7)])
    whole = rt.BlockDiagonal([cov, rt.Identity(3)]) if rng.random() < 0.3 else cov
    return rt.Model(whole, dict(enumerate(beta.tolist()))), threshold


def hard_model(seed):
    """Its noises lean on the signals, so that the lasso mostly fails. Σ is positive definite."""
    rng = np.random.default_rng(seed)
    s, z = rng.integers(2, 5), rng.integers(2, 4)
    root = np.eye(s + z, dtype=int) * rng.choice([1, 1, 2], s + z)
    root[:s, :s] += np.tril(rng.choice([-1, 0, 0, 1], (s, s)), -1)
    root[s:, :s] = rng.choice([-1, 0, 1, 1, 2], (z, s))
    return rt.Model(root @ root.T, [*rng.choice([-1, 1, 1, 2], s), *[0] * z])
