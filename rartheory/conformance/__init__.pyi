from ._process.subjects import Command as Command
from .cases.checks import list_checks as list_checks
from .cases.features import list_features as list_features
from .diagnosis.search import Diagnosis as Diagnosis
from .pytest_checks import parametrize_with_checks as parametrize_with_checks
from .results import (
    CheckResult as CheckResult,
    ConformanceReport as ConformanceReport,
    Failure as Failure,
)
from .suite import (
    check_path as check_path,
    check_population as check_population,
    check_rar as check_rar,
    check_rar_plus as check_rar_plus,
    check_retention as check_retention,
    check_solver as check_solver,
)
from .vectors import export_vectors as export_vectors
from .verification import Verification as Verification, verify as verify
