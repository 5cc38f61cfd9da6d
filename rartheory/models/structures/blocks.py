"""Block-diagonal compositions of covariances."""

from collections.abc import Iterable, Iterator

import numpy as np
from flint import fmpq_mat

from rartheory.arrays import FloatArray, IndexArray, MatrixLike
from rartheory.errors import InputError
from rartheory.models.covariance import Covariance, split_by_label
from rartheory.models.structures.matrices import as_covariance
from rartheory.models.structures.stationary import as_dimension
from rartheory.numerics.balls import Ball


class BlockDiagonal(Covariance):
    """Independent blocks along the diagonal.

    Parameters
    ----------
    blocks : iterable
        Each is a structure or a matrix.

    Examples
    --------
    >>> import rartheory as rt
    >>> rt.BlockDiagonal([rt.AR1(50, 0.5), rt.Identity(10**5)]).p
    100050
    """

    def __init__(self, blocks: Iterable[MatrixLike | Covariance]) -> None:
        if not isinstance(blocks, Iterable) or isinstance(blocks, str):
            raise InputError("blocks must be a list of covariance structures or matrices")
        self.blocks: list[Covariance] = []
        given = list(blocks)
        # A block repeated many times is checked once.
        checked: dict[int, Covariance] = {}
        for position, block in enumerate(given):
            if id(block) not in checked:
                checked[id(block)] = as_covariance(block, f"blocks[{position}]")
            cov = checked[id(block)]
            self.blocks += cov.blocks if isinstance(cov, BlockDiagonal) else [cov]
        if not self.blocks:
            raise InputError("blocks is empty; expected at least one block")
        self._starts = np.cumsum([0, *(block.p for block in self.blocks)])
        self.p = as_dimension(self._starts[-1])
        self.notes = tuple(dict.fromkeys(note for cov in checked.values() for note in cov.notes))
        if all(block.names for block in self.blocks):
            names = tuple(name for block in self.blocks for name in block.names or ())
            self.names = names if len(set(names)) == self.p else None

    def pieces(self, indices: IndexArray) -> Iterator[tuple[Covariance, IndexArray, IndexArray]]:
        for block, positions, own, _, _ in self._meetings(indices, indices[:0]):
            yield block, positions, own

    def _meetings(
        self, rows: IndexArray, cols: IndexArray
    ) -> Iterator[tuple[Covariance, IndexArray, IndexArray, IndexArray, IndexArray]]:
        """Each block that holds rows; then positions and own indices, of the rows and columns."""
        row_blocks = np.searchsorted(self._starts, rows, side="right") - 1
        col_blocks = np.searchsorted(self._starts, cols, side="right") - 1
        for down in split_by_label(row_blocks):
            number = row_blocks[down[0]]
            across, start = np.flatnonzero(col_blocks == number), self._starts[number]
            yield self.blocks[number], down, rows[down] - start, across, cols[across] - start

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        result = np.zeros((len(rows), len(cols)))
        for block, down, own_rows, across, own_cols in self._meetings(rows, cols):
            result[np.ix_(down, across)] = block._floats(own_rows, own_cols)
        return result

    def block(self, rows: IndexArray, cols: IndexArray) -> Ball:
        result = Ball.exactly(np.zeros((len(rows), len(cols))))
        for block, down, own_rows, across, own_cols in self._meetings(rows, cols):
            result[np.ix_(down, across)] = block.block(own_rows, own_cols)
        return result

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        result = fmpq_mat(len(rows), len(cols))
        for block, down, own_rows, across, own_cols in self._meetings(rows, cols):
            part = block._rationals(own_rows, own_cols)
            for i, j in np.ndindex(len(down), len(across)):
                result[int(down[i]), int(across[j])] = part[i, j]
        return result

    def _exact_work(self, rows: IndexArray, cols: IndexArray) -> float:
        return sum(block._exact_work(r, c) for block, _, r, _, c in self._meetings(rows, cols))

    def variances(self) -> Ball:
        distinct = {block: block.variances() for block in set(self.blocks)}
        parts = [distinct[block] for block in self.blocks]
        return Ball(np.concatenate([v.mid for v in parts]), np.concatenate([v.rad for v in parts]))

    def groups(self) -> IndexArray:
        distinct = {block: block.groups() for block in set(self.blocks)}
        labels = np.concatenate([distinct[block] for block in self.blocks])
        return labels + np.repeat(self._starts[:-1], np.diff(self._starts))

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        labels, used = np.empty(len(indices), dtype=np.intp), 0
        # Copies of a block share their labels.
        seen: dict[tuple[Covariance, bytes], IndexArray] = {}
        for block, positions, own in self.pieces(indices):
            key = (block, own.tobytes())
            if key not in seen:
                seen[key] = used + block.variance_classes(own)
                used = int(seen[key].max()) + 1
            labels[positions] = seen[key]
        return labels

    def content(self) -> list[object]:
        return [part for block in self.blocks for part in (type(block).__name__, *block.content())]

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        for block, start in zip(self.blocks, self._starts, strict=False):
            block.draw(generator, out[start : start + block.p])
