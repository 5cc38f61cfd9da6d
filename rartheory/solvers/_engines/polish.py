"""From an approximate solution to one with exact zeros and rounding-level KKT violation."""

import numpy as np
import scipy.linalg

from rartheory.arrays import FloatArray
from rartheory.numerics.columns import DEPENDENCE, pivoted_qr
from rartheory.solvers._engines.problem import rounding_error


def polish(
    columns: FloatArray, response: FloatArray, bounds: FloatArray, start: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Minimise ‖response − columns·b‖²/2 + Σ bounds_j |b_j|, beginning with the signs of ``start``.

    The pattern's equations are solved directly. An interior-point answer can misjudge variables
    near a tie, so the pattern is repaired one variable at a time, never raising the objective.
    Columns whose bound is zero must be independent. The caller certifies the result.

    Returns b and the residual in two parts: that of least squares, and what the penalty adds.
    """
    free = bounds == 0
    coef, signs = start.copy(), np.where(free, 0, np.sign(start))
    parts = np.stack([response, np.zeros_like(response)])
    seen: set[bytes] = set()
    for _ in range(100 + 20 * bounds.size):
        support = np.flatnonzero(free | (signs != 0))
        held, targets = signs[support], signs[support] * bounds[support]
        solution, found = _solve_pattern(columns[:, support], response, targets)
        if found is None:
            direction = -solution if targets @ solution > 0 else solution
            crossing = held * direction < 0
        else:
            direction = solution - coef[support]
            vanishing = (held * solution <= rounding_error(solution) / 2) & (held * direction < 0)
            crossing = (held != 0) & (vanishing | (held * solution <= 0))
        if crossing.any():
            moved = np.abs(direction[crossing])
            reach = np.abs(coef[support[crossing]]) / np.where(moved > 0, moved, 1)
            coef[support] += (reach.min() if found is None else min(reach.min(), 1)) * direction
            leaver = support[crossing][reach.argmin()]
            coef[leaver] = signs[leaver] = 0
            continue
        if found is None:
            break
        coef[support], parts = solution, found
        correlations, excess = violations(parts @ columns, bounds, solution)
        excess[support] = 0
        if excess.max(initial=0) <= 0 or signs.tobytes() in seen:
            break
        seen.add(signs.tobytes())
        signs[excess.argmax()] = np.sign(correlations[excess.argmax()])
    return coef, parts


def violations(
    parts: FloatArray, bounds: FloatArray, coef: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Correlations, and their excess over ``bounds``, from those with the residual's two parts.

    The first part's rounding error does not shrink with λ, so it is kept out of the second.
    """
    correlations = np.where(np.abs(parts[0]) > rounding_error(coef) / 8, parts[0], 0) + parts[1]
    return correlations, np.abs(correlations) - bounds * (1 + 1e-13)


def _solve_pattern(
    columns: FloatArray, response: FloatArray, targets: FloatArray
) -> tuple[FloatArray, FloatArray | None]:
    """Solve columnsᵀ(response − columns·b) = targets for b and the residual's two parts.

    For dependent columns, gives a direction that leaves the fit as it is, and None.
    """
    size = columns.shape[1]
    result = np.zeros(size)
    if size == 0:
        return result, np.stack([response, np.zeros_like(response)])
    basis, triangle, order, rank = pivoted_qr(columns)
    if rank < size:
        combination = scipy.linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank])
        result[order[:rank]], result[order[rank]] = combination, -1
        result[np.abs(result) <= DEPENDENCE] = 0
        return result, None
    pull = scipy.linalg.solve_triangular(triangle, targets[order], trans="T")
    unexplained = response
    for _ in range(2):  # The second pass is a step of iterative refinement.
        residual = response - columns @ result
        result[order] += scipy.linalg.solve_triangular(triangle, residual @ basis - pull)
        unexplained = unexplained - basis @ (unexplained @ basis)
    return result, np.stack([unexplained, basis @ pull])
