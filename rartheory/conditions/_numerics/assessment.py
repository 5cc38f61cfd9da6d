"""Turning measured quantities into conditions, each with its reason."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from rartheory.conditions._numerics import growth
from rartheory.conditions._numerics.eigenvalues import (
    Invertibility,
    invertibility,
    smallest_eigenvalue,
)
from rartheory.conditions._numerics.measures import Measure
from rartheory.conditions._numerics.norms import RowNorms
from rartheory.conditions._numerics.population import Mask, Population, Selection
from rartheory.conditions._numerics.subsets import worst_subset
from rartheory.conditions._numerics.surds import as_number
from rartheory.conditions.number_text import number_text
from rartheory.conditions.results import Condition, Witness
from rartheory.document import variable_label, variable_list

if TYPE_CHECKING:
    from rartheory.conditions.rates.exponents import RateReport

_UNDECIDED_SETS = "R or Z could not be decided exactly, and the answer depends on it"


class Assessor:
    """Judges the conditions of one model, for any R and Z."""

    def __init__(self, population: Population, budget: int) -> None:
        self.population, self.budget = population, budget
        self.norms = RowNorms(population)
        self.signals, self.noises = population.is_signal, ~population.is_signal
        self.invertible = invertibility(population, population.model.support)

    def label(self, index: int) -> str:
        return variable_label(index, self.population.model.names)

    def joint_invertibility(self, strong_noises: Mask) -> Invertibility:
        if self.invertible.holds is False or not strong_noises.any():
            return self.invertible
        return invertibility(self.population, np.flatnonzero(self.signals | strong_noises))

    def eigenvalue(self, name: str, block: str, found: Invertibility, members: Mask) -> Condition:
        quantity = f"Λ_min({block})"
        if found.holds is None:
            reason = f"{block} is too large and too near singular to be decided exactly"
            return Condition(name, quantity, None, None, reason, lower=0.0, upper=math.inf)
        if not found.holds:
            witness = None if found.dependent is None else Witness(variable=found.dependent)
            reason = self._singular(block, found)
            return Condition(name, quantity, Fraction(0), False, reason, witness, 0.0, 0.0)
        if not members.any():
            return Condition(name, quantity, None, True, "there is no signal")
        value = smallest_eigenvalue(self.population, np.flatnonzero(members))
        return Condition(name, quantity, value, True, f"{block} is positive definite")

    def lasso_norm(self, name: str, quantity: str, signed: bool = False) -> Condition:
        return self.norm(name, quantity, self.noises, self.signals, signed)

    def norm(
        self, name: str, quantity: str, rows: Mask, cols: Mask, signed: bool = False
    ) -> Condition:
        if not self.invertible.holds:
            return self._undefined(name, quantity, "Σ_SS", self.invertible)
        return self._against_one(name, quantity, self.norms.largest(rows, cols, signed))

    def subset_norm(
        self,
        name: str,
        quantity: str,
        chosen: Selection,
        joint: Invertibility,
        signed: bool = False,
    ) -> Condition:
        if not (joint.holds and self.invertible.holds):
            return self._undefined(name, quantity, "Σ_QQ at Q = S ∪ Z", joint)
        penalized = self.signals & ~chosen.strong_signals
        found = worst_subset(
            self.norms, chosen.strong_noises, penalized, signed=signed, budget=self.budget
        )
        return self._against_one(name, quantity, found)

    def _singular(self, block: str, found: Invertibility) -> str:
        if found.dependent is None:
            return f"{block} is singular"
        constant = self.population.constant[found.dependent]
        how = "has variance 0" if constant else "is a linear combination of the others"
        return f"{block} is singular: variable {self.label(found.dependent)} {how}"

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
            where = f"noise {self.label(witness.noise)}"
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

    def growth_conditions(self, rates: "RateReport | None") -> dict[int, Condition]:
        """The conditions that only a sequence of models can meet, with this model's quantities."""
        population, model = self.population, self.population.model
        log_p = math.log(model.p)
        size = Measure(math.nextafter(log_p, 0), math.nextafter(log_p, math.inf), log_p)
        weakest = growth.weakest_signal(population)
        measured = {
            0: ("log p", size),
            3: ("ρ(Σ_{S^c|S})", growth.largest_conditional_variance(population)),
            4: ("min |β_j|", weakest),
            5: ("‖Σβ‖∞", growth.largest_marginal(population)),
            6: ("βᵀΣβ", growth.explained_variance(population)),
            7: ("log p", size),
            10: ("min |β_j|", weakest),
        }
        conditions = {}
        for number, (quantity, found) in measured.items():
            holds, reason = _judge_rates(number, rates)
            condition = Condition(
                f"Condition {number}", quantity, None, holds, reason, asymptotic=True
            )
            if found is not None:
                condition = replace(
                    condition,
                    value=found.value,
                    witness=found.witness,
                    lower=found.lower,
                    upper=found.upper,
                )
            conditions[number] = condition
        return conditions


def _judge_rates(number: int, rates: "RateReport | None") -> tuple[bool | None, str]:
    if rates is None:
        return None, "restricts growth with n, which one model cannot show"
    verdict = rates.lasso if number in (0, 3, 4) else rates.theorems
    conflicts = [conflict for conflict in verdict.conflicts if number in conflict.conditions]
    for conflict in conflicts:
        if conflict.conditions == (number,):
            return False, f"the exponents break it: {'; '.join(conflict.reasons)}"
    if conflicts:
        others = ", ".join(str(k) for k in conflicts[0].conditions if k != number)
        return None, f"with these exponents it cannot hold together with {others}"
    return None, "the exponents are compatible with it"


def across(
    readings: tuple[Selection, Selection], judge: Callable[[Selection], Condition]
) -> Condition:
    """A condition under the best and the worst reading of R and Z, between which it is monotone."""
    best = judge(readings[0])
    if readings[0] is readings[1]:
        return best
    worst = judge(readings[1])
    if best.value is not None and best.value == worst.value and best.holds == worst.holds:
        return best
    holds = False if best.holds is False else True if worst.holds else None
    reason = _UNDECIDED_SETS if holds is None else worst.reason if holds else best.reason
    lowers, uppers = (best.lower or 0.0, worst.lower or 0.0), (best.upper, worst.upper)
    upper = max(math.inf if bound is None else bound for bound in uppers)
    return replace(
        best, value=None, slack=None, holds=holds, reason=reason, lower=min(lowers), upper=upper
    )
