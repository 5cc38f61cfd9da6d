"""Fixed designs, random signals, other errors, and sources of the user's own.

Each statistical comparison has a false-alarm rate of 10⁻⁶.
"""

import numpy as np
import pytest
from scipy import stats

import rartheory as rt
from rartheory.experiments.drawing import draw
from rartheory.experiments.error_laws import as_error_law

ALARM = 1e-6
ROWS = np.random.default_rng(0).exponential(size=(60, 8)) * np.arange(1, 9) + 100
SIGNALS = rt.RandomSignals(2, 0.8)


class Genotypes:
    p = 6

    def __init__(self, frequency=0.3):
        self.frequency = frequency

    def draw_sample(self, n, seed):
        rng = np.random.default_rng(seed)
        X = rng.binomial(2, self.frequency, (n, self.p))
        beta = np.eye(self.p)[rng.integers(self.p)]
        return X, X @ beta + 0.3 * rng.normal(size=n), beta


SOURCES = {
    "design": rt.FixedDesign(ROWS, {0: 1, 3: -1}, 0.7),
    "design, random": rt.FixedDesign(ROWS, SIGNALS),
    "pilot": rt.Pilot(ROWS, {0: 1, 3: -1}, 0.7),
    "pilot, random": rt.Pilot(ROWS, SIGNALS),
    "model, random": rt.Model(rt.AR1(8, 0.5), SIGNALS),
    "own": Genotypes(),
}


def test_a_design_gives_distinct_rows_of_its_standardised_columns():
    standard = stats.zscore(ROWS)
    X, y, beta = rt.FixedDesign(ROWS, {1: 2}, 0).draw_sample(25, 1)
    rows = [np.abs(standard - row).sum(axis=1).argmin() for row in X]
    np.testing.assert_allclose(X, standard[rows], atol=1e-12)
    assert len(set(rows)) == 25 and (y == 2 * X[:, 1]).all() and beta.tolist() == [0, 2] + [0] * 6


def test_the_rate_on_an_orthogonal_design_is_its_closed_form():
    """The lasso succeeds when the signal's product with y is positive and beats every noise's."""
    X = np.linalg.qr(np.column_stack([np.ones(16), ROWS[:16, :4]])).Q[:, 1:]
    found = rt.simulate(rt.FixedDesign(X, {0: 0.4}, 1), methods="Lasso", rounds=400).cell("Lasso")
    rate = stats.norm(0.4 * 4).expect(lambda z: (2 * stats.norm.cdf(z) - 1) ** 3, lb=0)
    assert found.n == 16 and stats.binomtest(found.recovered, 400, rate).pvalue > ALARM


@pytest.mark.parametrize("name", ["design, random", "model, random"])
def test_random_signals_have_their_count_and_r2(name):
    source = SOURCES[name]
    cov = np.corrcoef(ROWS.T) if "design" in name else source.cov.toarray()
    betas = np.array([source.draw_sample(5, seed).beta for seed in range(300)])
    np.testing.assert_allclose(((betas @ cov) * betas).sum(axis=1), 0.8)
    assert source.noise_sd**2 == pytest.approx(0.2) and ((betas != 0).sum(axis=1) == 2).all()
    assert stats.chisquare((betas != 0).sum(axis=0)).pvalue > ALARM
    assert stats.binomtest(int((betas > 0).sum()), 600).pvalue > ALARM


def test_random_signals_are_equal_per_standard_deviation_and_never_constant():
    model = rt.Model(np.diag([4.0, 0, 0.25]), rt.RandomSignals(2, 0.5))
    np.testing.assert_allclose(np.abs(model.draw_sample(3, 0).beta), [0.25, 0, 1])
    copies = rt.Model(np.ones((2, 2)), rt.RandomSignals(2, 0.5))
    assert all(abs(copies.draw_sample(3, seed).beta.sum()) > 0.7 for seed in range(8))


@pytest.mark.slow
@pytest.mark.parametrize("name", SOURCES)
def test_a_checkpoint_resumes_and_knows_its_source(name, tmp_path):
    kept, question = tmp_path / "run.jsonl", (SOURCES[name], 40, "Lasso,RAR+_5")
    rt.simulate(*question, 3, checkpoint=kept)
    assert rt.simulate(*question, 6, checkpoint=kept) == rt.simulate(*question, 6)
    other = Genotypes(0.4) if name == "own" else rt.FixedDesign(ROWS, rt.RandomSignals(2, 0.7))
    with pytest.raises(rt.InputError, match="the model at n=40"):
        rt.simulate(other, *question[1:], 3, checkpoint=kept)


@pytest.mark.slow
def test_a_cluster_gives_the_same_result_for_each_source():
    distributed = pytest.importorskip("distributed")
    methods = {"mine": lambda X, y: (np.abs(y @ X) > 0.4 * len(y)) * (y @ X), "ours": "RAR+_5"}

    class Own:  # A worker cannot import this file, so the class must travel by value.
        p, noise_sd = 3, 1

        def draw_sample(self, n, seed):
            X = np.random.default_rng(seed).exponential(size=(n, 3))
            return X, X[:, 0], [1, 0, 0]

    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        for source in (SOURCES | {"own": Own()}).values():
            question = {"n": 40, "methods": methods, "rounds": 3, "errors": stats.t(3)}
            remote = rt.simulate(source, **question, scheduler=cluster.scheduler_address)
            assert remote == rt.simulate(source, **question)


def test_a_retained_noise_is_judged_by_its_own_rounds_signals():
    run = rt.simulate(Genotypes(), 300, "RAR", 8, threshold=0.6, intercept=True)
    (kept,) = run.retention
    assert (kept.with_noise, kept.mean_size, kept.signals_vary, run.rate("RAR")) == (0, 1, True, 1)
    assert "the signals differ between rounds" in str(run)


