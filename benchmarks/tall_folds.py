"""RAR+ on 50,000 x 50: what cross-validation costs beside the extended BIC."""

import numpy as np

import rartheory as rt
from benchmarks.harness import met, side_by_side

TARGET = 3


def measure(engine: str) -> None:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((50_000, 50))
    y = X[:, :10] @ rng.standard_normal(10) + rng.standard_normal(50_000)
    settings = {"intercept": True, "standardize": True, "engine": engine}
    cv, ebic = side_by_side(
        lambda: rt.rar_plus(X, y, tuning="cv", **settings),
        lambda: rt.rar_plus(X, y, tuning="ebic", **settings),
        repeats=3,
    )
    outcome = f"target {TARGET} {met(cv <= TARGET * ebic)}"
    print(f"{engine}: cv {cv:.3g} s; ebic {ebic:.3g} s; {cv / ebic:.2f} times as long; {outcome}")


if __name__ == "__main__":
    for engine in ("cvxpy", "homotopy"):
        measure(engine)
