"""What the search for n costs, in single forecasts at the n that it finds.

python -m benchmarks.search_cost
"""

import warnings
from collections.abc import Iterator

import numpy as np

import rartheory as rt
from benchmarks.harness import met, side_by_side

TARGET_RATE = 0.9
MOST_FORECASTS = 5


def questions() -> Iterator[tuple[str, object, dict]]:
    chain = rt.Model(rt.AR1(300, 0.5), {0: 1, 3: -1, 50: 0.7, 100: 0.7, 200: -0.7}, 2)
    loadings = 0.5 * np.random.default_rng(0).normal(size=(300, 3))
    real_fit = {"methods": "RAR+_tuned", "tuning": "ebic", "intercept": True}
    yield "2D", "2D", {}
    yield "4C", "4C", {}
    yield "identity", rt.Model(rt.Identity(2000), dict.fromkeys(range(10), 0.5)), {}
    yield "AR(1)", chain, {}
    yield "equicorrelated", rt.Model(rt.Equicorrelated(300, 0.5), {0: 3, 1: -1.5}), {}
    yield "factors", rt.Model(rt.LowRankPlusDiagonal(loadings, 1), {0: 1, 1: -1, 2: 1}, 2), {}
    yield "AR(1), tuned", chain, real_fit
    yield "AR(1), random signals", rt.Model(chain.cov, rt.RandomSignals(5, 0.5)), {}
    yield "a pilot of AR(1)", rt.Pilot(chain.sample(100)[0], chain.beta, 2), {}


def measure(name: str, model: object, options: dict) -> float:
    results = []
    (search,) = side_by_side(
        lambda: results.append(rt.forecast(model, target_rate=TARGET_RATE, **options)),
        repeats=1,
        warm=False,
    )
    found = results[0]
    answers = {m: (found.sample_size(m), found.sample_size_interval(m)) for m in found.methods}
    n = min((n for n, _ in answers.values() if n), default=500)
    (single,) = side_by_side(lambda: rt.forecast(model, n, **options), repeats=1, warm=False)
    print(f"{name}: {search:.2f} s, {search / single:.1f} forecasts; {answers}", flush=True)
    return search / single


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rt.forecast("2D", target_rate=0.5, rounds=10)
    most = max(measure(*question) for question in questions())
    print(f"at most {most:.1f} forecasts; target {MOST_FORECASTS} {met(most <= MOST_FORECASTS)}")
