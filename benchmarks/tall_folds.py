"""RAR+ on 50,000 x 50: what cross-validation costs beside the extended BIC."""

from collections.abc import Callable

import numpy as np

import rartheory as rt
from benchmarks.harness import met, side_by_side

TARGET = 3


def measure(estimator: Callable[..., object], **choices: str) -> None:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((50_000, 50))
    y = X[:, :10] @ rng.standard_normal(10) + rng.standard_normal(50_000)
    settings = {"intercept": True, "standardize": True, **choices}
    cv, ebic = side_by_side(
        lambda: estimator(X, y, tuning="cv", **settings),
        lambda: estimator(X, y, tuning="ebic", **settings),
        repeats=3,
    )
    outcome = f"target {TARGET} {met(cv <= TARGET * ebic)}"
    name = ", ".join([estimator.__name__, *choices.values()])
    print(f"{name}: cv {cv:.3g} s; ebic {ebic:.3g} s; {cv / ebic:.2f} times as long; {outcome}")


if __name__ == "__main__":
    for engine in ("cvxpy", "homotopy"):
        measure(rt.rar_plus, engine=engine)
    measure(rt.rar_plus_mcp)
