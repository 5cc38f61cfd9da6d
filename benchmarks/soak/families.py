"""Designs that users have and that normal samples lack: wide, discrete, or smooth.

Discrete columns tie and repeat, in a training fold above all. Smooth ones are nearly dependent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

Generator = np.random.Generator


def rare_indicators(rng: Generator, n: int, p: int) -> np.ndarray:
    return rng.binomial(1, rng.choice([0.01, 0.02, 0.05, 0.1]), (n, p))


def genotypes(rng: Generator, n: int, p: int) -> np.ndarray:
    """0/1/2 columns in blocks whose members share most of their rows, as linked markers do."""
    frequencies = rng.uniform(0.005, rng.choice([0.05, 0.3]), p)
    uniforms = rng.random((2, n, p))
    linked = rng.random((2, n, p)) < rng.choice([0, 0.9])
    for j in range(p):
        if j % 10:
            uniforms[..., j] = np.where(linked[..., j], uniforms[..., j - 1], uniforms[..., j])
    return (uniforms < frequencies).sum(axis=0)


def counts(rng: Generator, n: int, p: int) -> np.ndarray:
    """A few common words and many rare ones."""
    rates = rng.choice([3, 20]) / np.arange(1, p + 1) + 0.005
    return rng.poisson(rng.gamma(2, 0.5, (n, 1)) * rng.permutation(rates))


def dummy_sets(rng: Generator, n: int, p: int) -> np.ndarray:
    """Every level of each factor, so each set adds up to one. Some are crossed with the last."""
    sets: list[np.ndarray] = []
    last = np.zeros(n, dtype=int)
    while sum(dummies.shape[1] for dummies in sets) < p:
        count = rng.choice([2, 3, 5, 12, 30])
        own = rng.choice(count, n, p=rng.dirichlet(np.ones(count)))
        levels = own + count * last * (rng.random() < 0.3)
        sets.append(levels[:, None] == np.unique(levels))
        last = own
    return np.hstack(sets)


def radial_basis(rng: Generator, n: int, p: int) -> np.ndarray:
    width = rng.choice([0.01, 0.03, 0.1, 0.3])
    return np.exp(-(((rng.random((n, 1)) - np.linspace(0, 1, p)) / width) ** 2))


def splines(rng: Generator, n: int, p: int) -> np.ndarray:
    """An additive model of cubic B-splines, or of truncated powers."""
    variables = rng.choice([1, 3, 8])
    size = max(p // variables, 5)
    points = rng.random((variables, n))
    if rng.random() < 0.5:
        knots = np.pad(np.linspace(0, 1, size - 2), 3, mode="edge")
        return np.hstack([BSpline.design_matrix(x, knots, 3).toarray() for x in points])
    knots = np.linspace(0, 1, size, endpoint=False)
    power = rng.choice([1, 3])
    return np.hstack([np.maximum(x[:, None] - knots, 0) ** power for x in points])


def quadratics(rng: Generator, n: int, p: int) -> np.ndarray:
    """Measurements far from 0, such as height and temperature, with their squares and products."""
    count = min(int(np.sqrt(2 * p)), rng.choice([3, 6, 30]))
    means = 10 ** rng.uniform(0, 2.5, count)
    Z = rng.normal(means, means * 10 ** rng.uniform(-2, -0.5, count), (n, count))
    first, second = np.triu_indices(count)
    return np.hstack([Z, Z[:, first] * Z[:, second]])


DISCRETE = (rare_indicators, genotypes, counts, dummy_sets)
SMOOTH = (radial_basis, splines, quadratics)
FAMILIES: tuple[Callable[[Generator, int, int], np.ndarray], ...] = (*DISCRETE, *SMOOTH)


class Data(NamedTuple):
    family: str
    X: np.ndarray
    y: np.ndarray


def data_of(seed: int) -> Data:
    """The families take turns. The response is continuous, 0/1 or a count."""
    rng = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    n = int(rng.choice([30, 60, 100, 200], p=[0.25, 0.35, 0.3, 0.1]))
    p = int(rng.choice([20, 100, 300, 1000], p=[0.1, 0.25, 0.4, 0.25]))
    X = family(rng, n, p).astype(float)
    signals = X[:, rng.choice(X.shape[1], rng.choice([1, 3, 5, 20]))]
    mean = signals / np.abs(signals).max(axis=0).clip(1e-3) @ rng.choice([1, 1, -1], len(signals.T))
    y = (mean - mean.mean()) / (mean.std() or 1) + rng.choice([0.1, 0.5, 1]) * rng.normal(size=n)
    y = [y, y, y > np.quantile(y, 0.7), np.round(np.exp(y / 2))][rng.integers(4)]
    return Data(family.__name__, X, y.astype(float))
