"""`rartheory solve`: fit an estimator to a data file."""

import difflib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rartheory.cli import completion
from rartheory.cli.output import JsonFlag, print_result
from rartheory.cli.reading import (
    DataFlag,
    HtmlFlag,
    Options,
    PlotFlag,
    ResponseFlag,
    with_reader_flags,
)
from rartheory.errors import InputError
from rartheory.io.writing import require_writable
from rartheory.reports.flags import spelled

if TYPE_CHECKING:
    from rartheory.io.fitting_data import FittingData
    from rartheory.solvers.methods import Method


_METHODS = ("lasso", "ada-lasso", "sis-lasso", "rar", "rar+", "rar-mcp", "rar-plus-mcp")
_RULE_FLAGS = ("threshold", "retention", "permutations")


def _option(metavar: str, text: str, values: Any = None) -> Any:
    """A metavar such as a|b lists the flag's values."""
    own = completion.one_of(*metavar.split("|")) if "|" in metavar else values
    return typer.Option(metavar=metavar, help=text, autocompletion=own)


RetentionFlag = Annotated[
    str | None,
    _option("RULE", "Let the data choose R̂: tuned or forward.", completion.retention_rules),
]
KeepFlag = Annotated[
    list[str] | None,
    _option("LIST", "Never penalise these: names or 0-based indices, with commas."),
]


@with_reader_flags
def command(
    *,
    data: DataFlag,
    response: ResponseFlag = "y",
    method: Annotated[
        str, _option("NAME", f"One of {', '.join(_METHODS)}.", completion.one_of(*_METHODS))
    ] = "rar+",
    lam: Annotated[str | None, _option("λ", "The penalty. Tuned if not given.")] = None,
    lam_star: Annotated[str | None, _option("λ*", "Step 3's penalty. Tuned if not given.")] = None,
    threshold: Annotated[
        str | None, _option("γ", "Retain slopes of this size or more. Else, by permutations.")
    ] = None,
    retention: RetentionFlag = None,
    permutations: Annotated[int | None, _option("M", "Shuffles of y (default 30).")] = None,
    by: Annotated[str | None, _option("slope|correlation", "What retention ranks by.")] = None,
    size: Annotated[int | None, _option("D", "Variables that SIS keeps (default n/log n).")] = None,
    weights: Annotated[Path | None, _option("FILE", "The lasso's weights, 0 to inf.")] = None,
    intercept: Annotated[
        bool, typer.Option("--intercept", help="Fit an unpenalised intercept.")
    ] = False,
    standardize: Annotated[
        bool, typer.Option("--standardize", help="Fit and retain on columns of variance 1.")
    ] = False,
    tuning: Annotated[
        str,
        _option(
            "RULE",
            "paper; ebic, to select; cv or cv-1se, to predict.",
            completion.tuning_rules,
        ),
    ] = "paper",
    folds: Annotated[
        str | None, _option("K", "How many folds (default 5), or a column of their labels.")
    ] = None,
    keep: KeepFlag = None,
    refit: Annotated[
        bool, typer.Option("--refit", help="Give least squares on the selected variables.")
    ] = False,
    engine: Annotated[str | None, _option("cvxpy|homotopy", "The solver (default cvxpy).")] = None,
    seed: Annotated[int, _option("N", "Seeds the shuffles and the folds.")] = 0,
    exact: Annotated[
        bool, typer.Option("--exact", help="Also prove the last step in rationals.")
    ] = False,
    output: Annotated[Path | None, _option("FILE", "Save the fit as JSON.")] = None,
    certificate: Annotated[Path | None, _option("FILE", "Save the last certificate.")] = None,
    plot: PlotFlag = None,
    html: HtmlFlag = None,
    as_json: JsonFlag = False,
    options: Options,
) -> None:
    """Fit RAR, RAR+ or a comparison method, and certify the answer.

    For most data, give --intercept, --standardize, --retention and --tuning. The defaults are the
    paper's, which keep many false variables.

    Example: rartheory solve --data data.csv --intercept --standardize \\
        --retention tuned --tuning ebic
    """
    from rartheory.arrays import as_count, as_nonnegative
    from rartheory.io import read_vector
    from rartheory.io.fitting_data import read_fitting_data
    from rartheory.labels import named
    from rartheory.solvers.refit import with_exact_proof
    from rartheory.solvers.tuning.rules import as_rule

    settings: dict[str, Any] = {
        "lam_star": lam_star,
        "threshold": threshold,
        "retention": retention,
        "permutations": permutations,
        "by": by,
        "size": size,
        "weights": weights,
        "engine": engine,
    }
    extras = {"certificate": certificate, "exact": exact or None, "plot": plot}
    chosen, tuning = _solvable(method), as_rule(tuning)
    if chosen.rule is not None:
        own = dict.fromkeys(_RULE_FLAGS) | chosen.rule.keywords
        for flag in _RULE_FLAGS:
            if settings[flag] not in (None, own[flag]):
                raise InputError(
                    f"--method {method} sets the retention rule; with {spelled(flag)}, use "
                    f"--method {chosen.base.name}"
                )
        settings |= own
    _refuse_foreign_flags(chosen.base, settings | extras)
    for name, value in (("--lam", lam), ("--lam-star", lam_star)):
        if value is not None:
            as_nonnegative(value, name)
    _require_new_files([output, certificate, plot, html], inputs=[data, weights, Path(response)])
    if plot:
        from rartheory.reports.plots import require_picture_path

        require_picture_path(plot)

    column = None if folds is None or re.fullmatch(r"[+-]?[0-9]{1,9}", folds) else folds
    if folds is not None and column is None:
        settings["folds"] = as_count(int(folds), "--folds", 2)
    loaded = read_fitting_data(data, response, options, column)
    dataset = loaded.dataset
    if column is not None:
        settings["folds"] = loaded.folds
    settings["keep"] = listed_variables(keep or [], "--keep", loaded, column)
    settings["refit"] = refit
    if weights:
        p = dataset.X.shape[1]
        settings["weights"] = read_vector(weights, "weights", p, dataset.names, options).values
    given = {name: value for name, value in settings.items() if value is not None}
    estimator = _estimator(chosen.base)
    given |= {"intercept": intercept, "standardize": standardize, "tuning": tuning, "seed": seed}
    fit = estimator(named(dataset.X, dataset.names), dataset.y, lam, **given)
    if exact:
        fit = with_exact_proof(fit)

    if output:
        from rartheory.reports.fit_files import save_fit

        save_fit(fit, output)
    if certificate:
        from rartheory.reports.certificate_files import save_certificate

        save_certificate(fit.certificate, certificate)
    if plot:
        from rartheory.reports.plots import plot_path, save_figure

        assert dataset.y is not None
        save_figure(plot_path(dataset.X, dataset.y, fit=fit), plot)
    if html:
        from rartheory.reports.html import write_html

        write_html(fit, html)
    print_result(fit, as_json)


