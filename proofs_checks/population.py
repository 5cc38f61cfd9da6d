"""Exact population quantities, from their definitions and apart from rartheory.conditions."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from flint import ctx, fmpq, fmpq_mat

from proofs_checks.exact_fits import exact, solve

COVARIANCES = 40


@dataclass(frozen=True, eq=False)
class Population:
    """Σ, β and σ."""

    cov: np.ndarray
    beta: np.ndarray
    noise_sd: fmpq

    @property
    def signals(self) -> list[int]:
        return [j for j, value in enumerate(self.beta) if value != 0]

    @property
    def noises(self) -> list[int]:
        return [j for j, value in enumerate(self.beta) if value == 0]

    @property
    def marginal(self) -> np.ndarray:
        return self.cov @ self.beta

    @property
    def response_variance(self) -> fmpq:
        return self.beta @ self.marginal + self.noise_sd**2

    def least_eigenvalue(self, inside: Sequence[int]) -> fmpq:
        """To 200 bits, from its minimal polynomial, so that equal eigenvalues come out equal."""
        polynomial = fmpq_mat(self.cov[np.ix_(inside, inside)].tolist()).charpoly()
        with ctx.workprec(200):
            roots = [
                root for factor, _ in polynomial.factor()[1] for root, _ in factor.complex_roots()
            ]
            mantissa, exponent = min(root.real.mid() for root in roots).man_exp()
        return mantissa * fmpq(2) ** int(exponent)

    def regression(self, rows: Sequence[int], extra: Sequence[int] = ()) -> np.ndarray:
        """The signals' columns of Σ_{rows,Q} Σ_QQ⁻¹, for Q = S ∪ extra."""
        both = [*self.signals, *extra]
        fitted = solve(self.cov[np.ix_(both, both)], self.cov[np.ix_(both, rows)])
        return fitted.T[:, : len(self.signals)]

    def norm(
        self,
        columns: Collection[int],
        rows: Sequence[int] | None = None,
        extra: Sequence[int] = (),
    ) -> fmpq:
        """The largest absolute row sum over ``columns``; ``rows`` defaults to all outside Q."""
        rows = [j for j in self.noises if j not in extra] if rows is None else rows
        matrix = self.regression(rows, extra) if rows else []
        return max((sum(abs(row[j]) for j in columns) for row in matrix), default=fmpq(0))


def subsets(items: Collection[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(items) + 1):
        yield from combinations(sorted(items), size)


@cache
def random_populations() -> tuple[Population, ...]:
    """Seeded positive definite 6 x 6 covariances, with three signals."""
    rng = np.random.default_rng(0)
    factors = (rng.integers(-2, 3, size=(6, 6)) for _ in range(COVARIANCES))
    beta = exact([2, -1, 1, 0, 0, 0])
    return tuple(Population(exact(a.T @ a + np.eye(6)), beta, fmpq(1)) for a in factors)


def scenario(name: str) -> Population:
    """Scenario 1A, 1B, 2C or 2D of Section 4.1, with two of its independent noises."""
    hundredths, beta_halves, sd_tenths = {
        "1A": (_equicorrelated(8), [6, -4, 4, -4], 35),
        "1B": (_equicorrelated(10), [2, 2, -2, 2, -2], 12),
        "2C": (_omega(80, -10, 10, -10, 10), [5, -4], 25),
        "2D": (_omega(75, 20, 20, 20, -20), [5, -4], 25),
    }[name]
    block = len(hundredths)
    cov = 100 * np.eye(block + 2, dtype=int)
    cov[:block, :block] = hundredths
    beta = np.pad(beta_halves, (0, block + 2 - len(beta_halves)))
    return Population(exact(cov, 100), exact(beta, 2), fmpq(sd_tenths, 10))


def _equicorrelated(size: int) -> np.ndarray:
    return 60 + 40 * np.eye(size, dtype=int)


def _omega(r0: int, r1: int, r2: int, r3: int, r4: int) -> np.ndarray:
    return np.array([[100, r0, r1, r3], [r0, 100, r2, r4], [r1, r2, 100, 0], [r3, r4, 0, 100]])
