"""The correlation matrix of a covariance, which keeps its structure."""

import math

import numpy as np
from flint import fmpq, fmpq_mat

from rartheory.arrays import FloatArray, IndexArray
from rartheory.models.covariance import Covariance
from rartheory.models.decimals import equal_rows
from rartheory.models.structures.blocks import BlockDiagonal
from rartheory.numerics.balls import EPS, Ball
from rartheory.numerics.definiteness import Definiteness

# Square roots are taken to over twice a float's 53 bits, so their error is lost in its rounding.
_ROOT_BITS = 128


def standardized(cov: Covariance) -> Covariance:
    """D⁻¹ΣD⁻¹, where D holds the `deviations`. Every variance must be above 0."""
    if isinstance(cov, BlockDiagonal):
        parts = {block: standardized(block) for block in set(cov.blocks)}
        unchanged = all(part is block for block, part in parts.items())
        return cov if unchanged else BlockDiagonal(parts[block] for block in cov.blocks)
    if isinstance(cov, Standardized):
        return cov
    if (cov.variances().mid == 1).all():
        kinds = np.unique(cov.variance_classes(np.arange(cov.p)), return_index=True)[1]
        if all(deviation == 1 for deviation in deviations(cov, kinds)):
            return cov
    return Standardized(cov)


def deviations(cov: Covariance, indices: IndexArray) -> list[fmpq]:
    """Standard deviations: exact where they are rational, and otherwise good to 128 bits."""
    roots = []
    for j in indices[:, None]:
        variance = cov._rationals(j, j)[0, 0]
        numerator, denominator = int(variance.p), int(variance.q)
        root = math.isqrt(numerator * denominator << 2 * _ROOT_BITS)
        roots.append(fmpq(root, denominator << _ROOT_BITS))
    return roots


class Standardized(Covariance):
    """It is exactly a rescaling of ``base``, so ranks and ties survive an irrational root.

    The diagonal is then 1 only to within that root's rounding, which a check takes out again.
    """

    def __init__(self, base: Covariance) -> None:
        self._base, self.p, self.names, self.notes = base, base.p, base.names, base.notes
        self.observations = base.observations
        variances = base.variances()
        self._scales = np.sqrt(variances.mid)
        errors = self._scales * (variances.rad / variances.mid + 4 * EPS)
        self._reciprocals = Ball(self._scales, errors).reciprocal()

    def _floats(self, rows: IndexArray, cols: IndexArray) -> FloatArray:
        entries = self._base._floats(rows, cols) / np.outer(self._scales[rows], self._scales[cols])
        return np.where(rows[:, None] == cols, 1.0, entries)

    def block(self, rows: IndexArray, cols: IndexArray) -> Ball:
        entries = self._base.block(rows, cols)
        return entries * self._reciprocals[rows][:, None] * self._reciprocals[cols]

    def _rationals(self, rows: IndexArray, cols: IndexArray) -> fmpq_mat:
        entries = self._base._rationals(rows, cols)
        down, across = deviations(self._base, rows), deviations(self._base, cols)
        for i, j in np.ndindex(len(rows), len(cols)):
            entries[i, j] /= down[i] * across[j]
        return entries

    def _exact_work(self, rows: IndexArray, cols: IndexArray) -> float:
        return 3 * self._base._exact_work(rows, cols) + 10.0 * len(rows) * len(cols)

    def variances(self) -> Ball:
        return Ball.around(np.ones(self.p))

    def variance_classes(self, indices: IndexArray) -> IndexArray:
        return self._base.variance_classes(indices)

    def row_classes(self, rows: IndexArray, cols: IndexArray) -> IndexArray:
        labels = self._base.row_classes(rows, cols), self.variance_classes(rows)
        return equal_rows(np.column_stack(labels))

    def groups(self) -> IndexArray:
        return self._base.groups()

    def definiteness(self, indices: IndexArray) -> Definiteness:
        return self._base.definiteness(indices)

    def own_variances(self, indices: IndexArray) -> FloatArray | None:
        if (own := self._base.own_variances(indices)) is None:
            return None
        reciprocals = self._reciprocals[indices]
        return own * (reciprocals.mid - reciprocals.rad).clip(0) ** 2 * (1 - 8 * EPS)

    def draw(self, generator: np.random.Generator, out: FloatArray) -> None:
        self._base.draw(generator, out)
        out /= self._scales[:, None]

    def content(self) -> list[object]:
        return [type(self._base).__name__, *self._base.content()]