def listed_variables(
    texts: list[str], flag: str, data: "FittingData", folds: str | None = None
) -> list[str | int]:
    """Names and indices, with commas. An encoded factor's name stands for all of its columns."""
    names = data.dataset.names or ()
    items: list[str] = []
    for text in texts:
        is_one = text.strip() in names or text.strip() in data.factors
        items += [text.strip()] if is_one else filter(None, map(str.strip, text.split(",")))
    variables: list[str | int] = []
    for item in items:
        if item in names:
            variables.append(item)
        elif item in data.factors:
            variables += data.factors[item]
        elif re.fullmatch(r"[0-9]{1,9}", item):
            variables.append(int(item))
        else:
            roles = {folds: "gives the folds", data.dataset.response: "is the response"}
            close = difflib.get_close_matches(item, [*names, *data.factors], n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            fault = roles.get(item, f"is no variable's name or index{hint}")
            raise InputError(f"{flag} lists {item[:40]!r}, which {fault}")
    return variables


def _solvable(name: str) -> "Method":
    from rartheory.solvers.methods import REGISTRY, find_method

    method = find_method(name)
    if method is None or method.function is None:
        names = ", ".join(other.name.lower() for other in REGISTRY if other.function)
        raise InputError(f"--method is {name!r}; expected one of {names}")
    return method


def _estimator(method: "Method") -> Callable[..., Any]:
    from rartheory import solvers
    from rartheory.solvers import methods

    estimators: dict[Method, Callable[..., Any]] = {
        methods.LASSO: solvers.lasso,
        methods.ADAPTIVE_LASSO: solvers.adaptive_lasso,
        methods.SIS_LASSO: solvers.sis_lasso,
        methods.RAR: solvers.rar,
        methods.RAR_PLUS: solvers.rar_plus,
        methods.RAR_MCP: solvers.rar_mcp,
        methods.RAR_PLUS_MCP: solvers.rar_plus_mcp,
    }
    return estimators[method]


def _own_flags(method: "Method") -> set[str]:
    """Those of the flags that only some methods take: its function's, and a certified fit's."""
    flags = set(inspect.signature(_estimator(method)).parameters)
    return flags | {"certificate", "exact", "plot"} if method.penalty is None else flags


def _refuse_foreign_flags(method: "Method", flags: dict[str, Any]) -> None:
    from rartheory.solvers.methods import REGISTRY

    for flag, value in flags.items():
        if value is not None and flag not in _own_flags(method):
            takers = (m.name.lower() for m in REGISTRY if m.function and flag in _own_flags(m))
            raise InputError(
                f"{spelled(flag)} goes with --method {', '.join(takers)}, not {method.name.lower()}"
            )
    given = [spelled(flag) for flag in _RULE_FLAGS if flags[flag] is not None]
    if len(given) > 1:
        raise InputError(f"give either {given[0]} or {given[1]}, not both")


def _require_new_files(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path and path.is_file()}
    for path in filter(None, outputs):
        require_writable(path)
        if path.resolve() in taken:
            raise InputError(f"cannot write {path}: this command already reads or writes it")
        taken.add(path.resolve())
