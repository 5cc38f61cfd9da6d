"""The text of a solution path."""

from rartheory.document import (
    Document,
    Table,
    variable_list,
)
from rartheory.solvers.path import LassoPath

# The first variables to enter are the ones of interest, and a path can have thousands of knots.
_KNOTS_SHOWN = 15


def path_document(path: LassoPath) -> Document:
    nonzero = path.values != 0
    rows = []
    for k in range(min(path.knots.size, _KNOTS_SHOWN)):
        entering = nonzero[min(k + 1, path.knots.size - 1)] & ~nonzero[k]
        leaving = nonzero[max(k - 1, 0)] & ~nonzero[k]
        changes = (variable_list(path.variables[m], path.names) for m in (entering, leaving))
        rows.append([f"{path.knots[k]:.6g}", str(nonzero[k].sum()), *changes])
    return Document(
        f"Solution path: {path.knots.size:,} knots, down to λ = {path.knots[-1]:.6g}",
        [
            Table(["λ", "non-zeros", "enters", "leaves"], rows),
            f"The first {len(rows)} knots. Indices are 0-based.",
        ],
    )
