"""The search for n, on rates whose curve is known."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from rartheory.numerics.search import ladder, least_size
from rartheory.outlook._forecasts.outcomes import Outcome
from rartheory.outlook._forecasts.rounds import Forecaster

# Its lasso has the limit 0, so no proof helps the search.
MODEL = rt.scenario("2D", p=4)


def scripted(monkeypatch, rate, exact=False):
    """Makes the lasso succeed at this rate of n. Gives the rounds that are run at each n."""
    spent = Counter()

    def run(self, work, spare, advance):
        spent[work.n] += work.rounds
        advance(work.rounds)
        rng = np.random.default_rng([self._seed, work.n, work.first])
        luck = (np.arange(work.rounds) + 0.5) / work.rounds if exact else rng.random(work.rounds)
        return [np.where(luck < rate(work.n), Outcome.RECOVERED, Outcome.NO_INTERVAL)], 0

    monkeypatch.setattr(Forecaster, "run", run)
    return spent


def search(target, seed=0, n=None):
    return rt.forecast(MODEL, n, "Lasso", seed=seed, target_rate=target)


@pytest.mark.parametrize("first", [1, 2, 17, 999, 1000])
def test_the_least_size_is_exact_at_resolution_0(first):
    assert least_size(lambda n: n >= first, ladder(2, 1000, 3), 0, below=0) == first


def test_no_rung_reaches():
    assert least_size(lambda n: n > 1000, ladder(2, 1000), 0.1) is None


# Each has its target, and the n at which it gets there.
CURVES = {
    "as a test's power": (lambda n: stats.norm.cdf(math.sqrt(n) / 3 - 5), 0.9, 355.1),
    "slow": (lambda n: n / (n + 1000), 0.8, 4000),
    "levelling off": (lambda n: 0.93 * -math.expm1(-n / 150), 0.9, 515.1),
    "steep, then level": (lambda n: 0.968 * stats.norm.cdf(0.6 * n**0.5 - 8.3), 0.9, 265.3),
    "nearly certain": (lambda n: -math.expm1(-n / 60), 0.99, 276.3),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CURVES)
def test_the_interval_covers_and_the_search_is_cheap(monkeypatch, name):
    """A coverage of 95% misses over 8 times in 40 with probability 1.3·10⁻⁴."""
    rate, target, truth = CURVES[name]
    assert rate(truth) == pytest.approx(target, abs=1e-3)
    spent = scripted(monkeypatch, rate)
    results = [search(target, seed) for seed in range(40)]
    ends = np.array([found.sample_size_interval("Lasso") for found in results], dtype=float)
    assert np.count_nonzero((ends[:, 0] > truth) | (ends[:, 1] < truth)) <= 8
    sizes = np.array([found.sample_size("Lasso") for found in results], dtype=float)
    assert np.nanmedian(np.abs(np.log(sizes / truth))) < 0.12
    assert spent.total() / 40 < 2.5 * 2500


@pytest.mark.slow
def test_a_rate_that_passes_only_at_the_last_n_is_not_said_to_fall_short(monkeypatch):
    """That is said in 1 search of 100, so over 4 times in 40 with probability 5·10⁻⁵."""
    scripted(monkeypatch, lambda n: 0.92 * n / 400)
    found = [search(0.9, seed, [100, 400]) for seed in range(40)]
    assert sum("does not reach" in str(one) for one in found) <= 4
    assert max(max(one.sizes) for one in found) == 400


def test_a_step_is_bracketed(monkeypatch):
    scripted(monkeypatch, lambda n: 0.9 if n >= 7777 else 0.1, exact=True)
    found = search(0.75)
    low, high = found.sample_size_interval("Lasso")
    assert low <= 7777 <= found.sample_size("Lasso") <= high < 1.2 * 7777
    assert found.to_dict()["sample_size_intervals"] == {"Lasso": (low, high)}


def test_a_rate_that_is_far_off_gets_few_rounds(monkeypatch):
    spent = scripted(monkeypatch, lambda n: 0.2)
    assert search(0.9).sample_size_interval("Lasso") == (None, None)
    assert spent.total() < 300 and max(spent) == 10**6


@pytest.mark.parametrize(("rung", "peak"), [(400, 283), (400, 566), (100, 71)])
def test_a_peak_between_two_rungs_is_looked_for(monkeypatch, rung, peak):
    scripted(monkeypatch, lambda n: 0.95 if abs(n - peak) < 9 else 0.75 if n == rung else 0.1, True)
    found = search(0.8, n=[50, 2000])
    assert abs(found.sample_size("Lasso") - peak) < 9 and found.sizes[-1] == 2000


def test_a_target_that_the_first_n_reaches(monkeypatch):
    scripted(monkeypatch, lambda n: 1)
    found = search(0.9)
    assert (found.sample_size("Lasso"), found.sample_size_interval("Lasso")) == (50, (50, 50))
    assert "the smallest n tried" in str(found)


@pytest.mark.parametrize(("later", "peak"), [(0.43, None), (0.42, 100)])
def test_a_fall_counts_only_beyond_the_intervals(monkeypatch, later, peak):
    scripted(monkeypatch, {50: 0.0, 100: 0.5, 200: later, 300: 0.49}.get, exact=True)
    found = rt.forecast(MODEL, [50, 100, 200, 300], "Lasso", rounds=1000)
    assert found.peak("Lasso") == peak and found.interval("Lasso", 50)[0] == 0


def test_sizes_that_were_given_bracket_a_rate(monkeypatch):
    scripted(monkeypatch, {50: 0.1, 100: 0.5, 200: 0.8, 300: 0.99}.get, exact=True)
    found = rt.forecast(MODEL, [50, 100, 200, 300], "Lasso", rounds=1000)
    assert found.sample_size("Lasso", 0.8) == 200
    assert found.sample_size_interval("Lasso", 0.8) == (101, 300)


def test_progress_only_rises_and_ends_at_its_total(monkeypatch):
    scripted(monkeypatch, CURVES["levelling off"][0])
    reports = []
    rt.forecast(MODEL, None, "Lasso", target_rate=0.9, progress=lambda *told: reports.append(told))
    done, totals = zip(*reports, strict=True)
    assert list(done) == sorted(done) and set(totals) == {done[-1]} and done[-2] < done[-1]
