"""Going straight to one λ's sign pattern, where that is plain enough to need no path.

This is an active-set method that changes many signs at once, which is quick but need not converge.
Its answer counts only if it is far from every tie, and so is the only solution, and the one that
the path leads to.

The Gram matrix is held in single precision, which halves the work. It only gives corrections to the
coefficients. The correlations that these answer to come from the rows, in double precision.
"""

from collections import Counter
from contextlib import suppress

import numpy as np
from scipy.linalg.lapack import spotrf, spotrs

from rartheory.arrays import FloatArray, IndexArray
from rartheory.memory import require_memory
from rartheory.numerics.columns import EPS, vector_norm
from rartheory.solvers._engines.problem import ScaledProblem, rounding_error

# At least so many variables join the working set in each round, if there are so many. The size is
# not derived.
_ADDED = 64
# A larger model grows by up to this share at a time. More would bring in many that leave again.
_GROWTH = 0.5
# Entrants take up to this share of the rows that are left, which keeps them far from dependent.
_ROOM_TAKEN = 1 / 3
# Each costs a pass over X. A model of nine tenths of the rows takes about half as many.
_ROUNDS = 40
# Within a round the signs settle in a few steps or may cycle, so after so many the next one starts.
_STEPS = 10
# A step on k members costs about as much as a pass over k³ divided by this many entries of X.
_PASS_PER_CUBE = 10
# Every correlation must be this share inside its bound. That is a hundred times `ties.TIE`.
_CLEAR_OF_TIE = 1e-6
# And every coefficient this far from 0, which is ten times what `repair` takes for dust. A large
# model's segments are so short that its newest member is often below 10⁻⁶.
_CLEAR_OF_ZERO = 1e-8
# The Gram matrix squares the condition number, so a Cholesky pivot of this size costs four digits.
_LEAST_PIVOT = 1e-2
# Each refinement gains three digits or more, unless the columns are too nearly dependent for it.
_REFINEMENTS = 8
# The least bound must be so many times `rounding_error`, which puts rounding a thousand times below
# `_CLEAR_OF_TIE`.
_JUMP_MARGIN = 1e9


class _Doubt(Exception):
    """The problem needs the path."""


def jump(problem: ScaledProblem, level: float) -> tuple[IndexArray, FloatArray] | None:
    """Positions and scaled coefficients of the solution, or None."""
    with np.errstate(over="ignore", invalid="ignore"):
        bounds = np.where(problem.penalties < np.inf, level * problem.penalties, np.inf)
    least = bounds[problem.penalties > 0].min(initial=np.inf)
    if not least > _JUMP_MARGIN * rounding_error(np.empty(0)):
        return None
    # The path holds fewer columns, and has its own message if those are too many.
    with suppress(_Doubt, MemoryError):
        return _search(problem, bounds, np.maximum(bounds, least))
    return None


def _search(
    problem: ScaledProblem, bounds: FloatArray, divisors: FloatArray
) -> tuple[IndexArray, FloatArray]:
    working = _WorkingSet(problem, bounds)
    visits: Counter[bytes] = Counter()
    for _ in range(_ROUNDS):
        members = working.variables[working.held]
        residual = working.residual()
        correlations = problem.correlations(residual)
        shares = np.abs(correlations) / divisors
        shares[members] = 0
        pattern = np.sort(members).tobytes()
        visits[pattern] += 1
        if visits[pattern] > 2:  # A second visit may only follow a refinement.
            break
        if shares.max() <= 1:
            # No column is longer than 1, so no correlation moves further than the residual does.
            shares += vector_norm(working.refine(correlations[members]) - residual) / divisors
            shares[members] = 0
            if shares.max() < 1 - _CLEAR_OF_TIE:
                return members, working.clear_values()
            continue
        # Beyond the first few, a variable that is still within its bound is not worth its products.
        count = max(_ADDED, min(working.most_entrants, int(np.count_nonzero(shares > 1))))
        nearest = np.argpartition(-shares, min(count, shares.size - 1))[:count]
        working.extend(np.setdiff1d(nearest[shares[nearest] > 0], working.variables))
        working.measure(correlations[working.variables])
        for _ in range(_STEPS):
            if not working.step():
                break
            if working.held.size**3 > _PASS_PER_CUBE * problem.n * problem.variables.size:
                break
    raise _Doubt


