"""Saved certificates: they come back exactly, and nothing in them is trusted."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from rartheory.certificates import certify
from rartheory.errors import CertificationError, InputError
from rartheory.reports.certificate_files import load_certificate, save_certificate
from tests.certificates.problems import planted_problem

SAMPLE = Path(__file__).parents[1] / "released/fixtures/certificate-1.json"
X, Y = [[2, 2, 0], [1, 1, 1], [0, 0, 1], [-1, -1, 3], [1, 1, -2]], [4, 1, 3, -2, 5]


@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
def test_a_round_trip_keeps_everything(tmp_path, exact):
    # These exact coefficients are longer than Python's limit for printing an integer.
    X, y, coef, lam, weights = planted_problem(n=160, p=142, nonzeros=140, lam=0.1, free=2)
    weights = [*weights[:-2], "4/3", np.inf]
    certificate = certify(X, y, coef, lam, weights, exact)
    save_certificate(certificate, tmp_path / "c.json")
    assert (
        certificate.optimal and load_certificate(tmp_path / "c.json").recheck(X, y) == certificate
    )


def test_fractions_in_the_data_are_hashed_exactly(tmp_path):
    save_certificate(certify([["1/3"], [1]], [1, 2], [0], 9, intercept=1.5), tmp_path / "c.json")
    saved = load_certificate(tmp_path / "c.json")
    assert saved.recheck([[Fraction(1, 3)], [1]], [1, 2], exact=True).exact_intercept == 1.5
    for other in (([[1 / 3], [1]], [1, 2]), ([["1/3"], [1]], [2, 1]), ([["2/3"], [1]], [1, 2])):
        with pytest.raises(InputError, match="other data"):
            saved.recheck(*other)


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"result.unique": True}, CertificationError),
        ({"result.exact_coef": {"0": "2"}}, CertificationError),
        ({"result.second_solution": {"0": "2"}}, CertificationError),
        ({"claim.lam": 0.4}, CertificationError),
        ({"claim.coef": {"0": 1.85, "2": -0.14}, "result.tolerance": 0.1}, CertificationError),
        ({"claim.coef": {"3": 1}}, InputError),
        ({"claim.coef": {"0": [1]}}, InputError),
        ({"claim.weights": [1]}, InputError),
        ({"claim.lam": None}, InputError),
        ({"data.p": 10**12}, InputError),
        ({"data.sha256": "0"}, InputError),
        ({"format_version": 2}, InputError),
        ({"result": []}, InputError),
    ],
)
def test_an_edited_file_is_caught(tmp_path, changes, error):
    document = json.loads(SAMPLE.read_text())
    for key, value in changes.items():
        section, _, name = key.rpartition(".")
        (document[section] if section else document)[name] = value
    (tmp_path / "c.json").write_text(json.dumps(document))
    with pytest.raises(error):
        load_certificate(tmp_path / "c.json").recheck(X, Y)
