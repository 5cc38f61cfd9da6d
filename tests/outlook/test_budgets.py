"""Work that a check or a forecast enters is counted, and ends."""

import math

import numpy as np
import pytest

import rartheory as rt
from rartheory.experiments import simulation
from rartheory.outlook import _run, advice
from rartheory.outlook._forecasts import rounds
from rartheory.outlook._setting import MethodWithRule, Settings
from rartheory.outlook._subjects import Fit, Subject
from rartheory.outlook.bound import Prover
from rartheory.solvers.recovery import sign_pattern

CROWDED = rt.Model(rt.Equicorrelated(60, 0.5), {0: 3, 1: -1.5})


def unexpected(*_):
    raise AssertionError("this work has no place in the budget")


def test_a_check_leaves_out_what_only_a_simulation_could_decide(monkeypatch):
    monkeypatch.setattr(rounds, "_MOST_NOISES", 5)
    monkeypatch.setattr(_run, "simulate_within", unexpected)
    monkeypatch.setattr(advice, "_guarantee", lambda *_: None)
    monkeypatch.setattr(advice, "_SECONDS", 0)
    report = rt.check(CROWDED, 0.5, n=200)
    rates = [prospect.rate for prospect in report.advice().prospects]
    assert rates[4] is None and rates[0] > 0.9
    assert "too few rounds were decided; run forecast" in str(report)


def test_step_2_ends_a_methods_rounds_when_its_allowance_is_spent():
    def cells(seconds):
        rules = [MethodWithRule.parsed(name, 0.5) for name in ("RAR", "RAR+")]
        budget = _run.Budget(60, step_2=seconds)
        return _run.Run(Subject.of(CROWDED, Fit(), 0), rules, budget).cells_at(200, lambda *_: None)

    (plain, cut), whole = cells(0.01), cells(math.inf)
    assert plain == whole[0] and 1 <= cut.rounds < 20 and whole[1].rounds == 60
    assert cut.recovered + sum(cut.failures.values()) == cut.rounds


def test_a_direct_simulation_that_overruns_stops_and_says_so(monkeypatch):
    clock = iter(range(0, 10**6, 50))
    monkeypatch.setattr(simulation.time, "thread_time", lambda: next(clock))
    with pytest.warns(UserWarning, match="stopped after 4 of its 2,500 rounds"):
        found = rt.forecast(CROWDED, 20, "Lasso")
    assert found.cells == rt.simulate(CROWDED, 20, "Lasso", 4).cells


def test_a_search_keeps_what_it_has_when_its_budget_is_spent(monkeypatch):
    monkeypatch.setattr(
        "rartheory.outlook.forecasting.SEARCH_BUDGET", _run.Budget(each=0, total=0.004)
    )
    with pytest.warns(UserWarning, match="the search for Lasso stopped early: .* set rounds"):
        found = rt.forecast("2D", methods="Lasso", target_rate=0.9)
    assert len(found.sizes) > 1 and found.sizes[-1] < 10**5 and found.sample_size("Lasso") is None


def test_the_search_for_a_proved_n_stops_with_a_bound_that_holds():
    model = rt.scenario("2D", p=5)
    prover = Prover(Settings(model), MethodWithRule.parsed("RAR", None))
    found = prover.reaching(0.95, lambda *_: None, seconds=0)
    assert found.n == 16 and found.probability == rt.recovery_bound(model, 16).probability


@pytest.mark.slow
def test_hundreds_of_retained_noises_need_no_rationals(monkeypatch):
    monkeypatch.setattr(sign_pattern, "_exact_ranges", unexpected)
    model = rt.Model(rt.Equicorrelated(500, 0.5), {0: 3, 1: -1.5})
    X, y = model.sample(520)
    region = rt.rar_plus_region(X, y, model.beta, np.delete(np.arange(490), 1), explain=False)
    assert region.recovers is not None


def test_a_doubt_that_rationals_cannot_afford_is_undecided(monkeypatch):
    X, y = [[1, 1], [0, 0], [0, 0]], [2, 0, 0]
    assert rt.sign_recovery(X, y, [1, 0]).recovers is False
    monkeypatch.setattr(sign_pattern, "_SECONDS_TO_DECIDE", 0)
    found = rt.sign_recovery(X, y, [1, 0])
    assert (found.recovers, found.interval, found.blockers) == (None, None, ())
