"""`simulate` and the search for a sample size, as users call them."""

import importlib.util
import pickle

import numpy as np
import pytest
from scipy import stats

from rartheory.errors import InputError, MissingExtraError
from rartheory.experiments import METHODS, find_sample_size, rounds, simulate
from rartheory.experiments.published import printed_simulations
from rartheory.models import Identity, Model, scenario
from rartheory.solvers.weights import adaptive_weights

SMALL = scenario("1B", p=20)


@pytest.mark.slow
def test_the_rate_matches_a_closed_form():
    # With one variable, some λ gives the sign exactly when least squares does, and its estimate
    # is β + t_n·σ/√n. False-alarm rate: 1e-4.
    result = simulate(Model([[1]], [0.3]), 6, "Lasso", 1200)
    cell, expected = result.cell("Lasso"), stats.t.cdf(0.3 * 6**0.5, 6)
    assert stats.binomtest(cell.recovered, 1200, expected).pvalue > 1e-4
    assert cell.failures == {"signal_missed": 1200 - cell.recovered}
    assert cell.interval == pytest.approx(stats.binomtest(cell.recovered, 1200).proportion_ci())


@pytest.mark.slow
def test_a_permutation_threshold_retains_a_pure_noise_one_time_in_m_plus_one():
    # With β = 0, y and its m shuffles are exchangeable. False-alarm rate: 2e-4.
    result = simulate(Model(Identity(8), np.zeros(8)), 30, ["RAR_1", "RAR_5"], 600)
    for kept, m in zip(result.retention, (1, 5), strict=True):
        count = round(kept.with_noise * 600)
        assert stats.binomtest(count, 600, 1 / (m + 1)).pvalue > 1e-4
        assert result.cell(f"RAR_{m}").failures == {"noise_retained": count}
        assert kept.empty == pytest.approx(1 - kept.with_noise)
        assert sum(kept.frequencies.values()) == pytest.approx(kept.mean_size)


def test_a_given_threshold_decides_the_retention():
    # Variables 0, 1 and 3 have βᴹ = 1, the block's noises 0.6, and the rest less.
    result = simulate(SMALL, 5000, ["RAR", "RAR+", "RAR_2"], 5, threshold="4/5")
    given, permuted = result.retention
    assert (given.rule, given.frequencies) == ("threshold 0.8", {0: 1, 1: 1, 3: 1})
    assert permuted.with_noise == 1
    assert [result.rate(method) for method in result.methods] == [1, 1, 0]


@pytest.mark.slow
def test_each_size_is_what_it_is_alone_and_the_seed_matters():
    both = simulate("2C", [60, 30], "RAR+_5", 3, metrics="all")
    assert [(cell.n, cell.p) for cell in both.cells] == [(30, 720), (60, 965)]
    assert simulate(scenario("2C", 60), 60, "rar+_5", 3, metrics="all").cells == both.cells[1:]
    assert simulate("2C", 60, "RAR+_5", 3, 1, metrics="all").cells != both.cells[1:]
    assert pickle.loads(pickle.dumps(both)) == both
    with pytest.raises(InputError, match="choose from 30, 60"):
        both.rate("RAR+_5")


def test_only_the_metrics_asked_for_are_computed(monkeypatch):
    errors_only = simulate(SMALL, 50, "Lasso", 2, metrics="relative_error")
    cell = errors_only.cell("Lasso")
    assert (cell.rate, cell.model_size, cell.relative_error.count) == (None, None, 2)
    with pytest.raises(InputError, match="not computed"):
        errors_only.rate("Lasso")
    monkeypatch.setattr(rounds, "penalised_fits", None)
    assert simulate(SMALL, 50, "convex", 2).errors == 0


@pytest.mark.slow
def test_a_round_that_fails_is_counted_and_shown(monkeypatch):
    real = adaptive_weights

    def fragile(X, y, *options):
        if y[0] > 0:
            raise FloatingPointError("overflow")
        return real(X, y, *options)

    sound = simulate(SMALL, 200, "Lasso,Ada-lasso", 20, metrics="all")
    monkeypatch.setattr("rartheory.solvers.methods.adaptive_weights", fragile)
    result = simulate(SMALL, 200, "Lasso,Ada-lasso", 20, metrics="all")
    cell = result.cell("Ada-lasso")
    assert 0 < cell.errors < 20 and result.cell("Lasso") == sound.cell("Lasso")
    assert cell.recovered + sum(cell.failures.values()) + cell.errors == cell.rounds == 20
    assert cell.relative_error.count == 20 - cell.errors
    low, high = sound.interval("Ada-lasso")
    assert cell.interval[0] <= low and high <= cell.interval[1]
    assert f"round {cell.first_errors[0].round}: FloatingPointError: overflow" in str(result)


