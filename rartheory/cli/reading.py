"""The flags that commands share: where a model comes from, and how its files are read."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rartheory.cli import completion
from rartheory.cli.idle_reader_flags import scoped, watching_readers
from rartheory.errors import InputError
from rartheory.io.source import ROLES, Options as Options, ReadOptions
from rartheory.reports.flags import in_command

if TYPE_CHECKING:
    from rartheory.models import Model, RandomSignals

_READING = "Reading files (cov=, beta= or data= before a value limits it to that file)"
_MODEL = "Model"
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
_VALUES = {
    "scenario": completion.scenarios,
    "header": completion.one_of("yes", "no"),
    "index": completion.one_of("yes", "no"),
    "triangle": completion.one_of("lower", "upper"),
}

DataFlag = Annotated[
    Path,
    typer.Option(
        "--data", metavar="FILE", help="Observations: CSV, Parquet, .mat, .xlsx, .rda, ..."
    ),
]
ResponseFlag = Annotated[
    str,
    typer.Option(
        "--response", metavar="NAME", help="y: a column's name or 0-based number, or a file."
    ),
]
HtmlFlag = Annotated[
    Path | None,
    typer.Option("--html", metavar="FILE", help="Also write a report with pictures, as one file."),
]
PlotFlag = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Also save a picture: .png, .svg or .pdf."),
]


@dataclass(frozen=True)
class ModelSource:
    """The flags that name a model: a scenario of the paper, or files."""

    scenario: str | None
    p: int | None
    cov: Path | None
    data: Path | None
    model: Path | None
    pilot: Path | None
    design: Path | None
    beta: str | None
    signals: int | None
    r2: str | None
    response: str | None
    noise_sd: str | None
    options: Options

    @property
    def files(self) -> list[Path | str | None]:
        return [self.cov, self.data, self.model, self.pilot, self.design, self.beta]

    @property
    def label(self) -> str:
        file = self.cov or self.data or self.model or self.pilot or self.design
        return f"Scenario {str(self.scenario).upper()}" if file is None else file.name

    def load(self, n: int | None = None) -> "Model":
        """The source of samples. Without --p, a scenario's p grows with ``n`` as in the paper."""
        from rartheory.io import read_model
        from rartheory.io.sources import read_rows
        from rartheory.models import FixedDesign, Pilot, scenario

        self._require_one_source()
        if self.scenario is not None:
            sizes: dict[str, Any] = {} if n is None else {"n": n}
            return scenario(self.scenario, p=self.p, **sizes)
        shared: dict[str, Any] = {
            "beta": self.beta,
            "signals": self._random_signals(),
            "noise_sd": self.noise_sd,
            "response": self.response,
            "options": self.options,
        }
        found: Any
        if rows := self.pilot or self.design:
            found = read_rows(Pilot if self.pilot else FixedDesign, rows, **shared)
        else:
            found = read_model(cov=self.cov, data=self.data, model_file=self.model, **shared)
        found.label = self.label
        return found

    def _require_one_source(self) -> None:
        rows = ("data", "pilot", "design")
        files = ("cov", "model", *rows)
        given = [
            flag for flag in ("scenario", "cov", *rows, "model") if getattr(self, flag) is not None
        ]
        if len(given) != 1:
            found = f", not --{given[0]} and --{given[1]}" if given else ""
            raise InputError(
                f"give one of --scenario, --cov, --data, --model, --pilot and --design{found}"
            )
        needs = {"p": ("scenario",), "response": rows}
        for flag, sources in (
            needs | dict.fromkeys(("beta", "noise_sd", "signals", "r2"), files)
        ).items():
            if getattr(self, flag) is not None and given[0] not in sources:
                raise InputError(f"--{flag.replace('_', '-')} does not go with --{given[0]}")

    def _random_signals(self) -> "RandomSignals | None":
        from rartheory.models import RandomSignals

        if self.signals is None and self.r2 is None:
            return None
        if self.signals is None or self.r2 is None:
            raise InputError("--signals and --r2 go together, as in --signals 5 --r2 0.5")
        if self.beta is not None or self.noise_sd is not None:
            raise InputError("--signals and --r2 take the place of both --beta and --noise-sd")
        return RandomSignals(self.signals, self.r2)


def _flag(
    name: str, kind: Any, metavar: str | None, text: str, panel: str, *spellings: str
) -> inspect.Parameter:
    names = spellings or [f"--{name.replace('_', '-')}"]
    option = typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, autocompletion=_VALUES.get(name)
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


