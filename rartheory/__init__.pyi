from . import (
    certificates as certificates,
    conditions as conditions,
    conformance as conformance,
    experiments as experiments,
    io as io,
    models as models,
    outlook as outlook,
    regressors as regressors,
    reports as reports,
    solvers as solvers,
    strategies as strategies,
)
from .certificates import Certificate as Certificate, certify as certify
from .conditions import (
    Condition as Condition,
    EventBounds as EventBounds,
    FamilyReport as FamilyReport,
    RateReport as RateReport,
    Report as Report,
    RetentionBounds as RetentionBounds,
    Sweep as Sweep,
    SweepPoint as SweepPoint,
    ThresholdMap as ThresholdMap,
    ThresholdRange as ThresholdRange,
    Verdict as Verdict,
    Witness as Witness,
    block_family as block_family,
    check as check,
    check_rates as check_rates,
    equicorrelated_family as equicorrelated_family,
    retention_bounds as retention_bounds,
    scenario_family as scenario_family,
    sweep as sweep,
    threshold_map as threshold_map,
)
from .conformance import Verification as Verification, verify as verify
from .errors import (
    CertificationError as CertificationError,
    FitWarning as FitWarning,
    InputError as InputError,
    MissingExtraError as MissingExtraError,
    RarTheoryError as RarTheoryError,
    RoundingWarning as RoundingWarning,
    StepLimitError as StepLimitError,
)
from .experiments import (
    Reproduction as Reproduction,
    SampleSizeSearch as SampleSizeSearch,
    Simulation as Simulation,
    Study as Study,
    find_sample_size as find_sample_size,
    prediction_study as prediction_study,
    reproduce as reproduce,
    simulate as simulate,
)
from .io import (
    Dataset as Dataset,
    ReadOptions as ReadOptions,
    Vector as Vector,
    read_data as read_data,
    read_model as read_model,
    read_vector as read_vector,
)
from .models import (
    AR1 as AR1,
    SCENARIOS as SCENARIOS,
    BlockDiagonal as BlockDiagonal,
    Covariance as Covariance,
    Equicorrelated as Equicorrelated,
    Identity as Identity,
    LowRankPlusDiagonal as LowRankPlusDiagonal,
    Model as Model,
    SampleCovariance as SampleCovariance,
    Toeplitz as Toeplitz,
    scenario as scenario,
    scenario_dimension as scenario_dimension,
)
from .outlook import (
    Forecast as Forecast,
    RecoveryBound as RecoveryBound,
    RecoveryLimit as RecoveryLimit,
    forecast as forecast,
    recovery_bound as recovery_bound,
    recovery_limit as recovery_limit,
)
from .regressors import RARPlusRegressor as RARPlusRegressor, RARRegressor as RARRegressor
from .reports.certificate_files import (
    SavedCertificate as SavedCertificate,
    load_certificate as load_certificate,
    save_certificate as save_certificate,
)
from .reports.exports import export as export
from .reports.fit_files import SavedFit as SavedFit, load_fit as load_fit, save_fit as save_fit
from .reports.html import write_html as write_html
from .reports.plots import (
    plot_irrepresentable as plot_irrepresentable,
    plot_path as plot_path,
    plot_phase_diagram as plot_phase_diagram,
    plot_recovery as plot_recovery,
    plot_threshold_map as plot_threshold_map,
    plot_tuning as plot_tuning,
    save_figure as save_figure,
)
from .solvers import (
    Blocker as Blocker,
    LassoFit as LassoFit,
    LassoPath as LassoPath,
    NonconvexRarFit as NonconvexRarFit,
    PrimalDualWitness as PrimalDualWitness,
    RarFit as RarFit,
    RarPlusFit as RarPlusFit,
    RarPlusRegion as RarPlusRegion,
    Retention as Retention,
    SignRecovery as SignRecovery,
    Tuning as Tuning,
    adaptive_lasso as adaptive_lasso,
    cross_validate as cross_validate,
    lasso as lasso,
    lasso_path as lasso_path,
    marginal_correlations as marginal_correlations,
    marginal_slopes as marginal_slopes,
    primal_dual_witness as primal_dual_witness,
    rar as rar,
    rar_mcp as rar_mcp,
    rar_plus as rar_plus,
    rar_plus_mcp as rar_plus_mcp,
    rar_plus_region as rar_plus_region,
    recovery_interval as recovery_interval,
    retain as retain,
    select_by_gic as select_by_gic,
    sign_recovery as sign_recovery,
    sis_lasso as sis_lasso,
    weighted_lasso as weighted_lasso,
)
from .version import __version__ as __version__
