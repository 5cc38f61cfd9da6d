"""The comparison of samples fails on each kind of loss, and passes additions."""

import pytest

from tests.released.matching import differences

CHECK = {"name": "tall", "cases": 5}
SAMPLE = {
    "step": {"lam": 0.1, "exact": False, "support": [0, 2], "coef": [1e-20, 0.0], "names": None},
    "proof": {"violation": 1e-16, "worst_variable": 0},
    "fault": {"violation": 0.4, "worst_variable": 0},
    "frequencies": {"0": 1.0},
    "reason": "why",
    "notes": ["one"],
    "checks": [CHECK],
    "features": {"wide": "p > n"},
}


def step(**changes):
    return {"step": SAMPLE["step"] | changes}


@pytest.mark.parametrize(
    "change",
    [
        {"new": 1} | step(new=1),
        step(lam=0.1 + 1e-15),
        {"proof": {"violation": 0.0, "worst_variable": 1}},
        {"reason": "reworded", "notes": ["other", "more"]},
        {"checks": [{"name": "new"}, CHECK | {"cases": 6}]},
        {"features": {"new": "", "wide": "reworded"}},
    ],
)
def test_an_addition_passes(change):
    assert list(differences(SAMPLE | change, SAMPLE)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"step": {key: value for key, value in SAMPLE["step"].items() if key != "names"}},
        {"step": None},
        step(lam=0.1000001),
        step(lam="0.1"),
        step(exact=0),
        step(names=[]),
        step(support=[0]),
        step(support=[0, 2, 3]),
        step(support=[2, 0]),
        step(support=[0.0, 2.0]),
        step(coef=[2e-20, 0.0]),
        step(coef=[1e-20, 1e-20]),
        {"proof": {"violation": 1e-7, "worst_variable": 0}},
        {"proof": {"violation": 1e-16}},
        {"fault": {"violation": 0.4, "worst_variable": 1}},
        {"frequencies": {"0": 1.0, "1": 0.5}},
        {"reason": ""},
        {"reason": None},
        {"notes": []},
        {"checks": [{"name": "other", "cases": 5}]},
        {"checks": [CHECK | {"cases": 4}]},
        {"features": {}},
    ],
)
def test_a_loss_fails(change):
    assert list(differences(SAMPLE | change, SAMPLE))