@pytest.mark.slow
@pytest.mark.parametrize("tuning", ["oracle", "ebic"])
def test_with_an_intercept_the_means_play_no_part(tuning):
    class Shifted(rt.Model):
        def sample(self, n, seed=0):
            X, y = super().sample(n, seed)
            return X + 8, y - 32

    given = rt.AR1(40, 0.5), {0: 1, 5: -1}
    options = {"rounds": 6, "intercept": True, "tuning": tuning, "metrics": "all,power"}
    plain, shifted = (rt.simulate(kind(*given), 30, **options) for kind in (rt.Model, Shifted))
    for a, b in zip(plain.cells, shifted.cells, strict=True):
        assert (a.recovered, a.failures, a.power, a.errors) == (b.recovered, b.failures, b.power, 0)
        assert a.relative_error.mean == pytest.approx(b.relative_error.mean)


@pytest.mark.parametrize(
    ("law", "standard"),
    [
        (stats.t(3), stats.t(3, scale=3**-0.5)),
        ("t(3)", stats.t(3, scale=3**-0.5)),
        (stats.expon(5, 7), stats.expon(-1)),
        (stats.laplace, stats.laplace(scale=0.5**0.5)),
    ],
)
def test_errors_are_centred_and_scaled(law, standard):
    X, y, beta = draw(rt.Model([[1]], [3], 2), 5000, 0, as_error_law(law))
    assert stats.kstest((y - X @ beta) / 2, standard.cdf).pvalue > ALARM


def test_scipys_newer_laws_and_discrete_ones():
    assert set(as_error_law(stats.bernoulli(0.5)).draw(np.random.default_rng(0), 99)) == {-1, 1}
    if not hasattr(stats, "Uniform"):
        pytest.skip("this scipy has only the classic laws")
    errors = as_error_law(stats.Uniform(a=2, b=9)).draw(np.random.default_rng(0), 5000)
    assert stats.kstest(errors, stats.uniform(-(3**0.5), 2 * 3**0.5).cdf).pvalue > ALARM


def test_a_law_with_no_variance_gets_the_normal_quartiles():
    with pytest.warns(UserWarning, match="cauchy has no variance"):
        run = rt.simulate(SOURCES["design"], 40, "Lasso", 2, errors=stats.cauchy())
    with pytest.warns(UserWarning, match="no variance"):
        assert as_error_law("cauchy").scale == pytest.approx(1 / 0.67449, rel=1e-5)
    assert "interquartile range" in str(run)


def test_a_checkpoint_knows_the_errors(tmp_path):
    question = {"model": SOURCES["design"], "methods": "Lasso", "rounds": 1}
    rt.simulate(**question, errors="t(3)", checkpoint=tmp_path / "run")
    with pytest.raises(rt.InputError, match="errors"):
        rt.simulate(**question, errors="t(4)", checkpoint=tmp_path / "run")


class Misshapen:
    p = 3

    def __init__(self, answer):
        self.answer = answer

    def draw_sample(self, n, seed):
        return self.answer


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rt.simulate(SOURCES["design"], 61), "has 60 rows.*Pilot"),
        (lambda: rt.forecast(SOURCES["design"], 61), "has 60 rows.*Pilot"),
        (lambda: rt.simulate(SOURCES["pilot"]), "give n"),
        (lambda: rt.simulate(Genotypes, 20), "expected a Model"),
        (lambda: rt.simulate(Genotypes(), 20, errors="t(3)"), "noise_sd, which a Genotypes lacks"),
        (lambda: rt.simulate(Misshapen((ROWS, ROWS[:, 0])), 60), "three things"),
        (lambda: rt.simulate(Misshapen((ROWS, ROWS[:, 0], ROWS[0])), 60), r"expected \(60, 3\)"),
        (lambda: rt.forecast(Genotypes(), 99), "simulate uses its samples"),
        (lambda: rt.check(SOURCES["model, random"]), "one β"),
        (lambda: rt.check(SOURCES["pilot, random"]), "one β"),
        (lambda: rt.recovery_limit(SOURCES["pilot"]), "model is a Pilot"),
        (lambda: rt.recovery_bound(SOURCES["model, random"], 99), "model is a RandomModel"),
        (lambda: rt.threshold_map(SOURCES["design"]), "FixedDesign"),
        (lambda: rt.FixedDesign(ROWS, {0: 1}), "σ has no default"),
        (lambda: rt.Pilot(ROWS, {0: 1}), "σ has no default"),
        (lambda: rt.Pilot(ROWS, SIGNALS, 1), "leave out noise_sd"),
        (lambda: rt.Model(np.eye(3), SIGNALS, 1), "leave out noise_sd"),
        (lambda: rt.Model(np.eye(1), SIGNALS), "2 signals, but 1 variables"),
        (lambda: rt.Pilot(ROWS[:11], SIGNALS), "has 11 rows, but needs 12"),
        (lambda: rt.Pilot(ROWS[:, [0, 0, 1]], [1, 1, 0], 1), "linearly dependent"),
        (lambda: rt.Pilot(ROWS * [1, 0, 1, 1, 1, 1, 1, 1], {1: 1}, 1), "for 1, a constant"),
        (lambda: rt.RandomSignals(0, 0.5), "count of signals"),
        (lambda: rt.RandomSignals(3, 50), "r2 is 50"),
        (lambda: as_error_law(stats.t), "needs its parameters"),
        (lambda: as_error_law(stats.t(-1)), "no single law"),
        (lambda: as_error_law("t"), r"expected t\(df\)"),
        (lambda: as_error_law("ttest_ind(1)"), "expected a law"),
        (lambda: as_error_law(3), "expected a law"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rt.InputError, match=message):
        call()
