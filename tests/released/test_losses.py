"""The comparison of interfaces fails on each kind of loss, and passes additions."""

from dataclasses import field, make_dataclass
from typing import Annotated, NamedTuple

import pytest
import typer

from tests.released.describing import describe, describe_command, describe_instance
from tests.released.losses import flag_losses, losses


def lost(old, new, describe=describe):
    return "; ".join(losses(describe(old), describe(new)))


def assert_says(found, expected):
    assert expected in found if expected else not found


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (lambda X, y, lam=1.0, *, seed=0: 0, ""),
        (lambda X, y, lam=1, more=2, *, other=1, seed=0: 0, ""),
        (lambda X, y=None, lam=1, seed=0: 0, ""),
        (lambda X, y, *, seed=0: 0, "lost the parameter lam"),
        (lambda X, y, lam=1, *, random_state=0: 0, "lost the parameter seed"),
        (lambda y, X, lam=1, *, seed=0: 0, "X left position 0"),
        (lambda X, y, more=2, lam=1, *, seed=0: 0, "lam left position 2"),
        (lambda X, y, *, lam=1, seed=0: 0, "lam left position 2"),
        (lambda X, /, y, lam=1, *, seed=0: 0, "X can no longer be given by name"),
        (lambda X, y, lam=2, *, seed=0: 0, "default of lam was 1 and is 2"),
        (lambda X, y, lam=1, *, seed=False: 0, "default of seed"),
        (lambda X, y, lam, *, seed=0: 0, "default of lam was 1 and is gone"),
        (lambda X, y, lam=1, *, seed=0, more: 0, "more is required"),
        (3, "was a function and is a constant"),
    ],
)
def test_functions(new, expected):
    assert_says(lost(lambda X, y, lam=1, *, seed=0: 0, new), expected)


def test_variable_arguments():
    assert lost(lambda *a, **k: 0, lambda *b, **c: 0) == ""
    assert lost(lambda *a, **k: 0, lambda *a: 0) == "lost its ** parameter"


def result(fields=("a", "b"), **changes):
    members = {"size": property(len), "at": lambda self, lam=0: 0, "__bool__": lambda self: True}
    kept = {name: member for name, member in (members | changes).items() if member}
    return make_dataclass("Result", fields, namespace=kept)


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (result(["a", "b", ("c", int, field(default=0))], more=lambda self: 0), ""),
        (result(["a", "b", "c"]), "c is required"),
        (result(["a", "b", "_c"]), "lost the parameter a"),
        (result(["b", "a"]), "a left position 0"),
        (result(["a"]), "lost b from its attributes"),
        (result(["a"], b=property(len)), "lost the parameter b"),
        (result(size=None), "lost size"),
        (result(size=lambda self: 0), "lost size"),
        (result(at=None), "lost at"),
        (result(at=lambda self, lam=1: 0), "at: the default of lam"),
        (result(__bool__=None), "lost __bool__"),
    ],
)
def test_classes(new, expected):
    assert_says(lost(result(), new), expected)


def test_a_returned_object_may_trade_a_field_for_a_property():
    old, new = result()(1, 2), result(["a"], b=property(len))(1)
    assert lost(old, new, describe_instance) == lost(new, old, describe_instance) == ""
    assert "lost b" in lost(old, result(["a"])(1), describe_instance)
    old.set_later = 1
    assert "lost set_later" in lost(old, new, describe_instance)


def test_an_exception_keeps_its_bases():
    old, new = type("Error", (ValueError,), {}), type("Error", (Exception,), {})
    assert (lost(old, new), lost(new, old)) == ("lost ValueError from its bases", "")


def test_a_tuple_keeps_its_length():
    class Old(NamedTuple):
        a: int

    class New(NamedTuple):
        a: int
        b: int = 0

    assert "no longer unpacks" in lost(Old, New)


def test_constants():
    assert not lost(("a", "b"), ("a", "b", "c"))
    assert all(lost(("a", "b"), new) for new in [("a",), ("b", "a"), 1])


def flags(**changes):
    options = {
        "n": (list[str] | None, None, "--n"),
        "rounds": (int, 200, "--rounds", "--splits"),
        "grid": (bool, False, "--grid"),
    }
    fields = [
        (name, Annotated[kind, typer.Option(*spellings)], field(default=default))
        for name, (kind, default, *spellings) in (options | changes).items()
        if kind
    ]
    app = typer.Typer(add_completion=False)
    app.command()(make_dataclass("command", fields))
    return describe_command(typer.main.get_command(app))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"more": (int, 1, "--more"), "grid": (bool, False, "--grid", "-g")}, ""),
        ({"grid": (None, None)}, "lost --grid"),
        ({"rounds": (int, 200, "--rounds")}, "lost --splits"),
        ({"rounds": (int, 200, "--rounds"), "splits": (int, 200, "--splits")}, "no longer means"),
        ({"rounds": (int, 100, "--rounds", "--splits")}, "default of --rounds"),
        ({"grid": (str, "False", "--grid")}, "whether it takes a value"),
        ({"n": (str | None, None, "--n")}, "--n no longer repeats"),
        ({"n": (list[str], ..., "--n")}, "--n is newly required"),
        ({"more": (int, ..., "--more")}, "--more is newly required"),
    ],
)
def test_flags(changes, expected):
    assert_says("; ".join(flag_losses(flags(), flags(**changes))), expected)
