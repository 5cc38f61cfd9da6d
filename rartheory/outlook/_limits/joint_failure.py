"""The limit of the chance that any of several retained sets succeeds, where none surely does.

Each set fails if what its fit leaves of one noise has a product with ε of the wrong sign. Those
products are jointly normal, so the sets fail together on a cone of directions, if there is one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls
from scipy.special import betainc

from rartheory.arrays import FloatArray
from rartheory.numerics.rounding import as_correlations
from rartheory.outlook._limits.steps import Excess, Outcome, undecided
from rartheory.outlook._setting import Core

# Their block of Σ then takes 8 MB, and well under a second.
_MOST_VARIABLES = 1000
# What is taken off the cone's opening, for its rounding error.
_SLACK = 1e-4
# Below this condition number, floating point gives that opening to far better than the slack.
_WORST_CONDITION = 1e4
# The same holds if a residual keeps this share of its variance.
_SMALLEST_SHARE = 1e-4


def joint_failure(core: Core, failures: Sequence[Outcome]) -> Outcome:
    """The first failure, with a ``high`` for them all; undecided if one may always be spared."""
    excesses = [found.excess for found in failures if found.high]
    high = min(sum(found.high for found in failures), 1.0)
    known = [excess for excess in excesses if excess is not None and not excess.is_dependent]
    chance = _chance_of_all(core, known) if known and len(known) == len(excesses) else 0.0
    if high == 1 and not chance:
        return undecided("each retained set may fail, but perhaps never all in one sample")
    return replace(failures[0], low=0.0, high=min(high, 1 - chance))


def _chance_of_all(core: Core, excesses: Sequence[Excess]) -> float:
    """At least the chance that no excess is cancelled. It is positive only if that is shown."""
    distinct = {(e.noise, e.given.tobytes(), e.signs.tobytes()): e for e in excesses}.values()
    ties = sum(excess.may_tie for excess in distinct)
    correlations = _correlations(core, list(distinct))
    if correlations is None or ties > 1:
        return 0.0
    size = len(correlations)
    # The shortest average of the unit vectors is the axis of the widest cone.
    values, vectors = np.linalg.eigh(correlations)
    root = (vectors * np.sqrt(np.maximum(values, 0))).T
    weights = nnls(np.vstack([root, np.ones(size)]), np.append(np.zeros(size), 1))[0]
    pulls = correlations @ (weights / weights.sum())
    length = math.sqrt(max(pulls @ weights / weights.sum(), _SMALLEST_SHARE))
    opening = min(pulls.min() / length, 1) - _SLACK
    if opening <= 0:
        return 0.0
    cone = 0.5 if size == 1 else betainc((size - 1) / 2, 0.5, opening**2) / 2
    # At a tie, the part that depends on X alone must push outwards too, as it does half the time.
    return float(cone) * 0.5**ties


def _correlations(core: Core, excesses: Sequence[Excess]) -> FloatArray | None:
    """Of what each fit leaves of its noise, signed as its signed sum is."""
    variables = np.unique(np.concatenate([np.append(e.given, e.noise) for e in excesses]))
    if len(variables) > _MOST_VARIABLES:
        return None
    cov = core.covariance(variables, variables)
    residuals = np.zeros((len(excesses), len(variables)))
    for residual, excess in zip(residuals, excesses, strict=True):
        given = np.searchsorted(variables, excess.given)
        noise = np.searchsorted(variables, excess.noise)
        block = cov[np.ix_(given, given)]
        if not np.linalg.cond(as_correlations(block)) < _WORST_CONDITION:
            return None
        slopes = np.linalg.solve(block, cov[given, noise])
        if not slopes @ cov[given, noise] < (1 - _SMALLEST_SHARE) * cov[noise, noise]:
            return None
        residual[noise] = 1
        residual[given] = -slopes
        residual *= np.sign(slopes @ excess.signs)
    return as_correlations(residuals @ cov @ residuals.T)
