"""How well a fit describes the rows that it was fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.certificates import Claim
from rartheory.designs import columns_of, in_floats
from rartheory.numerics.columns import centred, vector_norm
from rartheory.numerics.summation import fitted_values


@dataclass(frozen=True)
class Goodness:
    """Without an intercept, R² compares the fit with 0 and not with the mean, as in R's `lm`.

    Each non-zero coefficient and the intercept take one of the n degrees of freedom. A figure is
    None where y does not vary, or no degree of freedom is left.
    """

    n: int
    r_squared: float | None
    residual_sd: float | None
    degrees_of_freedom: int

    @classmethod
    def of(cls, problem: Claim, coef: FloatArray, intercept: float) -> "Goodness":
        support = np.flatnonzero(coef)
        y = np.asarray(problem.y, dtype=float)
        has_intercept = problem.intercept is not None
        with np.errstate(all="ignore"):
            columns = in_floats(columns_of(problem.X, support))
            misfit = vector_norm(y - fitted_values(columns, coef[support], intercept))
            spread = vector_norm(centred(y)[0] if has_intercept else y)
        freedom = max(y.size - support.size - has_intercept, 0)
        r_squared = 1 - (misfit / spread) * (misfit / spread) if spread else math.nan
        deviation = misfit / math.sqrt(freedom) if freedom else math.nan
        return cls(y.size, _if_finite(r_squared), _if_finite(deviation), freedom)


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
