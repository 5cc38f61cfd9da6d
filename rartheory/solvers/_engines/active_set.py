"""The homotopy's active variables, with a QR factorisation kept up to date."""

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.columns import DEPENDENCE
from rartheory.solvers._engines.factorisation import Factorisation
from rartheory.solvers._engines.problem import ScaledProblem

# A unit column this near the span of others magnifies rounding by up to the inverse square, 10⁸,
# which uses up the digits that a certificate can spare.
NEARLY_DEPENDENT = 1e-4


class ActiveSet:
    """One segment of the path, on which the sign pattern is fixed.

    The coefficients are linear in the level t and reach ``least_squares`` at t = 0. The residual is
    ``residual_line[0] + t · residual_line[1]``. Both come from the factorisation, not from adding
    up steps, so errors do not build up along a long path.
    """

    def __init__(self, problem: ScaledProblem, members: IndexArray, signs: FloatArray) -> None:
        self._problem = problem
        capacity = min(problem.n, problem.variables.size)
        self.size = size = members.size
        self._members = np.empty(capacity, dtype=np.intp)
        self._signs = np.empty(capacity)
        self._targets = np.empty(capacity)
        self.factors = Factorisation(problem.columns(members), capacity)
        problem.independence = min(problem.independence, self.factors.independence)
        # Rows: the response, and the residual's slope, in the orthonormal basis.
        self._rotated = np.empty((2, capacity))
        self._members[:size], self._signs[:size] = members, signs
        self._targets[:size] = signs * problem.penalties[members]
        self._refresh()

    def shrinkage(self) -> FloatArray:
        """How fast the coefficients fall as the level rises."""
        return self.factors.solve(self._rotated[1, : self.size])

    def response_to(self, extra_penalties: FloatArray) -> tuple[FloatArray, FloatArray]:
        """What adding these to the penalties adds to the residual's slope, and to `shrinkage`."""
        rotated = self.factors.solve(self.signs * extra_penalties, transposed=True)
        return self.factors.basis @ rotated, self.factors.solve(rotated)

    def values(self, level: float) -> FloatArray:
        """The members' coefficients. Subtracting before solving avoids cancellation."""
        explained, slope = self._rotated[:, : self.size]
        return self.factors.solve(explained - level * slope)

    def add(
        self, variable: int, column: FloatArray, sign: float, level: float
    ) -> tuple[FloatArray, FloatArray] | None:
        """Let a variable enter at this level, unless its column is in the members' span.

        Returns the two factors of the rank-one change in ``residual_line``.
        """
        size = self.size
        if size == self.factors.limit:
            return None
        overlap, fresh, length = self.factors.project(column)
        if length <= DEPENDENCE:
            return None
        fresh /= length
        explained = fresh @ self.residual_line[0]
        inherited = overlap @ self._rotated[1, :size]
        target = sign * self._problem.penalties[variable]
        slope = (target - inherited) / length
        if length < NEARLY_DEPENDENT:
            self._problem.independence = min(self._problem.independence, length)
            # That quotient magnifies rounding. Keep the path continuous instead, which moves
            # the variable's penalty by no more than the rounding in its correlation.
            slope = explained / level
            target = inherited + slope * length
        self.factors.append(overlap, fresh, length)
        self._rotated[0, size], self._rotated[1, size] = explained, slope
        self._members[size], self._signs[size], self._targets[size] = variable, sign, target
        self.size += 1
        amounts = np.array([[-explained], [slope]])
        self.residual_line += amounts * fresh
        self._solve()
        return amounts, fresh

    def drop(self, position: int) -> None:
        """Remove the member at this position."""
        size = self.size
        self.factors.delete(position)
        for array in (self._members, self._signs, self._targets):
            array[position : size - 1] = array[position + 1 : size]
        self.size -= 1
        self._refresh()

    def _refresh(self) -> None:
        size, response = self.size, self._problem.response
        basis, rotated = self.factors.basis, self._rotated[:, :size]
        rotated[0] = response @ basis
        rotated[1] = self.factors.solve(self._targets[:size], transposed=True)
        self.residual_line = np.stack([response - basis @ rotated[0], basis @ rotated[1]])
        self._solve()

    def _solve(self) -> None:
        size = self.size
        self.members, self.signs = self._members[:size], self._signs[:size]
        self.least_squares = self.factors.solve(self._rotated[0, :size])
