"""The text of a threshold map."""

import itertools
import sys
from collections.abc import Sequence
from fractions import Fraction

from rartheory.conditions.thresholds import ThresholdMap, ThresholdRange
from rartheory.conditions.verdicts import lacks_unit_diagonal
from rartheory.document import Block, Document, Heading, Table, Text, variable_list, verdict_text
from rartheory.number_text import number_text
from rartheory.reports.wording.advice import advice_blocks
from rartheory.reports.wording.check import model_title
from rartheory.reports.wording.inputs import input_blocks

# About a screenful. The JSON has every range.
_LISTED_RANGES = 25


def map_document(result: ThresholdMap) -> Document:
    runs = [[found] for found in result.ranges]
    if len(runs) > _LISTED_RANGES:
        grouped = itertools.groupby(result.ranges, lambda r: (r.theorem_1, r.theorem_2, r.failing))
        runs = [list(run) for _, run in grouped]
    header = ["Threshold", "R", "Z", "Theorem 1", "Theorem 2", "Failing conditions"]
    blocks: list[Block] = [
        *input_blocks(result.inputs),
        _recommendation(result),
        *advice_blocks(result.advice(), result.inputs),
        Heading(
            f"Ranges (ζ = {number_text(result.zeta)}, "
            f"margin {number_text(result.margin)}; indices start at 0)"
        ),
        Table(header, [_row(run, result.model.names) for run in runs]),
        Text(
            'Theorem 1 also needs Z to be empty. "Applies" covers what one model can settle.',
            "quiet",
        ),
    ]
    if len(runs) < len(result.ranges):
        blocks.append(
            f"The {len(result.ranges):,} ranges are merged by verdict; --json lists them all."
        )
    if result.margin:
        blocks.append("Theorem 1 can also apply at exactly ζ + margin, its own threshold.")
    if not all(found.constant for found in result.ranges):
        blocks.append("Some breakpoints are too many or too close to order, and share a range.")
    if not result.unit_diagonal:
        blocks.append(f"Nothing can apply here: {lacks_unit_diagonal()}.")
    blocks += result.notes
    if result.advice().retention is not None:
        bounds = result.advice().retention.document()
        blocks += [Heading(bounds.title), *bounds.blocks]
    return Document(model_title(result.model, result.standardized), blocks)


def _recommendation(result: ThresholdMap) -> Text:
    best = result.recommended
    if best is None:
        if any(None in (found.theorem_1, found.theorem_2) for found in result.ranges):
            return Text("No threshold is known to make Theorem 1 or Theorem 2 apply.", "undecided")
        return Text("No threshold makes Theorem 1 or Theorem 2 apply.", "bad")
    theorems = "Theorems 1 and 2 apply" if best.theorem_1 else "Theorem 2 applies"
    example = float(min(best.threshold, Fraction(sys.float_info.max)))
    if result.advice().threshold not in (None, example):
        return Text(f"{theorems} to a threshold in {_interval([best])}, the widest such range.")
    return Text(
        f"Recommended: a threshold in {_interval([best])}, such as {example:.15g}. {theorems}.",
        "good",
    )


def _interval(run: Sequence[ThresholdRange]) -> str:
    low, high = number_text(run[0].low), number_text(run[-1].high)
    if low == high:
        low, high = repr(float(run[0].low)), repr(float(run[-1].high))
    return f"({low}, {high}]" if run[-1].high_closed else f"({low}, ∞)"


def _row(run: Sequence[ThresholdRange], names: Sequence[str] | None) -> list[str | Text]:
    first, last = run[0], run[-1]
    signals = variable_list(first.strong_signals, names, 4)
    noises = variable_list(first.strong_noises, names, 4)
    if first.signal_count != last.signal_count:
        signals = f"{last.signal_count:,} to {first.signal_count:,} signals"
    if first.noise_count != last.noise_count:
        noises = f"{last.noise_count:,} to {first.noise_count:,} noises"
    return [
        _interval(run),
        signals,
        noises,
        verdict_text(first.theorem_1, "applies", "no"),
        verdict_text(first.theorem_2, "applies", "no"),
        ", ".join(map(str, first.failing)),
    ]
