"""The wording of a rate report."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from rartheory.conditions.rates.constraints import SYMBOLS, Constraint
from rartheory.document import Block, Document, Heading, Table, Text, verdict_text

if TYPE_CHECKING:
    from rartheory.conditions.rates.exponents import Conflict, RateReport, RateVerdict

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
_DERIVED = "derived by rartheory, not stated in the paper"


def conflict_reason(clash: Sequence[Constraint], given: Mapping[str, Fraction]) -> str:
    inequalities = _listed([constraint.text for constraint in clash])
    verb = {1: "fails", 2: "cannot both hold"}.get(len(clash), "cannot all hold")
    return f"{inequalities} {verb} at {_assignments(given)}"


def rate_notes(report: "RateReport") -> tuple[str, ...]:
    given, notes = report.given, []
    blamed = {name for conflict in report.conflicts for name in conflict.given}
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
    growth = report.theorems.ranges.get("sparsity")
    if growth is not None and "a2" in given and given["a2"] not in growth:
        notes.append(
            f"Under the theorems s cannot grow as fast as n^a2: b must lie in {growth} "
            f"({_DERIVED})."
        )
    if "delta" in given and "lasso_delta" not in given:
        notes.append(
            "δ is read as Condition 10's. Conditions 3 and 4 use the same letter for another "
            "constant, δ_L (lasso_delta), which is left free."
        )
    notes.append(
        "Beyond the printed inequalities, Conditions 6, 8 and 10 force s = O(n^(2δ − a2)), "
        "so s → ∞ needs a2 < 2δ; Conditions 1, 3, 4 and 6 bound s in the same way "
        f"({_DERIVED})."
    )
    notes.append(
        "These verdicts are about sequences of models. One Σ and β can neither meet nor break "
        "an O(·) condition."
    )
    return tuple(notes)


def rate_document(report: "RateReport") -> Document:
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
        f"Given: {_assignments(report.given) or 'no exponent'}.",
        Table(["", *columns], rows),
        *_example(report),
    ]
    if report.conflicts:
        blocks += [Heading("Conflicts"), *map(_conflict_text, _distinct_conflicts(verdicts))]
    blocks += [Text(note, "quiet") for note in report.notes]
    return Document("Rate conditions", blocks)


def _example(report: "RateReport") -> list[str]:
    example = report.together.example or report.theorems.example or report.lasso.example
    if example is None or example.keys() <= report.given.keys():
        return []
    return [
        "Each range holds for some choice of the other exponents, not for every choice. "
        f"One full choice: {_assignments(example)}."
    ]


def _distinct_conflicts(verdicts: Sequence["RateVerdict"]) -> list["Conflict"]:
    by_conditions = {c.conditions: c for verdict in verdicts for c in verdict.conflicts}
    return [by_conditions[conditions] for conditions in sorted(by_conditions)]


def _conflict_text(conflict: "Conflict") -> Text:
    noun = "Condition" if len(conflict.conditions) == 1 else "Conditions"
    numbers = _listed([str(number) for number in conflict.conditions])
    source = "" if conflict.printed else f" ({_DERIVED})"
    return Text(f"{noun} {numbers}: {'; '.join(conflict.reasons)}{source}.", "bad")


def _assignments(values: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{SYMBOLS[name]} = {value}" for name, value in values.items())


def _listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
