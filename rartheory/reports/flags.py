"""How a setting is typed, for messages that advise one."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields

_IN_COMMAND = ContextVar("in_command", default=False)


@contextmanager
def in_command() -> Iterator[None]:
    """While a command runs, messages give flags alone."""
    token = _IN_COMMAND.set(True)
    try:
        yield
    finally:
        _IN_COMMAND.reset(token)


def spelled(name: str, value: str | None = None, file: str | None = None) -> str:
    """Such as ``--transpose``, ``--triangle lower`` or, for one file, ``--skip-rows cov=2``.

    Outside a command, the reader's settings are followed by the argument that Python takes.
    """
    flag = f"--{name.replace('_', '-')}"
    if value is not None:
        flag += f" {value}" if file is None else f" {file}={value}"
    argument = None if _IN_COMMAND.get() else _argument(name, value, file)
    return flag if argument is None else f"{flag} (in Python, {argument})"


def _argument(name: str, value: str | None, file: str | None) -> str | None:
    from rartheory.io.source import ReadOptions

    if name == "model":
        return "model_file="
    name = "object" if name == "sheet" else name
    if name not in (field.name for field in fields(ReadOptions)):
        return None
    if value is None or name in ("header", "index"):
        literal = str(value != "no")
    else:
        literal = value if name == "skip_rows" or value.startswith("'") else repr(value)
    options = f"ReadOptions({name}={f'[{literal}]' if name == 'drop' else literal})"
    file = file or ("data" if name == "drop" else None)
    return f"options={options}" if file is None else f"options={{{file!r}: {options}}}"
