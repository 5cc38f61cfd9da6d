"""Read Statements.v as text. This needs neither Coq nor any package."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
STATEMENTS = FOLDER / "Statements.v"

_DEFINITION = re.compile(r"Definition ([\w']+) ")
_THEOREM = re.compile(r"Definition (\w+) : Prop := (?:forall [^,]*, )?(.*)")
_UNPROVED = re.compile(
    r"\b(Admit\w*|admit|give_up|Axioms?|Parameters?|Conjectures?|Declare|bypass_check"
    r"|(?:Guard|Positivity|Universe)\s+Checking)\b"
)


@dataclass(frozen=True)
class Theorem:
    """``fingerprint`` changes with its text, any definition under it, and the file's settings."""

    name: str
    hypotheses: tuple[str, ...]
    conclusion: str
    fingerprint: str


def sources(folder: Path = FOLDER) -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.v"))}


def without_comments(text: str) -> str:
    kept, depth = [], 0
    for piece in re.split(r"(\(\*|\*\))", text):
        depth += piece == "(*"
        kept.append(" " if depth else piece)
        depth -= piece == "*)" and depth > 0
    return "".join(kept)


def unproved(text: str) -> list[str]:
    """The words in it that would make Coq accept something without a proof."""
    return _UNPROVED.findall(without_comments(text))


@cache
def theorems(text: str) -> dict[str, Theorem]:
    sentences = [" ".join(part.split()) for part in re.split(r"\.\s", without_comments(text))]
    definitions = {found[1]: part for part in sentences if (found := _DEFINITION.match(part))}
    # Variables, notations and anything else can change what every statement means.
    settings = [part for part in sentences if part not in definitions.values()]
    stated = {}
    for found in filter(None, map(_THEOREM.fullmatch, sentences)):
        used = [found[0], *settings]
        for sentence in used:
            words = (word for word in re.findall(r"[\w']+", sentence) if word in definitions)
            used += dict.fromkeys(definitions[w] for w in words if definitions[w] not in used)
        fingerprint = hashlib.sha256("\n".join(used).encode()).hexdigest()[:8]
        *hypotheses, conclusion = _implications(found[2])
        stated[found[1]] = Theorem(found[1], tuple(hypotheses), conclusion, fingerprint)
    return stated


def _implications(body: str) -> Iterator[str]:
    """Split at each arrow outside brackets, until a quantifier takes in all that follows."""
    start = depth = 0
    for token in re.finditer(r"[(\[{]|[)\]}]| -> |\b(?:forall|exists2?)\b", body):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth == 0 and token[0] == " -> ":
            yield body[start : token.start()]
            start = token.end()
        elif depth == 0 and token[0][0].isalpha():
            break
    yield body[start:]
