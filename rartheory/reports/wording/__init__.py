"""What each result says. Only the wording of the result at hand is imported."""

import importlib

from rartheory.document import Document

# A result's class, and the module and function that give its document.
WORDING = {
    "Catalogue": ("conformance", "catalogue_document"),
    "Certificate": ("certificates", "certificate_document"),
    "ConformanceReport": ("conformance", "report_document"),
    "FailedCheck": ("conformance", "failed_check_document"),
    "FamilyReport": ("families", "family_document"),
    "Forecast": ("forecasts", "forecast_document"),
    "LassoFit": ("fits", "lasso_document"),
    "LassoPath": ("path", "path_document"),
    "NonconvexRarFit": ("nonconvex", "nonconvex_document"),
    "PrimalDualWitness": ("recovery", "witness_document"),
    "RarFit": ("fits", "rar_document"),
    "RarPlusFit": ("fits", "rar_plus_document"),
    "RarPlusRegion": ("recovery", "region_document"),
    "RateReport": ("rates", "rate_document"),
    "RecoveryBound": ("outlook", "bound_document"),
    "RecoveryLimit": ("outlook", "limit_document"),
    "Report": ("check", "report_document"),
    "Reproduction": ("comparisons", "reproduction_document"),
    "Retention": ("fits", "retention_document"),
    "RetentionBounds": ("retention", "bounds_document"),
    "SampleSizeSearch": ("simulations", "search_document"),
    "SignRecovery": ("recovery", "recovery_document"),
    "Simulation": ("simulations", "simulation_document"),
    "Study": ("comparisons", "study_document"),
    "Sweep": ("sweep", "sweep_document"),
    "ThresholdMap": ("thresholds", "map_document"),
    "Verification": ("verification", "verification_document"),
}


def document_of(result: object) -> Document:
    for kind in type(result).__mro__:
        # A user's subclass may have any name.
        if kind.__module__.startswith("rartheory.") and kind.__name__ in WORDING:
            module, function = WORDING[kind.__name__]
            return getattr(importlib.import_module(f"{__name__}.{module}"), function)(result)
    raise NotImplementedError(f"{type(result).__name__} has no wording")
