"""What a family report records beside its formulas."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

QUANTITIES = {
    1: "least eigenvalue on S",
    2: "norm, all columns",
    6: "βᵀΣβ",
    9: "norm, columns S \\ R",
    11: "least eigenvalue on S ∪ Z",
    12: "largest norm over Q",
    13: "norm, rows Z",
}


_OWN = "These closed forms are derived by rartheory; the paper does not state them."


def equicorrelated_notes(known: Mapping[str, Fraction]) -> tuple[str, ...]:
    notes = [
        "The block holds s signals and m noises, z of them in Z; k signals lie outside R. "
        "Condition 8 is Condition 1."
    ]
    r = known.get("r")
    if r is not None and r < 0:
        notes.append("With r < 0, Σ stops being positive definite as s grows: there is no limit.")
    elif r != 0:
        notes += [
            "Condition 2's value is below 1 in every single model and tends to 1, so no fixed γ "
            "serves the family. Condition 9's tends to f if the share f = k/s is held fixed.",
            "βᵀΣβ ≥ (1 − r)·s·min β_j², so Condition 6 needs β to shrink as s grows.",
        ]
    return (*notes, _OWN)


def block_notes(penalised: Sequence[int], strong_noises: Sequence[int]) -> tuple[str, ...]:
    return (
        f"In each block, signals outside R: {_listed(penalised)}; noises in Z: "
        f"{_listed(strong_noises)}. Condition 8 is Condition 1.",
        "The blocks are independent, so only βᵀΣβ depends on s. Condition 6 needs β to shrink "
        "as s grows.",
        _OWN,
    )


def _listed(positions: Sequence[int]) -> str:
    return ", ".join(map(str, positions)) or "none"
