"""Reading a `Model`: Σ from a matrix, from data or from a model file, and β to go with it."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rartheory.display import option
from rartheory.errors import InputError
from rartheory.io._formats.dispatch import read_table
from rartheory.io._formats.json_tables import json_table
from rartheory.io.covariances import covariance_from
from rartheory.io.datasets import read_design
from rartheory.io.model_files import read_model_file
from rartheory.io.source import FilePath, Options, Source
from rartheory.io.table import NumberTable
from rartheory.io.vectors import as_column, vector_from
from rartheory.rationals import RealLike

if TYPE_CHECKING:
    from rartheory.models import Model, RandomSignals

_INLINE = re.compile(r"\s*\[?([\d\s,.eE/+−-]*\d\.?)\s*\]?\s*")


def read_model(
    *,
    cov: FilePath | None = None,
    data: FilePath | None = None,
    model_file: FilePath | None = None,
    beta: FilePath | None = None,
    noise_sd: RealLike | None = None,
    response: str | int | None = None,
    options: Options = None,
    signals: RandomSignals | None = None,
) -> Model:
    """Build a model from files.

    Parameters
    ----------
    cov, data, model_file : path
        Exactly one of them: Σ; observations, whose sample covariance is Σ; or a TOML or JSON model
        file.
    beta : path or str, optional
        A file, or the values themselves as in "3,-2,0,1/2". It takes the place of a model file's
        own.
    noise_sd : float, optional
        σ. It does so too.
    response : str, optional
        The column of ``data`` to leave out. By default that is one named y, unless β has an entry
        for it.
    options : ReadOptions, optional
        What the files do not say about themselves.
    signals : RandomSignals, optional
        In place of ``beta`` and ``noise_sd``.

    Returns
    -------
    Model
        With the files' names for its variables.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.read_model(cov="examples/data/cov.csv", beta="examples/data/beta.csv").support
    array([0, 1])
    """
    from rartheory.models import Model, SampleCovariance
    from rartheory.models.doubts import doubts_of_effects

    if [cov, data, model_file].count(None) != 2:
        raise InputError(
            f"give exactly one of {option('cov')}, {option('data')} and {option('model')}"
        )
    if signals is not None and (beta is not None or noise_sd is not None):
        raise InputError("random signals take the place of both beta and noise_sd")
    if beta is None and model_file is None and signals is None:
        raise InputError(f"{option('data' if cov is None else 'cov')} needs {option('beta')}")
    coefficients = None if beta is None else read_beta(beta, options)

    sigma: Any
    y = None
    if model_file is not None:
        described = read_model_file(Source.of(model_file, "model", options))
        sigma, p, names = described.cov, described.p, described.names
        coefficients = coefficients or described.beta
        noise_sd = described.noise_sd if noise_sd is None else noise_sd
    elif cov is not None:
        sigma, names = covariance_from(read_table(Source.of(cov, "cov", options)))
        p = len(sigma)
    elif data is not None:
        source = Source.of(data, "data", options)
        column = None if coefficients is None else as_column(coefficients)
        design, names, y = read_design(source, response, options, column)
        sigma, p = SampleCovariance(design), design.shape[1]
    if signals is not None:
        return Model(sigma, signals, names=names)
    if coefficients is None:
        raise InputError(f"{model_file}: it has no beta; add one, or pass {option('beta')}")

    vector = vector_from(coefficients, p, names)
    try:
        model = Model(sigma, vector.exact, 1 if noise_sd is None else noise_sd, names=vector.names)
    except InputError as error:
        raise InputError(f"{cov or data or model_file}: {error}") from None
    if noise_sd is None:
        model.notes = (f"σ was not given; {option('noise_sd', 'SD')} sets it.",)
    if y is not None:
        model.caution(doubts_of_effects(design, y, [model.beta], model.noise_sd))
    return model


def read_beta(beta: FilePath, options: Options) -> NumberTable:
    source = Source.of(beta, "beta", options)
    inline = _INLINE.fullmatch(source.path)
    if inline is None or os.path.exists(source.path):
        return read_table(source)
    entries = re.split(r"\s*,\s*|\s+", inline[1].strip())
    return json_table(replace(source, path=option("beta")), entries)
