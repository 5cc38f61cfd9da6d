"""A check that coefficients are a stationary point of MC+ or SCAD.

The objective is ‖y − Xb‖²/(2n) + Σ P(s_j·|b_j|), where s_j is column j's root mean square (its
standard deviation, with an intercept), as in the R package ncvreg. It is not convex, so a
stationary point need not be a global minimum. The check shares no code with the descent.
"""

from dataclasses import dataclass

import numpy as np

from rartheory.arrays import FloatArray, IndexArray
from rartheory.certificates.stationarity import STATIONARITY_TOLERANCE as TOLERANCE
from rartheory.designs import Design, columns_of
from rartheory.numerics.columns import centred, column_norms
from rartheory.solvers.penalties import Penalty


@dataclass(frozen=True)
class Stationarity:
    """The largest violation of the first-order conditions, relative to the size of y."""

    violation: float
    tolerance: float
    worst_variable: int | None

    @property
    def stationary(self) -> bool:
        return self.violation <= self.tolerance

    @property
    def optimal(self) -> bool | None:
        """Never True, since a stationary point need not be a global minimum."""
        return None if self.stationary else False

    @property
    def reason(self) -> str:
        if self.stationary:
            return "it is a stationary point of an objective that is not convex"
        return f"variable {self.worst_variable} is not at a stationary point"

    @property
    def unique(self) -> bool | None:
        return None

    @property
    def unique_reason(self) -> str:
        return "no optimum is known"


@dataclass(frozen=True)
class ScaledData:
    """Some columns of X, and y, each with mean square 1; centred too, if there is an intercept."""

    variables: IndexArray
    columns: Design
    response: FloatArray
    column_means: FloatArray
    column_scales: FloatArray
    response_mean: float
    response_scale: float


def scale_data(X: Design, y: FloatArray, variables: IndexArray, intercept: bool) -> ScaledData:
    """Scale the given columns and y. One that is zero, or constant under an intercept, is zero."""
    chosen = X if variables.size == X.shape[1] else columns_of(X, variables)
    columns, means, scales = _scale_columns(chosen, intercept)
    response, mean, scale = _scale_columns(y[:, None], intercept)
    return ScaledData(
        variables, columns, response[:, 0], means, scales, float(mean[0]), float(scale[0])
    )


def check_stationarity(
    data: ScaledData,
    penalised: np.ndarray,
    penalty: Penalty,
    lams: FloatArray,
    coefs: FloatArray,
) -> list[Stationarity]:
    """A verdict for each λ and its row of ``coefs``, all on the scale of ``data``."""
    if data.variables.size == 0:
        return [Stationarity(0.0, TOLERANCE, None)] * lams.size
    used = np.flatnonzero(coefs.any(axis=0))
    values = coefs[:, used]
    residuals = data.response - (columns_of(data.columns, used) @ values.T).T
    correlations = (residuals / data.response.size) @ data.columns
    limits = lams[:, None] * penalised[used]
    slopes = penalty.slope(np.abs(values), limits)
    used_gaps = np.where(
        values == 0,
        np.abs(correlations[:, used]) - limits,
        np.abs(correlations[:, used] - np.sign(values) * slopes),
    )
    gaps = np.abs(correlations, out=correlations)
    gaps -= lams[:, None] * penalised
    gaps[:, used] = used_gaps
    violations = np.maximum(gaps.max(axis=1), 0).tolist()
    worst = data.variables[gaps.argmax(axis=1)].tolist()
    return [
        Stationarity(violation, TOLERANCE, variable if violation else None)
        for violation, variable in zip(violations, worst, strict=True)
    ]


def _scale_columns(columns: Design, intercept: bool) -> tuple[Design, FloatArray, FloatArray]:
    means = np.zeros(columns.shape[1])
    if intercept:
        columns, means = centred(columns)
    scales = column_norms(columns) / np.sqrt(columns.shape[0])
    scales[scales == 0] = 1
    return columns / scales, means, scales
