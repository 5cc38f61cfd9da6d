"""The keywords that conformance takes as `**settings`, which no signature shows."""

import pytest

from rartheory import conformance

CHECKS = ["check_solver", "check_retention", "check_rar", "check_rar_plus", "check_population"]
DEFAULTS = {
    "unsupported": frozenset(),
    "expected_failures": {},
    "only": None,
    "seed": 0,
    "examples": 50,
    "tolerance": 1e-6,
    "timeout": 30,
    "replay": None,
}


def broken(*_):
    raise NotImplementedError


def task_of(name):
    return name.removeprefix("check_").replace("_", "-")


def settings_for(task):
    first, second, *_ = conformance.list_checks(task)
    return {
        "unsupported": {next(iter(conformance.list_features(task)))},
        "expected_failures": {first: "known"},
        "only": {first, second},
        "seed": 1,
        "examples": 2,
        "tolerance": 1e-5,
        "timeout": 3,
        "replay": None,
    }


@pytest.mark.parametrize("name", CHECKS)
def test_every_keyword_is_taken(name):
    task = task_of(name)
    settings = settings_for(task)
    options = getattr(conformance, name)(broken, **settings).options
    assert {key: getattr(options, key) for key in settings} == settings
    assert callable(conformance.parametrize_with_checks(task, **settings))


@pytest.mark.parametrize("name", CHECKS)
def test_the_defaults_remain(name):
    # Either setting spares the time that shrinking a random case takes.
    for given in ({"examples": 0}, {"only": {next(iter(conformance.list_checks(task_of(name))))}}):
        options = getattr(conformance, name)(broken, **given).options
        assert {key: getattr(options, key) for key in DEFAULTS} == DEFAULTS | given
