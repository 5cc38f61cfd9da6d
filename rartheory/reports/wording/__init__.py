"""What each result says."""

import functools
import typing
from collections.abc import Callable, Iterator
from typing import Any

from rartheory.document import Document

Wording = Callable[[Any], Document]
"""Gives the document of a result. The type of its parameter says which class it is for."""


def document_of(result: object) -> Document:
    return wording_of(type(result))(result)


def wording_of(kind: type) -> Wording:
    for wording in wordings():
        if issubclass(kind, worded_class(wording)):
            return wording
    raise NotImplementedError(f"{kind.__name__} has no wording")


@functools.cache
def worded_class(wording: Wording) -> type:
    return next(iter(typing.get_type_hints(wording).values()))


def wordings() -> Iterator[Wording]:
    """A subclass's comes before its base's.

    The lightest come first, so that printing a fit loads no conditions and no experiments.
    """
    from rartheory.reports.wording import certificates

    yield certificates.certificate_document

    from rartheory.reports.wording import fits

    yield fits.rar_plus_document
    yield fits.rar_document
    yield fits.lasso_document
    yield fits.retention_document

    from rartheory.reports.wording import verification

    yield verification.verification_document

    from rartheory.reports.wording import nonconvex, path, recovery

    yield nonconvex.nonconvex_document
    yield path.path_document
    yield recovery.recovery_document
    yield recovery.region_document
    yield recovery.witness_document

    from rartheory.reports.wording import families, rates, retention, sweep

    yield families.family_document
    yield rates.rate_document
    yield retention.bounds_document
    yield sweep.sweep_document

    from rartheory.reports.wording import check, outlook, thresholds

    yield check.report_document
    yield outlook.bound_document
    yield outlook.limit_document
    yield thresholds.map_document

    from rartheory.reports.wording import comparisons, forecasts, pilot, simulations

    yield comparisons.reproduction_document
    yield comparisons.study_document
    yield forecasts.forecast_document
    yield pilot.pilot_document
    yield simulations.search_document
    yield simulations.simulation_document

    from rartheory.reports.wording import conformance

    yield conformance.catalogue_document
    yield conformance.failed_check_document
    yield conformance.report_document
