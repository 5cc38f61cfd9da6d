"""Whether rounding would decide where coordinate descent ends.

With a concave penalty each update overshoots, so along a run of nearly equal columns, as in a
smooth basis, an error can double from one column to the next.
"""

import math

import numpy as np

from rartheory.arrays import FloatArray
from rartheory.solvers.nonconvex.projection import DenseProblem, SparseProblem
from rartheory.solvers.nonconvex.stationarity import ScaledData
from rartheory.solvers.penalties import Penalty

# Neighbours this far apart, at length 1, have a correlation of 0.98.
_NEAR = 0.2
# Fewer near neighbours than this double an error too few times to matter.
_FEWEST_NEIGHBOURS = 20
# So many random directions estimate a distance to within about a quarter.
_PROBES = 8
# A change in λ that stands well clear of rounding. If it grows this large, rounding errors grow to
# the tolerance of the fit.
_NUDGE, _DIVERGED = 1e-13, 1e-3
# Exact copies, and the empty columns of a sparse X, pass no error on.
_EQUAL = 1e-9
# Descents that part may meet again by luck, so they are compared on the way.
_SWEEPS_COMPARED = (2, 8, 32, 128, 512)


def has_smooth_runs(data: ScaledData) -> bool:
    """Whether many columns nearly equal the next. It is cheap, and spares others `is_chaotic`."""
    if data.variables.size <= _FEWEST_NEIGHBOURS:
        return False
    n = data.response.size
    probes = np.random.default_rng(0).standard_normal((_PROBES, n)) / math.sqrt(n * _PROBES)
    distances = np.linalg.norm(np.diff(probes @ data.columns), axis=0)
    return np.count_nonzero((distances < _NEAR) & (distances > _EQUAL)) >= _FEWEST_NEIGHBOURS


def is_chaotic(
    problem: DenseProblem | SparseProblem,
    start: FloatArray,
    lam: float,
    penalty: Penalty,
    accuracy: float,
) -> bool:
    for sweeps in _SWEEPS_COMPARED:
        ends = []
        for nudged in (lam, lam + _NUDGE):
            left = np.array([sweeps])
            ends.append(
                problem.descend(start, np.array([nudged]), penalty, accuracy, left, math.inf)
            )
        if np.abs(ends[0] - ends[1]).sum() > _DIVERGED:
            return True
        if left[0]:
            break
    return False
