"""The largest input that is read. The limits on one number are in `rartheory.rationals`."""

from rartheory.io.source import Source

MIB = 2**20  # A mebibyte.

# A file is held whole beside its numbers, so it must fit well within an ordinary machine's memory.
MAX_FILE_BYTES = 2048 * MIB
MAX_DOCUMENT_BYTES = 256 * MIB  # JSON and TOML become Python objects, ten times their size.
# So many floats take 1.6 GB.
MAX_CELLS = 200_000_000
# Even a sparse matrix needs arrays as long as its sides. One of this length takes 160 MB.
MAX_SIDE = 20_000_000
MAX_NAME_CHARACTERS = 50_000_000  # Long names for a million variables.
# Far deeper than data are nested, and far short of Python's limit on recursion.
MAX_NESTING = 32
TOO_DEEP = f"it is nested more than {MAX_NESTING} levels deep, which is the limit"

# Any compressed file may expand this far, since that much memory does no harm.
_FREE_EXPANSION_BYTES = 512 * MIB
# Beyond that, a higher ratio marks a decompression bomb. Deflate can reach about 1,000.
_MAX_EXPANSION_RATIO = 200


def expansion_limit(compressed_bytes: int) -> int:
    """How far a compressed file may expand. A sparse Σ shrinks a thousandfold, data do not."""
    return min(MAX_FILE_BYTES, max(_FREE_EXPANSION_BYTES, _MAX_EXPANSION_RATIO * compressed_bytes))


def require_expansion(source: Source, expanded_bytes: int, limit: int) -> None:
    if expanded_bytes > limit:
        raise source.error(f"it {too_expanded(limit)}")


def too_expanded(limit: int) -> str:
    return f"decompresses to more than {limit / MIB:,.0f} MiB, the limit for this file"


def require_shape(source: Source, rows: int, columns: int = 1, *, sparse: bool = False) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise source.error(
            f"it has {max(rows, columns):,} rows or columns; the limit is {MAX_SIDE:,}"
        )
    if not (sparse and source.keeps_sparse):
        require_cells(source, rows * columns)


def require_cells(source: Source, cells: int) -> None:
    if cells > MAX_CELLS:
        raise source.error(f"it spans {cells:,} cells; the limit is {MAX_CELLS:,}")


def require_names(source: Source, count: int, characters: int) -> None:
    if count > MAX_SIDE or characters > MAX_NAME_CHARACTERS:
        raise source.error(
            f"the file's list of names is too long; the limit is {MAX_SIDE:,} names, with "
            f"{MAX_NAME_CHARACTERS:,} characters in all"
        )


def require_nesting(source: Source, depth: int) -> None:
    if depth > MAX_NESTING:
        raise source.error(TOO_DEEP)
