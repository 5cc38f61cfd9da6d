"""The text of a retained set and of a fit."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Union

import numpy as np

from rartheory.certificates import Certificate
from rartheory.document import Block, Document, Heading, Table, Text, variable_list, verdict_text
from rartheory.solvers.estimators import RarFit, RarPlusFit
from rartheory.solvers.fit import LassoFit
from rartheory.solvers.retention import Retention
from rartheory.solvers.tuning import Tuning

if TYPE_CHECKING:
    from rartheory.solvers.nonconvex import NonconvexRarFit

AnyFit = Union[LassoFit, "NonconvexRarFit"]
AnyRarFit = Union[RarFit, "NonconvexRarFit"]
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
    return fit_document(fit, [_lam_row("λ", fit.lam, fit.tuning)], _certificate_table(fit))


def rar_document(fit: RarFit) -> Document:
    found = [*retention_rows(fit), _lam_row("λ", fit.lam, fit.tuning)]
    return fit_document(fit, found, _certificate_table(fit), fit.retention)


def rar_plus_document(fit: RarPlusFit) -> Document:
    dropped = np.setdiff1d(fit.retained, fit.step3.support)
    found: list[Row] = [
        *retention_rows(fit),
        _lam_row("λ (step 2)", fit.lam, fit.tuning),
        ["Added by step 2", variable_list(fit.added, fit.names)],
        _lam_row("λ* (step 3)", fit.lam_star, fit.step3.tuning),
        ["Dropped by step 3", variable_list(dropped, fit.names)],
    ]
    proofs = [
        *_certificate_rows(fit.step2.certificate, " (step 2)"),
        *_certificate_rows(fit.certificate, " (step 3)"),
    ]
    return fit_document(fit, found, Table([], proofs), fit.retention)


def retention_rows(fit: AnyRarFit) -> list[Row]:
    rule = fit.retention.summary() if fit.retention else "set given"
    return [["Retention", rule], ["Retained", variable_list(fit.retained, fit.names)]]


def _certificate_table(fit: LassoFit) -> Table:
    return Table([], _certificate_rows(fit.certificate))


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


def _lam_row(label: str, lam: float, tuning: Tuning | None) -> Row:
    return [label, f"{lam:.6g} ({tuning.summary() if tuning else 'given'})"]


def fit_document(
    fit: AnyFit, found: list[Row], proof: Block, retention: Retention | None = None
) -> Document:
    """The answer, then how it was ``found``, and then its ``proof``."""
    rows: list[Row] = []
    if fit.kept is not None:
        rows.append(["Kept", f"{variable_list(fit.kept, fit.names)}, with no penalty"])
    rows += found
    if fit.penalized is not None:
        rows.append(["Refit", "least squares on the selected variables"])
    if fit.standardized:
        rows.append(["Columns", "standardised; the coefficients are on the scale of X"])
    rows.append(["Engine", fit.engine])
    blocks = [
        *_coefficient_blocks(fit),
        *_goodness_blocks(fit),
        Heading("How it was found"),
        Table([], rows),
        *criteria_blocks(retention),
        Heading("Certificate" if fit.penalized is None else "Certificate of the penalised fit"),
        proof,
    ]
    method = fit.method + ", refitted" * (fit.penalized is not None)
    return Document(f"{method}: {fit.support.size} of {fit.coef.size:,} variables selected", blocks)


def _coefficient_blocks(fit: AnyFit) -> list[Block]:
    """The kept variables come first, so that none is ever cut off."""
    kept = [] if fit.kept is None else fit.kept.tolist()
    first = fit.penalized
    others = np.setdiff1d((first or fit).support, kept)
    largest = others[np.argsort(-np.abs(fit.coef[others]), kind="stable")]
    header = ["index", *["name"] * bool(fit.names), "coefficient"]
    header += ["penalised"] * (first is not None) + ["weight"]

    def row(labels: list[str], values: list[float], weight: str) -> Row:
        return [*labels, *(f"{value: .6g}" for value in values), weight]

    fits = [fit] if first is None else [fit, first]
    rows = []
    if fit.has_intercept:
        labels = [*[""] * bool(fit.names), "(Intercept)"]
        rows.append(row(labels, [each.intercept for each in fits], ""))
    for j in [*kept, *largest[:_COEFFICIENTS_SHOWN]]:
        labels = [str(j), fit.names[j]] if fit.names else [str(j)]
        weight = "kept" if j in kept else f"{float(fit.weights[j]):.4g}"
        rows.append(row(labels, [each.coef[j] for each in fits], weight))
    order = "kept and then largest" if kept else "largest"
    blocks: list[Block] = []
    if rows:
        blocks += [Heading(f"Non-zero coefficients, {order} first (0-based)"), Table(header, rows)]
    if (more := others.size - _COEFFICIENTS_SHOWN) > 0:
        blocks.append(Text(f"… and {more} more, in .coef or --json.", "quiet"))
    return blocks


def _goodness_blocks(fit: AnyFit) -> list[Block]:
    rows: list[Row] = [] if fit.has_intercept else [["Intercept", "not fitted"]]
    if (goodness := fit.goodness) is None:
        return [Table([], rows)] if rows else []
    r_squared = "undefined, as y does not vary"
    if goodness.r_squared is not None:
        about = " (about 0, and not about the mean of y)" * (not fit.has_intercept)
        # Rounding may leave a trace below the 0 of an empty model.
        r_squared = f"{round(goodness.r_squared, 4) + 0:.4f}{about}"
    deviation = "undefined, as no degree of freedom is left"
    if goodness.residual_sd is not None:
        freedom = goodness.degrees_of_freedom
        deviation = f"{goodness.residual_sd:.4g} on {freedom:,} degree{'s' * (freedom > 1)}"
        deviation += " of freedom"
    rows += [["n", f"{goodness.n:,}"], ["R²", r_squared], ["Residual SD", deviation]]
    caution = "These rows also chose the variables, so expect a worse fit to new ones."
    return [Heading("Fit to the data"), Table([], rows), Text(caution, "quiet")]
