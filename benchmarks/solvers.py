"""Fits, paths and recovery intervals against skglm, scikit-learn, glmnet and plain cvxpy."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from skglm import Lasso
from sklearn.linear_model import lars_path

import rartheory as rt
from benchmarks.harness import report_ratio, side_by_side
from benchmarks.problems import Problem, plain_cvxpy, standard_problems


def glmnet_seconds(problem: Problem) -> float | None:
    if not shutil.which("Rscript"):
        print("skipped glmnet: R is not installed")
        return None
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "table.bin"
        np.column_stack([problem.y, problem.X]).T.tofile(file)
        command = ["Rscript", Path(__file__).with_name("glmnet_path.R"), file, str(len(problem.y))]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        return float(subprocess.check_output(command, env=environment))


def measure(problem: Problem, with_cvxpy: bool) -> None:
    name, X, y, lam, beta = problem
    peer = Lasso(alpha=lam, fit_intercept=False, tol=1e-12)
    ours, theirs = side_by_side(
        lambda: rt.weighted_lasso(X, y, lam, engine="homotopy"),
        lambda: peer.fit(X, y),
        repeats=21,
    )
    report_ratio(f"{name}: certified homotopy fit", ours, "skglm", theirs, 1.5)
    (ours,) = side_by_side(lambda: rt.weighted_lasso(X, y, lam))
    report_ratio(f"{name}: certified cvxpy fit", ours, "skglm", theirs, None)

    floor = 0.01 * np.abs(y @ X).max() / len(y)
    path, lars = side_by_side(
        lambda: rt.lasso_path(X, y, lam_min=floor),
        lambda: lars_path(X, y, method="lasso", alpha_min=floor, max_iter=10_000),
        repeats=5,
    )
    knots = rt.lasso_path(X, y, lam_min=floor).knots.size
    report_ratio(f"{name}: exact path, {knots} knots", path, "lars_path", lars, 2)
    # R runs in a process of its own, so the turns are taken here.
    turns = [
        (glmnet_seconds(problem), *side_by_side(lambda: rt.lasso_path(X, y, lam_min=floor)))
        for _ in range(5)
    ]
    if turns[0][0]:
        glmnet, path = np.median(turns, axis=0)
        report_ratio(f"{name}: exact path", path, "glmnet's grid", glmnet, 1)
        (interval,) = side_by_side(lambda: rt.recovery_interval(X, y, beta), repeats=51)
        report_ratio(f"{name}: recovery interval", interval, "glmnet's grid", glmnet, 40)

    if with_cvxpy:
        (theirs,) = side_by_side(lambda: plain_cvxpy(X, y, lam), repeats=1, warm=False)
        report_ratio(f"{name}: cvxpy engine", ours, "plain cvxpy", theirs, 10)


if __name__ == "__main__":
    for problem in standard_problems():
        measure(problem, with_cvxpy="--no-cvxpy" not in sys.argv)