class _WorkingSet:
    """Variables with their Gram matrix, and the solution on those of them that are ``held``."""

    def __init__(self, problem: ScaledProblem, bounds: FloatArray) -> None:
        self._problem = problem
        self._all_bounds = bounds
        self.variables = np.empty(0, dtype=np.intp)
        self._blocks: list[tuple[slice, FloatArray]] = []
        self._singles = np.empty((0, problem.n), dtype=np.float32)
        self._gram = np.empty((0, 0), dtype=np.float32)
        self._factor = self._gram
        self._coef = np.empty(0)
        self.extend(problem.unpenalised)
        self.measure(self._products(problem.response))
        self.held = np.arange(self.variables.size)
        self._signs = np.zeros(self.variables.size)
        self._solve()

    @property
    def most_entrants(self) -> int:
        room = _ROOM_TAKEN * (self._problem.n - self.held.size)
        return int(max(min(max(_ADDED, _GROWTH * self.held.size), room), 1))

    def extend(self, variables: IndexArray) -> None:
        """`measure` must follow."""
        if not variables.size:
            return
        old = self.variables.size
        size = old + variables.size
        if size > len(self._gram):
            self._reserve(2 * size)
        columns = self._problem.columns(variables)
        self._blocks.append((slice(old, size), columns))
        singles = self._singles
        singles[old:size] = columns.T
        self._gram[old:size, :old] = across = singles[old:size] @ singles[:old].T
        self._gram[:old, old:size] = across.T
        self._gram[old:size, old:size] = singles[old:size] @ singles[old:size].T
        self.variables = np.append(self.variables, variables)
        self._coef = np.append(self._coef, np.zeros(variables.size))

    def measure(self, correlations: FloatArray) -> None:
        """Take these as the correlations at the present coefficients."""
        self._correlations = correlations
        self._bounds = self._all_bounds[self.variables]

    def residual(self) -> FloatArray:
        fits = (block @ self._coef[places] for places, block in self._blocks)
        return self._problem.response - sum(fits)

    def step(self) -> bool:
        """Let in those furthest past their bounds, if any are, and drop any whose sign turns."""
        sizes = np.abs(self._correlations)
        sizes[self.held] = 0
        if not (beyond := np.flatnonzero(sizes > self._bounds)).size:
            return False
        entrants = beyond[np.argsort(self._bounds[beyond] / sizes[beyond])[: self.most_entrants]]
        self.held = np.append(self.held, entrants)
        self._signs = np.append(self._signs, np.sign(self._correlations[entrants]))
        self._solve()
        while (turned := self._coef[self.held] * self._signs < 0).any():
            self._zero(self.held[turned])
            self.held = self.held[~turned]
            self._signs = self._signs[~turned]
            self._solve()
        return True

    def refine(self, correlations: FloatArray) -> FloatArray:
        """From the members' correlations, make those meet their bounds. Gives the residual."""
        targets = self._signs * self._bounds[self.held]
        for _ in range(_REFINEMENTS):
            self._coef[self.held] += self._correction(correlations - targets)
            residual = self.residual()
            correlations = self._products(residual)[self.held]
            if np.abs(correlations - targets).max(initial=0) <= EPS * (
                1 + np.abs(self._coef).sum()
            ):
                return residual
        raise _Doubt

    def clear_values(self) -> FloatArray:
        values = self._coef[self.held]
        if (np.abs(values) <= _CLEAR_OF_ZERO).any() or (values * self._signs < 0).any():
            raise _Doubt
        return values

    def _products(self, residual: FloatArray) -> FloatArray:
        return np.concatenate([np.empty(0), *(residual @ block for _, block in self._blocks)])

    def _solve(self) -> None:
        if not (held := self.held).size:
            return
        rows = self._gram[held, : self.variables.size]
        # The transpose is the same matrix, in the order that LAPACK factorises in place.
        gram = rows.take(held, axis=1, mode="clip").T
        self._factor, failed = spotrf(gram, lower=True, clean=False, overwrite_a=True)
        if failed or np.diagonal(self._factor).min() < _LEAST_PIVOT:
            raise _Doubt
        change = self._correction(self._correlations[held] - self._signs * self._bounds[held])
        self._coef[held] += change
        self._correlations -= change @ rows

    def _correction(self, misses: FloatArray) -> np.ndarray:
        return spotrs(self._factor, misses, lower=True)[0] if misses.size else misses

    def _zero(self, places: IndexArray) -> None:
        self._correlations += self._coef[places] @ self._gram[places, : self.variables.size]
        self._coef[places] = 0

    def _reserve(self, capacity: int) -> None:
        n = self._problem.n
        size = self.variables.size
        require_memory((2 * n + capacity) * capacity, "a jump", "follow the path")
        singles = np.empty((capacity, n), dtype=np.float32)
        singles[:size] = self._singles[:size]
        gram = np.empty((capacity, capacity), dtype=np.float32)
        gram[:size, :size] = self._gram[:size, :size]
        self._singles = singles
        self._gram = gram
