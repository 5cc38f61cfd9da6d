"""How simulations read."""

import math
from collections.abc import Iterable

from rartheory.document import Block, Document, Heading, Table, Text, variable_label
from rartheory.experiments.design import SELECTION_METRICS
from rartheory.experiments.results import (
    Cell,
    RetentionFrequencies,
    SampleSizeSearch,
    Simulation,
)
from rartheory.experiments.rows import RoundError
from rartheory.experiments.statistics import Mean, share_interval
from rartheory.reports.wording.inputs import input_blocks

METRIC_TITLES = {
    "sign_recovery": "sign recovery",
    "relative_error": "relative error",
    "model_size": "model size",
    "power": "power",
    "false_discovery": "false discovery rate",
    "prediction_error": "prediction error",
}
REASONS = {
    "noise_retained": "noise retained",
    "signal_missed": "signal missed",
    "no_interval": "no λ interval",
    "grid_missed": "grid missed it",
    "tuning_missed": "tuning missed it",
    "noise_selected": "noise selected",
    "wrong_sign": "wrong sign",
    "undecided": "undecided",
}
TUNINGS = {
    "oracle": "oracle tuning",
    "paper": "the paper's tuning",
    "ebic": "extended BIC",
    "cv": "cross-validation",
    "cv-1se": "one-standard-error rule",
}
# So many fit in one cell of a table.
_VARIABLES_SHOWN = 8


def simulation_document(run: Simulation) -> Document:
    title = f"Simulation of {run.model}: {run.rounds:,} rounds, seed {run.seed}{_how(run)}"
    return Document(title, [*input_blocks(run.inputs), *_simulation_blocks(run)])


def search_document(search: SampleSizeSearch) -> Document:
    run, (below, above) = search.simulation, search.bracket
    if search.n is None:
        best = max(run.cells, key=lambda cell: cell.rate or 0)
        answer = Text(
            f"Not reached at any n tried, up to {run.sizes[-1]:,}. "
            f"The best rate was {best.rate:.3f}, at n = {best.n:,}.",
            "bad",
        )
    else:
        lowest = ", the smallest n tried" if search.n == run.sizes[0] else ""
        short = f"n = {below:,} is clearly too few" if below else "no n tried is clearly too few"
        enough = f"n = {above:,} is clearly enough" if above else "no n tried is clearly enough"
        answer = Text(
            f"The estimated rate reaches it at n = {search.n:,}{lowest}. "
            f"By the 95% intervals, {short} and {enough}.",
            "good",
        )
    title = f"Sample size for sign recovery of {search.target:g}: {search.method} on {run.model}"
    basis = f"{run.rounds:,} rounds at each n, seed {run.seed}."
    return Document(
        title + _how(run), [*input_blocks(run.inputs), answer, basis, *_simulation_blocks(run)]
    )


def simulation_table(run: Simulation) -> Table:
    """The main figures, with a row for each sample size and method."""
    header = ["n", "p", "method"]
    for metric in run.metrics:
        title = METRIC_TITLES[metric]
        has_interval = metric in ("sign_recovery", *SELECTION_METRICS)
        header += [title, "95% interval"] if has_interval else [f"{title} (sd)"]
    rows = [_figures(cell, run.metrics) for cell in run.cells]
    if run.errors:
        header.append("errors")
        rows = [[*row, str(cell.errors)] for row, cell in zip(rows, run.cells, strict=True)]
    return Table(header, rows)


def readings_text(readings: tuple[str, ...]) -> str:
    """The end of a title, for methods that depart from their printed definitions."""
    return f", read as {' + '.join(readings)}" if readings else ""


def mean_text(mean: Mean | None, style: str = ".3g") -> str:
    if mean is None:
        return "–"
    return f"{mean.mean:{style}}" + ("" if math.isnan(mean.sd) else f" ({mean.sd:{style}})")


def error_blocks(failed: Iterable[tuple[str, int, tuple[RoundError, ...]]]) -> list[Block]:
    """Where rounds raised errors, how many, and the first of each."""
    rows = [
        [where, f"{count:,}", f"round {first[0].round}: {first[0].message}"]
        for where, count, first in failed
        if count
    ]
    if not rows:
        return []
    note = "These rounds count as not recovered, and have no part in any mean."
    return [
        Heading("Rounds that raised an error"),
        Table(["where", "rounds", "first"], rows),
        Text(note, "bad"),
    ]


