"""`forecast` against `simulate`, and `recovery_bound` against the estimators at its settings.

    python -m benchmarks.forecast_accuracy [ROUNDS]

Each model is tried at the least n of a ladder where some method's forecast passes 0.5. A gap counts
beyond three standard errors, so chance alone gives about 0.3% of the cells any.
"""

import math
import sys
import warnings

import numpy as np

import rartheory as rt
from benchmarks.harness import met
from benchmarks.outlook_models import models
from rartheory.experiments.statistics import rate_interval

METHODS = ["Lasso", "RAR_1", "RAR_30", "RAR+_1", "RAR+_30", "RAR", "RAR+"]
LADDER = [round(40 * 1.4**k) for k in range(11)]
SCENARIO_SIZES = {"1A": 300, "1B": 250, "2C": 300, "2D": 300, "3A": 600, "3B": 350}
SCENARIO_SIZES |= {"4C": 750, "4D": 750}
TARGET, FITS = 0.02, 200


def telling_size(model: rt.Model) -> int:
    rates = {}
    for n in LADDER:
        rates[n] = max(cell.rate for cell in rt.forecast(model, n, rounds=200, seed=1).cells)
        if rates[n] > 0.5:
            break
    return max(rates, key=rates.get)


def achieved(model: rt.Model, bound: rt.RecoveryBound, rounds: int) -> int:
    """How often the estimator has the signs, at the bound's own settings."""
    settings = {"lam": bound.lam, "threshold": bound.threshold, "engine": "homotopy"}
    if bound.lam_star is not None:
        settings["lam_star"] = bound.lam_star
    estimator = rt.rar if bound.lam_star is None else rt.rar_plus
    fits = (estimator(*model.sample(bound.n, seed), **settings) for seed in range(rounds))
    return sum(np.array_equal(np.sign(fit.coef), np.sign(model.beta)) for fit in fits)


def compare(
    name: str, model: rt.Model, n: int, rounds: int
) -> tuple[list[float], list[float], int]:
    threshold = rt.recovery_bound(model, 3 * n, "RAR+").threshold
    ours = rt.forecast(model, n, METHODS, threshold, rounds=4 * rounds)
    direct = rt.simulate(model, n, METHODS, rounds, threshold=threshold)
    gaps, excesses, pairs = [], [], []
    for method in METHODS:
        a, b = ours.rate(method), direct.rate(method)
        pooled = (4 * a + b) / 5
        gaps.append(abs(a - b))
        excesses.append(max(gaps[-1] - 3 * math.sqrt(pooled * (1 - pooled) * 1.25 / rounds), 0))
        pairs.append(f"{a:.3f}/{b:.3f}{'!' * (excesses[-1] > 0)}")
    exceeded, bounds = 0, []
    for method in ("RAR", "RAR+"):
        bound = rt.recovery_bound(model, round(1.5 * n), method)
        if bound.probability > 0:
            count = achieved(model, bound, FITS)
            # Five more successes than the 95% interval's end makes a false alarm rare.
            exceeded += bound.probability > rate_interval(min(count + 5, FITS), FITS)[1]
            bounds.append(f"{method} {bound.probability:.3f} ≤ {count / FITS:.3f}")
    print(f"{name}, n = {n}{' (direct)' * bool(ours.simulated)}:", *pairs, *bounds, flush=True)
    return gaps, excesses, exceeded


def main(rounds: int = 1000) -> None:
    warnings.simplefilter("ignore")
    print("forecast/simulation for", *METHODS)
    results = [compare(name, model, telling_size(model), rounds) for name, model in models()]
    results += [compare(s, rt.scenario(s, n), n, rounds) for s, n in SCENARIO_SIZES.items()]
    gaps, excesses, exceeded = (np.array(part) for part in zip(*results, strict=True))
    print(f"{len(results)} models, {gaps.size} cells; mean gap {gaps.mean():.4f}")
    print(f"largest gap {gaps.max():.4f}; {np.count_nonzero(excesses)} beyond sampling error")
    print(f"largest excess {excesses.max():.4f}; target {TARGET} {met(excesses.max() <= TARGET)}")
    print(f"bounds above the achieved rate: {exceeded.sum()}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
