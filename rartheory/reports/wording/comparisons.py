"""How comparisons with the paper read."""

from collections.abc import Sequence

from rartheory.document import Block, Document, Heading, Table, Text, variable_label
from rartheory.experiments.comparisons import Comparison
from rartheory.experiments.reproduction import Reproduction
from rartheory.experiments.study import Study, StudyRow
from rartheory.reports.wording.simulations import (
    METRIC_TITLES,
    error_blocks,
    mean_text,
    readings_text,
)

_STYLES = {"sign_recovery": ".3f", "relative_error": ".2f", "model_size": ".1f"}
# So many fit in one cell of a table.
_VARIABLES_SHOWN = 5


def reproduction_document(result: Reproduction) -> Document:
    first = result.simulations[0]
    grid = ", on glmnet's grid" if first.grid else ""
    title = f"The paper's simulations, run again: {first.rounds:,} rounds, seed {first.seed}{grid}"
    blocks: list[Block] = _verdict(result.comparisons)
    blocks += error_blocks(
        (f"{name}, {cell.method}, n = {cell.n}", cell.errors, cell.first_errors)
        for name, run in zip(result.scenarios, result.simulations, strict=True)
        for cell in run.cells
    )
    for heading, table in reproduction_tables(result):
        blocks += [Heading(heading), table]
    return Document(title + readings_text(result.readings), blocks)


def reproduction_tables(result: Reproduction) -> list[tuple[str, Table]]:
    """A titled table for each scenario and metric, laid out as in the paper."""
    cells = {(c.scenario, c.metric, c.method, c.n): c for c in result.comparisons}
    return [
        (
            f"Scenario {name}, {METRIC_TITLES[metric]} (ours / printed)",
            Table(
                ["method", *(f"n = {n}" for n in run.sizes)],
                [
                    [method, *(_pair(cells[name, metric, method, n]) for n in run.sizes)]
                    for method in run.methods
                ],
            ),
        )
        for name, run in zip(result.scenarios, result.simulations, strict=True)
        for metric in run.metrics
    ]


def study_document(study: Study) -> Document:
    title = (
        f"Prediction study of {study.data}: {study.splits:,} splits into "
        f"{study.n - study.test_size} and {study.test_size} rows, seed {study.seed}"
        f"{readings_text(study.readings)}"
    )
    note = (
        "Means, with standard deviations. The error is the mean squared error on the test rows, "
        "and the union counts the variables selected in any split."
    )
    favourites = [[row.method, _most_selected(row, study.names)] for row in study.rows]
    return Document(
        title,
        [
            study_table(study),
            Text(note, "quiet"),
            *(_verdict(study.comparisons) if study.comparisons else []),
            *error_blocks((row.method, row.errors, row.first_errors) for row in study.rows),
            Heading("Most often selected (0-based)"),
            Table([], favourites),
        ],
    )


def study_table(study: Study) -> Table:
    """A row for each method, with Table 3's figures beside ours if the data are the paper's."""
    printed = {(cell.method, cell.metric): cell for cell in study.comparisons}
    metrics = {"prediction_error": "error", "model_size": "size", "union_size": "union"}
    compared = {metric for _, metric in printed}
    header = ["method"]
    for metric, title in metrics.items():
        header += [title, "printed"] if metric in compared else [title]
    rows = []
    for row in study.rows:
        ours = (mean_text(row.error), mean_text(row.size, ".1f"), str(row.union_size))
        cells: list[str | Text] = [row.method]
        for metric, text in zip(metrics, ours, strict=True):
            cell = printed.get((row.method, metric))
            cells.append(_marked(text, cell))
            if metric in compared:
                cells.append("–" if cell is None else _printed_text(cell))
        rows.append(cells)
    if study.errors:
        header.append("errors")
        rows = [[*cells, str(row.errors)] for cells, row in zip(rows, study.rows, strict=True)]
    return Table(header, rows)


def _verdict(comparisons: Sequence[Comparison]) -> list[Block]:
    tested = sum(cell.differs is not None for cell in comparisons)
    different = [cell for cell in comparisons if cell.differs]
    untested = sum(c.differs is None and c.metric != "union_size" for c in comparisons)
    summary = f"{len(different):,} of {tested:,} tested cells differ from the printed figures"
    summary += " (marked *)." if different else "."
    if untested:
        summary += f" {untested:,} could not be tested (marked ?)."
    method = (
        "Rates get Fisher's exact test, and means Welch's, against the paper's 200 rounds. Holm's "
        "correction holds the chance of any false alarm to 5%. Few rounds make the tests weak."
    )
    blocks: list[Block] = [
        Text(summary, "undecided" if different or untested else "good"),
        Text(method, "quiet"),
    ]
    if different:
        header = ["table", "n", "method", "metric", "ours", "printed", "adjusted p"]
        rows = [
            [
                *(cell.scenario, str(cell.n), cell.method, METRIC_TITLES[cell.metric]),
                *(f"{cell.ours:.3g}", f"{cell.printed:g}", f"{cell.adjusted_p_value:.1g}"),
            ]
            for cell in different
        ]
        blocks += [Heading("Differences"), Table(header, rows)]
    return blocks


def _pair(cell: Comparison) -> str | Text:
    style = _STYLES[cell.metric]
    ours = "–" if cell.ours is None else f"{cell.ours:{style}}"
    return _marked(f"{ours} / {cell.printed:{style}}", cell)


def _marked(text: str, cell: Comparison | None) -> str | Text:
    if cell is None or cell.differs is False or cell.metric == "union_size":
        return text
    return Text(f"{text} *", "bad") if cell.differs else Text(f"{text} ?", "undecided")


def _printed_text(cell: Comparison) -> str:
    return f"{cell.printed:g}" + ("" if cell.printed_sd is None else f" ({cell.printed_sd:g})")


def _most_selected(row: StudyRow, names: tuple[str, ...] | None) -> str:
    ranked = sorted(row.selections.items(), key=lambda item: -item[1])[:_VARIABLES_SHOWN]
    return ", ".join(f"{variable_label(j, names)}: {share:.2f}" for j, share in ranked) or "none"
