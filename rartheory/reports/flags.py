"""How a setting is typed on the command line, for messages that advise one."""


def spelled(name: str, value: str | None = None, file: str | None = None) -> str:
    """Such as ``--transpose``, ``--triangle lower`` or, for one file, ``--skip-rows cov=2``."""
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return flag
    return f"{flag} {value}" if file is None else f"{flag} {file}={value}"
