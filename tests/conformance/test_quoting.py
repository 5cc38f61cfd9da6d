"""Commands and replay lines under Windows' rules of quoting."""

import re
from types import SimpleNamespace

import pytest
from hypothesis import given, strategies as st

import rartheory as rt
from rartheory.conformance import Command
from rartheory.conformance._process import quoting
from rartheory.conformance._running.replay import command_line, python_line
from rartheory.conformance.cases.tasks import make_case
from rartheory.conformance.options import read_options, replay_token

RSCRIPT = r"C:\Program Files\R\bin\Rscript.exe"


@pytest.fixture(autouse=True, scope="module")
def windows():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quoting, "os", SimpleNamespace(name="nt"))
        yield


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f'"{RSCRIPT}" rar.R', (RSCRIPT, "rar.R")),
        (r"""\\host\r.exe --file="a b" it's "" """, (r"\\host\r.exe", "--file=a b", "it's", "")),
        (r'"ab\"c" "\\" d', ('ab"c', "\\", "d")),
        (r'a\\\b d"e f"g h', (r"a\\\b", "de fg", "h")),
        (r"a\\\"b c d", (r"a\"b", "c", "d")),
        (r'a\\\\"b c" d e', (r"a\\b c", "d", "e")),
    ],
)
def test_a_command_is_split(line, words):
    assert Command(line).words == words


def test_an_unclosed_quote_is_refused():
    with pytest.raises(rt.InputError, match="No closing quotation"):
        Command(f'"{RSCRIPT} rar.R')


@given(st.lists(st.text("a \t\\\"'&", max_size=6), min_size=1, max_size=4))
def test_a_command_reads_back(words):
    assert Command(str(Command(words))).words == tuple(words)


@pytest.mark.parametrize("script", ["rar.R", r"C:\R&D\100% new\rar.R"])
def test_replay_lines(script):
    command, case = Command([RSCRIPT, script]), make_case("solver", [[1]], [2], 1, [1])
    arguments = command, case, read_options("solver")
    line = command_line(*arguments)
    assert not re.search(r"(?<!\^)[&%]", line)
    # cmd.exe removes the carets.
    words = quoting.split_words(re.sub(r"\^(.)", r"\1", line))
    assert words[2:] == ["--command", str(command), "--replay", replay_token(case)]
    assert repr(str(command)) in python_line(*arguments)
