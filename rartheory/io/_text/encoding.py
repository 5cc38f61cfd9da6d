"""Text in any encoding, as UTF-8."""

import codecs
import re

from rartheory.io.source import Source, quoted

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
# charset_normalizer's score for a language, from 0 to 1, below which its guess is not taken. The
# midpoint is arbitrary.
_SURE_COHERENCE = 0.5


def as_utf8(source: Source, content: bytes) -> bytes:
    """The text without a byte-order mark. It stays bytes, which take a quarter of the memory."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or source.options.encoding or _unmarked_utf16(content)
    if encoding is None and b"\0" not in content and content.isascii():
        return content
    try:
        text = content.decode(encoding or "utf-8").lstrip("\ufeff").encode()
    except LookupError:
        raise source.error(f"{encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if encoding is not None:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise source.error(f"line {line} is not valid {encoding} text") from None
        text = content if b"\0" in content else _from_code_page(source, content)
    if b"\0" in text:
        raise source.error(
            "it is neither text nor a format that is read "
            "(.npy, .npz, .mat, .xlsx, .rds, .rda, Parquet, Feather)"
        )
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.3 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(source: Source, content: bytes) -> bytes:
    """Digits are the same in every code page, so only the spelling of names is at stake."""
    words = [m[0] for _, m in zip(range(500), _FOREIGN_WORD.finditer(content), strict=False)]
    example = next((word for word in words if not _decodes(word, "utf-8")), words[0])
    possible = [page for page in _CODE_PAGES if _decodes(content, page)]
    page = _evident_code_page(words, possible)
    setting = source.option("encoding", "NAME")
    if page is None:
        readings = "".join(f"; {p} reads {quoted(example.decode(p, 'replace'))}" for p in possible)
        raise source.error(
            f"it is not UTF-8, and its encoding is unclear{readings}. Pass {setting}"
        )
    source.note(
        f"it is not UTF-8; read as {page}, which gives {quoted(example.decode(page, 'replace'))}. "
        f"If that is misspelt, pass {setting}"
    )
    return content.decode(page).encode()


def _evident_code_page(words: list[bytes], possible: list[str]) -> str | None:
    sample = b" ".join(words)
    # Accents in Latin words come singly or in pairs, other scripts in runs.
    if "cp1252" in possible and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    if not possible:
        return None
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=possible).best()
    if best is None or best.coherence < _SURE_COHERENCE or best.encoding not in possible:
        return None
    return best.encoding


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
