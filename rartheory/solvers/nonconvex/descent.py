"""The compiled loop that applies skglm's MC+ and SCAD operators along a sequence of λ.

skglm's solvers return to Python after every sweep, and an oracle search over RAR+(MC+) needs
thousands of tiny fits per round. Importing this module needs the ``nonconvex`` extra.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from skglm.utils.prox_funcs import ST, prox_MCP

from rartheory.arrays import FloatArray, IndexArray


def _compiled(function: Callable[..., FloatArray]) -> Callable[..., FloatArray]:
    """`njit`, with a cache on disk for as long as that works. The cache holds the callees too."""
    uncached = njit(function)
    try:
        current = njit(cache=True)(function)
    except (RuntimeError, OSError):  # No folder is writable.
        return uncached

    @functools.wraps(function)
    def call(*arguments: Any) -> FloatArray:
        nonlocal current
        try:
            return current(*arguments)
        except Exception:
            # A full disk, or a damaged cache, which can raise anything. Any other error recurs.
            current = uncached
        return uncached(*arguments)

    return call


@_compiled
def descend(
    rows: FloatArray,
    response: FloatArray,
    start: FloatArray,
    lams: FloatArray,
    scad: bool,
    concavity: float,
    tolerance: float,
    sweeps_left: IndexArray,
    most: float,
) -> FloatArray:
    """Coordinate descent on ‖response − rowsᵀb‖²/2 + Σ P(|b_j|), each λ starting from the last.

    Each row is a variable of norm at most 1, so that a step of 1 always descends. The result has
    a row per λ. It ends with the one at which ``sweeps_left[0]``, counted down, reaches 0, or which
    has more than ``most`` non-zeros.
    """
    path = np.zeros((lams.size, rows.shape[0]))
    coef = start.copy()
    residual = response.copy()
    for j in np.flatnonzero(coef):
        residual -= coef[j] * rows[j]
    scores = np.abs(rows @ residual)
    for k, lam in enumerate(lams):
        while sweeps_left[0]:
            working = np.flatnonzero((coef != 0) | (scores > lam))
            while sweeps_left[0]:
                sweeps_left[0] -= 1
                if _sweep(rows, residual, coef, working, lam, scad, concavity) <= tolerance:
                    break
            scores = np.abs(rows @ residual)
            if not np.any((coef == 0) & (scores > lam + tolerance)):
                break
        path[k] = coef
        if not sweeps_left[0] or np.count_nonzero(coef) > most:
            return path[: k + 1]
    return path


@_compiled
def settle(
    starts: IndexArray,
    rows: IndexArray,
    entries: FloatArray,
    loadings: FloatArray,
    projected: FloatArray,
    start: FloatArray,
    lam: float,
    scad: bool,
    concavity: float,
    tolerance: float,
    sweeps_left: IndexArray,
) -> FloatArray:
    """Sweeps at one λ over compressed columns, less their parts in an orthonormal basis.

    ``loadings`` has a row of each column's coordinates in that basis, and ``projected`` is the
    residual at ``start``. It counts ``sweeps_left[0]`` down.
    """
    coef, residual, in_basis = start.copy(), projected.copy(), np.zeros(loadings.shape[1])
    moved = np.inf
    while sweeps_left[0] and moved > tolerance:
        sweeps_left[0] -= 1
        moved = 0.0
        for j in range(coef.size):
            target = coef[j]
            for k in range(starts[j], starts[j + 1]):
                target += entries[k] * residual[rows[k]]
            for k in range(in_basis.size):
                target -= loadings[j, k] * in_basis[k]
            change = shrink(target, lam, scad, concavity) - coef[j]
            if change != 0:
                coef[j] += change
                for k in range(starts[j], starts[j + 1]):
                    residual[rows[k]] -= change * entries[k]
                for k in range(in_basis.size):
                    in_basis[k] -= change * loadings[j, k]
                moved += abs(change)
    return coef


@njit(fastmath=True)
def _sweep(
    rows: FloatArray,
    residual: FloatArray,
    coef: FloatArray,
    working: IndexArray,
    lam: float,
    scad: bool,
    concavity: float,
) -> float:
    """Update each working variable once, in place, and return the total distance moved."""
    moved = 0.0
    for j in working:
        target = coef[j]
        for i in range(residual.size):
            target += rows[j, i] * residual[i]
        change = shrink(target, lam, scad, concavity) - coef[j]
        if change != 0:
            coef[j] += change
            for i in range(residual.size):
                residual[i] -= change * rows[j, i]
            moved += abs(change)
    return moved


@njit
def shrink(target: float, lam: float, scad: bool, concavity: float) -> float:
    """The b that minimises (b − target)²/2 + P(|b|)."""
    if not scad:
        return prox_MCP(target, 1.0, lam, concavity, False, 1.0)
    # SCAD is the lasso up to 2λ and a wider MC+ beyond. skglm's prox_SCAD gives the same values,
    # but allocates arrays on each call.
    if abs(target) <= 2 * lam:
        return ST(target, lam, False)
    return prox_MCP(target, 1.0, lam * concavity / (concavity - 1), concavity - 1, False, 1.0)
