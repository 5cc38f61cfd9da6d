"""The fast path: rows of nothing but plain numbers, which NumPy converts.

It gives exactly what the cell-by-cell reader would, or it declines.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.io import limits
from rartheory.io._text.cells import cell_float, is_number, is_truth_value

_BLOCK_BYTES = 2**18  # A block and the arrays made from it stay in the processor's cache.
_LONG_EXPONENT = re.compile(rb"[eE][+-]?\d{3}")
# A run of so many bytes with no delimiter is left to the slow path, which limits a number's length.
# A float needs about 25.
_CELL_WINDOW = 128
# More than the rows that the search for titles sees.
_SAMPLED_LABELS = 100


@dataclass(frozen=True)
class PlainRows:
    """The lines from ``line`` to the end of a text, each with a number in every cell.

    The first cell may be a label instead. ``values`` has a spare first row, for the line above.
    """

    line: int
    values: FloatArray
    labels: list[str] | None
    text: bytes
    start: int
    delimiter: str
    decimal: str

    def first_cells(self) -> Iterator[str]:
        if self.labels is not None:
            yield from self.labels
            return
        delimiter = None if self.delimiter == " " else self.delimiter
        for block in _blocks(self.text, self.start):
            for line in block.decode().split("\n"):
                yield line.split(delimiter, 1)[0].lstrip(" ")

    def numbers(self) -> Iterator[tuple[bytes, FloatArray]]:
        """Each block's text, without labels and with decimal points, and its values."""
        row, labelled = 1, self.labels is not None
        for block in _blocks(self.text, self.start):
            if labelled:
                _, block = _without_labels(block, self.delimiter)
            count = count_of(b"\n", block) + 1
            yield _with_points(block, self.decimal), self.values[row : row + count, labelled:]
            row += count


def plain_rows(text: bytes, line: int, delimiter: str, decimal: str) -> PlainRows | None:
    """The rows from ``line`` on, if all are plain and equally long."""
    if delimiter not in ",;\t| " or delimiter == decimal:
        return None
    try:
        return _converted(text, line, delimiter, decimal)
    except ValueError:
        return None


def count_of(byte: bytes, text: bytes) -> int:
    """As `bytes.count`, but several times faster."""
    codes = np.frombuffer(text, np.uint8)
    pieces = (codes[start : start + _BLOCK_BYTES] for start in range(0, len(text), _BLOCK_BYTES))
    return sum(int(np.count_nonzero(piece == ord(byte))) for piece in pieces)


def _converted(text: bytes, line: int, delimiter: str, decimal: str) -> PlainRows:
    start = 0
    for _ in range(line - 1):
        start = text.index(b"\n", start) + 1
    _require(b"\r" not in text[:start].replace(b"\r\n", b""))
    most_rows = count_of(b"\n", text) - line + 2
    first = re.compile(rb"\s*([^\s%b]*)" % re.escape(delimiter.encode())).match(text, start)
    labelled = first is not None and not is_number(first[1].decode())

    labels: list[str] = []
    values, row = np.empty((0, 0)), 1
    for block in _blocks(text, start):
        if labelled:
            names, block = _without_labels(block, delimiter)
            labels += names
        numbers = _numbers(block, delimiter, decimal)
        if row == 1:
            shape = (most_rows + 1, labelled + numbers.shape[1])
            _require(max(shape) <= limits.MAX_SIDE and shape[0] * shape[1] <= limits.MAX_CELLS)
            values = np.empty(shape)
        _require(labelled + numbers.shape[1] == values.shape[1])
        values[row : row + len(numbers), labelled:] = numbers
        row += len(numbers)
    _require(row > 1)
    values = values[:row]
    if labelled:
        # The search for titles sees only the first of these rows, so it must be like the rest.
        _require(len(set(map(is_number, labels[:_SAMPLED_LABELS]))) == 1)
        _require(not any(map(is_truth_value, labels)))
        values[1:, 0] = [cell_float(label, decimal) for label in labels]
    values[1:, 0] += 0.0  # `cell_float`, which reads first cells, makes -0 into 0.
    return PlainRows(line, values, labels if labelled else None, text, start, delimiter, decimal)


def _require(plain: bool) -> None:
    if not plain:
        raise ValueError("the rows are not plain")


def _blocks(text: bytes, start: int) -> Iterator[bytes]:
    """Runs of whole lines, without the last line break."""
    end = len(text)
    while end > start and text[end - 1] in b"\r\n":
        end -= 1
    while start < end:
        stop = text.find(b"\n", start + _BLOCK_BYTES, end)
        stop = end if stop < 0 else stop
        block = text[start:stop]
        yield block.replace(b"\r\n", b"\n").removesuffix(b"\r") if b"\r" in block else block
        start = stop + 1


def _without_labels(block: bytes, delimiter: str) -> tuple[list[str], bytes]:
    """The lines' first cells, where they are no comments and need no unescaping, and the rest."""
    mark = re.escape(delimiter)
    inner = rf'[^{mark}"\\\x00-\x1f\xa0]{{0,200}}'
    spaced = r'[^"\\\x00-\x1f\xa0]{0,200}'
    label = re.compile(rf'(?:"([^\s"\\#%]{spaced})"|([^\s"\\#%`{mark}]{inner})){mark}')
    labels, rests = [], []
    for line in block.decode().split("\n"):
        if (found := label.match(line)) is None:
            raise ValueError("a label is not plain")
        labels.append(found[1] or found[2])
        rests.append(line[found.end() :])
    return labels, "\n".join(rests).encode()


def _with_points(block: bytes, decimal: str) -> bytes:
    return block.replace(b",", b".") if decimal == "," else block


def _numbers(block: bytes, delimiter: str, decimal: str) -> FloatArray:
    _require(decimal == "." or b"." not in block)
    lines = _with_points(block, decimal).decode("ascii").split("\n")
    codes = np.frombuffer(block, np.uint8)
    # NumPy takes other control characters for spaces, and passes over empty lines.
    tabs = count_of(b"\t", block) if delimiter in " \t" else 0
    _require(np.count_nonzero(codes < 32) == len(lines) - 1 + tabs and bool(lines[0].strip()))
    numbers = np.loadtxt(
        lines, delimiter=None if delimiter == " " else delimiter, comments=None, ndmin=2
    )
    sizes = np.abs(numbers)
    _require(len(numbers) == len(lines) and sizes.max() < 1e300)
    # It also makes 1e-999 into 0, and takes cells of any length.
    if sizes.min() < 1e-300 and (b"e" in block or b"E" in block):
        _require(not _LONG_EXPONENT.search(block))
    breaks = (codes == ord(delimiter)) | (codes < 32)
    windows = breaks[: len(breaks) // _CELL_WINDOW * _CELL_WINDOW].reshape(-1, _CELL_WINDOW)
    _require(bool(windows.any(axis=1).all()))
    return numbers
