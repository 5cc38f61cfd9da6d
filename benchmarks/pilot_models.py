"""Models for holding a pilot's answers against the truth. None of them shaped the estimate."""

from collections.abc import Iterator

import numpy as np

import rartheory as rt
from benchmarks.harness import data_file
from benchmarks.outlook_models import correlations, signals


def gene_like(name: str, width: int, own: float) -> rt.Covariance | None:
    """Real genes' correlations, mixed with so much independent variance that Σ is definite."""
    if (path := data_file(f"{name}.csv.gz")) is None:
        return None
    X = rt.read_data(path).X[:, 1000 : 1000 + width]
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    mixed = (1 - own) * X.T @ X / len(X) + own * np.eye(width)
    return rt.Model(correlations(mixed), {}).cov


def known_signals() -> Iterator[tuple[str, rt.Model]]:
    """Each has variances of 1, so that β is per standard deviation."""
    rng = np.random.default_rng(22)
    yield "identity, 10 signals", rt.Model(rt.Identity(500), signals(rng, range(10)), 1.5)
    for r, step in [(0.3, 1), (0.6, 3), (0.75, 12), (-0.6, 1), (0.9, 40)]:
        beta = signals(rng, range(5, 5 + 4 * step, step))
        yield f"AR(1) {r}, signals {step} apart", rt.Model(rt.AR1(200, r), beta, 1.5)
    yield "banded", rt.Model(rt.Toeplitz([1, 0.5, 0.2], 150), {10: 2, 11: -1, 12: 1, 40: 1}, 1.5)
    slow = rt.Toeplitz([round((1 + k) ** -0.7, 6) for k in range(150)])
    yield "slowly decaying", rt.Model(slow, signals(rng, [20, 70, 120]), 2)
    for r in (0.15, 0.7):
        yield (
            f"equicorrelated {r}",
            rt.Model(rt.Equicorrelated(200, r), signals(rng, range(4)), 1.5),
        )
    for rank, size in [(1, 0.8), (2, 0.4), (6, 0.3)]:
        loadings = size * rng.normal(size=(200, rank))
        cov = correlations(loadings @ loadings.T + np.eye(200))
        yield f"{rank} factors", rt.Model(cov, signals(rng, range(4)), 2)
    for size, r in [(5, 0.7), (50, 0.4)]:
        cov = rt.BlockDiagonal([rt.Equicorrelated(size, r)] * (200 // size))
        yield f"blocks of {size}", rt.Model(cov, signals(rng, [0, 1, 50, 100]), 1.5)
    dense = correlations(np.cov(rng.normal(size=(100, 130))))
    yield "dense", rt.Model(dense, signals(rng, range(4)), 1.5)
    links = np.triu(rng.random((150, 150)) < 0.02, 1) * rng.choice([-1, 1], (150, 150))
    precision = links + links.T + (0.3 - np.linalg.eigvalsh(links + links.T)[0]) * np.eye(150)
    yield (
        "sparse graph",
        rt.Model(correlations(np.linalg.inv(precision)), signals(rng, range(5)), 2),
    )
    for name in ("2C", "3B"):
        yield f"scenario {name}", rt.scenario(name, p=200)
    for name in ("riboflavin", "rat_eye"):
        if cov := gene_like(name, 200, 0.3):
            yield f"like {name}", rt.Model(cov, signals(rng, [10, 90, 170]), 1.5)


def random_signals() -> Iterator[tuple[str, rt.Model]]:
    yield "AR(1) 0.7, random signals", rt.Model(rt.AR1(200, 0.7), rt.RandomSignals(5, 0.6))
    blocks = rt.BlockDiagonal([rt.Equicorrelated(20, 0.5)] * 10)
    yield "blocks of 20, random signals", rt.Model(blocks, rt.RandomSignals(3, 0.4))
    if cov := gene_like("riboflavin", 200, 0.3):
        yield "like riboflavin, random signals", rt.Model(cov, rt.RandomSignals(3, 0.6))


def on_the_boundary() -> Iterator[tuple[str, rt.Model]]:
    """Row sums of exactly 1, where a wrong verdict is likeliest."""
    pair = [[1, 0, 0.5], [0, 1, 0.5], [0.5, 0.5, 1]]
    yield "one noise at 1", rt.Model(pair, [1, 0.5, 0])
    close = [[1, 0.8, 0.9], [0.8, 1, 0.9], [0.9, 0.9, 1]]
    yield "one close noise at 1", rt.Model(rt.BlockDiagonal([close, rt.Identity(20)]), {0: 1, 1: 1})
    just_below = np.full((40, 40), 0.495)
    just_below[0, 1] = just_below[1, 0] = 0
    np.fill_diagonal(just_below, 1)
    yield "38 noises at 0.99", rt.Model(just_below, {0: 1, 1: 1})
