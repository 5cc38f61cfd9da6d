"""TOML and JSON model files, which describe a structured Σ without listing its entries."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray

from rartheory.errors import InputError
from rartheory.formats import header
from rartheory.io import limits
from rartheory.io._formats.json_tables import json_table
from rartheory.io.covariances import covariance_from
from rartheory.io.documents import parse_json, parse_toml, read_text, require_format
from rartheory.io.source import Source, listed, quoted
from rartheory.io.table import Names, NumberTable, tidy_names
from rartheory.rationals import parse_rational

_KEYS = ("cov", "beta", "noise_sd", "names", "format", "format_version")
# Each type's required keys, then its optional ones.
_TYPES = {
    "identity": (("p",), ()),
    "equicorrelated": (("p", "r"), ()),
    "ar1": (("p", "r"), ()),
    "toeplitz": (("first_row",), ("p",)),
    "low_rank_plus_diagonal": (("loadings", "diagonal"), ()),
    "block_diagonal": (("blocks",), ()),
    "dense": (("matrix",), ()),
}


@dataclass(frozen=True)
class ModelFile:
    cov: Any
    p: int
    names: Names | None
    beta: NumberTable | None
    noise_sd: Fraction | None


def read_model_file(source: Source) -> ModelFile:
    text = read_text(source)
    is_json = re.match(rb"\s*(```\w*\s*)?\{", text) or source.path.lower().endswith(".json")
    document = (parse_json if is_json else parse_toml)(source, text)
    fields = _fields(source, document, "the model", ("cov",), _KEYS[1:], check_format=True)

    cov, p = _covariance(source, fields["cov"], "cov")
    names = fields.get("names")
    if names is not None and not (
        isinstance(names, list) and len(names) == p and all(isinstance(n, str) for n in names)
    ):
        raise source.error(f"names must be a list of {p:,} strings, one for each variable")
    noise_sd = _number(source, fields["noise_sd"], "noise_sd") if "noise_sd" in fields else None
    beta = _table(source, fields["beta"], "beta", "beta") if "beta" in fields else None
    return ModelFile(cov, p, tidy_names(names), beta, noise_sd)


def _fields(
    source: Source,
    value: Any,
    place: str,
    required: Sequence[str],
    optional: Sequence[str],
    *,
    check_format: bool = False,
) -> dict[str, Any]:
    """A table's members. An unknown key is refused, since it is likely a misspelt one."""
    if not isinstance(value, Mapping):
        raise source.error(f"{place} must be a table with the keys {listed(required)}")
    fields = {key.strip().lower(): member for key, member in value.items()}
    if len(fields) < len(value):
        raise source.error(f"{place} has keys that differ only in case")
    if check_format:
        require_format(header("model") | fields, "model", source.path)
    allowed = [*required, *optional]
    if unknown := [key for key in fields if key not in allowed]:
        misplaced = ". In TOML it belongs above the first [table]" if unknown[0] in _KEYS else ""
        raise source.error(
            f"{place} has the unknown key {quoted(unknown[0])}; its keys are {listed(allowed)}"
            + misplaced
        )
    if absent := [key for key in required if key not in fields]:
        raise source.error(f"{place} lacks the key {quoted(absent[0])}")
    return fields


def _covariance(source: Source, value: Any, place: str) -> tuple[Any, int]:
    """What `Model` takes as Σ, and its size."""
    from rartheory import models

    if isinstance(value, list):
        matrix, _ = covariance_from(_table(source, value, place, "cov"))
        return matrix, len(matrix)
    members = value if isinstance(value, Mapping) else {}
    stated = next((v for key, v in members.items() if key.strip().lower() == "type"), None)
    kind = re.sub(r"[\s-]", "_", str(stated).strip().lower()).replace("ar(1)", "ar1")
    if kind not in _TYPES:
        found = "no type" if stated is None else f"the type {quoted(str(stated))}"
        raise source.error(f"{place} has {found}; expected a matrix or one of {listed([*_TYPES])}")
    required, optional = _TYPES[kind]
    fields = _fields(source, value, place, ("type", *required), optional)
    if kind == "dense":
        if not isinstance(fields["matrix"], list):
            raise source.error(f"{place}.matrix must be a list of rows")
        return _covariance(source, fields["matrix"], f"{place}.matrix")

    arguments: dict[str, Any] = {}
    readers: dict[str, Callable[[Source, Any, str], Any]] = {
        "p": _size,
        "r": _number,
        "first_row": _vector,
        "diagonal": lambda s, v, at: (_vector if isinstance(v, list) else _number)(s, v, at),
        "loadings": _matrix,
        "blocks": _blocks,
    }
    for key in fields.keys() - {"type"}:
        arguments[key] = readers[key](source, fields[key], f"{place}.{key}")
    structures: dict[str, Any] = {
        "identity": models.Identity,
        "equicorrelated": models.Equicorrelated,
        "ar1": models.AR1,
        "toeplitz": models.Toeplitz,
        "low_rank_plus_diagonal": models.LowRankPlusDiagonal,
        "block_diagonal": models.BlockDiagonal,
    }
    try:
        structure = structures[kind](**arguments)
    except InputError as error:
        raise source.error(f"{place}: {error}") from None
    limits.require_shape(source, structure.p)
    return structure, structure.p


def _blocks(source: Source, value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise source.error(f"{place} must be a list of covariances")
    blocks, size = [], 0
    for position, block in enumerate(value):
        structure, p = _covariance(source, block, f"{place}[{position}]")
        blocks.append(structure)
        limits.require_shape(source, size := size + p)
    return blocks


def _number(source: Source, value: Any, place: str) -> Fraction:
    return parse_rational(str(value), f"{source}: {place}")


def _size(source: Source, value: Any, place: str) -> int:
    size = _number(source, value, place)
    if size.denominator != 1 or not 1 <= size <= limits.MAX_SIDE:
        raise source.error(
            f"{place} is {quoted(str(value))}; expected a count from 1 to {limits.MAX_SIDE:,}"
        )
    return int(size)


def _table(source: Source, value: Any, place: str, role: str) -> NumberTable:
    if not isinstance(value, list | dict):
        raise source.error(f"{place} is {quoted(str(value))}; expected a list of numbers")
    return json_table(replace(source, part=place, role=role), value)


def _matrix(source: Source, value: Any, place: str) -> NDArray[Any]:
    if not isinstance(value, list):
        raise source.error(f"{place} is {quoted(str(value))}; expected a list of numbers")
    table = _table(source, value, place, "beta")
    table.require_numbers()
    return table.values if table.exact is None else table.exact


def _vector(source: Source, value: Any, place: str) -> NDArray[Any]:
    matrix = _matrix(source, value, place)
    if matrix.shape[1] != 1:
        raise source.error(f"{place} is a matrix; expected a list of numbers")
    return matrix[:, 0]
