"""Held-out error and model size on real data beside cv.glmnet's, on the same splits and folds."""

import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np

import rartheory as rt
from benchmarks.harness import data_file
from rartheory.solvers.tuning import FOLDS, fold_indices

SPLITS = 100
OURS = [
    (rt.lasso, "cv", {}),
    *((rt.rar, rule, {}) for rule in ("cv", "ebic")),
    *((rt.rar_plus, rule, {}) for rule in ("cv", "cv-1se", "paper", "ebic")),
    *((rt.rar_plus, rule, {"retention": "tuned"}) for rule in ("cv", "ebic")),
]


def fold_numbers(n: int, split: int) -> np.ndarray:
    """0 for the fifth that is held out; else the fold that an estimator with this seed gives."""
    training = np.sort(np.random.default_rng([1, split]).permutation(n)[n // 5 :])
    numbers = np.zeros(n, dtype=int)
    for number, rows in enumerate(fold_indices(training.size, FOLDS, split), 1):
        numbers[training[rows]] = number
    return numbers


def by_glmnet(X: np.ndarray, y: np.ndarray, splits: np.ndarray) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        data, table = Path(folder) / "table.bin", Path(folder) / "splits.txt"
        np.column_stack([y, X]).T.tofile(data)
        np.savetxt(table, splits, "%d")
        script = Path(__file__).with_name("glmnet_held_out.R")
        found = np.loadtxt(subprocess.check_output(["Rscript", script, data, table]).splitlines())
    return {"cv.glmnet, lambda.min": found[:, :2], "cv.glmnet, lambda.1se": found[:, 2:]}


def by_us(X: np.ndarray, y: np.ndarray, split: int, test: np.ndarray) -> dict[str, tuple]:
    found = {"the mean alone": (np.mean((y[test] - y[~test].mean()) ** 2), 0)}
    settings = {"intercept": True, "standardize": True, "engine": "homotopy", "seed": split}
    for estimator, rule, retention in OURS:
        refit = estimator(X[~test], y[~test], tuning=rule, refit=True, **retention, **settings)
        name = ", ".join([estimator.__name__, *retention.values(), rule])
        for label, fit in ((name, refit.penalized), (f"{name}, refit", refit)):
            found[label] = np.mean((y[test] - fit.predict(X[test])) ** 2), fit.support.size
    return found


def measure(path: Path) -> None:
    data = rt.read_data(path)
    X, y = data.X, data.y
    splits = np.array([fold_numbers(len(y), split) for split in range(SPLITS)])
    rounds = [by_us(X, y, split, numbers == 0) for split, numbers in enumerate(splits)]
    results = by_glmnet(X, y, splits)
    results |= {name: np.array([found[name] for found in rounds]) for name in rounds[0]}
    for name, table in results.items():
        errors, sizes = table.T
        excess = errors - results["cv.glmnet, lambda.min"][:, 0]
        error = excess.std(ddof=1) / SPLITS**0.5
        print(
            f"{path.name}: {name}: error {errors.mean():.4g}, over lambda.min by "
            f"{excess.mean():.2g} ± {error:.1g}; size {sizes.mean():.1f}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rt.FitWarning)
    for name in ("riboflavin.csv.gz", "rat_eye.csv.gz"):
        if path := data_file(name):
            measure(path)
