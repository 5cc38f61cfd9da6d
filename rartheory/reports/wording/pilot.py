"""The text of a check on a pilot."""

import math
from collections.abc import Iterator

from rartheory.conditions.pilot.check import PilotReport
from rartheory.conditions.results import Condition
from rartheory.display import option
from rartheory.document import Block, Document, Heading, Table, Text, variable_list, verdict_text
from rartheory.reports.wording.check import SUBJECTS
from rartheory.reports.wording.forecasts import forecast_blocks
from rartheory.reports.wording.inputs import input_blocks


def pilot_document(report: PilotReport) -> Document:
    pilot = report.model
    level = f"{report.confidence * 100:g}%"
    verdicts: list[list[str | Text]] = [
        [
            f"{name} ({SUBJECTS[name]})",
            verdict_text(found.holds, "applies", "does not apply"),
            "\n".join([found.reason, *_rows_needed(report, name, "about {} rows would settle it")]),
        ]
        for name, found in report.verdicts.items()
    ]
    conditions: list[tuple[int | str, Condition]] = [
        *report.conditions.items(),
        *report.refinements.items(),
    ]
    header = ["Condition", "", f"{level} limits", "Rows needed", "Quantity", "Evidence"]
    blocks: list[Block] = [
        *input_blocks(report.inputs),
        Heading(f"Verdicts, at {level} confidence"),
        Table((), verdicts),
        Text(
            "A verdict is given only if it holds for every Σ within the confidence limits. "
            '"Applies" covers what one model can settle; the results also restrict how p and s '
            "grow. Counts of rows suppose that Σ is as estimated, and are rough.",
            "quiet",
        ),
        *_forecast(report),
        Heading("Retention (indices start at 0)"),
        Table((), _retention_rows(report)),
        Heading("Conditions"),
        Table(header, [_row(report, key, found) for key, found in conditions]),
        Text(
            "A row sum adds a noise's absolute regression coefficients, and must be below 1. A "
            "signed sum adds them with the signs of β. It is ours, not the paper's, and matters "
            "more in practice.",
            "quiet",
        ),
    ]
    size = f"{pilot.rows:,} rows, p = {pilot.p:,}, s = {pilot.signal_count:,}"
    return Document(f"Check of {pilot.label}: {size}", blocks)


def _forecast(report: PilotReport) -> Iterator[Block]:
    yield Heading("In practice: sign recovery at the best λ (ours, not the paper's)")
    if (outlook := report.advice()) is None:
        yield f"{option('n')} adds a forecast, which is often useful where no verdict is."
    else:
        yield from forecast_blocks(outlook)


def _rows_needed(report: PilotReport, key: int | str, text: str) -> Iterator[str]:
    if key in report.rows_needed:
        rows = report.rows_needed[key]
        yield "over a million rows" if rows is None else text.format(f"{rows:,}")


def _row(report: PilotReport, key: int | str, found: Condition) -> list[str | Text]:
    low, high = found.lower or 0, found.upper or 0
    # Rounded outwards.
    limits = f"{math.floor(low * 100) / 100:g} to "
    limits += "any" if math.isinf(high) else f"{math.ceil(high * 100) / 100:g}"
    return [
        found.name.removeprefix("Condition "),
        verdict_text(found.holds, "holds", "fails"),
        limits,
        next(_rows_needed(report, key, "{}"), ""),
        found.quantity,
        found.reason,
    ]


def _retention_rows(report: PilotReport) -> list[list[str]]:
    names = report.model.names
    threshold = "just above ζ" if report.threshold is None else f"{report.threshold:.15g}"
    return [
        ["Threshold", f"{threshold}, margin {report.margin:g}"],
        ["ζ, the largest |βᴹ| of a noise", "{:.3g} to {:.3g}".format(*report.zeta)],
        ["Surely strong signals", variable_list(report.strong_signals, names)],
        ["Surely strong noises", variable_list(report.strong_noises, names)],
        ["Too near the threshold to place", variable_list(report.undecided_variables, names)],
    ]
