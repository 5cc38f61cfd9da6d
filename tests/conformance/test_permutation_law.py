"""The threshold's law. Each run on a right implementation has a false-alarm rate below 10⁻⁶."""

import random
from functools import partial

import numpy as np
import pytest
import scipy.stats
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from rartheory.conformance.cases.block_ladder import BlockLadder
from rartheory.conformance.cases.permutation_law import ladder_for
from rartheory.conformance.cases.tasks import TASKS, Declared
from tests.conformance import implementations as right


def law(retain, permutations=30, **settings):
    return rt.conformance.check_retention(
        retain, only=["permutation-law"], permutations=permutations, **settings
    )


@pytest.mark.slow
@pytest.mark.parametrize("permutations", [1, 30])
def test_the_exact_law_is_that_of_real_shuffles(permutations):
    """Twelve binomial tests at 10⁻⁵ each."""
    ladder, rng = ladder_for(permutations), np.random.default_rng(0)
    case, _ = ladder.case(random.Random(0))
    shuffles = rng.permuted(np.tile(case["y"], (3000 * permutations, 1)), axis=1)
    centred = case["X"] - case["X"].mean(axis=0)
    maxima = np.abs(shuffles @ centred / (centred**2).sum(axis=0)).reshape(3000, -1).max(axis=1)
    for rung, chance in zip(*ladder, strict=True):
        assert scipy.stats.binomtest(int((maxima > rung).sum()), 3000, chance).pvalue > 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("permutations", [1, 5, 30, 300])
@pytest.mark.parametrize("fresh", [True, False])
def test_right_thresholds_pass_with_fresh_shuffles_or_one_seed(permutations, fresh):
    seeds = iter(range(1000))
    report = law(lambda *data: rt.retain(*data, permutations, next(seeds) * fresh), permutations)
    assert report.passed and report["permutation-law"].cases == 200


def uncentred(X, y):
    return X.T @ y / (X**2).sum(axis=0)


WRONG = {
    "the 99th percentile": {"level": lambda null: np.quantile(null, 0.99)},
    "the 99th percentile of the maxima": {"level": lambda null: np.quantile(null.max(1), 0.99)},
    "the mean of the maxima": {"level": lambda null: null.max(axis=1).mean()},
    "the second largest": {"level": lambda null: np.sort(null.max(axis=1))[-2]},
    "1.5 times": {"level": lambda null: 1.5 * null.max()},
    "1.02 times": {"level": lambda null: 1.02 * null.max()},
    "0.98 times": {"level": lambda null: 0.98 * null.max()},
    "the first columns": {"level": lambda null: null[:, :4].max()},
    "uncentred": {"scores": uncentred},
    "10 shuffles": {"shuffles": 10},
    "100 shuffles": {"shuffles": 100},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_threshold_is_caught(name):
    (failure,) = law(partial(right.retain, **WRONG[name])).failures
    assert failure.kind == "wrong"


@pytest.mark.slow
@pytest.mark.parametrize("permutations", [1, 30])
def test_the_law_of_the_blocks_is_that_of_real_shuffles(permutations):
    """Twenty binomial tests at 10⁻⁵ each."""
    ladder = BlockLadder(permutations, TASKS["rar"], Declared(standardize=True))
    case, columns = ladder.case(random.Random(0))
    X, y = case["X"], case["y"]
    np.testing.assert_allclose(abs(right.standardised_slopes(X, y))[columns], ladder.rungs)
    shuffles = np.random.default_rng(0).permuted(np.tile(y, (1000 * permutations, 1)), axis=1)
    scores = np.abs(shuffles @ scipy.stats.zscore(X)) / len(y)
    maxima = scores.reshape(1000, -1).max(axis=1)
    for k, rung in enumerate(ladder.rungs):
        for factor, chances in (
            (1 + 1e-9, ladder.least_chances),
            (1 - 1e-9, ladder.greatest_chances),
        ):
            count = int((maxima > rung * factor).sum())
            assert scipy.stats.binomtest(count, 1000, chances[k]).pvalue > 1e-5


@pytest.mark.parametrize("permutations", [1, 100_000])
def test_the_blocks_fit_for_any_number_of_shuffles(permutations):
    ladder = BlockLadder(permutations, TASKS["rar"], Declared())
    case, columns = ladder.case(random.Random(0))
    np.testing.assert_allclose(abs(right.slopes(case["X"], case["y"]))[columns], ladder.rungs)
    assert ladder.rungs == sorted(ladder.rungs)


@pytest.mark.slow
@pytest.mark.parametrize(
    "wrong",
    [{"level": lambda null: null.max() / 2}, WRONG["1.02 times"], WRONG["10 shuffles"]],
)
def test_a_wrong_threshold_shows_in_a_fit(wrong):
    rar = partial(right.rar, retain=partial(right.retain, **wrong))
    report = rt.conformance.check_rar(rar, only=["permutation-law"], permutations=30)
    assert "The threshold was" in report.failures[0].reason


@pytest.mark.slow
def test_rar_plus_passes_with_its_own_number_of_shuffles_only():
    settings = {"intercept": True, "standardize": True}
    rar_plus = right.for_each_task(right.descent, **settings)["rar-plus"]
    run = partial(rt.conformance.check_rar_plus, rar_plus, only=["permutation-law"], **settings)
    assert run(permutations=30).passed
    assert not run(permutations=5).passed


def signed_maximum(X, y, threshold):
    rng = np.random.default_rng(0)
    level = max(right.slopes(X, rng.permutation(y)).max() for _ in range(30))
    return right.retain(X, y, level)


@pytest.mark.slow
def test_the_replay_line_fails_again():
    report = rt.conformance.check_retention(
        f"{__file__}:signed_maximum", only=["permutation-law"], permutations=30, seed=3
    )
    (failure,) = report.failures
    assert "calls, where" in failure.reason and failure.replay_command in str(report)
    words = failure.replay_command.split()[1:]
    run = CliRunner().invoke(app, words)
    assert run.exit_code == 1 and "with seed 3" in run.stdout and "30 shuffles" in run.stdout


@pytest.mark.slow
def test_it_runs_only_when_declared():
    assert "permutation-law" not in rt.conformance.list_checks("retention")
    report = rt.conformance.check_retention(right.retain, permutations=30, examples=2)
    assert report["permutation-law"].cases == 8 and report.to_dict()["permutations"] == 30


@pytest.mark.parametrize(
    ("run", "settings", "words"),
    [
        ("check_retention", {"include": ["permutation-law"]}, "needs permutations"),
        ("check_retention", {"permutations": 0}, "permutations is 0"),
        ("check_retention", {"permutations": 10**6}, "the limit is"),
        (
            "check_retention",
            {"permutations": 3, "unsupported": ["permutation-threshold"]},
            "law",
        ),
        ("check_solver", {"permutations": 30}, "declare it for retention, rar or rar-plus"),
    ],
)
def test_settings_that_cannot_be_met(run, settings, words):
    with pytest.raises(rt.InputError, match=words):
        getattr(rt.conformance, run)(right.retain, **settings)
