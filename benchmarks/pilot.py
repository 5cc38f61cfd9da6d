"""A pilot's verdicts and forecasts against the truth, and against rates on real rows.

    python -m benchmarks.pilot [verdicts] [forecasts] [real]

Each model is tried at the least n of a ladder where its better method passes 0.5, and at twice
that. Rates change fastest there, so these are the hardest sizes for a forecast.
"""

import sys
import warnings
from collections.abc import Iterator

import numpy as np

import rartheory as rt
from benchmarks.harness import data_file, met
from benchmarks.pilot_models import known_signals, on_the_boundary, random_signals

ROWS = (50, 100, 400)
# The mean error and the mean width that are aimed at.
TARGETS = {100: (0.10, 0.45), 400: (0.04, 0.25)}
LADDER = [round(50 * 1.4**k) for k in range(10)]
METHODS = "Lasso,RAR+_30"
REAL_FIT = {"methods": "RAR+_tuned", "tuning": "ebic", "intercept": True, "standardize": True}
CHECKED_PILOTS = 20
FORECAST_PILOTS = 2
# An interval covers a true rate that is within this of it.
SLACK = 0.02


def pilot_of(model: rt.Model, rows: int, seed: int) -> rt.Pilot:
    X = model.draw_sample(rows, seed).X
    if isinstance(model, rt.Model):
        return rt.Pilot(X, model.beta, model.noise_sd)
    return rt.Pilot(X, model.signals)


def verdicts() -> None:
    """Half of the checks have no threshold, and half have 0.7 of the largest |βᴹ|."""
    for kind, models, count in [("models", known_signals, 1), ("boundary", on_the_boundary, 10)]:
        found = {rows: [] for rows in ROWS}
        for place, (_, model) in enumerate(models()):
            for threshold in (None, round(0.7 * np.abs(model.marginal_coefficients()).max(), 3)):
                truth = rt.check(model, threshold, budget=2000)
                for rows, k in np.ndindex(len(ROWS), count * CHECKED_PILOTS // 2):
                    seed = 10**6 * place + 2 * k + (threshold is None)
                    report = rt.check(pilot_of(model, ROWS[rows], seed), threshold)
                    found[ROWS[rows]].append(_judged(report, truth))
        for rows, reports in found.items():
            wrong, missed, decided = np.mean(reports, axis=0)
            print(
                f"{kind}, {rows} rows, {len(reports)} reports: {wrong:.3f} have a wrong verdict "
                f"({met(wrong <= 0.05)}), {missed:.3f} a limit that misses; {decided:.2f} of the "
                "verdicts on Proposition 1 and Theorems 1 and 2 are decided",
                flush=True,
            )


def _judged(report: rt.PilotReport, truth: rt.Report) -> tuple[bool, bool, float]:
    exact = {**truth.conditions, **truth.refinements, **truth.verdicts}
    limits = {**report.conditions, **report.refinements}
    pairs = [(x.holds, exact[key].holds) for key, x in (limits | dict(report.verdicts)).items()]
    values = [(x, exact[key].value) for key, x in limits.items() if exact[key].value is not None]
    return (
        any(None not in pair and pair[0] != pair[1] for pair in pairs),
        any(not x.lower - 1e-9 <= value <= x.upper + 1e-9 for x, value in values),
        np.mean(
            [x.holds is not None for key, x in report.verdicts.items() if key != "Corollary 1"]
        ),
    )


def telling_size(model: rt.Model) -> int:
    best = {}
    for n in LADDER:
        best[n] = max(cell.rate for cell in rt.forecast(model, n, METHODS, rounds=100).cells)
        if best[n] > 0.5:
            break
    return max(best, key=best.get)


def _against(truth: rt.Forecast, found: rt.Forecast) -> Iterator[tuple[float, bool, float]]:
    for true, cell in zip(truth.cells, found.cells, strict=True):
        low, high = cell.interval
        yield cell.rate - true.rate, low - SLACK <= true.rate <= high + SLACK, high - low


def forecasts() -> None:
    """The true rates are forecasts for the model itself, which `forecast_accuracy` vouches for."""
    found = {(kind, rows): [] for kind in ("best λ", "tuned, ebic") for rows in ROWS}
    for place, (name, model) in enumerate([*known_signals(), *random_signals()]):
        n = telling_size(model)
        truth = rt.forecast(model, [n, 2 * n], METHODS, seed=1, rounds=4000)
        tuned = rt.forecast(model, n, seed=1, rounds=2000, **REAL_FIT)
        line = f"{name}, n = {n}: " + " ".join(f"{c.rate:.2f}" for c in truth.cells + tuned.cells)
        for rows in ROWS:
            pilots = [pilot_of(model, rows, 1000 * place + k) for k in range(FORECAST_PILOTS)]
            own = [
                figures
                for k, pilot in enumerate(pilots)
                for figures in _against(truth, rt.forecast(pilot, [n, 2 * n], METHODS, seed=k))
            ]
            found["best λ", rows] += own
            outlook = rt.forecast(pilots[0], n, rounds=1000, **REAL_FIT)
            found["tuned, ebic", rows] += _against(tuned, outlook)
            errors, covered, _ = np.transpose(own)
            line += f" | {rows} rows: off {abs(errors).mean():.2f}, covered {covered.mean():.2f}"
        print(line, flush=True)
    for (kind, rows), figures in found.items():
        errors, covered, widths = np.transpose(figures)
        error, width = np.abs(errors).mean(), widths.mean()
        aims = zip((error, width), TARGETS.get(rows, ()), strict=False)
        outcomes = [f"{figure:.3f} against {most} {met(figure <= most)}" for figure, most in aims]
        print(
            f"== {kind}, {rows} rows, {len(errors)} rates: mean error {error:.3f}, bias "
            f"{errors.mean():+.3f}, covered {covered.mean():.3f} ({met(covered.mean() >= 0.9)}), "
            f"mean width {width:.3f}",
            *outcomes,
            sep="; ",
        )


def real_rows() -> None:
    """A random half is the pilot. Rates are measured on the other half, and on all the rows."""
    for name in ("riboflavin", "rat_eye"):
        if (path := data_file(f"{name}.csv.gz")) is None:
            continue
        X = rt.read_data(path).X
        X = X[np.random.default_rng(0).permutation(len(X))]
        half = len(X) // 2
        for signals in (rt.RandomSignals(2, 0.9), rt.RandomSignals(3, 0.95)):
            pilot = rt.Pilot(X[:half], signals)
            fit = {"methods": METHODS, "intercept": True, "standardize": True}
            outlook = rt.forecast(pilot, [len(X) - half, len(X)], rounds=600, **fit)
            for rows in (X[half:], X):
                run = rt.simulate(rt.FixedDesign(rows, signals), rounds=200, **fit)
                for cell in run.cells:
                    ours = outlook.cell(cell.method, cell.n)
                    print(
                        f"{name}, {signals.count} signals, R² = {signals.r2}, n = {cell.n}, "
                        f"{cell.method}: forecast {ours.rate:.2f} ({ours.interval[0]:.2f} to "
                        f"{ours.interval[1]:.2f}); real rows {cell.rate:.2f} "
                        f"({cell.interval[0]:.2f} to {cell.interval[1]:.2f})",
                        flush=True,
                    )


PARTS = {"verdicts": verdicts, "forecasts": forecasts, "real": real_rows}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
