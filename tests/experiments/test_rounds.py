"""A round's verdicts, against searches that share none of its shortcuts."""

import numpy as np
import pytest
from sklearn.linear_model import lars_path

from rartheory.experiments.design import SimulationDesign
from rartheory.experiments.methods.isis import conditional_slopes, isis_weights
from rartheory.experiments.methods.oracle import Fits
from rartheory.experiments.methods.paths import penalised_fits
from rartheory.experiments.methods.screen_and_clean import Screened, screen
from rartheory.experiments.rounds import Round, SimulationJob
from rartheory.models import scenario
from rartheory.solvers import marginal_correlations
from rartheory.solvers.methods import parse_method
from rartheory.solvers.penalties import RAR_MCP
from rartheory.solvers.tuning import fold_indices


def make_round(index, methods, name="1B", n=60, p=25, metrics="all", **settings):
    model = scenario(name, n, p)
    played = Round(
        SimulationJob(model, n, SimulationDesign.checked(methods, metrics, 0, **settings)), index
    )
    return played, model.beta, played.record()["methods"]


def peer_fits(X, y, weights, grid=False):
    """Rows of coefficients along scikit-learn's path, with free variables projected out."""
    free, penalised = weights == 0, (weights > 0) & (weights < np.inf)
    solve = np.linalg.pinv(X[:, free])
    residual = np.eye(y.size) - X[:, free] @ solve
    fits = np.zeros((1, weights.size))
    if penalised.any():
        design = residual @ X[:, penalised] / weights[penalised]
        knots, _, values = lars_path(design, residual @ y, method="lasso")
        values[abs(values) < 1e-12] = 0
        lams = np.interp(np.arange(0, knots.size - 0.99, 1 / 40), np.arange(knots.size), knots)
        if grid:
            lams = knots[0] * np.geomspace(1, 1e-4, 100)
        fits = np.zeros((lams.size, weights.size))
        fits[:, penalised] = np.array([np.interp(-lams, -knots, row) for row in values]).T
        fits[:, penalised] /= weights[penalised]
    fits[:, free] = (y - fits @ X.T) @ solve.T
    return fits


def redeemed(step2, retained, fit):
    """Step 3's fits for every selection of step 2."""
    fits = []
    for selected in np.unique(step2 != 0, axis=0):
        weights = np.where(selected, 0, np.inf)
        weights[retained] = 1
        fits.append(fit(weights))
    return np.vstack(fits)


def assert_matches(outcome, fits, beta, tolerance):
    errors = np.square(fits - beta).sum(axis=1) / (beta @ beta)
    assert (outcome["signs"] == "recovered") == (np.sign(fits) == np.sign(beta)).all(1).any()
    assert -1e-9 <= errors.min() - outcome["relative_error"] <= tolerance
    assert outcome["model_size"] in np.count_nonzero(fits[errors <= errors.min() + tolerance], 1)


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.slow
def test_convex_methods_match_a_search_along_scikit_learns_paths(grid):
    verdicts = set()
    for index in range(10):
        methods = "Lasso,Ada-lasso,SIS-lasso,RAR_1,RAR+_1"
        played, beta, outcomes = make_round(index, methods, grid=grid)
        X, y, retained = played.X, played.y, played.retained(parse_method("RAR_1"))
        slopes = np.array([np.polyfit(column, y, 1)[0] for column in X.T])
        ranks = np.argsort(np.argsort(-abs(np.corrcoef(X.T, y)[-1, :-1])))
        weights = {
            "Lasso": np.ones(25),
            "Ada-lasso": 1 / abs(slopes),
            "SIS-lasso": np.where(ranks < 14, 1, np.inf),
            "RAR_1": 1.0 - np.isin(np.arange(25), retained),
        }
        fits = {name: peer_fits(X, y, w, grid) for name, w in weights.items()}
        fits["RAR+_1"] = redeemed(fits["RAR_1"], retained, lambda w: peer_fits(X, y, w, grid))  # noqa: B023
        for name, outcome in outcomes.items():
            assert_matches(outcome, fits[name], beta, 1e-9 if grid else 1e-3)
            verdicts.add(outcome["signs"])
    assert verdicts >= {"recovered", "noise_retained", "signal_missed", "no_interval"}


