"""A threshold that the data choose. The rule is ours; docs/derivations.md has its theory.

Every threshold retains the first k variables in the order of their slopes. For each k up to ⌈√n⌉,
the method is fitted with the extended BIC, and the k whose final support has the least wins.
"""

import math
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.number_text import short_decimal_between
from rartheory.numerics.columns import centred, normalised
from rartheory.solvers.marginal import MarginalScores
from rartheory.solvers.retention import retention_cap
from rartheory.solvers.rules.base import Retained, RetentionRule, RetentionTask
from rartheory.solvers.tuning.ebic import ExtendedBic, Selection
from rartheory.solvers.weights import rar_weights, redemption_weights


@dataclass(frozen=True)
class Tuned(RetentionRule):
    depends_on_method = True

    @property
    def label(self) -> str:
        return "tuned"

    def choose(self, task: RetentionTask) -> Retained:
        search = _PrefixSearch(task)
        most = min(
            retention_cap(task.sample.y.size), search.ebic.most_terms - task.sample.kept.size
        )
        order, thresholds = _prefixes(task.scores, most)
        fits = dict(zip(thresholds, search.fits([order[:k] for k in thresholds]), strict=True))
        criteria = np.full(order.size + 1, math.inf)
        criteria[list(fits)] = [fit.score for fit in fits.values()]
        tied = np.flatnonzero(search.ebic.ties_with_least(criteria)).tolist()
        # A path can hold the best support with a wrong sign, where a longer prefix has the right.
        best = next((k for k in tied if search.has_signs_of_refit(fits[k])), tied[0])
        return self.first_of(task, order, criteria, best, thresholds[best])


def _prefixes(scores: MarginalScores, most: int) -> tuple[IndexArray, dict[int, float]]:
    """The leading variables, and for each k any threshold that retains just the first k."""
    sizes = np.where(scores.varies, np.abs(scores.values), 0)
    ranked = np.argsort(-sizes, kind="stable")[: max(most, 0) + 1]
    lows = sizes[ranked] - scores.errors[ranked]
    highs = np.append(sizes[ranked] + scores.errors[ranked], 0)
    thresholds = {0: short_decimal_between(highs[0], 2 * highs[0]) if sizes.any() else 1.0}
    for k in range(1, min(most, ranked.size) + 1):
        if lows[k - 1] > highs[k]:
            thresholds[k] = short_decimal_between(highs[k], lows[k - 1])
    return ranked[: max(thresholds)], thresholds


class _PrefixSearch:
    """The method's last step under the extended BIC, for one R̂ after another."""

    def __init__(self, task: RetentionTask) -> None:
        self._task = task
        self._data = task.sample.reduced()
        self.ebic = ExtendedBic(task.sample, self._data)

    def fits(self, prefixes: list[IndexArray]) -> list[Selection]:
        """The first prefix is empty. Its whole path shows how far the others need to go."""
        p = self._data.X.shape[1]
        found = [self._select(rar_weights(p, first), first.size > 0) for first in prefixes]
        for i, first in enumerate(prefixes):
            # A later path may have found a much better fit, which this one stopped short of.
            score, reach = found[i].score, found[i].reach
            if reach < math.inf and reach < self.ebic.reach_needed(score, by_precedent=True):
                found[i] = self._select(rar_weights(p, first), by_precedent=True)
            if self._task.redeems and first.size:
                found[i] = self._select(redemption_weights(first, found[i].coef(p)))
        return found

    def has_signs_of_refit(self, fit: Selection) -> bool:
        columns, y = self._data.X[:, fit.support], self._data.y
        if self._data.intercept:
            columns, y = centred(columns)[0], centred(y)[0]
        refit = np.linalg.lstsq(normalised(columns), y)[0]
        agrees = np.sign(refit) == np.sign(fit.values)
        return bool((agrees | np.isin(fit.support, self._data.kept)).all())

    def _select(self, weights: FloatArray, by_precedent: bool = False) -> Selection:
        paths = self._task.paths
        sample = self._task.sample
        return self.ebic.select(paths, paths.posed(sample, sample.keeping(weights)), by_precedent)
