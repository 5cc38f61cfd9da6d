"""Files that a release wrote open whole."""

import json
import shutil
import sys
import tomllib
from fractions import Fraction

import numpy as np
import pytest

import rartheory as rt
from tests.released import specimens
from tests.released.command_line import run
from tests.released.matching import as_json, assert_holds
from tests.released.samples import EXPERIMENTS, text_of
from tests.released.specimens import FIXTURES, NAMES, undivided

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.filterwarnings("ignore:.*was started by rartheory"),
    pytest.mark.filterwarnings("ignore::rartheory.io.ReadWarning"),
]
X, Y = [[2, 2, 0], [1, 1, 1], [0, 0, 1], [-1, -1, 3], [1, 1, -2]], [4, 1, 3, -2, 5]
MODEL = FIXTURES / "model-1.toml"


def sample(name):
    return json.loads(text_of(FIXTURES / name))


def assert_opens_whole(name, X, y):
    saved, loaded = sample(name), rt.load_certificate(FIXTURES / name)
    for part in ("data", "claim", "result"):
        assert_holds(getattr(loaded, part), saved[part])
    found = loaded.recheck(X, y)
    rt.save_certificate(found, "again.json")
    assert_holds(json.loads(text_of("again.json")), saved)
    return found


def test_a_certificate():
    found = assert_opens_whole("certificate-1.json", np.asfortranarray(X, dtype=float), Y)
    assert (found.optimal, found.unique) == (True, False)
    assert found.exact_coef == (Fraction(329, 178), 0, Fraction(-25, 178))


def test_a_certificate_with_weights_and_an_intercept():
    data = rt.read_data("data.csv")
    assert assert_opens_whole("certificate-weighted-1.json", data.X, data.y).optimal
    run("verify --data data.csv --certificate", FIXTURES / "certificate-weighted-1.json")


@pytest.mark.parametrize("name", ["fit-1.json", "fit-tuned-1.json", "nonconvex-fit-1.json"])
def test_a_fit_gives_its_coefficients(name):
    saved, vector = sample(name), rt.read_vector(FIXTURES / name, "coef")
    assert vector.values.tolist() == saved["coef"]
    assert (vector.intercept or 0) == (saved["intercept"] or 0)
    assert vector.names == (saved["names"] and NAMES)


@pytest.mark.parametrize("name", ["fit-1.json", "fit-tuned-1.json", "nonconvex-fit-1.json"])
def test_a_fit_loads_and_is_verified(name):
    fit, data = rt.load_fit(FIXTURES / name), rt.read_data("data.csv")
    assert fit.to_dict() == sample(name)
    if fit.concavity is None:
        assert rt.verify(data.X, data.y, fit).passed
    else:
        assert rt.certify(specimens.X, specimens.Y, fit).stationary


@pytest.mark.parametrize("kind", ["fit", "nonconvex-fit"])
def test_a_standardised_fit_loads_and_is_verified(kind):
    name, data = f"{kind}-standardized-1.json", rt.read_data("data.csv")
    fit = rt.load_fit(FIXTURES / name)
    assert fit.to_dict() == sample(name)
    found = rt.certify(data.X, data.y, fit)
    assert found.optimal if kind == "fit" else found.stationary


@pytest.mark.parametrize("kind", ["fit", "nonconvex-fit"])
def test_a_refit_with_a_kept_variable_loads_and_is_verified(kind):
    name = f"{kind}-2.json"
    data = rt.read_data("data.csv")
    fit = rt.load_fit(FIXTURES / name)
    assert fit.to_dict() == sample(name)
    assert fit.kept.tolist() == [NAMES.index("weight")]
    assert fit.penalized.coef.tolist() == sample(name)["penalized"]["coef"]
    assert rt.verify(data.X, data.y, fit).verdict == ("pass" if kind == "fit" else "undecided")


