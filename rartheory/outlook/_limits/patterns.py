"""At least the chance, as n grows, that R̂ has a given pattern, and that a step then fails.

Every quantity that decides either is a mean of a quadratic form in X and ε, so together they tend
to a normal law. Its density is at least a multiple of that of independent variables.
"""

import itertools
import math

import numpy as np
from scipy.special import erf, erfc

from rartheory.arrays import FloatArray, IndexArray
from rartheory.numerics.rounding import as_correlations
from rartheory.outlook._limits.retention import PermutationLaw
from rartheory.outlook._limits.steps import Excess
from rartheory.outlook._setting import Core

# The law is worked out with dense matrices. With more variables this bound is left out.
_MOST_VARIABLES = 400
# Each solve, and each cancellation, may cost up to six of a float's sixteen digits.
_WORST_CONDITION = 1e6
# Above it, floating point leaves no doubt that the law has a density.
_LEAST_EIGENVALUE = 1e-7
# A chance is lowered by this share, to cover the digits that those two allow to be lost.
_SLACK = 1e-4
# Stands for a chance that is proved to be positive but underflows.
_LEAST_POSITIVE = 1e-300

Product = tuple[FloatArray, FloatArray]
"""Two linear forms."""


def pattern_chance(
    core: Core,
    law: PermutationLaw | None,
    inside: IndexArray,
    outside: IndexArray,
    excess: Excess | None = None,
) -> float:
    """That ``inside`` is retained, ``outside`` is not, and any ``excess`` is not cancelled.

    They are optional variables, under a fixed threshold unless ``law`` is given. The result is
    positive only if the chance is shown to be.
    """
    if excess is None and law is not None:
        if not len(inside):
            return 1 - law.chance(outside, False)[1]
        if len(inside) == 1 and not len(outside):
            return max(law.chance(inside, False)[0], _LEAST_POSITIVE)
    if excess is None and not len(inside) + len(outside):
        return 1.0
    correlations = _correlations(core, inside, outside, excess)
    if correlations is None:
        return 0.0
    size, eigenvalues = len(correlations), np.linalg.eigvalsh(correlations)
    if not eigenvalues[0] > _LEAST_EIGENVALUE:
        return 0.0
    if law is None and size <= 3:
        angles = np.arcsin(correlations[np.triu_indices(size, 1)]).sum()
        return float(2.0**-size * (1 + 2 * angles / np.pi) * (1 - _SLACK * (size > 1)))
    chance = float(np.prod(np.sqrt(eigenvalues[0] / eigenvalues)))
    if law is None:
        chance *= 2.0**-size
    else:
        chance *= 2.0 ** (len(inside) + len(outside) - size)
        chance *= _around_threshold(law, inside, outside, math.sqrt(2 * eigenvalues[0]))
    return max(chance * (1 - _SLACK), _LEAST_POSITIVE)


def _around_threshold(
    law: PermutationLaw, inside: IndexArray, outside: IndexArray, scale: float
) -> float:
    """For independent slopes: the threshold lies in some (a, b], one set above b, one below a."""
    points, (below, above) = law.points[::20], (bound[::20] for bound in law.distribution)
    low = erf(np.outer(points, law.deviations[outside]) / scale).prod(axis=1)
    high = erfc(np.outer(points, law.deviations[inside]) / scale).prod(axis=1)
    return float((np.outer(low, high) * (below - above[:, None])).max())


def _correlations(
    core: Core, inside: IndexArray, outside: IndexArray, excess: Excess | None
) -> FloatArray | None:
    """Those of the slopes and of the noise's witness, each signed so that the event is above 0."""
    optional = np.concatenate([inside, outside])
    involved = [] if excess is None else [excess.given, [excess.noise]]
    variables = np.unique(np.concatenate([core.model.support, optional, *involved]))
    if len(variables) > _MOST_VARIABLES:
        return None
    # A linear form has an entry for each of the variables, and a last one for ε.
    gram = np.pad(core.covariance(variables, variables), (0, 1))
    gram[-1, -1], units = core.model.noise_sd**2, np.eye(len(gram))
    response = np.append(core.beta[variables], 1)
    # Dividing a column by its deviation gives back half of what its square takes from the slope.
    share = 0.5 if core.standardizes else 1.0
    forms: list[list[Product]] = []
    for count, k in enumerate(np.searchsorted(variables, optional)):
        centre = gram[k] @ response / gram[k, k]
        side = math.copysign(1, centre) * (1 if count < len(inside) else -1)
        forms.append([(side * units[k], response - share * centre * units[k])])
    if excess is not None:
        given, j = (np.searchsorted(variables, some) for some in (excess.given, excess.noise))
        block = gram[np.ix_(given, given)]
        if not np.linalg.cond(as_correlations(block)) < _WORST_CONDITION:
            return None
        slopes, pulled = np.linalg.solve(block, np.column_stack([gram[given, j], excess.signs])).T
        side = np.sign(slopes @ excess.signs)
        residual = side * (units[j] - slopes @ units[given])
        has_own = not excess.is_dependent
        if has_own and gram[-1, -1]:
            forms.append([(residual, units[-1])])
        if excess.may_tie:
            forms.append([(residual, pulled @ units[given])] * has_own)
        if excess.may_tie and core.standardizes:
            # A deviation exceeds 1 by half of what its square does.
            weights = np.append(side * slopes * excess.signs, -1) / 2
            squares = zip(weights, units[np.append(given, j)], strict=True)
            forms[-1] += [(weight * unit, unit) for weight, unit in squares if weight]
    return _form_correlations(forms, gram)


def _form_correlations(forms: list[list[Product]], gram: FloatArray) -> FloatArray | None:
    """For sums of products of normal variables. None if rounding could hide that one is 0."""
    a, b = map(np.array, zip(*itertools.chain(*forms), strict=True))
    for factors in (a, b):
        sizes = np.abs(factors) @ np.sqrt(np.diagonal(gram))
        if not (np.vecdot(factors @ gram, factors) * _WORST_CONDITION > sizes**2).all():
            return None
    products = (a @ gram @ a.T) * (b @ gram @ b.T) + (a @ gram @ b.T) * (b @ gram @ a.T)
    sums = np.repeat(np.eye(len(forms)), [len(form) for form in forms], axis=1)
    covariances = sums @ products @ sums.T
    sizes = sums @ np.sqrt(np.diagonal(products))
    if not (np.diagonal(covariances) * _WORST_CONDITION > sizes**2).all():
        return None
    return as_correlations(covariances)
