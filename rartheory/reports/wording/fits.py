"""How a fit reads, as a document and as JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rartheory.certificates import Certificate
from rartheory.document import Block, Document, Heading, Table, Text, verdict_text
from rartheory.formats import header
from rartheory.solvers.tuning import Tuning

if TYPE_CHECKING:
    from rartheory.solvers.fit import LassoFit

Row = Sequence[str | Text]
_COEFFICIENTS_SHOWN = 30


def certificate_rows(certificate: Certificate, step: str = "") -> list[Row]:
    optimal, unique = verdict_text(certificate.optimal), verdict_text(certificate.unique)
    how = "proved in rationals" if certificate.exact else "certified on all variables"
    evidence = f"{how} (relative KKT violation {certificate.violation:.2g})"
    if certificate.unique is not True:
        unique = Text(f"{unique}: {certificate.unique_reason}", unique.tone)
    return [
        [f"Optimal{step}", Text(f"{optimal}, {evidence}", optimal.tone)],
        [f"Unique{step}", unique],
    ]


def lam_row(label: str, lam: float, tuning: Tuning | None) -> Row:
    return [label, f"{lam:.6g} ({tuning.summary() if tuning else 'given'})"]


def fit_document(fit: "LassoFit", facts: list[Row]) -> Document:
    support = fit.support
    intercept = f"{fit.intercept:.6g}" if fit.has_intercept else "not fitted"
    blocks: list[Block] = [Table([], [*facts, ["Intercept", intercept], ["Engine", fit.engine]])]
    shown = support[np.argsort(-np.abs(fit.coef[support]), kind="stable")][:_COEFFICIENTS_SHOWN]
    if shown.size:
        header = ["index", *(["name"] if fit.names else []), "coefficient", "weight"]
        rows = [
            [
                str(j),
                *([fit.names[j]] if fit.names else []),
                f"{fit.coef[j]: .6g}",
                f"{fit.weights[j]:.4g}",
            ]
            for j in shown
        ]
        blocks += [Heading("Non-zero coefficients, largest first (0-based)"), Table(header, rows)]
    if shown.size < support.size:
        blocks.append(Text(f"… and {support.size - shown.size} more, in .coef or --json.", "quiet"))
    return Document(f"{fit.method}: {support.size} of {fit.coef.size:,} variables selected", blocks)


def fit_dict(fit: "LassoFit") -> dict[str, Any]:
    return {
        **header("fit"),
        "method": fit.method,
        "engine": fit.engine,
        "certificate": fit.certificate.to_dict(),
        "support": fit.support.tolist(),
        "intercept": fit.intercept if fit.has_intercept else None,
        "coef": fit.coef.tolist(),
        "weights": fit.weights.tolist(),
        "names": fit.names and list(fit.names),
    }
