"""Certified estimators, exact solution paths and sign-recovery intervals."""

from rartheory.solvers.estimators import (
    RarFit,
    RarPlusFit,
    adaptive_lasso,
    lasso,
    rar,
    rar_plus,
    sis_lasso,
)
from rartheory.solvers.fit import LassoFit, weighted_lasso
from rartheory.solvers.marginal import marginal_correlations, marginal_slopes
from rartheory.solvers.nonconvex.estimators import rar_mcp, rar_plus_mcp
from rartheory.solvers.path import LassoPath, lasso_path
from rartheory.solvers.recovery.intervals import (
    Blocker,
    RarPlusRegion,
    SignRecovery,
    rar_plus_region,
    recovery_interval,
    sign_recovery,
)
from rartheory.solvers.recovery.witness import PrimalDualWitness, primal_dual_witness
from rartheory.solvers.retention import Retention, retain
from rartheory.solvers.tuning import Tuning, cross_validate, select_by_gic

__all__ = [
    "Blocker",
    "LassoFit",
    "LassoPath",
    "PrimalDualWitness",
    "RarFit",
    "RarPlusFit",
    "RarPlusRegion",
    "Retention",
    "SignRecovery",
    "Tuning",
    "adaptive_lasso",
    "cross_validate",
    "lasso",
    "lasso_path",
    "marginal_correlations",
    "marginal_slopes",
    "primal_dual_witness",
    "rar",
    "rar_mcp",
    "rar_plus",
    "rar_plus_mcp",
    "rar_plus_region",
    "recovery_interval",
    "retain",
    "select_by_gic",
    "sign_recovery",
    "sis_lasso",
    "weighted_lasso",
]
