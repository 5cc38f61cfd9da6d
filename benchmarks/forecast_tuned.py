"""`forecast` of a real fit, with the extended BIC and an intercept, against `simulate`.

    python -m benchmarks.forecast_tuned [FITTED [SAMPLES]]

A tuned fit is slow, so a simulated rate is found in two parts. The forecast's own steps are run on
many real samples. On some of those the estimators are run too, and the mean difference corrects the
rate. That is unbiased, and as precise as ten times as many fits.
"""

import math
import sys
import warnings
from collections.abc import Iterator

import numpy as np

import rartheory as rt
from benchmarks.harness import data_file, met, side_by_side
from benchmarks.outlook_models import Case
from benchmarks.real_tables import forecast_outcomes
from rartheory.experiments.design import SimulationDesign
from rartheory.experiments.rounds import SimulationJob

METHODS = "Lasso,RAR_30,RAR+_30,RAR+_tuned"
TARGET = 0.05
BATCH = 50


def cases() -> Iterator[Case]:
    rng = np.random.default_rng(2)
    for name, n in {"1A": 200, "2D": 160, "3A": 300, "4C": 600}.items():
        yield Case(f"scenario {name}, p = 150", rt.scenario(name, p=150), n, METHODS)
    linked = [[1, 0, 0.7], [0, 1, 0.4], [0.7, 0.4, 1]]
    planned = rt.Model(rt.BlockDiagonal([linked, rt.Identity(997)]), {0: 3, 1: 1}, 2)
    yield Case("one linked noise, p = 1,000", planned, 110, "Lasso,RAR,RAR+,RAR+_tuned", 2.8)
    adjacent = rt.Model(rt.AR1(100, 0.9), {40: 1, 41: 1, 42: 1})
    yield Case("AR(1) 0.9, adjacent signals", adjacent, 200, METHODS)
    apart = rt.Model(rt.AR1(120, 0.7), {5: 1, 8: -1, 40: 0.6, 80: 0.6})
    yield Case("AR(1) 0.7, standardised", apart, 110, METHODS + ",RAR_tuned", standardize=True)
    equal = rt.Model(rt.Equicorrelated(100, 0.6), {0: 2, 1: -1.5, 2: 1, 3: 1}, 1.5)
    yield Case("equicorrelated", equal, 130, METHODS)
    factors = rt.LowRankPlusDiagonal(0.7 * rng.normal(size=(120, 3)), 1)
    yield Case("3 factors", rt.Model(factors, {0: 1, 1: -1, 2: 0.8}, 2), 130, METHODS)
    yield Case("n = 40", rt.Model(rt.Identity(150), {0: 1.5, 1: -1, 2: 1}), 40, METHODS)
    many = rt.Model(rt.AR1(100, 0.3), dict.fromkeys(range(0, 48, 4), 1), 1)
    yield Case("12 signals", many, 85, METHODS)
    random = rt.Model(rt.AR1(100, 0.6), rt.RandomSignals(4, 0.5))
    yield Case("AR(1) 0.6, random signals", random, 130, METHODS)
    slow = rt.Model(rt.Equicorrelated(40, 0.8), {0: 1, 1: 1, 2: 1, 3: -0.3}, 2)
    yield Case("equicorrelated, large n", slow, 3000, METHODS)
    if path := data_file("riboflavin.csv.gz"):
        genes = rt.SampleCovariance(rt.read_data(path).X[:, :150])
        model = rt.Model(genes, rt.RandomSignals(3, 0.7))
        yield Case("150 riboflavin genes, random signals", model, 150, METHODS, standardize=True)


def compare(case: Case, fitted: int, samples: int) -> Iterator[tuple[float, float, float]]:
    """Each method's gap, its standard error, and the share of fits that the steps misjudge."""
    fit = {"threshold": case.threshold, "standardize": case.standardize, "tuning": "ebic"}
    fit["intercept"] = True
    ours = rt.forecast(case.model, case.n, case.methods, rounds=2 * samples, **fit)
    design = SimulationDesign.checked(case.methods, "sign_recovery", 0, **fit)
    job = SimulationJob(case.model, case.n, design)
    starts = range(0, samples, BATCH)
    batches = [forecast_outcomes(job, range(start, start + BATCH)) for start in starts]
    records = [job(index)["methods"] for index in range(fitted)]
    shown = []
    for method in ours.methods:
        judged = np.concatenate([batch[method] for batch in batches]) == "recovered"
        truth = np.array([record[method].get("signs") == "recovered" for record in records])
        misses = truth.astype(float) - judged[:fitted]
        rate, simulated = ours.rate(method), judged.mean() + misses.mean()
        shown.append(f"{method} {rate:.3f}/{simulated:.3f} ({np.count_nonzero(misses)})")
        # One miss is assumed where none was seen.
        variance = 1.5 * rate * (1 - rate) / samples + max(np.abs(misses).sum(), 1) / fitted**2
        yield rate - simulated, math.sqrt(variance), np.abs(misses).mean()
    print(f"{case.name}, n = {case.n}:", *shown, flush=True)


def cost_against_n() -> None:
    sizes = 200, 2000, 10**6
    models = {"2D, p = 1,000": rt.scenario("2D", p=1000), "2D, the paper's p": "2D"}
    models["AR(1) 0.5, p = 300"] = rt.Model(rt.AR1(300, 0.5), {0: 1, 2: -1, 50: 0.5})
    for name, model in models.items():

        def job(n: int, model: rt.Model | str = model) -> None:
            rt.forecast(model, n, "RAR+_tuned", rounds=1000, tuning="ebic", intercept=True)

        seconds = side_by_side(*(lambda n=n: job(n) for n in sizes), repeats=1, warm=False)
        print(
            f"{name}:", *(f"{t:.2f} s at n = {n:,};" for n, t in zip(sizes, seconds, strict=True))
        )


def main(fitted: int = 100, samples: int = 2000) -> None:
    warnings.simplefilter("ignore")
    print("forecast/simulation (fits misjudged)")
    found = [gap for case in cases() for gap in compare(case, fitted, samples)]
    gaps, errors, misjudged = np.transpose(found)
    sizes = np.abs(gaps)
    print(
        f"{len(gaps)} rates; mean gap {sizes.mean():.3f}, largest {sizes.max():.3f}; standard "
        f"error up to {errors.max():.3f}; target {TARGET} {met(sizes.max() < TARGET)}"
    )
    print(f"the steps misjudge {misjudged.mean():.2%} of the fits")
    cost_against_n()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
