"""The sets, conditions and results of Weng, Feng and Qiao, each under its printed formula.

S holds the signals and βᴹ = Σβ. The margin is c₁n^−κ, and ζ is the largest |βᴹ| of a noise. ‖·‖∞
is a matrix's largest absolute row sum, and 0 if the matrix is empty. In one model, "≤ 1 − γ for
some γ > 0" means below 1, and "≥ C_min > 0" means positive.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from rartheory.conditions.requirements import (
    PositiveDefinite,
    Readings,
    Requirement,
    RowSumBelowOne,
    Sets,
    WorstRowSumBelowOne,
    readings,
)
from rartheory.population import growth
from rartheory.population.marginals import Population
from rartheory.population.measures import Measure
from rartheory.three_valued import all_hold

# The strong signals R and the strong noises Z


def strong_sets(population: Population, threshold: fmpq | None, margin: fmpq) -> Readings:
    """R and Z: those of Section 3.2 with no threshold, and those of Section 3.4 with one."""
    if threshold is None:
        return _above_zeta(population, margin)
    return _at_threshold(population, threshold, margin)


def _above_zeta(population: Population, margin: fmpq) -> Readings:
    """R = {j ∈ S : |βᴹ_j| > ζ + 2·margin}, and Z is empty."""
    nobody = np.zeros(population.model.p, dtype=bool)
    return readings(
        population.is_signal,
        strong_signals=population.signals_beyond_zeta(2 * margin, strict=True),
        strong_noises=(nobody, nobody),
        retainable=population.signals_beyond_zeta(fmpq(), strict=False),
    )


def _at_threshold(population: Population, threshold: fmpq, margin: fmpq) -> Readings:
    """R = {j ∈ S : |βᴹ_j| ≥ γ_n + margin}, and Z = {j ∉ S : |βᴹ_j| ≥ γ_n − margin}."""
    return readings(
        population.is_signal,
        strong_signals=population.reaching(population.signal_classes, threshold + margin),
        strong_noises=population.reaching(population.noise_classes, threshold - margin),
        retainable=population.reaching(population.signal_classes, threshold - margin),
    )


def clears_noises(population: Population, threshold: fmpq | None, margin: fmpq) -> bool | None:
    """γ_n ≥ ζ + margin. The paper's margin is positive, so with none γ_n must exceed ζ."""
    if threshold is None:
        return True
    surely, possibly = population.reaching(
        population.noise_classes, threshold - margin, strict=bool(margin)
    )
    return False if surely.any() else None if possibly.any() else True


def is_corollary_threshold(population: Population, threshold: fmpq, margin: fmpq) -> bool:
    """γ_n = ζ + margin exactly.

    There Section 3.4 puts the strongest noise in Z, but Theorem 1 takes its sets from Section 3.2.
    """
    reaching, beyond = (
        population.reaching(population.noise_classes, threshold - margin, strict)[1].any()
        for strict in (False, True)
    )
    return bool(reaching and not beyond)


# The conditions that one model settles


def condition_1(sets: Sets) -> Requirement:
    """Λ_min(Σ_SS) ≥ C_min > 0."""
    return PositiveDefinite("Σ_SS", block=sets.signals)


def condition_2(sets: Sets) -> Requirement:
    """‖Σ_{S^c S} Σ_SS⁻¹‖∞ ≤ 1 − γ.

    A row holds one noise's coefficients in its regression on the signals.
    """
    return RowSumBelowOne("row sum over S", rows=sets.noises, columns=sets.signals)


def condition_8(sets: Sets) -> Requirement:
    """Λ_min(Σ_SS) ≥ C_min > 0: Condition 1 under another number."""
    return condition_1(sets)


def condition_9(sets: Sets) -> Requirement:
    """‖{Σ_{S^c S} Σ_SS⁻¹}_{S∩R^c}‖∞ ≤ 1 − γ.

    The subscript picks columns, so this is Condition 2 without the retained signals.
    """
    return RowSumBelowOne("row sum over S∖R", rows=sets.noises, columns=sets.penalized)


def condition_11(sets: Sets) -> Requirement:
    """Λ_min(Σ_{S∪Z, S∪Z}) ≥ C_min > 0."""
    return PositiveDefinite("Σ_{S∪Z}", block=sets.signals | sets.strong_noises)


def condition_12(sets: Sets) -> Requirement:
    """The maximum over S ⊆ Q ⊆ S ∪ Z of ‖{Σ_{Q^c Q} Σ_QQ⁻¹}_{S∩R^c}‖∞ is ≤ 1 − γ.

    This is Condition 9 for whichever strong noises are retained. The rows include Z \\ Q.
    """
    return WorstRowSumBelowOne(
        "row sum over S∖R, worst Q", addable=sets.strong_noises, columns=sets.penalized
    )


