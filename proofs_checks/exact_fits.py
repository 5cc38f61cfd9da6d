"""Tiny regression problems, solved in rationals by trying every sign pattern.

No optimality condition decides what is a solution here: the objective does.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
from flint import fmpq, fmpq_mat

SAMPLES = 150


def exact(values: object, denominator: int = 1) -> np.ndarray:
    """Whole numbers over one denominator, as an array of rationals."""
    return np.vectorize(lambda value: fmpq(int(value), denominator), otypes=[object])(values)


def solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Raises ZeroDivisionError if the matrix is singular."""
    solution = fmpq_mat(matrix.tolist()).solve(fmpq_mat(right.reshape(len(matrix), -1).tolist()))
    return np.array(solution.entries(), dtype=object).reshape(right.shape)


def signs(values: Sequence[fmpq] | np.ndarray) -> list[int]:
    return [(value > 0) - (value < 0) for value in values]


@dataclass(frozen=True, eq=False)
class Problem:
    """A7: minimise ‖y − Xb‖²/(2n) + λ Σ |b_j|, the sum over the variables not retained."""

    X: np.ndarray
    beta: np.ndarray
    noise: np.ndarray
    lam: fmpq
    retained: frozenset[int]

    @cached_property
    def y(self) -> np.ndarray:
        return self.X @ self.beta + self.noise

    @cached_property
    def everything(self) -> frozenset[int]:
        return frozenset(range(len(self.beta)))

    @cached_property
    def signals(self) -> frozenset[int]:
        return frozenset(j for j in self.everything if self.beta[j] != 0)

    @cached_property
    def solutions(self) -> list[np.ndarray]:
        """Every vertex of the solution set, so one entry means a unique solution."""
        return self.minimisers(self.everything)

    def oracle(self, allowed: Collection[int]) -> np.ndarray:
        """A8 or A33: the solution among the vectors that vanish outside ``allowed``."""
        (fit,) = self.minimisers(allowed)
        return fit

    def gradient(self, fit: np.ndarray) -> np.ndarray:
        """Xᵀ(y − Xb)/(nλ): sig on the allowed variables, and A13's vector on the others."""
        return self.X.T @ (self.y - self.X @ fit) / (len(self.y) * self.lam)

    def largest_gradient_outside(self, allowed: Collection[int]) -> fmpq:
        gradient = self.gradient(self.oracle(allowed))
        return max((abs(gradient[j]) for j in self.everything - set(allowed)), default=fmpq(0))

    def objective(self, fit: np.ndarray) -> fmpq:
        residual = self.y - self.X @ fit
        penalty = sum(abs(fit[j]) for j in self.everything - self.retained)
        return residual @ residual / (2 * len(self.y)) + self.lam * penalty

    def minimisers(self, allowed: Collection[int]) -> list[np.ndarray]:
        scored = {tuple(fit): self.objective(fit) for fit in self.candidates(allowed)}
        least = min(scored.values())
        return [np.array(fit) for fit, value in scored.items() if value == least]

    def candidates(self, allowed: Collection[int]) -> Iterator[np.ndarray]:
        """For each sign pattern with independent columns, the least point of its quadratic."""
        penalised = sorted(set(allowed) - self.retained)
        gram, cross = self.X.T @ self.X, self.X.T @ self.y
        for choice in product((-1, 0, 1), repeat=len(penalised)):
            pattern = dict(zip(penalised, choice, strict=True))
            active = [j for j in sorted(allowed) if pattern.get(j) != 0]
            fit = exact(np.zeros(len(self.beta)))
            if active:
                pull = exact([pattern.get(j, 0) for j in active]) * self.lam * len(self.y)
                try:
                    fit[active] = solve(gram[np.ix_(active, active)], cross[active] - pull)
                except ZeroDivisionError:
                    continue
            yield fit


@cache
def problems() -> tuple[Problem, ...]:
    """Seeded 6 x 4 problems with S = {0, 1}; in every fifth, noise 3 is a copy of signal 1."""
    rng = np.random.default_rng(0)
    found: list[Problem] = []
    while len(found) < SAMPLES:
        design = rng.integers(-2, 3, size=(6, 4))
        if len(found) % 5 == 0:
            design[:, 3] = design[:, 1]
        retained = frozenset(np.flatnonzero(rng.random(4) < (0.5, 0.3, 0.25, 0.15)).tolist())
        unpenalised_or_signal = sorted(retained | {0, 1})
        if np.linalg.matrix_rank(design[:, unpenalised_or_signal]) < len(unpenalised_or_signal):
            continue
        beta = exact([*rng.choice([-4, -1, 1, 4], size=2), 0, 0], 2)
        noise = exact(rng.integers(-2, 3, size=6), 2)
        found.append(
            Problem(exact(design), beta, noise, fmpq(int(rng.integers(1, 5)), 4), retained)
        )
    return tuple(found)
