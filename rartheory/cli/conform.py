"""`rartheory conform`: test another implementation, or export test vectors."""

import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from rartheory.cli import completion
from rartheory.cli.output import JsonFlag, print_result
from rartheory.errors import InputError
from rartheory.io.writing import json_text, require_writable, write_atomically
from rartheory.reports.terminal import notify


def command(
    function: Annotated[
        str | None,
        typer.Argument(
            metavar="FUNCTION", help="module:function or file.py:function.", show_default=False
        ),
    ] = None,
    program: Annotated[
        str | None,
        typer.Option(
            "--command",
            metavar="LINE",
            help="A program that speaks the protocol. No shell is used.",
        ),
    ] = None,
    task: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="solver (the default), path, retention, rar, rar-plus or population.",
            autocompletion=completion.tasks,
        ),
    ] = None,
    intercept: Annotated[
        bool, typer.Option("--intercept", help="Declare that yours fits an unpenalised intercept.")
    ] = False,
    standardize: Annotated[
        bool, typer.Option("--standardize", help="Declare that yours standardises the columns.")
    ] = False,
    unsupported: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="Features to leave out, separated by commas."),
    ] = None,
    include: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="Features to opt into: ill-conditioned."),
    ] = None,
    permutations: Annotated[
        int | None,
        typer.Option(
            metavar="M", help="How many shuffles yours makes, to test the threshold's law."
        ),
    ] = None,
    expect_failure: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="CHECK=REASON, for a known failure. May be repeated."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="The checks to run, separated by commas."),
    ] = None,
    replay: Annotated[
        str | None, typer.Option(metavar="CASE", help="One case, from a replay line.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random checks.")] = 0,
    examples: Annotated[int, typer.Option(metavar="N", help="Cases in each random check.")] = 50,
    tolerance: Annotated[
        float, typer.Option(metavar="NUMBER", help="The relative error allowed.")
    ] = 1e-6,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Seconds that one call may take.")
    ] = 30,
    startup_timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Seconds that start-up may take; 60, or a longer --timeout."
        ),
    ] = None,
    list_names: Annotated[
        bool, typer.Option("--list", help="List the task's checks and features, and stop.")
    ] = False,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write test vectors with exact answers: of --task, or else of all."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Test an implementation of the lasso, its path, retention, RAR, RAR+ or the conditions.

    A solver is called as solve(X, y, lam, weights) and returns the p coefficients.

    Example: rartheory conform my_module:solve --unsupported infinite-weights

    Example: rartheory conform --command "Rscript my_rar.R" --task rar-plus

    Example: rartheory conform --export vectors.json
    """
    if [function is not None, program is not None, export is not None, list_names].count(True) != 1:
        raise InputError("give exactly one of module:function, --command, --list and --export")
    from rartheory.conformance import Command
    from rartheory.conformance.cases.catalogue import Catalogue
    from rartheory.conformance.options import read_options
    from rartheory.conformance.runner import run

    if export is not None:
        _export(export, task, intercept, standardize, as_json)
        return
    if list_names:
        print_result(Catalogue(task or "solver"), as_json)
        return
    options = read_options(
        task or "solver",
        unsupported=_names(unsupported or []),
        include=_names(include or []),
        expected_failures=_reasons(expect_failure or []),
        only=None if only is None else _names(only),
        seed=seed,
        examples=examples,
        tolerance=tolerance,
        timeout=timeout,
        startup_timeout=startup_timeout,
        replay=replay,
        permutations=permutations,
        intercept=intercept,
        standardize=standardize,
    )
    with _leaving_nothing_behind():
        report = run(Command(program or "") if function is None else function, options)
    print_result(report, as_json)
    if not report.passed:
        raise typer.Exit(1)


def _export(
    path: Path, task: str | None, intercept: bool, standardize: bool, as_json: bool
) -> None:
    from rartheory.conformance import export_vectors

    require_writable(path)
    vectors = export_vectors(task, intercept=intercept, standardize=standardize)
    write_atomically(path, json_text(vectors, indent=None) + "\n")
    if as_json:
        print(json_text({"path": str(path), "cases": len(vectors["cases"])}))
    else:
        notify(f"{len(vectors['cases'])} test vectors to {path}", "wrote")


def _names(values: list[str]) -> list[str]:
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def _reasons(values: list[str]) -> dict[str, str]:
    pairs = (value.partition("=") for value in values)
    return {name.strip(): reason for name, _, reason in pairs}


@contextlib.contextmanager
def _leaving_nothing_behind() -> Iterator[None]:
    """Unwind on a signal, so that the child is ended."""
    signals = [signal.SIGTERM, *([signal.SIGHUP] if os.name == "posix" else [])]
    handlers = {s: signal.signal(s, lambda number, _: sys.exit(128 + number)) for s in signals}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
