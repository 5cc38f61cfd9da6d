"""Reading a pilot or a fixed design: rows from a file, with β or random signals."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar

from rartheory.display import option
from rartheory.errors import InputError
from rartheory.io.datasets import read_design
from rartheory.io.models import read_beta
from rartheory.io.source import FilePath, Options, Source
from rartheory.io.vectors import as_column, vector_from
from rartheory.rationals import RealLike

if TYPE_CHECKING:
    from rartheory.models import RandomSignals
    from rartheory.models.rows import Rows

_Rows = TypeVar("_Rows", bound="Rows")


def read_rows(
    kind: type[_Rows],
    path: FilePath,
    beta: FilePath | None,
    signals: RandomSignals | None,
    noise_sd: RealLike | None,
    response: str | int | None,
    options: Options,
) -> _Rows:
    """The file is read as the ``data`` of `read_model` is."""
    if beta is None and signals is None:
        raise InputError(
            f"give the effects: {option('signals', 'N')} with {option('r2', 'SHARE')}, or "
            f"{option('beta')} with {option('noise_sd')}"
        )
    table = None if beta is None else read_beta(beta, options)
    source = Source.of(path, "data", options)
    X, names, y = read_design(
        source, response, options, None if table is None else as_column(table)
    )
    effects: object = signals
    if table is not None:
        vector = vector_from(table, X.shape[1], names)
        effects, names = vector.exact, vector.names
    try:
        return kind(X, effects, noise_sd, y=y, names=names)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
