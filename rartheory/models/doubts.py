"""Signs that β was fitted to the data that give Σ, or that their y contradicts σ."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chdtr, chdtri

from rartheory.arrays import FloatArray
from rartheory.display import option
from rartheory.numerics.columns import centred, column_norms, vector_norm

# Each doubt arises by chance at most about this often, where β and σ are the true ones.
_FALSE_ALARM = 1e-3
# A σ within this factor of the data's changes n by under a half, which a rough guess may.
_NEAR_SIGMA = 1.2
# A fit's coefficients that were rounded to two digits move a gradient by less than so many of
# its standard errors.
_ROUNDED = 0.5
# A residual below this share of y is the rounding of an exact fit.
_EXACT_FIT = 1e-12


def doubts_of_fit(X: FloatArray, beta: Any) -> list[str]:
    """For a fit object, which holds the data that it was fitted to."""
    claim = getattr(getattr(beta, "certificate", None), "claim", None)
    if claim is None or claim.X.shape != X.shape:
        return []
    own, given = (centred(np.asarray(table, dtype=float))[0] for table in (claim.X, X))
    # The same rows in other units, or in another order, have the same correlations.
    first, second = (_correlations_with_first(table) for table in (own, given))
    return [_fitted_text()] if np.allclose(first, second, atol=1e-6) else []


def doubts_of_effects(
    X: FloatArray, y: FloatArray, readings: Sequence[FloatArray], noise_sd: float
) -> list[str]:
    """``readings`` are what β may mean in the units of X. They have one support."""
    support = np.flatnonzero(readings[0])
    freedom = y.size - support.size - 1
    if freedom < 1:
        return []
    signals = X[:, support]
    columns, response = centred(signals)[0], centred(y)[0]
    lengths = column_norms(columns)
    columns = columns / np.where(lengths > 0, lengths, 1)
    misfit = vector_norm(response - columns @ np.linalg.lstsq(columns, response)[0])
    misfit *= misfit > _EXACT_FIT * vector_norm(response)
    doubts = []
    if support.size and misfit > 0:
        deviation = misfit / math.sqrt(freedom)
        if _looks_fitted(signals, y, [beta[support] for beta in readings], deviation):
            doubts.append(_fitted_text())
    return doubts + _doubts_of_sigma(misfit, freedom, noise_sd)


def _fitted_text() -> str:
    return (
        "β was fitted to these same data. It leaves out the signals that they missed, and those "
        "set the sample size, so a plan from it is far too hopeful. State a count of signals and "
        f"an R² instead (RandomSignals, or {option('signals', 'N')} {option('r2', 'SHARE')})"
    )


def _correlations_with_first(table: FloatArray) -> FloatArray:
    lengths = column_norms(table)
    table = table / np.where(lengths > 0, lengths, 1)
    return table[:, np.argmax(lengths > 0)] @ table


def _looks_fitted(
    signals: FloatArray, y: FloatArray, readings: Sequence[FloatArray], deviation: float
) -> bool:
    """Whether β meets the optimality conditions of least squares or a lasso on its support.

    Each signal's product with the residual is then 0, or one common λ with the signal's sign. For a
    true β the products are independent of each other's sizes, and seldom line up so.
    """
    spreads = column_norms(centred(signals)[0])
    tables = (signals, y), (centred(signals)[0], centred(y)[0])
    chances = []
    for (columns, response), beta in itertools.product(tables, readings):
        errors = deviation * np.maximum(column_norms(columns), 1e-300)
        products = (response - columns @ beta) @ columns * np.sign(beta) / errors
        chances.append(_chance_of_alignment(np.abs(products)))
        for weights in (1 / errors, spreads / errors):
            for j in np.flatnonzero((products > 0) & (weights > 0)):
                penalties = weights * products[j] / weights[j]
                gaps = np.delete(np.minimum(np.abs(products), np.abs(products - penalties)), j)
                # Each other signal could have met either of two values, and j was chosen.
                chances.append(_chance_of_alignment(gaps, choices=2) * beta.size)
    return min(chances) * len(tables) * len(readings) * 3 < _FALSE_ALARM


def _chance_of_alignment(gaps: FloatArray, choices: int = 1) -> float:
    """That so many standard normal values all come as near to given ones."""
    if not gaps.size or gaps.max() > _ROUNDED:
        return 1.0
    return float((choices * gaps.max() * math.sqrt(2 / math.pi)) ** gaps.size)


def _doubts_of_sigma(misfit: float, freedom: int, noise_sd: float) -> list[str]:
    estimate = misfit / math.sqrt(freedom)
    if noise_sd / _NEAR_SIGMA <= estimate <= noise_sd * _NEAR_SIGMA:
        return []
    below = chdtr(freedom, (misfit / noise_sd) ** 2) if noise_sd else 1.0
    if min(below, 1 - below) > _FALSE_ALARM / 2:
        return []
    low, high = misfit / np.sqrt(chdtri(freedom, [0.025, 0.975]))
    return [
        f"y contradicts σ = {noise_sd:g}: least squares on the signals leaves a standard deviation "
        f"of {estimate:.3g} (95% from {low:.3g} to {high:.3g}). If this is the response that you "
        f"plan for, set noise_sd ({option('noise_sd', f'{estimate:.3g}')})"
    ]
