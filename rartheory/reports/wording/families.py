"""The wording of a family report."""

from rartheory.conditions.families import ClosedForm, FamilyReport
from rartheory.document import Document, Table, Text, verdict_text


def family_document(report: FamilyReport) -> Document:
    given = ", ".join(f"{name} = {value}" for name, value in report.parameters.items())
    forms = report.conditions.items()
    values = Table(
        ["Condition", "quantity", "value", "as s → ∞", "along the family"],
        [[str(number), form.quantity, *_value_cells(form)] for number, form in forms],
    )
    formulas = Table(
        ["Condition", "formula"], [[str(number), str(form.formula)] for number, form in forms]
    )
    notes = (Text(note, "quiet") for note in report.notes)
    return Document(
        f"The {report.family} family",
        [f"Given: {given or 'no parameter'}.", values, formulas, *notes],
    )


def _value_cells(form: ClosedForm) -> list[str | Text]:
    if form.limit is None:
        limit = "none"
    elif form.limit == form.formula and not form.limit.is_number:
        limit = "unchanged"
    else:
        limit = "∞" if form.limit.is_infinite else str(form.limit)
    holds = form.holds_in_limit
    verdict = "" if holds is None else verdict_text(holds, "holds", "fails")
    return ["" if form.value is None else str(form.value), limit, verdict]
