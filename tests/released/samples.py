"""How each sample in fixtures/ is written. Every writer runs inside `workspace`."""

import contextlib
import json
import shutil
import sys
from pathlib import Path

import numpy as np

import rartheory as rt
from tests.released.command_line import run
from tests.released.matching import as_json
from tests.released.specimens import FIXTURES, X, Y, failing_simulation, undivided, vectors

SIMULATE = "simulate --scenario 1B --p 20 --n 60 --rounds 4 --metrics all --methods Lasso,RAR+_5"
EXPERIMENTS = {
    "simulation": SIMULATE,
    "sample-size": "simulate --scenario 1B --p 20 --n 100,110 --rounds 4 --target-rate 0.5",
    "simulation-tuned": f"{SIMULATE} --tuning ebic --standardize",
    "reproduction": "reproduce --scenario 1a --n 100 --rounds 3 --methods RAR+_1",
    "study": "reproduce --data study.csv --splits 2 --methods SIS-lasso --screening-size 3",
}
USUAL = "--data data.csv --intercept --standardize"
KEPT_AND_REFITTED = "--keep weight --refit --tuning ebic"
FINITE_N = "check --scenario 2C --p 6 --threshold 0.7 --margin 0.1 --n 500 --kappa 0.1"
# A case of each task, with an infinite weight and an absent threshold among them.
_REQUESTED = {
    "solver": "infinite-weights/all",
    "retention": "slopes/one-column",
    "rar": "small-coefficients/at-a-knot",
    "rar-plus": "small-coefficients/at-a-knot",
    "population": "empty-sets/independent",
}
_LISTENER = """
import json, sys
for line in sys.stdin:
    with open("requests.jsonl", "a") as log:
        log.write(line)
    print(json.dumps({"id": json.loads(line)["id"], "error": "only listening"}), flush=True)
"""


@contextlib.contextmanager
def workspace(folder):
    """Work in ``folder``, beside the inputs that the samples were made from."""
    with contextlib.chdir(folder):
        # Saved, not drawn: a study's checkpoint hashes every digit, and BLAS decides the last.
        for name in ("data.csv", "study.csv"):
            shutil.copy(FIXTURES / name, ".")
        yield


def text_of(path):
    return Path(path).read_text(encoding="utf-8")


def _printed(line):
    return lambda: run(line, "--json")


def _saved(line, name):
    def write():
        Path(name).unlink(missing_ok=True)
        run(line, name)
        return text_of(name)

    return write


def _dumped(call):
    return lambda: json.dumps(as_json(call())) + "\n"


def _sklearn_report():
    with contextlib.chdir(Path(__file__).parents[2]):
        return run("conform examples/adapters/sklearn_lasso.py:solve --only tall --json")


def _requests():
    listener = rt.conformance.Command([sys.executable, "-c", _LISTENER])
    for task, case in _REQUESTED.items():
        run(f"conform --task {task} --replay {case} --command", listener, status=1)
    return text_of("requests.jsonl")


def _weighted_certificate():
    weights = [0, "4/3", 1, 1, np.inf, 1]
    data = rt.read_data("data.csv")
    fit = rt.weighted_lasso(data.X, data.y, 0.1, weights, True, "homotopy")
    proof = rt.certify(data.X, data.y, fit.coef, "1/10", weights, True, intercept=fit.intercept)
    rt.save_certificate(proof, "certificate.json")
    return text_of("certificate.json")


def _wrong_solver():
    return rt.conformance.check_solver(undivided, replay="smallest-sizes/two-by-two")


# The first sample of a format bears its name; the others fill fields that it leaves null.
WRITERS = {
    "check-1.json": _printed("check --scenario 2C --p 6 --threshold 0.4"),
    "check-finite-n-1.json": _printed(FINITE_N),
    "pilot-check-1.json": _printed("check --pilot data.csv --beta 2,0,0,0,0,0 --noise-sd 1"),
    "threshold-map-1.json": _printed("check --scenario 2C --p 6 --all-thresholds"),
    "rates-1.json": _printed("check --a2 2/5 --delta 1/10"),
    "family-1.json": _dumped(lambda: rt.scenario_family("1A")),
    "sweep-1.json": _dumped(
        lambda: rt.sweep(lambda r: rt.Model(rt.AR1(2, r), [1, 0]), {"r": [0.5]})
    ),
    "limit-1.json": _dumped(lambda: rt.recovery_limit(rt.scenario("2D", p=6), "RAR_30")),
    "bound-1.json": _dumped(lambda: rt.recovery_bound("2D", 500, "RAR+", 0.6, 0.5, 0.8)),
    "forecast-1.json": _printed("forecast --scenario 1A --p 12 --n 30,100 --rounds 20"),
    "fit-1.json": _printed("solve --data data.csv --lam 0.1 --lam-star 0.1 --intercept"),
    "fit-tuned-1.json": _saved("solve --data data.csv --engine homotopy --output", "fit.json"),
    "fit-standardized-1.json": _saved(f"solve {USUAL} --tuning cv-1se --output", "fit.json"),
    "nonconvex-fit-standardized-1.json": _saved(
        f"solve {USUAL} --method rar-plus-mcp --tuning ebic --output", "fit.json"
    ),
    "fit-2.json": _saved(f"solve {USUAL} {KEPT_AND_REFITTED} --output", "fit.json"),
    "nonconvex-fit-2.json": _saved(
        f"solve {USUAL} {KEPT_AND_REFITTED} --method rar-plus-mcp --output", "fit.json"
    ),
    "nonconvex-fit-1.json": _dumped(lambda: rt.rar_plus_mcp(X, Y, 0.1, 0.1, threshold=1)),
    "path-1.json": _dumped(lambda: rt.lasso_path(X, Y)),
    "certificate-weighted-1.json": _weighted_certificate,
    "verification-1.json": _dumped(lambda: rt.verify(X, Y, [1, 1], 0.5)),
    "verification-diagnosed-1.json": _dumped(
        lambda: rt.verify(X, Y, undivided(X, Y, 0.5, None), 0.5, names=["a", "b"])
    ),
    "conformance-1.json": _sklearn_report,
    "conformance-failed-1.json": _dumped(_wrong_solver),
    "checks-1.json": _printed("conform --list --task retention"),
    "vectors-1.json": lambda: json.dumps(vectors()),
    "request-1.jsonl": _requests,
    **{f"{kind}-1.json": _printed(line) for kind, line in EXPERIMENTS.items()},
    "simulation-errors-1.json": _dumped(failing_simulation),
    **{
        f"checkpoint-{kind}-1.jsonl": _saved(f"{line} --checkpoint", "rounds.jsonl")
        for kind, line in EXPERIMENTS.items()
    },
    "figures-1.csv": _saved(f"{SIMULATE} --export", "figures.csv"),
    "figures-printed-1.csv": _saved(f"{EXPERIMENTS['reproduction']} --export", "figures.csv"),
    "table-1.tex": _saved(f"{SIMULATE} --export", "table.tex"),
    "html-1.html": _saved(f"{SIMULATE} --html", "page.html"),
}
