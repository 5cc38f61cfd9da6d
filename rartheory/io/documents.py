"""JSON and TOML documents, within the limits."""

import json
import math
import re
import tomllib
from collections import Counter
from collections.abc import Callable
from typing import Any

from rartheory.errors import InputError
from rartheory.formats import VERSIONS, header
from rartheory.io import limits
from rartheory.io._formats.content import read_content
from rartheory.io._text.encoding import as_utf8
from rartheory.io.source import FilePath, Source, quoted
from rartheory.rationals import MAX_LITERAL_LENGTH, parse_rational, to_float

_FENCE = re.compile(r"^```\w*[ \t]*(?=\r|\n|\Z)", re.MULTILINE)


class NumberText(str):
    """A document's number, kept as written so that it can be read exactly."""


def read_json(path: FilePath) -> Any:
    """A JSON document, which may be compressed. NaN and repeated keys are refused."""
    source = Source.of(path, "model")

    def finite(text: str) -> float:
        value = float(text)
        is_plain = 1e-300 < abs(value) < math.inf or text in ("0.0", "-0.0")
        if len(text) > MAX_LITERAL_LENGTH or not is_plain:
            place = f"{source}: a number"
            return math.copysign(to_float(parse_rational(text, place), place), value)
        return value

    return parse_json(source, read_text(source), finite)


def require_format(document: Any, kind: str, path: FilePath) -> None:
    """Refuse a document of another format, or of a version that is newer than this program."""
    name, newest_version = header(kind)["format"], VERSIONS[kind]
    found = document.get("format") if isinstance(document, dict) else None
    if found != name:
        raise InputError(f"{path}: its format is {quoted(str(found))}; expected {name!r}")
    version = document.get("format_version")
    if type(version) is str:
        raise InputError(
            f"{path}: format_version is the text {quoted(version)}; expected a whole number, "
            "without quotes"
        )
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path}: format_version is {quoted(str(version))}; expected a whole number, 1 or more"
        )
    if version > newest_version:
        raise InputError(
            f"{path}: it has version {version} of {name}, and this rartheory reads up to "
            f"version {newest_version}. Upgrade rartheory"
        )


def read_text(source: Source) -> bytes:
    return as_utf8(source, read_content(source, limits.MAX_DOCUMENT_BYTES))


def parse_json(source: Source, text: bytes, number: Callable[[str], Any] = NumberText) -> Any:
    def integer(digits: str) -> int:
        if len(digits) > MAX_LITERAL_LENGTH:
            parse_rational(digits, f"{source}: a number")
        return int(digits)

    def constant(word: str) -> NumberText:
        if number is not NumberText:
            raise source.error(f"it holds {word}, which JSON does not allow")
        return NumberText(word)  # Whoever reads the number can say where it is.

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise source.error(f"the key {quoted(key)} appears more than once")
        return members

    hooks: Any = {"parse_float": number, "parse_int": integer, "parse_constant": constant}
    return _parsed(source, text, "JSON", json.JSONDecoder(object_pairs_hook=unique, **hooks).decode)


def parse_toml(source: Source, text: bytes) -> Any:
    # The parser takes quadratic time over a dotted key, so its depth is checked beforehand.
    for key in re.finditer(rb"(?m)(?:^|[{,])[ \t\[]*+((?:[\w\"' \t-]++\.){8,}+)", text):
        limits.require_nesting(source, key[1].count(b"."))

    def decode(content: str) -> Any:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(content, parse_float=lambda s: NumberText(s.replace("_", "")))

    return _parsed(source, text, "TOML", decode)


def _parsed(source: Source, text: bytes, kind: str, decode: Callable[[str], Any]) -> Any:
    if len(text) > limits.MAX_DOCUMENT_BYTES:
        raise source.error(f"{kind} may have at most {limits.MAX_DOCUMENT_BYTES // limits.MIB} MiB")
    try:
        document = decode(_FENCE.sub("", text.decode()))
    except InputError:
        raise
    except RecursionError:
        limits.require_nesting(source, limits.MAX_NESTING + 1)
    except ValueError as error:
        raise source.error(f"it is not valid {kind}: {str(error)[:200]}") from None
    level, depth = [document], 0
    while level := [value for value in level if isinstance(value, list | dict)]:
        depth += 1
        limits.require_nesting(source, depth)
        level = [v for held in level for v in (held.values() if isinstance(held, dict) else held)]
    return document
