"""The span of some columns, and those of them that are enough for it."""

from typing import NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.designs import Design
from rartheory.numerics.columns import centred, column_norms, pivoted_qr
from rartheory.solvers._engines.ties import tilted_lengths

ALIASED = 1e-12
"""A column with less than this share of its length left depends on the others, as the checker
also holds."""


class Span(NamedTuple):
    """Independent ``variables``, and an orthonormal ``basis`` of their columns."""

    variables: IndexArray
    basis: FloatArray

    def residuals(self, values: FloatArray) -> FloatArray:
        """What it leaves of a vector, or of each column."""
        for _ in range(2):  # The second pass restores what cancellation costs the first.
            values = values - self.basis @ (self.basis.T @ values)
        return values


def span_of(X: Design, centre: bool, *groups: IndexArray) -> Span:
    """Each group adds what the earlier ones lack. Of columns that repeat, the first is taken."""
    span = Span(np.empty(0, dtype=np.intp), np.empty((len(X), 0)))
    for group in groups:
        columns = X[:, group]
        stored = column_norms(columns)
        if centre:
            columns = centred(columns)[0]
        spreads = column_norms(columns)
        columns = span.residuals(columns)
        if not (adds := column_norms(columns) > ALIASED * stored).any():
            continue
        scales = tilted_lengths(group[adds]) / spreads[adds]
        basis, triangle, order, _ = pivoted_qr(columns[:, adds] * scales)
        floors = (ALIASED * stored[adds] * scales)[order[: len(triangle)]]
        rank = np.append(np.abs(np.diagonal(triangle)) > floors, False).argmin()
        variables = np.union1d(span.variables, group[adds][order[:rank]])
        span = Span(variables, np.hstack([span.basis, basis[:, :rank]]))
    return span
