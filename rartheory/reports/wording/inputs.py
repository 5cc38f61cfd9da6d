"""What every report says of the inputs that its answer rests on."""

from collections.abc import Iterator

from rartheory.document import Block, Text
from rartheory.models.sources import Inputs


def input_blocks(inputs: Inputs) -> Iterator[Block]:
    sentences = list(inputs.notes)
    if inputs.noise_sd is not None:
        share = "" if inputs.r2 is None else f", and the signals explain R² = {_share(inputs.r2)}"
        sentences.insert(
            0, f"The error has the standard deviation σ = {inputs.noise_sd:.4g}{share}."
        )
    if sentences:
        yield " ".join(sentences)
    for caution in inputs.cautions:
        # Greek letters keep their case, since σ and Σ are different things.
        start = caution[0].upper() if caution[0].isascii() and caution[1] != " " else caution[0]
        yield Text(f"{start}{caution[1:]}.", "undecided")


def proved_text(inputs: Inputs) -> str:
    """Nothing that rests on an estimate is called just proved."""
    return "proved" if inputs.estimated_from is None else "proved, if the estimate of Σ is exact,"


def _share(r2: float) -> str:
    return f"{r2:.2g}" if r2 < 0.99 else f"{r2:.6g}"
