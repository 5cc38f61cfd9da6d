"""`forecast` against `simulate`, and `recovery_bound` against the estimators at its settings.

    python -m benchmarks.forecast_accuracy [ROUNDS [HARD_ROUNDS]]

The hard cases have so many rounds that a gap of 0.02 is at least 3.5 standard errors. Each other
model is tried at the least n of a ladder where some method's forecast passes 0.5. A forecast has
four times the rounds of its simulation. A gap counts beyond three standard errors, so chance alone
gives about 0.3% of the cells any.
"""

import math
import sys
import warnings
from typing import NamedTuple

import numpy as np

import rartheory as rt
from benchmarks.harness import met
from benchmarks.outlook_models import Case, hard_cases, models
from rartheory.experiments.statistics import rate_interval

METHODS = "Lasso,RAR_1,RAR_30,RAR+_1,RAR+_30,RAR,RAR+"
LADDER = [round(40 * 1.4**k) for k in range(11)]
SCENARIO_SIZES = {"1A": 300, "1B": 250, "2C": 300, "2D": 300, "3A": 600, "3B": 350}
SCENARIO_SIZES |= {"4C": 750, "4D": 750}
TARGET, FITS = 0.02, 200


class Gap(NamedTuple):
    """Between a forecast and a simulated rate, with the standard error of their difference."""

    size: float
    error: float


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
    settings["standardize"] = bound.standardized
    if bound.lam_star is not None:
        settings["lam_star"] = bound.lam_star
    estimator = rt.rar if bound.lam_star is None else rt.rar_plus
    fits = (estimator(*model.sample(bound.n, seed), **settings) for seed in range(rounds))
    return sum(np.array_equal(np.sign(fit.coef), np.sign(model.beta)) for fit in fits)


def compare(case: Case, rounds: int) -> list[Gap]:
    question = case.model, case.n, case.methods
    options = {"threshold": case.threshold, "standardize": case.standardize}
    ours = rt.forecast(*question, rounds=4 * rounds, **options)
    direct = rt.simulate(*question, rounds, **options)
    gaps, pairs = [], []
    for method in ours.methods:
        a, b = ours.rate(method), direct.rate(method)
        pooled = (4 * a + b) / 5
        gaps.append(Gap(abs(a - b), math.sqrt(pooled * (1 - pooled) * 1.25 / rounds)))
        pairs.append(f"{method} {a:.3f}/{b:.3f}{'!' * (gaps[-1].size > 3 * gaps[-1].error)}")
    print(f"{case.name}, n = {case.n}{' (direct)' * bool(ours.simulated)}:", *pairs, flush=True)
    return gaps


def summarise(kind: str, gaps: list[Gap]) -> None:
    sizes, errors = np.transpose(gaps)
    excess = max((sizes - 3 * errors).max(), 0)
    print(
        f"== {kind}: {len(gaps)} rates; mean gap {sizes.mean():.4f}, largest {sizes.max():.4f}; "
        f"standard error up to {errors.max():.4f}; {np.count_nonzero(sizes > 3 * errors)} beyond "
        f"three, by up to {excess:.4f}",
        flush=True,
    )


def bounds_exceeded(case: Case) -> list[tuple[bool, bool]]:
    """For each positive bound: whether it standardises, and is above what the fits achieve."""
    found = []
    # A standardising fit's bound is looser, so it is tried at a larger n.
    for method, factor, standardize in [
        ("RAR", 1.5, False),
        ("RAR+", 1.5, False),
        ("RAR+", 2.5, True),
    ]:
        bound = rt.recovery_bound(
            case.model, round(factor * case.n), method, standardize=standardize
        )
        if bound.probability > 0:
            count = achieved(case.model, bound, FITS)
            # Five more successes than the 95% interval's end makes a false alarm rare.
            most = rate_interval(min(count + 5, FITS), FITS)[1]
            found.append((standardize, bound.probability > most))
            kind = method + ", standardised" * standardize
            print(f"    {kind}: {bound.probability:.3f} ≤ {count / FITS:.3f}", flush=True)
    return found


def ordinary_cases() -> list[Case]:
    sized = [(name, model, telling_size(model)) for name, model in models()]
    sized += [(name, rt.scenario(name, n), n) for name, n in SCENARIO_SIZES.items()]
    return [
        Case(name, model, n, METHODS, rt.recovery_bound(model, 3 * n, "RAR+").threshold)
        for name, model, n in sized
    ]


def main(rounds: int = 1000, hard_rounds: int = 10_000) -> None:
    warnings.simplefilter("ignore")
    print("forecast/simulation")
    largest = 0.0
    for kind, cases in hard_cases().items():
        gaps = [gap for case in cases for gap in compare(case, hard_rounds)]
        summarise(kind, gaps)
        largest = max(largest, *(gap.size for gap in gaps))
    print(f"largest gap in a hard case {largest:.4f}; target {TARGET} {met(largest < TARGET)}")
    gaps, bounds = [], []
    for case in ordinary_cases():
        gaps += compare(case, rounds)
        bounds += bounds_exceeded(case)
    summarise("other models", gaps)
    standardised, exceeded = np.sum(bounds, axis=0)
    print(f"{len(bounds)} positive bounds, {standardised} standardised; {exceeded} above the rate")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