def _how(run: Simulation) -> str:
    tuning = f", {TUNINGS[run.tuning]}" * (run.tuning != "oracle")
    tuning += ", with an intercept" * run.intercept
    return tuning + ", standardised columns" * run.standardized + readings_text(run.readings)


def _simulation_blocks(run: Simulation) -> list[Block]:
    values = "glmnet's 100 values of λ" if run.grid else "every λ"
    note = (
        f"Oracle tuning: each round is judged at its best tuning value. ℓ1 fits try {values}. "
        "A real fit does not know β, and can do far worse: --tuning ebic (tuning='ebic'), or "
        "paper for the estimators' default, shows what one achieves."
    )
    if run.tuning != "oracle":
        note = f"Each round is tuned from its data, as by an estimator with tuning={run.tuning!r}."
        if any(name.startswith("SC-") for name in run.methods):
            note += " Screen and clean has no λ, and cross-validates its level α."
    if any("MC+" in name or "SCAD" in name for name in run.methods):
        note += " MC+ and SCAD try 100 values, and their fits are stationary points only."
    if run.tuning == "oracle" and set(run.metrics) & set(SELECTION_METRICS):
        note += " Power and false discoveries are those of the fit with the fewest wrong variables."
    if run.own_methods:
        own = f"Your own methods run as you wrote them: {', '.join(run.own_methods)}."
        note = own if run.own_methods == run.methods else f"{own} For the others: {note}"
    failed = ((f"{c.method}, n = {c.n}", c.errors, c.first_errors) for c in run.cells)
    return [
        simulation_table(run),
        Text(note, "quiet"),
        *error_blocks(failed),
        *_failure_blocks(run),
        *_retention_blocks(run),
    ]


def _figures(cell: Cell, metrics: tuple[str, ...]) -> list[str]:
    row = [str(cell.n), str(cell.p), cell.method]
    if cell.interval is not None:
        row += [f"{cell.rate:.3f}", "{:.3f} to {:.3f}".format(*cell.interval)]
    if "relative_error" in metrics:
        row.append(mean_text(cell.relative_error))
    if "model_size" in metrics:
        row.append(mean_text(cell.model_size, ".1f"))
    for metric in SELECTION_METRICS:
        if metric in metrics and (share := getattr(cell, metric)) is not None:
            row += [f"{share.mean:.3f}", "{:.3f} to {:.3f}".format(*share_interval(share))]
        elif metric in metrics:
            row += ["–", "–"]
    return row


def _failure_blocks(run: Simulation) -> list[Block]:
    reasons = [why for why in REASONS if any(why in cell.failures for cell in run.cells)]
    rows = [
        [str(cell.n), cell.method, *(str(cell.failures.get(why, 0)) for why in reasons)]
        for cell in run.cells
        if cell.failures
    ]
    header = ["n", "method", *(REASONS[why] for why in reasons)]
    return [Heading("Why rounds missed the signs"), Table(header, rows)] if rows else []


def _retention_blocks(run: Simulation) -> list[Block]:
    rows = [
        [
            str(kept.n),
            kept.rule,
            f"{kept.mean_size:.1f}",
            f"{kept.empty:.2f}",
            f"{kept.with_noise:.2f}",
            _most_retained(kept, run.names),
        ]
        for kept in run.retention
    ]
    if not rows:
        return []
    return [
        Heading(f"Retention by {run.by}"),
        Table(["n", "rule", "mean size", "empty", "has a noise", "most often retained"], rows),
        Text("Shares of the rounds. Indices are 0-based, and * marks a noise.", "quiet"),
    ]


def _most_retained(kept: RetentionFrequencies, names: tuple[str, ...] | None) -> str:
    if kept.signals_vary:
        return "the signals differ between rounds"
    ranked = sorted(kept.frequencies.items(), key=lambda item: -item[1])
    shown = [
        f"{variable_label(j, names)}{'*' * (j not in kept.signals)}: {share:.2f}"
        for j, share in ranked[:_VARIABLES_SHOWN]
        if share >= 0.01
    ]
    if len(shown) < len(ranked):
        shown.append(f"{len(ranked) - len(shown):,} rarer")
    return ", ".join(shown) or "none"
