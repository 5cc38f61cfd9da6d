"""Confidence limits on βᴹ, on eigenvalues and on row sums, from a sample of normal rows.

A regression's coefficients have their exact t and F laws. The error of the deviations that
standardise them is added to first order. docs/derivations.md has the argument.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, stdtrit

from rartheory.arrays import FloatArray, IndexArray
from rartheory.population.marginals import Mask

# Regressors whose correlations have a smaller eigenvalue than this are dependent, within rounding.
_DEPENDENT = 1e-10
# Every pattern of signs is tried for up to so many columns, which is 512 patterns.
_MOST_ENUMERATED = 10
# A copy of a signal has the row sum 1 with no error, which rounding must not push to either side.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Evidence:
    """A sample of so many ``rows``. ``correlations`` gives a row for each of some variables.

    ``kurtoses`` are the columns', as multiples of a normal law's and at least 1. Heavy tails widen
    the limits as they would for an elliptical law. ``units`` are the deviations at which row sums
    are wanted, if not 1.
    """

    rows: int
    correlations: Callable[[IndexArray], FloatArray]
    kurtoses: FloatArray
    units: FloatArray | None = None

    def widening(self, variables: IndexArray) -> FloatArray:
        """For each variable's products with these, in variance."""
        return np.sqrt(self.kurtoses * self.kurtoses[variables].mean())


class Limits(NamedTuple):
    """``noise`` is where the lower limit is largest."""

    lower: float
    upper: float
    noise: int | None = None


def marginal_limits(
    evidence: Evidence, signals: IndexArray, effects: FloatArray, risk: float
) -> tuple[FloatArray, FloatArray]:
    """On |βᴹ_j|, for all variables at once (Bonferroni)."""
    r = evidence.correlations(signals)
    block = r[:, signals]
    marginals = effects @ r
    # The covariances of sample correlations (Pearson and Filon 1898), summed against β.
    weighted = effects[:, None] * r
    skewed = weighted * r
    explained = effects @ block @ effects
    first_order = (
        explained
        - 2 * (effects @ block) @ skewed
        - marginals**2 / 2
        + marginals * (skewed * r).sum(axis=0)
        + ((block**2 @ weighted) * weighted).sum(axis=0) / 2
    )
    # The second is the variance in the exact t test that βᴹ_j is 0.
    variances = np.maximum(np.maximum(first_order, explained - marginals**2), 0)
    freedom = evidence.rows - 2
    errors = np.sqrt(variances * evidence.widening(signals) / freedom)
    reach = -stdtrit(freedom, risk / 2 / marginals.size) * errors
    reach += _ROUNDING * math.sqrt(explained)
    return np.maximum(np.abs(marginals) - reach, 0), np.abs(marginals) + reach


def eigenvalue_limits(evidence: Evidence, variables: IndexArray, risk: float) -> Limits | None:
    """On the least eigenvalue of these variables' correlations; None if the sample's is 0.

    Independent columns in a sample show that Σ's block is definite, with no risk at all.
    """
    size, freedom = variables.size, evidence.rows - 1
    if size > freedom:
        return None
    least = np.linalg.eigvalsh(evidence.correlations(variables)[:, variables])[0]
    if least < _DEPENDENT:
        return None
    # A normal matrix's singular values are within this share of √n (Davidson and Szarek 2001).
    share = (math.sqrt(size) + math.sqrt(2 * math.log(2 / risk))) / math.sqrt(freedom)
    factor = (max(1 - share, 0) / (1 + share)) ** 2 if size > 1 else 1
    return Limits(least * factor, min(least / factor, 1) if factor else 1)


