"""Help that fits a terminal, and completion as a shell asks for it."""

import re
import shlex

import pytest

from tests.released.command_line import parser, run

COMMANDS = list(parser().commands)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_80_columns_and_shows_no_types(monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    text = run(f"{command} --help")
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w+>|\w\.\.\.$", text, re.MULTILINE)
    for example in re.findall(r"\$ rartheory (.*)", text.replace("\\\n", "")):
        name, *words = shlex.split(example)
        flags = {flag for param in parser().commands[name].params for flag in param.opts}
        assert {word for word in words if word.startswith("--")} <= flags
    assert "$ rartheory" in text


def completions(monkeypatch, line):
    monkeypatch.setenv("_RARTHEORY_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"rartheory {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split(" "))))
    return run("").split()


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_completes_itself_and_its_flags(monkeypatch, command):
    assert command in completions(monkeypatch, command[:2])
    assert completions(monkeypatch, f"{command} --js") == ["--json"]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("check --scenario 2", "2C 2D"),
        ("forecast --methods Lasso,RAR+_", "Lasso,RAR+_1 Lasso,RAR+_5 Lasso,RAR+_30"),
        ("solve --retention ", "tuned forward"),
        ("solve --tuning c", "cv cv-1se"),
        ("solve --engine ", "cvxpy homotopy"),
        ("verify --method r", "rar rar+"),
        ("conform --task ra", "rar rar-plus"),
        ("simulate --metrics m", "model_size"),
        ("reproduce --readings s", "skip-step-3"),
        ("solve --data ", ""),
    ],
)
def test_values_complete(monkeypatch, line, offered):
    assert completions(monkeypatch, line) == offered.split()


def test_completing_warns_of_nothing(monkeypatch):
    monkeypatch.setattr("rartheory.cli.typer_classes.warn_of_idle_flag", None)
    assert completions(monkeypatch, "check --margin 1 --margin 2 --js") == ["--json"]