@pytest.mark.slow
def test_a_subscript_sets_the_concavity():
    methods = "MC+,mc+_3.0,MC+_99999,Lasso"
    default, same, flat, lasso = simulate(SMALL, 60, methods, 3, metrics="all").cells
    assert (same.method, same.relative_error) == ("MC+_3", default.relative_error)
    # As γ grows, MC+ becomes a lasso, though one on standardised columns.
    assert flat.relative_error.mean == pytest.approx(lasso.relative_error.mean, rel=0.1)
    assert default.model_size.mean < flat.model_size.mean


def test_the_methods_are_the_printed_rows():
    assert sorted(METHODS) == sorted({method for _, _, method, _ in printed_simulations()})


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"methods": "Laso"}, "did you mean Lasso"),
        ({"methods": "RAR_0"}, "1 to 100,000 permutations"),
        ({"methods": "Lasso_5"}, "takes no number"),
        ({"methods": "SCAD_2"}, "SCAD needs more than 2"),
        ({"methods": "MC+_x"}, "expected a concavity"),
        ({"methods": []}, "methods is empty"),
        ({"metrics": "speed"}, "unknown metric"),
        ({"n": 1}, "n is 1"),
        ({"n": 2.5}, "n is 2.5"),
        ({"n": []}, "n is empty"),
        ({"n": 20, "methods": "SC-lasso"}, "needs 24"),
        ({"rounds": 0}, "rounds is 0"),
        ({"rounds": 10**12}, "the limit is"),
        ({"seed": -1}, "seed is -1"),
        ({"threshold": 0.5}, "no method would use"),
        ({"by": "size"}, "by is 'size'"),
        ({"workers": 0}, "workers is 0"),
        ({"progress": True}, "progress_bar"),
        ({"model": np.eye(2)}, "expected a Model"),
        ({"model": Model([[1]], [0]), "metrics": "all"}, "β is zero"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"model": SMALL, "n": 50} | arguments)


@pytest.mark.parametrize(
    "arguments, extra",
    [({"methods": "Lasso,SCAD"}, "nonconvex"), ({"scheduler": "tcp://127.0.0.1:0"}, "cluster")],
)
def test_a_missing_extra_is_refused_before_any_work(monkeypatch, tmp_path, arguments, extra):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match=f"'{extra}' extra"):
        simulate(SMALL, 50, checkpoint=tmp_path / "run", **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_search_brackets_the_size_that_a_closed_form_gives(tmp_path):
    # The rate is t_n's distribution function at 0.1·√n, which is 0.8 at n = 72. Each n tried
    # misplaces the bracket with probability below 2.5%.
    arguments = Model([[1]], [0.1]), 0.8, "Lasso", 150
    search = find_sample_size(*arguments, n_min=5, checkpoint=tmp_path / "run")
    below, above = search.bracket
    assert below < 72 and (above is None or above >= 72)
    run = search.simulation
    nearest = max(n for n in run.sizes if n < search.n)
    assert run.rate("Lasso", nearest) < 0.8 <= run.rate("Lasso", search.n)
    assert search.n - nearest <= max(0.05 * search.n, 1)
    saved = (tmp_path / "run").read_bytes()
    assert find_sample_size(*arguments, n_min=5, checkpoint=tmp_path / "run") == search
    assert (tmp_path / "run").read_bytes() == saved


def test_the_search_says_when_the_rate_is_out_of_reach():
    # The lasso's irrepresentable value in Scenario 2D is 8/5.
    search = find_sample_size(scenario("2D", p=10), 0.9, "Lasso", 20, n_min=200, n_max=1000)
    assert (search.n, search.simulation.sizes) == (None, (200, 400, 800, 1000))
    assert "Not reached" in str(search)
    with pytest.raises(InputError, match="rate is 80"):
        find_sample_size(SMALL, 80)
