"""The text of a retained set and of a convex fit."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from rartheory.certificates import Certificate
from rartheory.document import Block, Document, Heading, Table, Text, variable_list, verdict_text
from rartheory.solvers.estimators import RarFit, RarPlusFit
from rartheory.solvers.fit import LassoFit
from rartheory.solvers.retention import Retention
from rartheory.solvers.tuning import Tuning

Row = Sequence[str | Text]
# About a screenful. The fit itself holds them all.
_COEFFICIENTS_SHOWN = 30
# Enough to show the criterion's course, without burying the coefficients.
_ROWS_OF_CRITERIA = 12


def retention_document(retention: Retention) -> Document:
    retained = variable_list(retention.indices, retention.names, 40)
    rows = [["Rule", retention.summary()], ["Retained", retained]]
    return Document("Retention (0-based indices)", [Table([], rows), *criteria_blocks(retention)])


def criteria_blocks(retention: Retention | None) -> list[Block]:
    """What a rule compared. Neighbouring k with one value share a row."""
    if retention is None or retention.criteria is None or retention.order is None:
        return []
    excess = retention.criteria - retention.criteria[retention.indices.size]
    texts = [f"{abs(value):.1f}" if value < math.inf else "slopes tie" for value in excess]
    rows = []
    for text, run in itertools.groupby(range(len(texts)), texts.__getitem__):
        first, *later = run
        added = retention.order[max(first - 1, 0) : first + len(later)]
        sizes = f"{first} to {later[-1]}" if later else str(first)
        rows.append([sizes, variable_list(added, retention.names, 3), text])
    header = ["k retained", "variables that join", "extended BIC above the least"]
    blocks: list[Block] = [
        Heading("Choice of the retained set"),
        Table(header, rows[:_ROWS_OF_CRITERIA]),
    ]
    if len(rows) > _ROWS_OF_CRITERIA:
        blocks.append(Text("… and larger k, in .retention.criteria or --json.", "quiet"))
    return blocks


def lasso_document(fit: LassoFit) -> Document:
    facts = [*_certificate_rows(fit.certificate), _lam_row("λ", fit.lam, fit.tuning)]
    return _fit_document(fit, facts)


def rar_document(fit: RarFit) -> Document:
    lam = _lam_row("λ", fit.lam, fit.tuning)
    return _fit_document(fit, [*_certificate_rows(fit.certificate), *_retention_rows(fit), lam])


def rar_plus_document(fit: RarPlusFit) -> Document:
    facts: list[Row] = [
        *_certificate_rows(fit.step2.certificate, " (step 2)"),
        *_certificate_rows(fit.certificate, " (step 3)"),
        *_retention_rows(fit),
        _lam_row("λ (step 2)", fit.lam, fit.tuning),
        ["Added by step 2", variable_list(fit.added, fit.names)],
        _lam_row("λ* (step 3)", fit.lam_star, fit.step3.tuning),
        ["Dropped by step 3", variable_list(np.setdiff1d(fit.retained, fit.support), fit.names)],
    ]
    return _fit_document(fit, facts)


def _retention_rows(fit: RarFit) -> list[Row]:
    rule = fit.retention.summary() if fit.retention else "set given"
    return [["Retention", rule], ["Retained", variable_list(fit.retained, fit.names)]]


def _certificate_rows(certificate: Certificate, step: str = "") -> list[Row]:
    optimal, unique = verdict_text(certificate.optimal), verdict_text(certificate.unique)
    how = "proved in rationals" if certificate.exact else "certified on all variables"
    gap = "" if certificate.gap is None else f", objective gap at most {certificate.gap:.2g}"
    evidence = f", {how} (relative KKT violation {certificate.violation:.2g}{gap})"
    if not certificate.optimal:
        evidence = f": {certificate.reason}"
    if certificate.unique is not True:
        unique = Text(f"{unique}: {certificate.unique_reason}", unique.tone)
    return [
        [f"Optimal{step}", Text(f"{optimal}{evidence}", optimal.tone)],
        [f"Unique{step}", unique],
    ]


def scale_rows(standardized: bool) -> list[Row]:
    return [["Columns", "standardised; the coefficients are on the scale of X"]] * standardized


def _lam_row(label: str, lam: float, tuning: Tuning | None) -> Row:
    return [label, f"{lam:.6g} ({tuning.summary() if tuning else 'given'})"]


def _fit_document(fit: LassoFit, facts: list[Row]) -> Document:
    support = fit.support
    intercept = f"{fit.intercept:.6g}" if fit.has_intercept else "not fitted"
    facts += [["Intercept", intercept], *scale_rows(fit.standardized), ["Engine", fit.engine]]
    blocks: list[Block] = [Table([], facts)]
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
    if isinstance(fit, RarFit):
        blocks += criteria_blocks(fit.retention)
    return Document(f"{fit.method}: {support.size} of {fit.coef.size:,} variables selected", blocks)