_PER_FILE_FLAGS = [
    _flag("delimiter", list[str], "SYMBOL", "What separates cells, or tab or space.", _READING),
    _flag("decimal", list[str], ".|,", "The decimal mark.", _READING),
    _flag("encoding", list[str], "NAME", "The text encoding, such as cp1250.", _READING),
    _flag("header", list[str], "yes|no", "Whether the first row holds names.", _READING),
    _flag("index", list[str], "yes|no", "Whether the first column holds labels.", _READING),
    _flag("skip_rows", list[str], "N", "Ignore this many lines at the top.", _READING),
    _flag(
        "object", list[str], "NAME", "The sheet, object or column.", _READING, "--sheet", "--object"
    ),
    _flag("drop", list[str], "COLUMN", "Ignore a column of the data. Repeatable.", _READING),
]
_DATA_FLAGS = [
    _flag("transpose", bool, None, "The data have a row per variable.", _READING),
    _flag("drop_incomplete", bool, None, "Leave out rows with a missing value.", _READING),
    _flag("encode_factors", bool, None, "Turn categories into 0/1 columns.", _READING),
]
_TRIANGLE = _flag("triangle", str, "lower|upper", "Mirror this half of Σ.", _READING)
_MODEL_FLAGS = [
    _flag("scenario", str, "NAME", "A scenario of the paper, 1A to 4D.", _MODEL),
    _flag("p", int, "P", "A scenario's number of variables, if not the paper's.", _MODEL),
    _flag("cov", Path, "FILE", "Σ: CSV, .npy, .mat, .xlsx, .rds, ...", _MODEL),
    _flag("data", Path, "FILE", "Observations, whose covariance is taken as the true Σ.", _MODEL),
    _flag("model", Path, "FILE", "A TOML or JSON file with a structured Σ and β.", _MODEL),
    _flag("pilot", Path, "FILE", "Observations that are a sample; Σ is unknown.", _MODEL),
    _flag("design", Path, "FILE", "Observations, to be used as they are.", _MODEL),
    _flag("beta", str, "FILE", "β: a file, or values such as 3,-2,0,1/2.", _MODEL),
    _flag("signals", int, "N", "In place of β: so many equal signals, at random.", _MODEL),
    _flag("r2", str, "SHARE", "With --signals: the share of var Y that they explain.", _MODEL),
    _flag(
        "response", str, "NAME", "The column of the observations to leave out (default y).", _MODEL
    ),
    _flag("noise_sd", str, "SD", "σ, the error's deviation. For a Σ it is 1 by default.", _MODEL),
]

CommandFunction = Callable[..., None]


def with_reader_flags(command: CommandFunction) -> CommandFunction:
    """Replace a command's parameter ``options`` by the flags that make it up."""
    return _gathered(command, "options", [*_PER_FILE_FLAGS, *_DATA_FLAGS], _read_options)


def with_model_flags(command: CommandFunction) -> CommandFunction:
    """Replace a command's parameter ``source`` by the model's flags and the reader's."""

    def model_source(values: dict[str, Any]) -> ModelSource:
        named = {flag.name: values.pop(flag.name) for flag in _MODEL_FLAGS}
        return ModelSource(**named, options=_read_options(values))

    flags = [*_MODEL_FLAGS, *_PER_FILE_FLAGS, *_DATA_FLAGS, _TRIANGLE]
    return _gathered(command, "source", flags, model_source)


def _gathered(
    command: CommandFunction,
    parameter: str,
    flags: list[inspect.Parameter],
    build: Callable[[dict[str, Any]], Any],
) -> CommandFunction:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        values = {flag.name: arguments.pop(flag.name) for flag in flags}
        built = build(dict(values))
        with in_command(), watching_readers(getattr(built, "options", built), values):
            command(**arguments, **{parameter: built})

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p.name != parameter] + flags
    # Typer builds a command's flags from these two.
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def _read_options(values: dict[str, Any]) -> dict[str, ReadOptions]:
    """Each file's options. A value that names its file overrides one that does not."""
    shared = {flag.name: values.pop(flag.name) for flag in _DATA_FLAGS}
    shared["triangle"] = values.pop("triangle", None)
    fields: dict[str, dict[str, Any]] = {role: {**shared, "drop": []} for role in ROLES}
    for name, texts in values.items():
        for text in texts or ():
            role, value = scoped(text)
            converted = _converted(name, value)
            if name == "drop":
                fields[role or "data"]["drop"].append(converted)
            elif role:
                fields[role][name] = converted
            else:
                for options in fields.values():
                    options.setdefault(name, converted)
    return {role: ReadOptions(**options) for role, options in fields.items()}


def _converted(name: str, text: str) -> Any:
    if name in ("header", "index"):
        if text.lower() not in _ANSWERS:
            raise InputError(f"--{name} is {text!r}; expected yes or no")
        return _ANSWERS[text.lower()]
    if name == "skip_rows":
        if not (text.isascii() and text.isdigit() and len(text) < 10):
            raise InputError(f"--skip-rows is {text!r}; expected a count of lines")
        return int(text)
    return text
