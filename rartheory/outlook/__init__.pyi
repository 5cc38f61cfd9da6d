from .advice import Advice as Advice, Prospect as Prospect
from .bound import RecoveryBound as RecoveryBound, recovery_bound as recovery_bound
from .forecasting import forecast as forecast
from .limit import RecoveryLimit as RecoveryLimit, recovery_limit as recovery_limit
from .permutations import (
    null_retention_risk as null_retention_risk,
    permutations_needed as permutations_needed,
)
from .results import Forecast as Forecast
