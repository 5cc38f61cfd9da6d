"""`forecast` against `simulate` at a standard error of 0.01, and the bound's n against its."""

import sys
import time

import numpy as np

import rartheory as rt
from benchmarks.harness import met, report_ratio, run_measured, side_by_side
from benchmarks.outlook_models import correlations

N, ROUNDS, TIMED_ROUNDS = 400, 2500, 100


def against_simulate(name: str, model: object, target: float | None) -> None:
    """`simulate` is timed on a few rounds, and charged only those that its rates would need."""
    rates = [cell.rate for cell in rt.forecast(model, N, rounds=ROUNDS).cells]
    needed = max(rate * (1 - rate) for rate in rates) / 0.01**2
    ours, theirs = side_by_side(
        lambda: rt.forecast(model, N, rounds=ROUNDS),
        lambda: rt.simulate(model, N, rounds=TIMED_ROUNDS),
        repeats=3 if target else 1,
        warm=False,
    )
    against = f"simulate, {needed:,.0f} rounds"
    report_ratio(f"{name}, n = {N}", ours, against, theirs * needed / TIMED_ROUNDS, target)


def main() -> None:
    for name in ("1A", "1B", "2C", "2D"):
        against_simulate(name, name, 100)
        small, large = side_by_side(*(lambda n=n, s=name: rt.forecast(s, n) for n in (N, 10**6)))
        command = [sys.executable, "-m", "rartheory", "forecast", "--scenario", name]
        megabytes = run_measured([*command, "--n", "1000000"])[1]
        print(
            f"{name}, n = 10⁶: {large / small:.2f} times as long, at most 3 "
            f"{met(large <= 3 * small)}; {megabytes:.0f} MB, under 1 GB {met(megabytes < 1000)}"
        )
    for name in rt.SCENARIOS:
        for method in ("RAR", "RAR+"):
            start = time.process_time()
            bound = rt.recovery_bound(name, method=method, probability=0.9)
            seconds = time.process_time() - start
            sizes = [bound.n // 4, 2 * bound.n]
            found = rt.forecast(name, sizes, method, bound.threshold, rounds=1000, target_rate=0.9)
            ratio = bound.n / found.sample_size(method)
            print(
                f"{name}, {method}, threshold {bound.threshold:g}: n = {bound.n:,} is proved in "
                f"{seconds:.1f} s, {ratio:.2f} times the forecast's; at most 2 {met(ratio <= 2)}",
                flush=True,
            )
    cov = correlations(np.cov(np.random.default_rng(0).normal(size=(2000, 4000))))
    against_simulate(
        "dense, p = 2,000", rt.Model(cov, {0: 1, 1: -1, 2: 1, 3: -0.5, 4: 0.5}, 2), None
    )


if __name__ == "__main__":
    main()
