"""The terms in which a condition is stated: sets of variables, and what it asks of Σ on them."""

from dataclasses import dataclass

import numpy as np

from rartheory.population.marginals import Mask


@dataclass(frozen=True)
class Sets:
    """S, R, Z and the signals that can be retained, as masks over the variables."""

    signals: Mask
    strong_signals: Mask
    strong_noises: Mask
    retainable: Mask

    @property
    def noises(self) -> Mask:
        return ~self.signals

    @property
    def penalized(self) -> Mask:
        """S ∩ Rᶜ."""
        return self.signals & ~self.strong_signals


Readings = tuple[Sets, Sets]
"""The most and the least favourable sets. They are one object unless a tie is undecided."""


def readings(
    signals: Mask,
    strong_signals: tuple[Mask, Mask],
    strong_noises: tuple[Mask, Mask],
    retainable: tuple[Mask, Mask],
) -> Readings:
    """From each set's sure members and its possible ones."""
    best = Sets(signals, strong_signals[1], strong_noises[0], retainable[0])
    worst = Sets(signals, strong_signals[0], strong_noises[1], retainable[1])
    same = all(np.array_equal(*pair) for pair in (strong_signals, strong_noises, retainable))
    return best, best if same else worst


@dataclass(frozen=True)
class PositiveDefinite:
    """The least eigenvalue of Σ on ``block``, which is written ``symbol``, is positive."""

    symbol: str
    block: Mask

    @property
    def quantity(self) -> str:
        return f"Λ_min({self.symbol})"


@dataclass(frozen=True)
class RowSumBelowOne:
    """Each of these rows of Σ_{S^c S} Σ_SS⁻¹ has an absolute sum below 1 over these columns."""

    quantity: str
    rows: Mask
    columns: Mask
    signed: bool = False


@dataclass(frozen=True)
class WorstRowSumBelowOne:
    """The same for every row of Σ_{Q^c Q} Σ_QQ⁻¹, where Q is S with any part of ``addable``."""

    quantity: str
    addable: Mask
    columns: Mask
    signed: bool = False


Requirement = PositiveDefinite | RowSumBelowOne | WorstRowSumBelowOne


def ask_the_same(first: Requirement, second: Requirement) -> bool:
    return all(map(np.array_equal, vars(first).values(), vars(second).values()))
