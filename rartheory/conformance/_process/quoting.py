"""Command lines, quoted as this system quotes them.

On Windows only double quotes group, and a backslash is plain unless it leads up to one.
"""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence

_WINDOWS_WORD = re.compile(r'(?:\\[\\"]|[^ \t\r\n"]|"(?:\\[\\"]|[^"])*+")++')
_WINDOWS_PIECE = re.compile(r'(\\*)("+)|[^"]')
# Even quotes do not protect % from cmd.exe.
_SPECIAL_TO_CMD = re.compile(r"[&|<>^%]")


def split_words(line: str) -> list[str]:
    """The words of a command. An unclosed quote raises `ValueError`."""
    if os.name != "nt":
        return shlex.split(line)
    if _WINDOWS_WORD.sub("", line).strip():
        raise ValueError("No closing quotation")
    return [_unquoted(word) for word in _WINDOWS_WORD.findall(line)]


def join_words(words: Sequence[str]) -> str:
    """The inverse of `split_words`."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def shell_line(words: Sequence[str]) -> str:
    """What to type for these words, in a POSIX shell or in cmd.exe."""
    line = join_words(words)
    if os.name == "nt" and _SPECIAL_TO_CMD.search(line):
        # cmd.exe takes \" for a quote, and so misjudges what is quoted. Escape its quotes too.
        return re.sub(r'[&|<>^%"]', r"^\g<0>", line)
    return line


def _unquoted(word: str) -> str:
    text, inside = "", False
    for piece in _WINDOWS_PIECE.finditer(word):
        if piece[2] is None:
            text += piece[0]
            continue
        pairs, escaped = divmod(len(piece[1]), 2)
        text += "\\" * pairs + '"' * escaped
        quotes = len(piece[2]) - escaped
        if quotes and not inside:
            quotes, inside = quotes - 1, True
        # Between quotes, two quotes stand for one.
        text += '"' * (quotes // 2)
        inside = inside and quotes % 2 == 0
    return text
