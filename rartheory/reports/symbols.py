"""Mathematical symbols spelled out, for a stream whose encoding lacks them."""

import re
import unicodedata

from rartheory.document import Document, Verbatim

# A space at either end keeps a word apart from its neighbour, and is dropped where none is needed.
_SPELLINGS = {
    "‖": "||",
    "−": "-",
    "–": "-",
    "—": "--",
    "·": "*",
    "×": "x",
    "±": "+/-",
    "½": "1/2",
    "≥": ">=",
    "≤": "<=",
    "≠": "!=",
    "≈": "~=",
    "≍": "~",
    "→": "->",
    "∖": "\\",
    "′": "'",
    "⊆": " within ",
    "∪": " union ",
    "∩": " intersect ",
    "∈": " in ",
    "∉": " not in ",
    "∞": " inf ",
    "√": " sqrt ",
    "⌈": " ceil(",
    "⌉": ")",
    "⌊": " floor(",
    "⌋": ")",
    "λ": " lambda ",
    "Λ": " Lambda ",
    "°": " deg ",
    "ß": "ss",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
}
_ACCENTS = {"\u0302": "_hat ", "\u0304": "_bar "}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_RUN = re.compile(r"[⁰¹²³⁴-⁻ᴬ-ᵛᶜ]+|[₀-₋]+|[^\0-\x7f]")
_GAP = "\ud800"  # No encodable text holds it.


def readable(text: str, stream: object) -> str:
    """``text`` as ``stream`` can write it. What has no spelling becomes an escape."""
    encoding = _encoding(stream)
    if _fits(text, encoding):
        return text

    def spelled(run: re.Match[str]) -> str:
        if _fits(run[0], encoding):
            return run[0]
        return re.sub(r"^ (?=.)|(?<=.) $", _GAP, _spelling(run[0]))

    text = re.sub(rf"(?<=[^\W_]){_GAP}+(?=[^\W_])", " ", _RUN.sub(spelled, text))
    return _escaped(text.replace(_GAP, ""), encoding)


def readable_document(document: Document, stream: object) -> Document:
    """Spelled out before it is laid out, so that its tables stay aligned."""
    # In a line to be copied, a respelled path would pass for the real one.
    blocks = [
        Verbatim(_escaped(block.text, _encoding(stream))) if isinstance(block, Verbatim) else block
        for block in document.blocks
    ]
    return Document(document.title, blocks).reworded(lambda text: readable(text, stream))


def _encoding(stream: object) -> str:
    return getattr(stream, "encoding", None) or "utf-8"


def _escaped(text: str, encoding: str) -> str:
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _spelling(symbols: str) -> str:
    if known := (_SPELLINGS | _ACCENTS).get(symbols):
        return known
    plain = unicodedata.normalize("NFKD", symbols)
    if mark := _SCRIPTS.get(unicodedata.decomposition(symbols[0]).partition(" ")[0]):
        plain = f"{mark}{plain.replace('−', '-')} "
    elif greek := _GREEK.fullmatch(unicodedata.name(plain[0], "")):
        plain = f" {greek[2].lower() if greek[1] == 'SMALL' else greek[2].title()} "
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return plain if plain.isascii() else _escaped(symbols, "ascii")
