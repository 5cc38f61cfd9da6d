"""An oracle for other implementations of the weighted lasso, retention, RAR and RAR+."""

from rartheory.conformance._process.subjects import Command
from rartheory.conformance.cases.checks import list_checks
from rartheory.conformance.cases.features import list_features
from rartheory.conformance.diagnosis.search import Diagnosis
from rartheory.conformance.pytest_checks import parametrize_with_checks
from rartheory.conformance.results import CheckResult, ConformanceReport, Failure
from rartheory.conformance.suite import (
    check_population,
    check_rar,
    check_rar_plus,
    check_retention,
    check_solver,
)
from rartheory.conformance.vectors import export_vectors
from rartheory.conformance.verification import Verification, verify

__all__ = [
    "CheckResult",
    "Command",
    "ConformanceReport",
    "Diagnosis",
    "Failure",
    "Verification",
    "check_population",
    "check_rar",
    "check_rar_plus",
    "check_retention",
    "check_solver",
    "export_vectors",
    "list_checks",
    "list_features",
    "parametrize_with_checks",
    "verify",
]