@pytest.mark.slow
def test_pruned_search_over_rar_plus_mcp_matches_the_full_one():
    recovered = set()
    for index in range(8):
        played, beta, outcomes = make_round(index, "RAR+(MC+)_1", p=100)
        retained = played.retained(parse_method("RAR_1"))

        def fit(weights, played=played):
            found = penalised_fits(played.X, played.y, weights, RAR_MCP)
            return found.values @ np.eye(100)[found.variables]

        step2 = fit(1.0 - np.isin(np.arange(100), retained))
        assert_matches(outcomes["RAR+(MC+)_1"], redeemed(step2, retained, fit), beta, 1e-12)
        recovered.add(outcomes["RAR+(MC+)_1"]["signs"] == "recovered")
    assert recovered == {True, False}


@pytest.mark.slow
def test_the_grid_only_ever_loses():
    methods, pairs = "Lasso,RAR_5,RAR+_5", []
    for index in range(120):
        exact, coarse = (
            make_round(index, methods, "1A", 150, 30, "sign_recovery", grid=grid)[2]
            for grid in (False, True)
        )
        pairs += [(exact[name]["signs"], coarse[name]["signs"]) for name in exact]
    assert {pair for pair in pairs if pair[0] != pair[1]} == {("recovered", "grid_missed")}


@pytest.mark.slow
def test_a_method_scores_the_same_alone_and_among_others():
    together = make_round(0, "all", p=80)[2]
    assert len(together) == 19 and not any("error" in outcome for outcome in together.values())
    for name, outcome in together.items():
        assert make_round(0, name, p=80)[2] == {name: outcome}


def test_the_closest_fit_may_lie_between_knots():
    fits = Fits(np.array([0, 2]), np.array([[0.0, 0], [2, 0], [2, 4]]), joined=True)
    assert fits.closest(np.array([1.0, 3, 0])) == (9, 1)
    assert fits.closest(np.array([3.0, 0, 1])) == (1, 2)


def test_conditional_slopes_are_regression_coefficients():
    X, y = scenario("1A", p=12).sample(30)
    X = (X - X.mean(0)) / np.linalg.norm(X - X.mean(0), axis=0)
    designs = (np.column_stack([X[:, j], X[:, :3], np.ones(30)]) for j in range(3, 12))
    expected = [0, 0, 0, *(abs(np.linalg.lstsq(design, y)[0][0]) for design in designs)]
    np.testing.assert_allclose(conditional_slopes(X, y, np.arange(3)), expected)


def test_isis_finds_a_signal_that_is_uncorrelated_with_y():
    X, y = scenario("2C", p=400).sample(400)
    weights = isis_weights(X, y, 12, lambda w: penalised_fits(X, y, w, None))
    assert 1 not in np.argsort(-abs(marginal_correlations(X, y)))[:12]
    assert weights[:2].tolist() == [1, 1] and np.isfinite(weights).sum() == 12


@pytest.mark.parametrize("method", ["SC-lasso", "SC-forward", "SC-marginal"])
def test_screening_never_sees_the_cleaning_rows(method):
    X, y = scenario("1B", p=40).sample(600)
    chosen, third = screen(X, y, method, 0), fold_indices(600, 3, 0)[2]
    assert {0, 1, 3} <= set(chosen.variables) and chosen.variables.size <= 24
    np.testing.assert_array_equal(chosen.y, y[third])
    X[third], y[third] = 0, 1e6
    np.testing.assert_array_equal(screen(X, y, method, 0).variables, chosen.variables)


def test_cleaning_keeps_variables_in_order_of_their_t_statistics():
    # Orthogonal columns with t = 3, 0.5 and 2 on 4 degrees of freedom. Three times the p-value
    # of t = 0.5 exceeds 1, so no level keeps that variable.
    X, y = np.eye(7)[:, :3] * [1, 1, 10], np.array([3, 0.5, 2, 1, -1, 1, -1])
    fits = Screened(np.arange(3), X, y).fits()
    np.testing.assert_allclose(fits.values, [[0, 0, 0], [3, 0, 0], [3, 0, 0.2]])
