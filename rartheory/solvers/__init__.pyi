from .estimators import (
    RarFit as RarFit,
    RarPlusFit as RarPlusFit,
    adaptive_lasso as adaptive_lasso,
    lasso as lasso,
    rar as rar,
    rar_plus as rar_plus,
    sis_lasso as sis_lasso,
)
from .fit import LassoFit as LassoFit, weighted_lasso as weighted_lasso
from .marginal import (
    marginal_correlations as marginal_correlations,
    marginal_slopes as marginal_slopes,
)
from .nonconvex import (
    NonconvexFit as NonconvexFit,
    NonconvexRarFit as NonconvexRarFit,
    Stationarity as Stationarity,
    rar_mcp as rar_mcp,
    rar_plus_mcp as rar_plus_mcp,
)
from .path import LassoPath as LassoPath, lasso_path as lasso_path
from .recovery.intervals import (
    Blocker as Blocker,
    RarPlusRegion as RarPlusRegion,
    SignRecovery as SignRecovery,
    rar_plus_region as rar_plus_region,
    recovery_interval as recovery_interval,
    sign_recovery as sign_recovery,
)
from .recovery.witness import (
    PrimalDualWitness as PrimalDualWitness,
    primal_dual_witness as primal_dual_witness,
)
from .retention import Retention as Retention, retain as retain
from .tuning import (
    Tuning as Tuning,
    cross_validate as cross_validate,
    select_by_gic as select_by_gic,
)