def test_a_fit_is_still_the_answer():
    data, vector = rt.read_data("data.csv"), rt.read_vector(FIXTURES / "fit-1.json", "coef")
    fit = rt.rar_plus(data.X, data.y, 0.1, 0.1, intercept=True)
    np.testing.assert_allclose([vector.intercept, *vector.values], [fit.intercept, *fit.coef])
    problem = "--lam 0.1 --lam-star 0.1 --retained dose,age,weight --intercept"
    run(f"verify --data data.csv {problem} --coef", FIXTURES / "fit-1.json")
    run("check --data data.csv --beta", FIXTURES / "fit-1.json")


def test_a_model():
    model = rt.read_model(model_file=MODEL)
    sigma = model.cov.toarray(exact=True)
    assert sigma.diagonal().tolist() == [1] * 6 + [2, 2, 2, Fraction(9, 4), 1, 1]
    assert {(i, j): sigma[i, j] for i in range(12) for j in range(i) if sigma[i, j]} == {
        (2, 1): Fraction(3, 7),
        (4, 3): Fraction(1, 2),
        (5, 4): Fraction(1, 2),
        (5, 3): Fraction(1, 4),
        (7, 6): Fraction(1, 10),
        (9, 8): Fraction(1, 2),
        (11, 10): 1 - Fraction(1, 10**17),
    }
    assert model.beta.tolist() == [-2, 0, 1 / 3] + [0] * 9
    assert (model.noise_sd, "".join(model.names)) == (2.5, "abcdefghijkl")


def test_a_model_says_the_same_in_json(folder):
    path = folder / "model.json"
    path.write_text(json.dumps(tomllib.loads(text_of(MODEL), parse_float=str)))
    first, second = (rt.read_model(model_file=file) for file in (MODEL, path))
    assert first.fingerprint() == second.fingerprint()


def test_a_checkpoint_resumes(folder):
    def simulate(**arguments):
        model = rt.scenario("1B", p=20)
        return rt.simulate(model, [40, 80], "Lasso,RAR+_5", 3, metrics="all", **arguments)

    path, reports = shutil.copy(FIXTURES / "checkpoint-1.jsonl", folder), []
    resumed, fresh = simulate(checkpoint=path, progress=lambda *r: reports.append(r)), simulate()
    assert reports[0] == (4, 6)
    assert [f.value for f in resumed.figures()] == pytest.approx([f.value for f in fresh.figures()])
    assert_holds(as_json(resumed), as_json(fresh))


@pytest.mark.parametrize("kind", EXPERIMENTS)
def test_a_finished_checkpoint_gives_its_result_with_no_round_run_again(kind, folder):
    saved = FIXTURES / f"checkpoint-{kind}-1.jsonl"
    path = shutil.copy(saved, folder)
    printed = run(EXPERIMENTS[kind], "--json", "--checkpoint", path)
    assert_holds(json.loads(printed), sample(f"{kind}-1.json"))
    assert text_of(path) == text_of(saved)


def test_a_replay_line_still_runs_its_case():
    failure = sample("conformance-failed-1.json")["checks"][0]["failure"]
    for token in (failure["case"], json.dumps(failure["arguments"])):
        (found,) = rt.conformance.check_solver(undivided, replay=token).failures
        assert_holds(as_json(found)["arguments"], failure["arguments"])


def test_the_reply_of_the_manual_is_understood():
    case = '{"X": [[1.0], [2.0]], "y": [1.0, 2.0], "lam": 0.5, "weights": [1.0]}'
    program = """input(); print('{"id": 1, "answer": [0.8]}')"""
    command = rt.conformance.Command([sys.executable, "-c", program])
    assert rt.conformance.check_solver(command, replay=case).passed


@pytest.mark.parametrize("estimator", [rt.rar_mcp, rt.rar_plus_mcp])
def test_a_fit_with_only_the_first_releases_keys_is_whole(estimator, tmp_path):
    X, y = rt.scenario("2D", p=8).sample(100)
    fit = estimator(X, y, threshold=1)
    kept = {key: fit.to_dict()[key] for key in sample("nonconvex-fit-1.json")}
    (tmp_path / "fit.json").write_text(json.dumps(kept))
    saved = rt.load_fit(tmp_path / "fit.json")
    assert (saved.lam, saved.weights.tolist()) == (fit.lam, fit.weights.tolist())
    assert rt.certify(X, y, saved).stationary
