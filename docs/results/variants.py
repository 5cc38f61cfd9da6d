"""Other readings of the paper's methods, run on the same rounds and splits as our results.

They test explanations of the differences in docs/reproduction.md. Usage:

    python docs/results/variants.py concavity
    python docs/results/variants.py empty-retention all-methods.jsonl
    python docs/results/variants.py rats rat_eye.csv.gz    (needs R with glmnet)
"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from rartheory.experiments.methods.paths import penalised_fits
from rartheory.experiments.published import printed_simulations
from rartheory.experiments.rounds import round_seeds
from rartheory.io import read_data
from rartheory.models import scenario
from rartheory.solvers import lasso, marginal_slopes, retain
from rartheory.solvers.nonconvex import nonconvex_fit
from rartheory.solvers.penalties import MCP, RAR_MCP, Penalty
from rartheory.solvers.tuning import fold_indices
from rartheory.solvers.weights import (
    adaptive_weights,
    rar_weights,
    redemption_weights,
    screening_weights,
)

ROUNDS, SPLITS = 100, 50
CV_GLMNET = """
suppressMessages(library(glmnet)); size <- as.integer(commandArgs(TRUE))
input <- file("stdin", "rb"); a <- matrix(readBin(input, "double", prod(size)), size[1])
fit <- cv.glmnet(a[-1, -(1:2)], a[-1, 2], foldid = a[-1, 1], penalty.factor = a[1, -(1:2)])
cat(as.vector(coef(fit, s = "lambda.min")))
"""
METRICS = ("sign_recovery", "relative_error", "model_size")


def report(name, n, method, variant, outcomes):
    printed = [str(printed_simulations()[name, n, method, metric].value) for metric in METRICS]
    ours = "{:.3f} {:.2f} {:.1f}".format(*np.mean(outcomes, axis=0))
    print(f"{name} n={n} {method}, {variant}: {ours}; printed {' '.join(printed)}", flush=True)


def concavity():
    """MC+ and SCAD at several γ, and with the oracle choosing γ as well as λ."""
    cells = [("1A", 300, "SCAD"), ("1B", 100, "SCAD"), ("1B", 300, "SCAD"), ("1B", 100, "MC+")]
    for name, n, method in cells + [(name, 300, "MC+") for name in ("1A", "2C", "2D")]:
        model, outcomes = scenario(name, n), defaultdict(list)
        gammas = (2.1, 3.7, 8.0) if method == "SCAD" else (1.5, 3.0, 8.0)
        for index in range(ROUNDS):
            X, y = model.sample(n, round_seeds(0, n, index)[0])
            for gamma in gammas:
                fits = penalised_fits(X, y, np.ones(model.p), Penalty(method == "SCAD", gamma))
                error, size = fits.closest(model.beta)
                relative = error / (model.beta @ model.beta)
                outcomes[f"γ = {gamma}"].append((fits.has_signs(model.beta), relative, size))
            latest = [outcomes[f"γ = {gamma}"][-1] for gamma in gammas]
            best = min(outcome[1:] for outcome in latest)
            outcomes["best γ"].append((any(outcome[0] for outcome in latest), *best))
        for variant, values in outcomes.items():
            report(name, n, method, variant, values)


def empty_retention(checkpoint):
    """RAR+ with step 3 skipped when nothing is retained, from the rounds in a checkpoint."""
    outcomes = defaultdict(list)
    for line in Path(checkpoint).read_text().splitlines()[1:]:
        setting, _, result = json.loads(line)["round"]
        for method in ("RAR+_1", "RAR+_5", "RAR+_30", "RAR+(MC+)_30"):
            m = method.partition("_")[2]
            retained = result["retained"]["1 permutation" if m == "1" else f"{m} permutations"]
            found = result["methods"][method if retained else method.replace("RAR+", "RAR")]
            outcome = found["signs"] == "recovered", found["relative_error"], found["model_size"]
            outcomes[setting, method].append(outcome)
    for (setting, method), values in sorted(outcomes.items()):
        name, n = setting.split(" n=")
        report(name, int(n), method, "no step 3 if R̂ is empty", values)


def rats(path):
    """Test error and size on the study's first splits."""
    data, outcomes = read_data(path), defaultdict(list)
    for index in range(SPLITS):
        rows_seed, permutation_seed, seed = round_seeds(0, 120, index)
        order = np.random.default_rng(rows_seed).permutation(120)
        test, training = np.sort(order[:24]), np.sort(order[24:])
        X, y = np.asfortranarray(data.X[training]), data.y[training]
        for variant, fit in rat_fits(X, y, permutation_seed, seed):
            residuals = data.y[test] - data.X[test] @ fit.coef - fit.intercept
            outcomes[variant].append((np.mean(residuals**2), np.count_nonzero(fit.coef)))
    for variant, values in outcomes.items():
        (error, size), (error_sd, size_sd) = np.mean(values, 0), np.std(values, 0, ddof=1)
        print(f"{variant}: error {error:.4f} ({error_sd:.4f}), size {size:.1f} ({size_sd:.1f})")


def rat_fits(X, y, permutation_seed, seed):
    ones, scales = np.ones(X.shape[1]), X.std(axis=0)

    def convex(weights):
        return lasso(X, y, None, weights, intercept=True, engine="homotopy", seed=seed)

    def concave(penalty, weights):
        return nonconvex_fit(X, y, penalty, weights, None, True, seed)

    slopes = np.abs(marginal_slopes(X, y))
    by_slope = np.where(slopes >= np.sort(slopes)[-60], 1, np.inf)
    retained = retain(X, y, seed=permutation_seed).indices
    for method, weights in (
        ("Lasso", ones),
        ("Ada-lasso", adaptive_weights(X, y)),
        ("SIS-lasso", screening_weights(X, y, 60)),
        ("RAR", rar_weights(ones.size, retained)),
    ):
        yield f"{method}, ours", convex(scales * weights)
        yield f"{method}, cv.glmnet on the same folds", cv_glmnet(X, y, weights, seed)
    yield "Ada-lasso, columns not standardised", convex(adaptive_weights(X, y))
    yield "SIS-lasso, screened by slope", convex(scales * by_slope)
    yield "MC+, ours", concave(MCP, ones)
    yield "MC+, γ = 20", concave(Penalty(False, 20.0), ones)
    yield "SCAD, γ = 20", concave(Penalty(True, 20.0), ones)
    yield "RAR+(MC+), step 2 adds nothing", concave(RAR_MCP, redemption_weights(retained, 0 * ones))


def cv_glmnet(X, y, weights, seed):
    """R's own fit at lambda.min, with its defaults."""
    folds, usable = np.empty(y.size), np.isfinite(weights)
    for number, rows in enumerate(fold_indices(y.size, 5, seed), 1):
        folds[rows] = number
    table = np.column_stack([folds, y, X[:, usable]])
    content = np.vstack([np.append([0, 0], weights[usable]), table]).tobytes(order="F")
    command = ["Rscript", "-e", CV_GLMNET, str(y.size + 1), str(table.shape[1])]
    intercept, *values = map(float, subprocess.check_output(command, input=content).split())
    coef = np.zeros(weights.size)
    coef[usable] = values
    return SimpleNamespace(coef=coef, intercept=intercept)


if __name__ == "__main__":
    variants = {"concavity": concavity, "empty-retention": empty_retention, "rats": rats}
    variants[sys.argv[1]](*sys.argv[2:])
