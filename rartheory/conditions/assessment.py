"""Judging what a condition requires of one model: the verdict alone, or with its evidence."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rartheory.conditions.requirements import (
    PositiveDefinite,
    Readings,
    Requirement,
    RowSumBelowOne,
    Sets,
    WorstRowSumBelowOne,
    ask_the_same,
)
from rartheory.conditions.results import Condition
from rartheory.document import variable_label, variable_list
from rartheory.number_text import number_text
from rartheory.numerics.surds import as_number
from rartheory.population.eigenvalues import (
    Invertibility,
    invertibility,
    smallest_eigenvalue,
)
from rartheory.population.marginals import Mask, Population
from rartheory.population.measures import Measure
from rartheory.population.nested_subsets import NestedSubsets
from rartheory.population.norms import RowNorms
from rartheory.population.subsets import worst_subset
from rartheory.population.witness import Witness
from rartheory.rationals import Number

_UNDECIDED_SETS = "R or Z could not be decided exactly"


class Assessor:
    """Judges requirements on one model. ``budget`` limits a search over subsets, in nodes."""

    def __init__(self, population: Population, budget: int) -> None:
        self.population, self.budget = population, budget
        self.norms = RowNorms(population)
        #: Set by a caller whose every Z is the start of one list.
        self.nested: NestedSubsets | None = None
        self.signals, self.noises = population.is_signal, ~population.is_signal
        self.invertible = invertibility(population, population.model.support)
        self._invertibilities = {_key(self.signals): self.invertible}
        self._eigenvalues: dict[bytes, Number | None] = {}

    def holds(self, requirement: Requirement) -> bool | None:
        """The verdict alone, which is quicker. The caller checks Σ_QQ before a worst row sum."""
        if isinstance(requirement, PositiveDefinite):
            return self._invertibility(requirement.block).holds
        if not self.invertible.holds:
            return self.invertible.holds
        return self._row_sum(requirement, verdict_only=True).below_one

    def assess(self, name: str, requirement: Requirement) -> Condition:
        """The verdict, with its value, witness and reason."""
        if isinstance(requirement, PositiveDefinite):
            return self._eigenvalue(name, requirement)
        block, found = "Σ_SS", self.invertible
        if isinstance(requirement, WorstRowSumBelowOne):
            block = "Σ_QQ at Q = S ∪ Z"
            found = self._invertibility(self.signals | requirement.addable)
        if not (found.holds and self.invertible.holds):
            return self._undefined(name, requirement.quantity, block, found)
        return self._against_one(name, requirement.quantity, self._row_sum(requirement))

    def across(
        self, name: str, definition: Callable[[Sets], Requirement], readings: Readings
    ) -> Condition:
        """A condition under both readings of R and Z, between which it is monotone."""
        lenient, strict = map(definition, readings)
        if readings[0] is readings[1] or ask_the_same(lenient, strict):
            return self.assess(name, lenient)
        if not isinstance(lenient, PositiveDefinite) and lenient.signed:
            # A signed sum is not monotone in R, so the two readings do not bracket it.
            return Condition(name, lenient.quantity, None, None, _UNDECIDED_SETS)
        best, worst = self.assess(name, lenient), self.assess(name, strict)
        if best.value is not None and best.value == worst.value and best.holds == worst.holds:
            return best
        holds = False if best.holds is False else True if worst.holds else None
        reason = worst.reason if holds else best.reason
        if holds is None:
            reason = f"{_UNDECIDED_SETS}, and the answer depends on it"
        lower = min(best.lower or 0.0, worst.lower or 0.0)
        upper = max(math.inf if bound is None else bound for bound in (best.upper, worst.upper))
        return replace(
            best, value=None, slack=None, holds=holds, reason=reason, lower=lower, upper=upper
        )

    def _row_sum(
        self, requirement: RowSumBelowOne | WorstRowSumBelowOne, verdict_only: bool = False
    ) -> Measure:
        if isinstance(requirement, RowSumBelowOne):
            return self.norms.largest(requirement.rows, requirement.columns, requirement.signed)
        return worst_subset(
            self.norms,
            requirement.addable,
            requirement.columns,
            signed=requirement.signed,
            # Verdicts alone are asked for many at a time.
            budget=self.budget / 4 if verdict_only else self.budget,
            verdict_only=verdict_only,
            nested=self.nested,
        )

    def _invertibility(self, block: Mask) -> Invertibility:
        """For a block that holds S."""
        if self.invertible.holds is False:
            return self.invertible
        if (key := _key(block)) not in self._invertibilities:
            self._invertibilities[key] = invertibility(self.population, np.flatnonzero(block))
        return self._invertibilities[key]

    def _eigenvalue(self, name: str, requirement: PositiveDefinite) -> Condition:
        symbol, block, quantity = requirement.symbol, requirement.block, requirement.quantity
        found = self._invertibility(block)
        if found.holds is None:
            reason = f"{symbol} is too large and too near singular to be decided exactly"
            return Condition(name, quantity, None, None, reason, lower=0.0, upper=math.inf)
        if not found.holds:
            witness = None if found.dependent is None else Witness(variable=found.dependent)
            reason = self._singular(symbol, found)
            return Condition(name, quantity, Fraction(0), False, reason, witness, 0.0, 0.0)
        if not block.any():
            return Condition(name, quantity, None, True, "there is no signal")
        if (key := _key(block)) not in self._eigenvalues:
            self._eigenvalues[key] = smallest_eigenvalue(self.population, np.flatnonzero(block))
        reason = f"{symbol} is positive definite"
        return Condition(name, quantity, self._eigenvalues[key], True, reason)

    def _label(self, index: int) -> str:
        return variable_label(index, self.population.model.names)

    def _singular(self, block: str, found: Invertibility) -> str:
        if found.dependent is None:
            return f"{block} is singular"
        constant = self.population.constant[found.dependent]
        how = "has variance 0" if constant else "is a linear combination of the others"
        return f"{block} is singular: variable {self._label(found.dependent)} {how}"

    def _undefined(self, name: str, quantity: str, block: str, found: Invertibility) -> Condition:
        if found.holds is False:
            return Condition(
                name, quantity, None, False, f"undefined, as {self._singular(block, found)}"
            )
        reason = f"whether {block} is invertible could not be decided"
        return Condition(name, quantity, None, None, reason, lower=0.0, upper=math.inf)

    def _against_one(self, name: str, quantity: str, found: Measure) -> Condition:
        value, witness = found.value, found.witness
        slack: Fraction | float | None = None if value is None else 1 - value
        if found.exact is not None:
            slack = as_number(1 - found.exact)
        where = "the value"
        if witness is not None and witness.noise is not None:
            where = f"noise {self._label(witness.noise)}"
            added = [j for j in witness.subset or () if self.noises[j]]
            if added:
                where += f", with {variable_list(added, self.population.model.names, 6)} in Q,"
        if found.below_one is None:
            cause = "the search budget ran out" if value is None else "it is too near 1 to settle"
            reason = f"it lies between {found.lower:.15g} and {found.upper:.15g}; {cause}"
        elif value is None:
            side = (
                f"at most {found.upper:.6g}" if found.below_one else f"at least {found.lower:.6g}"
            )
            reason = f"the value is {side}" if found.below_one else f"{where} reaches {side}"
        elif witness is None:
            reason = "no such noise loads on such a signal"
        elif found.exact is not None and found.exact == 1:
            reason = f"{where} reaches exactly 1, and the condition needs less"
        else:
            reason = f"{where} reaches {number_text(value, slack)}"
        holds = found.below_one
        return Condition(
            name, quantity, value, holds, reason, witness, found.lower, found.upper, slack
        )


def _key(block: Mask) -> bytes:
    return np.packbits(block).tobytes()
