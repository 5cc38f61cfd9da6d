"""What every retention rule is given, and what it answers."""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.solvers.adjusted import scores_of
from rartheory.solvers.marginal import MarginalScores, Ranking
from rartheory.solvers.retention import Retention
from rartheory.solvers.sample import Sample
from rartheory.solvers.tuning.paths import Paths


@dataclass(frozen=True)
class RetentionTask:
    """The data, and the method that R̂ is for: its penalty's ``paths``, and if it has a step 3."""

    sample: Sample
    paths: Paths
    redeems: bool
    by: Ranking = "slope"
    seed: int = 0

    @functools.cached_property
    def scores(self) -> MarginalScores:
        sample = self.sample
        return scores_of(sample.X, sample.y, self.by, sample.names, sample.standardize, sample.kept)


class Retained(NamedTuple):
    """R̂, and how it was chosen. ``retention`` is None where it was given."""

    indices: IndexArray
    retention: Retention | None = None


class RetentionRule(ABC):
    """Step 1 of RAR and RAR+. A rule is a frozen dataclass of its settings."""

    ranks: ClassVar[bool] = True
    """Whether it goes by the marginal scores, so that ``by`` and the columns' units matter."""
    draws: ClassVar[bool] = False
    """Whether the seed matters."""
    depends_on_method: ClassVar[bool] = False
    """Whether R̂ can differ between RAR and RAR+, or between penalties."""

    @property
    @abstractmethod
    def label(self) -> str:
        """The rule in a few words. Results and checkpoints are keyed by it."""

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments that ask an estimator for it."""
        return {"retention": self.label}

    @abstractmethod
    def choose(self, task: RetentionTask) -> Retained: ...

    def first_of(
        self,
        task: RetentionTask,
        order: IndexArray,
        criteria: FloatArray,
        count: int,
        threshold: float = math.nan,
    ) -> Retained:
        """The answer of a rule that has compared the prefixes of ``order``."""
        retention = Retention(
            np.sort(order[:count]),
            threshold,
            task.scores.values,
            capped=False,
            permutations=None,
            by=task.by,
            names=task.sample.names,
            standardized=task.sample.standardize,
            rule=self.label,
            order=order,
            criteria=criteria,
            adjusted=bool(task.sample.kept.size),
        )
        return Retained(retention.indices, retention)
