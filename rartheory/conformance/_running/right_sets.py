"""Which retained sets are legitimate, given that a slope is computed with rounding."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.conformance.cases.tasks import Case
from rartheory.conformance.faults import Fault
from rartheory.solvers import retain

# Relative to the largest slope that the column could have with a response of this length.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class RightSets:
    """R̂ holds all of ``certain`` and any of ``tied``; in exact arithmetic it is ``exact``.

    ``level`` is the threshold, or for a permutation threshold one value that it may take.
    """

    slopes: FloatArray
    level: float
    exact: frozenset[int]
    certain: frozenset[int]
    tied: frozenset[int]
    needs_a_tie: bool

    def allows(self, retained: frozenset[int]) -> bool:
        within = self.certain <= retained <= self.certain | self.tied
        return within and not (self.needs_a_tie and retained == self.certain)

    def alternatives(self) -> Iterator[frozenset[int]]:
        """The legitimate sets other than ``exact``, the nearest first."""
        for count in range(1, len(self.tied) + 1):
            for flipped in itertools.combinations(sorted(self.tied), count):
                if self.allows(retained := self.exact ^ frozenset(flipped)):
                    yield retained


def retention_rule(case: Case) -> RightSets:
    X, y, threshold = case["X"], case["y"], case["threshold"]
    found = retain(X, y, threshold, standardize=case.declared.standardize)
    slopes = found.scores
    sizes = np.abs(slopes)
    if threshold is None:
        largest = frozenset(np.argsort(-sizes)[: case.retained_count].tolist())
        return RightSets(slopes, found.threshold, largest, largest, frozenset(), False)
    spreads = np.linalg.norm(X - X.mean(axis=0), axis=0)
    if case.declared.standardize:
        spreads = np.where(spreads > 0, np.sqrt(len(y)), 0)
    rounding = _ROUNDING * np.linalg.norm(y) / np.where(spreads > 0, spreads, np.inf)
    tied = frozenset(np.flatnonzero(np.abs(sizes - threshold) <= rounding).tolist())
    exact = frozenset(found.indices.tolist())
    return RightSets(slopes, threshold, exact, exact - tied, tied, case.exact_ties)


def judge_retention(case: Case, retained: frozenset[int]) -> None:
    rule = retention_rule(case)
    if not rule.allows(retained):
        raise Fault("wrong", _objection(case, rule, retained), expected=sorted(rule.exact))


def _objection(case: Case, rule: RightSets, retained: frozenset[int]) -> str:
    if retained == rule.certain:
        return (
            f"Variables {sorted(rule.tied)} have |slope| equal to the threshold; none is retained."
        )
    if rule.exact and retained == {j + 1 for j in rule.exact}:
        return "Every index is too large by 1; indices are 0-based."
    variable = min((retained ^ rule.exact) - rule.tied)
    fate = "is retained" if variable in retained else "is not retained"
    if case["threshold"] is None:
        due = f"any shuffles retain the {case.retained_count} variables of largest |slope| here"
    else:
        due = f"the threshold is {rule.level:.10g}"
    slope = "standardised slope" if case.declared.standardize else "slope"
    return f"Variable {variable}, of {slope} {rule.slopes[variable]:.10g}, {fate}, but {due}."
