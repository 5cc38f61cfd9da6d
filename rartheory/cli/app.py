"""The `rartheory` command: its subcommands and its exit statuses."""

import functools
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from rartheory.cli import check, conform, forecast, reproduce, simulate, solve, verify
from rartheory.cli.streams import guarded_streams
from rartheory.cli.typer_classes import Root, Subcommand
from rartheory.errors import CertificationError, RarTheoryError, StepLimitError
from rartheory.reports.terminal import notify
from rartheory.version import __version__

# The exit status of an answer that did not pass.
_FAILED = 1
# That of bad input or a fault of the machine, as for a usage error.
_UNUSABLE = 2
# That of a bug in rartheory: EX_SOFTWARE of sysexits.h.
_BUG = 70

app = typer.Typer(
    cls=Root,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(requested: bool) -> None:
    if requested:
        print(f"rartheory {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Check the theory of regularization after retention (RAR, RAR+), and implementations of it.

    Example: rartheory check --scenario 2D

    Exit status: 0 done, 1 a verification failed, 2 bad input or a fault of the machine.
    """


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        try:
            with warnings.catch_warnings():
                # Two steps of a method may have the same thing to say.
                notify_once = functools.cache(notify)
                warnings.showwarning = lambda message, *_, **__: notify_once(str(message))
                command(*args, **kwargs)
        except RarTheoryError as error:
            notify(str(error), "error")
            failed = isinstance(error, CertificationError | StepLimitError)
            raise typer.Exit(_FAILED if failed else _UNUSABLE) from None
        except MemoryError:
            notify("this input needs more memory than the machine has", "error")
            raise typer.Exit(_UNUSABLE) from None
        except (OSError, ImportError) as error:
            notify(f"a fault of the machine stopped the command: {error}", "error")
            raise typer.Exit(_UNUSABLE) from None

    return run


for _module in (check, forecast, solve, verify, conform, simulate, reproduce):
    _name = _module.__name__.rpartition(".")[2]
    app.command(_name, cls=Subcommand)(_with_exit_status(_module.command))


def main() -> None:
    with guarded_streams() as output:
        try:
            app(prog_name="rartheory")
        except SystemExit as stop:
            if output.failure is None:
                raise
            notify(f"cannot write to standard output: {output.failure.strerror}", "error")
            sys.exit(stop.code or _UNUSABLE)
        except Exception:
            # Python's own status would be that of a failed verification.
            traceback.print_exc()
            sys.exit(_BUG)
