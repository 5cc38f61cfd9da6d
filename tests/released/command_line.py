"""The command, reached as `python -m rartheory` reaches it, so that its modules may move."""

import contextlib
import io
import runpy
import sys
from unittest import mock

import typer


def _start(words):
    with mock.patch.object(sys, "argv", ["rartheory", *words]):
        runpy.run_module("rartheory", run_name="__main__")


def run(line, *more, status=0):
    """The standard output of a command, which must exit with ``status``."""
    output, messages, found = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages):
        try:
            _start([*line.split(), *map(str, more)])
        except SystemExit as stop:
            found = stop.code or 0
    assert found == status, f"{line}: status {found}\n{output.getvalue()}{messages.getvalue()}"
    return output.getvalue()


def parser():
    """The group of commands that typer builds."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        _start([])
    return typer.main.get_command(call.call_args.args[0])
