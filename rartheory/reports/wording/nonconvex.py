"""The text of a fit with MC+."""

from rartheory.document import Document
from rartheory.reports.wording.fits import Row, fit_document, retention_rows
from rartheory.solvers.nonconvex import NonconvexRarFit


def nonconvex_document(fit: NonconvexRarFit) -> Document:
    found: list[Row] = [
        *retention_rows(fit),
        ["Concavity γ", f"{fit.concavity:g}"],
        ["λ", fit.step2.summary()],
        *([["λ*", fit.step3.summary()]] if fit.step3 else []),
    ]
    verdict = (
        f"Stationary: the largest violation is {fit.stationarity.violation:.2g} (tolerance "
        f"{fit.stationarity.tolerance:g}). MC+ is not convex, so this may not be the global "
        "minimum."
    )
    return fit_document(fit, found, verdict, fit.retention)
