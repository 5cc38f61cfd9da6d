"""A file to read: its path, what it should hold, and the options that settle its ambiguities."""

import copy
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from rartheory.display import option
from rartheory.errors import InputError

FilePath = str | os.PathLike[str]

ROLES = ("data", "response", "cov", "beta", "coef", "weights", "model")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file does not say about itself. None leaves a choice to the file's evidence.

    Parameters
    ----------
    delimiter : str, optional
        One character, or "tab" or "space".
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text's code page.
    header, index : bool, optional
        Whether the first row holds names, and the first column labels.
    skip_rows : int, default 0
        Lines to ignore at the top.
    object : str, optional
        The sheet, array or R object to read; or the column, where a vector is one of several.
    transpose : bool, default False
        Whether a data file has a row for each variable.
    drop : sequence of str
        Columns to ignore, by name or 0-based number.
    triangle : {"lower", "upper"}, optional
        The half of Σ to read and mirror.
    drop_incomplete : bool, default False
        Whether to leave out the observations that have a missing value.
    encode_factors : bool, default False
        Whether a column of categories becomes a 0/1 column for each level but its baseline.

    Examples
    --------
    >>> import rartheory as rt
    >>> options = rt.ReadOptions(drop=["sleep"])
    >>> rt.read_data("examples/data/data.csv", options=options).X.shape
    (60, 5)
    """

    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    header: bool | None = None
    index: bool | None = None
    skip_rows: int = 0
    object: str | None = None
    transpose: bool = False
    drop: Sequence[str] = ()
    triangle: Literal["lower", "upper"] | None = None
    drop_incomplete: bool = False
    encode_factors: bool = False

    def __post_init__(self) -> None:
        delimiter = self.delimiter
        if delimiter not in (None, "tab", "space", "\\t") and (
            len(str(delimiter)) != 1 or str(delimiter).isalnum() or str(delimiter) in '"\r\n\0.-+'
        ):
            raise InputError(f"delimiter is {delimiter!r}; expected a symbol, 'tab' or 'space'")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.decimal!r}; expected '.' or ','")
        if self.triangle not in (None, "lower", "upper"):
            raise InputError(f"triangle is {self.triangle!r}; expected 'lower' or 'upper'")
        if not isinstance(self.skip_rows, int) or self.skip_rows < 0:
            raise InputError(f"skip_rows is {self.skip_rows!r}; expected a count of lines")
        for name in ("header", "index", "drop_incomplete", "encode_factors"):
            if not isinstance(getattr(self, name), bool | None):
                raise InputError(f"{name} is {getattr(self, name)!r}; expected True or False")
        if isinstance(self.drop, str):
            super().__setattr__("drop", (self.drop,))


Options = ReadOptions | Mapping[str, ReadOptions] | None
"""Options for every file, or for each by its role: ``{"cov": ReadOptions(...)}``."""


def with_settings(options: ReadOptions, **settings: object) -> ReadOptions:
    """As `dataclasses.replace`, but no setting is looked up, which a command takes for its use."""
    changed = copy.copy(options)
    vars(changed).update(settings)
    return changed


class ReadWarning(UserWarning):
    """The reader left part of a file out, or chose one reading of it, and says which."""


@dataclass(frozen=True)
class Source:
    """A file, and its role among `ROLES`."""

    path: str
    role: str
    options: ReadOptions
    part: str | None = None
    keeps_sparse: bool = False
    beside_design: bool = False
    """Whether it is a y in the data file."""
    object_is_column: bool = False
    """Whether the option ``object`` picks a column of the ``part``, and not the part itself."""

    @classmethod
    def of(cls, path: FilePath, role: str, options: Options = None) -> "Source":
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{role} is a {type(path).__name__}; expected the path of a file")
        if isinstance(options, Mapping):
            unknown = sorted(set(options) - set(ROLES))
            if unknown:
                raise InputError(f"options has the key {unknown[0]!r}; keys are {listed(ROLES)}")
            options = options.get(role)
        return cls(os.fspath(path), role, options or ReadOptions())

    def __str__(self) -> str:
        return self.path if self.part is None else f"{self.path} ({self.part})"

    @property
    def holds_vector(self) -> bool:
        return self.role not in ("data", "cov")

    @property
    def may_hold_categories(self) -> bool:
        """Whether a column of text labels the rows only if its name or its place shows that."""
        return self.role == "data" or self.beside_design

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")

    def note(self, message: str) -> None:
        warnings.warn(f"{self}: {message}", ReadWarning, stacklevel=2)

    def option(self, name: str, value: str) -> str:
        """How a message spells a reader's setting for this file alone."""
        return option(name, value, self.role)

    def either(self, name: str) -> str:
        return f"Pass {self.option(name, 'yes')} or {self.option(name, 'no')}"

    @contextmanager
    def parsed_as(self, kind: str) -> Iterator[None]:
        """Blame the file for whatever another library's parser raises on it."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except RecursionError:
            raise self.error("it is nested too deeply to read") from None
        except Exception as error:
            cause = str(error)[:200] or type(error).__name__
            raise self.error(f"it is damaged, or is not {kind} ({cause})") from None


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def listed(names: Sequence[str], limit: int = 8) -> str:
    shown = ", ".join(map(quoted, names[:limit]))
    return shown if len(names) <= limit else f"{shown}, … ({len(names):,} in all)"
