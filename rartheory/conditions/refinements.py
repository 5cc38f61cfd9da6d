"""Sharper versions of the paper's norm conditions. They are this project's own.

A signed sum first adds a row's coefficients, each times the sign of its β. The paper's norm bounds
that over all signs.
"""

from collections.abc import Mapping

from rartheory.conditions.definitions import Definition
from rartheory.conditions.requirements import (
    Requirement,
    RowSumBelowOne,
    Sets,
    WorstRowSumBelowOne,
)


def signed_2(sets: Sets) -> Requirement:
    """‖Σ_{S^c S} Σ_SS⁻¹ sign(β_S)‖∞ < 1."""
    return RowSumBelowOne("signed sum over S", sets.noises, sets.signals, signed=True)


def signed_9(sets: Sets) -> Requirement:
    """‖Σ_{S^c S} Σ_SS⁻¹ u‖∞ < 1, where u is sign(β) on S ∩ Rᶜ and 0 on R."""
    return RowSumBelowOne("signed sum over S∖R", sets.noises, sets.penalized, signed=True)


def signed_12(sets: Sets) -> Requirement:
    """‖Σ_{Q^c Q} Σ_QQ⁻¹ u‖∞ < 1 for every S ⊆ Q ⊆ S ∪ Z, with the u of `signed_9`."""
    return WorstRowSumBelowOne(
        "signed sum over S∖R, worst Q", sets.strong_noises, sets.penalized, signed=True
    )


def signed_13(sets: Sets) -> Requirement:
    """‖Σ_ZS Σ_SS⁻¹ v‖∞ < 1, where v is sign(β) on R and 0 elsewhere."""
    return RowSumBelowOne(
        "signed sum over R, rows Z", sets.strong_noises, sets.strong_signals, signed=True
    )


def restricted_13(sets: Sets) -> Requirement:
    """Condition 13 on the signals that can be retained, since step 3 penalises no other."""
    return RowSumBelowOne(
        "row sum over retainable signals, rows Z", sets.strong_noises, sets.retainable
    )


REFINEMENTS: Mapping[str, Definition] = {
    "signed_2": signed_2,
    "signed_9": signed_9,
    "signed_12": signed_12,
    "signed_13": signed_13,
    "restricted_13": restricted_13,
}