class RowSums:
    """The regression of every other variable on ``given``, whose columns must be independent."""

    def __init__(self, evidence: Evidence, given: IndexArray) -> None:
        r = evidence.correlations(given)
        self._given = given
        self._block = r[:, given]
        self._precision = np.linalg.inv(self._block)
        self._slopes = self._precision @ r
        self._left = np.maximum(1 - (self._slopes * r).sum(axis=0), 0)
        self._freedom = evidence.rows - 1 - given.size
        self._widening = evidence.widening(given) / max(self._freedom, 1)
        self._units = np.ones(r.shape[1]) if evidence.units is None else evidence.units

    def limits(
        self, rows: Mask, columns: Mask, risks: tuple[float, float], signs: FloatArray | None = None
    ) -> Limits:
        """On the largest sum of these rows over these columns: absolute, or with these ``signs``.

        The upper limit need only cover at the row and signs where the truth is largest, so it pays
        nothing for their number. The lower limits hold for every row and all signs at once, in all
        calls together.
        """
        noises = np.setdiff1d(np.flatnonzero(rows), self._given)
        places = np.flatnonzero(columns[self._given])
        if not (noises.size and places.size):
            return Limits(0, 0)
        if self._freedom < 1:
            return Limits(0, math.inf)
        slopes = self._slopes[places][:, noises]
        weights = 1 / self._units[self._given[places]]
        precision = self._precision[np.ix_(places, places)] * np.outer(weights, weights)
        if signs is None:
            patterns = self._likely_patterns(slopes, places, noises)
            widest = _widest_pattern(precision)
        else:
            patterns = [np.broadcast_to(signs[self._given[places], None], slopes.shape)]
            widest = float(patterns[0][:, 0] @ precision @ patterns[0][:, 0])
        lows = []
        for pattern in reversed(patterns):
            terms = pattern * slopes * weights[:, None]
            sums, spreads = np.abs(terms.sum(axis=0)), (pattern * (precision @ pattern)).sum(axis=0)
            errors = self._errors(terms, spreads, places, noises)
            lows.append(sums - self._simultaneous(risks[0]) * errors)
        highs = sums - stdtrit(self._freedom, risks[1]) * self._errors(
            terms, widest, places, noises
        )
        lowest, units = np.max(lows, axis=0), self._units[noises]
        return Limits(
            max(float((lowest * units).max()) - _ROUNDING, 0),
            float((highs * units).max()) + _ROUNDING,
            int(noises[(lowest * units).argmax()]),
        )

    def _likely_patterns(
        self, slopes: FloatArray, places: IndexArray, noises: IndexArray
    ) -> list[FloatArray]:
        """The coefficients' own signs, and those of the clear ones alone, which have less error."""
        variances = np.diagonal(self._precision)[places, None] * self._left[noises] / self._freedom
        return [np.sign(slopes) * (slopes**2 >= bar**2 * variances) for bar in (0, 2, 4)]

    def _simultaneous(self, risk: float) -> float:
        """So many standard errors cover all sums: Scheffé's number, or Bonferroni's if less."""
        size = self._given.size
        each = risk / (self._left.size - size)
        scheffe = math.sqrt(size * fdtri(size, self._freedom, 1 - each))
        patterns = 3.0 ** min(size, 100) - 1
        return min(scheffe, -float(stdtrit(self._freedom, each / patterns)))

    def _errors(
        self, terms: FloatArray, spreads: FloatArray | float, places: IndexArray, noises: IndexArray
    ) -> FloatArray:
        """Standard errors of the sums of ``terms``, from the regression and the deviations."""
        sums, left = terms.sum(axis=0), self._left[noises]
        explained = self._block[places] @ self._slopes[:, noises]
        of_deviations = (
            (terms * (self._block[np.ix_(places, places)] ** 2 @ terms)).sum(axis=0)
            - 2 * sums * (terms * explained**2).sum(axis=0)
            + sums**2 * ((1 - left) ** 2 + left**2)
        ) / 2
        variances = left * spreads + np.maximum(of_deviations, 0)
        return np.sqrt(variances * self._widening[noises])


def _widest_pattern(precision: FloatArray) -> float:
    """The largest uᵀ·precision·u over all signs u, or a bound on it."""
    size = len(precision)
    if size > _MOST_ENUMERATED:
        return float(min(np.abs(precision).sum(), size * np.linalg.eigvalsh(precision)[-1]))
    patterns = np.array([(1, *rest) for rest in itertools.product((1, -1), repeat=size - 1)])
    return float(((patterns @ precision) * patterns).sum(axis=1).max())
