"""The reasons and notes that a rate report records."""

from collections.abc import Mapping, Sequence, Set
from fractions import Fraction

from rartheory.conditions.rates.constraints import SYMBOLS, Constraint
from rartheory.conditions.rates.elimination import Range

DERIVED = "derived by rartheory, not stated in the paper"


def conflict_reason(clash: Sequence[Constraint], given: Mapping[str, Fraction]) -> str:
    inequalities = listed([constraint.text for constraint in clash])
    verb = {1: "fails", 2: "cannot both hold"}.get(len(clash), "cannot all hold")
    return f"{inequalities} {verb} at {assignments(given)}"


def rate_notes(
    given: Mapping[str, Fraction], blamed: Set[str], growth: Range | None
) -> tuple[str, ...]:
    """``blamed`` exponents take part in a conflict; ``growth`` is the theorems' range for b."""
    notes = []
    for name, grows in (("a1", "log p"), ("a2", "s")):
        if name in blamed and given[name] <= 0:
            notes.append(
                f"{grows} = O(n^{name}) is only an upper bound, so every positive {name} "
                f"also describes this growth. Leave {name} out to see which ones fit."
            )
        elif name in blamed:
            notes.append(
                f"{grows} = O(n^{name}) is only an upper bound: if {grows} grows more slowly "
                f"than n^({given[name]}), try a smaller {name}."
            )
    if growth is not None and "a2" in given and given["a2"] not in growth:
        notes.append(
            f"Under the theorems s cannot grow as fast as n^a2: b must lie in {growth} ({DERIVED})."
        )
    if "delta" in given and "lasso_delta" not in given:
        notes.append(
            "δ is read as Condition 10's. Conditions 3 and 4 use the same letter for another "
            "constant, δ_L (lasso_delta), which is left free."
        )
    notes.append(
        "Beyond the printed inequalities, Conditions 6, 8 and 10 force s = O(n^(2δ − a2)), "
        "so s → ∞ needs a2 < 2δ; Conditions 1, 3, 4 and 6 bound s in the same way "
        f"({DERIVED})."
    )
    notes.append(
        "These verdicts are about sequences of models. One Σ and β can neither meet nor break "
        "an O(·) condition."
    )
    return tuple(notes)


def assignments(values: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{SYMBOLS[name]} = {value}" for name, value in values.items())


def listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
