"""The text of a fit with MC+."""

from rartheory.document import Block, Document, Table, Text, variable_label, variable_list
from rartheory.reports.wording.fits import Row, criteria_blocks, scale_rows
from rartheory.solvers.nonconvex import NonconvexRarFit

# About a screenful. The fit itself holds them all.
_COEFFICIENTS_SHOWN = 40


def nonconvex_document(fit: NonconvexRarFit) -> Document:
    facts: list[Row] = [
        ["Retention", fit.retention.summary() if fit.retention else "set given"],
        ["Retained", variable_list(fit.retained.tolist(), fit.names)],
        ["Concavity γ", f"{fit.concavity:g}"],
        ["λ", fit.step2.summary()],
        *([["λ*", fit.step3.summary()]] if fit.step3 else []),
        *([["Intercept", f"{fit.intercept:.6g}"]] if fit.intercept else []),
        *scale_rows(fit.standardized),
    ]
    largest = sorted(fit.support, key=lambda j: -abs(fit.coef[j]))[:_COEFFICIENTS_SHOWN]
    rows = [[variable_label(int(j), fit.names), f"{fit.coef[j]:.6g}"] for j in largest]
    verdict = (
        f"Stationary: the largest violation is {fit.stationarity.violation:.2g} (tolerance "
        f"{fit.stationarity.tolerance:g}). MC+ is not convex, so this may not be the global "
        "minimum."
    )
    shown = f"The {len(rows)} largest of {fit.support.size:,} non-zeros. Indices are 0-based."
    table: list[Block] = (
        [Table(["variable", "coefficient"], rows), Text(shown, "quiet")] if rows else []
    )
    return Document(
        fit.method, [Table([], facts), verdict, *table, *criteria_blocks(fit.retention)]
    )
