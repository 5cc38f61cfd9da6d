"""The paper's rules, a fixed threshold and one from permutations; and a set that is given."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rartheory.arrays import IndicesLike, as_indices
from rartheory.labels import named
from rartheory.solvers.retention import retain
from rartheory.solvers.rules.base import Retained, RetentionRule, RetentionTask


@dataclass(frozen=True)
class GivenSet(RetentionRule):
    indices: IndicesLike
    ranks = False

    @property
    def label(self) -> str:
        return "a given set"

    @property
    def keywords(self) -> dict[str, Any]:
        return {"retained": self.indices}

    def choose(self, task: RetentionTask) -> Retained:
        return Retained(as_indices(self.indices, "retained", task.sample.X.shape[1]))


@dataclass(frozen=True)
class FixedThreshold(RetentionRule):
    threshold: Fraction

    @property
    def label(self) -> str:
        return f"threshold {float(self.threshold):g}"

    @property
    def keywords(self) -> dict[str, Any]:
        return {"threshold": self.threshold}

    def choose(self, task: RetentionTask) -> Retained:
        return _by_marginal_scores(task, self.threshold, 1)


@dataclass(frozen=True)
class Permutations(RetentionRule):
    count: int
    draws = True

    @property
    def label(self) -> str:
        return f"{self.count} permutation{'s' * (self.count != 1)}"

    @property
    def keywords(self) -> dict[str, Any]:
        return {"permutations": self.count}

    def choose(self, task: RetentionTask) -> Retained:
        return _by_marginal_scores(task, None, self.count)


def _by_marginal_scores(task: RetentionTask, threshold: Fraction | None, count: int) -> Retained:
    sample = task.sample
    X = named(sample.X, sample.names)
    found = retain(
        X, sample.y, threshold, count, task.seed, by=task.by, standardize=sample.standardize
    )
    return Retained(found.indices, found)
