"""The paper's rules, a fixed threshold and one from permutations; and a set that is given."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from rartheory.solvers.retention import retention_by
from rartheory.solvers.rules.base import Retained, RetentionRule, RetentionTask
from rartheory.solvers.variables import VariablesLike, as_variables


@dataclass(frozen=True)
class GivenSet(RetentionRule):
    indices: VariablesLike
    ranks = False

    @property
    def label(self) -> str:
        return "a given set"

    @property
    def keywords(self) -> dict[str, Any]:
        return {"retained": self.indices}

    def choose(self, task: RetentionTask) -> Retained:
        sample = task.sample
        given = as_variables(self.indices, "retained", sample.X.shape[1], sample.names)
        return Retained(np.setdiff1d(given, sample.kept))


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
    found = retention_by(task.scores, threshold, count, task.seed, task.sample.names)
    return Retained(found.indices, found)
