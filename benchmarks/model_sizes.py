"""A certified homotopy fit against skglm's, from a small model to one of most of the rows."""

from collections.abc import Iterator

import numpy as np
from skglm import Lasso

import rartheory as rt
from benchmarks.harness import report_ratio, side_by_side


def problems() -> Iterator[tuple[str, np.ndarray, np.ndarray, tuple[int, ...]]]:
    """Each with the numbers of non-zeros at which it is fitted."""
    for name in ("1A", "1B"):
        yield name, *rt.scenario(name, n=500).sample(500, seed=0), (10, 150, 250, 350, 450)
    rng = np.random.default_rng(0)
    for n, p in ((1000, 5000), (3000, 1000)):
        X = rng.standard_normal((n, p))
        y = X[:, :200] @ rng.standard_normal(200) + rng.standard_normal(n)
        yield f"independent, {n:,} x {p:,}", X, y, (10, 150, 250, 350, 450, 700)


def measure(name: str, X: np.ndarray, y: np.ndarray, sizes: tuple[int, ...]) -> None:
    X = np.asfortranarray(X)
    path = rt.lasso_path(X, y, max_active=max(sizes))
    counts = np.count_nonzero(path.values, axis=1)
    for size in sizes:
        knot = np.argmax(counts >= size)
        lam = float(path.knots[knot - 1 : knot + 1].mean())
        peer = Lasso(alpha=lam, fit_intercept=False, tol=1e-12)
        ours, theirs = side_by_side(
            lambda lam=lam: rt.weighted_lasso(X, y, lam, engine="homotopy"),
            lambda peer=peer: peer.fit(X, y),
        )
        report_ratio(f"{name}, {size} non-zeros", ours, "skglm", theirs, 1.5)


if __name__ == "__main__":
    for problem in problems():
        measure(*problem)
