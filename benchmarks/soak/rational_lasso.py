"""The weighted lasso in rationals, by trying sign patterns. It shares no code with the package."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq, fmpq_mat

Vector = list[fmpq]


def rational(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


class RationalLasso:
    """Objectives are times 2n. An intercept is the last coefficient, on a column of ones."""

    def __init__(self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, intercept: bool) -> None:
        self.n = len(y)
        if intercept:
            X, weights = np.column_stack([X, np.ones(self.n)]), np.append(weights, 0)
        self.p, self.lengths = X.shape[1], np.linalg.norm(X, axis=0)
        table = fmpq_mat([[rational(value) for value in row] for row in np.column_stack([X, y])])
        self.gram = (table.transpose() * table).tolist()
        self.weights = {j: rational(w) for j, w in enumerate(weights) if w < math.inf}

    def pulls(self, coef: Vector) -> Vector:
        """Xᵀr, and last yᵀr."""
        used = [j for j, value in enumerate(coef) if value]
        return [row[-1] - sum(row[j] * coef[j] for j in used) for row in self.gram]

    def objective(self, coef: Vector, lam: float) -> fmpq | None:
        """None where a variable of infinite weight is used."""
        if any(value and j not in self.weights for j, value in enumerate(coef)):
            return None
        *pulls, last = self.pulls(coef)
        penalty = sum(weight * abs(coef[j]) for j, weight in self.weights.items())
        loss = last - sum(b * pull for b, pull in zip(coef, pulls, strict=True))
        return loss + 2 * self.n * rational(lam) * penalty

    def optimum(self, lam: float, hint: Sequence[float] = ()) -> Vector:
        """A point that meets the KKT conditions. The signs of ``hint`` are only tried first."""
        bounds = self._bounds(lam)
        hinted = {j: int(np.sign(b)) for j, b in enumerate(hint) if b and j in bounds}
        for signs in itertools.chain([hinted], self._patterns(bounds)):
            if (coef := self._solve(signs, bounds)) is not None:
                return coef
        raise AssertionError("some optimum has independent columns")

    def is_unique(self, optimum: Vector, lam: float) -> bool:
        bounds, pulls = self._bounds(lam), self.pulls(optimum)
        if not self._determinant([j for j, bound in bounds.items() if not bound]):
            return False
        tight = {j: (pulls[j] > 0) - (pulls[j] < 0) for j in bounds if abs(pulls[j]) == bounds[j]}
        if self._determinant(list(tight)):
            return True
        # The optima are a bounded polytope, whose vertices have independent columns.
        subsets = (s for k in range(len(tight) + 1) for s in itertools.combinations(tight, k))
        vertices = (self._solve({j: tight[j] for j in subset}, bounds) for subset in subsets)
        return all(vertex is None or vertex == optimum for vertex in vertices)

    def _bounds(self, lam: float) -> dict[int, fmpq]:
        return {j: self.n * rational(lam) * weight for j, weight in self.weights.items()}

    def _patterns(self, bounds: dict[int, fmpq]) -> Iterator[dict[int, int]]:
        free = []
        for j in (j for j, bound in bounds.items() if not bound):
            free += [j] * bool(self._determinant([*free, j]))
        penalised = [j for j, bound in bounds.items() if bound]
        for signs in itertools.product((0, 1, -1), repeat=len(penalised)):
            yield dict.fromkeys(free, 0) | {
                j: s for j, s in zip(penalised, signs, strict=True) if s
            }

    def _determinant(self, variables: list[int]) -> fmpq:
        return self._block(variables).det() if variables else fmpq(1)

    def _block(self, variables: Sequence[int]) -> fmpq_mat:
        return fmpq_mat([[self.gram[i][j] for j in variables] for i in variables])

    def _solve(self, signs: dict[int, int], bounds: dict[int, fmpq]) -> Vector | None:
        coef = [fmpq(0)] * self.p
        if signs:
            right = fmpq_mat([[self.gram[j][-1] - sign * bounds[j]] for j, sign in signs.items()])
            try:
                solved = self._block(list(signs)).solve(right).entries()
            except ZeroDivisionError:
                return None
            for j, value in zip(signs, solved, strict=True):
                coef[j] = value
        if any(bounds[j] and sign * coef[j] < 0 for j, sign in signs.items()):
            return None
        pulls = self.pulls(coef)
        return coef if all(abs(pulls[j]) <= bound for j, bound in bounds.items()) else None
