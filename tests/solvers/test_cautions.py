"""Each warning comes when it should, from functions and commands alike, and its cure works."""

import ast
import re
import warnings

import numpy as np
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app
from tests.solvers.designs import gaussian


def cautioned(estimator, *data, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = estimator(*data, **settings)
    assert {(w.category, w.filename) for w in caught} <= {(rt.FitWarning, __file__)}
    return fit, [str(w.message) for w in caught]


def cure(message):
    name, value = re.search(r"\((\w+)=([^)]+)\)", message).groups()
    return {name: ast.literal_eval(value)}


def cases():
    X, y, beta = gaussian(0, n=100, p=12)
    noise = np.random.default_rng(1).standard_normal(100)
    # Each twin enters just after the last, and adds too little to be kept.
    apart = 10 * np.linalg.qr(X)[0]
    twins = apart[:, :1] + 0.1 * apart[:, 2:]
    blend = twins @ np.linspace(0.11, 0.1, 10) + apart[:, 1]
    faint = np.where(np.arange(12) == 5, 0.11, 1)
    powers = (X[:, :1] + 100) ** np.arange(1, 6)
    usual = {"intercept": True, "standardize": True}
    return {
        "the response has mean": (X, y + 4, "lasso", {}),
        "column 0 has mean": (X + 20, y - y.mean(), "lasso", {"lam": 0.1}),
        "standard deviations run": (X * np.geomspace(1, 100, 12), y, "rar", {"threshold": 0.01}),
        "grid's end": (X, X @ beta + 1e-5 * noise, "lasso", {}),
        "retains the largest": (X, y, "rar", {"threshold": 9}),
        "with --standardize": (X * faint, y, "rar", {}),
        "--lam [0-9.]+ .* selects some": (X, noise, "lasso", {"tuning": "ebic"}),
        "shrunk so far": (twins, blend, "lasso", {"tuning": "ebic"}),
        "so nearly dependent": (powers, y, "rar", {"threshold": 0, **usual}),
        "--lam-star": (X, y, "rar_plus", {"lam": 9, "lam_star": 99}),
    }


@pytest.mark.slow
@pytest.mark.parametrize("words", cases())
def test_the_cure_ends_the_warning(words):
    X, y, name, settings = cases()[words]
    (message,) = [
        m for m in cautioned(getattr(rt, name), X, y, **settings)[1] if re.search(words, m)
    ]
    later = cautioned(getattr(rt, name), X, y, **settings | cure(message))[1]
    assert not [m for m in later if m[:20] == message[:20]]


@pytest.mark.slow
@pytest.mark.parametrize("words", cases())
def test_the_command_says_the_same(words, tmp_path):
    X, y, name, settings = cases()[words]
    np.savez(tmp_path / "data.npz", X=X, y=y)
    flags = [
        f"--{key.replace('_', '-')}" + f"={value}" * (value is not True)
        for key, value in settings.items()
    ]
    with warnings.catch_warnings(action="always", category=rt.FitWarning):
        run = CliRunner().invoke(
            app, ["solve", f"--data={tmp_path}/data.npz", "--method", name, *flags]
        )
    expected = [f"warning: {m}" for m in cautioned(getattr(rt, name), X, y, **settings)[1]]
    assert (run.exit_code, run.stderr.splitlines()) == (0, expected)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["paper", "ebic", "cv", "cv-1se"])
@pytest.mark.parametrize("estimator", [rt.lasso, rt.rar, rt.rar_plus, rt.rar_plus_mcp])
def test_a_sound_fit_is_silent(estimator, rule):
    X, y = rt.scenario("2D", p=20).sample(300)
    assert cautioned(estimator, X, y, tuning=rule)[1] == []


def test_scales_that_play_no_part_are_not_mentioned():
    X, y, _ = gaussian(0, n=100, p=12)
    X *= np.geomspace(1, 1000, 12)
    assert cautioned(rt.adaptive_lasso, X, y)[1] == []
    assert cautioned(rt.lasso, X, y, 0.1, X.std(axis=0))[1] == []
    assert cautioned(rt.rar_mcp, X, y, by="correlation")[1] == []


def test_a_search_that_ends_at_its_largest_model():
    X, y = rt.Model(rt.Identity(30), 0.6 ** np.arange(30), 0).sample(40)
    (message,) = cautioned(rt.lasso, X, y, tuning="ebic")[1]
    assert message.startswith("the extended BIC is least at the largest model tried")


@pytest.mark.slow
def test_on_the_riboflavin_data_no_empty_fit_is_silent(data_folder):
    data = rt.read_data(data_folder / "riboflavin.csv.gz")
    settings = {"intercept": True, "engine": "homotopy"}
    for seed in range(1, 5):
        fit, messages = cautioned(rt.rar_plus, data.X, data.y, seed=seed, **settings)
        assert not fit.support.size
        assert "with --standardize (standardize=True) it retains 9" in messages[1]
        assert messages[2].startswith("no variable was selected")
        cured = cautioned(rt.rar_plus, data.X, data.y, seed=seed, standardize=True, **settings)
        assert cured[0].support.size and not cured[1]


def test_gic_that_runs_to_its_limit_is_said_to():
    # With log(log n) < 2, the best of many noises pays for itself once it is not shrunk.
    X, y = rt.Model(rt.Identity(3000), {0: 2}).sample(50)
    fit, messages = cautioned(rt.rar_plus_mcp, X, y, threshold=1)
    (message,) = (text for text in messages if text.startswith("GIC is least"))
    cured, left = cautioned(rt.rar_plus_mcp, X, y, threshold=1, **cure(message))
    assert fit.added.size > 8 > cured.added.size and not left
    assert not cautioned(rt.rar_plus, X, y, threshold=1, engine="homotopy")[1]
