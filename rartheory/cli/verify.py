"""`rartheory verify`: judge another program's coefficients, or re-check a saved certificate."""

import warnings
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from rartheory.cli.completion import one_of
from rartheory.cli.output import JsonFlag, print_result
from rartheory.cli.reading import DataFlag, Options, ResponseFlag, with_reader_flags
from rartheory.cli.solve import KeepFlag, RetentionFlag, listed_variables
from rartheory.errors import InputError
from rartheory.labels import named
from rartheory.rationals import parse_rational, to_float

if TYPE_CHECKING:
    from rartheory.reports.fit_files import SavedFit

_USAGE = "give --coef FILE and --lam NUMBER; or a saved fit as --coef alone; or --certificate FILE"


def _file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def _number(text: str) -> Any:
    return typer.Option(metavar="NUMBER", help=text)


@with_reader_flags
def command(
    *,
    data: DataFlag,
    response: ResponseFlag = "y",
    coef: Annotated[Path | None, _file("The coefficients; without --lam, a saved fit.")] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="lasso, rar or rar+. By default, the one the other flags imply.",
            autocompletion=one_of("lasso", "rar", "rar+"),
        ),
    ] = None,
    lam: Annotated[str | None, _number("λ, such as 0.1 or 1/3; step 2's for RAR+.")] = None,
    lam_star: Annotated[str | None, _number("λ* of RAR+'s step 3.")] = None,
    weights: Annotated[Path | None, _file("The lasso's penalty weights, from 0 to inf.")] = None,
    threshold: Annotated[str | None, _number("The retention threshold.")] = None,
    capped: Annotated[
        bool, typer.Option("--capped", help="Retain at most ⌈√n⌉, as after permutations.")
    ] = False,
    retention: RetentionFlag = None,
    retained: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="R̂ itself: names or 0-based indices, with commas."),
    ] = None,
    keep: KeepFlag = None,
    folds: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column that gave solve its folds; no variable."),
    ] = None,
    intercept: Annotated[
        bool, typer.Option("--intercept", help="The problem has an unpenalised intercept.")
    ] = False,
    standardize: Annotated[
        bool, typer.Option("--standardize", help="The problem is on columns of variance 1.")
    ] = False,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="NUMBER", help="The relative error that passes; 1e-6 by default."),
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Prove the signs in rationals.")] = False,
    save: Annotated[Path | None, _file("Also save the answer's certificate.")] = None,
    certificate: Annotated[Path | None, _file("Re-check this saved certificate instead.")] = None,
    options: Options,
    as_json: JsonFlag = False,
) -> None:
    """Say whether coefficients solve a weighted lasso, RAR or RAR+, and if not, what they solve.

    Example: rartheory verify --data data.csv --coef coef.csv --lam 0.1

    Exit status 1 means that the answer is loose, wrong or undecided.
    """
    from rartheory.conformance.optimality.lasso import DEFAULT_TOLERANCE
    from rartheory.conformance.verification import verify
    from rartheory.io import read_vector
    from rartheory.io.fitting_data import read_fitting_data
    from rartheory.io.writing import require_writable
    from rartheory.reports.certificate_files import load_certificate, save_certificate

    if save is not None:
        require_writable(save)
        if any(path and path.resolve() == save.resolve() for path in (data, coef, weights)):
            raise InputError(f"--save would overwrite {save}, which is an input")
    settings = method, lam, lam_star, weights, threshold, retention, retained, keep or None
    is_stated = capped or intercept or standardize or any(value is not None for value in settings)
    passing = DEFAULT_TOLERANCE if tolerance is None else tolerance
    if certificate is not None:
        if is_stated or coef is not None:
            raise InputError(
                "--certificate holds the coefficients and settings; give only the data"
            )
        saved = load_certificate(certificate)
        dataset = read_fitting_data(data, response, options, folds).dataset
        assert dataset.y is not None
        checked = saved.recheck(
            named(dataset.X, dataset.names), dataset.y, exact=exact, tolerance=tolerance
        )
        result: Any = checked
    elif coef is None or (lam is None and is_stated):
        raise InputError(_USAGE)
    elif lam is None:
        fit = _saved_fit(coef)
        dataset = read_fitting_data(data, response, options, folds).dataset
        assert dataset.y is not None
        X = named(dataset.X, dataset.names)
        result = verify(X, dataset.y, fit, tolerance=passing, exact=exact)
        checked = result.certificate
    else:
        penalty = _penalty(lam, "--lam")
        last_penalty = None if lam_star is None else _penalty(lam_star, "--lam-star")
        if method is None:
            retains = any(value is not None for value in (threshold, retention, retained))
            method = "rar+" if lam_star else "rar" if retains else "lasso"
        loaded = read_fitting_data(data, response, options, folds)
        dataset = loaded.dataset
        assert dataset.y is not None
        variables = dataset.X.shape[1], dataset.names, options
        answer = read_vector(coef, "coef", *variables)
        _warn_of_refit(coef)
        if answer.intercept and not intercept:
            raise InputError(
                f"{coef} holds an intercept of {answer.intercept:.6g}. Pass --intercept if the "
                "problem has one; if it has none, remove that entry to have the rest diagnosed"
            )
        offset = answer.intercept if intercept else None
        if intercept and offset is None:
            offset = float(np.mean(dataset.y - dataset.X @ answer.values))
            warnings.warn(f"{coef} has no (Intercept) entry, so the best one is used", stacklevel=1)
        result = verify(
            dataset.X,
            dataset.y,
            answer.values,
            penalty,
            None if weights is None else read_vector(weights, "weights", *variables).values,
            method=method,
            threshold=threshold,
            capped=capped,
            retention=retention,
            retained=None
            if retained is None
            else listed_variables([retained], "--retained", loaded),
            lam_star=last_penalty,
            intercept=offset,
            tolerance=passing,
            exact=exact,
            names=dataset.names,
            standardize=standardize,
            keep=listed_variables(keep or [], "--keep", loaded, folds),
        )
        checked = result.certificate
    print_result(result, as_json)
    if save is not None:
        save_certificate(checked, save)
    if not result.optimal:
        raise typer.Exit(1)


def _saved_fit(path: Path) -> "SavedFit":
    from rartheory.reports.fit_files import load_fit

    try:
        return load_fit(path)
    except InputError as error:
        raise InputError(f"{_USAGE}. With no --lam it is read as a fit, but {error}") from None


def _penalty(text: str, flag: str) -> float | Fraction:
    """A decimal means the float that the other program was given; a fraction is exact."""
    value = parse_rational(text, flag)
    return value if "/" in text else to_float(value, flag)


def _warn_of_refit(path: Path) -> None:
    from rartheory.reports.fit_files import load_fit

    with suppress(InputError):
        if path.is_file() and load_fit(path).penalized is not None:
            warnings.warn(
                f"{path} holds a refit, whose coefficients solve no penalised problem. To verify "
                "it as one, give --coef with no --lam or other setting",
                stacklevel=1,
            )
