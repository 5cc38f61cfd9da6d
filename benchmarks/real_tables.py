"""A forecast's steps on the very samples that `simulate` draws, to compare them by round."""

import math
from collections.abc import Sequence

import numpy as np

import rartheory as rt
from rartheory.experiments.rounds import SimulationJob, round_seeds
from rartheory.outlook._forecasts.outcomes import Outcome
from rartheory.outlook._setting import MethodWithRule
from rartheory.outlook._tables.methods import Batch
from rartheory.outlook._tables.spare import Explored
from rartheory.outlook._tables.tables import Fitting, Tables


class RealTables(Tables):
    """Real samples, turned so that they have the rows of a drawn table and then all the others."""

    def __init__(self, job: SimulationJob, rounds: Sequence[int]) -> None:
        design, n = job.design, job.n
        self.fitting = Fitting(n, job.model.p, 1.0, design.intercept, design.standardize)
        turned = [self._turned(job, index) for index in rounds]
        tables, self.signals, self.effects, deviations, self._levels = map(
            np.array, zip(*turned, strict=True)
        )
        s = self.signals.shape[1]
        self._table = tables[:, :, :-1]
        self.top, self.y = self._table[:, : s + 2], tables[:, : s + 2, -1]
        self.rests = (self._table[:, s + 2 :] ** 2).sum(axis=1)
        self.squares = (self._table[:, 1:] ** 2).sum(axis=1)
        self.scales = np.sqrt(self.squares / n) if design.standardize else 1 / deviations
        products = np.einsum("bi,bij->bj", self.y[:, 1:], self.top[:, 1:])
        self.slopes = np.abs(products) * self.scales / self.squares
        self.explored = Explored.nothing(len(rounds))
        self._laws = [None] * len(rounds)

    @staticmethod
    def _turned(job: SimulationJob, index: int) -> tuple:
        sample_seed, permutation_seed, _ = round_seeds(job.design.seed, job.n, index)
        X, y, beta = job.model.draw_sample(job.n, sample_seed)
        signals, deviations = np.flatnonzero(beta), X.std(axis=0)
        leading = np.column_stack([np.ones(job.n), X[:, signals], y])
        table = np.linalg.qr(np.column_stack([leading, X / deviations, y]), mode="r")
        retention = rt.retain(X, y, seed=permutation_seed, standardize=job.design.standardize)
        return table[:, leading.shape[1] :], signals, beta[signals], deviations, retention.threshold

    def revealed(self, rng: np.random.Generator, variables: np.ndarray) -> np.ndarray:
        table = self._table.copy()
        table[:, 0] *= not self.fitting.intercept
        return table

    def permuted_slopes(self, rng: np.random.Generator, permutations: int) -> np.ndarray:
        assert permutations == 30
        return self._levels


def forecast_outcomes(job: SimulationJob, rounds: Sequence[int]) -> dict[str, list[str]]:
    """What the forecast's steps make of each method in these rounds of a simulation."""
    design = job.design
    batch = Batch(
        RealTables(job, rounds), design.tuning == "ebic", lambda *_: np.random.default_rng(0)
    )
    rules = [MethodWithRule.of(method, design.threshold) for method in design.methods]
    return {
        rule.name: [Outcome(k).name.lower() for k in batch.outcomes(rule, math.inf)[0]]
        for rule in rules
    }
