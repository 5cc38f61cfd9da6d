"""The line that runs one failed case again."""

import keyword

from rartheory.conformance._process.quoting import shell_line
from rartheory.conformance._process.subjects import Command, Implementation
from rartheory.conformance.cases import permutation_law
from rartheory.conformance.cases.features import QUANTITIES
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.options import (
    DEFAULT_TIMEOUT,
    DEFAULT_TOLERANCE,
    CheckOptions,
    replay_token,
)
from rartheory.display import option


def python_line(implementation: Implementation, case: Case | None, options: CheckOptions) -> str:
    if isinstance(implementation, Command):
        subject = f"rt.conformance.{implementation!r}"
    elif isinstance(implementation, str):
        subject = repr(implementation)
    else:
        subject = str(getattr(implementation, "__name__", ""))
        if not subject.isidentifier() or keyword.iskeyword(subject):
            subject = options.task.function
    settings = "".join(f", {name}={value!r}" for name, value in _settings(case, options).items())
    return f"rt.conformance.check_{options.task.name.replace('-', '_')}({subject}{settings})"


def command_line(
    implementation: Implementation, case: Case | None, options: CheckOptions
) -> str | None:
    if callable(implementation):
        return None
    words = ["rartheory", "conform"]
    words += [option("command")] * isinstance(implementation, Command) + [str(implementation)]
    if options.task.name != "solver":
        words += [option("task"), options.task.name]
    for name, value in _settings(case, options).items():
        words.append(option(name))
        if value is not True:
            words.append(",".join(value) if isinstance(value, list) else str(value))
    return shell_line(words)


def _settings(case: Case | None, options: CheckOptions) -> dict[str, object]:
    """The case, or else the test of the law, and those settings that bear on its verdict."""
    settings: dict[str, object]
    if case:
        settings = {"replay": replay_token(case)}
    else:
        settings = {"only": [permutation_law.FEATURE], "permutations": options.permutations}
        settings |= {"seed": options.seed, "examples": options.examples}
    settings |= options.declared.settings()
    if options.tolerance != DEFAULT_TOLERANCE:
        settings["tolerance"] = options.tolerance
    if options.timeout != DEFAULT_TIMEOUT:
        settings["timeout"] = options.timeout
    if options.startup_timeout is not None:
        settings["startup_timeout"] = options.startup_timeout
    if omitted := sorted(options.unsupported & QUANTITIES.keys()):
        settings["unsupported"] = omitted
    return settings
