"""Cases that are easily slow: a round at a huge n, a dense map, and a long AR(1) chain."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import rartheory as rt
from benchmarks.harness import met, side_by_side

ROUNDS = 12


def dense_model(kind: str) -> rt.Model:
    """Some of the 20 signals are weak, so that Condition 12 needs its search at most thresholds."""
    rng = np.random.default_rng(0)
    if kind == "sample correlations":
        cov = np.cov(rng.normal(size=(2000, 6000)))
    else:
        loadings = rng.normal(size=(2000, 300))
        cov = loadings @ loadings.T / 300 + 0.6 * np.eye(2000)
    beta = rng.normal(size=20) * np.where(np.arange(20) < 12, 1, 0.03)
    deviations = np.sqrt(np.diagonal(cov))
    below = np.tril(cov / deviations / deviations[:, None], -1)
    return rt.Model(below + below.T + np.eye(2000), dict(enumerate(beta)))


def main() -> None:
    model = rt.scenario("2D", p=30)
    whole, floor = side_by_side(
        lambda: rt.simulate(model, 50_000, "RAR+_30", ROUNDS),
        lambda: [rt.retain(*model.sample(50_000, seed)) for seed in range(ROUNDS)],
        repeats=3,
    )
    print(
        f"a round at n = 50,000: {whole / ROUNDS:.3f} s, {whole / floor:.2f} times its sampling "
        f"and permutations; at most 5 {met(whole <= 5 * floor)}",
        flush=True,
    )
    chain = rt.Model(rt.AR1(10_000, 0.5), {5 * j: (-1) ** j * (1 + j / 2000) for j in range(2000)})
    (seconds,) = side_by_side(lambda: str(rt.check(chain)), repeats=1, warm=False)
    print(f"check, AR(1), p = 10,000, s = 2,000, printed: {seconds:.1f} s", flush=True)
    for kind in ("sample correlations", "300 factors"):
        model = dense_model(kind)
        start = time.process_time()
        with threadpool_limits(1):
            undecided = sum(found.theorem_2 is None for found in rt.threshold_map(model).ranges)
        seconds = time.process_time() - start
        print(
            f"map, {kind}, p = 2,000: {seconds:.1f} s; {undecided:,} ranges undecided", flush=True
        )


if __name__ == "__main__":
    main()