def condition_13(sets: Sets) -> Requirement:
    """‖Σ_ZS Σ_SS⁻¹‖∞ ≤ 1 − α."""
    return RowSumBelowOne("row sum over S, rows Z", rows=sets.strong_noises, columns=sets.signals)


Definition = Callable[[Sets], Requirement]

CONDITIONS: Mapping[int, Definition] = {
    1: condition_1,
    2: condition_2,
    8: condition_8,
    9: condition_9,
    11: condition_11,
    12: condition_12,
    13: condition_13,
}

# The conditions on growth with n. One model gives only the quantity that each restricts, and
# `rates.constraints` holds what they ask of the exponents.

GROWTH_CONDITIONS: Mapping[int, tuple[str, Callable[[Population], Measure | None]]] = {
    # log p = O(n^a1) and s = O(n^a2), with a1 + 2·a2 < 1.
    0: ("log p", growth.log_dimension),
    # ρ(Σ_{S^c|S}) = o(n^δ), with 0 < δ < 1 − a1 − 2·a2.
    3: ("ρ(Σ_{S^c|S})", growth.largest_conditional_variance),
    # min |β_j| ≥ C·n^((δ + a1 + 2·a2 − 1)/2) over S, with Condition 3's δ.
    4: ("min |β_j|", growth.weakest_signal),
    # ‖Σβ‖∞ = O(n^((1 − 2κ)/8)), with 0 < κ < 1/2.
    5: ("‖Σβ‖∞", growth.largest_marginal),
    # β_Sᵀ Σ_SS β_S = O(1).
    6: ("βᵀΣβ", growth.explained_variance),
    # log p = O(n^a1) and s = O(n^a2), with a1 < (1 − 2κ)/4 and max(a1, a2) + a2 < 1.
    7: ("log p", growth.log_dimension),
    # min |β_j| ≥ C·n^(−δ + a2/2) over S, with 0 < δ < (1 − max(a1, a2))/2.
    10: ("min |β_j|", growth.weakest_signal),
}

# The results


@dataclass(frozen=True)
class Theorem:
    """A result's hypotheses: the conditions that one model settles, and those on growth."""

    name: str
    settled: tuple[int, ...]
    asymptotic: tuple[int, ...]
    needs_unit_diagonal: bool = False
    needs_clear_threshold: bool = False

    def hypotheses(
        self, conditions: Mapping[int, bool | None], unit_diagonal: bool | None, clears: bool | None
    ) -> dict[str | int, bool | None]:
        """Whether each hypothesis holds. ``clears`` is `clears_noises`."""
        answers: dict[str | int, bool | None] = {}
        if self.needs_unit_diagonal:
            # On another diagonal the paper is silent, which is not a failure.
            answers["unit diagonal"] = unit_diagonal or None
        if self.needs_clear_threshold:
            answers["clear threshold"] = clears
        return answers | {number: conditions[number] for number in self.settled}

    def applies(
        self, conditions: Mapping[int, bool | None], unit_diagonal: bool | None, clears: bool | None
    ) -> bool | None:
        return all_hold(*self.hypotheses(conditions, unit_diagonal, clears).values())


# pr(the lasso is unique and has the signs of β) → 1, if s → ∞ and λ ≍ n^((δ + a1 − 1)/2).
PROPOSITION_1 = Theorem("Proposition 1", settled=(1, 2), asymptotic=(0, 3, 4))

# pr(R̂ ⊆ S) → 1 at the threshold γ_n = ζ + margin, and so at any higher one.
COROLLARY_1 = Theorem(
    "Corollary 1",
    settled=(),
    asymptotic=(5, 6),
    needs_unit_diagonal=True,
    needs_clear_threshold=True,
)

# pr(RAR is unique and has the signs of β) → 1, if s → ∞ and λ ≍ n^−δ. The proof uses Corollary 1,
# and so its threshold.
THEOREM_1 = Theorem(
    "Theorem 1",
    settled=(8, 9),
    asymptotic=(5, 6, 7, 10),
    needs_unit_diagonal=True,
    needs_clear_threshold=True,
)

# pr(RAR+ is unique and has the signs of β) → 1, if s → ∞, |Z|/s → 0 and λ ≍ λ* ≍ n^−δ.
THEOREM_2 = Theorem(
    "Theorem 2", settled=(11, 12, 13), asymptotic=(5, 6, 7, 10), needs_unit_diagonal=True
)

THEOREMS = (PROPOSITION_1, COROLLARY_1, THEOREM_1, THEOREM_2)
