"""The text of a check report: verdicts first, then the evidence."""

from collections.abc import Iterable, Iterator

from rartheory.conditions.check import Report
from rartheory.conditions.results import Condition
from rartheory.document import Block, Document, Heading, Table, Text, variable_list, verdict_text
from rartheory.models import Model
from rartheory.number_text import number_text
from rartheory.reports.wording.advice import advice_blocks
from rartheory.reports.wording.inputs import input_blocks

SUBJECTS = {
    "Proposition 1": "lasso",
    "Corollary 1": "sure retention",
    "Theorem 1": "RAR",
    "Theorem 2": "RAR+",
}
_SIGNED_FORMS = {
    "Proposition 1": {2: "signed_2"},
    "Theorem 1": {9: "signed_9"},
    "Theorem 2": {12: "signed_12", 13: "signed_13"},
}


def model_title(model: Model, standardized: bool) -> str:
    scale = ", standardised" if standardized else ""
    return f"{model.label or 'Model'}{scale}: p = {model.p:,}, s = {len(model.support):,}"


def report_document(report: Report) -> Document:
    conditions, advice = report.conditions, report.advice()
    verdicts: list[list[str | Text]] = [
        [
            f"{name} ({SUBJECTS[name]})",
            verdict_text(found.holds, "applies", "does not apply"),
            "\n".join([found.reason, *_caveats(report, name)]),
        ]
        for name, found in report.verdicts.items()
    ]
    blocks: list[Block] = [
        *input_blocks(report.inputs),
        Heading("Verdicts"),
        Table((), verdicts),
        Text(
            '"Applies" covers what one model can settle. The results also need s → ∞ (z/s → 0 for '
            "Theorem 2) and the growth conditions below.",
            "quiet",
        ),
        *advice_blocks(advice, report.inputs, report.threshold),
        Heading("Retention (indices start at 0)"),
        Table((), _retention_rows(report)),
        Heading("The paper's conditions"),
        _conditions_table(conditions[k] for k in (1, 2, 8, 9, 11, 12, 13)),
        Text(
            "A row sum adds a noise's absolute regression coefficients, and must be below 1.",
            "quiet",
        ),
        Heading("The paper's growth conditions (not settled by one model)"),
        _growth_table(report),
        Heading("Refinements (ours, not the paper's)"),
        _conditions_table(
            found
            for key, found in report.refinements.items()
            if report.strong_noises or key in ("signed_2", "signed_9")
        ),
    ]
    # Without a threshold of the user's, the bounds to read are those at the recommended one.
    for part in (advice.retention if report.threshold is None else report.retention, report.rates):
        if part is not None:
            document = part.document()
            blocks += [Heading(document.title), *document.blocks]
    if report.notes:
        blocks += [Heading("Notes"), *report.notes]
    return Document(model_title(report.model, report.standardized), blocks)


def _caveats(report: Report, name: str) -> Iterator[str]:
    """Where a verdict alone would mislead."""
    verdict, forms = report.verdicts[name], _SIGNED_FORMS.get(name, {})
    if verdict.holds and name.startswith("Theorem") and len(report.model.support):
        if not report.strong_signals and not report.strong_noises:
            yield f"but R is empty, so {SUBJECTS[name]} is the lasso"
        elif (fragile := report.advice().fragile.get(name)) is not None:
            span = f"({number_text(fragile.low)}, {number_text(fragile.high)}]"
            need = f"n near {fragile.n:,}" if fragile.n < 10**15 else "an astronomical n"
            yield f"but it is fragile: it needs a threshold in {span}, which takes {need}"
    failing = [k for k in verdict.settled if report.conditions[k].holds is False]
    holding = all(report.refinements[key].holds for key in forms.values())
    retains_noise = name == "Theorem 1" and report.strong_noises
    if failing and set(failing) <= set(forms) and holding and not retains_noise:
        values = " and ".join(_value_text(report.refinements[forms[k]]) for k in failing)
        yield f"but the signed condition holds ({values}), which matters more in practice"


def _retention_rows(report: Report) -> list[list[str]]:
    names = report.model.names
    threshold = number_text(report.threshold)
    if report.threshold is None:
        threshold = "ζ + margin (Section 3.2)" if report.margin else "just above ζ (Section 3.2)"
    retained = set(report.strong_signals)
    penalized = [j for j in report.model.support.tolist() if j not in retained]
    rows = [
        ["Threshold", f"{threshold}, margin {number_text(report.margin)}"],
        ["ζ, the largest |βᴹ| of a noise", number_text(report.zeta)],
        ["Strong signals R", variable_list(report.strong_signals, names)],
        ["Penalised signals S∖R", variable_list(penalized, names)],
        ["Strong noises Z", variable_list(report.strong_noises, names)],
    ]
    if report.undecided_variables:
        rows.append(
            ["Too near the threshold to place", variable_list(report.undecided_variables, names)]
        )
    return rows


def _value_text(condition: Condition) -> str:
    if condition.value is None and condition.lower is not None and condition.upper is not None:
        return f"{condition.lower:.4g} to {condition.upper:.4g}"
    return number_text(condition.value, condition.slack)


def _conditions_table(conditions: Iterable[Condition]) -> Table:
    rows: list[list[str | Text]] = [
        [
            found.name.removeprefix("Condition "),
            verdict_text(found.holds, "holds", "fails"),
            _value_text(found),
            number_text(found.slack),
            found.quantity,
            found.reason,
        ]
        for found in conditions
    ]
    return Table(["Condition", "", "Value", "Slack", "Quantity", "Evidence"], rows)


def _growth_table(report: Report) -> Table:
    rows = []
    for numbers in ((0, 7), (3,), (4, 10), (5,), (6,)):
        found = report.conditions[numbers[0]]
        rows.append([", ".join(map(str, numbers)), found.quantity, _value_text(found)])
    rows.append(["", "var Y", number_text(report.response_variance)])
    return Table(["Condition", "Quantity", "Value"], rows)
