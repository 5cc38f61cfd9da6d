"""The random checks use Hypothesis, and so may their caller."""

import os
import subprocess
import sys

import hypothesis
import pytest
from hypothesis import given, settings, strategies as st

from rartheory import conformance
from tests.conformance import implementations as right

SCRIPT = """
import os
import hypothesis
from hypothesis import strategies as st
import rartheory as rt

for solve in (lambda X, y, lam, weights: [0] * len(weights), "zero.py:solve"):
    assert rt.conformance.check_solver(solve, only=["random"], examples=5).failures
assert os.listdir() == ["zero.py"], os.listdir()
assert os.listdir(os.environ["TMPDIR"]) == []

hypothesis.settings.load_profile("default")
hypothesis.find(st.integers(), lambda value: value > 5)
assert os.listdir(".hypothesis/examples")
"""


def zero(X, y, lam, weights):
    return [0] * len(weights)


def random_check(solve):
    return conformance.check_solver(solve, only=["random-degenerate"], examples=5)


@pytest.mark.slow
def test_a_check_inside_given_is_the_check_outside():
    outside = random_check(zero).to_dict()
    seen = []

    @settings(max_examples=2, suppress_health_check=[])
    @given(st.data())
    def outer(data):
        before = settings()
        assert random_check(right.descent).passed
        seen.append(random_check(zero).to_dict())
        assert repr(settings()) == repr(before)
        data.draw(st.booleans())

    outer()
    assert not outside["passed"] and seen == [outside] * 2


@pytest.mark.slow
def test_nothing_is_left_and_the_callers_database_still_works(tmp_path):
    for name in ("work", "temporary"):
        (tmp_path / name).mkdir()
    (tmp_path / "work/zero.py").write_text("def solve(X, y, lam, w):\n    return [0] * len(w)\n")
    environment = os.environ | {"TMPDIR": str(tmp_path / "temporary")}
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=tmp_path / "work", env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_the_report_names_the_version():
    report = random_check(right.descent)
    assert report.to_dict()["hypothesis_version"] == hypothesis.__version__
    assert f"Hypothesis {hypothesis.__version__}" in str(report)
