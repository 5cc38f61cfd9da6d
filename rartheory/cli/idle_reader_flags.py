"""The flags for reading files that no file made use of.

Which settings a file needs is known only to the reader of its format, so the readers are watched.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import typer

from rartheory.cli.idle_flags import warn_of_idle_flag
from rartheory.io.source import ROLES, ReadOptions
from rartheory.reports.flags import spelled

# A value that names no file is for all of them, apart from these. A switch is for the data.
_DEFAULT_ROLES = {"drop": ["data"], "triangle": ["cov", "model"]}


class _Watched(ReadOptions):
    """One file's options, which note the names that are looked up."""

    consulted: set[str]

    def __getattribute__(self, name: str) -> Any:
        if name in ReadOptions.__dataclass_fields__:
            vars(self).get("consulted", set()).add(name)
        return super().__getattribute__(name)


@contextlib.contextmanager
def watching_readers(options: dict[str, ReadOptions], typed: dict[str, Any]) -> Iterator[None]:
    """Watch each file's ``options``. Once the command is done, warn of the unused ``typed``."""
    consulted: dict[str, set[str]] = {role: set() for role in options}
    for role, plain in options.items():
        options[role] = _Watched(**vars(plain))
        vars(options[role])["consulted"] = consulted[role]
    try:
        yield
    except typer.Exit as stop:
        if stop.exit_code == 1:  # A failed verification has read its files.
            _warn(typed, consulted)
        raise
    _warn(typed, consulted)


def _warn(typed: dict[str, Any], consulted: dict[str, set[str]]) -> None:
    for name, given in typed.items():
        if name not in ReadOptions.__dataclass_fields__ or not given:
            continue
        for value, named, roles in _reach(name, given):
            if any(name in consulted[role] for role in roles):
                continue
            if read := [role for role in roles if consulted[role]]:
                reason = f"the format of the {' and the '.join(read)} file does not use it"
            elif any(consulted[role] for role in named):
                reason = f"another {_spelled(name)} takes its place"
            else:
                kind = "" if len(named) == len(ROLES) else f"{' or '.join(named)} "
                reason = f"no {kind}file is read"
            warn_of_idle_flag(_spelled(name, value), reason)


def _reach(name: str, given: Any) -> Iterator[tuple[str | None, list[str], list[str]]]:
    """Each value of a flag, the files that it names, and those of them for which it holds."""
    everywhere = ["data"] if given is True else _DEFAULT_ROLES.get(name, list(ROLES))
    if isinstance(given, bool | str):
        yield None, everywhere, everywhere
        return
    values = list(dict.fromkeys(given))
    scopes = {value: scoped(value)[0] for value in values}
    # A value for one file overrides all before it. Of those for every file, the first holds.
    shared = next((value for value in values if scopes[value] is None), None)
    holding = dict.fromkeys(ROLES, shared) | {scopes[value]: value for value in given}
    for value in values:
        named = [scope] if (scope := scopes[value]) else everywhere
        yield value, named, [role for role in named if name == "drop" or holding[role] == value]


def scoped(text: str) -> tuple[str | None, str]:
    """The file that a value such as ``cov=2`` names, if any, and the value itself."""
    role, separator, value = text.partition("=")
    return (role, value) if separator and role in ROLES else (None, text)


def _spelled(name: str, value: str | None = None) -> str:
    flag = spelled(name, value)
    return f"{spelled('sheet')} or {flag}" if name == "object" else flag
