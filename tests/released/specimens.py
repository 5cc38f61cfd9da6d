"""An object of every type that a public call returns, reached by public names alone."""

import functools
from pathlib import Path

import numpy as np
from hypothesis import Phase, find, settings

import rartheory as rt
from rartheory.experiments.paths import penalised_fits
from rartheory.experiments.published import printed_simulations
from rartheory.solvers.nonconvex import nonconvex_fit
from rartheory.solvers.nonconvex_stationarity import MCP

FIXTURES = Path(__file__).with_name("fixtures")
TASKS = ("solver", "retention", "rar", "rar-plus", "population")
NAMES = ("dose", "age", "weight", "height", "pulse", "sleep")  # The variables of data.csv.
X, Y = np.array([[2.0, 1], [1, -1], [0, 2], [-1, 0]]), np.array([4.0, 1, 3, -2])


def undivided(X, y, lam, weights):
    """A solver with a mistake that has a diagnosis: its loss is not divided by n."""
    return rt.weighted_lasso(X, y, lam / len(y), weights, engine="homotopy").coef


def failing_simulation():
    """A round whose relative error overflows, for the sake of the error that it reports."""
    model = rt.Model(rt.Identity(2), [1e-200, 0])
    with np.errstate(all="ignore"):
        return rt.simulate(model, 10, "Lasso", rounds=1, metrics="relative_error")


@functools.cache
def vectors():
    return rt.conformance.export_vectors()


def _model():
    return rt.scenario("2D", p=6)


def _data():
    return _model().sample(40, seed=0)


def _drawn(strategy):
    quickly = settings(phases=[Phase.generate], database=None)
    return find(strategy, lambda _: True, settings=quickly)


def _part(attribute, without=""):
    """A part of a document, found by what it holds, since a report's layout may change."""
    blocks = specimen("check").document().blocks
    cells = [cell for block in blocks for row in getattr(block, "rows", ()) for cell in row]
    return next(p for p in [*blocks, *cells] if hasattr(p, attribute) and not hasattr(p, without))


# Snapshots name these keys, so a key stays once it is released.
CALLS = {
    "model": _model,
    "identity": lambda: rt.Identity(2),
    "equicorrelated": lambda: rt.Equicorrelated(2, 0.5),
    "ar1": lambda: rt.AR1(2, 0.5),
    "toeplitz": lambda: rt.Toeplitz([1, 0.5]),
    "low_rank": lambda: rt.LowRankPlusDiagonal([[1], [1]], [1, 1]),
    "sample_covariance": lambda: rt.SampleCovariance(X),
    "block_diagonal": lambda: rt.BlockDiagonal([rt.Identity(2)]),
    "check": lambda: rt.check(_model(), 0.95, n=500),
    "document": lambda: specimen("check").document(),
    "document_table": lambda: _part("rows"),
    "document_text": lambda: _part("tone"),
    "document_heading": lambda: _part("text", without="tone"),
    "threshold_map": lambda: rt.threshold_map(_model()),
    "check_rates": lambda: rt.check_rates(a2=0.4, delta=0.1),
    "scenario_family": lambda: rt.scenario_family("1A"),
    "sweep": lambda: rt.sweep(lambda r: rt.Model(rt.AR1(2, r), [1, 0]), {"r": [0.5]}),
    "certify": lambda: rt.certify(X, Y, [1, 1], 0.5),
    "load_certificate": lambda: rt.load_certificate(FIXTURES / "certificate-1.json"),
    "rar_plus": lambda: rt.rar_plus(*_data(), engine="homotopy"),
    "rar_plus_mcp": lambda: rt.rar_plus_mcp(X, Y, 0.1, 0.1, threshold=1),
    "lasso_path": lambda: rt.lasso_path(X, Y),
    "sign_recovery": lambda: rt.sign_recovery(X, Y, [0, 1]),
    "rar_plus_region": lambda: rt.rar_plus_region(X, Y, [1, 0], [0]),
    "primal_dual_witness": lambda: rt.primal_dual_witness(X, Y, [1, 0], 0.5),
    "verify": lambda: rt.verify(X, Y, undivided(X, Y, 0.5, None), 0.5),
    "check_solver": lambda: rt.conformance.check_solver(undivided, only=["tall"]),
    "command": lambda: rt.conformance.Command("Rscript rar.R"),
    "simulate": lambda: rt.simulate(_model(), 40, "RAR_1", rounds=2, metrics="all"),
    "figure": lambda: next(iter(specimen("simulate").figures())),
    "round_error": lambda: failing_simulation().cells[0].first_errors[0],
    "find_sample_size": lambda: rt.find_sample_size(_model(), 0.5, "RAR_1", 2, n_max=30),
    "reproduce": lambda: rt.reproduce("1A", 100, "RAR_1", rounds=1),
    "prediction_study": lambda: rt.prediction_study(*_data(), "Lasso", splits=2),
    "read_data": lambda: rt.read_data(FIXTURES / "data.csv"),
    "read_vector": lambda: rt.read_vector(FIXTURES / "fit-1.json", "coef", names=NAMES),
    "missing_extra": lambda: rt.MissingExtraError("MC+", "nonconvex"),
    "regime": lambda: _drawn(rt.strategies.condition_2_holds()),
    "sample": lambda: _drawn(rt.strategies.samples()),
    "lasso_problem": lambda: _drawn(rt.strategies.lasso_problems()),
    "nonconvex_fit": lambda: nonconvex_fit(X, Y, MCP, np.ones(2), 0.1, True, 0),
    "penalised_fits": lambda: penalised_fits(X, Y, np.ones(2), MCP),
    "closest": lambda: specimen("penalised_fits").closest(np.ones(2)),
    "printed": lambda: printed_simulations()["1A", 100, "Lasso", "sign_recovery"],
    "recovery_limit": lambda: rt.recovery_limit(_model(), "RAR+_30"),
    "recovery_bound": lambda: rt.recovery_bound(_model(), 500, "RAR+"),
    "forecast": lambda: rt.forecast(_model(), 100, rounds=20),
    "advice": lambda: rt.check(_model(), n=500).advice(),
    "load_fit": lambda: rt.load_fit(FIXTURES / "fit-tuned-1.json"),
    "rar_regressor": lambda: rt.RARRegressor().fit(*_data()),
    "rar_plus_regressor": lambda: rt.RARPlusRegressor().fit(*_data()),
}


@functools.cache
def specimen(name):
    return CALLS[name]()


def reach(route):
    """The object at the end of a route such as ``check.conditions[2].witness``."""
    name = route.partition(".")[0]
    return eval(route, {name: specimen(name)})
