"""The wording of a rate report."""

from collections.abc import Sequence

from rartheory.conditions.rates.exponents import Conflict, RateReport, RateVerdict
from rartheory.conditions.rates.notes import DERIVED, assignments, listed
from rartheory.document import Block, Document, Heading, Table, Text, verdict_text

_RANGE_LABELS = {
    "kappa": "κ, in the margin c1·n^−κ",
    "a1": "a1, in log p = O(n^a1)",
    "a2": "a2, in s = O(n^a2)",
    "delta": "δ of Condition 10",
    "lasso_delta": "δ_L, the δ of Conditions 3, 4",
    "sparsity": "b, in s ≍ n^b",
    "lambda": "e, in λ_n ≍ n^e for RAR, RAR+",
    "min_signal": "e, in Condition 10's floor C·n^e",
    "lasso_lambda": "e, in λ_n ≍ n^e for the lasso",
    "lasso_min_signal": "e, in Condition 4's floor C·n^e",
}


def rate_document(report: RateReport) -> Document:
    columns = {
        "Theorems 1, 2": report.theorems,
        "Proposition 1": report.lasso,
        "all together": report.together,
    }
    verdicts = list(columns.values())
    rows: list[list[str | Text]] = [
        ["Conditions", "5-7, 10", "0, 3, 4", "0, 3-7, 10"],
        ["can hold", *(verdict_text(verdict.feasible) for verdict in verdicts)],
    ]
    if any(verdict.feasible != verdict.feasible_as_printed for verdict in verdicts):
        printed = (verdict_text(verdict.feasible_as_printed) for verdict in verdicts)
        rows.append(["by the printed inequalities alone", *printed])
    rows += [
        [label, *(str(verdict.ranges.get(name, "")) for verdict in verdicts)]
        for name, label in _RANGE_LABELS.items()
        if any(name in verdict.ranges for verdict in verdicts)
    ]
    blocks: list[Block] = [
        f"Given: {assignments(report.given) or 'no exponent'}.",
        Table(["", *columns], rows),
        *_example(report),
    ]
    if report.conflicts:
        blocks += [Heading("Conflicts"), *map(_conflict_text, _distinct_conflicts(verdicts))]
    blocks += [Text(note, "quiet") for note in report.notes]
    return Document("Rate conditions", blocks)


def _example(report: RateReport) -> list[str]:
    example = report.together.example or report.theorems.example or report.lasso.example
    if example is None or example.keys() <= report.given.keys():
        return []
    return [
        "Each range holds for some choice of the other exponents, not for every choice. "
        f"One full choice: {assignments(example)}."
    ]


def _distinct_conflicts(verdicts: Sequence[RateVerdict]) -> list[Conflict]:
    by_conditions = {c.conditions: c for verdict in verdicts for c in verdict.conflicts}
    return [by_conditions[conditions] for conditions in sorted(by_conditions)]


def _conflict_text(conflict: Conflict) -> Text:
    noun = "Condition" if len(conflict.conditions) == 1 else "Conditions"
    numbers = listed([str(number) for number in conflict.conditions])
    source = "" if conflict.printed else f" ({DERIVED})"
    return Text(f"{noun} {numbers}: {'; '.join(conflict.reasons)}{source}.", "bad")
