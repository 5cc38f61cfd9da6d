"""Models of every kind of Σ, for holding forecasts and bounds against direct simulation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import rartheory as rt
from benchmarks.harness import data_file


def signals(rng: np.random.Generator, places: object) -> dict[int, float]:
    return {int(j): float(rng.choice([-1, 1]) * round(rng.uniform(0.6, 2), 2)) for j in places}


def correlations(matrix: np.ndarray) -> np.ndarray:
    deviations = np.sqrt(np.diagonal(matrix))
    below = np.tril(matrix / deviations / deviations[:, None], -1)
    return below + below.T + np.eye(len(matrix))


def models() -> Iterator[tuple[str, rt.Model]]:
    rng = np.random.default_rng(0)
    for r, step in [(0.3, 1), (0.5, 2), (0.7, 1), (0.7, 5), (0.9, 10), (-0.6, 1), (0.95, 30)]:
        beta = signals(rng, range(0, 5 * step, step))
        yield f"AR(1), r = {r}, signals {step} apart", rt.Model(rt.AR1(200, r), beta, 1.5)
    for r in (0.2, 0.5, 0.8):
        cov = rt.Equicorrelated(150, r)
        yield f"equicorrelated, r = {r}", rt.Model(cov, {0: 2, 1: -1.5, 2: 1, 3: -1}, 1.5)
    for rank, size in [(1, 0.8), (2, 0.6), (3, 0.5), (5, 0.4), (10, 0.3)]:
        cov = rt.LowRankPlusDiagonal(size * rng.normal(size=(200, rank)), 1)
        yield f"{rank} factors, unequal variances", rt.Model(cov, signals(rng, range(4)), 2)
    for p, rows, s in [(20, 30, 3), (40, 60, 4), (100, 150, 5), (100, 400, 10), (300, 600, 6)]:
        cov = correlations(np.cov(rng.normal(size=(p, rows))))
        yield f"dense, p = {p}, s = {s}", rt.Model(cov, signals(rng, range(s)), 1.5)
    for spread in (0.2, 0.5, 1.0):
        scales = np.exp(spread * rng.normal(size=120)).round(2)
        for name, cov in (("AR(1)", rt.AR1(120, 0.5).toarray()), ("diagonal", np.eye(120))):
            beta = {j: value / scales[j] for j, value in signals(rng, [0, 1, 5]).items()}
            label = f"{name}, log scales of sd {spread}"
            yield label, rt.Model(cov * np.outer(scales, scales), beta, 1)
    yield "identity", rt.Model(rt.Identity(500), signals(rng, range(6)), 2)
    yield "banded", rt.Model(rt.Toeplitz([1, 0.5, 0.2], 150), {10: 2, 11: -1, 12: 1, 40: 1}, 1.5)
    yield "a hidden signal", rt.Model(rt.Equicorrelated(60, 0.5), {0: 2, 1: 2, 2: -2}, 1)
    yield "2D, p = 4", rt.scenario("2D", p=4)
    yield "2C, p = 30", rt.scenario("2C", p=30)
    for name, width in [("rat_eye", 300), ("rat_eye", 1500), ("riboflavin", 300)]:
        if path := data_file(f"{name}.csv.gz"):
            X = rt.read_data(path).X[:, :width]
            for label, columns in ((name, X), (f"{name}, z-scored", X / X.std(axis=0, ddof=1))):
                scales = columns.std(axis=0)
                places = np.argsort(-scales)[:3] if columns is X else [0, 1, 2]
                beta = {j: value / scales[j] for j, value in signals(rng, places).items()}
                yield f"{label}, p = {width}", rt.Model(rt.SampleCovariance(columns), beta, 1)


class Case(NamedTuple):
    """``threshold`` is for the methods that name no permutations."""

    name: str
    model: rt.Model
    n: int
    methods: str
    threshold: float | None = None
    standardize: bool = False


def hard_cases() -> dict[str, list[Case]]:
    """Where a forecast's approximations are under most strain, by kind."""
    rng = np.random.default_rng(1)
    hidden = rt.Model([[1, 0, 0.6], [0, 1, 0.6], [0.6, 0.6, 1]], [2, 0.5, 0], 0.2)
    twenty = rt.Model(rt.Identity(24), [1] * 20 + [0] * 4, 0.3)
    ten = rt.Model(rt.Identity(100), [1, -1] * 5 + [0] * 90, 0.3)
    chain = rt.Model(rt.AR1(40, 0.3), dict.fromkeys(range(0, 30, 2), 1), 0.5)
    three = rt.Model(rt.Identity(5), [1, 0.25, 0, 0, 0], 1)
    close = rt.Model(rt.Equicorrelated(400, 0.8), {0: 3, 1: -2}, 0.5)
    loadings = np.vstack([np.eye(2, 3), 0.5 * rng.normal(size=(78, 3))])
    factors = rt.Model(rt.LowRankPlusDiagonal(loadings, 0.5), {0: 2, 1: -1}, 1.5)
    independent = rt.Model(rt.Identity(150), {0: 1.5, 1: -0.7}, 1)
    crowded = rt.Model(rt.Equicorrelated(40, 0.5), {0: 2, 1: -1}, 0.1)
    loose = rt.Model(rt.Identity(60), {0: 2, 1: 0.3}, 0.4)
    scales = np.exp(rng.normal(size=40)).round(2)
    cov = rt.AR1(40, 0.6).toarray() * np.outer(scales, scales)
    scaled = rt.Model(cov, {j: b / scales[j] for j, b in {0: 2, 1: -1, 9: 1}.items()}, 1)
    return {
        "many signals": [
            Case("20 signals, 4 noises", twenty, 60, "Lasso,RAR_30,RAR+", 1.4),
            Case("10 signals, 90 noises", ten, 90, "Lasso,RAR_30,RAR+_30"),
            Case("15 signals in an AR(1)", chain, 110, "Lasso,RAR_30,RAR+_30"),
        ],
        "few noises": [
            Case("3 independent noises", three, 40, "Lasso,RAR_1,RAR,RAR+", 0.3),
            Case("1 linked noise", hidden, 60, "Lasso,RAR,RAR+_1", 1.7),
        ],
        "small n": [
            Case("equicorrelated, r = 0.8", close, 45, "Lasso,RAR_1,RAR_30,RAR", 1.3),
            Case("3 factors", factors, 40, "Lasso,RAR_30,RAR,RAR+_30", 1.5),
            Case("148 independent noises", independent, 40, "Lasso,RAR_30,RAR,RAR+_1", 0.9),
        ],
        "many retained": [
            Case("equicorrelated, p = n", crowded, 40, "RAR_30,RAR+", 0.45),
            Case("a low threshold", loose, 45, "RAR+", 0.25),
        ],
        "standardised": [
            Case("1 linked noise", hidden, 60, "Lasso,RAR,RAR+_1", 1.7, True),
            Case("20 signals, 4 noises", twenty, 60, "Lasso,RAR_30,RAR", 1.4, True),
            Case("equicorrelated, r = 0.8", close, 45, "Lasso,RAR_30,RAR", 1.2, True),
            Case("148 independent noises", independent, 40, "Lasso,RAR_30,RAR+", 0.6, True),
            Case("AR(1), log scales of sd 1", scaled, 70, "Lasso,RAR_30,RAR+", 0.8, True),
        ],
    }
