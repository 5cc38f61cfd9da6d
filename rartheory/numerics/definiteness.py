"""Deciding whether a symmetric matrix is definite, singular or indefinite.

Floating point proves the clear cases through Cholesky's backward error (Higham, Accuracy and
Stability of Numerical Algorithms, Theorems 10.3 and 10.7). Rationals decide the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.linalg import lapack

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics import exact
from rartheory.numerics.balls import EPS, Ball, balancing_scales, quietly
from rartheory.numerics.exact import Budget, OverBudget

# In a balanced matrix, a Cholesky pivot above this is far from rounding, so its row is independent.
# It only chooses the rows to try first in rationals.
_SAFE_PIVOT = 1e-7
# So many dependent rows are tried in rationals before the whole matrix is. It affects only the
# cost.
_PROBED_ROWS = 12


@dataclass(frozen=True)
class Definiteness:
    """The kind of a matrix, with positions in it as evidence.

    ``basis`` is a largest definite principal block, where one is known. ``culprit`` is a variable
    that depends on others (singular), or whose variance given others is negative (indefinite).
    """

    kind: Literal["definite", "singular", "indefinite", "unknown"]
    basis: IndexArray | None = None
    culprit: int | None = None


def cholesky_error(width: int) -> float:
    """Bounds ‖LLᵀ − A‖₂ when A's diagonal is at most 1 and a row has ``width`` entries."""
    return (width + 4) ** 2 * EPS


@quietly
def balanced(matrix: Ball) -> tuple[Ball, FloatArray]:
    """The matrix with its diagonal brought near 1, and the scale of each variable."""
    scales = balancing_scales(np.diagonal(matrix.mid))
    return matrix.scaled(scales).scaled(scales[:, None]), scales


def radius_norm(matrix: Ball) -> float:
    """Bounds the spectral norm of the difference between a symmetric matrix and ``mid``."""
    return 2 * float(np.fmin(np.maximum(matrix.rad, matrix.rad.T).sum(axis=1).max(), np.inf))


def failing_minor(matrix: FloatArray, shift: float) -> int | None:
    """Where Cholesky's method stops on ``matrix + shift·I``; ``None`` if it finishes."""
    shifted = np.array(matrix, order="F")
    shifted[np.diag_indices_from(shifted)] += shift
    factor, info = lapack.dpotrf(shifted, lower=True, overwrite_a=True, clean=False)
    broken = np.flatnonzero(~np.isfinite(np.diagonal(factor)))
    return info - 1 if info else int(broken[0]) if broken.size else None


def eigenvalue_floor(matrix: Ball) -> float:
    """A proved lower bound on a balanced matrix's smallest eigenvalue, or 0 for none."""
    doubt = radius_norm(matrix) + cholesky_error(len(matrix.mid))
    if not np.isfinite(doubt) or not np.isfinite(matrix.mid).all():
        return 0.0
    shift = 0.75 * float(np.linalg.eigvalsh(matrix.mid)[0])
    if shift <= 2 * doubt or failing_minor(matrix.mid, -shift) is not None:
        return 0.0
    return (shift - doubt) * (1 - EPS)


def classify(
    matrix: FloatArray, radius: float, exact_block: Callable[[IndexArray, Budget], fmpq_mat]
) -> Definiteness:
    """Classify a matrix from a balanced approximation, within ``radius`` in spectral norm."""
    everything = np.arange(len(matrix))
    doubt = 2 * (radius + cholesky_error(len(matrix)))
    probe = everything
    if doubt < 0.01 and np.isfinite(matrix).all():
        if failing_minor(matrix, -doubt) is None:
            return Definiteness("definite", everything)
        if (culprit := failing_minor(matrix, doubt)) is not None:
            return Definiteness("indefinite", culprit=culprit)
        order, rank = _pivot_order(matrix)
        probe = np.sort(order[: rank + _PROBED_ROWS])
    budget = Budget()
    try:
        # Rounding a singular matrix nearly always shows in the first few dependent rows.
        if len(probe) < len(matrix):
            part = classify_exactly(exact_block(probe, budget), budget)
            if part.kind == "indefinite" and part.culprit is not None:
                return Definiteness("indefinite", culprit=int(probe[part.culprit]))
        return classify_exactly(exact_block(everything, budget), budget)
    except OverBudget:
        return Definiteness("unknown")


def classify_exactly(matrix: fmpq_mat, budget: Budget) -> Definiteness:
    """Eliminate blocks that floating point proves definite, keeping the remainder exact."""
    left = np.arange(matrix.nrows())
    basis: list[int] = []
    dependent: list[int] = []
    while size := len(left):
        budget.spend(3 * size * size)
        for i in range(size):
            if matrix[i, i] < 0 or (matrix[i, i] == 0 and any(matrix[i, j] for j in range(size))):
                return Definiteness("indefinite", culprit=int(left[i]))
        varying = [i for i in range(size) if matrix[i, i] > 0]
        dependent += np.delete(left, varying).tolist()
        if not varying:
            break
        pivots = [varying[i] for i in _definite_block(exact.pick(matrix, varying, varying))]
        rest = sorted(set(varying) - set(pivots))
        cross = exact.pick(matrix, pivots, rest)
        slopes = exact.solve(exact.pick(matrix, pivots, pivots), cross, budget)
        matrix = exact.pick(matrix, rest, rest) - exact.multiply(cross.transpose(), slopes, budget)
        basis += left[pivots].tolist()
        left = left[rest]
    kept = np.array(sorted(basis), dtype=np.intp)
    return (
        Definiteness("singular", kept, dependent[0])
        if dependent
        else Definiteness("definite", kept)
    )


def _definite_block(matrix: fmpq_mat) -> list[int]:
    size = matrix.nrows()
    diagonal = [matrix[i, i] for i in range(size)]
    scales = [fmpq(2) ** ((d.q.bit_length() - d.p.bit_length()) // 2) for d in diagonal]
    entries = [matrix[i, j] * scales[i] * scales[j] for i in range(size) for j in range(size)]
    approximation, _ = balanced(exact.enclose(fmpq_mat(size, size, entries)))
    if not np.isfinite(approximation.mid).all():
        return [0]
    order, rank = _pivot_order(approximation.mid)
    while rank > 1 and not eigenvalue_floor(approximation[np.ix_(order[:rank], order[:rank])]):
        rank //= 2
    return order[:rank].tolist()


def _pivot_order(matrix: FloatArray) -> tuple[IndexArray, int]:
    _, pivots, rank, _ = lapack.dpstrf(matrix, tol=_SAFE_PIVOT, lower=True)
    return pivots.astype(np.intp) - 1, rank


def classify_banded(bands: FloatArray) -> Definiteness:
    """The clear cases, for the lower bands of a balanced matrix whose entries were rounded once."""
    doubt = 4 * cholesky_error(2 * len(bands))
    for shift in (-doubt, doubt):
        shifted = np.array(bands, order="F")
        shifted[0] += shift
        factor, info = lapack.dpbtrf(shifted, lower=True, overwrite_ab=True)
        if shift < 0 and info == 0 and np.isfinite(factor[0]).all():
            return Definiteness("definite")
    return Definiteness("indefinite", culprit=info - 1) if info else Definiteness("unknown")
