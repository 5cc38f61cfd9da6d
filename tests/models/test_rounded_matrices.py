"""Correlation matrices as programs compute them, against the exact ones of the same data."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import rartheory as rt
from rartheory.cli.app import app

N, P = 8, 14
BETA = [3, -2] + [0] * (P - 2)


def observations(seed, n=N, p=P):
    return pd.DataFrame(np.random.default_rng(seed).normal(5, 3, (n, p))).add_prefix("x")


def verdicts(report):
    return {name: verdict.holds for name, verdict in report.verdicts.items()}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Σ is the covariance of")  # It is meant to be taken as exact.
def test_z_scores_are_standardised_with_a_note(tmp_path):
    raw = observations(0, n=200, p=4)
    scores = (raw - raw.mean()) / raw.std()
    model = rt.Model(rt.SampleCovariance(scores), BETA[:4])
    report, ranges = rt.check(model), rt.threshold_map(model)
    assert verdicts(report) == verdicts(rt.check(model, standardize=True))
    assert report.verdicts["Theorem 1"].holds and ranges.recommended.theorem_1
    assert all("only by rounding" in str(result) for result in (report, ranges))

    scores.to_csv(tmp_path / "z.csv", float_format="%.15g")
    command = ["check", "--data", str(tmp_path / "z.csv"), "--beta", "3,-2,0,0", "--json"]
    for flags in ([], ["--all-thresholds"]):
        printed = json.loads(CliRunner().invoke(app, command + flags).stdout)
        assert printed["standardized"] and "only by rounding" in printed["notes"][0]


def test_a_variance_that_is_meant_is_left_alone():
    report = rt.check(rt.Model([[1, 0.1], [0.1, 1 + 1e-9]], [1, 0]))
    assert (report.standardized, report.verdicts["Theorem 1"].holds) == (False, None)
    assert rt.check(rt.Model([[1, 0.1], [0.1, 1]], [1, 0])).notes == ()


@pytest.mark.slow
@pytest.mark.parametrize("style", [None, "%.15g", "%.6f"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:Σ is the covariance of")  # It is meant to be taken as exact.
def test_correlations_of_wide_data_give_the_verdicts_of_the_data(tmp_path, seed, style):
    raw = observations(seed)
    raw.corr().to_csv(tmp_path / "cov.csv", float_format=style)
    with pytest.warns(UserWarning, match="rounding of its entries"):
        rounded = rt.read_model(cov=tmp_path / "cov.csv", beta=",".join(map(str, BETA)))
    exact = rt.Model(rt.SampleCovariance(raw), BETA / raw.std().to_numpy())
    sizes = np.sort(np.abs(rounded.marginal_coefficients()))[::-1]
    # Each threshold lets one more variable in, until S ∪ Z is larger than the rank.
    for threshold in (sizes[1:] + sizes[:-1]) / 2:
        found, truth = rt.check(rounded, threshold), rt.check(exact, threshold, standardize=True)
        beyond_rank = 2 + len(truth.strong_noises) >= N
        for number in (1, 2, 9, 11, 12, 13):
            undecided = beyond_rank and number in (11, 12)
            assert found.conditions[number].holds is (
                None if undecided else truth.conditions[number].holds
            )
        assert "rounding of its entries" in found.notes[0]
    for found in rt.threshold_map(rounded).ranges:
        assert not (found.theorem_2 and 2 + len(found.strong_noises) >= N)


def test_signals_beyond_the_rank_are_refused():
    with (
        pytest.warns(UserWarning, match="rounding of its entries"),
        pytest.raises(rt.InputError, match="8 signals, is itself singular to within rounding"),
    ):
        rt.Model(observations(0).corr(), [1] * N + [0] * (P - N))


def test_samples_of_a_rounded_matrix_have_its_covariance():
    """Six standard errors on each entry: false alarms below 1e-6."""
    truth, n = observations(1).corr().to_numpy(), 40_000
    with pytest.warns(UserWarning, match="rounding of its entries"):
        X, _ = rt.Model(truth, BETA).sample(n)
    assert (np.abs(X.T @ X / n - truth) < 6 * np.sqrt((truth**2 + 1) / n)).all()


@pytest.mark.parametrize(
    "cov",
    [
        observations(0).corr().round(2),
        observations(0).corr() - 1e-10 * np.eye(P),
        np.full((3, 3), -0.500001) + 1.500001 * np.eye(3),
        observations(0).corr().map(str),
    ],
    ids=["few digits", "more than rounding", "just more than rounding", "meant exactly"],
)
def test_what_rounding_does_not_explain_is_refused(cov):
    with pytest.raises(rt.InputError, match="not positive semidefinite"):
        rt.Model(cov, {0: 1})


def singles(seed, p=P):
    return observations(seed, p=p).corr().astype(np.float32)


def saved(write):
    def read(frame, folder):
        write(frame, folder / "cov.npy")
        return rt.read_model(cov=folder / "cov.npy", beta=",".join(map(str, BETA)))

    return read


SINGLE_SOURCES = {
    "array": lambda frame, _: rt.Model(frame.to_numpy(), BETA),
    "widened": lambda frame, _: rt.Model(frame.to_numpy().tolist(), BETA),
    "frame": lambda frame, _: rt.Model(frame, BETA),
    "mixed frame": lambda frame, _: rt.Model(frame.astype({"x0": "Float32"}), BETA),
    "npy": saved(lambda frame, path: np.save(path, frame.to_numpy())),
    "Parquet": saved(pd.DataFrame.to_parquet),
    "CSV": saved(pd.DataFrame.to_csv),
    "savetxt": saved(lambda frame, path: np.savetxt(path, frame.to_numpy())),
    "15 digits": saved(lambda frame, path: np.savetxt(path, frame.to_numpy(), "%.15g")),
}


@pytest.mark.parametrize("read", SINGLE_SOURCES.values(), ids=list(SINGLE_SOURCES))
def test_single_precision_is_accepted_as_printed_digits_are(tmp_path, read):
    with pytest.warns(UserWarning, match="Σ is (indefinite, but|symmetric only)"):
        model = read(singles(0), tmp_path)
    assert any("rounding of its entries" in note for note in model.cov.notes)


def test_the_last_digit_of_a_single_may_be_asymmetric():
    cov = singles(0, p=4).to_numpy(copy=True)
    cov[0, 1] = np.nextafter(cov[0, 1], 1)
    with pytest.warns(UserWarning, match="symmetric only up to the last digit"):
        rt.Model(cov, {0: 1})
    cov[0, 1] += 1e-5
    with pytest.raises(rt.InputError, match="not symmetric"):
        rt.Model(cov, {0: 1})


@pytest.mark.parametrize(
    "cov",
    [
        singles(0) - np.float32(1e-4) * np.eye(P, dtype="f4"),
        observations(0).corr() - 1e-7 * np.eye(P),
    ],
    ids=["single", "double"],
)
def test_single_precision_excuses_only_its_own_rounding(cov):
    with pytest.raises(rt.InputError, match="not positive semidefinite"):
        rt.Model(cov, {0: 1})
